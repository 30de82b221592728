"""A store on the tests' server."""

import pytest


@pytest.fixture
def store(neo4j_server, monkeypatch):
    """A store whose new catalogues go when the test ends. `cli` and subprocesses use the same server."""
    from jtgraph.api.store import connect

    monkeypatch.setenv("NEO4J_URI", neo4j_server.uri)
    monkeypatch.setenv("NEO4J_USERNAME", neo4j_server.username)
    monkeypatch.setenv("NEO4J_PASSWORD", neo4j_server.password)
    with connect() as opened:
        before = {record["name"] for record in opened.list()}
        yield opened
        for name in {record["name"] for record in opened.list()} - before:
            opened.drop(name, wait=True)
