"""Junction trees of a table with blanks, each mined from the rows as the tree before it filled them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np

from jtgraph.counting.row_counter import RowCounter
from jtgraph.generating.coded import Chances, CodedTable
from jtgraph.inference.distribution import Distribution
from jtgraph.inference.hidden_cells import HiddenCells
from jtgraph.inference.tree_distribution import TreeDistribution
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.search import Search
from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Floats, Ints
from jtgraph.model.tree import Family, JunctionTree
from jtgraph.model.variables import Domain, Variable

_SCORES = ("bic", "aic")
"""Taken in turn. The sparse trees are steadier, and the dense ones know more."""
_ROUNDS = 8
_WARMING_ROUNDS = 3
"""The first trees are mined from nearly random guesses, so their links are too weak to be used."""
_LARGEST_CLIQUE = 5
_SWEEPS = 2
"""How often each blank is drawn anew, given the rest of its row, before the next tree is mined."""
_PSEUDO_ROWS = 1.0


@dataclass(frozen=True, eq=False)
class GuessedTree:
    """A tree whose axes are a coded table's columns, in their order. Its counts include guesses, so none is stored."""

    model: TreeDistribution

    def chances(self, table: CodedTable) -> Chances:
        cells = HiddenCells(self.model)
        hidden = {axis: table.blank[line] for axis, line in cells.line_of.items() if table.blank[line].any()}
        found = cells.posteriors(np.maximum(table.codes, 0), hidden)
        return [found.get(axis, np.zeros((0, size))) for axis, size in zip(cells.line_of, table.sizes, strict=True)]


def learn_trees(table: CodedTable, rng: np.random.Generator) -> Iterator[GuessedTree]:
    """Yield several trees, by stochastic expectation-maximisation."""
    domain, states = _domain(table.sizes), table.codes.copy()
    for own, blank, shares in zip(states, table.blank, table.shares, strict=True):
        own[blank] = rng.choice(len(shares), blank.sum(), p=shares)
    for number, score in enumerate(islice(cycle(_SCORES), _ROUNDS)):
        cells = HiddenCells(_mined(states, table.starts, domain, score))
        if number >= _WARMING_ROUNDS:
            yield GuessedTree(cells.model)
        for axis, line in list(cells.line_of.items()) * _SWEEPS:
            if (blank := table.blank[line]).any():
                states[line, blank] = _drawn(cells.posteriors(states, {axis: blank})[axis], rng)


def _domain(sizes: tuple[int, ...]) -> Domain:
    """Return variables whose names, and whose items' names, sort as their numbers do."""
    return Domain(
        Variable(f"{column:07}", tuple(f"{column:07}={value:07}" for value in range(size)))
        for column, size in enumerate(sizes)
    )


def _mined(states: Ints, starts: Ints, domain: Domain, score: str) -> TreeDistribution:
    items = tuple(item for variable in domain for item in variable.items)
    columns, rows = states.shape
    data = DataSet(items, np.arange(rows + 1) * columns, (states.T + starts[:-1]).astype(np.int32).reshape(-1))
    rounds = tuple(Search(RowCounter(data), domain).search_tree(Constraints(score, _LARGEST_CLIQUE)))
    families = (Family(1, rounds, JunctionTree.of(link.table for step in rounds for link in step.links)),)
    counts = dict(zip(items, data.counts.tolist(), strict=True))
    whole = Snapshot(rows, counts, families=families, domain=domain, smoothing=_PSEUDO_ROWS)
    return Distribution.of(whole, smoothed=True).components[0]


def _drawn(chances: Floats, rng: np.random.Generator) -> Ints:
    passed = chances.cumsum(axis=1)[:, :-1] < rng.random((len(chances), 1))
    drawn: Ints = passed.sum(axis=1)
    return drawn
