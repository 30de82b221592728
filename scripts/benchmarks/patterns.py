"""How well patterns, rules and compare find what is there, and nothing else. No figure depends on time.

- Planted: three seeds of each generator in `planted.py`. A pattern is found if exactly its items are listed.
  It is named if one line alone is made of its items, and has them all, if need be under "mostly with".
- Shuffled: every column of groceries is shuffled by itself, so that there is nothing to find.
- Holding up: the top 100 of a random half are tested on the other half, by Fisher's test at 0.05 / 100. A pattern must
  pass for every split, and a rule for its own.
- Comparing: two random halves of groceries, as they are, and with random items of 2% to 8% put into 5% of the second.
"""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from mlxtend.frequent_patterns import association_rules, fpgrowth
from scipy import sparse, stats

import jtgraph
from benchmarks.measure import Row
from benchmarks.planted import found_sets, planted

GENERATORS = {
    "40 patterns of 2 to 6 items": {},
    "10% of their items lost": {"drop": 0.1},
    "20% lost": {"drop": 0.2},
    "30% lost": {"drop": 0.3},
    "10% lost, 5,000 rows": {"drop": 0.1, "rows": 5_000},
    "10% lost, 100,000 rows": {"drop": 0.1, "rows": 100_000},
    "10% lost, half of the items shared with another": {"drop": 0.1, "draw": "shared"},
    "10% lost, one pattern a row": {"drop": 0.1, "exclusive": True},
    "10% lost, only 60 items": {"drop": 0.1, "items": 60, "shape": 0.02},
    "10% lost, 100 patterns in 1,000 items": {"drop": 0.1, "items": 1_000, "patterns": 100},
    "10% lost, 6 patterns in 40 items of 30%": {
        "drop": 0.1,
        "items": 40,
        "shape": 0.3,
        "patterns": 6,
        "rates": (0.05, 0.2),
    },
    "5% lost, 3 to 8 items": {"drop": 0.05, "sizes": (3, 8)},
    "10% lost, 15 patterns of 6 to 10 items": {"drop": 0.1, "sizes": (6, 10), "patterns": 15},
    "20% lost, 15 patterns of 6 to 10 items": {"drop": 0.2, "sizes": (6, 10), "patterns": 15},
}
SEEDS = (11, 12, 13)
RUNS = 40
TOP = 100


def run(data: Path) -> Iterator[Row]:
    for label, generator in GENERATORS.items():
        yield _recovery(label, generator)
    groceries = _matrix(data / "groceries.csv")
    yield _shuffled(groceries.toarray())
    yield from _holding_up("groceries", groceries)
    yield from _holding_up("retail", _matrix(data / "fimi/retail.dat.gz"))
    yield from _comparing(groceries.toarray())


def _mine(matrix: object) -> jtgraph.Catalogue:
    return jtgraph.mine(matrix, counts="auto", families=1)


def _matrix(path: Path) -> sparse.csr_array:
    rows = jtgraph.read(path)
    return sparse.csr_array((np.ones(len(rows.indices), dtype=bool), rows.indices, rows.indptr))


def _recovery(label: str, generator: dict) -> Row:
    wanted = found = named = listed = 0
    for seed in SEEDS:
        matrix, sets = planted(seed, **generator)
        patterns = _mine(matrix).patterns()
        lines = list(zip(found_sets(patterns), ({*map(int, p.items + p.related)} for p in patterns), strict=True))
        wanted, found, listed = wanted + len(sets), found + len({*found_sets(patterns)} & {*sets}), listed + len(lines)
        named += sum([whole <= names for items, names in lines if items <= whole] == [True] for whole in sets)
    shares = {"found (%)": 100 * found / wanted, "named (%)": 100 * named / wanted}
    return {"planted": label, **shares, "listed for each one planted": listed / wanted}


def _shuffled(matrix: np.ndarray) -> Row:
    runs = [_mine(np.random.default_rng(seed).permuted(matrix, axis=0)) for seed in range(RUNS)]
    return {
        "shuffled runs": RUNS,
        "with any pattern": sum(bool(catalogue.patterns()) for catalogue in runs),
        "with any repelling pair": sum(bool(catalogue.patterns(repel=True)) for catalogue in runs),
        "with any rule": sum(bool(catalogue.rules()) for catalogue in runs),
    }


def _holding_up(name: str, matrix: sparse.csr_array) -> Iterator[Row]:
    mined, held = (matrix[rows] for rows in np.array_split(np.random.default_rng(0).permutation(matrix.shape[0]), 2))
    held = held.tocsc()

    def holds_up(one: frozenset, other: frozenset) -> bool:
        a, b = (held[:, sorted(map(int, part))].sum(axis=1) == len(part) for part in (one, other))
        return stats.hypergeom.sf((a & b).sum() - 1, len(a), a.sum(), b.sum()) < 0.05 / TOP

    def splits(items: frozenset) -> list[tuple[frozenset, frozenset]]:
        parts = (frozenset(part) for size in range(1, len(items)) for part in combinations(items, size))
        return [(part, items - part) for part in parts]

    catalogue = _mine(mined)
    common = np.flatnonzero(mined.sum(axis=0) >= 0.001 * mined.shape[0])
    itemsets = fpgrowth(pd.DataFrame(mined[:, common].toarray(), columns=common.astype(str)), 0.001, use_colnames=True)
    by_lift = association_rules(itemsets, metric="lift", min_threshold=1).nlargest(TOP, "lift")
    lists = {
        "patterns": [splits(items) for items in found_sets(catalogue.patterns(limit=TOP))],
        "rules": [[(frozenset(r.antecedent), frozenset(r.consequent))] for r in catalogue.rules(limit=TOP)],
        "mlxtend's rules by lift, at a support of 0.1%": [
            [rule] for rule in by_lift[["antecedents", "consequents"]].values
        ],
    }
    for label, findings in lists.items():
        yield {
            "data": name,
            "the top 100 of": label,
            "listed": len(findings),
            "different itemsets": len({tests[0][0] | tests[0][1] for tests in findings}),
            "significant in the other half (%)": 100
            * np.mean([all(holds_up(*t) for t in tests) for tests in findings]),
        }


def _comparing(matrix: np.ndarray) -> Iterator[Row]:
    middling = np.flatnonzero((matrix.mean(axis=0) > 0.02) & (matrix.mean(axis=0) < 0.08))
    alarms, firsts = 0, {2: 0, 3: 0}
    for seed in range(RUNS):
        random = np.random.default_rng(seed)
        first, second = np.array_split(random.permutation(matrix), 2)
        before = _mine(first)
        same = before.compare(_mine(second))
        alarms += bool(same.items or same.patterns)
        size = 2 + seed % 2
        items = random.choice(middling, size, replace=False)
        second[np.ix_(random.random(len(second)) < 0.05, items)] = True
        firsts[size] += found_sets(before.compare(_mine(second)).patterns[:1]) == [frozenset(items.tolist())]
    yield {"comparing": "random halves: any change is reported", "runs": RUNS, "in": alarms}
    for size, hits in firsts.items():
        yield {"comparing": f"{size} items planted: they come first", "runs": RUNS // 2, "in": hits}
