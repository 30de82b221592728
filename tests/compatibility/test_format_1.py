"""What release 1.0 stored must open whole, and answer as it did, in every later release.

The files in format-1 never change. They hold one catalogue, mined from twelve items of examples/shop.csv with a
threshold, refinement, a required and a forbidden link, and segments: as a dump, and as the nodes and edges of a store.
"""

import csv
import json
from itertools import groupby
from pathlib import Path

import pytest

import jtgraph

FOLDER = Path(__file__).parent / "format-1"
DUMP, GRAPH, ANSWERS = (json.loads((FOLDER / f"{name}.json").read_bytes()) for name in ("dump", "graph", "answers"))
NAME = DUMP["name"]


def create_graph(driver):
    """With the driver alone, since the writer of a later release would write a later format."""
    driver.execute_query("MATCH (m:JtMigration) DELETE m")
    ids = []
    for label, nodes in groupby(GRAPH["nodes"], key=lambda node: node[0]):
        query = f"UNWIND $nodes AS node CREATE (n:{label}) SET n = node[1] RETURN elementId(n) AS id"
        ids += [record["id"] for record in driver.execute_query(query, nodes=list(nodes)).records]
    for kind, edges in groupby(GRAPH["edges"], key=lambda edge: edge[0]):
        driver.execute_query(
            "UNWIND $edges AS edge MATCH (a) WHERE elementId(a) = edge[0] MATCH (b) WHERE elementId(b) = edge[1] "
            f"CREATE (a)-[e:{kind}]->(b) SET e = edge[2]",
            edges=[[ids[start], ids[end], properties] for _, start, end, properties in edges],
        )
    return ids


@pytest.fixture(scope="module")
def old_store(neo4j_server):
    from neo4j import GraphDatabase

    with GraphDatabase.driver(neo4j_server.uri, auth=(neo4j_server.username, neo4j_server.password)) as driver:
        ids = create_graph(driver)
        try:
            with jtgraph.connect(driver) as store:
                yield store
                store.drop(NAME)
        finally:
            # The record of the migration goes too, so that a wrong checksum fails these tests alone.
            driver.execute_query("MATCH (n) WHERE elementId(n) IN $ids AND n:JtMigration DELETE n", ids=ids)


def within(old, new):
    """A later format may add keys."""
    if isinstance(old, dict):
        return {key: within(value, new[key]) for key, value in old.items()}
    if isinstance(old, list):
        return [within(one, other) for one, other in zip(old, new, strict=True)]
    return new


def assert_whole(catalogue, folder):
    catalogue.dump(folder / "again.json")
    again = json.loads((folder / "again.json").read_bytes())
    assert within(DUMP["catalogue"], again["catalogue"]) == DUMP["catalogue"]


def assert_answers(catalogue):
    for asked in ANSWERS:
        part = catalogue.segment(asked["segment"]) if asked["segment"] else catalogue
        count = part.query(*asked["with"], without=asked["without"], families="all").count
        narrowed = part.query(*asked["with"], without=asked["without"]).count
        assert asked["low"] <= narrowed.low <= narrowed.high <= asked["high"]
        assert (count.low, count.high, count.estimate) == (
            asked["low"],
            asked["high"],
            pytest.approx(asked["estimate"]),
        )


def test_the_files_use_every_part_of_the_format():
    assert {node[0] for node in GRAPH["nodes"]} == {
        f"Jt{label}" for label in ("Catalogue", "Item", "Itemset", "Family", "Round", "Clique", "Migration")
    }
    assert {edge[0] for edge in GRAPH["edges"]} >= {"HAS_CANDIDATE", "HAS_SEGMENT", "JOINS", "LINKED", "UNLINKED"}
    assert DUMP["version"] == 1
    assert DUMP["catalogue"]["options"]["require"]
    assert any(asked["low"] < asked["high"] for asked in ANSWERS)


def test_the_dump_opens_whole_in_memory_and_answers_as_recorded(tmp_path):
    catalogue = jtgraph.load(FOLDER / "dump.json")
    assert_whole(catalogue, tmp_path)
    assert_answers(catalogue)


def test_the_dump_loads_whole_into_a_store(store, tmp_path):
    assert_whole(store.load(FOLDER / "dump.json", "loaded from format 1"), tmp_path)


def test_the_graph_opens_whole_and_answers_as_recorded(old_store, tmp_path):
    assert old_store.verify(NAME) == []
    assert_whole(old_store[NAME], tmp_path)
    assert_answers(old_store[NAME])


def test_what_is_stored_today_finds_the_itemsets_of_the_graph(old_store, store):
    store.load(FOLDER / "dump.json", "today")
    shared = store.recipe("shared-itemsets", catalogue="today", other=NAME, limit=1000)
    assert shared == store.recipe("shared-itemsets", catalogue="today", other="today", limit=1000) != []


def visits():
    """The made-up table from which release 1.0 mined bins.json and began unfinished.json, both by region."""
    with (FOLDER / "visits.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_an_unfinished_dump_resumes_with_the_same_command(store, cli):
    assert store.load(FOLDER / "unfinished.json", "begun").status == "unfinished"
    cli("mine", FOLDER / "visits.csv", "--name", "begun", "--by", "region", "--resume")
    assert (store["begun"].status, store.verify("begun")) == ("complete", [])
    assert store["begun"].segment("north").rows == sum(visit["region"] == "north" for visit in visits())


@pytest.mark.parametrize("reading", [{}, {"columns": {"age": "bins"}}])
def test_added_rows_keep_the_bins_and_leave_out_what_was_left_out(reading):
    catalogue = jtgraph.load(FOLDER / "bins.json")
    items = list(catalogue.items)
    # By themselves, these rows would get other bins, and `visits` would pass for a flag.
    more = [visit | {"visits": str(i % 2)} for i, visit in enumerate(visits()) if int(visit["age"]) > 45]
    catalogue.add(more, **reading)
    truth = sum(50 <= int(visit["age"]) < 60 for visit in visits() + more)
    assert (list(catalogue.items), catalogue.items["age=50..60"]) == (items, truth)
