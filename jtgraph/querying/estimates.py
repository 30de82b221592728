"""The model's own value for a question, by exact message passing. Logarithms keep long queries from underflowing."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from jtgraph.inference.distribution import draws_of, holders, mixture
from jtgraph.model.snapshot import Cut
from jtgraph.model.table import Floats, cell_map
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.compact_program import Fold, fold, unfolded
from jtgraph.querying.formulas import Formula, as_conjunction, holds_in, is_plain, items_of, negated
from jtgraph.querying.linear_program import seconds_left
from jtgraph.querying.query_tree import Pruned, prune

DRAWS = 100_000
"""Rows drawn from the model for a formula that is too entangled for message passing."""


class Estimate(NamedTuple):
    log_share: float
    drawn: bool
    """Whether it rests on drawn rows, and is not the model's exact value."""


def estimate(cut: Cut, formula: Formula) -> Estimate:
    """Under the first family's maximum-entropy distribution, or the mixture of the segments'."""
    items, drawn = items_of(formula), False
    terms: list[float] = []
    for seed, (weight, part) in enumerate(mixture(cut)):
        tree = part.trees[0] if part.trees else JunctionTree()
        pruned = prune(tree, {item: part.items[item] for item in items}, part.rows)
        if is_plain(formula):
            log_share = _of_plain(pruned, formula)
        elif not drawn and (not terms or seconds_left()) and (plan := _classes(pruned, formula)):
            log_share = _by_classes(plan)
        else:
            log_share, drawn = _by_drawing(pruned, formula, math.ceil(DRAWS * weight), seed), True
        terms.append(math.log(weight) + log_share)
    return Estimate(float(np.logaddexp.reduce(terms)), drawn)


def _of_plain(pruned: Pruned, formula: Formula) -> float:
    if (wanted := as_conjunction(formula)) is not None:
        tables = [clique.counts.astype(np.float64) for clique in pruned.tree.cliques]
        return collect(pruned.tree, tables, wanted)[0]
    return _log(-math.expm1(_of_plain(pruned, negated(formula))))


def _classes(pruned: Pruned, formula: Formula) -> Fold | None:
    return fold(pruned, [formula]) or unfolded(pruned, formula)


def _by_drawing(pruned: Pruned, formula: Formula, rows: int, seed: int) -> float:
    columns = {item: np.zeros(rows, dtype=bool) for item in pruned.items}
    for item, held in holders(draws_of(pruned.tree), rows, np.random.default_rng(seed)):
        if item in columns:
            columns[item][held] = True
    return _log(float(holds_in(formula, columns, rows).mean()))


def _log(share: float) -> float:
    return math.log(share) if share > 0 else -math.inf


def collect(tree: JunctionTree, tables: Sequence[Floats], wanted: Mapping[str, bool]) -> tuple[float, list[Floats]]:
    """Messages to the roots: the log-probability of `wanted`, and of each cell given it and the separator."""
    logs = [_log_conditional(tree, i, table) for i, table in enumerate(tables)]
    total = 0.0
    for i in reversed(range(len(logs))):
        items, separator, parent = tree.cliques[i].items, tree.separator(i), tree.parents[i]
        cube = logs[i].reshape((2,) * len(items))
        own = tuple(axis for axis, item in enumerate(items) if item not in separator)
        for axis in own:
            if items[axis] in wanted:
                cube[(slice(None),) * axis + (int(not wanted[items[axis]]),)] = -np.inf
        message = np.asarray(np.logaddexp.reduce(cube, axis=own, keepdims=True))
        cube -= np.where(message > -np.inf, message, 0)
        if parent < 0:
            total += message.item()
        else:
            logs[parent] += message.reshape(-1)[cell_map(tree.cliques[parent].items, separator)]
    return total, logs


def _log_conditional(tree: JunctionTree, clique: int, table: Floats) -> Floats:
    above = cell_map(tree.cliques[clique].items, tree.separator(clique))
    logs, filled = np.full(len(table), -np.inf), table > 0
    logs[filled] = np.log(table[filled] / np.bincount(above, table)[above[filled]])
    return logs


def _by_classes(plan: Fold) -> float:
    tree = plan.tree
    logs = []
    for i, (clique, start) in enumerate(zip(tree.cliques, plan.starts, strict=True)):
        logs.append(np.full((len(start), start.max() + 1), -np.inf))
        logs[i][np.arange(len(start)), start] = _log_conditional(tree, i, clique.counts.astype(np.float64))
    for child, merge in plan.merges.items():
        parent, separator = tree.parents[child], tree.separator(child)
        message = np.full((1 << len(separator), merge.shape[1]), -np.inf)
        np.logaddexp.at(message, cell_map(tree.cliques[child].items, separator), logs.pop())
        pairs = logs[parent][:, :, None] + message[cell_map(tree.cliques[parent].items, separator)][:, None, :]
        logs[parent] = np.full((len(pairs), merge.max() + 1), -np.inf)
        np.logaddexp.at(logs[parent], (np.arange(len(pairs))[:, None, None], merge), pairs)
    return float(np.logaddexp.reduce(logs[0][0, plan.holds[0]]))
