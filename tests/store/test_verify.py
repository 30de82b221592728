"""Each case edits a stored catalogue in a transaction that is rolled back, so one catalogue serves them all."""

from dataclasses import replace

import pytest

import jtgraph
from jtgraph.model.errors import NotFoundError
from jtgraph.store import verify
from jtgraph.store.connection import statement
from tests.support.snapshots import catalogue_of, full_snapshot

NAME = "to verify"
SNAPSHOT = replace(full_snapshot(), finished=True)
FIRST = SNAPSHOT.families[0].tree
START = """
MATCH (c:JtCatalogue {name: $name})-[:HAS_FAMILY]->(f:JtFamily {rank: 1})
MATCH (f)-[:HAS_CLIQUE]->(leaf {items: $leaf})-[j:JOINS]->(parent), (f)-[:HAS_CLIQUE]->(root {items: $root})
MATCH (c)-[:HAS_ITEM]->(i {name: $leaf[0]})
"""
LEAF = next(clique for clique in reversed(FIRST.cliques) if FIRST.parents[FIRST.cliques.index(clique)] > 0)
PLACES = {"name": NAME, "leaf": list(LEAF.items), "root": list(FIRST.cliques[0].items)}
THE_LEAF = "clique {" + ", ".join(f'"{item}"' for item in LEAF.items) + "} of family 1"
THE_ITEM = f'item "{LEAF.items[0]}"'
LINK = "MATCH (c)-[:HAS_ITEM]->()-[l:LINKED {family: 1}]->() WITH l LIMIT 1"
CHOSEN = "MATCH (f)-[edge:INCLUDES]->(s) WITH s, edge LIMIT 1"
UNUSED = "MATCH (c)-[edge:HAS_CANDIDATE]->(s) WHERE NOT EXISTS { (s)<-[:INCLUDES]-() } WITH s, edge LIMIT 1"
KEPT = UNUSED.replace("HAS_CANDIDATE", "HAS_COUNT")
SEGMENT = "MATCH (c)-[edge:HAS_SEGMENT]->(s {segment: 'odd'})"


@pytest.fixture(scope="module")
def stored(neo4j_server):
    with jtgraph.connect(neo4j_server.uri, username=neo4j_server.username, password=neo4j_server.password) as store:
        store.save(NAME, catalogue_of(SNAPSHOT), replace=True)
        yield store
        store.drop(NAME)


def faults_after(store, edit):
    with store._connection.session(write=True) as session, session.begin_transaction() as transaction:
        assert transaction.run(START + edit, PLACES).consume().counters.contains_updates

        def run(name, /, **parameters):
            return [dict(record.items()) for record in transaction.run(statement(name), parameters)]

        found = verify.faults_under(run, run("read_head", name=NAME)[0]["head"])
        transaction.rollback()
    return found


def test_a_catalogue_with_candidates_segments_and_refinement_is_sound(stored):
    assert stored.verify(NAME) == []
    with pytest.raises(NotFoundError, match=f'Did you mean "{NAME}"'):
        stored.verify("to verfy")


@pytest.mark.parametrize(
    ("edit", "says"),
    [
        ("DELETE j", [f"{THE_LEAF} has no JOINS edge", "running intersection fails"]),
        ("CREATE (leaf)-[:JOINS {separator: j.separator}]->(root) DELETE j", [f"{THE_LEAF} JOINS", "running inter"]),
        ("CREATE (leaf)-[:JOINS]->(root)", [f"{THE_LEAF} has 2 JOINS edges"]),
        ("CREATE (root)-[:JOINS]->(leaf)", ["form a cycle"]),
        ("CREATE (root)-[:JOINS]->(root)", ["form a cycle"]),
        ("CREATE (root)-[:JOINS]->(:JtClique)", ["JOINS a clique that is not in that family"]),
        ("SET j.separator = ['zz']", [f"{THE_LEAF} JOINS", 'separator {"zz"}']),
        ("SET leaf.counts = [leaf.counts[0] + 1] + leaf.counts[1..]", [f"{THE_LEAF} has counts that total 301"]),
        ("SET leaf.counts = reverse([x IN leaf.counts | x])", [THE_LEAF, "but the item has the count"]),
        ("SET leaf.counts = [-1] + leaf.counts[1..]", [f"{THE_LEAF} has a negative count"]),
        ("SET leaf.counts = leaf.counts[1..]", [THE_LEAF, "items need"]),
        ("SET leaf.counts = [n IN leaf.counts | n / 2.0]", [f"{THE_LEAF} has no counts"]),
        ("REMOVE leaf.counts", [f"{THE_LEAF} has no counts"]),
        ("REMOVE leaf.items", ["has no items"]),
        ("SET leaf.items = reverse([x IN leaf.items | x])", ["sorted by name"]),
        ("SET leaf.size = 9", [f"{THE_LEAF} has the size 9"]),
        ("DETACH DELETE leaf", ["a clique is missing"]),
        ("DETACH DELETE root", ["a clique is missing", "has no JOINS edge"]),
        ("MATCH (leaf)-[e:CONTAINS]->(i) DELETE e", [f"{THE_LEAF} has lost its CONTAINS edge"]),
        ("CREATE (leaf)-[:CONTAINS]->(i)", [f"{THE_LEAF} has a stray CONTAINS edge"]),
        ("MATCH (leaf)<-[e:TOPMOST]-() DELETE e", [f"{THE_LEAF} has lost its TOPMOST edge"]),
        ("DETACH DELETE i", ["an item was deleted", f"{THE_ITEM}, which is missing"]),
        ("SET i.count = i.count + 1", [f"{THE_ITEM} has the frequency", "but the item has the count"]),
        ("SET i.count = 999", [f"{THE_ITEM} has the count 999, but there are 300 rows"]),
        ("SET i.count = 'many'", [f"{THE_ITEM} has the count 'many'"]),
        ("REMOVE i.count", [f"{THE_ITEM} has no count"]),
        ("REMOVE i.name", ["has no name"]),
        ("SET i.name = 'zz'", [f"{THE_ITEM}, which is missing"]),
        (f"{LINK} DELETE l", ["their link is missing"]),
        (f"{LINK} SET l.weight = 9.0", ["has the weight 9.0"]),
        (f"{LINK} SET l.counts = [300, 0, 0, 0]", ["link {"]),
        (f"{LINK} REMOVE l.given", ["has lost its family, its round or its given items"]),
        (f"{CHOSEN} SET s.count = s.count - 1", ["but the cliques of family 1 give"]),
        (f"{CHOSEN} DELETE edge", ["family 1 has lost its INCLUDES edge"]),
        (f"{CHOSEN} MATCH (s)-[e:CONTAINS]->() DELETE e", ["itemset {", "has lost its CONTAINS edge"]),
        (f"{UNUSED} SET s.count = 299", ["has a negative cell", "has the frequency"]),
        (f"{UNUSED} REMOVE s.count", ["has no count"]),
        (f"{KEPT} DETACH DELETE s", ["kept counts, but", "one was deleted"]),
        (f"{KEPT} SET s.count = s.count - 1, s.frequency = s.count / 300.0", ["do not fit their checksum"]),
        (f"{KEPT} SET s.key = 'lost'", ["has lost the key"]),
        ("SET c.floors = [1, 1]", ["does not fit its checksum", "reaches the floor of 1"]),
        ("SET c.reading = 'table'", ['"reading" of the catalogue is not the JSON']),
        ("DETACH DELETE f", ["family 1 is missing", "the ranks 2, 3"]),
        ("SET f.score = 0", ["family 1 has the score 0"]),
        ("MATCH (f)-[:HAS_ROUND]->(r) SET r.entropy = 1.5, f.entropy = 1.5", ["family 1 has the entropy 1.5"]),
        ("MATCH (f)-[:HAS_ROUND]->(r {level: 1}) DETACH DELETE r", ["links of round 1, but that round is missing"]),
        ("SET c.rows = 301", ["but there are 301 rows"]),
        ("REMOVE c.rows", ['"rows" of the catalogue is missing']),
        ("SET c.option_score = 'best'", ["options are broken"]),
        (f"{SEGMENT} DELETE edge", ['segment "odd" has lost its HAS_SEGMENT edge', "split 2 total 150 rows"]),
        (f"{SEGMENT} SET s.rows = 151", ["split 2 total 301 rows", 'segment "odd": ']),
        (f"{SEGMENT} MATCH (s)-[:HAS_ITEM]->(a {{name: 'a'}}) SET a.count = a.count + 1", ['rows with "a", but']),
    ],
)
def test_a_hand_edit_is_named(stored, edit, says):
    found = "\n".join(faults_after(stored, edit))
    assert [words for words in says if words not in found] == [], found


@pytest.mark.parametrize(
    "edit",
    [
        "MATCH (c)-[edge:HAS_CANDIDATE]->({size: 2}) DELETE edge",
        f"{UNUSED.replace(':INCLUDES', ':INCLUDES|HAS_COUNT')} DETACH DELETE s",
        "SET i.price = 3, i:Product, leaf.note = 'mine' CREATE (i)-[:LINKED]->(:Shelf)<-[:CONTAINS]-(leaf)",
    ],
)
def test_what_users_may_do_is_no_fault(stored, edit):
    assert faults_after(stored, edit) == []


def test_a_long_list_of_faults_is_cut(stored, monkeypatch):
    monkeypatch.setattr(verify, "MAX_FAULTS", 5)
    found = faults_after(stored, "SET c.rows = 301")
    assert len(found) == 6
    assert found[-1].endswith("more faults.")


def test_the_command_reports_an_edit(store, cli):
    store.mine("edited", [["tea", "jam"], ["tea", "jam"], ["bun"], []], score="aic")
    cli("verify", "edited")
    cli("cypher", "MATCH (:JtCatalogue {name: 'edited'})-[:HAS_ITEM]->(i {name: 'tea'}) SET i.count = 1", "--write")
    assert '"tea"' in cli("verify", "edited", code=1).output
