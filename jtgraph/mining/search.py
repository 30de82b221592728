"""The level-wise search for one family (SearchTree, Algorithm 1)."""

import gc
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import TypeVar

import numpy as np

from jtgraph.counting.counter import Counter, Indices
from jtgraph.mining.augment import JoinGraph
from jtgraph.mining.chow_liu import FirstRound
from jtgraph.mining.constraints import Constraints, counted_links, link_cliques
from jtgraph.mining.scores import FixedPointWeights, entropy_of_items, penalty
from jtgraph.model.table import Ints, x_log_x
from jtgraph.model.tree import Link, Round

T = TypeVar("T")


def uncollected(steps: Iterator[T]) -> Iterator[T]:
    """Work out each step with the collector paused, and hand it on with the collector as it was.

    A round makes millions of small objects and no cycles. On wide data, scanning them takes as long as the search.
    """
    while True:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            step = next(steps)
        except StopIteration:
            return
        finally:
            if was_enabled:
                gc.enable()
        yield step


class Search:
    """Finds the families of one data set, and keeps what they can share."""

    def __init__(self, counter: Counter) -> None:
        self.counter = counter
        self.index = {name: i for i, name in enumerate(counter.items)}
        self._scales = FixedPointWeights(counter.rows)
        self._first_round = FirstRound(counter, self._scales)

    def search_tree(self, constraints: Constraints, done: Sequence[Round] = ()) -> Iterator[Round]:
        """Grow a junction tree one clique size at a time (SearchTree, Algorithm 1), after the rounds `done`."""
        links = [link for step in done for link in step.links]
        entropy = done[-1].entropy if done else entropy_of_items(self.counter.counts, self.counter.rows)
        for level in range(done[-1].level + 1 if done else 1, constraints.max_size):
            # Required links can make cliques early, so a round may find nothing and the next still have work.
            large = [link for link in links if len(link.table.items) >= level]
            if level > 1 and not large:
                return
            new = self._first_links(constraints) if level == 1 else self._later_links(level, large, constraints)
            if new:
                links += new
                entropy = max(0.0, entropy - _total_weight(new) / self.counter.rows)
                cost = penalty(constraints.score, self.counter.rows, len(self.index), links)
                yield Round(
                    level, entropy, self.counter.rows * entropy + cost, tuple(sorted(new, key=lambda e: e.pair))
                )

    def _first_links(self, constraints: Constraints) -> list[Link]:
        required = counted_links(link_cliques(constraints.required) or {}, self.counter) if constraints.required else []
        return required + self._first_round.links(constraints)

    def _later_links(self, level: int, links: Sequence[Link], constraints: Constraints) -> list[Link]:
        cliques: dict[Indices, Ints] = {}
        joined: set[Indices] = set()
        for link in links:
            table = link.table
            for names in combinations(table.items, level):
                cliques[self._indices(names)] = table.marginal(names).counts
            joined.update(map(self._indices, combinations(table.items, level + 1)))
        graph = JoinGraph(level, self.counter, self._scales, constraints)
        graph.generate(cliques, joined)
        return graph.augment()

    def _indices(self, names: Sequence[str]) -> Indices:
        return tuple([self.index[name] for name in names])


def _total_weight(links: Sequence[Link]) -> float:
    """N times the links' summed weights, with those of one shape weighed together."""
    shapes: dict[tuple[int, int, int], list[Ints]] = defaultdict(list)
    for link in links:
        items = link.table.items
        shapes[len(items), items.index(link.pair[0]), items.index(link.pair[1])].append(link.table.counts)
    gains: list[float] = []
    for (size, x, y), tables in shapes.items():
        cells = np.array(tables).reshape(len(tables), 1 << x, 2, 1 << y - x - 1, 2, 1 << size - y - 1)
        without_x, without_y = cells[:, :, 0] + cells[:, :, 1], cells[:, :, :, :, 0] + cells[:, :, :, :, 1]
        parts = cells, without_x, without_y, without_y[:, :, 0] + without_y[:, :, 1]
        joint, first, second, neither = (x_log_x(part).reshape(len(tables), -1).sum(axis=1) for part in parts)
        gains += (joint - first - second + neither).tolist()
    return math.fsum(gains)
