"""How the benchmarks measure. Each topic is a module with `run(data: Path) -> Iterator[Row]`."""

import multiprocessing
import os
import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

Row = dict[str, object]
"""One line of a result table. Rows in a run with the same keys share a table."""

ROOT = Path(__file__).parents[2]
_INHERITED = ("NEO4J_", "JTGRAPH_HEAP", "JTGRAPH_JAVA_OPTIONS", "PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "VIRTUAL_ENV")


def baseline() -> Path | None:
    """Return the checkout of another release to measure beside this one, if BASELINE names one."""
    return Path(checkout).resolve() if (checkout := os.environ.get("BASELINE")) else None


def plain_environment() -> dict[str, str]:
    """Return the environment without the settings that would give a checkout other code or another server.

    Bytecode may be cached, or a checkout that has none yet would be compiled anew for every command.
    """
    return {key: value for key, value in os.environ.items() if not key.startswith(_INHERITED)}


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median wall time in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def one_thread() -> None:
    """Give one thread to the numerical libraries of every process that is started from now on."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")


def isolated(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Call a module-level function in a new process: its result, and that process's peak memory in MB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def _with_peak(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, float]:
    result = function(*arguments)
    if sys.platform == "linux":
        # ru_maxrss would count the parent's memory at the fork.
        with open("/proc/self/status") as status:  # noqa: PTH123
            return result, next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
