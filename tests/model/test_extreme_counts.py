"""Inference with as many rows as a catalogue may have, and with items that are in all of them or in none."""

import json
import math
from dataclasses import replace
from fractions import Fraction
from itertools import compress, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jtgraph
from jtgraph.inference.distribution import Distribution
from jtgraph.inference.tree_distribution import evidence_of
from jtgraph.model.dataset import DataSet, Labels
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Table
from jtgraph.model.tree import Family, JunctionTree, Round
from jtgraph.querying.predictions import Reason
from jtgraph.views.predictions import reasons_text
from jtgraph.views.text import json_text

MOST_ROWS = 2**47 - 1
ITEMS = ("a", "always", "b", "c", "never")
EVERY_ROW = [set(compress(ITEMS, bits)) for bits in product((0, 1), repeat=len(ITEMS))]

weights = st.sampled_from([1, 2, 10**3, 10**6, 10**9, MOST_ROWS // 6]) | st.integers(1, MOST_ROWS // 6)
lines = st.lists(st.tuples(st.sets(st.sampled_from("abc")), weights), min_size=2, max_size=6)


def weighted(lines):
    data = DataSet.of((row | {"always"} for row, _ in lines), ITEMS)
    return replace(data, weights=np.array([weight for _, weight in lines]))


def strict(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


def exact_probability(data, tree, row):
    """Cliques over separators, in fractions, with one pseudo-row a table."""

    def rows_like(items):
        return sum(
            int(n) for held, n in zip(data, data.weights, strict=True) if set(items) & set(held) == set(items) & row
        )

    def prior(item):
        overall = (rows_like([item]) + Fraction(1, 2)) / (data.rows + 1)
        return (rows_like([item]) + overall) / (data.rows + 1)

    def share(items):
        return (rows_like(items) + math.prod(map(prior, items), start=Fraction(1))) / (data.rows + 1)

    linked = math.prod(share(clique.items) / share(tree.separator(i)) for i, clique in enumerate(tree.cliques))
    return linked * math.prod(share([item]) for item in ITEMS if item not in tree.topmost)


@settings(max_examples=25)
@given(lines, st.sampled_from([(), [("always", "a")], [("always", "never"), ("never", "b")]]))
def test_likelihoods_and_messages_equal_those_in_fractions(lines, required):
    data = weighted(lines)
    whole = jtgraph.mine(data, families=1, counts=0, require=required)._source.snapshot()
    tree = whole.families[0].tree if whole.families else JunctionTree()
    exact = [exact_probability(data, tree, row) for row in EVERY_ROW]
    model = Distribution.of(whole, smoothed=True)
    assert model.log_likelihood(DataSet.of(EVERY_ROW)) == pytest.approx([math.log(p) for p in exact], abs=1e-9)
    without = {frozenset(row): p for row, p in zip(EVERY_ROW, exact, strict=True) if "always" not in row}
    log, chances = model.posterior(evidence_of({"always": False}))
    assert log == pytest.approx(math.log(sum(without.values())))
    expected = [float(sum(p for row, p in without.items() if item in row) / sum(without.values())) for item in ITEMS]
    assert chances == pytest.approx(expected)


@settings(max_examples=15)
@given(lines)
def test_every_result_of_a_model_is_finite(lines):
    data = replace(weighted(lines), labels=Labels("kind", ("x", "y"), np.arange(len(lines)) % 2))
    catalogue = jtgraph.mine(data, by="kind", families=1)
    unseen = [["never"], ["a", "b", "c", "always"], []]
    classes = catalogue.classify(unseen, explain=True)
    assert classes.probabilities.sum(axis=1) == pytest.approx(1)
    strict(json.dumps([classes.to_json(), catalogue.evaluate(unseen).to_json()]))
    assert all(0 <= found.probability <= 1 for found in catalogue.suggest("never", without=["always"]))


def test_an_item_in_every_row_adds_nothing_to_a_likelihood():
    data = replace(DataSet.of(["ab", "ac"]), weights=np.array([100_000, 100_000]))
    catalogue = jtgraph.mine(data)
    result = catalogue.evaluate([["a", "b"]])
    assert (result.log_likelihood, result.independent_log_likelihood) == pytest.approx(np.log([1 / 2, 1 / 4]), abs=1e-4)
    strict(json.dumps(catalogue.add([["a", "b"], ["c"]]).to_json()))


@pytest.mark.parametrize("variables", [False, True])
def test_a_constant_column_does_not_decide_the_class(tmp_path, variables):
    file = tmp_path / "orders.csv"
    file.write_text("land,drink,kind,n\nfi,tea,x,250000\nfi,ale,y,250000\n,,y,1\n")
    catalogue = jtgraph.mine(jtgraph.read(file, layout="table", by="kind", weight="n"), by="kind", variables=variables)
    assert catalogue.classify([["land=fi", "drink=ale"], ["land=fi", "drink=tea"]]).predicted == ("y", "x")


def test_a_row_of_sixteen_items_that_never_occur_is_unlikely_but_possible():
    items = tuple("abcdefghijklmnop")
    tree = JunctionTree((Table(items, np.array([MOST_ROWS] + [0] * (2**16 - 1))),), (-1,))
    whole = Snapshot(MOST_ROWS, dict.fromkeys(items, 0), families=(Family(1, (Round(1, 0, 0, ()),), tree),))
    full, empty = Distribution.of(whole, smoothed=True).log_likelihood(DataSet.of([items, ()]))
    assert -math.inf < full < -600
    assert empty == pytest.approx(0, abs=1e-9)


def test_a_number_that_json_lacks_is_written_as_null():
    document = {"odds": [math.inf, -math.inf, math.nan, 0.1], "item": "NaN"}
    assert strict(json_text(document)) == {"odds": [None, None, None, 0.1], "item": "NaN"}


def test_rows_past_the_limit_are_refused_and_the_catalogue_stays_whole(tmp_path):
    catalogue = jtgraph.mine(weighted([({"a"}, MOST_ROWS - 2), ({"b"}, 1)]))
    with pytest.raises(jtgraph.LimitError, match=f"would have {MOST_ROWS + 1:,}"):
        catalogue.add([["a"], ["c"]])
    catalogue.add([["c"]])
    catalogue.dump(tmp_path / "full.json")
    assert jtgraph.load(tmp_path / "full.json").rows == MOST_ROWS


def test_no_catalogue_past_the_limit_on_rows_is_stored(store):
    data = weighted([({"a"}, MOST_ROWS), ({"b"}, 1)])
    for write in (lambda: store.mine("vast", data), lambda: store.save("vast", jtgraph.mine(data))):
        with pytest.raises(jtgraph.LimitError, match=f"has {MOST_ROWS + 1:,} rows"):
            write()
        assert store.list() == []


def test_odds_that_come_from_the_smoothing_alone_are_not_spelt_out():
    reasons = [Reason("tea", True, 23.0), Reason("jam", False, math.log(950)), Reason("ale", True, 1e4)]
    assert reasons_text(reasons) == "tea x1,000+, no jam x950, ale x1,000+"
