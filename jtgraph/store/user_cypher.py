"""Cypher that the user wrote: its rows as JSON, or as baskets."""

import math
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import neo4j
from neo4j import graph, spatial
from neo4j.time import Duration

from jtgraph.model.errors import QueryError, option
from jtgraph.store.connection import Connection, Rows, code, traced

_STREAMED = 10_000
"""Records fetched at a time."""


def run_cypher(connection: Connection, text: str, parameters: Mapping[str, Any] | None, *, write: bool = False) -> Rows:
    """Return a query's rows, ready for JSON. One that may write is never tried twice, which might not be safe."""

    def attempt(session: neo4j.Session) -> Rows:
        with _explaining(text, f"Pass {option('write', True)} to allow that."):
            return [{key: _plain(value) for key, value in dict(r).items()} for r in _started(session, text, parameters)]

    if not write:
        return connection.retrying(False, attempt)
    with connection.explaining(), connection.session(write=True) as session:
        return attempt(session)


def stream_pairs(
    connection: Connection,
    text: str,
    parameters: Mapping[str, Any] | None,
    by: str | None = None,
    labels: dict[str, object] | None = None,
) -> Generator[tuple[Any, Any], None, None]:
    """Yield (basket, item) from a reading query: its two columns, or those with these names. An item may be None.

    `labels` gets each basket's value in the column `by`, in the order in which the baskets first appear.
    """
    with (
        connection.explaining(),
        _explaining(text, "One that gives baskets may only read."),
        connection.session(write=False, fetch_size=_STREAMED) as session,
    ):
        result = _started(session, text, parameters)
        basket, item = _basket_and_item(list(result.keys()), by)
        for record in result:
            key, held = _basket(record[basket]), record[item]
            if by is not None and labels is not None:
                _note_label(labels, key, by, _plain(record[by]))
            # A list is what collect() gives. An empty one, like null, is a basket with nothing in it.
            names = held if isinstance(held, list) else [held]
            for name in names or [None]:
                yield key, _item(name)


def _basket_and_item(columns: list[str], by: str | None) -> tuple[str, str]:
    returns = f"the query returns {', '.join(columns) or 'nothing'}"
    if by is not None and by not in columns:
        raise QueryError(f'{returns}, but no column "{by}" to split the baskets by. Add one, as in o.region AS {by}.')
    if {"basket", "item"} <= set(columns):
        return "basket", "item"
    if len(others := [column for column in columns if column != by]) != 2:
        raise QueryError(
            f"{returns}, but must return a basket and an item, as in RETURN o.id AS basket, p.name AS item."
        )
    first, second = others
    return (second, first) if first == "item" or second == "basket" else (first, second)


def _note_label(labels: dict[str, object], basket: object, by: str, label: object) -> None:
    """Note a basket's label. A null gives way to any value that another of its rows has."""
    if isinstance(label, dict | list):
        raise QueryError(f'the column "{by}" must hold names or numbers. Return a property, as in o.region AS {by}.')
    if (earlier := labels.get(key := repr(basket))) is None:
        labels[key] = label
    elif label not in (None, earlier):
        raise QueryError(
            f'basket {key[:60]} has both {earlier!r} and {label!r} in "{by}", and can have only one value.'
        )


@contextmanager
def _explaining(text: str, instead_of_writing: str) -> Iterator[None]:
    """Turn the errors that lie in a user's query into a `QueryError`."""
    if not text.strip():
        raise QueryError("the Cypher query is empty.")
    try:
        with traced("query", text):
            yield
    except neo4j.exceptions.ClientError as error:
        if code(error) == "AccessMode":
            raise QueryError(f"the query would change the database. {instead_of_writing}") from error
        if (error.code or "").startswith(("Neo.ClientError.Statement.", "Neo.ClientError.Procedure.")):
            raise QueryError(f"Neo4j cannot run the query: {error.message}") from error
        raise


def _started(session: neo4j.Session, text: str, parameters: Mapping[str, Any] | None) -> neo4j.Result:
    try:
        return session.run(text, dict(parameters or {}))
    except (TypeError, ValueError, OverflowError) as error:
        raise QueryError(f"a parameter cannot be sent to Neo4j: {error}.") from error


def _basket(value: object) -> object:
    if value is None:
        raise QueryError("the query returns a row whose basket is null. Leave such rows out with WHERE.")
    if isinstance(value, str | int):
        return value
    if isinstance(value, graph.Entity):
        return ("element", value.element_id)
    if isinstance(value, list):
        return tuple(None if part is None else _basket(part) for part in value)
    if isinstance(value, dict):
        return _basket([list(entry) for entry in sorted(value.items())])
    return _plain(value) if isinstance(value, float) else repr(value)


def _item(value: object) -> object:
    plain = value if value is None or isinstance(value, str | int | float) else _plain(value)
    if isinstance(plain, dict | list):
        raise QueryError("the query's items must be names or numbers. Return a property, as in p.name AS item.")
    return plain


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else {math.inf: "Infinity", -math.inf: "-Infinity"}.get(value, "NaN")
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | bytes | bytearray):
        return [_plain(part) for part in value]
    return _from_driver(value)


def _from_driver(value: Any) -> Any:
    """Return a value of one of the driver's own types, ready for JSON."""
    if isinstance(value, graph.Node):
        return {"labels": sorted(value.labels), "properties": _plain(dict(value))}
    if isinstance(value, graph.Relationship):
        return {"type": value.type, "properties": _plain(dict(value))}
    if isinstance(value, graph.Path):
        steps = zip(value.relationships, value.nodes[1:], strict=True)
        return _plain([value.start_node, *(part for step in steps for part in step)])
    if isinstance(value, spatial.Point):
        return {"srid": value.srid, "coordinates": _plain(list(value))}
    if isinstance(value, Duration) or hasattr(value, "iso_format"):
        return value.iso_format()
    return _plain(value.to_native()) if hasattr(value, "to_native") else str(value)
