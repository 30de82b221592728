"""Filled blanks are judged by the values that were hidden, and the written table by the file that it came from."""

import csv
import gzip
import io
import json

import numpy as np
import pandas as pd
import pytest

import jtgraph
from jtgraph.generating import filler

DRINKS = {"tea": "jam", "beer": "nuts", "wine": "cheese"}
MEALS = [
    [f"g{n}", drink, food, "y" if drink == "tea" else "n"] for n, (drink, food) in enumerate([*DRINKS.items()] * 20)
]


def meals_csv(*more, header="guest id,drink,food,early"):
    return "\n".join([header, *map(",".join, MEALS), *more]) + "\n"


def values_of(filled):
    return [cell[:3] for cell in filled]


@pytest.fixture(scope="module")
def survey():
    """The true table, the same with a fifth hidden, and the best guesses that the rule behind it allows."""
    random = np.random.default_rng(0)
    shares, kinds = random.dirichlet([0.6] * 4, size=(8, 3)), random.integers(3, size=3_000)
    truth = np.array([(own[kinds].cumsum(axis=1) < random.random((3_000, 1))).sum(axis=1) for own in shares])
    hidden = random.random(truth.shape) < 0.2
    seen = np.where(hidden[..., None], 1, np.array([own.T[values] for own, values in zip(shares, truth, strict=True)]))
    best = (seen.prod(axis=0) @ shares).argmax(axis=2)
    frame = pd.DataFrame(np.array(["no", "low", "mid", "top"])[truth.T]).add_prefix("question ")
    return frame, frame.mask(hidden.T), (best == truth)[hidden].mean()


def test_guesses_are_nearly_the_best_possible_and_as_often_right_as_they_say(survey):
    truth, holed, best = survey
    found = jtgraph.fill(holed).to_frame()
    right = np.array([truth.loc[row - 1, column] == value for row, column, value in found.to_numpy()[:, :3]])
    assert len(found) == holed.isna().sum().sum()
    assert right.mean() > best - 0.015
    for third in np.array_split(np.argsort(found.probability), 3):
        assert right[third].mean() == pytest.approx(found.probability[third].mean(), abs=0.04)


def test_independent_columns_get_their_commonest_value_and_its_share():
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.choice(["most", "some", "few"], (2_000, 6), p=[0.6, 0.3, 0.1])).add_prefix("q")
    found = jtgraph.fill(frame.mask(random.random(frame.shape) < 0.2)).to_frame()
    assert set(found.value) == {"most"}
    assert found.probability.between(0.5, 0.7).mean() > 0.99


def test_a_large_table_is_learnt_from_a_sample_and_filled_in_batches(survey, monkeypatch):
    monkeypatch.setattr(filler, "_MOST_ROWS", 1_000)
    monkeypatch.setattr(filler, "_CHANCES_AT_ONCE", 50_000)
    truth, holed, best = survey
    table = jtgraph.fill(holed).to_table()
    assert table.mask(holed.isna()).equals(holed)
    assert (table == truth).to_numpy()[holed.isna()].mean() > best - 0.03


def test_the_seed_alone_decides_the_guesses(survey):
    first, again, other = (jtgraph.fill(survey[1][:200], seed=seed) for seed in (3, 3, 4))
    assert first == again != other


@pytest.mark.parametrize(
    ("separator", "encoding", "end"), [(",", "utf-8", "\n"), (";", "cp1252", "\r\n"), (",", "utf-8-sig", "\r\n")]
)
def test_the_written_table_differs_in_the_blanks_alone(separator, encoding, end, tmp_path):
    rows = [[*row, "crème brûlée" if n % 2 else f"line\nbreak{separator} too", "-1.5"] for n, row in enumerate(MEALS)]
    top = [["Who ate what"], ["guest id", "drink", "food", "early", "remark", "degrees"], *rows, []]

    def text(*last):
        file = io.StringIO()
        csv.writer(file, delimiter=separator, lineterminator=end).writerows([*top, *last])
        return file.getvalue().encode(encoding)

    (tmp_path / "in.csv").write_bytes(text(["007", "tea", "", "?", "crème brûlée", "NA"]))
    filled = jtgraph.fill(tmp_path / "in.csv", output=tmp_path / "out.csv", encoding=encoding)
    assert values_of(filled) == [(61, "food", "jam"), (61, "early", "y"), (61, "degrees", "-1.5")]
    assert (tmp_path / "out.csv").read_bytes() == text(["007", "tea", "jam", "y", "crème brûlée", "-1.5"])


def test_formulas_become_text_in_the_written_table(tmp_path, caplog):
    text = meals_csv("+g,tea,,y", header="guest id,@drink,food,early").replace("jam", "=1+1")
    jtgraph.fill(io.StringIO(text), output=tmp_path / "out.tsv.gz")
    lines = gzip.decompress((tmp_path / "out.tsv.gz").read_bytes()).decode().splitlines()
    assert (lines[0], lines[-1]) == ("guest id\t'@drink\tfood\tearly", "'+g\ttea\t'=1+1\ty")
    assert "apostrophe" in caplog.text


def test_numbers_get_numbers_and_a_frame_keeps_its_types():
    sizes = np.arange(300) % 3
    frame = pd.DataFrame(
        {
            "size": pd.Categorical(np.array(["small", "mid", "large"])[sizes]),
            "kg": sizes * 100 + np.arange(300) / 100,
            "children": pd.array(np.array([0, 0, 2])[sizes], dtype="Int64"),
            "member": pd.array(sizes > 0, dtype="boolean"),
        },
        index=[f"p{n}" for n in range(300)],
    )
    holed = frame.mask(np.arange(300)[:, None] == [1, 8, 5, 3])
    table = jtgraph.fill(holed).to_table()
    assert 200 < table.kg.iloc[8] < 203
    assert table.kg.iloc[8] in set(frame.kg)
    pd.testing.assert_frame_equal(table.drop(index="p8"), frame.drop(index="p8"))


def test_codes_are_filled_and_stray_words_are_not():
    text = meals_csv("a,tea,99,y", "b,tea,jam,maybe", "c,beer,None,")
    filled = jtgraph.fill(io.StringIO(text), blank=99, columns={"early": "flag"})
    assert values_of(filled) == [(61, "food", "jam"), (63, "early", "n")]


def test_empty_rows_below_the_table_are_not_made_up():
    assert values_of(jtgraph.fill(io.StringIO(meals_csv("a,tea,,y", ",,,", ",,,")))) == [(61, "food", "jam")]


def test_weights_count_as_rows():
    text = "drink,food,people\n" + "tea,jam,1\nbeer,nuts,1\n" * 10 + "tea,toast,500\ntea,,1\n"
    assert values_of(jtgraph.fill(io.StringIO(text), weight="people")) == [(22, "food", "toast")]


def test_blanks_that_cannot_be_filled_are_left_and_named(caplog):
    text = "drink,member,nothing,food\n" + "tea,x,,jam\nbeer,,,nuts\n" * 20 + "tea,x,,\n"
    filled = jtgraph.fill(io.StringIO(text))
    assert (values_of(filled), filled.unfilled) == ([(41, "food", "jam")], {"member": 20, "nothing": 41})
    assert '61 blanks in "member" and "nothing" cannot be filled' in caplog.text
    assert jtgraph.fill(io.StringIO(meals_csv())) == []


@pytest.mark.parametrize(
    ("reading", "mining"),
    [({}, {}), ({}, {"variables": True}), ({"missing": "unknown"}, {}), ({"by": "drink"}, {"by": "drink"})],
    ids=str,
)
def test_a_catalogue_fills_rows_too_few_to_learn_from(reading, mining):
    catalogue = jtgraph.mine(jtgraph.read(io.StringIO(meals_csv("z,tea,,")), **reading), **mining)
    text = "early,drink,food\nn,beer,\n,,jam\nn,wine,\n"
    filled = jtgraph.fill(io.StringIO(text), using=catalogue)
    assert values_of(filled) == [(1, "food", "nuts"), (2, "early", "y"), (2, "drink", "tea"), (3, "food", "cheese")]
    assert min(cell.probability for cell in filled) > 0.8


def test_a_catalogues_probability_is_the_share_among_like_rows(survey):
    two = survey[0].iloc[:, :2]
    (cell,) = jtgraph.fill(
        two[:1].assign(**{"question 1": None}), using=jtgraph.mine(two, variables=True, score="none")
    )
    shares = two["question 1"][two["question 0"] == two.iloc[0, 0]].value_counts(normalize=True)
    assert (cell.value, cell.probability) == (shares.index[0], pytest.approx(shares.iloc[0], abs=0.005))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("tea,jam\nrice\nbeer,nuts,crisps\n" * 9, {}, "is not a table"),
        (meals_csv(header="guest id,drink,drink,early"), {"layout": "table", "header": True}, 'named "drink"'),
        (meals_csv(), {"missing": "absent"}, "filling needs missing='unknown'"),
        (meals_csv(), {"transpose": True}, "does not apply to filling"),
        (meals_csv(), {"output": "out.xlsx"}, "written as text"),
        (meals_csv(), {"output": "nowhere/out.csv"}, "folder does not exist"),
        (meals_csv(), {"output": "in.csv"}, "is the table itself"),
        (meals_csv(), {"seed": -1}, "seed"),
    ],
    ids=range(8),
)
def test_what_cannot_be_done_is_refused_and_nothing_is_written(text, options, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "in.csv").write_text(text)
    with pytest.raises(jtgraph.JtgraphError, match=message):
        jtgraph.fill("in.csv", **options)
    assert ([*tmp_path.iterdir()], path.read_text()) == ([path], text)


def test_the_command_needs_no_server(cli, tmp_path):
    (path := tmp_path / "meals.csv").write_text(meals_csv("a,wine,,n"))
    (found,) = json.loads(cli("fill", path, "--format", "json").stdout)
    assert found == {"row": 61, "column": "food", "value": "cheese", "probability": pytest.approx(1, abs=0.1)}
    assert (
        "Filled 1 blank in 61 rows" in cli("fill", "-", "--output", tmp_path / "out.csv", input=path.read_text()).stdout
    )
    assert (tmp_path / "out.csv").read_text() == meals_csv("a,wine,cheese,n")
    queried = cli("fill", "--sql", f"SELECT food, drink FROM '{path}'", "--format", "csv").stdout
    assert queried.splitlines()[1].startswith("61,food,cheese,")


def test_a_stored_catalogue_fills_as_one_in_memory_does(cli, store, tmp_path):
    (path := tmp_path / "meals.csv").write_text(meals_csv("a,wine,,n"))
    cli("mine", path, "--missing", "unknown", "--families", 1)
    in_memory = jtgraph.fill(path, using=jtgraph.mine(jtgraph.read(path, missing="unknown")))
    assert json.loads(cli("fill", path, "--using", "meals", "--format", "json").stdout) == in_memory.to_json() != []
