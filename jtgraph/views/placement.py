"""Placing named dots in a rectangle: linked ones near each other, and none over another.

A layout of least stress says where each dot would like to be. Each then takes the best free place on a grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import networkx as nx
import numpy as np

from jtgraph.model.table import Floats, Ints
from jtgraph.model.tree import Pair

LABEL_GAP = 3
_LINE, _NOTE_LINE = 15, 12
_CELL = 3
_MARGINS = (6, 4, 2, 1, 0)
"""In cells, around each mark. The widest at which all fit is taken."""
_PLACES_JUDGED = 300
_STRESS_STEPS = 60
# What it costs for a link to run through a name, in units of squared distance.
_CROSSING = 300
_GRAZING = 7
_ALONG = np.linspace(0.08, 0.92, 14)


@dataclass(frozen=True)
class Mark:
    """A dot with its name beside it, and perhaps a note under the name."""

    name: str
    radius: float
    label: str
    note: str
    text_width: float

    @cached_property
    def width(self) -> float:
        return 2 * self.radius + (LABEL_GAP + self.text_width if self.label else 0)

    @cached_property
    def height(self) -> float:
        return max(2 * self.radius, _LINE * bool(self.label) + _NOTE_LINE * bool(self.note))

    def unnamed(self) -> "Mark":
        return replace(self, label="", note="")


@dataclass(frozen=True)
class Spot:
    """Where the middle of a mark's dot is."""

    mark: Mark
    x: float
    y: float
    side: int
    """1 if the name is to the right of the dot, and -1 if to its left."""

    @property
    def left(self) -> float:
        return self.x - (self.mark.radius if self.side > 0 else self.mark.width - self.mark.radius)


def place(marks: Sequence[Mark], links: Sequence[Pair], width: float, height: float) -> tuple[Spot, ...] | None:
    """Return a spot for each mark, or None if there is no room for all."""
    return _place(tuple(marks), tuple(links), int(width // _CELL), int(height // _CELL))


@lru_cache(maxsize=256)
def _place(marks: tuple[Mark, ...], links: tuple[Pair, ...], columns: int, rows: int) -> tuple[Spot, ...] | None:
    number = {mark.name: i for i, mark in enumerate(marks)}
    edges = tuple((number[a], number[b]) for a, b in links)
    wishes = _wishes(len(marks), edges)
    wishes = wishes if columns > 1.4 * rows else wishes[:, ::-1]
    largest_first = sorted(range(len(marks)), key=lambda i: (i > 0, -marks[i].width))
    for margin in _MARGINS:
        needed = sum((mark.width / _CELL + margin + 1) * (mark.height / _CELL + margin + 1) for mark in marks)
        board = _Board(marks, edges, (rows, columns), margin)
        if needed < 0.75 * rows * columns and all(board.settle(i, wishes[i]) for i in largest_first):
            return board.improved(wishes)
    # Marks that go where they wish leave gaps too small to use. Packed from a corner, more of them fit.
    board = _Board(marks, edges, (rows, columns), 0)
    if all(board.settle(i, None) for i in largest_first):
        return board.improved(wishes)
    return None


@lru_cache(maxsize=256)
def _wishes(size: int, edges: tuple[tuple[int, int], ...]) -> Floats:
    """Return a point of the unit square for each node, spread evenly, with the layout's long axis first."""
    if size <= 2:
        return np.array([[0.5, 0.5]] if size == 1 else [[0.25, 0.25], [0.75, 0.75]])
    graph: nx.Graph[int] = nx.empty_graph(size)
    graph.add_edges_from(edges)
    graph.add_weighted_edges_from([(0, min(part), 2) for part in nx.connected_components(graph) if 0 not in part])
    # Rounded, so that the last digits of a float decide nothing.
    points = _least_stress(nx.floyd_warshall_numpy(graph), list(nx.dfs_preorder_nodes(graph, 0))).round(2)
    x, y = (points - points.mean(axis=0)).T
    turn = round(float(np.arctan2(2 * x @ y, x @ x - y @ y)) / 2, 2)
    turned = np.stack([x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)], axis=1).round(2)
    ranks = turned.argsort(axis=0, kind="stable").argsort(axis=0)
    spread: Floats = (ranks + 0.5) / size
    return spread


def _least_stress(distances: Floats, order: Sequence[int]) -> Floats:
    """Return points whose distances are near the given ones, by majorisation from a circle in this order.

    NetworkX minimises the same stress with SciPy's optimisers, which take a second to import.
    """
    angles = 2 * np.pi * np.argsort(order) / len(order)
    points: Floats = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    weights = (distances > 0) / np.maximum(distances, 1) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, rcond=1e-9)
    for _ in range(_STRESS_STEPS):
        apart = points[:, None] - points
        pull = weights * distances / np.maximum(np.hypot(*apart.T), 1e-9)
        points = inverse @ (pull[:, :, None] * apart).sum(axis=1)
    return points


class _Board:
    """A grid whose cells the marks take, one mark at a time."""

    def __init__(
        self, marks: Sequence[Mark], edges: Sequence[tuple[int, int]], shape: tuple[int, int], margin: int
    ) -> None:
        self.marks, self.edges, self.margin = marks, edges, margin
        self.taken = np.zeros(shape, dtype=np.int32)
        self.spots: dict[int, Spot] = {}
        self._cells: dict[int, tuple[slice, slice]] = {}

    def improved(self, wishes: Floats) -> tuple[Spot, ...]:
        """Return the spots after each mark has chosen again with all the others in sight, and each named one twice."""
        for i in [*range(len(self.marks)), *(i for i, mark in enumerate(self.marks) if mark.label)]:
            self.settle(i, wishes[i])
        return tuple(self.spots[i] for i in range(len(self.marks)))

    def settle(self, i: int, wish: Floats | None) -> bool:
        """Move a mark to its best free place, or with no wish to the first. Return whether there is one."""
        mark, margin = self.marks[i], self.margin
        if self.spots.pop(i, None):
            self.taken[self._cells[i]] = 0
        high, wide = int(mark.height // _CELL) + 1, int(mark.width // _CELL) + 2
        tops, lefts = np.nonzero(_sums(self.taken, high, wide, margin) == 0)
        if not len(tops):
            return False
        rows, columns = self.taken.shape
        across, down = (0, 0) if wish is None else wish
        costs = ((lefts - across * (columns - wide)) ** 2 / 2 + (tops - down * (rows - high)) ** 2) * _CELL**2
        # Every other cell will do, and reaches places that are further away.
        judged = np.argsort(costs.round() + 1e6 * ((tops | lefts) & 1), kind="stable")[:_PLACES_JUDGED]
        judged = np.zeros(1, dtype=np.intp) if wish is None else judged
        tops, lefts = tops[judged], lefts[judged]
        costs = costs[judged] + _CROSSING / 4 * _sums(self._lines(), high, wide)[tops, lefts]
        y: Floats = (tops + high / 2) * _CELL
        xs: dict[int, Any] = {1: lefts * _CELL + 1 + mark.radius, -1: (lefts + wide) * _CELL - 1 - mark.radius}
        totals = {side: (costs + self._link_costs(i, x, y, side)).round() for side, x in xs.items()}
        side = min(totals, key=lambda side: totals[side].min())
        best = int(totals[side].argmin())
        self._cells[i] = slice(tops[best], tops[best] + high), slice(lefts[best], lefts[best] + wide)
        self.taken[self._cells[i]] = 1
        self.spots[i] = Spot(mark, float(xs[side][best]), float(y[best]), side)
        return True

    def _lines(self) -> Ints:
        """Return the cells that the links between placed marks run through."""
        lines = np.zeros_like(self.taken)
        placed = [(self.spots[a], self.spots[b]) for a, b in self.edges if a in self.spots and b in self.spots]
        if placed:
            x0, y0, x1, y1 = np.array([(a.x, a.y, b.x, b.y) for a, b in placed]).T
            lines[_along(y0, y1), _along(x0, x1)] = 1
        return lines

    def _link_costs(self, i: int, x: Floats, y: Floats, side: int) -> Floats:
        """Return, for each place, how long the mark's links would be and how much text they would cross."""
        mark, costs = self.marks[i], np.zeros(len(x))
        others = [j for a, b in self.edges if i in (a, b) and (j := a + b - i) in self.spots]
        dots = np.array([(spot.x, spot.y) for spot in self.spots.values()]).reshape(-1, 2)
        for other in map(self.spots.__getitem__, others):
            dx, dy = other.x - x, other.y - y
            crossed = self.taken[_along(y, np.full(len(y), other.y)), _along(x, np.full(len(x), other.x))] > 0
            own = (side * dx > 2 * np.abs(dy)) & bool(mark.label)
            # A line that grazes a third dot would read as two links.
            length = np.maximum(np.hypot(dx, dy), 1)[:, None]
            to_x, to_y = dots[:, 0] - x[:, None], dots[:, 1] - y[:, None]
            along, off = to_x * dx[:, None] + to_y * dy[:, None], to_x * dy[:, None] - to_y * dx[:, None]
            grazed = (along > 0) & (along < length * (length - 2)) & (np.abs(off) < _GRAZING * length)
            costs += (dx**2 + dy**2) / (3 * len(others))
            costs += _CROSSING * (crossed.sum(axis=1) + 5 * own + 5 * grazed.sum(axis=1))
        return costs


def _along(start: Floats, end: Floats) -> Ints:
    """Return the cells of some points along each line, on one axis."""
    return ((start[:, None] + (end - start)[:, None] * _ALONG) // _CELL).astype(np.int64)


def _sums(grid: Ints, high: int, wide: int, margin: int = 0) -> Ints:
    """Return the sum of each window of a grid and of a margin around it, by the window's top left cell."""
    rows, columns = grid.shape
    total = np.zeros((rows + 2 * margin + 1, columns + 2 * margin + 1), dtype=np.int32)
    total[margin + 1 : margin + 1 + rows, margin + 1 : margin + 1 + columns] = grid
    total = total.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
    high, wide = high + 2 * margin, wide + 2 * margin
    sums: Ints = total[high:, wide:] - total[:-high, wide:] - total[high:, :-wide] + total[:-high, :-wide]
    return sums
