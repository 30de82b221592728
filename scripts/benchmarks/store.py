"""The store, on a new private server with the default heap. Whole commands are in `commands.py`.

- Writing: `Store.save` of a catalogue that is mined already, against the same nodes, edges and properties written by
  plain `UNWIND ... CREATE`, 10,000 rows a statement. The plain way has no index to keep up, finds an edge's ends by
  their element ids, and has its rows made beforehand. Each is run twice, in turns, and the faster run counts.
- Growth and hard shapes: the first family of made-up data (see `synthetic.py`), saved, asked and dropped. A question
  is the median of 30 that each name three random items, bounds included.
- Other catalogues: the same questions on groceries with 2,000 kept counts, while copies of it are added to the store.
"""

import os
import random
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

import neo4j

import jtgraph
from benchmarks import synthetic
from benchmarks.measure import Row, timed
from jtgraph.api.catalogue import Catalogue
from jtgraph.api.store import Store
from jtgraph.api.warmup import rehearse
from jtgraph.model.dataset import DataSet
from jtgraph.server.private import PrivateServer

QUESTIONS = 30
_ROWS_A_STATEMENT = 10_000
_NODES = "MATCH (n:JtCatalogue|JtItem|JtItemset|JtFamily|JtRound|JtClique) RETURN elementId(n), properties(n)"
_EDGES = "MATCH (a)-[e]->(b) RETURN type(e), elementId(a), elementId(b), properties(e)"
_CREATE_NODES = "UNWIND $rows AS row CREATE (n:Bare) SET n = row RETURN collect(elementId(n))"
_CREATE_EDGES = (
    "UNWIND $rows AS row MATCH (a) WHERE elementId(a) = row[0] MATCH (b) WHERE elementId(b) = row[1] "
    "CREATE (a)-[e:{kind}]->(b) SET e = row[2]"
)
_CLEAR = (
    "MATCH (:Bare)-[e]->() CALL (e) { DELETE e } IN TRANSACTIONS OF 50000 ROWS",
    "MATCH (n:Bare) CALL (n) { DELETE n } IN TRANSACTIONS OF 50000 ROWS",
)


def run(data: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, JTGRAPH_HOME=folder):
        for setting in ("NEO4J_URI", "JTGRAPH_HEAP", "JTGRAPH_JAVA_OPTIONS"):
            os.environ.pop(setting, None)
        server = PrivateServer()
        try:
            server.start()
            with jtgraph.connect() as store:
                rehearse(store._connection)
                yield from _on_an_empty_store(store, data)
        finally:
            server.stop()


def _on_an_empty_store(store: Store, data: Path) -> Iterator[Row]:
    yield _against_bare(store, "paleo, 22,143 candidates", jtgraph.mine(data / "paleo.csv", min_count=5, counts=0))
    yield _against_bare(store, "retail, one family", jtgraph.mine(data / "fimi/retail.dat.gz", families=1, counts=0))
    for rows, items in ((10_000, 1_000), (100_000, 1_000), (100_000, 10_000)):
        (shop,) = synthetic.shop_blocks(rows, items)
        yield _life(store, "shop", shop)
    yield _life(store, "chain", synthetic.chain(5_000))
    yield _life(store, "hub", synthetic.hub(5_000))
    adult = jtgraph.read(data / "user/adult-coded.csv.gz", columns={"*": "category"})
    for label, catalogue in (
        ("groceries", jtgraph.mine(data / "groceries.csv")),
        ("Adult, variables", jtgraph.mine(adult, variables=True)),
    ):
        stored = store.save("measured", catalogue)
        _question(stored)
        yield {"default counts": label, "question (ms)": _question(stored), "in memory (ms)": _question(catalogue)}
        store.drop("measured", wait=True)
    yield from _among_others(store, jtgraph.mine(data / "groceries.csv", counts=2_000))


def _against_bare(store: Store, label: str, catalogue: Catalogue) -> Row:
    ours, bare, graph = [], [], None
    with store._connection.session(write=True) as session:
        for _ in range(2):
            ours.append(timed(lambda: store.save("measured", catalogue))[0])
            graph = graph or (session.run(_NODES).values(), session.run(_EDGES).values())
            store.drop("measured", wait=True)
            bare.append(_write_bare(session, *graph))
    nodes, edges = map(len, graph)
    return {
        "writing": label,
        "nodes": nodes,
        "edges": edges,
        "jtgraph (s)": min(ours),
        "bare (s)": min(bare),
        "rate, as a share of bare": min(bare) / min(ours),
    }


def _write_bare(session: neo4j.Session, nodes: list[Any], edges: list[Any]) -> float:
    def write(text: str, rows: list[Any]) -> list[str]:
        batches = (rows[start : start + _ROWS_A_STATEMENT] for start in range(0, len(rows), _ROWS_A_STATEMENT))
        return [made for batch in batches for ids in session.run(text, rows=batch).value() for made in ids]

    properties = [values for _, values in nodes]
    seconds, ids = timed(lambda: write(_CREATE_NODES, properties))
    copy = dict(zip((original for original, _ in nodes), ids, strict=True))
    by_kind = defaultdict(list)
    for kind, start, end, values in edges:
        by_kind[kind].append([copy[start], copy[end], values])
    seconds += timed(lambda: [write(_CREATE_EDGES.format(kind=kind), rows) for kind, rows in by_kind.items()])[0]
    for text in _CLEAR:
        session.run(text).consume()
    return seconds


def _life(store: Store, shape: str, data: DataSet) -> Row:
    catalogue = jtgraph.mine(data, families=1, counts=0)
    writing, stored = timed(lambda: store.save("measured", catalogue))
    return {
        "shape": shape,
        "rows": data.rows,
        "items": len(data.items),
        "cliques": len(catalogue.families[0].tree.cliques),
        "write (s)": writing,
        "question (ms)": _question(stored),
        "in memory (ms)": _question(catalogue),
        "drop (s)": timed(lambda: store.drop("measured", wait=True))[0],
    }


def _among_others(store: Store, catalogue: Catalogue) -> Iterator[Row]:
    stored = store.save("measured", catalogue)
    _question(stored)  # So that the first figure is not that of a colder server.
    for others in (0, 10, 50):
        for number in range(len(store.list()), others + 1):
            store.save(f"other {number}", catalogue)
        yield {"other catalogues": others, "question (ms)": _question(stored)}


def _question(catalogue: Catalogue) -> float:
    items, chooser = list(catalogue.items), random.Random(0)
    times = [timed(lambda: catalogue.query(*chooser.sample(items, 3)))[0] for _ in range(QUESTIONS)]
    return 1000 * statistics.median(times)
