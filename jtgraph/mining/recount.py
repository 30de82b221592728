"""A catalogue's counts with more rows in them. Its trees keep their shape."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from jtgraph.counting.counter import Counter, Indices, Request
from jtgraph.mining.scores import entropy_of_items, penalty
from jtgraph.mining.tree_scores import entropy_and_score
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Itemset, Table
from jtgraph.model.tree import Family, JunctionTree, Link


def recount(snapshot: Snapshot, counter: Counter) -> Snapshot:
    """Segments aside. The counter knows every item of the catalogue, and no old row holds any other."""
    index = {item: i for i, item in enumerate(counter.items)}
    counts = counter.counts.tolist()
    items = {item: snapshot.items.get(item, 0) + counts[i] for item, i in index.items()}
    grown = replace(snapshot, rows=snapshot.rows + counter.rows, items=items)
    if not counter.rows:
        tables = {table.items: table for family in snapshot.families for table in _tables(family)}
        return replace(grown, families=tuple(_family(family, tables, grown) for family in snapshot.families))
    return replace(
        grown,
        families=tuple(_family(family, _summed(family, counter, index), grown) for family in snapshot.families),
        candidates=_candidates(snapshot.candidates, counter, index),
        # An itemset that was too rare to be listed may be frequent now, and its old count is gone.
        candidates_complete=False,
    )


def _tables(family: Family) -> list[Table]:
    return [*family.tree.cliques, *(link.table for step in family.rounds for link in step.links)]


def _summed(family: Family, counter: Counter, index: Mapping[str, int]) -> dict[Itemset, Table]:
    old = {table.items: table.counts for table in _tables(family)}
    new = counter.tables([tuple(index[item] for item in items) for items in old])
    return {items: Table(items, old[items] + counts) for items, counts in zip(old, new, strict=True)}


def _family(family: Family, tables: Mapping[Itemset, Table], grown: Snapshot) -> Family:
    rows, score = grown.rows, grown.options.score
    tree = JunctionTree(tuple(tables[clique.items] for clique in family.tree.cliques), family.tree.parents)
    entropy = entropy_of_items(np.array(list(grown.items.values())), rows)
    rounds = []
    made: list[Link] = []
    for step in family.rounds:
        links = tuple(Link(link.pair, tables[link.table.items]) for link in step.links)
        if step.refined:
            entropy, total = entropy_and_score(tree, grown.items, rows, score)
        else:
            made += links
            entropy = max(0.0, entropy - math.fsum(link.weight for link in links))
            total = rows * entropy + penalty(score, rows, len(grown.items), made)
        rounds.append(replace(step, entropy=entropy, score=total, links=links))
    return Family(family.rank, tuple(rounds), tree)


def _candidates(old: Mapping[Itemset, int], counter: Counter, index: Mapping[str, int]) -> dict[Itemset, int]:
    """Those that differ in their last item alone are counted together."""
    groups: dict[Itemset, list[str]] = defaultdict(list)
    for itemset in old:
        groups[itemset[:-1]].append(itemset[-1])
    counts = dict(old)
    for prefix, endings in groups.items():
        start: Indices = tuple(index[item] for item in prefix)
        found = counter.together([Request(start[:-1], start[-1], [index[item] for item in endings])])
        for item, count in zip(endings, found[:, -1].tolist(), strict=True):
            counts[*prefix, item] += count
    return counts
