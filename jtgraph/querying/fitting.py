"""Fitting a table to known sums: the table nearest a given one, in relative entropy, that has them all.

This is the limit of iterative proportional fitting. Newton's method on the dual reaches it in a dozen steps, where
scaling one sum at a time takes hundreds of sweeps once the sums force a cell to 0.
"""

import numpy as np

from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.querying.deadline import overdue

BARRIER = 0.1
"""How hard an inequality pushes, in rows. A count that is only known to lie under a floor is seldom right at it."""
# A whole count of at most k stands for a real one below k + 1/2.
_HALF_ROW = 0.5
_TOLERANCE = 1e-5
_MAX_STEPS = 100
_MAX_HALVINGS = 40


def fit(start: Floats, cells: Bools, low: Ints, high: Ints) -> Floats:
    """Return `start`, in rows, scaled so that for each line of `cells` the marked ones add up to from `low` to `high`.

    >>> cells, sums = np.array([[1, 1, 1, 1], [0, 0, 1, 1], [0, 1, 0, 1]], dtype=bool), np.array([100, 20, 50])
    >>> fit(np.full(4, 25.0), cells, sums, sums).round(3).tolist()
    [40.0, 40.0, 10.0, 10.0]
    """
    alive = (start > 0) & ~cells[high == 0].any(axis=0)
    cells = cells[:, alive]
    used = cells.any(axis=1)
    exact, capped, raised = used & (low == high), used & (low < high), used & (low < high) & (low > 0)
    matrix = np.concatenate((cells[exact], cells[capped], -1.0 * cells[raised]), dtype=np.float64)
    totals = np.concatenate((high[exact], high[capped] + _HALF_ROW, _HALF_ROW - low[raised]), dtype=np.float64)
    result = np.zeros(len(start))
    with np.errstate(over="ignore", invalid="ignore"):
        result[alive] = _newton(start[alive], matrix, totals, int(exact.sum()))
    return result


def _newton(rows: Floats, matrix: Floats, totals: Floats, equations: int) -> Floats:
    """Minimise the dual, in which the inequalities, which come last, have positive multipliers and a log barrier."""
    bounded = slice(equations, None)
    slack = np.maximum((totals - matrix @ rows)[bounded], 1.0)
    multipliers = BARRIER / slack
    rows = rows * np.exp(-multipliers @ matrix[bounded])
    allowed = _TOLERANCE + 1e-13 * rows.sum()
    for _ in range(_MAX_STEPS):
        excess = matrix @ rows - totals
        excess[bounded] += BARRIER / multipliers
        if (np.abs(excess) <= allowed).all() or overdue():
            break
        curvature = (matrix * rows) @ matrix.T
        diagonal = curvature.reshape(-1)[:: len(totals) + 1]
        # Equations may repeat one another.
        diagonal += 1e-12 * diagonal + 1e-12
        diagonal[bounded] += slack / multipliers
        step = np.linalg.solve(curvature, excess)
        shrinking, growing = step @ matrix, step[bounded] / multipliers
        length = 0.99 / max(0.99, -growing.min(initial=0.0))
        gain, slope = step @ totals, step @ excess
        for _ in range(_MAX_HALVINGS):
            change = rows @ np.expm1(-length * shrinking) + length * gain - BARRIER * np.log1p(length * growing).sum()
            if change <= -0.01 * length * slope:
                break
            length /= 2
        else:
            break
        rows = rows * np.exp(-length * shrinking)
        slack = np.maximum(BARRIER / multipliers - slack * growing, 0.1 * slack)
        multipliers = multipliers * (1 + length * growing)
    return rows
