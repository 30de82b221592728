"""The links of a map, measured against what the sizes of the rows explain."""

import math

import numpy as np

from jtgraph.model.table import Bools, Floats
from jtgraph.patterns.chance import TwoByTwo
from jtgraph.patterns.significance import ALPHA, cells, divergence


def beyond_size(plain: TwoByTwo, expected: Floats, items: int) -> tuple[Bools, Floats, Floats, Floats]:
    """Return which pairs the sizes do not explain, and each one's mutual information, squared phi and lift given them.

    A map is read as a whole, so it may have a few false links where a list should have none. The pairs are chosen by
    Benjamini and Hochberg's procedure over all pairs of the items, which keeps false ones to `ALPHA` of those drawn.
    """
    tables = plain.expecting(expected)
    both, one, other = tables.both, tables.one, tables.other
    attract = both > tables.expected
    # As in the lists, sizes alone never make a pair repel, nor turn one that is rarer than independence into a link.
    log_p = np.where(attract, tables.log_more(), np.maximum(tables.log_fewer(), plain.log_fewer()))
    log_p[(attract != (both > plain.expected)) | (np.abs(both - tables.expected) <= tables.model_error)] = 0
    ranked = np.sort(log_p)
    passing = ranked[ranked <= np.log(ALPHA / 2 * np.arange(1, len(ranked) + 1) / max(1, math.comb(items, 2)))]
    rows = np.maximum(tables.rows, one + other - both)
    information = divergence(cells(both, one, other, rows), cells(one * other / rows, one, other, rows)) / plain.rows
    spread = one * other * (rows - one) * (rows - other)
    squared_phi = (both * rows - one * other) ** 2 / np.where(spread > 0, spread, np.inf)
    return log_p <= passing.max(initial=-np.inf), information, squared_phi, both / tables.expected
