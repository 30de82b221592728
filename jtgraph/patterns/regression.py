"""Least squares of an outcome's indicators on those of some factors, from their covariances alone.

No row is at hand, so the usual robust variances cannot be had. Tests and intervals instead take the outcome's variance
from the table of each factor with the outcome, which is known.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, gammaln

from jtgraph.model.table import Floats, Ints
from jtgraph.patterns.covariances import Covariances, Factor

_Z_95 = 1.959964
"""A 95% interval reaches so many standard errors each way."""
_LEAST_ROWS = 1e-3
"""A direction with less variance than this many rows give is a repeat of others, but for rounding."""
_LEAST_SIGNAL = 0.02
"""Where blanks differ by column, a repeat of others keeps some variance. It is told by being nearly all noise."""
_TANGLED = 0.05
"""An effect is a sum of slopes. If so much of one is left out as a repeat of others, the effect is not determined."""
_LEAST_EXPECTED = 0.5
"""A linear fit may expect no rows in a cell, or fewer, which must not make one row there look impossible."""


@dataclass(frozen=True)
class Addition:
    """What a factor would add to a fit."""

    factor: Factor
    adds: float
    """The share of the outcome's variation."""
    log_p: float


@dataclass(frozen=True, eq=False)
class Contrasts:
    """For each value of a factor, the outcome's share in its rows less that in the others, with all else equal."""

    effect: Floats
    margin: Floats
    """Half the width of the 95% interval. It is infinite where other factors' values cover the same rows."""
    rows: Floats
    share: Floats
    """The outcome's share of those rows, as counted."""


class LinearFit:
    """The regression of an outcome on the chosen factors."""

    def __init__(self, covariances: Covariances, outcome: Factor, chosen: Sequence[Factor] = ()) -> None:
        self._all, self._outcome, self.chosen = covariances, outcome, tuple(chosen)
        self._places = places = np.concatenate([np.zeros(0, dtype=np.intp), *(factor.free for factor in chosen)])
        self._x, self._y = x, y = covariances.lines(places), covariances.lines(outcome.free)
        self._noise = _symmetric(x.noise[:, places])
        self._inverse = self._inverted(_symmetric(x.covariance[:, places]), self._noise)[0]
        self._slopes = slopes = self._inverse @ y.covariance[:, places].T
        self._total = _variation(y.covariance[:, outcome.free])
        self.explained = float(np.clip(_variation(y.covariance[:, places] @ slopes) / self._total, 0, 1))
        """The share of the outcome's variation, which for one factor is Goodman and Kruskal's tau."""
        shared = y.noise[:, places] @ slopes
        self._left = _symmetric(y.noise[:, outcome.free] - 2 * shared + slopes.T @ self._noise @ slopes)
        self._unexplained = self._surely_unexplained() if len(places) else y.covariance

    def _surely_unexplained(self) -> Floats:
        """Return the outcome's covariance with every item, less what the fit expects of it.

        A count that is not known is evidence only as far as its bounds prove a difference. That holds for the item's
        counts with the outcome, and for those with the chosen factors, on which the expectation rests.
        """
        x, y = self._x, self._y
        fitted = y.together - y.answered * (y.covariance - self._slopes.T @ x.covariance)
        rising, falling = np.maximum(self._slopes.T, 0), np.maximum(-self._slopes.T, 0)
        more, fewer = (x.high - x.together) / x.answered, (x.together - x.low) / x.answered
        most = fitted + y.answered * (rising @ more + falling @ fewer)
        least = fitted - y.answered * (rising @ fewer + falling @ more)
        unexplained: Floats = (np.maximum(y.low - most, 0) - np.maximum(least - y.high, 0)) / y.answered
        return unexplained

    def additions(self, candidates: Sequence[Factor]) -> list[Addition]:
        """Return what each of these factors would add, and how surely. Those of one width are tried together."""
        by_width = defaultdict(list)
        for factor in candidates:
            by_width[len(factor.free)].append(factor)
        additions: list[Addition] = []
        for factors in by_width.values():
            adds, log_p = self._try(np.array([factor.free for factor in factors]))
            additions += map(Addition, factors, adds.tolist(), log_p.tolist())
        return additions

    def most_moved(self, factor: Factor) -> int:
        """Return the place of the outcome's value whose share a chosen factor moves most; of two, the rarer."""
        values = self._outcome.values[np.argsort(self._all.shares[self._outcome.values], kind="stable")]
        shares = self._all.shares[factor.values]
        effects = self._contrasts(factor) @ self._slopes @ np.array([self._weights(value) for value in values]).T
        return int(values[((shares * (1 - shares) ** 2) @ effects**2).round(12).argmax()])

    def contrasts(self, factor: Factor, value: int) -> Contrasts:
        """Return the effects of a chosen factor's values on one value of the outcome."""
        contrasts, weights = self._contrasts(factor), self._weights(value)
        influence = contrasts @ self._inverse
        variance = ((influence @ self._noise) * influence).sum(axis=1) * (weights @ self._left @ weights)
        variance /= max(1, self._all.rows - len(self._places) - 1)
        counts = self._all.lines(np.array([value]))
        hits, rows = counts.together[0, factor.values], counts.of_column[0, factor.values]
        other_hits, others = counts.of_line[0, factor.values] - hits, counts.answered[0, factor.values] - rows
        variance = np.maximum(variance, 0) * _unequal_variances(hits, rows, other_hits, others)
        doubt = np.maximum(counts.high - counts.together, counts.together - counts.low)[0, factor.values]
        margin = _Z_95 * np.sqrt(variance) + doubt / np.maximum(rows, 1) + doubt / np.maximum(others, 1)
        left_out = contrasts - influence @ self._x.covariance[:, self._places]
        tangled = np.abs(left_out).max(axis=1) > _TANGLED
        return Contrasts(
            contrasts @ self._slopes @ weights, np.where(tangled, np.inf, margin), rows, hits / np.maximum(rows, 1)
        )

    def _weights(self, value: int) -> Floats:
        """Return an outcome's value as a sum of the free ones, up to a constant."""
        is_value = self._outcome.free == value
        return is_value.astype(np.float64) if is_value.any() else -np.ones(len(is_value))

    def _contrasts(self, factor: Factor) -> Floats:
        """Return each value's effect as a sum of slopes: its own, less the mean of the factor's other rows."""
        shares = self._all.shares
        means = np.isin(self._places, factor.free) * shares[self._places]
        contrasts: Floats = ((factor.values[:, None] == self._places) - means) / (1 - shares[factor.values, None])
        return contrasts

    def _try(self, places: Ints) -> tuple[Floats, Floats]:
        """Return the added share and the log p-value of a score test, for a line of free values each."""
        with_chosen, noisy = (part.T[places] for part in (self._x.covariance, self._x.noise))
        slopes = with_chosen @ self._inverse
        own, own_noise = self._all.within(places)
        own = _symmetric(own - slopes @ with_chosen.swapaxes(1, 2))
        own_noise = _symmetric(own_noise + (slopes @ self._noise - 2 * noisy) @ slopes.swapaxes(1, 2))
        inverse, noise_inverse, rank = self._inverted(own, own_noise)
        left_inverse, _, left_rank = self._inverted(self._left, self._left)
        unexplained = self._unexplained.T[places]
        adds = _variation(unexplained.swapaxes(1, 2) @ inverse @ unexplained) / self._total
        score = ((noise_inverse @ unexplained @ left_inverse) * unexplained).sum(axis=(1, 2))
        score *= max(0, self._all.rows - len(self._places) - 1) * self._damping(places, unexplained)
        return np.clip(adds, 0, 1 - self.explained), _log_chi_square_tail(score, rank * left_rank)

    def _damping(self, places: Ints, unexplained: Floats) -> Floats:
        """Return by how much a score overstates the evidence, for each line of free values.

        The score takes the outcome to vary alike in all rows, and counts to be normal. Neither holds for a rare item,
        or where the fit expects far more of the outcome than usual. The likelihood ratio of the table with the
        outcome needs neither, so the score is scaled by that over Pearson's statistic, and never upward.
        """
        y = self._y
        answered = y.answered[0][places[:, 0]]
        of_factor, of_outcome = y.of_column[0][places], y.of_line.T[places[:, 0]]
        seen = _completed(y.together.T[places], of_factor, of_outcome, answered)
        excess = _completed(unexplained * answered[:, None, None], 0 * of_factor, 0 * of_outcome, 0 * answered)
        seen = np.maximum(seen, 0)
        usual = seen.sum(axis=2, keepdims=True) * seen.sum(axis=1, keepdims=True) / answered[:, None, None]
        usual = np.maximum(usual, 1e-12)
        expected = np.maximum(seen - excess, np.minimum(usual, _LEAST_EXPECTED))
        ratio = 2 * (seen * np.log(np.maximum(seen, 1e-300) / expected) - (seen - expected)).sum(axis=(1, 2))
        pearson = (excess**2 / usual).sum(axis=(1, 2))
        damping: Floats = np.clip(ratio / np.maximum(pearson, 1e-300), 0, 1)
        return damping

    def _inverted(self, covariance: Floats, noise: Floats) -> tuple[Floats, Floats, Ints]:
        """Return the inverses of covariances and of their noise, and the rank, leaving out what repeats others."""
        spreads, axes = np.linalg.eigh(noise)
        varies = spreads > max(_LEAST_ROWS / self._all.rows, 1e-12)
        white = axes * (varies / np.sqrt(np.where(varies, spreads, 1)))[..., None, :]
        signals, turn = np.linalg.eigh(white.swapaxes(-1, -2) @ covariance @ white)
        kept = signals > _LEAST_SIGNAL
        basis = white @ turn * kept[..., None, :]
        inverse = basis / np.where(kept, signals, 1)[..., None, :] @ basis.swapaxes(-1, -2)
        return inverse, basis @ basis.swapaxes(-1, -2), kept.sum(axis=-1)


def _symmetric(matrices: Floats) -> Floats:
    return (matrices + matrices.swapaxes(-1, -2)) / 2


def _variation(covariances: Floats) -> Floats:
    """Return the summed variances of an outcome's free values and of the rest, which is minus their sum."""
    summed: Floats = np.trace(covariances, axis1=-2, axis2=-1) + covariances.sum(axis=(-2, -1))
    return summed


def _completed(cells: Floats, line_totals: Floats, column_totals: Floats, totals: Floats) -> Floats:
    """Return tables with a line and a column for the rows that hold none of their items."""
    cells = np.concatenate([cells, (line_totals - cells.sum(axis=2))[..., None]], axis=2)
    column_totals = np.concatenate([column_totals, (totals - column_totals.sum(axis=1))[:, None]], axis=1)
    return np.concatenate([cells, (column_totals - cells.sum(axis=1))[:, None]], axis=1)


def _unequal_variances(hits: Floats, rows: Floats, other_hits: Floats, others: Floats) -> Floats:
    """Return the variance of a difference of two shares (Agresti and Caffo), over that if both groups varied alike."""
    rows, others = rows + 2, others + 2
    share, other_share = (hits + 1) / rows, (other_hits + 1) / others
    variance, other_variance = share * (1 - share), other_share * (1 - other_share)
    return (variance * others + other_variance * rows) / (variance * rows + other_variance * others)


def _log_chi_square_tail(statistic: Floats, freedom: Ints) -> Floats:
    """Return the logarithm of the p-value. Where that is too small for a float, it is the tail's leading term."""
    half, shape = np.maximum(statistic, 1e-300) / 2, np.maximum(freedom, 1) / 2
    tail = chdtrc(2 * shape, 2 * half)
    leading = (shape - 1) * np.log(half) - half - gammaln(shape)
    return np.where(tail > 1e-300, np.log(np.maximum(tail, 1e-300)), leading)
