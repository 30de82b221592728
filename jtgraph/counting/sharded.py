"""Counting shards of the rows side by side and adding up the answers, and doing so on one machine's threads."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from operator import methodcaller
from typing import Any, TypeVar

import numpy as np

from jtgraph.counting.counter import Axis, CountRequest, CrossRequest, Pairs, fingerprint, sum_of_rows
from jtgraph.counting.fast import count_on_one_thread, kind_of_counter
from jtgraph.counting.row_counter import RowCounter
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import OptionError, quoted
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.table import Ints

T = TypeVar("T")

# On a smaller shard, threads spend more time waiting for Python's lock than they save.
_ONES_A_THREAD = 10_000_000
_MOST_THREADS = 4


class ShardedCounter(ABC):
    """A `Counter` that puts each question to every shard. Answers are whole numbers, so the split changes nothing."""

    rows: int
    items: tuple[str, ...]
    counts: Ints
    remote = False

    @abstractmethod
    def _ask(self, question: Callable[[RowCounter], T], add: Callable[[T, T], T]) -> T:
        """Return the sum of the shards' answers."""

    def fingerprint(self) -> str:
        return fingerprint(self.rows, self.items, self._ask(_row_sum, add_each))

    def crowding(self) -> Ints:
        return self._sum("crowding")

    def sizes(self) -> SizeCounts:
        return self._ask(RowCounter.sizes, SizeCounts.__add__)

    def tables(self, itemsets: Sequence[Sequence[Axis]]) -> list[Ints]:
        return self._ask(methodcaller("tables", list(itemsets)), add_each)

    def together(self, requests: Sequence[CountRequest]) -> Ints:
        return self._sum("together", list(requests))

    def crosstabs(self, requests: Sequence[CrossRequest]) -> list[Ints]:
        return self._ask(methodcaller("crosstabs", list(requests)), add_each)

    def pairs(self, separator: Sequence[Axis], members: Ints, start: int, stop: int) -> Pairs:
        return self._ask(methodcaller("pairs", separator, members, start, stop), add_pairs)

    def supports(self, itemsets: Ints) -> Ints:
        return self._sum("supports", itemsets)

    def _sum(self, method: str, *arguments: object) -> Ints:
        counts: Ints = self._ask(methodcaller(method, *arguments), np.add)
        return counts


class ThreadedCounter(ShardedCounter):
    """Counts one data set with a shard for each thread."""

    def __init__(self, data: DataSet, threads: int) -> None:
        self.rows, self.items = data.rows, data.items
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="jtgraph-count")
        cuts = data.indptr.searchsorted(np.arange(1, threads) * len(data.indices) // threads).tolist()
        spans = pairwise(sorted({0, *cuts, data.lines}))
        kind = kind_of_counter(data)
        self._shards = list(self._pool.map(lambda span: kind(_lines(data, *span)), spans))
        self.counts = reduce(np.add, (shard.counts for shard in self._shards))

    def _ask(self, question: Callable[[RowCounter], T], add: Callable[[T, T], T]) -> T:
        others = self._pool.map(question, self._shards[1:])
        return reduce(add, others, question(self._shards[0]))


def count_rows(data: DataSet) -> RowCounter | ThreadedCounter:
    """Return a counter over rows in memory, on as many threads as pay and as `JTGRAPH_THREADS` allows."""
    threads = min(_most_threads(), len(data.indices) // _ONES_A_THREAD)
    return ThreadedCounter(data, threads) if threads > 1 else count_on_one_thread(data)


def add_each(these: list[Any], those: list[Any]) -> list[Any]:
    """Add two lists of answers, entry by entry."""
    return [this + that for this, that in zip(these, those, strict=True)]


def add_pairs(these: Pairs, those: Pairs) -> Pairs:
    """Add two shards' pairs, each of which may lack some of the other's."""
    if np.array_equal(these.first, those.first) and np.array_equal(these.second, those.second):
        return Pairs(these.first, these.second, these.counts + those.counts)
    each = [pairs.first.astype(np.int64) << 32 | pairs.second for pairs in (these, those)]
    keys, line = np.unique(np.concatenate(each), return_inverse=True)
    counts = np.zeros((len(keys), these.counts.shape[1]), dtype=np.int64)
    counts[line[: len(these.first)]] = these.counts
    counts[line[len(these.first) :]] += those.counts
    return Pairs(keys >> 32, keys & 0xFFFFFFFF, counts)


def _most_threads() -> int:
    if setting := os.environ.get("JTGRAPH_THREADS", "").strip():
        if not (setting.isascii() and setting.isdigit() and len(setting) < 6 and int(setting)):
            raise OptionError(f"JTGRAPH_THREADS must be a whole number of 1 or more, not {quoted(setting)}.")
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def _lines(data: DataSet, start: int, stop: int) -> DataSet:
    """Return a run of lines, without copying their ones."""
    bounds = data.indptr[start : stop + 1]
    labels = data.labels and replace(data.labels, codes=data.labels.codes[start:stop])
    weights = None if data.weights is None else data.weights[start:stop]
    return DataSet(data.items, bounds - bounds[0], data.indices[bounds[0] : bounds[-1]], labels, weights=weights)


def _row_sum(shard: RowCounter) -> list[int]:
    return [sum_of_rows(shard.data)]
