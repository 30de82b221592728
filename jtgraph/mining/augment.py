"""Generate and Augment, for the rounds after the first.

Joining the cliques S+x and S+y links x and y. That is legal while S separates them, which a union-find for each
separator tells without the paper's search for a path.
"""

import copy
import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from jtgraph.counting.axes import AxisCounter
from jtgraph.counting.counter import CountRequest, Indices
from jtgraph.mining.chow_liu import Star, weigh_axes, weigh_pairs
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.forest import Edges, spanning_forest
from jtgraph.mining.scores import FixedPointWeights
from jtgraph.mining.variable_links import LinkWeigher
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

    def copy(self) -> "_Members":
        twin = _Members()
        twin.place = dict(self.place)
        for item, component in self.component.items():
            if item not in twin.component:
                shared = list(component)
                twin.component.update(dict.fromkeys(component, shared))
        return twin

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
    """The paper's G_n: the cliques of n items, and a queue of the joins between them, best first."""

    def __init__(self, level: int, counter: AxisCounter, scales: FixedPointWeights, constraints: Constraints) -> None:
        self._size = level
        self._counter = counter
        self._scales = scales
        self._constraints = constraints
        self._least_weight = constraints.least_weight(scales, 1 << level - 1)
        self._around: dict[Indices, _Members] = defaultdict(_Members)
        self._queue: list[tuple[int, int, int, Indices, Ints, int]] = []
        """Each join as its penalty less its weight, its pair, its separator, and some counts with its line in them."""
        self._lines = 0
        self._tables = np.empty((0, 1 << level), dtype=np.int64)
        self._logs = np.empty(0, dtype=np.int64)

    def generate(self, cliques: dict[Indices, Ints], joined: Iterable[Indices]) -> None:
        """Start from the tree's cliques of n items. `joined` are those of n + 1 that it has already."""
        self._add_cliques(list(cliques), list(cliques.values()))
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

    def copy(self) -> "JoinGraph":
        """Return a graph that can be augmented while this one stays as it is."""
        twin = copy.copy(self)
        twin._around = defaultdict(_Members, {separator: members.copy() for separator, members in self._around.items()})
        twin._queue = list(self._queue)
        return twin

    def augment(self) -> list[Link]:
        """Make the best legal join until none is left."""
        links = []
        while self._queue:
            _, x, y, separator, counts, line = heapq.heappop(self._queue)
            members = self._around[separator]
            if members.component[x] is not members.component[y]:
                links.append(self._modify_tree(separator, x, y, counts, line))
        return links

    def _modify_tree(self, separator: Indices, x: int, y: int, counts: Ints, line: int) -> Link:
        """Add the clique S+x+y and its subsets of n items, and queue the joins that those allow (Algorithm 2)."""
        self._around[separator].unite(x, y)
        clique = tuple(sorted((*separator, x, y)))
        table = self._joint_table(clique, separator, x, y, counts, line)
        axes = [axis for axis, item in enumerate(clique) if item != x and item != y]
        subsets = [clique[:axis] + clique[axis + 1 :] for axis in axes]
        self._add_cliques(subsets, self._without_each(table, axes))
        requests = []
        for axis, subset in zip(axes, subsets, strict=True):
            for i, item in enumerate(subset):
                around = subset[:i] + subset[i + 1 :]
                members = self._around[around]
                members.unite(clique[axis], item)
                if item in (x, y) and (others := members.apart(item, members.place)):
                    requests.append(CountRequest(around, item, others))
        self._queue_joins(requests)
        names = self._counter.names
        return Link((names[x], names[y]), table)

    def _joint_table(self, clique: Indices, separator: Indices, x: int, y: int, counts: Ints, line: int) -> Table:
        """Return the table of a join, from the rows that hold both its items."""
        cells, place, both = by_item(self._size), self._around[separator].place, counts[line]
        x_line, x_axis = divmod(place[x], self._size)
        y_line, y_axis = divmod(place[y], self._size)
        without_x, with_x = self._tables[x_line].take(cells[:, x_axis])
        only_y = self._tables[y_line].take(cells[1, y_axis]) - both
        table = np.concatenate((without_x - only_y, only_y, with_x - both, both))
        order = in_order(len(clique), clique.index(x), clique.index(y))
        return Table(self._counter.named(clique), table.take(order), self._counter.domain)

    def _without_each(self, table: Table, axes: list[int]) -> Sequence[Ints] | Ints:
        """Return the table's counts with each of `axes` in turn summed out."""
        absent, present = table.counts.take(by_item(self._size + 1))
        margins: Ints = (absent + present).take(axes, axis=0)
        return margins

    def _add_cliques(self, cliques: Sequence[Indices], tables: Sequence[Ints] | Ints) -> None:
        start, self._lines = self._lines, self._lines + len(cliques)
        if self._lines > len(self._tables):
            self._tables = np.concatenate((self._tables, np.empty((self._lines, 1 << self._size), dtype=np.int64)))
            self._logs = np.concatenate((self._logs, np.empty(self._lines, dtype=np.int64)))
        self._tables[start : self._lines] = tables
        self._logs[start : self._lines] = np.add.reduce(self._scales.logs(self._tables[start : self._lines]), axis=1)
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
        passing = ((weights >= self._least_weight) & (both[:, -1] >= self._constraints.least_count)).nonzero()[0]
        both = both.take(passing, axis=0)
        remaining = iter(requests)
        start = stop = 0
        for kept, (line, weight) in enumerate(zip(passing.tolist(), weights.take(passing).tolist(), strict=True)):
            while line >= stop:
                separator, item, others = next(remaining)
                start, stop = stop, stop + len(others)
            other = int(others[line - start])
            pair = (item, other) if item < other else (other, item)
            if pair not in self._constraints.banned:
                heapq.heappush(self._queue, (self._least_weight - weight, *pair, separator, both, kept))

    def _queue_forest(self, separator: Indices, members: _Members) -> None:
        """Queue only the joins of the maximum spanning forest around a separator."""
        items = sorted(members.place)
        position = {item: i for i, item in enumerate(items)}
        component = np.array([position[members.component[item][0]] for item in items])
        forest = spanning_forest(self._weigh_all(separator, items), np.array(items), component, self._constraints)
        self._queue_edges(separator, items, forest)

    def _weigh_all(self, separator: Indices, items: list[int]) -> Iterator[Edges]:
        place = self._around[separator].place
        lines, axes = np.divmod(np.array([place[item] for item in items]), self._size)
        absent, present = self._tables[lines[:, None], by_item(self._size)[:, axes]]
        star = Star(separator, np.array(items), present, absent[0] + present[0])
        return weigh_pairs(star, self._counter, self._scales, self._constraints)

    def _queue_edges(self, separator: Indices, items: list[int], edges: Edges) -> None:
        for line, (i, j, gain) in enumerate(zip(*(column.tolist() for column in edges[:3]), strict=True)):
            heapq.heappush(self._queue, (-gain, items[i], items[j], separator, edges.counts, line))


class VariableJoinGraph(JoinGraph):
    """The same graph, where an axis may be a variable. Joins among items alone are still weighed in bulk."""

    def __init__(self, level: int, counter: AxisCounter, scales: FixedPointWeights, constraints: Constraints) -> None:
        super().__init__(level, counter, scales, constraints)
        self._variables = counter.variables
        self._sizes: list[int] = counter.sizes.tolist()
        self._weigher = LinkWeigher(counter, scales, constraints)
        self._margins: dict[Indices, dict[int, Ints]] = defaultdict(dict)

    def _joint_table(self, clique: Indices, separator: Indices, x: int, y: int, counts: Ints, line: int) -> Table:
        if self._variables.isdisjoint(clique):
            return super()._joint_table(clique, separator, x, y, counts, line)
        order = (x, y, *separator)
        cube = counts.reshape([self._sizes[axis] for axis in order]).transpose([order.index(axis) for axis in clique])
        return Table(self._counter.named(clique), cube.flatten(), self._counter.domain)

    def _without_each(self, table: Table, axes: list[int]) -> Sequence[Ints] | Ints:
        cube = table.cube
        return [cube.sum(axis=axis).reshape(-1) for axis in axes]

    def _add_cliques(self, cliques: Sequence[Indices], tables: Sequence[Ints] | Ints) -> None:
        # A clique with a variable takes a line among the tables of items, which nothing reads.
        of_items = np.zeros((len(cliques), 1 << self._size), dtype=np.int64)
        for line, (clique, table) in enumerate(zip(cliques, tables, strict=True)):
            if self._variables.isdisjoint(clique):
                of_items[line] = table
            before = 1
            for i, axis in enumerate(clique):
                size = self._sizes[axis]
                margin = table.reshape(before, size, -1).transpose(1, 0, 2).reshape(size, -1)
                self._margins[clique[:i] + clique[i + 1 :]][axis] = margin
                before *= size
        super()._add_cliques(cliques, of_items)

    def _queue_joins(self, requests: Sequence[CountRequest]) -> None:
        variables = self._variables
        of_items, rest = [], []
        for request in requests:
            separator, axis, others = request
            if axis in variables or not variables.isdisjoint(separator):
                rest.append(request)
                continue
            if some := [other for other in others if other not in variables]:
                of_items.append(CountRequest(separator, axis, some))
            if some := [other for other in others if other in variables]:
                rest.append(CountRequest(separator, axis, some))
        super()._queue_joins(of_items)
        weighed = self._weigher.weigh((request, self._margins[request.separator]) for request in rest)
        for separator, axis, partners, gains, cubes, starts in weighed:
            for other, gain, start in zip(partners.tolist(), gains.tolist(), starts.tolist(), strict=True):
                cube = cubes[start : start + self._sizes[other]]
                x, y, cube = (other, axis, cube) if other < axis else (axis, other, cube.swapaxes(0, 1))
                if (x, y) not in self._constraints.banned:
                    heapq.heappush(self._queue, (-gain, x, y, separator, cube, 0))

    def _weigh_all(self, separator: Indices, items: list[int]) -> Iterator[Edges]:
        margins = {axis: self._margins[separator][axis] for axis in items}
        return weigh_axes(separator, margins, self._counter, self._scales, self._constraints)

    def _queue_edges(self, separator: Indices, items: list[int], edges: Edges) -> None:
        """Queue the joins of items as they are, and count those with variables again, this time to keep them."""
        axes, is_item = np.array(items), self._counter.is_item
        x, y = axes.take(edges.first), axes.take(edges.second)
        of_items = is_item.take(x) & is_item.take(y) & self._variables.isdisjoint(separator)
        super()._queue_edges(separator, items, edges.take(of_items))
        partners: dict[int, list[int]] = defaultdict(list)
        for first, second in zip(x[~of_items].tolist(), y[~of_items].tolist(), strict=True):
            partners[first].append(second)
        self._queue_joins([CountRequest(separator, axis, others) for axis, others in partners.items()])
