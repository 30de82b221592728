"""The counter over rows in memory. For each request it takes the cheaper of bitsets and lists of rows."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from jtgraph.counting import bitsets
from jtgraph.counting.bitsets import Words
from jtgraph.counting.counter import CountRequest, Indices, Pairs, fingerprint, sum_of_rows
from jtgraph.counting.supports import count_supports
from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Bools, Ints

if TYPE_CHECKING:
    from jtgraph.counting.postings import Postings

# Costs, in the time that one word of a bitset takes.
_ENTRY_COST = 10
_PROBE_COST = 40
_CALL_COST = 40_000
_PROBES_AT_ONCE = 1 << 17
# Every item gets a bitset while they are this small in all. Past that, only those that one row in _RARE holds.
_SMALL_WORDS = 1 << 20
_RARE = 256
_MOST_WORDS = 1 << 27


class RowCounter:
    def __init__(self, data: DataSet) -> None:
        self.data = data
        self.rows = data.rows
        self.items = data.items
        self.counts = data.counts
        self._words = bitsets.words_for(data.rows)
        self._row_length = len(data.indices) / max(1, data.rows) + 1
        packed = np.arange(len(data.items))
        if len(packed) * self._words > _SMALL_WORDS:
            commonest = np.argsort(-self.counts, kind="stable")[: _MOST_WORDS // self._words]
            packed = np.sort(commonest[self.counts[commonest] * _RARE >= data.rows])
        self._all_packed = len(packed) == len(data.items)
        self._line_of = np.full(len(data.items), -1)
        self._line_of[packed] = np.arange(len(packed))
        self._bits = bitsets.pack_items(data, self._line_of, len(packed))

    @cached_property
    def _postings(self) -> "Postings":
        # Dense data never comes here, and is spared SciPy's import.
        from jtgraph.counting.postings import Postings

        return Postings(self.data)

    def fingerprint(self) -> str:
        return fingerprint(self.rows, self.items, [sum_of_rows(self.data)])

    def tables(self, itemsets: Sequence[Indices]) -> list[Ints]:
        return [self._table(itemset) for itemset in itemsets]

    def together(self, requests: Sequence[CountRequest]) -> Ints:
        if not requests:
            return np.zeros((0, 1), dtype=np.int64)
        lengths = [len(request.others) for request in requests]
        if self._all_packed and (sum(lengths) * self._words) << len(requests[0].separator) <= 4 * bitsets.BLOCK:
            keys = np.array([(*request.separator, request.item) for request in requests])
            others = np.array([other for request in requests for other in request.others], dtype=np.intp)
            return bitsets.together_at_once(self._bits, keys, lengths, others)
        return self._together(requests, np.array(lengths))

    def pairs(self, separator: Indices, members: Ints, start: int, stop: int) -> Pairs:
        lines = self._line_of[members[start:]]
        dense_cost = (stop - start) * (2 * len(members) - start - stop) // 2 * self._words << len(separator)
        sparse_cost = self.counts[members[start:stop]].sum() * self._row_length * _ENTRY_COST + 100 * _CALL_COST
        if lines.min() < 0 or dense_cost > sparse_cost:
            return self._postings.pairs(separator, members, start, stop)
        later = np.arange(stop - start)[:, None] < np.arange(len(lines))
        first, second = np.nonzero(later)
        if not separator and self._words < len(lines) // 2:
            counts = bitsets.products(self._bits, lines[: stop - start], lines)[later][:, None]
        else:
            around = self._lines(separator)
            counts = np.concatenate(
                [
                    bitsets.together_in_blocks(self._bits, around, self._bits[lines[i]], lines[i + 1 :])
                    for i in range(stop - start)
                ]
            )
        return Pairs(first + start, second + start, counts)

    def supports(self, itemsets: Ints) -> Ints:
        return count_supports(self.data, itemsets, lambda item: self._postings.rows_of(item))

    def _together(self, requests: Sequence[CountRequest], lengths: Ints) -> Ints:
        """There are three ways: two bitsets, a probe for each row of the rarer item, or reading one item's rows."""
        keys = np.array([(*request.separator, request.item) for request in requests])
        size = keys.shape[1] - 1
        asker = np.arange(len(requests)).repeat(lengths)
        x = keys[:, -1].take(asker)
        y = np.concatenate([np.asarray(request.others, dtype=np.intp) for request in requests])
        rarer = np.where(self.counts.take(x) < self.counts.take(y), x, y)
        cost = self.counts.take(rarer) * _PROBE_COST + _PROBE_COST
        # Small data stays with its bitsets where it can, since lists of rows would first have to be built.
        by_bits = (self._line_of.take(y) >= 0) & (self._words << size < cost + _CALL_COST // 10 * self._all_packed)
        cost[by_bits] = self._words << size
        reading = self.counts.take(keys[:, -1]) * self._row_length * _ENTRY_COST + _CALL_COST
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
                lines = self._line_of.take(y[span][by_bits[span]])
                found = bitsets.together_in_blocks(self._bits, self._lines(separator), self._line(item), lines)
                counts[span][by_bits[span]] = found
        probed = np.flatnonzero(~by_bits & ~by_reading.take(asker))
        work = cost.take(probed).cumsum() // (_PROBES_AT_ONCE * _PROBE_COST)
        for lines in np.split(probed, np.flatnonzero(np.diff(work)) + 1) if len(probed) else ():
            counts[lines] = self._probe(keys[asker[lines], :-1], rarer[lines], (x + y - rarer)[lines])
        return counts

    def _probe(self, separators: Ints, rarer: Ints, commoner: Ints) -> Ints:
        line, rows = self._postings.rows_of_each(rarer)
        shared = np.flatnonzero(self._hold(commoner.take(line), rows))
        line, rows = line.take(shared), rows.take(shared)
        cells = line
        for items in separators.T:
            cells = cells << 1 | self._hold(items.take(line), rows)
        return np.bincount(cells, minlength=len(rarer) << separators.shape[1]).reshape(len(rarer), -1)

    def _hold(self, items: Ints, rows: Ints) -> Bools:
        """Whether each row holds the item beside it."""
        lines = self._line_of.take(items)
        packed = lines >= 0
        if packed.all():
            return bitsets.holds(self._bits, lines, rows)
        held = np.empty(len(rows), dtype=np.bool_)
        held[packed] = bitsets.holds(self._bits, lines[packed], rows[packed])
        keys = items[~packed] * self.rows + rows[~packed]
        held[~packed] = self._rare_keys.take(self._rare_keys.searchsorted(keys), mode="clip") == keys
        return held

    @cached_property
    def _rare_keys(self) -> Ints:
        """The ones of the items that have no bitset, sorted."""
        rare = np.flatnonzero(self._line_of < 0)
        keys = (self._postings.rows_of(item) + np.int64(item * self.rows) for item in rare.tolist())
        return np.concatenate([[-1], *keys])

    def _table(self, itemset: Indices) -> Ints:
        """The rows that hold the rarest item are counted, and the rest follow from the table without it."""
        if not itemset:
            return np.array([self.rows], dtype=np.int64)
        if self._all_packed and self._words << len(itemset) <= bitsets.BLOCK:
            everyone = np.full((1, self._words), 2**64 - 1, dtype=np.uint64)
            table: Ints = bitsets.ones(bitsets.split(everyone, self._lines(itemset)[None]))[0]
            table[0] -= self._words * 64 - self.rows
            return table
        axis = int(np.argmin(self.counts[list(itemset)]))
        item, rest = np.array([itemset[axis]]), itemset[:axis] + itemset[axis + 1 :]
        if not rest:
            present = self.counts[item]
        elif self._line_of[item] >= 0 and self._words << len(rest) < self.counts[item] * _PROBE_COST * len(rest):
            lines = self._line_of[item]
            present = bitsets.together_in_blocks(self._bits, self._lines(rest), self._bits[lines[0]], lines)
        else:
            present = self._probe(np.array([rest]), item, item)
        present = present.reshape(1 << axis, -1)
        absent: Ints = self._table(rest).reshape(present.shape) - present
        return np.stack((absent, present), axis=1).reshape(-1)

    def _line(self, item: int) -> Words:
        line = self._line_of[item]
        return self._bits[line] if line >= 0 else bitsets.pack_rows(self._postings.rows_of(item), self.rows)

    def _lines(self, items: Indices) -> Words:
        return np.array([self._line(item) for item in items], dtype=np.uint64).reshape(len(items), self._words)
