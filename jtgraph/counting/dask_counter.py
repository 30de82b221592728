"""The counter over shards that Dask workers keep. Questions go out and counts come back; rows never do.

A shard is the result of a task, never scattered data, so the scheduler rebuilds it when its worker dies.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial, reduce
from typing import Any, TypeVar

from dask.sizeof import sizeof
from distributed import Client, Future, KilledWorker

from jtgraph.counting.fast import count_on_one_thread, missed_speed
from jtgraph.counting.row_counter import RowCounter
from jtgraph.counting.sharded import ShardedCounter, add_each
from jtgraph.model.blanks import Blanks
from jtgraph.model.dataset import DataSet, concatenate, item_counts
from jtgraph.model.errors import ClusterError, option
from jtgraph.model.memory import reusing_freed_memory

T = TypeVar("T")
Naming = Callable[[Mapping[str, int]], Mapping[str, str]]
"""From the shards' items with their counts, the name that each goes by in the whole."""
# With more answers than this, workers add them up first, so the client's traffic does not grow with the cluster.
_FAN_IN = 8


class DaskCounter(ShardedCounter):
    """Counts on a cluster's workers."""

    remote = True

    def __init__(self, client: Client, groups: Sequence["Future[Any]"], naming: Naming) -> None:
        """Make a shard of each of `groups`, which gives a list of data sets."""
        self._client = client
        self.round_trips = 0
        self.bytes_counted = 0
        """The size of all the answers that came back."""
        self._shards = list(groups)
        names = naming(self._ask(item_counts, _add_by_name))
        self._shards = self._on_each(partial(_shard, names=names))
        self.items = tuple(sorted(set(names.values())))
        self.categories: dict[str, tuple[str, ...]] = {}
        self.rows, self.counts, members, blanks, missed = self._ask(_totals, add_each)
        self.missed_speed: str | None = next(filter(None, missed), None)
        """Why some worker counts without the compiled loops, if they would have helped."""
        self.blanks = Blanks.of_parts(blanks)
        for column, item in sorted(set(members)):
            self.categories[column] = (*self.categories.get(column, ()), item)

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
    """Turn Dask's failures into errors that say what to do."""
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
    with reusing_freed_memory():
        return question(shard)


def _shard(parts: Sequence[DataSet], names: Mapping[str, str]) -> RowCounter:
    return count_on_one_thread(concatenate(parts, names))


def _totals(shard: RowCounter) -> list[Any]:
    members = [(column, item) for column, items in shard.data.categories.items() for item in items]
    return [shard.rows, shard.counts, members, [shard.data.blanks], [missed_speed(shard.data)]]


def _add_by_name(these: Mapping[str, int], those: Mapping[str, int]) -> Mapping[str, int]:
    return {name: these.get(name, 0) + those.get(name, 0) for name in (*these, *those)}
