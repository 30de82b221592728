"""Fixtures that give a real Neo4j.

JTGRAPH_TEST_NEO4J=5.26 picks the long-term release. JTGRAPH_TEST_URI and JTGRAPH_TEST_PASSWORD name a running server
for `neo4j_server` to reuse: the tests write to it and delete from it, so it must be one that holds nothing of value.
"""

import os
import secrets
import subprocess
import sys
from contextlib import contextmanager

import pytest

from jtgraph.server import process
from jtgraph.server.jars import DEFAULT, RELEASES
from jtgraph.server.private import Endpoint, PrivateServer

# The pipe closes however pytest ends, so that not even `kill -9` leaves a server behind.
_WATCHER = """
import pathlib, sys
from jtgraph.server import home, process
sys.stdin.read()
watched = home.Home(pathlib.Path(sys.argv[1]))
if pid := process.find(watched):
    process.end(pid, watched, patience=0)
"""


def chosen_release():
    wanted = os.environ.get("JTGRAPH_TEST_NEO4J") or DEFAULT.version
    for release in RELEASES:
        if f"{release.version}.".startswith(f"{wanted}."):
            return release
    pytest.exit(f"JTGRAPH_TEST_NEO4J must be one of {', '.join(r.version for r in RELEASES)}", returncode=4)


class DisposableServer(PrivateServer):
    """A private server that a test may kill. `start()` brings it back, with its data, and gives its Endpoint."""

    def __init__(self, root, release=None):
        super().__init__(root, release or chosen_release())
        self.root = self.home.root

    def kill(self):
        if pid := process.find(self.home):
            process.end(pid, self.home, patience=0)

    def __enter__(self):
        command = [sys.executable, "-c", _WATCHER, self.root]
        self.watcher = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
        return self

    def __exit__(self, *_):
        self.kill()
        self.watcher.kill()
        self.watcher.communicate()


def _docker_answers():
    from testcontainers.core.docker_client import DockerClient

    try:
        return DockerClient(timeout=5).client.ping()
    except Exception:
        return False


@contextmanager
def _container(release):
    from testcontainers.community.neo4j import Neo4jContainer

    container = Neo4jContainer(f"neo4j:{release.version}-community", username="neo4j", password=secrets.token_hex(16))
    quiet = {"dbms.usage_report.enabled": "false", "client.allow_telemetry": "false"}
    for key, value in {**quiet, **release.settings, "dbms.security.auth_max_failed_attempts": "0"}.items():
        container.with_env("NEO4J_" + key.replace("_", "__").replace(".", "_"), value)
    with container:
        yield Endpoint(container.get_connection_url(), container.username, container.password)


@pytest.fixture(scope="session", autouse=True)
def _no_server_left_behind(_away_from_the_users_store):
    """A command that is run with no server fixture starts a private one in the tests' home."""
    with DisposableServer(None):
        yield


@pytest.fixture(scope="session")
def neo4j_server(tmp_path_factory):
    """The Endpoint of the server that all the tests of a worker share."""
    if uri := os.environ.get("JTGRAPH_TEST_URI"):
        yield Endpoint(uri, "neo4j", os.environ["JTGRAPH_TEST_PASSWORD"])
    elif _docker_answers():
        with _container(chosen_release()) as endpoint:
            yield endpoint
    else:
        with DisposableServer(tmp_path_factory.mktemp("neo4j")) as server:
            yield server.start()
