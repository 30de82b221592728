"""What is stored comes back exactly, by whichever way it was written."""

import json
from itertools import pairwise

import pytest

import jtgraph
from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import Overview
from jtgraph.store import writer
from jtgraph.store.checkpoints import store_rounds
from tests.store.graphs import contents, in_memory, independent, picture, with_everything
from tests.support.shared import cases, shared
from tests.support.strategies import correlated


@pytest.mark.parametrize("case", cases("expected/trees.jsonl"), ids=lambda c: c and f"{c['file']}-{c['score']}")
def test_expected_trees_are_read_back(store, case):
    options = {key: case[key] for key in ("score", "min_count", "max_size")}
    store.mine("trees", shared(f"data/{case['file']}"), families=len(case["families"]), counts=0, **options)

    found = store.cypher(
        """MATCH (c:JtCatalogue {name: 'trees'})-[:HAS_FAMILY]->(f:JtFamily)
        RETURN f.entropy AS entropy, f.score AS score,
          COUNT { (f)-[:INCLUDES]->(:JtItemset) } + COUNT { (c)-[:HAS_ITEM]->(:JtItem) } AS itemsets,
          [(f)-[:HAS_CLIQUE]->(q:JtClique) | q.items] AS cliques
        ORDER BY f.rank"""
    )
    for family, expected in zip(found, case["families"], strict=True):
        assert family["entropy"] == pytest.approx(expected["entropy"], abs=1e-7)
        assert family["score"] == pytest.approx(expected["score"], abs=2e-3)
        assert family["itemsets"] == expected["itemsets"]
        assert max(map(len, family["cliques"])) == expected["largest_clique"]
    assert sorted(found[0]["cliques"]) == sorted(map(sorted, case["first_cliques"]))
    assert [sorted(list(q.items) for q in f.tree.cliques) for f in store["trees"].families] == [
        sorted(family["cliques"]) for family in found
    ]


@pytest.mark.parametrize("options", [{"score": "none", "max_size": 4}, {"score": "aic", "min_count": 20}])
def test_rounds_leave_the_graph_of_one_save(store, monkeypatch, options):
    data = correlated(3, 400, 12)
    mined = jtgraph.mine(data, families=3, **options)
    assert contents(store.save("shop", mined)) == contents(mined)
    saved = picture(store)

    assert contents(store.mine("shop", data, families=3, replace=True, **options)) == contents(mined)
    assert picture(store) == saved

    # No round now fits in one transaction, so each is staged beside the last.
    monkeypatch.setattr(writer, "TRANSACTION_WEIGHT", 200)
    store.drop("shop")
    assert contents(store.mine("shop", data, families=3, **options)) == contents(mined)
    assert picture(store) == saved


@pytest.mark.parametrize("weight", [writer.TRANSACTION_WEIGHT, 20], ids=["in place", "staged"])
def test_refinement_segments_and_every_field_come_back(store, monkeypatch, weight):
    job = with_everything(correlated(5, 200, 5))
    store.save("all", in_memory(job.script[-1]))
    saved = picture(store)
    store.drop("all")
    monkeypatch.setattr(writer, "TRANSACTION_WEIGHT", weight)

    store_rounds(store._connection, "all", job, replace=False, resume=False)

    monkeypatch.undo()
    assert contents(store["all"]) == job.script[-1]
    assert picture(store) == saved
    assert list(store) == ["all"]
    assert contents(store["all"].segment("odd")) == job.script[-1].segments[2].part
    unlinked = store.cypher("MATCH (a:JtItem)-[l:UNLINKED]->(b) RETURN a.name + b.name AS pair, l.round AS round")
    assert sorted(map(tuple, map(dict.values, unlinked))) == [("ab", 1), ("cd", 1)]


def test_an_overview_holds_one_tree_and_the_figures_of_all(store):
    snapshot = contents(jtgraph.mine(correlated(3, 400, 12), families=3, segments=2, counts=0))
    source = store.save("shop", in_memory(snapshot))._source
    for rank in (0, 1, 3, 4):
        assert source.overview(rank) == Overview.of(snapshot, rank)
    assert source.segment("2").overview(1) == Overview.of(snapshot.segments[1].part, 1)


def test_a_chosen_candidate_is_one_node(store):
    store.mine("shop", correlated(1, 300, 8), min_count=30)
    (row,) = store.cypher(
        """MATCH (:JtCatalogue {name: 'shop'})-[:HAS_FAMILY]->()-[:INCLUDES]->(s:JtItemset)
        RETURN count(s) AS chosen, sum(COUNT { (s)<-[:HAS_CANDIDATE]-() }) AS candidates,
          sum(s.size) AS sizes, sum(COUNT { (s)-[:CONTAINS]->(:JtItem) }) AS contained"""
    )
    assert row["chosen"] == row["candidates"] > 0
    assert row["sizes"] == row["contained"]


@pytest.mark.parametrize(("least", "stored"), [(5, 22_143), (10, 839), (15, 158), (25, 17)])
def test_paleo_stores_its_candidates(store, least, stored):
    store.mine("paleo", shared("data/paleo.csv"), min_count=least, families=1, counts=0)
    query = "MATCH (:JtCatalogue {name: 'paleo'})-[:HAS_CANDIDATE]->(s:JtItemset) RETURN count(s) AS n"
    assert store.cypher(query) == [{"n": stored}]


def test_a_deleted_candidate_is_left_out_and_the_list_is_incomplete(store):
    before = contents(store.mine("shop", correlated(1, 300, 6), min_count=30))
    gone = max(before.candidates, key=len)
    store.cypher("MATCH ()-[e:HAS_CANDIDATE]->(:JtItemset {items: $items}) DELETE e", {"items": list(gone)}, write=True)

    after = contents(store["shop"])

    assert after.candidates.keys() == before.candidates.keys() - {gone}
    assert (before.candidates_complete, after.candidates_complete) == (True, False)
    assert after.families == before.families


def test_names_come_back_exact_from_the_graph_a_dump_and_json(store, cli, tmp_path):
    data = jtgraph.read(shared("inputs/names_with_markup.csv"))
    name = "it's `$x` \\u0041 {}"
    store.mine(name, data, score="none")
    query = "MATCH (:JtCatalogue {name: $name})-[:HAS_ITEM]->(i) RETURN i.name AS item"

    assert sorted(row["item"] for row in store.cypher(query, {"name": name})) == list(data.items)
    cli("dump", name, tmp_path / "dump.json")
    assert tuple(jtgraph.load(tmp_path / "dump.json").items) == data.items
    assert name in [record["name"] for record in json.loads(cli("list", "--format", "json").stdout)]


def test_the_longest_names_and_the_largest_counts_fit(store):
    names = [letter * 1000 for letter in "😀😁😂"]
    data = DataSet.of([names, names[:2], names[1:], ["a\0b", ""], []])
    assert contents(store.mine("🙂" * 1000, data, score="none")) == contents(jtgraph.mine(data, score="none"))


@pytest.mark.parametrize("rows", [[["a", "b"]], [["a"], []], [[]]], ids=["one row", "one item", "no item"])
def test_a_catalogue_with_no_link(store, rows):
    mined = jtgraph.mine(DataSet.of(rows))
    stored = store.mine("bare", DataSet.of(rows))
    assert contents(stored) == contents(mined)
    assert stored._source.cut(["a"]) == mined._source.cut(["a"])


_NAMES = [f"i{n:04}" for n in range(5001)]


@pytest.mark.parametrize("pairs", [list(pairwise(_NAMES)), [("hub", n) for n in _NAMES[:3000]]], ids=["chain", "hub"])
def test_hard_shapes(store, pairs):
    snapshot = independent(pairs)
    stored = store.save("shape", in_memory(snapshot))
    for items in (["i0000", "i2999", "i5000"], ["i0000", "i0002"], ["hub", "i0007"]):
        assert stored._source.cut(items) == snapshot.cut(items)
    assert contents(stored) == snapshot
