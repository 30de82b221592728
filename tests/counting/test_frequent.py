import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.counting import apriori, frequent
from jtgraph.counting.frequent import frequent_itemsets
from jtgraph.counting.itemset_counter import ItemsetCounter
from jtgraph.counting.row_counter import RowCounter
from jtgraph.model.dataset import DataSet
from tests.support.itemsets import counted, known_of
from tests.support.shared import shared
from tests.support.strategies import correlated, small_data_sets


def larger(data, least, max_size=99):
    return {itemset: count for itemset, count in counted(data, least, max_size).items() if len(itemset) > 1}


class Watched(RowCounter):
    """Notes how many itemsets each question is about."""

    def __init__(self, data):
        super().__init__(data)
        self.asked = []

    def supports(self, itemsets):
        self.asked.append(len(itemsets))
        return super().supports(itemsets)

    def pairs(self, separator, members, start, stop):
        self.asked.append(sum(len(members) - 1 - first for first in range(start, stop)))
        return super().pairs(separator, members, start, stop)


@settings(max_examples=60)
@given(small_data_sets(8), st.integers(1, 20), st.integers(1, 8))
def test_they_are_those_of_brute_force_from_rows_and_from_a_list(data, least, max_size):
    for counter in (RowCounter(data), ItemsetCounter(known_of(data, 1))):
        assert frequent_itemsets(counter, least, max_size, 10**6) == larger(data, least, max_size)


def test_small_batches_change_nothing(monkeypatch):
    monkeypatch.setattr(apriori, "_PAIRS_A_BATCH", 12)
    monkeypatch.setattr(frequent, "_JOINS_A_BATCH", 3)
    data = correlated(5, 100, 9)
    assert frequent_itemsets(RowCounter(data), 3, 9, 10**6) == larger(data, 3)


def test_the_limit_itself_is_allowed():
    counter = RowCounter(DataSet.of(["abcd"]))
    assert len(frequent_itemsets(counter, 1, 4, 11)) == 11
    assert frequent_itemsets(counter, 1, 4, 10) is None
    assert frequent_itemsets(counter, 2, 4, 0) == {}


@pytest.mark.parametrize(("least", "candidates"), [(5, 22_143), (10, 839), (15, 158), (25, 17)])
def test_paleo_has_the_candidates_of_the_paper(least, candidates):
    counter = Watched(jtgraph.read(shared("data/paleo.csv")))
    assert len(frequent_itemsets(counter, least, 12, 100_000)) == candidates
    assert len(counter.asked) <= 12


@pytest.mark.parametrize(("file", "most_asked"), [("chess.dat.gz", 200_000), ("retail.dat.gz", 40_000_000)])
def test_it_stops_early_past_the_limit(file, most_asked):
    counter = Watched(jtgraph.read(shared(f"data/fimi/{file}")))
    assert frequent_itemsets(counter, 2, 12, 100_000) is None
    assert sum(counter.asked) < most_asked
