"""The counter over rows in memory, with its inner loops compiled. Its answers are those of `RowCounter`."""

import threading
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from jtgraph.counting import loops
from jtgraph.counting.bitsets import Words, words_for
from jtgraph.counting.counter import Axis, CountRequest, Pairs, as_items, cells_in
from jtgraph.counting.postings import Postings, cell_moves
from jtgraph.counting.row_counter import RowCounter
from jtgraph.counting.row_index import RowIndex
from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Ints

# The room for the pairs that one call lists, 24 MB or so.
_NUMBERS_AT_ONCE = 3 << 20
_NO_PAIRS = np.zeros((0, 0), dtype=np.int64)
_of_thread = threading.local()


class _CompiledPostings(Postings):
    def _by_item(self) -> tuple[Ints, Ints]:
        starts, rows = np.append(0, self._lengths.cumsum()), np.empty(len(self._data.indices), dtype=self._kind)
        loops.transpose(*_by_row(self._data)[:2], starts.copy(), rows)
        return starts, rows

    def _pairs_in(self, among: Ints, members: Ints) -> Ints:
        counts, position = np.zeros((len(members), len(members)), dtype=np.int64), np.full(self._width, -1)
        position[members] = np.arange(len(members))
        loops.add_pairs(*_by_row(self._data), _plain(among, self._kind), position, counts)
        return counts


class _CompiledIndex(RowIndex):
    @cached_property
    def postings(self) -> Postings:
        return _CompiledPostings(self.data, self.lengths)

    @cached_property
    def arrays(self) -> loops.Arrays:
        by_item = self.postings.starts, self.postings.rows, self.line_of, self.bits, self.crowding
        return loops.Arrays(*_by_row(self.data), *(_plain(array, array.dtype) for array in by_item))

    def _pack(self, lines: int) -> Words:
        bits = np.empty((lines, words_for(self.data.lines)), dtype=np.uint64)
        loops.pack(*_by_row(self.data)[:2], self.line_of, bits)
        return bits


class CompiledCounter(RowCounter):
    """A `Counter` over one data set. Tables and variables are still counted by NumPy, as they take little time."""

    _index: _CompiledIndex
    _kind_of_index = _CompiledIndex

    def together(self, requests: Sequence[CountRequest]) -> Ints:
        if not requests:
            return super().together(requests)
        keys = np.array([(item, *separator) for separator, item, _ in requests], dtype=np.int64)
        asked = [request.others for request in requests]
        starts = np.array([0, *accumulate(map(len, asked))])
        others = np.concatenate(asked, dtype=np.int64, casting="unsafe")
        return self._count(loops.Requests(keys, 1, starts, others))

    def supports(self, itemsets: Ints) -> Ints:
        """Count the itemsets that differ only in their commonest item as one request."""
        if not len(itemsets):
            return super().supports(itemsets)
        by_rank = np.argsort(self._index.lengths, kind="stable")
        ranks = np.sort(np.argsort(by_rank)[itemsets], axis=1)
        if ranks.shape[1] < 2 or (ranks[:, 1:] == ranks[:, :-1]).any():
            return super().supports(itemsets)
        order = np.lexsort(ranks.T[::-1])
        lines = by_rank[ranks[order]]
        differs = lines[1:] != lines[:-1]
        # No request names one other item twice, so a repeated itemset starts a new one.
        starts = np.flatnonzero(np.r_[True, differs[:, :-1].any(axis=1) | ~differs[:, -1], True])
        supports = np.empty(len(lines), dtype=np.int64)
        keys, others = lines[starts[:-1], :-1].copy(), lines[:, -1].copy()
        supports[order] = self._count(loops.Requests(keys, keys.shape[1], starts, others))[:, 0]
        return supports

    def _count(self, asked: loops.Requests) -> Ints:
        given = asked.keys.shape[1] - asked.held
        counts, pairs = np.zeros((len(asked.others), 1 << given), dtype=np.int64), self._postings.all_pairs
        if pairs is None or not given:
            pairs = _NO_PAIRS
        loops.count_requests(self._index.arrays, _scratch(len(self.items)), asked, pairs, counts)
        return counts

    def _each_with_later(self, separator: Sequence[Axis], items: Ints, firsts: int) -> Ints:
        if (given := as_items(separator)) is None:
            return super()._each_with_later(separator, items, firsts)
        return self.together([CountRequest(given, items[i], items[i + 1 :]) for i in range(firsts)])

    def _pairs_that_meet(self, separator: Sequence[Axis], members: Ints, start: int, stop: int) -> Pairs:
        moves = np.zeros(len(self.items), dtype=np.int64)
        for item, move in cell_moves(separator):
            moves[item] = move
        members, width = _plain(members, np.int64), 2 + cells_in(separator)
        parts = [np.zeros((0, width), dtype=np.int64)]
        while start < stop:
            found = np.empty((max(len(members), _NUMBERS_AT_ONCE // width), width), dtype=np.int64)
            start, pairs = loops.list_pairs(self._index.arrays, members, int(start), int(stop), moves, found)
            parts.append(found[:pairs])
        first, second, counts = ([part[:, columns] for part in parts] for columns in (0, 1, slice(2, None)))
        return Pairs(np.concatenate(first), np.concatenate(second), np.concatenate(counts))


def load_loops() -> None:
    """Run every loop once on a few rows, so that Numba loads it from its cache, or compiles it and writes it there."""
    counter, items = CompiledCounter(DataSet.of(["abc"])), np.arange(3)
    counter.together([CountRequest((0,), 1, [2])])
    counter._pairs_that_meet((), items, 0, 3)
    counter._postings.pairs_of_few((), items, 0, 3)


def _by_row(data: DataSet) -> tuple[Ints, Ints, Ints]:
    weights = np.zeros(0) if data.weights is None else data.weights
    return _plain(data.indptr, np.int64), _plain(data.indices, np.int32), _plain(weights, np.int64)


def _plain(array: Any, kind: Any) -> Any:
    """Return a read-only view of one type and layout. Numba would compile each loop anew for any other."""
    view = np.ascontiguousarray(array, dtype=kind).view()
    view.flags.writeable = False
    return view


def _scratch(items: int) -> loops.Scratch:
    """Return this thread's room to work in. For a small request, making it anew would cost more than the counting."""
    scratch: loops.Scratch | None = getattr(_of_thread, "scratch", None)
    if scratch is None or len(scratch.roles) < items:
        scratch = _of_thread.scratch = loops.new_scratch(items)
    return scratch
