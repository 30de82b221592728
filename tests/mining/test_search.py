import json
import os
import random
import subprocess
import sys
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.api.job import prepare
from jtgraph.mining import augment, chow_liu, forest
from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import KnownItemsets
from tests.support import naive
from tests.support.shared import shared
from tests.support.strategies import correlated, small_data_sets

SCORES = st.sampled_from(["none", "aic", "bic", "mdl"])


def links_of(family):
    return {link.pair: (step.level, link.given) for step in family.rounds for link in step.links}


def cliques_of(family):
    return {"".join(clique.items) for clique in family.tree.cliques}


def sparse_data(seed, rows=3000, width=150):
    """Many rare items, a few hubs, and two common items that never meet."""
    rng = np.random.default_rng(seed)
    matrix = rng.random((rows, width)) < 0.4 / np.arange(1, width + 1)
    matrix[:, 1] &= ~matrix[:, 0]
    for column in range(4, width):
        matrix[:, column] |= matrix[:, rng.integers(4)] & (rng.random(rows) < 0.03)
        matrix[:, column] |= matrix[:, column - 1] & (rng.random(rows) < 0.1)
    return DataSet.of([f"i{column:03}" for column in np.flatnonzero(row)] for row in matrix)


@settings(max_examples=60)
@given(small_data_sets(max_items=6, max_rows=80), SCORES, st.integers(1, 6), st.sampled_from([0, 0, 1, 5]))
def test_every_family_equals_the_naive_search(data, score, max_size, min_count):
    families = jtgraph.mine(data, score=score, max_size=max_size, min_count=min_count, families="all").families
    banned = set()
    for family in families:
        assert links_of(family) == naive.search(data, score, max_size, min_count, banned)
        banned |= links_of(family).keys()
    assert not naive.search(data, score, max_size, min_count, banned)


@given(small_data_sets(max_items=10), SCORES)
def test_each_round_leaves_a_junction_tree_with_true_counts(data, score):
    rows = [set(row) for row in data]
    for family in jtgraph.mine(data, score=score, families=2, max_size=5).families:
        for step in family.rounds:
            stage = family.after(step.level)
            tree = stage.tree
            joins = nx.Graph((i, parent) for i, parent in enumerate(tree.parents) if parent >= 0)
            joins.add_nodes_from(range(len(tree.cliques)))
            for item in tree.topmost:
                assert nx.is_tree(joins.subgraph(i for i, clique in enumerate(tree.cliques) if item in clique.items))
            assert {c.items for c in tree.cliques} == {
                tuple(sorted(clique)) for clique in nx.find_cliques(nx.Graph(list(links_of(stage))))
            }
            assert all(clique.counts.tolist() == naive.table(rows, clique.items) for clique in tree.cliques)


@settings(max_examples=40)
@given(small_data_sets(), SCORES)
def test_each_augmentation_lowers_the_entropy_by_its_weight(data, score):
    rows = [set(row) for row in data]
    for family in jtgraph.mine(data, score=score, families=1).families:
        graph = nx.empty_graph(data.items)
        entropy = naive.graph_entropy(rows, graph)
        for step in family.rounds:
            waiting = list(step.links)
            while waiting:
                link = next(e for e in waiting if set(nx.common_neighbors(graph, *e.pair)) == set(e.given))
                waiting.remove(link)
                graph.add_edge(*link.pair)
                entropy -= link.weight
                assert naive.graph_entropy(rows, graph) == pytest.approx(entropy, abs=1e-9)
            assert step.entropy == pytest.approx(entropy, abs=1e-9)


@given(small_data_sets(max_items=9))
def test_round_one_is_a_chow_liu_tree(data):
    rows = [set(row) for row in data]
    graph = nx.Graph((x, y, {"weight": naive.weight(rows, x, y, ())}) for x, y in combinations(data.items, 2))
    links = [
        link for family in jtgraph.mine(data, score="none", families=1).families for link in family.rounds[0].links
    ]
    assert len(links) == len(data.items) - 1
    assert sum(link.weight for link in links) == pytest.approx(nx.maximum_spanning_tree(graph).size("weight"), abs=1e-9)


@pytest.mark.parametrize("options", [{}, {"score": "aic"}, {"score": "none", "max_size": 3}, {"min_count": 3}])
def test_the_ways_for_wide_data_give_the_same_trees(options, monkeypatch):
    data = sparse_data(1)
    monkeypatch.setattr(augment, "_FEW_MEMBERS", 1000)
    expected = jtgraph.mine(data, families=3, **options).families
    for target, value in [
        ("jtgraph.counting.row_index._SMALL_WORDS", 0),
        ("jtgraph.counting.row_index._RARE", 30),
        ("jtgraph.counting.row_counter._CALL_COST", 0),
        ("jtgraph.mining.scores._LARGEST_LOOKUP", 0),
    ]:
        monkeypatch.setattr(target, value)
    monkeypatch.setattr(augment, "_FEW_MEMBERS", 2)
    monkeypatch.setattr(chow_liu, "_BATCH", 500)
    monkeypatch.setattr(forest, "_CELLS_HELD", 250)
    monkeypatch.setattr(chow_liu, "_MOST_KEPT", 100)
    families = jtgraph.mine(data, families=3, **options).families
    assert families == expected
    assert (("i000", "i001") in links_of(families[0])) == ("min_count" not in options)


@given(small_data_sets(max_items=9), SCORES)
def test_resuming_after_any_round_ends_like_an_unbroken_run(data, score):
    job = prepare(data, score=score, families=3, max_size=4)
    steps = list(job.steps())
    for i, done in enumerate(steps[:-1]):
        assert list(job.steps(done)) == steps[i + 1 :]
    assert list(job.steps(every_round=False))[-1] == steps[-1]


def test_shuffled_rows_and_columns_give_the_same_trees(tmp_path):
    data = jtgraph.read(shared("data/paleo.csv"))
    rng = random.Random(0)
    rows, columns = [set(row) for row in data], list(data.items)
    rng.shuffle(rows)
    rng.shuffle(columns)
    lines = [[f'"{column}"' for column in columns], *([str(int(c in row)) for c in columns] for row in rows)]
    (tmp_path / "table.csv").write_text("\n".join(map(",".join, lines)), encoding="utf-8")
    assert jtgraph.mine(tmp_path / "table.csv").families == jtgraph.mine(data).families


def test_another_hash_seed_gives_the_same_trees():
    program = (
        "import json, sys, jtgraph; families = jtgraph.mine(sys.argv[1], families=3).families;"
        "print(json.dumps([(f.score, f.tree.parents, [c.items for c in f.tree.cliques]) for f in families]))"
    )
    command = [sys.executable, "-c", program, shared("data/paleo.csv")]
    first, second = (subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in "12")
    assert len(json.loads(first)) == 3
    assert first == second


def test_the_papers_toy_example():
    """From the tree ab - bc - cd, ce, round 2 joins ab and bc, then ac and cd; bcd would close a cycle."""
    candidates = ["ab", "ac", "ad", "bc", "bd", "cd", "ce", "abc", "acd", "bcd"]
    baskets = {"": 28, "a": 4, "ab": 5, "abc": 9, "abcd": 20, "acd": 3, "b": 3, "bc": 2, "bcd": 5, "c": 1, "cd": 4}
    baskets |= {"d": 6, "ce": 2, "e": 8}

    def count(items):
        return sum(rows for basket, rows in baskets.items() if set(items) <= set(basket))

    known = KnownItemsets(count(""), {i: count(i) for i in "abcde"}, {tuple(c): count(c) for c in candidates})
    family = jtgraph.mine(known, score="none", require=[(*"ab",), (*"bc",), (*"cd",), (*"ce",)]).families[0]
    assert cliques_of(family.after(1)) == {"ab", "bc", "cd", "ce"}
    assert cliques_of(family) == {"abc", "acd", "ce"}
    assert {"".join(itemset) for itemset, _ in family.tree.itemsets()} == set(candidates) - {"bd", "bcd"}


def test_a_chain_of_flips_is_found_and_the_next_family_skips_one():
    flips = np.random.default_rng(0).random((20_000, 8)) < [0.5] + [0.3] * 7
    data = DataSet.of([str(i) for i in np.flatnonzero(row)] for row in np.logical_xor.accumulate(flips, axis=1))
    first, second = jtgraph.mine(data, families=2).families
    assert cliques_of(first) == {f"{i}{i + 1}" for i in range(7)}
    assert {(str(i), str(i + 2)) for i in range(6)} <= links_of(second).keys()


def test_one_row_links_nothing_unless_the_score_is_none():
    assert jtgraph.mine([["a", "b", "c"]]).families == ()
    (family,) = jtgraph.mine([["a", "b", "c"]], score="none").families
    assert (cliques_of(family), family.entropy) == ({"abc"}, 0)


def test_one_item_has_no_family():
    catalogue = jtgraph.mine(DataSet.of([["a"], [], ["a"]]), score="none")
    assert (catalogue.families, dict(catalogue.items), catalogue.rows) == ((), {"a": 2}, 3)


def test_constant_columns_stay_single_and_duplicates_tie_by_name():
    data = DataSet.of([["always", "x", "y", "z"], ["always"]] * 10, ["never"])
    assert [cliques_of(family) for family in jtgraph.mine(data).families] == [{"xy", "xz"}, {"yz"}]


def test_two_independent_pairs_give_two_components():
    (family,) = jtgraph.mine(DataSet.of(["abcd", "ab", "cd", ""]), score="aic").families
    assert (cliques_of(family), family.tree.parents) == ({"ab", "cd"}, (-1, -1))


def test_a_support_threshold_is_compared_exactly():
    data = DataSet.of(["ab"] * 7 + [""] * 93)
    assert len(jtgraph.mine(data, min_support=0.07).families) == 1
    assert jtgraph.mine(data, min_support=0.0701).families == ()


def test_past_max_candidates_the_trees_are_the_same(caplog):
    data = correlated(3, 200, 9)
    listed, unlisted = (jtgraph.mine(data, min_count=5, max_candidates=most) for most in (10_000, 3))
    assert len(listed.candidates) > 3
    assert (dict(unlisted.candidates), unlisted.families) == ({}, listed.families)
    assert "candidates, so they are not kept" in caplog.text


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"min_support": 5}, "`min_count`"),
        ({"min_support": float("nan")}, "from 0 to 1"),
        ({"min_support": 0.1, "min_count": 2}, "one of them"),
        ({"min_count": -1}, "0 or more"),
        ({"max_size": 17}, "from 1 to 16"),
        ({"families": 0}, '"all"'),
        ({"families": True}, "whole number"),
        ({"score": "bix"}, "bic"),
        ({"min_suport": 0.1}, '"min_support"'),
        ({"require": ["ab"]}, "pairs"),
        ({"require": [("a", "b")], "forbid": [("b", "a")]}, "both required and forbidden"),
    ],
)
def test_a_bad_option_is_named(options, says):
    with pytest.raises(jtgraph.OptionError, match=says):
        jtgraph.mine([["a", "b"]], **options)


def test_a_required_link_may_run_through_an_item_that_is_rare_in_a_segment():
    without_b = [["a", "c"]] * 40 + [[]] * 40
    data = jtgraph.read(DataSet.of([["a", "b", "c"]] * 40 + without_b * 2), by=["one"] * 120 + ["other"] * 80)
    catalogue = jtgraph.mine(data, by="label", min_count=20, require=[("a", "b"), ("b", "c")])
    chow_liu = catalogue.segment("other").families[0].rounds[0]
    assert [link.pair for link in chow_liu.links] == [("a", "b"), ("b", "c")]
