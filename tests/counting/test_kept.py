"""Kept counts and their floors, judged by counting every itemset in the rows."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jtgraph.counting import partners, supports
from jtgraph.counting.kept import keep_counts, thin_counts
from jtgraph.counting.row_counter import RowCounter
from jtgraph.model.dataset import DataSet
from jtgraph.updating.kept_counts import GROWTH, grow_counts
from tests.support.strategies import correlated, small_data_sets


def truth(rows):
    return Counter(s for row in rows for size in range(2, len(row) + 1) for s in combinations(sorted(row), size))


def assert_sound(kept, rows):
    true = truth(rows)
    for item, (floor,) in kept.item_floors.items():
        assert all(n < floor for s, n in true.items() if len(s) == 2 and item in s and s not in kept.itemsets)
    assert {itemset: true[itemset] for itemset in kept.itemsets} == kept.itemsets
    assert [s for s, n in true.items() if n >= kept.floors.get(len(s), np.inf) and s not in kept.itemsets] == []
    assert all(t in kept.itemsets for s in kept.itemsets if len(s) > 2 for t in combinations(s, len(s) - 1))


@given(small_data_sets(max_items=8), st.integers(1, 300))
def test_each_size_has_the_lowest_floor_that_fits(data, budget):
    kept = keep_counts(RowCounter(data), budget)
    assert_sound(kept, data)
    assert len(kept.itemsets) <= budget
    assert max(kept.floors) == max(map(len, kept.itemsets), default=1) + 1
    if len(truth(data)) * 3 <= budget:
        assert set(kept.floors.values()) == {1}


def test_many_items_give_the_floor_of_all_pairs_though_the_commonest_are_tried_first(monkeypatch):
    monkeypatch.setattr(partners, "_PAIRED_ITEMS", 30)
    rng = np.random.default_rng(0)
    rows = [[f"lone{i}"] for i in range(60) for _ in range(9)] + [rng.choice(40, 3).astype(str) for _ in range(90)]
    kept = keep_counts(RowCounter(data := DataSet.of(rows)), 40)
    assert_sound(kept, data)
    pairs = [count for itemset, count in truth(data).items() if len(itemset) == 2]
    assert kept.floors[2] <= sorted(pairs)[-20] + 1


@given(small_data_sets(max_items=8), st.integers(1, 200), st.integers(0, 100))
def test_a_thinned_list_stays_sound(data, budget, less):
    kept = thin_counts(
        keep_counts(RowCounter(data), budget), dict(zip(data.items, data.counts.tolist(), strict=True)), less
    )
    assert_sound(kept, data)
    assert len(kept.itemsets) <= less


@given(st.lists(small_data_sets(max_items=8, max_rows=60), min_size=2, max_size=4), st.integers(1, 200))
def test_added_rows_leave_every_count_exact_and_every_floor_true(parts, budget):
    kept, rows, items = keep_counts(RowCounter(parts[0]), budget), list(parts[0]), set(parts[0].items)
    for part in parts[1:]:
        items |= set(part.items)
        old = Counter(item for row in rows for item in row)
        before, kept = kept, grow_counts(kept, old, RowCounter(DataSet.of(part, items)), budget)
        rows += part
        assert_sound(kept, rows)
        if before.itemsets.keys() - kept.itemsets.keys():
            assert len(truth(rows)) > budget, "a pair left though there was room for all"
        assert len(kept.itemsets) <= budget * GROWTH


def test_a_new_item_gets_exact_counts_and_leaves_the_floors_low():
    old = DataSet.of([["a", "b"], ["b", "c"]] * 20)
    new = DataSet.of([["a", "b", "new"]] * 50, "c")
    kept = grow_counts(keep_counts(RowCounter(old), 20), {"a": 20, "b": 40, "c": 20}, RowCounter(new), 20)
    assert (kept.itemsets["a", "b", "new"], kept.floors[2], kept.floors[3]) == (50, 1, 1)


@pytest.mark.parametrize("group_cost", [-(10**9), 10**9])
def test_supports_follow_the_weights_on_an_items_rows_or_on_all(group_cost, monkeypatch):
    monkeypatch.setattr(supports, "_GROUP_COST", group_cost)
    plain = correlated(3, 200, 7)
    weights = np.random.default_rng(1).integers(1, 10**9, 200)
    data = DataSet(plain.items, plain.indptr, plain.indices, weights=weights)
    held = np.array([[item in row for item in data.items] for row in data])
    itemsets = np.array(list(combinations(range(7), 3)))
    found = supports.count_supports(data, itemsets, lambda item: np.flatnonzero(held[:, item]))
    assert found.tolist() == [weights[held[:, itemset].all(axis=1)].sum() for itemset in itemsets]
