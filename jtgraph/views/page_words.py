"""Messages for a reader of a page, who types no flags and no keywords."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from jtgraph.model.errors import naming_options

_FIELDS = {"where": "the field “Where”", "given": "the field “Given”", "without": "“not” before the item"}
"""The options that the explorer has a place for."""
# No name holds a lone surrogate, so this cannot come from the user.
_NO_SUCH_OPTION = "\udfff"
_FOR_A_TERMINAL = re.compile(rf"{_NO_SUCH_OPTION}|`jtgraph [a-z ]*--")
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z`\udfff])")


@contextmanager
def wording_for_a_page() -> Iterator[None]:
    """Make this thread's messages name the page's fields. Each must then go through `for_a_page`."""
    with naming_options(lambda keyword, _: _FIELDS.get(keyword, _NO_SUCH_OPTION)):
        yield


def for_a_page(message: str) -> str:
    """Return a message with a capital, and without the advice that needs a terminal.

    >>> from jtgraph.model.errors import option
    >>> with wording_for_a_page():
    ...     for_a_page(f"the time ran out. Raise {option('time_limit')}.")
    'The time ran out.'
    """
    first, *others = _SENTENCE_END.split(message)
    first = first.replace(_NO_SUCH_OPTION, "a setting")
    kept = [sentence for sentence in others if not _FOR_A_TERMINAL.search(sentence)]
    return " ".join([first[:1].upper() + first[1:], *kept])
