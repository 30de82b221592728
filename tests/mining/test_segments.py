import logging
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import jtgraph
from jtgraph.inference.distribution import Distribution
from jtgraph.mining import sampling, segment_plan
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.mixture import Learner
from jtgraph.model.dataset import DataSet
from jtgraph.model.options import Options
from tests.support.clusters import as_data, clustered
from tests.support.columns import Columns, random_columns
from tests.support.shared import shared
from tests.support.strategies import correlated


def contents(catalogue):
    return catalogue._source.snapshot(candidates=True)


def by_split(catalogue):
    splits = {}
    for segment in contents(catalogue).segments:
        splits.setdefault(segment.split, []).append(segment.part)
    return list(splits.values())


def linked(part):
    return [{link.pair for link in family.links} for family in part.families]


@pytest.fixture(scope="module")
def three_groups():
    return clustered(900, 3)


@pytest.mark.parametrize(
    ("data", "segments"),
    [
        (correlated(1, 300, 8), 4),
        (correlated(2, 7, 5), 7),
        (correlated(3, 60, 1), 3),
        (DataSet.of(["ab"] * 80), 5),
        (DataSet.of([""] * 60), 2),
        (DataSet.of(["ab"]), 1),
    ],
    ids=["plain", "a row each", "one item", "equal rows", "no items", "one row"],
)
def test_each_split_holds_every_row_once_in_as_many_segments_as_asked(data, segments):
    catalogue = jtgraph.mine(data, segments=segments, splits=2)
    assert catalogue.segments == tuple(str(number + 1) for number in range(2 * segments))
    for parts in by_split(catalogue):
        sizes = [part.rows for part in parts]
        assert (len(sizes), sum(sizes)) == (segments, data.rows)
        assert sizes == sorted(sizes, reverse=True)
        assert min(sizes) > 0
        assert {item: sum(part.items[item] for part in parts) for item in data.items} == dict(catalogue.items)


def test_auto_finds_the_groups_that_made_the_rows(three_groups):
    matrix, group = three_groups
    catalogue = jtgraph.mine(as_data(matrix), segments="auto", families=1)
    assert len(by_split(catalogue)[0]) == 3
    found = Counter(zip(catalogue.classify(as_data(matrix)).predicted, group, strict=True))
    assert sum(count for _, count in found.most_common(3)) > 0.98 * len(group)


@pytest.mark.parametrize("size", [30, 1500])
def test_auto_does_not_split_what_has_no_groups(size, caplog):
    data = as_data(np.random.default_rng(0).random((size, 10)) < 0.3)
    assert jtgraph.mine(data, segments="auto").segments == ("1",)
    assert "there is one segment" in caplog.text


def test_the_unsplit_families_are_those_mined_without_segments():
    data = correlated(4, 300, 8)
    assert jtgraph.mine(data, segments=3).families == jtgraph.mine(data).families


def test_the_result_depends_on_the_seed_and_not_on_the_order_of_rows():
    data = correlated(5, 300, 8)
    shuffled = data.take(np.random.default_rng(0).permutation(data.rows))
    first = contents(jtgraph.mine(data, segments=4))
    assert contents(jtgraph.mine(shuffled, segments=4)) == first
    assert contents(jtgraph.mine(data, segments=4, seed=1)).segments != first.segments


def test_the_model_does_not_depend_on_the_number_of_families(three_groups):
    data = as_data(three_groups[0][:300])
    one, many = (jtgraph.mine(data, segments="auto", families=families).evaluate(data) for families in (1, 4))
    assert one.log_likelihood == many.log_likelihood


def test_bounds_hold_the_true_count_and_narrow(three_groups):
    matrix = three_groups[0]
    data = as_data(matrix)
    plain, split = (jtgraph.mine(data, families=1, counts=0, **more) for more in ({}, {"segments": 3, "splits": 2}))
    random, narrowed = np.random.default_rng(0), 0
    for _ in range(20):
        a, b, c, d = random.choice(matrix.shape[1], 4, replace=False)
        wide, narrow = (
            catalogue.query([data.items[i] for i in (a, b, c)], without=data.items[d]).count
            for catalogue in (plain, split)
        )
        true = (matrix[:, a] & matrix[:, b] & matrix[:, c] & ~matrix[:, d]).sum()
        assert wide.low <= narrow.low <= true <= narrow.high <= wide.high
        narrowed += narrow.high - narrow.low < wide.high - wide.low
    assert narrowed >= 10


def test_segments_keep_the_size_limit_and_the_required_and_forbidden_links():
    data = correlated(6, 400, 8)
    strongest = max(jtgraph.mine(data).families[0].links, key=lambda link: link.weight).pair
    wanted = next(pair for pair in [("a", "b"), ("a", "c")] if pair != strongest)
    catalogue = jtgraph.mine(data, segments=3, max_size=2, require=[wanted], forbid=[strongest], refine=True)
    for part in by_split(catalogue)[0]:
        assert wanted in linked(part)[0]
        assert all(strongest not in pairs for pairs in linked(part))
        assert {len(clique.items) for family in part.families for clique in family.tree.cliques} == {2}


def test_rows_and_items_beyond_the_sample_are_split_too(three_groups, monkeypatch):
    monkeypatch.setattr(sampling, "_MOST_CHANCES", 3 * 200)
    monkeypatch.setattr(sampling, "_MOST_AXES", 18)
    matrix, group = three_groups
    (parts,) = by_split(jtgraph.mine(as_data(matrix), segments=3, families=1))
    assert [part.rows for part in parts] == pytest.approx(sorted(np.bincount(group), reverse=True), abs=20)
    for part in parts:
        assert sum(count > 0.6 * part.rows for count in part.items.values()) == 8


def test_auto_mines_fewer_families_where_they_would_cost_too_much(monkeypatch, caplog):
    monkeypatch.setattr(segment_plan, "_FOR_LATER_FAMILIES", 0)
    catalogue = jtgraph.mine(correlated(7, 300, 8), segments="auto", splits=1)
    assert len(catalogue.families) > 1
    assert {part.options.families for part in by_split(catalogue)[0]} == {1}
    assert "mines each segment with families=1" in caplog.text


@pytest.mark.parametrize("seed", range(3))
def test_the_learner_judges_by_the_model_that_the_catalogue_will_have(seed):
    data = correlated(seed, 300, 9)
    learner = Learner(data, Constraints(), Options())
    sample = learner.rows.sample
    codes = np.arange(data.rows) % 3
    (quick,) = learner.fit(sample, codes).log_likelihoods(sample.columns, [8.0])
    whole = contents(jtgraph.mine(jtgraph.read(sample.data, by=codes), by="label"))
    model = Distribution.of(replace(whole, smoothing=8.0), smoothed=True)
    assert quick == pytest.approx(model.log_likelihood(sample.data), abs=1e-3)


@pytest.mark.parametrize("options", [{}, {"min_support": 0.1}, {"score": "aic", "families": 2}])
def test_a_segment_from_a_column_is_the_catalogue_of_its_rows(options):
    data = correlated(8, 400, 7)
    shops = np.array(["north", "south", "web"])[np.random.default_rng(0).integers(3, size=data.rows)]
    catalogue = jtgraph.mine(jtgraph.read(data, by=shops), by="label", **options)
    assert catalogue.segments == ("north", "south", "web")
    for shop in catalogue.segments:
        alone = jtgraph.mine(data.take(np.flatnonzero(shops == shop)), **options)
        assert catalogue.segment(shop).families == alone.families
        assert catalogue.segment(shop).items == alone.items


def test_a_minimum_count_is_the_same_share_of_each_segment():
    data = jtgraph.read(correlated(9, 400, 7), by=["few"] * 100 + ["many"] * 300)
    catalogue = jtgraph.mine(data, by="label", min_count=40)
    assert [catalogue.segment(name).options.min_count for name in ("few", "many")] == [10, 30]


def test_progress_tells_of_trials_and_segments_but_not_of_their_rounds(caplog):
    caplog.set_level(logging.INFO, "jtgraph")
    jtgraph.mine(correlated(1, 300, 8), segments=2)
    later = caplog.text[caplog.text.index("trying 2 segments") :]
    assert "segment 2 of 2" in later
    assert "family 1" not in later


@pytest.mark.parametrize(
    ("options", "error", "says"),
    [
        ({"segments": 2001}, jtgraph.OptionError, "only 2,000 rows"),
        ({"segments": 1001}, jtgraph.LimitError, "limit is 1,000"),
        ({"segments": 100, "splits": 11}, jtgraph.LimitError, "1,100 segments"),
        ({"by": "label"}, jtgraph.LimitError, "2,000 values"),
    ],
)
def test_too_many_segments_are_refused(options, error, says):
    with pytest.raises(error, match=says):
        jtgraph.mine(jtgraph.read(correlated(1, 2000, 3), by=range(2000)), **options)


def test_candidates_without_rows_cannot_be_split():
    listed = jtgraph.mine(correlated(1, 100, 4), min_count=5)
    with pytest.raises(jtgraph.OptionError, match="Mine the data itself"):
        jtgraph.mine(listed, segments=2)


def test_averaged_splits_fit_unseen_real_rows_better_than_one_and_one_better_than_none():
    training, unseen = (jtgraph.read(shared(f"data/density/dna.{split}.data.gz")) for split in ("train", "valid"))
    none, one, four = (
        jtgraph.mine(training, families=1, **options).evaluate(unseen).log_likelihood
        for options in ({}, {"segments": 4}, {"segments": 4, "splits": 4})
    )
    assert none + 0.2 < one < four - 0.2


def test_a_required_link_is_made_in_a_segment_that_lacks_its_items():
    data = jtgraph.read(DataSet.of(["ab", "abc"] * 20 + ["cd", "d"] * 20), by=["with"] * 40 + ["without"] * 40)
    catalogue = jtgraph.mine(data, by="label", min_count=10, require=[("a", "b")])
    assert ("a", "b") in linked(catalogue.segment("without"))[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_learner_judges_variables_by_the_catalogues_model_too(seed):
    data = random_columns(seed, 600, 8).data()
    domain = contents(jtgraph.mine(data, variables=True, families=1)).domain
    learner = Learner(data, Constraints(), Options(), domain)
    sample = learner.rows.sample
    codes = np.arange(data.rows) % 2
    (quick,) = learner.fit(sample, codes).log_likelihoods(sample.columns, [8.0])
    whole = contents(jtgraph.mine(jtgraph.read(sample.data, by=codes), by="label", variables=True))
    model = Distribution.of(replace(whole, smoothing=8.0), smoothed=True)
    assert quick == pytest.approx(model.log_likelihood(sample.data), abs=1e-3)


def test_groups_are_found_in_columns_of_categories():
    random = np.random.default_rng(0)
    group = random.integers(3, size=900)
    codes = np.where(random.random((8, 900)) < 0.7, group, random.integers(5, size=(8, 900)))
    table = Columns({f"c{i}": [f"c{i}={code}" if code else None for code in line] for i, line in enumerate(codes)})
    catalogue = jtgraph.mine(table.data(), variables=True, segments=3, families=1, forbid=[("c0", "c1")])
    (parts,) = by_split(catalogue)
    assert [part.rows for part in parts] == pytest.approx(sorted(np.bincount(group), reverse=True), abs=20)
    assert {part.domain for part in parts} == {contents(catalogue).domain}
