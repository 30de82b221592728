"""Which segment a row most likely belongs to: Bayes' rule over the segments' first families."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import log_softmax

from jtgraph.inference.distribution import segment_scores
from jtgraph.model.dataset import NO_LABEL, DataSet
from jtgraph.model.errors import InputError, QueryError, notice
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Floats
from jtgraph.querying.unknown import unknown_items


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
    return np.asarray(log_softmax(segment_scores(whole, [segment.part for segment in classes], data), axis=1))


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
