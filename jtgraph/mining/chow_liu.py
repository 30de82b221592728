"""Weighing all pairs of items around a separator, and round 1, the Chow-Liu tree.

Every family weighs the same pairs in round 1, so they are weighed and sorted once.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from jtgraph.counting.axes import AxisCounter
from jtgraph.counting.counter import CountRequest, Indices, Pairs
from jtgraph.mining.constraints import Constraints, counted_links
from jtgraph.mining.forest import Edges, forest_of_bands, in_bands, spanning_forest
from jtgraph.mining.scores import FixedPointWeights, threshold
from jtgraph.mining.variable_links import LinkWeigher, Margins
from jtgraph.model.table import MAX_CELLS, Ints, Table, full_cells
from jtgraph.model.tree import Link

# Cells weighed at once: this bounds the memory, whatever the number of items.
_BATCH = 1 << 20
_CACHE_LINES = 1 << 14

# Past this many pairs that pass the threshold, each family counts them again to save memory.
_MOST_KEPT = 10_000_000


class Star(NamedTuple):
    """A separator and the items that each form a clique with it."""

    separator: Indices
    members: Ints
    present: Ints
    """For each member, the rows that hold it, by state of the separator."""
    total: Ints


def weigh_axes(
    separator: Indices, margins: Margins, counter: AxisCounter, scales: FixedPointWeights, constraints: Constraints
) -> Iterator[Edges]:
    """Yield what `weigh_pairs` does, for members that may be variables. They are the keys of `margins`, rising."""
    members = np.array(list(margins))
    items, cells = np.flatnonzero(counter.is_item.take(members)), margins[members[0]].shape[1]
    yield Edges.none(cells)
    if len(items) > 1 and 4 * cells <= MAX_CELLS:
        present = np.array([margins[item][1] for item in members.take(items).tolist()])
        star = Star(separator, members.take(items), present, margins[members[0]].sum(axis=0))
        for edges in weigh_pairs(star, counter, scales, constraints):
            yield edges._replace(first=items.take(edges.first), second=items.take(edges.second))
    requests = (
        (CountRequest(separator, axis, members[counter.is_item.take(members) | (members > axis)]), margins)
        for axis in margins
        if axis in counter.variables
    )
    for weighed in LinkWeigher(counter, scales, constraints).weigh(requests):
        i, j = members.searchsorted(weighed.axis), members.searchsorted(weighed.others)
        yield Edges(np.minimum(i, j), np.maximum(i, j), weighed.gains, np.zeros((len(j), cells), dtype=np.int64))


def weigh_pairs(
    star: Star, counter: AxisCounter, scales: FixedPointWeights, constraints: Constraints
) -> Iterator[Edges]:
    """Yield, in batches, every pair of members that is a candidate and passes the score. Bans are not applied."""
    least_weight = constraints.least_weight(scales, len(star.total))
    full = full_cells(counter.named(star.separator), counter.domain)
    logs = (scales.logs(star.present) + scales.logs(star.total - star.present)).sum(axis=1)
    less_total = logs - scales.logs(star.total).sum()
    # A weight is at most either item's entropy given the separator, which leaves out copies and the rarest items.
    live = np.flatnonzero(scales.rounded(-less_total) + 1 >= least_weight)
    if len(live) < 2:
        yield Edges.none(len(star.total))
        return
    logs, less_total = logs.take(live), less_total.take(live)
    star = star._replace(members=star.members.take(live), present=star.present.take(live, axis=0))
    position = live.astype(np.int32)
    by_risk, reach = _disjoint_reach(star, constraints, threshold(constraints.score, counter.rows, len(star.total)))
    for start, stop in _batches(star, counter, reach):
        met = counter.pairs(star.separator, star.members, start, stop)
        for pairs in (met, _disjoint_pairs(met, by_risk, reach, start, stop)):
            weight = np.empty(len(pairs.first), dtype=np.int64)
            for left in range(0, len(weight), _CACHE_LINES):
                i, j, both = (column[left : left + _CACHE_LINES] for column in pairs)
                x, y = star.present.take(i, axis=0), star.present.take(j, axis=0)
                weight[left : left + len(i)] = scales.weigh(both, x, y, star.total, logs.take(i) + less_total.take(j))
            weight -= least_weight
            most = pairs.counts[:, -1] if len(full) == 1 else pairs.counts.take(full, axis=1).max(axis=1)
            edges = Edges(*pairs[:2], weight, pairs.counts).take((weight >= 0) & (most >= constraints.least_count))
            yield edges._replace(first=position.take(edges.first), second=position.take(edges.second))


def _batches(star: Star, counter: AxisCounter, reach: Ints) -> Iterable[tuple[int, int]]:
    """Cut the members into runs whose pairs have about _BATCH cells."""
    size, cells = len(star.members), len(star.total)
    # A counter may meet the items that are no members too, at less cost.
    most = size + len(counter.names) // 8
    if size * most * cells <= _BATCH:
        return [(0, size)]
    work = np.minimum(2 * counter.crowding.take(star.members) + reach, most) * cells
    return pairwise([0, *(np.flatnonzero(np.diff(work.cumsum() // _BATCH)) + 1).tolist(), size])


def _disjoint_reach(star: Star, constraints: Constraints, gain: float) -> tuple[Ints, Ints]:
    """Return the members in an order, and for each how many of the first could pass with it while sharing no row.

    N times such a pair's weight is at most its chi-squared statistic, the sum over states of total * odds * odds.
    By Cauchy-Schwarz that is at most the product of one number for each member.
    """
    if constraints.least_count or constraints.listed:
        return np.arange(len(star.members)), np.zeros(len(star.members), dtype=np.int64)
    absent = star.total - star.present
    odds = np.where(absent > 0, star.present / np.maximum(absent, 1), 0)
    risk = np.sqrt((star.total * odds**2).sum(axis=1))
    order = np.argsort(-risk, kind="stable")
    return order, np.searchsorted(-risk[order], -0.99 * gain / np.maximum(risk, 1e-100), side="right")


def _disjoint_pairs(met: Pairs, by_risk: Ints, reach: Ints, start: int, stop: int) -> Pairs:
    """Return the pairs that share no row, yet could pass the threshold."""
    size = len(reach)
    if len(met.first) == (stop - start) * (2 * size - start - stop - 1) // 2:
        return Pairs(*(column[:0] for column in met))
    lengths = reach[start:stop]
    offsets = lengths.cumsum() - lengths
    first = np.arange(start, stop).repeat(lengths)
    second = by_risk.take(np.arange(len(first)) - offsets.repeat(lengths))
    keep = first < second
    rank = np.empty(size, dtype=np.int64)
    rank[by_risk] = np.arange(size)
    ranks = rank.take(met.second)
    within = ranks < reach.take(met.first)
    keep[offsets.take(met.first[within] - start) + ranks[within]] = False
    return Pairs(first[keep], second[keep], np.zeros((int(keep.sum()), met.counts.shape[1]), dtype=np.int64))


class FirstRound:
    """Finds round 1 of each family. The constraints may differ in their banned and required links alone."""

    def __init__(self, counter: AxisCounter, scales: FixedPointWeights) -> None:
        self._counter = counter
        self._scales = scales
        self._bands: list[Edges] = []

    def links(self, constraints: Constraints) -> list[Link]:
        """Return the best links between the components that the required links leave."""
        counter = self._counter
        counts, names, rows = counter.counts, counter.names, counter.rows
        members = np.flatnonzero(counts >= constraints.least_count)
        if len(members) < 2:
            return []
        forest = self._forest(members, _components(members, len(names), constraints), constraints)
        x, y, both = members[forest.first], members[forest.second], forest.counts[:, 0]
        of_items = counter.is_item[x] & counter.is_item[y]
        others = list(zip(x[~of_items].tolist(), y[~of_items].tolist(), strict=True))
        x, y, both = x[of_items], y[of_items], both[of_items]
        tables = np.stack((rows - counts[x] - counts[y] + both, counts[y] - both, counts[x] - both, both), axis=1)
        pairs = [(names[i], names[j]) for i, j in zip(x.tolist(), y.tolist(), strict=True)]
        links = [Link(pair, Table(pair, table, counter.domain)) for pair, table in zip(pairs, tables, strict=True)]
        return links + counted_links({edge: edge for edge in others}, counter) if others else links

    def _forest(self, members: Ints, components: Ints, constraints: Constraints) -> Edges:
        if not self._bands:
            batches, kept = self._weighed(members, constraints), []
            for batch in batches:
                kept.append(batch)
                if sum(len(part.gain) for part in kept) > _MOST_KEPT:
                    return spanning_forest(chain(kept, batches), members, components, constraints)
            self._bands = in_bands(kept, len(members))
        return forest_of_bands(self._bands, members, components, constraints)

    def _weighed(self, members: Ints, constraints: Constraints) -> Iterator[Edges]:
        counter = self._counter
        if counter.variables:
            margins = {axis: counter.margin(axis)[:, None] for axis in members.tolist()}
            return weigh_axes((), margins, counter, self._scales, constraints)
        star = Star((), members, counter.counts[members, None], np.array([counter.rows]))
        return weigh_pairs(star, counter, self._scales, constraints)


def _components(members: Ints, items: int, constraints: Constraints) -> Ints:
    """Return, for each member, the position of one that stands for all those which required links join to it."""
    # Over all items, since in a segment the links may run through one that is too rare to be a member.
    component = np.arange(items)
    for x, y in constraints.required:
        component[component == component[y]] = component[x]
    _, first, place = np.unique(component[members], return_index=True, return_inverse=True)
    return first.take(place)
