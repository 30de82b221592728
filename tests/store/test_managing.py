"""`list`, `rename`, `drop`, `dump` and `load`, and what is refused."""

import json
import os
import subprocess
import sys

import pytest

import jtgraph
from jtgraph.model.errors import LimitError, OptionError
from jtgraph.store import encode
from jtgraph.store.checkpoints import store_rounds
from tests.store.graphs import Scripted, contents, in_memory, picture, statuses, with_everything
from tests.support.strategies import correlated

ROWS = [["tea", "jam"], ["tea", "jam"], ["bun"], []]


def test_list_shows_each_catalogue(store, cli):
    assert "The store is empty" in cli("list").stderr
    store.mine("tea", ROWS, score="aic")
    store.mine("[red]jam", ROWS[:1])
    listed = json.loads(cli("list", "--format", "json").stdout)
    assert [tuple(record.values()) for record in listed] == [
        ("[red]jam", "complete", 1, 2, 0, 0, None),
        ("tea", "complete", 4, 3, len(store["tea"].families), 0, None),
    ]
    assert "[red]jam" in cli("list").stdout


def test_rename_changes_the_name_alone(store, cli):
    mined = contents(store.mine("shop", ROWS, score="aic"))
    store.mine("taken", ROWS)
    before = picture(store)

    assert 'catalogue "taken" exists' in cli("rename", "shop", "taken", code=1).stderr
    assert 'Did you mean "shop"' in cli("rename", "shopp", "market", code=1).stderr
    assert "cannot name a catalogue" in cli("rename", "shop", " ", code=1).stderr
    cli("rename", "shop", "market")
    assert list(store) == ["market", "taken"]
    assert contents(store["market"]) == mined
    cli("rename", "market", "shop")
    assert picture(store) == before


def test_an_unfinished_replacement_is_listed_and_follows_a_rename(store):
    job = with_everything(correlated(5, 200, 5), segments=2)
    store.mine("shop", ROWS)
    with pytest.raises(AttributeError):
        store_rounds(store._connection, "shop", Scripted(job.start, (job.script[0], None)), replace=True, resume=False)

    store.rename("shop", "market")

    assert [(r["name"], r["status"], r["replacement"]) for r in store.list()] == [("market", "complete", "unfinished")]
    store_rounds(store._connection, "market", job, replace=False, resume=True)
    assert contents(store["market"]) == job.script[-1]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("answer", "status", "left"), [("", 1, ["shop"]), ("y", 0, [])])
def test_drop_asks_on_a_terminal(store, answer, status, left):
    store.mine("shop", ROWS)
    keyboard, terminal = os.openpty()
    with open(keyboard, "w") as keys, open(terminal) as stdin:  # noqa: PTH123
        print(answer, file=keys, flush=True)
        command = [sys.executable, "-m", "jtgraph", "drop", "shop"]
        result = subprocess.run(command, stdin=stdin, capture_output=True, text=True)
    assert 'Drop catalogue "shop" for good? [y/N]' in result.stderr
    assert (result.returncode, list(store)) == (status, left)


def test_drop_does_not_ask_a_script(store, cli):
    store.mine("shop", ROWS)
    assert 'Did you mean "shop"' in cli("drop", "shopp", code=1).stderr
    cli("drop", "shop")
    assert list(store) == []


def test_a_dump_moves_a_catalogue_whole(store, cli, tmp_path):
    snapshot = with_everything(correlated(5, 200, 5)).script[-1]
    store.save("shop", in_memory(snapshot))
    before = picture(store)
    cli("dump", "shop", tmp_path / "shop.json.gz")

    assert "Pass --replace" in cli("load", tmp_path / "shop.json.gz", code=1).stderr
    store.drop("shop")
    cli("load", tmp_path / "shop.json.gz")
    assert picture(store) == before
    assert contents(store.load(tmp_path / "shop.json.gz", "copy")) == snapshot


@pytest.mark.parametrize(
    ("name", "rows", "options", "error", "says"),
    [
        ("n" * 1001, ROWS, {}, LimitError, "limit is 1,000"),
        ("line\nbreak", ROWS, {}, OptionError, "cannot name a catalogue"),
        ("shop", [["n" * 1001]], {}, LimitError, "limit is 1,000"),
        ("shop", ROWS, {"max_size": 17}, OptionError, "from 1 to 16"),
        ("shop", ROWS, {"min_support": 2}, OptionError, "from 0 to 1"),
        ("shop", ROWS, {"resume": True}, OptionError, "Pass one of them"),
    ],
    ids=["long name", "odd name", "long item", "large clique", "threshold", "replace and resume"],
)
def test_a_refused_request_changes_nothing(store, name, rows, options, error, says):
    store.mine("shop", ROWS)
    before = picture(store)
    with pytest.raises(error, match=says):
        store.mine(name, rows, replace=True, **options)
    assert picture(store) == before


def test_a_family_too_large_to_store_is_refused_before_any_write(store, monkeypatch):
    data, options = correlated(1, 300, 9), {"score": "none", "families": 1}
    monkeypatch.setattr(encode, "MAX_FAMILY_ITEMSETS", 100)
    with pytest.raises(LimitError, match=r"may have 100\. Lower `max_size`"):
        store.mine("shop", data, **options)
    with pytest.raises(LimitError, match="may have 100"):
        store.save("shop", jtgraph.mine(data, **options))
    assert statuses(store) == {}
