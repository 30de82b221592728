"""The recorded dumps and graphs of each format. Their files never change."""

import json
from contextlib import ExitStack, contextmanager
from itertools import groupby
from pathlib import Path

import jtgraph

HERE = Path(__file__).parent


def recorded(number, name):
    """Return the contents of one of a format's JSON files."""
    return json.loads((HERE / f"format-{number}" / f"{name}.json").read_bytes())


def create_graph(driver, graph):
    """Write with the driver alone, since the writer of a later release would write a later format."""
    driver.execute_query("MATCH (m:JtMigration) DELETE m")
    ids = []
    for label, nodes in groupby(graph["nodes"], key=lambda node: node[0]):
        query = f"UNWIND $nodes AS node CREATE (n:{label}) SET n = node[1] RETURN elementId(n) AS id"
        ids += [record["id"] for record in driver.execute_query(query, nodes=list(nodes)).records]
    for kind, edges in groupby(graph["edges"], key=lambda edge: edge[0]):
        driver.execute_query(
            "UNWIND $edges AS edge MATCH (a) WHERE elementId(a) = edge[0] MATCH (b) WHERE elementId(b) = edge[1] "
            f"CREATE (a)-[e:{kind}]->(b) SET e = edge[2]",
            edges=[[ids[start], ids[end], properties] for _, start, end, properties in edges],
        )


@contextmanager
def recorded_store(server, graph):
    """Yield a store that holds a recorded graph, as its release left it."""
    from neo4j import GraphDatabase

    with GraphDatabase.driver(server.uri, auth=(server.username, server.password)) as driver:
        create_graph(driver, graph)
        try:
            with jtgraph.connect(driver) as store, ExitStack() as afterwards:
                for label, properties in graph["nodes"]:
                    if label == "JtCatalogue" and "name" in properties:
                        afterwards.callback(store.drop, properties["name"], wait=True)
                yield store
        finally:
            # The records of the migrations go too, so that a wrong checksum fails these tests alone.
            driver.execute_query("MATCH (m:JtMigration) DELETE m")


def within(old, new):
    """Return as much of `new` as `old` has keys for. A later format may add keys."""
    if isinstance(old, dict):
        return {key: within(value, new[key]) for key, value in old.items()}
    if isinstance(old, list):
        return [within(one, other) for one, other in zip(old, new, strict=True)]
    return new


def assert_whole(catalogue, dump, folder):
    catalogue.dump(folder / "again.json")
    again = json.loads((folder / "again.json").read_bytes())
    assert within(dump["catalogue"], again["catalogue"]) == dump["catalogue"]


def ask(catalogue, asked, **how):
    """Return the count for one line of a format's answers.json."""
    part = catalogue.segment(asked["segment"]) if asked["segment"] else catalogue
    return part.query(*asked["with"], without=asked["without"], **how).count
