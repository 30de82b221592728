"""A catalogue as a model of its rows: suggesting items, scoring rows, classifying them, and sampling."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import log_softmax

from jtgraph.inference.distribution import (
    Draw,
    draws_of,
    first_tree,
    holders,
    log_likelihood,
    mixture,
    overall_frequencies,
    part_frequencies,
    segment_scores,
    smoothed,
)
from jtgraph.model.dataset import NO_LABEL, DataSet
from jtgraph.model.errors import InputError, LimitError, QueryError, notice
from jtgraph.model.options import whole_number
from jtgraph.model.snapshot import Segment, Snapshot, Source
from jtgraph.model.table import Floats, Table, cell_map
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.ask import note_if_unfinished
from jtgraph.querying.estimates import collect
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
    chances = _mixed(whole, wanted, 0.0)
    if chances is None:
        notice("no row of the data holds such a basket, so these probabilities come from smoothed tables.")
        chances = _mixed(whole, wanted, whole.smoothing or 1.0)
    assert chances is not None
    found = [
        Suggestion(item, chance, chance * whole.rows / count, count / whole.rows)
        for (item, count), chance in zip(whole.items.items(), np.minimum(chances, 1).tolist(), strict=True)
        if count and item not in wanted
    ]
    return sorted(found, key=lambda suggestion: -round(suggestion.probability, 13))[:limit]


def _mixed(whole: Snapshot, wanted: Mapping[str, bool], pseudo_rows: float) -> Floats | None:
    """Each segment weighs in by how likely it makes the basket. None if all find it impossible."""
    overall = overall_frequencies(whole)
    logs, chances = [], []
    for weight, part in mixture(whole):
        frequencies = part_frequencies(part, overall, pseudo_rows)
        log_basket, given_basket = _in_family(part, wanted, frequencies, pseudo_rows)
        logs.append(math.log(weight) + log_basket)
        chances.append([given_basket[item] for item in whole.items])
    if max(logs) == -math.inf:
        return None
    return np.asarray(np.average(chances, axis=0, weights=np.exp(np.array(logs) - max(logs))))


def _in_family(
    part: Snapshot, wanted: Mapping[str, bool], frequencies: Mapping[str, float], pseudo_rows: float
) -> tuple[float, dict[str, float]]:
    linked = first_tree(part)
    alone = [Table.of_item(item, part.items[item], part.rows) for item in wanted if item not in linked.topmost]
    tree = JunctionTree((*linked.cliques, *alone), linked.parents + (-1,) * len(alone))
    tables = [smoothed(clique, frequencies, pseudo_rows).reshape(-1) for clique in tree.cliques]
    log_basket, logs = collect(tree, tables, wanted)
    total = part.rows + pseudo_rows
    chances = {item: (count + pseudo_rows * frequencies[item]) / total for item, count in part.items.items()}
    beliefs: list[Floats] = []
    for i, (clique, parent) in enumerate(zip(tree.cliques, tree.parents, strict=True)):
        belief, separator = np.exp(logs[i]), tree.separator(i)
        if parent >= 0:
            above = np.bincount(cell_map(tree.cliques[parent].items, separator), beliefs[parent])
            belief *= above[cell_map(clique.items, separator)]
        beliefs.append(belief)
        for item in clique.items:
            chances[item] = float(belief @ cell_map(clique.items, (item,)))
    return log_basket, chances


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
    per_row = log_likelihood(whole, data)
    independent = log_likelihood(Snapshot(whole.rows, whole.items), data)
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


def sample(whole: Snapshot, rows: int, seed: int) -> DataSet:
    rows, rng = whole_number("rows", rows, 1), np.random.default_rng(whole_number("seed", seed, 0))
    most = int(MAX_ENTRIES / (1 + sum(whole.items.values()) / max(1, whole.rows)))
    if rows > most:
        raise LimitError(f"a sample of this catalogue holds at most {most:,} rows. Draw several, with different seeds.")
    note_if_unfinished(whole)
    weights, parts = zip(*mixture(whole), strict=True)
    owners = rng.choice(len(parts), rows, p=weights)
    position = {item: i for i, item in enumerate(whole.items)}
    width = max(1, len(position))
    ones = [np.zeros(0, dtype=np.int64)]
    for number, part in enumerate(parts):
        own = np.flatnonzero(owners == number)
        ones += [own[held] * width + position[item] for item, held in holders(_draws(part), len(own), rng)]
    cells = np.concatenate(ones)
    ones.clear()
    cells.sort()
    return DataSet(tuple(position), cells.searchsorted(np.arange(rows + 1) * width), (cells % width).astype(np.int32))


def _draws(part: Snapshot) -> list[Draw]:
    tree = first_tree(part)
    alone = [(item, count) for item, count in part.items.items() if count and item not in tree.topmost]
    return draws_of(tree) + [Draw(item, (), np.array([count / part.rows])) for item, count in alone]
