"""The contingency table of a query's own items: unknown cells, of which the catalogue knows many sums.

A listed itemset, or one in a clique of any family, fixes a sum. An unlisted one lies under its floor. The bounds
are a linear program over the cells, and the estimate is a table that is fitted to the same sums.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np

from jtgraph.model.snapshot import Cut
from jtgraph.model.table import Bools, Floats, Ints, Itemset
from jtgraph.querying.answer import Bounds, KnownCount
from jtgraph.querying.family_bounds import bound_share
from jtgraph.querying.fitting import fit
from jtgraph.querying.formulas import Formula
from jtgraph.querying.known_counts import counts_in_cliques
from jtgraph.querying.linear_program import Optimum, Program, ProgramBuilder, maximise, unsolved
from jtgraph.querying.state_space import StateSpace

MAX_CELLS = 1 << 10
"""Ten items."""
_MAX_ITEMSETS = 1 << 20
# The unnamed values of a variable are looked up too where they are this few, since their counts give the rest.
_FEW_VALUES = 3
_MAX_SUMS = 1 << 12


class ContingencyTable:
    """A grid with bounds on its sums. A sum takes, on each axis, either every place or one.

    Sums are numbered along each axis as 0 for every place, then 1, 2, ... for those places, and last, if its items are
    looked up, for place 0.
    """

    def __init__(self, cut: Cut, grid: StateSpace, groups: list[list[Itemset]]) -> None:
        self.grid = grid
        self._cut, self._groups = cut, groups
        self._low, self._high = _grouped(*_of_itemsets(cut, groups), groups, cut.rows)

    @classmethod
    def of(cls, cut: Cut, grid: StateSpace) -> "ContingencyTable | None":
        """Return the table of a grid, unless it is too large."""
        if not grid.places or grid.size > MAX_CELLS:
            return None
        groups, sums = [], grid.size
        for (axis, places), size in zip(grid.places.items(), grid.shape, strict=True):
            states, at = grid.domain.states(axis), places.tolist()
            rest, *named = [
                tuple(s for s, p in zip(states, at, strict=True) if p == place and s is not None)
                for place in range(size)
            ]
            if states[0] is not None and len(rest) <= _FEW_VALUES and sums // size * (size + 1) <= _MAX_SUMS:
                named.append(rest)
                sums = sums // size * (size + 1)
            groups.append(named)
        return (
            cls(cut, grid, groups) if math.prod(1 + sum(map(len, axis)) for axis in groups) <= _MAX_ITEMSETS else None
        )

    def bound(self, formula: Formula, *, explain: bool = False) -> Bounds:
        """Return the tightest bounds that the sums allow on the rows where a formula holds."""
        truth = self.grid.truth(formula)
        found = self._by_inclusion_and_exclusion(truth, explain)
        # Another miner's counts may contradict one another, which only the program shows.
        if found.low == found.high and self._cut.items_complete:
            return found
        gains = self._marks(truth).astype(np.int64)
        least, most = maximise(self._program, -gains), maximise(self._program, gains)
        caveat = unsolved() if least.point is None or most.point is None else ""
        if (low := math.ceil(-least.bound)) > found.low:
            found = replace(found, low=low, low_counts=self._proof(least) if explain else ())
        if (high := math.floor(most.bound)) < found.high:
            found = replace(found, high=high, high_counts=self._proof(most) if explain else ())
        if explain and (single := self._sum_around(truth, int(found.high))):
            found = replace(found, high_counts=single)
        return replace(found, method="program over counts", variables=self.grid.size, caveat=caveat)

    def bound_share(self, both: Formula, given: Formula, known: Bounds | None, *, explain: bool = False) -> Bounds:
        """Return bounds on the share of the rows that meet `given` which meet `both`, of which it is a part."""
        hits, condition = self._marks(self.grid.truth(both)), self._marks(self.grid.truth(given))
        found, least, most = bound_share(self._program, hits, condition, known)
        found = replace(found, method="program over counts", variables=self.grid.size)
        return replace(found, low_counts=self._proof(least), high_counts=self._proof(most)) if explain else found

    def fitted(self, start: Floats) -> Floats:
        """Return the rows in each cell of the table that has the sums and is nearest to `start`."""
        return fit(start, self._cells, self._low.flat[self._needed], self._high.flat[self._needed])

    def _by_inclusion_and_exclusion(self, truth: Bools, explain: bool) -> Bounds:
        """Write the formula as a signed sum of the sums, and add up their bounds."""
        signs = truth.astype(np.int64).reshape(self.grid.shape)
        for axis in range(signs.ndim):
            before = (slice(None),) * axis
            signs[(*before, slice(1, None))] -= signs[(*before, slice(1))]
        sums = np.ravel_multi_index(np.nonzero(signs), self._low.shape)
        ends = self._low.flat[sums].tolist(), self._high.flat[sums].tolist()
        terms = [
            sorted((sign * low, sign * high)) for sign, low, high in zip(signs[signs != 0].tolist(), *ends, strict=True)
        ]
        low, high = max(0, sum(term[0] for term in terms)), min(self._cut.rows, sum(term[1] for term in terms))
        counts = self._described(sums) if explain else ()
        return Bounds(low, high, "inclusion and exclusion", low_counts=counts if low else (), high_counts=counts)

    @cached_property
    def _needed(self) -> Ints:
        """The sums that say more than the others imply."""
        low, high = self._low, self._high
        implied, around = low == high, np.full(low.shape, self._cut.rows + 1)
        rest = np.zeros(low.shape, dtype=bool)
        for axis, size in enumerate(self.grid.shape):
            before = (slice(None),) * axis
            later, every = (*before, slice(1, None)), (*before, slice(1))
            around[later] = np.minimum(around[later], high[every])
            if low.shape[axis] > size:
                np.moveaxis(rest, axis, 0)[size] = True
                along = np.moveaxis(implied, axis, 0)
                along[size] = along[:size].all(axis=0)
        return np.flatnonzero(((low > 0) | (high < around)) & ~(rest & implied))

    @cached_property
    def _cells(self) -> Bools:
        """For each needed sum, the cells that it adds."""
        taken = np.unravel_index(self._needed, self._low.shape)
        axes = zip(taken, self.grid.coordinates.values(), self.grid.shape, strict=True)
        by_axis = ((sums[:, None] == 0) | (sums[:, None] % size == at) for sums, at, size in axes)
        cells: Bools = reduce(np.logical_and, by_axis)
        return cells

    @cached_property
    def _program(self) -> Program:
        """A variable for each cell, and one for what each inexact sum lacks of its most."""
        low, high, builder = self._low.flat[self._needed], self._high.flat[self._needed], ProgramBuilder(0)
        # Caps that only repeat the sums are one row too wide, so that a proof rests on the sums, which have names.
        cells = builder.variables(self._high[tuple(map(slice, self.grid.shape))].reshape(-1) + 1)
        equations, (sums, added) = builder.equations(high), np.nonzero(self._cells)
        builder.add(equations[sums], cells[added])
        builder.add(equations[low < high], builder.variables((high - low + (low == 0))[low < high]))
        return builder.program()

    def _marks(self, truth: Bools) -> Bools:
        return np.concatenate((truth, np.zeros(len(self._program.caps) - len(truth), dtype=bool)))

    def _proof(self, optimum: Optimum | None) -> tuple[KnownCount, ...]:
        if optimum is None or optimum.multipliers is None:
            return ()
        sizes = np.abs(optimum.multipliers)
        return self._described(self._needed[sizes > 1e-9 * sizes.max()])

    def _sum_around(self, truth: Bools, high: int) -> tuple[KnownCount, ...]:
        """Return one sum that proves an upper bound by itself, if there is one."""
        around = self._cells[:, truth].all(axis=1) & (self._high.flat[self._needed] == high)
        return self._described(self._needed[around][:1])

    def _described(self, sums: Ints) -> tuple[KnownCount, ...]:
        counts = []
        for at in zip(*np.unravel_index(sums, self._low.shape), strict=True):
            groups = [axis[place - 1] for axis, place in zip(self._groups, at, strict=True) if place]
            items = tuple(sorted(" or ".join(group) for group in groups))
            low, high, known = int(self._low[at]), int(self._high[at]), self._cut.known
            floor = known.floor_of(items)
            under = floor == high + 1 and not low and items not in known.itemsets and max(map(len, groups)) == 1
            counts.append(KnownCount(items, low, high, floor if under else None))
        return tuple(sorted(counts, key=lambda count: (-len(count.items), count.items)))


def _of_itemsets(cut: Cut, groups: Sequence[Sequence[Itemset]]) -> tuple[Ints, Ints]:
    """Return the least and the most rows of each itemset that takes none (0) or one of the items of each axis."""
    items = [[item for group in axis for item in group] for axis in groups]
    shape = [1 + len(axis) for axis in items]
    offsets = [
        {item: place * math.prod(shape[i + 1 :]) for place, item in enumerate(axis, 1)} for i, axis in enumerate(items)
    ]
    exact = dict(_listed(cut, offsets))
    if len(exact) < math.prod(shape):
        where = {item: (axis, offset) for axis, own in enumerate(offsets) for item, offset in own.items()}
        for itemset, count in counts_in_cliques(cut, where, len(shape)):
            axes, steps = zip(*map(where.__getitem__, itemset), strict=True)
            if len(set(axes)) == len(axes):
                exact[sum(steps)] = count
    low, high = np.zeros(shape, dtype=np.int64), _under_floors(cut, items)
    low.flat[list(exact)] = high.flat[list(exact)] = list(exact.values())
    for axis in range(len(shape)):
        high = np.minimum(high, high.take([0], axis=axis))
    # A count above a subset's is a contradiction, which the program is to find.
    return low, np.maximum(low, high)


def _under_floors(cut: Cut, items: Sequence[Sequence[str]]) -> Ints:
    """Return the most rows that the floors allow each itemset of `_of_itemsets`, were it not listed."""
    known = cut.known
    sizes = reduce(np.add.outer, [np.arange(1 + len(axis)).clip(max=1) for axis in items])
    allowed = [min(cut.rows, known.floors.get(size, cut.rows + 1) - 1) for size in range(len(items) + 1)]
    high: Ints = np.array(allowed, dtype=np.int64)[sizes]
    for size in known.sizes_with_item_floors:
        by_axis = [np.array([cut.rows + 1, *known.floors_by_item(axis, size)], dtype=np.int64) for axis in items]
        high = np.where(sizes == size, reduce(np.minimum.outer, by_axis) - 1, high)
    return high


def _listed(cut: Cut, offsets: Sequence[dict[str, int]]) -> Iterator[tuple[int, int]]:
    """Yield the place and count of each listed itemset. Every subset of one is listed, so only those are extended."""
    listed = cut.known.itemsets
    found: list[tuple[Itemset, int]] = [((), 0)]
    yield 0, cut.rows
    for axis in sorted(offsets, key=len):
        for itemset, place in found[:]:
            for item, offset in axis.items():
                larger = tuple(sorted((*itemset, item)))
                if (count := listed.get(larger) if itemset else cut.items[item]) is not None:
                    found.append((larger, place + offset))
                    yield place + offset, count


def _grouped(low: Ints, high: Ints, groups: Sequence[Sequence[Itemset]], rows: int) -> tuple[Ints, Ints]:
    """Add up the itemsets whose items share their places. No row holds two items of an axis."""
    for axis, own in enumerate(groups):
        if any(len(group) > 1 for group in own):
            starts = np.cumsum([0, 1, *map(len, own)])[:-1]
            low = np.add.reduceat(low, starts, axis=axis)
            # In Python's integers, since many loose bounds on very many rows could overflow.
            wide = high.astype(object) if rows >> 40 else high
            high = np.minimum(np.add.reduceat(wide, starts, axis=axis), high.take([0], axis=axis)).astype(np.int64)
    return low, np.maximum(low, high)
