"""A catalogue as a model of whole rows: scoring them and classifying them."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from jtgraph.inference.distribution import Distribution
from jtgraph.inference.spreading import with_blanks_spread
from jtgraph.model.dataset import NO_LABEL, DataSet
from jtgraph.model.errors import InputError, QueryError, listed, notice, option
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Floats
from jtgraph.querying.ask import note_if_unfinished

REASONS = 3
"""How many items explain a row's class."""

_NAMES_SHOWN = 5
_LEAST_WEIGHT = 1e-9


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How likely some rows are under a catalogue's smoothed model."""

    rows: int
    log_likelihood: float
    """The mean, in nats a row. Nearer 0 is better."""
    independent_log_likelihood: float
    """The same for a model with no links, to compare with."""
    unknown_items: Mapping[str, int]
    """The items that the catalogue lacks, with the rows that hold each, commonest first. They are not scored."""
    per_row: Floats = field(repr=False)
    """A score for each line of the data, whatever its weight."""
    data: DataSet = field(repr=False)
    """The rows as they were read, with their ids and weights."""

    def to_json(self) -> dict[str, object]:
        """Return the summary, without the rows."""
        return {
            "rows": self.rows,
            "log_likelihood": self.log_likelihood,
            "independent_log_likelihood": self.independent_log_likelihood,
            "unknown_items": dict(self.unknown_items),
        }


def evaluate(whole: Snapshot, data: DataSet) -> Evaluation:
    """Score rows by their log-likelihood, beside that under independent items."""
    if not data.rows:
        raise InputError("there are no rows to evaluate.")
    note_if_unfinished(whole)
    unknown = _unknown_items(whole, data)
    whole = with_blanks_spread(whole)
    unlinked = Snapshot(whole.rows, whole.items, domain=whole.domain)
    per_row, independent = (Distribution.of(model, smoothed=True).log_likelihood(data) for model in (whole, unlinked))
    means = (float(np.average(scores, weights=data.weights)) for scores in (per_row, independent))
    return Evaluation(data.rows, next(means), next(means), unknown, per_row, data)


def scored_rows(result: Evaluation) -> list[dict[str, object]]:
    """Return a record for each line of an evaluation."""
    lines = zip(_line_records(result.data), result.per_row.tolist(), result.data, strict=True)
    return [line | {"log_likelihood": score, "items": list(items)} for line, score, items in lines]


def _line_records(data: DataSet) -> Iterator[dict[str, object]]:
    """Yield each line's number, with its id and weight where the data has them."""
    for line in range(data.lines):
        record: dict[str, object] = {"row": line + 1}
        if data.ids is not None:
            record["id"] = data.ids[line]
        if data.weights is not None:
            record["weight"] = int(data.weights[line])
        yield record


def _unknown_items(whole: Snapshot, data: DataSet) -> dict[str, int]:
    """Return the items that the catalogue lacks, commonest first, and tell the user that they are left out."""
    held = sorted(zip(data.items, data.counts.tolist(), strict=True), key=lambda pair: -pair[1])
    unknown = {
        item: count for item, count in held if count and item not in whole.items and item not in data.blanks.items
    }
    if not unknown:
        return unknown
    if not any(item in whole.items for item in data.items):
        notice("the catalogue knows none of these items. If the file was misread, check it with `jtgraph inspect`.")
    number = "1 item is" if len(unknown) == 1 else f"{len(unknown):,} items are"
    notice(f"{number} unknown to the catalogue, and left out of the score: {listed(unknown, _NAMES_SHOWN)}.")
    return unknown


@dataclass(frozen=True)
class Reason:
    """Something about a row that speaks for its predicted value."""

    item: str
    """An item; or a variable, where the row has no value for it."""
    present: bool
    weight: float
    """What it adds to the log-odds of the predicted value over the next likeliest, in nats."""


@dataclass(frozen=True, eq=False)
class Classification:
    """The probability of each segment, for each line of some data."""

    column: str | None
    """The `by` column; None where the segments were learnt."""
    values: tuple[str, ...]
    probabilities: Floats = field(repr=False)
    """A line for each line of the data, and a column for each of `values`."""
    actual: tuple[str | None, ...] | None = field(repr=False)
    """Each row's own value, or None for a blank, if the rows came with the column."""
    unknown_items: dict[str, int]
    """The items that the catalogue lacks, with the rows that hold each. They play no part."""
    data: DataSet = field(repr=False)
    """The rows as they were read, with their ids and weights."""
    reasons: tuple[tuple[Reason, ...], ...] | None = field(default=None, repr=False)
    """With `explain`, what weighed most for each row's predicted value, heaviest first."""

    @property
    def rows(self) -> int:
        """How many rows the lines stand for."""
        return self.data.rows

    @cached_property
    def predicted(self) -> tuple[str, ...]:
        """Each row's most likely value. A tie goes to the first of `values`."""
        return tuple(self.values[best] for best in self.probabilities.argmax(axis=1).tolist())

    @cached_property
    def hits(self) -> list[bool]:
        """For each line that has a value of its own, whether it is the one predicted."""
        pairs = zip(self.predicted, self.actual or (), strict=False)
        return [predicted == actual for predicted, actual in pairs if actual is not None]

    @property
    def accuracy(self) -> float | None:
        """The share of `hits`, with each line counted by its weight; None if no row has a value of its own."""
        right, compared = matched_rows(self)
        return right / compared if compared else None

    def to_json(self) -> dict[str, Any]:
        """Return the summary, and a prediction for each line."""
        predictions = [
            record
            | {
                "predicted": self.predicted[row],
                "probability": max(chances),
                "actual": self.actual[row] if self.actual else None,
                "probabilities": dict(zip(self.values, chances, strict=True)),
            }
            | ({"reasons": [asdict(reason) for reason in self.reasons[row]]} if self.reasons else {})
            for row, (record, chances) in enumerate(
                zip(_line_records(self.data), self.probabilities.tolist(), strict=True)
            )
        ]
        return {
            "column": self.column,
            "values": list(self.values),
            "rows": self.rows,
            "accuracy": self.accuracy,
            "unknown_items": self.unknown_items,
            "predictions": predictions,
        }


def matched_rows(result: Classification) -> tuple[int, int]:
    """Return how many rows got their own value, and how many have one."""
    if result.data.weights is None or result.actual is None:
        return sum(result.hits), len(result.hits)
    weights = result.data.weights[[value is not None for value in result.actual]]
    return int(weights[np.array(result.hits, dtype=bool)].sum()), int(weights.sum())


def classes_of(name: str, whole: Snapshot) -> list[Segment[Snapshot]]:
    """Return the segments that rows are told apart by: those of the first split."""
    if whole.options.segmented and not whole.segments:
        raise QueryError(f'catalogue "{name}" is unfinished, and has no segments yet. `jtgraph mine --resume` ends it.')
    if not whole.segments:
        raise QueryError(f'catalogue "{name}" has no classes to choose from. Mine it with {option("by", "COLUMN")}.')
    classes = [segment for segment in whole.segments if segment.split == 1]
    if whole.blanks.unknown and len(classes) > 1:
        # Rows whose class is unknown are no class of their own.
        return [segment for segment in classes if segment.name != NO_LABEL]
    return classes


def log_probabilities(whole: Snapshot, classes: list[Segment[Snapshot]], data: DataSet) -> Floats:
    """Return the log-probabilities by line and class, by Bayes' rule. The prior is each class's share of the rows."""
    scores = _model_of(whole, classes).log_joint(data)
    scores -= scores.max(axis=1, keepdims=True)
    logs: Floats = scores - np.log(np.exp(scores).sum(axis=1, keepdims=True))
    return logs


def classify(whole: Snapshot, classes: list[Segment[Snapshot]], data: DataSet, explain: bool = False) -> Classification:
    """Give each row the probability of each class, and with `explain` the items that weighed most."""
    if not data.rows:
        raise InputError("there are no rows to classify.")
    column, values = whole.options.by, tuple(segment.name for segment in classes)
    if column is None:
        notice(
            f"the catalogue was mined without {option('by')}, "
            "so each row gets the learnt segment that it most likely is in."
        )
    actual = None if column is None else _actual(data, values)
    logs = log_probabilities(whole, classes, data)
    reasons = tuple(_reasons(whole, classes, data, logs)) if explain else None
    return Classification(column, values, np.exp(logs), actual, _unknown_items(whole, data), data, reasons)


def _model_of(whole: Snapshot, classes: list[Segment[Snapshot]]) -> Distribution:
    filled = with_blanks_spread(replace(whole, segments=tuple(classes)))
    return Distribution.of_parts(filled, [segment.part for segment in filled.segments], smoothed=True)


def _actual(data: DataSet, values: tuple[str, ...]) -> tuple[str | None, ...] | None:
    if data.labels is None:
        return None
    given = [None if value == NO_LABEL else value for value in data.labels.values]
    if unseen := sorted({value for value in given if value is not None}.difference(values)):
        more = f" and {len(unseen) - 1:,} more" if len(unseen) > 1 else ""
        notice(f'"{data.labels.column}" has values that were not mined, so no row gets them: "{unseen[0]}"{more}.')
    return tuple(given[code] for code in data.labels.codes.tolist())


def _reasons(
    whole: Snapshot, classes: list[Segment[Snapshot]], data: DataSet, logs: Floats
) -> Iterator[tuple[Reason, ...]]:
    model = _model_of(whole, classes)
    domain = model.components[0].domain
    axes = domain.axes(model.components[0].items)
    ranked = np.argsort(-logs, axis=1, kind="stable")[:, :2]

    def reason(axis: str, state: int, weight: float) -> Reason:
        item = domain.states(axis)[state]
        return Reason(item or axis, item is not None, weight)

    for states, weights in model.weights_of_evidence(data, ranked[:, 0], ranked[:, -1]):
        for of_row, by_axis in zip(states, weights, strict=True):
            speaking = np.flatnonzero(by_axis > _LEAST_WEIGHT)
            heaviest = speaking[np.argsort(-by_axis[speaking].round(9), kind="stable")[:REASONS]]
            yield tuple(reason(axes[i], of_row[i], float(by_axis[i])) for i in heaviest.tolist())
