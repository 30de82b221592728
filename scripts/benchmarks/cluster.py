"""The first family on a local Dask cluster of two worker processes, beside one process, from the same two files.

Each worker has one thread, and the single process is run with one and with two. The time runs from the pattern of
files to the catalogue in memory, with no kept counts; starting the cluster is left out. "Mining" leaves out reading
too. Traffic is the bytes of the counts that come back, and the client's peak memory shows that no rows do.

The cluster has Dask's default settings. One of them stays in the environment, where it would slow the single process,
so that is put back. The three ways take turns, and a time is the median of three.
"""

import os
import statistics
import tempfile
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

import jtgraph
from benchmarks import synthetic
from benchmarks.measure import Row, isolated, one_thread, timed
from jtgraph.api.job import prepare

WORKERS = 2
ITEMS = 1000
TURNS = 3


def alone(pattern: str, threads: int) -> tuple[float, float, float]:
    os.environ["JTGRAPH_THREADS"] = str(threads)
    reading, rows = timed(lambda: jtgraph.read(pattern))
    mining, catalogue = timed(lambda: jtgraph.mine(rows, families=1, counts=0))
    return reading + mining, mining, catalogue.families[0].score


def together(pattern: str, scheduler: str) -> tuple[float, float, int, int]:
    def mine():
        job = prepare(pattern, scheduler=scheduler, families=1, counts=0)
        return job.counter, deque(job.steps(every_round=False), maxlen=1)[0]

    seconds, (counter, snapshot) = timed(mine)
    return seconds, snapshot.families[0].score, counter.round_trips, counter.bytes_counted


def on_new_cluster(pattern: str) -> tuple[tuple[float, float, int, int], float]:
    from distributed import LocalCluster

    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        mock.patch.dict(os.environ),
        LocalCluster(n_workers=WORKERS, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster,
    ):
        return isolated(together, pattern, cluster.scheduler_address)


def _one_turn(pattern: str) -> tuple[dict[str, float], bool]:
    (one, mining, score), one_peak = isolated(alone, pattern, 1)
    (two, threaded, threaded_score), _ = isolated(alone, pattern, WORKERS)
    (many, same_score, trips, traffic), client_peak = on_new_cluster(pattern)
    figures = {
        "one thread s": one,
        "of it mining": mining,
        "two threads s": two,
        "of it mining on two": threaded,
        "cluster s": many,
        "round trips": trips,
        "counts MB": traffic / 2**20,
        "one process MB": one_peak,
        "client MB": client_peak,
    }
    return figures, score == same_score == threaded_score


def run(data: Path) -> Iterator[Row]:
    one_thread()
    with tempfile.TemporaryDirectory() as folder:
        for rows in (10**5, 10**6, 10**7):
            for part in range(WORKERS):
                synthetic.write_shop(Path(folder) / f"{part}.dat", rows // WORKERS, ITEMS, seed=part)
            turns, alike = zip(*(_one_turn(f"{folder}/*.dat") for _ in range(TURNS)), strict=True)
            medians = {name: statistics.median(turn[name] for turn in turns) for name in turns[0]}
            yield {
                "rows": rows,
                **medians,
                "cluster, times as fast as one thread": medians["one thread s"] / medians["cluster s"],
                "same score": "yes" if all(alike) else "no",
            }
