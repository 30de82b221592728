"""Counts by size, items' own floors and blanks in the graph: edits are noticed, and users' older properties last."""

import pytest

import jtgraph
from jtgraph.model.errors import StoreError
from jtgraph.store.properties import checksum
from tests.store.graphs import contents
from tests.support.strategies import correlated

ROWS = [*correlated(3, 200, 7), *[("a", "rare")] * 3, ("b", "rare")]
SHOP = "MATCH (c:JtCatalogue {name: 'shop'}) "
RARE = SHOP + "MATCH (c)-[:HAS_ITEM]->(i {name: 'rare'}) "


@pytest.fixture
def shop(store):
    catalogue = jtgraph.mine(ROWS, families=1, counts=12)
    assert "rare" in contents(catalogue).counts.item_floors
    store.save("shop", catalogue)
    assert contents(store["shop"]) == contents(catalogue)
    return store


@pytest.mark.parametrize(
    ("edit", "fault", "misleads_a_query"),
    [
        (RARE + "SET i.floors = [1]", 'the floors of item "rare"', True),
        (RARE + "SET i.floors = 'low'", 'the floors of item "rare"', True),
        (SHOP + """SET c.blanks = '{"rows": {"a": 1}, "unknown": true}'""", "does not fit its checksum", True),
        (SHOP + "REMOVE c.graph_format", "does not fit its checksum", True),
        (SHOP + "SET c.size_rows = [n IN c.size_rows | n + 1]", "does not fit its checksum", True),
        (RARE + "SET i.size_counts = [n IN i.size_counts | 2 * n]", 'the counts by size of item "rare"', False),
        (RARE + "REMOVE i.size_counts", "does not have a count for each class", False),
    ],
)
def test_an_edit_is_refused_and_named(shop, edit, fault, misleads_a_query):
    shop.cypher(edit, write=True)
    assert fault in " ".join(shop.verify("shop"))
    with pytest.raises(StoreError, match="changed by hand"):
        shop["shop"].patterns()
    if misleads_a_query:
        with pytest.raises(StoreError, match="changed by hand"):
            shop["shop"].query("b", "rare")


def test_a_users_properties_of_format_2_are_not_taken_for_ours_and_outlast_an_add(shop, caplog):
    (found,) = shop.cypher(SHOP + "RETURN properties(c) AS head")
    older = {"checksum": checksum(found["head"] | {"graph_format": None}), "graph_format": None, "size_squares": None}
    shop.cypher(SHOP + "SET c += $older, c.blanks = 'none', c.size_rows = 4", {"older": older}, write=True)
    shop.cypher(SHOP + "MATCH (c)-[:HAS_ITEM]->(i) REMOVE i.floors, i.floors_checksum, i.size_counts", write=True)
    shop.cypher(RARE + "SET i.floors = [1]", write=True)

    assert shop.verify("shop") == []
    assert shop["shop"].query("b", "rare").count.high >= 1
    assert shop.recipe("count", catalogue="shop", items=["b", "rare"])[0]["at_most"] >= 1
    shop.add("shop", [["c", "rare"]])

    assert 'the property "floors" that you had put on items is now "user_floors"' in caplog.text
    kept = shop.cypher(RARE + "RETURN i.user_floors, c.user_blanks, c.user_size_rows, c.graph_format")
    assert list(kept[0].values()) == [[1], "none", 4, 3]
    assert shop.verify("shop") == []
    assert shop["shop"].query("b", "rare").count.high >= 1
