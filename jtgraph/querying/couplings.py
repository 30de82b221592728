"""Rows that a family allows, built greedily, which show that its program could not narrow a bound.

The tables of two cliques can be joined in any way that agrees on their separator. Joining them by rank, the most
promising states with each other or with the least, comes near the program's optimum at a fraction of its cost. No bound
comes from here: what is found only decides whether the program is solved.
"""

from collections.abc import Collection, Sequence
from functools import reduce

import numpy as np

from jtgraph.model.table import Bools, Floats, Itemset, Table
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.answer import Finding
from jtgraph.querying.deadline import overdue
from jtgraph.querying.formulas import Formula, items_of
from jtgraph.querying.grid import Grid
from jtgraph.querying.query_tree import Pruned

# Of the grid times those of a clique.
_MAX_CELLS = 1 << 21
_MAX_AXES = 12
# Floating point tells single rows apart, with room to spare.
_MAX_ROWS = 1 << 34
_TOLERANCE = 1e-7
# What is left of a difference of running sums, as a share of the rows.
_ROUNDING = 1e-14


class Coupler:
    """Joins the cliques of one family for each part of the rows."""

    def __init__(self, parts: Sequence[Pruned], grid: Grid) -> None:
        self._parts, self._grid, self._axes = parts, grid, list(grid.places)
        shares = []
        for axis, places in grid.places.items():
            rows = sum(Table.of_axis(axis, part.counts, part.rows, part.domain).counts for part in parts)
            shares.append((np.bincount(places, rows) + 0.5) / (self._total + 1))
        self._independent: Floats = reduce(np.multiply.outer, shares).reshape(-1)

    @classmethod
    def of(cls, parts: Sequence[Pruned], formulas: Sequence[Formula]) -> "Coupler | None":
        """Return a coupler, unless its tables or its counts would be too large."""
        if not 0 < len(parts[0].axes) <= _MAX_AXES or sum(part.rows for part in parts) > _MAX_ROWS:
            return None
        grid = Grid.of(formulas, parts[0].domain)
        largest = max(len(clique.counts) for part in parts for clique in part.tree.cliques)
        return cls(parts, grid) if grid.size * largest <= _MAX_CELLS and not overdue() else None

    def may_narrow_count(self, formula: Formula, known: Finding) -> tuple[bool, bool]:
        """Return whether the family might raise the lower bound on a count, and whether it might lower the upper."""
        truth = self._grid.truth(formula).astype(np.float64)
        least, most = (self._rows(sign * truth) @ truth for sign in (-1, 1))
        return min(least, most) > known.low + _TOLERANCE, max(least, most) < known.high - _TOLERANCE

    def may_narrow_share(self, asked: Formula, given: Formula, known: Finding) -> tuple[bool, bool]:
        """Return the same for the share of the rows that meet `given` which meet `asked`."""
        condition, truth = self._grid.truth(given), self._grid.truth(asked)
        hits, misses = condition & truth, condition & ~truth
        steering = self._grid.domain.axes(items_of(asked))
        return (
            not self._reaches(misses, hits, float(1 - known.low), steering),
            not self._reaches(hits, misses, float(known.high), steering),
        )

    def _reaches(self, hits: Bools, misses: Bools, share: float, steering: Collection[str]) -> bool:
        """Return whether rows are found in which hits / (hits + misses) is at least `share`."""
        good, bad = (cells / (self._independent @ cells or 1) for cells in (hits, misses))
        rows = self._rows(2 * good - bad, steering)
        meeting = rows @ (hits | misses)
        return bool(meeting > 0 and rows @ hits >= (share - 1e-12) * meeting)

    @property
    def _total(self) -> int:
        return sum(part.rows for part in self._parts)

    def _rows(self, gains: Floats, steering: Collection[str] | None = None) -> Floats:
        """Return the rows in each cell of the grid, under a distribution that has all the tables and gains much.

        Subtrees that hold none of the `steering` axes are joined independently.
        """
        weighed = np.stack((gains * self._independent, self._independent)).reshape(2, *self._grid.shape)
        return reduce(np.add, (self._joined(part.tree, weighed, steering) for part in self._parts))

    def _joined(self, tree: JunctionTree, weighed: Floats, steering: Collection[str] | None) -> Floats:
        grid = self._grid
        waiting: dict[int, list[tuple[Floats, list[str], Itemset]]] = {}
        for i in reversed(range(len(tree.cliques))):
            clique, separator = tree.cliques[i], tree.separator(i)
            carried = [axis for axis in clique.items if axis in grid.places and axis not in separator]
            rows = clique.counts[:, None].astype(np.float64)
            if carried:
                own = grid.only(carried)
                rows = rows * (own.cells_of(clique)[:, None] == np.arange(own.size))
            for theirs, axes, shared in waiting.pop(i, ()):
                if carried and (steering is None or any(axis in steering for axis in carried + axes)):
                    ours = _summed(rows, clique, shared)
                    joined = self._by_rank(ours, theirs, self._expected(weighed, carried + axes, ours.shape[1]))
                else:
                    joined = theirs[:, None, :]
                shares = joined / np.maximum(joined.sum(axis=2, keepdims=True), 1e-300)
                rows = (rows[:, :, None] * shares[clique.cell_map(shared)]).reshape(len(rows), -1)
                carried = carried + axes
            if carried and i:
                waiting.setdefault(tree.parents[i], []).append((_summed(rows, clique, separator), carried, separator))
        cube = rows.reshape(grid.only(carried).shape)
        return cube.transpose([carried.index(axis) for axis in self._axes]).reshape(-1)

    def _expected(self, weighed: Floats, axes: Sequence[str], height: int) -> Floats:
        """Return the gain and the weight of each state of some axes, as two matrices with `height` lines."""
        order = [1 + self._axes.index(axis) for axis in axes]
        sums: Floats = np.einsum(weighed, list(range(weighed.ndim)), [0, *order])
        return sums.reshape(2, height, -1)

    def _by_rank(self, ours: Floats, theirs: Floats, expected: Floats) -> Floats:
        """Return, by state of the separator, the rows that have each pair of states (the north-west corner rule)."""
        lines, columns = expected.sum(axis=2), expected.sum(axis=1)
        first, second = np.argsort(-lines[0] / lines[1]), np.argsort(-columns[0] / columns[1])
        gain = expected[0] / expected[1]
        best, worst = gain[first[0]], gain[first[-1]]
        if best[second[0]] + worst[second[-1]] < best[second[-1]] + worst[second[0]]:
            second = second[::-1]
        our_ends = ours[:, first].cumsum(axis=1)[:, first.argsort(), None]
        their_ends = theirs[:, second].cumsum(axis=1)[:, None, second.argsort()]
        starts = np.maximum(our_ends - ours[:, :, None], their_ends - theirs[:, None, :])
        overlap: Floats = np.minimum(our_ends, their_ends) - starts
        return overlap * (overlap > _ROUNDING * self._total)


def _summed(rows: Floats, clique: Table, separator: Itemset) -> Floats:
    dropped = tuple([place for place, axis in enumerate(clique.items) if axis not in separator])
    sums: Floats = rows.reshape(*clique.shape, -1).sum(axis=dropped)
    return sums.reshape(-1, rows.shape[1])
