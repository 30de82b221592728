"""`add` sets a catalogue's numbers in place. The judge is the same catalogue, written anew."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import pytest

import jtgraph
from jtgraph.api.store import Store
from jtgraph.model.errors import LimitError, NotFoundError
from jtgraph.store import recount, writer
from jtgraph.store.connection import Connection
from tests.store.graphs import contents, picture, statuses
from tests.store.processes import paused
from tests.support.strategies import correlated

OLD = list(correlated(3, 200, 7))
NEW = [*correlated(2, 60, 7), *[("a", "b", "novel")] * 30]
HEAD = "MATCH (c:JtCatalogue {name: 'shop'}) RETURN c.id AS id, c.status AS status, c.revision AS revision"


def table(rows, shops, colours):
    lines = [
        f"{shops[n % len(shops)]},{colours[len(row) % len(colours)]},{n % 3 + 1},"
        + ",".join(str(int(item in row)) for item in "abcd")
        for n, row in enumerate(rows)
    ]
    return "\n".join(["shop,colour,times,a,b,c,d", *lines])


@pytest.fixture
def files(tmp_path):
    (tmp_path / "old.csv").write_text(table(OLD, ["north", "west"], ["red", "green", "blue"]))
    (tmp_path / "new.csv").write_text(table(NEW, ["east", "west", "south"], ["red", "amber", "", "green"]))
    return tmp_path / "old.csv", tmp_path / "new.csv"


def head(store):
    return store.cypher(HEAD)[0]


def assert_as_if_written_anew(store, first, batches):
    store.save("shop", first)
    node = head(store)["id"]
    for batch in batches:
        assert store.add("shop", batch) == first.add(batch)
    assert head(store)["id"] == node
    in_place = picture(store)
    assert store.verify("shop") == []
    store.save("shop", first, replace=True)
    assert in_place == picture(store)


@pytest.mark.parametrize(
    "options",
    [
        {"counts": 12},
        {"counts": 0, "score": "none", "max_size": 4},
        {"counts": 30, "min_count": 25, "refine": True},
        {"counts": 40, "segments": 2, "splits": 2},
    ],
    ids=str,
)
def test_baskets_end_as_if_written_anew(store, options):
    drifting = [NEW, [("f", "g", "later")] * 150 + [("e", "g")] * 90, [("a",)]]
    assert_as_if_written_anew(store, jtgraph.mine(OLD, families=3, **options), drifting)


@pytest.mark.parametrize("variables", [False, True])
def test_new_values_and_new_segments_end_as_if_written_anew(store, files, variables):
    first = jtgraph.mine(
        jtgraph.read(files[0], by="shop", weight="times"), by="shop", variables=variables, score="aic", families=2
    )
    assert_as_if_written_anew(store, first, [files[1]])
    assert store["shop"].segments == ("east", "north", "south", "west")


def test_kept_counts_join_and_leave_whether_or_not_a_family_has_their_nodes(store):
    first = jtgraph.mine(OLD, families=2, counts=100)
    fewer = jtgraph.mine(OLD, families=2, counts=4)
    for before, after in ((first, fewer), (fewer, first)):
        store.save("shop", after, replace=True)
        anew = picture(store)
        store.save("shop", before, replace=True)
        node = head(store)["id"]
        store["shop"]._source.update(lambda _, after=after: (contents(after), None))
        assert (head(store)["id"], picture(store)) == (node, anew)


def test_what_a_user_put_on_any_node_stays(store):
    store.mine("shop", OLD, families=1)
    below = "MATCH (c:JtCatalogue {name: 'shop'})-[:HAS_ITEM|HAS_FAMILY]->(n) "
    marked = store.cypher(below + "SET n.note = 'mine' RETURN elementId(n) AS id ORDER BY id", write=True)
    store.add("shop", NEW)
    assert store.cypher(below + "WHERE n.note = 'mine' RETURN elementId(n) AS id ORDER BY id") == marked


@dataclass(frozen=True, kw_only=True)
class Failing(Connection):
    """Fails the transaction that sets the numbers, with nearly all its work done."""

    error: Exception

    def transact(self, work, **options):
        def failing(run):
            def watched(name, /, **parameters):
                if name == "recount_links":
                    raise self.error
                return run(name, **parameters)

            return work(watched)

        return super().transact(failing, **options)


def test_a_failure_part_way_changes_nothing(store):
    store.mine("shop", OLD, families=1)
    before = picture(store)
    with pytest.raises(OSError, match="disk is full"):
        Store(Failing(store._connection.driver, error=OSError("the disk is full"))).add("shop", NEW)
    assert picture(store) == before


@pytest.mark.parametrize("cause", ["memory", "foreseen memory", "size", "deleted candidates"])
def test_what_cannot_be_set_in_place_is_written_anew(store, monkeypatch, cause):
    expected = jtgraph.mine(OLD, families=2, min_count=20)
    store.save("shop", expected)
    node, adder = head(store)["id"], store
    if cause == "memory":
        adder = Store(Failing(store._connection.driver, error=LimitError("out of memory")))
    elif cause == "foreseen memory":
        limit = store._connection.transaction_memory()
        assert 2**27 < limit < 2**42
        monkeypatch.setattr(writer, "TRANSACTION_WEIGHT", 40)
        monkeypatch.setattr(writer, "_BYTES_A_WEIGHT", limit / 40)
    elif cause == "size":
        monkeypatch.setattr(recount, "MOST_WEIGHT", 10)
    else:
        store.cypher("MATCH ({name: 'shop'})-[e:HAS_CANDIDATE]->({size: 3}) DELETE e", write=True)
    adder.add("shop", NEW)
    expected.add(NEW)
    assert head(store)["id"] != node
    assert store.verify("shop") == []
    assert contents(store["shop"]).families == contents(expected).families


@pytest.fixture
def stored(store, tmp_path):
    """The arguments of an add, and the catalogue's contents before and after it."""
    catalogue = jtgraph.mine(OLD, families=2)
    store.save("shop", catalogue)
    before = contents(catalogue)
    (tmp_path / "new.csv").write_text("\n".join(",".join(row) for row in NEW if row))
    catalogue.add(tmp_path / "new.csv")
    return ("add", "shop", tmp_path / "new.csv"), before, contents(catalogue)


needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@needs_signals
@pytest.mark.parametrize(
    ("statement", "times", "done"),
    [
        ("update_catalogue", 1, False),
        ("recount_items", 1, False),
        ("recount_links", 1, False),
        ("release_lock", 1, True),
    ],
)
def test_a_killed_client_leaves_the_old_catalogue_or_the_new(store, cli, stored, statement, times, done):
    add, before, after = stored
    with paused(statement, times, *add) as process:
        process.kill()
    assert contents(store["shop"]) == (after if done else before)
    assert store["shop"].query("a", "b").count.low == (after if done else before).counts.itemsets["a", "b"]
    assert (statuses(store), store.verify("shop")) == ({"shop": "complete"}, [])
    cli("sweep") if done else cli(*add)
    assert (contents(store["shop"]), head(store)["status"]) == (after, "complete")


@needs_signals
def test_ctrl_c_lets_the_transaction_end_and_leaves_no_mark(store, stored):
    add, _, after = stored
    with paused("recount_items", 1, *add) as process:
        process.send_signal(signal.SIGINT)
        process.finish()
    assert process.returncode == 130
    assert (contents(store["shop"]), head(store)["status"]) == (after, "complete")


class WithoutTheRightToWrite(Connection):
    """The community edition has no roles, but it refuses writes in a session for reading."""

    def session(self, *, write, fetch_size=-1):
        return super().session(write=False, fetch_size=fetch_size)


@pytest.mark.parametrize("kind", [Connection, WithoutTheRightToWrite])
def test_a_reader_waits_for_the_update_and_a_users_own_cypher_is_warned(store, stored, kind):
    add, _, after = stored
    reader, first = Store(kind(store._connection.driver))["shop"], head(store)
    with ThreadPoolExecutor(2) as pool, paused("recount_items", 1, *add) as process:
        assert head(store) == first | {"status": "updating", "revision": first["revision"] + 1}
        whole, answer = pool.submit(contents, reader), pool.submit(reader.query, "a", "b")
        with pytest.raises(TimeoutError):
            whole.result(0.3)
        process.finish()
        assert (whole.result(), answer.result().count.low) == (after, after.counts.itemsets["a", "b"])


def test_a_reader_who_may_not_write_gets_plain_errors_and_outlasts_a_dead_writers_mark(store, stored):
    readers = Store(WithoutTheRightToWrite(store._connection.driver))
    with pytest.raises(NotFoundError, match='Did you mean "shop"'):
        readers["shoq"]
    store.cypher("MATCH (c:JtCatalogue {name: 'shop'}) SET c.status = 'updating'", write=True)
    assert contents(readers["shop"]) == stored[1]


@pytest.mark.parametrize("kind", [Connection, WithoutTheRightToWrite])
def test_every_answer_during_many_adds_is_of_one_revision(store, kind):
    rows = [("a", "b")] * 30 + [("b", "c")] * 20 + [("d",)] * 50
    store.mine("shop", rows, families=1)
    reader, ended = Store(kind(store._connection.driver))["shop"], threading.Event()

    def ask():
        seen = set()
        while not ended.is_set():
            answer = reader.query("a", "b", without=["c"])
            (recipe,) = store.recipe("count", catalogue="shop", items=["b", "c"])
            seen.add((answer.rows, answer.count.low, answer.count.high, recipe["count"] / recipe["rows"]))
        return seen

    with ThreadPoolExecutor(1) as pool:
        asking = pool.submit(ask)
        try:
            for _ in range(8):
                store.add("shop", rows, again=True)
        finally:
            ended.set()
    assert asking.result() <= {(100 * n, 30 * n, 30 * n, 0.2) for n in range(1, 10)}
    assert asking.result()
