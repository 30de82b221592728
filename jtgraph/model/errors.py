"""What jtgraph tells its user: errors, notices, and the phrases that they share.

An error says what happened, where, and what to do next. Notices go through `logging`, so callers can route or mute
them. Nothing here imports NumPy, since `--help` comes this way.
"""

import difflib
import logging
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Noted = TypeVar("Noted", bound=Any)
LOG = logging.getLogger("jtgraph")

_FLAGS = {
    "antecedent": "if",
    "columns": "column",
    "consequent": "then",
    "parameters": "param",
    "skip_items": "skip-item",
    "without": "not",
}
"""The flags that are not spelled as their keywords."""
_naming_flags = False
_namer: ContextVar[Callable[[str, object], str] | None] = ContextVar("namer", default=None)
_gathered: ContextVar[list[str] | None] = ContextVar("notices", default=None)


class JtgraphError(Exception):
    """The base of every error that jtgraph raises on purpose."""


class InputError(JtgraphError, ValueError):
    """A file, frame or list cannot be read as it stands."""


class OptionError(JtgraphError, ValueError):
    """An option is out of range, or at odds with another."""


class LimitError(JtgraphError):
    """A request is past a stated limit, or would not fit in memory."""


class QueryError(JtgraphError, ValueError):
    """A question is malformed, or has no answer."""


class NotFoundError(JtgraphError, KeyError):
    """No item, catalogue, family, segment or recipe has this name."""

    def __str__(self) -> str:
        # KeyError would print the message as a quoted literal.
        return Exception.__str__(self)


class StoreError(JtgraphError):
    """Neo4j cannot be reached, or refuses, or holds something unexpected."""


class ConflictError(StoreError):
    """A name is taken, or another process is writing to it."""


class ServerError(StoreError):
    """The private server cannot be fetched, started or stopped."""


class ClusterError(JtgraphError):
    """The Dask cluster cannot be reached, or cannot do the work."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """Return a sentence that offers near names, with a leading space, or nothing if no name is near."""
    near = near_names(name, known)
    return " Did you mean " + " or ".join(f'"{other}"' for other in near) + "?" if near else ""


def near_names(name: str, known: Iterable[str]) -> list[str]:
    """Return up to three names that may be meant. Those that hold the word come first, as "whole milk" for "milk"."""
    by_fold = {other.casefold(): other for other in known}
    wanted = name.casefold()
    holding = [other for other in by_fold if wanted and wanted in other]
    as_word = [other for other in holding if re.search(rf"(?<![^\W_]){re.escape(wanted)}(?![^\W_])", other)]
    near = list(dict.fromkeys([*as_word, *difflib.get_close_matches(wanted, by_fold, n=3, cutoff=0.75)]))[:3]
    near = near or holding[:3] or difflib.get_close_matches(wanted, by_fold, n=1, cutoff=0.65)
    return [by_fold[other] for other in near]


def notice(text: str) -> None:
    """Warn of something about the result, such as a guess or an omission."""
    if (gathered := _gathered.get()) is None:
        LOG.warning("%s", text)
    else:
        gathered.append(text)


def with_notices(result: Noted) -> Noted:
    """Give each of a result's `notes` as a notice, and return the result."""
    for note in result.notes:
        notice(note)
    return result


@contextmanager
def gathering_notices() -> Iterator[list[str]]:
    """Collect this thread's notices in a list, in place of logging them, for a caller who cannot see the log."""
    notices: list[str] = []
    token = _gathered.set(notices)
    try:
        yield notices
    finally:
        _gathered.reset(token)


def inform(text: str) -> None:
    """Say what was done, such as how a file was read. Unlike progress, the line stays on a terminal."""
    LOG.log(logging.INFO + 5, "%s", text)


def progress(text: str) -> None:
    """Say what long work is doing now. On a terminal, each line replaces the last."""
    LOG.info("%s", text)


def trace(text: str) -> None:
    """Log a detail for those who ask to see all."""
    LOG.debug("%s", text)


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, such as `1 row` and `1,024 families`."""
    plural = noun[:-1] + "ies" if noun.endswith("y") else noun + "s"
    return f"{number:,} {noun if number == 1 else plural}"


def quoted(text: str) -> str:
    text = text.replace("\n", " ")
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def listed(names: Iterable[str], most: int = 4) -> str:
    """Return some names in quotes, such as `"a", "b" and 3 more`."""
    names = list(names)
    parts = [quoted(name) for name in names[:most]]
    if len(names) > most:
        parts.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def braces(itemset: Iterable[str]) -> str:
    """Return an itemset as messages write it."""
    return "{" + ", ".join(f'"{item}"' for item in itemset) + "}"


def need_pandas() -> Any:
    """Return pandas, or say how to install it."""
    try:
        import pandas
    except ImportError as error:
        raise OptionError("a frame needs pandas. Install jtgraph with its extra `pandas`, or pandas itself.") from error
    return pandas


@contextmanager
def naming_flags() -> Iterator[None]:
    """Make messages name options as the command line does, in every thread, until the block ends."""
    global _naming_flags
    before, _naming_flags = _naming_flags, True
    try:
        yield
    finally:
        _naming_flags = before


@contextmanager
def naming_options(namer: Callable[[str, object], str]) -> Iterator[None]:
    """Make this thread's messages name each option as `namer` does, given its keyword and any value."""
    token = _namer.set(namer)
    try:
        yield
    finally:
        _namer.reset(token)


def as_keyword(keyword: str, value: object) -> str:
    return f"`{keyword}`" if value is None else f"{keyword}={value!r}"


def option(keyword: str, value: object = None) -> str:
    """Return an option as its user would type it: a keyword in Python, and a flag on the command line.

    Call it when the message is made, and not at import. With a value, the result is ready to paste.

    >>> option("min_count"), option("min_count", 2), option("columns", {"age": "bins"})
    ('`min_count`', 'min_count=2', "columns={'age': 'bins'}")
    >>> with naming_flags():
    ...     option("min_count"), option("replace", True), option("header", False), option("columns", {"age": "bins"})
    ('--min-count', '--replace', '--no-header', '--column age=bins')
    """
    if namer := _namer.get():
        return namer(keyword, value)
    if not _naming_flags:
        return as_keyword(keyword, value)
    name = _FLAGS.get(keyword) or keyword.replace("_", "-")
    if value is None or isinstance(value, bool):
        return f"--no-{name}" if value is False else f"--{name}"
    if isinstance(value, Mapping):
        value = [f"{key}={inner}" for key, inner in value.items()]
    texts = map(str, value if isinstance(value, list | tuple) else [value])
    return " ".join(f"--{name}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}" for text in texts)


def column_option(column: str, role: str) -> str:
    """Return the option that gives a column a role."""
    return option("columns", {column: role})
