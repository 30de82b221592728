"""Whether new rows differ from the old by enough to mine again."""

import math
from dataclasses import dataclass, replace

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
    unknown = sum(int(n) for item, n in zip(data.items, data.counts, strict=True) if item not in snapshot.items)
    worse = (
        _falls(likelihoods, data, expected, _FALL_IN_LIKELIHOOD * entropy, snapshot.rows)
        or _falls(gains, data, old.gain - allowance, _FALL_IN_GAIN * old.gain, snapshot.rows)
        or (snapshot.items_complete and unknown > _SHARE_OF_NEW_ITEMS * int(data.counts.sum()))
    )
    return old, Fit(_mean(likelihoods, data), _mean(gains, data)), worse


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
    if data.rows < 2:
        return False
    mean = _mean(values, data)
    variance = _mean((values - mean) ** 2, data) * data.rows / (data.rows - 1)
    error = math.sqrt(variance * (1 / data.rows + 1 / old_rows))
    return expected - mean > max(allowed, _STANDARD_ERRORS * error, 1e-9)


def _mean(values: Floats, data: DataSet) -> float:
    """Return the mean over the rows, exactly rounded, so that their order changes nothing."""
    return math.fsum((values if data.weights is None else values * data.weights).tolist()) / data.rows
