"""A query's rows from any database that SQLAlchemy knows. No message and no traceback holds the password."""

import importlib.util
import re
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, quote_plus

from jtgraph.model.errors import InputError, JtgraphError, OptionError, option, progress
from jtgraph.reading.formats.cursors import batches_grid, fetch_batches
from jtgraph.reading.formats.sql_query import DATABASE_URL, NAME, SqlQuery, check_whole_pages, database_kind
from jtgraph.reading.grid import Grid
from jtgraph.reading.streams import need_extra

if TYPE_CHECKING:
    from sqlalchemy import URL, Engine, TextClause

_READ_ONLY = {
    "postgresql": "SET TRANSACTION READ ONLY",
    "cockroachdb": "SET TRANSACTION READ ONLY",
    "oracle": "SET TRANSACTION READ ONLY",
    "mysql": "START TRANSACTION READ ONLY",
    "mariadb": "START TRANSACTION READ ONLY",
    "sqlite": "PRAGMA query_only = ON",
}
"""Any other database's transaction is only rolled back."""
_DRIVERS = {
    "postgresql": {"psycopg": "psycopg", "psycopg2": "psycopg2", "pg8000": "pg8000"},
    "mysql": {"mysqldb": "MySQLdb", "pymysql": "pymysql"},
    "mariadb": {"mysqldb": "MySQLdb", "pymysql": "pymysql"},
}
"""The drivers that serve a URL which names none, with their modules, the fastest first."""
_PACKAGES = {
    "psycopg": "'psycopg[binary]'",
    "psycopg2": "psycopg2-binary",
    "MySQLdb": "mysqlclient",
    "mysql": "mysql-connector-python",
}
"""The drivers that pip does not know by their modules' names."""
_SECRET_KEY = re.compile("pass|pwd|secret|token|key|odbc_connect|conninfo|dsn", re.IGNORECASE)
_LIKE_A_PARAMETER = re.compile(r"(?<![:\w$\\]):(?=[\w$]+(?![:\w$]))")
"""A colon that SQLAlchemy would bind a value to, even within quotes."""
_LONGEST_REASON = 400


@contextmanager
def server_grid(query: SqlQuery) -> Iterator[Grid]:
    """Yield the grid of a query's rows, which stream for as long as the block lasts."""
    need_extra("sqlalchemy", "sql", f"{option('database')} uses SQLAlchemy")
    statement, url = _statement(query), _url(str(query.database))
    with ExitStack() as stack:
        with _explaining(url, f"cannot connect to {_place(url)}", "Check the URL, and that the database is up."):
            engine = _engine(url)
            stack.callback(engine.dispose)
            connection = engine.connect()
            stack.callback(_close, connection)
        progress(f"running {NAME} on {_place(url)}")
        with _explaining(url, f"{_place(url)} refused {NAME}", f"Check its text.{query.number_hint()}"):
            if engine.dialect.name in _READ_ONLY:
                connection.exec_driver_sql(_READ_ONLY[engine.dialect.name])
            streaming = connection.execution_options(stream_results=True, max_row_buffer=1)
            result = streaming.execute(statement, dict(query.parameters))
            stack.callback(_close, result)
            names = list(result.keys())
        batches = _batches(result, url)
        first = next(batches, None)
        if first is None:
            raise query.no_rows()
        if engine.dialect.supports_server_side_cursors:
            batches = stack.enter_context(closing(_fetched_ahead(batches, connection.connection.driver_connection)))
        yield batches_grid(NAME, names, chain([first], batches), {"format": "SQL", "database": _place(url)})


def _batches(result: Any, url: "URL") -> Iterator[Sequence[Any]]:
    with _explaining(url, f"{NAME} was cut short on {_place(url)}", "None of its rows was used. Run it again."):
        # SQLAlchemy's rows cost more than the driver's fetching, so it gives only what it has read ahead.
        cursor = result.cursor
        if first := result.fetchmany(1):
            yield first
            yield from fetch_batches(cursor)
            yield from fetch_batches(result)


def _fetched_ahead(batches: Iterator[Sequence[Any]], connection: Any) -> Generator[Sequence[Any], None, None]:
    """Yield each batch while the server works on the next."""
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, batches, None)
        try:
            while batch := coming.result():
                coming = thread.submit(next, batches, None)
                yield batch
        finally:
            # After an error or Ctrl-C, nobody should wait for a slow batch. Not every driver can cancel one.
            if not coming.done():
                with suppress(Exception):
                    connection.cancel()


def _close(opened: Any) -> None:
    # A lost connection fails again here, and that error would hide the first.
    with suppress(Exception):
        opened.close()


def _statement(query: SqlQuery) -> "TextClause":
    from sqlalchemy import bindparam, text

    # The space keeps a cast such as `::date` apart from the name.
    statement = text(query.statement(lambda name: f":{name} ", lambda quoted: _LIKE_A_PARAMETER.sub(r"\\:", quoted)))
    lists = [name for name, value in query.parameters.items() if isinstance(value, list | tuple)]
    return statement.bindparams(*(bindparam(name, expanding=True) for name in lists))


def _url(database: str) -> "URL":
    from sqlalchemy import URL, exc, make_url

    if database_kind(database) == "SQLite":
        _check_file(database)
        return URL.create("sqlite", database=database)
    where = f"{option('database')} or {DATABASE_URL}"
    try:
        url = make_url(re.sub("^postgres(?=[:+])", "postgresql", database.strip()))
    except (exc.ArgumentError, ValueError):
        raise OptionError(
            f"{where} must be an SQLite or DuckDB file, or a URL such as postgresql://user@host/shop. "
            "In a password, write @ as %40."
        ) from None
    if url.password is not None and re.search("://[^:]*:[^@]*@.*@", database):
        # Part of the password would be taken for the host, and shown.
        raise OptionError(f"the URL in {where} has an @ too many. In a password, write it as %40.")
    if url.get_backend_name() == "sqlite" and "uri" not in url.query and url.database not in (None, "", ":memory:"):
        _check_file(str(url.database))
    return _with_installed_driver(url)


def _check_file(path: str) -> None:
    """Refuse a missing file, which SQLite would create, and one that is cut short."""
    if not Path(path).is_file():
        raise InputError(f"there is no database {path}. An absolute path takes four slashes: sqlite:////data/shop.db.")
    check_whole_pages(path, path)


def _with_installed_driver(url: "URL") -> "URL":
    for driver, module in _DRIVERS.get(url.drivername, {}).items():
        with suppress(ValueError):
            if importlib.util.find_spec(module):
                return url.set(drivername=f"{url.drivername}+{driver}")
    return url


def _engine(url: "URL") -> "Engine":
    from sqlalchemy import NullPool, create_engine, exc

    try:
        return create_engine(url, poolclass=NullPool, hide_parameters=True)
    except exc.NoSuchModuleError:
        raise InputError(
            f'SQLAlchemy knows no database "{url.drivername}". Check the spelling, or install its dialect, '
            f"which is often called sqlalchemy-{url.get_backend_name()}."
        ) from None
    except ImportError as error:
        module = (error.name or url.get_driver_name()).partition(".")[0]
        raise InputError(
            f"{_place(url)} needs the driver {module}. Install it: pip install {_PACKAGES.get(module, module)}"
        ) from None


def _place(url: "URL") -> str:
    """Return the URL without its user, its password and its options, where some drivers take a password."""
    from sqlalchemy import URL

    return str(URL.create(url.get_backend_name(), host=url.host, port=url.port, database=url.database))


@contextmanager
def _explaining(url: "URL", what: str, advice: str) -> Iterator[None]:
    """Turn any error of a driver into ours, which keeps neither the password nor the error that may hold it."""
    try:
        yield
    except (JtgraphError, MemoryError):
        raise
    except Exception as error:
        said = _without_secrets(str(getattr(error, "orig", None) or error), url)
        # PostgreSQL repeats the statement, with the cursor's declaration before it.
        reason = " ".join(re.sub(r"(?m)^(LINE \d+:.*|\s*\^)$", "", said).split())[:_LONGEST_REASON]
        sentence = reason if reason.endswith("?") else f"{reason.rstrip('.')}."
        raise InputError(f"{what}: {sentence} {advice}") from None


def _without_secrets(text: str, url: "URL") -> str:
    options = [value for key, values in url.normalized_query.items() if _SECRET_KEY.search(key) for value in values]
    for secret in sorted(filter(None, [url.password, *options]), key=len, reverse=True):
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret), repr(secret)[1:-1]):
            text = text.replace(spelling, "***")
    return text
