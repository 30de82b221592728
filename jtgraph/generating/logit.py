"""The distribution of one axis given some features of a row, fitted to known counts, and draws from it."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse

from jtgraph.model.table import Bools, Floats, Ints

UNLIKELY = -25.0
"""The log-weight of a state that the counts rule out. It is still drawn where they rule out every state of a row."""

_RIDGE = 1.0
"""In rows. Counts that the rows drawn so far cannot all meet would otherwise drive the weights without end."""
_NEAR_ENOUGH = 0.2
"""A fit ends when every count is expected within this many of the standard deviations that a draw would give it."""
_STEPS = 20
"""Beyond this, the fit moves by far less than the luck of the draw does."""


@dataclass(frozen=True, eq=False)
class Targets:
    """What is known of an axis among the rows that have each feature: a line for a feature, a column for a state."""

    shares: Floats
    exact: Bools
    """Elsewhere the share is only the most that there can be."""
    start: Floats
    """The log-weights to start from, and to stay near."""

    @classmethod
    def of(cls, shares: Floats, exact: Bools | None = None) -> "Targets":
        """Return targets that start with no preference, but for the states that they rule out."""
        return cls(
            shares, np.ones(shares.shape, dtype=bool) if exact is None else exact, np.where(shares > 0, 0.0, UNLIKELY)
        )

    @classmethod
    def stacked(cls, parts: list["Targets"]) -> "Targets":
        return cls(*(np.vstack([getattr(part, name) for part in parts]) for name in ("shares", "exact", "start")))


def chances(logits: Floats) -> tuple[Floats, Floats]:
    """Return the probabilities of the states, by line, in each row, by column; and each row's log of their total."""
    largest = logits.max(axis=0)
    weights = np.exp(logits - largest)
    totals = weights.sum(axis=0)
    weights /= totals
    return weights, largest + np.log(totals)


def fitted_weights(features: sparse.csc_array, offsets: Floats, targets: Targets) -> Floats:
    """Return the log-weights under which the rows with each feature are expected to have its target shares.

    This is multinomial logistic regression, with the counts standing in for the outcomes that nobody saw.
    """
    # Only the difference of two states' weights matters, so the first of two stays as it is.
    free = slice(1 if targets.shares.shape[1] == 2 else 0, None)
    shares, exact = targets.shares[:, free], targets.exact[:, free]
    wanted, by_row, by_feature = np.diff(features.indptr)[:, None] * shares, sparse.csr_array(features), features.T
    # Each weight is measured in units of its own curvature, which saves most of the steps.
    scale = (shares > 0) / np.sqrt(wanted * np.maximum(1 - shares, 0.1) + 1)
    base = np.ascontiguousarray((by_row @ targets.start).T + offsets)

    def loss(flat: Floats) -> tuple[float, Floats]:
        change, logits = flat.reshape(scale.shape) * scale, base.copy()
        logits[free] += (by_row @ change).T
        found, totals = chances(logits)
        gradient = by_feature @ found[free].T - wanted + _RIDGE * change
        return totals.sum() + ((_RIDGE / 2 * change - wanted) * change).sum(), (gradient * scale).reshape(-1)

    bounds = None if exact.all() else optimize.Bounds(-np.inf, np.where(exact, np.inf, 0).reshape(-1))
    best = optimize.minimize(
        loss,
        np.zeros(scale.size),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxiter": _STEPS, "gtol": _NEAR_ENOUGH, "ftol": 0},
    )
    weights = targets.start.copy()
    weights[:, free] += best.x.reshape(scale.shape) * scale
    return weights


def drawn_evenly(shares: Floats, rng: np.random.Generator) -> Ints:
    """Draw a state for each row, by column, so that any run of rows gets nearly its expected number of each.

    This is systematic sampling. Each row still has exactly its own probabilities.
    """
    states, waiting = np.zeros(shares.shape[1], dtype=np.intp), np.arange(shares.shape[1])
    up_to = shares.cumsum(axis=0)
    for state in range(len(shares) - 1, 0, -1):
        chance = shares[state, waiting] / np.maximum(up_to[state, waiting], np.finfo(np.float64).tiny)
        taken = np.diff(np.floor(chance.cumsum() + rng.random()), prepend=0) > 0
        taken |= chance >= 1
        states[waiting[taken]] = state
        waiting = waiting[~taken]
    return states
