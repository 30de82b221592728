"""What a short file leaves open is decided as it was for the catalogue's own rows."""

import io
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import jtgraph
from tests.reading.shops import counts_of, read_text
from tests.reading.test_further_rows import add, mined, refusal
from tests.reading.test_misread_kinds import saved

GERMAN = "item;kg\n" + "nuts;1,25\nrice;1,500\nrice;12,5\nnuts;0,75\n" * 5
ENGLISH = "item;kg\n" + "nuts;1.25\nrice;1,500\nrice;2.5\nnuts;0.75\n" * 5
OPEN = "item;kg\nrice;1,500\nnuts;2,250\n"
CUTS = {"columns": {"kg": "cuts:5"}}


@pytest.mark.parametrize(
    ("old", "new", "heavy"),
    [
        (GERMAN, OPEN, 5),
        (ENGLISH, OPEN, 7),
        (GERMAN, "item;kg\nrice;1.500\n", 6),
        (ENGLISH, "item;kg\nrice;1.500\n", 5),
        (GERMAN, "item;kg\nrice;1,500\nnuts;0.5\n", 6),
        (ENGLISH, "item;kg\nrice;1,500\nnuts;0,5\n", 5),
    ],
)
def test_the_record_decides_the_decimal_sign_unless_the_file_shows_one(old, new, heavy):
    assert add(mined(old, **CUTS), new)["kg=5.."] == heavy


def test_the_numbers_of_a_frame_have_a_point_whatever_the_record_says():
    catalogue = mined(GERMAN, **CUTS)
    catalogue.add(pd.DataFrame({"item": ["rice"], "kg": [1.125]}))
    assert catalogue.items["kg=5.."] == 5


def test_where_nothing_shows_the_decimal_sign_the_user_does_once():
    data = read_text(GERMAN, **CUTS)
    older = {key: value for key, value in data.reading.items() if key != "habits"}
    catalogue = jtgraph.mine(replace(data, reading=older), families=1)
    assert add(catalogue, "item;kg\nrice;7\n")["kg=5.."] == 6
    assert "--decimal comma" in refusal(catalogue, OPEN)
    assert add(catalogue, OPEN, decimal="comma")["kg=5.."] == 6
    assert add(catalogue, "item;kg\nrice;3,125\n")["kg=5.."] == 6


def test_conditions_and_weights_follow_the_decimal_sign():
    catalogue = mined("order;product;kg\n1;tea;12,5\n1;jam;1,25\n2;jam;7\n", only="kg>=5")
    assert add(catalogue, "order;product;kg\n3;tea;1,500\n3;jam;6,000\n") == {"jam": 2, "tea": 1}
    catalogue = mined("tea;jam;w\n1;0;0,5\n1;1;1,5\n", weight="w*10")
    assert add(catalogue, "tea;jam;w\n0;1;1,200\n")["jam"] == 27


def test_the_files_of_a_pattern_share_their_decimal_sign(tmp_path):
    (tmp_path / "a.csv").write_text(GERMAN)
    (tmp_path / "b.csv").write_text(OPEN)
    assert counts_of(jtgraph.read(tmp_path / "*.csv", **CUTS))["kg=5.."] == 5


def test_a_decimal_sign_that_shows_only_late_in_a_file_is_not_passed_over():
    text = "order;product;kg\n" + "".join(f"{n // 2};p{n % 7};1,500\n" for n in range(70_000)) + "0;tea;7,5\n"
    with pytest.raises(jtgraph.InputError, match="--decimal comma"):
        read_text(text, only="kg>=5")
    assert +pd.Series(counts_of(read_text(text, only="kg>=5", decimal="comma"))).sum() == 1


STATES = "order,item,status\n1,wren,present\n1,coot,absent\n2,coot,present\n9,wren,present\n"
ONCE = "order,product\n1,tea\n,jam\n2,tea\n,rice\n,jam\n"
MARKS = "tea,jam\nx,\n,\nx,x\n"


@pytest.mark.parametrize(
    ("old", "options", "new", "rows", "counts"),
    [
        (ONCE, {}, "order,product\n3,tea\n4,tea\n5,tea\n6,tea\n7,tea\n,jam\n", 7, {"tea": 7, "jam": 3, "rice": 1}),
        (STATES, {}, "order,item,status\n3,wren,absent\n3,coot,heard\n", 4, {"wren": 2, "coot": 2}),
        (STATES, {"columns": {"status": "skip"}}, "order,item,status\n3,wren,absent\n", 4, {"wren": 3, "coot": 2}),
        ("tea,jam\n1,0\n,\n1,1\n", {}, "tea,jam\n1,1\n,\n1,1\n", 4, {"tea": 4, "jam": 3}),
        (MARKS, {}, "tea,jam\n,x\n,\nx,\n", 6, {"tea": 3, "jam": 2}),
        ('"tea","jam"\n"tea",NA\n', {}, "jam,NA\n", 3, {"tea": 2, "jam": 2}),
        ("'tea','jam'\n'tea'\n", {}, "'jam'\n", 3, {"tea": 2, "jam": 2}),
        ("T1: tea, jam\nT2: tea\n", {}, "T3: jam, tea\n", 3, {"tea": 3, "jam": 2}),
        ("tea,jam=2\njam,tea=3\n", {}, "tea=2\n", 3, {"tea": 3, "jam": 2}),
    ],
)
def test_a_short_file_is_written_as_the_first_was(old, options, new, rows, counts):
    catalogue = mined(old, **options)
    assert (add(catalogue, new), catalogue.rows) == (counts, rows)


def test_lines_of_absence_cannot_start_to_count():
    assert "absent" in refusal(mined(STATES), "order,item,status\n3,wren,absent\n", columns={"status": "skip"})


def test_the_catalogues_items_tell_the_code_page_of_a_short_file():
    catalogue = mined("čaj,med\nčaj\n")
    catalogue.add(io.BytesIO("med,čaj\n".encode("cp1250")))
    catalogue.add(io.BytesIO("čaj\n".encode("cp1257")))
    assert dict(catalogue.items) == {"čaj": 4, "med": 2}


def test_the_sheet_that_was_chosen_is_chosen_again():
    book = openpyxl.Workbook()
    for sheet, row in ((book.active, [1, 1]), (book.create_sheet("Sales"), [0, 1])):
        sheet.append(["tea", "jam"])
        sheet.append(row)
    catalogue = jtgraph.mine(jtgraph.read(saved(book), sheet="Sales"), families=1)
    catalogue.add(saved(book), again=True)
    assert dict(catalogue.items) == {"jam": 2, "tea": 0}
