"""Comparing: a planted change comes first, and neither chance nor an item's frequency makes one."""

from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, special, stats

import jtgraph
from jtgraph.patterns.association import Tables, log_change
from scripts.benchmarks.planted import found_sets, planted
from tests.patterns.rows import Rows

PAIR = [38, 39]


def mine(data, counts=3_000, **options):
    return jtgraph.mine(data, counts=counts, families=1, max_size=3, **options)


def halves(seed=0):
    """Two samples of one source. It has patterns, of which `PAIR` is one, and columns 30 to 37 are in none."""
    random = np.random.default_rng(seed)
    patterned, _ = planted(seed, rows=10_000, items=30, patterns=6, sizes=(2, 4), rates=(0.03, 0.08), drop=0.1)
    matrix = np.hstack([patterned, random.random((10_000, 10)) < 0.06])
    matrix[np.ix_(random.random(10_000) < 0.08, PAIR)] = True
    return matrix[:5_000], matrix[5_000:], random


def test_nothing_differs_between_two_random_halves():
    for seed in range(6):
        result = mine(halves(seed)[0]).compare(mine(halves(seed)[1]))
        assert (result.rows, result.items, result.patterns) == ((5_000, 5_000), [], [])


@pytest.mark.parametrize("columns", [[30, 31], [30, 31, 32], [0, 30, 31, 32, 33]])
def test_a_new_pattern_is_the_one_change(columns):
    first, second, random = halves()
    second[np.ix_(random.random(5_000) < 0.05, columns)] = True
    one, other = mine(first), mine(second)
    result = one.compare(other)
    assert found_sets(result.patterns) == [frozenset(columns)]
    (change,), (back,) = result.patterns, other.compare(one).patterns
    assert change.first.low <= first[:, columns].all(axis=1).sum() <= change.first.high
    assert change.second.low == change.second.high == second[:, columns].all(axis=1).sum()
    assert (change.direction, back.direction, back.first) == ("up", "down", change.second)
    assert back.log10_p == pytest.approx(change.log10_p)


def test_a_pattern_that_breaks_up_is_found_though_no_item_moved():
    first, second, random = halves()
    random.shuffle(second[:, PAIR[0]])
    result = mine(first).compare(mine(second))
    assert (result.items, found_sets(result.patterns), result.patterns[0].direction) == ([], [frozenset(PAIR)], "down")


def test_a_change_that_no_pair_shows_is_found():
    first, second = np.random.default_rng(0).random((2, 2_000, 5)) < 0.5
    second[:, 2] = second[:, 0] == second[:, 1]
    assert found_sets(mine(first).compare(mine(second)).patterns) == [frozenset({0, 1, 2})]


@pytest.mark.parametrize("how", ["lost", "added", "sampled"])
def test_an_item_that_moved_does_not_change_its_patterns(how):
    first, second, random = halves()
    coin = random.random(5_000) < 0.4
    if how == "sampled":
        second = second[coin | ~second[:, 38]]
    else:
        second[:, 38] = second[:, 38] & coin if how == "lost" else second[:, 38] | coin
    result = mine(first).compare(mine(second))
    assert (result.items[0].items, result.patterns) == (("38",), [])
    table = [[side[:, 38].sum(), (~side[:, 38]).sum()] for side in (first, second)]
    smaller = min(stats.fisher_exact(table, side).pvalue for side in ("less", "greater"))
    assert result.items[0].p_value == pytest.approx(2 * smaller, rel=1e-6)


def test_a_side_with_only_bounds_is_taken_at_its_least_favourable_count():
    first, second, random = halves()
    second[np.ix_(random.random(5_000) < 0.05, [30, 31])] = True
    other = mine(second)
    exact, bounded, vague = (mine(first, counts, forbid=[("30", "31")]).compare(other) for counts in (3_000, 400, 0))
    assert bounded.patterns[0].first.low < exact.patterns[0].first.low < bounded.patterns[0].first.high
    assert exact.patterns[0].log10_p < bounded.patterns[0].log10_p
    assert vague.patterns == []
    assert "keeps no counts" in vague.notes[0]


def test_an_item_that_one_side_lacks_has_moved_from_nothing():
    old, new = [["tea"], ["jam"]] * 50, [["tea"], ["jam", "yuzu"]] * 50
    (change,) = mine(old).compare(mine(new)).items
    assert change.sentence == '"yuzu" rose from 0% of the rows (0) to 50% (50).'
    assert "no item in common" in mine(old).compare(mine([["x"]] * 9)).notes[0]


def test_an_item_that_another_miners_list_lacks_is_unknown(tmp_path):
    path = tmp_path / "sets.txt"
    path.write_text("tea #SUP: 50\njam #SUP: 50\n")
    listed = jtgraph.mine(jtgraph.read_itemsets(path, rows=100))
    assert listed.compare(mine([["tea"], ["jam", "yuzu"]] * 50)).items == []


def test_two_segments_are_compared_as_their_rows_would_be():
    first, second, random = halves()
    random.shuffle(second[:, PAIR[0]])
    frame = pytest.importorskip("pandas").DataFrame(np.vstack([first, second]))
    catalogue = mine(frame.assign(month=["may"] * 5_000 + ["june"] * 5_000), by="month")
    (change,) = catalogue.segment("may").compare(catalogue.segment("june")).patterns
    assert change.first.high == Rows(jtgraph.read(first)).count(change.items)
    assert change.items == ("38", "39")


def test_with_equal_margins_the_test_is_the_likelihood_ratio_test_for_equal_odds():
    def deviance(both, fitted):
        seen, wanted = (np.array([x, 300 - x, 200 - x, 500 + x]) for x in (both, fitted))
        return 2 * special.rel_entr(seen, wanted).sum()

    best = optimize.minimize_scalar(lambda x: deviance(60.5, x) + deviance(119.5, x), bounds=(1, 199))
    first, second = (Tables(*np.array([[n], [n], [300.0], [200.0]]), 1_000) for n in (60, 120))
    log_p, rose = log_change(first, second, 0)
    assert (log_p[0], rose[0]) == (pytest.approx(stats.chi2.logsf(best.fun, 1), rel=1e-4), True)


def test_without_kept_counts_the_trees_bound_a_pair_that_no_clique_holds():
    random = np.random.default_rng(0)
    middle, noise = random.random((2_000, 1)) < 0.5, random.random((2, 2_000, 3)) < [0.05, 0, 0.05]
    first, second = middle ^ noise[0], middle ^ noise[1] ^ np.array([False, False, True])
    chain = jtgraph.mine(first, counts=0, families=1, max_size=2)
    (change,) = [change for change in chain.compare(mine(second)).patterns if change.items == ("0", "2")]
    assert 0 < change.first.low <= (first[:, 0] & first[:, 2]).sum() <= change.first.high


@pytest.mark.parametrize("counts", [0, 100])
def test_an_item_that_the_two_sides_spell_in_different_cases_is_one_item(counts):
    may = mine([["tea"], ["jam"]] * 200, counts)
    june = mine([["TEA", "jam"]] * 200 + [[]] * 200, counts)
    result = may.compare(june)
    assert not result.items
    assert [(c.items, c.second.low, c.second.high) for c in result.patterns] == [(("jam", "tea"), 200, 200)]
    assert any('"tea" and "TEA", are compared as one item' in note for note in result.notes)
    both = mine([["TEA"], ["tea"]] * 200, counts)
    assert {c.items: c.second.high for c in both.compare(june).items} == {("jam",): 200, ("tea",): 0}


def test_a_pair_that_one_side_did_not_keep_is_bounded_by_its_items_own_floors():
    first, second, _ = halves()
    second[:, 31] = second[:, 30]
    one = jtgraph.mine(first, counts=100, max_size=1)
    hit = next(pair for pair in combinations(one.items, 2) if pair not in one.counts and "30" not in pair)
    one.add([set(hit)] * 400)
    assert ("30", "31") not in one.counts
    assert one.floors[2] > 400
    (change,) = (change for change in one.compare(mine(second)).patterns if change.items == ("30", "31"))
    assert first[:, [30, 31]].all(axis=1).sum() <= change.first.high < 100
    assert "A typical item's pairs are all counted from" in one.patterns().reach


def test_sides_that_know_no_pair_can_be_compared_and_segments_neither_rise_nor_fall(tmp_path):
    catalogue = jtgraph.mine([["a", "b"]] * 50 + [["c", "d"]] * 50, segments=2)
    result = catalogue.segment("1").compare(catalogue.segment("2"))
    assert (len(result.items), result.patterns) == (4, [])
    assert all(" in the second: " in change.sentence and "rose" not in change.sentence for change in result.items)
    catalogue.report(tmp_path / "report.html")
    assert "<html" in (tmp_path / "report.html").read_text(encoding="utf-8")
