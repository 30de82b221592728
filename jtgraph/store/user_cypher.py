"""Cypher that the user wrote, and the recipes in `cypher/recipes`.

A recipe's first comments describe it and declare its parameters.
"""

import json
import math
import re
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import neo4j
from neo4j import graph, spatial
from neo4j.time import Duration

from jtgraph.model.dataset import find_item
from jtgraph.model.errors import NotFoundError, OptionError, QueryError, did_you_mean
from jtgraph.store.connection import CYPHER, Connection, Rows, code, traced

if TYPE_CHECKING:
    from jtgraph.store.connection import Connection, Rows, Run
    from jtgraph.store.properties import Head

_STREAMED = 10_000
"""Records fetched at a time."""

_PARAMETER = re.compile(
    r"^// \$(\w+) \((catalogue|item|items|family|number)(?:, default (\d+))?\): (.+)$", re.MULTILINE
)


def run_cypher(connection: Connection, text: str, parameters: Mapping[str, Any] | None, *, write: bool = False) -> Rows:
    """The result, ready for JSON. It is never tried twice, since nothing says that it is safe to repeat."""
    with _result(connection, text, parameters, write=write, instead="Pass --write to allow that.") as result:
        return [{key: _plain(value) for key, value in dict(record).items()} for record in result]


def stream_pairs(
    connection: Connection, text: str, parameters: Mapping[str, Any] | None
) -> Generator[tuple[Any, Any], None, None]:
    """(basket, item) from a reading query: its two columns, or those with these names. An item may be None."""
    with _result(connection, text, parameters, write=False, instead="One that gives baskets may only read.") as result:
        columns = list(result.keys())
        if {"basket", "item"} <= set(columns):
            basket, item = columns.index("basket"), columns.index("item")
        elif len(columns) == 2:
            basket, item = (1, 0) if columns[0] == "item" or columns[1] == "basket" else (0, 1)
        else:
            raise QueryError(
                f"the query returns {', '.join(columns) or 'nothing'}, but must return a basket and an item, "
                "as in RETURN o.id AS basket, p.name AS item."
            )
        for record in result:
            key, held = _basket(record[basket]), record[item]
            # A list is what collect() gives. An empty one, like null, is a basket with nothing in it.
            for name in (held or [None]) if isinstance(held, list) else [held]:
                yield key, _item(name)


@contextmanager
def _result(
    connection: Connection, text: str, parameters: Mapping[str, Any] | None, *, write: bool, instead: str
) -> Iterator[neo4j.Result]:
    if not text.strip():
        raise QueryError("the Cypher query is empty.")
    with connection.explaining(), traced("query", text):
        try:
            with connection.session(write=write, fetch_size=_STREAMED) as session:
                yield _started(session, text, parameters)
        except neo4j.exceptions.ClientError as error:
            if code(error) == "AccessMode":
                raise QueryError(f"the query would change the database. {instead}") from error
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
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | bytes | bytearray):
        return [_plain(part) for part in value]
    return _plain(value.to_native()) if hasattr(value, "to_native") else str(value)


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: str
    """`catalogue`, `item` or `items` for names; `family` or `number` for a whole number."""
    default: int | None
    description: str

    def value_of(self, given: object) -> Any:
        """Text becomes a number only where one is meant, so that an item named 007 stays as it is."""
        if self.kind == "items":
            names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
            return list(dict.fromkeys(map(str, names)))
        if self.kind in ("catalogue", "item"):
            return str(given)
        if not re.fullmatch(r"[0-9]{1,9}", str(given)):
            raise OptionError(f'the parameter "{self.name}" must be a whole number of 0 or more, not {given!r}.')
        return int(str(given))


@dataclass(frozen=True)
class Recipe:
    name: str
    description: str
    parameters: tuple[Parameter, ...]
    text: str

    def arguments(self, given: Mapping[str, object], *, partial: bool = False) -> dict[str, Any]:
        """The values to run with, defaults included. Unless `partial`, each parameter must have one."""
        known = [parameter.name for parameter in self.parameters]
        for key in given.keys() - known:
            raise OptionError(f'recipe "{self.name}" has no parameter "{key}". It takes {", ".join(known)}.')
        values = {p.name: given.get(p.name, p.default) for p in self.parameters}
        if not partial and (missing := [p for p in self.parameters if values[p.name] is None]):
            needs = " and ".join(f"--param {p.name}=... ({p.description})" for p in missing)
            raise OptionError(f'recipe "{self.name}" needs {needs}.')
        return {p.name: p.value_of(values[p.name]) for p in self.parameters if values[p.name] is not None}

    def script(self, given: Mapping[str, object]) -> str:
        """For Neo4j Browser or cypher-shell: the parameters, with null for those still to fill in, then the query."""
        values = self.arguments(given, partial=True)
        # A JSON string is a Cypher string too.
        entries = (f"{p.name}: {json.dumps(values.get(p.name))}" for p in self.parameters)
        return f":param {{{', '.join(entries)}}};\n{self.text.rstrip()};"


@cache
def all_recipes() -> dict[str, Recipe]:
    recipes = {}
    for file in sorted((CYPHER / "recipes").glob("*.cypher")):
        text = file.read_text(encoding="utf-8")
        declared = _PARAMETER.findall(text)
        parameters = tuple(Parameter(key, kind, int(n) if n else None, words) for key, kind, n, words in declared)
        recipes[file.stem] = Recipe(file.stem, text.partition("\n")[0].removeprefix("// "), parameters, text)
    return recipes


def find_recipe(name: str) -> Recipe:
    if name not in all_recipes():
        hint = did_you_mean(name, all_recipes()) or f" There are {', '.join(all_recipes())}."
        raise NotFoundError(f'there is no recipe "{name}".{hint} `jtgraph cypher --list` describes them all.')
    return all_recipes()[name]


def run_recipe(connection: "Connection", name: str, parameters: Mapping[str, object]) -> "Rows":
    """The result on one whole revision. A name that does not exist is an error, where Cypher would give no rows."""
    # Listing the recipes needs no driver.
    from jtgraph.store.revisions import read_whole

    recipe = find_recipe(name)
    values = recipe.arguments(parameters)

    def holding(catalogues: list[str], spelt: dict[str, Any]) -> "Rows":
        if not catalogues:
            return run_cypher(connection, recipe.text, spelt)

        def work(run: "Run", head: "Head") -> "Rows":
            return holding(catalogues[1:], _spelt(recipe, spelt, run, head))

        return read_whole(connection, catalogues[0], work)

    # Sorted, so that two readers never wait for each other.
    return holding(sorted({values[p.name] for p in recipe.parameters if p.kind == "catalogue"}), values)


def _spelt(recipe: Recipe, values: dict[str, Any], run: "Run", head: "Head") -> dict[str, Any]:
    """With each item as the catalogue spells it."""
    owner = f'catalogue "{head["name"]}"'
    kinds = {parameter.name: parameter.kind for parameter in recipe.parameters}
    if "family" in kinds:
        ranks = [family["rank"] for family in run("read_family_ids", catalogue=head["id"]) if family["published"]]
        if values["family"] not in ranks:
            raise NotFoundError(f"{owner} has no family {values['family']}: it has {len(ranks)}.")
    if {"item", "items"}.isdisjoint(kinds.values()):
        return values
    known = {line[0] for line in run("read_items", catalogue=head["id"])[0]["items"] if isinstance(line[0], str)}

    def item(name: str) -> str:
        return find_item(name, known, owner, complete=head.get("items_complete", True))

    spelt = {key: item(values[key]) for key, kind in kinds.items() if kind == "item"}
    return values | spelt | {key: [*map(item, values[key])] for key, kind in kinds.items() if kind == "items"}
