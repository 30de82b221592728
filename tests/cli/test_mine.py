"""`mine` from the command line: what it prints, and what it refuses without changing the store."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import jtgraph

SHOP = Path(__file__).parents[2] / "examples" / "shop.csv"


def test_results_go_to_standard_output_and_progress_to_standard_error(store, cli):
    printed = cli("mine", SHOP, "--families", 2, "--format", "json")
    document, expected = json.loads(printed.stdout), jtgraph.mine(SHOP, families=2).families
    assert [document[key] for key in ("name", "rows", "items", "status")] == ["shop", 2000, 31, "complete"]
    assert [family["score"] for family in document["families"]] == [family.score for family in expected]
    assert "as baskets" in printed.stderr
    assert "family 2, round 1: " in printed.stderr


def test_options_reach_the_catalogue(store, cli):
    pairs = ["--require", "tea", "jam", "--forbid=pasta", "tomatoes", "--forbid", "flour", "sugar"]
    cli("mine", SHOP, "--name", "steered", "--score", "aic", "--families", "all", "--max-size", 2, *pairs)
    forbid = (("flour", "sugar"), ("pasta", "tomatoes"))
    assert store["steered"].options == jtgraph.Options("aic", "all", 2, require=(("jam", "tea"),), forbid=forbid)


def test_standard_input(store, cli):
    cli("mine", "-", "--name", "piped", input="a,b\nb,c\nc\n")
    assert dict(store["piped"].items) == {"a": 1, "b": 2, "c": 2}


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["no such file.csv"], "no such file.csv"),
        ([SHOP, "--min-support", 5], "from 0 to 1"),
        ([SHOP, "--min-count", -1], "--min-count must be"),
        ([SHOP, "--min-support", 0.1, "--min-count", 3], "Pass one of them"),
        ([SHOP, "--families", "some"], 'or "all"'),
        ([SHOP, "--max-size", 99], "from 1 to 16"),
        ([SHOP, "--require", "tea", "cofee"], 'Did you mean "coffee"'),
        (["--from", "no such catalogue", "--name", "new"], "no such catalogue"),
    ],
)
def test_a_bad_request_gets_one_message_and_stores_nothing(store, cli, arguments, says):
    before = list(store)
    printed = cli("mine", *arguments, code=1)
    assert printed.stdout == ""
    assert printed.stderr.count("error: ") == 1
    assert says in printed.stderr
    assert list(store) == before


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ([], "exactly one of"),
        ([SHOP, "--from", "shop"], "exactly one of"),
        (["-"], "Pass --name"),
        ([SHOP, "--rows", 5], "--rows has no meaning"),
        (["--from", "a", "--name", "b", "--layout", "long"], "--layout has no meaning"),
        ([SHOP, "--require", "tea"], "takes two items"),
        ([SHOP, "--replace", "--resume"], "Pass one of them"),
    ],
)
def test_wrong_usage(cli, arguments, says):
    assert says in cli("mine", *arguments, code=2).stderr


def test_a_taken_name_keeps_its_catalogue(store, cli):
    store.mine("shop", [["a"]])
    assert "--replace" in cli("mine", SHOP, code=1).stderr
    assert store["shop"].rows == 1


def test_a_closed_pipe_ends_a_command_quietly(store):
    store.mine("shop", SHOP, families=1, counts=100)
    command = [sys.executable, "-m", "jtgraph", "sample", "shop", "--rows", "50000"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline()
        process.stdout.close()
        said = process.stderr.read().decode().splitlines()
        assert [line for line in said if not line.startswith(("drawing rows", "These rows miss"))] == []
        assert process.wait() == 0


def test_the_version(cli):
    assert cli("--version").stdout == f"jtgraph {jtgraph.__version__}\n"


ORDERS = (
    "UNWIND range($first, $last) AS order UNWIND ['tea', ['jam', 'rice'][order % 2]] AS product "
    "RETURN order, product, ['even', 'odd'][order % 2] AS day"
)


def test_a_query_with_parameters_and_segments_is_mined_and_added_to(store, cli):
    cli("mine", "--cypher", ORDERS, "--param", "first=1", "--param", "last=10", "--by", "day", "--name", "orders")
    later = ["add", "orders", "--cypher", ORDERS, "--param", "first=11", "--param", "last=13"]
    assert "Would add 3 rows" in cli(*later, "--dry-run").stdout
    assert store["orders"].rows == 10
    cli(*later)
    assert dict(store["orders"].segment("odd").items) == {"jam": 0, "rice": 7, "tea": 7}
    assert "--again" in cli(*later, code=1).stderr


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["add", "shop"], "exactly one of FILE, --sql and --cypher"),
        (["add", "shop", SHOP, "--param", "a=1"], "--param has no meaning with FILE"),
        (["add", "shop", "--cypher", "RETURN 1, 2", "--layout", "long"], "--layout has no meaning with --cypher"),
        (["mine", SHOP, "--param", "a=1"], "--param has no meaning with FILE"),
    ],
)
def test_an_option_that_the_source_has_no_use_for_is_refused(cli, arguments, says):
    assert says in cli(*arguments, code=2).stderr
