"""Itemsets level by level, as arrays: counting the pairs, and Apriori's join from each size to the next."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from jtgraph.counting.counter import Counter, Pairs
from jtgraph.model.table import Bools, Ints, Itemset

# One question to the counter: large, since it may cross a network, yet bounded in memory.
_PAIRS_A_BATCH = 1 << 22
_JOINS_A_BATCH = 1 << 20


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

    def __len__(self) -> int:
        return len(self.counts)

    def only(self, lines: Bools | Ints) -> "Level":
        return Level(self.itemsets[lines], self.counts[lines], self.subsets[lines])

    def extensions(self) -> "Level":
        """Return the itemsets of the next size whose subsets are all here, each with the least of their counts."""
        return Level.joined(self.extension_batches(_JOINS_A_BATCH))

    def extension_batches(self, joins: int) -> Iterator["Level"]:
        """Yield the `extensions` in order, from about so many joins at a time."""
        size = self.itemsets.shape[1]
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
        names = np.array(self.counter.items, dtype=object)[np.sort(self._items[level.itemsets], axis=1)]
        return dict(zip(map(tuple, names.tolist()), level.counts.tolist(), strict=True))


def pair_batches(counter: Counter, members: Ints) -> Iterator[Pairs]:
    """Yield the counts of the pairs of `members`, a bounded number at a time."""
    start = 0
    while start < len(members) - 1:
        stop = min(len(members), start + max(1, _PAIRS_A_BATCH // (len(members) - start)))
        yield counter.pairs((), members, start, stop)
        start = stop
