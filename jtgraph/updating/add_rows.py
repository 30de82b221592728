"""Counting more rows into a catalogue, without the old rows and without changing its trees."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby, product
from typing import Any

import numpy as np

from jtgraph.counting.counter import fingerprint, sum_of_rows
from jtgraph.counting.fast import count_on_one_thread
from jtgraph.inference.distribution import Distribution
from jtgraph.mining.limits import MAX_SEGMENTS
from jtgraph.model.blanks import Blanks
from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import MAX_COUNT, DataSet, check_items, lines_by_code
from jtgraph.model.errors import ConflictError, InputError, LimitError, listed, notice, option, progress
from jtgraph.model.memory import paused_collector
from jtgraph.model.sizes import NO_ROWS
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Ints
from jtgraph.model.variables import Domain
from jtgraph.updating.drift import Fit, brings_many_new_items, compare_fit
from jtgraph.updating.recount import recount
from jtgraph.updating.sharpness import Sharpness, compare_floors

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
    """Whether mining all the rows again would serve clearly better. Bounds hold either way."""
    dry_run: bool = False
    """Whether this only says what would happen."""
    sharpness: Sharpness | None = None
    """How far the floors have risen. None for a catalogue that has none."""
    reasons: tuple[str, ...] = ()
    """Why to mine again: any of `fit`, `new_items`, `new_segments` and `sharpness`."""

    def to_json(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}


def add_rows(
    snapshot: Snapshot, data: DataSet, again: bool = False, *, dry_run: bool = False
) -> tuple[Snapshot, Added]:
    """Return the catalogue of the old and new rows together, and a report. `again` allows rows counted before."""
    _check(snapshot, data)
    marks = _fingerprints(snapshot, data)
    if not again:
        _refuse_repeat(snapshot, marks)
    unknown = tuple(item for item in data.items if item not in snapshot.items)
    new_items, skipped = (unknown, ()) if snapshot.items_complete else ((), unknown)
    items = tuple(sorted((*snapshot.items, *new_items)))
    check_items(items)
    _tell_of(unknown, snapshot, data)
    progress(f"counting {data.rows:,} rows")
    with paused_collector():
        grown = _with_rows(snapshot, data if items == data.items else data.renumbered(items, data.items), marks[0])
        old, new, worse = compare_fit(snapshot, data)
    known = {segment.name for segment in snapshot.segments}
    new_segments = tuple(segment.name for segment in grown.segments if segment.name not in known)
    sharpness = compare_floors(snapshot, grown)
    signs = {
        "fit": worse,
        "new_items": brings_many_new_items(snapshot, data),
        "new_segments": bool(new_segments),
        "sharpness": sharpness is not None and sharpness.blunt,
    }
    reasons = tuple(reason for reason, seen in signs.items() if seen)
    return grown, Added(
        data.rows, grown.rows, new_items, skipped, new_segments, old, new, bool(reasons), dry_run, sharpness, reasons
    )


def _with_rows(snapshot: Snapshot, data: DataSet, mark: str) -> Snapshot:
    """Return the catalogue and its segments with the rows counted in. `data` has all its items."""
    categories, rows = _categories(snapshot, data), snapshot.rows + data.rows
    counts = zip(data.items, data.counts.tolist(), strict=True)
    totals = {item: snapshot.items.get(item, 0) + count for item, count in counts}
    domain = Domain.of({column: categories[column] for column in snapshot.domain.variables}, totals, rows)
    blanks = Blanks.of_parts([snapshot.blanks, data.blanks]).recounted(totals)
    budget = snapshot.options.budget(rows, len(totals))
    parts = _by_label(snapshot, data, budget) if snapshot.options.by is not None else _by_fit(snapshot, data)
    segments = []
    for segment, lines in parts:
        part = recount(segment.part, count_on_one_thread(data.take(lines)), domain, budget // len(parts))
        segments.append(replace(segment, part=replace(part, categories=categories, blanks=blanks)))
    return replace(
        recount(snapshot, count_on_one_thread(data), domain, budget),
        categories=categories,
        blanks=blanks,
        reading=data.reading or snapshot.reading,
        segments=tuple(segments),
        fingerprints=(*snapshot.fingerprints, mark),
    )


def _fingerprints(snapshot: Snapshot, data: DataSet) -> list[str]:
    """Return the rows' fingerprint as the catalogue counts them, and then any other that they may have had before."""
    readings = [data]
    # A catalogue mined from another's counts has no segments, though the rows behind it may have had labels.
    if data.labels is not None and snapshot.options.by is None:
        readings.insert(0, replace(data, labels=None))
    return [fingerprint(rows.rows, rows.items, [sum_of_rows(rows)]) for rows in readings]


def _check(snapshot: Snapshot, data: DataSet) -> None:
    if not snapshot.finished:
        raise ConflictError(
            f"the catalogue is unfinished, so no rows can be added. Finish it with {option('resume', True)}."
        )
    if not data.rows:
        raise InputError("the data has no rows, so there is nothing to add.")
    if (rows := snapshot.rows + data.rows) > MAX_COUNT:
        raise LimitError(
            f"with these rows the catalogue would have {rows:,}, and the limit is {MAX_COUNT:,}. "
            "Mine all the rows again with smaller weights."
        )
    if (column := snapshot.options.by) is None:
        return
    if data.labels is None:
        raise InputError(f'the catalogue is split by "{column}", so the new rows need that column too.')
    if (values := len({*data.labels.values, *(segment.name for segment in snapshot.segments)})) > MAX_SEGMENTS:
        raise LimitError(
            f'with these rows, "{column}" has {values:,} values, and a catalogue has at most {MAX_SEGMENTS:,} '
            "segments. Check that column, or mine the new rows into a catalogue of their own."
        )


def _refuse_repeat(snapshot: Snapshot, marks: Sequence[str]) -> None:
    for mark, (position, earlier) in product(marks, enumerate(snapshot.fingerprints)):
        # The middle part is of the items' names, which may differ by columns that no row holds.
        if earlier.split("-")[::2] == mark.split("-")[::2]:
            when = "were added to the catalogue before" if position else "are those that the catalogue was mined from"
            raise InputError(f"these rows {when}. To count them once more, pass {option('again', True)}.")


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


def _categories(snapshot: Snapshot, data: DataSet) -> dict[str, tuple[str, ...]]:
    """Return the columns of categories with their new values, but for those of which a new row holds two."""
    grown = {
        column: tuple(sorted({*items, *data.categories.get(column, ())}.intersection(data.items)))
        for column, items in snapshot.categories.items()
    }
    index = {item: i for i, item in enumerate(data.items)}
    column_of = np.full(len(index), -1)
    for number, items in enumerate(grown.values()):
        column_of[[index[item] for item in items]] = number
    doubled = data.held_twice(column_of)
    for column in (column for number, column in enumerate(grown) if number in doubled):
        if column in snapshot.domain.variables:
            raise InputError(f"a new row holds two values of {listed([column])}, which is a variable and takes one.")
    return {column: items for number, (column, items) in enumerate(grown.items()) if number not in doubled}


def _by_label(whole: Snapshot, data: DataSet, budget: int) -> list[tuple[Segment[Snapshot], Ints]]:
    """Return each segment, new ones too, with the lines that have its value."""
    assert data.labels is not None
    groups = zip(data.labels.values, data.labels.groups(), strict=True)
    lines = {name: group for name, group in groups if len(group)}
    segments = {segment.name: segment for segment in whole.segments}
    like = whole.segments[0].part if whole.segments else whole
    # No itemset is in any of no rows, so a new segment's counts are all known.
    blank = Snapshot(0, {}, like.options, smoothing=like.smoothing, counts=KeptCounts({}, {2: 1} if budget else {}))
    if whole.sizes is not None:
        blank = replace(blank, sizes=NO_ROWS)
    names = sorted({*segments, *lines})
    return [(segments.get(name) or Segment(name, blank), lines.get(name, np.arange(0))) for name in names]


def _by_fit(whole: Snapshot, data: DataSet) -> list[tuple[Segment[Snapshot], Ints]]:
    """Return each learnt segment with the lines that are likelier there than in any other of its split."""
    shared: list[tuple[Segment[Snapshot], Ints]] = []
    for split, group in groupby(sorted(whole.segments, key=lambda s: s.split), key=lambda s: s.split):
        segments = list(group)
        progress(f"split {split}: sharing the rows out among {len(segments):,} segments")
        model = Distribution.of_parts(whole, [segment.part for segment in segments], smoothed=True)
        blocks = np.array_split(np.arange(data.lines), 1 + data.lines * len(segments) // _SCORES_AT_ONCE)
        codes = np.concatenate([model.log_joint(data.take(lines)).argmax(axis=1) for lines in blocks])
        shared += zip(segments, lines_by_code(codes, len(segments)), strict=True)
    return shared
