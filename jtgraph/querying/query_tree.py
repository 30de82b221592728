"""The paper's linear program (QueryTree, Algorithm 2): a distribution for each clique, widened by the query."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from jtgraph.model.table import Ints, Itemset, Table
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.formulas import Formula, truth_table
from jtgraph.querying.programs import Builder
from jtgraph.querying.pruning import Pruned, states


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
    neighbours: list[list[int]] = [[] for _ in tree.cliques]
    for child, parent in enumerate(tree.parents[1:], 1):
        neighbours[child].append(parent)
        neighbours[parent].append(child)
    order = [(best_root(tree, query)[0], -1)]
    for clique, parent in order:
        order += [(other, clique) for other in neighbours[clique] if other != parent]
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
            builder.balance(_add_blocks(builder, blocks, rows), states(items, common), shared, states(top, common))
    for i, formula in enumerate(formulas):
        builder.mark(i, shared[truth_table(formula, top)])


def _add_blocks(builder: Builder, blocks: Sequence[Block], rows: int) -> Ints:
    """Returns the root's variables."""
    added: list[Ints] = []
    for block in blocks:
        caps = np.full(1 << len(block.items), rows)
        cells = [states(block.items, table.items) for table in block.known]
        for table, cell in zip(block.known, cells, strict=True):
            caps = np.minimum(caps, table.counts[cell])
        added.append(variables := builder.variables(caps))
        for table, cell in zip(block.known, cells, strict=True):
            builder.add(builder.equations(table.counts)[cell], variables)
        if block.parent >= 0:
            above = blocks[block.parent].items
            builder.balance(variables, states(block.items, above), added[block.parent], states(above, block.items))
    return added[0]
