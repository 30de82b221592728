"""`families="auto"` weighs each further family against kept counts, and records the numbers that it chose."""

import logging
import re
from dataclasses import replace

import numpy as np
import pytest

import jtgraph
from jtgraph.api.job import prepare
from jtgraph.model.dataset import DataSet
from tests.support.clusters import as_data, clustered
from tests.support.columns import random_columns


def contents(data, **options):
    return jtgraph.mine(data, **options)._source.snapshot(candidates=True)


@pytest.fixture(scope="module")
def shop():
    """Baskets with far more itemsets than the default keeps."""
    return as_data(clustered(400, 6, width=48)[0])


def mean_width(catalogue, data):
    random, rows = np.random.default_rng(0), [row for row in data if len(row) >= 3]
    counts = [catalogue.query(random.choice(row, 2 + n % 2, replace=False)).count for n, row in enumerate(rows[:60])]
    return np.mean([count.high - count.low for count in counts])


def test_counts_take_the_place_of_later_families_and_the_ranges_are_no_wider(shop):
    auto, default = jtgraph.mine(shop, families="auto"), jtgraph.mine(shop)
    assert len(default.families) > 2
    assert auto.families == default.families[:1]
    assert len(auto.counts) > len(default.counts)
    assert 0 < mean_width(auto, shop) <= mean_width(default, shop)


def test_a_family_stays_where_it_is_worth_more_than_counts():
    """Three columns of many values are linked in a ring. One tree holds two of the three tables, at little cost."""
    random = np.random.default_rng(0)
    a = random.integers(30, size=20_000)
    b, c = ((a + random.integers(8, size=len(a))) % 30 for _ in range(2))
    data = jtgraph.read([{"a": f"v{x}", "b": f"v{y}", "c": f"v{z}"} for x, y, z in zip(a, b, c, strict=True)])
    auto = jtgraph.mine(data, families="auto", variables=True, counts=20, max_size=2)
    assert auto.options.families == len(auto.families) == 2
    assert auto.query("b=v3", "c=v4").exact


@pytest.mark.parametrize(
    "options",
    [{}, {"counts": 0}, {"counts": 300}, {"min_count": 30}, {"segments": 2}, {"refine": True}, {"max_size": 1}],
    ids=str,
)
def test_the_catalogue_is_that_of_the_numbers_that_it_records(shop, options, monkeypatch):
    monkeypatch.setattr("jtgraph.mining.refine._FULL_WORK", 30_000)
    auto = contents(shop, families="auto", **options)
    assert auto.options.families == max(1, len(auto.families))
    assert auto.options.counts == options.get("counts", auto.options.counts)
    assert auto == contents(shop, **options | {"families": auto.options.families, "counts": auto.options.counts})


def test_where_all_is_known_the_budget_may_still_grow_with_the_rows():
    auto = jtgraph.mine([["tea", "jam", "milk"]] * 30 + [["tea", "jam"], ["jam", "milk"], []] * 20, families="auto")
    assert (auto.options.families, auto.options.counts) == (1, "auto")


def test_counts_that_were_given_stay_and_the_better_number_is_named(shop, caplog):
    with caplog.at_level(logging.INFO, "jtgraph"):
        jtgraph.mine(shop, families="auto", counts=300)
    assert int(re.search(r"counts=(\d+) would narrow the ranges more", caplog.text)[1]) > 300


@pytest.mark.parametrize("variables", [False, True])
def test_weights_the_order_of_the_rows_and_threads_change_nothing(variables, monkeypatch):
    data = random_columns(3, 200, 14).data()
    weights = np.random.default_rng(0).integers(1, 3, size=data.lines)
    expected = contents(replace(data, weights=weights), families="auto", variables=variables)
    assert expected.options.counts != "auto"
    monkeypatch.setattr("jtgraph.counting.sharded._ONES_A_THREAD", 10)
    monkeypatch.setenv("JTGRAPH_THREADS", "3")
    written = data.take(np.random.default_rng(0).permutation(np.arange(data.lines).repeat(weights)))
    assert contents(written, families="auto", variables=variables) == expected


def test_a_list_of_candidates_leaves_later_families_nothing_to_add(shop):
    origin = jtgraph.mine(shop, min_count=30)
    assert len(origin.families) > 1
    assert jtgraph.mine(origin, families="auto").families == origin.families[:1]


def test_it_resumes_from_each_step(shop):
    steps = list(prepare(shop, families="auto").steps())
    for done in steps[:-1]:
        assert list(prepare(shop, families="auto").steps(done))[-1] == steps[-1]


def test_rows_can_be_added_to_its_dump(shop, tmp_path):
    rows = list(shop)
    mined = jtgraph.mine(DataSet.of(rows[:350]), families="auto", output=tmp_path / "shop.json")
    loaded = jtgraph.load(tmp_path / "shop.json")
    loaded.add(DataSet.of(rows[350:]))
    assert loaded.options == mined.options
    assert len(loaded.counts) >= len(mined.counts)
    assert all(
        count == sum(set(items) <= set(row) for row in rows) for items, count in list(loaded.counts.items())[::9]
    )


@pytest.mark.parametrize(
    ("seconds", "options", "says"), [(0, {}, True), (3600, {}, False), (0, {"families": 3}, False)], ids=str
)
def test_a_long_run_with_the_defaults_says_what_auto_would_save(seconds, options, says, monkeypatch, caplog):
    monkeypatch.setattr("jtgraph.api.job.LONG_RUN", seconds)
    with caplog.at_level(logging.INFO, "jtgraph"):
        jtgraph.mine(as_data(clustered(200, 3, width=45)[0]), max_size=3, **options)
    assert ("families='auto' would probably keep 1 of these 10 families" in caplog.text) == says
