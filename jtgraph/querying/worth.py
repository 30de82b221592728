"""What further exact counts are worth: about how many rows they would take off the ranges of typical queries.

A query is taken to be 2 to 5 items of a random row, so the chance that it asks for an itemset follows that itemset's
count. Knowing the count is worth that chance times the width of the itemset's range until then. What it does for the
itemset's supersets is left out, so a worth is too low, and serves only to be compared with another.

Only counts go into this. So the order of the rows, and the threads or shards that counted them, change nothing.
"""

from collections.abc import Collection, Iterable
from math import ceil, comb

import numpy as np

from jtgraph.model.counts import KeptCounts
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Itemset
from jtgraph.querying.known_counts import quick_bounds

_QUERY_SIZES = range(2, 6)
"""How many items a query names. Longer ones are true of few rows, and seldom asked."""
_MOST_VALUED = 5_000
"""Of more itemsets, evenly spaced ones stand for all. Valuing so many takes about a tenth of a second."""


def worth_of_itemsets(itemsets: Iterable[tuple[Itemset, int]], now: Snapshot) -> float:
    """Return what it would be worth to a catalogue to know the counts of these itemsets.

    >>> shop = Snapshot(100, {"jam": 30, "tea": 50})
    >>> worth_of_itemsets([(("jam", "tea"), 20)], shop)  # Asked for in 20 of 100 rows, and known to be 0 to 30.
    6.0
    """
    known, held = now.known.itemsets, _itemsets_in_rows(now)
    new = [(items, count) for items, count in itemsets if len(items) in _QUERY_SIZES and items not in known]
    step = max(1, ceil(len(new) / _MOST_VALUED))
    worth = 0.0
    for items, count in new[::step]:
        low, high = quick_bounds(now, items)
        worth += (high - low) * count / held[len(items)]
    return worth * step


def worth_of_list(longer: KeptCounts, now: Snapshot, in_trees: Collection[Itemset]) -> float:
    """Return what a longer list of kept counts would be worth to a catalogue whose trees count some itemsets.

    Its itemsets become exact, and its lower floors narrow the range of every pair that is still not listed.
    """
    exact = worth_of_itemsets((entry for entry in longer.itemsets.items() if entry[0] not in in_trees), now)
    known = longer | now.known
    listed = sum(count for items, count in known.itemsets.items() if len(items) == 2)
    unlisted_share = max(0.0, 1 - listed / _itemsets_in_rows(now)[2])
    return exact + unlisted_share * (_mean_ceiling(now.known, now) - _mean_ceiling(known, now))


def _mean_ceiling(known: KeptCounts, catalogue: Snapshot) -> float:
    """Return the most rows that an unlisted pair can have, as a mean over two items drawn by their counts."""
    counts = np.array(list(catalogue.items.values()), dtype=np.float64)
    if not counts.any():
        return 0.0
    ceilings = counts
    if 2 in known.floors:
        ceilings = np.minimum(counts, np.array(known.floors_by_item(catalogue.items, 2)) - 1)
    # A pair has the lower of its two items' ceilings.
    falling = np.argsort(-ceilings, kind="stable")
    both_at_least = (counts[falling].cumsum() / counts.sum()) ** 2
    return float((ceilings[falling] * np.diff(both_at_least, prepend=0)).sum())


def _itemsets_in_rows(catalogue: Snapshot) -> dict[int, int]:
    """Return for each size of query about how many such itemsets all the rows hold, and at least one a row."""
    if catalogue.sizes is None:
        classes = [(catalogue.rows, sum(catalogue.items.values()))]
    else:
        ones = catalogue.sizes.counts.sum(axis=0, dtype=np.float64)
        classes = list(zip(catalogue.sizes.rows.tolist(), ones.tolist(), strict=True))
    return {
        size: max(catalogue.rows, sum(rows * comb(round(held / rows), size) for rows, held in classes if rows))
        for size in _QUERY_SIZES
    }
