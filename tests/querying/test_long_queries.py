"""Queries too long for a program over all cells, and what happens past the limits."""

import json
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow

import jtgraph
from jtgraph.querying import compact_program, conjunctions, estimates, family_bounds, linear_program, maxflow
from jtgraph.querying.family_bounds import bound_by_program
from jtgraph.querying.maxflow import Network
from jtgraph.querying.parsing import parse
from jtgraph.querying.query_tree import prune
from tests.querying import judge
from tests.support import showcases
from tests.support.families import catalogue_of, random_snapshot
from tests.support.queries import Trees
from tests.support.strategies import choices, correlated, small_data_sets

nodes = st.integers(0, 39)
FORMULA = "(a and b) or (not c and d) or (e and g)"


def ends(span):
    return span.low, span.high


def like_a_row(data):
    row = next(iter(data))
    return [item if item in row else f"not {item}" for item in data.items]


@cache
def sample_case(width=7, **shape):
    data = correlated(3, 300, width)
    return data, Trees(catalogue_of(random_snapshot(data, 3, **shape)))


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(linear_program, "Solver", lambda *_, **__: pytest.fail("the solver was called"))


@pytest.mark.parametrize("by_program", [False, True])
@settings(max_examples=40)
@given(st.integers(2, 39), st.lists(st.tuples(nodes, nodes, st.integers(1, 29)), min_size=20, max_size=120))
def test_the_flow_is_scipys(by_program, size, edges):
    """Node 0 is the sink, and the last the source."""
    capacities = np.zeros((size + 1, size + 1), dtype=int)
    for tail, head, capacity in edges:
        capacities[tail % (size + 1), head % size] = capacity
    np.fill_diagonal(capacities, 0)
    flow = Network(capacities[size, :size].tolist())
    for tail, head in np.argwhere(capacities[:size]).tolist():
        flow.connect(tail, head, int(capacities[tail, head]))
    flow.connect(1, 0, 0)
    with pytest.MonkeyPatch.context() as patch:
        if by_program:
            patch.setattr(maxflow, "_RELABELS_A_NODE", 0)
            patch.setattr(maxflow, "_RELABELS", 0)
        assert flow.drain() == (maximum_flow(csr_array(capacities.astype(np.int32)), size, 0).flow_value, True)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.sets(nodes), st.integers(1, 5)), min_size=10, max_size=40), choices(), st.integers(2, 40))
def test_packing_and_flow_equal_the_folded_program_on_40_items(lacking, rng, length):
    """Two methods that share no step after pruning. The rows are alike, so that the lower bound is seldom 0."""
    rows = [*(gaps for gaps, times in lacking for _ in range(times)), *[set()] * 200]
    data = jtgraph.DataSet.of([f"i{i}" for i in range(40) if i not in gaps] for gaps in rows)
    snapshot = random_snapshot(data, rng)
    items = rng.permutation(data.items).tolist()[:length]
    pruned = prune(snapshot.families[0].tree, {item: snapshot.items[item] for item in items}, data.rows)
    answer = Trees(catalogue_of(snapshot)).query(items)
    assert ends(answer.count) == ends(bound_by_program([pruned], parse(" and ".join(items)).formula))
    assert answer.count.low <= judge.true_count(data, " and ".join(items)) <= answer.count.high


@pytest.mark.parametrize("word", ["and", "or"])
def test_a_list_of_60_items_builds_no_table_over_them(word, monkeypatch):
    monkeypatch.setattr(linear_program, "MAX_VARIABLES", 0)
    data, catalogue = sample_case(60)
    text = f" {word} ".join(like_a_row(data))
    answer = catalogue.query(where=text, explain=True)
    assert answer.count.low <= judge.true_count(data, text) <= answer.count.high
    assert not answer.notes
    assert 0 < answer.explanation.steps[1].variables < 1000


@pytest.mark.usefixtures("no_solver")
def test_a_clique_that_holds_the_answer_needs_no_solver():
    shop, rows = showcases.shop(), showcases.shop_rows()
    count = sum("basil" in row and ("tomatoes" in row or "mozzarella" not in row) for row in rows)
    assert ends(shop.query(where="basil and (tomatoes or not mozzarella)").count) == (count, count)
    share = sum({"basil", "tomatoes"} <= row for row in rows) / sum("tomatoes" in row for row in rows)
    assert ends(shop.query("basil", given="tomatoes").frequency) == (share, share)


@pytest.mark.usefixtures("no_solver")
def test_a_chain_of_5000_cliques_and_a_hub_of_3000():
    chain, hub = Trees(showcases.chain()), Trees(showcases.hub())
    count = chain.query("c0", "c5000").count
    assert (count.low, count.high, count.estimate) == (0, 200, pytest.approx(40))
    spokes = [f"s{i}" for i in range(3000)]
    # Without the hub at least 660 rows lack each spoke, and with it at least 21.
    assert ends(hub.query(without=spokes).count) == (0, 660 + 21)
    assert ends(hub.query("hub", spokes).count) == (0, 60)


def test_a_formula_of_40_items_is_exact_where_it_folds():
    data, catalogue = sample_case(40)
    literals = like_a_row(data)
    text = f"({' and '.join(literals[:20])}) or ({' and '.join(literals[20:])})"
    answer = catalogue.query(where=text, explain=True)
    assert answer.count.low <= judge.true_count(data, text) <= answer.count.high
    assert (answer.explanation.steps[1].method, answer.notes) == ("folded program", ())


QUESTIONS = [
    {"where": FORMULA},
    {"where": FORMULA, "joint": True},
    {"where": "a or g", "given": "(b and not c) or e"},
    {"where": "a or g", "given": "(b and not c) or e", "joint": True},
]


def check_wider(question, note, limit, **options):
    data, catalogue = sample_case(families=2, segments=2)
    tight = catalogue.query(**question)
    limit()
    wide = catalogue.query(**question, **options)
    meeting = question.get("given", "True")
    true = judge.true_count(data, f"({question['where']}) and ({meeting})") / judge.true_count(data, meeting)
    assert wide.frequency.low <= tight.frequency.low <= true <= tight.frequency.high <= wide.frequency.high
    assert not tight.notes
    assert note in wide.notes[0]


@pytest.mark.parametrize("question", QUESTIONS)
def test_past_the_size_limit_bounds_are_wider_and_say_so(question, monkeypatch, caplog):
    def limit():
        monkeypatch.setattr(linear_program, "MAX_VARIABLES", 3)
        monkeypatch.setattr(family_bounds, "ProgramBuilder", lambda _: pytest.fail("a program was built"))

    check_wider(question, "limit of 3 variables", limit)
    assert "limit of 3 variables" in caplog.text


@pytest.mark.parametrize("question", QUESTIONS)
def test_past_the_time_limit_bounds_are_wider_and_say_so(question):
    check_wider(question, "Raise `time_limit`", lambda: None, time_limit=0)


@pytest.mark.parametrize("fault", ["fails", "claims infeasibility", "gives noise"])
@pytest.mark.parametrize("question", QUESTIONS[::2])
def test_no_fault_of_the_solver_makes_a_bound_wrong(question, fault, monkeypatch):
    solve, rng = linear_program.Solver.solve, np.random.default_rng(0)

    def faulty(*arguments):
        found = solve(*arguments)
        if fault == "gives noise":
            return found._replace(multipliers=found.multipliers + rng.normal(size=len(found.multipliers)))
        return found._replace(point=None, infeasible=fault != "fails")

    check_wider(
        question, "the solver did not finish", lambda: monkeypatch.setattr(linear_program.Solver, "solve", faulty)
    )


@settings(max_examples=25)
@given(small_data_sets(7, 200, min_items=5), choices())
def test_conjunctions_with_the_solver_alone_and_with_no_time_for_it(data, rng):
    snapshot = random_snapshot(data, rng)
    text = " and ".join(like_a_row(data)[::2])
    low, high = judge.count_bounds(snapshot, snapshot.families, text)
    with pytest.MonkeyPatch.context() as patch:
        for module, name in ((conjunctions, "_GREEDY_STEPS"), (maxflow, "_RELABELS"), (maxflow, "_RELABELS_A_NODE")):
            patch.setattr(module, name, 0)
        solved, hurried = (Trees(catalogue_of(snapshot)).query(where=text, time_limit=seconds) for seconds in (30, 0))
    assert ends(solved.count) == (low, high)
    assert hurried.count.low <= low <= high <= hurried.count.high
    assert hurried.notes or ends(hurried.count) == (low, high)


@pytest.mark.parametrize("segments", [0, 3])
def test_an_estimate_that_does_not_fold_is_summed_in_full_or_else_drawn(segments, monkeypatch):
    _, catalogue = sample_case(segments=segments)
    exact = catalogue.query(where=FORMULA).frequency.estimate
    monkeypatch.setattr(compact_program, "MAX_WORK", 0)
    summed = catalogue.query(where=FORMULA)
    assert (summed.frequency.estimate, summed.notes) == (pytest.approx(exact), ())
    monkeypatch.setattr(compact_program, "MAX_CELLS", 0)
    drawn = catalogue.query(where=FORMULA)
    assert drawn.frequency.estimate == pytest.approx(exact, abs=2 / estimates.DRAWS**0.5)
    assert "rows drawn from the model" in drawn.notes[0]
    assert drawn == catalogue.query(where=FORMULA)


def test_an_entangled_formula_of_60_items_is_answered_all_the_same():
    data, catalogue = sample_case(60)
    triples = np.random.default_rng(0).choice(data.items, (80, 3))
    text = " or ".join(f"({a} and {b} and not {c})" for a, b, c in triples)
    answer = catalogue.query(where=text, explain=True)
    assert answer.count.low <= judge.true_count(data, text) <= answer.count.high
    assert "limit of 50,000 variables" in answer.notes[0]
    assert json.loads(json.dumps(answer.to_json()))["explanation"]["steps"][1]["method"] == "too large"
