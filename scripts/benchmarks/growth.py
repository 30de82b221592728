"""Reading a file and mining its first family in memory, at ten times the rows and the items, and on hard shapes.

The files are made-up shops with about ten items a basket (synthetic.py), and the default counts are kept. Each line is
a process of its own, and its peak memory covers reading and mining. NumPy has one thread, and only ten million baskets
are enough for jtgraph to count on more.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import jtgraph
from benchmarks import synthetic
from benchmarks.measure import Row, isolated, one_thread, timed

# Each size has ten times the rows, or ten times the items, of an earlier one.
SIZES = [(10**5, 10**3), (10**6, 10**3), (10**7, 10**3), (10**6, 10**4), (10**6, 10**5)]
SHAPES = {
    "one hub, 5,000 spokes": (lambda _: synthetic.hub(5000), "bic"),
    "a chain of 5,000 cliques": (lambda _: synthetic.chain(5000), "bic"),
    "chess": (lambda folder: jtgraph.read(folder / "fimi/chess.dat.gz"), "bic"),
    "chess, `--score none`": (lambda folder: jtgraph.read(folder / "fimi/chess.dat.gz"), "none"),
    "groceries, `--score none`": (lambda folder: jtgraph.read(folder / "groceries.csv"), "none"),
}


def read_and_mine(path: Path) -> Row:
    reading, data = timed(lambda: jtgraph.read(path))
    mining, catalogue = timed(lambda: jtgraph.mine(data, families=1))
    links = len(catalogue.families[0].links)
    return {"rows": data.rows, "items": len(data.items), "links": links, "read s": reading, "mine s": mining}


def mine_shape(shape: str, folder: Path) -> Row:
    make, score = SHAPES[shape]
    data = make(folder)
    seconds, catalogue = timed(lambda: jtgraph.mine(data, families=1, score=score))
    cliques = catalogue.families[0].tree.cliques
    largest = max(len(clique.items) for clique in cliques)
    return {"shape": shape, "cliques": len(cliques), "largest": largest, "mine s": seconds}


def run(data: Path) -> Iterator[Row]:
    one_thread()
    with tempfile.TemporaryDirectory() as folder:
        for rows, items in SIZES:
            row, peak = isolated(read_and_mine, synthetic.write_shop(Path(folder) / "shop.dat", rows, items))
            yield row | {"peak MB": peak}
    for shape in SHAPES:
        row, peak = isolated(mine_shape, shape, data)
        yield row | {"peak MB": peak}
