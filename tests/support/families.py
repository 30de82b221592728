"""Catalogues over random junction trees, counted straight from rows: shapes that no score would choose."""

from dataclasses import replace

import numpy as np

from jtgraph.api.catalogue import Catalogue
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.source import MemorySource
from jtgraph.model.table import Table
from jtgraph.model.tree import Family, JunctionTree, Round


def matrix_of(data):
    matrix = np.zeros((data.rows, len(data.items)), dtype=bool)
    matrix[np.repeat(np.arange(data.rows), np.diff(data.indptr)), data.indices] = True
    return matrix


def counted(data, *families):
    """A snapshot with one family for each list of cliques."""
    columns = dict(zip(data.items, matrix_of(data).T, strict=True))

    def table(clique):
        cells = sum(columns[item].astype(int) << bit for bit, item in enumerate(sorted(clique, reverse=True)))
        return Table(tuple(sorted(clique)), np.bincount(cells, minlength=2 ** len(clique)))

    trees = [JunctionTree.of(map(table, cliques)) for cliques in families]
    ranked = tuple(Family(rank, (Round(1, 0, 0, ()),), tree) for rank, tree in enumerate(trees, 1))
    return Snapshot(data.rows, dict(zip(data.items, data.counts.tolist(), strict=True)), families=ranked)


def random_cliques(items, rng):
    """Each item joins part of an earlier clique, or starts a component."""
    cliques = []
    for item in rng.permutation(items).tolist():
        earlier = cliques[rng.integers(len(cliques))] if cliques and rng.random() < 0.9 else []
        cliques.append([item, *rng.permutation(earlier).tolist()[: rng.integers(1, 4)]])
    return [clique for clique in cliques if len(clique) > 1]


def random_snapshot(data, seed, families=1, segments=0, splits=1):
    """`seed` is a number, or the `choices` of a property test."""
    rng = np.random.default_rng(seed) if isinstance(seed, int) else seed

    def of(rows):
        return counted(rows, *(random_cliques(data.items, rng) for _ in range(families)))

    whole, parts = of(data), []
    for split in range(1, splits + 1 if segments else 1):
        owner = rng.integers(segments, size=data.rows)
        parts += [Segment(f"{split}.{s}", of(data.take(np.flatnonzero(owner == s))), split) for s in range(segments)]
    return replace(whole, segments=tuple(parts))


def scaled(snapshot, factor):
    """As if each row came `factor` times."""

    def larger(tree):
        return replace(tree, cliques=tuple(Table(c.items, c.counts * factor) for c in tree.cliques))

    return replace(
        snapshot,
        rows=snapshot.rows * factor,
        items={item: count * factor for item, count in snapshot.items.items()},
        families=tuple(replace(family, tree=larger(family.tree)) for family in snapshot.families),
    )


def catalogue_of(snapshot):
    return Catalogue(MemorySource("test", snapshot))
