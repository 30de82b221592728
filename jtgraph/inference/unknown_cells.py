"""What each unknown cell of some rows may hold, given the rest of its row."""

from typing import NamedTuple

import numpy as np

from jtgraph.inference.distribution import Distribution
from jtgraph.inference.likelihood import Scorer
from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Floats, Ints


class Posterior(NamedTuple):
    """The distribution of one axis, in each line that does not tell its state."""

    lines: Ints
    items: tuple[str | None, ...]
    """The item of each state. None is a no, or none of a column's values."""
    chances: Floats
    """A line for each of `lines`, and a column for each of `items`."""


def posteriors(model: Distribution, data: DataSet) -> dict[str, Posterior]:
    """Return the distributions of the unknown cells, by axis: a variable, or an item that belongs to none.

    The model must be smoothed, and have no state for a blank, as `with_blanks_spread` leaves it.
    """
    if len(model.components) == 1:
        belonging = np.ones((data.lines, 1))
    else:
        logs = model.log_joint(data)
        belonging = np.exp(logs - np.logaddexp.reduce(logs, axis=1, keepdims=True))
    found: dict[str, Posterior] = {}
    for component, weights in zip(model.components, belonging.T, strict=True):
        for axis, (lines, chances) in Scorer(component).posteriors(data).items():
            so_far = found[axis].chances if axis in found else 0.0
            found[axis] = Posterior(lines, component.domain.states(axis), so_far + weights[lines, None] * chances)
    return found
