"""Folding the many significant itemsets that tell of one finding into one of them.

Itemsets that only join two findings are dropped. Then an itemset takes in the parts whose excess over chance it
accounts for. Last, the group with the best evidence takes in the others that hold in much the same rows.
"""

import math
from itertools import combinations

import numpy as np

from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.patterns.chance import Chance
from jtgraph.patterns.evidence import SAME_THING, Evidence
from jtgraph.patterns.same_rows import Group, fold_same_rows
from jtgraph.patterns.significance import ALPHA, correlation
from jtgraph.patterns.splits import SplitTests

_SHARE_OF_FULL_COPIES = 0.5
"""A part is folded into a set whose own rows are this share of the part's excess, which is to say most of it."""
_SHARE_WITH_PARTIAL_COPIES = 0.7
"""The same, counting the copies of the set that lost some other item. Their number is an estimate, so more is asked."""
_LEAST_LIFT_OF_COPIES = 2
"""Under this lift most of an itemset's rows are chance, so they tell nothing of how its copies lose items."""
_LIFT_WITHOUT_CHANCE = 5
"""From this lift on, four in five of an itemset's rows need a cause, so its excess stands for its rows."""
_LIFT_TO_LEAD = 1.3
"""Under this lift, less than a quarter of a set's rows are more than chance."""
_NO_GAIN, _CLEAR_GAIN = 1.15, 1.5
"""By how much the rest of a set raises an item's share. The first is within the noise of fifty rows, the second not."""
_SURE_MEMBER = 0.8
"""An item that is with the rest of a set this often belongs to it, even if it is as often with one of them alone."""
_FAR_BETTER_EVIDENCE = 2
"""A part has far better evidence than a set if its p-value is under the square of the set's."""


def merge_repeats(chance: Chance, tests: SplitTests, plain: SplitTests, wanted: Bools) -> dict[int, Group]:
    """Return the itemsets to list among those wanted, from the group with the best evidence on.

    `plain` has the tests under independence, by which the parts are weighed. The model of sizes expects much of a long
    pattern, which makes its own large rows, and so would leave it too small an excess to account for any part.
    """
    parts = _Parts(chance, plain, tests.significant)
    groups = parts.fold(wanted, tests.log_p)
    numbers = np.array(list(groups), dtype=np.intp)
    best = tests.log_p[[group.strongest for group in groups.values()]]
    ranked = numbers[np.lexsort((numbers, tests.log_p[numbers].round(6), best.round(6)))]
    distinct = _fold_columns(chance.evidence, {number: groups[number] for number in ranked.tolist()})
    distinct = fold_same_rows(chance.evidence, distinct, chance.evidence.counts - tests.expected)
    return _fold_fragments(chance.evidence, distinct, parts.is_whole)


class _Parts:
    """The significant itemsets, and how much of each one's excess over chance its supersets account for."""

    def __init__(self, chance: Chance, tests: SplitTests, significant: Bools) -> None:
        self._chance, self._tests = chance, tests
        self._lattice, self._counts = chance.evidence.lattice, chance.evidence.counts
        self._excess = self._counts - tests.expected
        self._real = significant.copy()
        self._keeps = np.ones(len(self._lattice))
        """For an itemset that comes as a whole, the chance that a copy of it keeps an item. Else 1."""
        self.is_whole = np.zeros(len(self._lattice), dtype=bool)
        """Whether an itemset's rows are mostly copies of one pattern, rather than chance."""
        for size in range(3, self._lattice.largest + 1):
            self._sift(size)

    def fold(self, wanted: Bools, log_p: Floats) -> dict[int, Group]:
        """Go from large to small, and leave out the itemsets that listed supersets account for."""
        lattice = self._lattice
        owner = np.zeros(len(lattice), dtype=np.intp)
        claims = (np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros(0))
        for size in range(lattice.largest, 2, -1):
            listed = np.flatnonzero(self._real & wanted & (owner == 0) & (lattice.sizes == size))
            found = [claims, *(self._claims(batch, subsets) for _, batch, subsets in lattice.batches(listed))]
            wholes, parts, shares = (np.concatenate(column) for column in zip(*found, strict=True))
            due = lattice.sizes[parts] == size - 1
            self._settle(wholes[due], parts[due], shares[due], owner)
            claims = wholes[~due], parts[~due], shares[~due]
        groups = {number: Group(number) for number in np.flatnonzero(self._real & wanted & (owner == 0)).tolist()}
        folded = np.flatnonzero(wanted & (owner > 0))
        for part, whole in zip(folded.tolist(), owner[folded].tolist(), strict=True):
            groups[whole].repeats += 1
            if log_p[part] < log_p[groups[whole].strongest] - 1e-6:
                groups[whole].strongest = part
        return groups

    def _sift(self, size: int) -> None:
        """Find the itemsets of one size that come as a whole, and drop those that are mere chains."""
        lattice, excess = self._lattice, self._excess
        level = np.flatnonzero(self._real & (lattice.sizes == size))
        parts = lattice.without[level, :size]
        shares = self._real[parts] * excess[level, None] / np.maximum(excess[parts], excess[level, None])
        # In a whole, at least two items are seldom missing when all the others are there.
        usual = shares >= _SHARE_OF_FULL_COPIES
        whole = usual.sum(axis=1) >= 2
        trailing = np.zeros(len(level), dtype=bool)
        trailing[whole] = self._has_bystander(level[whole], size)
        clear = whole & (self._counts[level] >= _LEAST_LIFT_OF_COPIES * self._tests.expected[level])
        self.is_whole[level[clear]] = True
        self._keeps[level[clear]] = np.nanmedian(np.where(usual, shares, np.nan)[clear], axis=1)
        self._real[level[trailing]] = False
        self._real[level[~whole]] = ~self._is_chain(level[~whole], size)

    def _has_bystander(self, numbers: Ints, size: int) -> Bools:
        """Say which itemsets have an item that only tags along with one other, as pasta with the tomatoes of a salad.

        It is the item that is most often missing, and it is as common with that other item alone as with all of them.
        Some third item is not, or else the other item would simply be a sure sign of the whole.
        """
        lattice, counts, lines = self._lattice, self._counts, np.arange(len(numbers))
        items = lattice.members[numbers, :size]
        with_rest = counts[numbers, None] / counts[lattice.without[numbers, :size]]
        # `[line, y, x]`: the share of the rows with y that hold x.
        with_one = counts[lattice.pair_numbers(items[:, :, None], items[:, None, :])] / counts[items][:, :, None]
        with_one[:, np.arange(size), np.arange(size)] = np.nan
        gains, weakest = with_rest[:, None, :] / with_one, with_rest.argmin(axis=1)
        tags_along = (gains[lines, :, weakest] < _NO_GAIN) & (gains >= _CLEAR_GAIN).any(axis=2)
        found: Bools = tags_along.any(axis=1) & (with_rest[lines, weakest] < _SURE_MEMBER)
        return found

    def _is_chain(self, numbers: Ints, size: int) -> Bools:
        """Say which itemsets have two items that go together only through the others, as where two patterns touch."""
        without, chain = self._lattice.without, np.zeros(len(numbers), dtype=bool)
        for first, second in combinations(range(size), 2):
            if chain.all():
                break
            left = numbers[~chain]
            one, other = without[left, second], without[left, first]
            log_p = self._chance.tables(left, one, other, without[one, first]).log_more()
            chain[~chain] = log_p > math.log(ALPHA / len(numbers))
        return chain

    def _claims(self, batch: Ints, subsets: Ints) -> tuple[Ints, Ints, Floats]:
        """Return itemsets of one size, their significant parts, and the share of each part's excess that they explain.

        A share counts in what folding needs, so that 1 is just enough.
        """
        counts, tests, sizes = self._counts, self._tests, self._lattice.sizes[subsets[0]]
        # Copies that lose items at random add as much to one part as to any other of its size.
        rarest = np.column_stack([counts[subsets[:, sizes == size]].min(axis=1) for size in range(sizes[-1])])
        lines, choices = self._real[subsets[:, :-1]].nonzero()
        wholes, parts = batch[lines], subsets[lines, choices]
        copies = self._excess[wholes] / self._keeps[wholes] ** (sizes[-1] - sizes[choices])
        full = self._excess[wholes] / self._excess[parts] / _SHARE_OF_FULL_COPIES
        partial = np.minimum(copies, rarest[lines, sizes[choices]]) / self._excess[parts] / _SHARE_WITH_PARTIAL_COPIES
        # A plain finding with far better evidence, and many rows of its own, must not vanish into a special case.
        stronger = tests.log_p[parts] < _FAR_BETTER_EVIDENCE * tests.log_p[wholes]
        plainer = stronger & (counts[wholes] < _SHARE_WITH_PARTIAL_COPIES * counts[parts])
        plainer &= counts[parts] < _LIFT_WITHOUT_CHANCE * tests.expected[parts]
        shares = np.where(plainer | (full < 1), partial, np.maximum(full, partial))
        # Nor must it stand behind a set that is barely more than chance, and whose own figures would say little.
        weak = counts[wholes] < _LIFT_TO_LEAD * tests.expected[wholes]
        loose = plainer & (shares < 1) & (self._keeps[wholes] < _SURE_MEMBER)
        return wholes, parts, np.where(loose | (stronger & weak), 0, shares)

    def _settle(self, wholes: Ints, parts: Ints, shares: Floats, owner: Ints) -> None:
        """Give each part to the superset with the best claim, if that suffices alone or with an unrelated pattern's."""
        order = np.lexsort((wholes, -shares.round(9), parts))
        wholes, parts, shares = wholes[order], parts[order], shares[order]
        firsts = np.flatnonzero(np.diff(parts, prepend=-1))
        first = firsts.repeat(np.diff(firsts, append=len(parts)))
        enough = shares[firsts] >= 1
        owner[parts[firsts[enough]]] = wholes[firsts[enough]]
        both_whole = self.is_whole[wholes] & self.is_whole[wholes[first]] & (wholes != wholes[first])
        helpers = np.flatnonzero(both_whole & (shares[first] < 1) & (shares + shares[first] >= 1))
        helpers = helpers[self._unrelated(wholes[helpers], wholes[first[helpers]])]
        owner[parts[helpers]] = wholes[first[helpers]]

    def _unrelated(self, ones: Ints, others: Ints) -> Bools:
        """Say which itemsets each have items that the other lacks, and that do not go with those of the other."""
        own, theirs = self._lattice.members[ones][:, :, None], self._lattice.members[others][:, None, :]
        same = own == theirs
        across = ~same.any(axis=2, keepdims=True) & ~same.any(axis=1, keepdims=True) & (own > 0) & (theirs > 0)
        lines, own_places, their_places = across.nonzero()
        pairs = self._lattice.pair_numbers(own[lines, own_places, 0], theirs[lines, 0, their_places])
        clear = self._tests.significant & (self._counts >= _LEAST_LIFT_OF_COPIES * self._tests.expected)
        related = np.bincount(lines, clear[pairs], len(ones))
        return 2 * related < np.bincount(lines, minlength=len(ones))


def _fold_fragments(evidence: Evidence, groups: dict[int, Group], is_whole: Bools) -> dict[int, Group]:
    """Keep one of the fragments of a long pattern that is too seldom complete to have a count.

    Two of them differ in one item and each hold most of the rows of the rest, or a chain of such steps joins them.
    """
    lattice, counts = evidence.lattice, evidence.counts
    numbers = np.array(list(groups), dtype=np.intp)
    numbers = numbers[is_whole[numbers]]
    parts = lattice.without[numbers]
    parts[counts[numbers, None] <= _SHARE_OF_FULL_COPIES * counts[parts]] = 0
    leader_of: dict[int, int] = {}
    for number, line in zip(numbers.tolist(), parts.tolist(), strict=True):
        own, items = [part for part in line if part], set(lattice.itemsets[number])
        leaders = (leader_of[part] for part in own if part in leader_of)
        # A long chain must not lead to something else altogether.
        near = (other for other in leaders if 2 * len(items.intersection(lattice.itemsets[other])) >= len(items))
        if (leader := next(near, number)) != number:
            groups[leader].repeats += 1 + groups.pop(number).repeats
        for part in own:
            leader_of.setdefault(part, leader)
    return groups


def _fold_columns(evidence: Evidence, groups: dict[int, Group]) -> dict[int, Group]:
    """Keep one pair for two columns that say the same, and for two columns of two values each."""
    if not evidence.columns:
        return groups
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
