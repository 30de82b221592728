"""Every itemset whose count a catalogue knows, numbered, with the way from each to its subsets."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

import numpy as np

from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Bools, Ints, Itemset, count_cells

_CELLS_BESIDE_COUNTS = 60_000
"""How many cells of cliques are turned into itemsets, where they add only those that are under the floors. So many
take about as long to test as the default number of kept counts."""
_CELLS_ALONE = 2_000_000
"""The same, where the cliques are all that there is. So many take some seconds, and under a gigabyte."""
_SUBSETS_AT_ONCE = 1 << 20
"""An array of so many numbers takes 8 MB, and a test needs about ten such arrays."""


def known_counts(snapshot: Snapshot) -> tuple[dict[Itemset, int], bool]:
    """Return the kept counts, candidates and itemsets of the families, and whether that is all of the latter."""
    counts, room = dict(snapshot.known.itemsets), _CELLS_BESIDE_COUNTS if snapshot.known.floors else _CELLS_ALONE
    for family in snapshot.families:
        tree = family.tree
        for i, clique in enumerate(tree.cliques):
            if (room := room - count_cells(clique.items, snapshot.domain)) < 0:
                return counts, False
            counts.update(clique.itemsets(beyond=tree.separator(i)))
    return counts, True


class Lattice:
    """A downward closed list of itemsets. Number 0 is the empty one, the items follow by name, and sizes then rise.

    >>> lattice = Lattice(["jam", "tea"], [("jam", "tea")])
    >>> [lattice.itemsets[number] for number in lattice.subsets(lattice.of_size(2))[0]]
    [(), ('jam',), ('tea',), ('jam', 'tea')]
    """

    def __init__(self, items: Iterable[str], itemsets: Iterable[Itemset]) -> None:
        levels: dict[int, list[Itemset]] = defaultdict(list, {0: [()], 1: [(item,) for item in sorted(items)]})
        for itemset in itemsets:
            levels[len(itemset)].append(itemset)
        self.largest = max(levels)
        self.itemsets = [itemset for size in range(self.largest + 1) for itemset in sorted(levels[size])]
        self.numbers = {itemset: number for number, itemset in enumerate(self.itemsets)}
        self.sizes = np.repeat(np.arange(self.largest + 1), [len(levels[size]) for size in range(self.largest + 1)])
        self.members = np.zeros((len(self), max(2, self.largest)), dtype=np.intp)
        """`[number, place]`: the number of the item at that place, or 0 past the last."""
        self.without = np.zeros_like(self.members)
        """`[number, place]`: the number of the itemset that lacks the item at that place."""
        self._link({item: number for number, (item,) in enumerate(levels[1], 1)})

    def __len__(self) -> int:
        return len(self.itemsets)

    def of_size(self, size: int) -> Ints:
        """Return the numbers of the itemsets of one size."""
        return np.arange(*self.sizes.searchsorted([size, size + 1]))

    def counts(self, rows: int, items: Mapping[str, int], itemsets: Mapping[Itemset, int]) -> Ints:
        """Return each itemset's count, or -1 where these do not give it."""
        singles = [items.get(self.itemsets[number][0], -1) for number in self.of_size(1).tolist()]
        others = [itemsets.get(itemset, -1) for itemset in self.itemsets[1 + len(singles) :]]
        return np.array([rows, *singles, *others], dtype=np.int64)

    def holding_any(self, items: Iterable[str]) -> Bools:
        """Say which itemsets hold at least one of `items`."""
        named = np.zeros(len(self), dtype=bool)
        named[[self.numbers[item,] for item in items]] = True
        return np.asarray(named[self.members].any(axis=1))

    def pair_numbers(self, ones: Ints, others: Ints) -> Ints:
        """Return the number of each pair of items, or 0 where it is not listed."""
        pairs = np.append(self.of_size(2), 0)
        keys = self.members[pairs, 0] * len(self) + self.members[pairs, 1]
        wanted = np.minimum(ones, others) * len(self) + np.maximum(ones, others)
        places = keys[:-1].searchsorted(wanted)
        return np.where(keys[places] == wanted, pairs[places], 0)

    def subsets(self, numbers: Ints) -> Ints:
        """Return `[line, choice]`: the subsets of itemsets of one size. Bit p of a choice keeps the item at place p.

        So a line read backwards gives each subset's complement.
        """
        found = numbers[:, None]
        for place in reversed(range(self.sizes[numbers].max(initial=0))):
            found = np.stack([self.without[found, place], found], axis=2).reshape(len(numbers), -1)
        return found

    def batches(self, numbers: Ints) -> Iterator[tuple[int, Ints, Ints]]:
        """Yield the size, the numbers and the `subsets` of some itemsets, a few of one size at a time."""
        for size in range(2, self.largest + 1):
            level, step = numbers[self.sizes[numbers] == size], max(1, _SUBSETS_AT_ONCE >> size)
            for start in range(0, len(level), step):
                yield size, level[start : start + step], self.subsets(level[start : start + step])

    def _link(self, item_numbers: Mapping[str, int]) -> None:
        """Fill `members` and `without`. An itemset is found by its last item and the number of the rest."""
        keys, base = np.zeros(1, dtype=np.int64), len(item_numbers) + 1
        for size in range(1, self.largest + 1):
            level = self.of_size(size)
            names = chain.from_iterable(self.itemsets[len(keys) : len(keys) + len(level)])
            members = np.fromiter(map(item_numbers.__getitem__, names), np.intp).reshape(-1, size)
            self.members[level, :size] = members
            prefix = np.zeros(len(level), dtype=np.int64)
            for place in range(size - 1):
                prefix = keys.searchsorted(prefix * base + members[:, place])
            for place in range(size - 1):
                self.without[level, place] = keys.searchsorted(self.without[prefix, place] * base + members[:, -1])
            self.without[level, size - 1] = prefix
            keys = np.concatenate([keys, prefix * base + members[:, -1]])
