"""query, suggest, evaluate and sample, from the command line."""

import csv
import json
import subprocess
import sys

import pytest

import jtgraph
from tests.support.shared import ROOT
from tests.support.showcases import light_segmented_shop, shop, shop_rows


@pytest.fixture
def stored(store):
    store.save("shop", shop(families=2))


def as_json(cli, *arguments, **keywords):
    return json.loads(cli(*arguments, "--format", "json", **keywords).stdout)


@pytest.mark.usefixtures("stored")
def test_query_in_each_format(cli):
    question = ["query", "shop", "pasta", "jam", "--not", "tea", "--where", "eggs or lime"]
    answer = shop(families=2).query("pasta", "jam", without="tea", where="eggs or lime")
    count = answer.count
    true = sum({"pasta", "jam"} <= row and "tea" not in row and bool({"eggs", "lime"} & row) for row in shop_rows())
    assert count.low <= true <= count.high
    document = as_json(cli, *question)
    assert document["rows"] == 2000
    assert document["count"] == {"low": count.low, "high": count.high, "estimate": count.estimate}
    assert document["frequency"] == {end: value / 2000 for end, value in document["count"].items()}
    (record,) = csv.DictReader(cli(*question, "--format", "csv").stdout.splitlines())
    assert (record["query"], record["count_high"]) == ("pasta and jam and not tea and (eggs or lime)", str(count.high))
    assert f"{count.low} to {count.high} of 2,000 rows" in cli(*question).stdout
    assert "exactly" in cli("query", "shop", "tea", "coffee").stdout

    conditional = as_json(cli, "query", "shop", "basil", "--given", "tomatoes")
    assert (conditional["count"], conditional["exact"]) == (None, True)
    assert conditional["condition"]["low"] == shop().items["tomatoes"]

    steps = as_json(cli, *question, "--explain", "--joint")["explanation"]["steps"]
    labels = ["single items", "family 1", "family 2", "known counts", "families jointly"]
    assert [step["label"] for step in steps] == labels
    explained = cli(*question, "--explain", "--families", 1).stdout
    assert "The subtree of family 1" in explained
    assert "family 2" not in explained
    assert "notice: the time for solving ran out" in cli(*question, "--time-limit", 0).stderr


@pytest.mark.parametrize(("counts", "answer"), [(0, "guaranteed:"), ("auto", "exactly")])
def test_a_plain_query_imports_no_heavy_library(store, counts, answer):
    store.save("shop", shop(families=2, counts=counts))
    command = [sys.executable, "-X", "importtime", "-m", "jtgraph", "query", "shop", "pasta", "jam", "lime"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.stdout.startswith(f"pasta and jam and lime\n  {answer}")
    assert "numpy" in imported
    assert not imported & {"scipy", "rich.console", "networkx", "pandas.core"}


@pytest.mark.usefixtures("stored")
def test_query_refuses_with_one_message(cli, tmp_path):
    (tmp_path / "empty.txt").write_text("# nothing yet\n\n")
    for arguments, code, message in [
        (["shop", "oat mlik"], 1, 'catalogue "shop" has no item "oat mlik". Did you mean "oat milk"?'),
        (["shpo", "tea"], 1, 'Did you mean "shop"?'),
        (["shop", "--where", "tea and (jam"], 1, "never closed.\n  tea and (jam\n          ^"),
        (["shop", "jam", "--given", "tea and not tea"], 1, "the condition is impossible"),
        (["shop", "tea", "--families", 0], 1, "--families must be a whole number of 1 or more"),
        (["shop", "tea", "--segment", 1], 1, "has no segments"),
        (["shop", "--file", tmp_path / "none.txt"], 1, "none.txt"),
        (["shop", "--file", tmp_path / "empty.txt"], 1, "holds no query"),
        (["shop"], 2, "name at least one ITEM"),
        (["shop", "tea", "--families", "many"], 2, "whole number"),
        (["shop", "tea", "--file", "-"], 2, "write them in its lines"),
        (["shop", "tea", "--explain", "--format", "csv"], 2, "does not fit in CSV"),
    ]:
        result = cli("query", *arguments, code=code)
        assert message in result.stderr
        assert not result.stdout


@pytest.mark.usefixtures("stored")
def test_a_file_of_queries_keeps_the_good_lines(cli, tmp_path):
    text = "# rules\ntea, jam,,\n\nkale\nbasil given tomatoes\n(tea\n“oat milk” or milk\n,,,\n"
    file = tmp_path / "queries.txt"
    file.write_text(text, encoding="utf-16", newline="\r\n")
    found = as_json(cli, "query", "shop", "--file", file, code=1)
    assert [(r["line"], r["error"] is None) for r in found] == [(2, True), (4, False), (5, True), (6, False), (7, True)]
    assert found[0] == {"line": 2, **shop(families=2).query("tea", "jam").to_json(), "error": None}
    assert as_json(cli, "query", "shop", "--file", "-", input=text, code=1) == found

    result = cli("query", "shop", "--file", file, "--format", "csv", code=1)
    assert [row["line"] for row in csv.DictReader(result.stdout.splitlines())] == ["2", "4", "5", "6", "7"]
    for said in ("query 1 of 5", 'queries.txt, line 4: catalogue "shop" has no item "kale"', "2 of 5 queries had no"):
        assert said in result.stderr

    file.write_bytes("tea and café\n".encode("cp850"))
    assert 'no item "café"' in cli("query", "shop", "--file", file, "--encoding", "cp850", code=1).stderr
    assert "The upper bound comes from" in cli("query", "shop", "--file", "-", "--explain", input="tea, jam").stdout


@pytest.mark.usefixtures("stored")
def test_suggest_evaluate_and_sample(cli, tmp_path):
    found = as_json(cli, "suggest", "shop", "tomatoes", "mozzarella", "--not", "tea", "--limit", "all")
    assert (found[0]["item"], len(found)) == ("basil", 28)
    keys = ["item", "probability", "lift", "frequency", "low", "high", "exact", "column", "adjusted_lift"]
    assert list(found[0]) == keys
    assert cli("suggest", "shop", "tomatoes", "mozzarella").stdout.splitlines()[1].startswith("basil")

    rows = tmp_path / "rows.csv"
    rows.write_text(cli("sample", "shop", "--rows", 200, "--seed", 4).stdout)
    assert list(jtgraph.read(rows)) == list(shop().sample(200, seed=4))
    assert as_json(cli, "sample", "shop", "--rows", 3) == [list(row) for row in shop().sample(3)]

    expected = shop().evaluate(rows)
    document = as_json(cli, "evaluate", "shop", rows, "--per-row")
    assert (document["rows"], document["log_likelihood"]) == (200, expected.log_likelihood)
    assert [row["log_likelihood"] for row in document["per_row"]] == expected.per_row.tolist()
    oddest = cli("evaluate", "shop", rows, "--per-row").stdout.splitlines()[4]
    assert int(oddest.split()[0]) == expected.per_row.argmin() + 1
    assert "over 2,000 rows" in cli("evaluate", "shop", ROOT / "examples" / "shop.csv").stdout
    assert '"kale"' in cli("evaluate", "shop", "-", input="tea,kale\njam\n").stderr


def test_a_segment_answers_by_itself(store, cli):
    store.save("parts", light_segmented_shop())
    with_pasta = [row for row in shop_rows() if "pasta" in row]
    document = as_json(cli, "query", "parts", "tea", "--segment", "with pasta")
    assert (document["rows"], document["count"]["low"]) == (len(with_pasta), sum("tea" in row for row in with_pasta))
    assert all("pasta" in row for row in as_json(cli, "sample", "parts", "--segment", "with pasta"))
    assert "pasta" not in [s["item"] for s in as_json(cli, "suggest", "parts", "tomatoes", "--segment", "no pasta")]
