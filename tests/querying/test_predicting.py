"""A catalogue as a model of its rows: evaluate and sample."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

import jtgraph
from jtgraph.model.dataset import DataSet
from jtgraph.views import samples
from tests.querying import judge
from tests.support.families import catalogue_of, counted, matrix_of, random_snapshot
from tests.support.shared import shared
from tests.support.showcases import awkward, segmented_shop, shop, shop_rows
from tests.support.strategies import correlated
from tests.support.variable_models import every_cell, joint_of, random_table, variable_snapshot


def within_sampling_error(counts, chances):
    """Each count is inside its binomial's range, but for a chance of one in a million."""
    low, high = binom.interval(1 - 1e-6, counts.sum(), np.clip(chances, 0, 1))
    return bool(np.all((low <= counts) & (counts <= high)))


@pytest.mark.parametrize(("options", "expected"), [({}, -6.115), ({"score": "none", "max_size": 2}, -6.759)])
def test_nltcs_evaluates_to_the_known_figures(options, expected):
    catalogue = jtgraph.mine(shared("data/density/nltcs.train.data.gz"), families=1, **options)
    result = catalogue.evaluate(shared("data/density/nltcs.test.data.gz"))
    assert (result.rows, result.log_likelihood) == (3236, pytest.approx(expected, abs=1e-3))
    assert result.independent_log_likelihood == pytest.approx(-9.234, abs=1e-3)


@pytest.mark.parametrize("segments", [0, 3])
def test_every_row_has_a_finite_score_and_their_chances_sum_to_one(segments):
    data = correlated(1, 20, 6)
    every_row = DataSet.of(np.compress(bits, data.items).tolist() for bits in product((0, 1), repeat=6))
    result = catalogue_of(random_snapshot(data, 1, segments=segments)).evaluate(every_row)
    assert np.isfinite(result.per_row).all()
    assert np.exp(result.per_row).sum() == pytest.approx(1)
    assert result.log_likelihood == pytest.approx(result.per_row.mean())


def test_the_odd_row_scores_lowest():
    odd = ["coffee", "tea", "milk", "oat milk", "basil", "lime", "baby wipes", "cat litter", "charcoal"]
    assert shop().evaluate([*map(sorted, shop_rows()[:200]), odd]).per_row.argmin() == 200


def test_unknown_items_are_reported_and_not_scored(caplog):
    result = shop().evaluate([["tea", "kale"], ["kale", "figs"]])
    assert result.unknown_items == {"kale": 2, "figs": 1}
    assert result.per_row.tolist() == pytest.approx(shop().evaluate([["tea"], []]).per_row.tolist())
    assert '2 items are unknown to the catalogue, and left out of the score: "kale" and "figs"' in caplog.text


def test_weighted_lines_score_as_their_rows_written_out():
    lines, weights = DataSet.of([["tea", "kale"], ["pasta", "basil"], []]), np.array([4, 1, 2])
    weighted, written = (
        shop().evaluate(replace(lines, weights=weights)),
        shop().evaluate(lines.take(np.arange(3).repeat(weights))),
    )
    assert (weighted.rows, weighted.unknown_items, len(weighted.per_row)) == (7, {"kale": 4}, 3)
    assert weighted.log_likelihood == pytest.approx(written.log_likelihood)
    assert weighted.independent_log_likelihood == pytest.approx(written.independent_log_likelihood)


def test_a_row_with_two_values_of_a_variable_is_refused():
    rng = np.random.default_rng(0)
    catalogue = catalogue_of(variable_snapshot(*random_table(rng), rng))
    with pytest.raises(jtgraph.InputError, match='row 2 holds "a=0" and "a=1", but "a" is a variable'):
        catalogue.evaluate(DataSet.of([["a=0"], ["a=0", "a=1", "b"]]))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("segments", [0, 2])
def test_samples_of_variables_follow_the_model_and_are_all_possible(seed, segments, caplog):
    rng = np.random.default_rng(seed)
    snapshot = variable_snapshot(*random_table(rng), rng, segments)
    drawn = Counter(map(frozenset, catalogue_of(snapshot).sample(10_000, seed=seed)))
    counts = np.array([drawn[frozenset(cell)] for cell in every_cell(snapshot)])
    assert counts.sum() == 10_000
    assert within_sampling_error(counts, joint_of(snapshot))
    assert not caplog.text


def test_a_sample_warns_where_categories_were_mined_as_items(caplog):
    snapshot = counted(DataSet.of([["size=L"], ["size=S"]]))
    catalogue_of(replace(snapshot, categories={"size": ("size=L", "size=S")})).sample(1)
    assert 'may be impossible, with two values or none in "size"' in caplog.text
    assert "variables=True" in caplog.text


def test_samples_reproduce_the_clique_tables_and_the_items():
    cliques = shop().families[0].tree.cliques
    drawn = counted(shop().sample(50_000, seed=1), [clique.items for clique in cliques])
    for clique, found in zip(cliques, drawn.families[0].tree.cliques, strict=True):
        assert within_sampling_error(found.counts, clique.counts / 2000), clique.items
    for item, count in shop().items.items():
        found = drawn.items[item]
        assert within_sampling_error(np.array([found, 50_000 - found]), np.array([count, 2000 - count]) / 2000), item


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("segments", [0, 3])
def test_samples_follow_the_whole_model_and_never_an_empty_cell(seed, segments):
    snapshot = random_snapshot(correlated(seed, 60, 6), seed, segments=segments, splits=2)
    cells = matrix_of(catalogue_of(snapshot).sample(30_000, seed=seed)) @ (1 << np.arange(6))[::-1]
    assert within_sampling_error(np.bincount(cells, minlength=64), judge.model(snapshot))


def test_the_seed_alone_decides_a_sample():
    first, again, other = (list(segmented_shop().sample(50, seed=seed)) for seed in (7, 7, 8))
    assert first == again != other


@pytest.mark.parametrize(
    ("rows", "seed", "error"),
    [(0, 0, jtgraph.OptionError), (1, -1, jtgraph.OptionError), (10**12, 0, jtgraph.LimitError)],
)
def test_a_sample_out_of_range_is_refused(rows, seed, error):
    with pytest.raises(error):
        shop().sample(rows, seed=seed)


def test_a_sample_reads_back_with_its_empty_rows(tmp_path):
    drawn = jtgraph.mine([*shop().sample(200), *[()] * 20]).sample(300)
    assert () in list(drawn)
    for name, write in (("rows.csv", samples.as_csv), ("rows.json", samples.as_json)):
        (tmp_path / name).write_text("".join(write(drawn)))
        assert list(jtgraph.read(tmp_path / name)) == list(drawn)
    assert not samples.why_not_csv(drawn)
    assert "escape" in samples.why_not_csv(awkward().sample(1))
