"""Servers other than the private one, and what is said when they fail."""

import logging
import socket
import ssl
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import neo4j
import pytest
import trustme
from neo4j.auth_management import AuthManager

import jtgraph
from jtgraph.model.errors import InputError, OptionError, StoreError
from jtgraph.store import connect, connection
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


@pytest.fixture
def clock(monkeypatch):
    """The pauses between tries pass on this clock, and take no time."""
    clock = SimpleNamespace(now=1.0, perf_counter=float)
    clock.monotonic = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(connection, "time", clock)
    return clock


def test_a_failover_of_25_seconds_is_outlasted(store, neo4j_server, clock):
    with Relay(neo4j_server.uri) as relay, jtgraph.connect(relay.uri) as distant:
        relay.down_for = 28
        relay.cut_lines()
        assert distant.mine("shop", ROWS, score="aic").query("tea", "jam").count.low == 2
    assert clock.now > 25


def test_a_server_that_stays_away_is_waited_for_once(store, neo4j_server, clock):
    with Relay(neo4j_server.uri) as relay, jtgraph.connect(relay.uri) as distant:
        relay.down_for = 1000
        relay.cut_lines()
        for _ in range(2):
            with pytest.raises(StoreError, match="does not answer"):
                distant.list()
        assert 30 < clock.now < 36
        with pytest.raises(StoreError, match="does not answer"):
            jtgraph.connect(relay.uri)
        assert clock.now < 36


class Renewing(AuthManager):
    """Hands out stale credentials until the server has refused them."""

    def __init__(self, server):
        self.server, self.stale = server, False

    def get_auth(self):
        return self.server.username, SECRET if self.stale else self.server.password

    def handle_security_exception(self, auth, error):
        self.stale = False
        return True


def test_credentials_that_the_driver_renews_are_tried(store, neo4j_server):
    store.mine("shop", ROWS)
    credentials = Renewing(neo4j_server)
    with neo4j.GraphDatabase.driver(neo4j_server.uri, auth=credentials) as driver:
        borrowed = jtgraph.connect(driver)
        credentials.stale = True
        assert "shop" in borrowed
        assert not credentials.stale


def test_every_request_names_the_chosen_database(store, neo4j_server, monkeypatch, caplog):
    """A user may have no home database, or no right to it."""
    monkeypatch.setenv("NEO4J_DATABASE", "neo4j")
    with caplog.at_level(logging.DEBUG, "neo4j"):
        jtgraph.connect(neo4j_server.uri.replace("bolt:", "neo4j:")).close()
    requests = [line for line in caplog.messages if "C: ROUTE" in line or "C: RUN" in line]
    assert {"'db': 'neo4j'" in request for request in requests} == {True}


@contextmanager
def tls_server(authority, name):
    """Shakes hands under a certificate for `name`, and hangs up. With no name it has no TLS."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert(name or "unused").configure_cert(context)

    def greet():
        with suppress(OSError), listener.accept()[0] as client:
            context.wrap_socket(client, server_side=True).close() if name else client.recv(4096)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=greet, daemon=True).start()
        yield listener.getsockname()[1]


@pytest.mark.parametrize("scheme", ["bolt+s", "neo4j+s"])
@pytest.mark.parametrize(
    ("name", "trusted", "says"),
    [
        ("127.0.0.1", False, "certificate that is not trusted: unable to get local issuer.*SSL_CERT_FILE"),
        ("another.test", True, "certificate that is not trusted: IP address mismatch"),
        ("127.0.0.1", True, r"does not answer\. Check that it runs"),
        (None, False, r"does not answer over TLS\. If it has none"),
    ],
)
def test_a_fault_of_tls_is_named(monkeypatch, scheme, name, trusted, says):
    authority = trustme.CA()
    with tls_server(authority, name) as port, authority.cert_pem.tempfile() as certificate:
        if trusted:
            monkeypatch.setenv("SSL_CERT_FILE", certificate)
        with pytest.raises(StoreError, match=says):
            jtgraph.connect(f"{scheme}://127.0.0.1:{port}", password=SECRET)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_settings_is_read_as_people_save_it(tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("NEO4J_URI", "bolt://127.0.0.1:1")
    monkeypatch.setenv("NEO4J_DATABASE", "orders")
    lines = ["NEO4J_URI=neo4j+s://127.0.0.1:2", "# A comment", "", 'export NEO4J_USER="Zoë"', "OTHER=1"]
    (tmp_path / "a.txt").write_bytes("\r\n".join([*lines, "NEO4J_PASSWORD=a${HOME}#b=c/_-"]).encode(encoding))
    expected = connect.Settings("neo4j+s://127.0.0.1:2", "Zoë", "a${HOME}#b=c/_-", "orders")
    assert connect.Settings.read(tmp_path / "a.txt") == expected


def test_a_file_of_settings_comes_before_the_environment(store, neo4j_server, cli, tmp_path, monkeypatch):
    store.mine("shop", ROWS)
    file = tmp_path / "credentials.txt"
    file.write_text(f"NEO4J_URI={neo4j_server.uri}\nNEO4J_PASSWORD={neo4j_server.password}\nAURA_INSTANCENAME=a\n")
    monkeypatch.setenv("NEO4J_PASSWORD", SECRET)
    with jtgraph.connect(env_file=file) as opened:
        assert "shop" in opened
    assert "shop" in cli("list", "--env-file", file).stdout
    assert "refused the user name" in cli("list", code=1).stderr
    with pytest.raises(StoreError, match="refused the user name"):
        jtgraph.connect(env_file=file, password=SECRET)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (None, "cannot read the connection settings"),
        (b"", "holds no connection settings"),
        (b"tea,jam\n", "holds no connection settings"),
        (f"NEO4J_PASSWORD={SECRET}".encode(), "names no server"),
        (f"NEO4J_PASSWORD={SECRET}\xe9".encode("latin-1"), "not UTF-8"),
        (b"#" * 2**21, "too large"),
    ],
    ids=range(6),
)
def test_a_file_that_names_no_server_never_leads_to_the_private_one(tmp_path, content, says):
    if content is not None:
        (tmp_path / "a.txt").write_bytes(content)
    with pytest.raises((InputError, OptionError), match=says) as caught:
        jtgraph.connect(env_file=tmp_path / "a.txt")
    assert SECRET not in str(caught.value)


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
