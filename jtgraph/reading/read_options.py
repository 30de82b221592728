"""What the caller said about a source. Whatever is left unsaid is detected."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from jtgraph.model.dataset import clean
from jtgraph.model.errors import OptionError, did_you_mean, option
from jtgraph.model.options import whole_number
from jtgraph.reading.cells import Kind, kind, without_point
from jtgraph.reading.keywords import QUERY_KEYWORDS, ReadKeywords
from jtgraph.reading.roles import LAYOUTS, Role

MAX_HEADER_LINES = 500
LOOKUPS = ("names", "group")


@dataclass(frozen=True)
class ReadOptions:
    layout: str | None = None
    basket: tuple[str, ...] = ()
    item: str | None = None
    columns: Mapping[str, Role] = field(default_factory=dict)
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
    missing: str | None = None
    blank: tuple[str, ...] = ()
    group: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None

    lookups: Mapping[str, Any] = field(default_factory=dict)
    """The files that give `names` and `group`, once the items show which of their columns holds the keys."""
    habits: Mapping[str, str] = field(default_factory=dict)
    """Those of earlier rows."""

    settled: Mapping[str, Role] | None = None
    """The roles that an earlier part of the same data was read with."""
    date_order: str = ""
    """That of earlier rows, for dates that do not show their own."""
    known: frozenset[str] = frozenset()
    """Names that are known to be items."""
    usual_columns: Mapping[str, Role] = field(default_factory=dict)
    """The header of earlier rows, which these need not share."""
    usual_separator: str | None = None
    """That of earlier rows, which holds unless the lines show another."""
    by_optional: bool = False
    every_row: bool = False
    """No last row is taken for totals or a note, since the caller has a value for each."""

    def __post_init__(self) -> None:
        if self.layout not in (None, *LAYOUTS):
            raise OptionError(f'"{self.layout}" is no layout. Use baskets, long or table.')
        if self.missing not in (None, "absent", "unknown"):
            raise OptionError(f"{option('missing')} must be absent or unknown, not {self.missing!r}.")
        if self.decimal not in (None, "comma", "point"):
            raise OptionError(f"{option('decimal')} must be comma or point, not {self.decimal!r}.")
        if self.blanks_unknown and (self.group or "group" in self.lookups):
            raise OptionError(
                f"with {option('missing', 'unknown')}, a blank may hide any member of a group. "
                f"Leave out that or {option('group')}."
            )
        for keyword, unfit in (("item", ("table",)), ("only", ("table", "baskets"))):
            if getattr(self, keyword) and self.layout in unfit:
                raise OptionError(
                    f"{option(keyword)} does not apply to the layout {self.layout}. "
                    f"Leave it out, or pass {option('layout', 'long')}."
                )
        if self.header_lines and self.header is False:
            raise OptionError(f"{option('header_lines')} contradicts {option('header', False)}. Pass one of them.")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "ReadOptions":
        """Return the options for the keywords of `read`, in which a column may go by a number and None is not given."""
        known = ReadKeywords.__annotations__
        if keyword := min(keywords.keys() - known, default=""):
            raise OptionError(f'there is no option "{keyword}" for reading.{did_you_mean(keyword, known)}')
        given = {key: value for key, value in keywords.items() if value is not None and key not in QUERY_KEYWORDS}
        for keyword in given.keys() & {"item", "by", "weight"}:
            # Labels or weights for each row are no matter for the file.
            given[keyword] = str(given[keyword]) if keyword == "item" or is_column(given[keyword]) else None
        for keyword in given.keys() & {"basket", "only", "skip_items", "blank"}:
            given[keyword] = tuple(map(str, [given[keyword]] if is_column(given[keyword]) else given[keyword]))
        if "header_lines" in given:
            given["header_lines"] = whole_number("header_lines", given["header_lines"], 0, MAX_HEADER_LINES)
            given.setdefault("header", given["header_lines"] > 0)
        given["columns"] = {str(name): Role.asked(name, str(role)) for name, role in given.get("columns", {}).items()}
        lookups = {keyword: given.pop(keyword) for keyword in given.keys() & LOOKUPS}
        return cls(**given, lookups=lookups)

    def like(self, details: Mapping[str, Any]) -> "ReadOptions":
        """Return these options with an earlier part's choices.

        Not its encoding: a part in plain ASCII says nothing about the next.
        """
        return replace(
            self,
            layout=self.layout or details.get("layout"),
            header=details.get("header") if self.header is None else self.header,
            separator=details.get("separator") if self.separator is None else self.separator,
            settled={name: Role.parse(role) for name, role in details.get("columns", {}).items()},
            date_order=details.get("date_order", ""),
            habits=details.get("habits", {}),
        )

    @property
    def is_first(self) -> bool:
        """Whether no rows came before these, in another part or in a catalogue."""
        return self.settled is None

    @property
    def blanks_unknown(self) -> bool:
        return self.missing == "unknown"

    def is_blank_code(self, column: str, cell: str) -> bool:
        """Say whether a cell is a code for a blank: one of `blank`, or with unknown blanks a word such as NA."""
        word = without_point(cell).casefold()
        if word in self._blank_codes or f"{column.casefold()}={word}" in self._blank_codes:
            return True
        # Among words, "None" is mostly an answer.
        usual = self.blanks_unknown and kind(cell) is Kind.MISSING and word not in ("", "none")
        return usual and f"{column}={cell}" not in self.known

    @cached_property
    def _blank_codes(self) -> set[str]:
        return {without_point(clean(code)).casefold() for code in self.blank}

    @cached_property
    def asked_names(self) -> set[str]:
        """What the options may call columns, in lower case."""
        texts = (self.by, self.weight, *self.only)
        starts = [re.split(r"[:*<>!=]", text)[0].strip() for text in texts if text]
        return {name.casefold() for name in (*self.basket, self.item, *self.columns, *texts, *starts) if name}


def is_column(value: object) -> bool:
    """Whether an option's value names a column, as opposed to giving something for each row."""
    return isinstance(value, str) or not isinstance(value, Iterable)


def on_command_line() -> bool:
    return option("layout").startswith("-")


def pasted(**options: object) -> str:
    """Return several options as their user would type them."""
    return (" " if on_command_line() else ", ").join(option(keyword, value) for keyword, value in options.items())
