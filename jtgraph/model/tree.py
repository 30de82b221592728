"""A junction tree, the links and rounds that built it, and the family of itemsets that it stands for."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from jtgraph.model.table import Itemset, Table, count_itemsets, independent

Pair = tuple[str, str]
"""The names of two items or variables, sorted."""


@dataclass(frozen=True)
class JunctionTree:
    """Cliques with their counts. `parents[i]` is an earlier index, or -1 for a root.

    An item that is linked to nothing has no clique.
    """

    cliques: tuple[Table, ...] = ()
    parents: tuple[int, ...] = ()

    @classmethod
    def of(cls, tables: Iterable[Table]) -> "JunctionTree":
        """Join the maximal tables of a decomposable family (Purge). The result depends on the set alone."""
        cliques = sorted(_maximal(tables), key=lambda table: table.items)
        neighbours = _join([clique.items for clique in cliques])
        parents: dict[int, int] = {}
        for start in range(len(cliques)):
            if start not in parents:
                parents |= breadth_first(_centre(start, neighbours), neighbours)
        return cls.joined(cliques, [parents[i] for i in range(len(cliques))])

    @classmethod
    def joined(cls, cliques: Sequence[Table], parents: Sequence[int]) -> "JunctionTree":
        """Return the tree of cliques in any order. Its order follows from the joins, so equal trees compare equal."""
        children: dict[int, list[int]] = defaultdict(list)
        for i in sorted(range(len(cliques)), key=lambda i: cliques[i].items):
            children[parents[i]].append(i)
        order = list(children[-1])
        for i in order:
            order.extend(children.get(i, ()))
        position = {clique: i for i, clique in enumerate(order)} | {-1: -1}
        return cls(tuple(cliques[i] for i in order), tuple(position[parents[i]] for i in order))

    @classmethod
    def walked(cls, cliques: Mapping[int, Table], parents: Mapping[int, int]) -> "JunctionTree":
        """Return the tree of a walk, such as `breadth_first` gives, in the walk's order."""
        position = {clique: i for i, clique in enumerate(parents)} | {-1: -1}
        return cls(tuple(cliques[i] for i in parents), tuple(position[parent] for parent in parents.values()))

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """For each clique, its parent and then its children."""
        neighbours: list[list[int]] = [[] for _ in self.cliques]
        for child, parent in enumerate(self.parents):
            if parent >= 0:
                neighbours[child].append(parent)
                neighbours[parent].append(child)
        return neighbours

    def rooted_at(self, root: int) -> dict[int, int]:
        """Return each clique of the root's component with its parent as seen from there, nearest first."""
        return breadth_first(root, self.neighbours)

    def separator(self, clique: int) -> Itemset:
        """Return the axes that a clique shares with its parent. A root has none."""
        return self._separators[clique]

    @cached_property
    def _separators(self) -> list[Itemset]:
        above = (self.cliques[parent].items if parent >= 0 else () for parent in self.parents)
        pairs = zip(self.cliques, above, strict=True)
        return [tuple([item for item in clique.items if item in shared]) for clique, shared in pairs]

    @cached_property
    def topmost(self) -> dict[str, int]:
        """For each item, the clique nearest the root that holds it."""
        return {item: i for i in reversed(range(len(self.cliques))) for item in self.cliques[i].items}

    def itemsets(self) -> Iterator[tuple[Itemset, int]]:
        """Yield each itemset of two or more items that lies in a clique, once, with its count."""
        for i, clique in enumerate(self.cliques):
            yield from clique.itemsets(beyond=self.separator(i))

    def count_itemsets(self) -> int:
        """Return how many `itemsets` there are, without listing them."""
        total = 0
        for i, clique in enumerate(self.cliques):
            total += count_itemsets(clique.items, clique.domain) - count_itemsets(self.separator(i), clique.domain)
        return total - sum(count_itemsets((axis,), self.cliques[i].domain) - 1 for axis, i in self.topmost.items())

    def minimal_subtree(self, items: Collection[str]) -> "JunctionTree":
        """Return the fewest cliques that hold those of `items` which have one, connected within each component."""
        came_up: dict[int, set[str]] = defaultdict(set)
        wanted: dict[int, set[str]] = {}
        starts: dict[int, list[int]] = defaultdict(list)
        for item in items:
            clique = start = self.topmost.get(item, -1)
            while clique >= 0:
                came_up[clique].add(item)
                if self.parents[clique] < 0:
                    starts[clique].append(start)
                clique = self.parents[clique]
        kept: set[int] = set()
        spanned: set[int] = set()
        roots: dict[int, int] = {}
        for clique in sorted(came_up):
            parent = self.parents[clique]
            root = roots[clique] = roots.get(parent, clique)
            wanted.setdefault(root, came_up[root])
            if not wanted[root] <= came_up[clique].union(self.cliques[clique].items):
                kept.update((clique, parent))
                spanned.add(root)
        kept.update(max(found) for root, found in starts.items() if root not in spanned)
        position = {clique: i for i, clique in enumerate(sorted(kept))}
        return self.joined([self.cliques[i] for i in position], [position.get(self.parents[i], -1) for i in position])


def _maximal(tables: Iterable[Table]) -> list[Table]:
    kept: list[Table] = []
    holders: dict[str, set[int]] = defaultdict(set)
    for table in sorted(tables, key=lambda table: -len(table.items)):
        if not set.intersection(*sorted([holders[item] for item in table.items], key=len)):
            for item in table.items:
                holders[item].add(len(kept))
            kept.append(table)
    return kept


def _join(cliques: Sequence[Itemset]) -> list[list[int]]:
    """Return each clique's neighbours, by maximum cardinality search (Tarjan and Yannakakis 1984)."""
    holders: dict[str, list[int]] = defaultdict(list)
    for i, clique in enumerate(cliques):
        for item in clique:
            holders[item].append(i)
    neighbours: list[list[int]] = [[] for _ in cliques]
    met = [0] * len(cliques)
    attach_to = [-1] * len(cliques)
    done = [False] * len(cliques)
    by_met: list[list[int]] = [[] for _ in range(max(map(len, cliques), default=0) + 1)]
    by_met[0] = list(reversed(range(len(cliques))))
    while (bucket := next(filter(None, reversed(by_met)), None)) is not None:
        i = bucket.pop()
        if done[i]:
            continue
        done[i] = True
        if attach_to[i] >= 0:
            neighbours[i].append(attach_to[i])
            neighbours[attach_to[i]].append(i)
        for item in cliques[i]:
            for other in holders.pop(item, ()):
                if not done[other]:
                    met[other] += 1
                    attach_to[other] = i
                    by_met[met[other]].append(other)
    return neighbours


def breadth_first(root: int, neighbours: Sequence[Iterable[int]] | Mapping[int, Iterable[int]]) -> dict[int, int]:
    """Return each clique that `root` reaches with its parent, nearest first."""
    parents = {root: -1}
    queue = [root]
    for clique in queue:
        for other in neighbours[clique]:
            if other not in parents:
                parents[other] = clique
                queue.append(other)
    return parents


def _centre(start: int, neighbours: Sequence[Sequence[int]]) -> int:
    """Return the middle of the longest path. Rooting there keeps every walk to the root short."""
    parents = breadth_first(next(reversed(breadth_first(start, neighbours))), neighbours)
    path = [next(reversed(parents))]
    while parents[path[-1]] >= 0:
        path.append(parents[path[-1]])
    return path[len(path) // 2]


@dataclass(frozen=True, slots=True)
class Driver:
    """A value from each side of a link, and how often the two occur together."""

    items: tuple[str, str]
    """In the order of the link's pair."""
    count: int
    expected: float
    """The count that independence given the link's separator predicts."""

    @property
    def lift(self) -> float:
        """The count over the expected count. Below 1 the two repel."""
        return self.count / self.expected

    @property
    def residual(self) -> float:
        """The deviance residual, whose square is this pair's share of the link's G statistic. Below 0 they repel."""
        excess = self.count - self.expected
        deviance = 2 * (self.count * math.log(self.lift or 1) - excess)
        return math.copysign(math.sqrt(max(0.0, deviance)), excess)


@dataclass(frozen=True, slots=True)
class Link:
    """Two axes made neighbours. The table covers them and the separator, so any round's tree can be rebuilt."""

    pair: Pair
    table: Table

    @property
    def given(self) -> Itemset:
        """The separator when the link was made."""
        return tuple(item for item in self.table.items if item not in self.pair)

    @property
    def weight(self) -> float:
        """The mutual information of the pair given the separator, in nats: the entropy that the link saves."""
        return self.table.mutual_information(self.pair)

    @property
    def lift(self) -> float:
        """Rows with both items, over what independence given the separator predicts. Below 1 they repel.

        For a link of a variable, this is the lift of the first of its `drivers`.
        """
        if not self.of_items:
            return next((driver.lift for driver in self.drivers()), 1.0)
        states = [state for state in self.table.by_pair(self.pair).reshape(-1, 4).tolist() if any(state)]
        expected = sum((b + both) * (a + both) / (neither + b + a + both) for neither, b, a, both in states)
        return sum(state[3] for state in states) / expected if expected else 1.0

    @property
    def of_items(self) -> bool:
        """Whether neither side is a variable."""
        variables = self.table.domain.variables
        return self.pair[0] not in variables and self.pair[1] not in variables

    def drivers(self) -> list[Driver]:
        """Return the pairs of values by falling residual: those that attract most come first, those that repel last.

        Missing values, absent items and pairs that could never meet are left out.
        """
        cube = self.table.by_pair(self.pair)
        counts, expected = cube.sum(axis=0).reshape(-1).tolist(), independent(cube).sum(axis=0).reshape(-1).tolist()
        cells = zip(product(*map(self.table.domain.states, self.pair)), counts, expected, strict=True)
        found = [Driver((x, y), n, mean) for (x, y), n, mean in cells if x is not None and y is not None and mean]
        return sorted(found, key=lambda driver: -round(driver.residual, 9))


@dataclass(frozen=True)
class Round:
    """One step of the search, with the family's entropy and score after it. Links are sorted by pair."""

    level: int
    entropy: float
    score: float
    links: tuple[Link, ...]
    unlinked: tuple[Pair, ...] = ()
    """Links of earlier rounds that refinement took out."""
    refined: bool = False
    """Whether this is the round of refinement, which is always the last."""


@dataclass(frozen=True)
class Family:
    """One junction tree of a catalogue. It has at least one round, and levels rise."""

    rank: int
    rounds: tuple[Round, ...]
    tree: JunctionTree

    @property
    def entropy(self) -> float:
        return self.rounds[-1].entropy

    @property
    def score(self) -> float:
        return self.rounds[-1].score

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """Today's links: those that refinement took out are not among them."""
        unlinked = {pair for step in self.rounds for pair in step.unlinked}
        return tuple(link for step in self.rounds for link in step.links if link.pair not in unlinked)

    def after(self, level: int) -> "Family":
        """Return the family as it stood after round `level`, which is at least the first round's."""
        rounds = tuple(step for step in self.rounds if step.level <= level)
        if len(rounds) == len(self.rounds):
            return self
        return Family(self.rank, rounds, JunctionTree.of(link.table for step in rounds for link in step.links))
