"""Formulas without 2^|Q|: from the leaves up, states of the query's items merge when the same is left to decide.

A conjunction has two such classes at each edge, however long it is. Merging variables of the paper's program that no
formula can tell apart leaves its optimum unchanged, and the same classes carry the messages of an exact estimate.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from jtgraph.model.table import Bools, Ints
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.deadline import overdue
from jtgraph.querying.formulas import TRUE, Formula, literals_of, restricted
from jtgraph.querying.linear_program import ProgramBuilder
from jtgraph.querying.query_tree import Pruned
from jtgraph.querying.state_space import StateSpace

MAX_WORK = 1_000_000
"""Literals visited while the classes are found."""
MAX_CELLS = 20_000_000

_Classes = dict[tuple[Formula, ...], Mapping[str, bool]]
"""What is left of the formulas, with one state of the items that leaves it."""


@dataclass(frozen=True)
class CompactPlan:
    tree: JunctionTree
    starts: list[Ints]
    """For each clique and cell, the class of the query items that are topmost there."""
    merges: dict[int, Ints]
    """For each child, last first: its parent's new class, by the parent's class so far and the child's."""
    holds: Bools
    """For each formula, whether it holds in each class of the root."""
    variables: int
    """At most this many in the program."""


def compact(pruned: Pruned, formulas: Sequence[Formula], most_variables: float = math.inf) -> CompactPlan | None:
    """Return the classes of the formulas on a tree, or None if the work, the time or the program would pass a limit."""
    tree, grid = pruned.tree, StateSpace.of(formulas, pruned.domain)
    budget = MAX_WORK // max(1, sum(len(literals_of(formula)) for formula in formulas))
    classes: list[_Classes] = []
    starts, merges = [], {}
    for i, clique in enumerate(tree.cliques):
        own = grid.only([axis for axis in clique.items if axis in grid.places and tree.topmost[axis] == i])
        if (budget := budget - (own.size if own.places else 0)) < 0 or overdue():
            return None
        found, numbers = _combined({tuple(formulas): {}}, own.values())
        classes.append(found)
        starts.append(numbers[0][own.cells_of(clique)])
    variables = sum(int(np.count_nonzero(clique.counts)) for clique in tree.cliques)
    for i in range(len(classes) - 1, 0, -1):
        parent = tree.parents[i]
        pairs, counts = len(classes[parent]) * len(classes[i]), tree.cliques[parent].counts
        budget -= pairs
        variables += pairs * int(np.count_nonzero(counts))
        if budget < 0 or variables > most_variables or pairs * len(counts) > MAX_CELLS or overdue():
            return None
        classes[parent], merges[i] = _combined(classes[parent], list(classes.pop().values()))
    holds = np.array([[formula == TRUE for formula in left] for left in classes[0]]).T
    return CompactPlan(tree, starts, merges, holds, variables)


def _combined(classes: _Classes, others: Sequence[Mapping[str, bool]]) -> tuple[_Classes, Ints]:
    numbers: dict[tuple[Formula, ...], int] = {}
    found: _Classes = {}
    table = np.empty((len(classes), len(others)), dtype=np.int64)
    for (i, (left, known)), (j, values) in product(enumerate(classes.items()), enumerate(others)):
        rest = tuple(restricted(formula, values) for formula in left) if values else left
        table[i, j] = numbers.setdefault(rest, len(numbers))
        if len(numbers) > len(found):
            found[rest] = {**known, **values}
    return found, table


def add_compact(builder: ProgramBuilder, plan: CompactPlan) -> None:
    """Add the program: each variable counts the rows of one cell and class, and each merge pairs two such sets."""
    tree = plan.tree
    layers = []
    for clique, start in zip(tree.cliques, plan.starts, strict=True):
        cells = np.flatnonzero(clique.counts)
        variables = builder.variables(clique.counts[cells])
        builder.add(builder.equations(clique.counts[cells]), variables)
        layers.append((variables, cells, start[cells]))
    for child, merge in plan.merges.items():
        parent, (height, width) = tree.cliques[tree.parents[child]], merge.shape
        variables, cells, kinds = layers[tree.parents[child]]
        child_variables, child_cells, child_kinds = layers[child]
        child_keys = tree.cliques[child].cell_map(parent.items)[child_cells] * width + child_kinds
        keys = cells * height + kinds
        own = np.repeat(np.unique(keys), width)
        other = parent.cell_map(tree.cliques[child].items)[own // height] * width + np.arange(len(own)) % width
        met = np.isin(other, child_keys)
        own, other = own[met], other[met]
        pairs = builder.variables(parent.counts[own // height])
        builder.balance(pairs, own, variables, keys)
        builder.balance(pairs, other, child_variables, child_keys)
        layers[tree.parents[child]] = pairs, own // height, merge[own % height, other % width]
    variables, _, kinds = layers[0]
    for i, holds in enumerate(plan.holds):
        builder.mark(i, variables[holds[kinds]])
