"""Allowing for the sizes of the rows: nothing is found in Curveball shuffles, and what is planted in them is."""

from dataclasses import replace
from itertools import combinations, islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.model.dataset import DataSet
from jtgraph.views.themes import read_themes
from scripts.benchmarks.curveball import shuffles
from tests.patterns.rows import Rows, parts_of
from tests.support.shared import ROOT, shared
from tests.support.snapshots import catalogue_of
from tests.support.strategies import small_data_sets

PAIR, TRIPLE = ("i20", "i31"), ("i12", "i25", "i40")


def mine(data, **options):
    return jtgraph.mine(data, **{"counts": 4_000, "families": 1, "max_size": 3} | options)


def baskets(seed=0, rows=4_000, spread=0.9):
    """Rows of 50 items that have nothing in common but the shopper's appetite."""
    random = np.random.default_rng(seed)
    appetite = random.lognormal(-(spread**2) / 2, spread, (rows, 1))
    matrix = random.random((rows, 50)) < 1 - np.exp(-appetite * np.geomspace(0.3, 0.02, 50))
    return [{f"i{i:02}" for i in np.flatnonzero(row)} for row in matrix]


def with_planted(rows):
    return [row.union(PAIR * (i % 40 == 0), TRIPLE * (i % 50 == 1)) for i, row in enumerate(rows)]


@pytest.fixture(scope="module")
def planted():
    return mine(with_planted(baskets()))


def test_large_baskets_alone_make_no_finding_of_any_kind():
    catalogue = mine(baskets(), families=2)
    many = catalogue.patterns(chance="independent")
    assert (len(many) > 100, many[0].adjusted, many.chance) == (True, None, "independent")
    none = catalogue.patterns()
    assert none == catalogue.patterns(repel=True) == catalogue.rules() == []
    assert f"chance='independent' would list {len(many)} more" in none.basis
    assert f"would list {len(catalogue.rules(chance='independent')):,} more" in catalogue.rules().basis
    assert read_themes(catalogue._source).links == ()


@pytest.mark.parametrize("within_classes", [False, True])
def test_shuffled_groceries_keep_their_margins_and_have_no_findings(within_classes):
    data = jtgraph.read(shared("data/groceries.csv"))
    shuffled = next(shuffles(data, within_classes=within_classes))
    assert (shuffled.counts == data.counts).all()
    assert [len(set(row)) for row in shuffled] == list(map(len, data))
    catalogue = mine(shuffled, counts="auto")
    assert catalogue.patterns() == catalogue.patterns(repel=True) == catalogue.rules() == []


def test_two_common_items_are_not_expected_to_meet_in_rows_of_one_item():
    catalogue = mine(with_planted(baskets()))
    (before,) = catalogue.patterns(PAIR)
    catalogue.add([[item] for item in PAIR] * 200)
    (after,) = catalogue.patterns(PAIR)
    assert after.adjusted.expected == pytest.approx(before.adjusted.expected)


def test_what_is_planted_is_all_that_is_found(planted):
    assert {pattern.items for pattern in planted.patterns()} == {PAIR, TRIPLE}
    pairs = {PAIR, *combinations(TRIPLE, 2)}
    assert {tuple(sorted(rule.antecedent + rule.consequent)) for rule in planted.rules()} == {*pairs, TRIPLE}
    assert {link.pair for link in read_themes(planted._source).links} <= pairs
    assert {frozenset(theme.members) for theme in read_themes(planted._source).found} == {
        *map(frozenset, (PAIR, TRIPLE))
    }


def test_the_expected_count_is_the_mean_over_shuffles_and_the_released_figures_stay(planted):
    data = DataSet.of(with_planted(baskets()))
    (pair,), rows = planted.patterns(PAIR), Rows(data)
    mean = np.mean([Rows(shuffled).count(PAIR) for shuffled in islice(shuffles(data, within_classes=True), 25)])
    assert pair.adjusted.expected == pytest.approx(mean, rel=0.08)
    assert pair.adjusted.lift == pytest.approx(pair.count / pair.adjusted.expected)
    assert pair.to_json()["adjusted"]["p_value"] > pair.p_value
    for pattern in planted.patterns():
        assert pattern.expected == pytest.approx(max(rows.expected(*split) for split in parts_of(pattern.items)))
        assert pattern.p_value == pytest.approx(rows.fisher(*pattern.parts), rel=1e-6)
    assert f"the {pair.adjusted.expected:.0f} that chance would give in rows of their size" in pair.sentence


def test_the_classical_list_is_the_same_whatever_chance_means(planted):
    own, plain = (
        planted.rules(all=True, min_support=0.03, sort="lift", chance=word) for word in ("auto", "independent")
    )
    assert [replace(rule, adjusted=None) for rule in own] == plain != []
    assert [rule.cells()[:-1] for rule in own] == [rule.cells() for rule in plain]


def test_a_kit_that_makes_its_own_size_of_basket_is_found():
    kit = {f"part {n}" for n in range(8)}
    small = [row for row in baskets() if len(row) < 5]
    (found,) = mine(small + [kit] * 60).patterns()
    assert ({*found.items, *found.related}, found.adjusted.lift > 5) == (kit, True)


def test_the_shops_planted_pairs_triples_and_rivals_are_listed():
    shop = jtgraph.mine(ROOT / "examples/shop.csv")
    wanted = {("apples", "bananas"), ("baby wipes", "nappies"), ("cat food", "cat litter"), ("beer", "sausages")}
    wanted |= {("basil", "mozzarella", "tomatoes"), ("avocados", "lime", "tortillas")}
    assert wanted <= {pattern.items for pattern in shop.patterns(chance="sizes")}
    assert {(("avocados", "tortillas"), ("lime",))} <= {(rule.antecedent, rule.consequent) for rule in shop.rules()}
    rivals = [("milk", "oat milk"), ("coffee", "tea"), ("beer", "red wine")]
    assert [pair.items for pair in shop.patterns(repel=True)] == rivals


def test_a_suggestion_by_lift_is_not_for_the_size_of_the_basket():
    # "flour" and "yeast" are only ever in large baskets, and "jam" goes with "flour" there.
    random, rows = np.random.default_rng(0), baskets()
    for row in rows:
        if len(row) > 10:
            row |= {item for item in ("flour", "yeast") if random.random() < 0.4}
        if random.random() < (0.6 if "flour" in row else 0.1):
            row.add("jam")
    found = mine(rows).suggest("flour", sort="lift")
    assert (found[0].item, max(found, key=lambda one: one.lift).item) == ("jam", "yeast")


def test_baskets_that_only_grew_make_no_change_of_association():
    before, after = mine(with_planted(baskets(1, spread=0.1))), mine(with_planted(baskets(2, spread=1.2)))
    assert len(before.compare(after, chance="independent").patterns) > 20
    assert before.compare(after).patterns == after.compare(before).patterns == []
    parted = before.compare(mine(baskets(2, spread=0.5))).patterns
    assert {(change.items, change.direction) for change in parted} == {(PAIR, "down"), (TRIPLE, "down")}


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (ROOT / "examples/survey.csv", "a table of categories"),
        ([["a", "b"]] * 50 + [["c"]] * 50, "so few items"),
        ([[f"{column} {row % (2 + column % 2)}" for column in range(10)] for row in range(60)], "alike in size"),
    ],
)
def test_where_sizes_would_mislead_chance_is_independence(data, says):
    catalogue = mine(data, counts=500)
    found = catalogue.patterns()
    assert found == catalogue.patterns(chance="independent")
    assert says in found.basis
    assert found[0].to_json()["adjusted"] is None


def test_a_catalogue_without_sizes_is_tested_for_independence_and_says_so(planted):
    older = catalogue_of(replace(planted._source.snapshot(candidates=True), sizes=None))
    assert older.patterns() == planted.patterns(chance="independent")
    for result in (older.patterns(), older.rules(), older.compare(planted)):
        assert "no counts by size of row" in result.notes[-1]
    with pytest.raises(jtgraph.OptionError, match="Mine it again"):
        older.patterns(chance="sizes")
    with pytest.raises(jtgraph.OptionError, match="auto, sizes, independent"):
        planted.rules(chance="size")


@settings(max_examples=30)
@given(small_data_sets(max_items=7), st.sampled_from([1, 10**9]))
def test_any_data_gives_finite_figures_when_sizes_are_asked_for(data, weight):
    catalogue = mine(replace(data, weights=np.full(data.lines, weight)))
    lists = [catalogue.patterns(chance="sizes", repel=repel) for repel in (False, True)]
    for found in (*lists[0], *lists[1], *catalogue.rules(chance="sizes"), *catalogue.rules(chance="sizes", all=True)):
        assert np.isfinite(list(found.adjusted.to_json().values())).all()
        assert found.adjusted.expected > 0
    assert catalogue.compare(catalogue, chance="sizes").patterns == []
