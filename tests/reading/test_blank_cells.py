"""Which cells are blanks, and what `missing` and `blank` make of them, in a first file and in further ones."""

import io

import pandas as pd
import pytest

import jtgraph

SURVEY = "tea,size,age,pets\ny,S,20,cat;dog\nn,NA,99,None\n?,None,40,\n,L,,cat\n,,,\n"
ROLES = {"age": "cuts:30", "pets": "list:;"}


def read(text, **keywords):
    return jtgraph.read(io.StringIO(text), **{"layout": "table", "header": True} | keywords)


def rows(data):
    return [" ".join(row) for row in data]


def test_each_unknown_cell_is_its_columns_blank_item():
    data = read(SURVEY, columns=ROLES, missing="unknown", blank=99)
    assert rows(data) == [
        "age=..30 pets=cat pets=dog size=S tea",
        "age=? pets=None size=?",
        "age=30.. pets=? size=None tea=?",
        "age=? pets=cat size=L tea=?",
        "age=? pets=? size=? tea=?",
    ]
    assert data.blanks.rows == {"age": 3, "pets": 2, "size": 2, "tea": 3}
    assert jtgraph.mine(data).variables["tea"] == ("tea", "tea=?")


def test_a_code_is_absent_unless_blanks_are_unknown_and_may_be_for_one_column():
    text = "a,b\n1,1\n2,9\n9,9\n9.0,2\n"
    roles = {"*": "category"}
    assert rows(read(text, columns=roles, blank=["9"])) == ["a=1 b=1", "a=2", "", "b=2"]
    assert rows(read(text, columns=roles, blank="a=9", missing="unknown"))[1:3] == ["a=2 b=9", "a=? b=9"]


def test_a_code_does_not_keep_a_column_from_being_flags():
    data = read("tea\n" + "1\n0\nNot asked\n" * 9, blank="not asked", missing="unknown")
    assert dict(zip(data.items, data.counts.tolist(), strict=True)) == {"tea": 9, "tea=?": 9}


def test_unknown_gaps_do_not_make_ratings_look_like_quantities():
    lines = [
        ",".join("" if (row + column) % 3 == 0 else str(1 + row * column % 5) for column in (1, 2, 3))
        for row in range(60)
    ]
    assert set(read("\n".join(["a,b,c", *lines]), missing="unknown").categories) == {"a", "b", "c"}


def test_the_gaps_of_a_frame_are_unknown_and_count_by_weight():
    frame = pd.DataFrame({"tea": [1, None, 0], "size": ["S", None, None]})
    data = jtgraph.read(frame, layout="table", missing="unknown", weight=[1, 5, 2])
    assert data.blanks.rows == {"size": 7, "tea": 5}


def test_a_blank_item_follows_its_column_when_that_is_renamed_or_skipped():
    text = "7,8,size\n1,1,S\n?,?,\n0,0,L\n"
    data = read(text, missing="unknown", names={7: "tea"}, skip_items="8")
    assert rows(data) == ["size=S tea", "size=? tea=?", "size=L"]
    assert jtgraph.mine(data).query("tea").count.high == 2
    with pytest.raises(jtgraph.OptionError, match='"small" no longer names its column'):
        read(text, missing="unknown", names={"size=S": "small"})


def test_a_column_that_some_files_lack_is_unknown_in_their_rows(tmp_path):
    (tmp_path / "1.csv").write_text("tea,size\ny,S\nn,L\n")
    (tmp_path / "2.csv").write_text("tea,jam\ny,y\nn,n\n")
    data = jtgraph.read(tmp_path / "*.csv", layout="table", header=True, missing="unknown")
    assert rows(data) == ["jam=? size=S tea", "jam=? size=L", "jam size=? tea", "size=?"]
    assert jtgraph.mine(data).query(without=["jam"]).count.low == 1


def test_added_rows_follow_the_catalogues_blanks():
    survey = jtgraph.mine(read("tea,size\ny,S\nn,L\n", missing="unknown", blank=99))
    survey.add(io.StringIO("tea,size\n99,NA\ny,M\n"))
    survey.add(io.StringIO("size\nS\nM\n"))
    assert dict(survey.items) == {"size=?": 1, "size=L": 1, "size=M": 2, "size=S": 2, "tea": 2, "tea=?": 3}
    assert survey.query(without=["tea"]).count.low == 1


@pytest.mark.parametrize(
    ("mined", "added", "says"),
    [
        ({}, {"missing": "unknown"}, "its blanks are absent"),
        ({"missing": "unknown"}, {"missing": "absent"}, "its blanks are unknown"),
        ({}, {"blank": "S"}, 'it counts "size=S"'),
    ],
)
def test_added_rows_cannot_change_what_a_blank_is(mined, added, says):
    survey, more = jtgraph.mine(read("tea,size\ny,S\nn,L\n", **mined)), "tea,size\n?,S\nn,S\n"
    with pytest.raises(jtgraph.OptionError, match=says):
        survey.add(io.StringIO(more), **added)
    with pytest.raises(jtgraph.OptionError, match=says):
        survey.add(read(more, **added))
    assert survey.rows == 2


def test_options_that_cannot_apply_are_named(caplog):
    with pytest.raises(jtgraph.OptionError, match="absent or unknown"):
        read(SURVEY, missing="maybe")
    with pytest.raises(jtgraph.OptionError, match="need the cells"):
        jtgraph.read(read(SURVEY), missing="unknown")
    with pytest.raises(jtgraph.InputError, match="whose cell a blank is"):
        read("id,tea\n1,y\n1,?\n2,n\n", basket="id", missing="unknown")
    assert not jtgraph.read([["tea", "jam"], ["tea"]], missing="unknown").blanks.unknown
    assert "was not read as a table" in caplog.text
    read("tea,jam\nx,x\n,x\n", missing="unknown")
    assert 'no cell of "tea" says no' in caplog.text
