"""Any bytes give a data set or a clear error, and what is past a limit is refused."""

import gzip
import io
import sys
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph import InputError, JtgraphError, LimitError, OptionError
from jtgraph.reading import decoding, streams
from tests.reading.shops import read_text, shop
from tests.reading.test_round_trips import FORMATS, LAYOUTS, OWN_LAYOUTS

PIECES = [
    *(",", ",", ";", "\t", " ", "|", "\n", "\n", "\n", "\r", '"', "'", "[", "]", "{", "}", ":", "#", "\x00", "\ufdd0"),
    *(
        "0",
        "1",
        "2",
        "-1",
        "1.0",
        "inf",
        "1e999",
        "٣",
        "²",
        "x",
        "NA",
        "tea",
        "jam",
        "İ",
        "2024-01-02",
        "Total",
        "null",
    ),
    *("id", "order", "item", "items", "qty", "Item 1", "Item 2", "sep=", "@ITEM=1=", "@relation r\n", "@data\n"),
    *("@attribute a ", "numeric"),
]
OPTIONS = [
    *({}, {}, {}, {"layout": "baskets"}, {"layout": "long"}, {"layout": "table"}, {"header": True}, {"header": False}),
    *({"keep_empty": True}, {"basket": 0}, {"item": 1}, {"by": 0}, {"columns": {"*": "bins"}}, {"ignore_case": True}),
]
_SHOP = shop(6)
_WRITTEN = [write(layout(_SHOP)) for write, _ in FORMATS.values() for layout in LAYOUTS.values()]
FILES = [file for file in (*_WRITTEN, *(write(_SHOP) for write in OWN_LAYOUTS.values())) if isinstance(file, bytes)]


def assert_sound_or_refused(content, options):
    with suppress(JtgraphError):
        data = jtgraph.read(io.BytesIO(content), **options)
        assert data.rows > 0
        assert list(data.items) == sorted(set(data.items) - {""})
        assert all(list(row) == sorted(set(row)) for row in data)
        assert data.labels is None or len(data.labels.codes) == data.rows


@settings(max_examples=200)
@given(st.binary(max_size=200), st.sampled_from(OPTIONS))
def test_arbitrary_bytes(content, options):
    assert_sound_or_refused(content, options)


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=30), st.sampled_from(OPTIONS))
def test_arbitrary_pieces_of_formats(pieces, options):
    assert_sound_or_refused("".join(pieces).encode(), options)


@settings(max_examples=300)
@given(st.integers(0, len(FILES) - 1), st.floats(0, 1), st.integers(0, 30), st.binary(max_size=4))
def test_damaged_files(which, place, lost, noise):
    content = FILES[which]
    start = int(place * len(content))
    assert_sound_or_refused(content[:start] + noise + content[start + lost :], {})


def test_a_line_past_the_limit_is_refused():
    with pytest.raises(LimitError, match="line 2: the line is over the limit"):
        read_text("tea,jam\n" + "a" * (decoding.MAX_LINE + 1))


@pytest.mark.parametrize("content", ["[" * 100_000, '{"a":' * 100_000, '["a"]\n' + "[" * 99 + "]" * 99 + "\n"])
def test_deep_nesting_is_refused(content):
    with pytest.raises(LimitError, match="nested past the limit of 32"):
        read_text(content)


def test_a_list_that_holds_itself_is_refused():
    basket = ["tea"]
    basket.append(basket)
    with pytest.raises(LimitError, match="nested"):
        jtgraph.read([basket])


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(shop=content)])
def test_a_file_that_unpacks_past_the_limit_is_refused(monkeypatch, pack):
    monkeypatch.setattr(streams, "FREE_UNPACKED", 1 << 20)
    with pytest.raises(LimitError, match="unpacks past the limit"):
        jtgraph.read(io.BytesIO(pack(b"tea\n" * (1 << 21))))


def test_a_table_past_the_limit_on_columns_is_refused():
    with pytest.raises(LimitError, match="500,001 columns"):
        read_text(("0," * 500_000 + "1\n") * 2)


def test_a_name_past_the_limit_is_refused():
    with pytest.raises(LimitError, match="1,001 characters"):
        jtgraph.read([["a" * 1001, "b"]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"\n \n\n", "is empty"),
        (b",,\n,,\n", "holds no items"),
        (b"order,item\n", "has no rows"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 4, "is not text"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b"1 #SUP: 3\n1 2 #SUP: 2\n", "--itemsets"),
        (b"tea (57.5)\ntea jam (33)\n", "--itemsets"),
        (b"support,itemsets\n0.5,frozenset({'tea'})\n", "--itemsets"),
        (b'{"format": "jtgraph-dump", "version": 1}', "load"),
        (b"%PDF-1.4", "a PDF"),
        (b"\xd0\xcf\x11\xe0", "cannot be read as a workbook"),
        (gzip.compress(b"tea,jam\n" * 99)[:-9], "cut short"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"tea")))), "packed more than 3 times"),
        (zipped(orders="a", products="b"), "holds 2 files: orders, products"),
        (b'[["tea"],\n["jam"],\n["tea" "jam"]]', "line 3: not valid JSON"),
        (b'["tea"]\n["jam"]\n["tea",\n', "line 3: not JSON"),
        (b'tea,jam\n"tea,jam\nrice\n', "line 2: a quote opens"),
        (b"tea,jam\n" + b"1,0\n0,1\n" * 9 + b"0,1,1\n", "line 20: 3 cells, but the header has 2"),
        (b"@relation r\n@attribute a {0,1}\n@data\n1\n1,0\n", "line 5: 2 values for 1 attributes"),
        (b"@relation r\n@attribute a {0,1}\n@data\n{3 1}\n", "line 4: .* indexes below 1"),
        ("crème\nthé\ncafé\n".encode() + b"p\xe2te\n", "line 4: this is not utf-8"),
    ],
    # Packed bytes hold the time of day, and would make ids that differ between workers.
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_error_names_the_cause(content, message):
    with pytest.raises(JtgraphError, match=message):
        jtgraph.read(io.BytesIO(content))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layout": "wide"}, "Use baskets, long or table"),
        ({"encoding": "klingon"}, "no known encoding"),
        ({"separator": '"'}, "no separator"),
        ({"sheet": "A"}, "no workbook"),
        ({"columns": {"item": "catgory"}}, 'Did you mean "category"'),
        ({"columns": {"item": "bins:1"}}, "from 2 to 100 bins"),
        ({"basket": "item", "item": "item"}, "two uses"),
    ],
)
def test_wrong_options_are_named(options, message):
    with pytest.raises(OptionError, match=message):
        read_text("order,item\n1,tea\n1,jam\n", **options)


@pytest.mark.parametrize(
    ("source", "message"),
    [(7, "type int"), (["tea", "jam"], "expected a basket"), (np.ones(3), r"shape \(3,\)"), ([], "holds no items")],
)
def test_objects_that_are_no_data_are_refused(source, message):
    with pytest.raises(InputError, match=message):
        jtgraph.read(source)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"shop\.csv: No such file"):
        jtgraph.read(tmp_path / "shop.csv")
    with pytest.raises(InputError, match="is a folder with no data"):
        jtgraph.read(tmp_path)


def test_parquet_without_its_extra_names_the_extra(monkeypatch):
    content = OWN_LAYOUTS["Parquet lists"](_SHOP)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"jtgraph\[parquet\]"):
        jtgraph.read(io.BytesIO(content))


def test_rows_with_no_item_can_be_added_to_a_catalogue_but_not_mined():
    shop = jtgraph.mine([["a", "b"], ["c"]] * 5)
    assert shop.add([[], []]).rows == 12
    with pytest.raises(jtgraph.InputError, match="no items"):
        jtgraph.mine([[], []])


def test_a_misspelt_keyword_is_named():
    with pytest.raises(jtgraph.OptionError, match=r'"layuot" for reading\. Did you mean "layout"'):
        jtgraph.mine([["a", "b"]]).evaluate([["a"]], layuot="long")


def test_a_python_caller_is_told_of_keywords(caplog):
    with pytest.raises(jtgraph.InputError, match="pass layout='baskets'"):
        jtgraph.read(io.StringIO("tea,jam,rice\n" + "1,0,1\n" * 20 + "1,0\n"))
    jtgraph.read([["Tea"], ["tea", "jam"]])
    assert "ignore_case=True merges them" in caplog.text
