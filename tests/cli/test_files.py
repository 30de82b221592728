"""A dump or a data file in place of a stored catalogue's name."""

import gzip
import json
import shlex
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
import requests

import jtgraph

ROWS = [["tea", "jam"]] * 30 + [["tea"]] * 10 + [["rice", "beans"]] * 40 + [["rice"]] * 20


def write(path, rows=ROWS):
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text("".join(",".join(row) + "\n" for row in rows))


def printed(cli, *arguments):
    return json.loads(cli(*arguments, "--format", "json").stdout)


def count(cli, name, *items):
    answer = printed(cli, "query", name, *items)["count"]
    assert answer["low"] == answer["high"]
    return answer["low"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_shop(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("shop.csv")
    jtgraph.mine(ROWS, name="shop", output="shop.json.gz")


@pytest.fixture
def no_store(tmp_path, monkeypatch):
    """Fails a test in which anything sets up the private server's home."""
    monkeypatch.setenv("JTGRAPH_HOME", str(tmp_path / "home"))
    yield
    assert not (tmp_path / "home").exists()


def start(*arguments):
    command = [sys.executable, "-m", "jtgraph", *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)


@contextmanager
def serving(*arguments):
    with start(*arguments, "--port", "0") as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


@pytest.mark.usefixtures("no_store")
class TestWithNoStore:
    @pytest.mark.parametrize("file", ["shop.csv", "shop.json.gz"])
    def test_every_command_that_reads_a_catalogue_takes_a_file(self, cli, file):
        assert count(cli, file, "tea", "jam") == 30
        assert {tuple(found["items"]) for found in printed(cli, "patterns", file)} == {
            ("jam", "tea"),
            ("beans", "rice"),
        }
        assert printed(cli, "rules", file, "--if", "jam")[0]["count"] == 30
        assert printed(cli, "suggest", file, "beans")[0]["item"] == "rice"
        assert printed(cli, "evaluate", file, "shop.csv")["rows"] == 100
        assert printed(cli, "show", file)["name"] == "shop"
        assert printed(cli, "frequent", file, "--min-size", 2)[0]["count"] == 40
        assert printed(cli, "drivers", file, "jam")[0]["name"] in ("tea", "rice")
        assert printed(cli, "verify", file)["sound"]
        assert len(printed(cli, "sample", file, "--rows", 7)) == 7
        for command, target in [("report", "shop.html"), ("export", "shop.svg"), ("dump", "copy.json")]:
            cli(command, file, target)
            assert "beans" in Path(target).read_text()

    def test_a_data_file_gets_one_line_with_a_command_that_keeps_the_result(self, cli):
        write("my shop.csv")
        (line,) = [line for line in cli("patterns", "my shop.csv").stderr.splitlines() if "in memory" in line]
        cli(*shlex.split(line.split("`")[1])[1:], "--output", "kept.json")
        assert jtgraph.load("kept.json").name == "my shop"
        assert cli("patterns", "kept.json").stderr == ""

    def test_a_file_that_needs_options_says_where_they_go(self, cli):
        Path("empty.csv").touch()
        assert "`jtgraph mine empty.csv`" in cli("patterns", "empty.csv", code=1).stderr

    def test_a_misspelt_path_is_an_error_that_starts_nothing(self, cli):
        assert "no file of that name" in cli("patterns", "shop.cvs", code=1).stderr

    def test_a_pattern_of_files_and_standard_input_are_data_too(self, cli):
        write("parts/1.csv")
        write("parts/2.csv")
        assert count(cli, "parts/*.csv", "tea") == 80
        assert json.loads(cli("show", "-", "--format", "json", input="a,b\na\nb,c\n").stdout)["rows"] == 3

    def test_files_of_one_name_are_compared_under_their_paths(self, cli):
        write("june/shop.csv", ROWS + [["tea"]] * 100)
        assert "june/shop.csv" in cli("compare", "shop.json.gz", "june/shop.csv").stdout
        assert printed(cli, "compare", "shop.json.gz", "june/shop.csv")["rows"] == [100, 200]

    def test_the_segments_of_a_dump_answer(self, cli):
        jtgraph.mine(ROWS, by=["early"] * 40 + ["late"] * 60, output="parts.json")
        assert count(cli, "parts.json", "tea", "--segment", "early") == 40
        assert printed(cli, "compare", "parts.json", "--segment", "early", "--segment", "late")["items"]
        assert printed(cli, "classify", "parts.json", "shop.csv")["predictions"][0]["predicted"] == "early"

    @pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
    def test_a_dump_is_known_by_its_contents_whatever_a_tool_made_of_it(self, cli, encoding):
        document = json.loads(gzip.decompress(Path("shop.json.gz").read_bytes()))
        Path("attachment").write_text(json.dumps(document, sort_keys=True, indent=4), encoding)
        assert count(cli, "attachment", "rice") == 60

    def test_a_damaged_dump_is_not_mined_as_data(self, cli):
        Path("cut.json.gz").write_bytes(Path("shop.json.gz").read_bytes()[:-40])
        assert "is damaged" in cli("patterns", "cut.json.gz", code=1).stderr
        assert not json.loads(cli("verify", "cut.json.gz", "--format", "json", code=1).stdout)["sound"]

    def test_mine_writes_a_dump_and_suggests_commands_that_work(self, cli):
        shown = cli("mine", "shop.csv", "--output", "my dump.json.gz", "--min-count", 2).stdout
        suggested = [shlex.split(line)[1:] for line in shown.partition("Try next:\n")[2].splitlines()]
        assert [words[1] for words in suggested] == ["my dump.json.gz"] * 3
        assert "guaranteed" in cli(*suggested[0]).stdout or "exact" in cli(*suggested[0]).stdout
        cli("mine", "--from", "my dump.json.gz", "--output", "again.json")
        assert (jtgraph.load("again.json").name, jtgraph.load("again.json").rows) == ("again", 100)

    @pytest.mark.parametrize(("output", "says"), [("shop.csv", "no dump"), (".", "folder"), ("no/x.json", "no folder")])
    def test_mine_writes_over_nothing_but_a_dump(self, cli, output, says):
        before = Path("shop.csv").read_bytes()
        assert says in cli("mine", "shop.csv", "--output", output, code=1).stderr
        assert Path("shop.csv").read_bytes() == before

    @pytest.mark.parametrize("command", ["export", "dump"])
    def test_a_data_file_is_not_written_over_by_its_own_catalogue(self, cli, command):
        cli(command, "shop.csv", "./shop.csv", code=2)
        assert count(cli, "shop.csv", "tea") == 40

    def test_add_replaces_the_dump_or_leaves_it_as_it_was(self, cli):
        write("more.csv", [["tea", "jam"], ["tea", "scones", "jam"]])
        before = Path("shop.json.gz").read_bytes()
        cli("add", "shop.json.gz", "more.csv", "--dry-run")
        cli("add", "shop.json.gz", "missing.csv", code=1)
        assert Path("shop.json.gz").read_bytes() == before
        cli("add", "shop.json.gz", "more.csv")
        assert count(cli, "shop.json.gz", "tea", "jam") == 32
        assert "--again" in cli("add", "shop.json.gz", "more.csv", code=1).stderr
        assert "neither a catalogue nor a dump" in cli("add", "shop.csv", "more.csv", code=1).stderr
        assert sorted(path.name for path in Path().iterdir()) == ["more.csv", "shop.csv", "shop.json.gz"]

    def test_processes_that_add_at_once_lose_no_rows(self):
        for size in (2, 3, 4):
            write(f"{size}.csv", [["tea", "jam"]] * size + [["rice"]])
        adding = [start("add", "shop.json.gz", f"{size}.csv") for size in (2, 3, 4)]
        assert all(process.communicate()[0].startswith("Added") for process in adding)
        assert jtgraph.load("shop.json.gz").rows == 112

    def test_serve_and_explore_take_files(self):
        write("june.csv", ROWS * 2)
        with serving("serve", "shop.json.gz", "june.csv") as url:
            listed = requests.get(f"{url}/api/v1/catalogues").json()
            assert [(record["name"], record["rows"]) for record in listed] == [("june", 200), ("shop", 100)]
            assert requests.get(f"{url}/api/v1/catalogues/june/query?item=jam").json()["count"]["low"] == 60
        with serving("explore", "shop.json.gz", "--no-browser") as url:
            assert "beans" in requests.get(url.replace("/?", "/items?")).text


def test_a_stored_catalogue_comes_before_a_file_of_its_name(cli, store):
    assert count(cli, "shop.csv", "tea") == 40
    store.mine("shop.csv", ROWS * 2)
    assert count(cli, "shop.csv", "tea") == 80
    assert printed(cli, "compare", "shop.csv", "./shop.csv")["rows"] == [200, 100]
