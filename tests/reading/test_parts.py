"""Folders of parts with Hive's partitions, Arrow's streams, and the folder of itemsets that Spark writes."""

import csv
import gzip
import json
from collections import Counter
from pathlib import Path

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jtgraph
from jtgraph import InputError
from tests.support.sales import COLUMNS, expected, found, sales

LINES = sales()
TABLE = pa.table(dict(zip(COLUMNS, zip(*LINES, strict=True), strict=True)))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def partitioned(form, by=("day", "shop"), table=TABLE):
    """Orders run over from one file into the next."""
    sizes = {"max_rows_per_file": 101, "max_rows_per_group": 101}
    ds.write_dataset(table, "sales", format=form, partitioning=list(by), partitioning_flavor="hive", **sizes)
    for mark in ("_SUCCESS", ".part-0.crc", "README.md"):
        Path("sales", mark).write_text("no rows")
    return "sales"


def write(path, rows):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


@pytest.mark.parametrize("form", ["parquet", "csv"])
@pytest.mark.parametrize("source", ["sales", "sales/*/*/part-*", "sales/**/*.{}", "sales/day=*"])
def test_parts_are_one_table_with_their_partitions_as_columns(form, source):
    partitioned(form)
    data = jtgraph.read(source.format(form), by="shop")
    assert found(data) == expected(LINES)
    assert Counter(data.labels.values[code] for code in data.labels.codes) == {"north": 250, "New York": 250}


def test_the_items_themselves_may_be_the_partition():
    assert found(jtgraph.read(partitioned("parquet", ["item"]), basket="order_id", item="item")) == expected(LINES)


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_a_table_s_partitions_make_items_and_a_null_one_makes_none(form):
    table = pa.table({"tea": [1, 0] * 30, "jam": [1, 1, 0] * 20, "region": ["a/b", "c=d", None] * 20})
    wanted = {"tea": 30, "jam": 40, "region=a/b": 20, "region=c=d": 20}
    assert found(jtgraph.read(partitioned(form, ["region"], table))) == (60, wanted)


def test_one_day_s_folder_or_file_is_added_with_the_partitions_above_it():
    partitioned("parquet")
    shop = jtgraph.mine("sales/day=2025-03-0[12]", by="day")
    shop.add("sales/day=2025-03-03")
    assert (shop.rows, shop.items) == expected(LINES)
    assert shop.segments == ("2025-03-01", "2025-03-02", "2025-03-03")
    assert jtgraph.read("sales/day=2025-03-03/shop=north/part-0.parquet", by="shop").labels.values == ("north",)


def test_columns_are_matched_by_name_and_empty_parts_are_passed_over(caplog):
    write("sales/1.csv", [COLUMNS, *LINES[:900]])
    write("sales/2.csv", [row[1::-1] for row in (COLUMNS, *LINES[900:])])
    write("sales/3.csv", [COLUMNS])
    write("sales/4.csv", [])
    Path("sales/2.csv.gz").write_bytes(gzip.compress(Path("sales/2.csv").read_bytes()))
    Path("sales/2.csv").unlink()
    assert found(jtgraph.read("sales", basket="order_id", item="item")) == expected(LINES)
    assert 'some parts lack "day" and "shop"' in caplog.text


def test_each_part_s_row_of_totals_is_skipped():
    for shop in ("north", "south"):
        write(
            f"sales/shop={shop}/0.csv", [("id", "tea", "jam"), *((n, n % 2, n // 6) for n in range(9)), ("Total", 4, 3)]
        )
    assert found(jtgraph.read("sales", columns={"id": "skip", "shop": "skip"})) == (18, {"tea": 8, "jam": 6})


def test_different_tables_in_one_folder_are_refused():
    Path("export").mkdir()
    pq.write_table(TABLE, "export/sales.parquet")
    pq.write_table(pa.table({"item": ["tea"], "price": [2.5]}), "export/prices.parquet")
    with pytest.raises(InputError, match="too few columns in common"):
        jtgraph.read("export")


def test_parts_with_no_header_lose_no_line():
    for day in {line[2] for line in LINES}:
        write(f"sales/day={day}/part-0.csv", [line[:2] for line in LINES if line[2] == day])
    assert found(jtgraph.read("sales")) == expected(LINES)
    data = jtgraph.read("sales", by="day")
    assert (found(data), len(data.labels.values)) == (expected(LINES), 3)


def test_a_basket_a_line_can_be_split_by_its_partition():
    write("sales/shop=north/0.csv", [["tea", "jam"], ["tea"], ["rice", "beans", "tea"]] * 9)
    write("sales/shop=south/0.csv", [["rice"], ["jam", "rice"]] * 5)
    wanted = (37, {"tea": 27, "jam": 14, "rice": 19, "beans": 9})
    assert found(jtgraph.read("sales")) == found(jtgraph.read("sales", by="shop")) == wanted
    assert jtgraph.mine("sales", by="shop").segment("south").items["rice"] == 10


def test_parts_of_json_lines_are_joined_too():
    for shop in ("north", "New York"):
        Path(f"sales/shop={shop}").mkdir(parents=True)
        records = [json.dumps({"order_id": line[0], "item": line[1]}) for line in LINES if line[3] == shop]
        Path(f"sales/shop={shop}/part-0.json").write_text("\n".join(records))
    assert found(jtgraph.read("sales", by="shop")) == expected(LINES)


def test_a_key_that_starts_again_in_each_partition_is_doubted(caplog):
    for shop in ("north", "south"):
        write(f"sales/shop={shop}/0.csv", [COLUMNS[:2], *(line[:2] for line in sales(3000, len(shop)))])
    assert jtgraph.read("sales", basket=["order_id", "shop"], item="item").rows == 6000
    assert "--basket" not in caplog.text
    assert jtgraph.read("sales").rows == 6000 or "--basket order_id --basket shop" in caplog.text


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("_delta_log/0.json", "{}", "Delta Lake"),
        ("_temporary/0/part.csv", "1,tea", "has not ended"),
        ("other.parquet", "PAR1", "several kinds"),
        ("2.csv", "id,price\n1,3.5\n", "2.csv does not begin with the header"),
        ("2.csv", "order_id,item,day,shop\n1,tea,2025-03-01,north\n1,ja", "2.csv, line 3: 2 cells"),
    ],
)
def test_a_folder_that_is_no_plain_table_is_refused(name, text, says):
    write("sales/1.csv", [COLUMNS, *LINES])
    Path("sales", name).parent.mkdir(parents=True, exist_ok=True)
    Path("sales", name).write_text(text)
    with pytest.raises(InputError, match=says):
        jtgraph.read("sales")


class Producer:
    """Offers nothing but Arrow's protocol."""

    def __arrow_c_stream__(self, requested_schema=None):
        return pl.from_arrow(TABLE).__arrow_c_stream__(requested_schema)


def test_arrow_comes_from_any_stream_or_file():
    folder = ds.dataset(partitioned("parquet"), partitioning="hive", ignore_prefixes=[".", "_", "README"])
    for path, writer in (("sales.feather", pa.ipc.new_file), ("sales.arrows", pa.ipc.new_stream)):
        with writer(path, TABLE.schema) as file:
            file.write_table(TABLE, 100)
    scan = folder.scanner(columns=["order_id", "item"])
    for source in (folder, scan, TABLE.to_reader(7), Producer(), "sales.feather", "sales.arrows"):
        assert found(jtgraph.read(source)) == expected(LINES), source
    assert jtgraph.read(folder.filter(ds.field("shop") == "north")).rows == 250


def test_a_stream_that_breaks_is_an_error():
    def batches():
        yield from TABLE.to_batches(100)
        raise ConnectionError("the line is down")

    with pytest.raises(InputError, match="the line is down"):
        jtgraph.read(pa.RecordBatchReader.from_batches(TABLE.schema, batches()))


@pytest.mark.parametrize("form", ["json", "snappy.parquet"])
def test_itemsets_come_from_the_folder_that_spark_writes(form, caplog):
    parts = [[], [(["awl"], 5), (["awl", "rasp"], 4)], [(["rasp"], 6)]]
    Path("found").mkdir()
    schema = pa.schema({"items": pa.list_(pa.string()), "freq": pa.int64()})
    for number, part in enumerate(parts):
        path, frame = f"found/part-0000{number}-c000.{form}", pd.DataFrame(part, columns=["items", "freq"])
        if form == "json":
            Path(path).write_text(frame.to_json(orient="records", lines=True) if part else "")
        else:
            pq.write_table(pa.Table.from_pandas(frame, schema, preserve_index=False), path)
    known = jtgraph.read_itemsets("found", rows=10)
    assert (known.items, known.itemsets) == ({"awl": 5, "rasp": 6}, {("awl", "rasp"): 4})
    assert "no _SUCCESS" in caplog.text


KEYS = st.integers(0, 12).map(str) | st.sampled_from(["007", "00", str(2**63 - 1), str(2**63), "A7", "٧"])


@given(st.lists(st.tuples(KEYS, st.sampled_from("abc")), min_size=1, max_size=20), st.integers(1, 5))
def test_keys_give_the_same_baskets_in_the_same_order_whether_or_not_all_are_numbers(lines, batch):
    baskets = {}
    for key, item in lines:
        baskets.setdefault(key, set()).add(item)
    table = pa.table(dict(zip(("order_id", "item"), zip(*lines, strict=True), strict=True)))
    data = jtgraph.read(table.to_reader(batch), basket="order_id", item="item")
    assert list(zip(data.ids, map(set, data), strict=True)) == list(baskets.items())
