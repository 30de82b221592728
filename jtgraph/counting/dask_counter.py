"""The counter over shards that Dask workers keep. Questions go out and counts come back; rows never do.

A shard is the result of a task, never scattered data, so the scheduler rebuilds it when its worker dies.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial, reduce
from operator import methodcaller
from typing import Any, TypeVar

import numpy as np
from dask.sizeof import sizeof
from distributed import Client, Future, KilledWorker

from jtgraph.counting.counter import Axis, CountRequest, CrossRequest, Pairs, fingerprint, sum_of_rows
from jtgraph.counting.row_counter import RowCounter
from jtgraph.model.dataset import DataSet, concatenate, item_counts
from jtgraph.model.errors import ClusterError, option
from jtgraph.model.table import Ints

T = TypeVar("T")
Naming = Callable[[Mapping[str, int]], Mapping[str, str]]
"""From the shards' items with their counts, the name that each goes by in the whole."""
# With more answers than this, workers add them up first, so the client's traffic does not grow with the cluster.
_FAN_IN = 8
_COPIES = 3


class _Shard(RowCounter):
    def __sizeof__(self) -> int:
        """Return about what the shard will take with its bitsets and lists of rows. Dask spills to disk by this."""
        return object.__sizeof__(self) + _COPIES * (self.data.indices.nbytes + self.data.indptr.nbytes)


class DaskCounter:
    def __init__(self, client: Client, groups: Sequence["Future[Any]"], naming: Naming) -> None:
        """Each of `groups` gives a list of data sets, which become one shard."""
        self._client = client
        self.round_trips = 0
        self.bytes_counted = 0
        """The size of all the answers that came back."""
        self._shards = list(groups)
        names = naming(self._ask(item_counts, _add_by_name))
        self._shards = self._on_each(partial(_shard, names=names))
        self.items = tuple(sorted(set(names.values())))
        self.categories: dict[str, tuple[str, ...]] = {}
        self.rows: int
        self.counts: Ints
        self.rows, self.counts, self._row_sum, members = self._ask(_totals, _add_each)
        for column, item in sorted(set(members)):
            self.categories[column] = (*self.categories.get(column, ()), item)

    def fingerprint(self) -> str:
        return fingerprint(self.rows, self.items, [self._row_sum])

    def tables(self, itemsets: Sequence[Sequence[Axis]]) -> list[Ints]:
        return self._ask(methodcaller("tables", list(itemsets)), _add_each)

    def together(self, requests: Sequence[CountRequest]) -> Ints:
        counts: Ints = self._ask(methodcaller("together", list(requests)), np.add)
        return counts

    def pairs(self, separator: Sequence[Axis], members: Ints, start: int, stop: int) -> Pairs:
        return self._ask(methodcaller("pairs", separator, members, start, stop), _add_pairs)

    def crosstabs(self, requests: Sequence[CrossRequest]) -> list[Ints]:
        return self._ask(methodcaller("crosstabs", list(requests)), _add_each)

    def supports(self, itemsets: Ints) -> Ints:
        counts: Ints = self._ask(methodcaller("supports", itemsets), np.add)
        return counts

    def _on_each(self, question: Callable[[Any], object]) -> list["Future[Any]"]:
        futures: list[Future[Any]] = self._client.map(partial(_apply, question), self._shards, pure=False)
        return futures

    def _ask(self, question: Callable[[Any], T], add: Callable[[T, T], T]) -> T:
        self.round_trips += 1
        with explaining_failures():
            answers = self._on_each(question)
            while len(answers) > _FAN_IN:
                batches = [answers[i : i + _FAN_IN] for i in range(0, len(answers), _FAN_IN)]
                answers = [self._client.submit(reduce, add, batch, pure=False) for batch in batches]
            gathered: list[T] = self._client.gather(answers)  # type: ignore[no-untyped-call]
        self.bytes_counted += sum(map(sizeof, gathered))
        return reduce(add, gathered)


@contextmanager
def explaining_failures() -> Iterator[None]:
    try:
        yield
    except KilledWorker as error:
        raise ClusterError(
            "workers died again and again on one shard, most likely for lack of memory. "
            f"Give them more, or add workers. Finished rounds are kept: go on with {option('resume', True)}."
        ) from error
    except (CancelledError, ConnectionError) as error:
        raise ClusterError(
            f"lost the Dask scheduler ({error}). Finished rounds are kept: go on with {option('resume', True)}."
        ) from error
    except ModuleNotFoundError as error:
        raise ClusterError(f"a worker lacks the package {error.name}. Install it on every worker.") from error


def _apply(question: Callable[[Any], T], shard: object) -> T:
    return question(shard)


def _shard(parts: Sequence[DataSet], names: Mapping[str, str]) -> RowCounter:
    return _Shard(concatenate(parts, names))


def _totals(shard: RowCounter) -> list[Any]:
    members = [(column, item) for column, items in shard.data.categories.items() for item in items]
    return [shard.rows, shard.counts, sum_of_rows(shard.data), members]


def _add_by_name(these: Mapping[str, int], those: Mapping[str, int]) -> Mapping[str, int]:
    return {name: these.get(name, 0) + those.get(name, 0) for name in (*these, *those)}


def _add_each(these: list[Any], those: list[Any]) -> list[Any]:
    return [this + that for this, that in zip(these, those, strict=True)]


def _add_pairs(these: Pairs, those: Pairs) -> Pairs:
    if np.array_equal(these.first, those.first) and np.array_equal(these.second, those.second):
        return Pairs(these.first, these.second, these.counts + those.counts)
    each = [pairs.first.astype(np.int64) << 32 | pairs.second for pairs in (these, those)]
    keys, line = np.unique(np.concatenate(each), return_inverse=True)
    counts = np.zeros((len(keys), these.counts.shape[1]), dtype=np.int64)
    counts[line[: len(these.first)]] = these.counts
    counts[line[len(these.first) :]] += those.counts
    return Pairs(keys >> 32, keys & 0xFFFFFFFF, counts)
