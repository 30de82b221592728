"""The level-wise search for one family (SearchTree, Algorithm 1)."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import TypeVar

from jtgraph.counting.axes import AxisCounter
from jtgraph.counting.counter import Counter, Indices
from jtgraph.counting.deferred import DeferredCounter
from jtgraph.mining.augment import JoinGraph, VariableJoinGraph
from jtgraph.mining.chow_liu import FirstRound
from jtgraph.mining.constraints import Constraints, counted_links, link_cliques
from jtgraph.mining.scores import FixedPointWeights, entropy_of_axes, penalty, total_weight
from jtgraph.model.memory import paused_collector
from jtgraph.model.table import Ints
from jtgraph.model.tree import Link, Round
from jtgraph.model.variables import ITEMS_ONLY, Domain

T = TypeVar("T")


def uncollected(steps: Iterator[T]) -> Iterator[T]:
    """Work out each step with the collector paused, and hand it on with the collector as it was."""
    while True:
        try:
            with paused_collector():
                step = next(steps)
        except StopIteration:
            return
        yield step


class Search:
    """Finds the families of one data set, and keeps what they can share."""

    def __init__(self, counter: Counter, domain: Domain = ITEMS_ONLY) -> None:
        self._deferred = DeferredCounter(counter) if counter.remote else None
        self.counter = AxisCounter(self._deferred or counter, domain)
        self._scales = FixedPointWeights(counter.rows)
        self._first_round = FirstRound(self.counter, self._scales)

    def search_tree(self, constraints: Constraints, done: Sequence[Round] = ()) -> Iterator[Round]:
        """Grow a junction tree one clique size at a time (SearchTree, Algorithm 1), after the rounds `done`."""
        rows, items, domain = self.counter.rows, self.counter.item_counts, self.counter.domain
        links = [link for step in done for link in step.links]
        entropy = done[-1].entropy if done else entropy_of_axes(items, rows, domain)
        first_level = done[-1].level + 1 if done else 1
        for level in range(first_level, constraints.max_size):
            # Required links can make cliques early, so a round may find nothing and the next still have work.
            large = [link for link in links if len(link.table.items) >= level]
            if level > 1 and not large:
                return
            new = self._first_links(constraints) if level == 1 else self._later_links(level, large, constraints)
            if new:
                links += new
                entropy = max(0.0, entropy - total_weight(new) / rows)
                cost = penalty(constraints.score, rows, len(items), links, domain)
                yield Round(level, entropy, rows * entropy + cost, tuple(sorted(new, key=lambda link: link.pair)))

    def _first_links(self, constraints: Constraints) -> list[Link]:
        required = counted_links(link_cliques(constraints.required) or {}, self.counter) if constraints.required else []
        return required + self._first_round.links(constraints)

    def _later_links(self, level: int, links: Sequence[Link], constraints: Constraints) -> list[Link]:
        numbers = self.counter.numbers
        cliques: dict[Indices, Ints] = {}
        joined: set[Indices] = set()
        for link in links:
            table = link.table
            for names in combinations(table.items, level):
                cliques[numbers(names)] = table.marginal(names).counts
            joined.update(map(numbers, combinations(table.items, level + 1)))
        kind = VariableJoinGraph if self.counter.variables else JoinGraph
        graph = kind(level, self.counter, self._scales, constraints)
        graph.generate(cliques, joined)
        return self._deferred.replay(lambda: graph.copy().augment()) if self._deferred else graph.augment()
