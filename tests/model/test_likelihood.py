import math
from dataclasses import replace
from itertools import compress, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jtgraph.inference.batch_likelihood import AxisTables
from jtgraph.inference.distribution import Distribution
from jtgraph.inference.tree_distribution import evidence_of
from jtgraph.model.dataset import DataSet
from tests.support.families import counted, matrix_of, random_snapshot
from tests.support.strategies import choices, correlated, small_data_sets
from tests.support.variable_models import every_cell, joint_of, random_table, variable_snapshot


def log_likelihood(snapshot, data):
    return Distribution.of(snapshot, smoothed=True).log_likelihood(data)


def every_row(items):
    return DataSet.of((compress(items, bits) for bits in product((0, 1), repeat=len(items))), items)


@settings(max_examples=40)
@given(small_data_sets(), choices(), st.sampled_from([0, 3]), st.sampled_from([0.1, 1, 20]))
def test_the_model_is_a_distribution_with_no_impossible_row(data, rng, segments, smoothing):
    snapshot = replace(random_snapshot(data, rng, segments=segments, splits=2), smoothing=smoothing)
    logs = log_likelihood(snapshot, every_row(data.items))
    assert np.isfinite(logs).all()
    assert np.exp(logs).sum() == pytest.approx(1)


def test_a_row_is_its_cliques_over_their_separators_smoothed_by_frequencies_drawn_toward_the_wholes():
    data = correlated(3, 60, 5)
    rows = data.take(np.arange(20))
    whole, part = replace(counted(data), smoothing=2.0), counted(rows, ["abc", "cd"])

    def share(items, row):
        drawn = [(part.items[item] + 2 * (whole.items[item] + 0.5) / 61) / 22 for item in items]
        prior = math.prod(f if item in row else 1 - f for item, f in zip(items, drawn, strict=True))
        return (sum(all((item in row) == (item in other) for item in items) for other in rows) + 2 * prior) / 22

    expected = [math.log(share("abc", row) * share("cd", row) / share("c", row) * share("e", row)) for row in data]
    assert Distribution.of_parts(whole, [part], smoothed=True).log_likelihood(data) == pytest.approx(expected)


def test_many_rows_score_as_they_do_one_at_a_time():
    data = correlated(1, 400, 9)
    snapshot = random_snapshot(data, 2)
    alone = [log_likelihood(snapshot, data.take(np.array([row])))[0] for row in range(40)]
    assert log_likelihood(snapshot, data.take(np.tile(np.arange(40), 1000))) == pytest.approx(np.tile(alone, 1000))


def test_unknown_items_are_ignored_and_unnamed_ones_are_absent():
    snapshot = counted(correlated(1, 50, 3), ["ab", "bc"])
    plain = log_likelihood(snapshot, DataSet.of(["b", ""], "abc"))
    assert log_likelihood(snapshot, DataSet.of(["bxy", "z"])) == pytest.approx(plain)


@settings(max_examples=25)
@given(small_data_sets(), choices(), st.sampled_from([0.25, 1, 30]))
def test_the_sparse_form_for_em_scores_rows_as_the_distribution_does(data, rng, smoothing):
    whole = replace(random_snapshot(data, rng), smoothing=smoothing)
    tree, owner = whole.families[0].tree, np.arange(data.rows) % 2
    parts = [counted(data.take(np.flatnonzero(owner == half)), [c.items for c in tree.cliques]) for half in (0, 1)]
    parts = [part for part in parts if part.rows]
    tables = AxisTables(tree, {item: i for i, item in enumerate(data.items)}, (data.counts + 0.5) / (data.rows + 1))
    cells = tables.cells(matrix_of(data).T.astype(np.uint8))
    counts = tables.count(cells, np.eye(2)[owner][:, : len(parts)])
    expected = Distribution.of_parts(whole, parts, smoothed=True).log_joint(data) + math.log(data.rows)
    assert tables.score(cells, counts, smoothing) == pytest.approx(expected, abs=1e-4)


@settings(max_examples=40)
@given(choices(), st.sampled_from([0, 2]))
def test_with_variables_a_row_scores_as_the_sum_of_the_cells_that_it_may_be(rng, segments):
    snapshot = variable_snapshot(*random_table(rng, rng.integers(2, 41)), rng, segments)
    cells, chances = every_cell(snapshot), joint_of(snapshot, smoothed=True)
    assert np.exp(log_likelihood(snapshot, DataSet.of(cells))) == pytest.approx(chances)
    rows, expected = [], []
    for cell in (cells[i] for i in rng.integers(len(cells), size=8)):
        hidden = [variable for variable in snapshot.domain if rng.random() < 0.5]
        lost = {item for variable in hidden for item in variable.items}
        rows.append(cell - lost | {f"{v.name}=new" for v in hidden if v.missing or rng.random() < 0.5})
        expected.append(sum(p for other, p in zip(cells, chances, strict=True) if other - lost == cell - lost))
    data = DataSet.of(rows)
    categories = {v.name: tuple(i for i in data.items if i.startswith(f"{v.name}=")) for v in snapshot.domain}
    assert np.exp(log_likelihood(snapshot, replace(data, categories=categories))) == pytest.approx(expected)


@settings(max_examples=40)
@given(choices(), st.sampled_from([0, 2]), st.booleans())
def test_messages_give_the_conditionals_of_the_sum_over_all_cells(rng, segments, smoothed):
    snapshot = variable_snapshot(*random_table(rng, rng.integers(2, 41)), rng, segments)
    cells, chances = every_cell(snapshot), joint_of(snapshot, smoothed=smoothed)
    wanted = {item: bool(rng.integers(2)) for item in rng.permutation(list(snapshot.items))[:3].tolist()}
    chances = chances * [all((item in cell) == held for item, held in wanted.items()) for cell in cells]
    log, found = Distribution.of(snapshot, smoothed=smoothed).posterior(evidence_of(wanted, snapshot.domain))
    assert math.exp(log) == pytest.approx(chances.sum())
    if chances.any():
        assert found == pytest.approx([chances @ [i in cell for cell in cells] / chances.sum() for i in snapshot.items])


@settings(max_examples=25)
@given(choices())
def test_the_joint_of_some_axes_and_the_network_are_the_sums_over_all_cells(rng):
    snapshot = variable_snapshot(*random_table(rng, rng.integers(2, 41)), rng)
    (model,), domain = Distribution.of(snapshot).components, snapshot.domain
    axes = rng.permutation(list(model.tree.topmost))[:3].tolist()
    classes = {axis: rng.integers(3, size=len(domain.states(axis))) for axis in axes}
    expected = np.zeros([places.max() + 1 for places in classes.values()])
    for cell, chance in zip(every_cell(snapshot), joint_of(snapshot), strict=True):
        state = dict.fromkeys(domain.axes(snapshot.items), 0) | dict(map(domain.locate, cell))
        expected[tuple(classes[axis][state[axis]] for axis in axes)] += chance
        factors = (
            table.reshape(domain.shape((*others, axis)))[tuple(state[name] for name in (*others, axis))]
            for axis, others, table in model.conditionals()
        )
        assert math.prod(factors) == pytest.approx(chance)
    assert model.joint(classes) == pytest.approx(expected)
