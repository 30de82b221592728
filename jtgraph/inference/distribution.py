"""A catalogue's probability model: a mixture of junction trees, with its smoothing, likelihoods and draws."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from jtgraph.inference.likelihood import Scorer
from jtgraph.inference.tree_distribution import Evidence, TreeDistribution
from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import Cut, Snapshot
from jtgraph.model.table import Floats, Ints
from jtgraph.model.tree import JunctionTree

Whole = TypeVar("Whole", Snapshot, Cut)

_WEIGHTS_AT_ONCE = 1 << 22
_TELLING_ABSENCE = 0.95


def mixture(whole: Whole) -> list[tuple[float, Whole]]:
    """Return the parts whose first families make the model, with weights: by rows, and averaged over splits."""
    parts = [segment.part for segment in whole.segments if segment.part.rows]
    total = sum(part.rows for part in parts)
    return [(part.rows / total, part) for part in parts] or [(1.0, whole)]


@dataclass(frozen=True, eq=False)
class Distribution:
    """A weighted mixture of the maximum-entropy distributions of junction trees over the same items.

    >>> model = Distribution.of(Snapshot(10, {"jam": 5, "tea": 2}))
    >>> model.posterior({})[1].tolist()
    [0.5, 0.2]
    """

    weights: Sequence[float]
    components: Sequence[TreeDistribution]

    @classmethod
    def of(cls, whole: Snapshot, *, smoothed: bool = False) -> "Distribution":
        """Return a catalogue's model: its first family, or the mixture of those of its segments."""
        return cls.of_parts(whole, [part for _, part in mixture(whole)], smoothed=smoothed)

    @classmethod
    def of_parts(cls, whole: Snapshot, parts: Sequence[Snapshot], *, smoothed: bool = False) -> "Distribution":
        """Return the mixture of some parts' first families, weighted by rows. Their own segments play no part.

        Smoothing adds the catalogue's pseudo-rows to each table, so that no row is impossible. In them the items are
        independent, at frequencies drawn from the part's toward those of `whole`.
        """
        total = sum(part.rows for part in parts)
        components = [
            TreeDistribution(
                part.families[0].tree if part.families else JunctionTree(), whole.domain, part.rows, part.items
            )
            for part in parts
        ]
        if smoothed:
            components = _with_pseudo_rows(whole, components)
        return cls([part.rows / total if total else 1 / len(parts) for part in parts], components)

    def log_likelihood(self, data: DataSet) -> Floats:
        """Return each line's log-probability, in nats. The model must be smoothed.

        An item that it lacks is ignored, and a variable whose value it cannot have is summed out.
        """
        total = np.full(data.lines, -np.inf)
        for weight, component in zip(self.weights, self.components, strict=True):
            if weight:
                total = np.logaddexp(total, np.log(weight) + Scorer(component).log_likelihood(data))
        return total

    def log_joint(self, data: DataSet) -> Floats:
        """Return, by line and component, the log of the component's weight times the line's probability there."""
        scores = np.full((data.lines, len(self.components)), -np.inf)
        for column, (weight, component) in enumerate(zip(self.weights, self.components, strict=True)):
            if weight:
                scores[:, column] = np.log(weight) + Scorer(component).log_likelihood(data)
        return scores

    def weights_of_evidence(self, data: DataSet, first: Ints, second: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Yield, for some lines at a time, each axis's state and by how much it favours one component over another.

        `first` and `second` give the two components for each line. The weight is the mean of what the axis adds to
        the log-odds when it is the first thing known of the row, and when it is the last. So two items that repeat
        each other share their weight, as do two that matter only together.
        """
        scorers = [Scorer(component) for component in self.components]
        width = len(scorers[0].line_of)
        # The absence of a rare item says little, and wide data has very many.
        telling = np.any([scorer.first_state_shares < _TELLING_ABSENCE for scorer in scorers], axis=0)
        step = max(1, _WEIGHTS_AT_ONCE // max(1, width))
        for start in range(0, data.lines, step):
            lines = np.arange(start, min(start + step, data.lines))
            states, weights = np.zeros((len(lines), width), dtype=np.intp), np.zeros((len(lines), width))
            for number, scorer in enumerate(scorers):
                signs = (first[lines] == number).astype(int) - (second[lines] == number)
                if len(own := np.flatnonzero(signs)):
                    states[own], support = scorer.support(data.take(lines[own]), telling)
                    weights[own] += signs[own, None] * support
            yield states, weights

    def allows(self, evidence: Evidence) -> bool:
        """Return whether the evidence has a probability above 0."""
        return any(component.log_probability(evidence) > -math.inf for component in self.components)

    def posterior(self, evidence: Evidence) -> tuple[float, Floats]:
        """Return the log-probability of the evidence, and each item's probability given it, in the order of names.

        If the evidence is impossible, the first is minus infinity and the second means nothing.
        """
        logs, chances = zip(*(component.posterior(evidence) for component in self.components), strict=True)
        if (top := max(logs)) == -math.inf:
            return top, chances[0]
        weights = np.exp(np.array(logs) - top) * self.weights
        return top + math.log(weights.sum()), np.minimum(weights @ np.array(chances) / weights.sum(), 1)

    def sample(self, rows: int, rng: "np.random.Generator") -> tuple[DataSet, Ints]:
        """Return drawn rows, and the component that each came from."""
        owners = rng.choice(len(self.components), rows, p=self.weights)
        position = {item: i for i, item in enumerate(self.components[0].items)}
        width = max(1, len(position))
        ones = [np.zeros(0, dtype=np.int64)]
        for number, component in enumerate(self.components):
            own = np.flatnonzero(owners == number)
            ones += [own[held] * width + position[item] for item, held in component.draw(len(own), rng)]
        cells = np.concatenate(ones)
        ones.clear()
        cells.sort()
        indptr = cells.searchsorted(np.arange(rows + 1) * width)
        categories = {variable.name: variable.items for variable in self.components[0].domain}
        return DataSet(tuple(position), indptr, (cells % width).astype(np.int32), categories=categories), owners


def _with_pseudo_rows(whole: Snapshot, parts: Sequence[TreeDistribution]) -> list[TreeDistribution]:
    """Return the parts with the catalogue's pseudo-rows, at frequencies drawn from their own toward the whole's."""
    pseudo_rows = whole.smoothing or 1.0
    states = {name: len(variable.states) for variable in whole.domain for name in (variable.name, *variable.items)}

    def overall(counts: Mapping[str, int]) -> dict[str, float]:
        # Half a row in each state keeps every frequency off 0.
        return {name: (count + 0.5) / (whole.rows + states.get(name, 2) / 2) for name, count in counts.items()}

    def drawn(counts: Mapping[str, int], rows: int, toward: Mapping[str, float]) -> dict[str, float]:
        return {name: (count + pseudo_rows * toward[name]) / (rows + pseudo_rows) for name, count in counts.items()}

    frequencies, absences = overall(whole.items), overall(_rows_without(whole))
    return [
        replace(
            part,
            pseudo_rows=pseudo_rows,
            frequencies=drawn(part.items, part.rows, frequencies),
            absences=drawn(_rows_without(part), part.rows, absences),
        )
        for part in parts
    ]


def _rows_without(counted: Snapshot | TreeDistribution) -> dict[str, int]:
    """Return how many rows lack each item, and how many have no value of each variable."""
    rows, items = counted.rows, counted.items
    blanks = {variable.name: rows - sum(items[item] for item in variable.items) for variable in counted.domain}
    return {item: rows - count for item, count in items.items()} | blanks
