"""Choices made on rows that are held out: how many segments, how long to learn them, and how much to smooth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from jtgraph.mining.segments.mixture import Learner, Mixture
from jtgraph.mining.segments.rows import Sample
from jtgraph.mining.segments.steps import cell_steps
from jtgraph.model.errors import progress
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
