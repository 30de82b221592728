"""Model selection by AIC, BIC and MDL, and the weights of links.

A family's score is N times its entropy plus its penalty. Each table costs an amount that follows from its number of
cells, and the penalty is the cliques' costs less the separators', so it does not depend on the order of the links.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from jtgraph.model.table import Ints, Shape, Table, count_cells, x_log_x
from jtgraph.model.tree import JunctionTree, Link
from jtgraph.model.variables import ITEMS_ONLY, Domain

_NAT = 2.0**52
# Weights are compared without their last bits, which hold the logarithm's rounding error.
_NOISE_BITS = 16
_LARGEST_LOOKUP = 1 << 24


@lru_cache(maxsize=1 << 14)
def threshold(score: str, rows: int, given: int, x: int = 2, y: int = 2) -> float:
    """Return what N times a link's weight must reach, for axes of `x` and `y` states and a separator of `given` cells.

    Such a link has (x - 1)(y - 1) times `given` degrees of freedom.
    """
    if score != "mdl":
        return (x - 1) * (y - 1) * given * _cost_of_a_parameter(score, rows)
    joint, first, second, neither = (_mdl_cost(given * states, rows) for states in (x * y, x, y, 1))
    return max(0.0, joint - (first + second) + neither)


def table_cost(score: str, rows: int, cells: int) -> float:
    """Return the penalty of a family that is one table."""
    if score == "mdl":
        return _mdl_cost(cells, rows) - _mdl_cost(1, rows)
    return (cells - 1) * _cost_of_a_parameter(score, rows)


def penalty(score: str, rows: int, items: int, links: Iterable[Link], domain: Domain = ITEMS_ONLY) -> float:
    """Return a cost for each axis, plus the threshold of each link. `items` includes the values of variables."""
    plain = items - sum(len(variable.items) for variable in domain)
    axes = math.fsum([table_cost(score, rows, 2) * plain, *(table_cost(score, rows, len(v.states)) for v in domain)])
    shapes = Counter(
        (link.table.counts.size, *(domain.shape(link.pair) if plain < items else (2, 2))) for link in links
    )
    return axes + math.fsum(n * threshold(score, rows, cells // (x * y), x, y) for (cells, x, y), n in shapes.items())


def total_weight(links: Sequence[Link]) -> float:
    """Return N times the links' summed weights. Those of one shape are weighed together."""
    shapes: dict[tuple[Shape, int, int], list[Ints]] = defaultdict(list)
    for link in links:
        items = link.table.items
        shape = link.table.shape if link.table.domain.variables else (2,) * len(items)
        shapes[shape, items.index(link.pair[0]), items.index(link.pair[1])].append(link.table.counts)
    gains: list[float] = []
    for (shape, x, y), tables in shapes.items():
        before, between = math.prod(shape[:x]), math.prod(shape[x + 1 : y])
        cells = np.array(tables).reshape(len(tables), before, shape[x], between, shape[y], -1)
        without_y = cells.sum(axis=4)
        parts = cells, cells.sum(axis=2), without_y, without_y.sum(axis=2)
        joint, first, second, neither = (x_log_x(part).reshape(len(tables), -1).sum(axis=1) for part in parts)
        gains += (joint - first - second + neither).tolist()
    return math.fsum(gains)


def entropy_of_items(counts: Ints, rows: int) -> float:
    """Return the entropy of the family that links none of these items."""
    each = np.log(rows) - (x_log_x(counts) + x_log_x(rows - counts)) / rows
    return math.fsum(np.maximum(each, 0).tolist())


def entropy_of_axes(items: Mapping[str, int], rows: int, domain: Domain = ITEMS_ONLY) -> float:
    """Return the entropy of the family that links nothing. `items` has all the values of a variable, or none."""
    axes = domain.axes(items) if domain else items
    plain = np.array([items[axis] for axis in axes if axis not in domain.variables], dtype=np.int64)
    variables = (Table.of_axis(axis, items, rows, domain) for axis in axes if axis in domain.variables)
    return math.fsum([entropy_of_items(plain, rows), *(max(0.0, table.entropy) for table in variables)])


def entropy_and_score(
    tree: JunctionTree, items: Mapping[str, int], rows: int, score: str, domain: Domain = ITEMS_ONLY
) -> tuple[float, float]:
    """Return a tree's entropy and score, from its tables and the counts of all items."""
    single = {item: count for item, count in items.items() if domain.locate(item)[0] not in tree.topmost}
    terms = [entropy_of_axes(single, rows, domain)]
    costs = [table_cost(score, rows, size) for size in domain.shape(domain.axes(single))]
    for i, clique in enumerate(tree.cliques):
        separator = tree.separator(i)
        terms += clique.entropy, -clique.marginal(separator).entropy
        costs += table_cost(score, rows, len(clique.counts)), -table_cost(score, rows, count_cells(separator, domain))
    entropy = max(0.0, math.fsum(terms))
    return entropy, rows * entropy + math.fsum(costs)


def _cost_of_a_parameter(score: str, rows: int) -> float:
    return math.log(rows) / 2 if score == "bic" else float(score == "aic")


def _mdl_cost(cells: int, rows: int) -> float:
    """Return a table's stochastic complexity, continued for large tables so that a link costs what AIC charges.

    The paper's estimate would make a link's cost negative once a table has about as many cells as the data has rows.
    """
    knee = _knee(rows)
    if cells <= 2 * knee:
        return _complexity(cells, rows)
    # A term in the logarithm of the cells cancels out of every link's cost. This one makes the two parts meet.
    slope = _complexity(2 * knee, rows) - _complexity(knee, rows) - knee
    return _complexity(knee, rows) + cells - knee + slope * math.log2(cells / knee)


@lru_cache(maxsize=64)
def _knee(rows: int) -> int:
    """Return the cells of the smallest separator at which MDL charges a link of two items no more than AIC does."""
    cells = 1
    while cells < 2**32 and sum(n * _complexity(k * cells, rows) for n, k in ((1, 4), (-2, 2), (1, 1))) > cells:
        cells *= 2
    return cells


def _complexity(cells: int, rows: int) -> float:
    """Return the paper's estimate of a multinomial's stochastic complexity."""
    return (cells - 1) / 2 * math.log(rows) - math.log(math.pi) / 2 - math.lgamma(cells / 2)


class FixedPointWeights:
    """Computes links' mutual information as integers, so that ties are exact.

    Whole numbers add up alike in any order, so a weight does not depend on how its counts were batched.
    """

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self._lookup: Ints | None = None
        self._work = 0

    def logs(self, counts: Ints) -> Ints:
        """Return k ln k / N for each count."""
        if self._lookup is None:
            # A few heavy rows must not pay for a list of all counts, so it is made once it would have paid.
            self._work += counts.size + 500
            if not self.rows < min(self._work, _LARGEST_LOOKUP):
                return self._compute(counts)
            self._lookup = self._compute(np.arange(self.rows + 1))
        return self._lookup.take(counts, mode="clip")

    def weigh(self, both: Ints, x: Ints, y: Ints, total: Ints, margins: Ints) -> Ints:
        """Return H(X) + H(Y) - H(X∩Y) - H(X∪Y), from the rows with both items, with each, and in all, by state.

        `margins` is the summed `logs` of X's and Y's tables, less that of the separator's.
        """
        only_x = x - both
        cells = self.logs(both) + self.logs(only_x) + self.logs(y - both) + self.logs(total - y - only_x)
        return self.rounded((cells[:, 0] if cells.shape[1] == 1 else np.add.reduce(cells, axis=1)) - margins)

    @staticmethod
    def rounded(logs: Ints) -> Ints:
        """Return sums of `logs` as weights."""
        weights: Ints = (logs + (1 << _NOISE_BITS - 1)) >> _NOISE_BITS
        return weights

    def from_rows(self, gain: float) -> int:
        """Return the weight at which N times it equals `gain`."""
        return round(gain / self.rows * _NAT / (1 << _NOISE_BITS))

    def _compute(self, counts: Ints) -> Ints:
        return np.rint(x_log_x(counts) * (_NAT / self.rows)).astype(np.int64)
