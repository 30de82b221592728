"""Patterns: right figures, planted ones found once each, none in noise, and nothing missed in silence."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings

import jtgraph
from scripts.benchmarks.planted import found_sets, planted
from tests.patterns.rows import Rows, parts_of
from tests.support.shared import ROOT, shared
from tests.support.strategies import small_data_sets


def mine(data, counts=5_000, families=1, **options):
    return jtgraph.mine(data, counts=counts, families=families, **options)


@pytest.fixture(scope="module")
def shop():
    return jtgraph.read(ROOT / "examples/shop.csv")


@settings(max_examples=40)
@given(small_data_sets(max_items=6, max_rows=200))
def test_every_figure_is_that_of_the_rows(data):
    rows, found = Rows(data), mine(data).patterns()
    for pattern in found:
        assert pattern.count == rows.count(pattern.items)
        assert pattern.expected == pytest.approx(max(rows.expected(*split) for split in parts_of(pattern.items)))
        assert pattern.expected == pytest.approx(rows.expected(*pattern.parts))
        assert pattern.lift == pytest.approx(pattern.count / pattern.expected)
        assert pattern.p_value == pytest.approx(rows.fisher(*pattern.parts), rel=1e-6)
        assert pattern.strongest == pattern.items or pattern.repeats
    best = [np.log(rows.fisher(*rows.best_split(p.strongest))) for p in found]
    assert best == pytest.approx(sorted(best), abs=1e-5)
    if any(rows.fisher([a], [b]) < 1e-4 for a, b in combinations(rows.items, 2)):
        assert found


@pytest.mark.parametrize(
    "generator",
    [
        {},
        {"drop": 0.2},
        {"drop": 0.1, "draw": "shared"},
        {"drop": 0.15, "draw": "shared", "shape": 0},
        {"drop": 0.1, "items": 40, "shape": 0.03},
        {"drop": 0.05, "items": 40, "shape": 0.3, "patterns": 6, "rates": (0.1, 0.2)},
        {"drop": 0.05, "sizes": (6, 8), "patterns": 3, "draw": "apart"},
    ],
    ids=str,
)
def test_planted_patterns_are_found_and_listed_once(generator):
    matrix, sets = planted(7, **{"rows": 6_000, "items": 100, "patterns": 20, "rates": (0.02, 0.05)} | generator)
    found = found_sets(mine(matrix, counts=20_000, max_size=3).patterns())
    assert len(set(found) & set(sets)) >= 0.95 * len(sets)
    assert len(found) <= 1.2 * len(sets)


def test_a_pair_with_many_rows_of_its_own_stays_beside_its_superset():
    matrix, _ = planted(1, rows=4_000, items=10, patterns=0, shape=0.02)
    matrix[:400, [0, 1]] = True
    matrix[:100, 2] = True
    assert {*found_sets(mine(matrix).patterns())} == {frozenset({0, 1}), frozenset({0, 1, 2})}


def test_shuffled_columns_have_no_patterns():
    matrix, _ = planted(2, rows=1_000, items=30, patterns=8, rates=(0.05, 0.1))
    assert mine(matrix).patterns()
    runs = [mine(np.random.default_rng(seed).permuted(matrix, axis=0), 2_000, max_size=2) for seed in range(20)]
    assert sum(bool(run.patterns()) for run in runs) <= 1


def test_the_best_patterns_of_a_dense_table_hold_in_different_rows():
    data = jtgraph.read(shared("data/user/mushrooms.csv.gz"))
    best = mine(data, counts=16_000, max_size=3).patterns(limit=20)
    rows = [set(row) for row in data]
    holds = np.array([[row.issuperset(pattern.items) for row in rows] for pattern in best])
    assert best[0].items == ("odor=n", "type=e")
    assert np.triu(np.corrcoef(holds), 1).max() < 0.8
    for pattern, held in zip(best, holds, strict=True):
        for item in pattern.related:
            assert sum(item in rows[line] for line in np.flatnonzero(held)) >= 0.7 * pattern.count


def coded_table():
    random = np.random.default_rng(0)
    size, wet = random.integers(4, size=900), random.random(900) < 0.5
    cold = wet ^ (random.random(900) < 0.1)
    columns = {"size": np.array(list("SMLX"))[size], "code": np.array(list("abcd"))[size]}
    columns |= {"sky": np.where(wet, "wet", "dry"), "air": np.where(cold, "cold", "warm")}
    return pytest.importorskip("pandas").DataFrame(columns)


@pytest.mark.parametrize("variables", [False, True])
def test_two_columns_that_say_the_same_are_one_finding(variables):
    found = mine(coded_table(), variables=variables).patterns()
    columns = sorted(([item.split("=")[0] for item in pattern.items], pattern.repeats) for pattern in found)
    assert columns == [(["air", "sky"], 1), (["code", "size"], 3)]
    assert not variables or [pattern.clique for pattern in found] == [("code", "size"), ("air", "sky")]


@pytest.mark.parametrize("form", ["table", "variables", "baskets", "no counts"])
def test_values_of_one_column_never_repel(form):
    data = [list(row) for row in jtgraph.read(coded_table())] if form == "baskets" else coded_table()
    catalogue = mine(data, counts=0 if form == "no counts" else 5_000, families=5, variables=form == "variables")
    (pair,) = catalogue.patterns(repel=True)
    assert pair.items in (("air=cold", "sky=dry"), ("air=warm", "sky=wet"))


@settings(max_examples=30)
@given(small_data_sets(max_items=6, max_rows=200))
def test_repelling_pairs_are_those_of_the_rows(data):
    rows, found = Rows(data), mine(data).patterns(repel=True)
    for pair in found:
        assert (pair.count, pair.exact) == (rows.count(pair.items), True)
        assert pair.p_value == pytest.approx(rows.fisher(*pair.parts, "less"), rel=1e-6)
    p_values = [rows.fisher([a], [b], "less") for a, b in combinations(rows.items, 2)]
    assert sum(p < 1e-3 for p in p_values) <= sum(1 + p.repeats for p in found) <= sum(p < 0.025 for p in p_values)


def test_a_pair_under_the_floor_repels_at_the_most_it_can_have():
    matrix, _ = planted(3, rows=4_000, items=30, patterns=0, shape=np.linspace(0.4, 0.04, 30))
    matrix[:, 1] &= ~matrix[:, 0]
    catalogue = mine(matrix, counts=100, forbid=[("0", "1")])
    (pair,) = found = catalogue.patterns(repel=True)
    others = [pair for pair in combinations(catalogue.items, 2) if "0" in pair and pair not in catalogue.counts]
    most = max((matrix[:, int(a)] & matrix[:, int(b)]).sum() for a, b in others)
    assert (pair.items, pair.exact, pair.count) == (("0", "1"), False, most)
    assert "at most" in pair.sentence
    assert "could not be judged" in found.notes[0]
    assert mine(matrix).patterns(repel=True)[0].sentence.startswith('"0" and "1" are never together')


def test_each_pattern_names_the_first_family_with_a_clique_that_holds_it(shop):
    catalogue = mine(shop, families=3, max_size=2)
    found = catalogue.patterns()
    for pattern in found:
        holders = [
            (f.rank, c.items) for f in catalogue.families for c in f.tree.cliques if {*pattern.items} <= {*c.items}
        ]
        assert (pattern.family, pattern.clique) == min(holders, default=(None, None))
    assert {None, 1} <= {pattern.family for pattern in found}


def test_families_that_are_too_large_to_read_are_still_named(shop, monkeypatch):
    catalogue = mine(shop, counts=50_000, families=3, max_size=2)
    whole = catalogue.patterns()
    monkeypatch.setattr("jtgraph.patterns.evidence._CLIQUES_TO_READ", 0)
    assert catalogue.patterns() == whole


def test_item_sort_and_limit(shop):
    catalogue = mine(shop)
    every = catalogue.patterns()
    item = every[0].items[0]
    assert every[0] in catalogue.patterns(item)
    assert all(item in pattern.items for pattern in catalogue.patterns([item.upper()]))
    for key, figure in (("lift", lambda p: p.adjusted.lift), ("count", lambda p: p.count)):
        assert list(map(figure, catalogue.patterns(sort=key))) == sorted(map(figure, every), reverse=True)
    two = catalogue.patterns(limit=2)
    assert (two, two.total) == (every[:2], len(every))


@pytest.mark.parametrize(
    ("keywords", "error", "says"),
    [
        ({"item": "bred"}, jtgraph.NotFoundError, 'Did you mean "bread"'),
        ({"sort": "confidence"}, jtgraph.OptionError, "evidence, lift, count"),
        ({"limit": 0}, jtgraph.OptionError, "1 or more"),
        ({"item": ["beer", "bread", "milk"], "repel": True}, jtgraph.OptionError, "at most two"),
    ],
)
def test_bad_options_are_refused(keywords, error, says):
    with pytest.raises(error, match=says):
        mine([["beer", "bread", "milk"]]).patterns(**keywords)


def test_the_floors_are_stated_and_rise_with_added_rows(shop):
    catalogue = mine(shop, counts=300)
    before = catalogue.floors[2]
    assert f"items in under {before:,} rows" in catalogue.patterns().reach
    catalogue.add(shop, again=True)
    assert catalogue.floors[2] > before
    assert f"items in under {catalogue.floors[2]:,} rows" in catalogue.patterns().reach
    assert "no pattern is too rare" in mine([["a", "b"], ["b", "c"]]).patterns().reach


def test_without_counts_the_trees_are_used_and_that_is_said(shop, caplog):
    found, rows = mine(shop, counts=0).patterns(), Rows(shop)
    assert found
    assert [pattern.count for pattern in found] == [rows.count(pattern.items) for pattern in found]
    assert "Mine it again with counts='auto'" in caplog.text


def test_a_list_from_another_miner_is_said_to_hide_an_unknown_amount():
    path = shared("data/itemsets/out_borgelt_fpgrowth_retail.txt")
    found = jtgraph.mine(jtgraph.read_itemsets(path, rows=88_162), families=1).patterns()
    assert found[0].items == ("170", "38")
    assert "another miner's list" in found.notes[0]


def test_billions_of_rows_give_finite_ranks():
    lines = jtgraph.read([[], ["c"], ["b"], ["b", "c"], ["a"], ["a", "c"], ["a", "b"], ["a", "b", "c"]])
    (pattern,) = mine(replace(lines, weights=np.array([9, 9, 1, 1, 1, 1, 3, 3]) * 10**9)).patterns()
    assert (pattern.items, pattern.count, pattern.p_value) == (("a", "b"), 6 * 10**9, 0)
    assert -1e10 < pattern.log10_p < -1e9


@pytest.mark.parametrize("rows", [[["a"]], [["a", "b"]] * 5, [["a"], []], [["a"], ["b"]], [["a", "b"]] + [[]] * 999])
def test_data_with_nothing_to_find_gives_empty_lists(rows):
    catalogue = mine(rows)
    assert catalogue.patterns() == catalogue.patterns(repel=True) == catalogue.rules() == []
    assert catalogue.compare(catalogue).to_frame().empty


def test_items_that_all_come_together_are_one_finding():
    (pattern,) = mine([[f"part {n}" for n in range(25)]] * 100 + [[]] * 900, max_size=2).patterns()
    assert (pattern.count, len({*pattern.items, *pattern.related})) == (100, 25)


def test_a_long_pattern_that_is_too_seldom_whole_to_be_counted_is_one_finding_with_all_its_items():
    matrix, sets = planted(
        3, rows=8_000, items=100, patterns=5, sizes=(8, 10), rates=(0.015, 0.03), drop=0.15, draw="apart"
    )
    catalogue = mine(matrix, counts=4_000, max_size=3)
    found = catalogue.patterns()
    left_out = [pattern.related[-1] for pattern in found if pattern.related]
    assert left_out
    assert not {item for p in catalogue.patterns(exclude=left_out) for item in p.items + p.related} & {*left_out}
    assert sorted(sorted(map(int, p.items + p.related)) for p in found) == sorted(map(sorted, sets))


def test_a_strong_pair_is_not_folded_into_a_large_set_with_a_fifth_of_its_rows():
    matrix, _ = planted(0, rows=8_000, items=12, patterns=0, shape=0.01)
    matrix[:200, :6] |= np.random.default_rng(0).random((200, 6)) < 0.9
    matrix[200:700, :2] = True
    assert found_sets(mine(matrix).patterns()) == [frozenset({0, 1}), frozenset(range(6))]


def test_one_range_of_items_does_not_fill_the_first_page():
    random = np.random.default_rng(0)
    matrix = random.random((20_000, 40)) < 0.01
    matrix[:5_000, :16] |= random.random((5_000, 16)) < 0.3
    for pair in range(8):
        matrix[5_000 + 110 * pair : 5_110 + 110 * pair, 16 + 2 * pair : 18 + 2 * pair] = True
    found = mine(matrix, max_size=2).patterns(chance="independent", max_size=2)
    of_the_range = [max(items) < 16 for items in found_sets(found)]
    assert sum(of_the_range) == 120
    assert sorted(found, key=lambda pattern: pattern.log10_p)[:9] != found[:9]
    assert sum(of_the_range[:10]) == 2
