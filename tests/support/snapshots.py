"""A snapshot in which every field is used."""

from dataclasses import replace

import numpy as np

import jtgraph
from jtgraph.model.blanks import Blanks
from jtgraph.model.snapshot import Segment
from jtgraph.model.source import MemorySource
from jtgraph.model.tree import Family, JunctionTree, Link, Round
from tests.support.strategies import correlated


def mined(data, **options):
    return jtgraph.mine(data, **options)._source.snapshot(candidates=True)


def catalogue_of(snapshot):
    return jtgraph.Catalogue(MemorySource("whole", snapshot))


def _refined(family):
    """With one more round, which takes out the link of a pair."""
    gone = next(clique for clique in family.tree.cliques if len(clique.items) == 2)
    last = family.rounds[-1]
    lost = Link(gone.items, gone).weight
    step = Round(last.level + 1, last.entropy + lost, last.score + gone.rows * lost, (), (gone.items,), refined=True)
    rest = JunctionTree.of(clique for clique in family.tree.cliques if clique is not gone)
    return Family(family.rank, (*family.rounds, step), rest)


def full_snapshot():
    data = correlated(11, 300, 9)
    whole = mined(data, min_count=20, families=3, max_size=3, forbid=[("a", "b")], counts=60)
    categories = {"first": ("a",)}
    rows = np.arange(data.rows)
    parts = {"1": (1, rows[:100]), "2": (1, rows[100:]), "even": (2, rows[::2]), "odd": (2, rows[1::2])}
    return replace(
        whole,
        families=(*whole.families[:-1], _refined(whole.families[-1])),
        segments=tuple(
            Segment(name, replace(mined(data.take(r), families=1, counts=10), categories=categories), split)
            for name, (split, r) in parts.items()
        ),
        items_complete=False,
        fingerprints=(*whole.fingerprints, "added"),
        smoothing=0.25,
        blanks=Blanks({"first": 3}),
        counts=replace(whole.counts, item_floors={"a": (whole.counts.floors[2],), **whole.counts.item_floors}),
        finished=False,
        categories=categories,
        reading={"layout": "table", "columns": {"z": "item", "age": {"cuts": [1.0, 2.5]}}},
    )
