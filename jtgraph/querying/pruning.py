"""The first steps of QueryTree: from a minimal subtree to the least that bears on a question."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from jtgraph.model.table import Ints, Itemset, Table
from jtgraph.model.tree import JunctionTree


@dataclass(frozen=True)
class Pruned:
    """One family's say on some items. Each item is in one component, alone if the family links it to no other."""

    rows: int
    items: Mapping[str, int]
    components: tuple[JunctionTree, ...]

    @property
    def cliques(self) -> tuple[Itemset, ...]:
        return tuple(clique.items for component in self.components for clique in component.cliques)

    @property
    def links_nothing(self) -> bool:
        return len(self.components) == len(self.items)

    @cached_property
    def tree(self) -> JunctionTree:
        """The components under one root that holds no item: a forest is a tree with empty separators."""
        cliques, parents = [Table((), np.array([self.rows]))], [-1]
        for component in self.components:
            parents += [parent + len(cliques) if parent >= 0 else 0 for parent in component.parents]
            cliques += component.cliques
        return JunctionTree(tuple(cliques), tuple(parents))

    def holder(self, items: Collection[str]) -> Table | None:
        """A table that has all of these items, if there is one."""
        wanted = set(items)
        return next((clique for clique in self.tree.cliques if wanted.issubset(clique.items)), None)

    def only(self, items: Collection[str]) -> "Pruned":
        """Pruned further, for some of the items."""
        if len(items) == len(self.items):
            return self
        return prune(self.tree, {item: self.items[item] for item in items}, self.rows)


def prune(tree: JunctionTree, items: Mapping[str, int], rows: int) -> Pruned:
    """Drop other items that lie in one clique only, and cliques inside a neighbour, until nothing changes."""
    scopes = {i: set(clique.items) for i, clique in enumerate(tree.cliques)}
    neighbours: dict[int, dict[int, None]] = {i: {} for i in scopes}
    for child, parent in enumerate(tree.parents):
        if parent >= 0 and tree.cliques[parent].items:
            neighbours[child][parent] = neighbours[parent][child] = None
    holders = Counter(item for scope in scopes.values() for item in scope)
    waiting = list(scopes)
    while waiting:
        i = waiting.pop()
        lonely = {item for item in scopes.get(i, ()) if holders[item] == 1 and item not in items}
        if not lonely:
            continue
        scopes[i] -= lonely
        host = next((other for other in neighbours[i] if scopes[i] <= scopes[other]), None)
        if host is not None:
            holders.subtract(scopes.pop(i))
            _merge(neighbours, i, host)
            waiting.append(host)
    tables = {i: tree.cliques[i].marginal(scope) for i, scope in scopes.items() if scope}
    return Pruned(rows, items, _components(tables, neighbours, items, rows))


def _merge(neighbours: dict[int, dict[int, None]], clique: int, host: int) -> None:
    for other in neighbours.pop(clique):
        del neighbours[other][clique]
        if other != host:
            neighbours[other][host] = neighbours[host][other] = None


def _components(
    tables: Mapping[int, Table], neighbours: Mapping[int, Collection[int]], items: Mapping[str, int], rows: int
) -> tuple[JunctionTree, ...]:
    """In the order of the items, each rooted at a leaf, so that a path runs one way from its root."""
    home = {item: i for i, table in tables.items() for item in table.items}
    placed: set[int] = set()
    components = []
    for item, count in items.items():
        if item not in home:
            components.append(JunctionTree((Table.of_item(item, count, rows),), (-1,)))
        elif home[item] not in placed:
            order, _ = _outward(home[item], neighbours)
            order, parents = _outward(order[-1], neighbours)
            placed.update(order)
            components.append(JunctionTree(tuple(tables[i] for i in order), tuple(parents)))
    return tuple(components)


def _outward(root: int, neighbours: Mapping[int, Collection[int]]) -> tuple[list[int], list[int]]:
    """The root's component, nearest first, and the position of each clique's parent."""
    order, parents = [root], [-1]
    for position, clique in enumerate(order):
        children = [other for other in neighbours[clique] if not position or other != order[parents[position]]]
        order += children
        parents += [position] * len(children)
    return order, parents


def states(items: Itemset, subset: Collection[str]) -> Ints:
    """For each cell of a table over `items`, its cell in the table over those of them that are in `subset`."""
    return _states(tuple(item in subset for item in items))


@lru_cache(maxsize=512)
def _states(kept: tuple[bool, ...]) -> Ints:
    shape = [2 if keep else 1 for keep in kept]
    cells = np.broadcast_to(np.arange(1 << sum(kept)).reshape(shape), (2,) * len(kept)).flatten()
    cells.flags.writeable = False
    return cells
