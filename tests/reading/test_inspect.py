"""The `inspect` command."""

import csv
import json
from collections import Counter
from itertools import combinations

from jtgraph.counting import apriori, frequent
from jtgraph.model.dataset import DataSet
from tests.reading.shops import as_csv, shop

ORDERS = "order,day,product\n1,Mon,tea\n1,Mon,jam\n2,Tue,tea\n3,Tue,=rice\n3,Tue,tea\n"


def test_it_shows_the_choices_the_first_rows_the_items_and_the_thresholds(cli):
    lines = [" ".join(line.split()) for line in cli("inspect", "-", input=ORDERS).stdout.splitlines()]
    expected = [
        "standard input: 3 rows, 3 items",
        "layout long: a line for each basket and item",
        "format commas, utf-8",
        'basket key "order"',
        'items "product"',
        'left out "day"',
        '1 "jam" and "tea"',
        "tea 3 100%",
        "0.5 2 1 0",
        "0.2 1 3 2",
    ]
    assert [line for line in lines if line in expected] == expected


def test_json_has_the_same_facts(cli):
    found = json.loads(cli("inspect", "-", "--by", "day", "--format", "json", input=ORDERS).stdout)
    assert (found["layout"], found["encoding"], found["rows"]) == ("long", "utf-8", 3)
    assert found["columns"] == {"order": "basket", "day": "by", "product": "item"}
    assert list(found["items"].items()) == [("tea", 3), ("=rice", 1), ("jam", 1)]
    assert found["first_rows"] == [["jam", "tea"], ["tea"], ["=rice", "tea"]]
    assert found["labels"] == {"Mon": 1, "Tue": 2}


def test_csv_lists_the_items_safely_for_a_spreadsheet(cli):
    rows = csv.DictReader(cli("inspect", "-", "--format", "csv", input=ORDERS).stdout.splitlines())
    assert [(row["item"], row["count"]) for row in rows] == [("tea", "3"), ("'=rice", "1"), ("jam", "1")]


def test_names_are_neither_markup_nor_escape_codes(cli):
    shown = cli("inspect", "-", input="[red]jam[/red],a\x1b[2Jb\n[red]jam[/red],tea\ntea\n").stdout
    assert "[red]jam[/red]" in shown
    assert "\x1b" not in shown


def test_options_reach_the_reader(cli):
    arguments = ["--separator", ":", "--header", "--column", "n=cuts:5", "--format", "json"]
    found = json.loads(cli("inspect", "-", *arguments, input="tea:n\n1:3\n0:8\n").stdout)
    assert found["items"] == {"n=..5": 1, "n=5..": 1, "tea": 1}
    assert "COLUMN=ROLE" in cli("inspect", "-", "--column", "n", input="", code=2).stderr


def test_thresholds_equal_a_plain_count(cli, monkeypatch):
    monkeypatch.setattr(apriori, "_PAIRS_A_BATCH", 100)
    baskets = shop(2000)
    items = Counter(item for basket in baskets for item in basket)
    pairs = Counter(pair for basket in baskets for pair in combinations(sorted(basket), 2))
    found = json.loads(cli("inspect", "-", "--format", "json", input=as_csv(baskets)).stdout)["thresholds"]
    assert [kept["min_count"] for kept in found] == [1000, 400, 200, 100, 20, 10, 2]
    for kept in found:
        assert kept["items"] == sum(count >= kept["min_count"] for count in items.values())
        assert kept["pairs"] == sum(count >= kept["min_count"] for count in pairs.values())


def test_the_pairs_of_very_many_items_are_not_counted():
    data = DataSet.of([["a", "b"]] * 9 + [map(str, range(frequent.MAX_PAIRED_ITEMS))])
    assert [kept.pairs for kept in frequent.try_thresholds(data)] == [1, 1, None]
