"""A line with a weight is mined as that many rows are, at the cost of one."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.mining import sampling
from tests.support.clusters import as_data, clustered
from tests.support.columns import random_columns, small_tables


def contents(data, **options):
    return jtgraph.mine(data, **options)._source.snapshot(candidates=True)


def both_ways(data, seed, most=9):
    weights = np.random.default_rng(seed).integers(1, most + 1, size=data.lines)
    return replace(data, weights=weights), data.take(np.arange(data.lines).repeat(weights))


@settings(max_examples=40)
@given(
    small_tables(max_rows=150),
    st.integers(0, 99),
    st.booleans(),
    st.sampled_from(["bic", "mdl", "none"]),
    st.sampled_from([None, 0.1]),
)
def test_the_catalogue_is_that_of_the_rows_written_out(table, seed, variables, score, min_support):
    weighted, written = both_ways(table.data(), seed)
    options = {"variables": variables, "score": score, "min_support": min_support}
    options |= {"families": 2, "max_size": 4, "counts": 100}
    assert contents(weighted, **options) == contents(written, **options)


@pytest.mark.parametrize("variables", [False, True])
@pytest.mark.parametrize("options", [{"refine": True}, {"segments": 3, "splits": 2}, {"by": "label"}])
def test_refinement_and_segments_are_those_of_the_rows_written_out(options, variables, monkeypatch):
    monkeypatch.setattr("jtgraph.mining.refine._FULL_WORK", 30_000)
    data = jtgraph.read(random_columns(3, 120, 6).data(), by=["a", "b"] * 60)
    weighted, written = both_ways(data, 0)
    options = options | {"variables": variables, "families": 1}
    assert contents(weighted, **options) == contents(written, **options)


@pytest.mark.parametrize("variables", [False, True])
@pytest.mark.parametrize("options", [{}, {"segments": 2}])
def test_huge_weights_are_counted_exactly_in_little_memory(options, variables):
    data = random_columns(3, 100, 5).data()
    weights = np.random.default_rng(0).integers(1, 10**15, size=data.lines)
    jtgraph.mine(data, segments=2, families=1)
    tracemalloc.start()
    try:
        whole = contents(replace(data, weights=weights), variables=variables, families=1, max_size=3, **options)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30e6
    for itemset, count in whole.families[0].tree.itemsets():
        assert count == sum(n for row, n in zip(data, weights.tolist(), strict=True) if set(itemset) <= set(row))
    for item, count in whole.items.items() if options else ():
        assert sum(segment.part.items[item] for segment in whole.segments) == count


def test_groups_are_found_among_rows_that_are_too_many_to_write_out(monkeypatch):
    monkeypatch.setattr(sampling, "_LEAST_DRAWS", 2000)
    matrix, group = clustered(600, 3)
    weights = 10**9 * (1 + group)
    segments = contents(replace(as_data(matrix), weights=weights), segments=3, families=1, max_size=2).segments
    assert [s.part.rows for s in segments] == pytest.approx(sorted(np.bincount(group, weights))[::-1], rel=0.1)


@pytest.mark.parametrize("baskets", [[[]], [["a"]]])
def test_one_heavy_line_fills_every_segment(baskets):
    data = replace(jtgraph.DataSet.of(baskets), weights=np.array([10**9 + 1]))
    rows = [segment.part.rows for segment in contents(data, segments=4).segments]
    assert (len(rows), sum(rows), min(rows) > 0) == (4, 10**9 + 1, True)
