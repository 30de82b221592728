"""A chordal graph that changes one link at a time: which edits are legal, and what each saves."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from jtgraph.counting.axes import AxisCounter
from jtgraph.counting.counter import CountRequest
from jtgraph.mining.constraints import Constraints, Edge
from jtgraph.mining.scores import FixedPointWeights, table_cost
from jtgraph.mining.variable_links import LinkWeigher
from jtgraph.model.table import MAX_CELLS, Ints

Clique = frozenset[int]
Join = tuple[int, int, Clique]
"""Two items, rising, and their separator."""

NEVER = 1 << 100
"""The cost of a clique that is no candidate, or whose table would be too large."""

_PARTNERS = 12
# Four rounded costs make a gain, so one this near to 0 may be exactly 0.
_ROUNDING = 3
# Work, in the time of one look at a pair. It follows from the data's size alone, so every counter does the same search.
_TABLE_WORK = 25
_ROW_CELLS_A_WORK = 1 << 16
_STATES_A_WORK = 1 << 10
_MOST_ROWS_CHARGED = 1 << 17


class Costs:
    """Prices cliques, in whole numbers. But for a constant, a score is the cliques' costs less the separators'."""

    def __init__(self, counter: AxisCounter, constraints: Constraints) -> None:
        self.work = 0
        """The search's elementary steps so far, which stand in for a clock. Whoever takes some adds them here."""
        self._counter = counter
        self._constraints = constraints
        self._scales = FixedPointWeights(counter.rows)
        self.nat = self._scales.from_rows(counter.rows) / counter.rows
        """The cost that is 1 in the score."""
        self._rows_charged = min(counter.rows, _MOST_ROWS_CHARGED)
        self._penalties = _penalties(constraints, self._scales)
        self._linkable = np.flatnonzero(counter.counts >= constraints.least_count)
        self._costs: dict[Clique, int] = {}
        self._partners: dict[int, list[int]] = {}
        self._sizes: list[int] = counter.sizes.tolist()
        self._costs[frozenset()] = self._cost(frozenset(), np.array([counter.rows]))

    def gains(self, links: Iterable[Join]) -> list[int]:
        """Return what each link x-y saves, given its separator. The counter is asked once at most."""
        costs = self._costs
        parts = [(given, given | {x}, given | {y}, given | {x, y}) for x, y, given in links]
        if missing := {clique for part in parts for clique in part if clique not in costs}:
            self._count(list(missing))
        return [-NEVER if costs[xy] == NEVER else costs[x] + costs[y] - costs[s] - costs[xy] for s, x, y, xy in parts]

    def partners(self, item: int) -> list[int]:
        """Return the few items that this one may be linked to and depends on most, strongest first."""
        if item not in self._partners:
            self._partners[item] = self._strongest(item)
        return self._partners[item]

    def _count(self, cliques: list[Clique]) -> None:
        if self._counter.variables:
            self._costs.update(dict.fromkeys(cliques, NEVER))
            cliques = [c for c in cliques if len(c) == 1 or math.prod([self._sizes[axis] for axis in c]) <= MAX_CELLS]
        tables = self._counter.tables([tuple(sorted(clique)) for clique in cliques])
        for clique, table in zip(cliques, tables, strict=True):
            cells = len(table.counts)
            if table.binary:
                self.work += _TABLE_WORK + cells * self._rows_charged // _ROW_CELLS_A_WORK
            else:
                self.work += 2 * _TABLE_WORK + (len(clique) * self._rows_charged + 4 * cells) // _STATES_A_WORK
            # UNKNOWN is negative, so it is under every threshold.
            candidate = len(clique) == 1 or table.count >= self._constraints.least_count
            self._costs[clique] = self._cost(clique, table.counts) if candidate else NEVER

    def _cost(self, clique: Clique, counts: Ints) -> int:
        scales, score = self._scales, self._constraints.score
        if not self._counter.variables:
            penalty = self._penalties[len(clique)]
        else:
            # A little for each link keeps one of weight 0 from gaining by rounding, or under the score none losing.
            margin = math.comb(len(clique), 2) * (-2 * _ROUNDING if score == "none" else 2 * _ROUNDING)
            penalty = scales.from_rows(table_cost(score, scales.rows, len(counts))) + margin
        return penalty - int(scales.rounded(scales.logs(counts).sum()))

    def _strongest(self, item: int) -> list[int]:
        others = self._linkable[~np.isin(self._linkable, [item, *self._constraints.banned_with.get(item, ())])]
        if not len(others):
            return []
        self.work += 4 * _TABLE_WORK + len(others) // 16
        others, gains = self._with_variables(item, others) if self._counter.variables else self._with(item, others)
        if len(gains) > _PARTNERS:
            strong = gains >= np.partition(gains, -_PARTNERS)[-_PARTNERS]
            others, gains = others[strong], gains[strong]
        found: list[int] = others[np.argsort(-gains, kind="stable")[:_PARTNERS]].tolist()
        return found

    def _with(self, item: int, others: Ints) -> tuple[Ints, Ints]:
        """Return those of `others` that form a candidate with the item, and a number that ranks their links."""
        counter, scales = self._counter, self._scales
        both = counter.together([CountRequest((), item, others)])
        candidate = both[:, 0] >= self._constraints.least_count
        others, both = others[candidate], both[candidate]
        theirs, total = counter.counts[others, None], np.array([counter.rows])
        margins = (scales.logs(theirs) + scales.logs(total - theirs))[:, 0]
        return others, scales.weigh(both, counter.counts[[item]], theirs, total, margins)

    def _with_variables(self, axis: int, others: Ints) -> tuple[Ints, Ints]:
        """Return the same for any axes. Links that fail the score on their own are ranked too."""
        scales, sizes = self._scales, self._sizes
        self.work += len(others) // 4 + len(self._counter.variables) * self._rows_charged // _STATES_A_WORK
        weigher = LinkWeigher(self._counter, scales, replace(self._constraints, score="none"))
        weighed = list(weigher.weigh([(CountRequest((), axis, others), self._margins)]))
        others = np.concatenate([others[:0], *(part.others for part in weighed)])
        least = [self._constraints.least_weight(scales, 1, sizes[axis], sizes[other]) for other in others.tolist()]
        return others, np.concatenate([others[:0], *(part.gains for part in weighed)]) - np.array(least, np.int64)

    @cached_property
    def _margins(self) -> dict[int, Ints]:
        return {axis: self._counter.margin(axis)[:, None] for axis in range(len(self._sizes))}


def _penalties(constraints: Constraints, scales: FixedPointWeights) -> list[int]:
    """Return the penalty of a clique of items by its size, such that each link pays its threshold.

    A link of weight 0 gains under the score none only.
    """
    penalties = [0, 0]
    for given in range(constraints.max_size - 1):
        least = constraints.least_weight(scales, 1 << given)
        penalties.append(2 * penalties[-1] - penalties[-2] + (max(least, _ROUNDING) if least else -_ROUNDING))
    return penalties


class ChordalGraph:
    """The links of a family, and those that have changed since it last settled."""

    def __init__(self, edges: Iterable[Edge]) -> None:
        self.near: dict[int, set[int]] = defaultdict(set)
        self.changed: set[Edge] = set()
        """The links made or taken out since `settle`."""
        for x, y in edges:
            self.toggle(x, y)
        self.settle()

    def toggle(self, x: int, y: int) -> None:
        self.near[x] ^= {y}
        self.near[y] ^= {x}
        self.changed ^= {(x, y) if x < y else (y, x)}

    def settle(self) -> set[Edge]:
        changed, self.changed = self.changed, set()
        return changed

    def undo(self) -> None:
        for x, y in list(self.changed):
            self.toggle(x, y)

    def common(self, x: int, y: int) -> Clique:
        return frozenset(self.near[x] & self.near[y])

    def reach(self, start: int, within: set[int]) -> set[int]:
        """Return the items that paths inside `within` join to `start`."""
        found, stack = {start}, [start]
        while stack:
            new = (self.near[stack.pop()] & within) - found
            found |= new
            stack += new
        return found

    def is_clique(self, items: Clique) -> bool:
        """Return whether all the items are linked. A link can be taken out when its common neighbours are."""
        if len(items) > 1:
            for item in items:
                if len(items - self.near[item]) > 1:
                    return False
        return True

    def separates(self, common: Clique, x: int, y: int) -> bool:
        """Return whether the common neighbours of two items separate them, so that they can be linked.

        A shortest path around them would close a cycle with each, so it runs through items next to them all.
        """
        near = self.near
        walls = [near[item] for item in common]
        seen, front, other_seen, other_front = {x}, {x}, {y}, {y}
        while front:
            if len(front) > len(other_front) or (
                len(front) == 1 and len(near[min(front)]) > len(near[min(other_front)])
            ):
                seen, front, other_seen, other_front = other_seen, other_front, seen, front
            reached: set[int] = set()
            for item in front:
                if not near[item].isdisjoint(other_seen):
                    return False
                reached |= near[item].intersection(*walls) if walls else near[item]
            front = reached - seen
            seen |= front
        return True


class Editor:
    """Changes a graph within the constraints. Each change returns what it saves, which is negative for a loss."""

    def __init__(self, graph: ChordalGraph, costs: Costs, constraints: Constraints) -> None:
        self.graph = graph
        self.costs = costs
        self.gains: dict[Join, int] = {}
        """What each link weighed so far saves."""
        self._constraints = constraints

    def link(self, x: int, y: int, common: Clique) -> int:
        """Make a link that the caller knows to be legal."""
        self.graph.toggle(x, y)
        return self._gain(x, y, common)

    def link_all(self, wanted: list[Edge]) -> int:
        """Make as many of these links as the constraints allow, whatever they lose."""
        saved = 0
        while wanted:
            stuck = []
            for x, y in wanted:
                common = self.graph.common(x, y)
                join = (min(x, y), max(x, y), common)
                if self.weigh([join]) and self.gains[join] > -NEVER:
                    saved += self.link(x, y, common)
                else:
                    stuck.append((x, y))
            wanted = stuck[::-1] if len(stuck) < len(wanted) else []
        return saved

    def peel(self, item: int, others: list[int]) -> int:
        """Take out as many of these links of `item` as leave the graph chordal."""
        saved = 0
        while others:
            stuck = []
            for other in others:
                if (gain := self._gain_if_free(item, other)) is None:
                    stuck.append(other)
                else:
                    self.graph.toggle(item, other)
                    saved -= gain
            others = stuck[::-1] if len(stuck) < len(others) else []
        return saved

    def prune(self) -> int:
        """Take out the new links that lose."""
        saved = 0
        while True:
            before = saved
            for x, y in sorted(self.graph.changed):
                if y in self.graph.near[x] and (gain := self._gain_if_free(x, y) or 0) < 0:
                    self.graph.toggle(x, y)
                    saved -= gain
            if saved == before:
                return saved

    def weigh(self, joins: Iterable[Join]) -> list[Join]:
        """Return the links that can be made now, and remember their gains."""
        legal = []
        for join in joins:
            x, y, common = join
            self.costs.work += 4
            if len(common) + 2 > self._constraints.max_size or (x, y) in self._constraints.banned:
                self.gains[join] = -NEVER
            elif self.graph.separates(common, x, y):
                legal.append(join)
        if new := [join for join in legal if join not in self.gains]:
            self.gains.update(zip(new, self.costs.gains(new), strict=True))
        return legal

    def _gain_if_free(self, x: int, y: int) -> int | None:
        """Return what a link saves, if it may be taken out."""
        self.costs.work += 3
        common = self.graph.common(x, y)
        if not self.graph.is_clique(common) or ((x, y) if x < y else (y, x)) in self._constraints.required:
            return None
        return self._gain(x, y, common)

    def _gain(self, x: int, y: int, common: Clique) -> int:
        join = (x, y, common) if x < y else (y, x, common)
        if join not in self.gains:
            (self.gains[join],) = self.costs.gains([join])
        return self.gains[join]
