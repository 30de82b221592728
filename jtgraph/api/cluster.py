"""Data that a Dask cluster reads and keeps."""

import os
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from operator import getitem
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

import jtgraph
from jtgraph.counting.counter import Counter
from jtgraph.model.blanks import Blanks
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import ClusterError, InputError, OptionError, gathering_notices, notice, option, progress
from jtgraph.model.memory import reusing_freed_memory
from jtgraph.reading.joined import JoinedParts, joined_source, open_source
from jtgraph.reading.keywords import QUERY_KEYWORDS
from jtgraph.reading.parts import expand
from jtgraph.reading.read import (
    check_whole_baskets,
    common_names,
    describe,
    details_at_start,
    portable,
    read,
    read_like,
)
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.understood import understood

if TYPE_CHECKING:
    from distributed import Client

    from jtgraph.reading.keywords import ReadKeywords

_SECONDS_TO_CONNECT = 5
_SECONDS_FOR_A_WORKER = 60
_PARTS_SAMPLED = 24
"""A table's columns are judged by the start of so many of its parts, so that its partitions are seen to vary."""


@dataclass(frozen=True)
class Shards:
    """Rows that stay on a cluster's workers for as long as this object lives. `mine` takes it as data."""

    _counter: Counter
    description: str
    _categories: Mapping[str, tuple[str, ...]]
    _reading: Mapping[str, Any] | None
    _blanks: Blanks
    _understood: str
    """Of the first part."""


@dataclass(frozen=True)
class _Reading:
    """How a worker read the first part. It holds no rows."""

    layout: str
    description: str
    details: dict[str, object]
    reading: Mapping[str, Any] | None
    notices: list[str]
    understood: str


class _Begun(NamedTuple):
    """A source that the workers are reading."""

    pieces: int
    first: _Reading
    groups: list[Any]
    """A future list of data sets for each shard."""


def distribute(source: object, scheduler: "str | Client | None" = None, **options: "Unpack[ReadKeywords]") -> Shards:
    """Have a Dask cluster's workers read some data and keep it, for `mine`.

    Args:
        source: A Dask DataFrame, or a folder or a pattern of files that every worker can read.
        scheduler: An address or a client. By default the current client.
        options: The keywords of `read`.
    """
    if not isinstance(source, str | os.PathLike) and not is_dask_frame(source):
        raise OptionError("a cluster reads its own shards: give it a folder, a pattern of files or a Dask DataFrame.")
    if is_dask_frame(source) and options.get("transpose"):
        raise OptionError(f"{option('transpose')} cannot turn a Dask DataFrame, whose rows lie on several workers.")
    if any(options.get(keyword) for keyword in QUERY_KEYWORDS):
        raise OptionError(f"a cluster reads files, and cannot run {option('sql')}. Export the rows as Parquet first.")
    given = portable(options)
    client = _client(scheduler)
    close = client.close if isinstance(scheduler, str) else lambda: None
    try:
        shards = _distribute(source, client, given)
    except BaseException:
        close()
        raise
    weakref.finalize(shards._counter, close)
    return shards


def is_dask_frame(source: object) -> bool:
    return hasattr(source, "__dask_graph__") and hasattr(source, "columns")


def _client(scheduler: "str | Client | None") -> "Client":
    try:
        from distributed import Client, get_client
    except ImportError as error:
        raise ClusterError("counting on a cluster needs Dask. Install jtgraph with its extra `dask`.") from error
    if isinstance(scheduler, Client):
        return scheduler
    try:
        if scheduler is None:
            return get_client()
        return Client(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        if scheduler is None:
            raise ClusterError(
                f"there is no Dask client. Start one, or give its address as {option('scheduler')}."
            ) from error
        raise ClusterError(f"no Dask scheduler answers at {scheduler}: {error}") from error


def _distribute(source: Any, client: Any, options: Mapping[str, Any]) -> Shards:
    from jtgraph.counting.dask_counter import DaskCounter, explaining_failures

    with explaining_failures():
        _check_workers(client)
        progress("the workers are reading their shards")
        if is_dask_frame(source):
            name, unit = "the Dask DataFrame", "partition"
            pieces, first, groups = _partitions(source, client, options)
        else:
            name, unit = str(source), "file"
            pieces, first, groups = _files(str(Path(source).absolute()), client, options)
        for text in first.notices:
            notice(text)
        counter = DaskCounter(client, groups, partial(common_names, options=options))
    if counter.missed_speed:
        notice(f"on the workers, {counter.missed_speed}")
    return Shards(
        counter,
        describe(name, pieces, unit, counter.rows, len(counter.items), first.description),
        counter.categories,
        first.reading,
        counter.blanks,
        first.understood,
    )


def _check_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
    except TimeoutError as error:
        raise ClusterError("the Dask scheduler has no worker. Start one with `dask worker ADDRESS`.") from error
    versions = client.get_versions(packages=["jtgraph"])["workers"]
    for address, found in versions.items():
        if (version := found["packages"]["jtgraph"]) != jtgraph.__version__:
            raise ClusterError(
                f"the worker at {address} has {f'jtgraph {version}' if version else 'no jtgraph'}. "
                f"Install jtgraph {jtgraph.__version__} on every worker."
            )


def _threads(client: Any) -> int:
    return int(sum(client.nthreads().values()))


def _read_in_groups(
    pieces: list[Any], details: Mapping[str, object], client: Any, options: Mapping[str, Any]
) -> list[Any]:
    """Start reading a group of pieces on each thread. A question then costs as few tasks as keep the cluster busy."""
    count = max(1, min(_threads(client), len(pieces)))
    reader = partial(_read_shard, details=details, options=options)
    return [client.submit(reader, *pieces[i::count], pure=False) for i in range(count)]


def _files(source: str, client: Any, options: Mapping[str, Any]) -> _Begun:
    table, notices = client.submit(_join, source, options, pure=False).result()
    if not isinstance(table, JoinedParts):
        return _separate_files(client.submit(expand, source, pure=False).result(), client, options)
    if options.get("transpose"):
        raise OptionError(f"{option('transpose')} cannot turn a table whose parts lie on several workers.")
    sampled = table.parts[:: -(len(table) // -_PARTS_SAMPLED)]
    first = client.submit(_read_first, replace(table, parts=sampled, most_blocks=1), options, pure=False).result()
    pieces: list[Any] = [replace(table, parts=[part]) for part in table.parts]
    if (keys := first.details["basket"]) and len(pieces) > 1:
        import dask.dataframe as dd

        # A basket's lines may lie in any part.
        meta = client.submit(_as_frame, replace(pieces[0], most_blocks=1), options, pure=False).result().iloc[:0]
        frame = dd.from_map(partial(_as_frame, options=options), pieces, meta=meta)  # type: ignore[no-untyped-call]
        pieces = client.compute(frame.shuffle(on=keys).to_delayed())
    groups = _read_in_groups(pieces, first.details, client, options)
    return _Begun(len(pieces), replace(first, notices=notices + first.notices), groups)


def _separate_files(paths: list[str], client: Any, options: Mapping[str, Any]) -> _Begun:
    """Read each file like the first. Where its start should settle how, and each has a thread, none waits for it."""
    likely = client.submit(details_at_start, paths[0], options, pure=False).result()
    check_whole_baskets(likely["layout"], len(paths), options)
    whole = client.submit(_read_and_tell, paths[0], options, pure=False)
    rows, told = (client.submit(getitem, whole, place, pure=False) for place in (0, 1))
    read_all = partial(_read_in_groups, [rows, *paths[1:]], client=client, options=options)
    # A task that has begun cannot be stopped, so a wrong guess would cost a thread all its files.
    may_guess = likely["layout"] != "table" and len(paths) <= _threads(client)
    early = read_all(likely) if may_guess else None
    first: _Reading = told.result()
    return _Begun(len(paths), first, early if early and first.details == likely else read_all(first.details))


def _join(source: str, options: Mapping[str, Any]) -> tuple[object, list[str]]:
    with gathering_notices() as notices:
        return joined_source(source, ReadOptions.of(options)), notices


def _as_frame(table: JoinedParts, options: Mapping[str, Any]) -> Any:
    """Return the cells of some parts as a frame of texts, which Dask can sort by basket."""
    import pandas as pd

    with open_source(table, ReadOptions.of(options)) as grid:
        blocks = [block if block.blank is None else block.only(~block.blank) for block in grid.blocks]
    width = len(table.names) if table.names else table.width
    if any(block.lengths.max(initial=0) > width for block in blocks):
        raise InputError(
            f"{table.parts[0].path} has lines of more than {width} cells, which a cluster cannot join by key."
        )
    names = table.names or [str(column) for column in range(width)]
    return pd.concat(
        [pd.DataFrame({name: block.column(i) for i, name in enumerate(names)}, dtype="string") for block in blocks],
        ignore_index=True,
    )


def _partitions(frame: Any, client: Any, options: Mapping[str, Any]) -> _Begun:
    pieces = client.compute(frame.to_delayed())
    sizes = client.gather(client.map(len, pieces, pure=False))
    if not any(sizes):
        raise InputError("the Dask DataFrame has no rows.")
    first: _Reading = client.submit(_read_first, pieces[sizes.index(max(sizes))], options, pure=False).result()
    if first.layout == "long" and len(pieces) > 1:
        # A basket's lines may lie in any partition.
        keys = first.details["basket"]
        assert isinstance(keys, list)
        pieces = client.compute(frame.shuffle(on=[c for c in frame.columns if str(c) in keys]).to_delayed())
    return _Begun(len(pieces), first, _read_in_groups(pieces, first.details, client, options))


def _read_first(source: object, options: Mapping[str, Any]) -> _Reading:
    return _read_and_tell(source, options)[1]


def _read_and_tell(source: object, options: Mapping[str, Any]) -> tuple[DataSet, _Reading]:
    """Return one part's rows, and the reader's choices with its notices, since the user cannot see a worker's log."""
    with gathering_notices() as notices, reusing_freed_memory():
        data = read(source, **options)
    return data, _Reading(data.layout, data.description, data.details, data.reading, notices, understood(data))


def _read_shard(*sources: Any, details: Mapping[str, object], options: Mapping[str, Any]) -> object:
    with reusing_freed_memory():
        return [
            source if isinstance(source, DataSet) else read_like(source, details, **options)
            for source in sources
            if len(source)
        ]
