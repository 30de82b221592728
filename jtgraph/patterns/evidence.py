"""A catalogue's counts made ready for testing, and what its floors may hide."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import groupby

import numpy as np

from jtgraph.model.errors import counted, option
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source
from jtgraph.model.table import Floats, Ints, Itemset
from jtgraph.model.tree import JunctionTree
from jtgraph.patterns.answered import AnsweredCounts
from jtgraph.patterns.lattice import Lattice, known_counts
from jtgraph.patterns.significance import log_level
from jtgraph.querying.ask import UNFINISHED

SAME_THING = 0.95
"""The correlation, or share of rows, from which two items or itemsets count as two names for one thing. It is
under 1 so that a few slips of the pen do not part a code from its label."""
_CLIQUES_TO_READ = 10_000
"""A family has up to a clique an item. Beside kept counts its cliques add only rare itemsets, and are slow to read."""
_SHARE_WORTH_A_CUT = 0.1
"""The subtrees that join more of the items than this are most of each tree, and take longer to cut out than to read."""


class Evidence:
    """All the counts of one catalogue, read once."""

    def __init__(self, source: Source) -> None:
        self.name, self._source = source.name, source
        self.snapshot, self._all_families = _read(source)
        self.rows = self.snapshot.rows
        self.floors = self.snapshot.known.floors
        self.known, self._all_cliques = known_counts(self.snapshot)

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice(self.snapshot.items, self.known)

    @cached_property
    def counts(self) -> Ints:
        """The count of each itemset of the lattice."""
        return self.lattice.counts(self.rows, self.snapshot.items, self.known)

    @cached_property
    def _answered(self) -> AnsweredCounts:
        return AnsweredCounts(self.lattice, self.counts, self.floors, self.snapshot.blanks)

    def among_answered(self, whole: Ints, part: Ints) -> tuple[Floats, Floats]:
        """Return bounds on the rows that hold a part of each itemset, and left none of the itemset's columns blank."""
        if self.snapshot.blanks.items:
            return self._answered.bounds(whole, part)
        counts = self.counts[part].astype(np.float64)
        return counts, counts

    def notes_on_blanks(self, itemsets: Iterable[Itemset]) -> list[str]:
        """Return warnings on listed itemsets whose blanks were read as absent, or whose answers are not all counted."""
        if not self.snapshot.blanks.items:
            return self.snapshot.blanks.notes(item for itemset in itemsets for item in itemset)
        numbers = np.array([self.lattice.numbers.get(itemset, 0) for itemset in itemsets], dtype=np.intp)
        inexact = 0
        for _, batch, subsets in self.lattice.batches(numbers):
            low, high = self.among_answered(batch[:, None], subsets)
            inexact += int((low < high).any(axis=1).sum())
        if not inexact:
            return []
        return [
            f"for {inexact:,} of these, the rows that answered are not all counted, so the figures err on the side of "
            f"chance. Mining with {self.more_counts()} makes more of them exact."
        ]

    @cached_property
    def varying(self) -> int:
        """How many items some rows hold and others lack. No other item can be part of a finding."""
        blanks = self.snapshot.blanks.items
        return sum(0 < count < self.rows and item not in blanks for item, count in self.snapshot.items.items())

    @cached_property
    def columns(self) -> Mapping[str, str]:
        """The column of each item that is a value, or is named like one. A final `=` tells it from an item."""
        columns = self.snapshot.columns.with_those_named(self.snapshot.items, self.known)
        return {item: f"{column}=" for item, column in columns.column_of.items()}

    @cached_property
    def opposites(self) -> dict[str, str]:
        """For each value of a column that has just two, and no gaps but unknown ones, the other one."""
        counts = self.snapshot.items
        values: dict[str, list[str]] = defaultdict(list)
        for item, column in self.columns.items():
            if counts.get(item):
                values[column].append(item)
        covering = (items for items in values.values() if sum(counts[item] for item in items) == self.rows)
        known = ([item for item in items if item not in self.snapshot.blanks.items] for items in covering)
        pairs = [two for two in known if len(two) == 2]
        return {item: other for two in pairs for item, other in (two, two[::-1])}

    def level(self, size: int) -> float:
        """Return the logarithm of the p-value that an itemset of this size must stay under."""
        return log_level(self.varying, size)

    def cliques(self, itemsets: Sequence[Itemset]) -> list[tuple[int, Itemset] | tuple[None, None]]:
        """Return the rank and the clique of the first family that holds each itemset, or two Nones."""
        found: list[tuple[int, Itemset] | tuple[None, None]] = [(None, None)] * len(itemsets)
        if not itemsets:
            return found
        items = {item for itemset in itemsets for item in itemset}
        axis_of = {item: self.snapshot.domain.locate(item)[0] for item in items}
        number_of = {axis: number for number, axis in enumerate(set(axis_of.values()))}
        # A short itemset repeats its items, so that all have one length.
        width = max(map(len, itemsets))
        padded = [number_of[axis_of[item]] for itemset in itemsets for item in (itemset * width)[:width]]
        lines, members = np.arange(len(itemsets)), np.array(padded).reshape(-1, width)
        for rank, tree in enumerate(self._trees(items), 1):
            holders = _holding_cliques(tree, number_of, members[lines])
            for line, clique in zip(lines[holders >= 0].tolist(), holders[holders >= 0].tolist(), strict=True):
                found[line] = rank, tree.cliques[clique].items
            lines = lines[holders < 0]
        return found

    def _trees(self, items: Collection[str]) -> list[JunctionTree]:
        """Return each family's tree, or at least its part that holds these items."""
        if self._all_families:
            return [family.tree for family in self.snapshot.families]
        if len(items) > _SHARE_WORTH_A_CUT * len(self.snapshot.items):
            return [family.tree for family in self._source.snapshot().families]
        return list(self._source.cut(items).trees)

    def lists_all(self, least: int, max_size: int | None = None) -> bool:
        """Say whether every itemset of up to `max_size` items in at least `least` rows is surely known."""
        return self.snapshot.items_complete and self.doubtful_size(least, max_size) is None

    def doubtful_size(self, least: int, max_size: int | None = None) -> int | None:
        """Return the first size, up to `max_size`, of which an itemset in at least `least` rows may be unknown."""
        frequent = np.bincount(self.lattice.sizes[self.counts >= least], minlength=self.lattice.largest + 2).tolist()
        known = np.bincount(self.lattice.sizes[(self.counts[self.lattice.members] >= least).all(axis=1)]).tolist()
        for size in range(2, len(frequent)):
            if frequent[size - 1] < size or size > (max_size or size):
                break
            all_counted = known[size : size + 1] == [math.comb(frequent[1], size)]
            if self.floors.get(size, math.inf) > least and not all_counted:
                return size
        return None

    def whole_from(self, max_size: int | None = None) -> int:
        """Return a count from which every itemset of up to `max_size` items is known, as low as can be proved."""
        return bisect_left(range(self.rows + 1), True, lo=1, key=lambda n: self.doubtful_size(n, max_size) is None)

    def reach(self, noun: str, max_size: int | None = None) -> str:
        """Return a sentence on how rare a finding of up to `max_size` items can be and still be found."""
        if self.lists_all(1):
            return f"Every itemset that occurs was counted, so no {noun} is too rare to be found."
        if 2 not in self.floors:
            return ""
        if not (rare := self._too_rare(max_size)):
            return f"Every itemset of up to {max_size} items was counted, so no {noun} is too rare to be found."
        missed = f"A {noun} may be missed if it has {_series(rare)}."
        # A few items set the floor of pairs, most of all once rows have been added.
        if 2 * (typical := self.snapshot.known.typical_floor(self.snapshot.items)) <= self.floors[2]:
            missed += f" A typical item's pairs are all counted from {counted(typical, 'row')}."
        return f"{missed} Mining with {self.more_counts()} reaches rarer ones."

    def _too_rare(self, max_size: int | None) -> list[str]:
        """Return a phrase for each run of sizes that have one floor, and one for the sizes that have none."""
        floors = {size: floor for size, floor in self.floors.items() if size <= (max_size or size)}
        runs = [(floor, [size for size, _ in run]) for floor, run in groupby(floors.items(), key=lambda f: f[1])]
        spans, ending = [_span(sizes) for _, sizes in runs], []
        if max_size not in floors:
            if self.doubtful_size(max(floors.values())) is None:
                spans[-1] = f"{runs[-1][1][0]} or more"
            else:
                ending.append(f"more than {max(floors)} items")
        rare = (f"{span} items in under {n:,} rows" for span, (n, _) in zip(spans, runs, strict=True) if n > 1)
        return [*rare, *ending]

    def notes(self) -> list[str]:
        """Return the warnings that hold for any list from these counts."""
        snapshot, notes = self.snapshot, []
        if not snapshot.finished:
            notes.append(UNFINISHED)
        if not snapshot.items_complete:
            notes.append(
                f'catalogue "{self.name}" comes from another miner\'s list, so only the itemsets of that list were '
                "tested, and nothing says how common the others are. Mine it from the rows to test them too."
            )
        elif 2 not in self.floors and not self.lists_all(1):
            notes.append(
                f'catalogue "{self.name}" keeps no counts of frequent itemsets, so only those in its trees were '
                f"tested, and much may be missing. Mine it again with {option('counts', 'auto')}."
            )
        if not self._all_cliques and 2 not in self.floors:
            notes.append(
                f'the cliques of catalogue "{self.name}" hold too many itemsets to test them all. Mine it again with '
                f"{option('score', 'bic')} or a lower {option('max_size')}."
            )
        return notes

    def more_counts(self) -> str:
        """Return the option that would lower the floors."""
        budget = self.snapshot.options.counts
        kept = max(len(self.snapshot.counts.itemsets), budget if isinstance(budget, int) else 0)
        return option("counts", max(20_000, int(float(f"{5 * kept:.1g}"))))


def _holding_cliques(tree: JunctionTree, number_of: Mapping[str, int], members: Ints) -> Ints:
    """Return the clique that holds each line of numbered axes, or -1."""
    # If any clique holds them all, the one does in which the last of them first appears.
    cliques: Ints = np.array([tree.topmost.get(axis, -1) for axis in number_of])[members].max(axis=1)
    held = [
        clique * len(number_of) + number_of[axis]
        for clique in np.unique(cliques[cliques >= 0]).tolist()
        for axis in number_of.keys() & tree.cliques[clique].items
    ]
    return np.where(np.isin(cliques[:, None] * len(number_of) + members, held).all(axis=1), cliques, -1)


def _read(source: Source) -> tuple[Snapshot, bool]:
    """Return the counts with as many families as are quick to read, and whether that is surely all of them."""
    families = _CLIQUES_TO_READ // max(1, len(source.item_counts()))
    snapshot = source.snapshot(families=families, candidates=True)
    if snapshot.has_all_families:
        return snapshot, True
    if 2 not in snapshot.known.floors:
        return source.snapshot(candidates=True), True
    return snapshot.first_families(families), False


def _span(sizes: list[int]) -> str:
    return str(sizes[0]) if len(sizes) == 1 else f"{sizes[0]} {'or' if len(sizes) == 2 else 'to'} {sizes[-1]}"


def _series(parts: Iterable[str]) -> str:
    *rest, last = parts
    return f"{', '.join(rest)}, or {last}" if rest else last
