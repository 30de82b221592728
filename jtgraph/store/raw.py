"""Properties as a hand edit may have left them: of any type, or missing."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from jtgraph.model.consistency import braces, is_count
from jtgraph.model.dataset import MAX_CLIQUE_SIZE
from jtgraph.model.table import Table


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def table_of(items: Iterable[str], counts: object) -> Table:
    """With no counts at all, unless each is a whole number."""
    whole = isinstance(counts, list) and all(type(count) is int and is_count(abs(count)) for count in counts)
    return Table(tuple(items), np.array(counts if whole else [], dtype=np.int64))


def is_whole(table: Table) -> bool:
    """Whether sums and logarithms can be taken of it."""
    size = len(table.items)
    shaped = len(set(table.items)) == size <= MAX_CLIQUE_SIZE and len(table.counts) == 1 << size
    return shaped and table.counts.min() >= 0


def differs(what: str, key: str, found: Any, expected: float, within: float = 0.0) -> list[str]:
    """The fault, if a stored number is not the one that follows from the rest."""
    if is_number(found) and math.isclose(found, expected, rel_tol=max(within, 1e-14), abs_tol=within):
        return []
    has = f"no {key}" if found is None else f"the {key} {found!r}"
    return [f"{what} has {has}, where {expected:.12g} is expected."]


def unlike(what: str, edge: str, found: Sequence[object], expected: Sequence[str]) -> list[str]:
    """The faults, if the items at the other ends of some edges are not the expected ones."""
    if len(found) == len(expected) and all(name in found for name in expected):
        return []
    ends = Counter(name if isinstance(name, str) else "an item of another catalogue" for name in found)
    lost, stray = Counter(expected) - ends, ends - Counter(expected)
    return [
        f"{what} has {fault} {edge} edge for {braces(sorted(names))}."
        for fault, names in (("lost its", lost), ("a stray", stray))
        if names
    ]
