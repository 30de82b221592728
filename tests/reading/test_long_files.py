"""A line for each basket and item, as tills, shops and databases export it."""

import random

import pytest

from jtgraph import InputError
from jtgraph.reading import thresholds
from jtgraph.reading.builder import from_pairs
from tests.reading.shops import CODES, GOODS, as_csv, bag_of, read_text, rows_of, shop


def moment(i):
    return f"{1 + i // 200 % 12}/{1 + i // 8 % 25}/2023 {8 + i % 8}:{i * 7 % 60:02}"


def code(item):
    return sum(map(ord, item)) * 31 + len(item)


CELLS = {
    "key": lambda i, item, line: 5000 + i,
    "small key": lambda i, item, line: i + 1,
    "serial": lambda i, item, line: f"CA-2023-{100 + i}",
    "hash": lambda i, item, line: f"{random.Random(i).getrandbits(64):016x}",
    "person": lambda i, item, line: "".join(random.Random(i).choices("bdklmnprstaeiou", k=8)).title(),
    "item": lambda i, item, line: item,
    "code": lambda i, item, line: code(item),
    "group": lambda i, item, line: ("Dairy", "Bakery", "Drinks")[code(item) % 3],
    "quantity": lambda i, item, line: (1, 1, 2, 6, 1, 12, 3)[line % 7],
    "one": lambda i, item, line: 1,
    "price": lambda i, item, line: code(item) % 900 / 100 + 0.05,
    "moment": lambda i, item, line: moment(i),
    "day": lambda i, item, line: moment(i).split()[0],
    "customer": lambda i, item, line: 17000 + i * 7 % 11,
    "country": lambda i, item, line: ("France", "United Kingdom", "Spain")[i * 7 % 11 % 3],
    "sex": lambda i, item, line: "fm"[i % 2],
    "line": lambda i, item, line: line,
    "bit": lambda i, item, line: line * 7 % 5 % 2,
    "rating": lambda i, item, line: (4.0, 3.5, 5.0, 1.0, 4.0)[line % 5],
    "seconds": lambda i, item, line: 964982703 + line * 37,
}


def long_rows(baskets, cells):
    pairs = [(i, item) for i, basket in enumerate(baskets) for item in basket]
    return [[CELLS[cell](i, item, line) for cell in cells] for line, (i, item) in enumerate(pairs)]


# The header, if any, and what stands in each column.
BY_NAME = [
    ("order_id,product", "key,item"),
    ("Item,Transaction", "item,small key"),
    (",basket,item", "line,key,item"),
    ("basket,sku,item", "key,code,item"),
    ("id,item", "small key,item"),
    ("ID,Transaction,Item", "line,key,item"),
    ("TID,Items", "small key,item"),
    ("customer,product", "person,item"),
    ("user,artist,sex,country", "small key,item,sex,country"),
    ("session,page", "hash,item"),
    ("site,species,abundance", "person,item,quantity"),
    ("patient_id,diagnosis,date", "key,item,day"),
    ("recipe,ingredient", "person,item"),
    ("kassabon,boodschap", "key,item"),
    ("чек,товар,количество", "key,item,quantity"),
    ("订单号,商品", "serial,item"),
    ("a,b", "key,item"),
    ("V1,V2", "key,item"),
    ("0,1", "key,item"),
    ("Bon-Nr.,Artikel,Menge,Preis", "key,item,quantity,price"),
    ("Transaction,Item,date_time,period_day", "small key,item,moment,sex"),
    ("TransactionNo,Items,DateTime,Daypart,DayType", "small key,item,moment,sex,country"),
    ("BillNo,Itemname,Quantity,Date,Price,CustomerID,Country", "key,item,quantity,moment,price,customer,country"),
    (
        "InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country",
        "key,code,item,quantity,moment,price,customer,country",
    ),
    (
        "Row ID,Order ID,Order Date,Customer ID,Country,Product ID,Category,Product Name,Sales,Quantity",
        "line,serial,day,customer,country,code,group,item,price,quantity",
    ),
    ("Order ID,Product,Quantity Ordered,Price Each,Order Date", "key,item,quantity,price,moment"),
    ("order_details_id,order_id,pizza_name,quantity", "line,small key,item,quantity"),
    ("SalesOrderNumber,SalesOrderLineNumber,Model", "serial,quantity,item"),
    ("customer_id,order_id,item_name,category", "customer,hash,item,group"),
    ("", "key,item"),
    ("", "serial,item"),
    ("", "item,key"),
    ("", "small key,item,quantity"),
    ("", "day,small key,item"),
]
BY_NUMBER = [
    ("order_id,product_id,add_to_cart_order,reordered", "key,item,quantity,bit"),
    ("userId,movieId,rating,timestamp", "small key,item,rating,seconds"),
    ("household_key,BASKET_ID,PRODUCT_ID,QUANTITY,SALES_VALUE", "customer,key,item,quantity,price"),
    ("tid,item", "small key,item"),
    ("", "key,item"),
]
KINDS = [
    pytest.param(goods, header, cells, id=header or cells)
    for goods, kinds in ((GOODS, BY_NAME), (CODES, BY_NUMBER))
    for header, cells in kinds
]
ORDERS = {
    "by basket": lambda rows, item: rows,
    "shuffled": lambda rows, item: random.Random(0).sample(rows, len(rows)),
    "by item": lambda rows, item: sorted(rows, key=lambda row: row[item]),
}


@pytest.mark.parametrize(("order", "size"), [("by basket", 8), ("shuffled", 100), ("by item", 30)])
@pytest.mark.parametrize(("goods", "header", "cells"), KINDS)
def test_long_files_read_back_with_no_option(goods, header, cells, order, size):
    baskets, cells = shop(size, goods), cells.split(",")
    rows = ORDERS[order](long_rows(baskets, cells), cells.index("item"))
    data = read_text((header and header + "\n") + as_csv(rows))
    assert (data.layout, bag_of(data)) == ("long", bag_of(baskets))


@pytest.mark.parametrize("order", ["shuffled", "by item"])
@pytest.mark.parametrize("header", ["order,product,price,country\n", "kassabon,boodschap\n", ""])
def test_a_key_need_not_recur_in_the_first_lines(monkeypatch, header, order):
    monkeypatch.setattr(thresholds, "SAMPLE_ROWS", 200)
    baskets = shop(1500, GOODS[:3], longest=3)
    cells = ["key", "item", "price", "country"][: max(len(header.split(",")), 2)]
    data = read_text(header + as_csv(ORDERS[order](long_rows(baskets, cells), 1)))
    assert bag_of(data) == bag_of(baskets)


def test_a_key_may_have_several_columns():
    text = "store,till,thing\n1,5,tea\n2,5,tea\n1,5,jam\n"
    assert rows_of(read_text(text, basket=["store", "till"], item="thing")) == [["jam", "tea"], ["tea"]]


def test_a_receipt_number_used_on_several_days_raises_a_question():
    with pytest.raises(InputError, match="--basket Receipt --basket Date"):
        read_text("Date,Receipt,Item\n1/1/20,1,tea\n1/1/20,1,jam\n2/1/20,1,tea\n2/1/20,2,jam\n")


def test_a_return_adds_no_item_unless_the_quantity_is_skipped(caplog):
    text = "order,item,qty\n1,tea,2\n1,jam,-1\n2,tea,0\n"
    assert rows_of(read_text(text)) == [["tea"], []]
    assert "--column qty=skip" in caplog.text
    assert rows_of(read_text(text, columns={"qty": "skip"})) == [["jam", "tea"], ["tea"]]


def test_lines_with_no_key_are_skipped_with_a_notice(caplog):
    assert rows_of(read_text("order,item\n1,tea\n1.0,jam\n2,tea\n2,oil\nNaN,rice\n")) == [
        ["jam", "tea"],
        ["oil", "tea"],
    ]
    assert 'skipped 1 line with no "order"' in caplog.text


def test_a_basket_has_one_label():
    with pytest.raises(InputError, match="one basket has both"):
        read_text("order,item,clerk\n1,tea,a\n1,jam,b\n2,tea,a\n", by="clerk")


def test_pairs_make_baskets_in_any_order():
    assert rows_of(from_pairs([(1, "tea"), ("1", "tea"), (1, "jam"), (2, None)])) == [["jam", "tea"], ["tea"], []]
