"""The first family on a local Dask cluster of two worker processes, beside one process, from the same two files.

Each worker has one thread, and the single process is run with one and with two. The time runs from the pattern of
files to the catalogue in memory, with no kept counts; starting the cluster is left out. "Mining" leaves out reading
too. Traffic is the bytes of the counts that come back, and the client's peak memory shows that no rows do.

Dask starts its workers with a setting that makes glibc hand back every freed array at once. The cluster is timed with
it and without. Dask also leaves it in the environment, where it would slow the single process, so that is put back.
"""

import os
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
UNTRIMMED = {"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}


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


def on_new_cluster(pattern: str, settings: dict[str, None]) -> tuple[tuple[float, float, int, int], float]:
    import dask
    from distributed import LocalCluster

    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        mock.patch.dict(os.environ),
        dask.config.set(settings),
        LocalCluster(n_workers=WORKERS, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster,
    ):
        return isolated(together, pattern, cluster.scheduler_address)


def run(data: Path) -> Iterator[Row]:
    one_thread()
    with tempfile.TemporaryDirectory() as folder:
        for rows in (10**5, 10**6, 10**7):
            for part in range(WORKERS):
                synthetic.write_shop(Path(folder) / f"{part}.dat", rows // WORKERS, ITEMS, seed=part)
            pattern = f"{folder}/*.dat"
            (one, mining, score), one_peak = isolated(alone, pattern, 1)
            (_, threaded, threaded_score), _ = isolated(alone, pattern, WORKERS)
            (many, same_score, trips, traffic), client_peak = on_new_cluster(pattern, {})
            (untrimmed, *_), _ = on_new_cluster(pattern, UNTRIMMED)
            yield {
                "rows": rows,
                "mining s": mining,
                "on two threads": threaded,
                "one process s": one,
                "cluster s": many,
                "ratio": many / one,
                "without trimming s": untrimmed,
                "its ratio": untrimmed / one,
                "round trips": trips,
                "counts MB": traffic / 2**20,
                "one process MB": one_peak,
                "client MB": client_peak,
                "same score": "yes" if score == same_score == threaded_score else "no",
            }
