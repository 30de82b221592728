from itertools import combinations, pairwise

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.model.table import Table
from jtgraph.views.outline import TOP, collapse
from jtgraph.views.picture import count_strongest, lay_out, lay_out_indented, strongest
from jtgraph.views.selection import select
from tests.support.shared import shared
from tests.support.showcases import awkward, chain, hub, shop
from tests.support.strategies import small_data_sets

mined = st.builds(
    lambda data, score: jtgraph.mine(data, score=score, families=1, max_size=4)._select(None, None),
    small_data_sets(max_items=14),
    st.sampled_from(["aic", "none"]),
)


def assert_apart(layout):
    boxes = sorted(
        (b.x, b.x + b.width, b.y - b.label.height / 2, b.y + b.label.height / 2) for b in layout.boxes.values()
    )
    for left, right, top, bottom in boxes:
        assert -1e-6 <= left < right <= layout.width
        assert -1e-6 <= top < bottom <= layout.height + 1e-6
    # Boxes stand in columns, so in this order an overlap among many shows between neighbours.
    for a, b in combinations(boxes, 2) if len(boxes) < 200 else pairwise(boxes):
        assert a[1] <= b[0] or a[3] <= b[2] or b[3] <= a[2]


@settings(max_examples=40)
@given(mined)
def test_the_outline_is_a_junction_tree_of_the_same_cliques(selection):
    nodes, tree = selection.outline.nodes, selection.tree
    graph = nx.Graph([(i, node.parent) for i, node in enumerate(nodes) if node.parent != TOP])
    graph.add_nodes_from(range(len(nodes)))
    assert {node.table for node in nodes} == set(tree.cliques)
    assert sorted(node.separator for node in nodes) == sorted(map(tree.separator, range(len(nodes))))
    for item in tree.topmost:
        assert nx.is_tree(graph.subgraph(i for i, node in enumerate(nodes) if item in node.table.items))


@settings(max_examples=40)
@given(mined)
def test_the_strengths_add_up_to_the_entropy_that_the_family_saves(selection):
    snapshot, nodes = selection.base, selection.outline.nodes
    apart = sum(Table.of_axis(item, snapshot.items, snapshot.rows, snapshot.domain).entropy for item in snapshot.items)
    saved = apart - selection.family.entropy if nodes else 0
    assert sum(node.strength for node in nodes) == pytest.approx(saved, abs=1e-9)
    assert all(set(link.pair) <= set(node.table.items) for node in nodes for link in node.links)


@settings(max_examples=40)
@given(mined)
def test_a_familys_figures_follow_from_the_sizes_of_its_cliques(selection):
    cliques = [clique.items for clique in selection.tree.cliques]
    subsets = {part for clique in cliques for size in (2, 3, 4) for part in combinations(clique, size)}
    expected = [(len(cliques), sum(len(part) == 2 for part in subsets), len(subsets))] if cliques else []
    assert [(f.cliques, f.links, f.itemsets) for f in selection.overview.figures] == expected


@settings(max_examples=40)
@given(mined, st.integers(1, 15))
def test_a_fold_accounts_for_every_clique_and_no_boxes_overlap(selection, limit):
    folded = collapse(selection.outline, limit)
    total = len(selection.tree.cliques)
    assert sorted(node for node, _ in folded.walk()) == sorted(folded.shown)
    assert len(folded.shown) == min(limit, total)
    assert sum(map(folded.hidden, [TOP, *folded.shown])) == total - len(folded.shown)
    assert_apart(lay_out(folded))


@settings(max_examples=30)
@given(mined, st.integers(1, 15))
def test_a_picture_holds_the_strongest_cliques_that_it_claims(selection, limit):
    nodes, folded = selection.outline.nodes, strongest(selection.outline, limit)
    assert len(folded.shown) == min(limit, len(nodes)) == len(list(folded.walk()))
    drawn = sorted((nodes[i].strength for i in folded.shown), reverse=True)[: count_strongest(folded)]
    assert drawn == pytest.approx(sorted((node.strength for node in nodes), reverse=True)[: len(drawn)])
    assert_apart(lay_out_indented(folded))


def test_a_strong_clique_deep_in_the_tree_is_drawn_before_weak_ones_near_the_root():
    outline = select(jtgraph.mine(shared("data/groceries.csv"), families=1, counts=0)._source).outline
    ranked = sorted(range(len(outline.nodes)), key=lambda i: -outline.nodes[i].strength)
    assert set(ranked[:19]) <= strongest(outline, 32).shown


@pytest.mark.parametrize("catalogue", [chain, hub, shop, awkward])
def test_extreme_shapes_are_laid_out_whole(catalogue):
    outline = catalogue()._select(None, None).outline
    layout = lay_out(collapse(outline, None))
    assert len(layout.boxes) == len(outline.nodes)
    assert_apart(layout)


def test_a_folded_hub_shows_its_strongest_neighbours_and_opens_in_few_steps():
    outline = hub()._select(None, None).outline
    shown = collapse(outline, 20).shown
    strengths = [(node.strength, i in shown) for i, node in enumerate(outline.nodes)]
    assert min(s for s, seen in strengths if seen) >= max(s for s, seen in strengths if not seen)
    assert collapse(outline, 20, opened=[0] * 8).left_out == 0


def test_a_pinned_clique_comes_with_the_way_to_it():
    outline = chain()._select(None, None).outline
    (end,) = outline.holding(["c5000"])
    assert end not in collapse(outline, 10).shown
    assert end in dict(collapse(outline, 10, pinned=[end]).walk())
