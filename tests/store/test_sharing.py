"""Readers beside a writer, and writers beside one another."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import jtgraph
from jtgraph.model.errors import ConflictError, NotFoundError
from jtgraph.store import lock, writer
from jtgraph.store.checkpoints import store_rounds
from jtgraph.store.connection import Connection
from tests.store.graphs import contents, in_memory, picture, small_transactions, statuses, with_everything
from tests.support.strategies import correlated

DATA = correlated(5, 200, 5)
ASKED = ["a", "d", "e"]


@pytest.fixture(scope="module")
def job():
    return with_everything(DATA, segments=2)


@pytest.fixture(scope="module")
def other():
    return contents(jtgraph.mine(correlated(6, 300, 5), families=2))


@pytest.fixture(scope="module")
def grown(other):
    catalogue = in_memory(other)
    catalogue.add(DATA)
    return contents(catalogue)


def test_readers_get_a_whole_revision_or_a_clear_message(store, job, other, grown):
    revisions = [job.start, *job.script, other, grown]
    source = store.save("shop", in_memory(other))._source
    ended = threading.Event()

    def keep_reading(read, allowed):
        answers = 0
        while not ended.wait(0.05):
            try:
                assert read() in allowed
                answers += 1
            except NotFoundError:
                pass
        return answers

    readers = [
        (lambda: source.cut(ASKED), [snapshot.cut(ASKED) for snapshot in revisions]),
        (lambda: source.snapshot(candidates=True), revisions),
        (lambda: set(statuses(store).values()) - {"complete", "unfinished", "dropping"}, [set()]),
    ]
    with ThreadPoolExecutor() as pool:
        answered = [pool.submit(keep_reading, *reader) for reader in readers]
        try:
            store.add("shop", DATA)
            store.rename("shop", "elsewhere")
            store_rounds(store._connection, "shop", job, replace=False, resume=False)
            store.drop("shop")
            store.rename("elsewhere", "shop")
            store_rounds(store._connection, "shop", job, replace=True, resume=False)
        finally:
            ended.set()
    assert all(answers.result() for answers in answered)


@pytest.mark.parametrize("after", ["read_head", "read_itemsets", "read_links"])
def test_a_read_that_a_replacement_overtakes_is_done_again(store, monkeypatch, job, other, after):
    source = store.save("shop", in_memory(job.script[-1]))._source
    read = Connection.read

    def overtaken(self, name, /, **parameters):
        rows = read(self, name, **parameters)
        if name == after:
            monkeypatch.setattr(Connection, "read", read)
            store.save("shop", in_memory(other), replace=True)
        return rows

    monkeypatch.setattr(Connection, "read", overtaken)
    assert source.snapshot(candidates=True) == other


def test_a_reader_sees_nothing_of_a_round_that_is_staged(store, monkeypatch, job):
    start, seen = writer.Writer._start, []

    def read_then_start(self, work, **keywords):
        self.wait()
        if "shop" in store:
            seen.append([step.cut(ASKED) for step in (job.start, *job.script)].index(store["shop"]._source.cut(ASKED)))
        start(self, work, **keywords)

    with small_transactions(), monkeypatch.context() as patch:
        patch.setattr(writer.Writer, "_start", read_then_start)
        store_rounds(store._connection, "shop", job, replace=False, resume=False)

    assert seen == sorted(seen)
    assert len(seen) > 2 * len(set(seen)) >= 8


def test_of_writers_that_start_at_once_one_wins(store):
    store.mine("shop", DATA, families=1)
    alone = picture(store)
    together = threading.Barrier(4)

    def mine():
        together.wait()
        store.mine("shop", DATA, families=1)

    for _ in range(2):
        store.drop("shop")
        with ThreadPoolExecutor(4) as pool:
            failures = [attempt.exception() for attempt in [pool.submit(mine) for _ in range(4)]]
        assert sorted(type(failure).__name__ for failure in failures) == ["ConflictError"] * 3 + ["NoneType"]
        assert picture(store) == alone


def test_a_writer_on_another_machine_holds_its_name_until_its_lease_ends(store):
    lease = (
        "MERGE (l:JtLock {name: 'shop'}) SET l.host = 'far', l.pid = 1, l.token = 'x', l.expires = timestamp() + $ms"
    )
    store.cypher(lease, {"ms": 600_000}, write=True)
    try:
        with pytest.raises(ConflictError, match="by process 1 on far"):
            store.mine("shop", DATA)
    finally:
        store.cypher(lease, {"ms": 0}, write=True)
    assert store.mine("shop", DATA, families=1).status == "complete"


def test_a_writer_that_is_busy_mining_keeps_renewing_its_lease(store, monkeypatch):
    monkeypatch.setattr(lock, "RENEWAL", 0.05)

    def expiry():
        return store.cypher("MATCH (lock:JtLock {name: 'shop'}) RETURN lock.expires AS at")[0]["at"]

    with writer.writing(store._connection, "shop"):
        first = expiry()
        while expiry() == first:
            time.sleep(0.05)
        assert expiry() > first
