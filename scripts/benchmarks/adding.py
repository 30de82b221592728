"""How sharp a catalogue stays through many adds, beside a fresh run on the same rows.

Retail's last 10,000 baskets come in ten batches. Online Retail's baskets are the invoices of known customers, without
returns. 25 days are mined, and the later ones are added one by one: 30 from March 2011, or all the rest of the year.
A query is 2 to 5 items drawn from a random row, as in widths.py. An item is new if the mined rows lack it, and it
counts if it ends with 30 rows or more. It is a hit if `suggest`'s first three hold an item that it meets most often.

BASELINE names a checkout of another release to measure too, and ADDING_CASES some of the cases, with commas between.
"""

import multiprocessing
import os
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from benchmarks.measure import ROOT, Row, baseline

Baskets = list[list[str]]

CASES: dict[str, dict[str, int]] = {
    "30 days": {},
    "retail": {},
    "a year": {"families": 1},
    "30 days at one budget": {"counts": 20_000},
}
"""The options of each. Later families would only make the year slow to run."""
_MINED_DAYS = 25
_LEAST_ROWS = 30


def run(data: Path) -> Iterator[Row]:
    checkouts = {"this": ROOT}
    if other := baseline():
        checkouts["baseline"] = other
    for case in os.environ.get("ADDING_CASES", ",".join(CASES)).split(","):
        for release, checkout in checkouts.items():
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _use, (checkout,)) as pool:
                yield {"case": case, "release": release} | pool.submit(_measured, case, data).result()


def batches(case: str, folder: Path) -> tuple[Baskets, list[Baskets]]:
    """Return the baskets to mine, and those of each add."""
    import pandas as pd

    import jtgraph

    if case == "retail":
        rows = [list(row) for row in jtgraph.read(folder / "fimi/retail.dat.gz")]
        return rows[:-10_000], [rows[start : start + 1000] for start in range(len(rows) - 10_000, len(rows), 1000)]
    lines = pd.read_parquet(folder / "user/online-retail.parquet").dropna(subset=["CustomerID", "Description"])
    lines = lines[lines.Quantity > 0]
    end = None
    if case != "a year":
        lines, end = lines[lines.InvoiceDate >= "2011-03-01"], _MINED_DAYS + 30
    invoices = lines.Description.str.strip().groupby([lines.InvoiceDate.dt.date, lines.InvoiceNo]).unique()
    days = [[list(basket) for basket in day] for _, day in invoices.groupby(level=0)]
    return list(chain(*days[:_MINED_DAYS])), days[_MINED_DAYS:end]


def _use(checkout: Path) -> None:
    sys.path.insert(0, str(checkout))


def _measured(case: str, folder: Path) -> Row:
    # Imported here, so that each process takes the code of its own checkout.
    import jtgraph
    from benchmarks.widths import answers, draw_queries, true_counts
    from jtgraph.model.dataset import DataSet

    first, later = batches(case, folder)
    whole, added = DataSet.of(chain(first, *later)), [DataSet.of(batch) for batch in later]
    grown, fresh = (jtgraph.mine(rows, **CASES[case]) for rows in (DataSet.of(first), whole))
    old_items, start = set(grown.items), time.process_time()
    advice = [grown.add(batch).mine_again for batch in added]
    seconds = (time.process_time() - start) / len(added)
    queries = draw_queries(whole)
    truth, widths = true_counts(whole, queries), []
    for catalogue in (grown, fresh):
        low, high, _ = answers(catalogue, queries, None)
        if not ((low <= truth) & (truth <= high)).all():
            raise AssertionError(f"{case}: a bound excludes the truth")
        widths.append(high - low)
    is_pair = np.array([len(query) == 2 for query in queries])
    ones = csr_array((np.ones(len(whole.indices), dtype=np.int32), whole.indices, whole.indptr)).tocsc()
    hits = []
    for i, item in enumerate(whole.items):
        if item not in old_items and whole.counts[i] >= _LEAST_ROWS:
            together = (ones.T @ ones[:, [i]]).toarray()[:, 0]
            together[i] = 0
            best = {whole.items[j] for j in np.flatnonzero(together == together.max())}
            hits.append(any(found.item in best for found in grown.suggest(item, limit=3)))
    return {
        "adds": len(added),
        "mean width": float(widths[0].mean()),
        "afresh": float(widths[1].mean()),
        "of pairs": float(widths[0][is_pair].mean()),
        "afresh ": float(widths[1][is_pair].mean()),
        "new items": len(hits),
        "best partner found": f"{np.mean(hits):.0%}",
        "first advice to mine again": f"add {advice.index(True) + 1}" if any(advice) else "never",
        "processor s an add": seconds,
    }
