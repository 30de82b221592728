"""Databases that need no server: DuckDB's queries over files, and the tables of an SQLite or DuckDB file."""

import re
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from jtgraph.model.errors import InputError, JtgraphError, OptionError, listed, option, progress, quoted
from jtgraph.reading.formats.arrow_streams import reader_grid
from jtgraph.reading.formats.cursors import batches_grid, fetch_batches
from jtgraph.reading.formats.sql_query import NAME, SqlQuery, check_whole_pages, database_kind
from jtgraph.reading.formats.sql_servers import server_grid
from jtgraph.reading.grid import BLOCK_CELLS, Grid
from jtgraph.reading.streams import Opened, need_extra, on_disk

_DUCKDB_URL = re.compile(r"duckdb://(?:/(.*))?")
_SELECTING = re.compile(r"(\s|\(|--[^\n]*\n)*(select|with|from|pivot)\b", re.IGNORECASE)
_DUCKDB_SETTINGS = {"autoinstall_known_extensions": False, "python_enable_replacements": False}
_SQLITE_TABLES = r"""
SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY name
"""
_TABLES_NAMED = 20
_LONGEST_REASON = 400


def query_grid(query: SqlQuery) -> AbstractContextManager[Grid]:
    """Open a query's rows, on whichever database it is meant for."""
    if query.database is None or database_kind(query.database) == "DuckDB":
        return _duckdb_query_grid(query, query.database)
    url = _DUCKDB_URL.fullmatch(query.database)
    if url is None:
        return server_grid(query)
    if url[1] in (None, "", ":memory:"):
        return _duckdb_query_grid(query, None)
    if database_kind(url[1]) != "DuckDB":
        # What follows a question mark may be a token.
        raise InputError(f"there is no DuckDB file {url[1].partition('?')[0]}. An absolute path takes four slashes.")
    return _duckdb_query_grid(query, url[1])


@contextmanager
def table_grid(file: Opened, kind: str, wanted: str | None) -> Iterator[Grid]:
    """Yield the grid of a database file's one table, or of the one that is `wanted`."""
    open_table = _duckdb_table if kind == "DuckDB" else _sqlite_table
    with on_disk(file) as path, open_table(file.name, path, wanted) as (table, grid):
        yield replace(grid, details={"format": kind, "sheet": table})


@contextmanager
def _sqlite_table(name: str, path: Path, wanted: str | None) -> Iterator[tuple[str, Grid]]:
    check_whole_pages(name, path)
    with ExitStack() as stack:
        with _explaining(f"{name} cannot be read"):
            connection = stack.enter_context(closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)))
            table = _chosen_table(name, connection.execute(_SQLITE_TABLES).fetchall(), wanted)
            cursor = connection.execute(_all_of(table))
        columns = [column[0] for column in cursor.description]
        yield table, batches_grid(name, columns, _streaming(name, fetch_batches(cursor)), {})


@contextmanager
def _duckdb_table(name: str, path: Path, wanted: str | None) -> Iterator[tuple[str, Grid]]:
    with _duckdb(str(path)) as connection:
        with _explaining(f"{name} cannot be read"):
            table = _chosen_table(name, connection.execute("SHOW TABLES").fetchall(), wanted)
            grid = _duckdb_grid(name, connection.sql(_all_of(table)))
        yield table, grid


def _all_of(table: str) -> str:
    return 'SELECT * FROM "{}"'.format(table.replace('"', '""'))


def _chosen_table(name: str, listing: list[tuple[str]], wanted: str | None) -> str:
    tables = [table for (table,) in listing]
    chosen = [table for table in tables if wanted is None or table.casefold() == wanted.casefold()]
    if len(chosen) == 1:
        return chosen[0]
    if not tables:
        raise InputError(f"{name} is a database with no table. Check that it is the right file.")
    problem = "has several tables" if wanted is None else f"has no table {quoted(wanted)}, but"
    raise InputError(
        f"{name} {problem}: {listed(tables, _TABLES_NAMED)}. Choose one, as with {option('sheet', tables[0])}, "
        f"or join them with {option('sql')}."
    )


@contextmanager
def _duckdb(path: str | None) -> Iterator[Any]:
    """Yield a connection that downloads nothing, writes to no database, and spills to a temporary folder."""
    reason = f"{option('sql')} without {option('database')} uses DuckDB" if path is None else f"{path} is for DuckDB"
    duckdb = need_extra("duckdb", "sql", reason)
    need_extra("pyarrow", "sql", reason)
    with tempfile.TemporaryDirectory() as spill:
        with _explaining("DuckDB cannot open the database"):
            settings = {**_DUCKDB_SETTINGS, "temp_directory": spill}
            connection = duckdb.connect(path or ":memory:", read_only=path is not None, config=settings)
        with closing(connection):
            connection.execute("SET enable_progress_bar = false")
            yield connection


@contextmanager
def _duckdb_query_grid(query: SqlQuery, path: str | None) -> Iterator[Grid]:
    statement = query.statement(lambda name: f"${name}")
    with _duckdb(path) as connection:
        progress(f"running {NAME} in DuckDB")
        with _explaining(
            f"DuckDB refused {NAME}", "" if path else f" For another database, pass {option('database')}."
        ):
            if not _only_selects(connection, statement):
                raise OptionError(f"{option('sql')} takes a query that only reads, such as a SELECT.")
            grid = _duckdb_grid(NAME, connection.sql(statement, params=dict(query.parameters) or None))
        first = next(grid.blocks, None)
        if first is None:
            raise query.no_rows()
        yield replace(grid, blocks=chain([first], grid.blocks))


def _only_selects(connection: Any, statement: str) -> bool:
    """Return False for a statement such as COPY or INSTALL, which writes files whatever the database allows."""
    kinds = [parsed.type.name for parsed in connection.extract_statements(statement)]
    # DuckDB makes several statements of one with a PIVOT, and then does not say what they are.
    if kinds == ["MULTI"]:
        return _SELECTING.match(statement) is not None
    return kinds[-1:] == ["SELECT"]


def _duckdb_grid(name: str, relation: Any) -> Grid:
    # Older releases of DuckDB have only the second name.
    read = getattr(relation, "to_arrow_reader", None) or relation.fetch_arrow_reader
    reader = read(BLOCK_CELLS)
    return reader_grid(name, reader.schema, _streaming(name, reader), "DuckDB")


def _streaming(name: str, batches: Iterable[Any]) -> Iterator[Any]:
    with _explaining(f"{name} was cut short", " None of its rows was used."):
        yield from batches


@contextmanager
def _explaining(what: str, advice: str = "") -> Iterator[None]:
    try:
        yield
    except (JtgraphError, MemoryError):
        raise
    except Exception as error:
        # DuckDB goes on to repeat the statement, which may hold a secret.
        reason = " ".join(str(error).partition("\nLINE ")[0].split())[:_LONGEST_REASON]
        raise InputError(f"{what}: {reason.rstrip('.')}.{advice}") from None
