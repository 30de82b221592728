"""Growing the kept counts and their floors with new rows."""

from collections.abc import Iterator, Mapping

import numpy as np

from jtgraph.counting.apriori import Level, RarestFirst
from jtgraph.counting.counter import Counter
from jtgraph.counting.kept import SIZES, by_size, floor_that_fits, room_for, top_pairs
from jtgraph.model.counts import KeptCounts
from jtgraph.model.table import Itemset

GROWTH = 1.5
"""Added rows may take the list to this many times its budget, so that a new item does not lift every floor."""


def recount_itemsets(old: Mapping[Itemset, int], counter: Counter) -> dict[Itemset, int]:
    """Return these itemsets with the counter's rows added to their counts."""
    ranked, counts = RarestFirst(counter, counter.counts), dict(old)
    number = dict(zip(counter.items, ranked.numbers.tolist(), strict=True))
    for group in by_size(old).values():
        found = ranked.supports(np.array([[number[item] for item in itemset] for itemset in group]))
        counts |= {itemset: count + new for (itemset, count), new in zip(group.items(), found.tolist(), strict=True)}
    return counts


def grow_counts(kept: KeptCounts, old_items: Mapping[str, int], counter: Counter, budget: int) -> KeptCounts:
    """Return the kept counts with the counter's rows added, and floors that hold for all the rows.

    Every listed itemset stays. One that no old row can have held is known exactly, and joins if it is frequent and
    there is room. Any other is bounded by its old floor plus its count in the new rows.
    """
    grown = recount_itemsets(kept.itemsets, counter)
    if 2 not in kept.floors:
        return KeptCounts(grown)
    floors = {}
    for size, (joining, floor) in zip(SIZES, _growth(kept, old_items, counter, budget), strict=False):
        grown |= joining
        floors[size] = floor
    return KeptCounts(dict(sorted(grown.items())), floors)


def _growth(
    kept: KeptCounts, old_items: Mapping[str, int], counter: Counter, budget: int
) -> Iterator[tuple[dict[Itemset, int], int]]:
    """Yield for each size the itemsets that join, and the new floor."""
    before = np.array([old_items.get(item, 0) for item in counter.items], dtype=np.int64)
    ranked = RarestFirst(counter, before + counter.counts)
    number = dict(zip(counter.items, ranked.numbers.tolist(), strict=True))
    listed = {tuple(sorted(number[item] for item in itemset)): count for itemset, count in kept.itemsets.items()}
    spare = max(0, int(budget * GROWTH) - len(listed))
    old_pairs = {pair for pair in listed if len(pair) == 2}
    found, new_floor = top_pairs(ranked, len(old_pairs) + room_for(2, spare))
    pairs = np.array(sorted(old_pairs.union(map(tuple, found.itemsets.tolist()))), dtype=np.intp).reshape(-1, 2)
    # A pair that is not among these is under the floor both in the old rows and in the new.
    candidates, floor = Level.of_pairs(pairs, np.zeros(len(pairs), dtype=np.int64)), kept.floors[2] + new_floor - 1
    before = before[np.argsort(ranked.numbers)]
    for size in SIZES:
        old = np.array([listed.get(tuple(line), -1) for line in candidates.itemsets.tolist()], dtype=np.int64)
        is_listed, ceilings = old >= 0, before[candidates.subsets].min(axis=1)
        if size in kept.floors:
            ceilings = np.minimum(ceilings, kept.floors[size] - 1)
        old = np.where(is_listed, old, ceilings)
        totals = old + ranked.supports(candidates.itemsets)
        exact = ~is_listed & (old == 0)
        floor = max(floor, int(totals[~is_listed & ~exact].max(initial=0)) + 1)
        floor = floor_that_fits(totals[exact], room_for(size, spare), floor)
        joins, candidates = exact & (totals >= floor), Level(candidates.itemsets, totals, candidates.subsets)
        yield ranked.named(candidates.only(joins)), floor
        if not (stays := is_listed | joins).any():
            return
        spare -= int(joins.sum())
        candidates, before = candidates.only(stays).extensions(), old[stays]
