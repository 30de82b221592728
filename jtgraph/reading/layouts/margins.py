"""Lines among or below the data that are no rows of it: repeats of the header, totals and notes."""

from collections.abc import Iterable, Iterator

from jtgraph.model.dataset import clean
from jtgraph.model.errors import counted, notice, quoted
from jtgraph.reading.cells import Kind, is_flag, kind
from jtgraph.reading.grid import Block, Grid
from jtgraph.reading.headings import is_total
from jtgraph.reading.layouts.plan import Plan, column_names, is_unnamed

_MAX_NOTES = 5
_LAST_ROWS = 50


def without_headers(grid: Grid, plan: Plan, blocks: Iterable[Block]) -> Iterator[Block]:
    """Files that were joined repeat their header."""
    words = (column for column, name in enumerate(plan.names) if kind(name) is Kind.TEXT and not is_unnamed(name))
    column, lines = next(words, None), []
    for block in blocks:
        alike = [] if column is None else block.rows_with(column, plan.names[column])
        repeats = [row for row in alike if column_names(block.row(row)) == plan.names]
        lines += block.lines[repeats].tolist()
        yield block.without(repeats)
    if lines:
        notice(f"{grid.at(lines[0])}: skipped {counted(len(lines), 'repeat')} of the header.")


def without_footer(grid: Grid, plan: Plan, blocks: Iterable[Block]) -> Iterator[Block]:
    last = None
    for block in blocks:
        if last is not None:
            yield last
        last = block
    if last is not None:
        yield _without_totals(grid, plan, _without_notes(grid, plan, last))


def count_notes(rows: list[list[str]], width: int) -> int:
    """How many of the last rows are notes: lone phrases, set off from wider data by a blank line."""
    notes = 0
    for row in reversed(rows):
        cells = list(filter(None, row))
        if not cells and notes:
            return notes
        if cells and not (width > 1 and len(cells) == 1 and " " in row[0] and kind(row[0]) is Kind.TEXT):
            break
        notes += len(cells)
        if notes > _MAX_NOTES:
            break
    return 0


def _last_rows(block: Block) -> dict[int, list[str]]:
    return {row: list(map(clean, block.row(row))) for row in range(max(block.size - _LAST_ROWS, 0), block.size)}


def _without_notes(grid: Grid, plan: Plan, block: Block) -> Block:
    last = _last_rows(block)
    notes = count_notes(list(last.values()), len(plan.names))
    if not notes:
        return block
    first = [row for row, cells in last.items() if any(cells)][-notes]
    where = grid.at(block.lines[first])
    notice(f"{where}: skipped {counted(notes, grid.unit)} as a note below the data: {quoted(last[first][0])}.")
    return block.without(range(first - 1, block.size))


def _without_totals(grid: Grid, plan: Plan, block: Block) -> Block:
    filled = [(row, cells) for row, cells in _last_rows(block).items() if any(cells)]
    if not filled or not _is_totals_row(plan, block, filled[-1][1]):
        return block
    row, cells = filled[-1]
    notice(f"{grid.at(block.lines[row])}: skipped {quoted(next(filter(None, cells)))} as a row of totals.")
    return block.without([row])


def _is_totals_row(plan: Plan, block: Block, cells: list[str]) -> bool:
    words = [(column, cell) for column, cell in enumerate(cells) if kind(cell) not in (Kind.NUMBER, Kind.MISSING)]
    if len(words) != 1 or not is_total(words[0][1]):
        return False
    column, label = words[0]
    if plan.roles.get(column) == "item" and all(cells[key] for key in plan.having("basket") if key < len(cells)):
        return False
    flags = all(is_flag(cell) for cell in cells if cell and cell != label)
    return len(block.rows_with(column, label)) <= 1 and not (flags and label.casefold() == "all")
