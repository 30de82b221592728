"""`jtgraph.mine`: its keywords, and what it keeps of the different kinds of data."""

import pandas as pd
import pytest

import jtgraph
from jtgraph.model.errors import did_you_mean
from tests.support.strategies import correlated

ROWS = [["tea", "jam"]] * 6 + [["rice"]] * 6


@pytest.mark.parametrize(
    ("labels", "column"),
    [(["am"] * 6 + ["pm"] * 6, "label"), (pd.Series(["am"] * 6 + ["pm"] * 6, name="time"), "time")],
)
def test_labels_given_beside_the_rows_survive_a_dump(labels, column, tmp_path):
    jtgraph.mine(ROWS, by=labels).dump(tmp_path / "meals.json")
    loaded = jtgraph.load(tmp_path / "meals.json")
    assert (loaded.options.by, loaded.segments, loaded.segment("pm").items["rice"]) == (column, ("am", "pm"), 6)


def test_a_column_given_by_its_number_survives_a_dump(tmp_path):
    jtgraph.mine(pd.DataFrame([["am", True], ["pm", False]] * 3), by=0).dump(tmp_path / "meals.json")
    assert jtgraph.load(tmp_path / "meals.json").segments == ("am", "pm")


@pytest.mark.parametrize(
    ("keywords", "says"),
    [
        ({"min_cuont": 2}, 'Did you mean "min_count"'),
        ({"separator": ";"}, "go to jtgraph.read"),
        ({"columns": {"age": "bins"}}, "go to jtgraph.read"),
        ({"max_size": 0}, "`max_size` must be"),
        ({"counts": "many"}, '`counts` must be a whole number of 0 or more, or "auto"'),
    ],
)
def test_errors_name_keywords(keywords, says):
    with pytest.raises(jtgraph.OptionError, match=says):
        jtgraph.mine(ROWS, **keywords)


def test_counts_leave_the_trees_as_they_are():
    data = correlated(1, 300, 9)
    kept, bare = jtgraph.mine(data, counts=100), jtgraph.mine(data, counts=0)
    assert kept.families == bare.families
    assert (len(kept.counts) > 50, bare.counts, bare.floors) == (True, {}, {})


def test_auto_keeps_up_to_twice_the_rows():
    assert 20 < len(jtgraph.mine(correlated(1, 20, 9), counts="auto").counts) <= 40


def test_counts_are_kept_when_the_candidates_overflow_and_go_on_to_a_catalogue_mined_from_them():
    data = correlated(1, 300, 9)
    expected = jtgraph.mine(data, counts=100).counts
    overflowing = jtgraph.mine(data, counts=100, min_count=2, max_candidates=3)
    assert (overflowing.candidates, overflowing.counts) == ({}, expected)
    assert jtgraph.mine(jtgraph.mine(data, counts=100, min_count=2), counts=100).counts == expected


def test_a_name_that_holds_the_word_is_offered_first():
    assert did_you_mean("milk", ["silk", "buttermilk", "whole milk"]) == ' Did you mean "whole milk" or "silk"?'


def test_labels_that_were_read_and_are_not_used_are_mentioned(caplog):
    data = jtgraph.read(pd.DataFrame({"party": ["red", "blue"] * 3, "tax": [True, False] * 3}), by="party")
    assert jtgraph.mine(data, by="party").segments == ("blue", "red")
    assert "unused" not in caplog.text
    assert jtgraph.mine(data).segments == ()
    assert "are now unused. For a segment of each value, mine it with by='party'" in caplog.text
