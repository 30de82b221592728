"""Queries that use the kept counts, the candidates and the floors, judged by the rows and by a program of all cells."""

import io
import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

import jtgraph
from jtgraph.model.dataset import DataSet
from jtgraph.querying import deadline, linear_program, parsing
from jtgraph.views.explanations import explanation_view
from tests.querying import judge
from tests.support.shared import shared
from tests.support.strategies import choices, correlated, small_data_sets
from tests.views.test_terminal import printed


def ends(span):
    return span.low, span.high


def mined(data, rng):
    options = {"counts": int(rng.choice([0, 4, 15, 60])), "max_size": int(rng.integers(1, 5)), "families": 2}
    return jtgraph.mine(
        data, **options, **[{}, {"min_count": 5}, {"min_support": 0.2}, {"segments": 2}][rng.integers(4)]
    )


def added_to(data, rng):
    first, second = np.split(rng.permutation(data.lines), [rng.integers(data.lines // 2, data.lines)])
    catalogue = mined(data.take(first), rng)
    catalogue.add(data.take(second), again=True)
    return catalogue


def imported(data, rng):
    subsets = (subset for size in (1, 2, 3) for subset in combinations(data.items, size))
    counts = {subset: sum(set(subset) <= set(row) for row in data) for subset in subsets}
    lines = (f"{' '.join(s)} #SUP: {n}\n" for s, n in counts.items() if len(s) == 1 or n > 0.2 * data.rows)
    known = jtgraph.read_itemsets(io.StringIO("".join(lines)), rows=data.rows)
    return jtgraph.mine(known, min_count=int(rng.choice([0, 2, 30])))


def mined_from(data, rng):
    first = jtgraph.mine(data, min_count=6, max_size=int(rng.integers(2, 5)), counts=int(rng.choice([0, 20])))
    return jtgraph.mine(first, min_count=int(rng.choice([1, 6, 15])), counts=int(rng.choice([0, 5, 50])))


def check(catalogue, data, rng, leaves=6):
    text, condition = (judge.random_formula(data.items, rng, rng.integers(1, most)) for most in (leaves, 4))
    listed = " and ".join(rng.choice(data.items, rng.integers(2, len(data.items) + 1), replace=False))
    for formula in (text, listed):
        best, trees = (catalogue.query(where=formula, families=families).count for families in (None, "all"))
        assert trees.low <= best.low <= judge.true_count(data, formula) <= best.high <= trees.high
        assert best.low <= best.estimate <= best.high
    if meeting := judge.true_count(data, condition):
        best, trees = (catalogue.query(where=text, given=condition, families=n).frequency for n in (None, "all"))
        assert best.low <= judge.true_count(data, f"{text} and {condition}") / meeting <= best.high
        assert trees.low - 1e-6 <= best.low <= best.high <= trees.high + 1e-6


@pytest.mark.parametrize("make", [mined, added_to, imported, mined_from])
@settings(max_examples=30)
@given(small_data_sets(7, 80, min_items=3, min_rows=4), choices())
def test_bounds_hold_the_truth_and_are_no_wider_than_the_trees(make, data, rng):
    check(make(data, rng), data, rng)


@settings(max_examples=12)
@given(small_data_sets(16, 80, min_items=16, min_rows=4), choices())
def test_queries_too_long_for_a_table_of_their_items(data, rng):
    catalogue = jtgraph.mine(data, counts=int(rng.choice([30, 400])), families=1, max_size=2)
    check(catalogue, data, rng, leaves=20)
    row = next(iter(data))
    text = " and ".join(item if item in row else f"not {item}" for item in data.items)
    count = catalogue.query(where=text).count
    assert count.low <= judge.true_count(data, text) <= count.high


@settings(max_examples=15)
@given(small_data_sets(7, 60, min_items=3, min_rows=4), choices())
def test_added_rows_that_make_every_rare_itemset_frequent(old, rng):
    catalogue, new = mined(old, rng), [old.items] * 200
    catalogue.add(new)
    for size in (2, 3, 7):
        for itemset in list(combinations(old.items, size))[::3]:
            count = catalogue.query(itemset).count
            assert count.low <= 200 + sum(set(itemset) <= set(row) for row in old) <= count.high


@settings(max_examples=30)
@given(small_data_sets(5, 100, min_items=2, min_rows=4), choices())
def test_with_no_tree_the_bounds_are_the_program_over_all_cells(data, rng):
    catalogue = jtgraph.mine(data, max_size=1, counts=int(rng.integers(1, 25)))
    snapshot = catalogue._source.snapshot(candidates=True)
    known = {(): data.rows, **{(item,): count for item, count in catalogue.items.items()}, **catalogue.counts}
    rare = [s for size in catalogue.floors for s in combinations(data.items, size) if s not in known]
    equal, under = ([judge.holds(snapshot, " and ".join(s) or "1") for s in sets] for sets in (known, rare))
    text = " and ".join(rng.choice(["", "", "not "]) + item for item in data.items)
    own = {item: floor for item, (floor,) in snapshot.counts.item_floors.items()}
    floors = [[catalogue.floors[len(s)], *(own[item] for item in s if len(s) == 2 and item in own)] for s in rare]
    limits = [min(each) - 1 for each in floors]
    low, high = (
        sign * linprog(sign * judge.holds(snapshot, text), under or None, limits or None, equal, [*known.values()]).fun
        for sign in (1, -1)
    )
    assert ends(catalogue.query(where=text).count) == (math.ceil(low - 1e-6), math.floor(high + 1e-6))


@settings(max_examples=30)
@given(small_data_sets(7, 300, min_items=3, min_rows=4), choices())
def test_estimates_agree_with_one_another(data, rng):
    catalogue = jtgraph.mine(data, counts=28, max_size=2, families=2)
    a, b, c = rng.choice(data.items, 3, replace=False)
    both, condition = catalogue.query(a, b, c).count, catalogue.query(b, c).count
    if condition.low == condition.high > 0:
        assert catalogue.query(a, given=f"{b} and {c}").frequency.estimate * condition.low == pytest.approx(
            both.estimate
        )
    others = catalogue.query(where=f"not ({a} and {b} and {c})").count
    assert both.estimate + others.estimate == pytest.approx(data.rows, abs=1e-3)


def test_a_kept_count_answers_with_no_solver_and_an_explanation_names_counts_and_floors(monkeypatch):
    data = DataSet.of([["a", "b", "c"]] * 30 + [["a", "b"]] * 10 + [["a", "d"]] * 3 + [["d", "e"]] * 20)
    catalogue = jtgraph.mine(data, max_size=1, counts=6)
    assert ends(catalogue.query("a", "b", families="all").count) == (20, 40)
    assert "{a, b} is in 40 rows" in printed(
        explanation_view(catalogue.query("a", "b", explain=True).explanation, shares=False)
    )
    rare = catalogue.query("a", "d", explain=True)
    assert (rare.count.high, rare.explanation.high_from.high_counts[0].floor) == (3, 4)
    assert "{a, d} is not kept, so it is under the floor of 4 rows" in printed(
        explanation_view(rare.explanation, shares=False)
    )
    monkeypatch.setattr(linear_program, "Solver", lambda *_, **__: pytest.fail("the solver was called"))
    assert ends(catalogue.query("a", "b", without="c").count) == (10, 10)


def test_groceries_answers_with_the_counts_that_it_holds():
    groceries = jtgraph.mine(shared("data/groceries.csv"), min_count=10, counts=0, families=1)
    assert ends(groceries.query("butter", "whole milk", "yogurt").count) == (92, 92)


@pytest.mark.parametrize("families", [None, "all"])
def test_out_of_time_a_huge_formula_gets_valid_bounds_and_draws_few_rows(families, monkeypatch):
    monkeypatch.setattr(deadline, "GRACE_SECONDS", 0)
    monkeypatch.setattr(parsing, "overdue", lambda: False)
    data = correlated(1, 60, 120)
    pairs = np.random.default_rng(0).choice(data.items, (1500, 2))
    text = " or ".join(f"({a} and {b})" for a, b in pairs if a != b)
    answer = jtgraph.mine(data, families=1, max_size=2).query(where=f"not ({text})", time_limit=0, families=families)
    assert (
        answer.count.low
        <= sum(not any({a, b} <= set(row) for a, b in pairs if a != b) for row in data)
        <= answer.count.high
    )
    assert answer.exact or "the time ran out, so the estimate is rough" in " ".join(answer.notes)


def test_the_command_uses_the_counts_unless_families_is_typed(store, cli):
    store.mine("tight", [["a", "b"]] * 30 + [["a"]] * 10 + [["b"]] * 10 + [[]] * 10, max_size=1)
    assert "exactly 30" in cli("query", "tight", "a", "b").stdout
    assert "20 to 40" in cli("query", "tight", "a", "b", "--families", "all").stdout
