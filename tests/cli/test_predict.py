"""suggest, evaluate, classify and sample on a stored table of categories."""

import csv
import io
import json

import numpy as np
import pytest

import jtgraph

HEADER = ["visitor", "colour", "size", "warmth", "member", "group"]


@pytest.fixture
def people(cli, store, tmp_path):
    """Red goes with large and with the group "north". Some sizes are blank, and warmth is binned around 0."""
    random = np.random.default_rng(0)
    rows = []
    for number in range(300):
        colour = random.choice(["red", "green", "blue, dark"])
        size = "large" if colour == "red" else random.choice(["small", "medium", ""])
        group = "north" if colour == "red" else "south"
        rows.append([f"v{number}", colour, size, f"{random.normal(0, 10):.1f}", random.choice(["yes", "no"]), group])
    with (path := tmp_path / "people.csv").open("w", newline="") as file:
        csv.writer(file).writerows([HEADER, *rows])
    cli("mine", path, "--variables", "--by", "group", "--column", "warmth=bins", "--column", "visitor=id")
    return path, rows


def test_suggest_gives_each_other_columns_values(cli, people):
    found = json.loads(cli("suggest", "people", "colour=red", "teal", "--skip-unknown", "--format", "json").stdout)
    red = [row for row in people[1] if row[1] == "red"]
    shares = {s["item"]: s["probability"] for s in found if s["exact"]}
    assert (shares["size=large"], shares["member"]) == (1, sum(row[4] == "yes" for row in red) / len(red))
    assert {s["column"] for s in found} == {"size", "warmth", None}
    shown = cli("suggest", "people", "colour=red", "--sort", "lift").stdout
    assert shown.splitlines()[1].split()[:3] == ["size=large", "100%", "exact"]
    assert "size=small" not in shown


def test_a_sample_has_the_original_columns_and_reads_back(cli, people, tmp_path, store):
    (path := tmp_path / "drawn.csv").write_text(cli("sample", "people", "--rows", 200).stdout)
    drawn = list(csv.DictReader(io.StringIO(path.read_text())))
    assert sorted(drawn[0]) == sorted(HEADER[1:])
    assert {row["size"] for row in drawn} == {"large", "medium", "small", ""}
    assert all((row["colour"] == "red") == (row["size"] == "large") == (row["group"] == "north") for row in drawn)
    expected = list(store["people"].sample(200))
    assert list(jtgraph.read(path, by="group")) == expected
    assert list(store["people"].evaluate(path).data) == expected


def test_rows_are_shown_with_their_ids_and_reasons(cli, people):
    path, rows = people
    scored = csv.DictReader(io.StringIO(cli("evaluate", "people", path, "--per-row", "--format", "csv").stdout))
    assert [row["id"] for row in scored] == [row[0] for row in rows]
    number, name = cli("evaluate", "people", path, "--per-row").stdout.splitlines()[4].split()[:2]
    assert name == rows[int(number) - 1][0]
    found = csv.DictReader(io.StringIO(cli("classify", "people", path, "--explain", "--format", "csv").stdout))
    for result, row in zip(found, rows, strict=True):
        assert (result["id"], result["predicted"]) == (row[0], row[5])
        assert f"colour={row[1]} x" in result["reasons"]
    assert "colour=red x" in cli("classify", "people", path, "--explain").stdout
