"""Links for a chordal graph that no round built: required links, or the result of refinement."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Mapping

from jtgraph.counting.counter import Counter, Indices
from jtgraph.mining.rules import Edge
from jtgraph.model.table import Table
from jtgraph.model.tree import Link


def link_cliques(edges: Collection[Edge]) -> dict[Edge, Indices] | None:
    """For each edge, the clique that it completes when the graph is built item by item; None if it is not chordal."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for x, y in edges:
        neighbours[x].add(y)
        neighbours[y].add(x)
    earlier: dict[int, list[int]] = {item: [] for item in neighbours}
    # Maximum cardinality search: in a chordal graph, each item's earlier neighbours then form a clique.
    queue = [(0, item) for item in sorted(neighbours)]
    cliques: dict[Edge, Indices] = {}
    while queue:
        _, item = heapq.heappop(queue)
        if (before := earlier.pop(item, None)) is None:
            continue
        if before and not neighbours[before[-1]].issuperset(before[:-1]):
            return None
        for i, other in enumerate(before):
            cliques[min(item, other), max(item, other)] = tuple(sorted((item, *before[: i + 1])))
        for other in neighbours[item] & earlier.keys():
            earlier[other].append(item)
            heapq.heappush(queue, (-len(earlier[other]), other))
    return cliques


def counted_links(cliques: Mapping[Edge, Indices], counter: Counter) -> list[Link]:
    names = counter.items
    return [
        Link((names[x], names[y]), Table(tuple(names[item] for item in clique), table))
        for ((x, y), clique), table in zip(cliques.items(), counter.tables(list(cliques.values())), strict=True)
    ]
