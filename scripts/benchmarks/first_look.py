"""How long `patterns` takes on a file, as a whole process, beside a Python program that prints the same patterns.

The programs take turns, and each figure is the median of seven runs. There is no store, or one that is running and
must be asked whether it has a catalogue of the file's name.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import jtgraph
from benchmarks.measure import ROOT, Row, plain_environment, timed
from jtgraph.server.private import PrivateServer

RUNS = 7
IN_PYTHON = "import sys, jtgraph; print(jtgraph.mine(sys.argv[1]).patterns(limit=20))"


def run(data: Path) -> Iterator[Row]:
    file = str(data / "groceries.csv")
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, JTGRAPH_HOME=folder, NEO4J_URI=""):
        dump = f"{folder}/groceries.json.gz"
        jtgraph.mine(file, output=dump)
        yield from _compared("none", {"data file": file, "dump": dump}, file)
        if os.environ.get("STORE") != "none":
            try:
                jtgraph.connect().close()
                yield from _compared("running", {"data file": file}, file)
            finally:
                PrivateServer().stop()


def _compared(store: str, targets: dict[str, str], file: str) -> Iterator[Row]:
    commands = {name: ["-m", "jtgraph", "patterns", target] for name, target in targets.items()}
    commands["Python"] = ["-c", IN_PYTHON, file]
    runs = [{name: _seconds(command) for name, command in commands.items()} for _ in range(RUNS)]
    wall, processor = ({name: statistics.median(run[name][i] for run in runs) for name in commands} for i in (0, 1))
    for name in targets:
        yield {
            "patterns on a": name,
            "store": store,
            "command, s": wall[name],
            "Python from the data file, s": wall["Python"],
            "ratio": wall[name] / wall["Python"],
            "ratio of processor time": processor[name] / processor["Python"],
        }


def _seconds(arguments: list[str]) -> tuple[float, float]:
    """Return the wall time and the processor time of a Python process."""
    command, before = [sys.executable, *arguments], sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    wall, _ = timed(lambda: subprocess.run(command, check=True, capture_output=True, cwd=ROOT, env=plain_environment()))
    return wall, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
