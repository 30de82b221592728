"""The joint states of a query's axes, as far as its formulas tell them apart.

An axis is an item or a variable. A formula asks each axis for a set of states, so the values of a variable that it
always names together, or never, share one place, and an OR of many values costs what one value does.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from jtgraph.model.table import Bools, Ints, Itemset, Shape, Table, cell_map, count_cells
from jtgraph.model.variables import ITEMS_ONLY, Domain
from jtgraph.querying.formulas import Formula, Junction, Literal, holds_in, items_of, negated, parts_of

Allowed = Mapping[str, tuple[bool, ...]]
"""For some axes, whether a row may be in each state."""

_ITEM_PLACES = np.arange(2)


def truth_table(formula: Formula, axes: Itemset, domain: Domain = ITEMS_ONLY) -> Bools:
    """Return whether the formula holds in each cell of a table over `axes`, which include its own."""
    places = {item: domain.locate(item) for item in items_of(formula)}
    columns = {item: cell_map(axes, (axis,), domain) == state for item, (axis, state) in places.items()}
    return holds_in(formula, columns, count_cells(axes, domain))


def allowed_states(formula: Formula, domain: Domain = ITEMS_ONLY) -> Allowed | None:
    """Return the states that each axis may have, if that is all the formula says.

    >>> allowed_states(Junction(True, (Literal("jam"), Literal("tea", False))))
    {'jam': (False, True), 'tea': (True, False)}
    """
    if domain.variables and len(axes := domain.axes(items_of(formula))) == 1:
        return {axes[0]: tuple(truth_table(formula, axes, domain).tolist())}
    allowed, others = _by_axis(Junction(True, parts_of(formula)), domain)
    return None if others else allowed


def is_plain(formula: Formula, domain: Domain = ITEMS_ONLY) -> bool:
    """Return whether the formula is one list of demands on single axes, joined by and, or by or."""
    return allowed_states(formula, domain) is not None or allowed_states(negated(formula), domain) is not None


def _by_axis(junction: Junction, domain: Domain) -> tuple[dict[str, tuple[bool, ...]], list[Junction]]:
    """Return where the parts that concern one axis hold, taken together, and the parts that concern several."""
    parts: dict[str, list[Formula]] = defaultdict(list)
    others = []
    for part in junction.parts:
        if isinstance(part, Literal):
            parts[domain.locate(part.item)[0]].append(part)
        elif domain.variables and len(axes := domain.axes(items_of(part))) == 1:
            parts[axes[0]].append(part)
        else:
            others.append(part)
    holding: dict[str, tuple[bool, ...]] = {}
    for axis, own in parts.items():
        if axis not in domain.variables and len(own) == 1 and isinstance(own[0], Literal):
            holding[axis] = (not own[0].present, own[0].present)
        else:
            holding[axis] = tuple(truth_table(Junction(junction.every, tuple(own)), (axis,), domain).tolist())
    return holding, others


@dataclass(frozen=True, eq=False)
class StateSpace:
    """A cell for each choice of one place on every axis, in NumPy's order."""

    places: Mapping[str, Ints]
    """For each axis, the place of each of its states. Place 0 has the state of no item, or else the most states."""
    domain: Domain
    named: Mapping[str, Sequence[str]]
    """For each axis, the items that the formulas name."""

    @classmethod
    def of(cls, formulas: Sequence[Formula], domain: Domain = ITEMS_ONLY) -> "StateSpace":
        """Return the coarsest grid in which each of the formulas is a set of cells. Its axes are sorted."""
        named: dict[str, list[str]] = defaultdict(list)
        for item in items_of(*formulas):
            named[domain.locate(item)[0]].append(item)
        demands: dict[str, set[tuple[bool, ...]]] = defaultdict(set)
        waiting = [f if isinstance(f, Junction) else Junction(True, (f,)) for f in formulas if domain.variables]
        while waiting:
            holding, others = _by_axis(waiting.pop(), domain)
            waiting += others
            for axis, states in holding.items():
                demands[axis].add(states)
        places = {a: _places(demands[a], domain, a) if a in domain.variables else _ITEM_PLACES for a in sorted(named)}
        return cls(places, domain, dict(named))

    @cached_property
    def shape(self) -> Shape:
        return tuple([int(places.max()) + 1 for places in self.places.values()])

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def key(self) -> tuple[tuple[str, bytes], ...]:
        """A value that equal grids share."""
        return tuple((axis, places.tobytes()) for axis, places in self.places.items())

    @cached_property
    def coordinates(self) -> dict[str, Ints]:
        """For each axis, the place of each cell."""
        return dict(zip(self.places, np.indices(self.shape).reshape(-1, self.size), strict=True))

    def only(self, axes: Collection[str]) -> "StateSpace":
        """Return the grid of some of the axes."""
        return StateSpace({axis: self.places[axis] for axis in axes}, self.domain, self.named)

    def truth(self, formula: Formula) -> Bools:
        """Return whether a formula that is a set of this grid's cells holds in each of them."""
        located = {item: self.domain.locate(item) for item in items_of(formula)}
        columns = {
            item: (self._examples(axis) == state)[self.coordinates[axis]] for item, (axis, state) in located.items()
        }
        return holds_in(formula, columns, self.size)

    def values(self) -> list[dict[str, bool]]:
        """Return for each cell whether each named item is present, in one of the states that the cell stands for."""
        return [dict(pair for axis in cell for pair in axis) for cell in product(*map(self._values, self.places))]

    def cells_of(self, table: Table) -> Ints:
        """Return the cell here of each cell of a table that has all these axes."""
        cells = np.zeros(len(table.counts), dtype=np.intp)
        for (axis, places), size in zip(self.places.items(), self.shape, strict=True):
            cells = cells * size + places[table.cell_map((axis,))]
        return cells

    def _examples(self, axis: str) -> Ints:
        """Return the first state at each place of an axis."""
        places = self.places[axis]
        return places if places is _ITEM_PLACES else np.unique(places, return_index=True)[1]

    def _values(self, axis: str) -> Iterator[list[tuple[str, bool]]]:
        for state in self._examples(axis).tolist():
            held = self.domain.states(axis)[state]
            yield [(item, item == held) for item in self.named[axis]]


def _places(demands: Collection[tuple[bool, ...]], domain: Domain, axis: str) -> Ints:
    """Return each state's place, which it shares with the states that meet the same demands."""
    alike: dict[tuple[bool, ...], list[int]] = defaultdict(list)
    for state, signature in enumerate(zip(*demands, strict=True)):
        alike[signature].append(state)
    groups, states = list(alike.values()), domain.states(axis)
    if states[0] is not None:
        groups.sort(key=len, reverse=True)
    places = np.empty(len(states), dtype=np.intp)
    for place, group in enumerate(groups):
        places[group] = place
    return places
