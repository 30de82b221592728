"""A clique's counts beside what independence would give: as a list of cells, or for columns as a cross table."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from jtgraph.model.table import Itemset, Table

_MOST_LINES, _MOST_ACROSS = 32, 4
# A cell of a cross table is marked when it is this far from independence, as a ratio and in standard deviations.
_CLEAR_LIFT, _CLEAR_RESIDUAL = 1.5, 3


@dataclass(frozen=True)
class Cell:
    present: Itemset
    absent: Itemset
    count: int
    expected: float
    support: int
    """The rows that hold the present items, whatever else they hold."""


def cells_of(table: Table, *, every: bool = False) -> list[Cell]:
    """Return a binary table's cells, those with the most items first.

    Of a large table, unless `every`, only those furthest from independence.
    """
    expected = np.array([float(table.rows)])
    for item in table.items:
        expected = np.outer(expected, table.marginal([item]).counts / table.rows).reshape(-1)
    surprise = np.abs(np.sqrt(table.counts) - np.sqrt(expected))
    kept: list[int] = np.argsort(-surprise, kind="stable")[: None if every else _MOST_LINES].tolist()

    def cell(number: int) -> Cell:
        present = table.present(number)
        absent = tuple(item for item in table.items if item not in present)
        return Cell(present, absent, int(table.counts[number]), float(expected[number]), table.marginal(present).count)

    return sorted(map(cell, kept), key=lambda cell: (-len(cell.present), cell.present))


@dataclass(frozen=True)
class Line:
    values: tuple[str, ...]
    """One for each of the axes down the side."""
    cells: tuple[tuple[int, float, str], ...]
    """Each count, what independence would give, and `attract` or `repel` where the two clearly differ."""


@dataclass(frozen=True)
class CrossTable:
    down: Itemset
    across: str
    headings: tuple[str, ...]
    lines: tuple[Line, ...]
    total: int
    """How many lines have rows."""


def cross_table(table: Table, wanted: str, *, every: bool = False) -> CrossTable:
    """Return a table with one axis across, and a line for each state of the others that has rows.

    That axis is the `wanted` one, unless it has too many states to fit. Of a long table, unless `every`, only the lines
    with the most rows are kept.
    """
    position = table.items.index(wanted)
    if table.shape[position] > max(_MOST_ACROSS, min(table.shape)):
        position = int(np.argmin(table.shape))
    across, down = table.items[position], table.items[:position] + table.items[position + 1 :]
    counts = np.moveaxis(table.cube, position, -1).reshape(-1, table.shape[position])
    totals = counts.sum(axis=1)
    expected = np.outer(totals, counts.sum(axis=0)) / table.rows
    clear = np.abs(counts - expected) > _CLEAR_RESIDUAL * np.sqrt(expected)
    more, fewer = clear & (counts > _CLEAR_LIFT * expected), clear & (_CLEAR_LIFT * counts < expected)
    effects = np.where(more, "attract", np.where(fewer, "repel", ""))
    values = list(product(*(_values(table, axis) for axis in down)))
    held = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)].tolist()
    shown = held if every else held[:_MOST_LINES]
    lines = [
        Line(values[i], tuple(zip(counts[i].tolist(), expected[i].tolist(), effects[i].tolist(), strict=True)))
        for i in sorted(shown)
    ]
    return CrossTable(down, across, _values(table, across), tuple(lines), len(held))


def _values(table: Table, axis: str) -> tuple[str, ...]:
    if axis not in table.domain.variables:
        return "no", "yes"
    return tuple("(blank)" if item is None else item.removeprefix(f"{axis}=") for item in table.domain.states(axis))
