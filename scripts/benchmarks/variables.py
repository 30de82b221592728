"""Tables of categories mined as variables, beside pyAgrum's greedy Bayesian network, and how they and weights scale.

The first table holds out a random fifth of the rows, five times, and gives the mean log-likelihood of a held-out row in
nats, with the worst and the best split. Each model has one pseudo-row a table, uses BIC and gets one thread. Times are
the median processor seconds to learn from rows in memory. The second table mines one family from made-up columns of
five values, each run in a process of its own.
"""

import statistics
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import jtgraph
from benchmarks.measure import Row, isolated, one_thread
from jtgraph.model.dataset import DataSet

SETS = {"mushrooms": {}, "adult-coded": {"columns": {"*": "category"}}}
SPLITS = 5
SIZES = ((10**5, 20, 1), (10**6, 20, 1), (10**5, 200, 1), (10**5, 20, 10), (10**6, 20, 10), (10**5, 20, 10**9))
"""Lines, columns, and the largest weight."""


def run(data: Path) -> Iterator[Row]:
    one_thread()
    for name, options in SETS.items():
        for row in isolated(_compared, data / f"user/{name}.csv.gz", options)[0]:
            yield {"data": name, **row}
    for lines, columns, heaviest in SIZES:
        (seconds, links), peak = isolated(_scaled, lines, columns, heaviest)
        yield {"lines": lines, "columns": columns, "weights up to": heaviest, "links": links, "s": seconds, "MB": peak}


def _compared(path: Path, options: dict) -> list[Row]:
    data = jtgraph.read(path, **options)
    orders = [np.random.default_rng(seed).permutation(data.lines) for seed in range(SPLITS)]
    splits = [(data.take(order[data.lines // 5 :]), data.take(order[: data.lines // 5])) for order in orders]
    models = {
        "an item for each value": _ours,
        "variables": partial(_ours, variables=True),
        "variables, refined": partial(_ours, variables=True, refine=True),
        "pyAgrum": _greedy_network,
    }
    rows = []
    for model, learn in models.items():
        seconds, links, fits = zip(*(learn(*split) for split in splits), strict=True)
        fit = {"log-likelihood": f"{statistics.mean(fits):.2f}", "range": f"{min(fits):.2f} to {max(fits):.2f}"}
        rows.append({"model": model, "links": statistics.median(links), **fit, "s": statistics.median(seconds)})
    return rows


def _ours(training: DataSet, held_out: DataSet, **options: object) -> tuple[float, int, float]:
    start = time.process_time()
    catalogue = jtgraph.mine(training, families=1, counts=0, **options)
    seconds = time.process_time() - start
    return seconds, len(catalogue.families[0].links), catalogue.evaluate(held_out).log_likelihood


def _greedy_network(training: DataSet, held_out: DataSet) -> tuple[float, int, float]:
    import pandas as pd
    import pyagrum

    known, unseen = _codes(training), _codes(held_out)
    learner = pyagrum.BNLearner(pd.DataFrame({f"c{i}": "v" + codes.astype(str) for i, codes in enumerate(known)}))
    learner.setNumberOfThreads(1)
    learner.useGreedyHillClimbing()
    learner.useScoreBIC()
    learner.useNoPrior()
    start = time.process_time()
    graph = learner.learnDAG()
    seconds = time.process_time() - start
    sizes = np.hstack((known, unseen)).max(axis=1) + 1
    fit = 0.0
    for child in range(len(known)):
        axes = [*graph.parents(child), child]
        counts = np.full(sizes[axes], 1 / sizes[axes].prod())
        np.add.at(counts, tuple(known[axes]), 1)
        fit += np.log(counts / counts.sum(axis=-1, keepdims=True))[tuple(unseen[axes])].mean()
    return seconds, graph.sizeArcs(), fit


def _codes(data: DataSet) -> np.ndarray:
    """Return a line of states for each column or flag. Rows that hold none of its items get the last."""
    matrix = np.zeros((len(data.items), data.lines), dtype=bool)
    matrix[data.indices, np.arange(data.lines).repeat(np.diff(data.indptr))] = True
    values = {item for items in data.categories.values() for item in items}
    columns = [*data.categories.values(), *([item] for item in data.items if item not in values)]
    held = (matrix[[data.items.index(item) for item in items]] for items in columns)
    return np.array([np.where(lines.any(axis=0), lines.argmax(axis=0), len(lines)) for lines in held])


def _scaled(lines: int, columns: int, heaviest: int) -> tuple[float, int]:
    """Mine columns that are each, in half the rows, the larger of two of the three before."""
    rng = np.random.default_rng(0)
    codes = rng.integers(5, size=(columns, lines), dtype=np.int8)
    for i in range(1, columns):
        codes[i] = np.where(
            rng.random(lines) < 0.5, codes[rng.integers(max(0, i - 3), i, size=2)].max(axis=0), codes[i]
        )
    categories = {f"c{i:03}": tuple(f"c{i:03}={value}" for value in range(5)) for i in range(columns)}
    items = tuple(item for values in categories.values() for item in values)
    indices = (codes.T + np.arange(0, 5 * columns, 5, dtype=np.int32)).reshape(-1)
    data = DataSet(items, np.arange(lines + 1) * columns, indices, categories=categories)
    data = replace(data, weights=rng.integers(1, heaviest + 1, size=lines)) if heaviest > 1 else data
    start = time.process_time()
    # Weights make more links worth their cost. With cliques of at most three, the runs do like work.
    family = jtgraph.mine(data, variables=True, families=1, counts=0, max_size=3).families[0]
    return time.process_time() - start, len(family.links)
