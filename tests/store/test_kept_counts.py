"""Kept counts in the graph. The judge of every count and floor is a count over the rows."""

from dataclasses import replace
from itertools import combinations

import pytest

import jtgraph
from jtgraph.model.errors import StoreError
from jtgraph.model.unread import UnreadError
from jtgraph.store import stored_source
from tests.store.graphs import contents, in_memory, picture
from tests.store.test_crashes import dying_after
from tests.support.snapshots import full_snapshot
from tests.support.strategies import correlated

DATA = correlated(2, 300, 8)
ROWS = [set(row) for row in DATA]
SHOP = "MATCH (c:JtCatalogue {name: 'shop'}) "
UNCHOSEN = "(s:JtItemset) WHERE NOT EXISTS { (s)<-[:INCLUDES]-() } WITH c, s, edge ORDER BY s.size, s.key LIMIT 1 "
KEPT, CANDIDATE = (f"{SHOP}MATCH (c)-[edge:{kind}]->{UNCHOSEN}" for kind in ("HAS_COUNT", "HAS_CANDIDATE"))


def assert_true(known):
    for itemset in (s for size in range(2, 6) for s in combinations(DATA.items, size)):
        count, floor = sum(row.issuperset(itemset) for row in ROWS), known.floor_of(itemset)
        assert count == known.itemsets[itemset] if itemset in known.itemsets else floor is None or count < floor


def mine(store, **options):
    return store.mine("shop", DATA, families=1, **options)._source


def test_counts_floors_reading_and_categories_come_back(store):
    whole = replace(full_snapshot(), finished=True)
    source = store.save("shop", in_memory(whole))._source
    assert source.snapshot(candidates=True) == whole
    assert list(source.snapshot().reading["columns"]) == ["z", "age"]
    assert source.info() == in_memory(whole)._source.info()
    assert source.segment("odd").info().floors == whole.segments[3].part.counts.floors != {}
    assert source.cut(list("bcdf")) == whole.cut(list("bcdf"))


@pytest.mark.parametrize("options", [{"counts": 50}, {"counts": 0, "min_count": 40}, {"counts": 30, "min_count": 40}])
def test_a_cut_knows_the_same_by_key_as_from_the_whole_list(store, monkeypatch, options):
    source, expected = mine(store, **options), contents(jtgraph.mine(DATA, families=1, **options))
    assert_true(source.cut(DATA.items).known)
    for most in (0, 11):
        monkeypatch.setattr(stored_source, "MOST_KEYED_ITEMS", most)
        for items in ("ab", "bdh", "abcd", "abcdefgh"):
            assert source.cut(list(items)).known == expected.cut(list(items)).known
    with pytest.raises(UnreadError):
        _ = source.snapshot().known


def test_a_kept_count_shares_its_node(store):
    kept = contents(store.mine("shop", DATA, counts=50, min_count=40, refine=True))
    chosen = {itemset for family in kept.families for itemset, _ in family.tree.itemsets()}
    nodes = store.cypher(f"{SHOP}MATCH (s:JtItemset {{catalogue: c.id}}) RETURN s.items AS items")
    assert sorted(tuple(node["items"]) for node in nodes) == sorted({*kept.known.itemsets, *chosen})
    assert store.verify("shop") == []


@pytest.mark.parametrize(
    ("options", "edit"),
    [
        ({"counts": 50}, f"{KEPT} DETACH DELETE s"),
        ({"counts": 50}, f"{KEPT} DELETE edge"),
        ({"counts": 0, "min_count": 40}, f"{CANDIDATE} DETACH DELETE s"),
    ],
)
def test_a_deleted_count_voids_the_floors(store, options, edit):
    source = mine(store, **options)
    store.cypher(edit, write=True)
    for known in (source.cut(DATA.items).known, source.snapshot(candidates=True).known):
        assert known.itemsets
        assert known.floors == source.info().floors == {}
        assert_true(known)


@pytest.mark.parametrize("counts", [0, 20])
def test_deleting_the_edges_of_candidates_changes_nothing_that_is_known(store, tmp_path, counts):
    source = mine(store, counts=counts, min_count=30)
    before = source.cut(DATA.items)
    store.cypher(f"{SHOP}MATCH (c)-[edge:HAS_CANDIDATE]->(s) WHERE 'b' IN s.items DELETE edge", write=True)
    store.dump("shop", tmp_path / "shop.json")
    assert source.cut(DATA.items) == before == jtgraph.load(tmp_path / "shop.json")._source.cut(DATA.items)
    assert store.verify("shop") == []


@pytest.mark.parametrize(
    "edit",
    [
        f"{KEPT} SET s.count = s.count - 1",
        f"{KEPT} REMOVE s.items",
        f"{SHOP} SET c.floors = [1, 1]",
        f"{SHOP} SET c.floors = [1, 1] REMOVE c.checksum",
        f"{SHOP} SET c.option_min_count = 2",
        f"{KEPT} DETACH DELETE s SET c.kept = c.kept - 1",
    ],
)
def test_a_changed_count_or_floor_is_refused(store, edit):
    source = mine(store, counts=50, min_count=40)
    store.cypher(edit, write=True)
    for read in (lambda: source.cut(DATA.items), lambda: source.snapshot(candidates=True)):
        with pytest.raises(StoreError, match="changed by hand"):
            read()
    assert store.verify("shop") != []


def test_a_run_of_format_1_resumes_with_the_same_command(store):
    with dying_after(3):
        store.mine("shop", DATA, counts=0)
    newer = ["kept", "floors", "checksum", "kept_checksum", "variables", "option_counts", "option_variables", "reading"]
    store.cypher(SHOP + "REMOVE " + ", ".join(f"c.{key}" for key in newer), write=True)
    assert store["shop"].status == "unfinished"
    resumed = store.mine("shop", DATA, counts="auto", resume=True)
    assert contents(resumed).families == contents(jtgraph.mine(DATA, counts=0)).families
    assert store.verify("shop") == []


def test_kept_counts_survive_a_resume(store):
    mine(store, counts=50)
    unbroken = picture(store)
    store.drop("shop")
    with dying_after(3):
        mine(store, counts=50)
    mine(store, counts=50, resume=True)
    assert picture(store) == unbroken
