"""Samples are judged by counts from the rows that were mined."""

import csv
import io
import tracemalloc
from collections import Counter
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import jtgraph
from jtgraph.generating import samples
from jtgraph.generating.logit import drawn_evenly
from jtgraph.views.samples import as_csv
from scripts.benchmarks.drivers import baskets
from tests.support.shared import shared


@pytest.fixture(scope="module")
def people():
    """Every column depends a little on one hidden trait, so no tree has all the pairs."""
    random = np.random.default_rng(0)
    trait = random.normal(size=3_000)
    grades = {name: np.digitize(trait + random.normal(size=3_000), [-1.2, -0.4, 0.4, 1.2]) for name in "zebra"}
    frame = pd.DataFrame({name: np.array(list("pqrst"))[grade] for name, grade in grades.items()})
    return frame.assign(member=trait + random.normal(size=3_000) > 0)


def pair_error(real, drawn, among=None):
    """The summed error of the shares of all pairs, over their sum."""
    shares = []
    for data in (real, drawn):
        rows = [[item for item in row if among is None or item in among] for row in data]
        counts = Counter(pair for row in rows for pair in combinations(row, 2))
        shares.append(Counter({pair: count / len(rows) for pair, count in counts.items()}))
    return ((shares[0] - shares[1]) + (shares[1] - shares[0])).total() / shares[0].total()


def bootstrap(data):
    return data.take(np.random.default_rng(0).integers(data.lines, size=data.lines))


@pytest.mark.parametrize("options", [{"variables": True}, {}, {"variables": True, "segments": 2}], ids=str)
def test_a_sample_is_nearer_the_pairs_than_a_bootstrap_and_the_tree_is_not(people, options):
    data = jtgraph.read(people)
    fitted, plain = (jtgraph.mine(data, families=1, counts=n, **options).sample(3_000) for n in ("auto", 0))
    assert pair_error(data, fitted) < pair_error(data, bootstrap(data)) < pair_error(data, plain)


def test_a_sample_says_how_far_it_is_and_how_far_real_rows_would_be(people, caplog):
    data = jtgraph.read(people)
    with caplog.at_level("INFO", "jtgraph"):
        drawn = jtgraph.mine(data, variables=True, families=1).sample(3_000)
    fit = drawn.details["fit"]["pairs"]
    assert fit["distance"] == pytest.approx(pair_error(data, drawn))
    assert fit["by_chance"] == pytest.approx(pair_error(data, bootstrap(data)), rel=0.2)
    assert f"known pairs by {fit['distance']:.1%} ({fit['by_chance']:.1%})" in caplog.text


def test_small_samples_and_later_batches_keep_the_pairs_too(people, monkeypatch):
    data = jtgraph.read(people)
    catalogue, allowed = jtgraph.mine(data, variables=True, families=1), 1.2 * pair_error(data, bootstrap(data))
    assert pair_error(data, [row for seed in range(10) for row in catalogue.sample(300, seed=seed)]) < allowed
    monkeypatch.setattr(samples, "_MOST_ROWS_FITTED", 2_000)
    assert pair_error(data, catalogue.sample(9_001)) < allowed


@pytest.mark.parametrize("fitted_items", [400, 10])
def test_baskets_keep_their_sizes_items_and_links(fitted_items, monkeypatch):
    monkeypatch.setattr(samples, "_ITEMS_FITTED", fitted_items)
    data = jtgraph.read(baskets(np.random.default_rng(0), 4_000)[0])
    drawn = jtgraph.mine(data, families=1).sample(4_000)
    sizes = [np.bincount(np.diff(rows.indptr), minlength=70) for rows in (data, drawn)]
    assert np.abs(sizes[0] - sizes[1]).sum() / 8_000 < 0.04
    assert drawn.counts == pytest.approx(data.counts, rel=0.05, abs=6)
    together = [sum({"cream", "berries"} <= set(row) for row in rows) for rows in (data, drawn)]
    assert together[1] == pytest.approx(together[0], rel=0.15)


def test_each_label_keeps_its_own_links():
    random = np.random.default_rng(0)
    shift, first = random.integers(2, size=2_000), random.integers(3, size=2_000)
    names = np.array(["x", "y", "z"])
    frame = pd.DataFrame({"a": names[first], "b": names[(first + shift) % 3], "side": names[shift]})
    drawn = jtgraph.mine(frame, by="side", variables=True).sample(500)
    assert all((a[-1] == b[-1]) == (code == 0) for (a, b), code in zip(drawn, drawn.labels.codes, strict=True))


@pytest.mark.parametrize("options", [{"variables": True}, {"variables": True, "by": "b"}, {}], ids=str)
def test_the_columns_stay_in_their_order_through_a_dump_and_added_rows(people, options, tmp_path):
    catalogue = jtgraph.mine(people, families=1, counts=0, **options)
    catalogue.add(people.iloc[:50, ::-1])
    catalogue.dump(tmp_path / "people.json")
    drawn = jtgraph.load(tmp_path / "people.json").sample(20)
    text = "".join(as_csv(drawn))
    assert list(dict.fromkeys(name.partition("=")[0] for name in next(csv.reader([text.split()[0]])))) == [*people]
    assert list(jtgraph.read(io.StringIO(text), header=True, by=options.get("by"))) == list(drawn)


def test_unknown_cells_are_drawn_as_blanks_and_read_back(people):
    holed = people.astype(object).mask(np.random.default_rng(1).random(people.shape) < 0.2)
    drawn = jtgraph.mine(jtgraph.read(holed, missing="unknown"), families=1).sample(2_000)
    text = "".join(as_csv(drawn))
    table = pd.read_csv(io.StringIO(text))
    assert table.isna().mean().to_numpy() == pytest.approx(holed.isna().mean().to_numpy(), abs=0.01)
    assert table.member.mean() == pytest.approx(holed.member.mean(), abs=0.01)
    assert list(jtgraph.read(io.StringIO(text), header=True, missing="unknown")) == list(drawn)


def test_memory_follows_the_rows_asked_for_and_not_those_mined(people):
    catalogue = jtgraph.mine(jtgraph.read(people, weight=[10**6] * 3_000), variables=True, families=1, max_size=2)
    catalogue.sample(1)
    tracemalloc.start()
    drawn = catalogue.sample(200_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * (drawn.indices.nbytes + drawn.indptr.nbytes)


def test_an_even_draw_gives_each_row_its_own_probabilities():
    shares, random = np.array([[0.2, 0.0, 0.5], [0.3, 1.0, 0.0], [0.5, 0.0, 0.5]]), np.random.default_rng(0)
    draws = np.array([drawn_evenly(shares, random) for _ in range(3_000)])
    assert np.array([(draws == state).mean(axis=0) for state in range(3)]) == pytest.approx(shares, abs=0.03)


def test_graduates_keep_their_incomes():
    catalogue = jtgraph.mine(shared("data/user/income.csv.gz"), variables=True, families=1)
    graduates = [row for row in catalogue.sample(8_993) if "education=graduate study" in row]
    assert np.mean(["income=75+" in row for row in graduates]) == pytest.approx(0.291, abs=0.025)
