"""Reading lines of orders from PostgreSQL, beside fetching them with the bare driver and keeping nothing.

The server is started on loopback. Each reader runs in a new process, whose imports are not timed. The driver is tried
in three ways, and the ratio is to the fastest. LINES_READ replaces the ten million lines.
"""

import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import psycopg
import sqlalchemy.dialects.postgresql.psycopg  # noqa: F401

import jtgraph.reading.formats.sql_files  # noqa: F401
from benchmarks.measure import ROOT, Row, isolated
from jtgraph.reading.read import read

sys.path.insert(0, str(ROOT))
from tests.support.postgres import running_postgres

QUERY = "SELECT order_id, item FROM sales"
FILL = """CREATE UNLOGGED TABLE sales AS SELECT 1000000 + n / 10 AS order_id,
    'product ' || floor(1000 * random() ^ 3)::integer AS item FROM generate_series(0, {} - 1) AS n"""
BATCH = 10_000


def run(data: Path) -> Iterator[Row]:
    lines = int(os.environ.get("LINES_READ", 10_000_000))
    with running_postgres() as server:
        with server.connect() as connection:
            connection.execute(FILL.format(lines))
            connection.execute("VACUUM ANALYZE sales")
        results = {name: isolated(_timed, reader, server.url) for name, reader in READERS.items()}
        _, idle = isolated(_timed, len, "")
    fastest = [min(results[name][0][i] for name in READERS if name != "jtgraph.read") for i in (0, 1)]
    for name, ((wall, processor), peak) in results.items():
        yield {
            f"{lines:,} lines": name,
            "s": wall,
            "ratio": wall / fastest[0],
            "ratio of processor time": processor / fastest[1],
            "MB beyond the imports": peak - idle,
        }


def _timed(reader: Callable[[str], object], url: str) -> tuple[float, float]:
    wall, processor = time.perf_counter(), time.process_time()
    reader(url)
    return time.perf_counter() - wall, time.process_time() - processor


def _read(url: str) -> None:
    read(sql=QUERY, database=url)


def _fetch_all(url: str) -> None:
    with psycopg.connect(url) as connection:
        connection.execute(QUERY).fetchall()


def _fetch_batches(url: str, name: str = "") -> None:
    with psycopg.connect(url) as connection, connection.cursor(name) as cursor:
        cursor.execute(QUERY)
        while cursor.fetchmany(BATCH):
            pass


def _stream_batches(url: str) -> None:
    _fetch_batches(url, "lines")


READERS = {
    "jtgraph.read": _read,
    "psycopg, fetchall": _fetch_all,
    "psycopg, fetchmany": _fetch_batches,
    "psycopg, fetchmany from a cursor on the server": _stream_batches,
}
