"""A catalogue as a model of its rows: suggesting items, scoring rows, classifying them, and sampling."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import log_softmax

from jtgraph.inference.distribution import Distribution
from jtgraph.inference.tree_distribution import evidence_of
from jtgraph.model.dataset import NO_LABEL, DataSet
from jtgraph.model.errors import InputError, LimitError, QueryError, notice
from jtgraph.model.options import whole_number
from jtgraph.model.snapshot import Segment, Snapshot, Source
from jtgraph.model.table import Floats
from jtgraph.querying.ask import note_if_unfinished
from jtgraph.querying.formulas import as_conjunction
from jtgraph.querying.question import Question

_NAMES_SHOWN = 5

MAX_ENTRIES = 200_000_000
"""Rows plus the items in them."""


def unknown_items(whole: Snapshot, data: DataSet) -> dict[str, int]:
    """With the rows that hold each, commonest first. The user is told that they are left out."""
    held = sorted(zip(data.items, data.counts.tolist(), strict=True), key=lambda pair: -pair[1])
    unknown = {item: count for item, count in held if count and item not in whole.items}
    if not unknown:
        return unknown
    if not any(item in whole.items for item in data.items):
        notice("the catalogue knows none of these items. If the file was misread, check it with `jtgraph inspect`.")
    names = ", ".join(f'"{item}"' for item in list(unknown)[:_NAMES_SHOWN])
    more = " and more" if len(unknown) > _NAMES_SHOWN else ""
    number = "1 item is" if len(unknown) == 1 else f"{len(unknown):,} items are"
    notice(f"{number} unknown to the catalogue, and left out of the score: {names}{more}.")
    return unknown


@dataclass(frozen=True)
class Suggestion:
    item: str
    probability: float
    """That such a row holds the item."""
    lift: float
    """The probability over the item's frequency in all rows."""
    frequency: float


def suggest(source: Source, present: Sequence[str], absent: Sequence[str], limit: int | None) -> list[Suggestion]:
    """Ties go by name. An item that no row holds is left out."""
    limit = None if limit is None else whole_number("limit", limit, 1)
    if not present and not absent:
        raise QueryError("the basket is empty. Name at least one item.")
    whole = source.snapshot(families=1)
    note_if_unfinished(whole)
    question = Question.of(present, absent).among(
        whole.items, f'catalogue "{source.name}"', complete=whole.items_complete
    )
    if (wanted := as_conjunction(question.asked)) is None:
        raise QueryError("no row can both hold and lack an item. Name each item once.")
    evidence = evidence_of(wanted, whole.domain)
    log_basket, chances = Distribution.of(whole).posterior(evidence)
    if log_basket == -math.inf:
        notice("no row of the data holds such a basket, so these probabilities come from smoothed tables.")
        _, chances = Distribution.of(whole, smoothed=True).posterior(evidence)
    found = [
        Suggestion(item, chance, chance * whole.rows / count, count / whole.rows)
        for (item, count), chance in zip(whole.items.items(), chances.tolist(), strict=True)
        if count and item not in wanted
    ]
    return sorted(found, key=lambda suggestion: -round(suggestion.probability, 13))[:limit]


@dataclass(frozen=True, eq=False)
class Evaluation:
    rows: int
    log_likelihood: float
    """The mean, in nats a row. Nearer 0 is better."""
    independent_log_likelihood: float
    """The same for a model with no links, to compare with."""
    unknown_items: Mapping[str, int]
    """The items that the catalogue lacks, with the rows that hold each, commonest first. They are not scored."""
    per_row: Floats = field(repr=False)
    data: DataSet = field(repr=False)
    """The rows as they were read."""

    def to_json(self) -> dict[str, object]:
        return {
            "rows": self.rows,
            "log_likelihood": self.log_likelihood,
            "independent_log_likelihood": self.independent_log_likelihood,
            "unknown_items": dict(self.unknown_items),
        }


def evaluate(whole: Snapshot, data: DataSet) -> Evaluation:
    if not data.rows:
        raise InputError("there are no rows to evaluate.")
    note_if_unfinished(whole)
    unknown = unknown_items(whole, data)
    per_row = Distribution.of(whole, smoothed=True).log_likelihood(data)
    independent = Distribution.of(Snapshot(whole.rows, whole.items, domain=whole.domain), smoothed=True).log_likelihood(
        data
    )
    return Evaluation(data.rows, float(np.mean(per_row)), float(np.mean(independent)), unknown, per_row, data)


@dataclass(frozen=True, eq=False)
class Classification:
    column: str | None
    """The `by` column; None where the segments were learnt."""
    values: tuple[str, ...]
    probabilities: Floats = field(repr=False)
    """A line for each row, and a column for each of `values`."""
    actual: tuple[str | None, ...] | None = field(repr=False)
    """Each row's own value, or None for a blank, if the rows came with the column."""
    unknown_items: dict[str, int]
    """The items that the catalogue lacks, with the rows that hold each. They play no part."""

    @property
    def rows(self) -> int:
        return len(self.probabilities)

    @cached_property
    def predicted(self) -> tuple[str, ...]:
        """Each row's most likely value. A tie goes to the first of `values`."""
        return tuple(self.values[best] for best in self.probabilities.argmax(axis=1).tolist())

    @cached_property
    def hits(self) -> list[bool]:
        """For each row that has a value of its own, whether it is the one predicted."""
        pairs = zip(self.predicted, self.actual or (), strict=False)
        return [predicted == actual for predicted, actual in pairs if actual is not None]

    @property
    def accuracy(self) -> float | None:
        """The share of `hits`; None if no row has a value of its own."""
        return sum(self.hits) / len(self.hits) if self.hits else None

    def to_json(self) -> dict[str, Any]:
        predictions = [
            {
                "row": row + 1,
                "predicted": self.predicted[row],
                "probability": max(chances),
                "actual": self.actual[row] if self.actual else None,
                "probabilities": dict(zip(self.values, chances, strict=True)),
            }
            for row, chances in enumerate(self.probabilities.tolist())
        ]
        return {
            "column": self.column,
            "values": list(self.values),
            "rows": self.rows,
            "accuracy": self.accuracy,
            "unknown_items": self.unknown_items,
            "predictions": predictions,
        }


def classes_of(name: str, whole: Snapshot) -> list[Segment[Snapshot]]:
    """The segments that rows are told apart by: those of the first split."""
    if whole.options.segmented and not whole.segments:
        raise QueryError(f'catalogue "{name}" is unfinished, and has no segments yet. Finish it with `mine --resume`.')
    if not whole.segments:
        raise QueryError(f'catalogue "{name}" has no classes to choose from. Mine it with --by COLUMN.')
    return [segment for segment in whole.segments if segment.split == 1]


def log_probabilities(whole: Snapshot, classes: list[Segment[Snapshot]], data: DataSet) -> Floats:
    """By row and class. The prior is each class's share of the rows."""
    model = Distribution.of_parts(whole, [segment.part for segment in classes], smoothed=True)
    return np.asarray(log_softmax(model.log_joint(data), axis=1))


def classify(whole: Snapshot, classes: list[Segment[Snapshot]], data: DataSet) -> Classification:
    if not data.rows:
        raise InputError("there are no rows to classify.")
    column, values = whole.options.by, tuple(segment.name for segment in classes)
    if column is None:
        notice("the catalogue was mined without --by, so each row gets the learnt segment that it most likely is in.")
    actual = None if column is None else _actual(data, values)
    probabilities = np.exp(log_probabilities(whole, classes, data))
    return Classification(column, values, probabilities, actual, unknown_items(whole, data))


def _actual(data: DataSet, values: tuple[str, ...]) -> tuple[str | None, ...] | None:
    if data.labels is None:
        return None
    given = [None if value == NO_LABEL else value for value in data.labels.values]
    if unseen := sorted({value for value in given if value is not None}.difference(values)):
        more = f" and {len(unseen) - 1:,} more" if len(unseen) > 1 else ""
        notice(f'"{data.labels.column}" has values that were not mined, so no row gets them: "{unseen[0]}"{more}.')
    return tuple(given[code] for code in data.labels.codes.tolist())


def sample(whole: Snapshot, rows: int, seed: int) -> DataSet:
    rows, rng = whole_number("rows", rows, 1), np.random.default_rng(whole_number("seed", seed, 0))
    most = int(MAX_ENTRIES / (1 + sum(whole.items.values()) / max(1, whole.rows)))
    if rows > most:
        raise LimitError(f"a sample of this catalogue holds at most {most:,} rows. Draw several, with different seeds.")
    note_if_unfinished(whole)
    return Distribution.of(whole).sample(rows, rng)
