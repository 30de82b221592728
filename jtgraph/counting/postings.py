"""Counting with lists of rows: the work follows the ones, so it suits rare items and wide data."""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from itertools import pairwise
from operator import add
from typing import TYPE_CHECKING

import numpy as np

from jtgraph.counting.counter import Axis, Indices, Pairs, cells_in
from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Ints

if TYPE_CHECKING:
    from scipy import sparse

# A product takes this many ones at a time, which bounds its memory and keeps the rows that it reads in the cache.
_ONES_AT_ONCE = 1 << 20
_PAIRS_AT_ONCE = 1 << 17
# Sorting so many ones takes less time than importing SciPy does.
_FEW_ONES = 1 << 21


class Postings:
    """A data set by row and by item. Its counts include the rows' weights."""

    def __init__(self, data: DataSet, lengths: Ints) -> None:
        """Index some rows. `lengths` says how many of them hold each item."""
        self._kind: type[np.signedinteger] = np.int32 if max(len(data.indices), data.lines) < 2**31 else np.int64
        self._data, self._lengths = data, lengths
        self._indices: Ints = data.indices.astype(self._kind, copy=False)
        self._indptr: Ints = data.indptr.astype(self._kind, copy=False)
        self._weights = data.weights
        self._height, self._width = data.lines, len(data.items)
        self.starts, self.rows = self._by_item()
        self.all_pairs: Ints | None = None
        """Each item with each later one, once that is counted. Every later round and family can build on it."""

    def rows_of(self, item: int) -> Ints:
        """Return the rows that hold an item, rising."""
        return self.rows[self.starts[item] : self.starts[item + 1]]

    def rows_of_each(self, items: Ints) -> tuple[Ints, Ints]:
        """Return the rows of several items, each after its item's position in `items`."""
        return _gather(self.rows, self.starts.take(items), self.starts.take(items + 1))

    def count(self, cells: Ints, rows: Ints | None, size: int) -> Ints:
        """Return the total weight in each of `size` cells, given the cell of each of `rows`, or of every row."""
        if self._weights is None:
            return np.bincount(cells, minlength=size)
        # bincount would add weights as floats, which lose whole rows past 2^53.
        counts = np.zeros(size, dtype=np.int64)
        np.add.at(counts, cells, self._weights if rows is None else self._weights.take(rows))
        return counts

    def together(self, separator: Sequence[Axis], item: int, others: Ints) -> Ints:
        """Answer one request by reading the rows that hold its item."""
        rows = self.rows_of(item)
        row, entries = _gather(self._indices, self._indptr.take(rows), self._indptr.take(rows + 1))
        states = cells_in(separator)
        # Above 0, a line of the answer; below, minus what the item adds to the number of the state.
        role = np.zeros(self._width, dtype=np.int32)
        role[others] = np.arange(1, len(others) + 1)
        for member, offset in cell_moves(separator):
            role[member] = -offset
        roles = role.take(entries)
        state = np.bincount(row, weights=np.maximum(-roles, 0), minlength=len(rows)).astype(np.int64)
        wanted = np.flatnonzero(roles > 0)
        row = row.take(wanted)
        cells = state.take(row) + (roles.take(wanted) - 1) * np.int64(states)
        return self.count(cells, rows.take(row), len(others) * states).reshape(-1, states)

    def pairs(self, separator: Sequence[Axis], members: Ints, start: int, stop: int) -> Pairs:
        """Count the pairs that share a row, by a sparse product."""
        states = cells_in(separator)
        product = reduce(add, self._products(separator, members[start:stop]))
        position = np.full(self._width, -1)
        position[members] = np.arange(len(members))
        lengths, line = np.diff(product.indptr), np.arange(product.shape[0])
        first, second = (line // states + start).repeat(lengths), position.take(product.indices)
        keep = np.flatnonzero(first < second)
        first, second, found = first.take(keep), second.take(keep), product.data.take(keep).astype(np.int64)
        if states == 1:
            return Pairs(first, second, found[:, None])
        keys, pair = np.unique(first * len(members) + second, return_inverse=True)
        counts = np.zeros((len(keys), states), dtype=np.int64)
        counts[pair, (line % states).repeat(lengths).take(keep)] = found
        return Pairs(keys // len(members), keys % len(members), counts)

    def pairs_of_few(self, hubs: Indices, members: Ints, start: int, stop: int) -> Pairs:
        """Answer `pairs` through a table of all pairs of items, reading again only the rows that hold a hub."""
        if self.all_pairs is None:
            self.all_pairs = self._pairs_in(np.arange(self._height, dtype=self._kind), np.arange(self._width))
        first, second = np.nonzero(np.triu(self.all_pairs[np.ix_(members[start:stop], members)], start + 1))
        first += start
        counts = np.zeros((len(first), 1 << len(hubs)), dtype=np.int64)
        cells = self._cells(hubs)
        for cell in range(1, counts.shape[1]):
            counts[:, cell] = self._pairs_in(np.flatnonzero(cells == cell), members)[first, second]
        self.fill_first_cell(counts, members.take(first), members.take(second))
        return Pairs(first, second, counts)

    def shared(self, x: Ints, y: Ints) -> Ints:
        """Return the rows that hold both of two different items, from the table of all pairs."""
        assert self.all_pairs is not None
        both: Ints = self.all_pairs[np.minimum(x, y), np.maximum(x, y)]
        return both

    def fill_first_cell(self, counts: Ints, x: Ints, y: Ints) -> None:
        """Set each pair's first cell, of the rows that hold none of a separator, to what its other cells leave."""
        counts[:, 0] = self.shared(x, y) - np.add.reduce(counts[:, 1:], axis=1)

    def _cells(self, axes: Sequence[Axis]) -> Ints:
        """Return the cell of each row in a table over some axes, or nothing if there is no axis."""
        cells = np.zeros(self._height if axes else 0, dtype=np.int32)
        for item, move in cell_moves(axes):
            cells[self.rows_of(item)] += move
        return cells

    def _pairs_in(self, among: Ints, members: Ints) -> Ints:
        """Count each member with each later one in some rows, as a square table. Rows of one length go together."""
        width, lengths = self._width, np.diff(self._indptr).take(among)
        counts = np.zeros(width * width, dtype=np.int64)
        for length in (np.flatnonzero(np.bincount(lengths)[2:]) + 2).tolist():
            first, second = np.triu_indices(length, 1)
            alike = among[lengths == length]
            step = max(1, _PAIRS_AT_ONCE // len(first))
            for rows in (alike[start : start + step] for start in range(0, len(alike), step)):
                items = self._indices.take(self._indptr.take(rows) + np.arange(length)[:, None]).astype(np.intp)
                pairs = (items * width).take(first, axis=0)
                pairs += items.take(second, axis=0)
                weights = 1 if self._weights is None else np.tile(self._weights.take(rows).astype(np.int64), len(first))
                np.add.at(counts, pairs.reshape(-1), weights)
        table = counts.reshape(width, width)
        return table if len(members) == width else table[np.ix_(members, members)]

    def _by_item(self) -> tuple[Ints, Ints]:
        """Return where each item's rows start, and the rows."""
        if len(self._indices) <= _FEW_ONES and self._width <= 1 << 16:
            order = np.argsort(self._indices.astype(np.uint16), kind="stable")
            starts = np.append(0, self._lengths.cumsum()).astype(self._kind)
            return starts, np.arange(self._height, dtype=self._kind).repeat(np.diff(self._indptr)).take(order)
        by_item = self._matrix(np.bool_).tocsc()
        return by_item.indptr, by_item.indices

    @cached_property
    def _by_row(self) -> "sparse.csr_array":
        return self._matrix(self._kind if self._weights is None else np.int64)

    def _matrix(self, kind: type) -> "sparse.csr_array":
        from scipy import sparse

        ones: np.ndarray = np.ones(len(self._indices), dtype=kind)
        return sparse.csr_array((ones, self._indices, self._indptr), shape=(self._height, self._width))

    def _products(self, separator: Sequence[Axis], items: Ints) -> Iterator["sparse.csr_array"]:
        """Yield, for each span of rows, what the items share with every item: a line for each item and state."""
        from scipy import sparse

        states, state = cells_in(separator), self._cells(separator)
        for starts, stops in pairwise(self._spans(items)):
            line, rows = _gather(self.rows, starts, stops)
            if separator:
                line = line * states + state.take(rows)
            weights = np.ones(len(rows), dtype=self._kind) if self._weights is None else self._weights.take(rows)
            shape = len(items) * states, self._height
            yield sparse.csr_array((weights, (line.astype(self._kind), rows)), shape=shape) @ self._by_row

    def _spans(self, items: Ints) -> Ints:
        """Cut the rows into equal spans. `[cut, i]` is where that cut falls in the i-th item's list of rows."""
        starts, stops = self.starts.take(items), self.starts.take(items + 1)
        spans = int((stops - starts).sum()) // _ONES_AT_ONCE + 1
        if spans == 1:
            return np.stack((starts, stops))
        cuts = (np.arange(spans + 1) * self._height // spans).astype(self.rows.dtype)
        return starts + np.stack([self.rows_of(item).searchsorted(cuts) for item in items.tolist()], axis=1)


def _gather(entries: Ints, starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Return some runs of `entries`, each entry after the number of its run."""
    lengths = stops - starts
    run = np.arange(len(starts)).repeat(lengths)
    offsets = (starts - lengths.cumsum() + lengths).take(run)
    return run, entries.take(offsets + np.arange(len(run)))


def cell_moves(axes: Sequence[Axis]) -> Iterator[tuple[int, int]]:
    """Yield each item that moves a row out of a table's first cell, with how many cells it moves it."""
    stride = 1
    for axis in reversed(axes):
        later = axis[1:] if isinstance(axis, tuple) else (axis,)
        yield from ((item, state * stride) for state, item in enumerate(later, 1))
        stride *= len(later) + 1
