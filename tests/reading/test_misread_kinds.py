"""Kinds of real files that a narrow rule misreads, each in several forms."""

import io
import random
import struct
import zipfile
from collections import Counter

import openpyxl
import pytest

import jtgraph
from tests.reading.shops import WORDS, as_csv, counts_of, read_text, rows_of, shop

BASKETS = shop(60, WORDS[:9], longest=4)
RNG = random.Random


def short(rows):
    """The lines without their last empty cells."""
    return "".join(line.rstrip(",") + "\n" for line in as_csv(rows).splitlines())


@pytest.mark.parametrize(
    "header",
    [
        ["Submission ID", "Common Name", "Count", "Code", "Details"],
        ["order", "product", "quantity", "discount", "note"],
        ["walk", "bird", "heard", "weather", "remark"],
    ],
)
def test_a_long_file_may_drop_its_last_empty_cells(header):
    rng = RNG(1)
    lines = [
        [f"S{n}", item, rng.randint(1, 9), rng.choice(["", "calm", "windy"]), rng.choice(["", "", "far off"])]
        for n, basket in enumerate(BASKETS)
        for item in basket
    ]
    for text in (short([header, *lines]), short([header, *lines]).replace("\n", ",\n")):
        assert rows_of(read_text(text)) == rows_of(read_text(as_csv([header, *lines])))

    assert rows_of(read_text(short([header, *lines]), basket=header[0], item=header[1])) == rows_of(BASKETS)


def test_a_long_file_of_numbers_may_drop_them_too():
    lines = [[n, WORDS.index(item), *[2, 5][: n % 3]] for n, basket in enumerate(BASKETS) for item in basket]
    data = read_text(as_csv([["order_id", "product_id", "coupon", "discount"], *lines]))
    assert rows_of(data) == rows_of([str(WORDS.index(item)) for item in basket] for basket in BASKETS)


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize(
    "prefix",
    [
        lambda n, basket: [n // 4, n % 4 * 10, len(basket)],
        lambda n, basket: [f"c{n // 4}", 1_700_000_000 + n, len(basket)],
        lambda n, basket: [n // 4, n % 4],
    ],
)
def test_what_stands_before_an_events_items_is_left_out(prefix, separator):
    text = as_csv(([*prefix(n, basket), *basket] for n, basket in enumerate(BASKETS)), delimiter=separator)
    assert rows_of(read_text(text)) == rows_of(BASKETS)


def test_the_size_of_an_event_shows_where_its_numbered_items_start():
    baskets = [[str(WORDS.index(item) + 1) for item in basket] for basket in BASKETS]
    text = as_csv(([n // 4 + 1, n % 4 + 1, len(basket), *basket] for n, basket in enumerate(baskets)), delimiter=" ")
    assert rows_of(read_text(text)) == rows_of(baskets)


@pytest.mark.parametrize("goods", [WORDS[:9], list("23456789")])
@pytest.mark.parametrize(("separator", "given"), [(" ", "space"), (",", ","), ("\t", "tab"), (";", None)])
@pytest.mark.parametrize(
    "comments", ["# Sales of May.\n# One on a line.\n", "% Sales\n%\n% of May\n", "#Sales of May\n"]
)
def test_comments_stay_out_whatever_the_separator(comments, separator, given, goods):
    baskets = shop(30, goods)
    assert rows_of(read_text(comments + as_csv(baskets, delimiter=separator), separator=given)) == rows_of(baskets)


@pytest.mark.parametrize("separator", [" ", ","])
def test_further_comments_may_stand_among_the_baskets(separator):
    text = "".join(f"# Week {n}\n" + as_csv(BASKETS[n : n + 20], delimiter=separator) for n in (0, 20, 40))
    assert rows_of(read_text(text, separator=separator)) == rows_of(BASKETS)


def test_a_header_may_name_what_stands_before_an_events_items():
    lines = [[n // 4, n % 4 * 5, len(basket), *basket] for n, basket in enumerate(BASKETS)]
    assert rows_of(read_text(as_csv([["sid", "eid", "size", "items"], *lines], delimiter=" "))) == rows_of(BASKETS)


def test_hashtags_are_no_comments():
    baskets = [[f"#{item}" for item in basket] for basket in BASKETS]
    assert rows_of(read_text(as_csv(baskets, delimiter=" "), separator="space")) == rows_of(baskets)


@pytest.mark.parametrize("header", ["transactions", "basket", "Items", '"order"', "keywords", "text"])
def test_one_word_may_head_baskets_of_spaced_words(header):
    assert rows_of(read_text(f"{header}\n" + as_csv(BASKETS, delimiter=" "))) == rows_of(BASKETS)


def test_baskets_of_spaced_words_may_stand_in_quotes():
    assert rows_of(read_text("transactions\n" + "".join(f'"{" ".join(own)}"\n' for own in BASKETS))) == rows_of(BASKETS)


def test_a_cell_with_no_brackets_does_not_spoil_the_tags():
    lines = [[n, "".join(map("<{}>".format, own))] for n, own in enumerate(BASKETS)]
    assert rows_of(read_text(as_csv([["Id", "Tags"], *lines, [99, "oil"]]))) == rows_of([*BASKETS, ["oil"]])


@pytest.mark.parametrize("form", ["<{}>", "[{}]", "{{{}}}"])
@pytest.mark.parametrize("columns", [["Id", "Tags"], ["Tags"], ["Id", "Score", "Tags"]])
def test_tags_in_brackets_are_a_list(form, columns):
    cells = [{"Id": n, "Score": n % 7, "Tags": "".join(map(form.format, own))} for n, own in enumerate(BASKETS)]
    assert rows_of(read_text(as_csv([columns, *([row[c] for c in columns] for row in cells)]))) == rows_of(BASKETS)


@pytest.mark.parametrize("no", ["Not selected", "not checked", "Unchecked", "0", "No"])
@pytest.mark.parametrize("name", ["q3_{place}", "{label}", "Which of these? - {label}"])
def test_a_tick_box_holds_its_label_or_a_word_for_no(no, name):
    labels = ["Bus", "Tram", "Ferry", "Bicycle"]
    ticked = [RNG(n).sample(labels, RNG(n).randint(1, 3)) for n in range(40)]
    header = [name.format(place=place, label=label) for place, label in enumerate(labels, 1)]
    rows = [[label if label in own else no for label in labels] for own in ticked]
    catalogue = jtgraph.mine(read_text(as_csv([header, *rows[:38]])), families=1)
    for row in rows[38:]:
        catalogue.add(io.StringIO(as_csv([header, row])), again=True)
    counts = Counter(label for own in ticked for label in own)
    assert {label: n for item, n in catalogue.items.items() for label in labels if item.endswith(label)} == counts
    assert len(catalogue.items) == 4


@pytest.mark.parametrize("last", ["None", "No"])
@pytest.mark.parametrize("name", ["Any of these? - {}", "Any of these? [{}]", "Any of these?: {}", "any_{}"])
def test_a_tick_box_may_be_called_none(name, last):
    labels = ["Salt", "Chilli", "Lemon", last]
    ticked = [RNG(n).sample(labels[:3], n % 3) or [last] for n in range(30)]
    rows = [[n, *(label * (label in own) for label in labels)] for n, own in enumerate(ticked)]
    data = read_text(as_csv([["id", *map(name.format, labels)], *rows]))
    assert sorted(data.counts) == sorted(Counter(label for own in ticked for label in own).values())


def test_a_column_of_yes_and_no_is_no_tick_box_whatever_it_is_called():
    data = read_text(
        "id,Paid? - No,smoker\n"
        + "".join(f"{n},{'Yes' if n % 4 else 'No'},{'Daily' if n % 2 else 'No'}\n" for n in range(20))
    )
    assert counts_of(data) == {"Paid? - No": 15, "smoker=Daily": 10, "smoker=No": 10}


@pytest.mark.parametrize(
    ("values", "counts"),
    [
        ("x,y", {"a=x": 2, "a=y": 1}),
        ("f,n", {"a=f": 2, "a=n": 1}),
        ("t,n", {"a=t": 2, "a=n": 1}),
        ("yes,present", {"a=yes": 2, "a=present": 1}),
        ("t,f", {"a": 2}),
        ("n,y", {"a": 1}),
        ("0,1", {"a": 1}),
    ],
)
def test_a_nominal_is_a_flag_only_if_its_values_are_yes_and_no(values, counts):
    one, other = values.split(",")
    assert counts_of(read_text(f"@relation r\n@attribute a {{{values}}}\n@data\n{one}\n{other}\n{one}\n")) == counts


@pytest.mark.parametrize(
    "header",
    [
        "hull\trig\tnote\noak red\\ pine\tgaff lug\tnew old\n\tclass\tmeta\n",
        "hull\trig\tnote\noak red\\ pine\td\tstring\n\t\t\n",
        "hull\trig\tm#note\noak red\\ pine\tgaff lug\t\n\n",
        "hull\tc#rig\tm#note\n",
        "D#hull\trig\tmS#note\n",
    ],
)
def test_oranges_headers(header):
    data = read_text(header + "oak\tgaff\tnew\nred pine\tlug\told\noak\tlug\told\n")
    assert (data.rows, counts_of(data)) == (3, {"hull=oak": 2, "hull=red pine": 1, "rig=gaff": 1, "rig=lug": 2})


@pytest.mark.parametrize(("place", "name"), [(1, "Description"), (13, "taxonomy"), (1, "Entrez_Gene_Id")])
def test_a_column_that_describes_the_items_is_no_row_of_a_transposed_table(place, name):
    baskets = BASKETS[:12]
    lines = [["gene", *(f"S{n}" for n in range(12))], *([w, *(3 * (w in b) for b in baskets)] for w in WORDS[:9])]
    for n, line in enumerate(lines):
        line.insert(place, name if not n else 7000 + n if "Id" in name else f"kind {n}; of {n}" * (n != 2))
    assert rows_of(read_text(as_csv(lines, delimiter="\t"), transpose=True)) == rows_of(baskets)


@pytest.mark.parametrize("key", ["#{}", "SHOP{}", "{}"])
@pytest.mark.parametrize("orders", [4, 40])
def test_a_shops_export_is_keyed_by_the_name_of_the_order(key, orders):
    header = [
        "Name",
        "Email",
        "Total",
        "Lineitem quantity",
        "Lineitem name",
        "Billing Name",
        *(f"Tax {n}" for n in "ABCD"),
    ]
    rows = [
        [key.format(1001 + n), f"{n % 3}@example.org", 9.5, 1, item, f"Buyer {'ABC'[n % 3]}" * (i == 0), *"    "]
        for n, basket in enumerate(BASKETS[:orders])
        for i, item in enumerate(basket)
    ]
    assert rows_of(read_text(as_csv([header, *rows]))) == rows_of(BASKETS[:orders])


def test_a_main_code_belongs_with_the_numbered_ones():
    rows = [[n, *basket, *[""] * (4 - len(basket))] for n, basket in enumerate(BASKETS)]
    assert rows_of(read_text(as_csv([["stay", "main", "other1", "other2", "other3"], *rows]))) == rows_of(BASKETS)


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize(("top", "left"), [(1, 1), (3, 2)])
def test_a_merged_cell_holds_for_each_of_its_rows(top, left):
    book = openpyxl.Workbook()
    rows = [
        ["region", "size", "tea"],
        ["north", "big", 1],
        ["", "small", 0],
        ["", "", 1],
        ["", "big", 1],
        ["west", "big", 0],
    ]
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            book.active.cell(top + r, left + c, None if cell == "" else cell)
    book.active.merge_cells(start_row=top + 1, end_row=top + 3, start_column=left, end_column=left)
    book.active.merge_cells(start_row=top + 2, end_row=top + 3, start_column=left + 1, end_column=left + 1)
    counts = {"region=north": 3, "region=west": 1, "size=big": 3, "size=small": 2, "tea": 3}
    assert counts_of(jtgraph.read(saved(book))) == counts


def test_hidden_rows_and_columns_get_a_notice(caplog):
    book = openpyxl.Workbook()
    book.active.title = "Plain"
    for sheet in (book.active, book.create_sheet("Filtered & cut")):
        for row in [["tea", "jam", "rice"], [1, 0, 1], [1, 1, 0], [0, 1, 1]]:
            sheet.append(row)
    sheet.row_dimensions[3].hidden = True
    sheet.column_dimensions.group("B", "C", hidden=True)
    jtgraph.read(saved(book), sheet="Plain")
    assert "hidden" not in caplog.text
    assert jtgraph.read(saved(book), sheet=sheet.title).rows == 3
    assert "2 hidden columns and 1 hidden row" in caplog.text


def test_an_opendocument_sheet_has_merged_and_hidden_cells_too(caplog):
    def cell(text, more=""):
        return f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'

    rows = [
        ("", cell("size") + cell("region")),
        ("", cell("big") + cell("north", 'table:number-rows-spanned="2"')),
        ('table:visibility="filter"', cell("small") + "<table:covered-table-cell/>"),
        ("", cell("big") + cell("west")),
    ]
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    table = "".join(f"<table:table-row {more}>{cells}</table:table-row>" for more, cells in rows)
    body = f'<office:body><office:spreadsheet><table:table table:name="S">{table}</table:table></office:spreadsheet>'
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:body></office:document-content>"
        )
    data = jtgraph.read(io.BytesIO(file.getvalue()), layout="table")
    assert counts_of(data) == {"region=north": 2, "region=west": 1, "size=big": 2, "size=small": 1}
    assert "1 hidden row " in caplog.text


def test_a_binary_workbook_has_merged_cells_too():
    def record(kind, *fields):
        body = b"".join(
            struct.pack("<I", field)
            if isinstance(field, int)
            else struct.pack("<I", len(field)) + field.encode("utf-16-le")
            for field in fields
        )
        return (bytes([kind]) if kind < 128 else bytes([kind % 128 + 128, kind // 128])) + bytes([len(body)]) + body

    # The numbers of the records in Microsoft's [MS-XLSB].
    row, text, sheet_name, extent, merged = 0, 6, 156, 148, 176
    begin_cells, end_cells, begin_merged, end_merged = 145, 146, 177, 178
    end_sheet, end_sheets, end_book = 130, 144, 132
    sheet = record(extent, 0, 3, 0, 1) + record(begin_cells)
    for number, cells in enumerate([["size", "region"], ["big", "north"], ["small"], ["big", "west"]]):
        sheet += record(row, number, 0, 0, 0)
        sheet += b"".join(record(text, column, 0, cell) for column, cell in enumerate(cells))
    sheet += record(end_cells) + record(begin_merged, 1) + record(merged, 1, 2, 1, 1) + record(end_merged)
    link = '<Relationships><Relationship Id="r" Target="worksheets/sheet1.bin"/></Relationships>'
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        book.writestr("xl/workbook.bin", record(sheet_name, 0, 1, "r", "S") + record(end_sheets) + record(end_book))
        book.writestr("xl/_rels/workbook.bin.rels", link)
        book.writestr("xl/worksheets/sheet1.bin", sheet + record(end_sheet))
    data = jtgraph.read(io.BytesIO(file.getvalue()), layout="table")
    assert counts_of(data) == {"region=north": 2, "region=west": 1, "size=big": 2, "size=small": 1}


@pytest.mark.parametrize("text", ["hair,feathers,eggs\n", "age;sex;city\r\n\r\n", "order,product\n", "id\ttea\tjam"])
def test_a_file_that_is_only_a_header_says_so(text, caplog):
    try:
        read_text(text)
    except jtgraph.InputError as error:
        said = str(error)
    else:
        said = caplog.text
    assert "has no rows" in said


def test_two_decembers_stay_apart():
    text = "Date,tea,jam\n31/12/2023,1,0\n01/12/2024,1,1\n02/12/2024,0,1\n05/01/2025,1,1\n"
    catalogue = jtgraph.mine(read_text(text, by="Date:year-month"), by="Date:year-month", families=1)
    catalogue.add(io.StringIO("Date,tea,jam\n02/01/2025,1,0\n"))
    assert [catalogue.segment(month).rows for month in ("2023-12", "2024-12", "2025-01")] == [1, 2, 2]
