"""How much is listed where there is nothing to find but the sizes of the baskets. No figure depends on time.

Each shop's rows are shuffled 20 times by Curveball, and 20 times more with trades only within a class of sizes.
A shuffle is clean if `patterns`, `patterns --repel` and `rules` all list nothing. The first shuffle is also listed with
`--chance independent`, and by mlxtend: its rules of up to three items with a lift of 2 or more, at the support named.

Then 20 patterns of 2 to 4 random items are each put into 40 to 120 random rows of shuffled groceries, five times over.
"""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from mlxtend.frequent_patterns import association_rules, fpgrowth

import jtgraph
from benchmarks.curveball import shuffles
from benchmarks.measure import Row

SHOPS = {
    "groceries": ("groceries.csv", 0.001),
    "bakery": ("user/BreadBasket_DMS.csv.gz", 0.001),
    "retail": ("fimi/retail.dat.gz", 0.001),
    "Online Retail": ("user/online-retail.parquet", 0.01),
}
SHUFFLES = 20
PLANTED, PLANTINGS = 20, 5


def run(data: Path) -> Iterator[Row]:
    groceries = jtgraph.read(data / "groceries.csv")
    for seed, shuffled in enumerate(islice(shuffles(groceries), PLANTINGS)):
        yield _planted(shuffled, seed)
    for name, (file, support) in SHOPS.items():
        rows = jtgraph.read(data / file)
        for within_classes in (False, True):
            yield {"data": name, "trades": "within classes" if within_classes else "any"} | _shuffled(
                rows, support, within_classes
            )


def _shuffled(rows: jtgraph.DataSet, support: float, within_classes: bool) -> Row:
    clean, first = 0, {}
    for shuffled in islice(shuffles(rows, within_classes=within_classes), SHUFFLES):
        catalogue = jtgraph.mine(shuffled, families=1)
        clean += not (catalogue.patterns(limit=1) or catalogue.patterns(repel=True) or catalogue.rules(limit=1))
        first = first or {
            "independent: patterns": catalogue.patterns(chance="independent", limit=1).total,
            "independent: rules": catalogue.rules(chance="independent", limit=1).total,
            "mlxtend's rules": _by_lift(shuffled, support),
            "at support": support,
        }
    return {f"clean of {SHUFFLES}": clean} | first


def _by_lift(rows: jtgraph.DataSet, support: float) -> int:
    common = np.flatnonzero(rows.counts >= support * rows.rows)
    held = np.isin(rows.indices, common)
    matrix = np.zeros((rows.lines, len(common)), dtype=bool)
    matrix[np.arange(rows.lines).repeat(np.diff(rows.indptr))[held], common.searchsorted(rows.indices[held])] = True
    itemsets = fpgrowth(pd.DataFrame(matrix), support, max_len=3)
    return len(association_rules(itemsets, metric="lift", min_threshold=2))


def _planted(shuffled: jtgraph.DataSet, seed: int) -> Row:
    random, rows = np.random.default_rng(seed), [set(row) for row in shuffled]
    sets = {frozenset(random.choice(shuffled.items, random.integers(2, 5), False).tolist()) for _ in range(PLANTED)}
    for items in sorted(sets, key=sorted):
        for row in random.choice(len(rows), random.integers(40, 121), replace=False):
            rows[row] |= items
    catalogue = jtgraph.mine(rows)
    listed = {frozenset(pattern.items) for pattern in catalogue.patterns()}
    return {
        "planted in shuffled groceries": len(sets),
        "found": len(sets & listed),
        "listed": len(listed),
        "listed under independence": len(catalogue.patterns(chance="independent")),
    }
