"""What a newcomer waits for: the README's first command on a new machine, and a query with the server stopped.

The checkout is copied, and given an empty home and empty caches for pip, uv, Maven and the jars. So everything is
downloaded, and the first figure depends on the network. The query is the median of three, with the JVM's cache built.
Set BASELINE to the checkout of another release to measure that beside this one.
"""

import resource
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from benchmarks.measure import ROOT, Row, baseline, plain_environment, timed

QUERIES = 3
_CACHES = ("JTGRAPH_HOME", "JTGRAPH_CACHE", "PIP_CACHE_DIR", "UV_CACHE_DIR")


def run(data: Path) -> Iterator[Row]:
    if other := baseline():
        yield {"checkout": "baseline"} | _measure(other)
    yield {"checkout": "this one, with uv" if shutil.which("uv") else "this one"} | _measure(ROOT)


def _measure(checkout: Path) -> Row:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy = shutil.copytree(checkout, folder / "checkout", ignore=shutil.ignore_patterns(".*", "__pycache__"))
        environment = plain_environment() | {key: str(folder / key) for key in _CACHES}
        environment["MAVEN_OPTS"] = f"{environment.get('MAVEN_OPTS', '')} -Dmaven.repo.local={folder / 'maven'}"

        def jtgraph(*arguments: str) -> list[float]:
            """Run a command, and return the time of its start and of each line that it prints."""
            times, said = [time.perf_counter()], []
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
            with subprocess.Popen(
                [copy / "scripts/jtgraph", *arguments], cwd=copy, env=environment, **pipes
            ) as command:
                for line in command.stdout:
                    times.append(time.perf_counter())
                    said.append(line.decode(errors="replace"))
            if command.returncode:
                raise RuntimeError("".join(said))
            return times

        def stopped_query() -> float:
            jtgraph("db", "stop")
            return timed(lambda: jtgraph("query", "shop", "tomatoes", "mozzarella", "basil"))[0]

        try:
            before = _processor()
            first, times = timed(lambda: jtgraph("mine", "examples/shop.csv"))
            processor = _processor() - before
            jtgraph("query", "shop", "coffee", "tea")
            return {
                "first command (s)": first,
                "its processor time, without the server's (s)": processor,
                "its longest silence (s)": max(later - earlier for earlier, later in pairwise(times)),
                "`query`, server stopped (s)": statistics.median(stopped_query() for _ in range(QUERIES)),
            }
        finally:
            jtgraph("db", "stop")


def _processor() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime
