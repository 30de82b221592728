"""A catalogue's counts made ready for testing, and what its floors may hide."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from itertools import groupby

import numpy as np

from jtgraph.model.dataset import find_item
from jtgraph.model.errors import OptionError, option
from jtgraph.model.options import whole_number
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source
from jtgraph.model.table import Ints, Itemset
from jtgraph.patterns.lattice import Lattice, known_counts
from jtgraph.patterns.significance import log_level
from jtgraph.querying.ask import UNFINISHED
from jtgraph.querying.question import Names, as_names

Limit = int | str | None

SAME_THING = 0.95
"""The correlation, or share of rows, from which two items or itemsets count as two names for one thing."""
_CLIQUES_TO_READ = 10_000
"""A family has up to a clique an item. Beside kept counts its cliques add only rare itemsets, and are slow to read."""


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
    def varying(self) -> int:
        """How many items some rows hold and others lack. No other item can be part of a finding."""
        return sum(0 < count < self.rows for count in self.snapshot.items.values())

    @cached_property
    def columns(self) -> Mapping[str, str]:
        """The column of each item that is a value, or is named like one. A final `=` tells it from an item."""
        columns = self.snapshot.columns.with_those_named(self.snapshot.items, self.known)
        return {item: f"{column}=" for item, column in columns.column_of.items()}

    @cached_property
    def opposites(self) -> dict[str, str]:
        """For each value of a column that has just two, and no gaps, the other one."""
        values: dict[str, list[str]] = defaultdict(list)
        for item, column in self.columns.items():
            if self.snapshot.items.get(item):
                values[column].append(item)
        pairs = [
            two for two in values.values() if len(two) == 2 and sum(self.snapshot.items[v] for v in two) == self.rows
        ]
        return {item: other for two in pairs for item, other in (two, two[::-1])}

    def level(self, size: int) -> float:
        """Return the logarithm of the p-value that an itemset of this size must stay under."""
        return log_level(self.varying, size)

    def spelled(self, names: Names | None) -> list[str]:
        """Return the items that a user named, each once, as the catalogue spells them."""
        items, owner, complete = self.snapshot.items, f'catalogue "{self.name}"', self.snapshot.items_complete
        return sorted({find_item(name, items, owner, complete=complete) for name in as_names(names)})

    def cliques(self, itemsets: Collection[Itemset]) -> dict[Itemset, tuple[int, Itemset]]:
        """Return the rank and clique of the first family that holds each itemset, for those that one does."""
        axes = {itemset: self.snapshot.domain.axes(itemset) for itemset in itemsets}
        found: dict[Itemset, tuple[int, Itemset]] = {}
        trees = [family.tree for family in self.snapshot.families]
        if itemsets and not self._all_families:
            trees += self._source.cut({item for itemset in itemsets for item in itemset}).trees[len(trees) :]
        for rank, tree in enumerate(trees, 1):
            for itemset in axes.keys() - found.keys():
                # If any clique holds them all, the one does in which the last of them first appears.
                places = [tree.topmost.get(axis, -1) for axis in axes[itemset]]
                if min(places) >= 0 and set(axes[itemset]).issubset(clique := tree.cliques[max(places)].items):
                    found[itemset] = rank, clique
        return found

    def lists_all(self, least: int) -> bool:
        """Say whether every itemset in at least `least` rows is surely known."""
        return self.snapshot.items_complete and self.doubtful_size(least) is None

    def doubtful_size(self, least: int) -> int | None:
        """Return the first size of which an itemset in at least `least` rows may be unknown."""
        frequent = np.bincount(self.lattice.sizes[self.counts >= least], minlength=self.lattice.largest + 2).tolist()
        known = np.bincount(self.lattice.sizes[(self.counts[self.lattice.members] >= least).all(axis=1)]).tolist()
        for size in range(2, len(frequent)):
            if frequent[size - 1] < size:
                break
            all_counted = known[size : size + 1] == [math.comb(frequent[1], size)]
            if self.floors.get(size, math.inf) > least and not all_counted:
                return size
        return None

    def reach(self, noun: str) -> str:
        """Return a sentence on how rare a finding can be and still be found."""
        if self.lists_all(1):
            return f"Every itemset that occurs was counted, so no {noun} is too rare to be found."
        if 2 not in self.floors:
            return ""
        runs = [(floor, [size for size, _ in run]) for floor, run in groupby(self.floors.items(), key=lambda f: f[1])]
        last = runs[-1][1]
        open_ended = self.doubtful_size(max(self.floors.values())) is None
        sizes = [_span(run) for _, run in runs[:-1]] + [f"{last[0]} or more" if open_ended else _span(last)]
        rare = [
            f"{span} items in under {floor:,} rows" for span, (floor, _) in zip(sizes, runs, strict=True) if floor > 1
        ]
        rare += [] if open_ended else [f"more than {last[-1]} items"]
        return f"A {noun} may be missed if it has {_series(rare)}. Mining with {self.more_counts()} reaches rarer ones."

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


def _read(source: Source) -> tuple[Snapshot, bool]:
    """Return the counts with as many families as are quick to read, and whether that is surely all of them."""
    families = _CLIQUES_TO_READ // max(1, len(source.item_counts()))
    snapshot = source.snapshot(families=families, candidates=True)
    if snapshot.has_all_families:
        return snapshot, True
    if 2 not in snapshot.known.floors:
        return source.snapshot(candidates=True), True
    return snapshot.first_families(families), False


def most(limit: Limit) -> int | None:
    """Return a limit as a number, or None for all."""
    return None if limit is None or limit == "all" else whole_number("limit", limit, 1, words=["all"])


def check_sort(sort: object, orders: Collection[str]) -> None:
    """Refuse an order that is not among these."""
    if not isinstance(sort, str) or sort not in orders:
        raise OptionError(f"{option('sort')} must be one of {', '.join(orders)}, not {sort!r}.")


def _span(sizes: list[int]) -> str:
    return str(sizes[0]) if len(sizes) == 1 else f"{sizes[0]} {'or' if len(sizes) == 2 else 'to'} {sizes[-1]}"


def _series(parts: Iterable[str]) -> str:
    *rest, last = parts
    return f"{', '.join(rest)}, or {last}" if rest else last
