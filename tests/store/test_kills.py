"""Signals to real processes: the client, and a second client. The server is killed in tests/server."""

import signal
import sys
import time

import pytest

import jtgraph
from jtgraph.model.errors import ConflictError
from jtgraph.store import lock
from tests.store.graphs import contents, picture, statuses
from tests.store.processes import paused
from tests.support.shared import ROOT

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

SHOP = ROOT / "examples" / "shop.csv"
MINE = ("mine", SHOP, "--families", 2, "--min-count", 100, "--counts", 100)


@pytest.fixture(scope="module")
def expected():
    return contents(jtgraph.mine(SHOP, families=2, min_count=100, counts=100))


def rounds(snapshot):
    return [step for family in snapshot.families for step in family.rounds]


def assert_first_rounds_are_kept(store, expected, how_many):
    assert statuses(store) == {"shop": "unfinished"}
    assert rounds(contents(store["shop"])) == rounds(expected)[:how_many]
    assert store.verify("shop") == []


@pytest.mark.parametrize(("statement", "times", "kept"), [("create_links", 2, 1), ("create_family", 2, -1)])
def test_kill_9_of_the_client_keeps_every_finished_round(store, cli, expected, statement, times, kept):
    cli(*MINE)
    unbroken = picture(store)
    store.drop("shop")

    with paused(statement, times, *MINE) as process:
        process.kill()
        # It is not reaped yet, and a zombie must not count as a writer.
        assert_first_rounds_are_kept(store, expected, kept if kept > 0 else len(expected.families[0].rounds))
        assert "unfinished" in cli("list").stdout
        cli(*MINE, "--resume")

    assert picture(store) == unbroken


def test_ctrl_c_lets_the_commit_end_and_says_how_to_go_on(store, cli, expected):
    with paused("create_links", 2, *MINE) as process:
        process.send_signal(signal.SIGINT)
        said = process.finish()

    assert process.returncode == 130
    assert said == 'notice: the finished rounds of "shop" are kept. The same command with --resume goes on.'
    # The search may have run ahead of the commit that was paused.
    kept = len(rounds(contents(store["shop"])))
    assert kept >= 2
    assert_first_rounds_are_kept(store, expected, kept)
    assert store.cypher("MATCH (lock:JtLock) RETURN lock") == []
    cli(*MINE, "--resume")
    assert contents(store["shop"]) == expected


def test_ctrl_c_ends_a_query_that_would_run_for_ever(store):
    endless = "UNWIND range(1, 2000000000) AS a UNWIND range(1, 2000000000) AS b WITH a WHERE b < 0 RETURN count(a)"

    def running():
        return endless in [row["currentQuery"] for row in store.cypher("SHOW TRANSACTIONS YIELD currentQuery")]

    with paused("read_migrations", 1, "cypher", endless) as process:
        print(file=process.stdin, flush=True)
        while not running():
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    while running():
        time.sleep(0.05)


def test_a_second_writer_is_told_and_the_first_wins(store, cli, expected):
    store.mine("other", [["a"], []])
    with paused("create_links", 2, *MINE) as process:
        others = [MINE, (*MINE, "--replace"), (*MINE, "--resume"), ("drop", "shop"), ("rename", "other", "shop")]
        for command in others:
            assert f"is being written by process {process.pid}" in cli(*command, code=1).stderr
        cli(*MINE, "--name", "beside")
        process.finish()

    assert process.returncode == 0
    assert contents(store["shop"]) == contents(store["beside"]) == expected


def test_a_writer_that_falls_silent_loses_its_name_and_writes_no_more(store, expected):
    with paused("read_head", 3, *MINE) as process:
        process.send_signal(signal.SIGSTOP)
        with pytest.raises(ConflictError, match=f"free within {lock.LEASE} seconds"):
            store.mine("shop", [["a"], []])
        # The lease runs out.
        store.cypher("MATCH (lock:JtLock {name: 'shop'}) SET lock.expires = timestamp()", write=True)
        store.mine("shop", [["a"], []])
        winner = picture(store)
        process.send_signal(signal.SIGCONT)
        said = process.finish()

    assert process.returncode == 1
    assert "another took over" in said
    assert picture(store) == winner
