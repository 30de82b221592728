"""Curveball (Strona and others, 2014): shuffles that keep each row's size and each item's count, and nothing else."""

from dataclasses import replace

import numpy as np

TRADES = 8
"""How many trades each row takes part in between two shuffles. The first shuffle gets twice as many."""


def shuffles(data, seed=0, *, within_classes=False):
    """Yield shuffles of a data set without end. `within_classes` trades only between rows of about one size."""
    random = np.random.default_rng(seed)
    sizes = np.diff(data.indptr)
    classes = np.where(sizes < 5, sizes, np.ceil(2 * np.log2(np.maximum(sizes, 1)))) * within_classes
    row, item, width = np.arange(len(sizes)).repeat(sizes), data.indices.astype(np.int64), len(data.items)
    trades = 2 * TRADES
    while True:
        for _ in range(trades):
            row, item = _trade(row, item, width, _partners(classes, random), random)
        yield replace(data, indices=(np.sort(row * width + item) % width).astype(np.int32))
        trades = TRADES


def _partners(classes, random):
    """Return a number for each row, which it shares with at most one other row, of its own class."""
    order = np.argsort(classes + random.random(len(classes)))
    pair = np.empty(len(classes), dtype=np.int64)
    pair[order] = np.arange(len(classes)) // 2 + classes[order]
    return pair


def _trade(row, item, width, pair, random):
    """Pool the items that only one row of a pair has, and deal them out again in the same numbers."""
    keys = pair[row] * width + item
    order = np.argsort(keys)
    row, item, keys = row[order], item[order], keys[order]
    twice = keys[1:] == keys[:-1]
    pooled = np.flatnonzero(~(np.append(twice, False) | np.append(False, twice)))
    item[pooled] = item[pooled[np.argsort(keys[pooled] // width + random.random(len(pooled)))]]
    return row, item
