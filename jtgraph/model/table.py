"""A table of counts over a few items, and the numbering of its cells."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

Itemset = tuple[str, ...]
"""Item names, sorted."""


def x_log_x(counts: Ints) -> Floats:
    """k ln k for each count, with 0 ln 0 = 0."""
    result: Floats = np.log(np.maximum(counts, 1), dtype=np.float64) * counts
    return result


@dataclass(frozen=True, eq=False, slots=True)
class Table:
    """How many rows fall in each state of `items`: 2^n counts, with the first item as the most significant bit."""

    items: Itemset
    counts: Ints

    @classmethod
    def of_item(cls, item: str, count: int, rows: int) -> "Table":
        return cls((item,), np.array([rows - count, count], dtype=np.int64))

    @property
    def rows(self) -> int:
        return int(self.counts.sum())

    @property
    def count(self) -> int:
        """The rows that hold every item."""
        return int(self.counts[-1])

    @property
    def cube(self) -> Ints:
        """The counts with one axis an item."""
        return self.counts.reshape((2,) * len(self.items))

    @property
    def entropy(self) -> float:
        """In nats."""
        rows = self.rows
        return float(np.log(rows) - x_log_x(self.counts).sum() / rows) if rows else 0.0

    def marginal(self, keep: Collection[str]) -> "Table":
        """The table of those items that are in `keep`."""
        dropped = tuple(axis for axis, item in enumerate(self.items) if item not in keep)
        if not dropped:
            return self
        return Table(tuple(item for item in self.items if item in keep), self.cube.sum(axis=dropped).reshape(-1))

    def supports(self) -> Ints:
        """For each cell, the rows that hold its present items, whatever the others."""
        cube = self.cube.copy()
        for axis in range(cube.ndim):
            view = np.moveaxis(cube, axis, 0)
            view[0] += view[1]
        return cube.reshape(-1)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.items == other.items and np.array_equal(self.counts, other.counts)

    def __hash__(self) -> int:
        return hash(self.items)


@cache
def by_item(size: int) -> Ints:
    """`[side, axis]`: the cells in which that axis's item is absent (0) or present (1), by state of the others."""
    cube = np.arange(1 << size).reshape((2,) * size)
    return np.stack([np.moveaxis(cube, axis, 0).reshape(2, -1) for axis in range(size)], axis=1)


@cache
def in_order(size: int, x: int, y: int) -> Ints:
    """Sorts a table whose first two axes belong at the places `x` and `y`."""
    return np.moveaxis(np.arange(1 << size).reshape((2,) * size), (0, 1), (x, y)).reshape(-1)
