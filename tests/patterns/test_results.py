"""Findings as Python values: printing, notebooks, frames and JSON."""

import json
import pickle

import pytest

import jtgraph

ODD = "<b>\x1b[31m"


@pytest.fixture(scope="module")
def catalogue():
    return jtgraph.mine([["tea", ODD]] * 30 + [["tea"]] * 10 + [["rice"]] * 60, counts=100)


@pytest.fixture(scope="module", params=["patterns", "rules", "compare"])
def result(request, catalogue):
    if request.param == "compare":
        return catalogue.compare(jtgraph.mine([["tea"], [ODD], ["tea", ODD], []] * 100, counts=100))
    return getattr(catalogue, request.param)()


def test_names_stay_text_when_printed(result):
    assert "tea" in repr(result)
    assert "\x1b" not in repr(result) + result._repr_html_()
    assert "<b>" not in result._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_()


def test_results_survive_json_and_pickle(result):
    assert json.loads(json.dumps(result.to_json(), allow_nan=False)) == result.to_json()
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_a_list_prints_as_a_table_and_so_does_a_slice():
    found = jtgraph.mine([["tea", "jam"]] * 20 + [["rice", "fish"]] * 30 + [[]] * 50, counts=100).patterns()
    assert repr(found[:1]).splitlines() == [
        "items       rows  by chance  lift      p  family",
        "fish, rice    30        9.0   3.3  1e-25       1",
        "1 of 2 patterns. Every itemset that occurs was counted, so no pattern is too rare to be found.",
        "Chance means that items are independent: with so few items a pattern makes its own size of row.",
    ]
    assert str(found[1]) == '"jam" and "tea" are together in 20 rows, 5.0 times the 4.0 that chance would give.'


def test_frames_have_their_columns_even_when_empty(catalogue):
    for found in (catalogue.patterns(), catalogue.rules()):
        assert list(found[:0].to_frame().columns) == list(found.to_frame().columns)
    assert catalogue.patterns().to_frame().loc[0, ["count", "expected", "lift"]].tolist() == [30, 12, 2.5]
