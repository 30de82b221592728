"""`mine --from` and `mine --itemsets`, from the command line to the graph."""

import json

import pytest

import jtgraph
from tests.support.shared import ROOT, shared

SHOP = ROOT / "examples" / "shop.csv"
OPTIONS = ["--min-count", 60, "--families", 2, "--score", "aic", "--counts", 100]


def printed(cli, *arguments):
    return json.loads(cli(*arguments, "--format", "json").stdout)


def test_stored_candidates_give_the_trees_of_the_data(store, cli):
    cli("mine", shared("data/paleo.csv"), "--name", "fossils", "--min-count", 10, "--families", 1, "--counts", 100)
    query = "MATCH (:JtCatalogue {name: 'fossils'})-[:HAS_CANDIDATE]->(s) RETURN count(s) AS n"
    assert store.cypher(query) == [{"n": 839}]
    result = cli("mine", "--from", "fossils", "--name", "again", "--min-count", 10, "--families", 1)
    assert "incomplete" not in result.stderr
    assert store["again"].families == store["fossils"].families
    assert store["again"].candidates == store["fossils"].candidates
    assert store.verify("again") == []


def test_a_candidate_deleted_in_cypher_is_left_out_with_its_supersets(store, cli):
    cli("mine", SHOP, "--name", "source", *OPTIONS)
    before = dict(store["source"].candidates)
    pair = next(q.items for q in store["source"].families[0].tree.cliques if len(q.items) > 2 and q.items in before)[:2]
    query = "MATCH (:JtCatalogue {name: 'source'})-[edge:HAS_CANDIDATE]->({items: $items}) DELETE edge"
    cli("cypher", query, "--param", f"items={json.dumps(pair)}", "--write")
    kept = {itemset: count for itemset, count in before.items() if not set(pair) <= set(itemset)}

    said = cli("mine", "--from", "source", "--name", "thinned", *OPTIONS).stderr
    assert f"supersets of deleted candidates, {len(before) - len(kept) - 1} in all" in said
    assert store["thinned"].candidates == kept
    forbidden = jtgraph.mine(SHOP, min_count=60, families=2, score="aic", forbid=[pair])
    assert store["thinned"].families == forbidden.families
    assert store.verify("source") == store.verify("thinned") == []
    assert "incomplete" in cli("mine", "--from", "thinned", "--name", "third", *OPTIONS).stderr


def test_candidates_past_the_limit_cannot_be_mined_from(store, cli):
    assert "--max-candidates" in cli("mine", SHOP, "--name", "unlisted", *OPTIONS, "--max-candidates", 5).stderr
    assert "holds no candidates" in cli("mine", "--from", "unlisted", "--name", "none", code=1).stderr
    assert "none" not in store


def test_a_lower_threshold_than_the_stored_one_gets_a_warning(store, cli):
    cli("mine", SHOP, "--name", "high", "--min-count", 200, "--families", 1, "--counts", 100)
    assert "incomplete" in cli("mine", "--from", "high", "--name", "low", "--min-count", 20, "--families", 1).stderr


def test_another_miners_list_gives_exact_counts_and_knows_what_it_lacks(store, cli):
    file = shared("data/itemsets/out_mlxtend_groceries_dataset.csv")
    assert "--rows" in cli("mine", "--itemsets", file, "--name", "listed", code=1).stderr
    assert "listed" not in store
    cli("mine", "--itemsets", file, "--rows", 14_963, "--name", "listed")
    answer = printed(cli, "query", "listed", "whole milk")
    assert (answer["rows"], answer["count"]["low"], answer["count"]["high"]) == (14_963, 2_363, 2_363)
    assert "unknown" in cli("query", "listed", "honey", code=1).stderr
    assert store.verify("listed") == []


def test_a_list_gives_the_trees_of_its_data_at_its_threshold(store, cli):
    options = ["--score", "none", "--families", "all"]
    listed = printed(cli, "mine", "--itemsets", shared("data/itemsets/out_spmf_itemsets.txt"), "--rows", 5, *options)
    direct = printed(cli, "mine", shared("data/user/contextPasquier99.txt"), "--min-count", 2, *options)
    assert [f["cliques"] for f in listed["families"]] == [f["cliques"] for f in direct["families"]] != []


@pytest.mark.parametrize(
    ("text", "rows", "says"),
    [
        ("a b #SUP: 2\n", 4, "not downward closed"),
        ("a #SUP: 3\nb #SUP: 3\na b #SUP: 1\n", 4, "negative cell"),
        ("a (57.5)\nb (47.8)\na b (33.1)\n", 88_162, "rounded too far"),
    ],
)
def test_a_list_that_is_refused_stores_nothing(store, cli, text, rows, says):
    assert says in cli("mine", "--itemsets", "-", "--rows", rows, "--name", "refused", input=text, code=1).stderr
    assert "refused" not in [record["name"] for record in store.list()]
