"""How often `suggest` finds an item hidden from a basket, beside popularity and EASE, and whether it is calibrated.

Each catalogue is mined with the defaults from the training rows. Groceries is split at random, three to one to one.
One item is hidden from each of 600 test baskets, and a hit is that item among the first ten for the rest. EASE sees
all training rows, and its penalty is tuned on the validation rows. For calibration, 2 to 6 items are drawn from each
of 300 test rows, and the ten listed probabilities are set beside the shares among the other test rows that hold them.

The queries that narrow each listed item's bounds take nearly all of the time and seldom change the list, so those two
tables leave them out unless `SUGGESTION_QUERIES=1`. The last table is of `suggest` as it is, on 20 of the baskets: its
time, how many listed items the queries changed, and how many probabilities lie outside what `query --given` says.
"""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import jtgraph
from jtgraph.querying import suggestions

from .measure import Row

BASKETS = 600
CHECKED = 20
PENALTIES = (10, 30, 100, 300, 1000, 3000, 10000)
BINS = (0.1, 0.3, 0.6)


def run(data: Path) -> Iterator[Row]:
    logging.getLogger("jtgraph").setLevel(logging.ERROR)
    calibration, checks = [], []
    with threadpool_limits(1):
        for name in ("groceries", "book", "plants"):
            training, validation, test = _splits(data, name)
            catalogue = jtgraph.mine(training)
            with nullcontext() if os.environ.get("SUGGESTION_QUERIES") else _without_queries():
                hits = _hit_rates(catalogue, training, validation, test)
                calibration.append({"set": name} | _calibration(catalogue, test))
            yield {"set": name} | hits
            checks.append({"set": name} | _checked(catalogue, test))
    yield from (*calibration, *checks)


def _without_queries() -> AbstractContextManager[object]:
    return patch.object(suggestions._Ranking, "_bound_by_queries", lambda self, places: self._queried.put(places, True))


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
        lists = [[found.item for found in catalogue.suggest(names[basket], limit=10, sort=sort)] for basket in baskets]
        row[f"sort {sort}"] = f"{np.mean([names[i] in found for i, found in zip(hidden, lists, strict=True)]):.3f}"
    return row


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


def _checked(catalogue: jtgraph.Catalogue, test: jtgraph.DataSet) -> Row:
    baskets = [np.array(test.items)[basket].tolist() for basket in _hide(test, CHECKED)[0]]
    times, changed, outside = [], 0, 0
    for basket in baskets:
        with _without_queries():
            before = {found.item for found in catalogue.suggest(basket, limit=10)}
        start = time.process_time()
        listed = catalogue.suggest(basket, limit=10)
        times.append(1000 * (time.process_time() - start))
        changed += sum(found.item not in before for found in listed)
        given = " and ".join(f'"{item}"' for item in basket)
        answers = catalogue.query_many([{"items": [found.item], "given": given} for found in listed])
        shares = ((found.probability, a.frequency) for found, a in zip(listed, answers, strict=True) if not a.error)
        outside += sum(not bounds.low - 1e-12 <= share <= bounds.high + 1e-12 for share, bounds in shares)
    timing = {"CPU ms a basket: median": float(np.median(times)), "most": max(times)}
    return timing | {"listed": 10 * len(baskets), "changed by queries": changed, "outside a query's bounds": outside}
