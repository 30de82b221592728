"""Drawing rows an axis at a time, each fitted to its known counts with the axes before it.

An axis starts from its distribution in the first family. That is tilted until the rows drawn so far are expected to
give it the known counts: with each earlier item, in each segment and its cliques, and in each class of sizes. Scaling
the weights of whole rows would do for a small table, but a tree all but never draws the large baskets that are needed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import sparse

from jtgraph.generating.logit import UNLIKELY, Targets, chances, drawn_evenly, fitted_weights
from jtgraph.generating.strata import Strata
from jtgraph.inference.tree_distribution import Conditional
from jtgraph.model.dataset import lines_by_code
from jtgraph.model.sizes import size_class
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Floats, Ints, Itemset, Table, count_cells
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.cross_counts import CrossCounts

_FEATURES_IN_A_ROW = 24
"""The work on an axis follows the earlier items that a row holds. Past so many, those least tied to it are left out."""
_IMPOSSIBLE = -1000.0
"""The log-weight of a cell that a clique never saw, which outweighs all else that may speak for it."""


@dataclass(frozen=True, eq=False)
class _GivenTable:
    """Features that share out the rows of one segment, or all rows, by their states on some earlier axes."""

    given: Itemset
    targets: Targets
    owner: int | None = None


@dataclass(eq=False)
class _AxisFit:
    axis: str
    tables: list[_GivenTable]
    """The first is the axis's clique in the whole catalogue."""
    earlier: list[str]
    """The items that are features."""
    targets: Targets
    weights: Floats | None = None


class FittedAxes:
    """Draws some axes of a catalogue. The first batch fits the weights, and later ones use them."""

    def __init__(self, whole: Snapshot, parts: Sequence[Snapshot], network: Sequence[Conditional], by_size: bool):
        self._whole, self._domain, self._parts = whole, whole.domain, parts
        self._sizes = whole.sizes if by_size else None
        self._counts = counts = CrossCounts(whole, whole.columns)
        self._table_of = cache(lambda group: counts.table(np.flatnonzero(counts.group == group)))
        self._axes = len(whole.domain.axes(whole.items))
        self._steps = list(self._planned(network))

    def draw(self, strata: Strata, rng: np.random.Generator) -> dict[str, Ints]:
        """Return the rows that hold each item of these axes."""
        rows = len(strata.owners)
        states: dict[str, Ints] = {}
        holders: dict[str, Ints] = {}
        room = None if strata.sizes is None else strata.sizes.copy()
        classes = np.zeros(rows, dtype=np.int64) if strata.sizes is None else size_class(strata.sizes)
        order = np.arange(rows)
        for done, step in enumerate(self._steps):
            cells = [self._cells(table, states, strata.owners) for table in step.tables]
            groups = [_by_cell(*own, len(table.targets.shares)) for own, table in zip(cells, step.tables, strict=True)]
            if self._sizes is not None:
                groups.append(_by_cell(np.arange(rows), classes, len(self._sizes.rows)))
            features = _features(
                [*(part for group in groups for part in group), *(holders[item] for item in step.earlier)], rows
            )
            offsets = self._offsets(step.axis, room, self._axes - done)
            if step.weights is None:
                step.weights = fitted_weights(features, offsets, step.targets)
            shares = chances(np.ascontiguousarray((features @ step.weights).T) + offsets)[0]
            # Rows that are alike lie together, and so share the states out evenly among themselves.
            order = order[np.lexsort((cells[0][1][order], classes[order]))]
            states[step.axis] = drawn = np.zeros(rows, dtype=np.min_scalar_type(len(shares)))
            drawn[order] = drawn_evenly(shares[:, order], rng)
            for state, item in enumerate(self._domain.states(step.axis)):
                if item is not None:
                    holders[item] = np.flatnonzero(drawn == state).astype(np.int32)
                if item is not None and room is not None:
                    room[holders[item]] -= 1
        return holders

    def _planned(self, network: Sequence[Conditional]) -> Iterator[_AxisFit]:
        earlier_axes: set[str] = set()
        earlier_items: list[str] = []
        for axis, given, shares in network:
            start = np.log(shares, out=np.full(shares.shape, _IMPOSSIBLE), where=shares > 0)
            tables = [_GivenTable(given, replace(Targets.of(shares), start=start))]
            if len(self._parts) > 1:
                tables += [self._in_segment(owner, axis, earlier_axes) for owner in range(len(self._parts))]
            earlier, of_items = self._given_items(axis, earlier_items)
            targets = [table.targets for table in tables]
            if self._sizes is not None:
                held = self._sizes.counts[self._places(axis)].T
                targets.append(Targets.of(self._shares(axis, held, self._sizes.rows)))
            yield _AxisFit(axis, tables, earlier, Targets.stacked([*targets, of_items]))
            earlier_axes.add(axis)
            earlier_items += [item for item in self._domain.states(axis) if item and self._whole.items[item]]

    def _in_segment(self, owner: int, axis: str, earlier: set[str]) -> _GivenTable:
        """Return the axis's table in a segment, with as many earlier axes as one of its cliques has."""
        part = self._parts[owner]
        table = Table.of_axis(axis, part.items, part.rows, self._domain)
        tree = part.families[0].tree if part.families else JunctionTree()
        for clique in tree.cliques:
            if axis in clique.items and len(earlier.intersection(clique.items)) >= len(table.items):
                table = clique.marginal({axis, *earlier})
        shares = table.conditional(axis)
        # Nothing is known of a cell that the segment never saw.
        unseen = ~shares.any(axis=1, keepdims=True)
        targets = Targets.of(shares + unseen, np.broadcast_to(~unseen, shares.shape))
        return _GivenTable(tuple(other for other in table.items if other != axis), targets, owner)

    def _given_items(self, axis: str, items: Sequence[str]) -> tuple[list[str], Targets]:
        """Return those of the earlier items that say most of an axis, and its states' shares of their rows."""
        counts, own = self._counts, self._places(axis)
        group = counts.group[own[0]]
        table, lines = self._table_of(group), np.flatnonzero(counts.group == group).searchsorted(own)
        places = np.array([counts.place[item] for item in items], dtype=np.intp)
        low, high = (bound[lines][:, places].T for bound in (table.low, table.high))
        rows = counts.counts[places]
        usual = rows[:, None] * counts.counts[own] / counts.rows
        strength = ((np.clip(usual, low, high) - usual) ** 2 / (usual + 1)).sum(axis=1) / rows
        ranked = np.argsort(-strength, kind="stable")
        kept = np.sort(ranked[rows[ranked].cumsum() <= _FEATURES_IN_A_ROW * counts.rows])
        shares, exact = high[kept] / rows[kept, None], (low == high)[kept]
        if self._domain.states(axis)[0] is None:
            shares = np.column_stack([1 - low[kept].sum(axis=1) / rows[kept], shares])
            exact = np.column_stack([exact.all(axis=1), exact])
        return [items[i] for i in kept.tolist()], Targets.of(shares, exact)

    def _places(self, axis: str) -> Ints:
        return np.array([self._counts.place[item] for item in self._domain.states(axis) if item is not None])

    def _shares(self, axis: str, held: Ints, rows: Ints) -> Floats:
        """Return the shares of an axis's states in some groups of rows, from the counts of its items there."""
        if self._domain.states(axis)[0] is None:
            held = np.column_stack([rows - held.sum(axis=1), held])
        return held / np.maximum(rows, 1)[:, None]

    def _cells(self, table: _GivenTable, states: dict[str, Ints], owners: Ints) -> tuple[Ints, Ints]:
        """Return the rows that a table is about, and the cell of each."""
        rows = np.arange(len(owners))
        if table.owner is not None:
            rows = rows[slice(*owners.searchsorted([table.owner, table.owner + 1]))]
        cells = np.zeros(len(rows), dtype=np.intp)
        for axis in table.given:
            cells = cells * count_cells((axis,), self._domain) + states[axis][rows]
        return rows, cells

    def _offsets(self, axis: str, room: Ints | None, axes_left: int) -> Floats:
        """Return the log-weights by which each row fills the room that its size leaves, and no more."""
        if room is None:
            return np.zeros((1, 1))
        # A row may end short of its size, since otherwise the last items would take up every row's leftover room.
        spare = np.maximum(axes_left - room, 0) + 0.5
        urge = np.where(room > 0, np.log(np.maximum(room, 1) / spare), UNLIKELY)
        return np.outer([item is not None for item in self._domain.states(axis)], urge)


def _by_cell(rows: Ints, cells: Ints, size: int) -> list[Ints]:
    return [rows[lines] for lines in lines_by_code(cells, size)]


def _features(holders: Sequence[Ints], rows: int) -> sparse.csc_array:
    """Return a 0/1 matrix with a column for each list of rows."""
    indptr = np.cumsum([0, *map(len, holders)])
    return sparse.csc_array((np.ones(indptr[-1]), np.concatenate(holders), indptr), shape=(rows, len(holders)))
