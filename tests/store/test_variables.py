"""Catalogues with variables in the graph and in dumps."""

from itertools import combinations

import pytest

import jtgraph
from jtgraph.model.errors import StoreError
from jtgraph.store import stored_source, writer
from jtgraph.store.recipes import all_recipes
from tests.store.graphs import contents, picture
from tests.store.test_crashes import dying_after

SIZES, COLOURS = "SML", ["red", "green", "blue", "blue", ""]
TABLE = [
    {
        "size": SIZES[n % 3],
        "colour": COLOURS[(n % 3 + n // 7 % 2 * (n % 4)) % 5],
        "shop": "north" if n % 6 < 2 else "south",
    }
    | {"gift": int(n % 6 == 0 or n % 11 == 0), "late": int(n % 11 == 0 or n % 13 == 0)}
    for n in range(400)
]
OPTIONS = {"variables": True, "score": "aic", "families": 2, "counts": 40, "refine": True}
SHOP = "MATCH (c:JtCatalogue {name: 'shop'}) "
SIZE = f"{SHOP} MATCH (c)-[:HAS_VARIABLE]->(v {{name: 'size'}}) "
CLIQUE = f"{SIZE} MATCH (v)-[:TOPMOST]->(q)<-[:HAS_CLIQUE]-({{rank: 1}}) "


@pytest.fixture(scope="module")
def mined():
    return jtgraph.mine(TABLE, **OPTIONS)


def test_rounds_resumed_rounds_and_a_dump_give_one_graph(store, mined, monkeypatch, tmp_path):
    expected = contents(mined)
    assert {v.name: v.missing for v in expected.domain} == {"colour": True, "shop": False, "size": False}
    mined.dump(tmp_path / "shop.json")
    assert contents(store.load(tmp_path / "shop.json", "shop")) == expected
    saved = picture(store)
    assert store.verify("shop") == []
    assert store["shop"]._source.overview(1).figures == mined._source.overview(1).figures
    for weight in (writer.TRANSACTION_WEIGHT, 10):
        monkeypatch.setattr(writer, "TRANSACTION_WEIGHT", weight)
        store.drop("shop")
        with dying_after(3 if weight > 10 else 9):
            store.mine("shop", TABLE, **OPTIONS)
        store.mine("shop", TABLE, resume=True, **OPTIONS)
        assert picture(store) == saved


@pytest.mark.parametrize("most", [0, 11], ids=["from the list", "by keys"])
def test_a_cut_brings_whole_variables(store, mined, monkeypatch, most):
    monkeypatch.setattr(stored_source, "MOST_KEYED_ITEMS", most)
    source = store.save("shop", mined)._source
    for items in [*combinations(["size=S", "size=M", "colour=red", "gift", "late"], 2), mined.items]:
        found, expected = source.cut(items), mined._source.cut(items)
        assert (found.items, found.trees, found.known) == (expected.items, expected.trees, expected.known)
        assert all(q.shape == expected.domain.shape(q.items) for tree in found.trees for q in tree.cliques)


def test_new_values_and_segments(store):
    options = OPTIONS | {"by": "shop", "refine": False}
    stored, in_memory = store.mine("shop", TABLE, **options), jtgraph.mine(TABLE, **options)
    for catalogue in (stored, in_memory):
        catalogue.add([TABLE[0] | {"size": "XL"}, TABLE[1]])
    assert contents(stored) == contents(in_memory)
    assert store.verify("shop") == []


def test_old_properties_keep_their_meaning_and_every_recipe_runs(store, mined):
    store.save("shop", mined)
    holders = store.cypher(f"{SHOP} MATCH (q:JtClique {{catalogue: c.id}}) RETURN q.items AS items, q.counts AS counts")
    assert all(len(q["counts"]) == 2 ** len(q["items"]) if q["items"] else q["counts"] is None for q in holders)
    given = {"item": "size=S", "items": ["size=S", "gift"], "first": "size", "second": "late", "other": "shop"}
    given |= dict.fromkeys(("product", "label", "property", "order"), "none")
    found = {
        name: store.recipe(name, catalogue="shop", **{p.name: given[p.name] for p in r.parameters if p.name in given})
        for name, r in all_recipes().items()
    }
    links = mined.families[0].links
    assert sorted((row["first"], row["second"]) for row in found["strongest-links"]) == sorted(
        link.pair for link in links
    )
    assert found["path"][0]["first"] == "size"
    assert "colour" in [row["item"] for row in found["neighbours"]]
    assert found["lone-items"] == found["minimal-subtree"] == found["unused-candidates"] == []


@pytest.mark.parametrize(
    ("edit", "says"),
    [
        (f"{SIZE} SET v.items = v.items[1..]", "stray HAS_VALUE edge"),
        (f"{SIZE} SET v.missing = true", "variables need"),
        (f"{CLIQUE} SET q.cells = reverse([n IN q.cells | n])", "but the item has the count"),
    ],
)
def test_a_hand_edit_is_named_and_refused(store, mined, edit, says):
    source = store.save("shop", mined)._source
    store.cypher(edit, write=True)
    assert says in "\n".join(store.verify("shop"))
    for read in (source.snapshot, lambda: source.cut(mined.items)):
        with pytest.raises(StoreError, match="changed by hand"):
            read()
