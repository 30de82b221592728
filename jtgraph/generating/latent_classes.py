"""Rows as a mixture of classes, within each of which the columns are independent.

A tree links a column to its few closest neighbours. Classes pool the weak hints that all the others give.
"""

from dataclasses import dataclass

import numpy as np

from jtgraph.generating.coded import Chances, CodedTable
from jtgraph.model.table import Floats

_PASSES = 25
"""Of expectation-maximisation. Further ones fit the rows better, but fill their blanks no better."""
_PSEUDO_ROWS = 3.0
"""Added to each class, with the values in their overall shares."""


@dataclass(frozen=True, eq=False)
class LatentClasses:
    weights: Floats
    """Each class's share of the rows."""
    shares: Floats
    """A line for each value of each column, with its share in each class."""

    @classmethod
    def learn(cls, table: CodedTable, classes: int, rng: np.random.Generator) -> "LatentClasses":
        """Fit so many classes to the cells that were answered, starting each from a row taken at random."""
        by_value, overall = table.indicators.T.tocsr(), np.concatenate(table.shares)[:, None]

        def fitted(counts: Floats, weights: Floats, pseudo_rows: float) -> "LatentClasses":
            counts = counts + pseudo_rows * overall
            totals = np.add.reduceat(counts, table.starts[:-1]).repeat(table.sizes, axis=0)
            return cls(weights / weights.sum(), counts / totals)

        seeds = table.indicators[rng.choice(table.rows, classes, replace=classes > table.rows)]
        model = fitted(seeds.toarray().T, np.ones(classes), 1.0)
        for _ in range(_PASSES):
            belonging = model._belonging(table)
            model = fitted(by_value @ belonging, belonging.sum(axis=0) + 1, _PSEUDO_ROWS)
        return model

    def chances(self, table: CodedTable) -> Chances:
        belonging = self._belonging(table)
        by_column = np.split(self.shares, table.starts[1:-1])
        return [belonging[blank] @ shares.T for blank, shares in zip(table.blank, by_column, strict=True)]

    def _belonging(self, table: CodedTable) -> Floats:
        """Return each row's probability of being in each class, given the cells that it answered."""
        logs: Floats = table.indicators @ np.log(self.shares)
        logs += np.log(self.weights)
        logs -= logs.max(axis=1, keepdims=True)
        np.exp(logs, out=logs)
        logs /= logs.sum(axis=1, keepdims=True)
        return logs
