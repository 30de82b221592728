"""The counter over rows in memory. For each request it takes the cheaper of bitsets and lists of rows."""

from collections.abc import Sequence

import numpy as np

from jtgraph.counting import bitsets
from jtgraph.counting.counter import (
    Axis,
    CountRequest,
    CrossRequest,
    Indices,
    Pairs,
    as_items,
    cells_in,
    fingerprint,
    sum_of_rows,
)
from jtgraph.counting.postings import Postings
from jtgraph.counting.row_index import RowIndex
from jtgraph.counting.sizes import count_sizes
from jtgraph.counting.supports import count_supports
from jtgraph.model.dataset import DataSet
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.table import Ints

# Costs, in the time that one word of a bitset takes.
_ENTRY_COST = 10
_PROBE_COST = 40
_CALL_COST = 40_000
_SCATTERED_WORD_COST = 4
_PROBES_AT_ONCE = 1 << 17
# A table of all pairs of so many items takes 32 MB, and is quicker to fill than a sparse product.
_FEW_ITEMS = 2048
# Each cell around a separator takes such a table of its own.
_FEW_HUBS = 3


class RowCounter:
    """A `Counter` over one data set, whose rows may have weights."""

    remote = False
    _kind_of_index = RowIndex

    def __init__(self, data: DataSet) -> None:
        self.data = data
        self.rows = data.rows
        self.items = data.items
        self._index = self._kind_of_index(data)
        self.counts = self._index.lengths if data.weights is None else data.counts
        self._words = self._index.words + self._index.tally.extra_words

    def __sizeof__(self) -> int:
        """Return about what the counter will take with its bitsets and lists of rows. Dask spills to disk by this."""
        return object.__sizeof__(self) + 3 * (self.data.indices.nbytes + self.data.indptr.nbytes)

    @property
    def _postings(self) -> Postings:
        return self._index.postings

    def crowding(self) -> Ints:
        return self._index.crowding

    def sizes(self) -> SizeCounts:
        return count_sizes(self.data)

    def fingerprint(self) -> str:
        return fingerprint(self.rows, self.items, [sum_of_rows(self.data)])

    def tables(self, itemsets: Sequence[Sequence[Axis]]) -> list[Ints]:
        return [
            self._cross_table(axes) if (items := as_items(axes)) is None else self._table(items) for axes in itemsets
        ]

    def together(self, requests: Sequence[CountRequest]) -> Ints:
        if not requests:
            return np.zeros((0, 1), dtype=np.int64)
        index, lengths = self._index, [len(request.others) for request in requests]
        if index.all_packed and (sum(lengths) * self._words) << len(requests[0].separator) <= 4 * bitsets.BLOCK:
            keys = np.array([(*request.separator, request.item) for request in requests])
            others = np.array([other for request in requests for other in request.others], dtype=np.intp)
            return bitsets.together_at_once(index.bits, keys, lengths, others, index.tally)
        return self._together(requests, np.array(lengths))

    def crosstabs(self, requests: Sequence[CrossRequest]) -> list[Ints]:
        return [self._crosstab(*request) for request in requests]

    def pairs(self, separator: Sequence[Axis], members: Ints, start: int, stop: int) -> Pairs:
        index = self._index
        lines = index.line_of[members[start:]]
        dense_cost = (stop - start) * (2 * len(members) - start - stop) // 2 * self._words * cells_in(separator)
        sparse_cost = index.crowding[members[start:stop]].sum() * _ENTRY_COST + 100 * _CALL_COST
        if lines.min() < 0 or dense_cost > sparse_cost:
            if (hubs := as_items(separator)) is not None and self._suits_a_table(hubs, members):
                return self._postings.pairs_of_few(hubs, members, start, stop)
            return self._pairs_that_meet(separator, members, start, stop)
        later = np.arange(stop - start)[:, None] < np.arange(len(lines))
        first, second = np.nonzero(later)
        if not separator and self._words < len(lines) // 2 and self.data.weights is None:
            counts = bitsets.products(index.bits, lines[: stop - start], lines)[later][:, None]
        elif not separator and self._words * len(lines) <= bitsets.BLOCK:
            bits = index.bits.take(lines, axis=0)
            counts = bitsets.shared(bits[: stop - start], bits, index.tally)[later][:, None]
        else:
            counts = self._each_with_later(separator, members[start:], stop - start)
        return Pairs(first + start, second + start, counts)

    def supports(self, itemsets: Ints) -> Ints:
        return count_supports(self._index.data, itemsets, lambda item: self._postings.rows_of(item))

    def _suits_a_table(self, hubs: Indices, members: Ints) -> bool:
        """Say whether a table of all pairs is at hand, or the members hold enough of the ones to repay making one."""
        if len(self.items) > _FEW_ITEMS or len(hubs) > _FEW_HUBS:
            return False
        lengths = self._index.lengths
        if self._index.knows_pairs and lengths[list(hubs)].sum() < 8 * lengths[members].sum():
            return True
        return len(hubs) < 2 and bool(8 * lengths[members].sum() > lengths.sum())

    def _each_with_later(self, separator: Sequence[Axis], items: Ints, firsts: int) -> Ints:
        """Count each of the first few items with every later one. All have bitsets."""
        bits, lines, tally = self._index.bits, self._index.line_of[items], self._index.tally
        around = [self._index.sides(axis) for axis in separator]
        return np.concatenate(
            [
                bitsets.together_in_blocks(bits, bits[lines[i], None], around, lines[i + 1 :], tally)
                for i in range(firsts)
            ]
        )

    def _pairs_that_meet(self, separator: Sequence[Axis], members: Ints, start: int, stop: int) -> Pairs:
        return self._postings.pairs(separator, members, start, stop)

    def _together(self, requests: Sequence[CountRequest], lengths: Ints) -> Ints:
        """Count each pair in the cheapest way: two bitsets, a probe for each row of the rarer, or reading rows."""
        index = self._index
        keys = np.array([(*request.separator, request.item) for request in requests])
        size = keys.shape[1] - 1
        asker = np.arange(len(requests)).repeat(lengths)
        x = keys[:, -1].take(asker)
        y = np.concatenate([np.asarray(request.others, dtype=np.intp) for request in requests])
        rarer = np.where(index.lengths.take(x) < index.lengths.take(y), x, y)
        cost = index.lengths.take(rarer) * _PROBE_COST + _PROBE_COST
        near_cost = self._near_cost(keys)
        bits_cost = np.minimum(near_cost, self._words << size).take(asker)
        # Small data stays with its bitsets where it can, since lists of rows would first have to be built.
        by_bits = (index.line_of.take(y) >= 0) & (bits_cost < cost + _CALL_COST // 10 * index.all_packed)
        cost[by_bits] = bits_cost[by_bits]
        reading = index.crowding.take(keys[:, -1]) * _ENTRY_COST + _CALL_COST
        by_reading = reading < np.bincount(asker, cost, len(requests))
        by_bits &= ~by_reading.take(asker)
        counts = np.empty((len(y), 1 << size), dtype=np.int64)
        ends = lengths.cumsum().tolist()
        for i in np.flatnonzero(by_reading | np.bincount(asker[by_bits], minlength=len(requests))).tolist():
            separator, item, others = requests[i]
            span = slice(ends[i] - len(others), ends[i])
            if by_reading[i]:
                counts[span] = self._postings.together(separator, item, y[span])
            else:
                count = self._by_near_bits if near_cost[i] < self._words << size else self._by_bits
                counts[span][by_bits[span]] = count(separator, item, y[span][by_bits[span]])
        probed = np.flatnonzero(~by_bits & ~by_reading.take(asker))
        for lines in _in_batches(probed, cost.take(probed) // _PROBE_COST):
            counts[lines] = self._probe(keys[asker[lines], :-1], rarer[lines], (x + y - rarer)[lines])
        return counts

    def _near_cost(self, keys: Ints) -> Ints:
        """Return what `_by_near_bits` costs for each other item of some requests, given as a separator and an item."""
        size = keys.shape[1] - 1
        if not size or self.data.weights is not None or not self._index.knows_pairs:
            return np.full(len(keys), self._words << size)
        rows = self._postings.shared(keys[:, :-1], keys[:, -1:]).sum(axis=1)
        cost: Ints = rows * (_SCATTERED_WORD_COST + (1 << size))
        return cost

    def _by_near_bits(self, separator: Indices, item: int, others: Ints) -> Ints:
        """Count only the rows that hold some of the separator. The rest follow from the table of all pairs."""
        index = self._index
        counts = bitsets.together_near(index.bits, index.bitset(item), index.bitsets(separator), index.line_of[others])
        self._postings.fill_first_cell(counts, np.array(item), others)
        return counts

    def _crosstab(self, given: Sequence[Axis], axis: Axis, others: Ints) -> Ints:
        """Count each of `others` by bitsets or by its own rows, unless reading the rows of `axis` costs less."""
        index, cells = self._index, cells_in(given)
        held = cells_in([axis]) - 1
        counts = np.zeros((len(others), held * cells), dtype=np.int64)
        lengths = index.lengths.take(others)
        by_rows_cost = (lengths + 1) * _ENTRY_COST
        by_bits_cost = self._words * held * cells
        by_bits = (index.line_of.take(others) >= 0) & (by_bits_cost < by_rows_cost)
        cost = np.where(by_bits, by_bits_cost, by_rows_cost).sum()
        if not isinstance(axis, tuple) and index.crowding[axis] * _ENTRY_COST < cost:
            counts = self._postings.together(given, axis, others)
        elif held:
            if by_bits.any():
                counts[by_bits] = self._by_bits(given, axis, others[by_bits])
            rest = np.flatnonzero(~by_bits)
            axes = (axis, *given)
            of_all = index.cells(axes) if lengths.take(rest).sum() > index.data.lines // 2 else None
            for lines in _in_batches(rest, lengths.take(rest)):
                line, rows = self._postings.rows_of_each(others.take(lines))
                found = line * ((held + 1) * cells) + (index.cells(axes, rows) if of_all is None else of_all.take(rows))
                tables = self._postings.count(found, rows, len(lines) * (held + 1) * cells)
                counts[lines] = tables.reshape(len(lines), -1)[:, cells:]
        return counts.reshape(len(others), held, cells)

    def _by_bits(self, given: Sequence[Axis], axis: Axis, others: Ints) -> Ints:
        index = self._index
        held, *around = map(index.sides, (axis, *given))
        return bitsets.together_in_blocks(index.bits, held, around, index.line_of.take(others), index.tally)

    def _probe(self, separators: Ints, rarer: Ints, commoner: Ints) -> Ints:
        """Count pairs of items by looking up each row of the rarer one."""
        line, rows = self._postings.rows_of_each(rarer)
        shared = np.flatnonzero(self._index.hold(commoner.take(line), rows))
        line, rows = line.take(shared), rows.take(shared)
        cells = line
        for items in separators.T:
            cells = cells << 1 | self._index.hold(items.take(line), rows)
        return self._postings.count(cells, rows, len(rarer) << separators.shape[1]).reshape(len(rarer), -1)

    def _table(self, itemset: Indices) -> Ints:
        """Count the rows that hold the rarest item. The other cells follow from the table without that item."""
        index = self._index
        if not itemset:
            return np.array([self.rows], dtype=np.int64)
        if index.all_packed and self._words << len(itemset) <= bitsets.BLOCK:
            table: Ints = index.tally(bitsets.split(index.everyone[None], index.bitsets(itemset)[None]))[0]
            return table
        axis = int(np.argmin(index.lengths[list(itemset)]))
        item, rest = np.array([itemset[axis]]), itemset[:axis] + itemset[axis + 1 :]
        if not rest:
            present = self.counts[item]
        elif index.line_of[item] >= 0 and self._words << len(rest) < index.lengths[item] * _PROBE_COST * len(rest):
            present = self._by_bits(rest, itemset[axis], item)
        else:
            present = self._probe(np.array([rest]), item, item)
        present = present.reshape(1 << axis, -1)
        absent: Ints = self._table(rest).reshape(present.shape) - present
        return np.stack((absent, present), axis=1).reshape(-1)

    def _cross_table(self, axes: Sequence[Axis]) -> Ints:
        return self._postings.count(self._index.cells(axes), None, cells_in(axes))


def _in_batches(lines: Ints, probes: Ints) -> list[Ints]:
    """Split some lines of an answer into runs that each look at a bounded number of rows."""
    if not len(lines):
        return []
    return list(np.split(lines, np.flatnonzero(np.diff(probes.cumsum() // _PROBES_AT_ONCE)) + 1))
