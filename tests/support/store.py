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


@pytest.fixture(scope="session")
def users_constraints(neo4j_server):
    """A user's `Item` and `Drink` nodes have unique names. Neo4j forgets its plans at each change, so these stay."""
    import neo4j

    labels = ("Item", "Drink")
    with neo4j.GraphDatabase.driver(neo4j_server.uri, auth=(neo4j_server.username, neo4j_server.password)) as driver:
        for label in labels:
            driver.execute_query(f"CREATE CONSTRAINT {label} IF NOT EXISTS FOR (n:{label}) REQUIRE n.name IS UNIQUE")
        yield
        for label in labels:
            driver.execute_query(f"DROP CONSTRAINT {label} IF EXISTS")
