"""Estimates for rows with unknown cells, which are spread as the answers to the question's own columns suggest."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from jtgraph.inference.spreading import spread
from jtgraph.model.table import Floats
from jtgraph.querying.comparisons import ValueTest, scenarios
from jtgraph.querying.estimates import estimate, expected_cells
from jtgraph.querying.formulas import Formula, Literal, all_of, holds_in, items_of
from jtgraph.querying.scope import Scope
from jtgraph.querying.state_space import StateSpace

_PSEUDO_ROWS = 1e-6
"""Enough to spread a column that no row answered evenly, and too little to move any other."""


def estimate_filled(scope: Scope, formulas: Sequence[Formula], comparisons: Mapping[str, ValueTest]) -> list[float]:
    """Return the rows that are expected to meet each formula once the blanks are filled."""
    totals = np.zeros(len(formulas))
    for cases in zip(*(scenarios(formula, comparisons) for formula in formulas), strict=True):
        totals += cases[0][0] * _of_items(scope, [formula for _, formula in cases])
    rows: list[float] = totals.tolist()
    return rows


def _of_items(scope: Scope, formulas: Sequence[Formula]) -> Floats:
    cut, named = scope.cut, items_of(*formulas)
    hiding = {item: blank for item in named if (blank := cut.blanks.item_hiding(item)) and cut.items.get(blank)}
    blanks = [Literal(blank) for blank in dict.fromkeys(hiding.values())]
    if found := expected_cells(scope, [*formulas, *blanks]):
        return _by_spreading(*found, formulas, hiding)
    # The table is too large, so the rows that answered everything stand for all.
    answered = all_of(Literal(blank.item, False) for blank in blanks if blank.item not in named)
    shares = []
    for formula in formulas:
        both, total = estimate(scope, [all_of([formula, answered]), answered])
        shares.append(math.exp(min(0.0, both.log_share - total.log_share)) if both.log_share > -math.inf else 0.0)
    return np.array([share * cut.rows for share in shares])


def _by_spreading(grid: StateSpace, rows: Floats, formulas: Sequence[Formula], hiding: Mapping[str, str]) -> Floats:
    """Return the rows that meet each formula in a table whose blanks are spread. `hiding` gives items' blank items.

    The table is laid out anew with an axis for each thing that the formulas ask about: a variable, a plain item, or a
    blank item itself, which is always known.
    """
    axes: dict[tuple[str, bool], list[str]] = {}
    for item in items_of(*formulas):
        axes.setdefault((grid.domain.locate(item)[0], item in hiding), []).append(item)
    places, priors, meanings = [], {}, []
    for number, items in enumerate(axes.values()):
        held = np.array([grid.truth(Literal(item)) for item in items]).T
        blank = grid.truth(Literal(hiding[items[0]])) if items[0] in hiding else np.zeros(grid.size, dtype=bool)
        values, known = np.unique(held[~blank], axis=0, return_inverse=True)
        places.append(np.full(grid.size, len(values)))
        places[-1][~blank] = known.reshape(-1)
        meanings.append(values)
        if blank.any():
            priors[number] = np.full(len(values), 1 / len(values))
    if not places:
        return np.array([rows @ grid.truth(formula) for formula in formulas])
    seen = np.zeros([len(values) + (number in priors) for number, values in enumerate(meanings)])
    np.add.at(seen, tuple(places), rows)
    filled = spread(seen, priors, _PSEUDO_ROWS)
    at = np.indices(filled.shape).reshape(filled.ndim, -1)
    columns = {
        item: values[own, column]
        for items, values, own in zip(axes.values(), meanings, at, strict=True)
        for column, item in enumerate(items)
    }
    return np.array([filled.reshape(-1) @ holds_in(formula, columns, filled.size) for formula in formulas])
