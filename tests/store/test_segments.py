import csv
import io
import json
from dataclasses import dataclass

import numpy as np
import pytest

import jtgraph
from jtgraph.api.job import Job, prepare
from tests.support.clusters import as_data, clustered, parity, write_table

LEARNT = {"segments": 3, "splits": 2, "families": 2}


def contents(catalogue):
    return catalogue._source.snapshot(candidates=True)


@pytest.fixture(scope="module")
def data():
    return as_data(clustered(300, 3, width=9)[0])


@dataclass(frozen=True)
class Interrupted(Job):
    """Stops just before its segments are stored, or just after."""

    after: bool

    def steps(self, *arguments, **keywords):
        for step in super().steps(*arguments, **keywords):
            if step.finished or (step.segments and not self.after):
                raise KeyboardInterrupt
            yield step


def test_stored_segments_are_those_in_memory_and_survive_a_dump(store, data, tmp_path):
    expected = jtgraph.mine(data, **LEARNT)
    store.mine("learnt", data, **LEARNT).dump(tmp_path / "learnt.json")
    store.load(tmp_path / "learnt.json", "loaded")
    for name in ("learnt", "loaded"):
        assert contents(store[name]) == contents(expected)
        assert store.verify(name) == []
    assert store["loaded"].segment(2).query("i00", "i03").count == expected.segment(2).query("i00", "i03").count


@pytest.mark.parametrize("after", [False, True])
def test_a_run_that_is_cut_short_resumes_to_the_same_segments(store, data, after):
    with pytest.raises(KeyboardInterrupt):
        store.mine("cut", Interrupted(**vars(prepare(data, **LEARNT)), after=after))
    assert store["cut"].status == "unfinished"
    if not after:
        with pytest.raises(jtgraph.QueryError, match="--resume"):
            store["cut"].classify(data)
    expected = contents(jtgraph.mine(data, **LEARNT))
    assert expected.smoothing != 1
    assert contents(store.mine("cut", data, resume=True, **LEARNT)) == expected
    assert store.verify("cut") == []


def test_the_command_line_learns_segments(store, cli, tmp_path):
    matrix = clustered(300, 3, width=18)[0]
    file = write_table(tmp_path / "groups.csv", matrix)
    assert "trying 4 segments" in cli("mine", file, "--segments", "auto", "--splits", 1, "--families", 1).stderr
    expected = jtgraph.mine(file, segments="auto", splits=1, families=1)
    assert contents(store["groups"]) == contents(expected)
    result = cli("classify", "groups", file, "--format", "json")
    assert json.loads(result.stdout) == expected.classify(file).to_json()
    assert "without --by" in result.stderr


def test_classify_prints_each_format_and_values_stay_text(store, cli, tmp_path):
    values = np.array(["=1+1", "[red]\x1b[2J"])
    matrix, odd = parity(200)
    cli("mine", write_table(tmp_path / "odd.csv", matrix, "kind", values[odd]), "--by", "kind")
    new = write_table(tmp_path / "new.csv", np.array([[1, 1, 0, 0], [1, 0, 0, 0]]), "kind", values[[0, 0]])

    document = json.loads(cli("classify", "odd", new, "--format", "json").stdout)
    assert (document["column"], document["rows"], document["accuracy"]) == ("kind", 2, 0.5)
    assert [row["predicted"] for row in document["predictions"]] == values.tolist()
    second = document["predictions"][1]
    assert second["probability"] == second["probabilities"][values[1]] > 0.9

    first, _ = csv.DictReader(io.StringIO(cli("classify", "odd", "-", "--format", "csv", input=new.read_text()).stdout))
    assert (first["row"], first["predicted"], first["actual"]) == ("1", "'=1+1", "'=1+1")
    assert float(first["p(=1+1)"]) == document["predictions"][0]["probability"]

    table = cli("classify", "odd", new).stdout
    assert "[red]\\u{1b}[2J" in table
    assert "=1+1 (missed)" in table
    assert "Right for 1 of 2 rows (50%)." in table
