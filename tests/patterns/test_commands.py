"""The three commands, on stored catalogues."""

import csv
import io
import json

import jtgraph
from tests.support.shared import ROOT

SHOP = ROOT / "examples/shop.csv"


def test_stored_lists_are_those_in_memory_in_every_format(store, cli):
    mined = jtgraph.mine(SHOP, counts=1_000, families=2)
    store.save("found", mined)
    for words, found in [
        (["patterns", "found"], mined.patterns(limit=20)),
        (["patterns", "found", "--item", "bread", "--sort", "lift"], mined.patterns("bread", sort="lift")),
        (["patterns", "found", "--repel", "--limit", "1"], mined.patterns(repel=True, limit=1)),
        (["rules", "found", "--if", "bread", "--then", "butter"], mined.rules("bread", "butter")),
        (
            ["patterns", "found", "--chance", "independent", "--max-size", "2", "--exclude", "b*", "--limit", "3"],
            mined.patterns(chance="independent", max_size=2, exclude="b*", limit=3),
        ),
        (
            ["frequent", "found", "--maximal", "--min-count", "150"],
            mined.frequent(maximal=True, min_count=150, limit=20),
        ),
        (["rules", "found", "--all", "--min-support", "0.05"], mined.rules(all=True, min_support=0.05)),
    ]:
        assert json.loads(cli(*words, "--format", "json").stdout) == found.to_json() != []
        lines = csv.DictReader(io.StringIO(cli(*words, "--format", "csv").stdout))
        assert [int(line["count"]) for line in lines] == [one.count for one in found]
        assert found[0].sentence in cli(*words).stdout
    assert "the first 1 of" in cli("rules", "found", "--limit", "1", "--format", "json").stderr
    assert "Mine again with --min-count 2," in cli("rules", "found", "--all", "--min-support", "0.001").stderr


def test_compare_takes_two_catalogues_or_two_segments(store, cli, tmp_path):
    months = {"may": ["1,1", "0,0"] * 200, "june": ["1,0", "0,1", "0,0", "0,1"] * 100}
    path = tmp_path / "months.csv"
    path.write_text("month,tea,\x1b[2Jjam\n" + "".join(f"{m},{row}\n" for m, rows in months.items() for row in rows))
    store.save("year", jtgraph.mine(path, by="month", counts=100))
    for month, rows in months.items():
        path.write_text("\n".join(["tea,\x1b[2Jjam", *rows]))
        store.save(month, jtgraph.mine(path, counts=100))
    parts = json.loads(cli("compare", "year", "--segment", "may", "--segment", "june", "--format", "json").stdout)
    whole = json.loads(cli("compare", "may", "june", "--format", "json").stdout)
    assert parts | {"names": ["may", "june"]} == whole
    assert (whole["rows"], [change["items"] for change in whole["items"]]) == ([400, 400], [["tea"]])
    assert [(change["first"]["low"], change["second"]["high"]) for change in whole["patterns"]] == [(200, 0)]
    shown = cli("compare", "may", "june").stdout
    assert "go together less in the second" in shown
    assert "\x1b" not in shown
    assert cli("compare", "may", "june", "--format", "csv").stdout.count("\n") == 3
    assert "two sides" in cli("compare", "year", "--segment", "may", code=1).stderr
    assert len(json.loads(cli("patterns", "year", "--segment", "may", "--format", "json").stdout)) == 1
