"""How well a catalogue's first family fits rows that it has not seen, against the rows that it has."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jtgraph.inference.distribution import family_log_likelihood
from jtgraph.mining.scores import entropy_of_items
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
    """The fit to the old rows and to the new, and whether the new is worse by enough to mine again."""
    independent = entropy_of_items(np.array(list(snapshot.items.values()), dtype=np.int64), snapshot.rows)
    entropy = snapshot.families[0].entropy if snapshot.families else independent
    old = Fit(0.0 - entropy, max(0.0, independent - entropy))
    likelihoods = family_log_likelihood(snapshot, data)
    gains = likelihoods - family_log_likelihood(replace(snapshot, families=()), data)
    flattery = _flattery(snapshot)
    # Each item's own frequency was fitted too, which is worth a nat (Akaike).
    expected = old.log_likelihood - flattery - len(snapshot.items) / snapshot.rows
    unknown = sum(int(n) for item, n in zip(data.items, data.counts, strict=True) if item not in snapshot.items)
    worse = (
        _falls(likelihoods, expected, _FALL_IN_LIKELIHOOD * entropy, snapshot.rows)
        or _falls(gains, old.gain - flattery, _FALL_IN_GAIN * old.gain, snapshot.rows)
        or (snapshot.items_complete and unknown > _SHARE_OF_NEW_ITEMS * len(data.indices))
    )
    return old, Fit(_mean(likelihoods), _mean(gains)), worse


def _flattery(snapshot: Snapshot) -> float:
    """By how much, in nats a row, the links may seem better on the rows that they were chosen for.

    Each parameter is charged as by BIC. Each link was the best of about K, and by chance alone such a one gains ln K.
    """
    if not snapshot.families:
        return 0.0
    first = snapshot.families[0]
    fitting = first.tree.count_itemsets() * max(1, math.log(snapshot.rows) / 2)
    choosing = len(first.links) * math.log(len(snapshot.items))
    return (fitting + choosing) / snapshot.rows


def _falls(values: Floats, expected: float, allowed: float, old_rows: int) -> bool:
    if len(values) < 2:
        return False
    error = float(values.std(ddof=1)) * math.sqrt(1 / len(values) + 1 / old_rows)
    return expected - _mean(values) > max(allowed, _STANDARD_ERRORS * error, 1e-9)


def _mean(values: Floats) -> float:
    """Exactly rounded, so that the order of the rows changes nothing."""
    return math.fsum(values.tolist()) / len(values)
