"""Fisher's exact test on many 2 x 2 tables at once, in logarithms, and the correction for the number of tests.

A table is given by the rows that hold both of two things, the rows that hold each, and all rows.
Counts may be billions.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from jtgraph.model.table import Floats

ALPHA = 0.05
"""The chance that a list holds any false finding at all. It is the customary level."""
FEWEST_ROWS = 2
"""One odd row among very many can pass the test, but is no finding."""

_STIRLING_OF_SMALL = np.array([0.0] + [math.lgamma(n + 1) - n * math.log(n) + n for n in range(1, 64)])
"""From 64 on, two terms of Stirling's series are right to twelve digits."""
_TERMS_AT_ONCE = 16
"""Most tails are summed after so many terms, so few tables need a second pass."""
_ERFC_UNDERFLOWS = 600
"""Half the statistic, from which its tail is taken from a series. The smallest float is near exp(-745)."""
_SADDLE_POINT_VARIANCE = 3_000
"""From this variance on, a tail has too many terms to add up, and the saddle point is good to five digits."""


def log_level(items: int, size: int) -> float:
    """Return the logarithm of the p-value that an itemset must stay under.

    Pairs share half of `ALPHA`, triples a quarter, and so on. Each share is divided among all the itemsets of that
    size, whether or not they were counted, since the counts that are kept were chosen by looking at the data.
    """
    return math.log(ALPHA) - (size - 1) * math.log(2) - math.log(max(1, math.comb(items, size)))


def correlation(both: float, one: float, other: float, rows: float) -> float:
    """Return the correlation of the two things in one table, or 0 if either never varies."""
    return (both * rows - one * other) / (math.sqrt(one * (rows - one) * other * (rows - other)) or math.inf)


def cells(both: Floats, one: Floats, other: Floats, rows: Floats | float) -> Floats:
    """Return the four cells, on the first axis: both, only the one, only the other, and neither."""
    return np.stack([both, one - both, other - both, rows - one - other + both])


def divergence(seen: Floats, expected: Floats) -> Floats:
    """Return the sum over cells of O ln(O / E), half the G statistic, without losing digits to large counts."""
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = np.where(seen > 0, seen * np.log1p((seen - expected) / expected), 0) - (seen - expected)
    total: Floats = np.maximum(terms.sum(axis=0), 0)
    return total


def log_more(both: ArrayLike, one: ArrayLike, other: ArrayLike, rows: ArrayLike) -> Floats:
    """Return ln P(at least `both` rows hold both) under independence: Fisher's test, one-sided.

    >>> np.exp(log_more([4], [4], [4], 8)).round(5).tolist()
    [0.01429]
    """
    both, one, other, rows = np.broadcast_arrays(*(np.asarray(n, dtype=np.float64) for n in (both, one, other, rows)))
    # The order of the two must not change the last digit, or ties would be broken by it.
    one, other, result = np.minimum(one, other), np.maximum(one, other), np.zeros(both.shape)
    # Rounded supports from another miner may be a little impossible.
    both = np.minimum(both, one)
    above = both * rows > one * other
    result[above] = _log_tail(both[above], one[above], other[above], rows[above])
    # Under the mean the opposite tail is the short one.
    below = ~above & (both > np.maximum(0, one + other - rows))
    opposite = _log_tail((one - both + 1)[below], one[below], (rows - other)[below], rows[below])
    result[below] = np.log1p(-np.exp(opposite))
    return result


def log_fewer(both: ArrayLike, one: ArrayLike, other: ArrayLike, rows: ArrayLike) -> Floats:
    """Return ln P(at most `both` rows hold both) under independence."""
    return log_more(np.subtract(one, both), one, np.subtract(rows, other), rows)


def log_chi_square(statistic: Floats) -> Floats:
    """Return ln of the chi-square tail with one degree of freedom, without the time that SciPy takes to load."""
    half = np.maximum(statistic / 2, _ERFC_UNDERFLOWS)
    result: Floats = -half - 0.5 * np.log(np.pi * half) + np.log1p(-0.5 / half)
    near = ~(statistic / 2 >= _ERFC_UNDERFLOWS)
    result[near] = np.log([math.erfc(root) for root in np.sqrt(statistic[near] / 2).tolist()])
    return result


def _log_tail(both: Floats, one: Floats, other: Floats, rows: Floats) -> Floats:
    """Return the upper tail from a count above the mean."""
    table = cells(both, one, other, rows)
    margins = np.stack([one, rows - one, other, rows - other])
    expected = margins[[0, 0, 1, 1]] * margins[[2, 3, 2, 3]] / rows
    result: Floats = _stirling(margins).sum(axis=0) - _stirling(table).sum(axis=0) - _stirling(rows)
    result -= divergence(table, expected)
    wide = (1 / np.maximum(table, 0.5)).sum(axis=0) < 1 / _SADDLE_POINT_VARIANCE
    result[~wide] += np.log(_sum_of_terms(table[:, ~wide]))
    if wide.any():
        result[wide] = _saddle_point(table[:, wide], expected[:, wide])
    return np.minimum(result, 0)


def _stirling(n: Floats) -> Floats:
    """Return ln n! less its large part, n ln n - n."""
    listed = len(_STIRLING_OF_SMALL)
    large = np.maximum(n, listed)
    series = 0.5 * np.log(2 * np.pi * large) + (1 / 12 - 1 / (360 * large * large)) / large
    return np.where(n < listed, _STIRLING_OF_SMALL[np.clip(n, 0, listed - 1).astype(np.intp)], series)


def _sum_of_terms(table: Floats) -> Floats:
    """Return the tail as a multiple of its first term."""
    total, last = np.ones(table.shape[1]), np.ones(table.shape[1])
    going, steps = np.arange(table.shape[1]), np.arange(_TERMS_AT_ONCE, dtype=np.float64)[:, None]
    while len(going):
        a, b, c, d = table[:, going]
        terms = last * (np.maximum(b - steps, 0) * (c - steps) / ((a + 1 + steps) * (d + 1 + steps))).cumprod(axis=0)
        total[going] += terms.sum(axis=0)
        matters = terms[-1] > 1e-13 * total[going]
        going, last, steps = going[matters], terms[-1, matters], steps + _TERMS_AT_ONCE
    return total


def _saddle_point(table: Floats, expected: Floats) -> Floats:
    """Return the tail by the double saddle point approximation, with a continuity correction."""
    from scipy.special import log_ndtr

    a, b, c, d = table = table + np.array([[-0.5], [0.5], [0.5], [-0.5]])
    log_odds = np.log1p((table - expected) / expected).T @ np.array([1, -1, -1, 1])
    root = np.sign(log_odds) * np.sqrt(2 * divergence(table, expected))
    score = 2 * np.sinh(log_odds / 2) * np.sqrt(a * b * c * d / (expected[0] * expected[3] * table.sum(axis=0)))
    # At the mean the correction is 0 / 0, and too small to matter.
    with np.errstate(divide="ignore", invalid="ignore"):
        result: Floats = log_ndtr(-root - np.where(np.abs(root) > 1e-3, np.log(score / root) / root, 0))
    return result
