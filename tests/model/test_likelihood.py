import math
from dataclasses import replace
from itertools import compress, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jtgraph.inference.distribution import family_log_likelihood, log_likelihood
from jtgraph.model.dataset import DataSet
from tests.support.families import counted, random_snapshot
from tests.support.strategies import correlated, small_data_sets


def every_row(items):
    return DataSet.of((compress(items, bits) for bits in product((0, 1), repeat=len(items))), items)


@settings(max_examples=40)
@given(small_data_sets(), st.integers(0, 999), st.sampled_from([0, 3]), st.sampled_from([0.1, 1, 20]))
def test_the_model_is_a_distribution_with_no_impossible_row(data, seed, segments, smoothing):
    snapshot = replace(random_snapshot(data, seed, segments=segments, splits=2), smoothing=smoothing)
    logs = log_likelihood(snapshot, every_row(data.items))
    assert np.isfinite(logs).all()
    assert np.exp(logs).sum() == pytest.approx(1)


def test_a_row_is_its_cliques_over_their_separators_smoothed_by_frequencies_drawn_toward_the_wholes():
    data = correlated(3, 60, 5)
    rows = data.take(np.arange(20))
    whole, part = replace(counted(data), smoothing=2.0), counted(rows, ["abc", "cd"])

    def share(items, row):
        drawn = [(part.items[item] + 2 * (whole.items[item] + 0.5) / 61) / 22 for item in items]
        prior = math.prod(f if item in row else 1 - f for item, f in zip(items, drawn, strict=True))
        return (sum(all((item in row) == (item in other) for item in items) for other in rows) + 2 * prior) / 22

    expected = [math.log(share("abc", row) * share("cd", row) / share("c", row) * share("e", row)) for row in data]
    assert family_log_likelihood(part, data, whole) == pytest.approx(expected)


def test_many_rows_score_as_they_do_one_at_a_time():
    data = correlated(1, 400, 9)
    snapshot = random_snapshot(data, 2)
    alone = [log_likelihood(snapshot, data.take(np.array([row])))[0] for row in range(40)]
    assert log_likelihood(snapshot, data.take(np.tile(np.arange(40), 1000))) == pytest.approx(np.tile(alone, 1000))


def test_unknown_items_are_ignored_and_unnamed_ones_are_absent():
    snapshot = counted(correlated(1, 50, 3), ["ab", "bc"])
    plain = log_likelihood(snapshot, DataSet.of(["b", ""], "abc"))
    assert log_likelihood(snapshot, DataSet.of(["bxy", "z"])) == pytest.approx(plain)
