"""Asking by size, column and pattern of names, and the plain list of frequent itemsets."""

import re
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from tests.patterns.rows import Rows
from tests.support.shared import ROOT
from tests.support.strategies import small_data_sets


@pytest.fixture(scope="module")
def survey():
    return jtgraph.mine(ROOT / "examples/survey.csv", families=1)


@pytest.fixture(scope="module")
def shop():
    return jtgraph.mine(ROOT / "examples/shop.csv", families=1)


def test_a_column_a_pattern_and_a_set_stand_for_any_of_their_items(survey):
    classical = {"all": True, "min_support": 0.05}
    every = survey.rules(**classical)
    wanted = [rule for rule in every if len(rule.consequent) == 1 and rule.consequent[0].startswith("transport=")]
    values = {rule.consequent[0] for rule in wanted}
    for name in ("transport", "Transport", "transport=*", "TR?NS*=*", "|".join(values), [values]):
        assert survey.rules(consequent=name, **classical) == wanted != []
    assert survey.rules("home", **classical) == [r for r in every if any("home=" in item for item in r.antecedent)]
    assert survey.rules(item="car", **classical) == [r for r in every if "car" in r.antecedent + r.consequent]
    for found in (survey.patterns(["home", "distance"]), survey.patterns(["home", "distance"], repel=True)):
        assert found
        assert all({"home", "distance"} <= {item.split("=")[0] for item in one.items} for one in found)


def test_an_item_with_that_very_name_comes_before_a_pattern():
    catalogue = jtgraph.mine([["a*", "a|b", "x"], ["ab", "a", "b", "x"], ["[a]b", "x"]])
    for name, items in (
        ("a*", ["a*"]),
        ("a|b", ["a|b"]),
        ("a?", ["a*", "ab"]),
        ("[a]*", ["[a]b"]),
        ("b|a", ["a", "b"]),
    ):
        assert sorted(one.items[0] for one in catalogue.frequent(name, max_size=1)) == items


def test_what_is_left_out_gives_back_the_findings_that_it_had_taken_in(shop):
    assert ("avocados", "tortillas") not in [pattern.items for pattern in shop.patterns()]
    without, short = shop.patterns(exclude=["lime", "cat *"]), shop.patterns(max_size=2)
    assert not {"lime", "cat food", "cat litter"} & {item for one in without for item in one.items + one.related}
    assert any({"avocados", "tortillas"} <= {*one.items, *one.related} for one in without)
    assert {len(pattern.items) for pattern in short} == {2}
    assert any({"avocados", "tortillas"} <= {*one.items, *one.related} for one in short)
    assert {len(rule.antecedent) for rule in shop.rules(max_size=2, exclude="pasta")} == {1}
    assert [pair.items for pair in shop.patterns(repel=True, exclude="milk|beer")] == [("coffee", "tea")]


@pytest.mark.parametrize(
    ("method", "keywords", "error", "says"),
    [
        ("patterns", {"exclude": "zz*"}, jtgraph.NotFoundError, "no item that fits"),
        ("patterns", {"item": "tea|bred"}, jtgraph.NotFoundError, 'Did you mean "bread"'),
        ("patterns", {"max_size": 1}, jtgraph.OptionError, "2 or more"),
        ("rules", {"consequent": "tea", "exclude": "t*"}, jtgraph.OptionError, "leaves it out"),
        ("frequent", {"closed": True, "maximal": True}, jtgraph.OptionError, "closed too"),
        ("frequent", {"min_size": 3, "max_size": 2}, jtgraph.OptionError, "3 or more"),
        ("frequent", {"min_count": 3, "min_support": 0.1}, jtgraph.OptionError, "not both"),
    ],
)
def test_bad_options_are_refused(shop, method, keywords, error, says):
    with pytest.raises(error, match=says):
        getattr(shop, method)(**keywords)


@settings(max_examples=60)
@given(
    small_data_sets(max_items=6, min_items=2),
    st.sampled_from([0, 6, 20, 100]),
    st.sampled_from(["", "closed", "maximal"]),
    st.sampled_from([None, 2, 3]),
    st.sampled_from([None, 5]),
    st.sampled_from([(), ("a",)]),
)
def test_the_frequent_itemsets_are_whole_down_to_the_count_that_is_named(data, budget, kind, size, least, exclude):
    catalogue, rows = jtgraph.mine(data, counts=budget, families=1), Rows(data)
    found = catalogue.frequent(
        min_size=1, max_size=size, min_count=least, exclude=exclude, **({kind: True} if kind else {})
    )
    whole_from = int(re.search(r"whole down to (\d+) row", found.reach)[1])
    items = [item for item in rows.items if item not in exclude]
    counts = {one: rows.count(one) for n in range(1, 1 + (size or 6)) for one in combinations(items, n)}

    def is_listed(itemset):
        best = max((rows.count(itemset, [item]) for item in items if item not in itemset), default=0)
        return (
            counts[itemset] >= whole_from
            and {"": True, "closed": best < counts[itemset], "maximal": best < whole_from}[kind]
        )

    assert {one.items for one in found if one.count >= whole_from} == set(filter(is_listed, counts))
    assert [one.count for one in found] == sorted((counts[one.items] for one in found), reverse=True)
    assert all(one.count == counts[one.items] >= (least or 1) for one in found)
    assert any("may be incomplete" in note for note in found.notes) == (whole_from > (least or whole_from))
