"""Servers other than the private one, and what is said when they fail."""

import logging
import socket

import neo4j
import pytest

import jtgraph
from jtgraph.model.errors import OptionError, StoreError
from jtgraph.store import connect
from tests.store.processes import jtgraph_process
from tests.store.wire import Relay

ROWS = [["tea", "jam"], ["tea", "jam"], ["bun"], []]
SECRET = "not-the-password"


def test_the_callers_driver_is_used_and_left_open(store, neo4j_server, monkeypatch):
    monkeypatch.delenv("NEO4J_URI")
    with neo4j.GraphDatabase.driver(neo4j_server.uri, auth=(neo4j_server.username, neo4j_server.password)) as driver:
        with jtgraph.connect(driver) as borrowed:
            assert borrowed.mine("shop", ROWS, score="aic").query("tea", "jam").count.low == 2
        with pytest.raises(StoreError, match="no such database"):
            jtgraph.connect(driver, database="elsewhere")
        assert driver.execute_query("MATCH (c:JtCatalogue {name: 'shop'}) RETURN c.rows").records[0][0] == 4


def test_a_routing_uri_works(store, neo4j_server):
    with jtgraph.connect(neo4j_server.uri.replace("bolt:", "neo4j:"), database="neo4j") as routed:
        assert routed.mine("shop", ROWS, score="aic").query("tea", "jam").count.low == 2


@pytest.mark.parametrize("password", [SECRET, ""], ids=["wrong", "missing"])
def test_a_wrong_password_gets_one_message(store, cli, monkeypatch, password):
    monkeypatch.setenv("NEO4J_PASSWORD", password)
    (message,) = cli("list", code=1).stderr.splitlines()
    assert "refused the user name or password. Check NEO4J_USERNAME and NEO4J_PASSWORD." in message
    assert SECRET not in cli("list", "--verbose", code=1).output


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_dead_server_gets_one_message(scheme):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        uri = f"{scheme}://127.0.0.1:{closed.getsockname()[1]}"
        result = jtgraph_process("list", settings={"NEO4J_URI": uri, "NEO4J_PASSWORD": SECRET})
    (message,) = result.stderr.splitlines()
    assert result.returncode == 1
    assert message.startswith(f"error: Neo4j at {uri} does not answer. Check that it runs")


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_silent_server_is_waited_for_once(monkeypatch, scheme):
    monkeypatch.setattr(connect, "_PATIENCE", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        with pytest.raises(StoreError, match="does not answer"):
            jtgraph.connect(f"{scheme}://127.0.0.1:{silent.getsockname()[1]}", password=SECRET)
        silent.setblocking(False)
        silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()


def test_a_connection_that_was_lost_while_idle_is_replaced(store, neo4j_server, monkeypatch):
    monkeypatch.setattr(connect, "_IDLE", 0)
    with Relay(neo4j_server.uri) as relay, jtgraph.connect(relay.uri) as distant:
        relay.cut_lines()
        assert distant.cypher("RETURN 1 AS one") == [{"one": 1}]


@pytest.mark.parametrize(
    "uri", [f"bolt://neo4j:{SECRET}@127.0.0.1", f"bolt://neo4j:{SECRET}", f"http://127.0.0.1?{SECRET}", SECRET]
)
def test_a_uri_that_may_hold_a_password_is_refused_and_not_repeated(cli, monkeypatch, uri):
    monkeypatch.setenv("NEO4J_URI", uri)
    output = cli("list", "--verbose", code=1).output
    assert "error: the Neo4j URI" in output
    assert SECRET not in output


def test_the_password_is_in_no_log_or_output(store, neo4j_server, cli, caplog):
    with caplog.at_level(logging.DEBUG), jtgraph.connect() as opened:
        shown = repr([opened, opened.mine("shop", ROWS)._source, opened.list()])
        output = cli("query", "shop", "tea", "--verbose").output
    assert "LOGON" in caplog.text
    assert neo4j_server.password not in caplog.text + shown + output


def test_only_a_uri_or_a_driver_is_a_target():
    with pytest.raises(OptionError, match="not a int"):
        jtgraph.connect(7687)


def test_a_server_that_is_too_old_is_named():
    for agent in ("Neo4j/5.26.30", "Neo4j/5.27-aura", "Neo4j/2026.08.1", "another"):
        connect.check_server(agent, "it")
    for agent in ("Neo4j/4.4.40", "Neo4j/5.9.0"):
        with pytest.raises(StoreError, match=r"needs 5\.23 or later"):
            connect.check_server(agent, "it")
