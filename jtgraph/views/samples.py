"""Rows as text that reads back as the same rows, the empty ones too."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import chain

import numpy as np

from jtgraph.model.dataset import NO_LABEL, DataSet
from jtgraph.views.text import csv_cell, csv_text, printable

MAX_COLUMNS = 2_000
_BLOCK_BYTES = 1 << 22
_FLAGS_SHOWN = 20
_NUMBER = re.compile(r"-?[0-9]*\.?[0-9]+")
_NEGATIVE = re.compile(r"-[-0-9.e]*")


def value_of(item: str, column: str) -> str:
    """Return the cell that an item of a column of categories stands for."""
    return item.removeprefix(f"{column}=")


def why_not_csv(data: DataSet) -> str:
    """Return what would go wrong if the rows were written as CSV, or nothing."""
    columns = _columns(data)
    names, values = list(columns), [value for column in data.categories for value in columns[column].values()]
    values += data.labels.values if data.labels else ()
    changed = [name for name in names if csv_cell(name) != name] + [value for value in values if _cell(value) != value]
    if changed:
        return f'CSV has to escape the name "{changed[0]}", which then reads back changed'
    if set(names) <= {"0", "1"} and not data.categories:
        return "in CSV these items' names look like a row of data"
    return f"CSV has a column for each of the {len(names):,} items" if len(names) > MAX_COLUMNS else ""


def numbered_columns(data: DataSet) -> list[str]:
    """Return the columns of categories whose values are all numbers, which a reader may take for measurements."""
    columns = _columns(data)
    values = {name: filter(None, columns[name].values()) for name in data.categories if name not in columns[name]}
    return [name for name, cells in values.items() if all(map(_NUMBER.fullmatch, cells))]


def as_csv(data: DataSet) -> Iterator[str]:
    """Yield a table with a column for each variable, and one of 0 and 1 for each other item.

    In a file of baskets an empty row would be a blank line, which readers skip.
    """
    yield csv_text([list(map(csv_cell, _columns(data)))])
    if data.categories or data.labels:
        yield from map(csv_text, _cells(data, _cell))
        return
    blank = np.frombuffer(",".join("0" * len(data.items)).encode() + b"\n", dtype=np.uint8)
    place = {item: i for i, item in enumerate(_columns(data))}
    offsets = 2 * np.array([place[item] for item in data.items], dtype=np.intp)
    step = max(1, _BLOCK_BYTES // len(blank))
    for start in range(0, data.rows, step):
        part = data.take(np.arange(start, min(start + step, data.rows)))
        block = np.tile(blank, (part.rows, 1))
        block[np.repeat(np.arange(part.rows), np.diff(part.indptr)), offsets[part.indices]] = ord("1")
        yield block.tobytes().decode()


def as_json(data: DataSet) -> Iterator[str]:
    """Yield a list of rows, each a list of its items."""
    for number, row in enumerate(data):
        yield (",\n  " if number else "[\n  ") + json.dumps(row)
    yield "\n]\n"


def as_lines(data: DataSet) -> Iterator[str]:
    """Yield the rows for people: a table where there are variables and few other columns, or else a basket a line."""
    columns = _columns(data)
    if not data.categories or len(columns) > len(data.categories) + _FLAGS_SHOWN:
        for row in data:
            yield (", ".join(map(printable, row)) or "(empty)") + "\n"
        return
    widths = [max(len(printable(text)) for text in (name, *values.values())) for name, values in columns.items()]
    for block in chain([[list(map(printable, columns))]], _cells(data, printable)):
        yield from ("  ".join(map(str.ljust, line, widths)).rstrip() + "\n" for line in block)


def _columns(data: DataSet) -> dict[str, dict[str, str]]:
    """Return each column's items with their cells, in the order of the file that was mined.

    Where that is not known, columns go by name, or by number where all are numbers.
    """
    columns = {name: {item: _text(item, name, data) for item in items} for name, items in data.categories.items()}
    values = {item for items in data.categories.values() for item in items}
    columns |= {item: {item: "1"} for item in data.items if item not in values}
    if data.labels:
        columns[data.labels.column] = {value: "" if value == NO_LABEL else value for value in data.labels.values}
    order = data.details.get("order")
    places = {name: place for place, name in enumerate(order)} if isinstance(order, list) else {}
    numbered = bool(data.categories) and all(name.isdecimal() for name in columns)
    names = sorted(columns, key=lambda name: (_place(name, places), len(name) * numbered, name))
    return {name: columns[name] for name in names}


def _place(name: str, places: Mapping[str, int]) -> int:
    """Return the place in the file of a column, or of the column that an item is a value of. Later ones come last."""
    while name and name not in places:
        name = name.rpartition("=")[0]
    return places.get(name, len(places))


def _text(item: str, column: str, data: DataSet) -> str:
    """Return the cell that an item of a variable stands for. A column of flags is a variable if it has blanks."""
    if item in data.blanks.items:
        return ""
    return "1" if item == column else value_of(item, column)


def _cells(data: DataSet, escape: Callable[[str], str]) -> Iterator[list[list[str]]]:
    """Yield the table's lines, a block at a time."""
    columns, label = _columns(data), data.labels.column if data.labels else None
    places = {
        item: (place, escape(cell))
        for place, (name, cells) in enumerate(columns.items())
        for item, cell in cells.items()
        if name != label
    }
    place_of = np.array([places[item][0] for item in data.items], dtype=np.intp)
    cell_of = np.array([places[item][1] for item in data.items], dtype=object)
    blank = np.array(["0" if name in cells else "" for name, cells in columns.items()], dtype=object)
    step = max(1, _BLOCK_BYTES // 8 // len(columns))
    for start in range(0, data.lines, step):
        part = data.take(np.arange(start, min(start + step, data.lines)))
        block = np.tile(blank, (part.lines, 1))
        block[np.repeat(np.arange(part.lines), np.diff(part.indptr)), place_of[part.indices]] = cell_of[part.indices]
        if part.labels:
            texts = np.array([escape(cell) for cell in columns[part.labels.column].values()], dtype=object)
            block[:, list(columns).index(part.labels.column)] = texts[part.labels.codes]
        yield block.tolist()


def _cell(value: str) -> str:
    """Escape a value, unless it is a negative number or a bin of such, in which a spreadsheet finds nothing to run."""
    return value if _NEGATIVE.fullmatch(value) else csv_cell(value)
