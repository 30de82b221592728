"""What release 1.2 stored must open whole, and give the same bounds or narrower, in every later release.

The files in format-3 never change. They hold three catalogues of made-up rows, as dumps and as one graph:

- survey: the first 120 lines of survey.csv, with unknown blanks, weights, cuts and segments. The others were added.
- sales: the first 100 orders of sales.csv, with groups and a condition. The others were added.
- sheet: the workbook that `workbook` makes of SHEET, with its blanks read as absent.
"""

import csv
import io
import json
import math
from collections import Counter
from pathlib import Path

import pytest

import jtgraph
from jtgraph.files.dump import VERSION
from tests.compatibility.recordings import ask, assert_whole, recorded, recorded_store, within

FOLDER = Path(__file__).parent / "format-3"
DUMPS = {kind: recorded(3, kind) for kind in ("survey", "sales", "sheet")}
GRAPH, ANSWERS = recorded(3, "graph"), recorded(3, "answers")
SHEET = [[1, 1, "red"], [0, 0, "blue"], [None, None, None], [1, 0, None], [1, 1, "red"]] * 5


def lines_of(name):
    with (FOLDER / name).open(newline="") as file:
        return list(csv.DictReader(file, delimiter=";"))


def survey_rows():
    """Yield each row's items, with `column=?` for a blank, its weight and its region."""
    for line in lines_of("survey.csv"):
        age, kg = int(line["age"]), float(line["kg"].replace(",", "."))
        row = {good if line[good] else f"{good}=?" for good in ("tea", "jam") if line[good] != "0"}
        row.add("colour=?" if line["colour"] in ("", "-9") else f"colour={line['colour']}")
        row.add("age=?" if age == 99 else "age=..30" if age < 30 else "age=30..50" if age < 50 else "age=50..")
        row.add("kg=..5" if kg < 5 else "kg=5..")
        yield row, int(line["times"]), line["region"]


def sales_rows():
    baskets = []
    for line in lines_of("sales.csv"):
        if line["order"]:
            baskets.append(set())
        if line["status"] == "present" and float(line["kg"].replace(",", ".")) >= 1:
            baskets[-1].add(line["product"].split()[1])
    return [(basket, 1, None) for basket in baskets]


ROWS = {"survey": list(survey_rows()), "sales": sales_rows()}


def workbook(rows):
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["notes"])
    sheet = book.create_sheet("Answers")
    for row in (["tea", "jam", "colour"], *rows):
        sheet.append(row)
    book.save(file)
    return io.BytesIO(file.getvalue())


def true_range(asked):
    """Return the rows that surely meet a query, and those that may, depending on what their blanks hide."""
    surely = possibly = 0
    for row, times, region in ROWS[asked["catalogue"]]:
        wanted = dict.fromkeys(asked["with"], True) | dict.fromkeys(asked["without"], False)
        seen = [item for item in wanted if f"{item.partition('=')[0]}=?" not in row]
        if asked["segment"] in (None, region) and all((item in row) == wanted[item] for item in seen):
            possibly += times
            surely += times if len(seen) == len(wanted) else 0
    return surely, possibly


def assert_answers(catalogues):
    for asked in ANSWERS:
        catalogue, (surely, possibly) = catalogues[asked["catalogue"]], true_range(asked)
        for count, (low, high) in [
            (ask(catalogue, asked), (asked["low"], asked["high"])),
            (ask(catalogue, asked, families="all"), asked["trees"]),
        ]:
            assert low <= count.low <= surely <= possibly <= count.high <= high, asked
    best = catalogues["sales"].patterns(chance="sizes")[0]
    assert best.items in (("jam", "tea"), ("cheese", "pasta"))
    assert 1 < best.adjusted.lift < best.lift
    assert any("5 blank cells" in note for note in catalogues["sheet"].query("colour=red").notes)


def gained(catalogue, data):
    """Add some rows, and return how many they were and what each item gained."""
    rows, items = catalogue.rows, Counter(catalogue.items)
    catalogue.add(data)
    return catalogue.rows - rows, Counter(catalogue.items) - items


def assert_readings_are_followed(catalogues):
    """Each of these files is too short to show how it must be read."""
    visit = io.StringIO("kg;times;region;tea;jam;colour;age\n1,500;2;north;;1;-9;99\n")
    assert gained(catalogues["survey"], visit) == (2, dict.fromkeys(["kg=..5", "tea=?", "jam", "colour=?", "age=?"], 2))
    orders = "order;product;status;kg\n" + "".join(f"{order};small tea;heard;1,500\n" for order in range(5))
    orders += ";large jam;heard;1,500\n;large rice;absent;1,500\n;large oil;heard;0,500\n"
    assert gained(catalogues["sales"], io.StringIO(orders)) == (5, {"tea": 5, "jam": 1})
    sheet = workbook([[1, 1, "red"], [None, None, None], [1, 1, "red"]])
    assert gained(catalogues["sheet"], sheet) == (2, {"tea": 2, "jam": 2, "colour=red": 2})


def test_the_files_use_what_format_3_added():
    survey, sales, sheet = (dump["catalogue"] for dump in DUMPS.values())
    assert {dump["version"] for dump in DUMPS.values()} == {3}
    assert all(part["sizes"] and part["item_floors"] for part in (survey, sales, survey["segments"][0]["catalogue"]))
    assert (survey["blanks"]["unknown"], sheet["blanks"]["unknown"]) == (True, False)
    readings = [json.loads(catalogue["reading"]) for catalogue in (survey, sales, sheet)]
    assert set().union(*readings) >= {"order", "group", "habits", "missing", "blank"}
    assert {habit for reading in readings for habit in reading["habits"]} == {
        *("decimal sign of kg", "a key is written once", "absence is told by status", "key of group"),
        *("an empty line is a row", "sheet"),
    }
    assert {f"{label}.{key}" for label, properties in GRAPH["nodes"] for key in properties} >= {
        *(f"JtCatalogue.{key}" for key in ("graph_format", "size_rows", "size_squares", "blanks")),
        *(f"JtItem.{key}" for key in ("size_counts", "floors", "floors_checksum")),
    }
    assert [node[1]["number"] for node in GRAPH["nodes"] if node[0] == "JtMigration"] == [1, 2, 3]
    # The last answer is one that only an item's own floor gives.
    pair, high = ANSWERS[-1]["with"], ANSWERS[-1]["high"]
    assert 0 < high < min(sales["counts"]["floors"]["2"] - 1, *(sales["items"][item] for item in pair))


@pytest.mark.parametrize("kind", ROWS)
def test_the_classes_of_sizes_are_as_the_manual_defines_them(kind):
    sizes = DUMPS[kind]["catalogue"]["sizes"]
    rows, squares = ([0] * len(sizes["rows"]) for _ in range(2))
    items = {item: [0] * len(rows) for item in sizes["items"]}
    for row, times, _ in ROWS[kind]:
        size_class = len(row) if len(row) <= 4 else math.ceil(2 * math.log2(len(row)))
        rows[size_class] += times
        squares[size_class] += times * len(row) ** 2
        for item in row:
            items[item][size_class] += times
    assert sizes == {"rows": rows, "squares": squares, "items": items}


def test_the_dumps_open_whole_in_memory_and_answer_as_recorded(tmp_path):
    catalogues = {kind: jtgraph.load(FOLDER / f"{kind}.json") for kind in DUMPS}
    for kind, catalogue in catalogues.items():
        assert_whole(catalogue, DUMPS[kind], tmp_path)
    assert_answers(catalogues)
    assert_readings_are_followed(catalogues)


def test_the_same_rows_are_known_again_and_their_reading_is_recorded_in_the_same_words():
    with pytest.raises(jtgraph.JtgraphError, match="again=True"):
        jtgraph.load(FOLDER / "sheet.json").add(workbook(SHEET))
    groups = f"{FOLDER / 'groups.csv'}:group"
    today = jtgraph.read(FOLDER / "sales.csv", basket="order", item="product", only="kg>=1", group=groups).reading
    reading = json.loads(DUMPS["sales"]["catalogue"]["reading"])
    assert within(reading, today) == reading


@pytest.mark.parametrize("kind", DUMPS)
def test_a_dump_changes_only_with_its_version(kind, tmp_path):
    jtgraph.load(FOLDER / f"{kind}.json").dump(tmp_path / "again.json")
    assert (json.loads((tmp_path / "again.json").read_bytes()) == DUMPS[kind]) == (VERSION == 3)


def test_the_dumps_load_whole_into_a_store(store, tmp_path):
    for kind, dump in DUMPS.items():
        assert_whole(store.load(FOLDER / f"{kind}.json", f"loaded {kind}"), dump, tmp_path)


def test_the_graph_opens_whole_and_answers_as_recorded(neo4j_server, tmp_path):
    with recorded_store(neo4j_server, GRAPH) as store:
        catalogues = {kind: store[dump["name"]] for kind, dump in DUMPS.items()}
        for kind, catalogue in catalogues.items():
            assert store.verify(catalogue.name) == []
            assert_whole(catalogue, DUMPS[kind], tmp_path)
        assert_answers(catalogues)
        # The recipes read the items' floors, the blanks and the sizes in Cypher, apart from the code above.
        for asked in (ANSWERS[0], ANSWERS[-1]):
            (found,) = store.recipe("count", catalogue=DUMPS[asked["catalogue"]]["name"], items=asked["with"])
            assert true_range(asked)[1] <= found["at_most"] <= asked["high"]
        assert store.recipe("beyond-size", catalogue=DUMPS["sales"]["name"], item="tea")[0]["item"] == "jam"
        assert_readings_are_followed(catalogues)
        assert [store.verify(dump["name"]) for dump in DUMPS.values()] == [[], [], []]
