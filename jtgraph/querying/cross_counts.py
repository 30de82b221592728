"""The counts of some items with every other, from all that a catalogue knows of pairs."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from jtgraph.model.columns import Columns
from jtgraph.model.dataset import NO_LABEL
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Bools, Floats, Ints, Itemset

_PASSES = 4
"""How often lines and columns take turns to pin down the cells that are not listed. Few move after the second."""


@dataclass(frozen=True, eq=False)
class CountsTogether:
    """How many rows hold each of some items, by line, together with each item of the catalogue, by column."""

    low: Floats
    high: Floats
    estimate: Floats

    @property
    def known(self) -> Bools:
        exact: Bools = self.low >= self.high
        return exact


class CrossCounts:
    """A catalogue's items, grouped by column, with the known counts of their pairs.

    Items are given by their place in `items`. The values of the `by` column follow the catalogue's own.

    >>> from jtgraph.model.counts import KeptCounts
    >>> shop = Snapshot(100, {"jam": 30, "rice": 20, "tea": 50}, counts=KeptCounts({("jam", "tea"): 25}, {2: 8}))
    >>> table = CrossCounts(shop, shop.columns).table(np.array([2]))
    >>> table.low.tolist(), table.high.tolist()
    ([[25.0, 0.0, 50.0]], [[25.0, 7.0, 50.0]])
    """

    def __init__(self, whole: Snapshot, columns: Columns) -> None:
        self.labels = labels = _labels(whole)
        """The segments of the `by` column, by the item that each stands for."""
        self.rows = whole.rows
        self.items = (*whole.items, *labels)
        self.place = {item: i for i, item in enumerate(self.items)}
        self.counts = np.array([*whole.items.values(), *(part.rows for part in labels.values())], dtype=np.float64)
        self.columns: dict[str, Ints] = {}
        """The places of each column's values."""
        for column, values in [*columns.values.items(), (str(whole.options.by), list(labels))]:
            if places := [self.place[item] for item in values if item in self.place]:
                self.columns[column] = np.array(places)
        self.group = np.arange(len(self.items))
        """For each item the first value of its column, or else the item itself."""
        for members in self.columns.values():
            self.group[members] = members[0]
        self._covers_rows = np.bincount(self.group, self.counts)[self.group] == whole.rows
        self._membership = sparse.csr_array((np.ones(len(self.items)), (self.group, np.arange(len(self.items)))))
        self._floors = np.array(_floors(whole, self.items), dtype=np.float64)
        pairs = _listed_pairs(whole)
        for label, part in labels.items():
            pairs.update({(item, label): count for item, count in part.items.items()})
        ends = np.array([self.place[item] for pair in pairs for item in pair], dtype=np.intp).reshape(-1, 2)
        half = sparse.csr_array((np.array(list(pairs.values())) + 1.0, ends.T), shape=(len(self.items),) * 2)
        self._listed = sparse.csr_array(half + half.T)
        """Each listed count plus 1, so that a count of 0 is told from none."""

    def listed(self) -> tuple[Ints, Ints, Floats]:
        """Return the places and the count of each listed pair, both ways round."""
        pairs = self._listed.tocoo()
        return pairs.row, pairs.col, pairs.data - 1

    def table(self, lines: Ints, by_chance: Floats | None = None) -> CountsTogether:
        """Return the counts of all the values of one column, or of an item that has no column, with every item.

        A count that is not known is estimated by `by_chance`, or else by independence, within its bounds.
        """
        own = self.counts[lines, None]
        low = np.maximum(own + self.counts - self.rows, 0)
        high = np.minimum(np.minimum(own, self.counts), np.minimum(self._floors[lines, None], self._floors) - 1)
        listed = self._listed[lines].toarray()
        same_column = self.group[lines, None] == self.group
        exact = np.where(same_column, own * (lines[:, None] == np.arange(len(self.items))), listed - 1)
        low, high = np.where(exact >= 0, exact, low), np.where(exact >= 0, exact, np.maximum(low, high))
        if (low == high).all():
            return CountsTogether(low, high, low)
        for _ in range(_PASSES):
            low, high = self._narrowed(lines, low, high)
        by_chance = own * self.counts / self.rows if by_chance is None else by_chance
        return CountsTogether(low, high, self._scaled(lines, by_chance, low, high))

    def _narrowed(self, lines: Ints, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Narrow each cell by the others of its line and of its column, which add up to an item's count or less."""
        own = self.counts[lines, None]
        high = np.minimum(high, low + np.minimum(own - self._column_sums(low), self.counts - low.sum(axis=0)))
        low = np.maximum(low, (high + own - self._column_sums(high)) * self._covers_rows)
        if self._covers_rows[lines[0]]:
            low = np.maximum(low, high + self.counts - high.sum(axis=0))
        # Rounded counts from another miner may be a little impossible.
        return low, np.maximum(low, high)

    def _scaled(self, lines: Ints, by_chance: Floats, low: Floats, high: Floats) -> Floats:
        """Scale the cells that are not known, so that the values of each column add up to what they must.

        The rows that hold no value of a column are scaled along with them, as one more cell.
        """
        own, spare = self.counts[lines, None], np.clip(by_chance, low, high) - low
        rest_of_line = np.maximum(own - self._column_sums(by_chance), 0) * ~self._covers_rows
        rest_of_item = np.maximum(self.counts - by_chance.sum(axis=0), 0) * ~self._covers_rows[lines[0]]
        # An item that stands alone has no other value to make up for.
        has_values = np.bincount(self.group)[self.group] > 1
        for _ in range(_PASSES):
            scale = _ratio(own - self._column_sums(low), self._column_sums(spare) + rest_of_line, has_values)
            spare, rest_of_line = spare * scale, rest_of_line * scale
            scale = _ratio(self.counts - low.sum(axis=0), spare.sum(axis=0) + rest_of_item, has_values[lines[0]])
            spare, rest_of_item = np.clip(spare * scale, 0, high - low), rest_of_item * scale
        estimate: Floats = low + spare
        return estimate

    def _column_sums(self, cells: Floats) -> Floats:
        """Return for each cell the sum of those in its line whose items are values of the same column."""
        sums: Floats = np.asarray(self._membership @ cells.T)[self.group].T
        return sums


def _ratio(wanted: Floats, found: Floats, where: Bools) -> Floats:
    ratio: Floats = np.divide(wanted, found, out=np.ones_like(found), where=where & (found > 0))
    return ratio


def _labels(whole: Snapshot) -> dict[str, Snapshot]:
    """Return the segments of the `by` column, each named as an item of that column would be."""
    column = whole.options.by
    if column is None or column in whole.columns.values or column in whole.items:
        return {}
    labels = {f"{column}={s.name}": s.part for s in whole.segments if s.split == 1 and s.name != NO_LABEL}
    return labels if labels.keys().isdisjoint(whole.items) else {}


def _floors(whole: Snapshot, items: Sequence[str]) -> list[int]:
    """Return for each item the number of rows from which every pair with it is listed."""
    if 2 not in whole.known.floors:
        return [whole.rows + 1] * len(items)
    return whole.known.floors_by_item(items, 2)


def _listed_pairs(whole: Snapshot) -> dict[Itemset, int]:
    """Return the pairs that are kept, or that lie in a clique."""
    pairs: dict[Itemset, int] = {pair: count for pair, count in whole.known.itemsets.items() if len(pair) == 2}
    if whole.known.floors.get(2) == 1:
        return pairs
    seen: set[Itemset] = set()
    for clique in (clique for family in whole.families for clique in family.tree.cliques):
        for axes in combinations(clique.items, 2):
            if axes not in seen:
                seen.add(axes)
                pairs.update(clique.marginal(axes).itemsets())
    return pairs
