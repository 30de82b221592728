"""How often `suggest` finds an item hidden from a basket, beside popularity and EASE, and whether it is calibrated.

Each catalogue is mined with the defaults from the training rows. Groceries is split at random, three to one to one.
One item is hidden from each of 600 test baskets, and a hit is that item among the first ten for the rest. EASE sees
all training rows, and its penalty is tuned on the validation rows. For calibration, 2 to 6 items are drawn from each
of 300 test rows, and the ten listed probabilities are set beside the shares among the other test rows that hold them.
`SUGGESTION_BASKETS=2000` hides an item from more baskets.
"""

import logging
import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import jtgraph

from .measure import Row

BASKETS = int(os.environ.get("SUGGESTION_BASKETS", "600"))
PENALTIES = (10, 30, 100, 300, 1000, 3000, 10000)
BINS = (0.1, 0.3, 0.6)


def run(data: Path) -> Iterator[Row]:
    logging.getLogger("jtgraph").setLevel(logging.ERROR)
    calibration = []
    with threadpool_limits(1):
        for name in ("groceries", "book", "plants"):
            training, validation, test = _splits(data, name)
            catalogue = jtgraph.mine(training, counts="auto")
            yield {"set": name} | _hit_rates(catalogue, training, validation, test)
            calibration.append({"set": name} | _calibration(catalogue, test))
    yield from calibration


def _splits(data: Path, name: str) -> list[jtgraph.DataSet]:
    if name != "groceries":
        return [jtgraph.read(data / "density" / f"{name}.{split}.data.gz") for split in ("train", "valid", "test")]
    rows = jtgraph.read(data / "groceries.csv")
    order = np.random.default_rng(0).permutation(rows.lines)
    test, validation, training = np.split(order, [rows.lines // 5, 2 * (rows.lines // 5)])
    return [rows.take(part) for part in (training, validation, test)]


def _matrix(rows: jtgraph.DataSet) -> np.ndarray:
    matrix = np.zeros((rows.lines, len(rows.items)), dtype=bool)
    matrix[np.arange(rows.lines).repeat(np.diff(rows.indptr)), rows.indices] = True
    return matrix


def _hide(rows: jtgraph.DataSet, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Return baskets with one item taken out of each, and those items."""
    random, matrix = np.random.default_rng(0), _matrix(rows)
    baskets = random.permutation(matrix[matrix.sum(axis=1) > 1])[:most]
    hidden = np.array([random.choice(np.flatnonzero(basket)) for basket in baskets])
    baskets[np.arange(len(baskets)), hidden] = False
    return baskets, hidden


def _hit_rate(scores: np.ndarray, baskets: np.ndarray, hidden: np.ndarray) -> float:
    first = np.argsort(np.where(baskets, np.inf, -scores), axis=1, kind="stable")[:, :10]
    return float((first == hidden[:, None]).any(axis=1).mean())


def _ease(gram: np.ndarray, penalty: float) -> np.ndarray:
    precision = np.linalg.inv(gram + penalty * np.eye(len(gram)))
    return np.eye(len(gram)) - precision / precision.diagonal()


def _hit_rates(
    catalogue: jtgraph.Catalogue, training: jtgraph.DataSet, validation: jtgraph.DataSet, test: jtgraph.DataSet
) -> Row:
    matrix, names = _matrix(training).astype(np.float64), np.array(training.items)
    gram, tuning, (baskets, hidden) = matrix.T @ matrix, _hide(validation, validation.lines), _hide(test, BASKETS)
    best = max((_ease(gram, penalty) for penalty in PENALTIES), key=lambda w: _hit_rate(tuning[0] @ w, *tuning))
    row: Row = {"popularity": f"{_hit_rate(training.counts, baskets, hidden):.3f}"}
    row["tuned EASE"] = f"{_hit_rate(baskets @ best, baskets, hidden):.3f}"
    for sort in ("next", "probability"):
        start = time.process_time()
        lists = [[found.item for found in catalogue.suggest(names[basket], limit=10, sort=sort)] for basket in baskets]
        row[f"sort {sort}"] = f"{np.mean([names[i] in found for i, found in zip(hidden, lists, strict=True)]):.3f}"
    return row | {"CPU ms a basket": 1000 * (time.process_time() - start) / len(baskets)}


def _calibration(catalogue: jtgraph.Catalogue, test: jtgraph.DataSet) -> Row:
    random, matrix, names = np.random.default_rng(0), _matrix(test), np.array(test.items)
    pairs = []
    for line in random.permutation(np.flatnonzero(matrix.sum(axis=1) > 1))[:300]:
        basket = random.permutation(np.flatnonzero(matrix[line]))[: random.integers(2, 7)]
        others = matrix[matrix[:, basket].all(axis=1) & (np.arange(len(matrix)) != line)]
        if len(others):
            shares = dict(zip(test.items, others.mean(axis=0), strict=True))
            pairs += [(found.probability, shares[found.item]) for found in catalogue.suggest(names[basket], limit=10)]
    said, seen = np.array(pairs).T
    row: Row = {}
    for low, high in zip((0, *BINS), (*BINS, 1), strict=True):
        inside = (low < said) & (said <= high)
        means = f"{said[inside].mean():.1%}, {seen[inside].mean():.1%} ({inside.sum():,})" if inside.any() else ""
        row[f"said, seen: {low:.0%} to {high:.0%}"] = means
    return row
