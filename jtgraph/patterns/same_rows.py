"""Folding findings into a better one that holds in much the same rows, as far as the counts prove that.

Dense data has ten thousand findings, of which any two may be such a pair. So a set of findings is an integer with a
bit for each, and a few operations on those give the findings that are worth a closer look.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from jtgraph.model.table import Floats, Ints
from jtgraph.patterns.evidence import Evidence
from jtgraph.patterns.lattice import Lattice
from jtgraph.patterns.significance import correlation

_MOSTLY = 0.7
"""An itemset is "mostly with" the items that this share of its rows hold. The manual promises the figure."""
_TYPICAL_LIFT = 1.5
"""Such an item is named only if it is so many times rarer in all rows. A common item is in most rows of anything."""
_SAME_ROWS = math.sqrt(0.5)
"""The correlation from which two itemsets count as one finding: each explains half of the other's variance."""
_ITEMS_OF_A_VARIANT = 2 / 3
"""An itemset within a better one's rows is a variant of it if this share of its items are that one's: two of three."""
_NAMES_IN_COMMON = 0.75
"""Two parts of one long pattern name this share of the same items. Two patterns that merely touch share up to half."""
_COMPANIONS = 40
"""How many of the items that come with an itemset are followed. Around a hub, all of them would take quadratic time."""


@dataclass(slots=True)
class Group:
    """What a listed itemset stands for."""

    strongest: int
    """The number of the itemset with the best evidence, which is the listed one or one that was folded into it."""
    repeats: int = 0
    related: dict[int, None] = field(default_factory=dict)
    """The numbers of the repeats' other items, from the best repeat on."""


def fold_same_rows(evidence: Evidence, groups: dict[int, Group], excess: Floats) -> dict[int, Group]:
    """Let each itemset, best first, take in the later ones that the counts prove to repeat it."""
    numbers, findings = list(groups), _ByItem(evidence.lattice.members[list(groups)])
    overlaps = _Overlaps(evidence.lattice, evidence.counts, excess)

    def fold(place: int, into: int) -> None:
        findings.remove(place)
        group = groups[numbers[into]]
        group.repeats += 1 + groups.pop(numbers[place]).repeats
        if named := overlaps.items(numbers[place]) & overlaps.typical(numbers[into]):
            group.related |= dict.fromkeys(sorted(named))

    for place in np.flatnonzero(overlaps.may_have_companions[numbers]).tolist():
        number = numbers[place]
        if number not in groups or not overlaps.lacking(number):
            continue
        for other in findings.within(overlaps.items(number).union(overlaps.lacking(number))):
            if other < place and overlaps.is_variant(number, numbers[other]):
                fold(place, other)
                break
            if other > place and overlaps.tells_of(number, numbers[other]):
                fold(other, place)
    return _fold_namesakes(groups, overlaps)


def _fold_namesakes(groups: dict[int, Group], overlaps: "_Overlaps") -> dict[int, Group]:
    """Keep one of the parts of a long pattern that name much the same items, and let it name all that it can.

    The counts prove more of one part's companions than of another's, so the part that names the most is kept.
    """
    names = {n: overlaps.items(n) | overlaps.typical(n) for n in groups if overlaps.is_part_of_more(n)}
    rank = {number: place for place, number in enumerate(groups)}
    kept_with: dict[int, list[int]] = defaultdict(list)
    for number in sorted(names, key=lambda number: -len(names[number])):
        own = overlaps.items(number)
        near = dict.fromkeys(other for item in sorted(own) for other in kept_with[item])
        namesakes = (n for n in near if len(names[n] & names[number]) >= _NAMES_IN_COMMON * len(names[number]))
        if leader := next((n for n in namesakes if overlaps.are_alike(n, number)), None):
            if rank[number] < rank[leader]:
                rank[leader], groups[leader].strongest = rank[number], groups[number].strongest
            groups[leader].repeats += 1 + groups.pop(number).repeats
            groups[leader].related |= dict.fromkeys(sorted(overlaps.typical(leader)))
        else:
            for item in own:
                kept_with[item].append(number)
    return {number: groups[number] for number in sorted(groups, key=rank.__getitem__)}


class _Overlaps:
    """What the counts prove about the rows that itemsets share. Items and itemsets are numbers of the lattice."""

    def __init__(self, lattice: Lattice, counts: Ints, excess: Floats) -> None:
        self._lattice, self._counts, self._excess = lattice, counts.tolist(), excess
        wholes, places = ((counts[:, None] >= _MOSTLY * counts[lattice.without]) & (lattice.members > 0)).nonzero()
        order = np.lexsort((-counts[wholes], lattice.without[wholes, places]))
        wholes, places = wholes[order], places[order]
        rests = lattice.without[wholes, places]
        self._direct: dict[int, dict[int, int]] = {}
        """`lacking`, as far as an itemset's own count with one more item gives it."""
        lines = np.column_stack([rests, lattice.members[wholes, places], counts[rests] - counts[wholes]])
        for rest, item, misses in lines[np.arange(len(rests)) - rests.searchsorted(rests) < _COMPANIONS].tolist():
            self._direct.setdefault(rest, {})[item] = misses
        fewest = np.full(len(lattice), np.inf)
        np.minimum.at(fewest, rests, lines[:, 2])
        for size in range(1, lattice.largest + 1):
            level = lattice.of_size(size)
            fewest[level] = np.minimum(fewest[level], fewest[lattice.without[level, :size]].min(axis=1))
        self.may_have_companions = fewest <= (1 - _MOSTLY) * counts
        self.items, self.lacking, self.typical = cache(self._items), cache(self._lacking), cache(self._typical)

    def tells_of(self, one: int, other: int) -> bool:
        """Say whether one itemset stands for a weaker one, each of whose items most of its rows hold."""
        further = self.items(other) - self.items(one)
        named = bool(further) and further <= self.typical(one)
        return (named and 2 * self._counts[one] >= self._excess[other]) or self._in_same_rows(one, other)

    def is_variant(self, one: int, other: int) -> bool:
        """Say whether one itemset only varies a better one, each of whose items most of its rows hold."""
        own, theirs = self.items(one), self.items(other)
        # One that adds an item to the whole pattern says something new about it.
        if len(own) == 2 or theirs < own or 2 * self._shared_rows(one, other) < self._counts[one]:
            return self._in_same_rows(one, other)
        alike = len(own & theirs) + len(own & self.typical(other)) >= _ITEMS_OF_A_VARIANT * len(own)
        return alike or self._in_same_rows(one, other)

    def is_part_of_more(self, number: int) -> bool:
        """Say whether an itemset of three or more is mostly not chance, and mostly comes with further items."""
        if not self.may_have_companions[number] or 2 * self._excess[number] < self._counts[number]:
            return False
        return len(self.items(number)) > 2 and bool(self.typical(number))

    def are_alike(self, one: int, other: int) -> bool:
        """Say whether each of two itemsets has at least `_MOSTLY` as many rows as the other."""
        return bool(
            min(self._counts[one], self._counts[other]) >= _MOSTLY * max(self._counts[one], self._counts[other])
        )

    def _in_same_rows(self, one: int, other: int) -> bool:
        counts = self._counts
        return correlation(self._shared_rows(one, other), counts[one], counts[other], counts[0]) >= _SAME_ROWS

    def _shared_rows(self, one: int, other: int) -> int:
        """Return the fewest rows of one itemset that can hold the other."""
        lacking = self.lacking(one)
        return int(self._counts[one] - sum([lacking.get(item, 0) for item in self.items(other)]))

    def _items(self, number: int) -> frozenset[int]:
        return frozenset(self._lattice.members[number].tolist()) - {0}

    def _lacking(self, number: int) -> dict[int, int]:
        """Return the further items that most rows of an itemset surely hold, with the most rows that can lack each."""
        if not self.may_have_companions[number]:
            return {}
        own, found = self.items(number), dict(self._direct.get(number, {}))
        most = (1 - _MOSTLY) * self._counts[number]
        # A row of an itemset that lacks an item is a row of each part of it that lacks the item.
        for part in self._lattice.without[number, : len(own)].tolist():
            for item, misses in self.lacking(part).items():
                if misses <= most and item not in own and misses < found.get(item, math.inf):
                    found[item] = misses
        return found

    def _typical(self, number: int) -> set[int]:
        """Return those of the `lacking` items that are much rarer outside the itemset's rows."""
        counts, lacking = self._counts, self.lacking(number).items()
        return {item for item, n in lacking if 1 - n / counts[number] >= _TYPICAL_LIFT * counts[item] / counts[0]}


class _ByItem:
    """A list of findings, which says which of them lie within some items."""

    def __init__(self, members: Ints) -> None:
        self._listed = (1 << len(members)) - 1
        self._at: list[dict[int, int]] = []
        """For each place in an itemset, the findings that have each item there. Item 0 is past their last."""
        for column in members.T[members.any(axis=0)]:
            holders = {0: int.from_bytes(np.packbits(column == 0, bitorder="little").tobytes(), "little")}
            for place, item in zip(column.nonzero()[0].tolist(), column[column > 0].tolist(), strict=True):
                holders[item] = holders.get(item, 0) | 1 << place
            self._at.append(holders)

    def remove(self, place: int) -> None:
        self._listed ^= 1 << place

    def within(self, items: frozenset[int]) -> Iterator[int]:
        """Yield the places of the findings that hold no other items than these, in order."""
        found = self._listed
        for holders in self._at:
            fitting = holders[0]
            for item in holders.keys() & items:
                fitting |= holders[item]
            found &= fitting
        while found:
            lowest = found & -found
            yield lowest.bit_length() - 1
            found ^= lowest
