"""Large sources are read a block at a time, in memory that follows their ones."""

import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import jtgraph
from jtgraph.reading import decoding
from jtgraph.reading.formats import tokenizer
from tests.reading.shops import as_csv, counts_of, read_text, rows_of, shop


def with_peak(source):
    tracemalloc.start()
    try:
        return jtgraph.read(source), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_million_baskets_over_100_000_items_never_become_a_matrix(tmp_path):
    items = np.random.default_rng(0).integers(50_000, size=(1_000_000, 2)) + np.array([0, 50_000])
    names = np.frombuffer("".join(f"{item:05} " for item in range(100_000)).encode(), np.uint8).reshape(-1, 6)
    lines = names[items]
    lines[:, -1, -1] = ord("\n")
    (tmp_path / "shop.dat").write_bytes(lines.tobytes())
    data, peak = with_peak(tmp_path / "shop.dat")
    assert (len(data.items), data.rows) == (100_000, 1_000_000)
    assert np.array_equal(data.indices, items.ravel())
    assert peak < 200e6


def test_the_zeros_of_a_table_are_not_kept(tmp_path):
    (tmp_path / "wide.csv").write_text(("1," + "0," * 998 + "0\n" + "0," * 999 + "1\n") * 8000)
    data, peak = with_peak(tmp_path / "wide.csv")
    assert (data.rows, len(data.indices)) == (16_000, 16_000)
    assert peak < 16_000 * 1000


def test_a_sparse_matrix_stays_sparse():
    data = jtgraph.read(sparse.eye_array(1_000_000, 20_000, format="csr"))
    assert (data.rows, len(data.items), len(data.indices)) == (1_000_000, 20_000, 20_000)


@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_where_a_block_ends_changes_nothing(monkeypatch, separator):
    goods = ["tea", "a-name-that-is-longer-than-forty-bytes-in-all", "crème", 'jam"', "two\nlines", *"abcdefg"]
    baskets = shop(100, goods[:2]) + shop(200, goods)
    content = as_csv(baskets, delimiter=separator).replace("\n", "\r\n")
    monkeypatch.setattr(decoding, "_BLOCK", 37)
    assert rows_of(read_text(content, separator=separator)) == rows_of(baskets)


CELLS = st.sampled_from(["", " ", "é", *("a" * size + end for size in (0, 7, 8, 15, 39, 40, 50) for end in "ab")])


@settings(max_examples=60)
@given(st.lists(st.lists(st.lists(CELLS, max_size=5), min_size=1, max_size=6), max_size=4), st.sampled_from(", "))
def test_tokens_equal_splitting_strings_even_if_hashes_collide(blocks, separator):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tokenizer, "_SLOT_BITS", 2)
        patch.setattr(tokenizer, "_CAPACITY", 100)
        splitter = tokenizer.Tokens(separator)
        for rows in blocks:
            lines = [separator.join(row).replace("é", "e" if separator == " " else "é") for row in rows]
            block = splitter.block(lines, 1)
            expected = [line.split(separator.strip() or None) for line in lines]
            assert [block.row(row) for row in range(block.size)] == expected
            assert block.blank.tolist() == [not "".join(row).strip() for row in expected]


def test_a_column_is_judged_on_all_its_values_and_an_id_is_not_kept():
    rng = random.Random(0)
    rows = [[f"{rng.getrandbits(64):x}", i % 2, "red" if i > 29_990 else "", 1] for i in range(30_000)]
    data = read_text(as_csv([["who", "tea", "colour", "jam"], *rows]))
    assert counts_of(data) == {"colour=red": 9, "jam": 30_000, "tea": 15_000}
