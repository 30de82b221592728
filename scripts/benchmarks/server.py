"""The private server: its first start, and restarts without and with the JVM's cache.

Each start is a whole `jtgraph db start` process in a temporary home, followed by one Cypher query from a new driver.
The jars are at hand, so no download is timed. Restarts give the median of three.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import neo4j
import psutil

from benchmarks.measure import Row, timed
from jtgraph.server.jars import DEFAULT, ensure_jars, jar_folder
from jtgraph.server.private import PrivateServer

RESTARTS = 3


def run(data: Path) -> Iterator[Row]:
    jars = jar_folder(DEFAULT)
    ensure_jars(DEFAULT.jars(), jars)
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, JTGRAPH_HOME=folder, JTGRAPH_CACHE=folder, JTGRAPH_JAVA_OPTIONS=""),
    ):
        # A cache of its own, so that the first start finds the jars and nothing else.
        shutil.copytree(jars, jar_folder(DEFAULT), ignore=shutil.ignore_patterns("start-*"))
        server = PrivateServer()
        try:
            yield _starts(server, "first start, jars at hand", 1)
            yield _starts(server, "restart, no cache", RESTARTS)
            building, _ = timed(server.prepare_restart)
            yield _starts(server, "restart, with the cache", RESTARTS)
            yield {"work": "building the cache, once", "seconds": building}
        finally:
            server.stop()


def _starts(server: PrivateServer, name: str, repeats: int) -> Row:
    runs = [_start_and_stop(server) for _ in range(repeats)]
    return {"start": name} | {key: statistics.median(run[key] for run in runs) for key in runs[0]}


def _start_and_stop(server: PrivateServer) -> dict[str, float]:
    command = [sys.executable, "-m", "jtgraph", "db", "start"]
    starting, _ = timed(lambda: subprocess.run(command, check=True, capture_output=True))
    endpoint = server.start()
    with neo4j.GraphDatabase.driver(endpoint.uri, auth=(endpoint.username, endpoint.password)) as driver:
        answering, _ = timed(lambda: driver.execute_query("MATCH (n) RETURN count(n)"))
    resident = psutil.Process(server.running().pid).memory_info().rss / 2**20
    stopping, _ = timed(server.stop)
    return {
        "`jtgraph db start`, whole process (s)": starting,
        "to the first answer (s)": starting + answering,
        "resident (MB)": resident,
        "stop (s)": stopping,
    }
