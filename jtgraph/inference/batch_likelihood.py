"""A tree as a linear model over the cells of its tables, so that counting and scoring rows are sparse products.

This is the smoothed model of `Distribution`, for items alone, in a form that is quick to fit again and again.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from jtgraph.model.table import Floats, Ints
from jtgraph.model.tree import JunctionTree

Columns = NDArray[np.uint8]
"""A line of 0 and 1 for each item, flipped where need be so that 0 is the commoner."""
Cells = sparse.csr_array
"""A line for each row, with a 1 for each table in which the row does not fall in the first cell."""

LARGEST_CLIQUE = 8
"""A state fits one byte."""


class Counts(NamedTuple):
    """The rows of some segments that share a tree, each row weighted by its chance to belong."""

    cells: Floats
    """A line for each cell and a column for each segment."""
    rows: Floats


class Tables:
    """One table an item: of those before it in its topmost clique, and then itself."""

    def __init__(self, tree: JunctionTree, index: Mapping[str, int], frequencies: Floats) -> None:
        by_size: dict[int, list[list[int]]] = defaultdict(list)
        for i, clique in enumerate(tree.cliques):
            separator = tree.separator(i)
            order = [index[item] for item in (*separator, *(item for item in clique.items if item not in separator))]
            for size in range(len(separator) + 1, len(order) + 1):
                by_size[size].append(order[:size])
        if single := [[i] for item, i in index.items() if item not in tree.topmost]:
            by_size[1] += single
        self._groups = [np.array(tables) for tables in by_size.values()]
        self._lengths = np.concatenate([np.full(len(group), 1 << group.shape[1]) for group in self._groups])
        self._starts = (self._lengths.cumsum() - self._lengths).astype(np.int32)
        self._size = int(self._lengths.sum())
        self._table_of = np.argsort(np.concatenate([group[:, -1] for group in self._groups]))
        self._overall = frequencies[:, None]
        self.links = sum((size - 1) * len(tables) for size, tables in by_size.items())
        self.later_links = sum(max(0, size - 2) * len(tables) for size, tables in by_size.items())
        """Those beyond a spanning forest."""

    def cells(self, columns: Columns) -> Cells:
        """Return the cell of each table that each row falls in."""
        states = np.concatenate([_states(columns, group) for group in self._groups]).T.copy()
        rows, width = states.shape
        found = np.flatnonzero(states != 0)
        indptr = found.searchsorted(np.arange(rows + 1) * width).astype(np.int32)
        indices = (states + self._starts).take(found)
        return sparse.csr_array((np.ones(len(found), np.float32), indices, indptr), shape=(rows, self._size))

    def count(self, cells: Cells, belonging: Floats) -> Counts:
        """Return each segment's counts. `belonging` has a line for each row and a column for each segment."""
        rows = belonging.sum(axis=0)
        counts = (cells.T @ belonging.astype(np.float32)).astype(np.float64)
        counts[self._starts] = np.maximum(rows - np.add.reduceat(counts, self._starts), 0)
        return Counts(counts, rows)

    def score(self, cells: Cells, counts: Counts, smoothing: float) -> Floats:
        """Return, by row and segment, the log of the segment's size times the row's probability there."""
        held = np.add.reduceat(counts.cells[1::2], self._starts // 2)[self._table_of]
        frequencies = (np.minimum(held, counts.rows) + smoothing * self._overall) / (counts.rows + smoothing)
        prior = np.concatenate([_independent(frequencies[group]) for group in self._groups])
        pairs = (counts.cells + smoothing * prior).reshape(-1, 2, len(counts.rows))
        logs = np.log(pairs / (pairs[:, :1] + pairs[:, 1:])).reshape(counts.cells.shape)
        first = logs[self._starts]
        logs -= first.repeat(self._lengths, axis=0)
        scores: Floats = cells @ logs.astype(np.float32) + (first.sum(axis=0) + np.log(counts.rows + 1e-9))
        return scores


def _states(columns: Columns, tables: Ints) -> Columns:
    states = columns.take(tables[:, 0], axis=0)
    for items in tables.T[1:]:
        states += states
        states += columns.take(items, axis=0)
    return states


def _independent(frequencies: Floats) -> Floats:
    """Return the cells of tables of independent items, by segment, from frequencies by table, item and segment."""
    tables, size, segments = frequencies.shape
    sides = np.stack((1 - frequencies, frequencies), axis=2)
    cells = sides[:, 0]
    for axis in range(1, size):
        cells = (cells[:, :, None] * sides[:, axis, None]).reshape(tables, -1, segments)
    return cells.reshape(-1, segments)
