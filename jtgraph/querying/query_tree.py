"""QueryTree (Algorithm 3): prune the minimal subtree, then bound a query by a linear program over its cliques."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from jtgraph.model.table import Ints, Itemset, Table, cell_map
from jtgraph.model.tree import JunctionTree, breadth_first
from jtgraph.querying.formulas import Formula, truth_table
from jtgraph.querying.linear_program import Builder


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
    tables: Mapping[int, Table], neighbours: Mapping[int, Iterable[int]], items: Mapping[str, int], rows: int
) -> tuple[JunctionTree, ...]:
    """In the order of the items, each rooted at a leaf, so that a path runs one way from its root."""
    home = {item: i for i, table in tables.items() for item in table.items}
    placed: set[int] = set()
    components = []
    for item, count in items.items():
        if item not in home:
            components.append(JunctionTree((Table.of_item(item, count, rows),), (-1,)))
        elif home[item] not in placed:
            order = breadth_first(next(reversed(breadth_first(home[item], neighbours))), neighbours)
            placed.update(order)
            components.append(JunctionTree.walked(tables, order))
    return tuple(components)


@dataclass
class Block:
    """An augmented clique: one variable for each state of `items`, whose sums must give the `known` tables."""

    items: Itemset
    parent: int
    known: list[Table] = field(default_factory=list)


def count_variables(families: Sequence[Pruned]) -> int:
    """The size of the program in which these families share one distribution over the query's items."""
    query = families[0].items
    own = sum(best_root(component, query)[1] for family in families for component in family.components)
    return own if any(len(family.components) == 1 for family in families) else own + (1 << len(query))


def best_root(tree: JunctionTree, query: Collection[str]) -> tuple[int, int]:
    """The root that gives the fewest variables, and their number. Moving the root turns one edge, so one pass does."""
    others = [{item for item in clique.items if item not in query} for clique in tree.cliques]
    shared = [sum(item in query for item in tree.separator(i)) for i in range(len(others))]
    inside = [len(clique.items) - len(rest) for clique, rest in zip(tree.cliques, others, strict=True)]
    for i in range(len(others) - 1, 0, -1):
        inside[tree.parents[i]] += inside[i] - shared[i]

    def as_child(clique: int, parent: int, carried: int) -> int:
        return 0 if others[clique] <= others[parent] else 1 << (len(others[clique]) + carried)

    below = [sum(as_child(i, tree.parents[i], inside[i]) for i in range(1, len(others)))]
    for i, parent in enumerate(tree.parents[1:], 1):
        turned = as_child(parent, i, inside[0] - inside[i] + shared[i])
        below.append(below[parent] - as_child(i, parent, inside[i]) + turned)
    size, root = min((rest + (1 << (len(others[i]) + inside[0])), i) for i, rest in enumerate(below))
    return root, size


def augment(tree: JunctionTree, query: Collection[str]) -> list[Block]:
    """Carry the query's items up to the best root, which comes first, and merge the cliques that become redundant."""
    order = list(tree.rooted_at(best_root(tree, query)[0]).items())
    scopes = [set(clique.items) for clique in tree.cliques]
    for clique, parent in order[:0:-1]:
        scopes[parent].update(item for item in scopes[clique] if item in query)
    blocks: list[Block] = []
    host = {-1: -1}
    for clique, parent in order:
        if parent >= 0 and scopes[clique] <= scopes[parent]:
            host[clique] = host[parent]
        else:
            host[clique] = len(blocks)
            blocks.append(Block(tuple(sorted(scopes[clique])), host[parent]))
        blocks[host[clique]].known.append(tree.cliques[clique])
    return blocks


def add_query_tree(builder: Builder, families: Sequence[Pruned], formulas: Sequence[Formula]) -> None:
    """Add the program. Every component agrees with one distribution over the query, on which formulas are sums."""
    query, rows = families[0].items, families[0].rows
    trees = [augment(component, query) for family in families for component in family.components]
    holder = next((blocks for blocks in trees if set(query) <= set(blocks[0].items)), None)
    if holder is None:
        holder = [Block(tuple(sorted(query)), -1)]
    top, shared = holder[0].items, _add_blocks(builder, holder, rows)
    for blocks in trees:
        if blocks is not holder:
            items = blocks[0].items
            common = [item for item in items if item in query]
            builder.balance(_add_blocks(builder, blocks, rows), cell_map(items, common), shared, cell_map(top, common))
    for i, formula in enumerate(formulas):
        builder.mark(i, shared[truth_table(formula, top)])


def _add_blocks(builder: Builder, blocks: Sequence[Block], rows: int) -> Ints:
    """Returns the root's variables."""
    added: list[Ints] = []
    for block in blocks:
        caps = np.full(1 << len(block.items), rows)
        cells = [cell_map(block.items, table.items) for table in block.known]
        for table, cell in zip(block.known, cells, strict=True):
            caps = np.minimum(caps, table.counts[cell])
        added.append(variables := builder.variables(caps))
        for table, cell in zip(block.known, cells, strict=True):
            builder.add(builder.equations(table.counts)[cell], variables)
        if block.parent >= 0:
            above = blocks[block.parent].items
            builder.balance(variables, cell_map(block.items, above), added[block.parent], cell_map(above, block.items))
    return added[0]
