"""The blank cells of a table, and what they were taken to mean.

Where a blank is unknown, the row holds the column's blank item, such as `age=?`, and none of its other items. So a
column of flags has three states: `tea`, `tea=?`, and neither, which is a no. Blank items are counted like any other,
and every stored count is a true count of what was seen.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from jtgraph.model.errors import InputError, counted, listed, option

BLANK_SUFFIX = "=?"


def blank_item(column: str) -> str:
    """Return the item that a row holds where its cell of this column is unknown."""
    return column + BLANK_SUFFIX


@dataclass(frozen=True)
class Blanks:
    """How many rows left each column blank. The graph and dumps hold it as its JSON.

    A segment, or some lines taken from a data set, has the same as the whole.

    >>> blanks = Blanks({"age": 4, "tea": 1}, unknown=True)
    >>> blanks.item_hiding("age=old"), blanks.item_hiding("tea"), blanks.item_hiding("jam")
    ('age=?', 'tea=?', None)
    """

    rows: Mapping[str, int] = field(default_factory=dict)
    """By column, for those that have any blank."""
    unknown: bool = False
    """Whether a blank means that the value is not known. Otherwise it means that the column's items are absent."""

    @cached_property
    def items(self) -> Mapping[str, str]:
        """Each blank item with its column. There are none where blanks were read as absent."""
        return {blank_item(column): column for column in self.rows} if self.unknown else {}

    def column_of(self, item: str) -> str | None:
        """Return the column with blanks that an item comes from: its own name, or the longest before an `=` in it."""
        if item in self.items:
            return self.items[item]
        column = item
        while column and column not in self.rows:
            column = column.rpartition("=")[0]
        return column or None

    def item_hiding(self, item: str) -> str | None:
        """Return the blank item of the rows in which it is unknown whether they hold `item`, if there are any."""
        if not self.unknown or item in self.items:
            return None
        column = self.column_of(item)
        return None if column is None else blank_item(column)

    def notes(self, items: Iterable[str]) -> list[str]:
        """Return a note if what is said of these items rests on blank cells that were read as absent."""
        if self.unknown or not self.rows:
            return []
        if not (columns := dict.fromkeys(column for item in items if (column := self.column_of(item)))):
            return []
        cells = counted(sum(self.rows[column] for column in columns), "blank cell")
        return [
            f"the data has {cells} in {listed(columns)}, and this takes a blank for a no. "
            f"To allow for whatever a blank may hide, mine it with {option('missing', 'unknown')}."
        ]

    def recounted(self, counts: Mapping[str, int]) -> "Blanks":
        """Return the blanks with the rows that hold each blank item, given the items' counts."""
        if not self.unknown:
            return self
        return Blanks({column: counts[item] for item, column in self.items.items() if counts.get(item)}, unknown=True)

    @classmethod
    def of_parts(cls, parts: Iterable["Blanks"]) -> "Blanks":
        """Return the blanks of several lots of rows together."""
        rows: Counter[str] = Counter()
        unknown = False
        for part in parts:
            rows.update(part.rows)
            unknown |= part.unknown
        return cls(dict(sorted(rows.items())), unknown)

    def to_json(self) -> dict[str, Any]:
        return {"rows": {column: int(rows) for column, rows in sorted(self.rows.items())}, "unknown": self.unknown}

    @classmethod
    def from_json(cls, value: object) -> "Blanks":
        """Return what `to_json` wrote. It checks every type, since the stored text may have been edited."""
        match value:
            case {"rows": dict(rows), "unknown": bool(unknown)} if all(type(n) is int and n > 0 for n in rows.values()):
                return cls(rows, unknown)
        raise InputError(f'"blanks" cannot be {str(value)[:60]}.')
