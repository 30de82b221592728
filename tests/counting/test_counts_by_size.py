"""The counts by class of sizes equal a count by rows, however the rows reach the catalogue."""

import math
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.counting.sharded import ThreadedCounter
from jtgraph.model.dataset import DataSet

baskets = st.lists(st.sets(st.sampled_from("abcdefghijklmn")), min_size=1, max_size=12).filter(any)


def assert_sizes(sizes, items, rows):
    classes = [len(row) if len(row) < 5 else math.ceil(2 * math.log2(len(row))) for row in rows]
    members = [[row for row, c in zip(rows, classes, strict=True) if c == k] for k in range(max(classes) + 1)]
    assert sizes.rows.tolist() == [len(held) for held in members]
    assert sizes.squares.tolist() == [sum(len(row) ** 2 for row in held) for held in members]
    assert sizes.counts.tolist() == [[sum(item in row for row in held) for held in members] for item in items]


@settings(max_examples=25)
@given(baskets, st.data())
def test_weighted_shards_add_up(rows, data):
    weights = data.draw(st.lists(st.integers(1, 4), min_size=len(rows), max_size=len(rows)))
    counter = ThreadedCounter(replace(DataSet.of(rows), weights=np.array(weights)), 3)
    assert_sizes(counter.sizes(), counter.items, [row for row, n in zip(rows, weights, strict=True) for _ in range(n)])


@settings(max_examples=15)
@given(baskets, baskets)
def test_added_rows_are_counted_in_the_whole_and_in_old_and_new_segments(old, new):
    labels = ["north"] * len(old) + [("north", "south")[i % 2] for i in range(len(new))]
    catalogue = jtgraph.mine(DataSet.of(old), by=labels[: len(old)], families=1)
    catalogue.add(jtgraph.read(DataSet.of(new), by=labels[len(old) :]), again=True)
    whole = catalogue._source.snapshot()
    assert_sizes(whole.sizes, whole.items, old + new)
    for segment in whole.segments:
        rows = [row for row, label in zip(old + new, labels, strict=True) if label == segment.name]
        assert_sizes(segment.part.sizes, whole.items, rows)


def test_a_catalogue_mined_from_another_keeps_its_sizes():
    rows = [{"jam", "tea"}] * 30 + [{"rice"}] * 20
    again = jtgraph.mine(jtgraph.mine(DataSet.of(rows), min_count=5))._source.snapshot()
    assert_sizes(again.sizes, again.items, rows)
