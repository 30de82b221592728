"""What is particular to each format, and to each kind of Python object."""

import bz2
import io
import json
import lzma
import pickle
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse

import jtgraph
from tests.reading.shops import as_csv, counts_of, read_text, rows_of

BASKETS = [["jam", "tea"], ["tea"], ["jam", "rice", "tea"]]
FLAGS = {"jam": [1, 0, 1], "rice": [0, 0, 1], "tea": [1, 1, 1]}
LONG = {"order": [7, 7, 8, 9, 9, 9], "product": [item for basket in BASKETS for item in basket]}
ORDERS = [{"id": i, "shop": {"town": "Ulm"}, "items": basket} for i, basket in enumerate(BASKETS)]


def read_bytes(content, **options):
    return jtgraph.read(io.BytesIO(content), **options)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *(
            (encoding, ["crème", "茶", "молоко"])
            for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        ("cp1252", ["café", "tea", "jam"]),
        ("cp1252", ["Käse", "Weißbrot", "Öl"]),
        ("cp1252", ["baker’s yeast", "€1 bag", "œuf"]),
        ("cp1252", ["pão", "açúcar", "maçã"]),
        ("cp1250", ["żółty ser", "masło", "mąka", "śmietana", "jabłka", "pierś z kurczaka"]),
        ("cp1251", ["молоко", "хлеб", "масло сливочное", "сахар", "чай чёрный", "картофель"]),
        ("cp1253", ["γάλα", "ψωμί", "βούτυρο", "ζάχαρη", "ελαιόλαδο", "πατάτες"]),
        ("cp1254", ["süt", "yoğurt", "şeker", "fındık", "ıspanak", "ayçiçek yağı"]),
        ("cp932", ["牛乳", "パン", "たまご", "りんご", "しょうゆ", "ヨーグルト"]),
        ("gb18030", ["牛奶", "面包", "鸡蛋", "苹果", "大米", "啤酒", "矿泉水", "方便面"]),
        ("mac_roman", ["crème fraîche", "café", "pâté", "thé vert"]),
        ("cp850", ["Käse", "Brötchen", "Müsli", "Weißbrot"]),
    ],
)
def test_the_encoding_is_detected(encoding, names):
    baskets = [names, names[:1], names[1:], names[:2]]
    assert rows_of(read_bytes(as_csv(baskets).encode(encoding))) == rows_of(baskets)


def test_a_code_page_is_noticed_far_into_a_file(caplog):
    data = read_bytes(b"tea,jam\ntea\n" * 50_000 + "café\n".encode("cp1252"))
    assert data.items == ("café", "jam", "tea")
    assert "--encoding" in caplog.text


def test_a_stray_zero_byte_is_dropped_with_a_notice(caplog):
    assert read_bytes(b"tea,jam\n\x00tea\n").items == ("jam", "tea")
    assert "line 2" in caplog.text


def test_names_are_trimmed_and_composed():
    data = read_text(f"{unicodedata.normalize('NFD', 'café')} , tea\xa0\ncafé\n")
    assert counts_of(data) == {"café": 2, "tea": 1}


def test_cases_stay_apart_unless_asked(caplog):
    text = "Milk,tea\nmilk\nmilk,MILK\n"
    assert counts_of(read_text(text)) == {"MILK": 1, "Milk": 1, "milk": 2, "tea": 1}
    assert "--ignore-case" in caplog.text
    assert counts_of(read_text(text, ignore_case=True)) == {"milk": 3, "tea": 1}


@pytest.mark.parametrize("pack", [bz2.compress, lzma.compress])
def test_other_packings_are_unpacked(pack):
    assert rows_of(read_bytes(pack(as_csv(BASKETS).encode()))) == BASKETS


@pytest.mark.parametrize(
    "document",
    [
        ORDERS,
        {"count": 3, "data": ORDERS},
        {"transactions": BASKETS},
        {"items": ["jam", "rice", "tea"], "transactions": BASKETS},
        [{"order": i, "lines": [{"name": item, "qty": 2} for item in basket]} for i, basket in enumerate(BASKETS)],
        [{"id": i, "items": ", ".join(basket)} for i, basket in enumerate(BASKETS)],
        [dict.fromkeys(basket, 1) for basket in BASKETS],
        [dict.fromkeys(basket, True) for basket in BASKETS],
        {f"T{i}": dict.fromkeys(basket, 2) for i, basket in enumerate(BASKETS)},
        FLAGS,
        LONG,
        *(
            json.loads(pd.DataFrame(columns).to_json(orient=orient))
            for columns in (FLAGS, LONG)
            for orient in ("columns", "index", "records", "split", "table")
        ),
        json.loads(pd.DataFrame(FLAGS, index=[536365, 536370, 536381]).to_json()),
    ],
)
def test_json_in_its_usual_shapes(document):
    assert rows_of(read_text(json.dumps(document))) == BASKETS
    assert rows_of(read_text(json.dumps(document, indent=2))) == BASKETS


def test_json_numbers_keep_their_spelling():
    assert read_text("[[7, 7.0, 1.50], [7]]").items == ("1.50", "7", "7.0")


@pytest.mark.parametrize(
    "source",
    [
        pd.DataFrame(FLAGS, index=["a", "b", "c"]),
        pd.DataFrame(FLAGS).astype(bool),
        pd.DataFrame(FLAGS).astype("boolean"),
        pd.DataFrame(FLAGS).astype("int64[pyarrow]"),
        pd.DataFrame(FLAGS).replace(0, np.nan),
        pd.DataFrame(FLAGS) * 3,
        pd.DataFrame(FLAGS).astype(pd.SparseDtype(bool, False)),
        pd.DataFrame.sparse.from_spmatrix(sparse.csr_array(list(FLAGS.values())).T, columns=list(FLAGS)),
        pd.DataFrame([["jam", "tea", None], ["tea", None, None], BASKETS[2]]),
        pd.DataFrame(LONG),
        pd.DataFrame(LONG).astype("category"),
        pd.DataFrame(LONG).set_index("order"),
        pd.DataFrame(LONG).set_index("order")["product"],
        pd.DataFrame(LONG).groupby("order")["product"].apply(list),
        pd.DataFrame(LONG).groupby("order")["product"].unique().reset_index(),
        pd.DataFrame(LONG).groupby(["order", "product"]).size(),
        pd.DataFrame(LONG).groupby(["order", "product"]).size().unstack(),
        pd.DataFrame(FLAGS).reset_index().melt("index"),
        pd.crosstab(LONG["order"], LONG["product"]),
        pd.Series(map(",".join, BASKETS)),
        pl.DataFrame(FLAGS).lazy(),
        pl.DataFrame({"basket": BASKETS}),
        pl.Series(BASKETS),
        pa.table(LONG),
        np.array([["jam", "tea", np.nan], ["tea", np.nan, np.nan], BASKETS[2]], dtype=object),
        np.array(list(map(np.array, BASKETS)), dtype=object),
        [["jam", "tea", np.nan], ["tea", None], BASKETS[2]],
        dict(enumerate(BASKETS)),
        io.StringIO(as_csv(BASKETS)),
    ],
    ids=lambda source: type(source).__name__,
)
def test_python_objects(source):
    assert rows_of(jtgraph.read(source)) == BASKETS


def test_integer_column_names_and_items_become_text():
    assert jtgraph.read(pd.DataFrame([[1, 0], [1, 1]], columns=[7, 10])).items == ("10", "7")
    assert counts_of(jtgraph.read([[1, 2], [], [0, 1]])) == {"0": 1, "1": 2, "2": 1}


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_a_sheet_may_have_a_title_a_margin_and_merged_keys(caplog):
    book = openpyxl.Workbook()
    book.active["B2"] = "Orders of May"
    rows = [["Order", "Product"], [7, "jam"], [None, "tea"], [8, "tea"], [9, "jam"], [None, "rice"], [None, "tea"]]
    for row in [[], *rows]:
        book.active.append([None, *row])
    book.create_sheet("Other").append(["oil", "salt"])
    assert rows_of(read_bytes(saved(book))) == BASKETS
    assert "--sheet" in caplog.text
    assert rows_of(read_bytes(saved(book), sheet="other")) == [["oil", "salt"]]


@pytest.mark.parametrize("rows", [BASKETS, [[";".join(basket)] for basket in BASKETS]], ids=["ragged", "one column"])
def test_a_sheet_of_baskets(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    assert rows_of(read_bytes(saved(book))) == BASKETS


def test_a_cover_sheet_is_passed_over():
    book = openpyxl.Workbook()
    book.active.append(["Exported in May"])
    sheet = book.create_sheet("Data")
    for basket in BASKETS:
        sheet.append(basket)
    assert rows_of(read_bytes(saved(book))) == BASKETS


def test_arff_has_flags_categories_and_comments():
    head = "% a shop\n@RELATION shop\n@ATTRIBUTE 'hot tea' { t}\n"
    head += "@attribute size {S,'X, L'}\n@attribute cups numeric\n@DATA\n"
    expected = [["hot tea", "size=X, L"], ["cups", "size=S"], []]
    assert rows_of(read_text(head + "t,'X, L',0 % big\n?,S,1\n?,?,?\n")) == expected
    assert rows_of(read_text(head + "{0 t, 1 'X, L'}\n{0 ?, 2 1}\n{0 ?, 1 ?}\n")) == expected


@pytest.mark.parametrize("text", ["1 2 -1 3 -1 -2\n2 -1 -2\n", "1 2 3:9:4 3 2\n2:5:5\n"])
def test_spmf_sequences_and_utilities_are_read_as_sets(text):
    assert rows_of(read_text(text)) == [["1", "2", "3"], ["2"]]


def test_a_pattern_reads_each_file_like_the_first(tmp_path):
    (tmp_path / "a.csv").write_text("tea,legs\n1,2\n0,4\n1,many\n")
    (tmp_path / "b.csv").write_text("legs,tea\n0,1\n")
    data = jtgraph.read(tmp_path / "*.csv")
    assert rows_of(data) == [["legs=2", "tea"], ["legs=4"], ["legs=many", "tea"], ["legs=0", "tea"]]
    assert pickle.loads(pickle.dumps(data.details)) == json.loads(json.dumps(data.details))


def test_a_part_that_lacks_the_first_parts_header_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("tea,jam\n1,0\n0,1\n")
    (tmp_path / "b.csv").write_text("1,0\n1,1\n")
    with pytest.raises(jtgraph.InputError, match=r"b\.csv.*header"):
        jtgraph.read(tmp_path / "*.csv")


def test_an_array_may_hold_quantities_or_the_numbers_of_items():
    assert rows_of(jtgraph.read(np.array([[2, 0, 1], [0, 3, 1]]))) == [["0", "2"], ["1", "2"]]
    assert rows_of(jtgraph.read(np.array([[12, 15], [15, 31]]))) == [["12", "15"], ["15", "31"]]


NUMBERED = [["1", "3"], ["3"], ["1", "2", "3"]]
MARKET = "%%MatrixMarket matrix "


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (
            MARKET + "coordinate real general\n% note\n3 3 7\n1 1 2.5\n1 3 1\n2 3 1\n3 1 1\n3 2 4\n3 3 1\n2 1 0",
            NUMBERED,
        ),
        (MARKET + "array integer general\n3 3\n1\n0\n1\n0\n0\n1\n1\n1\n1\n", NUMBERED),
        (MARKET + "coordinate pattern symmetric\n3 3 1\n2 1\n", [["2"], ["1"], []]),
        ("+1 1:0.5 3:1 # first\n-1 2:0 3:2\n1,2 qid:4 1:1 2:1 3:1e-3\n0\n", [*NUMBERED, []]),
        ("jam=2, tea\ntea=3, rice=0\njam, rice, tea=1.5\n", BASKETS),
        ("site\tjam\trice\ttea\nstring\td\t0 1\tc\nmeta\t\tclass\t\na\t1\t0\t1\na\t0\t0\t1\nb\t1\t1\t1\n", BASKETS),
        ("mD#site,D#jam,cD#rice,C#tea\na,1,0,1\na,0,0,1\nb,1,1,1\n", BASKETS),
        (
            '"","who","bought"\n"1","ann","c(""jam"", ""tea"")"\n"2","bob","tea"\n"3","cy","c(""jam"", ""rice"", '
            '""tea"")"\n',
            BASKETS,
        ),
        ('id,items\n1,"c(1, 3)"\n2,3\n3,1:3\n4,integer(0)\n', [*NUMBERED, []]),
        ("[np.str_('jam'), np.str_('tea')]\n[np.str_('tea')]\n[np.str_('jam'), 'rice', np.str_('tea')]\n", BASKETS),
        ("id,items\n1,[1 3]\n2,[3]\n3,[1 2 3]\n", NUMBERED),
    ],
)
def test_formats_that_announce_themselves_need_no_option(text, rows):
    assert rows_of(read_text(text)) == rows


def test_the_label_of_libsvm_can_be_kept():
    assert read_text("+1 1:1\n-1 2:1\n", by="label").labels.values == ("+1", "-1")


@pytest.mark.parametrize("rest", ["2 2 3\n1 1\n", "2 2 1\n3 1\n", "2 2 99999999999\n", "99999999999 2 0\n", ""])
def test_a_damaged_matrix_is_refused(rest):
    with pytest.raises(jtgraph.JtgraphError, match=r"Matrix Market|limits"):
        read_text(MARKET + "coordinate pattern general\n" + rest)


def test_an_opendocument_sheet_is_read():
    def cell(value):
        kind = 'value-type="string"' if isinstance(value, str) else f'value-type="float" office:value="{value}"'
        return f"<table:table-cell office:{kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>"
        for row in [FLAGS, *zip(*FLAGS.values(), strict=True)]
    )
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = f'<office:body><office:spreadsheet><table:table table:name="Shop">{rows}</table:table></office:spreadsheet>'
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:body></office:document-content>"
        )
    data = read_bytes(file.getvalue())
    assert (rows_of(data), data.details["format"], data.details["sheet"]) == (BASKETS, "ods", "Shop")


@pytest.mark.parametrize("name", ["All", "Alles"])
@pytest.mark.parametrize("keys", [LONG["order"], [f"o{order}" for order in LONG["order"]]])
def test_the_margins_of_a_crosstab_are_no_row_and_no_item(name, keys):
    frame = pd.crosstab(pd.Series(keys, name="table"), pd.Series(LONG["product"]), margins=True, margins_name=name)
    assert rows_of(jtgraph.read(frame)) == BASKETS
    if name == "All":
        flat = frame.reset_index().astype({"table": str})
        assert rows_of(jtgraph.read(flat)) == rows_of(read_text(frame.to_csv())) == BASKETS
        assert rows_of(read_bytes(frame.rename(index=str).to_parquet())) == BASKETS


def test_spaces_around_an_amount_in_an_orange_basket_play_no_part(tmp_path):
    (tmp_path / "shop.basket").write_text("tea=2 , jam=1  \njam = 3\t\n")
    assert list(jtgraph.read(tmp_path / "shop.basket")) == [("jam", "tea"), ("jam",)]


@pytest.mark.parametrize("form", ["Int128", "UInt128"])
def test_polars_has_wider_integers_than_numpy(form):
    import polars as pl

    frame = pl.DataFrame(
        {"order": [2**100, 2**100, 2**100 + 1], "product": [7, 2**70, 7]},
        dict.fromkeys(["order", "product"], getattr(pl, form)),
    )
    assert list(jtgraph.read(frame)) == [(str(2**70), "7"), ("7",)]
