"""The keywords of `read`, for the signatures of functions that pass them on. Nothing here imports NumPy."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, TypedDict

ColumnName = str | int
QUERY_KEYWORDS = ("sql", "database", "parameters")
"""Those that give the rows, and say nothing of how to read them."""


class ReadKeywords(TypedDict, total=False):
    """See `jtgraph.read`. None is the same as leaving one out."""

    layout: str | None
    basket: ColumnName | Iterable[ColumnName] | None
    item: ColumnName | None
    columns: Mapping[Any, str] | None
    header: bool | None
    separator: str | None
    encoding: str | None
    sheet: str | None
    keep_empty: bool | None
    ignore_case: bool | None
    by: ColumnName | Iterable[Any] | None
    weight: ColumnName | Iterable[Any] | None
    only: str | Iterable[str] | None
    header_lines: int | None
    transpose: bool | None
    names: str | PathLike[str] | Mapping[Any, Any] | None
    missing: str | None
    blank: str | float | Iterable[str | float] | None
    skip_items: str | Iterable[str] | None
    group: str | PathLike[str] | Mapping[Any, Any] | None
    decimal: str | None
    sql: str | None
    database: str | PathLike[str] | None
    parameters: Mapping[str, Any] | None
