"""Kept counts: exact counts of frequent itemsets, and the floors that bound all the others."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, zip_longest

import numpy as np

from jtgraph.model.table import Ints, Itemset


@dataclass(frozen=True)
class KeptCounts:
    """Itemsets of two or more items with their counts. Every subset of a listed itemset is listed too.

    >>> kept = KeptCounts({("jam", "tea"): 40}, floors={2: 12})
    >>> kept.floor_of(("rice", "tea")), kept.floor_of(("jam", "rice", "tea"))
    (12, None)
    >>> KeptCounts({}, floors={2: 12}, item_floors={"rice": (3,)}).floor_of(("rice", "tea"))
    3
    """

    itemsets: Mapping[Itemset, int] = field(default_factory=dict)
    floors: Mapping[int, int] = field(default_factory=dict)
    """By size: every itemset of that size with at least so many rows is listed. Other sizes promise nothing.

    A listed itemset may lie below its floor, as it does once rows have been added.
    """
    item_floors: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    """An item's own floors, for sizes from 2 up: every itemset of that size that holds the item and has at least so
    many rows is listed. A 0, a size past the end and an item that is left out promise no more than `floors` does.

    They count only for the sizes that have a floor in `floors`, so whatever voids that one voids these too.
    """

    @cached_property
    def sizes_with_item_floors(self) -> list[int]:
        """The sizes for which some item may have a floor of its own."""
        longest = max(map(len, self.item_floors.values()), default=0)
        return [size for size in range(2, 2 + longest) if size in self.floors]

    def floor_of(self, itemset: Itemset) -> int | None:
        """Return the count from which an itemset would be listed: the least of its size's floor and its items'."""
        floor = self.floors.get(len(itemset))
        if floor is None or not self.item_floors:
            return floor
        place = len(itemset) - 2
        for item in itemset:
            own = self.item_floors.get(item, ())
            if place < len(own) and 0 < own[place] < floor:
                floor = own[place]
        return floor

    def floors_by_item(self, items: Iterable[str], size: int) -> list[int]:
        """Return for each item the floor of the itemsets of one size that hold it. The size must have a floor."""
        floor, place = self.floors[size], size - 2
        own = (self.item_floors.get(item, ()) for item in items)
        return [found[place] if place < len(found) and 0 < found[place] < floor else floor for found in own]

    def typical_floor(self, items: Mapping[str, int]) -> int:
        """Return the floor of a typical item's pairs, given all the items' counts. Pairs must have a floor."""
        counts = np.array(list(items.values()), dtype=np.int64)
        return typical_floor(np.minimum(np.array(self.floors_by_item(items, 2), dtype=np.int64), counts + 1), counts)

    def among(self, items: Collection[str]) -> "KeptCounts":
        """Return the listed itemsets that lie within `items`, with the floors that bear on them."""
        if not self.itemsets and not self.item_floors:
            return self
        own = {item: self.item_floors[item] for item in items if item in self.item_floors}
        return KeptCounts(dict(self._within(sorted(items))), self.floors, own)

    def __or__(self, other: "KeptCounts") -> "KeptCounts":
        """Return all that two lists over the same rows know."""
        if not other.itemsets and not other.floors:
            return self
        floors = {**other.floors, **{size: min(n, other.floors.get(size, n)) for size, n in self.floors.items()}}
        own = dict(self._standing_item_floors())
        for item, theirs in other._standing_item_floors().items():
            both = zip_longest(own.get(item, ()), theirs, fillvalue=0)
            own[item] = tuple(min(filter(None, two), default=0) for two in both)
        return KeptCounts({**self.itemsets, **other.itemsets}, dict(sorted(floors.items())), own)

    def _standing_item_floors(self) -> Mapping[str, tuple[int, ...]]:
        """Return the items' floors with 0 for each size that has no floor, where they count for nothing."""
        if len(self.sizes_with_item_floors) == max(map(len, self.item_floors.values()), default=0):
            return self.item_floors
        return {
            item: tuple(floor if size in self.floors else 0 for size, floor in enumerate(own, 2))
            for item, own in self.item_floors.items()
        }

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


def typical_floor(floors: Ints, counts: Ints) -> int:
    """Return the median of the items' floors, where each item counts as often as rows hold it."""
    if not counts.any():
        return 1
    order = np.argsort(floors)
    held = counts[order].cumsum(dtype=np.float64)
    return int(floors[order[held.searchsorted(held[-1] / 2)]])
