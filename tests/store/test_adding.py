"""`add`, from the command line to the graph. The judge is a count over the old and new rows themselves."""

import csv
import json

import pytest

import jtgraph
from jtgraph.model.dataset import DataSet
from tests.store.graphs import contents
from tests.support.recounts import assert_counts, shape
from tests.support.strategies import correlated

OLD = list(correlated(1, 200, 6))
NEW = [*correlated(2, 60, 6), ("a", "novel")]


def written(path, rows):
    path.write_text(json.dumps(rows))
    return path


def added(cli, *arguments, **keywords):
    return json.loads(cli("add", *arguments, "--format", "json", **keywords).stdout)


def test_rows_are_counted_into_trees_and_candidates_once(store, cli, tmp_path):
    before = contents(store.mine("grown", OLD, min_count=5, families=2, refine=True, require=[("a", "f")]))
    file = written(tmp_path / "new.json", NEW)

    report = added(cli, "grown", file)

    assert (report["added"], report["rows"], report["new_items"]) == (61, 261, ["novel"])
    assert report["old"]["log_likelihood"] == pytest.approx(-before.families[0].entropy)
    after = contents(store["grown"])
    assert_counts(after, OLD + NEW)
    assert shape(after) == shape(before)
    assert after.candidates.keys() == before.candidates.keys() != set()
    assert (before.candidates_complete, after.candidates_complete) == (True, False)
    assert store.verify("grown") == []
    count = store["grown"].query("novel").count
    assert (count.low, count.high) == (1, 1)

    cli("dump", "grown", tmp_path / "dump.json")
    cli("load", tmp_path / "dump.json", "--name", "copy")
    assert "--again" in cli("add", "copy", file, code=1).stderr
    assert contents(store["copy"]) == after
    assert "Added 61 rows" in cli("add", "copy", file, "--again").stdout
    assert_counts(contents(store["copy"]), OLD + NEW + NEW)


def test_learnt_segments_share_the_new_rows_out(store):
    in_memory = jtgraph.mine(OLD, segments=2, splits=2, families=1)
    stored = store.save("split", in_memory)

    assert stored.add(NEW) == in_memory.add(NEW)

    after = contents(stored)
    assert after == contents(in_memory)
    assert_counts(after, OLD + NEW)
    for split in (1, 2):
        parts = [segment.part for segment in after.segments if segment.split == split]
        assert {item: sum(part.items[item] for part in parts) for item in after.items} == after.items
    assert store.verify("split") == []
    count = stored.query("a", "c", without=["e"]).count
    assert count.low <= sum({"a", "c"} <= {*row} and "e" not in row for row in OLD + NEW) <= count.high
    with pytest.raises(jtgraph.OptionError, match="is a segment"):
        stored.segment(1).add(NEW, again=True)


def test_rows_follow_their_column_and_a_new_value_makes_a_segment(store, cli):
    def table(shops):
        lines = ([shop, *(int(item in row) for item in "abcdef")] for shop, rows in shops.items() for row in rows)
        return "\n".join(",".join(map(str, line)) for line in [["shop", *"abcdef"], *lines])

    old, new = {"north": OLD[:100], "west": OLD[100:]}, {"north": NEW[:30], "south": NEW[30:60]}
    cli("mine", "-", "--name", "shops", "--by", "shop", "--families", 1, "--require", "a", "b", input=table(old))

    report = added(cli, "shops", "-", input=table(new))

    assert (report["new_segments"], report["new_items"], report["mine_again"]) == (["south"], [], True)
    assert store["shops"].segments == ("north", "south", "west")
    for shop in store["shops"].segments:
        assert_counts(contents(store["shops"].segment(shop)), old.get(shop, []) + new.get(shop, []))
    assert store.verify("shops") == []
    assert '"shop"' in cli("add", "shops", "-", input="a,b,c,d,e,f\n1,0,1,0,1,0\n", code=1).stderr


def test_a_catalogue_from_another_miners_list_skips_the_items_that_it_lacks(store, cli):
    listing = "a #SUP: 3\nb #SUP: 3\na b #SUP: 3\n"
    cli("mine", "--itemsets", "-", "--rows", 6, "--name", "listed", input=listing)

    result = cli("add", "listed", "-", "--format", "csv", input="a,rare\na,b\nrare\n")

    assert 'skipped "rare"' in result.stderr
    (record,) = csv.DictReader(result.stdout.splitlines())
    assert (record["rows"], record["skipped_items"], record["new_items"]) == ("9", '["rare"]', "[]")
    after = contents(store["listed"])
    assert_counts(after, DataSet.of(["ab"] * 4 + ["a"] + [""] * 4))
    assert (list(after.items), list(after.candidates)) == (["a", "b"], [("a", "b")])
    assert store.verify("listed") == []
    assert "unknown" in cli("query", "listed", "rare", code=1).stderr
