"""Rules: mlxtend's list with `all`, and otherwise only those that say something new."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mlxtend.frequent_patterns import apriori, association_rules

import jtgraph
from scripts.benchmarks.planted import planted
from tests.patterns.rows import Rows, parts_of
from tests.support.shared import ROOT, shared
from tests.support.strategies import small_data_sets

FIGURES = ["antecedent support", "consequent support", "support", "confidence", "lift", "leverage", "conviction"]


def mine(data, counts=5_000, **options):
    return jtgraph.mine(data, counts=counts, families=1, **options)


def by_rule(frame):
    return {(rule["antecedents"], rule["consequents"]): [rule[f] for f in FIGURES] for rule in frame.to_dict("records")}


def assert_as_mlxtend(data, found, support, confidence):
    frame = pd.DataFrame([dict.fromkeys(row, 1) for row in data], columns=list(data.items)).notna()
    itemsets = apriori(frame, support, use_colnames=True, low_memory=True)
    with np.errstate(all="ignore"):
        # mlxtend divides two rounded shares, which may put a rule at the threshold just under it.
        wanted = by_rule(association_rules(itemsets, min_threshold=confidence - 1e-9)) if len(itemsets) else {}
    ours = by_rule(found.to_frame())
    assert len(found) == len(wanted)
    assert ours == {rule: pytest.approx(figures) for rule, figures in wanted.items()}


@settings(max_examples=30)
@given(small_data_sets(max_items=5, max_rows=60), st.sampled_from([0.01, 0.1, 0.25]), st.sampled_from([0, 0.5, 0.8, 1]))
def test_the_classical_list_is_mlxtends(data, support, confidence):
    found = mine(data).rules(all=True, min_support=support, min_confidence=confidence)
    assert_as_mlxtend(data, found, support, confidence)
    assert not found.notes
    rows = Rows(data)
    for rule in found[:3] + found[-3:]:
        assert rule.p_value == pytest.approx(rows.fisher(rule.antecedent, rule.consequent), rel=1e-6)


def test_groceries_has_the_fifteen_rules_of_mlxtend():
    data = jtgraph.read(shared("data/groceries.csv"))
    found = mine(data, counts="auto").rules(all=True, min_support=0.01, min_confidence=0.5)
    assert (len(found), found.notes) == (15, ())
    assert_as_mlxtend(data, found, 0.01, 0.5)


@settings(max_examples=30)
@given(small_data_sets(max_items=6, max_rows=300))
def test_by_default_a_rule_is_significant_and_beats_every_simpler_one(data):
    rows, found = Rows(data), mine(data).rules()
    for rule in found:
        assert rule.count == rows.count(rule.antecedent, rule.consequent)
        assert rows.fisher(rule.antecedent, rule.consequent) < 0.025
        for simpler, _ in parts_of(rule.antecedent, smallest=0):
            assert rule.confidence > rows.count(simpler, rule.consequent) / rows.count(simpler)
    for pair in combinations(rows.items, 2):
        if rows.fisher(pair[:1], pair[1:]) < 1e-3:
            (rule,) = [rule for rule in found if {*rule.antecedent, *rule.consequent} == {*pair}]
            assert rule.antecedent_count == min(rows.count([item]) for item in pair)
            assert rule.repeats >= 1


def test_a_rule_that_needs_two_items_is_found_and_a_bystander_is_not_added():
    matrix, _ = planted(0, rows=4_000, items=12, patterns=0, shape=0.3)
    matrix[:, 2] |= matrix[:, 0] & matrix[:, 1]
    found = mine(matrix).rules(consequent=2)
    assert [rule.antecedent for rule in found][:1] == [("0", "1")]
    assert {rule.antecedent for rule in found} == {("0", "1"), ("0",), ("1",)}


def test_long_rules_for_the_same_rows_are_one():
    matrix, _ = planted(0, rows=4_000, items=6, patterns=0, shape=0.3)
    matrix[:, 3], matrix[:, 2] = matrix[:, 1], matrix[:, 0] & matrix[:, 1]
    best, *others = mine(matrix).rules(consequent=2)
    assert (best.antecedent, best.repeats) == (("0", "1"), 1)
    assert {len(rule.antecedent) for rule in others} == {1}


@pytest.fixture(scope="module")
def shop():
    return jtgraph.read(ROOT / "examples/shop.csv")


def test_sides_orders_and_limit(shop):
    catalogue, classical = mine(shop), {"all": True, "min_support": 0.02}
    every = catalogue.rules(**classical)
    assert catalogue.rules("bread", **classical) == [rule for rule in every if "bread" in rule.antecedent] != []
    assert catalogue.rules(consequent="milk", **classical) == [r for r in every if r.consequent == ("milk",)] != []
    for key in ("lift", "confidence", "count"):
        figures = [getattr(rule, key) for rule in catalogue.rules(sort=key, limit=30, **classical)]
        assert figures == pytest.approx(sorted(getattr(rule, key) for rule in every)[:-31:-1])


@pytest.mark.parametrize("counts", [0, 200])
def test_a_threshold_under_the_floors_is_said_and_the_advice_mends_it(shop, counts, caplog):
    asked = {"all": True, "min_support": 0.01}
    short = mine(shop, counts=counts).rules(**asked)
    assert "may be incomplete" in caplog.text
    least = int(re.search(r"min_count=(\d+)", short.notes[-1])[1])
    whole = mine(shop, counts=counts, min_count=least).rules(**asked)
    assert (len(whole) > len(short), whole.notes) == (True, ())
    assert_as_mlxtend(shop, whole, 0.01, 0)


def test_the_support_from_which_a_list_is_said_to_be_complete_is_so(shop):
    catalogue = mine(shop, counts=200)
    support = float(re.search(r"complete from min_support=([\d.]+)\.", catalogue.rules(all=True).notes[0])[1])
    found = catalogue.rules(all=True, min_support=support)
    assert not found.notes
    assert_as_mlxtend(shop, found, support, 0)


@settings(max_examples=40)
@given(small_data_sets(max_items=6), st.integers(0, 30), st.sampled_from([None, 5]), st.integers(2, 4), st.booleans())
def test_a_list_without_a_warning_is_complete(data, counts, min_count, max_size, add):
    catalogue = mine(data, counts=counts, min_count=min_count, max_size=max_size)
    if add:
        catalogue.add(data, again=True)
    for support in (0.05, 0.2, 0.4):
        found = catalogue.rules(all=True, min_support=support)
        assert found.notes or len(found) == len(mine(data).rules(all=True, min_support=support))


@pytest.mark.parametrize(
    ("keywords", "says"),
    [
        ({"min_confidence": 50}, "from 0 to 1"),
        ({"min_support": float("nan")}, "from 0 to 1"),
        ({"antecedent": "a", "consequent": "a"}, "in both"),
        ({"consequent": ["a", "b"]}, "takes one item"),
    ],
)
def test_bad_options_are_refused(keywords, says):
    with pytest.raises(jtgraph.OptionError, match=says):
        mine([["a", "b"]]).rules(**keywords)


def test_more_rules_than_fit_are_refused_with_advice(monkeypatch):
    monkeypatch.setattr("jtgraph.patterns.rules.MAX_RULES", 100)
    with pytest.raises(jtgraph.LimitError, match="Raise `min_support`"):
        mine([list("abcdef")]).rules(all=True)


def test_an_independent_item_seldom_joins_a_real_pairs_rule():
    lines = jtgraph.read([[], ["c"], ["b"], ["b", "c"], ["a"], ["a", "c"], ["a", "b"], ["a", "b", "c"]])
    chances, random = np.kron([0.6, 0.1, 0.1, 0.2], [0.7, 0.3]), np.random.default_rng(0)
    runs = (mine(replace(lines, weights=random.multinomial(50_000, chances)), max_size=1).rules() for _ in range(100))
    assert sum(any("c" in rule.antecedent + rule.consequent for rule in rules) for rules in runs) <= 5


def test_items_that_are_always_together_give_only_rules_of_two():
    found = mine([list("abcdefghijkl")] * 60 + [[]] * 60, min_count=50, max_size=12).rules()
    assert (len(found), {len(rule.antecedent) for rule in found}) == (66, {1})
