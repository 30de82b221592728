"""Every command's `--help`: it has examples that work, short lists of options, and nothing of Python in it."""

import random
import re
import shlex
from functools import cache
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from jtgraph.cli.main import _only_the_group_of, app
from tests.support.commands import commands

SHOP = Path(__file__).parents[2] / "examples" / "shop.csv"
COMMANDS = dict(commands())
PAGES = ["", "db", *COMMANDS]
# These serve until they are interrupted, or act on the private server. Other tests run them.
ONLY_PARSED = ("explore", "serve", "db")


@cache
def help_page(words):
    return CliRunner().invoke(app, [*words.split(), "--help"], catch_exceptions=False).stdout


def panels(words):
    """The lines under each heading of a help page."""
    page = help_page(words)
    return {
        heading: re.findall(r"^  (\S.*)", body, re.MULTILINE)
        for heading, body in re.findall(r"^(\S.*):\n((?: .*\n)+)", page, re.MULTILINE)
    }


def examples(words):
    return [shlex.split(line) for line in panels(words)["Examples"]]


@pytest.mark.parametrize("words", PAGES)
def test_each_page_has_examples_of_its_command_that_parse(words):
    assert examples(words)
    for program, *example in examples(words):
        assert [program, *example][: 1 + len(words.split())] == ["jtgraph", *words.split()]
        name = " ".join(example[: 2 if example[0] == "db" else 1])
        assert not COMMANDS[name].make_context(name, example[len(name.split()) :]).args


@pytest.mark.parametrize("words", PAGES)
def test_nothing_of_python_leaks_and_no_line_is_too_wide(words):
    page = help_page(words)
    assert (
        re.findall(r"[{}]|<\w|<=|\[\[|\[(?:default|required)|\b(?:None|str|int|float|INTEGER|\w+_\w*[a-z])\b", page)
        == []
    )
    assert max(map(len, page.splitlines())) <= 80


@pytest.mark.parametrize("words", COMMANDS)
def test_each_option_is_explained_once_in_a_short_list(words):
    lists = [lines for heading, lines in panels(words).items() if heading not in ("Examples", "Arguments")]
    listed = [flag for lines in lists for line in lines for flag in re.findall(r"--[\w-]+", line.split("  ")[0])]
    parameters = COMMANDS[words].params
    flags = [flag for p in parameters for flag in (*p.opts, *p.secondary_opts) if flag.startswith("--")]
    assert sorted(listed) == sorted([*flags, "--help"])
    assert max(map(len, lists)) <= 10
    assert all(parameter.help for parameter in parameters)


def test_each_command_is_listed_under_one_task():
    tasks = {heading: lines for heading, lines in panels("").items() if heading not in ("Examples", "Options")}
    listed = [line.split()[0] for lines in tasks.values() for line in lines]
    assert sorted(listed) == sorted({words.split()[0] for words in COMMANDS})
    assert "Commands" not in tasks


def test_a_mistake_gets_a_usage_line_in_plain_words(cli):
    assert "query [OPTIONS] NAME [ITEM]...\n" in cli("query", code=2).stderr


def write_example_files():
    draw = random.Random(0)
    baskets = SHOP.read_text().splitlines()
    Path("shop.csv").write_text("\n".join(baskets[100:400]))
    Path("today.csv").write_text("\n".join(baskets[:50]))
    Path("tomorrow.csv").write_text("\n".join(baskets[50:100]))
    lines = [f"{order},{product}" for order, basket in enumerate(baskets[:40]) for product in basket.split(",")]
    Path("orders.csv").write_text("\n".join(["order,product", *lines]))
    people = [
        f"{draw.choice(['north', 'south'])},{draw.randrange(18, 80)},{draw.choice(['bus', 'car', 'train'])}"
        for _ in range(200)
    ]
    Path("survey.csv").write_text("\n".join(["region,age,travel", *people]))
    Path("newcomers.csv").write_text("age,travel\n25,bus\n61,car\n")


def test_the_examples_run(store, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_example_files()
    store.cypher("CREATE (:Product {name: 'pasta', example: true})", write=True)
    try:
        for words in (words for words in COMMANDS if not words.startswith(ONLY_PARSED)):
            for _, *example in examples(words):
                assert cli(*example).output
    finally:
        store.cypher("MATCH (p:Product {example: true}) DETACH DELETE p", write=True)


def test_the_list_of_commands_is_the_same_without_building_their_options(capsys):
    def page():
        get_command(app).main(["--help"], prog_name="jtgraph", standalone_mode=False)
        return capsys.readouterr().out

    with _only_the_group_of("--help"):
        quick = page()
    assert "patterns" in quick
    assert quick == page()
