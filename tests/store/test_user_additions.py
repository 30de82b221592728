"""What users put on a catalogue lasts, and `attach` ties its items to their nodes."""

import json
from itertools import product

import pytest

import jtgraph
from jtgraph.model.errors import NotFoundError, QueryError
from jtgraph.store import recount, user_additions
from tests.store.graphs import picture
from tests.store.test_crashes import dying_after

ROWS = [["7", "tea"], ["7", "tea", "1.5"], ["jam"], ["gone", "tea"]]
ODD = "a `b` \\u0060) DETACH DELETE n //"
ITEM = "MATCH (c:JtCatalogue {name: 'shop'})-[:HAS_ITEM]->(i:JtItem) "
DECORATE = f"""{ITEM} WHERE i.name = 'tea' MATCH (c)-[:HAS_ITEM]->(jam {{name: 'jam'}})
    SET c:Report, c.owner = 'sales', i:Drink:$($odd), i.price = 2.5, i.since = date('2020-02-03'), i[$odd] = [1, 2]
    CREATE (shelf:Shelf), (shelf)-[:CONTAINS {{n: 3}}]->(i), (i)-[:$($odd)]->(shelf), (c)-[:FOR]->(shelf),
      (i)-[:BEATS {{by: 1}}]->(jam), (i)-[:LIKE]->(i), (c)-[:BEST]->(jam)"""
THEIRS = """MATCH (c:JtCatalogue {name: 'shop'})
    UNWIND [c] + [(c)-[:HAS_ITEM]->(i) WHERE i.name IN ['tea', 'jam'] | i] AS n
    RETURN n.name AS name, labels(n) AS labels, [n.owner, n.price, n.since, n[$odd]] AS values, COLLECT {
      MATCH (n)-[e]-(m) WHERE m:Shelf OR type(e) IN ['BEATS', 'LIKE', 'BEST']
      RETURN [type(e), properties(e), startNode(e) = n, m.name, m.catalogue = c.id] ORDER BY type(e)
    } AS edges ORDER BY name"""


@pytest.fixture
def shop(store):
    store.mine("shop", ROWS, families=1)
    yield store
    store.cypher("MATCH (n:Shelf|Product) DETACH DELETE n", write=True)


def theirs(store):
    return [row | {"labels": sorted(row["labels"])} for row in store.cypher(THEIRS, {"odd": ODD})]


def products(store, *values):
    store.cypher("UNWIND $values AS sku CREATE (:Product {sku: sku})", {"values": list(values)}, write=True)


def tied(store):
    return sorted(
        tuple(row.values())
        for row in store.cypher(f"{ITEM} MATCH (i)-[:STANDS_FOR]->(p) RETURN i.name, toString(p.sku)")
    )


def add_anew(store):
    """As for a catalogue that is too large to change in place."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recount, "MOST_WEIGHT", 0)
        CHANGES["add"](store)


CHANGES = {
    "add anew": add_anew,
    "add": lambda store: store.add("shop", [["tea", "new"]], again=True),
    "replace": lambda store: store.mine("shop", ROWS * 2, families=1, replace=True),
}


@pytest.mark.usefixtures("users_constraints")
@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_edges_labels_and_properties_outlast_a_death_after_any_transaction(shop, change):
    shop.cypher(DECORATE, {"odd": ODD}, write=True)
    before, died, times = theirs(shop), True, 0
    assert sum(len(row["edges"]) for row in before) == 8
    while died:
        with dying_after(times := times + 1, "_start") as died:
            change(shop)
        assert theirs(shop) == before
    assert times >= 3
    assert shop.verify("shop") == []
    assert shop.cypher("MATCH (s:Shelf) RETURN COUNT { (s)--() } AS edges") == [{"edges": 3}]


@pytest.mark.parametrize("edge", ["-[:CONTAINS]->", "<-[:CONTAINS]-", "<-[:LINKED]-", "-[:HAS_ITEM]->", "-[:HOLDS]->"])
def test_a_single_edge_lasts_even_if_it_has_a_type_of_ours(shop, edge):
    shop.cypher(f"{ITEM} WHERE i.name = 'tea' CREATE (:Shelf){edge}(i)", write=True)
    add_anew(shop)
    assert shop.cypher(f"{ITEM} MATCH (:Shelf){edge}(i) RETURN i.name AS name") == [{"name": "tea"}]


OUR_TYPES = ["CONTAINS", "TOPMOST", "LINKED", "UNLINKED", "HAS_ITEM", "HAS_VARIABLE", "HAS_VALUE", "HAS_COUNT"]
OUR_TYPES += ["HAS_CANDIDATE", "HAS_FAMILY", "HAS_SEGMENT"]
HAMPER = f"{ITEM} WHERE i.name = 'jam' MATCH (c)-[:HAS_ITEM]->(tea {{name: 'tea'}}) "


@pytest.mark.parametrize("types", [["CONTAINS"], ["LINKED"], OUR_TYPES], ids=["contains", "linked", "all"])
def test_edges_between_two_items_last_whatever_their_types(shop, types):
    edges = "UNWIND $types AS kind CREATE (i)-[:$(kind) {family: 'gifts'}]->(tea), (i)-[:$(kind)]->(i)"
    shop.cypher(HAMPER + edges, {"types": types}, write=True)
    for change in CHANGES.values():
        change(shop)
        found = shop.cypher(f"{HAMPER} MATCH (i)-[e]->(m) WHERE e.family = 'gifts' OR m = i RETURN type(e), m.name")
        assert sorted(tuple(row.values()) for row in found) == sorted(product(types, ["jam", "tea"]))
        assert shop.verify("shop") == []
        assert shop["shop"].query("jam", "tea").count.high == 0


def test_more_edges_than_a_transaction_moves_follow_even_after_a_death(shop, monkeypatch):
    monkeypatch.setattr(user_additions, "MOVED_EDGES", 2)
    shop.cypher(DECORATE, {"odd": ODD}, write=True)
    before = theirs(shop)
    with dying_after(2, "_start"):
        add_anew(shop)
    assert theirs(shop) != before
    shop.sweep()
    assert theirs(shop) == before


def test_a_lost_item_is_reported_and_drop_counts_the_edges(shop, cli, caplog):
    shop.cypher(DECORATE, {"odd": ODD}, write=True)
    shop.cypher(f"{ITEM} WHERE i.name = 'gone' SET i:Rare, i.note = 1 CREATE (i)-[:ON]->(:Shelf)", write=True)
    shop.mine("shop", ROWS[:3], replace=True)
    assert (
        'no item "gone", so what you had put on it is gone: 1 edge (ON), 1 label (Rare), 1 property (note)'
        in caplog.text
    )
    shop.drop("shop", confirm=lambda: False)
    assert '6 edges that you added or attached will go with "shop"' in cli("drop", "shop").stderr


def test_a_users_property_of_format_1_keeps_out_of_the_way_of_format_2(store):
    store.mine("shop", ROWS, counts=0)
    older = "REMOVE c.kept, c.checksum, c.kept_checksum, c.option_counts, c.option_variables"
    own = "SET c.floors = 3, c.reading = 'weekly', c.variables = ['x'], c.categories = 2"
    store.cypher(f"MATCH (c:JtCatalogue {{name: 'shop'}}) {older} {own}", write=True)
    assert store["shop"].query("7", "tea").count.high == 2
    assert store.verify("shop") == []
    store.add("shop", [["tea"]])
    assert store.cypher("MATCH (c:JtCatalogue {name: 'shop'}) RETURN c.user_reading AS r") == [{"r": "weekly"}]


def test_attach_matches_text_and_numbers_and_reports_the_rest(shop, cli):
    products(shop, 7, 7.0, 1.5, " tea", "JAM", "unsold", ["gone"], "")
    before = shop.cypher("MATCH (p:Product) RETURN p ORDER BY elementId(p)")
    for _ in range(2):
        result = cli("attach", "shop", "--label", "Product", "--property", "sku", "--format", "json")
    assert json.loads(result.stdout) == {
        **{"label": "Product", "property": "sku", "items": 5, "matched": 4, "edges": 5},
        **{"unmatched": ["gone"], "ambiguous": {"7": 2}},
    }
    assert '1 item matched no Product.sku: "gone"' in result.stderr
    assert tied(shop) == [("1.5", "1.5"), ("7", "7"), ("7", "7.0"), ("jam", "JAM"), ("tea", " tea")]
    assert shop.cypher("MATCH (p:Product) RETURN p ORDER BY elementId(p)") == before


def test_ties_are_renewed_until_they_are_removed(shop):
    untied = picture(shop)
    products(shop, 7, 8, "tea")
    shop.attach("shop", label="Product", property="sku")
    assert shop.attach("shop", remove=True) == {"removed": 2}
    assert picture(shop) == untied
    shop.attach("shop", label="Product", property="sku")
    shop.cypher("MATCH (p:Product {sku: 'tea'}) SET p.sku = 'jam'", write=True)
    shop.add("shop", [["8"], ["8", "7"]])
    assert tied(shop) == [("7", "7"), ("8", "8"), ("jam", "jam")]
    shop.mine("shop", [["8"], []], replace=True)
    assert tied(shop) == [("8", "8")]


def test_labels_and_properties_stay_text_and_wrong_ones_are_named(shop):
    shop.cypher("CREATE (p:Product:$($odd)) SET p[$odd] = 'tea', p.sku = 1", {"odd": ODD}, write=True)
    assert shop.attach("shop", label=ODD, property=ODD)["matched"] == 1
    with pytest.raises(NotFoundError, match='Did you mean "Product"'):
        shop.attach("shop", label="Prodcut", property="sku")
    with pytest.raises(NotFoundError, match='Did you mean "sku"'):
        shop.attach("shop", label="Product", property="SKU")
    with pytest.raises(jtgraph.OptionError, match="one of your own"):
        shop.attach("shop", label="JtItem", property="name")


def test_baskets_take_parameters_and_a_column_of_segments(store):
    query = "UNWIND $lines AS line RETURN line[2] AS shop, line[0], line[1]"
    lines = [[9, "a", None], [2, "b", "north"], [9, "b", 3], [5, None, "north"], [2, "c", "north"]]
    mined = jtgraph.mine(store.baskets(query, {"lines": lines}, by="shop"), by="shop")
    assert {name: (mined.segment(name).rows, mined.segment(name).items["a"]) for name in mined.segments} == {
        "3": (1, 1),
        "north": (2, 0),
    }
    with pytest.raises(QueryError, match="has both 'north' and 'south'"):
        store.baskets(query, {"lines": [*lines, [2, "a", "south"]]}, by="shop")
    with pytest.raises(QueryError, match='no column "region"'):
        store.baskets(query, {"lines": lines}, by="region")
