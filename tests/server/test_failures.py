"""What is stored outlasts a killed server, a full disk and a moved home. The tests share one server."""

import json
import shutil
import subprocess
import sys
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import SimpleNamespace

import psutil
import pytest

import jtgraph
from jtgraph.api.store import Store
from jtgraph.model.errors import StoreError
from jtgraph.server import process
from jtgraph.store.connection import Connection
from tests.store.graphs import contents
from tests.store.processes import paused
from tests.support.neo4j import DisposableServer
from tests.support.shared import ROOT

pytestmark = [pytest.mark.server, pytest.mark.slow]

SHOP = ROOT / "examples" / "shop.csv"
ROWS = [["tea", "jam"]] * 20 + [["bun", "jam"]] * 10 + [["bun"], []] * 5
MORE = [["tea", "rice"]] * 25 + [["jam"]] * 15
ONE = {"families": 1}
HUGE_WRITE = "UNWIND range(1, 40000) AS n CREATE (:Filler {n: n, text: 'a text that is long enough to matter ' + n})"


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    """A small file system of its own where mounting is allowed, and elsewhere a plain folder."""
    folder = tmp_path_factory.mktemp("disk")
    mount = ["mount", "-t", "tmpfs", "-o", "size=80m", "tmpfs", folder]
    mounted = sys.platform == "linux" and shutil.which("mount") and not subprocess.run(mount).returncode
    try:
        yield folder
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


@pytest.fixture(scope="module")
def server(disk):
    with DisposableServer(disk / "home") as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("JTGRAPH_HOME", str(server.root))
        patch.setattr(process, "leave_behind", lambda *_, **__: None)
        with jtgraph.connect() as store:
            store.mine("kept", ROWS, **ONE)
        yield server


@pytest.fixture
def filled(disk, server):
    """Fills the disk for a block, but for so many bytes."""
    if not disk.is_mount():
        pytest.skip("needs the right to mount a small tmpfs")

    @contextmanager
    def fill(but):
        try:
            with suppress(OSError):
                (disk / "filler").write_bytes(bytes(shutil.disk_usage(disk).free - but))
            yield
        finally:
            (disk / "filler").unlink()

    server.start()
    return fill


def status(cli):
    return json.loads(cli("db", "status", "--format", "json").stdout)


def assert_whole():
    with jtgraph.connect() as store:
        assert contents(store["kept"]) == contents(jtgraph.mine(ROWS, **ONE))
        assert store.verify("kept") == []
        assert store.cypher("MATCH (n:Filler) RETURN n LIMIT 1") == []


@dataclass(frozen=True, kw_only=True)
class Halting(Connection):
    """Halts in one of its transactions, with the work done and not yet committed, until the server has been killed."""

    plan: SimpleNamespace

    def transact(self, work, **options):
        def halting(run):
            result = work(run)
            self.plan.transactions += 1
            if self.plan.transactions == self.plan.halt_in:
                self.plan.halted.set()
                self.plan.killed.wait()
            return result

        return super().transact(halting, **options)


def works(dump):
    return {
        "add": lambda store, name: store.add(name, MORE),
        "load": lambda store, name: store.load(dump, f"{name} 2"),
        "load --replace": lambda store, name: store.load(dump, name, replace=True),
        "mine --replace": lambda store, name: store.mine(name, MORE, replace=True, **ONE),
        "drop": lambda store, name: store.drop(name),
        "rename": lambda store, name: store.rename(name, f"{name} 2"),
    }


def state(store, name):
    return [contents(store[each]) if each in store else None for each in (name, f"{name} 2")]


@pytest.fixture(scope="module")
def killed(server, tmp_path_factory):
    """One kill, which finds each work halted in each of its transactions, on a catalogue of its own."""
    dump, first = tmp_path_factory.mktemp("dump") / "more.json", jtgraph.mine(ROWS, **ONE)
    jtgraph.mine(MORE, **ONE).dump(dump)
    done, cases, event = {}, [], threading.Event()
    mine = ("mine", SHOP, "--families", 2, "--min-count", 100, "--counts", 100)

    def begin(kind, name, halt_in):
        plan = SimpleNamespace(transactions=0, halt_in=halt_in, halted=threading.Event(), killed=event)
        store.save(name, first)
        halting = Store(Halting(store._connection.driver, home=server.home, plan=plan))
        work = pool.submit(works(dump)[kind], halting, name)
        work.add_done_callback(lambda _: plan.halted.set())
        plan.halted.wait()
        return plan, work

    with jtgraph.connect() as store, ThreadPoolExecutor(80) as pool:
        try:
            for kind in works(dump):
                unbroken, work = begin(kind, kind, None)
                work.result()
                done[kind] = state(store, kind)
                for step in range(1, unbroken.transactions + 1):
                    cases.append((kind, f"{kind} {step}.", begin(kind, f"{kind} {step}.", step)[1]))
            with paused("create_links", 2, *mine) as command:
                server.kill()
                event.set()
                said = command.finish()
        finally:
            event.set()
    return SimpleNamespace(
        works=works(dump), before=[contents(first), None], done=done, cases=cases, mine=mine, said=said
    )


@pytest.mark.parametrize("kind", works(None))
def test_a_kill_in_any_transaction_leaves_the_work_undone_or_done(killed, kind):
    outcomes = []
    with jtgraph.connect() as store:
        for name, work in [(name, work) for each, name, work in killed.cases if each == kind]:
            found = state(store, name)
            outcomes.append(found == killed.done[kind])
            assert found in (killed.before, killed.done[kind]), name
            assert [store.verify(each) for each in (name, f"{name} 2") if each in store] in ([[]], [[], []], [])
            if found == killed.before:
                assert isinstance(work.exception(), StoreError), name
                killed.works[kind](store, name)
                assert state(store, name) == killed.done[kind], name
    assert set(outcomes) == {False, True}, "the kill should have come both before and after the step that counts"


def test_a_kill_in_mine_keeps_every_finished_round(killed, cli):
    assert "--resume goes on" in killed.said
    assert "error: the private Neo4j does not answer" in killed.said
    expected = contents(jtgraph.mine(SHOP, families=2, min_count=100, counts=100))
    with jtgraph.connect() as store:
        assert [family.rounds for family in contents(store["shop"]).families] == [expected.families[0].rounds[:1]]
        cli(*killed.mine, "--resume")
        assert contents(store["shop"]) == expected


def test_a_write_that_the_disk_cannot_hold_is_refused_and_reading_goes_on(server, filled, cli):
    pid = server.running().pid
    for room in (1_000_000, 0):
        with filled(but=room):
            for command in (("add", "kept", SHOP), ("mine", SHOP, "--name", "kept", "--replace")):
                assert f"the disk that holds {server.root} is too full for this write" in cli(*command, code=1).stderr
            assert "exactly 20 of 40" in cli("query", "kept", "tea", "jam").stdout
    assert server.running().pid == pid
    assert_whole()


def test_after_a_stop_it_is_started_only_for_a_name_that_it_holds(server, cli, tmp_path, monkeypatch):
    def tea(name):
        count = json.loads(cli("query", name, "tea", "--format", "json").stdout)["count"]
        assert count["low"] == count["high"]
        return count["low"]

    monkeypatch.chdir(tmp_path)
    for name in ("plain.csv", "renamed.csv", "old.csv", "dropped.csv", "edited.csv"):
        (tmp_path / name).write_text("tea,jam\n" * 20 + "bun,jam\n" * 10 + "bun\n" * 5)
    with jtgraph.connect() as store:
        for name in ("old.csv", "dropped.csv"):
            store.mine(name, ROWS * 2, **ONE)
        store.rename("old.csv", "renamed.csv")
        store.drop("dropped.csv")
        store.mine("by hand", ROWS * 3, **ONE)
        store.cypher("MATCH (c:JtCatalogue {name: 'by hand'}) SET c.name = 'edited.csv'", write=True)
    assert tea("edited.csv") == 60
    # As after a restart of the machine, when no `db stop` has run.
    server.stop()
    assert [tea(name) for name in ("plain.csv", "old.csv", "dropped.csv")] == [20, 20, 20]
    assert not server.running()
    assert tea("renamed.csv") == 40


def test_a_write_that_fills_the_disk_is_told_of_and_the_next_command_mends_it(server, filled, cli):
    with filled(but=600_000):
        said = cli("cypher", HUGE_WRITE, "--write", code=1).stderr
        assert f"the disk that holds {server.root} ran out of space" in said
        facts = status(cli)
        assert (facts["status"], "ran out of space" in facts["fault"]) == ("failed", True)
    assert status(cli)["status"] == "failed"
    assert "must be restarted" in cli("list").stderr
    assert (status(cli)["status"], status(cli)["fault"]) == ("running", None)
    assert not (server.home.folder / "damaged-logs").exists()
    assert_whole()


def test_a_log_that_a_clean_stop_has_damaged_is_copied_and_recovered(server, filled, cli):
    """The first release's `db stop` did this, and so does a machine that shuts down."""
    with filled(but=600_000):
        cli("cypher", HUGE_WRITE, "--write", code=1)
    assert process.end(server.running().pid, server.home, patience=60)
    logs = {file: file.read_bytes() for file in server.home.data.glob("transactions/neo4j/*")}

    with filled(but=2_500_000):
        assert "too full to recover Neo4j's transaction log" in cli("list", code=1).stderr
        assert {file: file.read_bytes() for file in logs} == logs

    said = cli("list").stderr
    (copy,) = (server.home.folder / "damaged-logs").iterdir()
    assert f"A copy of it is kept in {copy}" in said
    with zipfile.ZipFile(copy) as archive:
        assert {file: archive.read(file.relative_to(server.home.folder).as_posix()) for file in logs} == logs
    assert_whole()


def test_on_a_full_disk_it_stops_and_says_why_it_cannot_start(server, filled, cli):
    pid = server.running().pid
    with filled(but=0):
        assert "has stopped" in cli("db", "stop").stderr
        assert not process.is_server(pid, server.home)
        assert "is full" in cli("db", "status").stderr
        assert f"the disk that holds {server.root} is too full to start" in cli("list", code=1).stderr


def test_a_home_that_is_moved_under_the_server_is_followed_and_a_copy_is_not(server, cli, monkeypatch, tmp_path):
    server.start()
    old = psutil.Process(server.running().pid)
    (tmp_path / "server").mkdir()
    shutil.copy(server.home.run_file, tmp_path / "server")
    monkeypatch.setenv("JTGRAPH_HOME", str(tmp_path))
    assert "not running" in cli("db", "stop").stderr

    with DisposableServer(server.root.rename(server.root.with_name("moved"))) as moved:
        monkeypatch.setenv("JTGRAPH_HOME", str(moved.root))
        assert (status(cli)["pid"], "was moved" in status(cli)["fault"]) == (old.pid, True)
        assert "was moved while Neo4j ran" in cli("list").stderr
        assert not process.is_server(old.pid, server.home)
        assert not server.root.exists()
        assert_whole()
