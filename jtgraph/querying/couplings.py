"""Rows that a family allows, built greedily, which show that its program could not narrow a bound.

The tables of two cliques can be joined in any way that agrees on their separator. Joining them by rank, the most
promising states with each other or with the least, comes near the program's optimum at a fraction of its cost. No bound
comes from here: what is found only decides whether the program is solved.
"""

from collections.abc import Collection, Sequence
from functools import reduce
from typing import Any

import numpy as np

from jtgraph.model.table import Floats, Ints, Itemset, Table
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.answer import Bounds
from jtgraph.querying.deadline import overdue
from jtgraph.querying.formulas import Formula, items_of
from jtgraph.querying.query_tree import Pruned
from jtgraph.querying.state_space import StateSpace

# Of the grid times those of a clique.
_MAX_CELLS = 1 << 21
_MAX_AXES = 10
# Floating point tells single rows apart, with room to spare.
_MAX_ROWS = 1 << 34
_TOLERANCE = 1e-7
# What is left of a difference of running sums, as a share of the rows.
_ROUNDING = 1e-14


class Coupler:
    """Joins the cliques of one family for each part of the rows."""

    def __init__(self, parts: Sequence[Pruned], grid: StateSpace) -> None:
        self._parts, self._grid, self._axes = parts, grid, list(grid.places)
        self._total, shares = sum(part.rows for part in parts), []
        for axis, places in grid.places.items():
            rows = sum(Table.of_axis(axis, part.counts, part.rows, part.domain).counts for part in parts)
            shares.append((np.bincount(places, rows) + 0.5) / (self._total + 1))
        self._independent: Floats = reduce(np.multiply.outer, shares).reshape(-1)

    @classmethod
    def of(cls, parts: Sequence[Pruned], formulas: Sequence[Formula]) -> "Coupler | None":
        """Return a coupler, unless its tables or its counts would be too large."""
        if not 0 < len(parts[0].axes) <= _MAX_AXES or sum(part.rows for part in parts) > _MAX_ROWS:
            return None
        grid = StateSpace.of(formulas, parts[0].domain)
        largest = max(len(clique.counts) for part in parts for clique in part.tree.cliques)
        return cls(parts, grid) if grid.size * max(largest, grid.size) <= _MAX_CELLS and not overdue() else None

    def may_narrow_count(self, formula: Formula, known: Bounds) -> tuple[bool, bool]:
        """Return whether the family might raise the lower bound on a count, and whether it might lower the upper."""
        truth = self._grid.truth(formula).astype(np.float64)
        reached = self._rows(np.array([-truth, truth])) @ truth
        return reached.min() > known.low + _TOLERANCE, reached.max() < known.high - _TOLERANCE

    def may_narrow_share(self, asked: Formula, given: Formula, known: Bounds) -> tuple[bool, bool]:
        """Return the same for the share of the rows that meet `given` which meet `asked`."""
        condition, truth = self._grid.truth(given), self._grid.truth(asked)
        hits, misses = condition & truth, condition & ~truth
        good, bad = (cells / (self._independent @ cells or 1) for cells in (hits, misses))
        rows = self._rows(np.array([2 * bad - good, 2 * good - bad]), self._grid.domain.axes(items_of(asked)))
        shares = [top / bottom for top, bottom in zip(rows @ hits, rows @ condition, strict=True) if bottom > 0]
        return min(shares, default=2) > known.low + 1e-12, max(shares, default=-1) < known.high - 1e-12

    def _rows(self, gains: Floats, steering: Collection[str] | None = None) -> Floats:
        """Return, for each line of gains, the rows in each cell under a distribution that has all the tables.

        Subtrees that hold none of the `steering` axes are joined independently.
        """
        weighed = np.vstack((gains * self._independent, self._independent)).reshape(-1, *self._grid.shape)
        return reduce(np.add, (self._joined(part.tree, weighed, steering) for part in self._parts))

    def _joined(self, tree: JunctionTree, weighed: Floats, steering: Collection[str] | None) -> Floats:
        """Join a tree from the leaves up. Arrays go by line of gains, by cell, and by state of the axes carried."""
        grid = self._grid
        waiting: dict[int, list[tuple[Floats, list[str], Itemset]]] = {}
        for i in reversed(range(len(tree.cliques))):
            clique, separator = tree.cliques[i], tree.separator(i)
            carried = [axis for axis in clique.items if axis in grid.places and axis not in separator]
            rows: Floats = clique.counts[None, :, None].astype(np.float64)
            for axis in carried:
                places = grid.places[axis][clique.cell_map((axis,))]
                held = places[:, None, None] == np.arange(grid.shape[self._axes.index(axis)])
                rows = (rows[..., None] * held).reshape(1, len(places), -1)
            for theirs, axes, shared in waiting.pop(i, ()):
                joined = theirs[:, :, None, :]
                if carried and (steering is None or any(axis in steering for axis in carried + axes)):
                    ours = _summed(rows, clique, shared)
                    joined = self._by_rank(ours, theirs, self._expected(weighed, carried + axes, ours.shape[2]))
                shares = joined / (joined.sum(axis=3, keepdims=True) + 1e-300)
                rows = rows[..., None] * shares.take(clique.cell_map(shared), axis=1)
                rows, carried = rows.reshape(*rows.shape[:2], -1), carried + axes
            if carried and i:
                waiting.setdefault(tree.parents[i], []).append((_summed(rows, clique, separator), carried, separator))
        cube = rows.reshape(-1, *[grid.shape[self._axes.index(axis)] for axis in carried])
        return cube.transpose([0, *[1 + carried.index(axis) for axis in self._axes]]).reshape(len(cube), -1)

    def _expected(self, weighed: Floats, axes: Sequence[str], height: int) -> Floats:
        """Return the mean gain in each state of some axes, as a matrix with `height` lines for each line of gains."""
        order = [1 + self._axes.index(axis) for axis in axes]
        operands: tuple[Any, ...] = weighed, list(range(weighed.ndim)), [0, *order]
        sums = np.einsum(*operands).reshape(len(weighed), height, -1)
        means: Floats = sums[:-1] / sums[-1]
        return means

    def _by_rank(self, ours: Floats, theirs: Floats, gains: Floats) -> Floats:
        """Return, by state of the separator, the rows that have each pair of states (the north-west corner rule).

        Our states are ranked by what they gain from their best state over their worst, and then theirs by ours.
        """
        each, columns = np.arange(len(gains)), gains.sum(axis=1)
        first = (gains[each, :, columns.argmin(axis=1)] - gains[each, :, columns.argmax(axis=1)]).argsort()
        second = (gains[each, first[:, -1]] - gains[each, first[:, 0]]).argsort()
        our_ends, their_ends = _ends(ours, first), _ends(theirs, second)
        starts = np.maximum((our_ends - ours)[..., None], (their_ends - theirs)[:, :, None, :])
        overlap: Floats = np.minimum(our_ends[..., None], their_ends[:, :, None, :]) - starts
        return overlap * (overlap > _ROUNDING * self._total)


def _ends(rows: Floats, order: Ints) -> Floats:
    """Return where each state's rows end, if the states of each line stand in this order."""
    rank = order.argsort()
    return rows @ (rank[:, :, None] <= rank[:, None, :])


def _summed(rows: Floats, clique: Table, separator: Itemset) -> Floats:
    dropped = tuple([place for place, axis in enumerate(clique.items, 1) if axis not in separator])
    sums: Floats = rows.reshape(len(rows), *clique.shape, -1).sum(axis=dropped)
    return sums.reshape(len(rows), -1, rows.shape[2])
