from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jtgraph.counting.counter import UNKNOWN, CountRequest
from jtgraph.counting.itemset_counter import ItemsetCounter, from_snapshot
from jtgraph.model.errors import InputError
from jtgraph.model.options import Options
from jtgraph.model.snapshot import Snapshot
from tests.support.itemsets import known_of
from tests.support.strategies import correlated, small_data_sets


def cells(data, over, holding, least_count):
    """By state of `over`, the rows that hold all of `holding`."""
    rows = [{data.items.index(item) for item in basket} for basket in data]
    states = [tuple(item in row for item in over) for row in rows if row.issuperset(holding)]
    table = [states.count(state) for state in product((False, True), repeat=len(over))]
    return table if table[-1] >= least_count or len(over) + len(holding) < 2 else [UNKNOWN] * len(table)


@settings(max_examples=30)
@given(small_data_sets(5, 40), st.integers(1, 8))
def test_tables_are_those_of_the_rows_or_unknown(data, least):
    itemsets = [s for size in range(6) for s in combinations(range(len(data.items)), size)]
    tables = ItemsetCounter(known_of(data, least)).tables(itemsets)
    assert [table.tolist() for table in tables] == [cells(data, itemset, (), least) for itemset in itemsets]


@pytest.mark.parametrize("separator", [(), (2,), (0, 4), (1, 3, 5)])
@pytest.mark.parametrize("seed", range(5))
def test_pairs_around_a_separator_are_those_of_the_rows_or_unknown(seed, separator):
    data = correlated(seed, 90, 7)
    counter = ItemsetCounter(known_of(data, 4))
    members = np.array([i for i in range(7) if i not in separator])
    first, second, counts = counter.pairs(separator, members, 1, 3)
    asked = {p: cells(data, separator, members[list(p)], 4) for p in combinations(range(len(members)), 2)}
    known = {pair: table for pair, table in asked.items() if 1 <= pair[0] < 3 and UNKNOWN not in table}
    assert dict(zip(zip(first, second, strict=True), counts.tolist(), strict=True)) == known
    earlier = members[:-1].tolist()
    answer = counter.together([CountRequest(separator, 6, []), CountRequest(separator, 6, earlier)])
    assert answer.tolist() == [cells(data, separator, (6, other), 4) for other in earlier]


def test_the_fingerprint_follows_the_counts_and_not_their_order():
    known = known_of(correlated(1, 50, 5), 2)
    fingerprint = ItemsetCounter(known).fingerprint()
    assert ItemsetCounter(replace(known, itemsets=dict(reversed(known.itemsets.items())))).fingerprint() == fingerprint
    assert ItemsetCounter(replace(known, rows=51)).fingerprint() != fingerprint
    assert ItemsetCounter(known_of(correlated(1, 50, 5), 9)).fingerprint() != fingerprint


ALL = {itemset: 2 for size in (2, 3, 4) for itemset in combinations("abcd", size)}
STORED = Snapshot(5, dict.fromkeys("abcd", 2), Options(min_count=2), candidates=ALL, candidates_complete=True)


def test_a_whole_list_passes_in_silence(caplog):
    known = from_snapshot(STORED)
    assert (known.itemsets, known.itemsets_complete, known.items_complete) == (ALL, True, True)
    assert not caplog.text


def test_supersets_of_a_deleted_candidate_are_left_out(caplog):
    known = from_snapshot(replace(STORED, candidates={s: n for s, n in ALL.items() if s != ("a", "c")}))
    assert set(known.itemsets) == {s for s in ALL if not {"a", "c"} <= set(s)}
    assert not known.itemsets_complete
    assert '3 in all: for example {"a", "b", "c"}, since {"a", "c"} is gone' in caplog.text


def test_an_incomplete_list_gets_a_warning(caplog):
    assert not from_snapshot(replace(STORED, candidates_complete=False)).itemsets_complete
    assert "incomplete" in caplog.text


def test_candidates_that_were_never_stored_are_an_error():
    with pytest.raises(InputError, match="`max_candidates`"):
        from_snapshot(replace(STORED, candidates={}, candidates_complete=False))


def test_an_edited_count_is_refused():
    with pytest.raises(InputError, match=r"negative cell.*verify"):
        from_snapshot(replace(STORED, candidates=ALL | {("a", "b"): 3}))
