"""Spreading blank cells over the values that they may hide, as the answers suggest.

This is the EM algorithm for a table of counts with partly classified rows. It assumes that whether a cell is blank
depends only on what its row did answer, so it serves estimates and never bounds.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.blanks import blank_item
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Floats, Table
from jtgraph.model.tree import JunctionTree
from jtgraph.model.variables import Domain, Variable

_MAX_STEPS = 300
"""The error shrinks by about the share of blank rows at each step, so this many suit columns that are 95% blank."""
_TOLERANCE = 1e-8
"""The steps end when no cell's share of the rows moves by more."""
_PSEUDO_ROWS = 1.0
"""So that a segment's few answers do not speak for all its rows. The model's own smoothing comes on top."""


def spread(seen: NDArray[Any], priors: Mapping[int, Floats], pseudo_rows: float) -> Floats:
    """Return the rows that are expected in each cell of a table once its blanks are filled.

    Args:
        seen: The counts. The last place along each axis in `priors` is for the rows that left it blank.
        priors: For each of those axes, the shares of its values where no row answered.
        pseudo_rows: The weight of those shares. Above 0.

    >>> spread(np.array([30, 10, 60]), {0: np.array([0.5, 0.5])}, 1e-9).round(3).tolist()
    [75.0, 25.0]
    """
    rows = float(seen.sum())
    margins = []
    for axis in range(seen.ndim):
        counts = np.moveaxis(seen, axis, 0).reshape(seen.shape[axis], -1).sum(axis=1)
        counts = counts[:-1] + pseudo_rows * priors[axis] if axis in priors else counts
        margins.append(counts / (counts.sum() or 1))
    shares = independent = reduce(np.multiply.outer, margins)
    for _ in range(_MAX_STEPS):
        # A blank place is as likely as all the values along its axis together.
        chances = shares
        for axis in priors:
            chances = np.concatenate((chances, chances.sum(axis=axis, keepdims=True)), axis=axis)
        factors = seen / np.where(chances > 0, chances, 1)
        for axis in priors:
            factors = np.add(*np.split(factors, [-1], axis=axis))
        before, shares = shares, (shares * factors + pseudo_rows * independent) / (rows + pseudo_rows)
        if np.abs(shares - before).max() < _TOLERANCE:
            break
    expected: Floats = shares * rows
    return expected


def with_blanks_spread(whole: Snapshot) -> Snapshot:
    """Return the model of a catalogue's true values: its items and first families, with the blanks spread.

    No variable has a blank item any more, and a column of flags is a plain item again. The counts are guesses, and
    those of the tables are fractions, so the result is fit only for a `Distribution`.
    """
    spreader = _Spreader(whole)
    if not spreader.priors:
        return whole
    segments = tuple(replace(segment, part=spreader.of_part(segment.part)) for segment in whole.segments)
    return replace(spreader.of_part(whole), segments=segments)


class _Spreader:
    """Spreads the blanks in the tables of a catalogue and of its segments."""

    def __init__(self, whole: Snapshot) -> None:
        # A blank flag may hide a no, even if no row says no.
        self._seen = Domain(replace(v, missing=v.missing or v.name in v.items) for v in whole.domain)
        self.priors: dict[str, Floats] = {}
        """For each variable with blanks, the shares of its other states among those who answered."""
        variables = []
        for variable in self._seen:
            values = tuple(item for item in variable.items if item not in whole.blanks.items)
            if values and values != variable.items:
                # Half a row keeps each share off 0.
                counts = self._blanks_last(Table.of_axis(variable.name, whole.items, whole.rows, self._seen))[:-1] + 0.5
                self.priors[variable.name] = counts / counts.sum()
            if values != (variable.name,):
                variables.append(Variable(variable.name, values or variable.items, variable.missing))
        self._filled = Domain(variables)

    def of_part(self, part: Snapshot) -> Snapshot:
        items = dict(part.items)
        for axis in self.priors:
            del items[blank_item(axis)]
            expected = self._of_table(Table.of_axis(axis, part.items, part.rows, self._seen)).counts
            # Rounding the running totals keeps the sum.
            counts = np.diff(expected.cumsum().round(), prepend=0).tolist()
            states = zip(self._filled.states(axis), counts, strict=True)
            items |= {item: int(count) for item, count in states if item is not None}
        families = tuple(replace(family, tree=self._of_tree(family.tree)) for family in part.families[:1])
        return Snapshot(
            part.rows, items, part.options, families, smoothing=part.smoothing, domain=self._filled, blanks=part.blanks
        )

    def _of_tree(self, tree: JunctionTree) -> JunctionTree:
        return JunctionTree(tuple(self._of_table(clique.widened(self._seen)) for clique in tree.cliques), tree.parents)

    def _of_table(self, table: Table) -> Table:
        priors = {place: self.priors[axis] for place, axis in enumerate(table.items) if axis in self.priors}
        cells: NDArray[Any] = spread(self._blanks_last(table), priors, _PSEUDO_ROWS) if priors else table.counts
        return Table(table.items, cells.reshape(-1), self._filled)

    def _blanks_last(self, table: Table) -> NDArray[Any]:
        """Return a table's counts with their axes, and the blank state moved to the end of each."""
        orders = [
            np.argsort([item == blank_item(axis) for item in self._seen.states(axis)], kind="stable")
            for axis in table.items
        ]
        return table.cube[np.ix_(*orders)]
