"""What release 1.0 stored must open whole, and answer as it did, in every later release.

The files in format-1 never change. They hold one catalogue, mined from twelve items of examples/shop.csv with a
threshold, refinement, a required and a forbidden link, and segments: as a dump, and as the nodes and edges of a store.
"""

import csv
from pathlib import Path

import pytest

import jtgraph
from tests.compatibility.recordings import ask, assert_whole, recorded, recorded_store

FOLDER = Path(__file__).parent / "format-1"
DUMP, GRAPH, ANSWERS = (recorded(1, name) for name in ("dump", "graph", "answers"))
NAME = DUMP["name"]


@pytest.fixture(scope="module")
def old_store(neo4j_server):
    with recorded_store(neo4j_server, GRAPH) as store:
        yield store


def assert_answers(catalogue):
    for asked in ANSWERS:
        count, narrowed = ask(catalogue, asked, families="all"), ask(catalogue, asked)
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
    assert_whole(catalogue, DUMP, tmp_path)
    assert_answers(catalogue)


def test_the_dump_loads_whole_into_a_store(store, tmp_path):
    assert_whole(store.load(FOLDER / "dump.json", "loaded from format 1"), DUMP, tmp_path)


def test_the_graph_opens_whole_and_answers_as_recorded(old_store, tmp_path):
    assert old_store.verify(NAME) == []
    assert_whole(old_store[NAME], DUMP, tmp_path)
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
