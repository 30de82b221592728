"""Round 1: the Chow-Liu tree. Every family weighs the same pairs, so they are weighed once."""

from collections.abc import Iterator

import numpy as np

from jtgraph.counting.counter import Counter
from jtgraph.mining.forest import Edges, Star, spanning_forest, weigh_pairs
from jtgraph.mining.rules import Rules
from jtgraph.mining.weights import Scales
from jtgraph.model.table import Ints, Table
from jtgraph.model.tree import Link

# Past this many pairs that pass the threshold, each family counts them again to save memory.
_MOST_KEPT = 10_000_000


class FirstRound:
    """Serves rules that differ in their banned and required links alone."""

    def __init__(self, counter: Counter, scales: Scales) -> None:
        self._counter = counter
        self._scales = scales
        self._kept: list[Edges] | None = None

    def links(self, rules: Rules) -> list[Link]:
        """The best links between the components that the required links leave."""
        counts, names, rows = self._counter.counts, self._counter.items, self._counter.rows
        members = np.flatnonzero(counts >= rules.least_count)
        if len(members) < 2:
            return []
        star = Star((), members, counts[members, None], np.array([rows]))
        forest = spanning_forest(self._weighed(star, rules), members, _components(members, len(names), rules), rules)
        x, y, both = members[forest.first], members[forest.second], forest.counts[:, 0]
        tables = np.stack((rows - counts[x] - counts[y] + both, counts[y] - both, counts[x] - both, both), axis=1)
        pairs = [(names[i], names[j]) for i, j in zip(x.tolist(), y.tolist(), strict=True)]
        return [Link(pair, Table(pair, table)) for pair, table in zip(pairs, tables, strict=True)]

    def _weighed(self, star: Star, rules: Rules) -> Iterator[Edges]:
        if self._kept is not None:
            yield from self._kept
            return
        kept: list[Edges] = []
        size = 0
        for batch in weigh_pairs(star, self._counter, self._scales, rules):
            size += len(batch.weight)
            kept = [*kept, batch] if size <= _MOST_KEPT else []
            yield batch
        self._kept = kept or None


def _components(members: Ints, items: int, rules: Rules) -> Ints:
    """For each member, the position of one that stands for all those which required links join to it."""
    # Over all items, since in a segment the links may run through one that is too rare to be a member.
    component = np.arange(items)
    for x, y in rules.required:
        component[component == component[y]] = component[x]
    _, first, place = np.unique(component[members], return_index=True, return_inverse=True)
    return first.take(place)
