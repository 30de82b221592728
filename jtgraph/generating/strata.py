"""What is settled of a synthetic row before its items: its segment, and for a basket its size."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from jtgraph.model.sizes import SizeCounts, size_class
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Floats, Ints


@dataclass(frozen=True, eq=False)
class Strata:
    """For each row, sorted by segment and size."""

    owners: Ints
    """The number of its segment."""
    sizes: Ints | None


def draw_strata(parts: list[Snapshot], by_size: bool, rows: int, rng: np.random.Generator) -> Strata:
    """Share some rows out among segments and sizes, in the known proportions."""
    weights = [np.array([part.rows], dtype=np.float64) for part in parts]
    if by_size:
        weights = [rows_of_each_size(part.sizes) for part in parts if part.sizes is not None]
    ends = np.concatenate(weights).cumsum()
    cells = ends.searchsorted((np.arange(rows) + rng.random()) * (ends[-1] / rows), side="right")
    owners = np.arange(len(parts)).repeat([len(own) for own in weights])
    sizes = np.concatenate([np.arange(len(own)) for own in weights])
    return Strata(owners[cells], sizes[cells] if by_size else None)


def rows_of_each_size(sizes: SizeCounts) -> Floats:
    """Return how many rows have each size from 0 up, as far as the mean and variance of each class tell."""
    every_size = np.arange(min(len(sizes.counts), 2 ** (len(sizes.rows) // 2 + 1) + 4) + 1)
    classes, found = size_class(every_size), np.zeros(len(every_size))
    for number in np.flatnonzero(sizes.rows).tolist():
        rows, own = sizes.rows[number], every_size[classes == number]
        mean = sizes.counts[:, number].sum() / rows
        found[own] = rows * _most_even(own - mean, sizes.squares[number] / rows - mean**2)
    return found


def _most_even(deviations: Floats, variance: float) -> Floats:
    """Return the distribution of greatest entropy over some deviations that has the mean 0 and this variance."""
    moments = np.array([deviations, deviations**2 - variance]) / [[len(deviations)], [len(deviations) ** 2]]

    def shares(slopes: Floats) -> tuple[Floats, float]:
        logs = slopes @ moments
        total = float(np.logaddexp.reduce(logs))
        return np.exp(logs - total), total

    def loss(slopes: Floats) -> tuple[float, Floats]:
        found, total = shares(slopes)
        return total, moments @ found

    return shares(optimize.minimize(loss, np.zeros(2), jac=True, options={"gtol": 1e-8, "maxiter": 100}).x)[0]
