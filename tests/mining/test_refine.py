import math
import os
import subprocess
import sys
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.api.job import prepare
from jtgraph.counting.axes import AxisCounter
from jtgraph.counting.row_counter import RowCounter
from jtgraph.mining.chordal_graph import ChordalGraph
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.refine import refine
from jtgraph.model.consistency import faults
from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import KnownItemsets
from tests.support import naive
from tests.support.families import random_cliques
from tests.support.shared import ROOT, shared
from tests.support.snapshots import mined
from tests.support.strategies import choices, correlated, small_data_sets

PAIRS = list(combinations("abcdef", 2))


def pairs_of(family):
    return {link.pair for link in family.links}


def graph_of(pairs, items):
    graph = nx.Graph(list(pairs))
    graph.add_nodes_from(items)
    return graph


def bic(rows, graph):
    itemsets = sum(1 for _ in nx.enumerate_all_cliques(graph))
    return len(rows) * naive.graph_entropy(rows, graph) + itemsets * math.log(len(rows)) / 2


@cache
def improvable():
    """Data on which refinement adds and takes out links in the first family, and changes a later one too."""
    for seed in range(100):
        data = correlated(seed, 300, 8)
        first, *later = (family.rounds[-1] for family in jtgraph.mine(data, refine=True).families)
        if first.links and first.unlinked and any(step.refined for step in later):
            return data
    raise AssertionError("refinement improves nothing")


@settings(max_examples=60)
@given(choices())
def test_the_tests_for_a_legal_change_agree_with_chordality(rng):
    cliques = random_cliques(range(8), rng)
    edges = {pair for clique in cliques for pair in combinations(sorted(clique), 2)}
    graph = ChordalGraph(edges)
    for x, y in combinations(range(8), 2):
        common = graph.common(x, y)
        legal = graph.is_clique(common) if (x, y) in edges else graph.separates(common, x, y)
        assert legal == nx.is_chordal(graph_of(edges ^ {(x, y)}, range(8)))


@settings(max_examples=40)
@given(
    data=small_data_sets(6, 200, min_items=6),
    score=st.sampled_from(["bic", "aic", "mdl", "none"]),
    max_size=st.integers(2, 5),
    min_count=st.sampled_from([0, 0, 3, 20]),
    forbid=st.sets(st.sampled_from(PAIRS), max_size=3),
)
def test_refined_families_keep_the_rules_and_are_never_worse(data, score, max_size, min_count, forbid):
    baskets = [set(row) for row in data]
    options = {"score": score, "max_size": max_size, "min_count": min_count, "families": 2}
    snapshot = mined(data, refine=True, forbid=forbid, **options)
    assert not list(faults(snapshot))
    for family in snapshot.families:
        plain = jtgraph.mine(data, forbid=forbid, **options).families[0]
        assert family.rounds[: len(plain.rounds)] == plain.rounds
        assert family.score < plain.score or family.rounds == plain.rounds
        assert not pairs_of(family) & forbid
        assert family.entropy == pytest.approx(naive.graph_entropy(baskets, graph_of(pairs_of(family), data.items)))
        for table in (*family.tree.cliques, *(link.table for link in family.links)):
            assert table.counts.tolist() == naive.table(baskets, table.items)
            assert len(table.items) <= max_size
            assert table.count >= min_count
        forbid = forbid | pairs_of(family)


def test_small_data_reaches_the_best_of_all_chordal_graphs():
    pairs = list(combinations("abcde", 2))
    graphs = (graph_of(chosen, "abcde") for size in range(11) for chosen in combinations(pairs, size))
    cliques = [[tuple(sorted(c)) for c in nx.enumerate_all_cliques(g)] for g in graphs if nx.is_chordal(g)]
    short_of_best = {False: 0, True: 0}
    for seed in range(70):
        data = correlated(seed, 400, 5)
        rows = [set(row) for row in data]
        # A chordal graph's entropy is the sum of its complete sets' interactions.
        terms = {}
        for items in (items for size in range(1, 6) for items in combinations("abcde", size)):
            terms[items] = 400 * naive.entropy(rows, items) - sum(t for s, t in terms.items() if {*s} < {*items})
        best = min(sum(terms[items] + math.log(400) / 2 for items in graph) for graph in cliques)
        for refining in short_of_best:
            for family in jtgraph.mine(data, families=1, refine=refining).families:
                assert family.score > best - 1e-6
                short_of_best[refining] += family.score > best + 1e-6
    assert short_of_best[False] >= 4
    assert short_of_best[True] == 0


def test_refinement_is_one_more_round_with_the_score_of_its_tree():
    data = improvable()
    plain, family = (jtgraph.mine(data, refine=refining).families[0] for refining in (False, True))
    step = family.rounds[-1]
    assert (step.refined, step.level) == (True, plain.rounds[-1].level + 1)
    assert [link.pair for link in step.links] == sorted(pairs_of(family) - pairs_of(plain))
    assert list(step.unlinked) == sorted(pairs_of(plain) - pairs_of(family))
    assert step.score == pytest.approx(bic([set(row) for row in data], graph_of(pairs_of(family), data.items)))
    assert family.after(step.level - 1) == plain


def test_a_required_link_stays_where_refinement_would_take_it_out():
    unwanted = jtgraph.mine(improvable(), refine=True).families[0].rounds[-1].unlinked[0]
    assert unwanted in pairs_of(jtgraph.mine(improvable(), refine=True, require=[unwanted]).families[0])


def test_only_listed_itemsets_are_used():
    data = improvable()
    source = mined(data, min_count=1, max_size=3)
    gone = set(jtgraph.mine(data, refine=True).families[0].rounds[-1].links[0].pair)
    listed = {itemset: count for itemset, count in source.candidates.items() if not gone <= set(itemset)}
    snapshot = mined(KnownItemsets(data.rows, source.items, listed), refine=True)
    assert any(family.rounds[-1].refined for family in snapshot.families)
    assert all(clique.items in listed for family in snapshot.families for clique in family.tree.cliques)
    assert not list(faults(snapshot))


def test_stored_candidates_give_the_same_refinement_as_the_rows():
    direct = jtgraph.mine(improvable(), min_count=2, refine=True)
    assert any(family.rounds[-1].refined for family in direct.families)
    assert jtgraph.mine(direct, min_count=2, refine=True).families == direct.families


def test_a_run_resumed_after_any_step_ends_like_an_unbroken_one():
    steps = list(prepare(improvable(), refine=True, seed=3).steps())
    assert steps[-1] == mined(improvable(), refine=True, seed=3)
    for i, done in enumerate(steps[:-1]):
        assert list(prepare(improvable(), refine=True, seed=3).steps(done)) == steps[i + 1 :]


def test_the_order_of_rows_and_columns_changes_nothing():
    data = correlated(1, 300, 14)
    rows = data.take(np.random.default_rng(0).permutation(data.rows))
    shuffled = DataSet.of((row[::-1] for row in rows), data.items[::-1])
    family = jtgraph.mine(data, refine=True, families=1).families[0]
    assert family.rounds[-1].refined
    assert jtgraph.mine(shuffled, refine=True, families=1).families[0] == family


def test_the_hash_seed_changes_nothing():
    program = (
        "import jtgraph; from tests.support.strategies import correlated;"
        "print(jtgraph.mine(correlated(1, 300, 14), refine=True, families=1).families)"
    )
    outputs = {
        subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(outputs) == 1
    assert b"refined=True" in outputs.pop()


def test_the_seed_and_the_effort_steer_the_search():
    data = correlated(1, 300, 26)
    counter, plain = AxisCounter(RowCounter(data)), jtgraph.mine(data, families=1).families[0]
    assert refine(counter, Constraints(), plain, effort=0) is plain
    assert len({refine(counter, Constraints(), plain, seed=seed, effort=0.1).score for seed in range(4)}) > 1


def test_nltcs_reaches_the_best_known_score():
    data = jtgraph.read(shared("data/density/nltcs.train.data.gz"))
    assert jtgraph.mine(data, refine=True, families=1).families[0].score < 98_749
