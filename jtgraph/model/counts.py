"""Kept counts: exact counts of frequent itemsets, and the floors that bound all the others."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations

from jtgraph.model.table import Itemset


@dataclass(frozen=True)
class KeptCounts:
    """Itemsets of two or more items with their counts. Every subset of a listed itemset is listed too.

    >>> kept = KeptCounts({("jam", "tea"): 40}, floors={2: 12})
    >>> kept.at_most(("jam", "tea")), kept.at_most(("rice", "tea")), kept.at_most(("jam", "rice", "tea"))
    (40, 11, None)
    """

    itemsets: Mapping[Itemset, int] = field(default_factory=dict)
    floors: Mapping[int, int] = field(default_factory=dict)
    """By size: every itemset of that size with at least so many rows is listed. Other sizes promise nothing.

    A listed itemset may lie below its floor, as it does once rows have been added.
    """
    item_floors: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """An item's own floors, for sizes from 2 up: every itemset of that size that holds the item and has at least so
    many rows is listed. A 0, a size past the end and an item that is left out promise no more than `floors` does.
    """

    def at_most(self, itemset: Itemset) -> int | None:
        """Return an itemset's count if it is listed, or else the most that its floor allows, if it has one."""
        if itemset in self.itemsets:
            return self.itemsets[itemset]
        floor = self.floors.get(len(itemset))
        return None if floor is None else floor - 1

    def among(self, items: Collection[str]) -> "KeptCounts":
        """Return the listed itemsets that lie within `items`, with the same floors."""
        return KeptCounts(dict(self._within(sorted(items))), self.floors) if self.itemsets else self

    def __or__(self, other: "KeptCounts") -> "KeptCounts":
        """Return all that two lists over the same rows know."""
        if not other.itemsets and not other.floors:
            return self
        floors = {**other.floors, **{size: min(n, other.floors.get(size, n)) for size, n in self.floors.items()}}
        return KeptCounts({**self.itemsets, **other.itemsets}, dict(sorted(floors.items())))

    def _within(self, items: list[str]) -> Iterator[tuple[Itemset, int]]:
        listed = self.itemsets
        if len(items) ** 2 > len(listed) + 100:
            wanted = set(items)
            yield from ((itemset, count) for itemset, count in listed.items() if wanted.issuperset(itemset))
            return
        level: list[Itemset] = [pair for pair in combinations(items, 2) if pair in listed]
        while level:
            yield from ((itemset, listed[itemset]) for itemset in level)
            level = [(*s, item) for s in level for item in items if item > s[-1] and (*s, item) in listed]
