"""The servers under the API and the explorer, on loopback: odd names and tokens, and many connections and files."""

import json
import os
import socket
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from urllib.parse import quote, urlsplit

import pytest

import jtgraph
from jtgraph.web import json_api, serving

NAMES = ["h", "/h", "//h", "h/", "x", "x/query", "/query", "query", "x/query/query", "a//b", "a/b", "a%2Fb", "a/../h"]


@pytest.fixture(scope="module")
def sources():
    """Each has as many rows as its place in the list."""
    return {name: jtgraph.mine([["tea"]] * rows, name=name)._source for rows, name in enumerate(NAMES, 1)}


def connect(server):
    address = urlsplit(server.url)
    return HTTPConnection(address.hostname, address.port, timeout=20)


def ask(connection, path, **headers):
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as reply:
        return reply.status, json.loads(reply.read())


def ask_once(server, path="/api/v1/catalogues", **headers):
    with closing(connect(server)) as connection:
        return ask(connection, path, **headers)


def test_every_name_reaches_its_own_catalogue(sources):
    with json_api.serve(sources, list, host="127.0.0.1", port=0) as server:
        for rows, name in enumerate(NAMES, 1):
            path = f"/api/v1/catalogues/{quote(name, safe='')}"
            shown, answer = ask_once(server, path)[1], ask_once(server, f"{path}/query?item=tea")[1]
            assert (shown["name"], shown["rows"], answer["count"]["low"]) == (name, rows, rows)
        for name in ("a/b", "a//b", "/h"):
            assert ask_once(server, f"/api/v1/catalogues/{name}/query?item=tea")[1]["rows"] == NAMES.index(name) + 1


def test_a_pool_of_idle_connections_is_kept_and_shuts_nobody_out(sources):
    with json_api.serve(sources, list, host="127.0.0.1", port=0) as server, ExitStack() as stack:
        pool = [stack.enter_context(closing(connect(server))) for _ in range(110)]
        for _ in range(2):
            assert [ask(connection, "/api/v1/catalogues")[0] for connection in pool] == [200] * len(pool)


def test_at_the_limit_the_connection_that_has_idled_longest_makes_room(sources, monkeypatch):
    monkeypatch.setattr(serving, "_MOST_CONNECTIONS", 10)
    with json_api.serve(sources, list, host="127.0.0.1", port=0) as server, ExitStack() as stack:
        pool = [stack.enter_context(closing(connect(server))) for _ in range(60)]
        for connection in pool:
            assert ask(connection, "/api/v1/catalogues")[0] == 200
            assert ask(pool[0], "/api/v1/catalogues")[0] == 200
        assert pool[1].sock.recv(1) == b""


def test_the_explorer_runs_in_a_process_with_over_1024_open_files():
    resource = pytest.importorskip("resource")
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= hard < 2048:
        pytest.skip("the system allows too few open files")
    with ExitStack() as stack:
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
        stack.callback(resource.setrlimit, resource.RLIMIT_NOFILE, (soft, hard))
        for _ in range(1100):
            stack.callback(os.close, os.open(os.devnull, os.O_RDONLY))
        explorer = stack.enter_context(jtgraph.mine([["tea"]]).explore(browser=False))
        assert ask_once(explorer, "/items?text=t")[1]["choices"][0]["item"] == "tea"


@pytest.mark.parametrize("host", ["::1", "[::1]", "0:0:0:0:0:0:0:1", "127.0.0.2", "LocalHost"])
def test_any_loopback_address_answers_to_itself_and_to_no_other_name(sources, host, monkeypatch):
    monkeypatch.delenv(json_api.TOKEN, raising=False)
    try:
        socket.create_server((host.strip("[]"), 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError:
        pytest.skip(f"this computer has no address {host}")
    with json_api.serve(sources, list, host=host, port=0) as server:
        assert ask_once(server)[0] == 200
        for name in ("[::1]:80", "localhost", "127.0.0.1"):
            assert ask_once(server, Host=name)[0] == 200
        for name in ("shop.example", "[2001:db8::1]", "127.0.0.1.example", "shop.example@localhost", "["):
            assert ask_once(server, Host=name)[0] == 400


@pytest.mark.parametrize(
    ("token", "encoding"), [("sésame", "utf-8"), ("sésame", "latin-1"), ("voilà", "utf-8"), ("芝麻", "utf-8")]
)
def test_a_token_outside_ascii_matches(sources, monkeypatch, token, encoding):
    monkeypatch.setenv(json_api.TOKEN, token)
    with json_api.serve(sources, list, host="127.0.0.1", port=0) as server:
        sent = f"Bearer {token}".encode(encoding)
        assert [ask_once(server, Authorization=header)[0] for header in (sent, sent[:-1])] == [200, 401]


def test_a_token_that_no_header_can_hold_is_refused_at_the_start(sources, monkeypatch):
    monkeypatch.setenv(json_api.TOKEN, "open\nsesame")
    with pytest.raises(jtgraph.OptionError, match="line break"):
        json_api.serve(sources, list, host="127.0.0.1", port=0).close()
