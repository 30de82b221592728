"""How tight the answers are: the trees alone, with kept counts, and a random sample of rows of the same size.

A query is 2, 3, 4 or 5 items, in equal shares, drawn from a random row; QUERIES are asked of each set, or as many as
WIDTH_QUERIES says. A catalogue has ten families and 20,000 counts. Its size is that of its gzipped dump, and the
sample has as many rows as take that many bytes as gzipped text. The sample's interval is Clopper and Pearson's, with
the correction for a finite population: it holds for 95% of samples, where our bounds always hold.

The last table is of Adult as variables, with the default counts. Its queries fix 2 to 5 columns to the values of a
random row, and the q-error is the larger of the estimate over the truth and its inverse.
"""

import gzip
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.stats import beta

import jtgraph
from benchmarks import synthetic
from benchmarks.measure import Row
from jtgraph.model.dataset import DataSet, concatenate

QUERIES = int(os.environ.get("WIDTH_QUERIES", "1000"))
SETS = {
    "groceries": "groceries.csv",
    **{name: f"density/{name}.train.data.gz" for name in ("plants", "baudio", "book")},
    "mushroom": "fimi/mushroom.dat.gz",
}
_ROWS_TO_WEIGH = 20_000


def run(data: Path) -> Iterator[Row]:
    for name, file in SETS.items():
        yield _compared(name, jtgraph.read(data / file))
    blocks = list(synthetic.shop_blocks(10**6, 10**3))
    yield _compared("a million baskets", concatenate(blocks, {item: item for item in blocks[0].items}))
    yield from _q_errors(jtgraph.read(data / "user/adult-coded.csv.gz", columns={"*": "category"}))


def draw_queries(data: DataSet, number: int = QUERIES) -> list[np.ndarray]:
    rng, lengths = np.random.default_rng(0), np.diff(data.indptr)
    long_enough = {size: np.flatnonzero(lengths >= size) for size in range(2, 6)}
    rows = [(size, rng.choice(long_enough[size])) for size in np.arange(number) % 4 + 2]
    return [rng.choice(data.indices[data.indptr[row] : data.indptr[row + 1]], size, False) for size, row in rows]


def true_counts(data: DataSet, queries: list[np.ndarray]) -> np.ndarray:
    ones = np.ones(len(data.indices), dtype=np.int8)
    columns = csr_array((ones, data.indices, data.indptr), shape=(data.lines, len(data.items))).tocsc()
    return np.array([np.count_nonzero(np.bincount(columns[:, query].indices) == len(query)) for query in queries])


def answers(catalogue: jtgraph.Catalogue, queries: list[np.ndarray], families: str | int | None) -> np.ndarray:
    """Return the lows, the highs and the estimates."""
    names = np.array(list(catalogue.items))
    counts = (catalogue.query(names[query], families=families).count for query in queries)
    return np.array([(count.low, count.high, count.estimate) for count in counts]).T


def _compared(name: str, data: DataSet) -> Row:
    catalogue, queries = jtgraph.mine(data, counts=20_000), draw_queries(data)
    truth = true_counts(data, queries)
    trees, kept = answers(catalogue, queries, "all"), answers(catalogue, queries, None)
    if not ((trees[0] <= kept[0]) & (kept[0] <= truth) & (truth <= kept[1]) & (kept[1] <= trees[1])).all():
        raise AssertionError(f"{name}: a bound excludes the truth, or is wider than the trees'")
    with tempfile.TemporaryDirectory() as folder:
        catalogue.dump(dump := Path(folder) / "dump.json.gz")
        size = dump.stat().st_size
    rows, sample = _sampled(data, queries, size)
    widths, errors = zip(
        *((np.mean(a[1] - a[0]), np.abs(a[2] - truth).mean()) for a in (trees, kept, sample)), strict=True
    )
    return {
        "set": name,
        "width: trees": widths[0],
        "with counts": widths[1],
        "share": f"{widths[1] / widths[0]:.1%}",
        "exact": f"{np.mean(kept[0] == kept[1]):.0%}",
        "error: trees": errors[0],
        "with counts ": errors[1],
        "kB": size // 1000,
        "rows in a sample": "all" if rows == data.lines else rows,
        "its width": widths[2],
        "its error": errors[2],
    }


def _sampled(data: DataSet, queries: list[np.ndarray], size: int) -> tuple[int, np.ndarray]:
    order = np.random.default_rng(0).permutation(data.lines)
    weighed = data.take(order[:_ROWS_TO_WEIGH])
    row_bytes = len(gzip.compress("\n".join(map(" ".join, weighed)).encode())) / weighed.lines
    rows = min(data.lines, int(size / row_bytes))
    hits = true_counts(data.take(order[:rows]), queries)
    ends = np.nan_to_num([beta.ppf(0.025, hits, rows - hits + 1), beta.ppf(0.975, hits + 1, rows - hits)])
    ends = hits / rows + (ends - hits / rows) * np.sqrt(1 - rows / data.lines)
    return rows, np.array([*ends, hits / rows]) * data.lines


def _q_errors(data: DataSet) -> Iterator[Row]:
    catalogue, queries = jtgraph.mine(data, variables=True), draw_queries(data)
    truth = true_counts(data, queries)
    for title, families in (("the first tree", 1), ("all that it knows", None)):
        ratios = np.maximum(answers(catalogue, queries, families)[2], 1) / truth
        median, high = np.percentile(np.maximum(ratios, 1 / ratios), [50, 95]).tolist()
        yield {"Adult, by": title, "median q-error": f"{median:.3f}", "95th percentile": f"{high:.3f}"}
