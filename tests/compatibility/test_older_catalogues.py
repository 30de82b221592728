"""The commands that came with format 3 work on a catalogue of format 1 or 2, or say what to mine again."""

import csv
import json
import shutil
from urllib.request import ProxyHandler, build_opener

import pytest

import jtgraph
from tests.compatibility.recordings import HERE, recorded, recorded_store

TABLES = {
    1: (HERE / "format-1" / "bins.json", HERE / "format-1" / "visits.csv"),
    2: (HERE / "format-2" / "dump.json", HERE / "format-2" / "rows.csv"),
}
"""For each format, a dump and the table that it counts."""


def lines_of(table):
    with table.open(newline="") as file:
        return list(csv.DictReader(file))


def assert_new_commands(cli, name, catalogue, folder):
    def printed(command, *arguments):
        return json.loads(cli(command, name, *arguments, "--format", "json").stdout)

    listed = {tuple(line["items"]): line["count"] for line in printed("frequent", "--limit", "all")}
    known = {tuple(line["items"]): line["count"] for line in catalogue["candidates"]}
    assert listed.items() >= known.items() != set()
    assert printed("drivers", "jam")[0]["adds"] > 0
    assert {item for row in printed("sample", "--rows", 30) for item in row} <= set(catalogue["items"])
    for command in ("patterns", "rules"):
        found = printed(command, "--chance", "auto", "--max-size", 2, "--exclude", "tea")
        assert found == printed(command, "--chance", "independent", "--max-size", 2, "--exclude", "tea") != []
        assert [one["adjusted"] for one in found] == [None] * len(found)
    for arguments in (("patterns", name), ("rules", name), ("compare", name, name)):
        assert "Mine it again from the rows" in cli(*arguments, "--chance", "sizes", code=1).stderr
    cli("report", name, folder / "report.html", "--drivers", "jam")
    assert "jam" in (folder / "report.html").read_text("utf-8")
    cli("verify", name)


@pytest.mark.parametrize("number", TABLES)
def test_the_new_commands_on_a_dump(number, cli, tmp_path):
    path = HERE / f"format-{number}" / "dump.json"
    assert_new_commands(cli, path, recorded(number, "dump")["catalogue"], tmp_path)


@pytest.mark.parametrize("number", TABLES)
def test_the_new_commands_on_a_graph(number, store, neo4j_server, cli, tmp_path):
    dump = recorded(number, "dump")
    with recorded_store(neo4j_server, recorded(number, "graph")):
        assert_new_commands(cli, dump["name"], dump["catalogue"], tmp_path)
        with pytest.raises(jtgraph.JtgraphError, match="again from the rows"):
            store.recipe("beyond-size", catalogue=dump["name"], item="jam")


def test_a_catalogue_with_no_kept_counts_says_how_to_get_them(cli):
    assert "Mine it again with --counts auto" in cli("frequent", TABLES[1][0]).stderr


@pytest.mark.parametrize("number", TABLES)
def test_the_new_routes(number):
    catalogue = jtgraph.load(TABLES[number][0]).named("old")
    with catalogue.serve() as server:
        for route, found in (("frequent", catalogue.frequent()), ("drivers?target=jam", catalogue.drivers("jam"))):
            with build_opener(ProxyHandler({})).open(f"{server.url}/api/v1/catalogues/old/{route}") as reply:
                assert json.load(reply)[0] == json.loads(json.dumps(found.to_json()))[0]


@pytest.mark.parametrize("number", TABLES)
def test_blanks_are_filled_in_every_kind_of_column(number):
    dump, table = TABLES[number]
    lines = lines_of(table)
    with_both = [line["colour"] for line in lines if line["tea"] == line["jam"] == "1"]
    row = lines[0] | {"colour": "red", "tea": "1", "jam": "1", "rice": "0"}
    filled = jtgraph.fill([row | {column: ""} for column in ("colour", "age", "tea")], using=dump)
    assert [(cell.row, cell.column) for cell in filled] == [(1, "colour"), (2, "age"), (3, "tea")]
    assert filled[0].value == max(with_both, key=with_both.count)


@pytest.mark.parametrize("number", TABLES)
def test_rows_are_added_to_a_dump_which_then_claims_no_sizes(number, cli, tmp_path):
    dump, table = TABLES[number]
    path, before = shutil.copy(dump, tmp_path), jtgraph.load(dump)
    assert "mine all the rows again" in cli("add", path, table, "--again", "--missing", "unknown", code=1).stderr
    cli("add", path, table, "--again")
    assert dict(jtgraph.load(path).items) == {item: 2 * count for item, count in before.items.items()}
    assert "Mine it again from the rows" in cli("patterns", path, "--chance", "sizes", code=1).stderr
