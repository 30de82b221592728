"""Scoring rows with unknown cells sums over them. The judge goes through every cell of the joint distribution."""

import io
import random
from dataclasses import replace

import numpy as np
import pytest

import jtgraph
from jtgraph.inference import hidden_cells
from jtgraph.inference.distribution import Distribution
from jtgraph.inference.unknown_cells import posteriors
from jtgraph.model.blanks import Blanks
from jtgraph.model.dataset import DataSet
from tests.support.shared import shared
from tests.support.variable_models import every_cell, joint_of, random_table, states_of, variable_snapshot


@pytest.mark.parametrize("seed", range(12))
def test_likelihoods_and_posteriors_sum_over_the_unknown_cells(seed, monkeypatch):
    monkeypatch.setattr(hidden_cells, "_ENTRIES_AT_ONCE", 200)
    rng = np.random.default_rng(seed)
    rows, domain = random_table(rng)
    whole, states = variable_snapshot(rows, domain, rng, segments=seed % 3), states_of(domain)
    blanks = [[axis for axis in states if rng.random() < 0.4] for _ in rows]
    gone = [{item for axis in own for item in states[axis]} for own in blanks]
    lines = [(row - out) | {f"{axis}=?" for axis in own} for row, out, own in zip(rows, gone, blanks, strict=True)]
    data = replace(DataSet.of(lines), blanks=Blanks(dict.fromkeys(states, 1), unknown=True))
    cells, chances = every_cell(whole), joint_of(whole, smoothed=True)
    agreeing = np.array([[cell - out == row - out for cell in cells] for row, out in zip(rows, gone, strict=True)])
    model = Distribution.of(whole, smoothed=True)
    assert np.exp(model.log_likelihood(data)) == pytest.approx(agreeing @ chances)
    found = posteriors(model, data)
    assert found.keys() == states.keys()
    for axis, (own, items, given) in found.items():
        assert own.tolist() == [line for line, hidden in enumerate(blanks) if axis in hidden]
        holding = np.array([[cell.intersection(items) == {item} - {None} for item in items] for cell in cells])
        joint = (agreeing[own] * chances) @ holding
        assert given == pytest.approx(joint / joint.sum(axis=1, keepdims=True))


def text(header, rows):
    return io.StringIO("\n".join(",".join(row) for row in (header, *rows)))


@pytest.mark.parametrize("reading", [{}, {"missing": "unknown"}])
def test_a_row_with_blanks_is_as_likely_as_all_its_fillings(reading):
    chance = random.Random(1)
    rows = [[kind, "yn"[(kind == "a") == (chance.random() < 0.8)], chance.choice("yyn")] for kind in "abc" * 40]
    gappy = [[chance.choice(["", *[cell] * 5]) for cell in row[:2]] + row[2:] for row in rows] if reading else rows
    header = ["kind", "tea", "jam"]
    catalogue = jtgraph.mine(jtgraph.read(text(header, gappy), **reading), variables=True)
    filled = catalogue.evaluate(text(header, [[kind, tea, "y"] for kind in "abc" for tea in "yn"])).per_row
    blank = catalogue.evaluate(text(header, [["?", "", "y"]]), missing="unknown")
    lacking = catalogue.evaluate(text(["jam"], [["y"]]), missing="unknown")
    assert blank.per_row[0] == lacking.per_row[0] == pytest.approx(np.logaddexp.reduce(filled))
    assert blank.unknown_items == {}


@pytest.mark.parametrize("mined", [{}, {"missing": "unknown"}])
def test_the_party_is_told_with_four_telling_votes_blanked(mined):
    header, *rows = (line.split(",") for line in shared("data/user/house-votes-84.csv").read_text("utf-8").split())
    gone = {"physician", "crime", "salvador", "education"}
    catalogue = jtgraph.mine(jtgraph.read(text(header, rows), by="party", **mined), by="party", families=1)
    blanked = [["?" if name in gone else cell for name, cell in zip(header, row, strict=True)] for row in rows]
    result = catalogue.classify(text(header, blanked), missing="unknown", explain=True)
    assert result.accuracy >= 0.9
    assert gone.isdisjoint(reason.item for reasons in result.reasons for reason in reasons)
    kept = [place for place, name in enumerate(header) if name not in gone]
    first, *narrow = ([row[place] for place in kept] for row in (header, *blanked))
    assert catalogue.classify(text(first, narrow), missing="unknown").probabilities == pytest.approx(
        result.probabilities
    )


def test_rows_whose_class_is_blank_are_no_class():
    rows = [["a", "y"]] * 5 + [["b", "n"]] * 5 + [["NA", "y"]] * 20
    catalogue = jtgraph.mine(jtgraph.read(text(["kind", "tea"], rows), by="kind", missing="unknown"), by="kind")
    assert catalogue.classify(text(["tea"], [["y"]])).predicted == ("a",)


@pytest.mark.parametrize("form", ["flags", "codes", "words"])
def test_the_classifier_sums_over_unknown_cells(form):
    rng = np.random.default_rng(0)
    classes = np.repeat([0, 1], [300, 100])
    cells = (rng.random((400, 2)) < np.where(classes, 0.9, 0.1)[:, None]).astype(float)
    # Those of the second class leave more blank, which is to count for nothing.
    cells[rng.random(cells.shape) < np.where(classes, 0.5, 0.05)[:, None]] = np.nan
    cells = np.vstack([cells, [[np.nan, np.nan], [1, np.nan], [0, np.nan]]])
    if form == "words":
        cells = np.where(np.isnan(cells), "", np.where(cells > 0, "red", "blue"))
    model = jtgraph.JunctionTreeClassifier(missing="unknown", variables=form == "codes").fit(cells[:400], classes)
    assert model.predict_proba(cells[400:])[:, 1] == pytest.approx([0.25, 0.75, 0.04], abs=0.07)
