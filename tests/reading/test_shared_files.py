"""Public files as their owners published them, and small ones as people save them."""

import json
import shlex

import pytest

import jtgraph
from tests.reading.shops import counts_of
from tests.support.shared import cases, shared


@pytest.mark.parametrize("case", cases("inputs/cases.jsonl"), ids=lambda case: case and case["file"])
def test_inspect_gives_the_stated_rows_and_items(cli, case):
    file = shared(f"inputs/{case['file']}")
    result = cli("inspect", file, *case["args"], "--format", "json", code=1 if case.get("fails") else 0)
    assert [text for text in case.get("says", ()) if text not in result.stderr] == []
    if not case.get("fails"):
        found = json.loads(result.stdout)
        assert (found["rows"], found["items"]) == (case["rows"], case["items"])


@pytest.mark.parametrize(
    "case",
    [*cases("inputs/reported/cases.jsonl"), *cases("inputs/further/cases.jsonl")],
    ids=lambda case: case and case["file"],
)
def test_a_file_that_was_misread_is_read_right_or_asks(cli, case, monkeypatch):
    monkeypatch.chdir(next(shared("inputs").glob(f"*/{case['file']}")).parent)

    def inspect(*options):
        result = cli("inspect", case["file"], *case["args"], *options, "--format", "json")
        found = json.loads(result.stdout)
        counts = [sorted(own["items"].values()) if case.get("any_names") else own["items"] for own in (found, case)]
        return (found["rows"], counts[0]) == (case["rows"], counts[1]), result.stderr

    right, notices = inspect()
    assert right or shlex.join(case["or_asks"]) in notices
    assert inspect(*case.get("or_asks", ()))[0]


@pytest.mark.parametrize("suffix", ["csv", "jsonl"])
def test_sparks_lists_are_mined(suffix):
    known = jtgraph.read_itemsets(shared(f"inputs/reported/itemsets_spark.{suffix}"), rows=10)
    assert (known.items, known.itemsets) == ({"awl": 5, "rasp": 6}, {("awl", "rasp"): 4})


@pytest.mark.parametrize(
    ("file", "rows", "items", "counts"),
    [
        ("user/BreadBasket_DMS.csv.gz", 9531, 95, {"Coffee": 4528}),
        ("user/Market_Basket_Optimisation.csv.gz", 7501, 119, {"mineral water": 1788, "asparagus": 36}),
        ("user/basket_analysis.csv", 999, 16, {"Apple": 383}),
        ("user/house-votes-84.csv", 435, 18, {"water": 195, "party=democrat": 267}),
        ("user/mushrooms.csv.gz", 8124, 117, {"odor=n": 3528, "type=p": 3916}),
        ("user/zoo.csv", 101, 28, {"hair": 43, "legs=4": 38}),
        ("user/supermarket.arff.gz", 4627, 218, {"bread and cake": 3330, "total=high": 1679}),
        ("user/contextPasquier99.txt", 5, 5, {"1": 3}),
        ("user/contextPasquierWithNames.txt", 5, 5, {"apple": 3}),
        ("groceries.csv", 9835, 169, {"whole milk": 2513}),
        ("paleo.csv", 501, 139, {}),
        ("fimi/chess.dat.gz", 3196, 75, {}),
        ("fimi/mushroom.dat.gz", 8124, 119, {}),
        ("fimi/retail.dat.gz", 88162, 16470, {}),
        ("density/nltcs.train.data.gz", 16181, 16, {}),
    ],
)
def test_public_files_need_no_option(file, rows, items, counts):
    data = jtgraph.read(shared(f"data/{file}"))
    assert (data.rows, len(data.items)) == (rows, items)
    assert counts.items() <= counts_of(data).items()


def test_members_who_come_on_several_days_raise_the_question_of_what_a_basket_is():
    file = shared("data/user/Groceries_dataset.csv.gz")
    with pytest.raises(jtgraph.InputError, match="--basket Member_number --basket Date"):
        jtgraph.read(file)
    data = jtgraph.read(file, basket=["Member_number", "Date"])
    assert (data.rows, len(data.items), counts_of(data)["whole milk"]) == (14963, 167, 2363)
