"""The search over columns of categories, judged by brute force."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.api.job import prepare
from jtgraph.mining import augment, chordal_graph, chow_liu, forest, variable_links
from jtgraph.model.dataset import DataSet
from tests.support.columns import Columns, random_columns, small_tables
from tests.support.shared import shared
from tests.support.strategies import small_data_sets

SCORES = st.sampled_from(["none", "aic", "bic"])


def mine(table, **options):
    return jtgraph.mine(table.data(), variables=True, counts=0, **options)


def links_of(family):
    return {link.pair: (step.level, link.given) for step in family.rounds for link in step.links}


def check_tree(table, family, score):
    """The running intersection property, true counts, and the entropy and score of the graph."""
    tree = family.tree
    joins = nx.Graph((i, parent) for i, parent in enumerate(tree.parents) if parent >= 0)
    joins.add_nodes_from(range(len(tree.cliques)))
    for axis in tree.topmost:
        assert nx.is_tree(joins.subgraph(i for i, clique in enumerate(tree.cliques) if axis in clique.items))
    assert all(clique.counts.tolist() == table.table(clique.items) for clique in tree.cliques)
    pairs = [link.pair for link in family.links]
    assert {clique.items for clique in tree.cliques} == {tuple(sorted(c)) for c in nx.find_cliques(nx.Graph(pairs))}
    assert (family.entropy, family.score) == pytest.approx(table.entropy_and_score(score, pairs), abs=1e-7)


@settings(max_examples=60)
@given(small_tables(), SCORES, st.integers(1, 5), st.sampled_from([0, 0, 1, 15]), st.sampled_from([2**16, 30]))
def test_every_family_equals_the_naive_search(table, score, max_size, min_count, max_cells):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(variable_links, "MAX_CELLS", max_cells)
        max_size = min(max_size, max_cells.bit_length() - 1)
        families = mine(table, score=score, max_size=max_size, min_count=min_count, families="all").families
    banned = set()
    for family in families:
        assert links_of(family) == table.search(score, max_size, min_count, banned, max_cells)
        banned |= links_of(family).keys()
    assert not table.search(score, max_size, min_count, banned, max_cells)


@settings(max_examples=40)
@given(small_tables(max_columns=7), SCORES)
def test_each_round_leaves_a_junction_tree_and_each_link_gains_its_weight(table, score):
    for family in mine(table, score=score, families=2, max_size=4).families:
        for step in family.rounds:
            check_tree(table, family.after(step.level), score)
        for link in family.links:
            assert link.weight == pytest.approx(table.weight(*link.pair, link.given), abs=1e-9)
        listed = list(family.tree.itemsets())
        assert family.tree.count_itemsets() == len(listed) == len(dict(listed))


@given(small_tables(max_columns=8), SCORES)
def test_round_one_is_the_best_forest_under_the_score(table, score):
    gains = {p: table.weight(*p, ()) - table.penalty(score, *p, ()) for p in combinations(sorted(table.cells), 2)}
    graph = nx.Graph((*pair, {"weight": gain}) for pair, gain in gains.items() if gain > 0)
    links = [link for family in mine(table, score=score, families=1, max_size=2).families for link in family.links]
    best = nx.maximum_spanning_tree(graph).size("weight")
    assert sum(gains[link.pair] for link in links) == pytest.approx(best, abs=1e-9)


@settings(max_examples=30)
@given(small_data_sets(), st.sampled_from(["none", "aic", "bic", "mdl"]), st.sampled_from([0, 4]))
def test_an_item_is_a_variable_with_one_value_that_may_be_missing(data, score, min_count):
    baskets = [*data, ()]
    columns = Columns({item: [f"{item}=1" if item in row else None for row in baskets] for item in data.items})
    columns = Columns({name: cells for name, cells in columns.cells.items() if any(cells)} or {"a?": [None]})
    options = {"score": score, "min_count": min_count, "families": 3, "max_size": 5}
    plain = jtgraph.mine(DataSet.of(baskets), counts=0, **options).families if any(baskets) else ()
    families = mine(columns, **options).families
    assert [family.tree for family in families] == [family.tree for family in plain]
    assert [family.score for family in families] == pytest.approx([family.score for family in plain])


@pytest.mark.parametrize("options", [{}, {"score": "aic", "min_count": 40}, {"score": "none", "max_size": 3}])
def test_the_ways_for_wide_data_give_the_same_trees(options, monkeypatch):
    table = random_columns(5, 800, 16, flags=0.7)
    expected = mine(table, families=2, **options).families
    monkeypatch.setattr("jtgraph.counting.row_index._SMALL_WORDS", 0)
    monkeypatch.setattr("jtgraph.counting.row_index._RARE", 3)
    monkeypatch.setattr(augment, "_FEW_MEMBERS", 2)
    monkeypatch.setattr(chow_liu, "_BATCH", 100)
    monkeypatch.setattr(forest, "_CELLS_HELD", 50)
    monkeypatch.setattr(chow_liu, "_MOST_KEPT", 10)
    monkeypatch.setattr(variable_links, "_CELLS_AT_ONCE", 200)
    assert mine(table, families=2, **options).families == expected
    assert len(expected[0].rounds) > 1


@settings(max_examples=25)
@given(small_tables(), SCORES)
def test_resuming_after_any_round_ends_like_an_unbroken_run(table, score):
    job = prepare(table.data(), variables=True, counts=0, score=score, families=2, max_size=4)
    steps = list(job.steps())
    for i, done in enumerate(steps[:-1]):
        assert list(job.steps(done)) == steps[i + 1 :]


def test_row_order_column_order_and_hash_seed_change_nothing(tmp_path):
    import pandas as pd

    frame = pd.read_csv(shared("data/user/mushrooms.csv.gz")).iloc[::4]
    frame.to_csv(tmp_path / "1.csv", index=False)
    frame.sample(frac=1, random_state=0).sample(frac=1, axis=1, random_state=0).to_csv(tmp_path / "2.csv", index=False)
    program = (
        "import json, sys, jtgraph; found = jtgraph.mine(sys.argv[1], variables=True, families=3, counts=0).families;"
        "print(json.dumps([(f.score, f.tree.parents, [c.items for c in f.tree.cliques]) for f in found]))"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program, tmp_path / f"{seed}.csv"], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
    assert any("odor" in clique for clique in json.loads(first)[0][2])


@pytest.mark.parametrize("score", ["bic", "aic", "none"])
def test_refining_lowers_the_score_within_the_constraints(score, monkeypatch):
    monkeypatch.setattr("jtgraph.mining.refine._FULL_WORK", 30_000)
    for module in (variable_links, chordal_graph):
        monkeypatch.setattr(module, "MAX_CELLS", 60)
    refined = 0
    for seed in range(6):
        table = random_columns(seed, 600, 8)
        x, y, z = sorted(table.cells)[:3]
        options = {"score": score, "families": 1, "max_size": 4, "require": [(x, y)], "forbid": [(x, z)]}
        (plain,), (family,) = (mine(table, refine=refine, **options).families for refine in (False, True))
        check_tree(table, family, score)
        pairs = {link.pair for link in family.links}
        assert ((x, y) in pairs, (x, z) in pairs) == (True, False)
        assert max(len(clique.counts) for clique in family.tree.cliques) <= 60
        assert family.score <= plain.score
        refined += family.score < plain.score
    assert refined


@given(small_tables(max_rows=2000))
@settings(max_examples=20)
def test_the_mdl_score_of_a_tree_does_not_depend_on_the_order_of_its_links(table):
    names = sorted(table.cells)[:4]
    table = Columns({name: table.cells[name] for name in names})
    # Required links are made in the order of the names, which this turns round.
    mirrored = Columns(
        {f"{9 - i}{name}": [c and f"{9 - i}{c}" for c in table.cells[name]] for i, name in enumerate(names)}
    )
    scores = [
        [family.score for family in mine(t, score="mdl", require=list(combinations(t.cells, 2))).families]
        for t in (table, mirrored)
    ]
    assert scores[0] == pytest.approx(scores[1])


def test_no_table_passes_the_limit_on_cells():
    codes = np.arange(900)
    table = Columns(
        {name: [f"{name}={code % size}" for code in codes] for name, size in (("a", 300), ("b", 300), ("c", 9))}
    )
    (family,) = mine(table, score="none").families
    assert {clique.items for clique in family.tree.cliques} == {("a", "c"), ("b", "c")}
    with pytest.raises(jtgraph.OptionError, match="90,000 cells, and the limit is 65,536"):
        mine(table, require=[("a", "b")])


def test_the_drivers_of_a_link_are_its_values_by_residual():
    pairs = [("x=a", "y=p")] * 30 + [("x=a", "y=q")] * 10 + [("x=b", "y=q")] * 40 + [(None, "y=p")] * 20
    x, y = zip(*pairs, strict=True)
    (link,) = mine(Columns({"x": x, "y": y})).families[0].links
    found = [(*driver.items, driver.count, driver.expected) for driver in link.drivers()]
    assert found == [("x=b", "y=q", 40, 20), ("x=a", "y=p", 30, 20), ("x=a", "y=q", 10, 20), ("x=b", "y=p", 0, 20)]
    assert link.lift == 2


def test_a_link_is_required_by_its_columns_names():
    table = Columns({"Size": ["Size=S", "Size=L"] * 2, "tea?": ["tea?"] * 2 + [None] * 2})
    assert [link.pair for link in mine(table, require=[("size", "tea?")]).families[0].links] == [("Size", "tea?")]
    with pytest.raises(jtgraph.OptionError, match='name "Size" in place of "Size=S"'):
        mine(table, forbid=[("Size=S", "tea?")])
    with pytest.raises(jtgraph.NotFoundError, match='Did you mean "Size"'):
        mine(table, forbid=[("Sise", "tea?")])


@pytest.mark.parametrize(
    ("baskets", "categories", "says"),
    [
        ([["pet=cat", "pet"]], {"pet": ("pet=cat",)}, '"pet" is both a column and an item'),
        ([["a=b=c"]], {"a": ("a=b=c",), "a=b": ("a=b=c",)}, 'a value of both "a" and "a=b"'),
        ([["pet=cat", "pet=dog"], [], []], {"pet": ("pet=cat", "pet=dog")}, 'two values of "pet"'),
    ],
)
def test_a_column_that_cannot_be_a_variable_is_refused(baskets, categories, says):
    with pytest.raises(jtgraph.InputError, match=says):
        jtgraph.mine(replace(DataSet.of(baskets), categories=categories), variables=True)
