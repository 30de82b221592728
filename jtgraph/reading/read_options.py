"""What the caller said about a source. Whatever is left unsaid is detected."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from jtgraph.model.errors import OptionError, did_you_mean, option
from jtgraph.reading.cells import number
from jtgraph.reading.keywords import ColumnName

LAYOUTS = ("baskets", "long", "table")
ROLES = ("flag", "quantity", "category", "list", "bins", "cuts", "item", "id", "skip")
MAX_BINS = 100


@dataclass(frozen=True)
class ReadOptions:
    layout: str | None = None
    basket: tuple[str, ...] = ()
    item: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    keep_empty: bool = False
    ignore_case: bool = False
    by: str | None = None
    by_optional: bool = False
    known: frozenset[str] = frozenset()
    """The items of a catalogue that these rows must agree with."""
    settled: Mapping[str, str] | None = None
    """The roles that an earlier part of the same data was read with."""

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise OptionError(f'"{self.layout}" is no layout. Use baskets, long or table.')
        if self.layout == "table" and self.item is not None:
            raise OptionError(
                f"a table has a column for each item. Leave out {option('item')}, or pass {option('layout', 'long')}."
            )
        for column, role in self.columns.items():
            _check_role(column, role)

    @classmethod
    def of(
        cls,
        basket: ColumnName | Iterable[ColumnName] | None = None,
        item: ColumnName | None = None,
        columns: Mapping[Any, str] | None = None,
        **others: Any,
    ) -> "ReadOptions":
        """Return the options for the keywords of `read`, in which a column may go by a number."""
        known = [option.name for option in fields(cls)]
        for keyword in others.keys() - known:
            raise OptionError(f'there is no option "{keyword}" for reading.{did_you_mean(keyword, known)}')
        keys = [] if basket is None else [basket] if isinstance(basket, str | int) else basket
        return cls(
            basket=tuple(map(str, keys)),
            item=None if item is None else str(item),
            columns={str(name): role for name, role in (columns or {}).items()},
            **others,
        )

    def like(self, details: Mapping[str, Any]) -> "ReadOptions":
        """Return these options with an earlier part's choices.

        Not its encoding: a part in plain ASCII says nothing about the next.
        """
        return replace(
            self,
            layout=self.layout or details.get("layout"),
            header=details.get("header") if self.header is None else self.header,
            separator=details.get("separator") if self.separator is None else self.separator,
            settled=details.get("columns", {}),
        )

    def knows(self, column: str) -> bool:
        """Whether some known item comes from a table's column of this name."""
        return column in self.known or column in self.known_values

    @cached_property
    def known_values(self) -> dict[str, set[str]]:
        """For each column that known items of the form `column=value` may come from, those values."""
        values: dict[str, set[str]] = {}
        for name in self.known:
            for equals in re.finditer("=", name):
                values.setdefault(name[: equals.start()], set()).add(name[equals.end() :])
        return values


def on_command_line() -> bool:
    return option("layout").startswith("-")


def pasted(**options: object) -> str:
    """Return several options as their user would type them."""
    return (" " if on_command_line() else ", ").join(option(keyword, value) for keyword, value in options.items())


def _check_role(column: str, role: str) -> None:
    name, colon, argument = str(role).partition(":")
    if name not in ROLES or (colon and name not in ("bins", "cuts", "list")):
        raise OptionError(
            f'column "{column}": "{role}" is no role. Use one of {", ".join(ROLES)}.{did_you_mean(name, ROLES)}'
        )
    if name == "bins" and colon and not (argument.isdecimal() and 2 <= int(argument) <= MAX_BINS):
        raise OptionError(f'column "{column}": "{role}" needs from 2 to {MAX_BINS} bins, as in bins:4.')
    if name == "cuts" and any(number(cut.strip()) is None for cut in argument.split(",")):
        raise OptionError(f'column "{column}": "{role}" needs the numbers at which bins start, as in cuts:18,65.')
