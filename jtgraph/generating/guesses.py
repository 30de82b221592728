"""The likeliest item behind each blank of a data set: by a catalogue's model, or by what its own rows teach."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from jtgraph.generating.coded import BLANK, CodedTable
from jtgraph.generating.filler import Filler
from jtgraph.inference.distribution import Distribution
from jtgraph.inference.spreading import with_blanks_spread
from jtgraph.inference.unknown_cells import Posterior, posteriors
from jtgraph.model.blanks import blank_item
from jtgraph.model.columns import Columns
from jtgraph.model.dataset import NO_LABEL, DataSet
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Floats, Ints
from jtgraph.model.variables import Domain
from jtgraph.querying.predictions import classes_of, log_probabilities

_LINES_AT_ONCE = 1 << 14


@dataclass(frozen=True, eq=False)
class Guesses:
    """For some lines that left one column blank."""

    column: str
    items: tuple[str | None, ...]
    """The column's values. None is a flag's no."""
    lines: Ints
    choices: Ints
    probabilities: Floats

    @classmethod
    def of(cls, column: str, items: tuple[str | None, ...], lines: Ints, chances: Floats) -> "Guesses":
        """Return the likeliest of these items in each line, given that it holds one of them."""
        totals = np.maximum(chances.sum(axis=1), np.finfo(np.float64).tiny)
        return cls(column, items, lines, chances.argmax(axis=1), chances.max(axis=1) / totals)


def holders_of(data: DataSet) -> dict[str, Ints]:
    """Return the lines that hold each item."""
    ones = np.ones(len(data.indices), dtype=bool), data.indices, data.indptr
    by_item = sparse.csr_array(ones, shape=(data.lines, len(data.items))).tocsc()
    return dict(zip(data.items, np.split(by_item.indices, by_item.indptr[1:-1]), strict=False))


def own_guesses(data: DataSet, seed: int) -> list[Guesses]:
    """Return guesses for each column that has both blanks and answers, learnt from the rows themselves."""
    holders = holders_of(data)
    columns = _columns(data, holders)
    codes = np.full((len(columns), data.lines), BLANK, dtype=np.int32)
    for own, states in zip(codes, columns.values(), strict=True):
        for state, item in enumerate(states):
            own[slice(None) if item is None else holders[item]] = state
        if (blank := data.blanks.item_hiding(str(states[-1]))) is not None:
            own[holders[blank]] = BLANK
    flags = np.array([states[0] is None and name in data.categories for name, states in columns.items()], dtype=bool)
    if not (codes[[states[0] is None for states in columns.values()]] == 0).any():
        # Where no cell of the table says no, a blank is its way to say so.
        codes[flags] = np.maximum(codes[flags], 0)
    table = CodedTable(codes, tuple(map(len, columns.values())))
    if not table.blank.any():
        return []
    choices, probabilities = Filler.learn(table, data.weights, np.random.default_rng(seed)).likeliest(table)
    return [
        Guesses(name, states, np.flatnonzero(blank), choices[line, blank], probabilities[line, blank])
        for line, ((name, states), blank) in enumerate(zip(columns.items(), table.blank, strict=True))
    ]


def _columns(data: DataSet, holders: Mapping[str, Ints]) -> dict[str, tuple[str | None, ...]]:
    """Return the states of each column that some row answered. An item of no column is a column of flags."""
    blanks, in_columns = data.blanks, {item for items in data.categories.values() for item in items}
    columns: dict[str, tuple[str | None, ...]] = {}
    for name, items in data.categories.items():
        if blanks.rows.get(name, 0) < data.rows:
            values = tuple(item for item in items if item not in blanks.items and len(holders[item]))
            columns[name] = (None, name) if name in items else values
    lone = [item for item in data.items if item not in in_columns and item not in blanks.items]
    return {name: states for name, states in columns.items() if states} | {item: (None, item) for item in lone}


def catalogue_guesses(whole: Snapshot, data: DataSet) -> Iterator[Guesses]:
    """Yield guesses by a catalogue's model. A row that names its value of the `by` column is taken to have it."""
    filled = with_blanks_spread(whole)
    columns = _known_columns(filled, data)
    for model, lines in _models(filled, data):
        for start in range(0, len(lines), _LINES_AT_ONCE):
            some = lines[start : start + _LINES_AT_ONCE]
            for guesses in _by_column(columns, filled.domain, posteriors(model, data.take(some))):
                yield replace(guesses, lines=some[guesses.lines])
    if whole.options.by is not None and data.labels is not None and NO_LABEL in data.labels.values:
        classes = [segment for segment in classes_of("", whole) if segment.name != NO_LABEL]
        lines = np.flatnonzero(data.labels.codes == data.labels.values.index(NO_LABEL))
        items = tuple(f"{whole.options.by}={segment.name}" for segment in classes)
        if classes:
            yield Guesses.of(
                whole.options.by, items, lines, np.exp(log_probabilities(whole, classes, data.take(lines)))
            )


def _models(whole: Snapshot, data: DataSet) -> Iterator[tuple[Distribution, Ints]]:
    """Yield the model for each known label, and the whole mixture for the other lines, with those lines."""
    parts = {s.name: s.part for s in whole.segments if s.name != NO_LABEL and whole.options.by is not None}
    unlabelled = np.ones(data.lines, dtype=bool)
    if data.labels is not None:
        for value, lines in zip(data.labels.values, data.labels.groups(), strict=True):
            if value in parts:
                unlabelled[lines] = False
                yield Distribution.of_parts(whole, [parts[value]], smoothed=True), lines
    yield Distribution.of(whole, smoothed=True), np.flatnonzero(unlabelled)


def _known_columns(whole: Snapshot, data: DataSet) -> Columns:
    """Return the catalogue's columns of categories. Format 1 did not record them, so there the data names them."""
    values = dict(whole.categories)
    for column in sorted(data.categories.keys() - values.keys()):
        if items := tuple(item for item in whole.items if item.startswith(f"{column}=") and item != blank_item(column)):
            values[column] = items
    return Columns(values, whole.domain)


def _by_column(columns: Columns, domain: Domain, found: Mapping[str, Posterior]) -> Iterator[Guesses]:
    """Yield the guesses for variables, for flags, and for columns whose values were mined as items of their own."""
    for column, items in columns.values.items():
        if column not in domain.variables and (hidden := [item for item in items if item in found]):
            chances = np.column_stack([found[item].chances[:, 1] for item in hidden])
            yield Guesses.of(column, tuple(hidden), found[hidden[0]].lines, chances)
    for axis, (lines, states, chances) in found.items():
        if axis in domain.variables:
            # A catalogue that read blanks as absent has a state for them, which is no answer.
            first = int(states[0] is None)
            yield Guesses.of(axis, states[first:], lines, chances[:, first:])
        elif axis not in columns.column_of:
            yield Guesses.of(axis, states, lines, chances)
