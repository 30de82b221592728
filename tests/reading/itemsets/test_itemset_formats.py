import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from jtgraph.model.errors import InputError, JtgraphError
from jtgraph.reading.itemsets import read_itemsets
from tests.support.itemsets import counted, listed
from tests.support.shared import shared
from tests.support.strategies import correlated, small_data_sets

TEA_AND_JAM = {("tea",): 5, ("jam",): 4, ("jam", "tea"): 3}


def read(text, rows=None):
    return read_itemsets(io.StringIO(text), rows)


def true_counts(itemsets, baskets):
    holders = {item: set() for itemset in itemsets for item in itemset}
    for row, basket in enumerate(baskets):
        for item in holders.keys() & basket:
            holders[item].add(row)
    return {itemset: len(set.intersection(*(holders[item] for item in itemset))) for itemset in itemsets}


def test_rounded_per_cent_give_the_counts_of_retail():
    found = listed(read_itemsets(shared("data/itemsets/out_borgelt_fpgrowth_retail.txt"), 88_162))
    with gzip.open(shared("data/fimi/retail.dat.gz"), "rt") as file:
        assert found == true_counts(found, map(str.split, file))
    assert len(found) == 159


def test_a_csv_from_mlxtend_gives_the_counts_of_its_data():
    found = listed(read_itemsets(shared("data/itemsets/out_mlxtend_groceries_dataset.csv"), 14_963))
    baskets = {}
    with gzip.open(shared("data/user/Groceries_dataset.csv.gz"), "rt") as file:
        for member, date, item in csv.reader(file):
            baskets.setdefault((member, date), set()).add(item.strip())
    assert found == true_counts(found, baskets.values())
    assert found["whole milk",] == 2_363


def test_lists_from_spmf_give_the_counts_of_their_data():
    baskets = [line.split() for line in shared("data/user/contextPasquier99.txt").read_text().splitlines()]
    assert listed(read_itemsets(shared("data/itemsets/out_spmf_itemsets.txt"), 5)) == counted(baskets, 2)
    names = {"1": "apple", "2": "orange", "3": "tomato", "4": "milk", "5": "bread"}
    named = [[names[item] for item in basket] for basket in baskets]
    assert listed(read_itemsets(shared("data/itemsets/out_spmf_itemsets_names.txt"), 5)) == counted(named, 3)


WRITERS = {
    "spmf": ("", lambda s, n, rows: f"{' '.join(s)}  #SUP: {n}"),
    "borgelt": ("", lambda s, n, rows: f"{' '.join(s)} ({100 * n / rows:.6g})"),
    "borgelt, both": ("", lambda s, n, rows: f"{' '.join(s)}  ({100 * n / rows:.1f}/{n})"),
    "mlxtend": ("support,itemsets", lambda s, n, rows: f'{n / rows},"{frozenset(s)}"'),
    "arules": ('"items","support","count"', lambda s, n, rows: f'"{{{",".join(s)}}}",{n / rows:.15g},{n}'),
}


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=25)
@given(data=small_data_sets(), least=st.integers(1, 10))
def test_a_list_reads_back_as_it_was_written(writer, data, least):
    counts = counted(data, least)
    assume(len(set(counts.values())) > 3)
    # Supports that all have few digits may have been rounded, and are then refused.
    assume(writer != "mlxtend" or any(len(str(n / data.rows)) > 6 for n in counts.values()))
    header, line = WRITERS[writer]
    known = read("\n".join([header, *(line(s, n, data.rows) for s, n in counts.items())]), data.rows)
    assert (known.rows, listed(known)) == (data.rows, counts)
    assert not known.items_complete


@pytest.mark.parametrize(
    "text",
    [
        "@CONVERTED_FROM_TEXT\n@ITEM=1=tea\n@ITEM=2=jam\n1 #SUP: 5\n2 #SUP: 4\n1 2 #SUP: 3\n #SUP: 7\n",
        "#SUP: 7\r\ntea #SUP: 5 #TID: 0 1 2 3 4\r\n\r\njam #SUP: 4 #TID: 2 3 4 5\r\ntea jam #SUP: 3 #TID: 2 3 4",
        " (7)\ntea (5)\njam (4)\njam tea (3)\n",
        "tea  (71.4/5)\njam  (57.1/4)\njam tea  (42.9/3)\n",
        '"items" "support" "count"\n"1" "{tea}" 0.714 5\n"2" "{jam}" 0.571 4\n"3" "{jam,tea}" 0.429 3\n',
        '"","items","support","count"\n"1","{tea}",0.714,5\n"2","{jam}",0.571,4\n"3","{jam,tea}",0.429,3\n',
        '"items";"support";"count"\n"{tea}";0,714;5\n"{jam}";0,571;4\n"{jam,tea}";0,429;3\n;;\n',
        "items,support,count\n{tea},0.714,5\n{jam},0.571,4\n{jam,tea},0.429,3\n",
        "    items      support count\n[1] {tea}      0.714   5\n[2] {jam}      0.571   4\n[3] {jam, tea} 0.429   3\n",
        "Our sets\n\nItems\tSupport\tCount\n{tea}\t71.4%\t5\n{jam}\t57.1%\t4\n{jam,tea}\t42.9%\t3\n",
    ],
)
def test_lists_that_tell_their_rows(text):
    known = read(text)
    assert (known.rows, listed(known)) == (7, TEA_AND_JAM)


@pytest.mark.parametrize(
    "text",
    [
        "tea (71.4286)\njam (57.1429)\njam tea (42.8571)\n (100)\n",
        "tea (0.714286)\njam (0.571429)\njam tea (0.428571)\n",
        "tea (5)\njam (4)\njam tea (3)\njam tea (3)\n",
        ",support,itemsets\n0,0.71,frozenset({'tea'})\n1,0.57,frozenset({'jam'})\n2,0.43,\"frozenset({'tea', 'jam'})\"",
        "itemsets,support\n['tea'],0.71\n\"('jam',)\",0.57\n\"{'tea', 'jam'}\",0.43",
        "support;itemsets\n0,71;frozenset([u'tea'])\n0,57;frozenset({np.str_('jam')})\n0,43;frozenset({'tea', 'jam'})",
        'support,itemsets\n7.1e-01,tea\n5.7E-01,jam\n4.3e-01,"tea, jam"',
        "    support    itemsets\n0  0.714286       (tea)\n1  0.571429       (jam)\n2  0.428571  (tea, jam)",
        "tea (71)\njam (57)\njam tea (43)\n",
        "itemsets,support\n{'tea'},5\n{'jam'},4\n{'jam', 'tea'},3",
    ],
)
def test_lists_that_need_their_rows(text):
    assert listed(read(text, 7)) == TEA_AND_JAM
    with pytest.raises(InputError, match="--rows"):
        read(text)


def test_commas_in_the_names_from_arules():
    text = 'items,count\n"{age=[20,30)}",3\n"{nuts, salted}",2\n"{age=[20,30),nuts, salted}",1\n'
    assert listed(read(text, 9)) == {("age=[20,30)",): 3, ("nuts, salted",): 2, ("age=[20,30)", "nuts, salted"): 1}


def test_the_frame_of_mlxtend_and_its_csv_keep_awkward_names():
    import pandas as pd
    import polars as pl
    from mlxtend.frequent_patterns import fpgrowth

    names = ["007", "it's", 'a "b", c', "x'}) RETURN 1 //", "a\\b", "crème\t茶", "{NA}"]
    data = correlated(3, 211, len(names))
    baskets = [[names[data.items.index(item)] for item in basket] for basket in data]
    table = pd.DataFrame(np.array([[name in basket for name in names] for basket in baskets]), columns=names)
    frame = fpgrowth(table, min_support=0.02, use_colnames=True)
    as_lists = pl.DataFrame({"support": list(frame.support), "itemsets": [list(s) for s in frame.itemsets]})
    saved = frame.to_csv()
    expected = counted(baskets, 5)
    assert {item for itemset in expected for item in itemset} == set(names)
    for source in (frame, as_lists, io.StringIO(saved), pd.read_csv(io.StringIO(saved))):
        assert listed(read_itemsets(source, 211)) == expected


def test_the_frame_of_mlxtend_as_pandas_prints_it():
    import pandas as pd

    frame = pd.DataFrame({"support": [n / 7 for n in TEA_AND_JAM.values()], "itemsets": map(frozenset, TEA_AND_JAM)})
    assert listed(read(frame.to_string(), 7)) == TEA_AND_JAM


def test_names_that_the_miner_kept_apart_stay_apart(caplog):
    known = read("itemsets,count\n[' tea'],1\n['tea'],3\n[' jam '],2\n[''],4\n\"['', 'tea']\",2\n", 5)
    assert listed(known) == {(" tea",): 1, ("tea",): 3, ("jam",): 2}
    assert "stay apart" in caplog.text
    assert "padding" in caplog.text


def test_a_cell_is_never_run(tmp_path):
    trace = tmp_path / "ran"
    with pytest.raises(InputError, match=r"line 2: .* is not a set of plain names"):
        read(f"support,itemsets\n0.5,\"frozenset({{open('{trace}', 'w')}})\"\n", 2)
    assert not trace.exists()


PIECES = ["support,itemsets\n", "items count\n", *"\n\n ,;\"'{}()/%\\", "a", "b", "0", "1", "0.5", "1e9", " #SUP: "]


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*PIECES, "frozenset({'a'})", "a (1)\n", "{a} 1\n"])), st.none() | st.integers(1, 9))
def test_any_text_gives_possible_counts_or_a_clear_error(pieces, rows):
    try:
        known = read("".join(pieces), rows)
    except JtgraphError:
        return
    assert all(0 <= count <= known.rows for count in listed(known).values())


SHOWN = """+----------------+----+
|           items|freq|
+----------------+----+
|     [green tea]|   5|
|           [jam]|   4|
|[jam, green tea]|   3|
+----------------+----+
"""
SPARK = pd.DataFrame({"items": [["green tea"], ["jam"], ["jam", "green tea"]], "freq": [5, 4, 3]})


@pytest.mark.parametrize(
    "written",
    [
        SHOWN,
        'items,freq\n[green tea],5\n[jam],4\n"[jam, green tea]",3\n',
        'items,freq\n"[""green tea""]",5\n"[""jam""]",4\n"[""jam"",""green tea""]",3\n',
        SPARK.to_csv(),
        SPARK.assign(items=SPARK["items"].map(np.array)).to_csv(index=False),
        SPARK.to_json(orient="records", lines=True),
        SPARK.to_parquet(),
        SPARK,
    ],
    ids=["show", "cast to text", "to_json", "pandas", "arrays", "JSON Lines", "Parquet", "frame"],
)
def test_sparks_itemsets_are_read_however_they_were_saved(written):
    source = written if written is SPARK else (io.StringIO if isinstance(written, str) else io.BytesIO)(written)
    known = read_itemsets(source, 10)
    assert (known.items, known.itemsets) == ({"green tea": 5, "jam": 4}, {("green tea", "jam"): 3})


@pytest.mark.parametrize(
    "text", [SHOWN + "only showing top 3 rows\n", SHOWN.replace("green tea]|   3", "green t...|   3")]
)
def test_a_list_that_spark_cut_short_is_refused(text):
    with pytest.raises(InputError, match="as JSON"):
        read(text, 10)


def test_records_may_stand_in_one_json_list(tmp_path):
    (tmp_path / "found.json").write_text(
        '[{"support": 0.5, "itemsets": ["tea"]}, {"support": 0.4, "itemsets": ["jam"]},\n'
        ' {"support": 0.3, "itemsets": ["tea", "jam"]}]'
    )
    known = read_itemsets(tmp_path / "found.json", rows=10)
    assert (known.items, known.itemsets) == ({"jam": 4, "tea": 5}, {("jam", "tea"): 3})
