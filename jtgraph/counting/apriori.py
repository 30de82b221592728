"""Itemsets level by level, as arrays: counting the pairs, and Apriori's join from each size to the next."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jtgraph.counting.counter import Counter, Pairs
from jtgraph.model.errors import LimitError, option
from jtgraph.model.memory import check_fits
from jtgraph.model.table import Bools, Ints, Itemset

# One question to the counter: large, since it may cross a network, yet bounded in memory.
_PAIRS_A_BATCH = 1 << 22
_JOINS_A_BATCH = 1 << 20
# A candidate's line and its subsets, joined and then counted; and Python's objects for a kept itemset, while sorted.
_BYTES_A_CANDIDATES_ITEM = 32
_BYTES_A_NAMED_ITEMSET = 300
_BYTES_A_NAMED_ITEM = 24


@dataclass(frozen=True)
class Level:
    """Itemsets of one size as lines of rising numbers, in sorted order."""

    itemsets: Ints
    counts: Ints
    subsets: Ints
    """`[line, p]`: where the itemset without its item at place p stands in the level before."""

    @classmethod
    def of_pairs(cls, pairs: Ints, counts: Ints) -> "Level":
        """Return the level of some pairs, which may come in any order."""
        pairs = np.sort(pairs, axis=1)
        return cls(pairs, counts, pairs[:, ::-1]).only(np.lexsort(pairs.T[::-1]))

    @classmethod
    def joined(cls, parts: Iterable["Level"]) -> "Level":
        """Return the lines of several levels, one after another."""
        return cls(*map(np.concatenate, zip(*((p.itemsets, p.counts, p.subsets) for p in parts), strict=True)))

    @property
    def size(self) -> int:
        """How many items each itemset has."""
        return int(self.itemsets.shape[1])

    def __len__(self) -> int:
        return len(self.counts)

    def only(self, lines: Bools | Ints) -> "Level":
        return Level(self.itemsets[lines], self.counts[lines], self.subsets[lines])

    def extensions(self) -> "Level":
        """Return the itemsets of the next size whose subsets are all here, each with the least of their counts."""
        batches, found = [], 0
        for batch in self.extension_batches(_JOINS_A_BATCH):
            batches.append(batch)
            found += len(batch)
            check_room(found, self.size + 1, _BYTES_A_CANDIDATES_ITEM * (self.size + 1))
        return Level.joined(batches)

    def extension_batches(self, joins: int) -> Iterator["Level"]:
        """Yield the `extensions` in order, from about so many joins at a time."""
        size = self.size
        prefixes, endings = self.subsets[:, -1].astype(np.int64), self.itemsets[:, -1]
        keys = prefixes << 32 | endings
        later = prefixes.searchsorted(prefixes, side="right") - np.arange(len(self)) - 1
        cuts = np.flatnonzero(np.diff(later.cumsum() // joins)) + 1
        for start, stop in pairwise([0, *cuts.tolist(), len(self)]):
            runs = later[start:stop]
            first = np.arange(start, stop).repeat(runs)
            second = first + 1 + np.arange(len(first)) - (runs.cumsum() - runs).repeat(runs)
            subsets = np.column_stack((*[first] * (size - 1), second, first))
            for place in range(size - 1):
                wanted = self.subsets[subsets[:, -1], place].astype(np.int64) << 32 | endings[subsets[:, -2]]
                subsets[:, place] = keys.searchsorted(wanted)
                subsets = subsets[keys.take(subsets[:, place], mode="clip") == wanted]
            itemsets = np.column_stack((self.itemsets[subsets[:, -1]], endings[subsets[:, -2]]))
            yield Level(itemsets, self.counts[subsets].min(axis=1), subsets)


class RarestFirst:
    """A counter with its items numbered from the rarest, so that few itemsets share a prefix."""

    def __init__(self, counter: Counter, counts: Ints) -> None:
        self.counter = counter
        self._items = np.argsort(counts, kind="stable")
        self.numbers = np.argsort(self._items)
        """The new number of each of the counter's items."""

    def pairs(self, members: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Yield batches of the pairs among these items of the counter, renumbered, with their counts."""
        numbers = self.numbers[members]
        for first, second, counts in pair_batches(self.counter, members):
            yield np.column_stack((numbers[first], numbers[second])), counts[:, 0]

    def supports(self, itemsets: Ints) -> Ints:
        """Return the rows that hold each line of `itemsets`."""
        if not len(itemsets):
            return np.zeros(0, dtype=np.int64)
        return self.counter.supports(self._items[itemsets])

    def named(self, level: Level) -> dict[Itemset, int]:
        """Return a level's itemsets by their items' names, with their counts."""
        check_room(len(level), level.size, _BYTES_A_NAMED_ITEMSET + _BYTES_A_NAMED_ITEM * level.size)
        names = np.array(self.counter.items, dtype=object)[np.sort(self._items[level.itemsets], axis=1)]
        return dict(zip(map(tuple, names.tolist()), level.counts.tolist(), strict=True))


def check_room(itemsets: int, size: int, bytes_each: int) -> None:
    """Refuse itemsets that would not fit. How many there are shows only level by level, as they are counted."""
    check_fits(itemsets * bytes_each, f"the counts of {itemsets:,} itemsets of {size} items", _way_to_fewer())


@contextmanager
def refusing_too_many() -> Iterator[None]:
    """Refuse as `check_room` does where so little memory is left that it runs out between two checks."""
    try:
        yield
    except MemoryError:
        raise LimitError(f"the counts of the itemsets do not fit in the free memory. {_way_to_fewer()}") from None


def _way_to_fewer() -> str:
    return f"Lower {option('counts')} or {option('max_candidates')}."


def floor_that_fits(counts: Ints, room: int, least: int) -> int:
    """Return the lowest count, from `least` up, that no more than `room` of these reach."""
    if len(counts) <= room:
        return least
    return max(least, int(np.partition(counts, -room - 1)[-room - 1]) + 1)


def pair_batches(counter: Counter, members: Ints) -> Iterator[Pairs]:
    """Yield the counts of the pairs of `members`, a bounded number at a time."""
    start = 0
    while start < len(members) - 1:
        stop = min(len(members), start + max(1, _PAIRS_A_BATCH // (len(members) - start)))
        yield counter.pairs((), members, start, stop)
        start = stop
