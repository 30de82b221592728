"""Segments: split the rows, by a column or as learnt, and mine a catalogue for each part.

How many segments to learn, for how long and with how much smoothing is chosen on rows that are held out.
"""

import logging
import math
import threading
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from jtgraph.counting.row_counter import RowCounter
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.mixture import Learner, Mixture, Sample, cell_steps, family_steps, groups, scaled
from jtgraph.mining.search import Search
from jtgraph.mining.sequence import grow_families
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import LOG, notice, option, progress
from jtgraph.model.options import Options
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Floats, Ints

SMOOTHINGS = (1.0, 0.25, 0.5, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 256.0, 512.0)
"""A tie goes to the first."""
_HELD_OUT = 5
_MOST_HELD_OUT = 8_000
# Fewer rows leave too few to hold out.
_LEAST_ROWS = 50
# More work must gain this share of the log-likelihood.
_LEAST_GAIN = 0.0003
# Standard errors that more segments must gain. To split at all takes more than the best of several gains by chance.
_ERRORS_TO_GROW = 0.5
_ERRORS_TO_SPLIT = 2.5
# From here on, numbers that are near each other fit about equally well.
_MANY_SEGMENTS = 16

# Steps. Each allowance includes those before it.
_TO_CHOOSE = 16e6
_TO_TRY = 22e6
_IN_ALL = 46e6
# Of that, for the first split's families after their first.
_FOR_LATER_FAMILIES = 8e6
# The plan counts on the default number of families, so that the model does not depend on that option.
_FAMILIES = 10
_MOST_RUNS = 3
_MOST_ROUNDS = 4
# What `auto` keeps to, since all of it is stored, and read again by queries.
_MOST_SEGMENTS = 48
_MOST_SPLITS = 16
_MOST_SEGMENTS_IN_ALL = 256
_MOST_ITEMS_IN_ALL = 80_000
_MOST_LINKS_IN_MODEL = 45_000
_MOST_LATER_LINKS = 20_000
_LEAST_ROWS_A_SEGMENT = 20

# All segments together are refined for as long as this many whole catalogues would be.
_REFINING = 2


@dataclass(frozen=True)
class Run:
    mixture: Mixture
    log_likelihoods: Floats
    """By smoothing and held-out row."""

    @property
    def quality(self) -> float:
        return float(self.log_likelihoods.mean(axis=1).max())


@dataclass(frozen=True)
class Trial:
    """Several runs with one setting. They are judged as they will be used: by their average, or else by the best."""

    segments: int
    runs: Sequence[Run]
    averaged: bool
    steps: float
    """That the runs took from their start."""
    rounds: int = 0

    @cached_property
    def ranked(self) -> list[Run]:
        """The best first."""
        return sorted(self.runs, key=lambda run: -run.quality)

    @property
    def smoothing(self) -> float:
        return SMOOTHINGS[self._choice]

    @property
    def per_row(self) -> Floats:
        per_row: Floats = self._log_likelihoods[self._choice]
        return per_row

    @property
    def quality(self) -> float:
        return float(self.per_row.mean())

    def exceeds(self, quality: float) -> bool:
        return self.quality - quality > _LEAST_GAIN * abs(quality)

    def beats(self, other: "Trial") -> bool:
        gains = self.per_row - other.per_row
        errors = _ERRORS_TO_SPLIT if other.segments == 1 else _ERRORS_TO_GROW
        return self.exceeds(other.quality) and bool(gains.mean() > errors * gains.std() / np.sqrt(len(gains)))

    @cached_property
    def _log_likelihoods(self) -> Floats:
        if not self.averaged:
            return self.ranked[0].log_likelihoods
        return np.asarray(logsumexp([run.log_likelihoods for run in self.runs], axis=0) - np.log(len(self.runs)))

    @cached_property
    def _choice(self) -> int:
        return int(self._log_likelihoods.mean(axis=1).argmax())


def can_try(sample: Sample) -> bool:
    return sample.data.rows >= _LEAST_ROWS and bool(sample.data.items)


def _divided(sample: Sample) -> tuple[Sample, Sample]:
    """The rows to learn from, and those to judge by. A sample is in random order."""
    held_out = min(sample.data.rows // _HELD_OUT, _MOST_HELD_OUT)
    return sample.take(np.arange(held_out, sample.data.rows)), sample.take(np.arange(held_out))


def smoothing_for_labels(learner: Learner) -> float:
    """Each held-out row is scored in its own segment: the mixture alone would not mind if segments blurred."""
    training, held_out = _divided(learner.rows.sample)
    assert training.data.labels is not None
    assert held_out.data.labels is not None
    codes = training.data.labels.codes
    totals = np.zeros(len(SMOOTHINGS))
    for code, part in zip(np.unique(codes), learner.fit(training, codes).parts, strict=True):
        own = held_out.columns[:, held_out.data.labels.codes == code]
        if own.size:
            totals += Mixture([part]).log_likelihoods(own, SMOOTHINGS).sum(axis=1)
    return SMOOTHINGS[totals.argmax()]


class Trials:
    """Learns on most of the sample, and judges on the rest."""

    def __init__(self, learner: Learner, *, averaged: bool) -> None:
        self._training, self._held_out = _divided(learner.rows.sample)
        self._learner = learner
        self._averaged = averaged

    def fresh(self, segments: int, runs: int) -> Trial:
        learner, before = self._learner, self._learner.steps
        done = [self._judged(learner.start(self._training, segments)[1]) for _ in range(runs if segments > 1 else 1)]
        return self._reported(Trial(segments, done, self._averaged, learner.steps - before))

    def continued(self, trial: Trial) -> Trial:
        """The same runs after another round, in which rows move between segments with trees of their own."""
        learner, before = self._learner, self._learner.steps
        done = [self._judged(learner.resume(self._training, run.mixture)[1]) for run in trial.runs]
        steps = trial.steps + learner.steps - before
        return self._reported(replace(trial, runs=done, steps=steps, rounds=trial.rounds + 1))

    def best_number(self, most: int, runs: int, steps: float) -> Trial:
        """Double the number until that stops paying, then look between. The fewest that none beats are chosen."""
        tried = {1: self.fresh(1, runs)}
        top = chosen = tried[1]
        while (segments := _next_number(sorted(tried), top.segments, chosen.segments, most)) is not None:
            nearest = tried[max(number for number in tried if number < segments)]
            if len(tried) > 1 and self._learner.steps + nearest.steps * segments / nearest.segments > steps:
                break
            tried[segments] = self.fresh(segments, runs)
            top = max(tried.values(), key=lambda trial: trial.quality)
            chosen = next(tried[number] for number in sorted(tried) if not top.beats(tried[number]))
        # Any average of trees wins back what a chance link costs the single one.
        chance_link = math.log(self._training.data.rows) / self._training.data.rows
        return chosen if chosen.quality > tried[1].quality + chance_link else tried[1]

    def _judged(self, belonging: Floats) -> Run:
        return self._run(self._learner.fit(self._training, self._learner.draw(belonging)))

    def _run(self, mixture: Mixture) -> Run:
        items, rows = self._held_out.columns.shape
        self._learner.steps += len(mixture.parts) * len(SMOOTHINGS) * cell_steps(rows // 4, items, 0)
        return Run(mixture, mixture.log_likelihoods(self._held_out.columns, SMOOTHINGS))

    def _reported(self, trial: Trial) -> Trial:
        count = "1 segment" if trial.segments == 1 else f"{trial.segments:,} segments"
        progress(f"trying {count}, round {trial.rounds + 1}: log-likelihood {trial.quality:,.3f} on held-out rows")
        return trial


def _next_number(tried: Sequence[int], top: int, chosen: int, most: int) -> int | None:
    if tried[-1] == top < most:
        # Two segments can fail where four succeed.
        return min(max(4, 2 * top), most)
    if chosen >= _MANY_SEGMENTS:
        return None
    place = tried.index(chosen)
    for other in (*tried[max(0, place - 1) : place], *tried[place + 1 : place + 2]):
        if abs(other - chosen) > max(1, chosen // 3):
            return (other + chosen) // 2
    return None


@dataclass(frozen=True)
class SegmentPlan:
    segments: int
    splits: int = 1
    rounds: int = 1
    """How often the segments get trees of their own before the rows are drawn for good."""
    smoothing: float = 1.0
    begun: Sequence[Mixture] = ()
    """The trial's runs, best first, from which the first splits go on."""
    most_families: int | None = None
    """For each segment, where the default number would cost too much."""


def make_plan(learner: Learner, options: Options) -> SegmentPlan:
    segments, splits = options.segments, options.splits
    assert segments is not None
    sample = learner.rows.sample
    if not can_try(sample) or (segments != "auto" and 2 * segments > sample.data.rows):
        return SegmentPlan(1 if segments == "auto" else segments, splits or 1)
    trials = Trials(learner, averaged=splits > 1 if splits else segments == "auto")
    if segments == "auto":
        most = _most_segments(learner, splits or 1)
        trial = trials.best_number(most, _runs(learner, 6 * most**0.5), _TO_CHOOSE)
    else:
        trial = trials.fresh(segments, _runs(learner, segments))
    trial = _continued(learner, trials, trial)
    plan = SegmentPlan(
        trial.segments, splits or 1, trial.rounds, trial.smoothing, [run.mixture for run in trial.ranked]
    )
    if segments != "auto":
        return plan
    families = _families(learner, trial)
    return replace(
        plan,
        splits=splits or _splits(learner, trial, families),
        most_families=families if families < _FAMILIES else None,
    )


def _most_segments(learner: Learner, splits: int) -> int:
    by_size = max(2, _most_in_all(learner) // splits)
    return min(_MOST_SEGMENTS, by_size, learner.rows.sample.data.rows // _LEAST_ROWS_A_SEGMENT)


def _most_in_all(learner: Learner) -> int:
    return min(_MOST_SEGMENTS_IN_ALL, _MOST_ITEMS_IN_ALL // len(learner.rows.data.items))


def _runs(learner: Learner, trees: float) -> int:
    """How many runs a trial gets, if one run of every trial mines about so many trees."""
    sample = learner.rows.sample.data
    each = family_steps(sample, 8, 4 * len(sample.items)) / 8
    return int(np.clip(_TO_CHOOSE // (2.5 * trees * each), 1, _MOST_RUNS))


def _continued(learner: Learner, trials: Trials, trial: Trial) -> Trial:
    """Add rounds while they pay."""
    while trial.segments > 1 and trial.rounds < _MOST_ROUNDS:
        if learner.steps + trial.steps / (trial.rounds + 1) > _TO_TRY:
            break
        further = trials.continued(trial)
        if not further.exceeds(trial.quality):
            break
        trial = further
    return trial


def _families(learner: Learner, trial: Trial) -> int:
    """How many each segment of the first split can have."""
    by_steps = _FOR_LATER_FAMILIES / _steps_to_mine(learner, trial)
    by_links = _MOST_LATER_LINKS / max(1, trial.ranked[0].mixture.links)
    return min(_FAMILIES, 1 + int(min(by_steps, by_links)))


def _splits(learner: Learner, trial: Trial, families: int) -> int:
    """As many as the steps that are left allow, unless averaging did not help the trial."""
    best, data = trial.ranked[0], learner.rows.data
    if trial.segments == 1 or (len(trial.runs) > 1 and not trial.exceeds(best.quality)):
        return 1
    to_learn, to_mine = trial.steps / len(trial.runs), _steps_to_mine(learner, trial)
    to_draw = trial.segments * (cell_steps(data.rows, len(learner.rows.sample.columns), 0) + data.rows * 0.1)
    unsplit = _FAMILIES * family_steps(data, 1, learner.most_later_links)
    # The splits that go on from the trial's runs take about half the learning.
    saved = trial.steps / 2
    left = _IN_ALL - unsplit - learner.steps - (families - 1) * to_mine + saved
    by_steps = int(left / (to_learn + to_draw + to_mine))
    by_links = _MOST_LINKS_IN_MODEL // max(1, best.mixture.links)
    return max(1, min(by_steps, by_links, _most_in_all(learner) // trial.segments, _MOST_SPLITS))


def _steps_to_mine(learner: Learner, trial: Trial) -> float:
    """For one family in each segment of all the data."""
    return family_steps(learner.rows.data, trial.segments, trial.ranked[0].mixture.later_links)


def mine_segments(data: DataSet, whole: Snapshot, constraints: Constraints) -> Snapshot:
    """`whole` with all its segments, and with the smoothing that suits them."""
    if whole.options.by is not None:
        return _by_label(data, whole, constraints)
    return _learnt(replace(data, labels=None), whole, constraints)


def _by_label(data: DataSet, whole: Snapshot, constraints: Constraints) -> Snapshot:
    assert data.labels is not None
    learner = Learner(data, replace(constraints, banned=frozenset()) if whole.domain else constraints, whole.options)
    if can_try(learner.rows.sample):
        progress("choosing how much to smooth")
        whole = replace(whole, smoothing=smoothing_for_labels(learner))
    named = {data.labels.values[data.labels.codes[rows[0]]]: rows for rows in groups(data.labels.codes)}
    like = replace(whole, options=replace(whole.options, by=None))
    return replace(whole, segments=tuple(_mined(data, like, constraints, named, 1, 1)))


def _learnt(data: DataSet, whole: Snapshot, constraints: Constraints) -> Snapshot:
    learner = Learner(data, replace(constraints, banned=frozenset()) if whole.domain else constraints, whole.options)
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
        segments += _mined(data, like, constraints, named, split, plan.splits)
    return replace(whole, segments=tuple(segments))


def _drawn(learner: Learner, plan: SegmentPlan, split: int) -> Ints:
    """Each row's segment."""
    data = learner.rows.data
    if plan.segments == 1 or not data.items:
        return np.arange(data.rows) % plan.segments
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
    if most is None or (options.families != "all" and options.families <= most):
        return options
    notice(
        f"to limit the work, {option('segments', 'auto')} mines each segment with {option('families', most)}. "
        f"{option('segments', plan.segments)} mines as many as for the whole."
    )
    return replace(options, families=most)


def _mined(
    data: DataSet, like: Snapshot, constraints: Constraints, members: Mapping[str, Ints], split: int, splits: int
) -> Iterator[Segment[Snapshot]]:
    """`like` is the whole, with the options that its segments get."""
    for number, (name, rows) in enumerate(members.items(), 1):
        if split == 1:
            progress(f"segment {number:,} of {len(members):,}: mining {len(rows):,} rows")
        effort = min(1, _REFINING * len(rows) / data.rows / splits)
        yield Segment(name, _part(data.take(rows), like, constraints, effort), split)


def _part(data: DataSet, whole: Snapshot, constraints: Constraints, effort: float) -> Snapshot:
    """Required links are made even where a segment has too few rows with both items: the whole has enough."""
    options, constraints = whole.options, scaled(constraints, data.rows, whole.rows)
    if options.min_support is not None:
        constraints = replace(constraints, least_count=options.least_count(data.rows))
    elif options.min_count is not None:
        options = replace(options, min_count=constraints.least_count)
    search = Search(RowCounter(data), whole.domain)
    with _without_progress():
        last = deque(grow_families(search, constraints, options, every_round=False, effort=effort), maxlen=1)
    items = dict(zip(data.items, data.counts.tolist(), strict=True))
    families = last[0] if last else ()
    return Snapshot(
        data.rows, items, options, families, smoothing=whole.smoothing, domain=whole.domain, categories=whole.categories
    )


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
