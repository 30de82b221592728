"""Neither threads nor deferred questions change a result."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.counting import deferred, sharded
from jtgraph.counting.axes import find_domain
from jtgraph.counting.counter import Pairs
from jtgraph.counting.row_counter import RowCounter
from jtgraph.counting.sharded import ThreadedCounter, count_rows
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.search import Search
from tests.support.columns import small_tables
from tests.support.strategies import correlated


class Remote(ThreadedCounter):
    remote = True
    trips = 0

    def _ask(self, question, add):
        self.trips += 1
        return super()._ask(question, add)


def rounds(counter, categories, score="aic"):
    return list(Search(counter, find_domain(counter, categories)).search_tree(Constraints(score, max_size=5)))


@settings(max_examples=40)
@given(small_tables(max_columns=7), st.integers(2, 4), st.booleans(), st.sampled_from([ThreadedCounter, Remote]))
def test_shards_give_the_rounds_and_the_fingerprint_of_the_whole(table, threads, variables, kind):
    data = jtgraph.read(table.data(), by=np.arange(table.rows) % 3)
    data = replace(data, weights=np.arange(table.rows) % 5 + 1)
    categories = data.categories if variables else {}
    whole, parts = RowCounter(data), kind(data, threads)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(deferred, "_CELLS_A_TRIP", 100)
        assert rounds(parts, categories) == rounds(whole, categories)
    assert parts.fingerprint() == whole.fingerprint()


def test_a_remote_counter_is_asked_far_less_often_than_links_are_made():
    counter = Remote(correlated(0, 2000, 150), 2)
    later = sum(len(step.links) for step in rounds(counter, {})[1:])
    assert counter.trips < later / 4


@pytest.mark.parametrize(("setting", "shards"), [("1", 0), ("3", 3), ("64", 5)])
def test_a_setting_limits_the_threads(setting, shards, monkeypatch):
    data = correlated(0, 200, 5)
    monkeypatch.setattr(sharded, "_ONES_A_THREAD", len(data.indices) // 5)
    monkeypatch.setenv("JTGRAPH_THREADS", setting)
    assert len(getattr(count_rows(data), "_shards", ())) == shards


def test_a_catalogue_does_not_depend_on_the_number_of_threads(monkeypatch):
    data = jtgraph.read(correlated(0, 300, 8), by=np.arange(300) % 2)
    monkeypatch.setattr(sharded, "_ONES_A_THREAD", 100)
    found = []
    for threads in "13":
        monkeypatch.setenv("JTGRAPH_THREADS", threads)
        found.append(jtgraph.mine(data, by="label", families=2, min_count=60)._source.snapshot(candidates=True))
    assert found[0] == found[1]


@pytest.mark.parametrize("setting", ["0", "two", "1.5", "²"])
def test_a_bad_setting_is_named(setting, monkeypatch):
    monkeypatch.setenv("JTGRAPH_THREADS", setting)
    with pytest.raises(jtgraph.OptionError, match="JTGRAPH_THREADS must be a whole number"):
        count_rows(correlated(0, 9, 2))


def test_pairs_that_only_some_shards_hold_add_up():
    these = Pairs(np.array([0, 1]), np.array([2, 2]), np.array([[1, 2], [3, 4]]))
    those = Pairs(np.array([1, 0]), np.array([2, 1]), np.array([[10, 20], [5, 6]]))
    total = sharded.add_pairs(these, those)
    assert [column.tolist() for column in total] == [[0, 0, 1], [1, 2, 2], [[5, 6], [1, 2], [13, 24]]]
