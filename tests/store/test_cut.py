"""A question fetches the minimal subtree and no more, whatever else the store holds."""

import logging
import re
from itertools import combinations

import networkx as nx
import pytest

import jtgraph
from jtgraph.api.store import connect
from jtgraph.store.connection import CYPHER, statement
from tests.store.graphs import in_memory, independent
from tests.store.wire import Relay
from tests.support.strategies import correlated


def smallest_subtrees(tree, items):
    """By trying every set of cliques: the fewest that hold the items, and are connected within each component."""
    forest = nx.Graph((i, parent) for i, parent in enumerate(tree.parents) if parent >= 0)
    forest.add_nodes_from(range(len(tree.cliques)))
    components = list(nx.connected_components(forest))
    wanted = {item for clique in tree.cliques for item in clique.items if item in items}

    def serves(chosen):
        held = {item for i in chosen for item in tree.cliques[i].items}
        parts = (component.intersection(chosen) for component in components)
        return wanted <= held and all(nx.is_connected(forest.subgraph(part)) for part in parts if part)

    for size in range(len(tree.cliques) + 1):
        if found := list(filter(serves, combinations(forest, size))):
            return [sorted(tree.cliques[i].items for i in chosen) for chosen in found]
    raise AssertionError("the whole tree serves")


@pytest.mark.parametrize(("seed", "options"), [(1, {"score": "none", "max_size": 3}), (3, {"score": "bic"})])
def test_the_cliques_fetched_are_the_true_minimum(store, seed, options):
    data = correlated(seed, 300, 9)
    mined = jtgraph.mine(data, families=3, counts=60, **options)
    stored = store.save("shop", mined)
    queries = [items for size in (1, 2, 3, 5, 9) for items in list(combinations(data.items, size))[::3][:12]]

    for items in queries:
        (found,) = store._connection.read("cut", name="shop", segment=None, asked={"items": items}, families=3, most=0)
        components = found["parts"][0]["components"]
        for family in mined.families:
            fetched = [tuple(q[0]) for part in components if part["rank"] == family.rank for q in part["cliques"]]
            assert sorted(fetched) in smallest_subtrees(family.tree, items)
        assert stored._source.cut(items) == mined._source.cut(items)


def test_a_question_is_one_round_trip_whose_size_does_not_follow_the_trees(store, neo4j_server, caplog):
    sizes = []
    for spokes in (3, 100):
        store.save("hub", in_memory(independent([("hub", f"i{n}") for n in range(spokes)])), replace=True)
        with Relay(neo4j_server.uri) as relay, connect(relay.uri) as near, caplog.at_level(logging.DEBUG, "jtgraph"):
            catalogue = near["hub"]
            caplog.clear()
            relay.round_trips = relay.bytes_down = 0
            assert catalogue.query("i1", "i2").count.high == 50
        assert re.findall(r"cypher (\w+),", caplog.text) == ["cut"]
        # Another is the driver's check of a connection that a slow machine has left idle.
        assert relay.round_trips <= 2
        sizes.append(relay.bytes_down)
    assert sizes[1] < 2 * sizes[0]


_ACROSS_THE_STORE = {"read_names", "list_catalogues", "read_migrations", "read_indexes", "await_index"}
_ACROSS_THE_STORE |= {"read_labels", "read_keys", "read_values", "tie_items", "read_memory_limits"}
_VALUES = {
    "limit": 1,
    "edges": 1,
    "families": 1,
    "first": 1,
    "last": 1,
    "batch": {},
    "asked": {},
    "holder": {},
    "own": {},
}
_VALUES |= dict.fromkeys(("total", "lease", "commit", "rank", "round", "level", "number", "entropy", "score"), 1)
_VALUES |= {"kept": True, "candidate": True, "itemsets": 1, "shared": True, "most": 11}


def operators(plan):
    yield plan["operatorType"].partition("@")[0]
    for child in plan.get("children", ()):
        yield from operators(child)


@pytest.mark.parametrize("name", sorted({f.stem for f in (CYPHER / "statements").iterdir()} - _ACROSS_THE_STORE))
def test_no_statement_scans_a_label_a_type_or_an_index(store, name):
    text = statement(name)
    values = {key: _VALUES.get(key, "") for key in re.findall(r"\$(\w+)", text)}
    plan = store._connection.driver.execute_query(f"EXPLAIN {text}", values).summary.plan
    assert [operator for operator in operators(plan) if "Scan" in operator] == []


def test_the_work_of_a_question_does_not_grow_with_other_catalogues(store):
    def hits(plan):
        return plan.get("dbHits", 0) + sum(map(hits, plan.get("children", ())))

    def work():
        # Planned anew, since the planner's choice may follow the size of the store.
        text = f"CYPHER replan=force PROFILE {statement('cut')}"
        values = {"name": "shop", "segment": None, "asked": {"items": ["a", "c", "f"]}, "families": 10, "most": 0}
        return hits(store._connection.driver.execute_query(text, values).summary.profile)

    mined = jtgraph.mine(correlated(1, 300, 9), families=2)
    store.save("shop", mined)
    alone = work()
    for number in range(4):
        store.save(f"other {number}", mined)
    assert 0 < work() <= 1.1 * alone
