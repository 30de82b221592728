"""Testing whether two things go together differently in two sets of rows, beyond what their frequencies explain.

When an item becomes rarer or commoner, what stays the same depends on how it happened. If other rows were sampled, the
odds ratio stays. If the item was lost from rows at random, its lifts stay. If it was added to rows at random, the lifts
of its absence stay. So a change counts only if the odds ratio and the lift of each of the four cells all differ.

When baskets grow, more can stay the same. If shoppers come half as often, each item's share doubles, and a pair keeps
its excess over chance for each row of its items. `outgrows` asks for a change beyond that too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.patterns.significance import cells, divergence, log_chi_square

_SIGNS = np.array([1.0, -1.0, -1.0, 1.0])
"""How each of the four cells moves when one more row holds both things and the margins stay."""


@dataclass(frozen=True)
class Tables:
    """Many 2 x 2 tables. The rows that hold both things number from `low` to `high`."""

    low: Floats
    high: Floats
    one: Floats
    other: Floats
    rows: Floats | float

    def __getitem__(self, lines: Ints | Bools) -> "Tables":
        rows = np.broadcast_to(self.rows, self.low.shape)
        return Tables(self.low[lines], self.high[lines], self.one[lines], self.other[lines], rows[lines])

    @property
    def least(self) -> Floats:
        """The fewest rows with both that the margins allow."""
        return np.maximum(0, self.one + self.other - self.rows)

    @property
    def most(self) -> Floats:
        return np.minimum(self.one, self.other)

    @property
    def expected(self) -> Floats:
        return self.one * self.other / self.rows

    def widened(self) -> "Tables":
        """Return the tables with half a row more each way, which is the continuity correction."""
        low, high = np.maximum(self.low - 0.5, self.least), np.minimum(self.high + 0.5, self.most)
        return Tables(low, high, self.one, self.other, self.rows)

    def cells(self, both: Floats) -> Floats:
        return np.maximum(cells(both, self.one, self.other, self.rows), 0)

    def log_odds(self, both: Floats) -> Floats:
        result: Floats = _SIGNS @ np.log(self.cells(both))
        return result

    def scale(self, holds_one: bool, holds_other: bool) -> Floats:
        """Return the rows that independence expects in one cell. The excess over that tells the cell's lift."""
        one = self.one if holds_one else self.rows - self.one
        return one * (self.other if holds_other else self.rows - self.other) / self.rows


def log_change(first: Tables, second: Tables, level: float) -> tuple[Floats, Bools]:
    """Return ln p of each change of association, or 0 where that is not under `level`, and whether the odds rose.

    Each test is a likelihood ratio test given the margins, at the least favourable counts. The weakest one decides.
    """
    log_p = np.zeros(len(first.low))
    first, second = first.widened(), second.widened()
    with np.errstate(divide="ignore", invalid="ignore"):
        rose = first.log_odds(first.high) < second.log_odds(second.low)
        fell = first.log_odds(first.low) > second.log_odds(second.high)
        lines = np.flatnonzero(rose | fell)
        weakest = _equal_odds(first[lines], second[lines], rose[lines])
        for cell in product((True, False), repeat=2):
            lines, weakest = lines[weakest < level], weakest[weakest < level]
            one, other = first[lines], second[lines]
            weakest = np.maximum(weakest, _equal_excess(one, other, other.scale(*cell) / one.scale(*cell))[0])
    log_p[lines] = np.where(weakest < level, weakest, 0)
    return log_p, rose


def outgrows(first: Tables, second: Tables, rose: Bools, level: float) -> Bools:
    """Say which excesses over chance moved the way of `rose`, however larger or smaller baskets would scale them."""
    first, second = first.widened(), second.widened()
    found = np.ones(len(rose), dtype=bool)
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = [second.scale(*cell) / first.scale(*cell) for cell in product((True, False), repeat=2)]
        for slope in (*slopes, np.sqrt(second.one * second.other / (first.one * first.other))):
            log_p, above = _equal_excess(first, second, slope)
            found &= (log_p < level) & (above == rose)
    return found


def _equal_odds(first: Tables, second: Tables, rose: Bools) -> Floats:
    one, other = np.where(rose, first.high, first.low), np.where(rose, second.low, second.high)
    total = one + other
    fitted = _root(
        lambda x: first.log_odds(x) - second.log_odds(total - x),
        np.maximum(first.least, total - second.most),
        np.minimum(first.most, total - second.least),
    )
    return _log_p(first, one, fitted, second, other, total - fitted)


def _equal_excess(first: Tables, second: Tables, slope: Floats) -> tuple[Floats, Bools]:
    """Return ln p of the second's excess over chance being `slope` times the first's, and whether it is more."""
    offset = second.expected - slope * first.expected
    rose, fell = offset + slope * first.high < second.low, offset + slope * first.low > second.high
    one, other = np.where(rose, first.high, first.low), np.where(rose, second.low, second.high)
    seen, seen_other = first.cells(one), second.cells(other)
    fitted = _root(
        lambda x: -_SIGNS @ (seen / first.cells(x) + slope * seen_other / second.cells(offset + slope * x)),
        np.maximum(first.least, (second.least - offset) / slope),
        np.minimum(first.most, (second.most - offset) / slope),
    )
    return np.where(rose | fell, _log_p(first, one, fitted, second, other, offset + slope * fitted), 0), rose


def _root(rising: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Return where each of many rising functions crosses 0, to a thousandth of a row, by bisection."""
    for _ in range(10 + int((high - low).max(initial=1)).bit_length()):
        middle = (low + high) / 2
        under = rising(middle) < 0
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return (low + high) / 2


def _log_p(first: Tables, one: Floats, fitted: Floats, second: Tables, other: Floats, fitted_other: Floats) -> Floats:
    half = divergence(first.cells(one), first.cells(fitted))
    half += divergence(second.cells(other), second.cells(fitted_other))
    return log_chi_square(2 * half)
