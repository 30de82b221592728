"""The maximum-entropy distribution of one junction tree: its conditional tables, message passing, and draws."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jtgraph.model.table import Bools, Floats, Ints, Itemset, Table, count_cells
from jtgraph.model.tree import JunctionTree
from jtgraph.model.variables import ITEMS_ONLY, Domain

Evidence = Mapping[str, Bools]
"""For some axes, which of their states a row may be in."""

# Rows are drawn in blocks, so that the columns that later draws depend on stay within this many bytes.
_DRAWN_CELLS = 1 << 27
_DRAWN_ROWS = 1 << 18
_LEAST_PSEUDO_ROWS = 1e-280
"""A product of many tiny frequencies could underflow to 0. This still has a logarithm when divided by any count."""


def evidence_of(wanted: Mapping[str, bool], domain: Domain = ITEMS_ONLY) -> dict[str, Bools]:
    """Return the evidence that some items are present (True) and others absent."""
    evidence: dict[str, Bools] = {}
    for item, present in wanted.items():
        axis, state = domain.locate(item)
        allowed = (np.arange(count_cells((axis,), domain)) == state) == present
        evidence[axis] = evidence[axis] & allowed if axis in evidence else allowed
    return evidence


class Conditional(NamedTuple):
    """One factor of a Bayesian network."""

    axis: str
    given: Itemset
    probabilities: Floats
    """A column for each state of the axis, and a line for each cell of `given`."""


@dataclass(frozen=True, eq=False)
class TreeDistribution:
    """The product of a tree's cliques over their separators. Axes that lie in no clique are independent.

    A tree alone will do where nothing is asked of other items.

    >>> import math
    >>> model = TreeDistribution(JunctionTree((Table(("jam", "tea"), np.array([5, 2, 1, 2])),), (-1,)))
    >>> round(math.exp(model.log_probability(evidence_of({"tea": True, "jam": False}))), 9)
    0.2
    """

    tree: JunctionTree
    domain: Domain = ITEMS_ONLY
    rows: int = 0
    items: Mapping[str, int] = field(default_factory=dict)
    """Each item's count."""
    pseudo_rows: float = 0.0
    frequencies: Mapping[str, float] = field(default_factory=dict)
    """Each item's frequency in the pseudo-rows."""
    absences: Mapping[str, float] = field(default_factory=dict)
    """For each axis, the share of the pseudo-rows that hold none of its items.

    It is kept apart because 1 minus a frequency rounds to 0 for an item that is in all of many rows.
    """

    def smoothed(self, table: Table) -> Floats:
        """Return a table's cells with the pseudo-rows added. Neighbours then still agree on their separator."""
        if not self.pseudo_rows:
            return table.counts.astype(np.float64)
        cells: Floats = self.pseudo_rows * reduce(np.multiply.outer, map(self._margin, table.items)).reshape(-1)
        np.maximum(cells, _LEAST_PSEUDO_ROWS, out=cells)
        return table.counts + cells

    def shares(self, axis: str) -> Floats:
        """Return the probability of each state of an axis."""
        cells = self.smoothed(Table.of_axis(axis, self.items, self.rows, self.domain))
        return cells / (self.rows + self.pseudo_rows or 1)

    @cached_property
    def item_shares(self) -> Floats:
        """Each item's probability, in the order of `items`."""
        counts = np.array(list(self.items.values()), dtype=np.float64)
        if self.pseudo_rows:
            counts += self.pseudo_rows * np.array([self.frequencies[item] for item in self.items])
        return counts / (self.rows + self.pseudo_rows or 1)

    def lone_shares(self, items: Sequence[str]) -> Floats:
        """Return `shares` for many items at once, with a line for each. None of them may be a variable's value."""
        present = np.array([self.items[item] for item in items], dtype=np.int64)
        cells = np.column_stack((self.rows - present, present)).astype(np.float64)
        if self.pseudo_rows:
            cells[:, 0] += self.pseudo_rows * np.array([self.absences[item] for item in items])
            cells[:, 1] += self.pseudo_rows * np.array([self.frequencies[item] for item in items])
        return cells / (self.rows + self.pseudo_rows or 1)

    def given_separator(self, clique: int) -> Floats:
        """Return the probability of each cell of a clique, given its separator's state."""
        table = self.tree.cliques[clique]
        cells, above = self.smoothed(table), table.cell_map(self.tree.separator(clique))
        totals = np.bincount(above, cells)
        shares: Floats = cells / np.where(totals > 0, totals, 1)[above]
        return shares

    def log_conditional(self, clique: int) -> Floats:
        """Return the logarithms of `given_separator`."""
        return _log(self.given_separator(clique))

    def conditionals(self) -> Iterator[Conditional]:
        """Yield the same distribution as a Bayesian network, with each axis after those that it is given."""
        for i, clique in enumerate(self.tree.cliques):
            before = set(self.tree.separator(i))
            for axis in clique.items:
                if axis not in before:
                    before.add(axis)
                    yield self._conditional(clique.marginal(before), axis)
        for axis in self.domain.axes(self.items):
            if axis not in self.tree.topmost:
                yield Conditional(axis, (), self.shares(axis)[None])

    def log_probability(self, evidence: Evidence) -> float:
        """Return the log-probability of the evidence. Logarithms keep a long one from underflowing."""
        return self._collect(evidence)[0]

    def posterior(self, evidence: Evidence) -> tuple[float, Floats]:
        """Return the log-probability of the evidence, and each item's probability given it, in the order of `items`."""
        total, changed = self._collect(evidence)
        chances = self.item_shares.copy()
        if self.tree.cliques:
            flat = self._flat
            chances[flat.linked] = np.bincount(flat.holders, flat.distribute(changed)[flat.holding])
        for axis, allowed in evidence.items():
            if axis not in self.tree.topmost:
                shares = self.shares(axis) * allowed
                for item, share in zip(self.domain.states(axis), shares / (shares.sum() or 1), strict=True):
                    if item is not None:
                        chances[self.position[item]] = share
        return total, chances

    def joint(self, classes: Mapping[str, Ints]) -> Floats:
        """Return the joint distribution of some of the tree's axes, as a cube with its axes in the order of `classes`.

        `classes` gives each state's place along its axis, so states that need not be told apart can share one.
        """
        tree = self.tree
        below: dict[int, list[tuple[Floats, list[str]]]] = {}
        result = np.ones(1)
        order: list[str] = []
        for i in reversed(range(len(tree.cliques))):
            clique, separator, parent = tree.cliques[i], tree.separator(i), tree.parents[i]
            own = [axis for axis in clique.items if axis in classes and axis not in separator]
            factors = [(np.eye(classes[a].max() + 1)[classes[a][clique.cell_map((a,))]], [a]) for a in own]
            cells = self.given_separator(i)[:, None]
            carried: list[str] = []
            for factor, axes in (*factors, *below.pop(i, ())):
                cells = (cells[:, :, None] * factor[:, None, :]).reshape(len(cells), -1)
                carried += axes
            message = np.zeros((count_cells(separator, self.domain), cells.shape[1]))
            np.add.at(message, clique.cell_map(separator), cells)
            if parent < 0:
                result, order = np.outer(result, message).reshape(-1), order + carried
            elif carried:
                below.setdefault(parent, []).append((message[tree.cliques[parent].cell_map(separator)], carried))
        cube = result.reshape([classes[axis].max() + 1 for axis in order])
        return cube.transpose([order.index(axis) for axis in classes])

    def draw(self, rows: int, rng: "np.random.Generator") -> Iterator[tuple[str, Ints]]:
        """Draw rows from the roots down, and yield each item with some of the rows that hold it, until all are told."""
        network = list(self.conditionals())
        needed = {axis for factor in network for axis in factor.given}
        step = min(_DRAWN_ROWS, max(1, _DRAWN_CELLS // max(1, len(needed))))
        for start in range(0, rows, step):
            size = min(step, rows - start)
            columns = {a: np.zeros(size, dtype=np.min_scalar_type(count_cells((a,), self.domain))) for a in needed}
            for factor in network:
                draw = self._draw_variable if factor.axis in self.domain.variables else self._draw_item
                for state, held in draw(factor, columns, size, rng):
                    if factor.axis in columns:
                        columns[factor.axis][held] = state
                    if (item := self.domain.states(factor.axis)[state]) is not None:
                        yield item, held + start

    @cached_property
    def position(self) -> dict[str, int]:
        """Each item's place in `items`."""
        return {item: i for i, item in enumerate(self.items)}

    def _margin(self, axis: str) -> Floats:
        states = self.domain.states(axis)
        return np.array([self.absences[axis] if item is None else self.frequencies[item] for item in states])

    def _conditional(self, table: Table, axis: str) -> Conditional:
        cells = self.smoothed(table)
        lines = table.conditional(axis, cells)
        # A state that no row has never comes up, but its line must still sum to 1.
        if (empty := ~lines.any(axis=1)).any():
            lines[empty] = np.bincount(table.cell_map((axis,)), cells) / (cells.sum() or 1)
        return Conditional(axis, tuple(other for other in table.items if other != axis), lines)

    def _collect(self, evidence: Evidence) -> tuple[float, dict[int, Floats]]:
        """Pass messages to the roots, from the cliques with evidence alone, since all others would send 1.

        Return the evidence's log-probability, and for each clique on the way, that of its cells given the evidence
        and the separator.
        """
        tree, total = self.tree, 0.0
        logs: dict[int, Floats] = {}
        for axis, allowed in evidence.items():
            if (i := tree.topmost.get(axis)) is None:
                total += float(_log(self.shares(axis) @ allowed))
                continue
            if i not in logs:
                logs[i] = self.log_conditional(i)
            logs[i][~allowed[tree.cliques[i].cell_map((axis,))]] = -np.inf
        waiting = sorted(-i for i in logs)
        while waiting:
            i = -heapq.heappop(waiting)
            clique, separator, parent = tree.cliques[i], tree.separator(i), tree.parents[i]
            cube = logs[i].reshape(clique.shape)
            own = tuple(place for place, axis in enumerate(clique.items) if axis not in separator)
            message = np.asarray(np.logaddexp.reduce(cube, axis=own, keepdims=True))
            cube -= np.where(message > -np.inf, message, 0)
            if parent < 0:
                total += message.item()
                continue
            if parent not in logs:
                logs[parent] = self.log_conditional(parent)
                heapq.heappush(waiting, -parent)
            logs[parent] += message.reshape(-1)[tree.cliques[parent].cell_map(separator)]
        return total, logs

    @cached_property
    def _flat(self) -> "_FlatTree":
        return _FlatTree(self)

    def _cells(self, given: Itemset, columns: Mapping[str, Ints], rows: Ints) -> Ints:
        if not given:
            return np.zeros(len(rows), dtype=np.intp)
        return np.ravel_multi_index([columns[axis][rows] for axis in given], self.domain.shape(given))

    def _draw_item(
        self, factor: Conditional, columns: Mapping[str, Ints], size: int, rng: "np.random.Generator"
    ) -> Iterator[tuple[int, Ints]]:
        """Visit only the rows that pass the item's largest chance, so that a rare item is quick."""
        chances = factor.probabilities[:, 1]
        largest = chances.max()
        held = rng.choice(size, rng.binomial(size, largest), replace=False, shuffle=False)
        if factor.given:
            held = held[rng.random(len(held)) * largest < chances[self._cells(factor.given, columns, held)]]
        yield 1, held

    def _draw_variable(
        self, factor: Conditional, columns: Mapping[str, Ints], size: int, rng: "np.random.Generator"
    ) -> Iterator[tuple[int, Ints]]:
        rows = np.arange(size)
        cells, chance = self._cells(factor.given, columns, rows), rng.random(size)
        ends = factor.probabilities.cumsum(axis=1)
        # Each line then ends in exactly 1, so rounding cannot pick a state that has no rows.
        for state, end in enumerate((ends / ends[:, -1:]).T):
            here = chance < end[cells]
            yield state, rows[here]
            rows, cells, chance = rows[~here], cells[~here], chance[~here]


class _FlatTree:
    """All cells of a tree in one array, so that messages go down to a whole level of cliques in one step."""

    def __init__(self, model: TreeDistribution) -> None:
        tree, none = model.tree, np.zeros(0, dtype=np.intp)
        self.starts = np.cumsum([0, *(len(clique.counts) for clique in tree.cliques)]).tolist()
        self.conditional = np.concatenate([model.given_separator(i) for i in range(len(tree.cliques))])
        levels = [0]
        for i, parent in enumerate(tree.parents):
            if parent >= levels[-1]:
                levels.append(i)
        self.levels = [self._level(model, first, last) for first, last in pairwise([*levels, len(tree.cliques)])]
        cells = {
            model.position[item]: self.starts[i] + np.flatnonzero(tree.cliques[i].holds(item))
            for axis, i in tree.topmost.items()
            for item in model.domain.states(axis)
            if item is not None
        }
        self.linked = np.array(list(cells))
        """The places of the items that lie in a clique."""
        self.holding = np.concatenate([none, *cells.values()])
        self.holders = np.arange(len(cells)).repeat([len(found) for found in cells.values()])
        """For each cell of `holding`, which of the linked items it holds."""

    def distribute(self, changed: Mapping[int, Floats]) -> Floats:
        """Return each cell's probability, with the log-conditionals of some cliques replaced."""
        # The last cell stands for the parent of every root.
        beliefs = np.append(self.conditional, 1.0)
        for i, logs in changed.items():
            beliefs[self.starts[i] : self.starts[i + 1]] = np.exp(logs)
        for cells, above, sums, taken in self.levels:
            beliefs[cells] *= np.bincount(sums, beliefs[above])[taken]
        return beliefs

    def _level(self, model: TreeDistribution, first: int, last: int) -> tuple[slice, Ints, Ints, Ints]:
        """Return the level's cells, its parents' cells, and the separators' cells that these and those lie in."""
        tree = model.tree
        above, sums, taken = [np.array([self.starts[-1]])], [np.array([0])], []
        offsets: dict[tuple[int, tuple[str, ...]], int] = {(-1, ()): 0}
        end = 1
        for i in range(first, last):
            parent, separator = tree.parents[i], tree.separator(i)
            if (parent, separator) not in offsets:
                offsets[parent, separator] = end
                above.append(np.arange(self.starts[parent], self.starts[parent + 1]))
                sums.append(end + tree.cliques[parent].cell_map(separator))
                end += count_cells(separator, model.domain)
            taken.append(offsets[parent, separator] + tree.cliques[i].cell_map(separator))
        cells = slice(self.starts[first], self.starts[last])
        return cells, np.concatenate(above), np.concatenate(sums), np.concatenate(taken)


def _log(shares: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(shares)
