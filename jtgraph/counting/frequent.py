"""The frequent itemsets, level by level (Apriori), and how many each of a few thresholds would keep."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from jtgraph.counting.counter import Counter, CountRequest, Indices, Pairs
from jtgraph.counting.row_counter import RowCounter
from jtgraph.model.dataset import DataSet
from jtgraph.model.options import Options
from jtgraph.model.table import Ints, Itemset

# One question to the counter: large, since it may cross a network, yet small enough to stop soon after the limit.
_PAIRS_A_BATCH = 1 << 22
_ITEMSETS_A_BATCH = 1 << 15
_CELLS_A_BATCH = 1 << 21

Counted = tuple[Indices, int]

SUPPORTS = (0.5, 0.2, 0.1, 0.05, 0.01, 0.005, 0.001)
MAX_PAIRED_ITEMS = 5_000
_PAIRS_AT_ONCE = 1 << 21


def frequent_itemsets(counter: Counter, least_count: int, max_size: int, limit: int) -> dict[Itemset, int] | None:
    """Every itemset of 2 to `max_size` items in at least `least_count` rows; None if there are more than `limit`."""
    members = np.flatnonzero(counter.counts >= least_count)
    level: list[Indices] = [(item,) for item in members.tolist()]
    found: list[Counted] = []
    for size in range(2, max_size + 1):
        # `pairs` may leave out those that share no row, and a threshold of 0 wants them too.
        if size == 2 and least_count > 0:
            frequent = _frequent_pairs(counter, members, least_count)
        else:
            frequent = _frequent_among(counter, _extensions(level), least_count)
        level = []
        for itemset, count in frequent:
            if len(found) >= limit:
                return None
            found.append((itemset, count))
            level.append(itemset)
        level.sort()
    names = counter.items
    return {tuple(names[i] for i in itemset): count for itemset, count in sorted(found)}


def _frequent_pairs(counter: Counter, members: Ints, least_count: int) -> Iterator[Counted]:
    for first, second, by_state in pair_batches(counter, members, _PAIRS_A_BATCH):
        counts = by_state.reshape(-1)
        for i in np.flatnonzero(counts >= least_count):
            yield (int(members[first[i]]), int(members[second[i]])), int(counts[i])


def pair_batches(counter: Counter, members: Ints, at_once: int) -> Iterator[Pairs]:
    """The counts of all pairs of `members`, about so many at a time."""
    start = 0
    while start < len(members) - 1:
        stop = min(len(members), start + max(1, at_once // (len(members) - start)))
        yield counter.pairs((), members, start, stop)
        start = stop


def _extensions(level: list[Indices]) -> Iterator[CountRequest]:
    """For each of these sorted itemsets, the later items with which every subset is frequent."""
    endings: dict[Indices, list[int]] = defaultdict(list)
    for itemset in level:
        endings[itemset[:-1]].append(itemset[-1])
    ending_sets = {prefix: set(items) for prefix, items in endings.items()}
    for itemset in level:
        prefix, last = itemset[:-1], itemset[-1]
        if prefix:
            subsets = (itemset[:i] + itemset[i + 1 :] for i in range(len(itemset)))
            others = sorted(set.intersection(*(ending_sets.get(subset, set()) for subset in subsets)))
        else:
            others = endings[()][bisect_right(endings[()], last) :]
        if others:
            yield CountRequest(prefix, last, others)


def _frequent_among(counter: Counter, requests: Iterable[CountRequest], least_count: int) -> Iterator[Counted]:
    for batch in _batches(requests):
        counts = counter.together(batch)[:, -1].tolist()
        itemsets = ((*r.separator, r.item, int(other)) for r in batch for other in r.others)
        yield from ((itemset, count) for itemset, count in zip(itemsets, counts, strict=True) if count >= least_count)


def _batches(requests: Iterable[CountRequest]) -> Iterator[list[CountRequest]]:
    batch: list[CountRequest] = []
    itemsets = 0
    for request in requests:
        batch.append(request)
        itemsets += len(request.others)
        if itemsets >= min(_ITEMSETS_A_BATCH, _CELLS_A_BATCH >> len(request.separator)):
            yield batch
            batch, itemsets = [], 0
    if batch:
        yield batch


@dataclass(frozen=True)
class Threshold:
    min_support: float
    min_count: int
    items: int
    pairs: int | None
    """None where so many items are kept that counting their pairs would take as long as mining."""


def try_thresholds(data: DataSet) -> list[Threshold]:
    """From the highest down. Of supports that come to the same count, only the highest is listed."""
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
    for pairs in pair_batches(RowCounter(data), members, _PAIRS_AT_ONCE):
        for least in least_counts:
            found[least] += int(np.count_nonzero(pairs.counts >= least))
    return found
