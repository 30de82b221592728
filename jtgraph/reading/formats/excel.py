"""One sheet of a workbook: Excel's `.xlsx`, `.xlsb` and `.xls`, or OpenDocument's `.ods`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice

from python_calamine import CalamineSheet, CalamineWorkbook, MergedCellsNotSupported, SheetTypeEnum, SheetVisibleEnum

from jtgraph.model.errors import InputError, JtgraphError, counted, listed, notice, option, quoted
from jtgraph.reading.formats.delimited import delimited_grid
from jtgraph.reading.formats.workbook_marks import Span, marks_of
from jtgraph.reading.grid import Grid, as_cell, dense_blocks, in_batches
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.streams import Opened

_HEAD = 1000


def workbook_grid(file: Opened, request: ReadOptions) -> Grid:
    start = file.head(512)
    with _naming_damage(file.name):
        sheet = _sheet(file.name, CalamineWorkbook.from_filelike(file.stream), request)
        marks = marks_of(file.stream, sheet)
    if hidden := " and ".join(counted(count, f"hidden {what}") for what, count in marks.hidden.items()):
        notice(f"{file.name}: read {hidden} too. To leave such cells out, copy the visible ones to a new sheet.")
    form = "xls" if not start.startswith(b"PK") else "ods" if b"opendocument" in start else "xlsx"
    details: dict[str, object] = {"format": form, "sheet": sheet.name}
    rows = _rows(file.name, sheet, marks.merged)
    head = list(islice(rows, _HEAD))
    if all(len(row) <= 1 for _, row in head):
        # A CSV file that was opened with the wrong separator has each line in the first column.
        lines = ([",".join(row) for row in batch] for batch, _ in in_batches(chain(head, rows)))
        return delimited_grid(file.name, lines, request, details)
    width = max(len(row) for _, row in head)
    padded = ((number, row + [""] * (width - len(row))) for number, row in chain(head, rows))
    return Grid(file.name, dense_blocks(padded, blanks=True), details, padded=True)


def _sheet(name: str, book: CalamineWorkbook, request: ReadOptions) -> CalamineSheet:
    """Return the sheet that is asked for, now or for earlier rows; or else the first with data that is no cover."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    wanted = request.habits.get("sheet", "") if request.sheet is None else request.sheet
    for sheet in sheets:
        if sheet.name.casefold() == wanted.casefold():
            return _load(book, sheet.name)
    if request.sheet is not None:
        raise InputError(f"{name} has no sheet {quoted(wanted)}. It has {listed((s.name for s in sheets), 20)}.")
    return _first_with_data(name, [_load(book, s.name) for s in sheets if s.visible == SheetVisibleEnum.Visible])


def _load(book: CalamineWorkbook, name: str) -> CalamineSheet:
    """Load a sheet with its merged cells, which calamine gives for every format but .ods."""
    try:
        return book.get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:
        return book.get_sheet_by_name(name, load_merged_cells=False)


def _first_with_data(name: str, shown: list[CalamineSheet]) -> CalamineSheet:
    heads = [(sheet, [row for _, row in islice(_rows(name, sheet), _HEAD) if row]) for sheet in shown]
    filled = [(sheet, head) for sheet, head in heads if head]
    if not filled:
        raise InputError(f"{name} has no sheet with data. If its cells are formulas, open it and save it again.")
    most = max(_count_cells(head) for _, head in filled)
    chosen = next(sheet for sheet, head in filled if not _is_cover(head, most))
    if others := listed(sheet.name for sheet, _ in filled if sheet is not chosen):
        notice(f"{name}: read the sheet {quoted(chosen.name)}, and not {others}. {option('sheet')} chooses another.")
    return chosen


def _count_cells(rows: list[list[str]]) -> int:
    return sum(bool(cell) for row in rows for cell in row)


def _is_cover(rows: list[list[str]], most_cells: int) -> bool:
    """Whether these are a few narrow lines, beside a sheet that holds much more."""
    narrow = all(sum(map(bool, row)) <= 2 for row in rows)
    return narrow and len(rows) <= 10 and 3 * _count_cells(rows) <= most_cells


def _rows(name: str, sheet: CalamineSheet, merged: Iterable[Span] = ()) -> Iterator[tuple[int, list[str]]]:
    """Yield the numbered rows, without the empty columns on their left or the empty cells at their ends.

    A cell that is merged over several rows holds for each of them.
    """
    if sheet.start is None:
        return
    waiting, left = sorted(merged, key=lambda span: -span[1]), sheet.start[1]
    held: dict[int, tuple[int, str]] = {}
    with _naming_damage(name):
        for number, values in enumerate(sheet.iter_rows(), 1):
            row = list(map(as_cell, values))
            while waiting and waiting[-1][1] < number:
                column, _, last = waiting.pop()
                if 0 <= column - left < len(row):
                    held[column - left] = last, row[column - left]
            for column, (last, text) in held.items():
                if number <= last + 1 and any(row):
                    row[column] = text
            while row and not row[-1]:
                row.pop()
            yield number, row


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (JtgraphError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        # A panic in calamine's Rust code arrives as no Exception.
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). Save it again as .xlsx or CSV, with no password."
        ) from error
