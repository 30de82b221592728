"""Listing the default kept counts, beside mining ten families from the same rows, in memory and with one thread.

Each line is a process of its own. The made-up shops are those of `synthetic.py`. A weighted line stands for up to a
million rows.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import jtgraph
from benchmarks import synthetic
from benchmarks.measure import Row, isolated, one_thread, timed
from jtgraph.counting.fast import count_on_one_thread
from jtgraph.counting.kept import keep_counts
from jtgraph.model.dataset import DataSet, concatenate

FILES = {
    "groceries": "groceries.csv",
    "paleo": "paleo.csv",
    "mushroom": "fimi/mushroom.dat.gz",
    "chess": "fimi/chess.dat.gz",
    **{name: f"density/{name}.train.data.gz" for name in ("plants", "baudio", "book", "bbc")},
    "retail": "fimi/retail.dat.gz",
}
SHOPS = {
    "shop": (10**5, 10**3),
    "shop, wide": (10**5, 10**4),
    "shop, long": (10**6, 10**3),
    "shop, weighted": (10**5, 10**3),
}


def _data(name: str, folder: Path) -> DataSet:
    if name in FILES:
        return jtgraph.read(folder / FILES[name])
    blocks = list(synthetic.shop_blocks(*SHOPS[name]))
    data = concatenate(blocks, {item: item for item in blocks[0].items})
    weights = np.random.default_rng(0).integers(1, 10**6, data.lines) if "weighted" in name else None
    return replace(data, weights=weights)


def measure(name: str, folder: Path) -> Row:
    data = _data(name, folder)
    # Weights justify far more links, so that line is held to pairs.
    options = {"max_size": 2} if data.weights is not None else {}
    mining, _ = timed(lambda: jtgraph.mine(data, counts=0, **options))
    budget = jtgraph.Options().budget(data.rows, len(data.items))
    listing, kept = timed(lambda: keep_counts(count_on_one_thread(data), budget))
    catalogue = jtgraph.mine(data, families=1, max_size=2)
    finding, patterns = timed(catalogue.patterns)
    return {
        "data": name,
        "lines": data.lines,
        "items": len(data.items),
        "counts": len(kept.itemsets),
        "floors": ", ".join(f"{floor:,}" for floor in list(kept.floors.values())[:3]),
        "listing s": listing,
        "ten families s": mining,
        "patterns": len(patterns),
        "patterns s": finding,
    }


def run(data: Path) -> Iterator[Row]:
    one_thread()
    for name in (*FILES, *SHOPS):
        row, peak = isolated(measure, name, data)
        yield row | {"peak MB": peak}
