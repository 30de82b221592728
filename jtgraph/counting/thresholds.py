"""How many items and pairs of a data set each of a few thresholds would keep."""

from dataclasses import dataclass

import numpy as np

from jtgraph.counting.frequent import pair_batches
from jtgraph.counting.rows import RowCounter
from jtgraph.model.dataset import DataSet
from jtgraph.model.options import Options
from jtgraph.model.table import Ints

SUPPORTS = (0.5, 0.2, 0.1, 0.05, 0.01, 0.005, 0.001)
MAX_PAIRED_ITEMS = 5_000
_PAIRS_AT_ONCE = 1 << 21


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
    pairs = _frequent_pairs(data, [count for count in supports if items[count] <= MAX_PAIRED_ITEMS])
    return [Threshold(support, count, items[count], pairs.get(count)) for count, support in supports.items()]


def _frequent_pairs(data: DataSet, least_counts: list[int]) -> dict[int, int]:
    found = dict.fromkeys(least_counts, 0)
    members: Ints = np.flatnonzero(data.counts >= min(least_counts, default=data.rows + 1))
    if len(members) < 2:
        return found
    for pairs in pair_batches(RowCounter(data), members, _PAIRS_AT_ONCE):
        for least in least_counts:
            found[least] += int(np.count_nonzero(pairs.counts >= least))
    return found
