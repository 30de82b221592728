"""A random data set, written in each layout and format, reads back the same."""

import csv
import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import jtgraph
from jtgraph.model.dataset import clean
from tests.reading.shops import GOODS, bag_of, items_of, rows_of

AWKWARD = [
    "NA",
    "None",
    "null",
    "007",
    "7",
    "7.0",
    "1e3",
    "0",
    "1",
    "x",
    "no",
    "a,b",
    'say "hi"',
    "a;b",
    "#1",
    "[a]",
    "?",
]
_LETTERS = st.characters(categories=["L", "N", "P", "S", "Zs"], exclude_characters="=")
any_names = st.sampled_from(AWKWARD) | st.text(_LETTERS, min_size=1, max_size=8).map(clean).filter(bool)


@st.composite
def data_sets(draw, names):
    items = draw(st.lists(names, min_size=2, max_size=7, unique=True))
    basket = st.lists(st.sampled_from(items), min_size=1, max_size=5, unique=True)
    return [*draw(st.lists(basket, min_size=2, max_size=12)), items[:2]]


def as_table(baskets):
    items = items_of(baskets)
    return [items, *([int(item in basket) for item in items] for basket in baskets)]


def as_long(baskets):
    return [["order", "product"], *([f"o{i}", item] for i, basket in enumerate(baskets) for item in basket)]


def as_padded(baskets):
    width = max(map(len, baskets))
    return [[f"Item {i + 1}" for i in range(width)], *(basket + [""] * (width - len(basket)) for basket in baskets)]


LAYOUTS = {"baskets": as_padded, "long": as_long, "table": as_table}


def delimited(rows, separator=",", end="\n", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end).writerows(rows)
    return text.getvalue().encode(encoding)


def zipped(rows):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data/shop.csv", delimited(rows))
    return file.getvalue()


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def records(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


# What writes the rows, and the separator if it has one.
FORMATS = {
    "csv": (delimited, ","),
    "Excel's csv": (lambda rows: delimited(rows, ";", "\r\n", "utf-8-sig"), ";"),
    "Unicode text": (lambda rows: delimited(rows, "\t", "\r\n", "utf-16"), "tab"),
    "old Mac": (lambda rows: delimited(rows, "|", "\r"), "|"),
    "gzip": (lambda rows: gzip.compress(delimited(rows)), ","),
    "zip": (zipped, ","),
    "xlsx": (workbook, None),
    "Parquet": (lambda rows: frame(rows).to_parquet(), None),
    "JSON": (lambda rows: json.dumps(records(rows), indent=1).encode(), None),
    "JSON Lines": (lambda rows: "\n".join(map(json.dumps, records(rows))).encode(), None),
    "pandas": (frame, None),
    "Polars": (lambda rows: pl.DataFrame(rows[1:], rows[0], orient="row"), None),
    "records": (records, None),
}


def read(written, **options):
    return jtgraph.read(io.BytesIO(written) if isinstance(written, bytes) else written, **options)


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=8)
@given(data_sets(st.sampled_from(GOODS)))
def test_layout_and_format_are_detected(layout, form, baskets):
    data = read(FORMATS[form][0](LAYOUTS[layout](baskets)))
    assert (data.layout, rows_of(data)) == (layout, rows_of(baskets))


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=8)
@given(data_sets(any_names))
def test_any_name_survives_once_the_options_leave_no_doubt(layout, form, baskets):
    write, separator = FORMATS[form]
    columns = {"product": "item"} if layout == "long" else {}
    data = read(write(LAYOUTS[layout](baskets)), layout=layout, header=True, separator=separator, columns=columns)
    assert rows_of(data) == rows_of(baskets)


def numbered(baskets):
    items = items_of(baskets)
    return [[items.index(item) for item in basket] for basket in baskets]


def spmf(baskets):
    names = [f"@ITEM={number}={item}" for number, item in enumerate(items_of(baskets))]
    return "\n".join(["@CONVERTED_FROM_TEXT", *names, *(" ".join(map(str, row)) for row in numbered(baskets))]).encode()


def arff(baskets, lines):
    names = (item.replace("\\", "\\\\").replace("'", "\\'") for item in items_of(baskets))
    return "\n".join(["@relation shop", *(f"@attribute '{name}' {{0,1}}" for name in names), "@data", *lines]).encode()


OWN_LAYOUTS = {
    "SPMF": spmf,
    "ARFF": lambda b: arff(b, (",".join(map(str, row)) for row in as_table(b)[1:])),
    "sparse ARFF": lambda b: arff(b, ("{" + ", ".join(f"{i} 1" for i in sorted(row)) + "}" for row in numbered(b))),
    "JSON": lambda b: json.dumps(b).encode(),
    "JSON Lines": lambda b: "\n".join(json.dumps(basket, ensure_ascii=False) for basket in b).encode(),
    "JSON by id": lambda b: json.dumps({f"t{i}": basket for i, basket in enumerate(b)}).encode(),
    "JSON orders": lambda b: json.dumps({"orders": [{"id": i, "items": row} for i, row in enumerate(b)]}).encode(),
    "Parquet lists": lambda b: pd.DataFrame({"id": range(len(b)), "bought": b}).to_parquet(),
    "lists": lambda b: b,
    "generators": lambda b: (iter(basket) for basket in b),
    "sets": lambda b: list(map(frozenset, b)),
    "series": pd.Series,
    "sparse frame": lambda b: frame(as_table(b)).astype(pd.SparseDtype(int, 0)),
}


@pytest.mark.parametrize("form", OWN_LAYOUTS)
@settings(max_examples=15)
@given(data_sets(any_names))
def test_formats_with_a_layout_of_their_own_keep_any_name(form, baskets):
    assert rows_of(read(OWN_LAYOUTS[form](baskets))) == rows_of(baskets)


@given(data_sets(st.sampled_from(GOODS)), st.sampled_from([",", ";", "\t", "|"]))
def test_ragged_lines_read_back(baskets, separator):
    assert rows_of(read(delimited(baskets, separator))) == rows_of(baskets)


@given(data_sets(st.integers(2, 10**12).map(str)))
def test_fimi_reads_back(baskets):
    assert rows_of(read(delimited(baskets, " "), layout="baskets")) == rows_of(baskets)


@pytest.mark.parametrize(
    "write", [np.array, sparse.csr_array, sparse.coo_matrix, lambda m: np.array(m, bool), delimited]
)
@settings(max_examples=15)
@given(data_sets(st.sampled_from(GOODS)))
def test_a_matrix_names_its_columns_from_zero(write, baskets):
    expected = [map(str, row) for row in numbered(baskets)]
    assert bag_of(read(write(as_table(baskets)[1:]))) == bag_of(expected)
