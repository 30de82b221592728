import csv
import json

import pytest

from jtgraph.store.recipes import all_recipes
from tests.support.shared import shared


def rows(cli, *arguments, **keywords):
    return json.loads(cli("cypher", *arguments, "--format", "json", **keywords).stdout)


def test_the_recipes_are_listed_with_no_server(cli):
    listed = {recipe["name"]: recipe for recipe in rows(cli, "--list")}
    assert list(listed) == list(all_recipes())
    assert listed["hubs"]["parameters"][2] == {
        "name": "limit",
        "kind": "number",
        "default": 20,
        "description": "the most rows to give",
    }
    assert "catalogue [family=1] [limit=20]" in cli("cypher", "--list").stdout


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["RETURN 1", "--recipe", "hubs"],
        ["--recipe", "hubs", "--write"],
        ["RETURN 1", "--show"],
        ["RETURN 1", "--param", "limit"],
        ["--recipe", "hubs", "--param", "limit=1", "--param", "limit=2"],
    ],
)
def test_wrong_usage(cli, arguments):
    assert "Invalid value" in cli("cypher", *arguments, code=2).stderr


def test_parameters_are_json_or_text(store, cli):
    texts = ["007", "5", "0.50", "true", '"39"', '["a", 1]', "whole milk", "a=b", "", "NaN", "1e999", "9" * 30]
    values = ["007", 5, 0.5, True, "39", ["a", 1], "whole milk", "a=b", "", "NaN", "1e999", "9" * 30]
    repeated = [word for text in texts for word in ("--param", f"many={text}")]
    found = rows(cli, "RETURN $one AS one, $many AS many", "--param", "one=007", *repeated)
    assert found == [{"one": "007", "many": values}]


def test_items_named_by_numbers(store, cli):
    store.mine("numbers", [["007", "39"], ["007", "39"], ["7"], []], score="aic")
    for item in ("007", "39"):
        found = rows(cli, "--recipe", "item-cliques", "--param", "catalogue=numbers", "--param", f"item={item}")
        assert "007" in found[0]["clique"]
    query = "MATCH (:JtCatalogue {name: 'numbers'})-[:HAS_ITEM]->(i {name: $item}) RETURN i.count AS n"
    assert """'item="39"'""" in cli("cypher", query, "--param", "item=39").stderr
    assert rows(cli, query, "--param", 'item="39"') == [{"n": 2}]


def test_a_query_only_reads_without_write(store, cli):
    assert "--write" in cli("cypher", "CREATE (:CommandNote)", code=1).stderr
    assert rows(cli, "MATCH (n:CommandNote) RETURN count(n) AS n") == [{"n": 0}]
    cli("cypher", "-", "--write", input="CREATE (:CommandNote)")
    assert rows(cli, "MATCH (n:CommandNote) DELETE n RETURN count(*) AS n", "--write") == [{"n": 1}]


def test_a_shown_recipe_runs_as_it_stands_in_another_client(store, cli):
    name = 't\\u0027 "é" \'}'
    store.mine("pasted", [[name, "jam"], [name, "jam"], [], []], score="aic")
    words = ["--recipe", "neighbours", "--param", "catalogue=pasted", "--param", f"item={name}"]
    text = cli("cypher", *words, "--show").stdout
    assert [record["item"] for record in store._connection.driver.execute_query(text).records] == ["jam"]


def test_names_with_markup_come_back_exact(store, cli, tmp_path):
    file = shared("inputs/names_with_markup.csv")
    names = sorted({name for row in csv.reader(file.read_text().splitlines()) for name in row})
    cli("mine", file, "--name", "markup", "--layout", "baskets", "--score", "none", "--min-count", 1)
    cli("dump", "markup", tmp_path / "markup.json")
    assert list(json.loads((tmp_path / "markup.json").read_text())["catalogue"]["items"]) == names
    cli("load", tmp_path / "markup.json", "--name", "markup again")
    query = "MATCH (:JtCatalogue {name: $c})-[:HAS_ITEM]->(i) RETURN i.name AS name ORDER BY name"
    for catalogue in ("markup", "markup again"):
        assert [row["name"] for row in rows(cli, query, "--param", f"c={catalogue}")] == names
    for name in set(names) - {"[red]jam[/red]"}:
        found = rows(cli, "--recipe", "item-cliques", "--param", "catalogue=markup", "--param", f"item={name}")
        assert name in found[0]["clique"]
    shown = cli("cypher", query, "--param", "c=markup").stdout
    assert [name for name in names if name not in shown] == []
    assert "\n'=SUM(A1)\n" in cli("cypher", query, "--param", "c=markup", "--format", "csv").stdout
