"""Segments: split the rows, by a column or as learnt, and mine a catalogue for each part."""

import logging
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from jtgraph.counting.fast import count_on_one_thread
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.mixture import Learner, scaled
from jtgraph.mining.sampling import Members, groups
from jtgraph.mining.search import Search
from jtgraph.mining.segment_plan import SegmentPlan, can_try, make_plan, smoothing_for_labels
from jtgraph.mining.sequence import grow_families
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import LOG, notice, option, progress
from jtgraph.model.options import Options
from jtgraph.model.snapshot import Segment, Snapshot

# All segments together are refined for as long as this many whole catalogues would be.
_REFINING = 2


def mine_segments(data: DataSet, whole: Snapshot, constraints: Constraints) -> Snapshot:
    """Return `whole` with all its segments, and with the smoothing that suits them."""
    if whole.options.by is not None:
        return _by_label(data, whole, constraints)
    return _learnt(replace(data, labels=None), whole, constraints)


def _by_label(data: DataSet, whole: Snapshot, constraints: Constraints) -> Snapshot:
    assert data.labels is not None
    learner = Learner(data, constraints, whole.options, whole.domain)
    if can_try(learner.rows.sample):
        progress("choosing how much to smooth")
        whole = replace(whole, smoothing=smoothing_for_labels(learner))
    named = {
        data.labels.values[data.labels.codes[rows[0]]]: Members.at(data, rows) for rows in groups(data.labels.codes)
    }
    like = replace(whole, options=replace(whole.options, by=None))
    return replace(whole, segments=tuple(_mined(data, like, constraints, named, 1, 1)))


def _learnt(data: DataSet, whole: Snapshot, constraints: Constraints) -> Snapshot:
    learner = Learner(data, constraints, whole.options, whole.domain)
    plan = make_plan(learner, whole.options)
    if whole.options.segments == "auto" and plan.segments == 1:
        notice("no split of the rows fits held-out rows better than the whole does, so there is one segment.")
    whole = replace(whole, smoothing=plan.smoothing)
    segments: list[Segment[Snapshot]] = []
    for split in range(1, plan.splits + 1):
        progress(f"split {split} of {plan.splits}: learning its segments")
        members = sorted(_drawn(learner, plan, split), key=lambda part: part.rows, reverse=True)
        named = {str(number): rows for number, rows in enumerate(members, len(segments) + 1)}
        like = replace(whole, options=_options_of_split(whole.options, plan, split))
        segments += _mined(data, like, constraints, named, split, plan.splits)
    return replace(whole, segments=tuple(segments))


def _drawn(learner: Learner, plan: SegmentPlan, split: int) -> list[Members]:
    """Return the rows of each segment of one split."""
    data = learner.rows.data
    if plan.segments == 1 or not data.items:
        return Members.at(data, np.arange(data.lines)).divided(plan.segments)
    if split <= len(plan.begun):
        mixture, _ = learner.resume(learner.rows.sample, plan.begun[split - 1])
    else:
        mixture = learner.learn(plan.segments, plan.rounds)
    return learner.draw_for_all(mixture)


def _options_of_split(options: Options, plan: SegmentPlan, split: int) -> Options:
    options = replace(options, segments=None, splits=None)
    if split > 1:
        # Further splits are there for the model, which reads the first family alone.
        return replace(options, families=1)
    most = plan.most_families
    if most is None or options.most_families <= most:
        return options
    notice(
        f"to limit the work, {option('segments', 'auto')} mines each segment with {option('families', most)}. "
        f"{option('segments', plan.segments)} mines as many as for the whole."
    )
    return replace(options, families=most)


def _mined(
    data: DataSet, like: Snapshot, constraints: Constraints, members: Mapping[str, Members], split: int, splits: int
) -> Iterator[Segment[Snapshot]]:
    """Mine each segment. `like` is the whole, with the options that its segments get."""
    for number, (name, part) in enumerate(members.items(), 1):
        if split == 1:
            progress(f"segment {number:,} of {len(members):,}: mining {part.rows:,} rows")
        effort = min(1, _REFINING * part.rows / data.rows / splits)
        yield Segment(name, _part(part.taken_from(data), like, constraints, effort), split)


def _part(data: DataSet, whole: Snapshot, constraints: Constraints, effort: float) -> Snapshot:
    """Mine one segment. Required links are made even where it has too few rows with both items."""
    options, constraints = whole.options, scaled(constraints, data.rows, whole.rows)
    if options.min_support is not None:
        constraints = replace(constraints, least_count=options.least_count(data.rows))
    elif options.min_count is not None:
        options = replace(options, min_count=constraints.least_count)
    counter = count_on_one_thread(data)
    search = Search(counter, whole.domain)
    with _without_progress():
        last = deque(grow_families(search, constraints, options, every_round=False, effort=effort), maxlen=1)
    items = dict(zip(data.items, data.counts.tolist(), strict=True))
    families = last[0] if last else ()
    return Snapshot(
        data.rows,
        items,
        options,
        families,
        smoothing=whole.smoothing,
        domain=whole.domain,
        categories=whole.categories,
        sizes=counter.sizes(),
    )


@contextmanager
def _without_progress() -> Iterator[None]:
    """Mute this thread's progress, since a line for each round of each segment would bury the rest."""
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        return record.levelno != logging.INFO or threading.get_ident() != thread

    LOG.addFilter(passes)
    try:
        yield
    finally:
        LOG.removeFilter(passes)
