"""The rows of a database's cursor, fetched a batch at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from operator import itemgetter
from typing import Any

import numpy as np

from jtgraph.model.errors import InputError
from jtgraph.reading.formats.frames import Coded, block_of_columns, rows_per_block
from jtgraph.reading.grid import Block, Grid, as_cell
from jtgraph.reading.streams import explained

_FIRST_BATCH = 256
"""Few rows, since their width is not known before they come."""


def is_cursor(source: Any) -> bool:
    """Return whether a source is a DB-API cursor or a result of SQLAlchemy."""
    return hasattr(source, "fetchmany") and (hasattr(source, "description") or hasattr(source, "keys"))


def cursor_grid(cursor: Any) -> Grid:
    """Return the rows that a caller's cursor has yet to fetch."""
    name = "the cursor"
    batches = explained(fetch_batches(cursor), _failed)
    # A cursor on the server may describe its columns only once it has fetched.
    first = next(batches, None)
    if first is None:
        raise InputError(f"{name} has no rows to fetch. Execute a query on it first, and fetch nothing yourself.")
    names = [column[0] for column in cursor.description] if hasattr(cursor, "description") else list(cursor.keys())
    return batches_grid(name, names, chain([first], batches), {"format": "SQL"})


def fetch_batches(cursor: Any) -> Iterator[Sequence[Any]]:
    size = _FIRST_BATCH
    while rows := cursor.fetchmany(size):
        size = rows_per_block(len(rows[0]))
        yield rows


def batches_grid(name: str, names: Iterable[Any], batches: Iterable[Sequence[Any]], details: dict[str, object]) -> Grid:
    """Return the grid of some batches of rows, each a sequence of values or a mapping."""
    columns = [as_cell(column) for column in names]
    return Grid(name, _blocks(name, len(columns), batches), details, names=columns)


def _failed(error: Exception) -> InputError:
    return InputError(f"the cursor failed to fetch its rows ({error}). Run its query again.")


def _blocks(name: str, width: int, batches: Iterable[Sequence[Any]]) -> Iterator[Block]:
    start = 0
    for rows in batches:
        keys: Sequence[Any] = list(rows[0]) if isinstance(rows[0], Mapping) else range(width)
        if len(rows[0]) != width:
            raise InputError(f"{name} has two columns of one name. Give each its own, with AS.")
        yield block_of_columns([_column(rows, key) for key in keys], start)
        start += len(rows)


def coded_values(values: Iterable[Any], size: int) -> Coded:
    """Return the cells of a column of Python's values, which can be hashed. Each is made into text only once."""
    places: defaultdict[Any, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(places.__getitem__, values), np.int32, size)
    is_plain = set(map(type, places)) <= {int, str}
    return list(map(str if is_plain else _cell, places)), codes


def _column(rows: Sequence[Any], key: Any) -> Coded:
    try:
        return coded_values(map(itemgetter(key), rows), len(rows))
    except TypeError:
        # Arrays and JSON cannot be hashed.
        return [_cell(row[key]) for row in rows], np.arange(len(rows))


def _cell(value: Any) -> str:
    """Return a value as text, and a binary key, such as a packed UUID, in hexadecimal."""
    if not isinstance(value, bytes | bytearray | memoryview):
        return as_cell(value)
    try:
        return bytes(value).decode()
    except UnicodeError:
        return value.hex()
