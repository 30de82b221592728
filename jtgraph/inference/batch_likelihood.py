"""A tree as a linear model over the cells of its tables, so that counting and scoring rows are sparse products.

This is the smoothed model of `Distribution`, in a form that is quick to fit again and again on the same rows.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from jtgraph.model.table import Floats, Ints, Shape
from jtgraph.model.tree import JunctionTree
from jtgraph.model.variables import ITEMS_ONLY, Domain

Columns = NDArray[np.unsignedinteger[Any]]
"""A line for each axis with each row's state. The products are quickest when 0 stands for the commonest state."""
Cells = sparse.csr_array
"""A line for each row, with a 1 for each table in which the row does not fall in the first cell."""

LARGEST_CLIQUE = 8
"""A cell of so many items fits one byte."""


class Counts(NamedTuple):
    """The rows of some segments that share a tree, each row weighted by its chance to belong."""

    cells: Floats
    """A line for each cell and a column for each segment."""
    rows: Floats


class _Group(NamedTuple):
    """The tables of one shape."""

    shape: Shape
    axes: Ints
    """A line for each table."""
    span: slice
    """Their place among all cells."""
    states: list[Ints]
    """By position in the shape, table and state: that state's place among those of all axes."""


class AxisTables:
    """One table an axis: of those before it in its topmost clique, and then itself.

    `index` numbers the axes in the order of their lines in `Columns`. `frequencies` has, axis after axis, the overall
    frequency of each state but the first.
    """

    def __init__(
        self, tree: JunctionTree, index: Mapping[str, int], frequencies: Floats, domain: Domain = ITEMS_ONLY
    ) -> None:
        by_shape: dict[Shape, list[list[int]]] = defaultdict(list)
        for i, clique in enumerate(tree.cliques):
            separator = tree.separator(i)
            order = [*separator, *(axis for axis in clique.items if axis not in separator)]
            shape, numbers = domain.shape(order), [index[axis] for axis in order]
            for size in range(len(separator) + 1, len(order) + 1):
                by_shape[shape[:size]].append(numbers[:size])
        sizes = np.array(domain.shape(index))
        for axis, i in index.items():
            if axis not in tree.topmost:
                by_shape[int(sizes[i]),].append([i])
        firsts = sizes.cumsum() - sizes
        ends = np.cumsum([0, *(math.prod(shape) * len(tables) for shape, tables in by_shape.items())]).tolist()
        self._groups = []
        for (shape, tables), span in zip(by_shape.items(), pairwise(ends), strict=True):
            axes = np.array(tables)
            states = [firsts[column, None] + np.arange(size) for column, size in zip(axes.T, shape, strict=True)]
            self._groups.append(_Group(shape, axes, slice(*span), states))
        self._lengths = np.concatenate([np.full(len(group.axes), math.prod(group.shape)) for group in self._groups])
        self._starts = (self._lengths.cumsum() - self._lengths).astype(np.int32)
        self._size = ends[-1]
        self._overall = np.insert(frequencies, firsts - np.arange(len(sizes)), 0)
        self._overall[firsts] = 1 - np.add.reduceat(self._overall, firsts)
        self.links = sum((len(shape) - 1) * len(tables) for shape, tables in by_shape.items())
        self.later_links = sum(max(0, len(shape) - 2) * len(tables) for shape, tables in by_shape.items())
        """Those beyond a spanning forest."""

    def cells(self, columns: Columns) -> Cells:
        """Return the cell of each table that each row falls in."""
        states = np.concatenate([_cells(columns, group) for group in self._groups]).T.copy()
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
        segments = len(counts.rows)
        cubes = [counts.cells[g.span].reshape(len(g.axes), -1, g.shape[-1], segments) for g in self._groups]
        held = np.empty((len(self._overall), segments))
        for group, cube in zip(self._groups, cubes, strict=True):
            held[group.states[-1]] = cube.sum(axis=1)
        frequencies = (held + smoothing * self._overall[:, None]) / (counts.rows + smoothing)
        logs = np.empty_like(counts.cells)
        for group, cube in zip(self._groups, cubes, strict=True):
            smoothed = cube + smoothing * _independent(frequencies, group).reshape(cube.shape)
            logs[group.span] = np.log(smoothed / smoothed.sum(axis=2, keepdims=True)).reshape(-1, segments)
        first = logs[self._starts]
        logs -= first.repeat(self._lengths, axis=0)
        scores: Floats = cells @ logs.astype(np.float32) + (first.sum(axis=0) + np.log(counts.rows + 1e-9))
        return scores


def _cells(columns: Columns, group: _Group) -> Columns:
    """Return, by table and row, the row's cell."""
    kind = np.promote_types(columns.dtype, np.min_scalar_type(max(math.prod(group.shape) - 1, *group.shape)))
    cells: Columns = columns.take(group.axes[:, 0], axis=0).astype(kind, copy=False)
    for axes, size in zip(group.axes.T[1:], group.shape[1:], strict=True):
        cells *= size
        cells += columns.take(axes, axis=0)
    return cells


def _independent(frequencies: Floats, group: _Group) -> Floats:
    """Return, by table, cell and segment, the cell's probability if the axes were independent."""
    cells: Floats = frequencies[group.states[0]]
    for states in group.states[1:]:
        cells = (cells[:, :, None] * frequencies[states][:, None]).reshape(len(states), -1, frequencies.shape[1])
    return cells
