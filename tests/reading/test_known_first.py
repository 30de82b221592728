"""What a catalogue knows outweighs the signs by which a first file is guessed at."""

import pytest

from tests.reading.test_further_rows import add, mined

AMOUNTS = {"columns": dict.fromkeys(["tea", "jam", "egg"], "quantity")}
REGIONS = "region,tea,jam,egg\n" + "north,1,0,0\nAll,0,2,2\nsouth,3,0,0\nwest,0,1,1\n" * 5
CUSTOMERS = "id,tea,jam,egg\nC1,1,0,0\nC2,0,2,2\nC3,3,0,0\n"
GRADES = "art,law\n" + "a,b\nd,c\nc,i\n" * 3
SAMPLES = "name,a,b,c\nsoil,clay,sand,clay\nwren,1,0,1\ncoot,0,1,1\nrook,1,1,0\n"


@pytest.mark.parametrize(
    ("old", "options", "new", "rows", "counts"),
    [
        (REGIONS, AMOUNTS, "region,tea,jam,egg\nnorth,1,1,1\nsouth,1,1,1\nwest,2,2,2\n", 23, {"region=west": 6}),
        (REGIONS, AMOUNTS, "region,tea,jam,egg\nnorth,1,1,1\nAll,0,3,3\n", 22, {"region=All": 6, "jam": 12}),
        (CUSTOMERS, AMOUNTS, "id,tea,jam,egg\nC7,1,1,1\nC8,1,1,1\nC9,2,2,2\n", 6, {"tea": 5, "jam": 4}),
        (SAMPLES, {"transpose": True}, "name,d,e\nsoil,clay,sand\nwren,1,\ncoot,0,\nrook,1,\n", 5, {"soil=sand": 2}),
        ("3:1 2:0 home\n2:0 away\n3:1\n", {"separator": "space"}, "3:1 2:0\n", 4, {"3:1": 3, "2:0": 3}),
        ("1 3:1 5:1\n0 3:1\n", {}, "1 3:10\n", 3, {"3": 3}),
        ("1 3:1 5:1\n0 3:1\n", {}, "5:1\n", 3, {"5": 2}),
        ("1 2:9:4 5\n2 3:7:3 4\n", {}, "3:5:5\n", 3, {"3": 2}),
        ("1 @ann\n2 1 tea\n2\n", {"separator": "space"}, "@ann 1\n1 2\n", 5, {"@ann": 2, "1": 4}),
        ("1 -2 3\n-2 3\n1\n", {}, "3 -2\n", 4, {"-2": 3}),
        ("E4,C#4\nD#4,C#4,E4\nE4\n", {}, "C#4,D#4\nE4,C#4\n", 5, {"C#4": 4, "D#4": 2}),
        ("a,b,c\nb,d\nc\n", {}, "a,b\nc,d\nc\n", 6, {"c": 4, "d": 2}),
        (GRADES, {"header": True}, "art,law\nd,c\nc,i\na,b\n", 12, {"art=d": 4}),
        (GRADES, {"header": True}, "ART,LAW,\nd,c,\nc,,\na,b,\n", 12, {"art=d": 4}),
    ],
)
def test_what_would_be_skipped_or_misread_in_a_first_file_is_counted(old, options, new, rows, counts):
    catalogue = mined(old, **options)
    items = set(catalogue.items)
    found = add(catalogue, new)
    assert (catalogue.rows, {item: found[item] for item in counts}, set(found)) == (rows, counts, items)


@pytest.mark.parametrize(
    ("old", "options", "new", "rows"),
    [
        (REGIONS, AMOUNTS, "region,tea,jam,egg\nnorth,1,1,1\nsouth,1,1,1\nAll,2,2,2\n", 22),
        (REGIONS, AMOUNTS, "region,tea,jam,egg\nnorth,1,1,1\nsouth,1,1,1\nTotaal,2,2,2\n", 22),
        (CUSTOMERS, AMOUNTS, "id,tea,jam,egg\nC7,1,1,1\nC8,1,1,1\nTotaal,2,2,2\n", 5),
        (REGIONS, AMOUNTS, "region,tea,jam,egg\nnorth,2,0,1\nAll,2,0,1\n", 21),
        (CUSTOMERS, AMOUNTS, "id,tea,jam,egg\nC7,1,1,1\nTotal,1,1,1\n", 4),
        (SAMPLES, {"transpose": True}, "name,note,d\nsoil,top,clay\nwren,small,1\ncoot,black,0\nrook,loud,1\n", 4),
        ("art\tlaw\nd\td\n\tclass\n" + "d\td\nc\ti\n" * 3, {}, "art\tlaw\nd\td\n\tclass\nd\td\n", 7),
        ("art\tlaw\nd\td\n\t\n" + "d\td\nc\ti\n" * 3, {}, "art\tlaw\nd\td\n\t\nd\td\n", 7),
        ("c,d\nd,d\n,\n1,0\n0,1\n", {}, "c,d\nd,d\n,\n1,1\n", 3),
    ],
)
def test_totals_notes_and_headers_are_still_no_rows(old, options, new, rows):
    catalogue = mined(old, **options)
    add(catalogue, new)
    assert catalogue.rows == rows


def test_a_known_value_ends_one_of_a_folders_parts(tmp_path):
    catalogue = mined(REGIONS, **AMOUNTS)
    (tmp_path / "a.csv").write_text("region,tea,jam,egg\nnorth,1,1,1\nAll,0,3,3\n")
    (tmp_path / "b.csv").write_text("region,tea,jam,egg\nwest,1,0,0\n")
    catalogue.add(tmp_path)
    assert (catalogue.rows, catalogue.items["region=All"]) == (23, 6)
