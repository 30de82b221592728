"""What each column of a mixed table is taken for, and what is said about it."""

import random

import pytest

from jtgraph import InputError
from jtgraph.model.snapshot import Snapshot
from jtgraph.reading.read import read_for
from tests.reading.shops import as_csv, counts_of, read_text, rows_of

# How a cell is drawn, and the role that its column must get.
COLUMNS = {
    "smoker": (lambda r: r.choice(["Yes", "No"]), "flag"),
    "senior": (lambda r: r.choice("01"), "flag"),
    "sex": (lambda r: r.choice("MF"), "category"),
    "contract": (lambda r: r.choice(["Monthly", "One year", "Two years"]), "category"),
    "lines": (lambda r: r.choice(["Yes", "No", "No phone"]), "category"),
    "town": (lambda r: r.choice(["Paris, TX", "Athens, GA", "Rome, GA", "Berlin, NH"]), "category"),
    "Pclass": (lambda r: r.choice("123"), "category"),
    "agreement": (lambda r: r.choice("12345"), "category"),
    "legs": (lambda r: r.choice("0022444468"), "category"),
    "year": (lambda r: r.choice(["2021", "2022", "2023"]), "category"),
    "cola": (lambda r: r.choice("0000000001112"), "quantity"),
    "toppings": (lambda r: ";".join(r.sample(["ham", "olives", "basil", "egg"], r.randint(1, 3))), "list:;"),
    "age": (lambda r: r.randint(18, 90), "skip"),
    "fare": (lambda r: round(r.uniform(5, 300), 2), "skip"),
    "income": (lambda r: f"${r.randint(10_000, 90_000):,}", "skip"),
    "born": (lambda r: f"{r.randint(1, 28)}.{r.randint(1, 12)}.{r.randint(1950, 2000)}", "skip"),
    "remark": (lambda r: " ".join(r.choices(["good", "bad", "very", "slow", "staff", "shop", "the"], k=9)), "skip"),
}


def mixed(names, rows, seed=0):
    rng = random.Random(seed)
    return as_csv([names, *([COLUMNS[name][0](rng) for name in names] for _ in range(rows))])


@pytest.mark.parametrize("rows", [60, 1500])
@pytest.mark.parametrize("seed", range(12))
def test_each_column_is_judged_by_its_values(seed, rows):
    names = random.Random(seed).sample(sorted(COLUMNS), 3 + seed)
    data = read_text(mixed(names, rows, seed))
    roles = {name: "skip" if role == "id" else role for name, role in data.details["columns"].items()}
    assert (data.layout, data.rows, roles) == ("table", rows, {name: COLUMNS[name][1] for name in names})


@pytest.mark.parametrize(
    ("name", "option"),
    [("fare", "fare=bins"), ("remark", "remark=category"), ("legs", "legs=quantity"), ("cola", "cola=category")],
)
def test_a_doubtful_column_gets_a_notice_with_its_option(caplog, name, option):
    read_text(mixed(["smoker", "senior", name], 200))
    assert f"--column {option}" in caplog.text


def test_a_pivot_table_in_which_one_person_bought_two_holds_quantities():
    data = read_text("tea,jam,rice\n" + "1,0,1\n0,1,1\n1,1,0\n" * 4000 + "2,0,1\n")
    assert counts_of(data) == {"jam": 8000, "rice": 8001, "tea": 8001}


SMALL = "who,tea,legs,height\nann,1,0,150\nbob,0,2,160\ncyd,1,2,170\ndan,0,4,180\n"


@pytest.mark.parametrize(
    ("columns", "counts"),
    [
        ({"legs": "quantity"}, {"legs": 3}),
        ({"legs": "category"}, {"legs=0": 1, "legs=2": 2, "legs=4": 1}),
        ({"height": "bins:2"}, {"height=..170": 2, "height=170..": 2}),
        ({"height": "cuts:155,175"}, {"height=..155": 1, "height=155..175": 2, "height=175..": 1}),
        ({"tea": "category"}, {"tea=0": 2, "tea=1": 2}),
        ({"who": "item"}, {"ann": 1, "bob": 1, "cyd": 1, "dan": 1}),
    ],
)
def test_an_option_sets_a_role(columns, counts):
    assert counts_of(read_text(SMALL, columns={"*": "skip"} | columns)) == counts


def test_missing_cells_are_absent_with_a_notice(caplog):
    data = read_text("tea,colour\n1,red\nNA,?\n0,\n,red\n")
    assert rows_of(data) == [["colour=red", "tea"], [], [], ["colour=red"]]
    assert "4 missing cells" in caplog.text


def test_a_column_that_no_row_holds_is_still_an_item():
    assert counts_of(read_text("tea,jam\n1,0\n0,0\n")) == {"jam": 0, "tea": 1}


def test_a_table_of_measurements_says_how_to_bin_them():
    with pytest.raises(InputError, match="fare=bins"):
        read_text(mixed(["income", "fare"], 100))


def test_categories_with_no_header_are_named_by_column():
    rng = random.Random(0)
    rows = [
        [rng.choice("ep"), rng.choice("xbf"), rng.choice("nyw"), rng.choice("tf"), rng.choice("nb")] for _ in range(99)
    ]
    assert counts_of(read_text(as_csv(rows)))["2=n"] == sum(row[2] == "n" for row in rows)


def test_a_table_of_orders_with_one_line_each_is_no_long_file():
    rows = [[100 + i, ("tea", "jam", "rice")[i % 3], ("Cash", "Card")[i % 2]] for i in range(30)]
    data = read_text(as_csv([["Order ID", "Product", "Payment"], *rows]))
    assert counts_of(data)["Payment=Cash"] == 15


def test_by_keeps_a_column_apart_as_labels():
    data = read_text("tea,jam,shop\n1,0,north\n0,1,south\n1,1,north\n", by="shop")
    assert (data.items, data.labels.values, data.labels.codes.tolist()) == (
        ("jam", "tea"),
        ("north", "south"),
        [0, 1, 0],
    )


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("who,tea,legs,height\neve,1,4,171\n", ["height=170..", "legs=4", "tea"]),
        ("legs,tea\n0,2\n", ["legs=0", "tea"]),
        ("tea,legs=2\n", ["legs=2", "tea"]),
    ],
)
def test_one_row_for_a_catalogue_is_read_as_its_data_was(tmp_path, text, row):
    items = read_text(SMALL, columns={"legs": "category", "height": "bins:2"}).items
    (tmp_path / "new.csv").write_text(text)
    assert rows_of(read_for(tmp_path / "new.csv", Snapshot(4, dict.fromkeys(items, 1)), by_optional=True)) == [row]


def test_columns_of_categories_and_bins_are_listed_with_their_items():
    data = read_text(SMALL, columns={"legs": "category", "height": "cuts:155,300"})
    bins = ("height=..155", "height=155..300", "height=300..")
    assert data.categories == {"height": bins, "legs": ("legs=0", "legs=2", "legs=4")}


def test_a_column_is_not_listed_once_merged_lines_give_a_row_two_of_its_values():
    text = "who,day,pet\nann,Mon,cat\nann,Tue,cat\nbob,Mon,dog\n"
    assert read_text(text, layout="table", basket="who").categories == {"pet": ("pet=cat", "pet=dog")}


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (SMALL, ["ann", "bob", "cyd", "dan"]),
        ("tea,jam,user_id\n1,0,u7\n\n0,1,u3\n1,1,u5\n", ["u7", "u3", "u5"]),
        ("order,product\n8,tea\n3,jam\n8,jam\n", ["8", "3"]),
        ("T1,tea,jam\nT2,tea\n", ["T1", "T2"]),
        ("tea,jam\ntea\n", None),
    ],
)
def test_each_row_keeps_its_id(text, ids):
    data = read_text(text)
    assert (data.ids and list(data.ids)) == ids
