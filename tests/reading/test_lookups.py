"""`names` and `group` take each item's name or group from a second file."""

import csv
import io
import json
from collections import Counter

import pandas as pd
import pytest

import jtgraph
from jtgraph import InputError, OptionError
from tests.reading.shops import counts_of, read_text
from tests.reading.test_further_rows import add, mined, refusal
from tests.support.shared import shared

ORDERS = "order,{}\n1,3\n1,1\n2,3\n2,2\n3,3\n"
NAMED = {"tea": 3, "jam": 1, "rice": 1}


@pytest.mark.parametrize(
    ("column", "names"),
    [
        ("product_id", "row_id,product_id,name\n1,3,tea\n2,1,jam\n3,2,rice\n"),
        ("item", "ROW_ID,ICD9_CODE,SHORT_TITLE,LONG_TITLE\n2,3,tea,a\n1,1,jam,b\n3,2,rice,c\n"),
        ("item", ",code,label\n0,3,tea\n1,1,jam\n2,2,rice\n"),
        ("item", "1,3,tea\n2,1,jam\n3,2,rice\n"),
        ("sku", "n,shelf,sku,name\n1,2,3,tea\n2,3,1,jam\n3,1,2,rice\n"),
        ("item", "id,rank,name\n1,3,jam\n2,1,rice\n3,2,tea\n"),
        ("item", "product_id,aisle_id,name\n1,3,jam\n2,1,rice\n3,2,tea\n"),
        ("id", "id,code,name\n1,3,jam\n2,1,rice\n3,2,tea\n"),
        ("item", "id,name,kind\n1,jam,1\n2,rice,2\n3,tea,3\n"),
        ("item", "1 jam\n2 rice\n3 tea\n"),
    ],
)
def test_the_ids_of_the_names_are_those_of_the_items(column, names):
    assert counts_of(read_text(ORDERS.format(column), item=column, basket="order", names=io.StringIO(names))) == NAMED


def test_each_file_of_a_pattern_takes_its_names_by_the_same_column(tmp_path):
    (tmp_path / "a.txt").write_text("7 8\n8 9\n9\n")
    (tmp_path / "b.txt").write_text("1\n1\n")
    names = pd.DataFrame({"n": [3, 1, 2, 4], "code": [7, 8, 9, 1], "name": ["tea", "jam", "rice", "oil"]})
    assert counts_of(jtgraph.read(tmp_path / "*.txt", names=names)) == {"tea": 1, "jam": 2, "rice": 2, "oil": 2}


GROUPS = (
    "product,shelf,aisle\nmilk,dairy,fresh\ncheese,dairy,fresh\nkale,greens,fresh\ntea,drinks,dry\ncream,dairy,fresh\n"
)
SALES = "milk,cheese,tea\nmilk\nkale,soap\ncheese,kale\n"


@pytest.fixture
def groups(tmp_path):
    (tmp_path / "groups.csv").write_text(GROUPS)
    return str(tmp_path / "groups.csv")


def test_groceries_have_the_groups_that_arules_gives(cli):
    file, categories = shared("data/groceries.csv"), shared("data/groceries-categories.csv")
    found = json.loads(cli("inspect", file, "--group", f"{categories}:level2", "--format", "json").stdout)
    with categories.open() as lines, file.open() as baskets:
        level = {row["labels"].strip(): row["level2"] for row in csv.DictReader(lines)}
        counts = Counter(group for row in csv.reader(baskets) for group in {level[item.strip()] for item in row})
    assert (len(found["items"]), found["items"]["dairy produce"]) == (55, 4357)
    assert found["items"] == counts


def test_a_basket_counts_once_for_a_group_and_other_items_are_reported(groups, caplog):
    assert counts_of(read_text(SALES, group=groups)) == {"dairy": 3, "drinks": 1, "greens": 2, "soap": 1}
    assert 'no group for "soap"' in caplog.text
    assert counts_of(read_text(SALES, group=f"{groups}:aisle", skip_items=["dry", "soap"])) == {"fresh": 4}


@pytest.mark.parametrize(
    "group",
    [
        {"jam": "sweet", "tea": "dry", "rice": "dry"},
        {1: "sweet", 2: "dry", 3: "dry"},
        "id,name,kind\n1,jam,sweet\n2,rice,dry\n3,tea,dry\n",
        "kind,name\nsweet,jam\ndry,rice\ndry,tea\n",
    ],
)
def test_an_item_finds_its_group_by_its_name_or_its_id(group):
    group = io.StringIO(group) if isinstance(group, str) else group
    data = read_text(ORDERS.format("item"), names={1: "jam", 2: "rice", 3: "tea"}, group=group)
    assert counts_of(data) == {"dry": 3, "sweet": 1}


def test_further_rows_follow_the_recorded_groups(groups, caplog):
    catalogue = mined(SALES, group=groups)
    assert add(catalogue, "cream,milk\ntea,soap,figs\n") == {"dairy": 4, "drinks": 2, "greens": 2, "soap": 2, "figs": 1}
    assert 'no group for "figs",' in caplog.text
    assert add(catalogue, "leek,kale\n", group={"leek": "greens"})["greens"] == 3
    assert add(catalogue, "leek,tea\n")["greens"] == 4
    assert 'counts "soap" as "soap"' in refusal(catalogue, "soap\n", group={"soap": "dry"})
    assert 'counts "milk" as "dairy"' in refusal(catalogue, "milk\n", group=f"{groups}:aisle")
    assert '"dairy"' in refusal(catalogue, "milk\n", skip_items="milk")
    assert "singly" in refusal(mined(SALES), "milk\n", group=groups)


@pytest.mark.parametrize("grouped", [True, False])
def test_a_data_set_is_grouped_once(grouped):
    group = {"ham": "sausage", "sausage": "meat", "tea": "drinks"}
    catalogue = mined("ham,tea\nsausage\n", group=group)
    catalogue.add(read_text("ham\nham,tea\n", group=group if grouped else None))
    assert dict(catalogue.items) == {"sausage": 3, "meat": 1, "drinks": 2}


def test_a_new_column_does_not_join_a_group_whose_old_rows_lack_it(groups):
    catalogue = mined("milk,cheese,tea\n1,1,0\n0,0,1\n", group=groups)
    assert add(catalogue, "milk,cheese,tea,cream\n0,0,1,1\n0,1,1,0\n") == {"dairy": 2, "drinks": 3}
    assert '"cheese"' in refusal(catalogue, "milk,tea\n1,1\n")


def test_groups_that_do_not_fit_are_refused(groups):
    with pytest.raises(InputError, match=r'no column "level"\. Its first line has "product", "shelf" and "aisle"'):
        read_text(SALES, group=f"{groups}:level")
    with pytest.raises(InputError, match='"milk" has two groups'):
        read_text(SALES, group=io.StringIO("milk,dairy\nmilk,drinks\ntea,drinks\n"))
    with pytest.raises(InputError, match="none of its items"):
        read_text("awl,rasp\nawl\n", group=groups)
    with pytest.raises(OptionError, match="unknown"):
        read_text("milk,tea\n1,\n0,1\n", group=groups, missing="unknown")
