"""`suggest`, judged by counts from the rows and by what `query` says."""

import gc
import math
import weakref
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

import jtgraph
from jtgraph.inference import pair_model
from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import Segment
from jtgraph.querying import suggestions
from tests.querying import judge
from tests.support.clusters import as_data
from tests.support.families import catalogue_of, counted, random_snapshot
from tests.support.showcases import shop, shop_rows
from tests.support.strategies import choices, small_data_sets
from tests.support.variable_models import random_table


def matching(rows, present, absent=()):
    return [row for row in map(set, rows) if row >= set(present) and row.isdisjoint(absent)]


def share(rows, item):
    return sum(item in row for row in rows) / len(rows)


def some_of_a_row(data, rng):
    row, known = list(data)[rng.integers(data.rows)], rng.permutation(data.items).tolist()[: rng.integers(1, 4)]
    return [item for item in known if item in row], [item for item in known if item not in row]


def condition(present, absent):
    return " and ".join([*(f'"{item}"' for item in present), *(f'not "{item}"' for item in absent)])


@settings(max_examples=25)
@given(small_data_sets(), choices(), st.sampled_from([0, 4, 15, 200]), st.sampled_from(["probability", "lift"]))
def test_a_suggestion_has_the_bounds_of_its_query_and_they_hold_the_true_share(data, rng, counts, sort):
    catalogue, (present, absent) = jtgraph.mine(data, counts=counts), some_of_a_row(data, rng)
    found, rows = catalogue.suggest(present, without=absent, sort=sort), matching(data, present, absent)
    assert {s.item for s in found} == {item for row in data for item in row} - {*present, *absent}
    for s in found:
        answer = catalogue.query(s.item, given=condition(present, absent))
        assert (s.low, s.high) == pytest.approx((answer.frequency.low, answer.frequency.high))
        assert s.low - 1e-12 <= share(rows, s.item) <= s.high + 1e-12
        assert s.low <= s.probability <= s.high
        assert s.exact == answer.exact
        assert s.lift == pytest.approx(s.probability / share(list(data), s.item))
    if sort == "probability":
        assert [s.probability for s in found] == pytest.approx(sorted((s.probability for s in found), reverse=True))


@settings(max_examples=20)
@given(small_data_sets(6, 60), choices(), st.sampled_from([0, 3]))
def test_without_kept_counts_the_estimates_are_the_models_conditionals(data, rng, segments):
    snapshot = random_snapshot(data, rng, segments=segments, splits=2)
    present, absent = some_of_a_row(data, rng)
    chances = judge.model(snapshot) * judge.holds(snapshot, condition(present, absent).replace('"', ""))
    for s in catalogue_of(snapshot).suggest(present, without=absent):
        expected = chances @ judge.holds(snapshot, s.item) / chances.sum()
        assert s.probability == pytest.approx(min(max(expected, s.low), s.high), abs=1e-9)


def test_the_first_ten_for_any_one_item_are_the_rows_own_and_exact():
    catalogue = jtgraph.mine(shop_rows(), counts=2000, families=1)
    for item in catalogue.items:
        rows = matching(shop_rows(), [item])
        expected = sorted((-share(rows, other), other) for other in catalogue.items if other != item)[:10]
        assert [(-s.probability, s.item) for s in catalogue.suggest(item, limit=10) if s.exact] == expected


def test_it_finds_what_was_planted():
    (basil,) = shop().suggest("tomatoes", "mozzarella", limit=1)
    assert (basil.item, basil.exact) == ("basil", True)
    assert basil.probability == pytest.approx(share(matching(shop_rows(), ["tomatoes", "mozzarella"]), "basil"))


def test_items_past_the_limit_on_queries_keep_valid_bounds(monkeypatch):
    monkeypatch.setattr(suggestions, "QUERIED_WITHOUT_LIMIT", 2)
    basket = ["bread", "butter", "tea"]
    found = jtgraph.mine(shop_rows(), counts=600, families=1).suggest(basket)
    assert all(s.low <= share(matching(shop_rows(), basket), s.item) <= s.high for s in found)
    assert any(s.high < 1 for s in found[2:])


def test_a_long_basket_that_may_be_in_no_row_keeps_valid_bounds_and_what_the_tree_rules_out():
    rows = [list(row) for row in ("abcdex", "ab", "cd", "ex", "ay", "bz", "cz", "dz", "y", "y")] * 3
    catalogue = catalogue_of(counted(DataSet.of(rows), ["ey", "ex"]))
    found = {s.item: (s.low, s.high) for s in catalogue.suggest(list("abcde"))}
    assert found == {"x": (1, 1), "y": (0, 0), "z": (0, 1)}


def factor_rows(rows, seed, width=24):
    """Baskets of very different lengths and two tastes: every pair is related, which no tree can hold."""
    random, loadings = np.random.default_rng(seed), np.random.default_rng(0).uniform(-0.5, 0.5, (2, width))
    scores = 0.55 * random.normal(size=(rows, 1)) + random.normal(size=(rows, 2)) @ loadings
    scores += random.normal(size=(rows, width)) * np.sqrt(1 - 0.55**2 - (loadings**2).sum(axis=0))
    return scores > norm.ppf(np.linspace(0.6, 0.9, width))


@pytest.fixture(scope="module")
def tastes():
    return jtgraph.mine(as_data(factor_rows(4000, 1)), counts=400, families=1, max_size=2)


def test_the_pairs_halve_the_error_of_the_trees_estimates_on_new_rows(tastes):
    new, random = factor_rows(60_000, 2), np.random.default_rng(0)
    tree_alone = jtgraph.mine(as_data(factor_rows(4000, 1)), counts=0, families=1, max_size=2)
    errors = np.zeros(2)
    for _ in range(4):
        *present, absent = random.permutation(24)[:4].tolist()
        truth = new[new[:, present].all(axis=1) & ~new[:, absent]].mean(axis=0)
        for i, catalogue in enumerate((tastes, tree_alone)):
            found = catalogue.suggest([f"i{p:02}" for p in present], without=f"i{absent:02}", limit=8)
            errors[i] += sum(abs(s.probability - truth[int(s.item[1:])]) for s in found)
    assert errors[0] < errors[1] / 2


@pytest.mark.parametrize("solved_once", [600, 0])
def test_next_is_the_order_of_a_ridge_regression_on_the_rows(tastes, solved_once, monkeypatch):
    monkeypatch.setattr(pair_model, "_ALL_RANKED", solved_once)
    matrix, scores = factor_rows(4000, 1).astype(float), {}
    for item in range(3, 24):
        others = np.delete(matrix, item, axis=1)
        scores[f"i{item:02}"] = np.linalg.solve(others.T @ others + 300 * np.eye(23), others.T @ matrix[:, item])[
            :3
        ].sum()
    found = tastes.suggest("i00", "i01", "i02", sort="next", limit=6)
    assert [s.item for s in found] == sorted(scores, key=scores.get, reverse=True)[:6]


def test_a_lift_that_rests_on_a_handful_of_rows_does_not_lead():
    rows = [["tea", "milk", "lemon"]] * 30 + [["tea", "milk"]] * 60 + [["tea", "saffron"]] * 2
    rows += [["milk"]] * 800 + [["lemon"]] * 30 + [[]] * 78
    catalogue = jtgraph.mine(rows, counts=100)
    assert catalogue.suggest("tea")[0].item == "milk"
    lemon, milk, saffron = catalogue.suggest("tea", sort="lift")
    assert (lemon.item, milk.item, saffron.item) == ("lemon", "milk", "saffron")
    assert saffron.lift > lemon.lift > milk.lift


def test_an_unknown_item_is_passed_over_only_on_request(caplog):
    with pytest.raises(jtgraph.NotFoundError, match=r'no item "kale".*skip_unknown=True'):
        shop().suggest("tea", "kale")
    assert shop().suggest("TEA", "kale", without="figs", skip_unknown=True, limit=3) == shop().suggest("tea", limit=3)
    assert 'passed over "kale" and "figs"' in caplog.text
    (commonest,) = shop().suggest("kale", skip_unknown=True, limit=1)
    assert (commonest.probability, commonest.exact) == (max(shop().items.values()) / 2000, True)


def test_a_basket_that_no_row_holds_gets_smoothed_estimates_and_no_guarantee(caplog):
    catalogue = catalogue_of(counted(DataSet.of(["ac"] * 9 + ["b"] * 9), ["ab", "ac"]))
    (found,) = catalogue.suggest("a", "b")
    assert (found.probability, found.low, found.high, found.exact) == (pytest.approx(9.25 / 9.5), 0, 1, False)
    assert "no row of the data holds such a basket" in caplog.text


@pytest.mark.parametrize("segments", [0, 2])
def test_it_smooths_as_evaluate_does(segments):
    data = DataSet.of(["ac"] * 9 + ["a"] * 2 + ["b"] * 5 + ["bc"] + ["c"] * 3)
    halves = [counted(data.take(np.arange(20)[half]), ["ab", "ac"]) for half in (slice(7), slice(7, None))]
    parts = tuple(Segment(str(i), part) for i, part in enumerate(halves[:segments]))
    catalogue = catalogue_of(replace(counted(data, ["ab", "ac"]), segments=parts))
    with_c, without = np.exp(catalogue.evaluate(DataSet.of(["abc", "ab"])).per_row)
    assert catalogue.suggest("a", "b")[0].probability == pytest.approx(with_c / (with_c + without), abs=1e-12)


def table_of(seed):
    rows, domain = random_table(np.random.default_rng(seed), 200)
    data = DataSet.of(rows)
    return replace(data, categories={v.name: tuple(i for i in v.items if i in data.items) for v in domain})


@pytest.mark.parametrize("variables", [False, True])
@pytest.mark.parametrize(("seed", "counts"), [(0, 0), (0, 20), (4, 60), (5, 400)])
def test_the_values_of_each_other_column_are_offered_and_add_up(seed, counts, variables):
    data = table_of(seed)
    basket = [data.categories["a"][0], "b"]
    rows = matching(data, basket)
    found = jtgraph.mine(data, variables=variables, counts=counts).suggest(basket)
    assert {s.item for s in found} == {*data.categories["c"], *data.categories["e"], "d"}
    assert all(s.low - 1e-12 <= share(rows, s.item) <= s.high + 1e-12 for s in found)
    assert all(s.column == (s.item[0] if variables and s.item != "d" else None) for s in found)
    for column in "ce":
        total = math.fsum(s.probability for s in found if s.item[0] == column)
        always = all(not set(row).isdisjoint(data.categories[column]) for row in data)
        assert total == pytest.approx(1) if always else total < 1 + 1e-9


def test_with_variables_the_limit_is_for_each_column_and_two_values_of_one_are_refused():
    catalogue = jtgraph.mine(table_of(0), variables=True)
    assert sorted(s.item[0] for s in catalogue.suggest("b", limit=1)) == ["a", "c", "d", "e"]
    with pytest.raises(jtgraph.QueryError, match='a row has one value of "a"'):
        catalogue.suggest("a=0", "a=1")


def test_what_is_cached_does_not_keep_a_catalogue_alive():
    catalogue = jtgraph.mine([["a", "b"], ["a", "c"]], counts=10)
    catalogue.suggest("a")
    snapshot = weakref.ref(catalogue._source.contents)
    del catalogue
    gc.collect()
    assert snapshot() is None


@pytest.mark.parametrize(
    ("items", "options", "message"),
    [
        ([], {}, "empty"),
        (["a"], {"without": "a"}, "both hold and lack"),
        (["a"], {"limit": 0}, "`limit`"),
        (["a"], {"sort": "price"}, "probability, lift, next"),
        (["a"], {"sort": "next"}, "counts='auto'"),
    ],
)
def test_it_refuses_what_has_no_answer(items, options, message):
    with pytest.raises(jtgraph.JtgraphError, match=message):
        jtgraph.mine([["a", "b"]], counts=0).suggest(items, **options)
