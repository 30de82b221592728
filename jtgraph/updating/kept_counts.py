"""Growing the kept counts and their floors with new rows."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from jtgraph.counting.apriori import Level, RarestFirst, floor_that_fits
from jtgraph.counting.counter import Counter
from jtgraph.counting.kept import SIZES, by_size, item_floors, numbered_pairs, pair_ceilings, room_for
from jtgraph.counting.partners import CountedPairs, room_for_frequent
from jtgraph.model.counts import KeptCounts
from jtgraph.model.table import Ints, Itemset
from jtgraph.updating.kept_pairs import ItemHistory, count_new_pairs, staying_pairs

GROWTH = 1.5
"""Added rows may take the list to this many times its budget, which leaves room for the pairs of new items."""


def recount_itemsets(old: Mapping[Itemset, int], counter: Counter) -> dict[Itemset, int]:
    """Return these itemsets with the counter's rows added to their counts."""
    ranked, counts = RarestFirst(counter, counter.counts), dict(old)
    number = dict(zip(counter.items, ranked.numbers.tolist(), strict=True))
    for group in by_size(old).values():
        found = ranked.supports(np.array([[number[item] for item in itemset] for itemset in group]))
        counts |= {itemset: count + new for (itemset, count), new in zip(group.items(), found.tolist(), strict=True)}
    return counts


def grow_counts(
    kept: KeptCounts, old_items: Mapping[str, int], counter: Counter, budget: int, linked: Collection[str] = ()
) -> KeptCounts:
    """Return the kept counts with the counter's rows added, and floors that hold for all the rows.

    An itemset that no old row can have held is known exactly, and may join. Any other unlisted one is bounded by its
    old floor plus its count in the new rows. Only pairs ever leave, and only to make room. `linked` has the items that
    the first tree links.
    """
    if 2 not in kept.floors:
        return KeptCounts(recount_itemsets(kept.itemsets, counter))
    before = np.array([old_items.get(item, 0) for item in counter.items], dtype=np.int64)
    ranked = RarestFirst(counter, before + counter.counts)
    order = np.argsort(ranked.numbers)
    names = [counter.items[i] for i in order.tolist()]
    history = ItemHistory(
        before[order],
        counter.counts[order],
        pair_ceilings(kept, names, before[order]),
        np.array([name in linked for name in names], dtype=np.bool_),
    )
    pairs, extended, ceilings = _grown_pairs(kept, ranked, names, history, budget)
    grown, floors = ranked.named(pairs), {2: int(ceilings.max(initial=0)) + 1}
    spare = max(0, int(budget * GROWTH) - len(pairs) - sum(len(itemset) > 2 for itemset in kept.itemsets))
    if len(pairs):
        for level, floor in _larger_sizes(kept, ranked, names, extended, floors[2], spare):
            grown |= ranked.named(level)
            floors[level.size] = floor
    own = item_floors(counter.items, before + counter.counts, ceilings[ranked.numbers])
    return KeptCounts(dict(sorted(grown.items())), floors, own)


def _grown_pairs(
    kept: KeptCounts, ranked: RarestFirst, names: Sequence[str], history: ItemHistory, budget: int
) -> tuple[Level, Level, Ints]:
    """Return the pairs to keep, those worth extending with their old counts, and the items' new ceilings.

    A pair is worth extending if a listed triple holds it, or it is frequent enough for one to reach the floor.
    """
    sized = by_size(kept.itemsets)
    listed = numbered_pairs(sized[2], names)
    room = len(listed) + room_for(2, max(0, int(budget * GROWTH) - len(kept.itemsets)))
    joining, ceilings = count_new_pairs(ranked, listed, history, room)
    known = CountedPairs.joined(CountedPairs(listed.pairs, listed.counts + ranked.supports(listed.pairs)), joining)
    subsets = {pair for triple in sized[3] for pair in combinations(triple, 2)}
    needed = np.array([pair in subsets for pair in sized[2]] + [False] * len(joining), dtype=np.bool_)
    stays = staying_pairs(known, needed, history, room, min(room, room_for_frequent(room_for(2, budget))))
    known.only(~stays).lift(ceilings)
    old = np.concatenate((listed.counts, np.zeros_like(joining.counts)))
    extended = needed | (known.counts > ceilings.max(initial=0))
    return (
        Level.of_pairs(known.pairs[stays], known.counts[stays]),
        Level.of_pairs(known.pairs[extended], old[extended]),
        ceilings,
    )


def _larger_sizes(
    kept: KeptCounts, ranked: RarestFirst, names: Sequence[str], level: Level, floor: int, spare: int
) -> Iterator[tuple[Level, int]]:
    """Yield the kept itemsets and the floor of each size from 3. `level` has the pairs to extend, with old counts.

    An itemset with an unlisted subset is under the floor of the size before, so only the others are counted.
    """
    number = {name: i for i, name in enumerate(names)}
    sized = by_size(kept.itemsets)
    for size in SIZES[1:]:
        candidates = level.extensions()
        listed = {tuple(sorted(map(number.__getitem__, itemset))): count for itemset, count in sized[size].items()}
        old = np.array([listed.get(line, -1) for line in zip(*candidates.itemsets.T.tolist(), strict=True)], np.int64)
        is_listed, ceilings = old >= 0, candidates.counts
        if size in kept.floors:
            ceilings = np.minimum(ceilings, kept.floors[size] - 1)
        old = np.where(is_listed, old, ceilings)
        totals = old + ranked.supports(candidates.itemsets)
        exact = ~is_listed & (old == 0)
        floor = max(floor, int(totals[~is_listed & ~exact].max(initial=0)) + 1)
        floor = floor_that_fits(totals[exact], room_for(size, spare), floor)
        joins = exact & (totals >= floor)
        spare -= int(joins.sum())
        level = Level(candidates.itemsets, old, candidates.subsets).only(is_listed | joins)
        yield Level(level.itemsets, totals[is_listed | joins], level.subsets), floor
        if not len(level):
            return
