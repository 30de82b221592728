"""What release 1.1 stored must open whole, and give the same bounds or narrower, in every later release.

The files in format-2 never change. They hold one catalogue as a dump, and as the nodes and edges of a store. It was
mined from the first 120 lines of the made-up rows.csv, with weights, cuts, variables, kept counts, a threshold and
segments, and the other lines were added.
"""

import csv
from pathlib import Path

import pytest

import jtgraph
from tests.compatibility.recordings import ask, assert_whole, recorded, recorded_store

FOLDER = Path(__file__).parent / "format-2"
DUMP, GRAPH, ANSWERS = (recorded(2, name) for name in ("dump", "graph", "answers"))
NAME = DUMP["name"]


@pytest.fixture
def old_store(neo4j_server):
    with recorded_store(neo4j_server, GRAPH) as store:
        yield store


def true_count(asked):
    count = 0
    with (FOLDER / "rows.csv").open(newline="") as file:
        for line in csv.DictReader(file):
            age = int(line["age"])
            row = {good for good in ("tea", "jam", "rice") if line[good] == "1"}
            row |= {f"colour={line['colour']}", "age=..30" if age < 30 else "age=30..50" if age < 50 else "age=50.."}
            if asked["segment"] in (None, line["region"]) and row >= {*asked["with"]} and not row & {*asked["without"]}:
                count += int(line["times"])
    return count


def assert_answers_and_follows_its_reading(catalogue):
    for asked in ANSWERS:
        for count, (low, high) in [
            (ask(catalogue, asked), (asked["low"], asked["high"])),
            (ask(catalogue, asked, families="all"), asked["trees"]),
        ]:
            assert low <= count.low <= true_count(asked) <= count.high <= high, asked
    catalogue.add(FOLDER / "rows.csv")
    assert dict(catalogue.items) == {item: 2 * count for item, count in DUMP["catalogue"]["items"].items()}
    for asked in ANSWERS:
        count = ask(catalogue, asked)
        assert count.low <= 2 * true_count(asked) <= count.high, asked


def test_the_files_use_what_format_2_added():
    catalogue = DUMP["catalogue"]
    assert DUMP["version"] == 2
    assert all(catalogue[key] for key in ("variables", "categories", "reading", "candidates", "segments"))
    assert all(catalogue["counts"].values())
    assert {edge[0] for edge in GRAPH["edges"]} >= {"HAS_COUNT", "HAS_VARIABLE", "HAS_VALUE"}
    assert [node[1]["number"] for node in GRAPH["nodes"] if node[0] == "JtMigration"] == [1, 2]
    assert any(asked["low"] < asked["high"] for asked in ANSWERS)
    assert any([asked["low"], asked["high"]] != asked["trees"] for asked in ANSWERS)


def test_the_dump_opens_whole_in_memory_and_answers_as_recorded(tmp_path):
    catalogue = jtgraph.load(FOLDER / "dump.json")
    assert_whole(catalogue, DUMP, tmp_path)
    assert_answers_and_follows_its_reading(catalogue)


def test_the_dump_loads_whole_into_a_store(store, tmp_path):
    assert_whole(store.load(FOLDER / "dump.json", "loaded from format 2"), DUMP, tmp_path)


def test_the_graph_opens_whole_and_answers_as_recorded(old_store, tmp_path):
    assert old_store.verify(NAME) == []
    assert_whole(old_store[NAME], DUMP, tmp_path)
    assert_answers_and_follows_its_reading(old_store[NAME])
    assert old_store.verify(NAME) == []
