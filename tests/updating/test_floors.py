"""Floors are claims about rows that are gone. They are judged here by counting every itemset in all the rows."""

import csv
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.counting import apriori, partners
from jtgraph.counting.kept import keep_counts
from jtgraph.counting.row_counter import RowCounter
from jtgraph.counting.sharded import ThreadedCounter
from jtgraph.model.consistency import faults
from jtgraph.model.dataset import DataSet, Labels
from jtgraph.updating.add_rows import add_rows
from jtgraph.updating.kept_counts import GROWTH, grow_counts
from tests.support.shared import ROOT, shared
from tests.support.snapshots import catalogue_of, mined

GOODS = "abcdefghij"
COLUMNS = {"hue": ("hue=blue", "hue=red", "hue=tan"), "size": ("size=l", "size=m", "size=s")}
SHOPS = ("east", "north", "west")
WEIGHTS = st.sampled_from([1, 1, 1, 2, 3, 40, 10**6])


@cache  # Hypothesis checks each new strategy, which takes longer than drawing from it.
def lines_of(goods, weights=WEIGHTS, columns=()):
    """Lines of a batch, each a set of items, a weight and a shop."""
    values = st.tuples(*(st.sampled_from([*COLUMNS[column], None]) for column in columns))
    row = st.builds(lambda held, more: held | (set(more) - {None}), st.frozensets(st.sampled_from(goods)), values)
    return st.lists(st.tuples(row, weights, st.sampled_from(SHOPS)), min_size=1, max_size=10)


def next_batch(data, night, kept, lines, weights=WEIGHTS, columns=()):
    """Goods that come and go, goods of alternate seasons, or the itemset that is nearest to breaking its floor."""
    kind = data.draw(st.sampled_from(["drifting", "seasonal", "hostile"]))
    unlisted = [itemset for itemset, _ in truth(lines).most_common() if itemset not in kept.itemsets]
    if kind == "hostile" and unlisted:
        return [(frozenset(data.draw(st.sampled_from(unlisted[:5]))), data.draw(weights), "east")]
    goods = GOODS[night % 2 :: 2] if kind == "seasonal" else GOODS[night + 1 : night + 7]
    return data.draw(lines_of(goods, weights, columns))


def data_set(lines, items=(), labelled=False):
    rows, weights, shops = zip(*lines, strict=True)
    data = replace(DataSet.of(rows, items), weights=np.array(weights) if max(weights) > 1 else None)
    columns = {column: tuple(v for v in values if v in data.items) for column, values in COLUMNS.items()}
    data = replace(data, categories={column: values for column, values in columns.items() if values})
    if not labelled:
        return data
    values = tuple(sorted(set(shops)))
    return replace(data, labels=Labels("shop", values, np.array([values.index(shop) for shop in shops])))


def truth(lines, sizes=range(2, 6)):
    counts = Counter()
    for row, weight, _ in lines:
        for size in sizes:
            counts.update(dict.fromkeys(combinations(sorted(row), size), weight))
    return counts


def singles(lines):
    return {item: count for (item,), count in truth(lines, [1]).items()}


def assert_floors_hold(kept, lines):
    true = truth(lines, range(2, 13))
    assert {itemset: true[itemset] for itemset in kept.itemsets} == kept.itemsets
    assert all(t in kept.itemsets for s in kept.itemsets if len(s) > 2 for t in combinations(s, len(s) - 1))
    for itemset in true.keys() - kept.itemsets.keys():
        own = [floor for item in itemset for floor in kept.item_floors.get(item, ())[len(itemset) - 2 :][:1]]
        assert true[itemset] < min([kept.floors.get(len(itemset), np.inf), *filter(None, own)]), itemset


def most_unlisted(kept, item, count):
    """The most rows that the floors allow a pair with this item."""
    return min(count, kept.floors[2] - 1, *(floor - 1 for floor in kept.item_floors.get(item, ())[:1]))


@settings(max_examples=100)
@given(st.data(), lines_of(GOODS[:7]), st.integers(1, 30), st.sampled_from([None, 2, 4]))
def test_floors_hold_through_drifting_seasonal_and_hostile_batches(data, lines, budget, reach):
    # With a reach, these few items go the way of very wide data: some unpaired, and the rest sifted batch by batch.
    with pytest.MonkeyPatch.context() as limits:
        if reach:
            limits.setattr(partners, "_PAIRED_ITEMS", reach)
            limits.setattr(partners, "_HELD_UNSIFTED", 0)
            limits.setattr(apriori, "_PAIRS_A_BATCH", 3)
        kept = keep_counts(RowCounter(data_set(lines)), budget)
        assert_floors_hold(kept, lines)
        for night in range(data.draw(st.integers(1, 5))):
            batch, old = next_batch(data, night, kept, lines), singles(lines)
            kept = grow_counts(kept, old, RowCounter(data_set(batch, old)), budget, GOODS[:4])
            lines = lines + batch
            assert_floors_hold(kept, lines)
            assert len(kept.itemsets) <= budget * GROWTH


@settings(max_examples=60)
@given(st.data(), lines_of(GOODS[:7]), st.integers(1, 20))
def test_no_floor_is_slacker_than_what_was_known_of_its_own_items_pairs(data, lines, budget):
    kept, pairs = keep_counts(RowCounter(data_set(lines)), budget), truth(lines, [2])
    for item, count in singles(lines).items():
        unlisted = [n for pair, n in pairs.items() if item in pair and pair not in kept.itemsets]
        assert most_unlisted(kept, item, count) == max(unlisted, default=0)
    for night in range(3):
        batch, old, before = next_batch(data, night, kept, lines), singles(lines), kept
        kept, lines = grow_counts(kept, old, RowCounter(data_set(batch, old)), budget), lines + batch
        counts, new = singles(lines), truth(batch, [2])
        had = {item: most_unlisted(before, item, old.get(item, 0)) for item in counts}
        needed = dict(had)
        for a, b in set(combinations(sorted(counts), 2)) - kept.itemsets.keys():
            most = before.itemsets.get((a, b), min(had[a], had[b])) + new[a, b]
            needed |= {a: max(needed[a], most), b: max(needed[b], most)}
        assert {item: most_unlisted(kept, item, count) for item, count in counts.items()} == needed


def test_a_pair_that_sells_well_for_a_week_widens_no_other_range():
    rng = np.random.default_rng(0)
    shop = jtgraph.mine([rng.choice(60, 4).astype(str) for _ in range(600)], counts=80, max_size=1)
    hit, *others = (pair for pair in combinations(shop.items, 2) if pair not in shop.counts)
    others = [pair for pair in others if not {*pair} & {*hit}][::40]
    before = [shop.query(*pair).count.high for pair in others]
    for day in range(7):
        shop.add([hit] * (50 + day))
    assert shop.floors[2] > 350
    assert [shop.query(*pair).count.high for pair in others] == before
    assert max(before) < 10


MIXES = {
    "plain": {},
    "variables": {"variables": True},
    "columns": {},
    "by": {"by": "shop"},
    "learnt segments": {"segments": 2},
    "candidates": {"min_count": 2},
    "format 2": {},
    "from another catalogue": {"min_count": 1},
}


@pytest.mark.parametrize("mix", MIXES)
@settings(max_examples=10)
@given(data=st.data(), budget=st.integers(3, 30))
def test_every_answer_holds_for_all_the_rows(mix, data, budget):
    columns = tuple(COLUMNS) if mix in ("variables", "columns") else ()
    weights = st.just(1) if mix == "learnt segments" else WEIGHTS
    lines = [(frozenset("ab"), 1, "east"), *data.draw(lines_of(GOODS[:6], weights, columns))]
    whole = mined(data_set(lines, labelled=mix == "by"), counts=budget, families=2, **MIXES[mix])
    if mix == "format 2":
        whole = replace(whole, sizes=None, counts=replace(whole.counts, item_floors={}))
    if mix == "from another catalogue":
        whole = mined(catalogue_of(whole), counts=budget // 2)
    for night in range(3):
        batch = next_batch(data, night, whole.counts, lines, weights, columns)
        whole, lines = add_rows(whole, data_set(batch, labelled=mix == "by"), again=True)[0], lines + batch
    assert not list(faults(whole))
    assert_floors_hold(whole.known, lines)
    for segment in whole.segments if mix == "by" else ():
        assert_floors_hold(segment.part.known, [line for line in lines if line[2] == segment.name])
    catalogue = catalogue_of(whole)

    def rows(held, lacked=()):
        return sum(weight for row, weight, _ in lines if row.issuperset(held) and row.isdisjoint(lacked))

    for _ in range(4):
        items = data.draw(st.lists(st.sampled_from(list(whole.items)), min_size=2, max_size=12, unique=True))
        held = data.draw(st.integers(1, min(3, len(items))))
        count = catalogue.query(*items[:held], without=items[held:]).count
        assert count.low <= rows(items[:held], items[held:]) <= count.high
    for found in catalogue.suggest("a", limit=3):
        assert found.low - 1e-12 <= rows(["a", found.item]) / rows(["a"]) <= found.high + 1e-12


def test_a_catalogue_of_format_2_gains_its_items_floors_from_add(tmp_path):
    folder = ROOT / "tests/compatibility/format-2"
    old = jtgraph.load(folder / "dump.json")
    floor = old.floors[2]
    assert old._source.snapshot(candidates=True).counts.item_floors == {}
    with (folder / "rows.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    counts = {row[1]: old.items[f"colour={row[1]}"] for row in rows if row[1]}
    unlisted = next(
        (colour, good)
        for colour in counts
        for good in ("tea", "jam", "rice")
        if tuple(sorted((f"colour={colour}", good))) not in old.counts
    )
    goods = ",".join(str(int(good == unlisted[1])) for good in ("tea", "jam", "rice"))
    (tmp_path / "more.csv").write_text(f"{','.join(header)}\nnorth,{unlisted[0]},44,{goods},16,500\n")
    old.add(tmp_path / "more.csv")
    kept = old._source.snapshot(candidates=True).counts
    assert kept.floors[2] > 500
    assert (floor,) in kept.item_floors.values()


@settings(max_examples=50)
@given(lines_of(GOODS, st.integers(1, 4)), st.integers(2, 30), st.integers(1, 40))
def test_weighted_shards_sifted_batch_by_batch_keep_what_the_plain_rows_do(lines, budget, batch):
    with patch.object(partners, "_HELD_UNSIFTED", 0), patch.object(apriori, "_PAIRS_A_BATCH", batch):
        sifted = keep_counts(ThreadedCounter(data_set(lines), 3), budget)
    plain = DataSet.of(row for row, weight, _ in reversed(lines) for _ in range(weight))
    assert sifted == keep_counts(RowCounter(plain), budget)


def test_rare_items_keep_their_best_partners_beside_many_frequent_pairs():
    common = [[f"common{i}" for i in range(30)]] * 50 + [[f"common{i}", f"common{i + 1}"] for i in range(29)]
    rare = [[f"rare{i}", f"common{i}"] for i in range(8) for _ in range(2)] + [[f"rare{i}", "stray"] for i in range(8)]
    kept = jtgraph.mine(common + rare, counts=400, max_size=1).counts
    assert len(kept) <= 400
    assert [kept.get((f"common{i}", f"rare{i}")) for i in range(8)] == [2] * 8
    assert [kept.get((f"rare{i}", "stray")) for i in range(8)] == [1] * 8


def test_a_wide_shop_with_few_rows_has_room_for_every_items_best_partner():
    rng = np.random.default_rng(0)
    lines = [({f"good {i}" for i in rng.choice(700, 12)}, 1, "east") for _ in range(150)]
    shop, best = jtgraph.mine([row for row, _, _ in lines], max_size=1), {}
    for pair, count in reversed(truth(lines, [2]).most_common()):
        best |= dict.fromkeys(pair, count)
    assert {item for pair, count in shop.counts.items() for item in pair if count == best[item]} == {*shop.items}


def test_a_new_item_finds_its_partner_though_the_list_is_full_and_they_first_meet_once():
    rng = np.random.default_rng(0)

    def baskets(number, *more):
        return [{*(f"good {i}" for i in rng.choice(80, 5)), *more} for _ in range(number)]

    shop = jtgraph.mine(baskets(800), counts=200, families=1)
    for day in range(25):
        shop.add(baskets(20) + baskets(2, f"passing {day}"))
    assert len(shop.counts) >= 295
    shop.add(baskets(20) + baskets(1, "apple bag", "pear bag") + baskets(2, "apple bag"))
    for day in range(10):
        shop.add(
            baskets(20) + baskets(2, f"later {day}") + baskets(2, "apple bag", "pear bag") + baskets(2, "apple bag")
        )
    best = shop.suggest("apple bag", limit=1)[0]
    assert (best.item, best.exact, best.probability) == ("pear bag", True, 21 / 43)


def test_the_report_follows_the_floors_and_advises_mining_once_they_have_doubled():
    data = jtgraph.read(shared("data/groceries.csv"))
    first, *later = np.array_split(np.arange(data.lines), range(3000, data.lines, 60))
    shop = jtgraph.mine(data.take(first), counts=1000, max_size=1)
    reports = [shop.add(data.take(lines)) for lines in later]
    assert [r.sharpness.before for r in reports[1:]] == [r.sharpness.after for r in reports[:-1]]
    assert (reports[0].mine_again, reports[-1].mine_again) == (False, True)
    assert [("sharpness" in r.reasons) for r in reports] == [
        r.sharpness.after >= 2 * r.sharpness.fresh for r in reports
    ]
    fresh = jtgraph.mine(data, counts=1000, max_size=1).add([[]]).sharpness
    assert reports[-1].sharpness.fresh == pytest.approx(fresh.before, rel=0.25)
    assert not fresh.blunt
