"""Counting with lists of rows: the work follows the ones, so it suits rare items and wide data."""

from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from operator import add

import numpy as np
from scipy import sparse

from jtgraph.counting.counter import Indices, Pairs
from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Ints

# A product takes this many ones at a time, which bounds its memory and keeps the rows that it reads in the cache.
_ONES_AT_ONCE = 1 << 20


def _gather(entries: Ints, starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Some runs of `entries`, each entry with the number of its run."""
    lengths = stops - starts
    run = np.arange(len(starts)).repeat(lengths)
    offsets = (starts - lengths.cumsum() + lengths).take(run)
    return run, entries.take(offsets + np.arange(len(run)))


class Postings:
    """A data set by row and by item."""

    def __init__(self, data: DataSet) -> None:
        kind: type[np.signedinteger] = np.int32 if max(len(data.indices), data.rows) < 2**31 else np.int64
        structure = data.indices.astype(kind, copy=False), data.indptr.astype(kind, copy=False)
        shape = data.rows, len(data.items)
        by_item = sparse.csr_array((np.ones(len(data.indices), dtype=np.bool_), *structure), shape=shape).tocsc()
        self._starts, self._rows = by_item.indptr, by_item.indices
        del by_item
        self._by_row = sparse.csr_array((np.ones(len(data.indices), dtype=kind), *structure), shape=shape)

    def rows_of(self, item: int) -> Ints:
        return self._rows[self._starts[item] : self._starts[item + 1]]

    def rows_of_each(self, items: Ints) -> tuple[Ints, Ints]:
        """The rows of several items, each with its item's position in `items`."""
        return _gather(self._rows, self._starts.take(items), self._starts.take(items + 1))

    def together(self, separator: Indices, item: int, others: Ints) -> Ints:
        """One request, by reading the rows that hold the item."""
        rows = self.rows_of(item)
        bounds = self._by_row.indptr
        row, entries = _gather(self._by_row.indices, bounds.take(rows), bounds.take(rows + 1))
        states = 1 << len(separator)
        # Above 0, a line of the answer; below, minus the item's bit in the state.
        role = np.zeros(self._by_row.shape[1], dtype=np.int32)
        role[others] = np.arange(1, len(others) + 1)
        for axis, member in enumerate(separator):
            role[member] = -(states >> (axis + 1))
        roles = role.take(entries)
        state = np.bincount(row, weights=np.maximum(-roles, 0), minlength=len(rows)).astype(np.int64)
        wanted = np.flatnonzero(roles > 0)
        cells = state.take(row.take(wanted)) + (roles.take(wanted) - 1) * np.int64(states)
        return np.bincount(cells, minlength=len(others) * states).reshape(-1, states)

    def pairs(self, separator: Indices, members: Ints, start: int, stop: int) -> Pairs:
        """The pairs that share a row, by a sparse product."""
        size = len(separator)
        product = reduce(add, self._products(separator, members[start:stop]))
        position = np.full(self._by_row.shape[1], -1)
        position[members] = np.arange(len(members))
        line = np.arange(product.shape[0]).repeat(np.diff(product.indptr))
        first, second = (line >> size) + start, position.take(product.indices)
        keep = np.flatnonzero(first < second)
        first, second, found = first.take(keep), second.take(keep), product.data.take(keep).astype(np.int64)
        if not separator:
            return Pairs(first, second, found[:, None])
        keys, pair = np.unique(first * len(members) + second, return_inverse=True)
        counts = np.zeros((len(keys), 1 << size), dtype=np.int64)
        counts[pair, line.take(keep) & ((1 << size) - 1)] = found
        return Pairs(keys // len(members), keys % len(members), counts)

    def _products(self, separator: Indices, items: Ints) -> Iterator[sparse.csr_array]:
        """For each span of rows, what the items share with every item: a line for each item and state."""
        size, kind, height = len(separator), self._by_row.dtype, self._by_row.shape[0]
        state = np.zeros(height if separator else 0, dtype=np.uint16)
        for axis, member in enumerate(separator):
            state[self.rows_of(member)] |= 1 << (size - 1 - axis)
        for starts, stops in pairwise(self._spans(items)):
            line, rows = _gather(self._rows, starts, stops)
            if separator:
                line = line << size | state.take(rows)
            ones = np.ones(len(rows), dtype=kind)
            yield sparse.csr_array((ones, (line.astype(kind), rows)), shape=(len(items) << size, height)) @ self._by_row

    def _spans(self, items: Ints) -> Ints:
        """Cuts the rows into equal spans. `[cut, i]` is where that cut falls in the i-th item's list of rows."""
        starts, stops = self._starts.take(items), self._starts.take(items + 1)
        spans = int((stops - starts).sum()) // _ONES_AT_ONCE + 1
        if spans == 1:
            return np.stack((starts, stops))
        cuts = (np.arange(spans + 1) * self._by_row.shape[0] // spans).astype(self._rows.dtype)
        return starts + np.stack([self.rows_of(item).searchsorted(cuts) for item in items.tolist()], axis=1)
