"""Mining in memory beside other tools: same data, one thread, each in a process of its own, reading not timed.

Each tool gets the rows in the form that it asks for. A tool that is not installed is named and left out. deeprob-kit's
tree needs none of its other dependencies, so install it with `pip install --no-deps deeprob-kit`.
"""

import math
import os
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse

import jtgraph
from benchmarks.measure import Row, isolated, one_thread, timed
from jtgraph.model.dataset import DataSet


def _matrix(data: DataSet) -> sparse.csr_array:
    ones = np.ones(len(data.indices), dtype=np.float32)
    return sparse.csr_array((ones, data.indices, data.indptr.astype(np.int32)), shape=(data.rows, len(data.items)))


def _frame(data: DataSet, kind: type):
    import pandas as pd

    return pd.DataFrame(_matrix(data).toarray().astype(kind), columns=[f"c{i}" for i in range(len(data.items))])


def _network_bic(frame, arcs) -> float:
    """A Bayesian network's BIC, on the scale of a family's score."""

    def logs(columns):
        counts = Counter(map(bytes, frame[columns].to_numpy(np.uint8))).values() if columns else [len(frame)]
        return sum(count * math.log(count) for count in counts)

    total = 0.0
    for item in frame.columns:
        parents = [parent for parent, child in arcs if child == item]
        total += logs(parents) - logs([*parents, item]) + 2 ** len(parents) * math.log(len(frame)) / 2
    return total


def ours(path: Path, families: int = 1, max_size: int = 12) -> tuple[float, str]:
    data = jtgraph.read(path)
    repeats = 1 if len(data.items) > 5000 else 9 if families == 1 else 3
    # A new DataSet each time, so that nothing counted for one run serves the next.
    options = {"families": families, "max_size": max_size, "counts": 0}
    seconds, found = timed(lambda: jtgraph.mine(DataSet(data.items, data.indptr, data.indices), **options), repeats)
    return seconds, f"BIC {found.families[0].score:,.0f}"


def chow_liu(path: Path) -> tuple[float, str]:
    from pgmpy.estimators import TreeSearch

    frame = _frame(jtgraph.read(path), np.int64)
    seconds, tree = timed(lambda: TreeSearch(frame, n_jobs=1).estimate("chow-liu", show_progress=False))
    return seconds, f"BIC {_network_bic(frame, list(tree.edges)):,.0f}"


def binary_clt(path: Path) -> tuple[float, str]:
    from deeprob.spn.structure.cltree import BinaryCLT

    frame = _frame(jtgraph.read(path), np.float32)
    matrix, width = np.ascontiguousarray(frame.to_numpy()), len(frame.columns)

    def learn():
        tree = BinaryCLT(list(range(width)), root=0)
        tree.fit(matrix, [[0, 1]] * width)
        return tree.tree

    seconds, parents = timed(learn, 9)
    arcs = [(f"c{parent}", f"c{child}") for child, parent in enumerate(parents) if parent >= 0]
    return seconds, f"BIC {_network_bic(frame, arcs):,.0f}"


def greedy_network(path: Path) -> tuple[float, str]:
    import pyagrum

    frame = _frame(jtgraph.read(path), np.int64)
    learner = pyagrum.BNLearner(frame)
    learner.setNumberOfThreads(1)
    learner.useGreedyHillClimbing()
    learner.useScoreBIC()
    learner.useNoPrior()
    seconds, graph = timed(learner.learnDAG)
    arcs = [(learner.nameFromId(parent), learner.nameFromId(child)) for parent, child in graph.arcs()]
    return seconds, f"BIC {_network_bic(frame, arcs):,.0f}"


def frequent(path: Path, support: float) -> tuple[float, str]:
    from mlxtend.frequent_patterns import fpgrowth

    frame = _frame(jtgraph.read(path), np.bool_)
    seconds, found = timed(lambda: fpgrowth(frame, min_support=support))
    return seconds, f"{len(found):,} itemsets"


def eclat_in_c(path: Path, support: float) -> tuple[float, str]:
    import fim

    baskets = list(jtgraph.read(path))
    seconds, found = timed(lambda: fim.eclat(baskets, supp=100 * support), 9)
    return seconds, f"{len(found):,} itemsets"


def eclat_in_rust(path: Path, support: float) -> tuple[float, str]:
    import rusket

    frame = _frame(jtgraph.read(path), np.bool_)
    seconds, found = timed(lambda: rusket.eclat(frame, min_support=support), 9)
    return seconds, f"{len(found):,} itemsets"


def ours_frequent(path: Path, support: float) -> tuple[float, str]:
    data = jtgraph.read(path)
    seconds, found = timed(lambda: jtgraph.mine(data, min_support=support, families=1, counts=0), 3)
    singles = sum(count >= support * data.rows for count in found.items.values())
    chosen = found.families[0].tree.count_itemsets() + len(found.items)
    return seconds, f"{len(found.candidates) + singles:,} itemsets, and a family of {chosen:,}"


def product(path: Path, dense: bool) -> tuple[float, str]:
    matrix = _matrix(jtgraph.read(path))
    matrix = matrix.toarray() if dense else matrix
    return timed(lambda: matrix.T @ matrix, 9 if dense else 3)[0], "pair counts"


def _compare(name: str, path: Path, base: tuple, *others: tuple) -> Iterator[Row]:
    unit = None
    for label, function, *arguments in (base, *others):
        try:
            (seconds, found), peak = isolated(function, path, *arguments)
        except ModuleNotFoundError as error:
            print(f"left out {label}: {error}", file=sys.stderr)
            continue
        unit = unit or seconds
        yield {
            "data": name,
            "work": label,
            "seconds": seconds,
            "ratio": seconds / unit,
            "peak MB": peak,
            "found": found,
        }


def run(data: Path) -> Iterator[Row]:
    one_thread()
    os.environ["RAYON_NUM_THREADS"] = "1"
    for name in ("plants", "baudio", "bbc"):
        trees = ("jtgraph, round 1", ours, 1, 2), ("deeprob-kit, Chow-Liu tree", binary_clt)
        yield from _compare(name, data / f"density/{name}.train.data.gz", *trees)
    first, ten = ("jtgraph, first family", ours), ("jtgraph, ten families", ours, 10)
    for name in ("plants", "baudio"):
        peers = ("pgmpy, Chow-Liu tree", chow_liu), ("pyAgrum, greedy Bayesian network", greedy_network)
        yield from _compare(name, data / f"density/{name}.train.data.gz", first, ten, *peers)
    yield from _compare("bbc", data / "density/bbc.train.data.gz", ("float32 `X.T @ X`", product, True), first, ten)
    yield from _compare("retail", data / "fimi/retail.dat.gz", ("sparse `X.T @ X`", product, False), first, ten)
    listing = ("jtgraph, support 0.001", ours_frequent, 0.001), ("mlxtend FP-growth, support 0.001", frequent, 0.001)
    fastest = ("pyfim Eclat, support 0.001", eclat_in_c, 0.001), ("rusket Eclat, support 0.001", eclat_in_rust, 0.001)
    yield from _compare("groceries", data / "groceries.csv", *listing, *fastest)
