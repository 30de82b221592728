"""A user's SQL query with its parameters, whose values are always bound and never pasted into it."""

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jtgraph.model.errors import InputError, OptionError, listed, option
from jtgraph.reading.keywords import QUERY_KEYWORDS

DATABASE_URL = "JTGRAPH_DATABASE_URL"
NAME = "the query"
"""What messages call the rows. The query's own text may hold a secret."""

_TOKEN = re.compile(
    r"""(?P<quoted>\b[eE]'(?:[^'\\]|\\.)*'|'[^']*'|"[^"]*"|`[^`]*`|(?<!\w)\$(?P<tag>\w*)\$.*?\$(?P=tag)\$)
    |(?P<comment>--[^\n]*|/\*.*?\*/)
    |(?<![\w:$\]'"])(?P<mark>[:$])(?P<name>[^\W\d]\w*)
    |(?P<end>;)""",
    re.DOTALL | re.VERBOSE,
)


@dataclass(frozen=True)
class SqlQuery:
    text: str
    database: str | None = field(repr=False)
    """A URL, or the path of a database's file. With none, DuckDB runs the query on files."""
    parameters: Mapping[str, Any] = field(repr=False)

    def statement(self, mark: Callable[[str], str], literal: Callable[[str], str] = str) -> str:
        """Return the query with each `:name` or `$name` as `mark` writes it, and what is quoted as `literal` does.

        >>> SqlQuery("SELECT ':day' WHERE :day::date;", None, {"day": 1}).statement(lambda name: "?")
        "SELECT ':day' WHERE ?::date"
        """
        used: set[str] = set()

        def rewritten(token: re.Match[str]) -> str:
            if token["end"]:
                _check_nothing_follows(self.text[token.end() :])
                return ""
            if token["name"] in self.parameters:
                used.add(token["name"])
                return mark(token["name"])
            # In `names[:last]` the colon makes a slice.
            if token["name"] and not self.text[: token.start()].endswith("["):
                example = option("parameters", {token["name"]: "VALUE"})
                raise OptionError(f"{NAME} has the parameter {token[0]}, but no value for it. Pass {example}.")
            return literal(token[0])

        statement = _TOKEN.sub(rewritten, self.text)
        if unused := sorted(self.parameters.keys() - used):
            raise OptionError(f"{NAME} has no place for {listed(unused)}. Write :{unused[0]} in it, with no quotes.")
        return statement

    def no_rows(self) -> InputError:
        return InputError(f"{NAME} returned no rows.{self.number_hint()}")

    def number_hint(self) -> str:
        """Return a sentence, with a leading space, if a parameter that may be meant as text is a number."""
        for name, value in self.parameters.items():
            if type(value) is int and option("parameters").startswith("-"):
                as_text = option("parameters", {name: f'"{value}"'})
                return f" :{name} was bound as a number; if it is text, pass {as_text}."
        return ""


def _check_nothing_follows(rest: str) -> None:
    """Refuse a second statement, which could end the transaction that only reads."""
    if _TOKEN.sub(lambda token: "" if token["comment"] or token["end"] else token[0], rest).strip():
        raise OptionError(f"{option('sql')} takes one statement. Leave out what follows the semicolon.")


def chosen_source(source: Any, options: Mapping[str, Any]) -> Any:
    """Return the query that the keywords of `read` give, or else the source itself."""
    sql, database, parameters = (options.get(keyword) for keyword in QUERY_KEYWORDS)
    if sql is None:
        if database is not None or parameters:
            idle = "parameters" if database is None else "database"
            raise OptionError(f"{option(idle)} has no meaning without {option('sql')}.")
        return source
    if not isinstance(sql, str) or not sql.strip():
        raise OptionError(f"{option('sql')} takes the text of a query, such as SELECT order_id, item FROM sales.")
    if not isinstance(parameters, Mapping | None):
        raise OptionError(f"{option('parameters')} takes a mapping from the query's :names to their values.")
    if source is not None and (database is not None or database_kind(source) is None):
        raise OptionError(
            f"{option('sql')} takes the place of other data, unless that is an SQLite or DuckDB file. "
            "To query a file of rows, name it in the query, as in FROM 'sales.parquet'."
        )
    return SqlQuery(sql, _as_text(source or database) or os.environ.get(DATABASE_URL) or None, parameters or {})


def _as_text(database: Any) -> str | None:
    if hasattr(database, "render_as_string"):
        return str(database.render_as_string(hide_password=False))
    if database is None:
        return None
    if not isinstance(database, str | os.PathLike) or not os.fspath(database):
        raise OptionError(f"{option('database')} takes a URL, or the path of an SQLite or DuckDB file.")
    return str(os.fspath(database))


def database_kind(path: object) -> str | None:
    """Return `SQLite` or `DuckDB` for the path of such a database, and None for anything else."""
    if not isinstance(path, str | os.PathLike) or not os.path.isfile(path):  # noqa: PTH113
        return None
    with open(path, "rb") as file:  # noqa: PTH123
        return kind_by_start(file.read(16))


def check_whole_pages(name: str, path: str | os.PathLike[str]) -> None:
    """Refuse an SQLite file that ends within a page, of whose rows SQLite would lose some in silence."""
    with Path(path).open("rb") as file:
        start = file.read(18)
    # The header writes the largest size, 65,536, as 1.
    page = int.from_bytes(start[16:], "big") * (65_536 if start[16:] == b"\0\1" else 1)
    if kind_by_start(start) == "SQLite" and Path(path).stat().st_size % max(page, 1):
        raise InputError(f"{name} is a database that is cut short. Copy or fetch it again.")


def kind_by_start(start: bytes) -> str | None:
    if start.startswith(b"SQLite format 3\0"):
        return "SQLite"
    return "DuckDB" if start[8:12] == b"DUCK" and b"\0" in start[12:16] else None
