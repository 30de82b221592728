"""BIF and UAI with many-valued states, judged by other libraries' inference."""

from itertools import combinations

import numpy as np
import pytest

from tests.support.families import catalogue_of
from tests.support.networks import read_by_pgmpy
from tests.support.variable_models import joint_of, random_table, states_of, variable_snapshot


def exported(seed, path):
    """Each axis's states, and the model's joint distribution as a cube."""
    rng = np.random.default_rng(seed)
    snapshot = variable_snapshot(*random_table(rng), rng)
    catalogue_of(snapshot).export(path)
    states = states_of(snapshot.domain)
    cube = joint_of(snapshot).reshape([len(values) for values in states.values()])
    # A constant column is given a first state that never occurs.
    cube = np.pad(cube, [(int(size == 1), 0) for size in cube.shape])
    return {axis: (None, *values) if len(values) == 1 else values for axis, values in states.items()}, cube


def margin(cube, axes, pair):
    return np.einsum(cube, range(len(axes)), [list(axes).index(axis) for axis in pair])


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
@pytest.mark.parametrize("extension", [".bif", ".uai"])
@pytest.mark.parametrize("seed", range(3))
def test_pgmpy_infers_the_models_values(seed, extension, tmp_path):
    from pgmpy.inference import VariableElimination

    states, cube = exported(seed, path := tmp_path / f"model{extension}")
    inference = VariableElimination(read_by_pgmpy(path))
    axis_of = {axis if extension == ".bif" else f"var_{i}": axis for i, axis in enumerate(sorted(states))}
    for names in combinations(axis_of, 2):
        found = inference.query(list(names), show_progress=False)
        assert found.values == pytest.approx(margin(cube, states, [axis_of[name] for name in found.variables]))


@pytest.mark.parametrize("seed", range(6))
def test_pyagrum_reads_the_values_by_name(seed, tmp_path):
    import pyagrum

    states, cube = exported(seed, tmp_path / "model.bif")
    network = pyagrum.loadBN(str(tmp_path / "model.bif"))
    for axis in "ace":
        assert list(network[axis].labels()) == [f"_{item[2:]}" if item else "missing" for item in states[axis]]
    for pair in combinations(states, 2):
        inference = pyagrum.LazyPropagation(network)
        inference.addJointTarget(set(pair))
        found = inference.jointPosterior(set(pair))
        assert found.toarray() == pytest.approx(margin(cube, states, found.names[::-1]), abs=1e-6)
