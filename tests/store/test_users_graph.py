"""The user's own nodes in the same database: left alone, never in the way, and a source of baskets."""

import pytest

import jtgraph
from jtgraph.model.errors import InputError, QueryError
from jtgraph.store import user_cypher
from tests.store.graphs import contents, picture
from tests.store.wire import Relay
from tests.support.strategies import correlated

DATA = correlated(3, 120, 6)
EDGES = ["CONTAINS", "JOINS", "LINKED", "UNLINKED", "TOPMOST", "INCLUDES"]
EDGES += [
    f"HAS_{what}"
    for what in ("ITEM", "CANDIDATE", "COUNT", "VARIABLE", "VALUE", "FAMILY", "SEGMENT", "ROUND", "CLIQUE")
]
ORDERS = "MATCH (o:Order) OPTIONAL MATCH (o)-[:CONTAINS]->(i:Item) "


@pytest.fixture
def orders(store, users_constraints):
    """The rows of DATA as the user's graph, under a constraint, with the names and properties that ours have."""
    store.cypher(
        """UNWIND range(0, size($rows) - 1) AS n CREATE (o:Order {id: n})
        FOREACH (name IN $rows[n] | MERGE (i:Item {name: name, catalogue: 'shop'}) CREATE (o)-[:CONTAINS]->(i))""",
        {"rows": [list(row) for row in DATA]},
        write=True,
    )
    yield
    store.cypher("MATCH (n:Order|Item|Note) DETACH DELETE n", write=True)


@pytest.mark.usefixtures("orders")
def test_the_users_nodes_and_edges_are_neither_touched_nor_in_the_way(store):
    def theirs():
        return store.cypher(f"{ORDERS} RETURN o, i ORDER BY o.id, i.name"), store.cypher("MATCH (n:Note) RETURN n")

    empty, mined = picture(store), jtgraph.mine(DATA, families=2, min_count=5)
    stored = store.mine("shop", DATA, families=2, min_count=5)
    both_ways = ", ".join(f"(note)-[:{edge}]->(n), (n)-[:{edge} {{family: 1}}]->(note)" for edge in EDGES)
    store.cypher(
        f"""CREATE (note:Note {{name: 'a', rank: 1, items: ['a']}}) WITH note
        MATCH (n:JtCatalogue|JtItem|JtItemset|JtFamily|JtRound|JtClique) SET n.seen = true CREATE {both_ways}""",
        write=True,
    )
    before = theirs()

    assert contents(stored) == contents(mined)
    assert stored._source.cut(DATA.items) == mined._source.cut(DATA.items)
    assert store.verify("shop") == []
    assert [(record["families"], record["segments"]) for record in store.list()] == [(2, 0)]
    store.rename("shop", "market")
    store.add("market", DATA, again=True)
    store.mine("market", DATA, families=1, replace=True)
    store.drop("market")

    assert theirs() == before
    assert picture(store) == empty


@pytest.mark.usefixtures("orders")
def test_baskets_are_mined_from_the_users_graph(store, cli):
    expected = jtgraph.mine(DATA, families=2)
    cli("mine", "--cypher", f"{ORDERS} RETURN o.id, i.name ORDER BY i.name", "--name", "orders", "--families", 2)
    assert (store["orders"].rows, store["orders"].families) == (DATA.rows, expected.families)

    for columns in ("i.name AS item, o AS basket", "[o.id, 'x'], i.name", "o, collect(i.name)"):
        assert sorted(map(sorted, store.baskets(f"{ORDERS} RETURN {columns}"))) == sorted(map(sorted, DATA))


def test_baskets_are_streamed(store, neo4j_server, monkeypatch):
    monkeypatch.setattr(user_cypher, "_STREAMED", 100)
    with Relay(neo4j_server.uri) as relay, jtgraph.connect(relay.uri) as distant:
        pairs = user_cypher.stream_pairs(distant._connection, "UNWIND range(1, 1000000) AS n RETURN n / 3, n % 7", None)
        assert [next(pairs) for _ in range(3)] == [(0, 1), (0, 2), (1, 3)]
        assert relay.bytes_down < 10_000
        pairs.close()


@pytest.mark.parametrize(
    ("query", "error", "says"),
    [
        ("RETURN 1 AS a, 2 AS b, 3 AS c", QueryError, "returns a, b, c, but must return a basket and an item"),
        ("RETURN null, 'tea'", QueryError, "basket is null"),
        ("RETURN 1, {name: 'tea'}", QueryError, "Return a property"),
        ("CREATE (n:Note) RETURN 1, 2", QueryError, "may only read"),
        ("MATCH (", QueryError, "Neo4j cannot run the query"),
        ("UNWIND [] AS n RETURN n AS basket, n AS item", InputError, "the Cypher query"),
    ],
)
def test_a_query_that_gives_no_baskets_is_explained(store, query, error, says):
    with pytest.raises(error, match=says):
        store.baskets(query)


@pytest.mark.parametrize(
    "query",
    [
        "MERGE (:Note)",
        "MATCH (m:JtMigration) SET m.note = 1",
        "MATCH (m:JtMigration) DETACH DELETE m",
        "CALL () { CREATE (:Note) } IN TRANSACTIONS",
        "CREATE INDEX note FOR (n:Note) ON (n.name)",
        "DROP INDEX jt_round",
        "CALL db.createLabel('Note')",
        "CREATE USER note SET PASSWORD 'a-test-password'",
    ],
)
def test_cypher_only_reads_unless_told(store, query):
    with pytest.raises(QueryError, match="would change the database"):
        store.cypher(query)
