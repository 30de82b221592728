"""Counting the rows that hold each of many itemsets.

Itemsets with the same rarest item are counted on that item's rows alone, as Eclat does, where that is cheaper.
"""

from collections.abc import Callable

import numpy as np

from jtgraph.counting import bitsets
from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Ints

# Costs, in the time that one word of a bitset takes.
_ENTRY_COST = 20
_GROUP_COST = 100_000
_MOST_WORDS = 1 << 25


def count_supports(data: DataSet, itemsets: Ints, rows_of: Callable[[int], Ints]) -> Ints:
    """Return the rows that hold each line of `itemsets`. `rows_of` gives the lines of `data` that hold an item."""
    supports = np.zeros(len(itemsets), dtype=np.int64)
    if not len(itemsets) or not data.lines:
        return supports
    rarest = np.take_along_axis(itemsets, data.counts[itemsets].argmin(axis=1)[:, None], axis=1)[:, 0]
    order = np.argsort(rarest, kind="stable")
    items, starts, sizes = np.unique(rarest[order], return_index=True, return_counts=True)
    shares = data.counts[items] / data.rows
    direct = sizes * itemsets.shape[1] * bitsets.words_for(data.lines)
    projected = (direct + len(data.indices) * _ENTRY_COST) * shares + _GROUP_COST
    apart = (projected < direct) | (len(_used(itemsets)) * bitsets.words_for(data.lines) > _MOST_WORDS)
    for item, start, size in np.column_stack((items, starts, sizes))[apart & (shares > 0)].tolist():
        group = order[start : start + size]
        supports[group] = _by_bitsets(data.take(rows_of(item)), itemsets[group])
    if len(rest := order[~apart.repeat(sizes)]):
        supports[rest] = _by_bitsets(data, itemsets[rest])
    return supports


def _used(itemsets: Ints) -> Ints:
    return np.flatnonzero(np.bincount(itemsets.reshape(-1)))


def _by_bitsets(data: DataSet, itemsets: Ints) -> Ints:
    used = _used(itemsets)
    line_of = np.full(len(data.items), -1)
    line_of[used] = np.arange(len(used))
    bits = bitsets.pack_items(DataSet(data.items, data.indptr, data.indices), line_of, len(used))
    tally = bitsets.Tally(data.weights)
    supports = np.empty(len(itemsets), dtype=np.int64)
    step = max(1, bitsets.BLOCK // bits.shape[1])
    for start in range(0, len(itemsets), step):
        first, *others = line_of[itemsets[start : start + step]].T
        shared: bitsets.Words = bits[first]
        for lines in others:
            shared &= bits.take(lines, axis=0)
        supports[start : start + step] = tally(shared)
    return supports
