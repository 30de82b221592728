"""Whether new rows differ from the old by enough to mine again."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jtgraph.inference.distribution import Distribution
from jtgraph.mining.scores import entropy_of_axes
from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Floats

# A fall counts when chance does not explain it, and it is more than this share of the old figure.
_STANDARD_ERRORS = 3
_FALL_IN_LIKELIHOOD = 0.05
_FALL_IN_GAIN = 0.25
_SHARE_OF_NEW_ITEMS = 0.05
LEAST_ROWS = 30
"""Fewer rows are not judged, since their own spread says too little about what chance can do."""


@dataclass(frozen=True)
class Fit:
    """Means in nats a row, under the first family as it was before the rows were added."""

    log_likelihood: float
    gain: float
    """What the links add to the log-likelihood of independent items."""


def compare_fit(snapshot: Snapshot, data: DataSet) -> tuple[Fit, Fit, bool]:
    """Return the fit to the old rows and to the new, and whether the new is worse by enough to mine again."""
    independent = entropy_of_axes(snapshot.items, snapshot.rows, snapshot.domain)
    entropy = snapshot.families[0].entropy if snapshot.families else independent
    old = Fit(0.0 - entropy, max(0.0, independent - entropy))
    likelihoods = _log_likelihoods(snapshot, data)
    gains = likelihoods - _log_likelihoods(replace(snapshot, families=()), data)
    allowance = _overfitting_allowance(snapshot)
    # Each item's own frequency was fitted too, which is worth a nat (Akaike).
    expected = old.log_likelihood - allowance - len(snapshot.items) / snapshot.rows
    less_likely = _falls(likelihoods, data, expected, _FALL_IN_LIKELIHOOD * entropy, snapshot.rows)
    less_linked = _falls(gains, data, old.gain - allowance, _FALL_IN_GAIN * old.gain, snapshot.rows)
    return old, Fit(_mean(likelihoods, data), _mean(gains, data)), less_likely or less_linked


def brings_many_new_items(snapshot: Snapshot, data: DataSet) -> bool:
    """Return whether clearly more than a twentieth of what the rows hold is unknown to the trees."""
    if not snapshot.items_complete:
        return False
    is_new = np.array([item not in snapshot.items for item in data.items], dtype=np.bool_)
    new_so_far = np.append(0, is_new[data.indices].cumsum())
    to_spare = _SHARE_OF_NEW_ITEMS * np.diff(data.indptr) - np.diff(new_so_far[data.indptr])
    return _falls(to_spare, data, 0.0, 0.0, snapshot.rows)


def _log_likelihoods(snapshot: Snapshot, data: DataSet) -> Floats:
    return Distribution.of_parts(snapshot, [snapshot], smoothed=True).log_likelihood(data)


def _overfitting_allowance(snapshot: Snapshot) -> float:
    """Return how much better, in nats a row, the links may seem on the rows that they were chosen for.

    Each parameter is charged as by BIC. Each link was the best of about K, and by chance alone such a one gains ln K.
    """
    if not snapshot.families:
        return 0.0
    first = snapshot.families[0]
    fitting = first.tree.count_itemsets() * max(1, math.log(snapshot.rows) / 2)
    choosing = len(first.links) * math.log(len(snapshot.items))
    return (fitting + choosing) / snapshot.rows


def _falls(values: Floats, data: DataSet, expected: float, allowed: float, old_rows: int) -> bool:
    """Return whether the rows' mean is under `expected` by more than `allowed`, and by more than chance explains."""
    if data.rows < LEAST_ROWS:
        return False
    mean = _mean(values, data)
    variance = _mean((values - mean) ** 2, data) * data.rows / (data.rows - 1)
    error = math.sqrt(variance * (1 / data.rows + 1 / old_rows))
    return expected - mean > max(allowed, _STANDARD_ERRORS * error, 1e-9)


def _mean(values: Floats, data: DataSet) -> float:
    """Return the mean over the rows, exactly rounded, so that their order changes nothing."""
    return math.fsum((values if data.weights is None else values * data.weights).tolist()) / data.rows
