"""A second file that says something of each item, such as its name or its group."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from jtgraph.model.dataset import clean
from jtgraph.model.errors import InputError, listed, notice, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import Kind, is_code, is_heading, is_row_number, is_thing, kind, without_point
from jtgraph.reading.formats.dispatch import open_grid
from jtgraph.reading.grid import as_cell
from jtgraph.reading.names import distinct_names
from jtgraph.reading.read_options import ReadOptions


@dataclass(frozen=True)
class Lookup:
    source: str
    rows: list[list[str]]
    """All of one length. The first may be a header."""
    keyword: str
    """The option that gave it: `names` or `group`."""
    wanted: int | None = None
    """The column that holds the values, if it was named."""

    def for_items(self, items: Collection[str], columns: Collection[str], habits: dict[str, str]) -> dict[str, str]:
        """Return each key's value, given some of the data's items and the names of the columns that hold them.

        The choice of the keys' column is noted in `habits`, unless it stands there already.
        """
        header, point = self.rows[0], f"key of {self.keyword}"
        # A name follows its id, whereas a group may stand before its item.
        others = range(1, len(header) - (self.keyword == "names"))
        keys = [key for key in (0, *filter(self._is_unique, others)) if key != self.wanted] or [1]
        if len(keys) > 1 and habits.get(point) not in [header[key] for key in keys]:
            habits[point] = header[max(keys, key=partial(self._fitness, items=set(items), columns=columns))]
            if self.keyword == "names" and habits[point] != header[0]:
                notice(
                    f"{self.source}: the ids are taken from the column with {quoted(habits[point])}, and not the first."
                )
        key = max(keys, key=lambda own: header[own] == habits.get(point))
        values = self._pairs(key, self._values_of(key) if self.wanted is None else self.wanted)
        if self.keyword == "names":
            return distinct_names(values)
        if header[key] not in items and is_heading(header[key]):
            values.pop(header[key], None)
        return values

    def _column(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def _is_unique(self, column: int) -> bool:
        return len(set(self._column(column))) >= th.UNIQUE * len(set(map(tuple, self.rows)))

    def _fitness(self, key: int, items: set[str], columns: Collection[str]) -> tuple[bool, bool, bool, int]:
        """Rank a column as the keys: by its name, by the items that it holds, and by following the rows' numbers."""
        heading, cells = self.rows[0][key], set(map(without_point, self._column(key)))
        held = sum(without_point(item) in cells for item in items)
        named = held > 0 and heading.casefold() in map(str.casefold, columns)

        most = held >= max(len(items) / 2, 1)
        return named, most, key == 1 and held > 0 and self._starts_with_row_numbers(), 0 if most else held

    def _starts_with_row_numbers(self) -> bool:
        """Whether the first column is named as the rows' numbers, or counts up before one that is named as an id."""
        (first, second, *_), cells = self.rows[0], self._column(0)[1:]
        counting = all(map(str.isdecimal, cells)) and all(int(b) - int(a) == 1 for a, b in pairwise(cells))
        like_id = is_code(second) or is_thing(second) or any(map(str.isdigit, second))
        return is_row_number(first) or (counting and like_id and not is_thing(first))

    def _values_of(self, key: int) -> int:
        """Return the first column after the keys that holds words, for names, or values that recur, for groups."""
        others = [(key + step) % len(self.rows[0]) for step in range(1, len(self.rows[0]))]
        if self.keyword == "names":
            return next((c for c in others if c > key and Kind.TEXT in map(kind, self._column(c)[1:])), others[0])
        return next((c for c in others if not self._is_unique(c)), others[0])

    def _pairs(self, key: int, value: int) -> dict[str, str]:
        noun, found = self.keyword.removesuffix("s"), dict[str, str]()
        for one, other in zip(self._column(key), self._column(value), strict=True):
            if one and other and found.setdefault(one, other) != other:
                raise InputError(
                    f"{self.source}: {quoted(one)} has two {noun}s, {quoted(found[one])} and {quoted(other)}. Keep one."
                )
        if not found:
            raise InputError(f"{self.source} holds no {noun}s. Give it a column of ids, and then one of their {noun}s.")
        return found


def with_lookups(
    request: ReadOptions, items: Collection[str], columns: Collection[str], habits: dict[str, str]
) -> ReadOptions:
    """Return the options with `names` and `group` taken from their lookups, given the items and their columns."""
    names, group = request.lookups.get("names"), request.lookups.get("group")
    if names:
        request = replace(request, names=names.for_items(items, columns, habits))
    if group:
        named = {*items, *filter(None, map(request.names.get, items))}
        request = replace(request, group=group.for_items(named, columns, habits))
    return replace(request, lookups={})


def read_lookup(source: Any, keyword: str) -> Lookup:
    """Return the lookup in a mapping, a frame or a file. For groups, `FILE:COLUMN` names their column."""
    if isinstance(source, Lookup):
        return source
    column = ""
    if keyword == "group" and isinstance(source, str) and ":" in source[2:] and not Path(source).exists():
        source, _, column = source.rpartition(":")
    if hasattr(source, "items") and not hasattr(source, "columns"):
        where, rows = f"the {keyword}", [list(map(as_cell, pair)) for pair in source.items()]
        wanted: int | None = 1
    else:
        where, rows = _rows_of(source)
        wanted = _column_named(where, rows, column) if column else None
    rows = [list(map(clean, row)) for row in rows if len(row) > 1] or [["", ""]]
    width = max(map(len, rows))
    return Lookup(where, [row + [""] * (width - len(row)) for row in rows], keyword, wanted)


def _rows_of(source: Any) -> tuple[str, list[list[str]]]:
    with open_grid(source, ReadOptions(layout="baskets", header=False)) as grid:
        rows = [row for block in grid.blocks for row in grid.rows(block)]
    if grid.names and grid.details["format"] == "JSON" and len(rows) == 1:
        return grid.name, list(map(list, zip(grid.names, rows[0], strict=False)))
    if grid.details.get("separator") == " ":
        return grid.name, [[row[0], " ".join(row[1:])] for row in rows if row[1:]]
    return grid.name, [grid.names, *rows] if grid.names else rows


def _column_named(source: str, rows: list[list[str]], name: str) -> int:
    header = next((row for row in rows if row[1:]), [])
    for column, own in enumerate(header):
        if clean(own).casefold() == clean(name).casefold():
            return column
    raise InputError(f"{source} has no column {quoted(name)}. Its first line has {listed(header, 12)}.")
