import csv
import json
import signal
import socket
import subprocess
import sys
from urllib.request import urlopen

import pytest

from jtgraph.views.export import EXTENSIONS
from tests.support.shared import shared
from tests.support.showcases import light_segmented_shop, shop, shop_rows


@pytest.fixture
def stored(store):
    return store.save("parts", light_segmented_shop())


def test_show_gives_the_stored_catalogue_in_each_format(stored, cli):
    assert "parts: 2,000 rows, 31 items" in cli("show", "parts").stdout
    document = json.loads(cli("show", "parts", "--family", 2, "--round", 1, "--format", "json").stdout)
    assert [document[key] for key in ("name", "rows", "items", "status")] == ["parts", 2000, 31, "complete"]
    assert [family["score"] for family in document["families"]] == [family.score for family in shop().families]
    assert document["families"][0]["cliques"] == sorted(list(c.items) for c in shop().families[0].tree.cliques)
    assert (document["tree"]["family"], document["tree"]["round"]) == (2, 1)
    families = csv.DictReader(cli("show", "parts", "--format", "csv").stdout.splitlines())
    assert [int(row["rank"]) for row in families] == [family.rank for family in shop().families]
    (link,) = csv.DictReader(cli("show", "parts", "--item", "tea", "--format", "csv").stdout.splitlines())
    assert (json.loads(link["items"]), link["effect"]) == (["coffee", "tea"], "repel")
    pasta = sum("pasta" in row for row in shop_rows())
    assert f"{pasta} rows" in cli("show", "parts", "--segment", "with pasta").stdout


def test_a_stored_catalogue_exports_as_it_does_from_memory(stored, cli, tmp_path):
    for extension in EXTENSIONS:
        cli("export", "parts", tmp_path / f"stored{extension}")
        light_segmented_shop().export(tmp_path / f"memory{extension}")
        assert (tmp_path / f"stored{extension}").read_bytes() == (tmp_path / f"memory{extension}").read_bytes()


def test_names_with_markup_come_back_from_the_store_as_text(store, cli):
    cli("mine", shared("inputs/names_with_markup.csv"), "--name", "markup", "--score", "none", "--families", 1)
    text = cli("show", "markup").stdout
    assert all(name in text for name in ("=SUM(A1)", "<b>tea</b>", "x'}) RETURN 1 //", "[red]jam[/red]", "a\\b"))
    assert "[red]jam[/red] is in 1 row" in cli("show", "markup", "--item", "[red]jam[/red]").stdout


def test_mistakes_get_a_message(stored, cli, tmp_path):
    assert 'Did you mean "parts"' in cli("show", "part", code=1).stderr
    assert 'Did you mean "parts"' in cli("explore", "part", "--no-browser", code=1).stderr
    assert "no family 40" in cli("show", "parts", "--family", 40, code=1).stderr
    assert 'Did you mean "with pasta"' in cli("show", "parts", "--segment", "with past", code=1).stderr
    assert "--limit" in cli("show", "parts", "--limit", "many", code=2).stderr
    assert "No such file" in cli("export", "parts", tmp_path / "no" / "tree.svg", code=1).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}" in cli("explore", "parts", "--no-browser", "--port", port, code=1).stderr


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_explore_follows_the_store_until_interrupted(stored, store):
    command = [sys.executable, "-m", "jtgraph", "explore", "parts", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=_interruptible) as process:
        try:
            address = process.stdout.readline().strip().replace("/?", "/view?")

            def view(query=""):
                with urlopen(address + query) as response:
                    return json.load(response)

            assert "with pasta" in view()["regions"]["segments"]
            both = sum({"coffee", "tea"} <= row for row in shop_rows())
            assert f"<b>{both} rows" in view("&has=tea&has=coffee&item=tea&family=2")["regions"]["answer"]
            store.save("parts", shop(families=1), replace=True)
            assert "31 items, 1 family." in view()["regions"]["scores"]
            store.drop("parts")
            assert 'no catalogue "parts"' in view()["problem"]
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0


def _interruptible():
    """A test run in the background inherits a SIGINT that is ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
