"""Hard shapes, and requests that cannot fit."""

import gc
import tracemalloc
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import jtgraph
from jtgraph.mining import chow_liu, forest
from jtgraph.model.dataset import DataSet


def pairs_of(links, repeats):
    return DataSet.of([f"{x:05}", f"{y:05}"] for x, y in links for _ in range(repeats))


def test_a_chain_longer_than_the_recursion_limit():
    links = [(i, i + 1) for i in range(5000)]
    chain = jtgraph.mine(pairs_of(links, 4), families=1, max_size=2)
    assert [link.pair for link in chain.families[0].links] == [(f"{x:05}", f"{y:05}") for x, y in links]
    assert chain.query("00000", "05000", families=1).count.high == 4


def test_a_hub_with_thousands_of_spokes():
    spokes = [(0, i) for i in range(1, 3001)]
    hub = jtgraph.mine(DataSet.of([*pairs_of(spokes, 6), *[()] * 100_000]), families=1, max_size=2)
    assert [link.pair for link in hub.families[0].links] == [(f"{x:05}", f"{y:05}") for x, y in spokes]


def test_wide_data_needs_no_array_of_all_pairs():
    items = 20_000
    data = DataSet.of(map(str, row) for row in np.random.default_rng(0).integers(items, size=(items, 2)).tolist())
    tracemalloc.start()
    try:
        jtgraph.mine(data, families=1, min_count=2)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < items * items // 4


def test_tables_that_cannot_fit_are_refused_before_the_search(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=2**30))
    data = pairs_of([(i, i + 1) for i in range(3000)], 1)
    with pytest.raises(jtgraph.LimitError, match=r"1\.0 GB is free\. Lower `max_size`"):
        jtgraph.mine(data, score="none", max_size=16)


@pytest.mark.parametrize("enabled", [True, False])
def test_mining_leaves_the_garbage_collector_as_it_was(enabled):
    (gc.enable if enabled else gc.disable)()
    try:
        jtgraph.mine([["a", "b"], ["c"]] * 9)
        assert gc.isenabled() == enabled
    finally:
        gc.enable()


def with_a_long_row(length, copies=1):
    small = [["a", "b"], ["c"], ["a", "b", "c"], ["d"]] * 25
    return DataSet.of(small + [[f"x{i:05}" for i in range(length)]] * copies)


def test_the_tied_pairs_of_a_long_row_are_weighed_in_batches(monkeypatch):
    monkeypatch.setattr(chow_liu, "_BATCH", 10_000)
    monkeypatch.setattr(forest, "_CELLS_HELD", 5_000)
    monkeypatch.setattr(chow_liu, "_MOST_KEPT", 10_000)
    length = 1000
    data = with_a_long_row(length)
    tracemalloc.start()
    try:
        first, second = jtgraph.mine(data, families=2, counts=0).families
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 16 * length**2
    for family, hub in ((first, 0), (second, 1)):
        pairs = [link.pair for link in family.links if link.pair[0].startswith("x")]
        assert pairs == [(f"x{hub:05}", f"x{i:05}") for i in range(hub + 1, length)]


@pytest.mark.parametrize("copies", [1, 2])
def test_a_huge_row_of_rare_items_is_refused_with_the_threshold_that_helps(copies):
    data = with_a_long_row(50_000, copies)
    with pytest.raises(jtgraph.LimitError, match=f"row 101 holds 50,000 items.* min_count={copies + 1} "):
        jtgraph.mine(data)
    assert ("a", "b") in [link.pair for link in jtgraph.mine(data, min_count=copies + 1, counts=0).families[0].links]
