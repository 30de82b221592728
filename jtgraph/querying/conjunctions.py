"""Bounds on a conjunction with no solver: packing rows into the cells that match it, and maximum flow."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jtgraph.model.table import Table, cell_map
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.linear_program import Builder, Program, most_marked
from jtgraph.querying.maxflow import Network

_GREEDY_STEPS = 200
_GREEDY_WORK = 200_000


class Cell(NamedTuple):
    rows: int
    above: int
    """Its state of the separator toward the parent. States are numbered across the tree, and the root's is 0."""
    below: tuple[int, ...]
    """Its state of the separator toward each child."""


@dataclass(frozen=True)
class MatchingCells:
    cliques: list[list[Cell]]
    """Parents come before their children."""
    failing: list[int]
    """For each state, the rows of the child's cells that do not agree."""
    is_path: bool
    """Whether no clique has two children."""

    @classmethod
    def of(cls, tree: JunctionTree, wanted: Mapping[str, bool]) -> "MatchingCells":
        above = [[0] * len(tree.cliques[0].counts)]
        below: list[list[list[int]]] = [[] for _ in tree.cliques]
        first = 1
        for i in range(1, len(tree.cliques)):
            separator, parent = tree.separator(i), tree.parents[i]
            above.append((cell_map(tree.cliques[i].items, separator) + first).tolist())
            below[parent].append((cell_map(tree.cliques[parent].items, separator) + first).tolist())
            first += 1 << len(separator)
        found = cls([[] for _ in tree.cliques], [0] * first, all(len(children) < 2 for children in below))
        for table, cells, up, down in zip(tree.cliques, found.cliques, above, below, strict=True):
            mask, value = _bits(table, wanted)
            for cell, rows in enumerate(table.counts.tolist()):
                if cell & mask != value:
                    found.failing[up[cell]] += rows
                elif rows:
                    cells.append(Cell(rows, up[cell], tuple([child[cell] for child in down])))
        return found

    @property
    def cells(self) -> list[Cell]:
        return [cell for clique in self.cliques for cell in clique]

    @property
    def totals(self) -> list[int]:
        """For each clique, the rows that agree."""
        return [sum([cell.rows for cell in clique]) for clique in self.cliques]


def _bits(table: Table, wanted: Mapping[str, bool]) -> tuple[int, int]:
    mask = value = 0
    for item in table.items:
        mask = mask * 2 + (item in wanted)
        value = value * 2 + wanted.get(item, False)
    return mask, value


def fewest_rows(matching: MatchingCells, rows: int) -> tuple[int, bool]:
    """Rows that fail in some clique flow toward the root, through cells that agree, and spoil as many as they can."""
    spoilt, sure = _network(matching, matching.failing).drain()
    return rows - spoilt, sure


def most_rows_on_path(matching: MatchingCells) -> tuple[int, bool]:
    """Where no clique has two children, the packing program is a flow too: from the leaf's matching cells."""
    supplies = [0] * len(matching.failing)
    for cell in matching.cliques[-1]:
        supplies[cell.above] += cell.rows
    return _network(matching, supplies).drain()


def _network(matching: MatchingCells, supplies: list[int]) -> Network:
    """A node for each state of each separator. Cells that join the same states act as one."""
    joining: dict[tuple[int, tuple[int, ...]], int] = defaultdict(int)
    for rows, above, below in matching.cells:
        joining[above, below] += rows
    network = Network(supplies)
    for (above, below), rows in joining.items():
        if len(below) == 1:
            network.connect(below[0], above, rows)
        elif below:
            cell = network.add_node()
            network.connect(cell, above, rows)
            for state in below:
                network.connect(state, cell, rows)
    return network


def most_rows(matching: MatchingCells, ceiling: int) -> tuple[int, bool]:
    """The packing program's optimum, or `ceiling` if that is less, and whether it is sure to be the tightest.

    A packing that reaches a valid bound proves it tight, and then no solver is needed.
    """
    bound = min(ceiling, _relaxed(matching))
    if _greedy(matching, bound) >= bound:
        return bound, True
    most, sure = most_rows_on_path(matching) if matching.is_path else most_marked(packing_program(matching))
    return min(bound, most), sure


def packing_program(matching: MatchingCells) -> Program:
    cells, builder = matching.cells, Builder(1)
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
    """An upper bound, from the leaves up: what each state could carry if no other state drew on the same cells."""
    carried = [0] * len(matching.failing)
    bound = min(matching.totals)
    for clique in reversed(matching.cliques):
        by_state = defaultdict(list)
        for cell in clique:
            by_state[cell.above].append((min([cell.rows, *[carried[state] for state in cell.below]]), cell.below))
        for above, cells in by_state.items():
            carried[above] = sum([rows for rows, _ in cells])
            for child in range(len(cells[0][1]) if len(cells) > 1 else 0):
                drawn: dict[int, int] = defaultdict(int)
                for rows, below in cells:
                    drawn[below[child]] += rows
                carried[above] = min(carried[above], sum([min(rows, carried[s]) for s, rows in drawn.items()]))
        bound = min(bound, sum([carried[above] for above in by_state]))
    return bound


def _greedy(matching: MatchingCells, goal: int) -> int:
    """The size of a feasible packing: again and again, fill the choice of one cell a clique that has most room."""
    cells = matching.cells
    room = [cell.rows for cell in cells]
    packed = 0
    for _ in range(min(_GREEDY_STEPS, _GREEDY_WORK // (len(cells) + 1))):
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
