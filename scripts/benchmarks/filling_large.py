"""The time and memory of the `fill` command on 100,000 made-up rows of 20 columns, with a fifth of the cells blank."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .measure import ROOT, Row, one_thread

ROWS, COLUMNS = 100_000, 20


def table(random):
    """Return answers of three to twelve values, which depend on two hidden traits."""
    scores = random.normal(size=(ROWS, 2)) @ random.normal(size=(2, COLUMNS)) + random.normal(size=(ROWS, COLUMNS))
    answers = {f"question {i}": pd.qcut(column, 3 + i % 10, labels=False) for i, column in enumerate(scores.T)}
    return pd.DataFrame(answers).astype(str).radd("answer ").mask(random.random(scores.shape) < 0.2)


def run(data: Path) -> Iterator[Row]:
    one_thread()
    with tempfile.TemporaryDirectory() as folder:
        table(np.random.default_rng(0)).to_csv(path := Path(folder) / "table.csv", index=False)
        for options in (["--output", str(path.with_stem("filled"))], ["--format", "json"]):
            start = time.perf_counter()
            command = [sys.executable, "-m", "jtgraph", "fill", str(path), *options]
            process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            assert status == 0
            megabytes = usage.ru_maxrss / (1024 if sys.platform == "linux" else 2**20)
            seconds = {"s": time.perf_counter() - start, "CPU s": usage.ru_utime + usage.ru_stime}
            yield {"with": options[0], **seconds, "MB": megabytes}
