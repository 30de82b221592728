"""Catalogues for the views to show."""

import csv
import gzip
from dataclasses import replace
from functools import cache

import numpy as np

import jtgraph
from jtgraph.api.catalogue import Catalogue
from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.source import MemorySource
from jtgraph.model.table import Table
from jtgraph.model.tree import Family, JunctionTree, Link, Round
from tests.support.shared import ROOT, shared

AWKWARD_NAMES = [
    "\x1b[31mred",
    "line\nbreak",
    "nul\x00",
    'say "hi" \\',
    "\\N &amp; \\u{1b}",
    "</script><img src=x onerror=alert(1)>",
    "]]> {{ 7*7 }}",
    "-dash",
    "+1",
    "@at",
    "it's a $HOME!",
    "39",
    "table",
    "a_b",
    "a b",
    "a  b",
    "crème brûlée",
    "牛奶 🥛",
    "\u202eevil",
    "WWW " * 60 + "end",
]


@cache
def shop_rows():
    return [set(row) for row in jtgraph.read(ROOT / "examples" / "shop.csv")]


@cache
def shop(**options):
    return jtgraph.mine(DataSet.of(shop_rows()), name="shop", **options)


@cache
def mushrooms():
    return jtgraph.mine(shared("data/user/mushrooms.csv.gz"), name="mushrooms", variables=True, families=1, counts=500)


@cache
def mushroom_rows():
    with gzip.open(shared("data/user/mushrooms.csv.gz"), "rt") as file:
        return list(csv.DictReader(file))


@cache
def awkward():
    """The shared names with markup and worse ones, each linked to another."""
    names = sorted({*jtgraph.read(shared("inputs/names_with_markup.csv")).items, *AWKWARD_NAMES})
    rng = np.random.default_rng(0)
    matrix = np.logical_xor.accumulate(rng.random((300, len(names))) < 0.15, axis=1)
    rows = ([name for name, held in zip(names, row, strict=True) if held] for row in matrix)
    return jtgraph.mine(DataSet.of(rows), name="<i>odd</i>", families=1)


def snapshot_of(catalogue):
    return catalogue._source.snapshot(candidates=True)


def named(name, snapshot):
    return Catalogue(MemorySource(name, snapshot))


@cache
def segmented_shop(**options):
    """Split twice: by pasta, and by coffee."""
    whole, segments = snapshot_of(shop(**options)), []
    for split, item in enumerate(["pasta", "coffee"], 1):
        for name, held in ((f"with {item}", True), (f"no {item}", False)):
            part = DataSet.of((row for row in shop_rows() if (item in row) == held), whole.items)
            segments.append(Segment(name, snapshot_of(jtgraph.mine(part, families=1, **options)), split))
    return named("parts", replace(whole, segments=tuple(segments)))


def light_segmented_shop():
    """With few kept counts, since writing and deleting the usual ten thousand takes Neo4j seconds."""
    return segmented_shop(counts=150)


def of_pairs(pairs):
    """A one-round tree of 1,000 rows over items that are each in 200, with links of many strengths."""
    links = []
    for i, pair in enumerate(sorted(tuple(sorted(pair)) for pair in pairs)):
        both = 60 + i * 37 % 120
        links.append(Link(pair, Table(pair, np.array([600 + both, 200 - both, 200 - both, both]))))
    family = Family(1, (Round(1, 1.0, 1.0, tuple(links)),), JunctionTree.of(link.table for link in links))
    return Snapshot(1000, dict.fromkeys(sorted(family.tree.topmost), 200), families=(family,))


@cache
def chain(length=5000):
    return named("chain", of_pairs((f"c{i}", f"c{i + 1}") for i in range(length)))


@cache
def hub(spokes=3000):
    return named("hub", of_pairs(("hub", f"s{i}") for i in range(spokes)))
