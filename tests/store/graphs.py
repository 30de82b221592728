"""What the store's tests share: a picture of the stored graph, and catalogues of chosen shapes."""

import json
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pytest

from jtgraph.api.catalogue import Catalogue
from jtgraph.api.job import prepare
from jtgraph.model.options import Options
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.source import MemorySource
from jtgraph.model.table import Table
from jtgraph.model.tree import Family, JunctionTree, Link, Round
from jtgraph.store import encode, writer

_RANDOM = {"id", "catalogue", "key", "revision"}
_OURS = "JtCatalogue|JtItem|JtItemset|JtFamily|JtRound|JtClique|JtVariable|JtLock"


def contents(catalogue):
    return catalogue._source.snapshot(candidates=True)


def in_memory(snapshot):
    return Catalogue(MemorySource("memory", snapshot))


def statuses(store):
    return {record["name"]: record["status"] for record in store.list()}


@contextmanager
def small_transactions():
    """So that a small catalogue is staged, published and deleted in steps, as a large one is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "TRANSACTION_WEIGHT", 40)
        patch.setattr(writer, "SWEPT_NODES", 12)
        patch.setattr(writer, "SWEPT_EDGES", 60)
        patch.setattr(encode, "BATCH_WEIGHT", 40)
        yield


def picture(store):
    """Every node and edge of ours in the database, reachable or not, apart from random ids."""

    def shown(value):
        properties = {key: v for key, v in value["properties"].items() if key not in _RANDOM}
        return json.dumps([value.get("labels") or value["type"], properties], sort_keys=True)

    nodes = {row["id"]: shown(row["n"]) for row in store.cypher(f"MATCH (n:{_OURS}) RETURN elementId(n) AS id, n")}
    edges = store.cypher(
        f"MATCH (a:{_OURS})-[e]->(b:{_OURS}) RETURN elementId(a) AS a, elementId(b) AS b, "
        "{type: type(e), properties: properties(e)} AS e"
    )
    return Counter(nodes.values()) + Counter((nodes[row["a"]], shown(row["e"]), nodes[row["b"]]) for row in edges)


def table(data, items):
    """Counted row by row."""
    items = tuple(sorted(items))
    cells = [sum(1 << bit for bit, item in enumerate(reversed(items)) if item in row) for row in map(set, data)]
    return Table(items, np.bincount(cells, minlength=1 << len(items)).astype(np.int64))


def independent(pairs):
    """One family that links these pairs of fair, independent items."""
    tables = [Table(tuple(sorted(pair)), np.array([25, 25, 25, 25])) for pair in pairs]
    links = tuple(sorted((Link(t.items, t) for t in tables), key=lambda link: link.pair))
    items = dict.fromkeys(sorted({item for pair in pairs for item in pair}), 50)
    return Snapshot(100, items, families=(Family(1, (Round(1, 1.0, 2.0, links),), JunctionTree.of(tables)),))


@dataclass(frozen=True)
class Scripted:
    """A search whose steps are given."""

    start: Snapshot
    script: tuple[Snapshot, ...]

    def steps(self, done=None):
        return self.script[[self.start, *self.script].index(done) if done else 0 :]


def with_everything(data, segments=4):
    """Steps over items a to e that use every part of a snapshot: candidates, refinement and two splits."""

    def link(pair, given=""):
        return Link(tuple(pair), table(data, pair + given))

    def family(rounds, cliques):
        return Family(1, tuple(rounds), JunctionTree.of(table(data, clique) for clique in cliques))

    def part(rows):
        *_, last = prepare(data.take(np.array(rows)), score="aic", families=1).steps()
        return last

    rounds = [
        Round(1, 3.0, 30.0, (link("ab"), link("bc"), link("cd"))),
        Round(2, 2.5, 25.0, (link("ac", "b"), link("bd", "c"))),
        Round(3, 2.25, 22.5, (link("de"),), unlinked=(("a", "b"), ("c", "d")), refined=True),
    ]
    options = Options("aic", "all", 4, 0.01, None, 7, True, 2, 2, None, (("a", "c"), ("b", "c")), (("a", "e"),), 3)
    start = Snapshot(
        data.rows,
        dict(zip(data.items, data.counts.tolist(), strict=True)),
        options,
        candidates={tuple(pair): table(data, pair).count for pair in ("ab", "ae", "bc")},
        candidates_complete=True,
        items_complete=False,
        fingerprints=("first", "second"),
        finished=False,
    )
    trees = (["ab", "bc", "cd"], ["abc", "bcd"], ["ac", "bc", "bd", "de"])
    script = [replace(start, families=(family(rounds[: n + 1], cliques),)) for n, cliques in enumerate(trees)]
    half, rows = data.rows // 2, range(data.rows)
    splits = [("z", rows[:half], 1), ("a", rows[half:], 1), ("odd", rows[1::2], 2), ("even", rows[::2], 2)]
    parts = tuple(Segment(name, part(chosen), split) for name, chosen, split in splits[:segments])
    script.append(replace(script[-1], segments=parts, smoothing=0.25))
    script.append(replace(script[-1], finished=True))
    return Scripted(start, tuple(script))
