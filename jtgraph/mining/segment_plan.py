"""How many segments to learn, for how long and with how much smoothing: all chosen on rows that are held out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from jtgraph.mining.mixture import Learner, Mixture, cell_steps, family_steps
from jtgraph.mining.sampling import SampledRows
from jtgraph.model.errors import progress
from jtgraph.model.options import Options
from jtgraph.model.table import Floats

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


@dataclass(frozen=True)
class ScoredMixture:
    """One mixture, and how well it predicts the held-out rows."""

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
    runs: Sequence[ScoredMixture]
    averaged: bool
    steps: float
    """That the runs took from their start."""
    rounds: int = 0

    @cached_property
    def ranked(self) -> list[ScoredMixture]:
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


def can_try(sample: SampledRows) -> bool:
    """Return whether there are enough rows to hold some out."""
    return sample.data.rows >= _LEAST_ROWS and bool(sample.data.items)


def _divided(sample: SampledRows) -> tuple[SampledRows, SampledRows]:
    """Return the rows to learn from, and those to judge by. A sample is in random order."""
    held_out = min(sample.data.rows // _HELD_OUT, _MOST_HELD_OUT)
    return sample.take(np.arange(held_out, sample.data.rows)), sample.take(np.arange(held_out))


def smoothing_for_labels(learner: Learner) -> float:
    """Choose the smoothing that best predicts each held-out row in its own segment.

    The mixture alone would not mind if segments blurred.
    """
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
        """Try a number of segments from several new starts."""
        learner, before = self._learner, self._learner.steps
        if segments == 1:
            runs = 1  # Every start would give the same.
        done = [self._judged(learner.start(self._training, segments)[1]) for _ in range(runs)]
        return self._reported(Trial(segments, done, self._averaged, learner.steps - before))

    def continued(self, trial: Trial) -> Trial:
        """Return the runs after another round, in which rows move between segments with trees of their own."""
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

    def _judged(self, belonging: Floats) -> ScoredMixture:
        return self._run(self._learner.fit(self._training, self._learner.draw(belonging)))

    def _run(self, mixture: Mixture) -> ScoredMixture:
        items, rows = self._held_out.columns.shape
        self._learner.steps += len(mixture.parts) * len(SMOOTHINGS) * cell_steps(rows // 4, items, 0)
        return ScoredMixture(mixture, mixture.log_likelihoods(self._held_out.columns, SMOOTHINGS))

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
    """How many segments to learn, how often, and for how long."""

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
    """Settle by trials what the options leave open."""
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
    """Return how many runs a trial gets, if one run of every trial mines about so many trees."""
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
    """Return how many families each segment of the first split can have."""
    by_steps = _FOR_LATER_FAMILIES / _steps_to_mine(learner, trial)
    by_links = _MOST_LATER_LINKS / max(1, trial.ranked[0].mixture.links)
    return min(_FAMILIES, 1 + int(min(by_steps, by_links)))


def _splits(learner: Learner, trial: Trial, families: int) -> int:
    """Return as many splits as the steps that are left allow, unless averaging did not help the trial."""
    best, data = trial.ranked[0], learner.rows.data
    if trial.segments == 1 or (len(trial.runs) > 1 and not trial.exceeds(best.quality)):
        return 1
    to_learn, to_mine = trial.steps / len(trial.runs), _steps_to_mine(learner, trial)
    drawn = len(learner.rows.order)
    to_draw = trial.segments * (cell_steps(drawn, len(learner.rows.sample.columns), 0) + drawn * 0.1)
    unsplit = _FAMILIES * family_steps(data, 1, learner.most_later_links)
    # The splits that go on from the trial's runs take about half the learning.
    saved = trial.steps / 2
    left = _IN_ALL - unsplit - learner.steps - (families - 1) * to_mine + saved
    by_steps = int(left / (to_learn + to_draw + to_mine))
    by_links = _MOST_LINKS_IN_MODEL // max(1, best.mixture.links)
    return max(1, min(by_steps, by_links, _most_in_all(learner) // trial.segments, _MOST_SPLITS))


def _steps_to_mine(learner: Learner, trial: Trial) -> float:
    """Return the steps for one family in each segment of all the data."""
    return family_steps(learner.rows.data, trial.segments, trial.ranked[0].mixture.later_links)
