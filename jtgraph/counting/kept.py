"""Choosing the kept counts that fit a budget, and their floors.

Of each size the most frequent itemsets are kept, in whole ties, and of pairs also each item's best partners. The order
of rows and columns changes nothing. A size's floor is never below the one before it, so every subset of a kept itemset
is kept.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from jtgraph.counting.apriori import Level, RarestFirst, floor_that_fits, refusing_too_many
from jtgraph.counting.counter import Counter
from jtgraph.counting.partners import CountedPairs, Shortlist, choose_pairs, paired_items, pairs_that_meet
from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import MAX_CLIQUE_SIZE
from jtgraph.model.memory import paused_collector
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


@refusing_too_many()
@paused_collector()
def keep_counts(counter: Counter, budget: int) -> KeptCounts:
    """Return up to `budget` itemsets with their counts, and a floor for each size up to the first that has none."""
    if not budget:
        return KeptCounts()
    ranked = RarestFirst(counter, counter.counts)
    pairs, ceilings = _kept_pairs(ranked, room_for(2, budget))
    level, floor = Level.of_pairs(pairs.pairs, pairs.counts), int(ceilings.max(initial=0)) + 1
    kept, floors = ranked.named(level), {2: floor}
    for size in SIZES[1:]:
        if not len(level):
            break
        level, floor = _top_extensions(ranked, level, room_for(size, budget - len(kept), floor), floor)
        kept |= ranked.named(level)
        floors[size] = floor
    own = item_floors(counter.items, counter.counts, ceilings[ranked.numbers])
    return KeptCounts(dict(sorted(kept.items())), floors, own)


def item_floors(items: Sequence[str], counts: Ints, ceilings: Ints) -> dict[str, tuple[int, ...]]:
    """Return the items' floors, from the most rows that an unlisted pair with each can have.

    One is left out where the item's count or the highest floor says as much. Larger itemsets get none: nearly all
    that such floors would say follows from the pairs within them.
    """
    telling = np.flatnonzero(ceilings < np.minimum(counts, ceilings.max(initial=0)))
    return {items[i]: (ceiling + 1,) for i, ceiling in zip(telling.tolist(), ceilings[telling].tolist(), strict=True)}


def pair_ceilings(kept: KeptCounts, items: Sequence[str], counts: Ints) -> Ints:
    """Return for each item the most rows that an unlisted pair with it can have. Pairs must have a floor."""
    ceilings: Ints = np.minimum(np.array(kept.floors_by_item(items, 2), dtype=np.int64) - 1, counts)
    return ceilings


def _kept_pairs(ranked: RarestFirst, room: int) -> tuple[CountedPairs, Ints]:
    """Return the pairs to keep, and for each item's number the most rows of another pair that holds it."""
    counts = ranked.counter.counts
    members, unpaired = paired_items(counts, room)
    pairs, ceilings = _best_among(ranked, members, room)
    if unpaired > (highest := int(ceilings.max(initial=0))):
        # The items that were passed over are common enough to be in frequent pairs.
        members, unpaired = np.flatnonzero(counts > highest), highest
        pairs, ceilings = _best_among(ranked, members, room)
    ceilings[ranked.numbers] = np.maximum(ceilings[ranked.numbers], np.minimum(counts, unpaired))
    return pairs, ceilings


def _best_among(ranked: RarestFirst, members: Ints, room: int) -> tuple[CountedPairs, Ints]:
    ceilings = np.zeros(len(ranked.numbers), dtype=np.int64)
    shortlist = Shortlist(room, ceilings)
    for batch in pairs_that_meet(ranked, members):
        shortlist.offer(batch)
    return choose_pairs(shortlist.sifted(), room, ceilings), ceilings


def _top_extensions(ranked: RarestFirst, level: Level, room: int, floor: int) -> tuple[Level, int]:
    """Count the likeliest candidates first, since the floor that they set spares many of the others."""
    candidates = level.only(level.counts >= floor).extensions()
    ceilings, counts = candidates.counts, np.zeros(len(candidates), dtype=np.int64)
    likeliest = ceilings >= floor_that_fits(ceilings, 4 * room, floor)
    for wanted in (likeliest, ~likeliest):
        lines = np.flatnonzero(wanted & (ceilings >= floor))
        counts[lines] = ranked.supports(candidates.itemsets[lines])
        floor = floor_that_fits(counts, room, floor)
    return Level(candidates.itemsets, counts, candidates.subsets).only(counts >= floor), floor


def thin_counts(kept: KeptCounts, items: Mapping[str, int], budget: int) -> KeptCounts:
    """Return those of a list's itemsets that fit a budget, for when there are no rows to count."""
    if not budget:
        return KeptCounts()
    if len(kept.itemsets) <= budget:
        return kept
    names = sorted(items, key=items.__getitem__)
    counts, sized = np.array([items[name] for name in names], dtype=np.int64), by_size(kept.itemsets)
    ceilings = pair_ceilings(kept, names, counts) if 2 in kept.floors else np.zeros_like(counts)
    pairs = choose_pairs(numbered_pairs(sized[2], names), room_for(2, budget), ceilings)
    named = (tuple(sorted((names[first], names[second]))) for first, second in pairs.pairs.tolist())
    chosen = dict(zip(named, pairs.counts.tolist(), strict=True))
    floor = 1 + max((count for pair, count in sized[2].items() if pair not in chosen), default=0)
    floors = {2: int(ceilings.max()) + 1} if 2 in kept.floors else {}
    for size in SIZES[1:]:
        room = room_for(size, budget - len(chosen), floor)
        floor = floor_that_fits(np.array(list(sized[size].values())), room, floor)
        chosen |= {itemset: count for itemset, count in sized[size].items() if count >= floor}
        if size in kept.floors:
            floors[size] = max(floor, kept.floors[size])
    own = item_floors(names, counts, ceilings) if 2 in kept.floors else {}
    return KeptCounts(dict(sorted(chosen.items())), floors, dict(sorted(own.items())))


def numbered_pairs(itemsets: Mapping[Itemset, int], names: Sequence[str]) -> CountedPairs:
    """Return the pairs among some itemsets, with each item as its place in `names`."""
    number = {name: i for i, name in enumerate(names)}
    pairs = {itemset: count for itemset, count in itemsets.items() if len(itemset) == 2}
    lines = np.array([number[item] for pair in pairs for item in pair], dtype=np.intp).reshape(-1, 2)
    return CountedPairs(lines, np.array(list(pairs.values()), dtype=np.int64))


def by_size(itemsets: Mapping[Itemset, int]) -> dict[int, dict[Itemset, int]]:
    groups: dict[int, dict[Itemset, int]] = defaultdict(dict)
    for itemset, count in itemsets.items():
        groups[len(itemset)][itemset] = count
    return groups
