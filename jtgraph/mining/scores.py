"""The penalties of model selection. A family's score is N times its entropy plus its penalty: lower is better."""

import math
from collections import Counter
from collections.abc import Iterable

import numpy as np

from jtgraph.model.table import Ints, x_log_x
from jtgraph.model.tree import Link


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
