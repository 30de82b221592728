"""`jtgraph serve` on loopback, with groceries in a private server, under one client and under eight.

A client asks for pairs and triples that kept counts answer, over one connection, and sends its next request as soon as
it has a reply. The clients are threads of this process, and share the cores with the server and Neo4j. In the last line
another process adds 1,000 baskets meanwhile. Every reply is checked against the rows that it says it covers.
"""

import http.client
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from pathlib import Path
from unittest.mock import patch
from urllib.parse import urlencode, urlsplit

import jtgraph
from benchmarks.measure import Row
from jtgraph.server.private import PrivateServer

SECONDS = 5
_MOST_SECONDS = 120
_MOST_REQUESTS = 50_000
_ADDED = 1_000
_COMMAND = [sys.executable, "-m", "jtgraph"]


def run(data: Path) -> Iterator[Row]:
    rows = list(jtgraph.read(data / "groceries.csv"))
    with tempfile.TemporaryDirectory() as folder, patch.dict(os.environ, JTGRAPH_HOME=folder):
        os.environ.pop("NEO4J_URI", None)
        (new := Path(folder) / "new.json").write_text(json.dumps(rows[-_ADDED:]), encoding="utf-8")
        try:
            with jtgraph.connect() as store:
                asked = [itemset for itemset in store.mine("groceries", rows[:-_ADDED]).counts if len(itemset) <= 3]
            with subprocess.Popen([*_COMMAND, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
                try:
                    yield from _loads(_Client(urlsplit(server.stdout.readline().strip()).port, rows, asked), new)
                finally:
                    server.terminate()
        finally:
            PrivateServer().stop()


class _Client:
    def __init__(self, port: int, rows: list[tuple[str, ...]], asked: list[tuple[str, ...]]) -> None:
        self._port, self._asked = port, asked
        self._truth = {
            len(part): Counter(itemset for row in part for size in (2, 3) for itemset in combinations(row, size))
            for part in (rows[:-_ADDED], rows)
        }

    def __call__(self, seed: int, going: Callable[[], bool]) -> list[tuple[float, str]]:
        """Return each request's milliseconds, and whether its reply was right, wrong or an error."""
        chance, connection, results = random.Random(seed), http.client.HTTPConnection("127.0.0.1", self._port), []
        end = time.monotonic() + _MOST_SECONDS
        while going() and len(results) < _MOST_REQUESTS and time.monotonic() < end:
            itemset, start = chance.choice(self._asked), time.perf_counter()
            connection.request("GET", "/api/v1/catalogues/groceries/query?" + urlencode({"item": itemset}, doseq=True))
            reply = connection.getresponse()
            answer, elapsed = json.loads(reply.read()), 1000 * (time.perf_counter() - start)
            if reply.status != 200:
                results.append((elapsed, "error"))
                continue
            right = answer["count"]["low"] == answer["count"]["high"] == self._truth[answer["rows"]][itemset]
            results.append((elapsed, "right" if right else "wrong"))
        connection.close()
        return results


def _loads(client: _Client, new: Path) -> Iterator[Row]:
    for seconds, clients in ((3 * SECONDS, 8), (SECONDS, 1), (SECONDS, 8)):
        end = time.monotonic() + seconds
        row = _load("idle", client, clients, lambda end=end: time.monotonic() < end)
        # The first load warms the servers up.
        if seconds == SECONDS:
            yield row
    with subprocess.Popen([*_COMMAND, "add", "groceries", new], stdout=subprocess.DEVNULL) as adding:
        yield _load("`add` runs", client, 8, lambda: adding.poll() is None)
    if adding.returncode:
        raise RuntimeError("add failed")


def _load(store: str, client: _Client, clients: int, going: Callable[[], bool]) -> Row:
    with ThreadPoolExecutor(clients) as pool:
        results = [result for part in pool.map(client, range(clients), [going] * clients) for result in part]
    times, outcomes = [elapsed for elapsed, _ in results], Counter(outcome for _, outcome in results)
    return {
        "the store": store,
        "clients": clients,
        "requests": len(results),
        "errors": outcomes["error"],
        "wrong": outcomes["wrong"],
        "median (ms)": statistics.median(times),
        "99th percentile (ms)": statistics.quantiles(times, n=100)[-1],
    }
