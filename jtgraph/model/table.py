"""A table of counts over a few items or variables, and the numbering of its cells.

Cells are in NumPy's order, so the first axis is the most significant. For items, a cell's number is its states as bits.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain, combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.variables import ITEMS_ONLY, Domain

Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

Itemset = tuple[str, ...]
"""Item names, sorted."""
Shape = tuple[int, ...]

MAX_CELLS = 1 << 16
"""The most cells that the search gives a table of two or more axes. That is a table of 16 items."""


_FEW_CELLS = 128
"""On tables this small, plain Python is quicker than NumPy."""


def x_log_x(counts: Ints) -> Floats:
    """Return k ln k for each count, with 0 ln 0 = 0."""
    result: Floats = np.log(np.maximum(counts, 1), dtype=np.float64) * counts
    return result


@dataclass(frozen=True, eq=False, slots=True)
class Table:
    """How many rows fall in each joint state of some axes.

    >>> table = Table(("jam", "tea"), np.array([5, 2, 1, 4]))
    >>> table.count, table.marginal(["tea"]).counts.tolist()
    (4, [6, 6])
    """

    items: Itemset
    """The axes' names, sorted: items, or variables of the domain."""
    counts: Ints
    domain: Domain = ITEMS_ONLY

    @classmethod
    def of_axis(cls, axis: str, counts: Mapping[str, int], rows: int, domain: Domain) -> "Table":
        """Return the table of one item or variable, from the counts of its items."""
        states = domain.states(axis)
        held = [counts[item] for item in states if item is not None]
        if states[0] is None:
            held.insert(0, rows - sum(held))
        return cls((axis,), np.array(held, dtype=np.int64), domain)

    @property
    def shape(self) -> Shape:
        """The number of states of each axis."""
        return self.domain.shape(self.items)

    @property
    def binary(self) -> bool:
        """Whether every axis is an item."""
        return not self.domain.variables or self.domain.variables.keys().isdisjoint(self.items)

    @property
    def rows(self) -> int:
        return int(self.counts.sum())

    @property
    def count(self) -> int:
        """The rows that hold every item. With variables, the most rows that hold one value of each."""
        return int(self.counts[-1] if self.binary else self.counts.take(full_cells(self.items, self.domain)).max())

    @property
    def cube(self) -> Ints:
        """The counts with their axes."""
        return self.counts.reshape(self.shape)

    @property
    def entropy(self) -> float:
        """The entropy of the cells, in nats."""
        rows = self.rows
        return float(np.log(rows) - x_log_x(self.counts).sum() / rows) if rows else 0.0

    def marginal(self, keep: Collection[str]) -> "Table":
        """Return the table of those axes that are in `keep`."""
        dropped = tuple(axis for axis, item in enumerate(self.items) if item not in keep)
        if not dropped:
            return self
        items = tuple(item for item in self.items if item in keep)
        return Table(items, self.cube.sum(axis=dropped).reshape(-1), self.domain)

    def widened(self, domain: Domain) -> "Table":
        """Return the same rows in a domain whose variables have gained states. The new cells are empty."""
        places = []
        for axis in self.items:
            number = {item: state for state, item in enumerate(domain.states(axis))}
            places.append([number[item] for item in self.domain.states(axis)])
        cube = np.zeros(domain.shape(self.items), dtype=np.int64)
        cube[np.ix_(*places)] = self.cube
        return Table(self.items, cube.reshape(-1), domain)

    def without(self, items: Collection[str]) -> "Table":
        """Return the table of the rows that hold none of these items. Those on no axis here play no part."""
        held = [self.holds(item) for axis in self.items for item in self.domain.states(axis) if item and item in items]
        return Table(self.items, self.counts * ~np.any(held, axis=0), self.domain) if held else self

    def cell_map(self, subset: Collection[str]) -> Ints:
        """Return, for each cell, the cell of `marginal(subset)` that it adds to."""
        return cell_map(self.items, subset, self.domain)

    def holds(self, item: str) -> Bools:
        """Return, for each cell, whether its rows hold an item, whose axis is among this table's."""
        axis, state = self.domain.locate(item)
        held: Bools = self.cell_map((axis,)) == state
        return held

    def present(self, cell: int) -> Itemset:
        """Return the items that the rows of a cell hold."""
        states = np.unravel_index(cell, self.shape)
        held = (self.domain.states(axis)[state] for axis, state in zip(self.items, states, strict=True))
        return tuple(sorted(item for item in held if item is not None))

    def conditional(self, axis: str, weights: Floats | None = None) -> Floats:
        """Return the probabilities of an axis's states, with a line for each cell of the other axes.

        `weights` stand in for the counts, as smoothed ones do. A line that has no rows is all 0.
        """
        position = self.items.index(axis)
        cube = (self.counts if weights is None else weights).reshape(self.shape)
        lines = np.moveaxis(cube, position, -1).reshape(-1, cube.shape[position])
        totals = lines.sum(axis=1, keepdims=True)
        shares: Floats = lines / np.where(totals > 0, totals, 1)
        return shares

    def by_pair(self, pair: tuple[str, str]) -> Ints:
        """Return the counts by cell of the other axes, state of the pair's first, and state of its second."""
        items = self.items
        shape = self.shape if self.domain.variables else (2,) * len(items)
        order = _pair_last(shape, items.index(pair[0]), items.index(pair[1]))
        return self.counts[order]

    def mutual_information(self, pair: tuple[str, str]) -> float:
        """Return the mutual information of two axes given the others, in nats."""
        cube = self.by_pair(pair)
        if cube.shape[1:] != (2, 2) or cube.size > _FEW_CELLS:
            held = cube > 0
            return max(0.0, float(cube[held] @ np.log(cube[held] / independent(cube)[held]))) / max(1, self.rows)
        gain, rows = 0.0, 0
        for (a, b), (c, d) in cube.tolist():
            rows += (total := a + b + c + d)
            for count, line, column in ((a, a + b, a + c), (b, a + b, b + d), (c, c + d, a + c), (d, c + d, b + d)):
                gain += count * math.log(count * total / (line * column)) if count else 0
        return max(0.0, gain) / max(1, rows)

    def itemsets(self, beyond: Collection[str] = ()) -> Iterator[tuple[Itemset, int]]:
        """Yield each itemset of two or more items that the table counts, with its count.

        Those whose axes all lie in `beyond` are left out. A variable gives an itemset at most one of its items.
        """
        if not self.binary:
            yield from self._itemsets_of_values(beyond)
        elif len(self.items) == 2:
            # Most cliques of wide data are pairs, whose one itemset needs no sums.
            if self.items[0] not in beyond or self.items[1] not in beyond:
                yield self.items, int(self.counts[-1])
        else:
            bit = {item: 1 << place for place, item in enumerate(reversed(self.items))}
            shared = sum(bit[item] for item in beyond)
            supports = supports_of(self.counts[None])[0].tolist()
            for itemset in self.sets_of_axes():
                if (cell := sum(bit[item] for item in itemset)) & ~shared:
                    yield itemset, supports[cell]

    def sets_of_axes(self) -> Iterator[Itemset]:
        """Yield each set of two or more axes, the smallest first."""
        return chain.from_iterable(combinations(self.items, size) for size in range(2, len(self.items) + 1))

    def _itemsets_of_values(self, beyond: Collection[str]) -> Iterator[tuple[Itemset, int]]:
        for axes in self.sets_of_axes():
            if not set(axes).issubset(beyond):
                cells = zip(product(*map(self.domain.states, axes)), self.marginal(axes).counts.tolist(), strict=True)
                yield from ((tuple(sorted(map(str, held))), count) for held, count in cells if None not in held)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.items == other.items and np.array_equal(self.counts, other.counts)

    def __hash__(self) -> int:
        return hash(self.items)


def independent(by_pair: Ints) -> Floats:
    """Return the counts that `Table.by_pair` would give if the pair were independent given the other axes."""
    first, second = by_pair.sum(axis=2, keepdims=True), by_pair.sum(axis=1, keepdims=True)
    expected: Floats = first / np.maximum(first.sum(axis=1, keepdims=True), 1) * second
    return expected


def count_cells(axes: Collection[str], domain: Domain = ITEMS_ONLY) -> int:
    """Return the number of cells in a table over these axes."""
    return math.prod(domain.shape(axes)) if domain.variables else 1 << len(axes)


def count_itemsets(axes: Collection[str], domain: Domain = ITEMS_ONLY) -> int:
    """Return the number of itemsets that a table over these axes counts, with single items and the empty set."""
    if not domain.variables:
        return 1 << len(axes)
    return math.prod(len(domain.variables[axis].items) + 1 if axis in domain.variables else 2 for axis in axes)


def full_cells(axes: Itemset, domain: Domain = ITEMS_ONLY) -> Ints:
    """Return the cells whose rows hold an item of every axis."""
    return _full_cells(domain.shape(axes), tuple([domain.states(axis)[0] is None for axis in axes]))


@lru_cache(maxsize=512)
def _full_cells(shape: Shape, skip_first: tuple[bool, ...]) -> Ints:
    cube = np.arange(math.prod(shape)).reshape(shape)
    cells: Ints = cube[tuple(slice(int(skip), None) for skip in skip_first)].reshape(-1)
    return cells


def cell_map(axes: Itemset, subset: Collection[str], domain: Domain = ITEMS_ONLY) -> Ints:
    """Return, for each cell of a table over `axes`, its cell in the table over those of them that are in `subset`."""
    return _cell_map(domain.shape(axes) if domain.variables else len(axes), tuple([axis in subset for axis in axes]))


@lru_cache(maxsize=512)
def _cell_map(shape: Shape | int, kept: tuple[bool, ...]) -> Ints:
    sizes = (2,) * shape if isinstance(shape, int) else shape
    small = [size if keep else 1 for size, keep in zip(sizes, kept, strict=True)]
    cells = np.broadcast_to(np.arange(math.prod(small)).reshape(small), sizes).flatten()
    cells.flags.writeable = False
    return cells


@lru_cache(maxsize=512)
def _pair_last(shape: Shape, first: int, second: int) -> Ints:
    cube = np.moveaxis(np.arange(math.prod(shape)).reshape(shape), (first, second), (-2, -1))
    return cube.reshape(-1, shape[first], shape[second])


def cells_of(supports: Ints) -> Ints:
    """Return each line's cells of a binary table from the counts of all its subsets, by inclusion and exclusion."""
    return _add_supersets(supports, -1)


def supports_of(cells: Ints) -> Ints:
    """Return the counts of all subsets from each line's cells of a binary table."""
    return _add_supersets(cells, 1)


def _add_supersets(lines: Ints, sign: int) -> Ints:
    result = lines.copy()
    for bit in range(lines.shape[1].bit_length() - 1):
        halves = result.reshape(-1, 2, 1 << bit)
        halves[:, 0] += sign * halves[:, 1]
    return result


@cache
def by_item(size: int) -> Ints:
    """Return `[side, axis]`: the cells in which that axis's item is absent (0) or present (1), by state of the rest."""
    cube = np.arange(1 << size).reshape((2,) * size)
    return np.stack([np.moveaxis(cube, axis, 0).reshape(2, -1) for axis in range(size)], axis=1)


@cache
def in_order(size: int, x: int, y: int) -> Ints:
    """Return the order that sorts a binary table whose first two axes belong at the places `x` and `y`."""
    return np.moveaxis(np.arange(1 << size).reshape((2,) * size), (0, 1), (x, y)).reshape(-1)
