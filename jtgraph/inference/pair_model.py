"""What the counts of all pairs say about the rest of a basket, where a tree uses only the strongest pairs.

Two models are built from them. A multivariate probit gives calibrated probabilities for a row that holds a basket.
EASE (Steck 2019) ranks the items for a basket that is taken to be nearly whole. The constants were chosen on
validation rows of eight data sets, and are the same for all data.
"""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr, ndtr, ndtri, pdtr, pdtrc

from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Bools, Floats, Ints, Itemset

_PRIOR_ROWS = 1.0
"""Pseudo-rows in the smallest cell of a pair's table, so that one chance meeting is no strong link."""
_RIDGE = 300.0
"""EASE's penalty, in rows, where every pair is known."""
_LARGEST_CORRELATION = 0.99
_LEAST_VARIANCE = 0.05
"""Correlations that are fitted pair by pair need not agree, and could leave a variance below 0."""
_SAMPLED_ITEMS = 150
_MOST_BASKET_CELLS = 1 << 22
_ALL_RANKED = 600
"""Up to this many items, EASE is solved once for all baskets."""
_SOME_RANKED = 300


class PairModel:
    """The pairs of a catalogue that has a floor for them. Items are given by their place in the order of names."""

    def __init__(self, whole: Snapshot) -> None:
        self._rows = whole.rows
        self._floors = np.array(whole.known.floors_by_item(whole.items, 2), dtype=np.float64)
        self._floor = whole.known.typical_floor(whole.items)
        self._counts = np.array(list(whole.items.values()), dtype=np.float64)
        self._thresholds = ndtri((self._counts + 0.5) / (whole.rows + 1))
        self._known = _known_pairs(whole)
        self._columns = np.arange(len(self._counts))
        """Equal for the values of one column, which no row holds together."""
        position = {item: i for i, item in enumerate(whole.items)}
        for items in whole.categories.values():
            places = [position[item] for item in items if item in position]
            self._columns[places] = places[:1]

    def neighbours(self, items: Ints) -> Bools:
        """Return, for every item, whether it is known to share a row with each of these."""
        meets: Bools = (self._known[items] > 1).sum(axis=0) == len(items)
        return meets

    def probabilities(self, basket: Mapping[int, bool]) -> tuple[float, Floats]:
        """Return the rows expected to match a basket of present and absent items, and each item's share of them.

        Each item is present when a normal variable passes a threshold. The basket's items are taken in one at a time,
        the most surprising first, keeping the mean and covariance of the truncated normal (Mendell and Elston).
        """
        order = sorted(basket, key=lambda i: (self._thresholds[i] * (1 if basket[i] else -1), i))
        given = np.array(order[: max(1, _MOST_BASKET_CELLS // len(self._counts))], dtype=np.intp)
        covariances = self._correlations(given)
        means, variances, log_share = self._thresholds.copy(), np.ones(len(self._counts)), 0.0
        for line, item in enumerate(given.tolist()):
            sign, deviation = 1 if basket[item] else -1, math.sqrt(max(variances[item], _LEAST_VARIANCE))
            threshold = sign * means[item] / deviation
            shift, shrink = _truncation(threshold)
            slopes = np.clip(covariances[line] / deviation, -1, 1)
            log_share += float(log_ndtr(threshold))
            means += sign * shift * slopes
            variances -= shrink * slopes**2
            covariances[line + 1 :] -= np.outer(shrink * slopes[given[line + 1 :]], slopes)
        return self._rows * math.exp(log_share), ndtr(means / np.sqrt(np.maximum(variances, _LEAST_VARIANCE)))

    def completions(self, present: Ints, likeliest: Ints) -> Ints:
        """Return the first of the `likeliest` items in the order in which they best complete a basket, by EASE."""
        if len(self._counts) <= _ALL_RANKED:
            scores = self._all_weights[present].sum(axis=0)[likeliest]
        else:
            present, likeliest = present[:_SOME_RANKED], likeliest[:_SOME_RANKED]
            scores = self._weights(np.concatenate((present, likeliest)))[: len(present), len(present) :].sum(axis=0)
        return likeliest[np.argsort(-scores.round(12), kind="stable")]

    @cached_property
    def _all_weights(self) -> Floats:
        return self._weights(np.arange(len(self._counts)))

    def _weights(self, items: Ints) -> Floats:
        """Return the ridge regression of each of these items, by column, on all the others."""
        gram = self._together(items, items)[0]
        gram = (gram + gram.T) / 2
        # Errors up to the floor in every cell move the eigenvalues by about this much.
        ridge = _RIDGE + (self._floor - 1) * math.sqrt(len(items))
        while not _positive_definite(penalised := gram + ridge * np.eye(len(items))):
            ridge *= 2
        precision = np.linalg.inv(penalised)
        weights: Floats = np.eye(len(items)) - precision / precision.diagonal()
        return weights

    def _together(self, lines: Ints, columns: Ints) -> tuple[Floats, Floats]:
        """Return the counts of some pairs, with those under the floor filled in, and the counts of typical pairs."""
        known = self._known[lines][:, columns].toarray()
        typical = self._typical(lines, columns, self._typical_correlation)
        first, second = self._counts[lines, None], self._counts[columns]
        counts, floors = np.zeros(known.shape), np.minimum.outer(self._floors[lines], self._floors[columns])
        hidden = (floors > 1) & (known == 0)
        counts[hidden] = _mean_below(typical[hidden], floors[hidden])
        counts = np.clip(counts, first + second - self._rows, np.minimum(first, second))
        counts[self._columns[lines, None] == self._columns[columns]] = 0
        return np.where(lines[:, None] == columns, first, np.where(known > 0, known - 1, counts)), typical

    def _typical(self, lines: Ints, columns: Ints, correlation: float) -> Floats:
        """Return the counts that pairs would have at this correlation."""
        shift, shrink = _truncation(self._thresholds[lines, None])
        shares = ndtr((self._thresholds[columns] + correlation * shift) / np.sqrt(1 - shrink * correlation**2))
        counts: Floats = shares * (self._counts[lines, None] + 0.5)
        return counts

    @cached_property
    def _typical_correlation(self) -> float:
        """The one correlation that explains how much lies above the floor. Long baskets make it positive."""
        frequent = np.argsort(-self._counts, kind="stable")[: np.count_nonzero(self._counts >= self._floor)]
        items = frequent[:: max(1, math.ceil(len(frequent) / _SAMPLED_ITEMS))]
        known = self._known[items][:, items].toarray() - 1
        possible = self._columns[items, None] != self._columns[items]
        # An item's own floor is low where it happens to have no frequent pair, so the typical one is the least here.
        floors = np.maximum(self._floor, np.minimum.outer(self._floors[items], self._floors[items]))
        listed, low, high = known[known >= floors].sum(), 0.0, 0.8
        for _ in range(8):
            middle = (low + high) / 2
            means = self._typical(items, items, middle)[possible]
            above = means @ _chance_of_reaching(floors[possible] - 1, means)
            low, high = (middle, high) if above < listed else (low, middle)
        return low

    def _correlations(self, given: Ints) -> Floats:
        """Return for each given item and every other the correlation at which one step yields their smoothed share."""
        counts, typical = self._together(given, np.arange(len(self._counts)))
        first, second, rows = self._counts[given, None] + 0.5, self._counts + 0.5, self._rows + 1
        smallest = np.minimum(first, rows - first) * np.minimum(second, rows - second) / rows
        smallest = np.maximum(smallest, np.minimum(typical, first - typical))
        prior = _PRIOR_ROWS / (smallest + _PRIOR_ROWS)
        shares = (1 - prior) * counts / np.maximum(first - 0.5, 1) + prior * typical / first
        wanted, own = ndtri(np.clip(shares, 1e-12, 1 - 1e-12)), self._thresholds
        shift, shrink = _truncation(own[given, None])
        root = np.sqrt(np.maximum(shift**2 + shrink * (wanted**2 - own**2), 0))
        found = (wanted * root - own * shift) / (shift**2 + shrink * wanted**2)
        correlations: Floats = np.clip(found, -_LARGEST_CORRELATION, _LARGEST_CORRELATION)
        return correlations


def _known_pairs(whole: Snapshot) -> sparse.csr_array:
    """Return the count plus 1 of each pair that is listed or lies in a clique of the first family, both ways round."""
    pairs: dict[Itemset, int] = {pair: count for pair, count in whole.known.itemsets.items() if len(pair) == 2}
    if whole.known.floors[2] > 1 and whole.families:
        for clique in whole.families[0].tree.cliques:
            for axes in combinations(clique.items, 2):
                if axes not in pairs:
                    table = clique.marginal(axes)
                    pairs.update([(axes, table.count)] if table.binary else table.itemsets())
    position = {item: i for i, item in enumerate(whole.items)}
    places = np.array([position[item] for pair in pairs for item in pair], dtype=np.intp).reshape(-1, 2)
    half = sparse.csr_array((np.array(list(pairs.values())) + 1.0, places.T), shape=(len(position),) * 2)
    return sparse.csr_array(half + half.T)


def _truncation(threshold: Floats) -> tuple[Floats, Floats]:
    """Return the mean of a standard normal given that it is above minus `threshold`, and the variance that it loses."""
    shift = np.exp(-(threshold**2) / 2 - math.log(math.tau) / 2 - log_ndtr(threshold))
    return shift, shift * (shift + threshold)


def _chance_of_reaching(counts: Floats, means: Floats) -> Floats:
    """Return the chances that Poisson counts with these means are at least `counts`."""
    return np.where(counts > 0, pdtrc(np.maximum(counts - 1, 0), means), 1.0)


def _mean_below(means: Floats, floor: Floats) -> Floats:
    """Return the means of Poisson counts, given that each is below its floor, which is 2 or more."""
    below = pdtr(floor - 1, means)
    return np.where(below > 1e-200, means * pdtr(floor - 2, means) / np.maximum(below, 1e-200), floor - 1)


def _positive_definite(matrix: Floats) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True
