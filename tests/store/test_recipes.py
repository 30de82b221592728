"""Each recipe against the same answer worked out in Python, from the rows or from the catalogue in memory."""

import csv
import json
import re
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import jtgraph
from jtgraph.model.errors import NotFoundError, OptionError
from jtgraph.model.snapshot import Segment
from jtgraph.store.recipes import all_recipes
from tests.support.itemsets import counted
from tests.support.shared import ROOT
from tests.support.snapshots import catalogue_of, mined

with (ROOT / "examples" / "shop.csv").open(encoding="utf-8") as file:
    BASKETS = [set(row) for row in csv.reader(file) if row]
HALVES = {"early": BASKETS[:700], "late": BASKETS[700:]}
ALL = 10_000


@pytest.fixture(scope="module")
def snapshots():
    data = jtgraph.read(BASKETS)
    parts = zip(HALVES, np.split(np.arange(len(BASKETS)), [700]), strict=True)
    segments = tuple(Segment(name, mined(data.take(rows), max_size=1)) for name, rows in parts)
    shop = replace(mined(data, min_count=25, score="aic", families=2, counts=600), segments=segments)
    return {"recipes": shop, "recipes early": mined(HALVES["early"], families=2)}


@pytest.fixture(scope="module")
def stored(neo4j_server, snapshots):
    with jtgraph.connect(neo4j_server.uri, username=neo4j_server.username, password=neo4j_server.password) as store:
        for name, snapshot in snapshots.items():
            store.save(name, catalogue_of(snapshot), replace=True)
        yield store
        for name in snapshots:
            store.drop(name)


@pytest.fixture
def shop(snapshots):
    return snapshots["recipes"]


@pytest.fixture
def run(stored):
    return partial(stored.recipe, catalogue="recipes")


def count(*items):
    return sum(basket.issuperset(items) for basket in BASKETS)


def chosen(snapshot):
    cliques = [clique.items for family in snapshot.families for clique in family.tree.cliques]
    return {s for clique in cliques for size in range(2, len(clique) + 1) for s in combinations(clique, size)}


def strongest(links):
    return sorted(links, key=lambda link: (-link.weight, link.pair))


def graph_of(family):
    return nx.Graph(pair for clique in family.tree.cliques for pair in combinations(clique.items, 2))


def test_every_recipe_is_tested_declared_and_documented():
    page = (ROOT / "docs" / "graph.md").read_text(encoding="utf-8")
    for name, recipe in all_recipes().items():
        assert f"test_{name.replace('-', '_')}" in globals()
        assert set(re.findall(r"\$(\w+)", recipe.text)) == {parameter.name for parameter in recipe.parameters}
        assert f"| `{name}` |" in page


def test_the_queries_in_the_manual_give_rows(stored):
    queries = re.findall(r"```cypher\n(.*?)```", (ROOT / "docs" / "graph.md").read_text(encoding="utf-8"), re.DOTALL)
    assert queries
    assert all(stored.cypher(query.replace("'shop'", "'recipes'")) for query in queries)


def test_item_cliques(run, shop):
    held = [(f.rank, q.items) for f in shop.families for q in f.tree.cliques if "butter" in q.items]
    expected = [{"family": rank, "clique": list(items), "count": count(*items)} for rank, items in sorted(held)]
    assert run("item-cliques", item="butter") == expected != []


def test_neighbours(run, shop):
    found = run("neighbours", item="butter", limit=ALL)
    assert {(r["family"], r["item"]) for r in found} == {
        (family.rank, other) for family in shop.families for other in graph_of(family)["butter"]
    }
    assert [r["weight"] for r in found] == sorted((r["weight"] for r in found), reverse=True)


def test_strongest_links(run, shop):
    found = run("strongest-links", family=2, limit=7)
    expected = strongest(shop.families[1].links)[:7]
    assert [((r["first"], r["second"]), tuple(r["given"]), r["weight"]) for r in found] == [
        (link.pair, link.given, pytest.approx(link.weight)) for link in expected
    ]


def test_negative_associations(run, shop):
    def repels(link):
        groups = {}
        for basket in BASKETS:
            groups.setdefault(frozenset(basket.intersection(link.given)), []).append(basket)
        a, b = link.pair
        return count(a, b) < sum(sum(a in x for x in g) * sum(b in x for x in g) / len(g) for g in groups.values())

    expected = [link.pair for link in strongest(k for family in shop.families for k in family.links if repels(k))]
    assert [(r["first"], r["second"]) for r in run("negative-associations", limit=ALL)] == expected
    assert len(expected) > 1


def test_hubs(run, shop):
    degrees = sorted(graph_of(shop.families[0]).degree, key=lambda entry: (-entry[1], entry[0]))[:5]
    assert [(r["item"], r["links"], r["count"]) for r in run("hubs", limit=5)] == [(i, n, count(i)) for i, n in degrees]


def test_lone_items(run, shop):
    lone = sorted(set(shop.items) - set(graph_of(shop.families[1])), key=lambda item: (-count(item), item))
    assert run("lone-items", family=2, limit=ALL) == [{"item": item, "count": count(item)} for item in lone] != []


def test_path(run, shop):
    graph = graph_of(shop.families[1])
    for first, second in [*combinations(sorted(shop.items)[::6], 2), ("tea", "tea")]:
        found = run("path", first=first, second=second, family=2)
        if first == second or not (first in graph and second in graph and nx.has_path(graph, first, second)):
            assert found == []
            continue
        chain = [first, *(r["second"] for r in found)]
        assert chain in nx.all_shortest_paths(graph, first, second)
        assert [(r["first"], r["second"]) for r in found] == list(pairwise(chain))


def test_minimal_subtree(run, shop):
    tree = shop.families[0].tree
    joins = nx.Graph(
        (q.items, tree.cliques[p].items) for q, p in zip(tree.cliques, tree.parents, strict=True) if p >= 0
    )
    joins.add_nodes_from(clique.items for clique in tree.cliques)
    rng = np.random.default_rng(0)
    for size in [1, 2, 2, 2, 3, 3, 4, 6] * 2:
        items = set(rng.choice(sorted(shop.items), size, replace=False).tolist())
        # The judge plucks leaves for as long as another clique of the rest holds their wanted items.
        rest = joins.copy()
        while spare := [q for q in rest if rest.degree(q) <= 1 and items & set(q) <= {i for n in rest[q] for i in n}]:
            rest.remove_node(spare[0])
        found = run("minimal-subtree", items=items)
        cliques = {tuple(r["clique"]) for r in found}
        assert cliques == set(rest) or len(cliques) == len(rest) == nx.number_connected_components(rest)
        assert items & set(tree.topmost) <= {item for clique in cliques for item in clique}
        edges = {frozenset((tuple(r["clique"]), tuple(r["parent"]))) for r in found if r["parent"]}
        assert edges == set(map(frozenset, rest.edges))


def test_cells(run, shop):
    clique = max((q.items for q in shop.families[0].tree.cliques), key=len)
    items = [clique[-1], clique[0]]
    found = run("cells", items=items)
    assert len(found) == 4
    assert Counter({frozenset(r["present"]): r["count"] for r in found}) == Counter(
        frozenset(basket.intersection(items)) for basket in BASKETS
    )
    assert run("cells", items=sorted(shop.items)[:20]) == []


def test_rounds(run, shop):
    assert run("rounds", limit=2) == [
        {
            "round": step.level,
            "links": len(step.links),
            "strongest": [list(link.pair) for link in strongest(step.links)[:2]],
            "entropy": step.entropy,
            "score": step.score,
        }
        for step in shop.families[0].rounds
    ]


def test_families(run, shop):
    sizes = {family.rank: [len(clique) for clique in nx.find_cliques(graph_of(family))] for family in shop.families}
    assert [(r["family"], r["score"], r["cliques"], r["largest"]) for r in run("families")] == [
        (f.rank, f.score, len(sizes[f.rank]), max(sizes[f.rank])) for f in shop.families
    ]


def test_count(run, shop):
    commonest = sorted(shop.items, key=count)[::-6][:7]
    kinds = set()
    for items in (s for size in (1, 2, 3, 4) for s in list(combinations(sorted(commonest), size))[::3]):
        (row,) = run("count", items=[*items, items[0]])
        assert row["count"] == (count(*items) if row["exact"] else None)
        assert count(*items) <= row["at_most"]
        if len(items) > 1:
            kept = shop.counts
            assert row["at_most"] <= (kept.itemsets[items] if items in kept.itemsets else kept.floor_of(items) - 1)
        kinds.add((len(items) > 1, row["exact"]))
    assert len(kinds) == 3


def test_count_uses_each_items_floors_and_goes_with_says_when_it_knows_no_pair(store, caplog):
    rows = [*BASKETS[:300], ["alone"]]
    catalogue = store.mine("floors", rows, counts=90, max_size=1)
    names = sorted(catalogue.items)[::7]
    tighter = 0
    for items in (*combinations(names, 2), *combinations(names[:5], 3)):
        (row,) = store.recipe("count", catalogue="floors", items=items)
        assert sum({*items} <= {*basket} for basket in rows) <= row["at_most"]
        assert len(items) > 2 or row["at_most"] == catalogue.query(*items).count.high
        tighter += not row["exact"] and row["at_most"] < min(catalogue.floors[2] - 1, *map(catalogue.items.get, items))
    assert tighter
    assert store.recipe("goes-with", catalogue="floors", item="tea")
    assert "stores no pair" not in caplog.text
    assert not store.recipe("goes-with", catalogue="floors", item="alone")
    assert 'stores no pair with "alone"' in caplog.text


def test_goes_with(run, shop):
    others = sorted(shop.items.keys() - {"tea"}, key=lambda item: (-count("tea", item), item))[:5]
    assert [tuple(row.values()) for row in run("goes-with", item="tea", limit=5)] == [
        (item, n, n / count("tea"), pytest.approx(n * len(BASKETS) / count("tea") / count(item)))
        for item, n in ((item, count("tea", item)) for item in others)
    ]


def test_beyond_size(run, shop, stored):
    found = run("beyond-size", item="pasta", limit=3)
    rules = {rule.consequent[0]: rule for rule in catalogue_of(shop).rules("pasta", max_size=2)}
    assert {row["item"] for row in found} == {"parmesan", "tomatoes", "red wine"}
    for row in found:
        assert row["count"] == count("pasta", row["item"])
        figures = rules[row["item"]].adjusted
        assert (row["expected"], row["lift"]) == pytest.approx((figures.expected, figures.lift), rel=1e-3)
    stored.save("recipes unsized", catalogue_of(replace(shop, sizes=None, segments=(), families=())), replace=True)
    with pytest.raises(OptionError, match="again from the rows"):
        stored.recipe("beyond-size", catalogue="recipes unsized", item="pasta")
    stored.drop("recipes unsized")


def test_draw(run, shop):
    ends = [tuple(node["properties"]["name"] for node in row["path"][::2]) for row in run("draw", limit=4)]
    assert ends == [link.pair for link in strongest(shop.families[0].links)[:4]]


@pytest.fixture
def ordered(stored, shop):
    """Every item is a product, and one order holds tea and jam."""
    stored.cypher(
        """CREATE (o:Purchase {id: 17}) WITH o UNWIND $names AS name CREATE (p:Ware {name: name})
        WITH o, p WHERE name IN ['tea', 'jam'] CREATE (o)-[:HOLDS]->(p)""",
        {"names": list(shop.items)},
        write=True,
    )
    stored.attach("recipes", label="Ware", property="name")
    yield
    stored.cypher("MATCH (n:Purchase|Ware) DETACH DELETE n", write=True)


@pytest.mark.usefixtures("ordered")
def test_products_with(run, shop):
    others = sorted(shop.items.keys() - {"tea"}, key=lambda item: (-count("tea", item), item))[:3]
    found = run("products-with", product="tea", limit=3)
    assert [(r["product"]["properties"]["name"], r["count"]) for r in found] == [(i, count("tea", i)) for i in others]


@pytest.mark.usefixtures("ordered")
def test_order_suggestions(run, shop):
    best = {i: max(count(held, i) / count(held) for held in ("tea", "jam")) for i in shop.items.keys() - {"tea", "jam"}}
    found = run("order-suggestions", label="Purchase", property="id", order=17, limit=3)
    expected = sorted(best.items(), key=lambda entry: (-entry[1], entry[0]))[:3]
    assert [(r["product"]["properties"]["name"], r["confidence"]) for r in found] == expected


def test_unused_candidates(run, shop):
    used = chosen(shop)
    unused = sorted((-n, list(s)) for s, n in counted(BASKETS, 25, 6).items() if len(s) > 1 and s not in used)
    assert [(-r["count"], r["items"]) for r in run("unused-candidates", limit=ALL)] == unused != []


def test_shared_itemsets(run, snapshots):
    both = chosen(snapshots["recipes"]) & chosen(snapshots["recipes early"])
    found = run("shared-itemsets", other="recipes early", limit=ALL)
    assert len(found) == len(both) > 0
    assert {tuple(r["items"]): (r["frequency"], r["other_frequency"]) for r in found} == {
        s: (count(*s) / len(BASKETS), sum(basket.issuperset(s) for basket in HALVES["early"]) / 700) for s in both
    }


def test_segment_items(run, shop):
    gaps = {
        (name, item): abs(sum(item in basket for basket in rows) / len(rows) - count(item) / len(BASKETS))
        for name, rows in HALVES.items()
        for item in shop.items
    }
    expected = sorted(gaps, key=lambda key: (-gaps[key], key))[:6]
    assert [(r["segment"], r["item"]) for r in run("segment-items", limit=6)] == expected


@pytest.mark.parametrize(
    ("recipe", "parameters", "error", "says"),
    [
        ("hub", {}, NotFoundError, 'Did you mean "hubs"'),
        ("list", {}, NotFoundError, "There are beyond-size, cells, count, draw"),
        ("hubs", {"catalogue": "recipies"}, NotFoundError, 'Did you mean "recipes"'),
        ("hubs", {"family": 3}, NotFoundError, "has no family 3: it has 2"),
        ("hubs", {"limit": "ten"}, OptionError, "whole number"),
        ("hubs", {"top": 3}, OptionError, "It takes catalogue, family, limit"),
        ("path", {"first": "tea"}, OptionError, "needs parameters={'second'"),
        ("neighbours", {"item": "buter"}, NotFoundError, 'Did you mean "butter"'),
        ("cells", {"items": ["tea", "cofee"]}, NotFoundError, 'Did you mean "coffee"'),
        ("shared-itemsets", {"other": "nowhere"}, NotFoundError, 'no catalogue "nowhere"'),
    ],
)
def test_a_wrong_name_is_an_error_and_not_an_empty_result(stored, recipe, parameters, error, says):
    with pytest.raises(error, match=says):
        stored.recipe(recipe, **{"catalogue": "recipes"} | parameters)


def test_the_command_runs_a_recipe_with_a_list_of_items(stored, store, cli):
    words = ["--param", "catalogue=recipes", "--param", "items=Bread", "--param", "items=butter", "--format", "json"]
    found = json.loads(cli("cypher", "--recipe", "cells", *words).stdout)
    assert {"present": ["bread", "butter"], "absent": [], "count": count("bread", "butter")} in found
    as_json = ["--param", "catalogue=recipes", "--param", 'items=["bread", "butter"]', "--format", "json"]
    assert json.loads(cli("cypher", "--recipe", "cells", *as_json).stdout) == found
