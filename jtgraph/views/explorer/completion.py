"""The items that fit what has been typed."""

import heapq
import re
from collections.abc import Mapping

from jtgraph.model.dataset import clean
from jtgraph.model.errors import counted
from jtgraph.views.escapes import printable

_CHOICES = 8
_NEGATED = re.compile(r"(?:not\s+|!\s*)(.*)", re.IGNORECASE)


def complete(counts: Mapping[str, int], text: str, *, negation: bool) -> list[dict[str, object]]:
    """With `negation`, "not mi" also offers the absence of milk."""
    choices = [(item, False) for item in _fitting(counts, text)]
    if negation and (negated := _NEGATED.match(text.lstrip())):
        # An item may itself be called "not sure", or merely hold "not", like "pinot noir".
        choices = [choice for choice in choices if choice[0].casefold().startswith(clean(text).casefold())]
        choices += [(item, True) for item in _fitting(counts, negated[1])]
    return [
        {
            "item": printable(item),
            "absent": absent,
            "label": "not " * absent + printable(item),
            "note": "in " + counted(counts[item], "row"),
        }
        for item, absent in choices[:_CHOICES]
    ]


def _fitting(counts: Mapping[str, int], text: str) -> list[str]:
    """The name itself, then names with a word that starts so, then the rest; the commonest first."""
    typed = clean(text)
    wanted = typed.casefold()
    ranked = (
        (item != typed, folded != wanted, f" {wanted}" not in f" {folded}", -count, item)
        for item, count in counts.items()
        if wanted in (folded := item.casefold())
    )
    return [rank[-1] for rank in heapq.nsmallest(_CHOICES, ranked)]
