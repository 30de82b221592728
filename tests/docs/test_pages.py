"""The manual's examples run, and its links and options are real."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest

from tests.support.commands import commands

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]
LOOSE = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


def arguments_of(line):
    """Of a line that runs jtgraph; None for any other."""
    program, *arguments = shlex.split(line, comments=True) or [""]
    return arguments if program in ("jtgraph", "scripts/jtgraph") else None


def printed_by(line, shown, cli):
    """What a line prints. Where the page shows an error, the command must fail, and this is its last message."""
    arguments = arguments_of(line)
    if arguments is None:
        return subprocess.run(line, shell=True, check=True, stdout=subprocess.PIPE, text=True).stdout
    if shown.startswith("error:"):
        return cli(*arguments, code=1).stderr.splitlines(keepends=True)[-1]
    return cli(*arguments).stdout


def run_console(block, cli):
    for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        printed = printed_by(line, shown, cli)
        assert doctest.OutputChecker().check_output(shown or "...", printed, LOOSE), f"{line}\n{printed}"


def run_shell(block, cli):
    for line in block.splitlines():
        if arguments := arguments_of(line):
            # `explore` serves until it is interrupted; the browser tests run it.
            cli(*arguments, *["--help"] * (arguments[0] == "explore"))
        elif line.startswith(("printf ", "head ", "tail ", "python3 scripts/")):
            subprocess.run(line, shell=True, check=True)
        elif line.startswith("export JTGRAPH_DATABASE_URL=sqlite:"):
            os.environ["JTGRAPH_DATABASE_URL"] = line.partition("=")[2]


def run_python(block, page):
    test = doctest.DocTestParser().get_doctest(block, {}, page, page, 0)
    assert doctest.DocTestRunner(optionflags=LOOSE).run(test).failed == 0


def run_page(page, cli):
    """Run each block in turn. A `csv` block is the result of the Cypher before it, and `text` is only for show."""
    assert blocks(page)
    for kind, block in blocks(page):
        if kind == "console":
            run_console(block, cli)
        elif kind == "sh":
            run_shell(block, cli)
        elif kind == "pycon":
            run_python(block, page)
        elif kind == "python":
            exec(block, {})
        elif kind == "cypher":
            rows = cli("cypher", block, "--format", "csv").stdout.splitlines()
            assert rows[1:], block
        elif kind == "csv":
            assert rows == block.splitlines()


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "scripts").symlink_to(ROOT / "scripts")
    monkeypatch.chdir(tmp_path)
    with mock.patch.dict(os.environ, PATH=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"):
        yield


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/blanks.md",
        "docs/drivers.md",
        "docs/filling.md",
        "docs/files.md",
        "docs/nightly.md",
        "docs/sources.md",
        "docs/survey.md",
        "docs/tutorial.md",
        "docs/variables.md",
    ],
)
def test_a_guide_prints_what_it_shows(page, store, cli, beside_the_examples):
    run_page(page, cli)


def test_the_nightly_guide_shows_the_script_that_it_runs():
    assert ("shell", text_of("examples/nightly.sh")) in blocks("docs/nightly.md")


def test_the_shop_guide_has_the_files_counts_for_each_size_of_basket():
    baskets = [set(line.split(",")) for line in text_of("examples/supermarket.csv").splitlines()]
    lines = re.findall(r"^\| (\d+) to (\d+) \| (.*) \|$", text_of("docs/tutorial.md"), re.MULTILINE)
    assert lines
    for least, most, shown in lines:
        group = [basket for basket in baskets if int(least) <= len(basket) <= int(most)]
        bread, milk, both = (sum(s <= basket for basket in group) for s in ({"bread"}, {"milk"}, {"bread", "milk"}))
        assert shown == f"{len(group):,} | {bread} | {milk} | {bread * milk / len(group):.0f} | {both}"


def test_the_guide_to_your_own_graph_prints_what_it_shows(store, cli):
    try:
        run_page("docs/your-graph.md", cli)
    finally:
        store.cypher("MATCH (n:Order|Product|Campaign) DETACH DELETE n", write=True)


def test_the_reference_pages_print_what_they_show(store, cli, beside_the_examples):
    cli("mine", "examples/shop.csv")
    for name in ("input", "mining", "patterns", "predicting", "queries", "store", "graph", "python", "how-it-works"):
        run_page(f"docs/{name}.md", cli)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text_of(page), flags=re.DOTALL)
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", prose):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles], heading


@pytest.mark.parametrize("page", PAGES)
def test_the_paths_that_a_page_names_exist(page):
    named = re.findall(r"(?<![\w/.~-])(?:jtgraph|cypher|scripts|tests|examples|docs)/[\w/.-]*\w", text_of(page))
    modules = [f"jtgraph/{path}" for path in re.findall(r"`(?!tests/|scripts/)(\w+/\w+\.py)`", text_of(page))]
    assert [path for path in named + modules if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page():
    assert [page for page in PAGES[1:] if f"]({page})" not in text_of("README.md")] == []


def test_the_reference_names_every_command_and_option():
    reference = text_of("docs/cli.md")
    for words, command in commands():
        assert f"jtgraph {words}" in reference
        flags = [flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")]
        assert [flag for flag in flags if not re.search(rf"{flag}(?![\w-])", reference)] == [], words
