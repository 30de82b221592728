"""The frequent itemsets, level by level (Apriori), and how many each of a few thresholds would keep."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from jtgraph.counting.apriori import Level, RarestFirst, pair_batches, refusing_too_many
from jtgraph.counting.counter import Counter
from jtgraph.counting.row_counter import RowCounter
from jtgraph.model.dataset import DataSet
from jtgraph.model.options import Options
from jtgraph.model.table import Ints, Itemset

# Small enough to stop soon after the limit.
_JOINS_A_BATCH = 1 << 16

SUPPORTS = (0.5, 0.2, 0.1, 0.05, 0.01, 0.005, 0.001)
MAX_PAIRED_ITEMS = 5_000


@refusing_too_many()
def frequent_itemsets(counter: Counter, least_count: int, max_size: int, limit: int) -> dict[Itemset, int] | None:
    """Return every itemset of 2 to `max_size` items in at least `least_count` rows, which must be 1 or more.

    Return None as soon as there are more than `limit`.
    """
    ranked = RarestFirst(counter, counter.counts)
    found: dict[Itemset, int] = {}
    batches = _frequent_pairs(ranked, least_count)
    for size in range(2, max_size + 1):
        parts, room = [], limit - len(found)
        for part in batches:
            parts.append(part)
            if (room := room - len(part)) < 0:
                return None
        if not any(parts):
            break
        level = Level.joined(parts)
        if size == 2:
            level = Level.of_pairs(level.itemsets, level.counts)
        found |= ranked.named(level)
        batches = _frequent_extensions(ranked, level, least_count)
    return dict(sorted(found.items()))


def _frequent_pairs(ranked: RarestFirst, least_count: int) -> Iterator[Level]:
    for pairs, counts in ranked.pairs(np.flatnonzero(ranked.counter.counts >= least_count)):
        yield Level.of_pairs(pairs[counts >= least_count], counts[counts >= least_count])


def _frequent_extensions(ranked: RarestFirst, level: Level, least_count: int) -> Iterator[Level]:
    for candidates in level.extension_batches(_JOINS_A_BATCH):
        counts = ranked.supports(candidates.itemsets)
        yield replace(candidates, counts=counts).only(counts >= least_count)


@dataclass(frozen=True)
class Threshold:
    """How many items and pairs one threshold would keep."""

    min_support: float
    min_count: int
    items: int
    pairs: int | None
    """None where so many items are kept that counting their pairs would take as long as mining."""


def try_thresholds(data: DataSet) -> list[Threshold]:
    """Return what each of `SUPPORTS` would keep, from the highest down.

    Of supports that come to the same count, only the highest is listed.
    """
    supports: dict[int, float] = {}
    for support in SUPPORTS:
        supports.setdefault(max(Options(min_support=support).least_count(data.rows), 1), support)
    items = {count: int(np.count_nonzero(data.counts >= count)) for count in supports}
    pairs = _pairs_kept(data, [count for count in supports if items[count] <= MAX_PAIRED_ITEMS])
    return [Threshold(support, count, items[count], pairs.get(count)) for count, support in supports.items()]


def _pairs_kept(data: DataSet, least_counts: list[int]) -> dict[int, int]:
    found = dict.fromkeys(least_counts, 0)
    members: Ints = np.flatnonzero(data.counts >= min(least_counts, default=data.rows + 1))
    if len(members) < 2:
        return found
    for pairs in pair_batches(RowCounter(data), members):
        for least in least_counts:
            found[least] += int(np.count_nonzero(pairs.counts >= least))
    return found
