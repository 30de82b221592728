"""How near synthetic rows are to the real ones, beside a bootstrap of the real rows and pgmpy's Bayesian network.

Each sample has as many rows as the data. For a table, the distance is the total variation between its cross tables and
the data's, as a mean over all sets of two and of three columns. For baskets it is the summed error in the counts of all
pairs, and of all triples of the 40 commonest items, over their sum; and the total variation of the baskets' sizes.
"The tree alone" is a draw from the first family, with no fitting.
"""

import time
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

import jtgraph
from jtgraph.inference.distribution import Distribution

from .measure import Row, isolated, one_thread

SEEDS = (101,)
"""A distance is a mean over many tables or pairs, so it moves little with the seed."""
TABLES = ("income", "adult-coded")
BASKETS = ("groceries.csv", "fimi/retail.dat.gz")


def codes_of(data, columns):
    """Return each row's value in each of these columns, as a number. 0 is a blank."""
    ones = matrix_of(data)
    place = {item: i for i, item in enumerate(data.items)}
    return [ones[:, [place[item] for item in items]] @ np.arange(1, len(items) + 1) for items in columns.values()]


def matrix_of(data):
    ones = np.ones(len(data.indices), dtype=np.int64), data.indices, data.indptr
    return sparse.csr_array(ones, shape=(data.lines, len(data.items)))


def table_distance(real, drawn, size):
    """Return the mean total variation distance between the cross tables of every so many columns."""
    distances = []
    for columns in combinations(range(len(real)), size):
        shape = [max(real[c].max(), drawn[c].max()) + 1 for c in columns]
        one, other = (
            np.bincount(np.ravel_multi_index([codes[c] for c in columns], shape), minlength=np.prod(shape))
            for codes in (real, drawn)
        )
        distances.append(np.abs(one / one.sum() - other / other.sum()).sum() / 2)
    return float(np.mean(distances))


def basket_distances(real, drawn):
    """Return the errors in the counts of pairs and of triples, and the distance between the sizes."""
    common = np.argsort(-real.counts, kind="stable")
    pairs, triples, sizes = [], [], []
    for data in (real, drawn):
        ones = matrix_of(data)
        pairs.append(sparse.triu(ones[:, common[:400]].T @ ones[:, common[:400]], 1) / data.rows)
        top = ones[:, common[:40]]
        with_each = [top[np.flatnonzero(top[:, [i]].toarray())][:, i + 1 :] for i in range(top.shape[1] - 2)]
        triples.append(
            np.concatenate([np.triu((rest.T @ rest).toarray(), 1).ravel() for rest in with_each]) / data.rows
        )
        sizes.append(np.bincount(np.diff(data.indptr), minlength=len(data.items) + 1) / data.rows)
    return {
        "pairs": abs(pairs[0] - pairs[1]).sum() / pairs[0].sum(),
        "triples": np.abs(triples[0] - triples[1]).sum() / triples[0].sum(),
        "sizes": np.abs(sizes[0] - sizes[1]).sum() / 2,
    }


def samplers(data, catalogue):
    tree = Distribution.of(catalogue._source.snapshot())
    return {
        "the tree alone": lambda seed: tree.sample(data.rows, np.random.default_rng(seed))[0],
        "`sample`": lambda seed: catalogue.sample(data.rows, seed=seed),
        "a bootstrap": lambda seed: data.take(np.random.default_rng(seed).integers(data.rows, size=data.rows)),
    }


def network_sampler(real):
    """Learn a Bayesian network by pgmpy's hill climbing under BIC, and return what draws from it."""
    from pgmpy.estimators import HillClimbSearch
    from pgmpy.models import DiscreteBayesianNetwork
    from pgmpy.sampling import BayesianModelSampling

    frame = pd.DataFrame({f"c{i}": codes.astype(str) for i, codes in enumerate(real)}).astype("category")
    network = DiscreteBayesianNetwork(HillClimbSearch(frame).estimate("bic-d", show_progress=False).edges())
    network.add_nodes_from(frame.columns)
    sampling = BayesianModelSampling(network.fit(frame))

    def draw(seed):
        drawn = sampling.forward_sample(len(frame), seed=seed, show_progress=False)
        return [drawn[column].astype(int).to_numpy() for column in frame]

    return draw


def _mean(title, name, draw, distances) -> Row:
    start = time.process_time()
    samples = [draw(seed) for seed in SEEDS]
    seconds = (time.process_time() - start) / len(SEEDS)
    found = pd.DataFrame(map(distances, samples)).mean()
    return {"data": title, "rows from": name, **{key: f"{mean:.3f}" for key, mean in found.items()}, "CPU s": seconds}


def of_table(path: Path, peer: bool = True) -> Iterator[Row]:
    data = jtgraph.read(path, columns={"*": "category"})
    real = codes_of(data, data.categories)

    def distances(drawn):
        codes = drawn if isinstance(drawn, list) else codes_of(drawn, data.categories)
        return {"two columns": table_distance(real, codes, 2), "three columns": table_distance(real, codes, 3)}

    ways = samplers(data, jtgraph.mine(data, variables=True))
    if peer:
        ways["pgmpy"] = network_sampler(real)
    for name, draw in ways.items():
        yield _mean(path.name.partition(".")[0], name, draw, distances)


def of_baskets(path: Path) -> Iterator[Row]:
    data = jtgraph.read(path)
    for name, draw in samplers(data, jtgraph.mine(data, families=1)).items():
        yield _mean(path.name.partition(".")[0], name, draw, lambda drawn: basket_distances(data, drawn))


def _draw(path: Path, rows: int) -> float:
    catalogue = jtgraph.mine(path, variables=True, families=1)
    start = time.process_time()
    catalogue.sample(rows)
    return time.process_time() - start


def run(data: Path) -> Iterator[Row]:
    one_thread()
    for name in TABLES:
        yield from of_table(data / "user" / f"{name}.csv.gz")
    for name in BASKETS:
        yield from of_baskets(data / name)
    for rows in (10, 100_000, 1_000_000):
        seconds, peak = isolated(_draw, data / "user" / "income.csv.gz", rows)
        yield {"rows of income": rows, "CPU s": seconds, "MB": peak}
