from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jtgraph
from jtgraph.model.table import Table, supports_of
from jtgraph.model.tree import JunctionTree
from tests.support.strategies import small_data_sets


def tree_of(*cliques):
    return JunctionTree.of(Table(tuple(items), np.ones(2 ** len(items), dtype=np.int64)) for items in cliques)


def test_the_papers_first_example():
    tree = tree_of("ab", "bc", "bcd", "bcf", "ce", "cd")
    assert {"".join(clique.items) for clique in tree.cliques} == {"ab", "bcd", "bcf", "ce"}
    assert sorted("".join(tree.separator(i)) for i in range(4)) == ["", "b", "bc", "c"]
    listed = ["ab", "bc", "bcd", "bcf", "bd", "bf", "cd", "ce", "cf"]
    assert sorted("".join(itemset) for itemset, _ in tree.itemsets()) == listed
    assert tree.count_itemsets() == len(listed)


def test_a_long_chain_is_rooted_in_its_middle():
    names = [f"{i:04}" for i in range(5002)]
    tree = tree_of(*(names[i : i + 2] for i in range(5001)))
    assert tree.cliques[0].items == ("2500", "2501")
    assert len(tree.minimal_subtree(["0000", "5001"]).cliques) == 5001


@given(
    small_data_sets(9, 80, min_items=9),
    st.sets(st.sampled_from("abcdefghi"), max_size=4),
    st.sampled_from(["aic", "bic"]),
)
def test_no_smaller_subtree_holds_the_items(data, items, score):
    for family in jtgraph.mine(data, score=score, families=2).families:
        tree = family.tree
        joins = nx.empty_graph(len(tree.cliques))
        joins.add_edges_from((i, parent) for i, parent in enumerate(tree.parents) if parent >= 0)
        fewest = 0
        for component in nx.connected_components(joins):
            wanted = items & {item for i in component for item in tree.cliques[i].items}
            fewest += bool(wanted) and next(
                size
                for size in range(1, len(component) + 1)
                for part in combinations(component, size)
                if wanted <= {item for i in part for item in tree.cliques[i].items}
                and nx.is_connected(joins.subgraph(part))
            )
        cut = tree.minimal_subtree(items)
        assert len(cut.cliques) == fewest
        assert items & tree.topmost.keys() <= cut.topmost.keys()


def test_a_table_has_its_first_item_as_the_most_significant_bit():
    table = Table(("a", "b"), np.array([1, 2, 3, 4]))
    assert table.marginal({"a"}).counts.tolist() == [3, 7]
    assert supports_of(table.counts[None])[0].tolist() == [10, 6, 7, 4]
    assert table.entropy == pytest.approx(-sum(p * np.log(p) for p in (0.1, 0.2, 0.3, 0.4)))
