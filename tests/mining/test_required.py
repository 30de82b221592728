from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from tests.support import naive
from tests.support.strategies import correlated, small_data_sets

DATA = correlated(5, 150, 6)
PAIRS = list(combinations("abcdef", 2))
SQUARE = [("a", "b"), ("b", "c"), ("c", "d"), ("a", "d")]


def pairs_of(family):
    return {link.pair for link in family.links}


@settings(max_examples=60)
@given(
    small_data_sets(6, 60, min_items=6),
    st.sets(st.sampled_from(PAIRS), min_size=1, max_size=9),
    st.sampled_from(["aic", "none"]),
)
def test_the_search_goes_on_from_any_required_links(data, required, score):
    family = jtgraph.mine(data, score=score, require=required, families=1).families[0]
    first = {link.pair for link in family.rounds[0].links}
    graph = nx.Graph(list(pairs_of(family)))
    graph.add_nodes_from(data.items)
    assert required <= first
    assert family.entropy == pytest.approx(naive.graph_entropy([set(row) for row in data], graph), abs=1e-9)
    if nx.is_chordal(nx.Graph(list(required))):
        assert pairs_of(family) == required | naive.search(data, score, required=required).keys()


def test_no_family_makes_a_forbidden_link():
    strongest = max(jtgraph.mine(DATA).families[0].links, key=lambda link: link.weight).pair
    families = jtgraph.mine(DATA, score="none", families="all", forbid=[strongest[::-1]]).families
    assert set().union(*map(pairs_of, families)) == set(PAIRS) - {strongest}


def test_a_cycle_is_filled_with_a_chord_that_is_allowed(caplog):
    for forbidden, chord in [(("a", "c"), ("b", "d")), (("b", "d"), ("a", "c"))]:
        assert chord in pairs_of(jtgraph.mine(DATA, require=SQUARE, forbid=[forbidden]).families[0])
        assert f'needs "{chord[0]}" - "{chord[1]}" too' in caplog.text


@pytest.mark.parametrize("options", [{"max_size": 2}, {"forbid": [("a", "c"), ("b", "d")]}])
def test_a_cycle_that_cannot_be_filled_is_named(options):
    with pytest.raises(jtgraph.OptionError, match='require "a" - "b", "a" - "d", "b" - "c", "c" - "d": they form'):
        jtgraph.mine(DATA, require=[*SQUARE, ("d", "e")], **options)


def test_links_past_the_size_limit_or_the_threshold_are_named():
    with pytest.raises(jtgraph.OptionError, match=r'"a" - "b", "a" - "c", "b" - "c": .* `max_size` is 2'):
        jtgraph.mine(DATA, require=combinations("abc", 2), max_size=2)
    with pytest.raises(jtgraph.OptionError, match=r'"a" - "b": .* needs 150'):
        jtgraph.mine(DATA, require=[("a", "b")], min_count=150)


def test_an_unknown_item_gets_a_near_name():
    with pytest.raises(jtgraph.NotFoundError, match='Did you mean "bread"'):
        jtgraph.mine([["bread", "jam"]], require=[("bred", "jam")])


def test_a_triangle_that_needs_no_chord_is_not_blamed_with_a_cycle():
    with pytest.raises(jtgraph.OptionError, match='require "a" - "b", "a" - "d", "b" - "c", "c" - "d": they form'):
        jtgraph.mine(DATA, require=[*SQUARE, *combinations("def", 2)], forbid=[("a", "c"), ("b", "d")])


@settings(max_examples=150)
@given(st.lists(st.sampled_from("rrrrff..."), min_size=15, max_size=15), st.integers(2, 4), st.sampled_from([0, 5]))
def test_links_are_refused_only_if_no_chordal_graph_honours_them(roles, max_size, min_count):
    required, forbidden, free = ([p for p, role in zip(PAIRS, roles, strict=True) if role == kind] for kind in "rf.")
    rows = [set(row) for row in DATA]

    def allowed(graph):
        cliques = [set(clique) for clique in nx.find_cliques(graph)]
        counts = [sum(clique <= row for row in rows) for clique in cliques]
        return all(len(c) <= max_size for c in cliques) and all(n >= min_count for n in counts) and nx.is_chordal(graph)

    chords = (chosen for size in range(len(free) + 1) for chosen in combinations(free, size))
    options = {"require": required, "forbid": forbidden, "max_size": max_size, "min_count": min_count}
    if any(allowed(nx.Graph([*required, *chosen])) for chosen in chords):
        links = set().union(*map(pairs_of, jtgraph.mine(DATA, families=1, **options).families))
        assert set(required) <= links <= set(required + free)
        assert allowed(nx.Graph(list(links)))
    else:
        with pytest.raises(jtgraph.OptionError, match='cannot require "'):
            jtgraph.mine(DATA, **options)


def test_a_clique_too_large_to_count_is_refused_by_its_size():
    data = correlated(0, 20, 40)
    with pytest.raises(jtgraph.OptionError, match="clique of 13 items"):
        jtgraph.mine(data, require=combinations(data.items, 2))


def test_a_pair_that_a_list_lacks_is_named():
    listed = jtgraph.mine([["a", "b"], ["b", "c"]], min_count=1)
    with pytest.raises(jtgraph.OptionError, match=r'"a" - "c": .* not in the list'):
        jtgraph.mine(listed, require=[("a", "c")])
