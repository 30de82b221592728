"""Choosing the kept counts: the most frequent itemsets of each size that fit a budget, and their floors.

Whole ties are kept or none, so the order of rows and columns changes nothing. A floor is never below the one before
it, so every subset of a kept itemset is kept.
"""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from jtgraph.counting.apriori import Level, RarestFirst, refusing_too_many
from jtgraph.counting.counter import Counter
from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import MAX_CLIQUE_SIZE
from jtgraph.model.table import Ints, Itemset

SIZES = range(2, MAX_CLIQUE_SIZE + 1)


def room_for(size: int, budget: int, floor: int = 1) -> int:
    """Return how much of what is left of the budget one size may take, given the floor of the size before.

    The first size that does not fit whole narrows the bounds most. Later ones take half, which leaves room for the
    subsets of large patterns.
    """
    if size == 2:
        return budget * 3 // 4
    return budget * 5 // 6 if floor == 1 else budget // 2


def top_pairs(ranked: RarestFirst, room: int) -> tuple[Level, int]:
    """Return the most frequent pairs that fit, and their floor.

    The commonest items are tried first, since the floor that they set may rule out all the others.
    """
    counts = ranked.counter.counts
    commonest = np.argsort(-counts, kind="stable")
    floor, tried = 1, math.isqrt(8 * room) + 16
    while True:
        members = np.sort(commonest[: min(tried, np.count_nonzero(counts >= floor))])
        pairs, found = np.zeros((0, 2), dtype=np.intp), np.zeros(0, dtype=np.int64)
        for more, batch in ranked.pairs(members):
            pairs, found = np.concatenate((pairs, more)), np.concatenate((found, batch))
            floor = floor_that_fits(found, room, floor)
            pairs, found = pairs[found >= floor], found[found >= floor]
        if np.count_nonzero(counts >= floor) <= tried:
            return Level.of_pairs(pairs, found), floor
        tried *= 4


def floor_that_fits(counts: Ints, room: int, least: int) -> int:
    """Return the lowest count, from `least` up, that no more than `room` of these reach."""
    if len(counts) <= room:
        return least
    return max(least, int(np.partition(counts, -room - 1)[-room - 1]) + 1)


@refusing_too_many()
def keep_counts(counter: Counter, budget: int) -> KeptCounts:
    """Return up to `budget` of the most frequent itemsets, with a floor for each size up to the first that has none."""
    if not budget:
        return KeptCounts()
    ranked = RarestFirst(counter, counter.counts)
    level, floor = top_pairs(ranked, room_for(2, budget))
    kept, floors = ranked.named(level), {2: floor}
    for size in SIZES[1:]:
        if not len(level):
            break
        level, floor = _top_extensions(ranked, level, room_for(size, budget - len(kept), floor), floor)
        kept |= ranked.named(level)
        floors[size] = floor
    return KeptCounts(dict(sorted(kept.items())), floors)


def _top_extensions(ranked: RarestFirst, level: Level, room: int, floor: int) -> tuple[Level, int]:
    """Count the likeliest candidates first, since the floor that they set spares many of the others."""
    candidates = level.extensions()
    ceilings, counts = candidates.counts, np.zeros(len(candidates), dtype=np.int64)
    likeliest = ceilings >= floor_that_fits(ceilings, 4 * room, floor)
    for wanted in (likeliest, ~likeliest):
        lines = np.flatnonzero(wanted & (ceilings >= floor))
        counts[lines] = ranked.supports(candidates.itemsets[lines])
        floor = floor_that_fits(counts, room, floor)
    return Level(candidates.itemsets, counts, candidates.subsets).only(counts >= floor), floor


def thin_counts(kept: KeptCounts, budget: int) -> KeptCounts:
    """Return the most frequent of a list's itemsets that fit a budget, for when there are no rows to count."""
    if not budget:
        return KeptCounts()
    if len(kept.itemsets) <= budget:
        return kept
    chosen: dict[Itemset, int] = {}
    floors, floor, sized = {}, 1, by_size(kept.itemsets)
    for size in SIZES:
        room = room_for(size, budget - len(chosen), floor)
        floor = floor_that_fits(np.array(list(sized[size].values())), room, floor)
        chosen |= {itemset: count for itemset, count in sized[size].items() if count >= floor}
        if size in kept.floors:
            floors[size] = max(floor, kept.floors[size])
    return KeptCounts(dict(sorted(chosen.items())), floors)


def by_size(itemsets: Mapping[Itemset, int]) -> dict[int, dict[Itemset, int]]:
    groups: dict[int, dict[Itemset, int]] = defaultdict(dict)
    for itemset, count in itemsets.items():
        groups[len(itemset)][itemset] = count
    return groups
