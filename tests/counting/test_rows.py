from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jtgraph.counting import bitsets, postings, row_counter, row_index
from jtgraph.counting.compiled import CompiledCounter
from jtgraph.counting.counter import NO_ITEM, CountRequest, CrossRequest
from jtgraph.counting.row_counter import RowCounter
from jtgraph.model.dataset import DataSet
from tests.support import naive
from tests.support.columns import small_tables
from tests.support.strategies import choices, correlated, small_data_sets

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
    "lists in spans": {
        (row_index, "_SMALL_WORDS"): 0,
        (row_index, "_RARE"): 0,
        (postings, "_ONES_AT_ONCE"): 16,
        (postings, "_FEW_ONES"): 0,
        (row_counter, "_FEW_ITEMS"): 0,
    },
}
COUNTERS = [*product([RowCounter], WAYS), *product([CompiledCounter], ["bitsets", "both", "lists in spans"])]


@pytest.mark.parametrize(("kind", "way"), COUNTERS)
@given(small_data_sets(8, 200, min_items=8), st.permutations(range(8)), st.integers(0, 3))
def test_every_way_of_counting_equals_a_count_by_rows(kind, way, data, order, given_size):
    baskets = [set(row) for row in data]
    separator, members = tuple(sorted(order[:given_size])), sorted(order[given_size:])

    def table(*items):
        return naive.table(baskets, [data.items[i] for i in items])

    def both(x, y):
        return table(x, y, *separator)[-(1 << given_size) :]

    with pytest.MonkeyPatch.context() as patch:
        for (module, name), value in WAYS[way].items():
            patch.setattr(module, name, value)
        counter = kind(data)
        requests = [CountRequest(separator, x, [y for y in members if y != x]) for x in members]
        assert counter.together(requests).tolist() == [both(r.item, y) for r in requests for y in r.others]
        assert [t.tolist() for t in counter.tables([separator, tuple(members)])] == [table(*separator), table(*members)]
        pairs = counter.pairs(separator, np.array(members), 1, 3)
    found = {(i, j): counts for i, j, counts in zip(*(column.tolist() for column in pairs), strict=True) if any(counts)}
    wanted = {(i, j): both(members[i], members[j]) for i, j in combinations(range(len(members)), 2) if i in (1, 2)}
    assert found == {pair: counts for pair, counts in wanted.items() if any(counts)}


@pytest.mark.parametrize(("kind", "way"), COUNTERS)
@settings(max_examples=25)
@given(small_tables(6, 200, min_columns=6), choices(), st.sampled_from([0, 3, 10**16]), st.integers(0, 2))
def test_every_way_counts_variables_and_weights(kind, way, table, rng, heaviest, given_size):
    weights = 1 + heaviest * rng.integers(4, size=table.rows) // 3
    data = replace(table.data(), weights=weights if heaviest else None)
    rows = list(zip(map(set, data), weights.tolist(), strict=True))
    number = {None: NO_ITEM} | {item: i for i, item in enumerate(data.items)}
    names = list(table.cells)
    given, name = names[:given_size], names[given_size]
    others = sorted(number[item] for other in names[given_size + 1 :] for item in table.states(other) if item)

    def axis(name):
        return number[name] if name.endswith("?") else tuple(number[item] for item in table.states(name))

    def by_cell(columns, *items):
        found = dict.fromkeys(product(*map(table.states, columns)), 0)
        for i, (row, weight) in enumerate(rows):
            found[tuple(table.cells[column][i] for column in columns)] += weight * all(
                data.items[x] in row for x in items
            )
        return list(found.values())

    with pytest.MonkeyPatch.context() as patch:
        for (module, constant), value in WAYS[way].items():
            patch.setattr(module, constant, value)
        counter, around = kind(data), tuple(map(axis, given))
        assert counter.tables([(*around, axis(name))])[0].tolist() == by_cell([*given, name])
        (crosstab,) = counter.crosstabs([CrossRequest(around, axis(name), np.array(others))])
        pairs = counter.pairs(around, np.array(others), 0, len(others))
        together = counter.together([CountRequest((others[0],), others[1], others[2:])])
    assert crosstab.reshape(len(others), -1).tolist() == [
        by_cell([name, *given], y)[table.size(given) :] for y in others
    ]
    assert together[:, 1:].tolist() == [by_cell([], *others[:2], y) for y in others[2:]]
    found = {
        (others[i], others[j]): n for i, j, n in zip(*(column.tolist() for column in pairs), strict=True) if any(n)
    }
    assert found == {pair: n for pair in combinations(others, 2) if any(n := by_cell(given, *pair))}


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
