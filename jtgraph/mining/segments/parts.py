"""A catalogue for each part of the rows."""

import logging
import threading
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from jtgraph.counting.row_counter import RowCounter
from jtgraph.mining.rules import Rules
from jtgraph.mining.search import Search
from jtgraph.mining.segments.mixture import Learner
from jtgraph.mining.segments.planning import Plan, make_plan
from jtgraph.mining.segments.rows import groups, scaled
from jtgraph.mining.segments.trials import can_try, smoothing_for_labels
from jtgraph.mining.sequence import grow_families
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import LOG, notice, progress
from jtgraph.model.options import Options
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Ints

# All segments together are refined for as long as this many whole catalogues would be.
_REFINING = 2


def mine_segments(data: DataSet, whole: Snapshot, rules: Rules) -> Snapshot:
    """`whole` with all its segments, and with the smoothing that suits them."""
    if whole.options.by is not None:
        return _by_label(data, whole, rules)
    return _learnt(replace(data, labels=None), whole, rules)


def _by_label(data: DataSet, whole: Snapshot, rules: Rules) -> Snapshot:
    assert data.labels is not None
    learner = Learner(data, rules, whole.options)
    if can_try(learner.rows.sample):
        progress("choosing how much to smooth")
        whole = replace(whole, smoothing=smoothing_for_labels(learner))
    named = {data.labels.values[data.labels.codes[rows[0]]]: rows for rows in groups(data.labels.codes)}
    like = replace(whole, options=replace(whole.options, by=None))
    return replace(whole, segments=tuple(_mined(data, like, rules, named, 1, 1)))


def _learnt(data: DataSet, whole: Snapshot, rules: Rules) -> Snapshot:
    learner = Learner(data, rules, whole.options)
    plan = make_plan(learner, whole.options)
    if whole.options.segments == "auto" and plan.segments == 1:
        notice("no split of the rows fits held-out rows better than the whole does, so there is one segment.")
    whole = replace(whole, smoothing=plan.smoothing)
    segments: list[Segment[Snapshot]] = []
    for split in range(1, plan.splits + 1):
        progress(f"split {split} of {plan.splits}: learning its segments")
        members = sorted(groups(_drawn(learner, plan, split)), key=len, reverse=True)
        named = {str(number): rows for number, rows in enumerate(members, len(segments) + 1)}
        like = replace(whole, options=_options_of_split(whole.options, plan, split))
        segments += _mined(data, like, rules, named, split, plan.splits)
    return replace(whole, segments=tuple(segments))


def _drawn(learner: Learner, plan: Plan, split: int) -> Ints:
    """Each row's segment."""
    data = learner.rows.data
    if plan.segments == 1 or not data.items:
        return np.arange(data.rows) % plan.segments
    if split <= len(plan.begun):
        mixture, _ = learner.resume(learner.rows.sample, plan.begun[split - 1])
    else:
        mixture = learner.learn(plan.segments, plan.rounds)
    return learner.draw_for_all(mixture)


def _options_of_split(options: Options, plan: Plan, split: int) -> Options:
    options = replace(options, segments=None, splits=None)
    if split > 1:
        # Further splits are there for the model, which reads the first family alone.
        return replace(options, families=1)
    most = plan.most_families
    if most is None or (options.families != "all" and options.families <= most):
        return options
    notice(
        f"to limit the work, --segments auto mines each segment with --families {most}. "
        f"--segments {plan.segments} mines as many as for the whole."
    )
    return replace(options, families=most)


def _mined(
    data: DataSet, like: Snapshot, rules: Rules, members: Mapping[str, Ints], split: int, splits: int
) -> Iterator[Segment[Snapshot]]:
    """`like` is the whole, with the options that its segments get."""
    for number, (name, rows) in enumerate(members.items(), 1):
        if split == 1:
            progress(f"segment {number:,} of {len(members):,}: mining {len(rows):,} rows")
        effort = min(1, _REFINING * len(rows) / data.rows / splits)
        yield Segment(name, _part(data.take(rows), like, rules, effort), split)


def _part(data: DataSet, whole: Snapshot, rules: Rules, effort: float) -> Snapshot:
    """Required links are made even where a segment has too few rows with both items: the whole has enough."""
    options, rules = whole.options, scaled(rules, data.rows, whole.rows)
    if options.min_support is not None:
        rules = replace(rules, least_count=options.least_count(data.rows))
    elif options.min_count is not None:
        options = replace(options, min_count=rules.least_count)
    search = Search(RowCounter(data))
    with _without_progress():
        last = deque(grow_families(search, rules, options, every_round=False, effort=effort), maxlen=1)
    items = dict(zip(data.items, data.counts.tolist(), strict=True))
    return Snapshot(data.rows, items, options, last[0] if last else (), smoothing=whole.smoothing)


@contextmanager
def _without_progress() -> Iterator[None]:
    """A line for each round of each family of each segment would bury the rest."""
    thread = threading.get_ident()

    def passes(record: logging.LogRecord) -> bool:
        return record.levelno != logging.INFO or threading.get_ident() != thread

    LOG.addFilter(passes)
    try:
        yield
    finally:
        LOG.removeFilter(passes)
