"""Choosing the kept counts: the most frequent itemsets of each size that fit a budget, and their floors.

Whole ties are kept or none, so the order of rows and columns changes nothing. A floor is never below the one before
it, so every subset of a kept itemset is kept.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from jtgraph.counting.apriori import Level, RarestFirst
from jtgraph.counting.counter import Counter
from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import MAX_CLIQUE_SIZE
from jtgraph.model.table import Ints, Itemset

GROWTH = 1.5
"""Added rows may take the list to this many times its budget, so that a new item does not lift every floor."""

_SIZES = range(2, MAX_CLIQUE_SIZE + 1)


def _room(size: int, budget: int, floor: int = 1) -> int:
    """Return how much of what is left of the budget one size may take, given the floor of the size before.

    The first size that does not fit whole narrows the bounds most. Later ones take half, which leaves room for the
    subsets of large patterns.
    """
    if size == 2:
        return budget * 3 // 4
    return budget * 5 // 6 if floor == 1 else budget // 2


def _top_pairs(ranked: RarestFirst, room: int) -> tuple[Level, int]:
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
            floor = _floor(found, room, floor)
            pairs, found = pairs[found >= floor], found[found >= floor]
        if np.count_nonzero(counts >= floor) <= tried:
            return Level.of_pairs(pairs, found), floor
        tried *= 4


def _floor(counts: Ints, room: int, least: int) -> int:
    """Return the lowest count, from `least` up, that no more than `room` of these reach."""
    if len(counts) <= room:
        return least
    return max(least, int(np.partition(counts, -room - 1)[-room - 1]) + 1)


def keep_counts(counter: Counter, budget: int) -> KeptCounts:
    """Return up to `budget` of the most frequent itemsets, with a floor for each size up to the first that has none."""
    if not budget:
        return KeptCounts()
    ranked = RarestFirst(counter, counter.counts)
    level, floor = _top_pairs(ranked, _room(2, budget))
    kept, floors = ranked.named(level), {2: floor}
    for size in _SIZES[1:]:
        if not len(level):
            break
        level, floor = _top_extensions(ranked, level, _room(size, budget - len(kept), floor), floor)
        kept |= ranked.named(level)
        floors[size] = floor
    return KeptCounts(dict(sorted(kept.items())), floors)


def _top_extensions(ranked: RarestFirst, level: Level, room: int, floor: int) -> tuple[Level, int]:
    """Count the likeliest candidates first, since the floor that they set spares many of the others."""
    candidates = level.extensions()
    ceilings, counts = candidates.counts, np.zeros(len(candidates), dtype=np.int64)
    likeliest = ceilings >= _floor(ceilings, 4 * room, floor)
    for wanted in (likeliest, ~likeliest):
        lines = np.flatnonzero(wanted & (ceilings >= floor))
        counts[lines] = ranked.supports(candidates.itemsets[lines])
        floor = _floor(counts, room, floor)
    return Level(candidates.itemsets, counts, candidates.subsets).only(counts >= floor), floor


def thin_counts(kept: KeptCounts, budget: int) -> KeptCounts:
    """Return the most frequent of a list's itemsets that fit a budget, for when there are no rows to count."""
    if len(kept.itemsets) <= budget:
        return kept if budget else KeptCounts()
    chosen: dict[Itemset, int] = {}
    floors, floor, by_size = {}, 1, _by_size(kept.itemsets)
    for size in _SIZES if budget else ():
        floor = _floor(np.array(list(by_size[size].values())), _room(size, budget - len(chosen), floor), floor)
        chosen |= {itemset: count for itemset, count in by_size[size].items() if count >= floor}
        if size in kept.floors:
            floors[size] = max(floor, kept.floors[size])
    return KeptCounts(dict(sorted(chosen.items())), floors)


def _by_size(itemsets: Mapping[Itemset, int]) -> dict[int, dict[Itemset, int]]:
    groups: dict[int, dict[Itemset, int]] = defaultdict(dict)
    for itemset, count in itemsets.items():
        groups[len(itemset)][itemset] = count
    return groups


def recount_itemsets(old: Mapping[Itemset, int], counter: Counter) -> dict[Itemset, int]:
    """Return these itemsets with the counter's rows added to their counts."""
    ranked, counts = RarestFirst(counter, counter.counts), dict(old)
    number = dict(zip(counter.items, ranked.numbers.tolist(), strict=True))
    for group in _by_size(old).values():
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
    for size, (joining, floor) in zip(_SIZES, _growth(kept, old_items, counter, budget), strict=False):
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
    found, new_floor = _top_pairs(ranked, len(old_pairs) + _room(2, spare))
    pairs = np.array(sorted(old_pairs.union(map(tuple, found.itemsets.tolist()))), dtype=np.intp).reshape(-1, 2)
    # A pair that is not among these is under the floor both in the old rows and in the new.
    candidates, floor = Level.of_pairs(pairs, np.zeros(len(pairs), dtype=np.int64)), kept.floors[2] + new_floor - 1
    before = before[np.argsort(ranked.numbers)]
    for size in _SIZES:
        old = np.array([listed.get(tuple(line), -1) for line in candidates.itemsets.tolist()], dtype=np.int64)
        is_listed, ceilings = old >= 0, before[candidates.subsets].min(axis=1)
        if size in kept.floors:
            ceilings = np.minimum(ceilings, kept.floors[size] - 1)
        old = np.where(is_listed, old, ceilings)
        totals = old + ranked.supports(candidates.itemsets)
        exact = ~is_listed & (old == 0)
        floor = max(floor, int(totals[~is_listed & ~exact].max(initial=0)) + 1)
        floor = _floor(totals[exact], _room(size, spare), floor)
        joins, candidates = exact & (totals >= floor), Level(candidates.itemsets, totals, candidates.subsets)
        yield ranked.named(candidates.only(joins)), floor
        if not (stays := is_listed | joins).any():
            return
        spare -= int(joins.sum())
        candidates, before = candidates.only(stays).extensions(), old[stays]
