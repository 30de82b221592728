"""Weights of links, in fixed point.

Whole numbers add up alike in any order, so a weight does not depend on how its counts were batched, and tables that
mirror each other tie exactly.
"""

import numpy as np

from jtgraph.model.table import Ints, x_log_x

_NAT = 2.0**52
# Weights are compared without their last bits, which hold the logarithm's rounding error.
_NOISE_BITS = 16
_LARGEST_LOOKUP = 1 << 24


class Scales:
    """Weighs links in a data set of so many rows."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self._lookup = self._compute(np.arange(rows + 1)) if rows < _LARGEST_LOOKUP else None

    def logs(self, counts: Ints) -> Ints:
        """k ln k / N for each count."""
        return self._compute(counts) if self._lookup is None else self._lookup.take(counts, mode="clip")

    def weigh(self, both: Ints, x: Ints, y: Ints, total: Ints, margins: Ints) -> Ints:
        """H(X) + H(Y) - H(X∩Y) - H(X∪Y), from the rows with both items, with each, and in all, by state.

        `margins` is the summed `logs` of X's and Y's tables, less that of the separator's.
        """
        only_x = x - both
        cells = self.logs(both) + self.logs(only_x) + self.logs(y - both) + self.logs(total - y - only_x)
        gain = cells[:, 0] if cells.shape[1] == 1 else np.add.reduce(cells, axis=1)
        weights: Ints = (gain - margins + (1 << _NOISE_BITS - 1)) >> _NOISE_BITS
        return weights

    def from_rows(self, gain: float) -> int:
        """The weight at which N times it equals `gain`."""
        return round(gain / self.rows * _NAT / (1 << _NOISE_BITS))

    def _compute(self, counts: Ints) -> Ints:
        return np.rint(x_log_x(counts) * (_NAT / self.rows)).astype(np.int64)
