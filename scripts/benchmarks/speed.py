"""How quickly large data is mined in memory, with the extra `fast` and without, and beside two Eclat miners.

Each run is a process of its own, which reads the file and then mines it. The ways of mining take turns, and a time is
the median of three. It leaves out reading, and includes loading Numba from its cache. The peak memory covers both. Set
BASELINE to the checkout of another release to get each time's ratio to that release's, and to have the trees compared.

Listing is the choice of the default kept counts from rows in memory, with their index, on one thread. The peers get the
rows in the form that they ask for, and list every itemset that reaches the highest of our floors. That is fewer than we
keep. No tool's import is timed there, and Numba's has a column. rusket takes nearly ten minutes on the largest.

One more table is of small work, as whole processes: the median of 31, with the releases taking turns.
SPEED=mining, listing or small runs one table alone.
"""

import hashlib
import logging
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import numpy as np

import jtgraph
from benchmarks import synthetic
from benchmarks.measure import ROOT, Row, baseline, isolated, one_thread, plain_environment, timed

TURNS = 3
NUMPY, FAST = {"JTGRAPH_FAST": "never"}, {"JTGRAPH_FAST": "auto"}
WAYS = {"without the extra": NUMPY, "with it": FAST}
ONE_THREAD = {"with it, on one thread": FAST | {"JTGRAPH_THREADS": "1"}}


def _read(path: Path) -> jtgraph.DataSet:
    # Each process would repeat the reader's notices between the lines of a table.
    logging.disable(logging.WARNING)
    return jtgraph.read(path)


def mine(path: Path, options: dict[str, int]) -> tuple[float, str]:
    data = _read(path)
    seconds, catalogue = timed(lambda: jtgraph.mine(data, **options))
    links = [[(link.pair, link.table.counts.tolist()) for link in family.links] for family in catalogue.families]
    return seconds, hashlib.sha256(repr(links).encode()).hexdigest()


def list_ours(path: Path) -> tuple[float, float, int, int]:
    from jtgraph.counting.fast import kind_of_counter
    from jtgraph.counting.kept import keep_counts

    data = _read(path)
    loading, kind = timed(lambda: kind_of_counter(data))
    seconds, kept = timed(lambda: keep_counts(kind(data), jtgraph.Options().budget(data.rows, len(data.items))))
    return seconds, loading, len(kept.itemsets), max(kept.floors.values())


def list_in_c(path: Path, floor: int) -> tuple[float, int]:
    import fim

    baskets = list(_read(path))
    return timed(lambda: len(fim.eclat(baskets, supp=-floor, zmin=2)))


def list_in_rust(path: Path, floor: int) -> tuple[float, int]:
    import rusket
    from scipy import sparse

    data = _read(path)
    ones = np.ones(len(data.indices), dtype=np.bool_)
    matrix = sparse.csr_array((ones, data.indices, data.indptr.astype(np.int32)), shape=(data.rows, len(data.items)))
    seconds, found = timed(lambda: rusket.eclat(matrix, min_support=(floor - 0.5) / data.rows, use_colnames=False))
    return seconds, len(found) - int((data.counts >= floor).sum())


def _in(checkout: Path, settings: dict[str, str], *call: object):
    """Make an `isolated` call on the code of some checkout."""
    with mock.patch.object(sys, "path", [str(checkout), *sys.path]), mock.patch.dict(os.environ, settings):
        return isolated(*call)


def _mining(label: str, path: Path, options: dict[str, int], ways: dict[str, dict[str, str]]) -> Iterator[Row]:
    runs = {"baseline": (other, {})} if (other := baseline()) else {}
    runs |= {way: (ROOT, settings) for way, settings in ways.items()}
    turns = [[_in(*run, mine, path, options) for run in runs.values()] for _ in range(TURNS)]
    first = None
    for way, results in zip(runs, zip(*turns, strict=True), strict=True):
        times, trees = [seconds for (seconds, _), _ in results], {trees for (_, trees), _ in results}
        first = first or (statistics.median(times), trees)
        yield {
            "mining": label,
            "how": way,
            "s": statistics.median(times),
            "least": min(times),
            "most": max(times),
            "times as fast as the first": first[0] / statistics.median(times),
            "peak MB": max(peak for _, peak in results),
            "same trees": "yes" if trees == first[1] else "no",
        }


def _listing(label: str, path: Path) -> Row:
    (plain, *_), _ = _in(ROOT, NUMPY, list_ours, path)
    (seconds, loading, kept, floor), _ = _in(ROOT, FAST, list_ours, path)
    row = {"listing": label, "kept": kept, "floor": floor, "NumPy s": plain, "`fast` s": seconds, "loading s": loading}
    for peer, function in (("pyfim", list_in_c), ("rusket", list_in_rust)):
        (theirs, listed), _ = isolated(function, path, floor)
        row |= {f"{peer} s": theirs, f"{peer}'s ratio": theirs / seconds, f"{peer} lists": listed}
    return row


def _small(label: str, *arguments: str) -> Row:
    def seconds(checkout: Path) -> float:
        environment = plain_environment() | {"PYTHONPATH": str(checkout)}
        command = [sys.executable, "-P", *arguments]
        return timed(lambda: subprocess.run(command, env=environment, capture_output=True, check=True))[0]

    checkouts = [ROOT, *filter(None, [baseline()])]
    turns = [[seconds(checkout) for checkout in checkouts] for _ in range(31)]
    ours, *theirs = map(statistics.median, zip(*turns, strict=True))
    return {"small work": label, "s": ours} | ({"baseline s": theirs[0], "ratio": ours / theirs[0]} if theirs else {})


def run(data: Path) -> Iterator[Row]:
    one_thread()
    os.environ["RAYON_NUM_THREADS"] = "1"
    tables = os.environ.get("SPEED", "mining listing small")
    if "small" in tables:
        yield _small("`--help`", "-m", "jtgraph", "--help")
        yield _small("groceries", "-c", "import sys, jtgraph; jtgraph.mine(sys.argv[1])", str(data / "groceries.csv"))
    if tables == "small":
        return
    with tempfile.TemporaryDirectory() as folder:
        online = data / "user/online-retail.parquet"
        million, ten_million = (synthetic.write_shop(Path(folder) / f"{n}.dat", 10**n, 1000) for n in (6, 7))
        # This compiles the loops if they are not on disk yet.
        _in(ROOT, {"JTGRAPH_FAST": "always"}, mine, data / "groceries.csv", {"families": 1})
        if "mining" in tables:
            yield from _mining("a million baskets", million, {}, WAYS)
            yield from _mining("Online Retail", online, {}, WAYS)
            threads = {"with it": FAST} | ONE_THREAD
            yield from _mining("10 million baskets, one family", ten_million, {"families": 1}, threads)
        if "listing" in tables:
            yield _listing("a million baskets", million)
            yield _listing("Online Retail", online)
            yield _listing("10 million baskets", ten_million)
