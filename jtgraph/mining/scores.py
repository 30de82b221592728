"""Model selection by AIC, BIC and MDL, and the weights of links.

A family's score is N times its entropy plus its penalty.

Weights are in fixed point. Whole numbers add up alike in any order, so a weight does not depend on how its counts were
batched, and tables that mirror each other tie exactly.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from jtgraph.model.table import Ints, x_log_x
from jtgraph.model.tree import JunctionTree, Link

_NAT = 2.0**52
# Weights are compared without their last bits, which hold the logarithm's rounding error.
_NOISE_BITS = 16
_LARGEST_LOOKUP = 1 << 24


def threshold(score: str, level: int, rows: int) -> float:
    """What N times a link's weight must reach, when its separator has `level - 1` items."""
    if score == "none":
        return 0.0
    if score == "bic":
        return 2.0 ** (level - 2) * math.log(rows)
    aic = 2.0 ** (level - 1)
    if score == "aic":
        return aic
    mdl = _complexity(2 ** (level + 1), rows) - 2 * _complexity(2**level, rows) + _complexity(2 ** (level - 1), rows)
    # The asymptotic cost goes negative once a table has about as many cells as the data has rows.
    return max(mdl, aic)


def penalty(score: str, rows: int, items: int, links: Iterable[Link]) -> float:
    """A cost for each item, and for each link the threshold that it had to pass."""
    each = {"none": 0.0, "aic": 1.0, "bic": math.log(rows) / 2, "mdl": _complexity(2, rows) - _complexity(1, rows)}
    levels = Counter(len(link.table.items) - 1 for link in links)
    return each[score] * items + math.fsum(count * threshold(score, level, rows) for level, count in levels.items())


def entropy_of_items(counts: Ints, rows: int) -> float:
    """The entropy of the family that links nothing."""
    each = np.log(rows) - (x_log_x(counts) + x_log_x(rows - counts)) / rows
    return math.fsum(np.maximum(each, 0).tolist())


def _complexity(cells: int, rows: int) -> float:
    """The paper's estimate of a multinomial's stochastic complexity."""
    return (cells - 1) / 2 * math.log(rows) - math.log(math.pi) / 2 - math.lgamma(cells / 2)


class FixedPointWeights:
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


def entropy_and_score(tree: JunctionTree, items: Mapping[str, int], rows: int, score: str) -> tuple[float, float]:
    single = np.array([count for item, count in items.items() if item not in tree.topmost], dtype=np.int64)
    terms = [entropy_of_items(single, rows)]
    levels: Counter[int] = Counter()
    for i, clique in enumerate(tree.cliques):
        separator = tree.separator(i)
        terms += clique.entropy, -clique.marginal(separator).entropy
        # Each item outside the separator is linked to those before it, one level after another.
        for earlier in range(len(separator), len(clique.items)):
            levels.update(range(1, earlier + 1))
    entropy = max(0.0, math.fsum(terms))
    links = math.fsum(count * threshold(score, level, rows) for level, count in levels.items())
    return entropy, rows * entropy + penalty(score, rows, len(items), ()) + links
