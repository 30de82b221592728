from dataclasses import replace

import numpy as np
import pytest

import jtgraph
from jtgraph.model.dataset import DataSet, Labels
from jtgraph.querying.predictions import classify
from tests.support.clusters import as_data, parity, write_table
from tests.support.shared import shared
from tests.support.variable_models import every_cell, joint_of_part, random_table, states_of, variable_snapshot


@pytest.fixture(scope="module")
def agreeing():
    matrix, odd = parity(400)
    return jtgraph.mine(jtgraph.read(as_data(matrix), by=np.array(["agree", "differ"])[odd]), by="label")


def test_probabilities_follow_bayes_rule_on_smoothed_counts():
    catalogue = jtgraph.mine(jtgraph.read(DataSet.of(["a", "a", "", ""]), by=["x", "x", "x", "y"]), by="label")
    # One pseudo-row holds the item as often as the segment does, after that is drawn toward the overall half.
    x, y = (2 + 2.5 / 4) / 4, (0 + 0.5 / 2) / 2
    result = catalogue.classify(DataSet.of(["a", ""]))
    assert result.probabilities[:, 0] == pytest.approx([3 * x / (3 * x + y), 3 * (1 - x) / (3 * (1 - x) + 1 - y)])
    assert result.probabilities.sum(axis=1) == pytest.approx(1)


def test_a_class_that_only_a_link_reveals_is_found(agreeing, tmp_path):
    matrix, odd = parity(50, seed=1)
    result = agreeing.classify(write_table(tmp_path / "new.csv", matrix))
    assert result.predicted == tuple(("agree", "differ")[value] for value in odd)
    assert result.probabilities.max(axis=1).min() > 0.99
    assert (result.column, result.actual, result.accuracy) == ("label", None, None)


def test_the_rows_own_values_are_compared_and_play_no_part(agreeing, tmp_path, caplog):
    matrix = np.array([[0, 0, 1, 0], [0, 1, 1, 0], [1, 1, 0, 0], [1, 0, 0, 1]])
    result = agreeing.classify(write_table(tmp_path / "new.csv", matrix, "label", ["agree", "agree", "", "other"]))
    assert result.predicted == ("agree", "differ", "agree", "differ")
    assert result.actual == ("agree", "agree", None, "other")
    assert result.accuracy == 1 / 3
    assert 'no row gets them: "other"' in caplog.text


def test_a_column_of_blanks_gives_no_accuracy(agreeing, tmp_path):
    assert agreeing.classify(write_table(tmp_path / "new.csv", parity(3)[0], "label", [""] * 3)).accuracy is None


def test_unknown_items_are_reported_and_change_nothing(agreeing, caplog):
    result = agreeing.classify(DataSet.of([["i00"], ["i00", "new"]]))
    assert result.probabilities[0].tolist() == result.probabilities[1].tolist()
    assert result.unknown_items == {"new": 1}
    assert '"new"' in caplog.text


def test_a_catalogue_without_segments_says_how_to_get_them():
    with pytest.raises(jtgraph.QueryError, match="Mine it with by='COLUMN'"):
        jtgraph.mine([["a", "b"]]).classify([["a"]])


def test_no_rows_are_an_error(agreeing):
    with pytest.raises(jtgraph.InputError, match="no rows"):
        agreeing.classify(DataSet.of([]))


@pytest.mark.parametrize(("file", "column"), [("house-votes-84.csv", "party"), ("zoo.csv", "type")])
def test_one_row_without_the_column_is_classified_as_among_the_others(file, column, tmp_path):
    import pandas as pd

    path = shared(f"data/user/{file}")
    catalogue = jtgraph.mine(path, by=column, families=1)
    together = catalogue.classify(path)
    pd.read_csv(path, dtype=str).drop(columns=column)[2:3].to_csv(tmp_path / "one.csv", index=False)
    assert catalogue.classify(tmp_path / "one.csv").probabilities[0] == pytest.approx(together.probabilities[2])
    assert together.accuracy > 0.95


def test_weights_count_in_the_accuracy_as_rows_written_out(agreeing):
    lines = as_data(np.array([[0, 0, 1, 0], [0, 1, 1, 0], [1, 1, 0, 0]], dtype=bool))
    labels = Labels("label", ("(missing)", "agree"), np.array([1, 1, 0]))
    result = agreeing.classify(replace(lines, labels=labels, weights=np.array([3 * 10**9, 10**9, 5])))
    assert (result.rows, result.accuracy, result.hits) == (4 * 10**9 + 5, 0.75, [True, False])
    assert [row["weight"] for row in result.to_json()["predictions"]] == [3 * 10**9, 10**9, 5]


def test_a_row_keeps_its_id(agreeing, tmp_path):
    path = write_table(tmp_path / "new.csv", parity(3)[0], "customer id", ["Ab-7", "Cd-8", "Ef-9"])
    predictions = agreeing.classify(path, columns={"customer id": "id"}).to_json()["predictions"]
    assert [(row["row"], row["id"]) for row in predictions] == [(1, "Ab-7"), (2, "Cd-8"), (3, "Ef-9")]
    assert "id" not in agreeing.classify([["i00"]]).to_json()["predictions"][0]


def explained(snapshot, data):
    return classify(snapshot, list(snapshot.segments), data, explain=True)


def test_two_items_that_matter_only_together_share_the_explanation(agreeing):
    result = explained(agreeing._source.snapshot(candidates=True), as_data(np.array([[1, 0, 1, 1]], dtype=bool)))
    first, second, *rest = result.reasons[0]
    assert {(first.item, first.present), (second.item, second.present)} == {("i00", True), ("i01", False)}
    assert first.weight + second.weight == pytest.approx(np.log(np.divide(*result.probabilities[0][::-1])), abs=0.4)
    assert all(reason.weight < 0.3 for reason in rest)


@pytest.mark.parametrize("seed", range(12))
def test_a_reason_weighs_the_mean_of_what_it_adds_first_and_last(seed):
    rng = np.random.default_rng(seed)
    whole = variable_snapshot(*random_table(rng), rng, segments=3)
    cells, states = every_cell(whole), states_of(whole.domain)
    joints = [joint_of_part(segment.part, whole, 1) for segment in whole.segments]
    # Every other row has a new value of the first variable, which tells nothing.
    rows = [
        cells[i] - set(states["a"] * (n % 2)) | set(["a=new"] * (n % 2))
        for n, i in enumerate(rng.integers(len(cells), size=4))
    ]
    result = explained(whole, replace(DataSet.of(rows), categories={"a": ("a=new",)}))
    for row, chances, reasons in zip(rows, result.probabilities, result.reasons, strict=True):
        best, second = np.argsort(-chances, kind="stable")[:2]
        seen = [axis for axis in states if axis != "a" or "a=new" not in row]

        def odds(axes, row=row, best=best, second=second):
            agree = [all(cell & set(states[a]) == row & set(states[a]) for a in axes) for cell in cells]
            return np.log(joints[best] @ agree / (joints[second] @ agree))

        weights = {a: (odds([a]) + odds(seen) - odds(set(seen) - {a})) / 2 for a in seen}
        heaviest = sorted((weight for weight in weights.values() if weight > 1e-9), reverse=True)[:3]
        assert [reason.weight for reason in reasons] == pytest.approx(heaviest)
        for reason in reasons:
            assert reason.weight == pytest.approx(weights[reason.item[0]])
            assert reason.present == (reason.item in row)
