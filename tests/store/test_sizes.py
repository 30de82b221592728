"""Large catalogues: saying what they will take, and deleting them in the background."""

import logging
import time

import pytest

import jtgraph
from jtgraph.store import writer
from jtgraph.store.encode import Size
from tests.store.graphs import in_memory, picture
from tests.support.columns import random_columns
from tests.support.snapshots import full_snapshot, mined
from tests.support.strategies import correlated

DATA = correlated(2, 300, 8)


def size_of(graph):
    nodes = sum(times for key, times in graph.items() if isinstance(key, str))
    return nodes, graph.total() - nodes


@pytest.mark.parametrize(
    "snapshot", [full_snapshot, lambda: mined(random_columns(1, 300, 5).data(), variables=True, score="aic")]
)
def test_the_size_that_is_announced_is_the_size_that_is_written(store, monkeypatch, caplog, snapshot):
    monkeypatch.setattr(writer, "LARGE_WRITE", 50)
    before = picture(store)
    with caplog.at_level(logging.INFO, "jtgraph"):
        store.save("shop", in_memory(snapshot()))
    nodes, edges = size_of(picture(store) - before)
    assert f'"shop" takes {nodes:,} nodes and {edges:,} edges' in caplog.text


def test_mining_warns_once_before_it_passes_auras_limit(store, monkeypatch, caplog):
    monkeypatch.setattr(writer, "LARGE_WRITE", 50)
    monkeypatch.setattr(writer, "AURA_FREE", Size(10_000, 100))
    store.mine("shop", DATA, counts=20)
    assert caplog.text.count("Aura's free tier") == 1


def test_a_large_catalogue_frees_its_name_at_once_and_goes_in_the_background(store, monkeypatch):
    empty = picture(store)
    store.mine("shop", DATA, families=1)
    monkeypatch.setattr(writer, "SWEPT_AT_ONCE", 5)
    store.drop("shop")
    assert store.list() == []
    deadline = time.monotonic() + 120
    while store.cypher("MATCH (n:JtCatalogue|JtLock) WHERE '\tdropped' IN [n.name, n.reserved] RETURN 1"):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    assert picture(store) == empty


def test_what_a_dead_sweeper_left_is_taken_up_again_or_waited_for(store, monkeypatch):
    empty, started = picture(store), []
    monkeypatch.setattr("jtgraph.server.process.leave_behind", lambda *words, **_: started.append(words))
    monkeypatch.setattr(writer, "SWEPT_AT_ONCE", 5)
    store.mine("shop", DATA, families=1)
    store.mine("shop", DATA, families=2, replace=True)
    assert len(started) == 1
    store.mine("other", [["a"], []])
    assert len(started) == 2
    store.drop("other")
    store.drop("shop", wait=True)
    assert picture(store) == empty


def test_a_driver_of_the_callers_deletes_in_the_foreground(store, monkeypatch):
    empty = picture(store)
    monkeypatch.setattr(writer, "SWEPT_AT_ONCE", 5)
    with jtgraph.connect(store._connection.driver) as borrowed:
        borrowed.mine("shop", DATA, families=1)
        borrowed.drop("shop")
    assert picture(store) == empty
