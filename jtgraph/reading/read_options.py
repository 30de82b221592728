"""What the caller said about a source. Whatever is left unsaid is detected."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from jtgraph.model.errors import OptionError, did_you_mean, option
from jtgraph.model.options import whole_number
from jtgraph.reading.cells import number, stem
from jtgraph.reading.keywords import ReadKeywords
from jtgraph.reading.recorded import LAYOUTS, Recorded

ROLES = ("flag", "quantity", "category", "list", "bins", "cuts", "item", "id", "skip", "absent")
MAX_BINS = 100
MAX_HEADER_LINES = 500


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
    weight: str | None = None
    only: tuple[str, ...] = ()
    header_lines: int | None = None
    transpose: bool = False
    names: Mapping[str, str] = field(default_factory=dict)
    skip_items: tuple[str, ...] = ()

    settled: Mapping[str, str] | None = None
    """The roles that an earlier part of the same data was read with."""
    date_order: str = ""
    """That of earlier rows, for dates that do not show their own."""
    recorded: Recorded | None = None
    """The reading of a catalogue that these rows must agree with."""
    known: frozenset[str] = frozenset()
    """That catalogue's items."""
    by_optional: bool = False
    counted: bool = False
    """Whether the rows will be counted into that catalogue, so that a doubt must stop them."""

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise OptionError(f'"{self.layout}" is no layout. Use baskets, long or table.')
        for keyword, unfit in (("item", ("table",)), ("only", ("table", "baskets"))):
            if getattr(self, keyword) and self.layout in unfit:
                raise OptionError(
                    f"{option(keyword)} does not apply to the layout {self.layout}. "
                    f"Leave it out, or pass {option('layout', 'long')}."
                )
        if self.header_lines and self.header is False:
            raise OptionError(f"{option('header_lines')} contradicts {option('header', False)}. Pass one of them.")
        for column, role in self.columns.items():
            _check_role(column, role)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        """Return the options for the keywords of `read`, in which a column may go by a number and None is not given."""
        known = ReadKeywords.__annotations__
        for keyword in keywords.keys() - known:
            raise OptionError(f'there is no option "{keyword}" for reading.{did_you_mean(keyword, known)}')
        given = {keyword: value for keyword, value in keywords.items() if value is not None}
        for keyword in given.keys() & {"item", "by", "weight"}:
            # Labels or weights for each row are no matter for the file.
            given[keyword] = str(given[keyword]) if keyword == "item" or is_column(given[keyword]) else None
        for keyword in given.keys() & {"basket", "only", "skip_items"}:
            given[keyword] = tuple(map(str, [given[keyword]] if is_column(given[keyword]) else given[keyword]))
        if "header_lines" in given:
            given["header_lines"] = whole_number("header_lines", given["header_lines"], 0, MAX_HEADER_LINES)
            given.setdefault("header", given["header_lines"] > 0)
        given["columns"] = {str(name): role for name, role in given.get("columns", {}).items()}
        return cls(**given)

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
            date_order=details.get("date_order", ""),
        )

    @property
    def is_first(self) -> bool:
        """Whether no rows came before these, in another part or in a catalogue."""
        return self.settled is None and self.recorded is None

    @cached_property
    def asked_names(self) -> set[str]:
        """What the options may call columns, in lower case."""
        texts = (self.by, self.weight, *self.only)
        starts = [re.split(r"[:*<>!=]", text)[0].strip() for text in texts if text]
        return {name.casefold() for name in (*self.basket, self.item, *self.columns, *texts, *starts) if name}

    @cached_property
    def known_stems(self) -> set[str | None]:
        """What stands before the number in the known items that are serials."""
        return set(map(stem, self.known))

    def knows(self, column: str) -> bool:
        """Whether some known item comes from a table's column of this name."""
        return column in self.known or column in self.known_values

    @cached_property
    def known_values(self) -> dict[str, set[str]]:
        """For each column that known items of the form `column=value` may come from, those values."""
        values: dict[str, set[str]] = {}
        for name in self.known:
            for column, value in splits(name):
                values.setdefault(column, set()).add(value)
        return values


def splits(item: str) -> list[tuple[str, str]]:
    """Return each way to read an item as `column=value`."""
    return [(item[: equals.start()], item[equals.end() :]) for equals in re.finditer("=", item)] if "=" in item else []


def is_column(value: object) -> bool:
    """Whether an option's value names a column, as opposed to giving something for each row."""
    return isinstance(value, str) or not isinstance(value, Iterable)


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
