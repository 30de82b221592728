from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jtgraph.model.consistency import faults
from jtgraph.model.dataset import DataSet
from jtgraph.model.itemset_lists import contradiction
from jtgraph.model.snapshot import Segment
from jtgraph.model.table import Table
from jtgraph.model.tree import JunctionTree
from tests.support.itemsets import counted
from tests.support.snapshots import full_snapshot, mined
from tests.support.strategies import small_data_sets


def with_tree(snapshot, cliques, parents):
    first = replace(snapshot.families[0], tree=JunctionTree(tuple(cliques), tuple(parents)))
    return replace(snapshot, families=(first, *snapshot.families[1:]))


@pytest.fixture(scope="module")
def triples():
    coins = np.random.default_rng(0).random((400, 6)) < 0.5
    return mined(DataSet.of(map(np.array(list("abcdef")).compress, coins)), score="none", max_size=3, families=1)


@settings(max_examples=40)
@given(small_data_sets(), st.sampled_from(["bic", "none"]), st.integers(0, 5))
def test_what_was_mined_has_no_fault(data, score, min_count):
    assert list(faults(mined(data, score=score, min_count=min_count))) == []


def test_segments_and_refinement_are_no_fault():
    assert list(faults(full_snapshot())) == []


def test_moving_one_row_between_any_two_cells_is_found(triples):
    tree = triples.families[0].tree
    for i, clique in enumerate(tree.cliques):
        for cells in combinations(range(8), 2):
            counts = clique.counts.copy()
            counts[list(cells)] += (1, -1)
            cliques = [*tree.cliques[:i], Table(clique.items, counts), *tree.cliques[i + 1 :]]
            assert any(clique.items[0] in fault for fault in faults(with_tree(triples, cliques, tree.parents)))


def test_a_separator_that_disagrees_while_all_totals_hold(triples):
    tree = triples.families[0].tree
    child = tree.cliques[1]
    cube = child.cube.copy()
    view = np.moveaxis(cube, [child.items.index(item) for item in tree.separator(1)], (0, 1))
    view[..., 0] += [[1, -1], [-1, 1]]
    cliques = [tree.cliques[0], Table(child.items, cube.reshape(-1)), *tree.cliques[2:]]
    assert "disagree on a separator" in " ".join(faults(with_tree(triples, cliques, tree.parents)))


def test_running_intersection_is_judged_as_its_definition_does(triples):
    import networkx as nx

    tree = triples.families[0].tree
    verdicts = set()
    for parents in np.ndindex(*range(1, len(tree.cliques) + 1)):
        graph = nx.Graph([(child, parent - 1) for child, parent in enumerate(parents) if parent])
        graph.add_nodes_from(range(len(parents)))
        holders = ([i for i, c in enumerate(tree.cliques) if item in c.items] for item in triples.items)
        holds = all(nx.is_connected(graph.subgraph(cliques)) for cliques in holders)
        found = list(faults(with_tree(triples, tree.cliques, [parent - 1 for parent in parents])))
        assert all("running intersection" in fault for fault in found)
        assert holds == (not found)
        verdicts.add(holds)
    assert verdicts == {True, False}


def test_segments_must_add_up_item_by_item():
    parts = [Segment(name, mined(DataSet.of([name], "ab"))) for name in "aa"]
    found = list(faults(replace(mined(DataSet.of(["a", "b"])), segments=tuple(parts))))
    assert found == [
        '2 segments have the name "a".',
        'the segments total 2 rows with "a", but the item has the count 1.',
        'the segments total 0 rows with "b", but the item has the count 1.',
    ]


@given(small_data_sets(5, 12), st.integers(0, 99), st.sampled_from([-1, 1]))
def test_a_contradiction_is_found_exactly_when_some_cell_is_negative(data, which, change):
    counts = counted(data) | {(): data.rows}
    counts[list(counts)[which % len(counts)]] += change

    def subsets(itemset):
        return [s for size in range(len(itemset) + 1) for s in combinations(itemset, size)]

    negative = any(
        sum((-1) ** (len(s) - len(held)) * counts[s] for s in subsets(itemset) if set(held) <= set(s)) < 0
        for itemset in counts
        for held in subsets(itemset)
    )
    items = {s[0]: n for s, n in counts.items() if len(s) == 1}
    assert bool(contradiction(counts[()], items, {s: n for s, n in counts.items() if len(s) > 1})) == negative


@pytest.mark.parametrize("options", [{}, {"variables": True}, {"min_count": 1}])
def test_an_items_floor_that_a_clique_or_candidate_reaches_is_found(options):
    rows = [["hue=red", "a"]] * 30 + [["hue=tan", "b"]] * 20 + [["hue=tan", "b", "c"]] * 9 + [["hue=red"]] * 5
    whole = mined(replace(DataSet.of(rows), categories={"hue": ("hue=red", "hue=tan")}), counts=2, **options)
    if whole.candidates:
        whole = replace(whole, families=())

    def found(floors):
        return " ".join(faults(replace(whole, counts=replace(whole.counts, item_floors=floors))))

    assert found({"c": (10,)}) == ""
    assert "reaches the floor of 9, but" in found({"c": (9,)})
    assert found({"b": (30,)}) == ""
    assert '29 rows with {"b", "hue=tan"}' in found({"b": (29,)})
    assert 'floors for the item "z"' in found({"z": (1,)})
