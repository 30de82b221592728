"""How long patterns, rules and compare take beside query, as whole processes on a warm private server.

Each figure is the median of three runs. Catalogues are mined with the default options, and `compare` takes two random
halves of the rows, mined with one family.
"""

import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import jtgraph
from benchmarks.measure import Row, timed
from jtgraph.server.private import PrivateServer

FILES = {"groceries": "groceries.csv", "retail": "fimi/retail.dat.gz"}


def run(data: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, JTGRAPH_HOME=folder):
        os.environ.pop("NEO4J_URI", None)
        try:
            with jtgraph.connect() as store:
                for name, file in FILES.items():
                    yield _commands(store, name, data / file)
        finally:
            PrivateServer().stop()


def _commands(store: jtgraph.Store, name: str, path: Path) -> Row:
    def seconds(*arguments: str) -> float:
        command = [sys.executable, "-m", "jtgraph", *arguments]
        return timed(lambda: subprocess.run(command, check=True, capture_output=True), 3)[0]

    rows = list(jtgraph.read(path))
    random.Random(0).shuffle(rows)
    best = store.mine(name, rows).patterns(limit=1)[0]
    for half in (0, 1):
        store.mine(f"{name}-{half}", rows[half::2], families=1)
    return {
        "whole process (s)": name,
        "query": seconds("query", name, *best.items),
        "patterns": seconds("patterns", name),
        "patterns --repel": seconds("patterns", name, "--repel"),
        "rules": seconds("rules", name),
        "compare": seconds("compare", f"{name}-0", f"{name}-1"),
    }
