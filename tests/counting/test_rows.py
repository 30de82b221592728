from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jtgraph.counting import bitsets, postings, row_counter, row_index
from jtgraph.counting.counter import CountRequest
from jtgraph.counting.row_counter import RowCounter
from jtgraph.model.dataset import DataSet
from tests.support import naive
from tests.support.strategies import correlated

WAYS = {
    "bitsets": {},
    "bitsets in blocks": {(bitsets, "BLOCK"): 2},
    "lists": {(row_index, "_SMALL_WORDS"): 0, (row_index, "_RARE"): 0, (row_counter, "_CALL_COST"): -(10**9)},
    "probes": {
        (row_index, "_SMALL_WORDS"): 0,
        (row_index, "_RARE"): 2,
        (row_counter, "_PROBE_COST"): 1,
        (row_counter, "_PROBES_AT_ONCE"): 50,
    },
    "both": {(row_index, "_SMALL_WORDS"): 0, (row_index, "_RARE"): 2},
    "lists in spans": {(row_index, "_SMALL_WORDS"): 0, (row_index, "_RARE"): 0, (postings, "_ONES_AT_ONCE"): 16},
}


@pytest.mark.parametrize("way", WAYS)
@given(st.integers(0, 10**6), st.integers(1, 200), st.permutations(range(8)), st.integers(0, 3))
def test_every_way_of_counting_equals_a_count_by_rows(way, seed, size, order, given_size):
    data = correlated(seed, size, 8)
    baskets = [set(row) for row in data]
    separator, members = tuple(sorted(order[:given_size])), sorted(order[given_size:])

    def table(*items):
        return naive.table(baskets, [data.items[i] for i in items])

    def both(x, y):
        return table(x, y, *separator)[-(1 << given_size) :]

    with pytest.MonkeyPatch.context() as patch:
        for (module, name), value in WAYS[way].items():
            patch.setattr(module, name, value)
        counter = RowCounter(data)
        requests = [CountRequest(separator, x, [y for y in members if y != x]) for x in members]
        assert counter.together(requests).tolist() == [both(r.item, y) for r in requests for y in r.others]
        assert [t.tolist() for t in counter.tables([separator, tuple(members)])] == [table(*separator), table(*members)]
        pairs = counter.pairs(separator, np.array(members), 1, 3)
    found = {(i, j): counts for i, j, counts in zip(*(column.tolist() for column in pairs), strict=True) if any(counts)}
    wanted = {(i, j): both(members[i], members[j]) for i, j in combinations(range(len(members)), 2) if i in (1, 2)}
    assert found == {pair: counts for pair, counts in wanted.items() if any(counts)}


def test_pairs_of_many_items_in_few_rows():
    data = correlated(1, 150, 40)
    matrix = np.array([[item in row for item in data.items] for row in data], dtype=int)
    first, second, counts = RowCounter(data).pairs((), np.arange(40), 5, 30)
    assert len(first) == sum(39 - i for i in range(5, 30))
    assert counts[:, 0].tolist() == (matrix.T @ matrix)[first, second].tolist()


def test_the_fingerprint_ignores_order_and_sees_everything_else():
    def of(*baskets):
        return RowCounter(DataSet.of(baskets)).fingerprint()

    assert of("ab", "cd", "") == of("", "dc", "ba")
    assert len({of("ab", "cd"), of("ac", "bd"), of("ab", "cd", ""), of("ab", "ce"), of("ab", "cd", "ab")}) == 5
