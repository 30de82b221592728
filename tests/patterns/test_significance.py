"""Fisher's test in logarithms, against SciPy and exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from jtgraph.patterns.significance import log_chi_square, log_fewer, log_more


def test_every_small_table_has_the_p_values_of_exact_fractions():
    rows = 14
    tables = [(x, a, b) for a in range(15) for b in range(15) for x in range(max(0, a + b - rows), min(a, b) + 1)]

    def chance(xs, a, b):
        return float(Fraction(sum(math.comb(a, x) * math.comb(rows - a, b - x) for x in xs), math.comb(rows, b)))

    both, one, other = np.array(tables).T
    assert np.exp(log_more(both, one, other, rows)) == pytest.approx(
        [chance(range(x, b + 1), a, b) for x, a, b in tables]
    )
    assert np.exp(log_fewer(both, one, other, rows)) == pytest.approx(
        [chance(range(x + 1), a, b) for x, a, b in tables]
    )


@pytest.mark.parametrize("rows", [500, 10_000, 300_000])
def test_p_values_are_scipys_far_into_both_tails(rows):
    random = np.random.default_rng(rows)
    one, other = (rows * random.uniform(0.05, 0.9, (2, 60)) ** 2).astype(int)
    spread = stats.hypergeom.std(rows, one, other) * random.choice([0.02, 1, 5, 25], 60) * random.normal(size=60)
    both = np.clip(one * other / rows + spread, np.maximum(0, one + other - rows), np.minimum(one, other)).astype(int)
    wanted = stats.hypergeom.logsf(both - 1, rows, one, other)
    assert log_more(both, one, other, rows) == pytest.approx(wanted, abs=2e-5)


def test_counts_of_many_billions_keep_their_digits():
    rows, one, other = 4e12, 2e12, 2e12
    deviations = np.array([0.0, 1, 6, 50])
    # With every margin a half, the distribution is symmetric, and at this size it is the normal one.
    wanted = stats.norm.logsf(deviations - 0.5 / 5e5)
    assert log_more(1e12 + 5e5 * deviations, one, other, rows) == pytest.approx(wanted, abs=1e-4)


def test_a_rare_pair_among_billions_of_rows_has_the_poisson_tail():
    assert log_more([40], [1e6], [1e6], 1e12) == pytest.approx(stats.poisson.logsf(39, 1), abs=0.01)


def test_the_chi_square_tail_is_scipys_past_underflow():
    statistic = np.array([0, 0.5, 30, 1_199, 1_201, 1e5, 1e11])
    wanted = np.log(2) + stats.norm.logsf(np.sqrt(statistic))
    assert log_chi_square(statistic) == pytest.approx(wanted, abs=1e-4)
