"""Rows as text that reads back as the same rows, the empty ones too."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from itertools import chain

import numpy as np

from jtgraph.model.dataset import NO_LABEL, DataSet
from jtgraph.views.text import csv_cell, printable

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
    names = list(_columns(data))
    values = [value_of(item, column) for column, items in data.categories.items() for item in items]
    values += data.labels.values if data.labels else ()
    changed = [name for name in names if csv_cell(name) != name] + [value for value in values if _cell(value) != value]
    if changed:
        return f'CSV has to escape the name "{changed[0]}", which then reads back changed'
    if set(names) <= {"0", "1"} and not data.categories:
        return "in CSV these items' names look like a row of data"
    return f"CSV has a column for each of the {len(names):,} items" if len(names) > MAX_COLUMNS else ""


def numbered_columns(data: DataSet) -> list[str]:
    """Return the columns of categories whose values are all numbers, which a reader may take for measurements."""
    return [
        column
        for column, items in data.categories.items()
        if all(_NUMBER.fullmatch(value_of(item, column)) for item in items)
    ]


def as_csv(data: DataSet) -> Iterator[str]:
    """Yield a table with a column for each variable, and one of 0 and 1 for each other item.

    In a file of baskets an empty row would be a blank line, which readers skip.
    """
    yield _csv([list(map(csv_cell, _columns(data)))])
    if data.categories or data.labels:
        yield from map(_csv, _cells(data, _cell))
        return
    blank = np.frombuffer(",".join("0" * len(data.items)).encode() + b"\n", dtype=np.uint8)
    step = max(1, _BLOCK_BYTES // len(blank))
    for start in range(0, data.rows, step):
        part = data.take(np.arange(start, min(start + step, data.rows)))
        block = np.tile(blank, (part.rows, 1))
        block[np.repeat(np.arange(part.rows), np.diff(part.indptr)), 2 * part.indices] = ord("1")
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
    """Return each column's items with their cells. Columns go by name, or by number where all are numbers."""
    columns = {name: {item: value_of(item, name) for item in items} for name, items in data.categories.items()}
    values = {item for items in data.categories.values() for item in items}
    columns |= {item: {item: "1"} for item in data.items if item not in values}
    if data.labels:
        columns[data.labels.column] = {value: "" if value == NO_LABEL else value for value in data.labels.values}
    if not data.categories:
        return columns
    numbered = all(name.isdecimal() for name in columns)
    return dict(sorted(columns.items(), key=lambda column: (len(column[0]) * numbered, column[0])))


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
    blank = np.array(["" if name in data.categories else "0" for name in columns], dtype=object)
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


def _csv(lines: list[list[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
    return text.getvalue()
