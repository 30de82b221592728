"""Bounds on a conjunction with no solver: packing rows into the cells that match it, and maximum flow."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import numpy as np

from jtgraph.model.table import Shape
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.linear_program import Program, ProgramBuilder, most_marked
from jtgraph.querying.maxflow import Network
from jtgraph.querying.state_space import Allowed

_GREEDY_STEPS = 200
_GREEDY_WORK = 200_000
# A ceiling from the known counts is mostly so low that these few steps reach it.
_FIRST_STEPS = 3


class KnownCell(NamedTuple):
    rows: int
    above: int
    """Its state of the separator toward the parent. States are numbered across the tree, and the root's is 0."""
    below: tuple[int, ...]
    """Its state of the separator toward each child."""


@dataclass(frozen=True)
class MatchingCells:
    cliques: list[list[KnownCell]]
    """Parents come before their children."""
    failing: list[int]
    """For each state, the rows of the child's cells that do not agree."""
    is_path: bool
    """Whether no clique has two children."""

    @classmethod
    def of(cls, tree: JunctionTree, wanted: Allowed) -> "MatchingCells":
        """Sort the cells of a connected tree by whether they have allowed states."""
        above = [[0] * len(tree.cliques[0].counts)]
        below: list[list[list[int]]] = [[] for _ in tree.cliques]
        first = 1
        for i in range(1, len(tree.cliques)):
            clique, parent = tree.cliques[i], tree.cliques[tree.parents[i]]
            states = clique.cell_map(parent.items).tolist()
            above.append([first + state for state in states])
            below[tree.parents[i]].append([first + state for state in parent.cell_map(clique.items).tolist()])
            first += states[-1] + 1
        found = cls([], [0] * first, all(len(children) < 2 for children in below))
        for table, up, down in zip(tree.cliques, above, below, strict=True):
            # Cells that join the same states act as one, so several allowed values of an axis cost no more than one.
            joining: dict[tuple[int, tuple[int, ...]], int] = {}
            agreeing = _agreeing(table.shape, tuple([wanted.get(axis) for axis in table.items]))
            for cell, rows in enumerate(table.counts.tolist()):
                if not agreeing[cell]:
                    found.failing[up[cell]] += rows
                elif rows:
                    key = up[cell], tuple([child[cell] for child in down])
                    joining[key] = joining.get(key, 0) + rows
            found.cliques.append([KnownCell(rows, *key) for key, rows in joining.items()])
        return found

    @property
    def cells(self) -> list[KnownCell]:
        return [cell for clique in self.cliques for cell in clique]

    @cached_property
    def totals(self) -> list[int]:
        """For each clique, the rows that agree."""
        return [sum([cell.rows for cell in clique]) for clique in self.cliques]


@lru_cache(maxsize=256)
def _agreeing(shape: Shape, allowed: tuple[tuple[bool, ...] | None, ...]) -> list[bool]:
    axes = [
        np.ones(size, dtype=bool) if states is None else np.array(states)
        for size, states in zip(shape, allowed, strict=True)
    ]
    cells: list[bool] = reduce(np.logical_and.outer, axes).reshape(-1).tolist()
    return cells


def spoilt_greedily(matching: MatchingCells) -> int:
    """Return the size of a feasible flow for `fewest_rows`, from one pass that fills each cell in turn."""
    spoilt = list(matching.failing)
    for clique in reversed(matching.cliques):
        for rows, above, below in clique:
            room = rows
            for state in below:
                taken = min(room, spoilt[state])
                spoilt[state] -= taken
                room -= taken
            spoilt[above] += rows - room
    return spoilt[0]


def fewest_rows(matching: MatchingCells, rows: int) -> tuple[int, bool]:
    """Return the lower bound, and whether it is sure to be the tightest.

    Rows that fail in some clique flow toward the root, through cells that agree, and spoil as many as they can.
    """
    spoilt, sure = _network(matching, matching.failing).drain()
    return rows - spoilt, sure


def most_rows_on_path(matching: MatchingCells) -> tuple[int, bool]:
    """Return the packing program's optimum where no clique has two children: a flow from the leaf's matching cells."""
    supplies = [0] * len(matching.failing)
    for cell in matching.cliques[-1]:
        supplies[cell.above] += cell.rows
    return _network(matching, supplies).drain()


def _network(matching: MatchingCells, supplies: list[int]) -> Network:
    """Return the network that has a node for each state of each separator."""
    network = Network(supplies)
    for rows, above, below in matching.cells:
        if len(below) == 1:
            network.connect(below[0], above, rows)
        elif below:
            cell = network.add_node()
            network.connect(cell, above, rows)
            for state in below:
                network.connect(state, cell, rows)
    return network


def most_rows(matching: MatchingCells, ceiling: int) -> tuple[int, bool]:
    """Return the packing program's optimum, or `ceiling` if that is less, and whether it is sure to be the tightest.

    A packing that reaches a valid bound proves it tight, and then no solver is needed.
    """
    if min(matching.totals) >= ceiling and _greedy(matching, ceiling, min(_GREEDY_STEPS, _FIRST_STEPS)) >= ceiling:
        return ceiling, True
    bound = min(ceiling, _relaxed(matching))
    if _greedy(matching, bound, _GREEDY_STEPS) >= bound:
        return bound, True
    most, sure = most_rows_on_path(matching) if matching.is_path else most_marked(packing_program(matching))
    return min(bound, most), sure


def packing_program(matching: MatchingCells) -> Program:
    """Return the program that packs as many rows as it can into one matching cell of every clique."""
    cells, builder = matching.cells, ProgramBuilder(1)
    variables = builder.variables([cell.rows for cell in cells])
    roots = len(matching.cliques[0])
    builder.balance(
        variables[roots:],
        np.array([cell.above for cell in cells[roots:]], dtype=np.int64),
        np.repeat(variables, [len(cell.below) for cell in cells]),
        np.array([state for cell in cells for state in cell.below], dtype=np.int64),
    )
    builder.mark(0, variables[:roots])
    return builder.program()


def _relaxed(matching: MatchingCells) -> int:
    """Return an upper bound from the leaves up: what each state could carry if no other drew on the same cells."""
    carried = [0] * len(matching.failing)
    bound = min(matching.totals)
    for clique in reversed(matching.cliques):
        by_state = defaultdict(list)
        for cell in clique:
            by_state[cell.above].append((min([cell.rows, *[carried[state] for state in cell.below]]), cell.below))
        for above, cells in by_state.items():
            carried[above] = sum([rows for rows, _ in cells])
            if len(cells) == 1:
                continue
            for child in range(len(cells[0][1])):
                drawn: dict[int, int] = defaultdict(int)
                for rows, below in cells:
                    drawn[below[child]] += rows
                carried[above] = min(carried[above], sum([min(rows, carried[s]) for s, rows in drawn.items()]))
        bound = min(bound, sum([carried[above] for above in by_state]))
    return bound


def _greedy(matching: MatchingCells, goal: int, steps: int) -> int:
    """Return the size of a feasible packing, which again and again fills the roomiest choice of one cell a clique."""
    cells = matching.cells
    room = [cell.rows for cell in cells]
    packed = 0
    for _ in range(min(steps, _GREEDY_WORK // (len(cells) + 1))):
        if packed >= goal:
            break
        widest, choice = [0] * len(matching.failing), [0] * len(matching.failing)
        for i in reversed(range(len(cells))):
            width, (_, above, below) = room[i], cells[i]
            for state in below:
                if widest[state] < width:
                    width = widest[state]
            if width > widest[above]:
                widest[above], choice[above] = width, i
        if not widest[0]:
            break
        packed += widest[0]
        chosen = [0]
        for state in chosen:
            room[choice[state]] -= widest[0]
            chosen += cells[choice[state]].below
    return packed
