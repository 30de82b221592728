"""Generate and Augment, for the rounds after the first.

Joining the cliques S+x and S+y links x and y. That is legal while S separates them, which a union-find for each
separator tells without the paper's search for a path.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np

from jtgraph.counting.counter import Counter, CountRequest, Indices
from jtgraph.mining.chow_liu import Star, spanning_forest, weigh_pairs
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.scores import FixedPointWeights
from jtgraph.model.table import Ints, Table, by_item, in_order
from jtgraph.model.tree import Link

# Around a separator with more members, pairs are weighed in bulk and only their spanning forest is queued.
_FEW_MEMBERS = 40
_CELLS_AT_ONCE = 1 << 20


class _Members:
    """The items that each form a clique with one separator, and which of them it no longer separates."""

    __slots__ = ("component", "place")

    def __init__(self) -> None:
        self.component: dict[int, list[int]] = {}
        self.place: dict[int, int] = {}
        """The clique's line among the tables times the clique size, plus the item's axis."""

    def apart(self, item: int, among: Iterable[int]) -> list[int]:
        component, mine = self.component, self.component[item]
        return [other for other in among if component[other] is not mine]

    def unite(self, x: int, y: int) -> None:
        large, small = self.component[x], self.component[y]
        if large is small:
            return
        if len(large) < len(small):
            large, small = small, large
        large += small
        for item in small:
            self.component[item] = large


class JoinGraph:
    """The paper's G_n: the cliques of n items, and a queue of the joins between them, heaviest first."""

    def __init__(self, level: int, counter: Counter, scales: FixedPointWeights, constraints: Constraints) -> None:
        self._size = level
        self._counter = counter
        self._scales = scales
        self._rules = constraints
        self._least_weight = constraints.least_weight(level, scales)
        self._around: dict[Indices, _Members] = defaultdict(_Members)
        self._queue: list[tuple[int, int, int, Indices, Ints, int]] = []
        self._lines = 0
        self._tables = np.empty((0, 1 << level), dtype=np.int64)
        self._logs = np.empty(0, dtype=np.int64)

    def generate(self, cliques: dict[Indices, Ints], joined: Iterable[Indices]) -> None:
        """Start from the tree's cliques of n items. `joined` are those of n + 1 that it has already."""
        self._add_cliques(list(cliques), np.array(list(cliques.values())))
        for clique in joined:
            for x, y in combinations(clique, 2):
                self._around[tuple(item for item in clique if item not in (x, y))].unite(x, y)
        requests: list[CountRequest] = []
        lines = 0
        for separator, members in self._around.items():
            if len(members.place) > _FEW_MEMBERS:
                self._queue_forest(separator, members)
                continue
            items = list(members.place)
            for i in range(1, len(items)):
                if others := members.apart(items[i], items[:i]):
                    requests.append(CountRequest(separator, items[i], others))
                    lines += len(others)
            if lines << self._size > _CELLS_AT_ONCE:
                self._queue_joins(requests)
                requests, lines = [], 0
        self._queue_joins(requests)

    def augment(self) -> list[Link]:
        """Make the heaviest legal join until none is left."""
        links = []
        while self._queue:
            _, x, y, separator, counts, line = heapq.heappop(self._queue)
            members = self._around[separator]
            if members.component[x] is not members.component[y]:
                links.append(self._modify_tree(separator, x, y, counts[line]))
        return links

    def _modify_tree(self, separator: Indices, x: int, y: int, both: Ints) -> Link:
        """Add the clique S+x+y and its subsets of n items, and queue the joins that those allow (Algorithm 2)."""
        members = self._around[separator]
        members.unite(x, y)
        clique = tuple(sorted((*separator, x, y)))
        table = self._joint_table(members.place[x], members.place[y], both)
        table = table.take(in_order(len(clique), clique.index(x), clique.index(y)))
        axes = [axis for axis, item in enumerate(clique) if item != x and item != y]
        absent, present = table.take(by_item(len(clique)))
        subsets = [clique[:axis] + clique[axis + 1 :] for axis in axes]
        self._add_cliques(subsets, (absent + present).take(axes, axis=0))
        requests = []
        for axis, subset in zip(axes, subsets, strict=True):
            for i, item in enumerate(subset):
                around = subset[:i] + subset[i + 1 :]
                members = self._around[around]
                members.unite(clique[axis], item)
                if item in (x, y) and (others := members.apart(item, members.place)):
                    requests.append(CountRequest(around, item, others))
        self._queue_joins(requests)
        names = self._counter.items
        return Link((names[x], names[y]), Table(tuple([names[item] for item in clique]), table))

    def _joint_table(self, x_place: int, y_place: int, both: Ints) -> Ints:
        """The table of x, y and the separator, in that order."""
        cells = by_item(self._size)
        x_line, x_axis = divmod(x_place, self._size)
        y_line, y_axis = divmod(y_place, self._size)
        without_x, with_x = self._tables[x_line].take(cells[:, x_axis])
        only_y = self._tables[y_line].take(cells[1, y_axis]) - both
        return np.concatenate((without_x - only_y, only_y, with_x - both, both))

    def _add_cliques(self, cliques: Sequence[Indices], tables: Ints) -> None:
        start, self._lines = self._lines, self._lines + len(cliques)
        if self._lines > len(self._tables):
            self._tables = np.concatenate((self._tables, np.empty((self._lines, 1 << self._size), dtype=np.int64)))
            self._logs = np.concatenate((self._logs, np.empty(self._lines, dtype=np.int64)))
        self._tables[start : self._lines] = tables
        self._logs[start : self._lines] = np.add.reduce(self._scales.logs(tables), axis=1)
        place = start * self._size
        for clique in cliques:
            for axis, item in enumerate(clique):
                members = self._around[clique[:axis] + clique[axis + 1 :]]
                members.component[item] = [item]
                members.place[item] = place
                place += 1

    def _queue_joins(self, requests: Sequence[CountRequest]) -> None:
        if not requests:
            return
        both = self._counter.together(requests)
        mine: list[int] = []
        theirs: list[int] = []
        for separator, item, others in requests:
            place = self._around[separator].place
            mine += [place[item]] * len(others)
            theirs += [place[other] for other in others]
        lines, axes = np.divmod(np.array((mine, theirs)), self._size)
        (x_absent, _), (x, y) = self._tables.take(
            by_item(self._size).take(axes, axis=1) + (lines << self._size)[..., None]
        )
        total = x_absent + x
        x_logs, y_logs = self._logs.take(lines)
        weights = self._scales.weigh(
            both, x, y, total, x_logs + y_logs - np.add.reduce(self._scales.logs(total), axis=1)
        )
        passing = ((weights >= self._least_weight) & (both[:, -1] >= self._rules.least_count)).nonzero()[0]
        both = both.take(passing, axis=0)
        remaining = iter(requests)
        start = stop = 0
        for kept, (line, weight) in enumerate(zip(passing.tolist(), weights.take(passing).tolist(), strict=True)):
            while line >= stop:
                separator, item, others = next(remaining)
                start, stop = stop, stop + len(others)
            other = int(others[line - start])
            pair = (item, other) if item < other else (other, item)
            if pair not in self._rules.banned:
                heapq.heappush(self._queue, (-weight, *pair, separator, both, kept))

    def _queue_forest(self, separator: Indices, members: _Members) -> None:
        items = sorted(members.place)
        lines, axes = np.divmod(np.array([members.place[item] for item in items]), self._size)
        absent, present = self._tables[lines[:, None], by_item(self._size)[:, axes]]
        star = Star(separator, np.array(items), present, absent[0] + present[0])
        position = {item: i for i, item in enumerate(items)}
        component = np.array([position[members.component[item][0]] for item in items])
        weighed = weigh_pairs(star, self._counter, self._scales, self._rules)
        forest = spanning_forest(weighed, star.members, component, self._rules)
        for line, (i, j, weight) in enumerate(zip(*(column.tolist() for column in forest[:3]), strict=True)):
            heapq.heappush(self._queue, (-weight, items[i], items[j], separator, forest.counts, line))
