"""The compiled loops, and the counts that build on the table of all pairs, equal those of plain NumPy."""

import logging
import os
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.counting import compiled, fast, row_index, sharded
from jtgraph.counting.compiled import CompiledCounter
from jtgraph.counting.counter import CountRequest
from jtgraph.counting.row_counter import RowCounter
from jtgraph.model.dataset import DataSet
from tests.support.strategies import correlated, small_data_sets

# Three blocks of the compiled loop over bitsets, the last of which ends within a word.
LINES = 140_001
SHARES = [0.9, 0.3, 0.1, 0.03, 0.01, 0.005, 0.002, 0.001, 0.0003, 0.0001, 0.00002, 0]
WEIGHTS = {
    "none": lambda random: None,
    "few": lambda random: random.integers(1, 4, LINES),
    "all different": lambda random: random.integers(1, 10**13, LINES),
}


@pytest.fixture(scope="module")
def flags():
    """Items from nearly everywhere to nowhere, which come together in a few long rows."""
    random = np.random.default_rng(0)
    boost = np.where(random.random((LINES, 1)) < 0.002, 400, 1)
    return (random.random((LINES, len(SHARES))) < boost * np.array(SHARES))[:, random.permutation(len(SHARES))]


def as_data(flags, weights):
    indptr = np.append(0, flags.sum(axis=1).cumsum())
    return DataSet(tuple("abcdefghijkl"), indptr, np.nonzero(flags)[1].astype(np.int32), weights=weights)


def by_state(flags, weights, held, separator):
    rows = np.flatnonzero(flags[:, held[0]])
    rows = rows[flags[np.ix_(rows, held)].all(axis=1)]
    counts = np.zeros(1 << len(separator), dtype=np.int64)
    cells = flags[np.ix_(rows, separator)] @ (1 << np.arange(len(separator)))[::-1]
    np.add.at(counts, cells, 1 if weights is None else weights[rows])
    return counts.tolist()


@pytest.mark.parametrize("weighted", WEIGHTS)
@pytest.mark.parametrize("kind", [RowCounter, CompiledCounter])
def test_many_rows_of_common_and_rare_items_are_counted_as_by_hand(flags, kind, weighted, monkeypatch):
    monkeypatch.setattr(row_index, "_SMALL_WORDS", 0)
    monkeypatch.setattr(compiled, "_NUMBERS_AT_ONCE", 1)
    weights, items = WEIGHTS[weighted](np.random.default_rng(1)), np.arange(len(SHARES))
    counter, by_share = kind(as_data(flags, weights)), np.argsort(-flags.sum(axis=0)).tolist()
    cases = []
    for ranks in (), (1,), (7,), (2, 4), (0, 3, 8):
        separator = tuple(sorted(by_share[rank] for rank in ranks))
        members = [item for item in range(len(SHARES)) if item not in separator]
        wanted = {pair: by_state(flags, weights, pair, list(separator)) for pair in combinations(members, 2)}
        cases.append((separator, members, wanted))
    for knows_pairs in False, True:
        assert counter._index.knows_pairs == knows_pairs
        for separator, members, wanted in cases:
            requests = [CountRequest(separator, x, [y for y in members if y != x]) for x in members]
            expected = [wanted[min(x, y), max(x, y)] for _, x, others in requests for y in others]
            assert counter.together(requests).tolist() == expected
        counter.pairs((), items, 0, len(items))
    for separator, members, wanted in cases:
        for ask in counter.pairs, counter._pairs_that_meet:
            lines = zip(*(c.tolist() for c in ask(separator, np.array(members), 0, len(members))), strict=True)
            found = {(members[i], members[j]): counts for i, j, counts in lines if any(counts)}
            assert found == {pair: counts for pair, counts in wanted.items() if any(counts)}
    for size in 2, 3, 4:
        itemsets = np.array([*combinations(by_share[::-1], size)][::3])
        assert counter.supports(itemsets).tolist() == [by_state(flags, weights, x, [])[0] for x in itemsets]


@given(small_data_sets(6, 150, min_items=6), st.integers(1, 4), st.booleans(), st.data())
def test_supports_may_repeat_an_itemset_or_an_item(data, size, packed, more):
    lines = more.draw(st.lists(st.lists(st.integers(0, 5), min_size=size, max_size=size), max_size=8))
    itemsets = np.array(lines + lines, dtype=np.int64).reshape(-1, size)
    with pytest.MonkeyPatch.context() as patch:
        if not packed:
            patch.setattr(row_index, "_SMALL_WORDS", 0)
            patch.setattr(row_index, "_RARE", 0)
        found = CompiledCounter(data).supports(itemsets)
    assert found.tolist() == [sum({data.items[i] for i in line} <= set(row) for row in data) for line in itemsets]


def mined(data, patch, setting, threads=1, **options):
    patch.setenv("JTGRAPH_FAST", setting)
    patch.setenv("JTGRAPH_THREADS", str(threads))
    return jtgraph.mine(data, families=2, score="aic", **options)._source.snapshot(candidates=True)


@settings(max_examples=30)
@given(small_data_sets(9, 200, min_items=3), st.integers(1, 3), st.sampled_from([0, 3, 10**9]), st.booleans())
def test_a_catalogue_is_the_same_with_the_loops_on_any_number_of_threads(data, threads, heaviest, sparse):
    if heaviest:
        data = replace(data, weights=1 + np.arange(data.lines) % 4 * heaviest // 3)
    with pytest.MonkeyPatch.context() as patch:
        expected = mined(data, patch, "never", counts=40)
        patch.setattr(sharded, "_ONES_A_THREAD", 1)
        if sparse:
            patch.setattr(row_index, "_SMALL_WORDS", 0)
            patch.setattr(row_index, "_RARE", 3)
        assert mined(data, patch, "always", threads, counts=40) == expected


def test_arrays_of_other_types_and_layouts_need_no_further_compiling(monkeypatch):
    plain = correlated(0, 300, 8)
    expected = mined(plain, monkeypatch, "always")
    odd = DataSet(plain.items, plain.indptr.astype(np.int32), plain.indices.astype(np.int64).repeat(2)[::2])
    assert mined(odd, monkeypatch, "always") == expected
    assert len(compiled.loops.count_requests.signatures) == len(compiled.loops.pack.signatures) == 1


def of_size(ones, items):
    return DataSet(tuple(f"{i:04}" for i in range(items)), np.arange(ones + 1), np.zeros(ones, dtype=np.int32))


@pytest.mark.parametrize(
    ("ones", "items", "kind"),
    [
        (10**6, 100, RowCounter),
        (10**5, 5000, RowCounter),
        (10**6, 5000, CompiledCounter),
        (3 * 10**6, 9, CompiledCounter),
    ],
)
def test_the_loops_are_loaded_only_for_large_data(ones, items, kind, monkeypatch):
    monkeypatch.delenv("JTGRAPH_FAST", raising=False)
    assert fast.kind_of_counter(of_size(ones, items)) is kind


@pytest.mark.parametrize(
    ("setting", "many_ones", "named"), [("", 100, True), ("", 10**6, False), ("never", 100, False)]
)
def test_mine_names_the_extra_where_it_would_have_helped(setting, many_ones, named, monkeypatch, caplog):
    data = correlated(0, 300, 8)
    expected = mined(data, monkeypatch, "never")
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(fast, "_obstacle", fast._obstacle.__wrapped__)
    monkeypatch.setattr(fast, "_MANY_ONES", many_ones)
    with caplog.at_level(logging.WARNING, "jtgraph"):
        assert mined(data, monkeypatch, setting) == expected
    assert caplog.text.count("its extra `fast`") == named


def test_a_bad_setting_is_named(monkeypatch):
    with pytest.raises(jtgraph.OptionError, match='JTGRAPH_FAST must be auto, always or never, not "yes"'):
        mined(correlated(0, 9, 2), monkeypatch, "yes")


def in_a_process(program, **settings):
    environment = {name: value for name, value in os.environ.items() if name != "JTGRAPH_FAST"} | settings
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True, check=True)
    return done.stdout.strip(), done.stderr


def test_small_data_does_not_import_numba():
    program = "import sys, jtgraph; jtgraph.mine([['a', 'b']] * 9); print('numba' in sys.modules)"
    assert in_a_process(program) == ("False", "")


def test_a_later_process_loads_the_loops_from_disk():
    compiled.load_loops()
    program = """
from jtgraph.counting import compiled, loops
compiled.load_loops()
print(sum(len(getattr(loop, "stats", None).cache_misses) for loop in vars(loops).values() if hasattr(loop, "stats")))
"""
    assert in_a_process(program) == ("0", "")


def test_mining_works_where_numba_has_nowhere_to_write():
    # Permissions do not bind root, so the one call by which Numba tries each folder is refused instead.
    program = """
import logging, tempfile, jtgraph
def refuse(*arguments, **keywords):
    raise PermissionError(13, "Permission denied")
tempfile.TemporaryFile = refuse
logging.basicConfig()
print(dict(jtgraph.mine([["a", "b"]] * 9 + [["a"], ["c"]]).counts))
"""
    counts, said = in_a_process(program, JTGRAPH_FAST="always")
    assert counts == "{('a', 'b'): 9}"
    assert "could not be loaded" in said
    assert "NUMBA_CACHE_DIR" in said
