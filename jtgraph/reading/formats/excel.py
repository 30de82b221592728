"""One sheet of an Excel workbook."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

import openpyxl

from jtgraph.model.errors import InputError, JtgraphError, listed, notice, option, quoted
from jtgraph.reading.formats.delimited import delimited_grid
from jtgraph.reading.grid import Grid, as_cell, dense_blocks, in_batches
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.streams import Opened

_MAX_ROWS = 1 << 20
_HEAD = 1000


def workbook_grid(file: Opened, request: ReadOptions) -> Grid:
    with _naming_damage(file.name):
        file.stream.seek(0)
        book = openpyxl.load_workbook(file.stream, read_only=True, data_only=True, keep_links=False)
        sheet = _sheet(file.name, book.worksheets, request.sheet)
    details: dict[str, object] = {"format": "xlsx", "sheet": sheet.title}
    rows = _rows(file.name, sheet)
    head = list(islice(rows, _HEAD))
    if all(len(row) <= 1 for _, row in head):
        # A CSV file that was opened with the wrong separator has each line in the first column.
        lines = ([",".join(row) for row in batch] for batch, _ in in_batches(chain(head, rows)))
        return delimited_grid(file.name, lines, request, details)
    margin = min(next(i for i, cell in enumerate(row) if cell) for _, row in head if row)
    width = max(len(row) for _, row in head)
    padded = ((n, _trimmed(row + [""] * (width - len(row)), margin)) for n, row in chain(head, rows))
    return Grid(file.name, dense_blocks(padded, blanks=True), details, padded=True)


def _trimmed(row: list[str], margin: int) -> list[str]:
    """Without the empty columns on the left of the data."""
    return row[margin:] + [cell for cell in row[:margin] if cell]


def _sheet(name: str, sheets: list[Any], wanted: str | None) -> Any:
    for sheet in sheets:
        # Many programs state the sheet's size wrongly.
        sheet.reset_dimensions()
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.casefold() == wanted.casefold():
                return sheet
        raise InputError(f"{name} has no sheet {quoted(wanted)}. It has {listed((s.title for s in sheets), 20)}.")
    shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    heads = {sheet: [row for _, row in islice(_rows(name, sheet), _HEAD) if row] for sheet in shown}
    filled = [sheet for sheet in shown if heads[sheet]]
    if not filled:
        raise InputError(f"{name} has no sheet with data. If its cells are formulas, open it and save it again.")
    most = max(map(_count_cells, heads.values()))
    chosen = next(sheet for sheet in filled if not _is_cover(heads[sheet], most))
    if others := listed(sheet.title for sheet in filled if sheet is not chosen):
        notice(f"{name}: read the sheet {quoted(chosen.title)}, and not {others}. {option('sheet')} chooses another.")
    return chosen


def _count_cells(rows: list[list[str]]) -> int:
    return sum(bool(cell) for row in rows for cell in row)


def _is_cover(rows: list[list[str]], most_cells: int) -> bool:
    """A few narrow lines, beside a sheet that holds much more."""
    narrow = all(sum(map(bool, row)) <= 2 for row in rows)
    return narrow and len(rows) <= 10 and 3 * _count_cells(rows) <= most_cells


def _rows(name: str, sheet: Any) -> Iterator[tuple[int, list[str]]]:
    source, number = islice(sheet.iter_rows(values_only=True), _MAX_ROWS), 0
    while True:
        with _naming_damage(name):
            batch = list(islice(source, 64))
        if not batch:
            return
        for values in batch:
            row = list(map(as_cell, values))
            while row and not row[-1]:
                row.pop()
            number += 1
            yield number, row


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which do not touch the values.
            warnings.simplefilter("ignore")
            yield
    except (JtgraphError, MemoryError):
        raise
    except Exception as error:
        # A damaged workbook fails in the zip, XML or cell code, each with errors of its own.
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again, as .xlsx or CSV.") from error
