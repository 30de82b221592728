"""Counting more rows into a catalogue, without the old rows and without changing its trees."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from jtgraph.counting.counter import fingerprint, sum_of_rows
from jtgraph.counting.row_counter import RowCounter
from jtgraph.inference.distribution import segment_scores
from jtgraph.mining.fit import Fit, compare_fit
from jtgraph.mining.recount import recount
from jtgraph.mining.segments.checks import MAX_SEGMENTS
from jtgraph.model.dataset import DataSet, check_items
from jtgraph.model.errors import ConflictError, InputError, LimitError, listed, notice, progress
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Ints

_SCORES_AT_ONCE = 1 << 24


@dataclass(frozen=True)
class Added:
    """What adding rows did, and how well the trees fit them."""

    added: int
    """How many rows came."""
    rows: int
    """How many there are now."""
    new_items: tuple[str, ...]
    skipped_items: tuple[str, ...]
    """Items that a catalogue from another miner's list cannot take, since their old count is unknown."""
    new_segments: tuple[str, ...]
    old: Fit
    new: Fit
    mine_again: bool
    """Whether the new rows differ by enough that other trees would serve better. Bounds hold either way."""

    def to_json(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}


def add_rows(snapshot: Snapshot, data: DataSet, again: bool = False) -> tuple[Snapshot, Added]:
    """The catalogue of the old and new rows together. `again` allows rows that were counted before."""
    mark = fingerprint(data.rows, data.items, [sum_of_rows(data)])
    _check(snapshot, data)
    if not again:
        _refuse_repeat(snapshot, mark)
    unknown = tuple(item for item in data.items if item not in snapshot.items)
    new_items, skipped = (unknown, ()) if snapshot.items_complete else ((), unknown)
    items = tuple(sorted((*snapshot.items, *new_items)))
    check_items(items)
    _tell_of(unknown, snapshot, data)
    progress(f"counting {data.rows:,} rows")
    old, new, worse = compare_fit(snapshot, data)
    data = _over(items, data)
    grown = replace(
        recount(snapshot, RowCounter(data)),
        segments=tuple(_by_label(snapshot, data) if snapshot.options.by is not None else _by_fit(snapshot, data)),
        fingerprints=(*snapshot.fingerprints, mark),
    )
    known = {segment.name for segment in snapshot.segments}
    new_segments = tuple(segment.name for segment in grown.segments if segment.name not in known)
    return grown, Added(data.rows, grown.rows, new_items, skipped, new_segments, old, new, worse or bool(new_segments))


def _check(snapshot: Snapshot, data: DataSet) -> None:
    if not snapshot.finished:
        raise ConflictError("the catalogue is unfinished, so no rows can be added. Finish it with `mine --resume`.")
    if not data.rows:
        raise InputError("the data has no rows, so there is nothing to add.")
    if (column := snapshot.options.by) is None:
        return
    if data.labels is None:
        raise InputError(f'the catalogue is split by "{column}", so the new rows need that column too.')
    if (values := len({*data.labels.values, *(segment.name for segment in snapshot.segments)})) > MAX_SEGMENTS:
        raise LimitError(
            f'with these rows, "{column}" has {values:,} values, and a catalogue has at most {MAX_SEGMENTS:,} '
            "segments. Check that column, or mine the new rows into a catalogue of their own."
        )


def _refuse_repeat(snapshot: Snapshot, mark: str) -> None:
    for position, earlier in enumerate(snapshot.fingerprints):
        # The middle part is of the items' names, which may differ by columns that no row holds.
        if earlier.split("-")[::2] == mark.split("-")[::2]:
            when = "were added to the catalogue before" if position else "are those that the catalogue was mined from"
            raise InputError(f"these rows {when}. To count them once more, pass --again.")


def _tell_of(unknown: Sequence[str], snapshot: Snapshot, data: DataSet) -> None:
    if unknown and not snapshot.items_complete:
        notice(
            f"skipped {listed(unknown)}: the catalogue was mined from a list that omits rare items, so the count of "
            "an item that it lacks is unknown in the old rows."
        )
    elif unknown and len(unknown) == len(data.items):
        notice("none of the items in these rows is in the catalogue. `jtgraph inspect` shows how a file is read.")
    folded = {item.casefold() for item in snapshot.items} if unknown else set()
    if alike := [item for item in unknown if item.casefold() in folded]:
        notice(f"the catalogue has {listed(alike)} in another case. Names that differ in case are different items.")


def _over(items: tuple[str, ...], data: DataSet) -> DataSet:
    """The same rows, with exactly these items."""
    if items == data.items:
        return data
    index = {item: i for i, item in enumerate(items)}
    indices = np.array([index.get(item, -1) for item in data.items], dtype=np.int32)[data.indices]
    dropped = np.flatnonzero(indices < 0)
    return DataSet(items, data.indptr - dropped.searchsorted(data.indptr), np.delete(indices, dropped), data.labels)


def _by_label(whole: Snapshot, data: DataSet) -> Iterator[Segment[Snapshot]]:
    assert data.labels is not None
    groups = _groups(data.labels.codes, len(data.labels.values))
    rows = {name: group for name, group in zip(data.labels.values, groups, strict=True) if len(group)}
    segments = {segment.name: segment for segment in whole.segments}
    like = whole.segments[0].part if whole.segments else whole
    blank = Snapshot(0, {}, like.options, smoothing=like.smoothing)
    for name in sorted({*segments, *rows}):
        yield _grown(segments.get(name) or Segment(name, blank), data, rows.get(name, np.arange(0)))


def _by_fit(whole: Snapshot, data: DataSet) -> Iterator[Segment[Snapshot]]:
    """In each split, a row goes to its most likely segment."""
    for split, group in groupby(sorted(whole.segments, key=lambda s: s.split), key=lambda s: s.split):
        segments = list(group)
        progress(f"split {split}: sharing the rows out among {len(segments):,} segments")
        parts = [segment.part for segment in segments]
        blocks = np.array_split(np.arange(data.rows), 1 + data.rows * len(parts) // _SCORES_AT_ONCE)
        codes = np.concatenate([segment_scores(whole, parts, data.take(rows)).argmax(axis=1) for rows in blocks])
        for segment, rows in zip(segments, _groups(codes, len(segments)), strict=True):
            yield _grown(segment, data, rows)


def _groups(codes: Ints, size: int) -> list[Ints]:
    return list(np.split(np.argsort(codes, kind="stable"), np.bincount(codes, minlength=size).cumsum()[:-1]))


def _grown(segment: Segment[Snapshot], data: DataSet, rows: Ints) -> Segment[Snapshot]:
    return replace(segment, part=recount(segment.part, RowCounter(data.take(rows))))
