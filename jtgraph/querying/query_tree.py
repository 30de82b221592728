"""QueryTree (Algorithm 3): prune the minimal subtree, then bound a query by a linear program over its cliques."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from jtgraph.model.table import Ints, Itemset, Table, cell_map, count_cells
from jtgraph.model.tree import JunctionTree, breadth_first
from jtgraph.model.variables import ITEMS_ONLY, Domain
from jtgraph.querying.formulas import Formula
from jtgraph.querying.linear_program import ProgramBuilder
from jtgraph.querying.state_space import truth_table

_FEW_CLIQUES = 20


@dataclass(frozen=True)
class Pruned:
    """One family's say on some items. Each of their axes is in one component, alone if it is linked to no other."""

    rows: int
    axes: tuple[str, ...]
    components: tuple[JunctionTree, ...]
    counts: Mapping[str, int]
    """Of at least the items of `axes`."""
    domain: Domain = ITEMS_ONLY

    @property
    def cliques(self) -> tuple[Itemset, ...]:
        return tuple(clique.items for component in self.components for clique in component.cliques)

    @property
    def links_nothing(self) -> bool:
        return len(self.components) == len(self.axes)

    @cached_property
    def tree(self) -> JunctionTree:
        """The components under one root that holds no item: a forest is a tree with empty separators."""
        cliques, parents = [Table((), np.array([self.rows]), self.domain)], [-1]
        for component in self.components:
            parents += [parent + len(cliques) if parent >= 0 else 0 for parent in component.parents]
            cliques += component.cliques
        return JunctionTree(tuple(cliques), tuple(parents))

    def holder(self, items: Collection[str]) -> Table | None:
        """Return a table that has the axes of all these items, if there is one."""
        wanted = set(self.domain.axes(items))
        return next((clique for clique in self.tree.cliques if wanted.issubset(clique.items)), None)

    def only(self, items: Collection[str]) -> "Pruned":
        """Return it pruned further, for some of the items."""
        axes = self.domain.axes(items)
        if len(axes) == len(self.axes):
            return self
        tree = self.tree.minimal_subtree(axes) if len(self.tree.cliques) > _FEW_CLIQUES else self.tree
        return prune(tree, self.counts, self.rows, self.domain, axes)


def prune(
    tree: JunctionTree,
    counts: Mapping[str, int],
    rows: int,
    domain: Domain = ITEMS_ONLY,
    axes: tuple[str, ...] | None = None,
) -> Pruned:
    """Drop other axes that lie in one clique only, and cliques inside a neighbour, until nothing changes.

    The query's `axes` are by default those of all the items in `counts`.
    """
    axes = domain.axes(counts) if axes is None else axes
    scopes = {i: set(clique.items) for i, clique in enumerate(tree.cliques)}
    neighbours: dict[int, dict[int, None]] = {i: {} for i in scopes}
    for child, parent in enumerate(tree.parents):
        if parent >= 0 and tree.cliques[parent].items:
            neighbours[child][parent] = neighbours[parent][child] = None
    _drop_lonely(scopes, neighbours, set(axes))
    tables = {i: tree.cliques[i].marginal(scope) for i, scope in scopes.items() if scope}
    linked = set[str]().union(*scopes.values())
    alone = {axis: Table.of_axis(axis, counts, rows, domain) for axis in axes if axis not in linked}
    return Pruned(rows, axes, _components(tables, neighbours, axes, alone), counts, domain)


def _drop_lonely(scopes: dict[int, set[str]], neighbours: dict[int, dict[int, None]], asked: set[str]) -> None:
    """Take each axis that is not asked for out of its only clique, and merge what is left into a neighbour."""
    holders = Counter(item for scope in scopes.values() for item in scope)
    waiting = list(scopes)
    while waiting:
        i = waiting.pop()
        lonely = {item for item in scopes.get(i, ()) if holders[item] == 1 and item not in asked}
        if not lonely:
            continue
        scopes[i] -= lonely
        host = next((other for other in neighbours[i] if scopes[i] <= scopes[other]), None)
        if host is not None:
            holders.subtract(scopes.pop(i))
            _merge(neighbours, i, host)
            waiting.append(host)


def _merge(neighbours: dict[int, dict[int, None]], clique: int, host: int) -> None:
    for other in neighbours.pop(clique):
        del neighbours[other][clique]
        if other != host:
            neighbours[other][host] = neighbours[host][other] = None


def _components(
    tables: Mapping[int, Table],
    neighbours: Mapping[int, Iterable[int]],
    axes: Iterable[str],
    alone: Mapping[str, Table],
) -> tuple[JunctionTree, ...]:
    """Return the components in the order of the axes, each rooted at a leaf, so that a path runs one way."""
    home = {item: i for i, table in tables.items() for item in table.items}
    placed: set[int] = set()
    components = []
    for item in axes:
        if item in alone:
            components.append(JunctionTree((alone[item],), (-1,)))
        elif home[item] not in placed:
            order = breadth_first(next(reversed(breadth_first(home[item], neighbours))), neighbours)
            placed.update(order)
            components.append(JunctionTree.walked(tables, order))
    return tuple(components)


@dataclass
class AugmentedClique:
    """An augmented clique: one variable for each state of `items`, whose sums must give the `known` tables."""

    items: Itemset
    parent: int
    known: list[Table] = field(default_factory=list)


def count_variables(families: Sequence[Pruned]) -> int:
    """Return the size of the program in which these families share one distribution over the query's items."""
    query, domain = set(families[0].axes), families[0].domain
    own = sum(best_root(component, query)[1] for family in families for component in family.components)
    return own if any(len(family.components) == 1 for family in families) else own + count_cells(query, domain)


def best_root(tree: JunctionTree, query: Collection[str]) -> tuple[int, int]:
    """Return the root that gives the fewest variables, and their number.

    Moving the root turns one edge, so one pass does.
    """
    domain = tree.cliques[0].domain
    others = [{item for item in clique.items if item not in query} for clique in tree.cliques]
    hidden = [count_cells(rest, domain) for rest in others]
    shared = [count_cells([item for item in tree.separator(i) if item in query], domain) for i in range(len(others))]
    inside = [len(clique.counts) // cells for clique, cells in zip(tree.cliques, hidden, strict=True)]
    for i in range(len(others) - 1, 0, -1):
        inside[tree.parents[i]] *= inside[i] // shared[i]

    def as_child(clique: int, parent: int, carried: int) -> int:
        return 0 if others[clique] <= others[parent] else hidden[clique] * carried

    below = [sum(as_child(i, tree.parents[i], inside[i]) for i in range(1, len(others)))]
    for i, parent in enumerate(tree.parents[1:], 1):
        turned = as_child(parent, i, inside[0] // inside[i] * shared[i])
        below.append(below[parent] - as_child(i, parent, inside[i]) + turned)
    size, root = min((rest + hidden[i] * inside[0], i) for i, rest in enumerate(below))
    return root, size


def augment(tree: JunctionTree, query: Collection[str]) -> list[AugmentedClique]:
    """Carry the query's items up to the best root, which comes first, and merge the cliques that become redundant."""
    order = list(tree.rooted_at(best_root(tree, query)[0]).items())
    scopes = [set(clique.items) for clique in tree.cliques]
    for clique, parent in order[:0:-1]:
        scopes[parent].update(item for item in scopes[clique] if item in query)
    blocks: list[AugmentedClique] = []
    host = {-1: -1}
    for clique, parent in order:
        if parent >= 0 and scopes[clique] <= scopes[parent]:
            host[clique] = host[parent]
        else:
            host[clique] = len(blocks)
            blocks.append(AugmentedClique(tuple(sorted(scopes[clique])), host[parent]))
        blocks[host[clique]].known.append(tree.cliques[clique])
    return blocks


def add_query_tree(builder: ProgramBuilder, families: Sequence[Pruned], formulas: Sequence[Formula]) -> None:
    """Add the program. Every component agrees with one distribution over the query, on which formulas are sums."""
    query, rows, domain = set(families[0].axes), families[0].rows, families[0].domain
    trees = [augment(component, query) for family in families for component in family.components]
    holder = next((blocks for blocks in trees if query <= set(blocks[0].items)), None)
    if holder is None:
        holder = [AugmentedClique(tuple(sorted(query)), -1)]
    top, shared = holder[0].items, _add_blocks(builder, holder, rows, domain)
    for blocks in trees:
        if blocks is not holder:
            items = blocks[0].items
            common = [item for item in items if item in query]
            own = _add_blocks(builder, blocks, rows, domain)
            builder.balance(own, cell_map(items, common, domain), shared, cell_map(top, common, domain))
    for i, formula in enumerate(formulas):
        builder.mark(i, shared[truth_table(formula, top, domain)])


def _add_blocks(builder: ProgramBuilder, blocks: Sequence[AugmentedClique], rows: int, domain: Domain) -> Ints:
    """Add the augmented cliques of one component, and return the root's variables."""
    added: list[Ints] = []
    for block in blocks:
        caps = np.full(count_cells(block.items, domain), rows)
        cells = [cell_map(block.items, table.items, domain) for table in block.known]
        for table, cell in zip(block.known, cells, strict=True):
            caps = np.minimum(caps, table.counts[cell])
        added.append(variables := builder.variables(caps))
        for table, cell in zip(block.known, cells, strict=True):
            builder.add(builder.equations(table.counts)[cell], variables)
        if block.parent >= 0:
            above = blocks[block.parent].items
            keys, above_keys = cell_map(block.items, above, domain), cell_map(above, block.items, domain)
            builder.balance(variables, keys, added[block.parent], above_keys)
    return added[0]
