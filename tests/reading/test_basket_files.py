"""A basket a line, in the ways that people and programs save it."""

import pandas as pd
import pytest

import jtgraph
from tests.reading.shops import CODES, GOODS, WORDS, as_csv, read_text, rows_of, shop


def padded(baskets, filler=""):
    width = max(map(len, baskets))
    return [basket + [filler] * (width - len(basket)) for basket in baskets]


def titles(pattern, baskets, first=1):
    return [pattern.format(first + i) for i in range(max(map(len, baskets)))]


def led(rows, *leaders):
    """Each row after some cells that depend on its number."""
    return [[*(leader(i) for leader in leaders), *row] for i, row in enumerate(rows)]


def joined(baskets, separator):
    return [[separator.join(basket)] for basket in baskets]


def day(i):
    return f"2024-{1 + i // 84 % 12:02}-{1 + i // 3 % 28:02}"


def lines(texts):
    return "".join(text + "\n" for text in texts)


def r_csv(baskets):
    cells = [[f'"{cell}"' if cell else "NA" for cell in row] for row in padded(baskets)]
    header = [f'"{name}"' for name in ["", *titles("V{}", baskets)]]
    return lines(",".join(row) for row in [header, *led(cells, lambda i: f'"{i + 1}"')])


def retail_export(baskets):
    header = ["Transaction_ID", "Date", "Customer_Name", "Product", "Total_Items", "Total_Cost", "Payment_Method"]
    rows = [
        [10**9 + i, day(i) + " 10:15:00", f"Customer {i * 7 % 50}", basket, i % 9 + 1, 3.5 + i, ("Cash", "Card")[i % 2]]
        for i, basket in enumerate(baskets)
    ]
    return as_csv([header, *rows])


BY_NAME = {
    "plain": as_csv,
    "tabs": lambda b: as_csv(b, delimiter="\t"),
    "bars": lambda b: as_csv(b, delimiter="|"),
    "comma and space": lambda b: lines(map(", ".join, b)),
    "separator at the end": lambda b: lines(",".join(row) + "," for row in b),
    "all quoted": lambda b: as_csv(b, quoting=1),
    "padded": lambda b: as_csv(padded(b)),
    "padded with NaN": lambda b: as_csv(padded(b, "NaN")),
    "padded with 0": lambda b: as_csv(padded(b, "0")),
    "padded with a dash": lambda b: as_csv([titles("Item{}", b), *padded(b, "-")]),
    "numbered header": lambda b: as_csv([titles("item_{}", b), *padded(b)]),
    "numbered header, ragged": lambda b: as_csv([titles("Product {}", b), *b]),
    "unknown numbered header": lambda b: as_csv([titles("Column{}", b), *padded(b)], delimiter=";"),
    "one name for all columns": lambda b: as_csv([titles("Item", b), *padded(b)]),
    "gaps": lambda b: as_csv([titles("Item {}", b), *(row[::-1] for row in padded(b))]),
    "title and no header": lambda b: "Sales of March\n\n" + as_csv(b),
    "header from 0": lambda b: as_csv([titles("Item{}", b, 0), *padded(b)]),
    "one word as header": lambda b: as_csv([["Items"], *b]),
    "one word as header, padded": lambda b: as_csv(padded([["Products"], *b])),
    "pandas": lambda b: pd.DataFrame(padded(b, None)).to_csv(),
    "pandas without index": lambda b: pd.DataFrame(padded(b, None)).to_csv(index=False),
    "pandas without header": lambda b: pd.DataFrame(padded(b, None)).to_csv(header=False),
    "R": r_csv,
    "title": lambda b: "Sales of March\n\n" + as_csv([titles("Item {}", b), *padded(b)]),
    "comment": lambda b: "# exported from till 3\n" + as_csv(b),
    "sep line": lambda b: "sep=;\n" + as_csv(b, delimiter=";"),
    "count": lambda b: as_csv([["Item(s)", *titles("Item {}", b)], *led(padded(b), lambda i: len(b[i]))]),
    "count without header": lambda b: as_csv(led(b, lambda i: len(b[i]))),
    "count last": lambda b: as_csv(
        [[*titles("Item {}", b), "Count"], *([*row, len(own)] for row, own in zip(padded(b), b, strict=True))]
    ),
    "id": lambda b: as_csv(led(b, lambda i: i + 1)),
    "id with gaps": lambda b: as_csv(led(b, lambda i: 5001 + 3 * i + i % 2)),
    "serial id": lambda b: as_csv(led(b, lambda i: f"T{100 * (i + 1)}")),
    "id and header": lambda b: as_csv([["TID", "Items"], *led(b, lambda i: i + 1)]),
    "id and unknown header": lambda b: as_csv([["Kassabon", "Boodschappen"], *led(b, lambda i: i + 1)]),
    "id and numbered header": lambda b: as_csv([["order", *titles("item{}", b)], *led(padded(b), lambda i: f"A-{i}")]),
    "id and date": lambda b: as_csv(
        [["Order ID", "Date", *titles("Item {}", b)], *led(padded(b), lambda i: 900 + i, day)]
    ),
    "id and count": lambda b: as_csv(led(b, lambda i: i + 1, lambda i: len(b[i]))),
    "date": lambda b: as_csv(led(b, day)),
    "id and colon": lambda b: lines(f"T{i + 1}: " + ", ".join(row) for i, row in enumerate(b)),
    "one cell": lambda b: as_csv(joined(b, ",")),
    "one cell and header": lambda b: as_csv([["Products"], *joined(b, ",")]),
    "one cell and unknown header": lambda b: as_csv([["groceries"], *joined(b, ", ")]),
    "one cell and id": lambda b: as_csv([["Transaction ID", "Items"], *led(joined(b, ", "), lambda i: i + 1)]),
    "one cell and id without header": lambda b: as_csv(led(joined(b, ","), lambda i: i + 1)),
    "one cell and unknown names": lambda b: as_csv([["nr", "spullen"], *led(joined(b, ";"), lambda i: i + 1)]),
    "one cell after a tab": lambda b: as_csv(led(joined(b, ","), lambda i: f"T{i}"), delimiter="\t"),
    "one cell after a semicolon": lambda b: as_csv([["id", "basket"], *led(joined(b, ","), str)], delimiter=";"),
    "one cell with bars": lambda b: as_csv(
        [["movieId", "title", "genres"], *led(joined(b, "|"), str, lambda i: f"Film {i}, The (1995)")]
    ),
    "one cell with lines": lambda b: as_csv([["Order", "Products"], *led(joined(b, "\n"), str)]),
    "one cell for each visit": lambda b: as_csv(
        [["Customer", "Date", "Items"], *led(joined(b, ", "), lambda i: f"C{i % 3}", day)]
    ),
    "one cell and a total": lambda b: as_csv(
        [["id", "products", "total"], *([i, ",".join(row), 2.5 * len(row)] for i, row in enumerate(b))]
    ),
    "Python lists": lambda b: lines(map(str, b)),
    "Python lists in a frame": lambda b: pd.DataFrame({"bought": b}).to_csv(),
    "Python lists in a series": lambda b: pd.Series(b).to_csv(),
    "Python sets in a frame": lambda b: pd.DataFrame({"id": range(len(b)), "x": map(set, b)}).to_csv(index=False),
    "Python lists among details": retail_export,
    "braces": lambda b: lines("{" + ", ".join(row) + "}" for row in b),
    "arules": lambda b: as_csv(
        [["", "items", "transactionID"], *([i + 1, "{" + ",".join(row) + "}", i + 1] for i, row in enumerate(b))]
    ),
}
BY_WORD = {
    "spaces": lambda b: lines(map(" ".join, b)),
    "single quotes": lambda b: lines(", ".join(f"'{item}'" for item in row) for row in b),
    "spaces after a tab": lambda b: as_csv(led(joined(b, " "), lambda i: i + 1), delimiter="\t"),
    "spaces after an id": lambda b: as_csv(led(b, lambda i: f"T{i + 1}"), delimiter=" "),
    "spaces in one cell": lambda b: as_csv([["id", "items"], *led(joined(b, " "), str)]),
}
BY_NUMBER = {
    "FIMI": lambda b: lines(" ".join(row) + " " for row in b),
    "FIMI sorted": lambda b: lines(" ".join(sorted(row, key=int)) for row in b),
    "FIMI with tabs": lambda b: as_csv(b, delimiter="\t"),
    "FIMI with comments": lambda b: "# five tills\n% one week\n" + as_csv(b, delimiter=" "),
    "commas": as_csv,
    "padded": lambda b: as_csv(padded(b)),
    "numbered header": lambda b: as_csv([titles("item{}", b), *padded(b)]),
    "pandas floats": lambda b: pd.DataFrame(padded([list(map(int, row)) for row in b], None)).to_csv(index=False),
    "id": lambda b: lines(", ".join(map(str, row)) for row in led(b, lambda i: i + 1)),
    "id and header": lambda b: as_csv([["tid", "items"], *led(joined(b, " "), str)]),
    "one cell": lambda b: as_csv([["order_id", "product_ids"], *led(joined(b, ","), str)]),
    "one cell after a tab": lambda b: as_csv(led(joined(b, ","), lambda i: i + 1), delimiter="\t"),
    "IBM Quest": lambda b: as_csv(led(b, lambda i: i + 1, lambda i: i + 1, lambda i: len(b[i])), delimiter=" "),
    "count": lambda b: as_csv(led(b, lambda i: len(b[i])), delimiter=" "),
    "Python lists": lambda b: lines(f"[{', '.join(row)}]" for row in b),
}
WRITERS = [
    pytest.param(goods, write, id=f"{kind}: {name}")
    for kind, goods, writers in (("names", GOODS, BY_NAME), ("words", WORDS, BY_WORD), ("numbers", CODES, BY_NUMBER))
    for name, write in writers.items()
]


@pytest.mark.parametrize("rows", [7, 120])
@pytest.mark.parametrize(("goods", "write"), WRITERS)
def test_baskets_read_back_with_no_option(goods, write, rows):
    baskets = shop(rows, goods)
    data = read_text(write(baskets))
    assert (data.layout, rows_of(data)) == ("baskets", rows_of(baskets))


@pytest.mark.parametrize("text", ["1 2\n1 3\n2 3\n", "1 3 4\n2 3\n3 5 6\n4 5\n5 6 7\n6 8\n", "A B C\nA C\nB D E\n"])
def test_small_examples_lose_no_item(text):
    assert rows_of(read_text(text)) == [line.split() for line in text.splitlines()]


def test_baskets_sorted_by_size_show_their_separator_late():
    assert read_text("tea\njam\n" * 400 + "tea;jam\n" * 9).items == ("jam", "tea")


def test_one_very_long_basket_is_read_whole():
    data = read_text("1 2\n" + " ".join(map(str, range(30_000))) + "\n3\n")
    assert list(map(len, data)) == [2, 30_000, 1]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("tea:jam\ntea\n", "--separator"),
        ('Items,Count\n"tea,jam",3\ntea,5\n"jam,rice",2\n', "each line counts once"),
        ("first,second\n" + "tea,jam,rice\ntea\njam,tea\n" * 3, "--header"),
        ("T1,tea,jam\nT2,tea\n", "--column 0=item"),
        ("whole milk,tea\nwhole\xa0milk\n", "kind of space"),
    ],
)
def test_a_doubtful_reading_gets_a_notice(caplog, text, said):
    read_text(text)
    assert said in caplog.text


def test_ignoring_case_merges_the_names_of_a_data_set_that_was_read_before():
    data = jtgraph.read([["Tea", "tea", "jam"], ["tea"], ["Jam", "TEA"], ["jam"]])
    assert rows_of(jtgraph.read(data, ignore_case=True)) == [["jam", "tea"], ["tea"], ["jam", "tea"], ["jam"]]


def test_ignoring_case_merges_labels():
    data = read_text("tea,jam,shop\n1,0,North\n0,1,north\n1,1,north\n1,1,south\n", by="shop", ignore_case=True)
    assert (data.labels.values, data.labels.codes.tolist()) == (("north", "south"), [0, 0, 0, 1])
