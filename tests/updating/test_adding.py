from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.api.job import prepare
from jtgraph.model.consistency import faults
from jtgraph.model.dataset import DataSet, Labels
from jtgraph.model.errors import ConflictError, InputError, OptionError
from jtgraph.model.options import Options
from jtgraph.model.snapshot import KnownItemsets, Segment
from jtgraph.updating.add_rows import add_rows
from tests.support.families import catalogue_of
from tests.support.recounts import assert_counts, shape
from tests.support.shared import shared
from tests.support.snapshots import mined
from tests.support.strategies import correlated, small_data_sets

OLD = DataSet.of([["a", "b"]] * 20 + [["c"]] * 20 + [["a", "b", "c"], []])


def labelled(rows, labels):
    values = tuple(sorted(set(labels)))
    return replace(DataSet.of(rows), labels=Labels("shop", values, np.array([values.index(v) for v in labels])))


def split_up(parts, **options):
    """A catalogue whose segments are given as {name: (split, rows)}."""
    whole = DataSet.of(row for split, rows in parts.values() if split == 1 for row in rows)
    segments = (Segment(name, mined(DataSet.of(rows, whole.items)), split) for name, (split, rows) in parts.items())
    return replace(mined(whole), segments=tuple(segments), options=Options(**options))


@settings(max_examples=40)
@given(
    old=small_data_sets(max_items=6),
    new=small_data_sets(max_items=8, max_rows=80),
    score=st.sampled_from(["bic", "aic", "none"]),
    min_count=st.sampled_from([0, 3]),
    refine=st.booleans(),
)
def test_every_count_equals_a_recount_over_all_rows(old, new, score, min_count, refine):
    before = mined(old, score=score, min_count=min_count, refine=refine, families=3, max_size=4)
    after, report = add_rows(before, new, again=True)
    assert_counts(after, [*old, *new])
    assert shape(after) == shape(before)
    assert after.candidates.keys() == before.candidates.keys()
    assert not after.candidates_complete
    assert report.new_items == tuple(sorted({*new.items} - {*old.items}))
    assert after.items.keys() == {*old.items, *new.items}
    assert not list(faults(after))


def test_a_refined_family_is_recounted_with_the_links_that_it_took_out():
    old, new = correlated(1, 300, 14), correlated(2, 50, 14)
    before = mined(old, refine=True, families=1)
    assert before.families[0].rounds[-1].unlinked
    assert_counts(add_rows(before, new)[0], [*old, *new])


@settings(max_examples=40)
@given(
    small_data_sets(6, min_items=6),
    small_data_sets(7, min_items=7),
    st.permutations("abcdefg"),
    st.integers(1, 3),
    st.integers(0, 2),
)
def test_bounds_hold_for_old_and_new_rows_together(old, new, order, present, absent):
    catalogue = jtgraph.mine(old)
    catalogue.add(new, again=True)
    wanted, unwanted = set(order[:present]), set(order[present : present + absent])
    count = catalogue.query(*wanted, without=sorted(unwanted)).count
    assert count.low <= sum(wanted <= set(row) and not unwanted & set(row) for row in [*old, *new]) <= count.high


def test_a_list_from_another_miner_skips_items_that_it_lacks(caplog):
    before = mined(KnownItemsets(42, {"a": 21, "b": 21}, {("a", "b"): 21}))
    new = [["0", "a"], ["z"], ["a", "ab", "b", "z"], ["b"]]
    after, report = add_rows(before, DataSet.of(new))
    assert_counts(after, [*OLD, *new])
    assert (list(after.items), report.new_items, report.skipped_items) == (["a", "b"], (), ("0", "ab", "z"))
    assert 'skipped "0", "ab" and "z"' in caplog.text
    assert not after.items_complete


def test_the_same_rows_need_a_flag_whatever_their_order():
    new = [["a"], ["b", "d"], []]
    catalogue = jtgraph.mine(OLD)
    catalogue.add(new)
    with pytest.raises(InputError, match=r"were added .* again=True"):
        catalogue.add(DataSet.of(new[::-1], ["never held"]))
    with pytest.raises(InputError, match=r"was mined from.* again=True"):
        catalogue.add(OLD)
    assert catalogue.rows == 45
    assert catalogue.add(new, again=True).rows == 48
    assert catalogue.add([["a", "b"], ["d"], []]).rows == catalogue.rows == 51


def test_no_rows_and_an_unfinished_catalogue_are_refused():
    with pytest.raises(InputError, match="no rows"):
        add_rows(mined(OLD), DataSet.of([]))
    with pytest.raises(ConflictError, match="resume=True"):
        add_rows(next(prepare(OLD).steps()), DataSet.of([["a"]]))


def test_names_that_look_like_a_misreading_get_a_notice(caplog):
    add_rows(mined(OLD), DataSet.of([["A"], ["a;b"]]))
    assert "none of the items" in caplog.text
    assert '"A" in another case' in caplog.text


def test_rows_go_to_their_labels_segment_and_a_new_label_makes_one():
    north, west = [["a", "b"]] * 9 + [[]] * 9, [["c"]] * 5 + [["a"]] * 5
    before = split_up({"north": (1, north), "west": (1, west)}, by="shop")
    after, report = add_rows(before, labelled([["a"], ["d", "c"], ["b"]], ["north", "south", "south"]))
    assert [segment.name for segment in after.segments] == ["north", "south", "west"]
    for segment, rows in zip(after.segments, ([*north, ["a"]], [["c", "d"], ["b"]], west), strict=True):
        assert_counts(segment.part, rows)
    assert after.segments[1].part.families == ()
    assert (report.new_segments, report.mine_again) == (("south",), True)
    assert not list(faults(after))
    with pytest.raises(InputError, match='split by "shop"'):
        add_rows(before, DataSet.of([["a"]]))


def test_rows_go_to_their_most_likely_segment_in_each_split():
    def rows(*kinds):
        return [list(kind) for kind in kinds for _ in range(20)]

    parts = {"1": (1, rows("ax", "ay")), "2": (1, rows("bx", "by")), "3": (2, rows("ax", "bx"))}
    parts["4"] = 2, rows("ay", "by")
    after, _ = add_rows(split_up(parts, segments=2, splits=2), DataSet.of(["ax", "axz", "ay"]))
    gained = {"1": ["ax", "axz", "ay"], "2": [], "3": ["ax", "axz"], "4": ["ay"]}
    for segment in after.segments:
        assert_counts(segment.part, [*parts[segment.name][1], *gained[segment.name]])
    assert not list(faults(after))
    with pytest.raises(OptionError, match="is a segment"):
        catalogue_of(after).segment("1").add([["a"]])


def test_the_report_gives_the_fit_of_the_old_and_new_rows():
    old = DataSet.of([["a", "b"]] * 4000 + [[]] * 4000 + [["a"]] * 1000 + [["b"]] * 1000)
    report = jtgraph.mine(old).add([["a"], ["b"]] * 50)
    assert report.old.log_likelihood == pytest.approx(0.8 * np.log(0.4) + 0.2 * np.log(0.1))
    assert report.old.gain == pytest.approx(report.old.log_likelihood - np.log(0.25))
    assert report.new.log_likelihood == pytest.approx(np.log(0.1), abs=1e-3)
    assert report.new.gain == pytest.approx(np.log(0.1 / 0.25), abs=1e-3)
    assert report.mine_again


@pytest.mark.parametrize("file", ["groceries.csv", "paleo.csv", "user/zoo.csv"])
def test_only_rows_of_another_kind_call_for_mining_again(file):
    data = jtgraph.read(shared(f"data/{file}"))
    rng = np.random.default_rng(0)
    old, new = (data.take(half) for half in np.array_split(rng.permutation(data.rows), 2))
    before = mined(old, families=1)
    assert not add_rows(before, new)[1].mine_again
    # Each item keeps its count, and loses its company.
    rows = [[] for _ in range(new.rows)]
    for item, count in Counter(item for row in new for item in row).items():
        for row in rng.choice(new.rows, count, replace=False):
            rows[row].append(item)
    assert add_rows(before, DataSet.of(rows))[1].mine_again


def test_more_values_than_a_catalogue_has_room_for_are_refused():
    before = split_up({"north": (1, [["a"], []])}, by="shop")
    with pytest.raises(jtgraph.LimitError, match='"shop" has 1,001 values'):
        add_rows(before, labelled([["a"]] * 1000, [str(n) for n in range(1000)]))


def test_new_rows_are_read_with_the_catalogues_ranges_and_spellings(tmp_path):
    old, new = tmp_path / "old.csv", tmp_path / "new.csv"
    old.write_text("age,pet\n" + "".join(f"{age},{'Cat' if age % 3 else 'Dog'}\n" for age in range(100)))
    new.write_text("age,pet\n3,cat\n7,cat\n9,dog\n")
    catalogue = jtgraph.mine(jtgraph.read(old, columns={"age": "bins:2"}))
    assert catalogue.add(new, ignore_case=True).new_items == ()
    assert dict(catalogue.items) == {"age=..50": 53, "age=50..": 50, "pet=Cat": 68, "pet=Dog": 35}


def test_a_dry_run_gives_the_report_and_changes_nothing():
    catalogue = jtgraph.mine(OLD)
    planned = catalogue.add([["a", "d"]], dry_run=True)
    assert (catalogue.rows, "d" in catalogue.items) == (42, False)
    assert catalogue.add([["a", "d"]]) == replace(planned, dry_run=False) != planned


def test_an_option_of_none_is_not_given(tmp_path):
    (file := tmp_path / "votes.csv").write_text("party,a,b\n" + "left,1,0\nright,0,1\nleft,1,1\n" * 5)
    catalogue = jtgraph.mine(file, by="party")
    assert catalogue.add(file, by=None, again=True).rows == 30
    assert catalogue.segment("left").rows == 20


def test_rows_behind_the_catalogue_that_was_mined_from_are_known_too():
    first = jtgraph.mine(OLD, min_count=2)
    first.add([["a", "c"]])
    second = jtgraph.mine(jtgraph.mine(first, score="aic"))
    for rows in (OLD, [["a", "c"]]):
        with pytest.raises(InputError, match="these rows"):
            second.add(rows)


def test_segments_keep_their_counts_and_a_new_one_gets_its_own():
    catalogue = jtgraph.mine(labelled([["a", "b"]] * 5 + [["b", "c"]] * 5, "x" * 5 + "y" * 5), by="shop", counts=30)
    catalogue.add(labelled([["a", "b", "c"]] * 3, "xzz"))
    assert catalogue.segment("x").counts["a", "b"] == 6
    assert catalogue.segment("y").counts == {("b", "c"): 5}
    assert catalogue.segment("z").counts["a", "b", "c"] == 2


@pytest.mark.parametrize("rows", [[["a"], ["b"]], [["new"], ["other", "a"]], [["a", "c"]] * 29])
def test_a_few_rows_are_not_called_different(rows):
    assert not jtgraph.mine([*OLD] * 50).add(rows).mine_again
    assert jtgraph.mine([*OLD] * 50).add(rows * 30).mine_again


def test_one_basket_of_new_items_is_not_many_new_items():
    usual = [["a", "b"], ["c"]] * 20
    assert "new_items" not in jtgraph.mine(OLD).add([*usual, [f"new{i}" for i in range(40)]]).reasons
    assert "new_items" in jtgraph.mine(OLD).add([[*row, f"new{i}"] for i, row in enumerate(usual)]).reasons
