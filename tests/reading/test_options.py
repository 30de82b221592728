"""The general options, with which a file of any shape can be read."""

import io
import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import jtgraph
from jtgraph import InputError, JtgraphError, LimitError
from tests.reading.shops import GOODS, as_csv, bag_of, counts_of, read_text, rows_of
from tests.reading.test_round_trips import FORMATS, LAYOUTS, arff, as_table, data_sets, delimited, read


def written_out(data):
    weights = [1] * data.lines if data.weights is None else data.weights.tolist()
    return sum((Counter({frozenset(row): weight}) for row, weight in zip(data, weights, strict=True)), Counter())


def repeated(baskets, weights):
    return [basket for basket, weight in zip(baskets, weights, strict=False) for _ in range(weight)]


some_weights = st.lists(st.integers(0, 5), min_size=12, max_size=12).map(lambda weights: [2, *weights])


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=30)
@given(data_sets(st.sampled_from(GOODS)), some_weights, st.sampled_from(sorted(FORMATS)))
def test_weighted_lines_are_the_rows_written_out(layout, baskets, weights, form):
    header, *lines = LAYOUTS[layout](baskets)
    of_line = [weights[int(line[0][1:]) if layout == "long" else row] for row, line in enumerate(lines)]
    rows = [["times", *header], *([weight, *line] for weight, line in zip(of_line, lines, strict=True))]
    data = read(FORMATS[form][0](rows), weight="times")
    assert (data.layout, written_out(data)) == (layout, bag_of(repeated(baskets, weights)))


@settings(max_examples=20)
@given(data_sets(st.sampled_from(GOODS)), some_weights)
def test_weights_come_from_a_last_cell_from_arff_or_from_the_caller(baskets, weights):
    lines = [[*basket, weight] for basket, weight in zip(baskets, weights, strict=False)]
    flags = [
        ",".join(map(str, row)) + f",{{{weight}}}" for row, weight in zip(as_table(baskets)[1:], weights, strict=False)
    ]
    found = read(delimited(lines), weight="last"), read(lines, weight="last"), read(arff(baskets, flags))
    for data in (*found, read(baskets, weight=weights[: len(baskets)])):
        assert written_out(data) == bag_of(repeated(baskets, weights))


def test_bins_hold_equal_numbers_of_rows_and_not_of_lines():
    counts = counts_of(read_text("age,n\n10,90\n20,10\n30,50\n40,50\n", weight="n", columns={"age": "bins:2"}))
    assert counts == {"age=..30": 100, "age=30..": 100}


def test_a_weight_of_a_billion_is_one_line():
    data = read_text("tea,jam,1000000000\ntea,1\n", weight="last")
    assert (data.lines, data.rows, counts_of(data)["jam"]) == (2, 10**9 + 1, 10**9)


def test_fractions_are_refused_with_a_way_to_scale_them():
    text = "tea,jam,w\n1,0,0.25\n1,1,1.5\n"
    with pytest.raises(InputError, match=r"line 2.*whole rows.*--weight 'w\*100'"):
        read_text(text, weight="w")
    assert counts_of(read_text(text, weight="w*100")) == {"jam": 150, "tea": 175}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("tea,jam,w\n1,0,2\n1,1,-1\n", "line 3"),
        ("tea,jam,w\n1,0,2\n1,1,many\n", '"many"'),
        ("tea,jam,w\n1,0,2\n1,1,\n", "line 3 has no weight"),
        ("tea,jam,w\n1,0,2\n1,1,inf\n", "no number of rows"),
        ("tea,jam,w\n1,0,2.000\n1,1,950\n", "decimals or thousands"),
        ("tea,jam,w\n1,0,0\n", "no rows"),
        ("order,product,w\n1,tea,2\n1,jam,3\n", "w=quantity"),
    ],
)
def test_a_bad_weight_is_named(text, says):
    with pytest.raises(InputError, match=says):
        read_text(text, weight="w")


def test_more_rows_than_can_be_counted_are_refused():
    with pytest.raises(LimitError, match="add up"):
        read_text(f"tea,{10**14}\njam,{10**14}\n", weight="last")


LINES = "user,film,stars,state,day\n1,Up,5,paid,2024-01-05\n1,Big,3.5,open,2024-01-05\n2,Up,,Sent,2024-03-01 10:00\n"


@pytest.mark.parametrize(
    ("only", "rows"),
    [
        ("stars>=4", [["Up"], []]),
        ("stars < 4", [["Big"], []]),
        ("stars=5.0", [["Up"], []]),
        ("state!=open", [["Up"], ["Up"]]),
        (["state=open", "state=sent"], [["Big"], ["Up"]]),
        (["stars>3", "stars<=3.5"], [["Big"], []]),
        ("day>=2024-03-01", [[], ["Up"]]),
    ],
)
def test_only_lines_that_meet_the_conditions_add_an_item(only, rows):
    data = read_text(LINES, only=only)
    assert (rows_of(data), set(data.items)) == (rows, {item for row in rows for item in row})


def test_only_on_a_table_says_that_it_is_for_long_files(caplog):
    table = "id,region,paid,age\n1,north,yes,23\n2,south,no,61\n3,north,yes,35\n"
    read_text(LINES, only="stars>=4")
    read_text(table, only="region=north", basket="id", item="age")
    assert "rows of a table" not in caplog.text
    read_text(table, only="region=north")
    assert "To leave out rows of a table, select the others with --sql" in caplog.text


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"only": "stars"}, "no condition"),
        ({"only": "star>3"}, 'Did you mean "stars"'),
        ({"only": "stars>many"}, "needs a number"),
        ({"only": "state>3"}, "cannot be compared"),
        ({"only": "stars>9"}, "no line meets"),
        ({"only": "stars>3", "layout": "table"}, "--layout long"),
        ({"header_lines": -1}, "--header-lines"),
        ({"columns": {"DX*": "item"}}, "no column"),
        ({"columns": {"state": "absent"}}, "Use skip"),
        ({"by": "day:week"}, "weekday"),
        ({"by": "state:month"}, "has no month"),
        ({"names": {"Jaws": "x"}}, "among the ids"),
    ],
)
def test_a_wrong_option_is_named(options, says):
    with pytest.raises(JtgraphError, match=says):
        read_text(LINES, **options)


def test_choices_take_their_question_only_where_they_need_it():
    text = "id,Drinks?,,Foods?,,Home\n,Tea,Other,Jam,Other,Response\n1,Tea,,Jam,Other,Town\n2,,Other,,,Farm\n"
    expected = [["Foods?: Other", "Home=Town", "Jam", "Tea"], ["Drinks?: Other", "Home=Farm"]]
    assert rows_of(read_text(text, header_lines=2)) == expected
    assert rows_of(read_text("Survey of 2024\n\n" + text, header_lines=4)) == expected


@settings(max_examples=25)
@given(data_sets(st.sampled_from(GOODS)), st.sampled_from(sorted(FORMATS.keys() - {"Parquet", "Polars"})))
def test_a_transposed_table_reads_back(baskets, form):
    table = [[f"site {row}" if row else "species", *cells] for row, cells in enumerate(as_table(baskets))]
    assert rows_of(read(FORMATS[form][0](list(map(list, zip(*table, strict=True)))), transpose=True)) == rows_of(
        baskets
    )


def test_matrices_and_frames_are_transposed_too():
    matrix = np.array([[1, 0, 1], [0, 0, 1]])
    for source in (matrix, sparse.csr_array(matrix), pd.DataFrame(matrix, ["0", "1"], ["s1", "s2", "s3"])):
        assert rows_of(read(source, transpose=True)) == [["0"], [], ["0", "1"]]
    assert rows_of(read_text("s1 s2\ntea 1 0\njam 3 2\n", transpose=True, separator=" ")) == [["jam", "tea"], ["jam"]]


@pytest.mark.parametrize(
    "names",
    [
        "id,title,year\n1,Up,2009\n2,Heat,1995\n3,Heat,1986\n",
        "1::Up::Cartoon|Comedy\n2::Heat::Crime\n3::Heat::Crime|Drama\n",
        "1|Up|0|1\n2|Heat|1|0\n3|Heat|1|1\n",
        json.dumps({1: "Up", 2: "Heat", 3: "Heat"}),
    ],
)
def test_names_come_from_a_second_file_and_never_merge_two_items(tmp_path, caplog, names):
    (tmp_path / "names").write_text(names)
    data = read_text("1 2 3\n2 4\n3\n", names=tmp_path / "names")
    assert counts_of(data) == {"4": 1, "Heat (2)": 2, "Heat (3)": 2, "Up": 1}
    assert 'no name for "4"' in caplog.text


def test_a_skipped_item_leaves_its_rows(caplog):
    data = read_text("tea,BAG\nbag\njam,tea\n", skip_items=["Bag", "tee"], ignore_case=True)
    assert rows_of(data) == [["tea"], [], ["jam", "tea"]]
    assert 'no item "tee" to skip' in caplog.text


def test_a_name_beats_a_pattern_and_a_star_comes_last():
    text = "DX1,DX2,DX3,D[X],sex\nflu,gout,x,a,f\ngout,,y,b,m\n"
    columns = {"*": "skip", "dx*": "item", "DX3": "category", "D[X]": "category"}
    assert rows_of(read_text(text, columns=columns)) == [
        ["DX3=x", "D[X]=a", "flu", "gout"],
        ["DX3=y", "D[X]=b", "gout"],
    ]


def test_a_separator_may_be_long_and_stand_in_quotes():
    assert rows_of(read_text('a, b || c\n"d || e" || c\n', separator=" || ")) == [["a, b", "c"], ["c", "d || e"]]


def labels(by, *days):
    data = read_text(as_csv([["tea", "jam", "day"], *([1, 0, day] for day in days)]), by=f"day:{by}")
    return [data.labels.values[code] for code in data.labels.codes]


@pytest.mark.parametrize(
    "day",
    [
        *("2024-03-31 14:05", "2024-03-31T14:05:09.5Z", "31/03/2024 14:05:00", "3/31/24 2:05 PM", "31.3.2024 14:05"),
        *(
            "31-Mar-24 14:05",
            "Sun, March 31, 2024 2:05pm",
            "1711893900",
            "1711893900000",
            "20240331 14:05",
            "45382.587",
        ),
    ],
)
def test_a_part_of_a_date_labels_the_rows(day):
    assert [labels(part, day)[0] for part in ("year", "month", "weekday", "hour")] == ["2024", "03", "Sunday", "14"]


def test_day_and_month_are_told_apart_by_other_rows_or_by_the_user():
    assert labels("month", "01/02/2024", "13/02/2024", "") == ["02", "02", "(missing)"]
    assert labels("year", "01/02/2024") == ["2024"]
    with pytest.raises(InputError, match=r"--by day:month:dmy .* --by day:month:mdy"):
        labels("month", "01/02/2024", "03/03/2024")
    assert labels("month:mdy", "01/02/2024") == ["01"]
    with pytest.raises(InputError, match="one order"):
        labels("month", "13/02/2024", "02/13/2024")


def test_the_options_hold_for_each_file_of_a_pattern(tmp_path):
    (tmp_path / "a.csv").write_text("1,2,day,n\nTea?,Jam?,When?,How many?\n1,0,13/02/2024,5\n")
    (tmp_path / "b.csv").write_text("1,2,day,n\nTea?,Jam?,When?,How many?\n1,1,01/03/2024,2\n")
    names = io.StringIO("1,tea\n2,jam\n")
    data = jtgraph.read(tmp_path / "*.csv", header_lines=2, weight="n", by="day:month", names=names, skip_items="jam")
    assert (counts_of(data), data.labels.values, data.weights.tolist()) == ({"tea": 7}, ("02", "03"), [5, 2])


def test_lines_that_were_not_parted_name_their_separator():
    with pytest.raises(InputError, match="--separator '~~'"):
        read_text("ann~~tea\nann~~jam\n", basket=0, item=1)


def test_a_column_that_only_some_files_have_is_pointed_out(tmp_path, caplog):
    (tmp_path / "a.csv").write_text("tea,jam\n1,0\n")
    (tmp_path / "b.csv").write_text("tea,rice\n1,1\n")
    assert counts_of(jtgraph.read(tmp_path / "*.csv")) == {"jam": 0, "rice": 1, "tea": 2}
    assert 'has "jam" and "rice"' in caplog.text


def test_an_id_that_a_spreadsheet_gave_a_point_finds_its_name():
    assert read_text("10,11\n11\n", names={"10.0": "Jaws", "11.0": "Heat"}).items == ("Heat", "Jaws")
