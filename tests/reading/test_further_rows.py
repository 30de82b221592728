"""Rows that are added to a catalogue are read as its own were, or refused. No count is ever wrong."""

import io
import json
from collections import Counter
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph import InputError, JtgraphError, OptionError
from jtgraph.model.snapshot import Snapshot
from jtgraph.reading.further.recorded import describe_reading
from jtgraph.reading.read import read_for
from tests.reading.shops import CODES, GOODS, WORDS, as_csv, counts_of, read_text, rows_of
from tests.reading.test_round_trips import FORMATS, as_long, as_padded, as_table, delimited, read


def mined(text, *, recorded=True, by=None, **options):
    """Without `recorded`, as the first release stored it."""
    data = read_text(text, by=by, **options)
    return jtgraph.mine(data if recorded else replace(data, reading=None, categories={}), families=1, by=by)


def add(catalogue, text, **options):
    catalogue.add(io.BytesIO(text.encode()), **options)
    return dict(catalogue.items)


def refusal(catalogue, text, **options):
    before = catalogue.rows, dict(catalogue.items)
    with pytest.raises(JtgraphError) as caught:
        add(catalogue, text, **options)
    assert (catalogue.rows, dict(catalogue.items)) == before
    return str(caught.value)


either_format = pytest.mark.parametrize("recorded", [True, False], ids=["recorded", "first release"])
PEOPLE = as_csv(
    [["tea", "age", "visits", "city"], *([n % 2, n % 80 + 20, n % 41, f"town {n % 250}"] for n in range(800))]
)
THREE = "tea,age,visits,city\n1,90,0,town 1\n0,95,1,town 1\n1,99,1,town 2\n"


@either_format
@pytest.mark.parametrize("options", [{}, {"columns": {"age": "bins"}}, {"columns": {"age": "cuts:40,60,80"}}])
def test_cuts_stay_and_columns_that_were_left_out_are_not_revived(recorded, options):
    counts = add(mined(PEOPLE, recorded=recorded, columns={"age": "bins"}), THREE, **options)
    assert counts == {"age=..40": 200, "age=40..60": 200, "age=60..80": 200, "age=80..": 203, "tea": 402}


@either_format
@pytest.mark.parametrize("role", ["cuts:40,60", "cuts:18,65", "bins:2", "category", "skip"])
def test_another_role_for_a_column_is_refused(recorded, role):
    catalogue = mined(PEOPLE, recorded=recorded, columns={"age": "bins"})
    assert "cuts:40,60,80" in refusal(catalogue, THREE, columns={"age": role})
    with pytest.raises(InputError, match="cuts:40,60,80"):
        catalogue.add(read_text(PEOPLE, columns={"age": role}), again=True)


@either_format
def test_a_data_set_that_was_read_on_its_own_does_not_revive_a_column(recorded):
    catalogue = mined(PEOPLE, recorded=recorded)
    new = read_text("tea,visits\n1,0\n0,1\n1,1\n")
    assert "visits" in new.items
    try:
        catalogue.add(new)
    except InputError as error:
        assert "leaves it out" in str(error)  # noqa: PT017
    assert "visits" not in catalogue.items


@either_format
def test_a_new_column_is_left_out_for_good(recorded, caplog):
    reading = read_text("tea,jam\n1,0\n1,1\n").reading if recorded else None
    catalogue = Snapshot(2, {"jam": 1, "tea": 2}, reading=reading)
    new = read_for(io.StringIO("jam,kale,tea\n1,1,0\n"), catalogue)
    assert counts_of(new) == {"jam": 1, "tea": 0}
    assert 'left out "kale"' in caplog.text
    assert rows_of(read_for([["kale", "tea"]], replace(catalogue, reading=new.reading))) == [["tea"]]


@either_format
def test_a_missing_column_is_absent_only_when_the_user_says_so(recorded):
    catalogue = mined("tea,jam,rice\n1,0,1\n1,1,0\n", recorded=recorded)
    assert "--column rice=absent" in refusal(catalogue, "tea,jam\n1,1\n")
    assert add(catalogue, "tea,jam\n1,1\n", columns={"rice": "absent"}) == {"jam": 2, "rice": 1, "tea": 3}


def test_rows_that_are_only_scored_may_lack_a_column(caplog):
    assert mined("tea,jam,rice\n1,0,1\n1,1,0\n").evaluate(io.StringIO("tea,jam\n1,1\n")).rows == 1
    assert 'no column "rice"' in caplog.text


NUMBERS = "1,2,3\n2,4\n1\n3,4,5\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (NUMBERS, "1,2\n1,3\n2,4\n2,5\n"),
        (NUMBERS, "9,1\n"),
        ("tea,jam\ntea\nrice,jam,tea\n", "tea,jam\nrice,jam,tea\nkale\n"),
        ("tea,jam\ntea\nrice,jam,tea\n", "kale,figs\ntea,jam\ntea,jam\ntea,jam\ntea,jam\n"),
        ("a,b,c\nb\n", "a,b\nc,b\na,b,c\n"),
    ],
)
def test_short_files_of_baskets_are_read_as_baskets(old, new):
    lines = (old + new).split()
    catalogue = mined(old)
    assert add(catalogue, new) == Counter(item for line in lines for item in line.split(","))
    assert catalogue.rows == len(lines)


def test_with_no_reading_a_file_that_could_be_long_is_refused():
    catalogue = mined(NUMBERS, recorded=False)
    assert "--layout baskets or --layout long" in refusal(catalogue, "1,2\n1,3\n2,4\n2,5\n")
    assert add(catalogue, "1,2\n1,3\n2,4\n2,5\n", layout="baskets")["2"] == 5


@either_format
@pytest.mark.parametrize("old", ["tea,jam,rice\n1,0,1\n1,1,0\n", "tea,jam\nrice\n"])
def test_flags_with_no_header_are_refused(recorded, old):
    assert refusal(mined(old, recorded=recorded), "1,0,1\n0,1,1\n1,1,0\n")


@either_format
@pytest.mark.parametrize(("old", "new"), [("1", "1.0"), ("1.0", "1"), ("1", '"1,0"')])
def test_a_whole_number_is_one_value_with_or_without_a_point(recorded, old, new):
    catalogue = mined(f"tea,size\n1,{old}\n0,2.5\n", recorded=recorded, columns={"size": "category"})
    counts = add(catalogue, f'tea,size\n1,{new}\n0,"2,5"\n1,3.5\n')
    assert counts == {f"size={old}": 2, "size=2.5": 2, "size=3.5": 1, "tea": 3}


@pytest.mark.parametrize(("old", "new"), [("007", "7"), ("2.50", "2.5"), ("2024-03-31", "31/03/2024")])
def test_a_value_that_a_spreadsheet_may_have_rewritten_is_refused(old, new):
    catalogue = mined(f"tea,code\n1,{old}\n0,x\n", columns={"code": "category"})
    assert "--column code=category" in refusal(catalogue, f"tea,code\n1,{new}\n")
    assert add(catalogue, f"tea,code\n1,{new}\n", columns={"code": "category"})[f"code={new}"] == 1


def test_a_word_for_a_gap_does_not_become_a_value():
    catalogue = mined("tea,size\n" + "1,1\n0,2\n1,NA\n1,3\n" * 5)
    assert "size=NA" not in add(catalogue, "tea,size\n1,NA\n")


def test_new_words_among_flags_are_refused_and_old_ones_are_not():
    catalogue = mined("tea,jam\nyes,no\nunsure,yes\n", columns={"tea": "flag"})
    assert '"J"' in refusal(catalogue, "tea,jam\nJ,N\n")
    assert add(catalogue, "tea,jam\nunsure,yes\nyes,yes\n") == {"jam": 3, "tea": 2}


def test_lists_with_another_separator_are_refused():
    catalogue = mined("tea,pets\n1,cat;dog\n0,dog\n", columns={"pets": "list"})
    assert "pets=list:|" in refusal(catalogue, "tea,pets\n1,cat|dog\n")
    assert add(catalogue, "tea,pets\n1,cat|dog\n", columns={"pets": "list:|"})["pets=dog"] == 3


def test_case_is_merged_as_it_was_in_items_and_segments():
    catalogue = mined("tea,pet,shop\n1,Cat,North\n0,cat,north\n1,Cat,North\n", by="shop", ignore_case=True)
    assert add(catalogue, "TEA,pet,shop\n1,CAT,NORTH\n") == {"pet=Cat": 4, "tea": 3}
    assert catalogue.segment("North").rows == 4
    assert "contradicts" in refusal(catalogue, "tea,pet,shop\n1,cat,north\n", ignore_case=False)


def test_with_no_reading_a_name_in_another_case_needs_a_decision():
    catalogue = mined("Tea,jam\nTea\ntea\n", recorded=False, ignore_case=True)
    assert "--ignore-case or --no-ignore-case" in refusal(catalogue, "tea,jam\njam\n")
    assert add(catalogue, "tea,jam\njam\n", ignore_case=True) == {"Tea": 4, "jam": 3}


RATINGS = "user,film,stars,day\n1,10,5,2024-01-31\n1,11,2,2024-01-31\n2,10,4,2024-02-13\n2,12,5,2024-02-13\n"


def test_no_option_need_be_repeated():
    options = {"basket": "user", "item": "film", "only": "stars>=4", "skip_items": "Up"}
    catalogue = mined(RATINGS, by="day:month", names={10: "Jaws", 11: "Heat", 12: "Up", 13: "Big"}, **options)
    new = "day;stars;film;user\n2024-02-01;1;10;7\n2024-02-01;5;13;7\n2024-02-01;5;12;7\n2024-03-01;4;10;8\n"
    assert add(catalogue, new) == {"Big": 1, "Jaws": 3}
    assert [catalogue.segment(month).rows for month in ("01", "02", "03")] == [1, 2, 1]
    assert "stars>=4" in refusal(catalogue, RATINGS, only="stars>=3")
    assert '"stars"' in refusal(catalogue, "user,film,day\n9,10,2024-01-01\n")
    with pytest.raises(OptionError, match='counts "Jaws"'):
        add(catalogue, RATINGS, skip_items="Jaws")


@pytest.mark.parametrize(
    ("old", "options", "new", "rows"),
    [
        ("tea,jam,n\n1,0,5\n1,1,2\n", {"weight": "n"}, "n,jam,tea\n10,1,0\n", 17),
        ("tea,jam,n\n1,0,5\n1,1,2\n", {"weight": "n"}, "jam,tea\n1,0\n", 8),
        ("tea,jam,5\ntea,2\n", {"weight": "last"}, "jam,10\n", 17),
        ("tea::jam\ntea\n", {"separator": "::"}, "jam::kale\n", 3),
        (",s1,s2\ntea,1,0\njam,1,1\n", {"transpose": True}, ",s3\njam,4\ntea,0\n", 3),
        ("a,b\nTea?,Pet?\n1,cat\n0,dog\n", {"header_lines": 2}, "a,b\nTea?,Pet?\n1,hen\n", 3),
        ("a,b\nTea?,Pet?\n1,cat\n0,dog\n", {"header_lines": 2}, "a,b\n1,hen\n0,cat\n", 4),
        ("a,b\n1,cat\n0,dog\n", {}, "A,B\n1,hen\n", 3),
        ("T1,tea,jam\nT2,tea\n", {}, "T3,kale\n", 3),
        ("tea\n\njam,tea\n", {"keep_empty": True}, "\njam\n", 5),
    ],
)
def test_the_shape_of_the_file_is_followed(old, options, new, rows):
    catalogue = mined(old, **options)
    assert set(add(catalogue, new)) <= {"tea", "jam", "kale", "a", "b=cat", "b=dog", "b=hen"}
    assert catalogue.rows == rows


def test_a_further_column_of_codes_continues_the_others():
    catalogue = mined("DX1,DX2,sex\nflu,gout,f\ngout,,m\n", columns={"DX*": "item", "*": "skip"})
    assert add(catalogue, "sex,DX1,DX2,DX3\nf,mumps,gout,flu\n") == {"flu": 2, "gout": 3, "mumps": 1}


def test_a_long_file_needs_all_the_columns_of_its_key():
    catalogue = mined("member,day,item\n1,Mon,tea\n1,Mon,jam\n1,Tue,tea\n", basket=["member", "day"])
    assert '"day"' in refusal(catalogue, "member,item\n2,tea\n2,jam\n")
    assert refusal(catalogue, "member,day,item\n2,Mon,tea\n2,Tue,jam\n", basket="member")


def test_no_module_that_guesses_knows_of_the_recorded_reading():
    reader = Path(jtgraph.__file__).parent / "reading"
    guessing = [*reader.glob("layouts/*.py"), *reader.glob("formats/*.py")]
    assert len(guessing) > 20
    assert [path.name for path in guessing if "reading.further" in path.read_text(encoding="utf-8")] == []


def test_the_reading_holds_nothing_of_one_file_but_the_order_of_its_columns():
    rows = [["tea", "pet", "kg"], *([n % 2, "cat" if n % 3 else "dog", n / 7] for n in range(40))]
    turned = [row[::-1] for row in (rows[0], *rows[:0:-1])]
    readings = [
        read(FORMATS[form][0](own)).reading for form in ("csv", "Unicode text", "xlsx") for own in (rows, turned)
    ]
    assert [reading.pop("order", None) for reading in readings] == [rows[0], None] * 3
    assert {json.dumps(reading) for reading in readings} == {
        '{"columns": {"kg": "skip", "pet": "category", "tea": "flag"}, "header": true, "layout": "table"}'
    }
    assert 'The values of "kg" are left out.' in describe_reading(readings[0])


@pytest.mark.parametrize(
    "reading", [[], {"layout": 3}, {"layout": "wide"}, {"columns": {"a": "cuts:x"}}, {"only": "a"}, {"later": 1}]
)
def test_a_damaged_reading_is_refused(reading):
    with pytest.raises(InputError, match="damaged"):
        read_for([["tea"]], Snapshot(1, {"tea": 1}, reading=reading))


def test_each_file_of_a_pattern_follows_the_reading(tmp_path):
    (tmp_path / "a.csv").write_text(THREE)
    (tmp_path / "b.csv").write_text("age;tea\n3;0\n")
    catalogue = mined(PEOPLE, columns={"age": "bins"})
    catalogue.add(str(tmp_path / "*.csv"))
    assert (catalogue.items["age=..40"], catalogue.items["age=80.."], len(catalogue.items)) == (201, 203, 5)


def test_ranges_are_read_back_by_their_names():
    data = read_text(PEOPLE, columns={"age": "bins"})
    catalogue = Snapshot(800, counts_of(data), reading=data.reading)
    assert rows_of(read_for(io.StringIO("tea,age\n1,60..80\n"), catalogue)) == [["age=60..80", "tea"]]


# The property: split anywhere, save the parts in any two ways, mine one and add the other.

CELLS = {
    "tea": st.sampled_from([0, 1]),
    "jam": st.sampled_from([0, 0, 0, 1, 1, 2]),
    "pet": st.sampled_from(["cat", "dog", "dog", "hen", None]),
    "size": st.sampled_from([1, 2, 2, 3, None]),
    "visits": st.sampled_from([0, 1]) | st.integers(0, 40),
    "age": st.integers(18, 90),
    "city": st.sampled_from("abcdefghijklmnopqrstuvwxyz").map("town {}".format),
}


@st.composite
def two_parts(draw, row, most):
    """Some rows, and some more. Each list draws its length first, since it would else seldom be long."""
    sizes = [draw(st.integers(1, most)) for _ in range(2)]
    return [draw(st.lists(row, min_size=size, max_size=size)) for size in sizes]


@st.composite
def split_tables(draw):
    names = draw(st.lists(st.sampled_from(sorted(CELLS.keys() - {"tea"})), min_size=1, max_size=5, unique=True))
    return draw(two_parts(st.fixed_dictionaries({name: CELLS[name] for name in ["tea", *names]}), 30))


def holds(item, row):
    """What an item's name says of a row of the whole table."""
    column, equals, value = item.partition("=")
    cell = row[column]
    if cell is None or not equals:
        return cell is not None and not isinstance(cell, str) and cell > 0
    if ".." in value:
        low, high = value.split("..")
        return float(low or "-inf") <= cell < float(high or "inf")
    return str(cell) == value


def saved_table(draw, rows):
    names = draw(st.permutations(list(rows[0])))
    floats, form = draw(st.booleans()), draw(st.sampled_from([form for form in FORMATS if form != "Polars"]))
    cells = [[float(row[n]) if floats and isinstance(row[n], int) else row[n] for n in names] for row in rows]
    return FORMATS[form][0]([names, *cells])


def check_sum(catalogue, new, rows, count):
    """Every count of the catalogue is that of all the rows, unless the add is refused."""
    try:
        catalogue.add(io.BytesIO(new) if isinstance(new, bytes) else new, again=True)
    except JtgraphError as error:
        event(f"refused: {str(error).partition(':')[2][:25]}")
        return False
    assert (catalogue.rows, dict(catalogue.items)) == (rows, {item: count(item) for item in catalogue.items})
    for pair in list(combinations(catalogue.items, 2))[::7][:3]:
        answer = catalogue.query(*pair).count
        assert answer.low <= count(*pair) <= answer.high
    return True


def mined_part(data, recorded):
    return jtgraph.mine(data if recorded else replace(data, reading=None, categories={}), families=1, counts=0)


@settings(max_examples=60)
@given(split_tables(), st.booleans(), st.booleans(), st.data())
def test_a_table_split_anywhere_adds_up(parts, binned, recorded, ways):
    old, new = parts
    rows, names = old + new, list(old[0])
    columns = {"age": "bins"} if "age" in names and binned else {}
    first = read(saved_table(ways.draw, old), layout="table", header=True, columns=columns)

    def count(*items):
        return sum(all(holds(item, row) for item in items) for row in rows)

    added = check_sum(mined_part(first, recorded), saved_table(ways.draw, new), len(rows), count)
    # Only a column that had no value at all in the first part may turn out not to fit.
    assert added or not recorded or any(all(row[name] is None for row in old) for name in names)


def with_ids(baskets):
    return [[f"T{1000 + len(baskets) * 100 + i}", *basket] for i, basket in enumerate(baskets)]


BASKET_WRITERS = [
    *(lambda b, separator=separator: delimited(b, separator) for separator in ",,;\t|"),
    lambda b: delimited(b, " "),
    lambda b: delimited([[",".join(basket)] for basket in b]),
    lambda b: delimited(with_ids(b)),
    lambda b: delimited(as_padded(b)),
    lambda b: delimited(as_padded(b)[1:], ";", "\r\n", "utf-16"),
    lambda b: delimited(as_long(b)),
    lambda b: delimited(as_long(b)[1:]),
    lambda b: delimited(as_table(b)),
    lambda b: delimited(as_table(b)[1:]),
    lambda b: delimited([["id", "items"], *([i, ";".join(basket)] for i, basket in enumerate(b))]),
    lambda b: json.dumps(b).encode(),
    lambda b: b,
]


SPLIT_BASKETS = st.sampled_from([GOODS[:9], WORDS[:6], CODES[1:9]]).flatmap(
    lambda goods: two_parts(st.lists(st.sampled_from(goods), min_size=1, max_size=4, unique=True), 15)
)


@settings(max_examples=150)
@given(SPLIT_BASKETS, st.sampled_from(BASKET_WRITERS), st.sampled_from(BASKET_WRITERS), st.booleans())
def test_baskets_split_anywhere_add_up(parts, one, other, recorded):
    old, new = parts
    baskets = old + new
    try:
        first = read(one(old))
    except InputError:
        first = None
    if first is None or rows_of(first) != rows_of(old):
        # Too short to show what it is. The user who checks with inspect then says so.
        first = read(old, layout="baskets")

    def count(*items):
        return sum(set(items) <= set(basket) for basket in baskets)

    check_sum(mined_part(first, recorded), other(new), len(baskets), count)
