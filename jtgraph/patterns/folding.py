"""Folding the many significant itemsets that tell of one finding into one of them.

Itemsets that only join two findings are dropped. Then an itemset takes in the parts whose excess over chance it
accounts for. Last, the itemset with the best evidence takes in the others that hold in much the same rows.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.patterns.evidence import SAME_THING, Evidence
from jtgraph.patterns.lattice import Lattice
from jtgraph.patterns.significance import ALPHA, correlation, log_more

_PASSES = 2
_COMPANIONS = 40
"""How many of the items that come with an itemset are followed. Around a hub, all of them would take quadratic time."""
_HALF = 0.5
_MOST = 0.7
_SAME_ROWS = math.sqrt(0.5)
"""The correlation from which two itemsets count as one finding: each explains half of the other's variance."""
_STANDS_OUT = 2
"""Under this lift most of an itemset's rows are chance, so they tell nothing of how its copies lose items."""
_RARE_BY_CHANCE = 5
"""From this lift on, nearly all of an itemset's rows need a cause."""


@dataclass
class Group:
    """What a listed itemset stands for."""

    repeats: int = 0
    related: dict[int, None] = field(default_factory=dict)
    """The numbers of the repeats' other items, from the best repeat on."""


def merge_repeats(evidence: Evidence, expected: Floats, log_p: Floats, items: list[str]) -> dict[int, Group]:
    """Return the itemsets to list among those that hold `items`. Those with a `log_p` under 0 are significant."""
    parts, barred = _Parts(evidence.lattice, evidence.counts, expected, log_p), np.zeros(len(log_p), dtype=bool)
    for _ in range(_PASSES):
        groups = parts.fold(barred)
        wanted = evidence.lattice.holding(np.array(list(groups), dtype=np.intp), items).tolist()
        ranked = sorted(wanted, key=lambda number: (round(float(log_p[number]), 6), number))
        takers = [number for number in ranked if groups[number].repeats]
        kept = _fold_same_rows(evidence, _fold_columns(evidence, {number: groups[number] for number in ranked}))
        # An itemset that is not listed after all must give back the parts that it took.
        if not (gone := [number for number in takers if number not in kept]):
            break
        barred[gone] = True
    return kept


class _Parts:
    """The significant itemsets, and how much of each one's excess over chance its supersets account for."""

    def __init__(self, lattice: Lattice, counts: Ints, expected: Floats, log_p: Floats) -> None:
        self._lattice, self._counts, self._expected, self._log_p = lattice, counts, expected, log_p
        self._excess = counts - expected
        self._real: Bools = log_p < 0
        self._keeps = np.zeros(len(lattice))
        """For an itemset that comes as a whole, the chance that a copy of it keeps an item. Else 0."""
        for size in range(3, lattice.largest + 1):
            self._sift(size)

    def fold(self, barred: Bools) -> dict[int, Group]:
        """Go from large to small. Leave out an itemset that one listed superset half explains, or several mostly."""
        lattice, listed = self._lattice, []
        owner, (largest, together) = np.zeros(len(lattice), dtype=np.intp), np.zeros((2, len(lattice)))
        folded = np.zeros(len(lattice), dtype=bool)
        for size in range(lattice.largest, 1, -1):
            level = np.flatnonzero(self._real & ~folded & (lattice.sizes == size))
            listed += level.tolist()
            for _, batch, subsets in lattice.batches(level[~barred[level]]):
                lines, choices = self._real[subsets[:, :-1]].nonzero()
                wholes, parts = batch[lines], subsets[lines, choices]
                shares = self._shares(wholes, parts)
                np.add.at(together, parts, shares * (self._keeps[wholes] > 0))
                np.maximum.at(largest, parts, shares)
                owner[parts[shares == largest[parts]]] = wholes[shares == largest[parts]]
            folded = (largest >= _HALF) | (together >= _MOST)
        repeats = np.bincount(owner[folded], minlength=len(lattice))
        return {number: Group(int(repeats[number])) for number in listed}

    def _sift(self, size: int) -> None:
        """Find the itemsets of one size that come as a whole, and drop those that are mere chains."""
        lattice, excess = self._lattice, self._excess
        level = np.flatnonzero(self._real & (lattice.sizes == size))
        parts = lattice.without[level, :size]
        shares = self._real[parts] * excess[level, None] / np.maximum(excess[parts], excess[level, None])
        # In a whole, at least two items are seldom missing when all the others are there.
        whole = (shares >= _HALF).sum(axis=1) >= 2
        clear = whole & (self._counts[level] >= _STANDS_OUT * self._expected[level])
        self._keeps[level[clear]] = np.nanmedian(np.where(shares >= _HALF, shares, np.nan)[clear], axis=1)
        self._real[level[~whole]] = ~self._is_chain(level[~whole], size)

    def _is_chain(self, numbers: Ints, size: int) -> Bools:
        """Say which itemsets have two items that go together only through the others, as where two patterns touch."""
        without, counts = self._lattice.without, self._counts
        chain = np.zeros(len(numbers), dtype=bool)
        for first, second in combinations(range(size if len(numbers) else 0), 2):
            left = numbers[~chain]
            one, other = without[left, second], without[left, first]
            log_p = log_more(counts[left], counts[one], counts[other], counts[without[one, first]])
            chain[~chain] = log_p > math.log(ALPHA / len(numbers))
        return chain

    def _shares(self, wholes: Ints, parts: Ints) -> Floats:
        """Return the share of each part's excess that its superset explains, with the copies that lost other items."""
        counts, sizes = self._counts, self._lattice.sizes
        keeps = np.where(self._keeps[wholes] > 0, self._keeps[wholes], 1)
        shares = self._excess[wholes] / keeps ** (sizes[wholes] - sizes[parts]) / self._excess[parts]
        # A plain finding with far better evidence, and many rows of its own, must not vanish into a special case.
        plainer = (self._log_p[parts] < 2 * self._log_p[wholes]) & (counts[wholes] < _MOST * counts[parts])
        plainer &= (counts[parts] < _RARE_BY_CHANCE * self._expected[parts]) & (shares < _MOST)
        return np.where(plainer, 0, shares)


def _fold_columns(evidence: Evidence, groups: dict[int, Group]) -> dict[int, Group]:
    """Keep one pair for two columns that say the same, and for two columns of two values each."""
    kept: dict[int, Group] = {}
    told: dict[frozenset[str], Group] = {}
    for number, group in groups.items():
        items = evidence.lattice.itemsets[number]
        if len(items) == 2 and all(item in evidence.columns for item in items):
            counts = evidence.counts[[number, *evidence.lattice.members[number, :2], 0]].tolist()
            if all(item in evidence.opposites for item in items) or correlation(*counts) >= SAME_THING:
                first = told.setdefault(frozenset(evidence.columns[item] for item in items), group)
                if first is not group:
                    first.repeats += 1 + group.repeats
                    continue
        kept[number] = group
    return kept


def _fold_same_rows(evidence: Evidence, groups: dict[int, Group]) -> dict[int, Group]:
    """Let each itemset, best first, take in the later ones that the counts prove to repeat it."""
    overlaps = _Overlaps(evidence.lattice, evidence.counts, list(groups))
    holders: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number in groups:
        for first, second in combinations(overlaps.items[number], 2):
            holders[first][second].append(number)
    waiting, kept = {number: rank for rank, number in enumerate(groups)}, {}
    for number, group in groups.items():
        if waiting.pop(number, None) is None:
            continue
        kept[number] = group
        usual = overlaps.lacking[number].keys()
        near = {other for a in usual for b in holders[a].keys() & usual for other in holders[a][b] if other in waiting}
        for other in sorted(near, key=waiting.__getitem__):
            if overlaps.repeats(number, other):
                del waiting[other]
                group.repeats += 1 + groups[other].repeats
                group.related |= dict.fromkeys(sorted(overlaps.items[other] & overlaps.typical(number)))
    return kept


class _Overlaps:
    """What the counts prove about the rows that some itemsets share."""

    def __init__(self, lattice: Lattice, counts: Ints, numbers: list[int]) -> None:
        self._lattice, self._counts = lattice, counts.tolist()
        self.items = {number: set(lattice.members[number].tolist()) - {0} for number in numbers}
        self.lacking = {number: dict.fromkeys(items, 0) for number, items in self.items.items()}
        """For each itemset, the items that half of its rows surely hold, with the most rows that can lack each."""
        self._typical: dict[int, set[int]] = {}
        # A row of an itemset that lacks an item is a row of each part of it that lacks the item.
        wholes, places = ((2 * counts[:, None] >= counts[lattice.without]) & (lattice.members > 0)).nonzero()
        order = np.lexsort((-counts[wholes], lattice.without[wholes, places]))
        wholes, places = wholes[order], places[order]
        rests, items = lattice.without[wholes, places], lattice.members[wholes, places]
        misses, starts = counts[rests] - counts[wholes], rests.searchsorted(np.arange(len(lattice) + 1))
        for size, batch, subsets in lattice.batches(np.array(numbers, dtype=np.intp)):
            runs = np.minimum(np.diff(starts), _COMPANIONS)[subsets.ravel()]
            steps = np.arange(runs.sum()) + (starts[subsets.ravel()] - runs.cumsum() + runs).repeat(runs)
            found = np.column_stack([batch.repeat(1 << size).repeat(runs), items[steps], misses[steps]])
            for number, item, missing in found[2 * found[:, 2] <= counts[found[:, 0]]].tolist():
                self.lacking[number][item] = min(missing, self.lacking[number].get(item, missing))

    def typical(self, number: int) -> set[int]:
        """Return the other items that most rows of an itemset hold, and that are much rarer outside them."""
        if number not in self._typical:
            counts = self._counts
            held = {item: 1 - missing / counts[number] for item, missing in self.lacking[number].items()}
            typical = {item for item, share in held.items() if share >= max(_MOST, 1.5 * counts[item] / counts[0])}
            self._typical[number] = typical - self.items[number]
        return self._typical[number]

    def repeats(self, one: int, other: int) -> bool:
        """Say whether the other holds in much the same rows as the one, or is a variation on it within its rows."""
        counts, items, own = self._counts, self.items[other], self.items[one]
        shared = self._shared_rows(one, other)
        if correlation(shared, counts[one], counts[other], counts[0]) >= _SAME_ROWS:
            return True
        alike = 3 * len(items & (own | self.typical(one))) >= 2 * len(items)
        # One that adds an item to the whole pattern says something new about it.
        return alike and len(items) > 2 and not own < items and 2 * shared >= counts[other]

    def _shared_rows(self, one: int, other: int) -> int:
        """Return the fewest rows that can hold both itemsets."""
        lattice, counts = self._lattice, self._counts
        union = lattice.numbers.get(tuple(sorted({*lattice.itemsets[one], *lattice.itemsets[other]})))
        if union is not None:
            return int(counts[union])
        common = lattice.numbers[tuple(item for item in lattice.itemsets[one] if item in lattice.itemsets[other])]
        by_items = (
            counts[a] - sum(self.lacking[a].get(item, counts[a]) for item in self.items[b])
            for a, b in ((one, other), (other, one))
        )
        return int(max(counts[one] + counts[other] - counts[common], *by_items))
