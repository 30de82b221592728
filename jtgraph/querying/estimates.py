"""Estimates: the model's own value for a formula, and that value fitted to the known counts.

Logarithms keep long queries from underflowing.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jtgraph.inference.tree_distribution import TreeDistribution
from jtgraph.model.errors import option
from jtgraph.model.table import Floats
from jtgraph.querying import compact_program
from jtgraph.querying.compact_program import CompactPlan, compact
from jtgraph.querying.contingency import MAX_CELLS, ContingencyTable
from jtgraph.querying.count_bounds import blocks
from jtgraph.querying.deadline import overdue, seconds_left
from jtgraph.querying.formulas import (
    Formula,
    Literal,
    all_of,
    holds_in,
    is_disjunction,
    items_of,
    literals_of,
    negated,
    parts_of,
)
from jtgraph.querying.query_tree import Pruned
from jtgraph.querying.scope import Scope
from jtgraph.querying.state_space import StateSpace, allowed_states

DRAWS = 100_000
"""Rows drawn from the model for a formula that is too entangled for message passing."""
_HURRIED_DRAWS = 2_000
_DRAWN_BYTES = 1 << 26


class Estimate(NamedTuple):
    log_share: float
    drawn: int = 0
    """The rows drawn from the model, if it rests on those and is not the model's exact value."""
    hurried: bool = False
    """Whether the time ran out, so that it leaves out some of what the catalogue knows."""

    @property
    def caveat(self) -> str:
        if self.hurried:
            drawn = f", and counts {self.drawn:,} rows drawn from the model" if self.drawn else ""
            return f"the time ran out, so the estimate is rough{drawn}. Raise {option('time_limit')}."
        entangled = "the formula is too entangled for an exact estimate"
        return f"{entangled}, so this one counts {self.drawn:,} rows drawn from the model." if self.drawn else ""


def estimate(scope: Scope, formulas: Sequence[Formula]) -> list[Estimate]:
    """Return the share of the rows that meet each formula, under one distribution where their table is small enough."""
    if not scope.uses_counts:
        return [_of_model(scope, formula) for formula in formulas]
    if table := scope.table(formulas):
        rows = table.fitted(_start(scope, table.grid)) / max(1, scope.cut.rows)
        return [Estimate(_log(rows @ table.grid.truth(formula)), hurried=overdue()) for formula in formulas]
    if is_disjunction(formulas[-1]) and len(formulas) == 1:
        (rest,) = estimate(scope, [negated(formulas[0])])
        return [rest._replace(log_share=_log_complement(rest.log_share))]
    return _by_blocks(scope, formulas)


def expected_cells(scope: Scope, formulas: Sequence[Formula]) -> tuple[StateSpace, Floats] | None:
    """Return the grid of some formulas with the rows that are expected in each cell, unless it is too large."""
    if table := scope.table(formulas):
        return table.grid, table.fitted(_start(scope, table.grid))
    if not (grid := scope.grid(formulas)).places or grid.size > MAX_CELLS:
        return None
    return grid, np.sum([weight * _joint(part, grid) for weight, part in scope.mixture], axis=0) * scope.cut.rows


def _start(scope: Scope, grid: StateSpace) -> Floats:
    """Return the rows that the model expects in each cell. A segment's are fitted to the counts that it keeps."""
    cells = np.zeros(grid.size)
    for weight, part in scope.mixture:
        if overdue():
            return _joint(scope, grid) * scope.cut.rows
        own = _joint(part, grid)
        if part is not scope and part.cut.known.floors and (table := ContingencyTable.of(part.cut, grid)):
            own = table.fitted(own * part.cut.rows) / part.cut.rows
        cells += weight * own
    return cells * scope.cut.rows


def _joint(scope: Scope, grid: StateSpace) -> Floats:
    """Return each cell's probability under the first family."""
    items = tuple(item for named in grid.named.values() for item in named)
    if not grid.domain.variables or scope.cut.domain.variables:
        return _model(scope.pruned(scope.first, items)).joint(grid.places).reshape(-1)
    # The grid takes a column as one axis, where the model has an item for each value.
    if 1 << len(items) > MAX_CELLS:
        return np.full(grid.size, 1 / grid.size)
    fine = StateSpace.of([*map(Literal, items)])
    chances, places = _joint(scope, fine), []
    for axis, named in grid.named.items():
        held = np.array([fine.coordinates[item] for item in named])
        chances = chances * (held.sum(axis=0) <= 1)
        places.append((axis, grid.places[axis][[grid.domain.locate(item)[1] for item in named]] @ held))
    cells = np.ravel_multi_index([at for _, at in sorted(places, key=lambda pair: pair[0])], grid.shape, mode="clip")
    return np.bincount(cells, chances, grid.size).astype(np.float64)


def _by_blocks(scope: Scope, formulas: Sequence[Formula]) -> list[Estimate]:
    """Scale the model's value by what fitting does to each block of the first formula's parts.

    The second formula, if there is one, is a condition. What is asked beside it joins the first block.
    """
    found = [_of_model(scope, formula) for formula in formulas]
    parts = [set(parts_of(formula)) for formula in formulas]
    for block in blocks(scope, parts_of(formulas[0]), first=parts[0] - parts[-1]):
        own = [all_of(part for part in block if part in wanted) for wanted in parts]
        if overdue() or not (table := scope.table(own)):
            break
        model = sum(weight * _joint(part, table.grid) for weight, part in scope.mixture)
        fitted = table.fitted(_start(scope, table.grid)) / scope.cut.rows
        for i, truth in enumerate(map(table.grid.truth, own)):
            if (expected := model @ truth) > 0:
                found[i] = found[i]._replace(log_share=found[i].log_share + _log(fitted @ truth / expected))
    return found


def _of_model(scope: Scope, formula: Formula) -> Estimate:
    """Return the share under the first family's maximum-entropy distribution, or the mixture of the segments'."""
    terms: list[float] = []
    drawn, hurried = 0, False
    for seed, (weight, part) in enumerate(scope.mixture):
        if terms and overdue():
            return _of_tree(scope.pruned(scope.first, items_of(formula)), formula, DRAWS, 0)._replace(hurried=True)
        pruned = part.pruned(part.first, items_of(formula))
        found = _of_tree(pruned, formula, math.ceil(DRAWS * weight), seed, exactly=not drawn)
        terms.append(math.log(weight) + found.log_share)
        drawn, hurried = drawn + found.drawn, hurried or found.hurried
    return Estimate(float(np.logaddexp.reduce(terms)), min(drawn, DRAWS), hurried)


def _of_tree(pruned: Pruned, formula: Formula, draws: int, seed: int, *, exactly: bool = True) -> Estimate:
    for own in (formula, negated(formula)):
        if (allowed := allowed_states(own, pruned.domain)) is not None:
            log_share = _model(pruned).log_probability({axis: np.array(states) for axis, states in allowed.items()})
            return Estimate(log_share if own is formula else _log_complement(log_share))
    if exactly and (plan := compact(pruned, [formula])):
        return Estimate(_by_classes(plan, _model(pruned)))
    grid = StateSpace.of([formula], pruned.domain)
    work = grid.size * (len(literals_of(formula)) + max(len(clique.counts) for clique in pruned.tree.cliques))
    if exactly and work <= compact_program.MAX_CELLS:
        return Estimate(_log(_model(pruned).joint(grid.places).reshape(-1) @ grid.truth(formula)))
    return _by_drawing(pruned, formula, draws, seed)


def _model(pruned: Pruned) -> TreeDistribution:
    return TreeDistribution(pruned.tree, pruned.domain)


def _by_classes(plan: CompactPlan, model: TreeDistribution) -> float:
    """Pass messages that tell the classes of a compact plan apart."""
    tree = plan.tree
    logs = []
    for i, start in enumerate(plan.starts):
        logs.append(np.full((len(start), start.max() + 1), -np.inf))
        logs[i][np.arange(len(start)), start] = model.log_conditional(i)
    for child, merge in plan.merges.items():
        parent, separator = tree.parents[child], tree.separator(child)
        states = tree.cliques[child].cell_map(separator)
        message = np.full((states[-1] + 1, merge.shape[1]), -np.inf)
        np.logaddexp.at(message, states, logs.pop())
        pairs = logs[parent][:, :, None] + message[tree.cliques[parent].cell_map(separator)][:, None, :]
        logs[parent] = np.full((len(pairs), merge.max() + 1), -np.inf)
        np.logaddexp.at(logs[parent], (np.arange(len(pairs))[:, None, None], merge), pairs)
    return float(np.logaddexp.reduce(logs[0][0, plan.holds[0]]))


def _by_drawing(pruned: Pruned, formula: Formula, wanted: int, seed: int) -> Estimate:
    """Count rows drawn from the model, in batches that fit in memory, for as long as there is time."""
    items, model, rng = items_of(formula), _model(pruned), np.random.default_rng(seed)
    drawn = meeting = 0
    while drawn < wanted and (not drawn or seconds_left()):
        rows = min(wanted - drawn, max(1, _DRAWN_BYTES // len(items)), _HURRIED_DRAWS if overdue() else DRAWS)
        columns = {item: np.zeros(rows, dtype=bool) for item in items}
        for item, held in model.draw(rows, rng):
            if item in columns:
                columns[item][held] = True
        drawn, meeting = drawn + rows, meeting + int(holds_in(formula, columns, rows).sum())
    return Estimate(_log(meeting / drawn), drawn, drawn < wanted)


def _log(share: float | Floats) -> float:
    share = float(share)
    return math.log(share) if share > 0 else -math.inf


def _log_complement(log_share: float) -> float:
    return _log(-math.expm1(min(0.0, log_share)))
