"""A table as it was written, cell by cell, beside the rows that it reads as. Filling its blanks needs both."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from jtgraph.model.dataset import DataSet, clean
from jtgraph.model.errors import InputError, OptionError, counted, listed, notice, option
from jtgraph.model.snapshot import Snapshot
from jtgraph.reading.cells import LIST, Kind, is_id, kind
from jtgraph.reading.formats.sql_query import chosen_source
from jtgraph.reading.further.plan import FurtherPlanner
from jtgraph.reading.further.request import FurtherOptions, merged_options
from jtgraph.reading.grid import Block, Grid, dense_blocks
from jtgraph.reading.joined import joined_source, open_source
from jtgraph.reading.layouts.blank_cells import decoded
from jtgraph.reading.layouts.guess_roles import Column
from jtgraph.reading.layouts.planner import Planner
from jtgraph.reading.layouts.preview import ReadPlan, is_unnamed
from jtgraph.reading.layouts.read_rows import data_blocks
from jtgraph.reading.layouts.read_table import Gaps
from jtgraph.reading.parts import is_pattern
from jtgraph.reading.read import read, read_for
from jtgraph.reading.read_options import ReadOptions

_ON_MEANINGS = ("columns", "weight", "blank", "ignore_case", "decimal")
"""The options that say what the cells mean. The others say where they are."""
_ON_ITEMS = ("basket", "item", "only", "names", "group", "skip_items", "transpose", "by")
"""The options under which an item is no longer one value of one column."""
_MOST_NUMBERS = 50
"""A column with more distinct numbers is cut into ranges. With fewer, as in a rating or a count, each is a value."""
_RANGES = "bins:10"


@dataclass(frozen=True, eq=False)
class WrittenTable:
    """Every line of a source, with its titles, header and notes."""

    name: str
    lines: list[list[str]]
    rows: list[int]
    """The lines that are rows of data."""
    columns: list[str]
    details: Mapping[str, object]
    """The source's format, as in a grid."""
    request: ReadOptions

    def cells(self, column: int) -> list[str]:
        """Return a column's cell in each row. A row may stop at its last value."""
        rows = map(self.lines.__getitem__, self.rows)
        return [row[column] if column < len(row) else "" for row in rows]

    def is_blank(self, column: int, cell: str) -> bool:
        """Say whether a cell gives no answer, as opposed to one that its column's role has no meaning for."""
        text = clean(cell)
        return kind(text) is Kind.MISSING or self.request.is_blank_code(self.columns[column], text)


def read_written(source: Any, catalogue: Snapshot | None, options: Mapping[str, Any]) -> tuple[WrittenTable, DataSet]:
    """Return a table's cells, and a line of data for each of its rows, with the blanks unknown.

    With a catalogue the rows are read as its own were.
    """
    request = _request(catalogue, options)
    source = joined_source(chosen_source(source, options), request)
    if isinstance(source, DataSet) or is_pattern(source):
        raise InputError("filling needs the cells of one table. Give a file, a folder of parts or a frame.")
    table, grid, plan = _held(source, request)
    meanings: dict[str, Any] = {keyword: options.get(keyword) for keyword in _ON_MEANINGS} | {"missing": "unknown"}
    if catalogue is None:
        meanings["columns"] = _roles_of_numbers(table, grid, plan) | dict(options.get("columns") or {})
        data = read(grid, **meanings)
    else:
        data = read_for(grid, catalogue, by_optional=True, transpose=False, **meanings)
    if data.lines != len(table.rows):
        raise InputError(f"not every line of {table.name} counts as a row. Leave out those whose weight is 0.")
    return table, data


def plain_text(cell: str) -> str:
    """Return a cell as text. One that was a list in its source becomes JSON."""
    return json.dumps(cell.split(LIST)[1:], ensure_ascii=False) if cell.startswith(LIST) else cell


def _request(catalogue: Snapshot | None, options: Mapping[str, Any]) -> ReadOptions:
    if unfit := [keyword for keyword in _ON_ITEMS if options.get(keyword) not in (None, False)]:
        raise OptionError(f"{option(unfit[0])} does not apply to filling, which keeps a table's cells where they are.")
    for keyword, needed in (("layout", "table"), ("missing", "unknown")):
        if options.get(keyword) not in (None, needed):
            raise OptionError(f"filling needs {option(keyword, needed)}. Leave {option(keyword)} out.")
    request = ReadOptions.of({**options, "missing": "unknown"})
    if catalogue is None:
        return request
    stated = {keyword for keyword, value in options.items() if value is not None} | {"transpose", "missing"}
    return merged_options(request, catalogue, stated, scored=True)


def _held(source: Any, request: ReadOptions) -> tuple[WrittenTable, Grid, ReadPlan]:
    """Return all the lines of a source, a grid of its rows of data alone, and the plan that found them."""
    planner = FurtherPlanner(request) if isinstance(request, FurtherOptions) else Planner(request)
    with open_source(source, request) as opened:
        blocks = list(opened.blocks)
    grid, plan = planner.make_plan(replace(opened, blocks=iter(blocks)))
    _check_table(grid, plan)
    header = [] if grid.names is None else [list(grid.names)]
    lines = header + [row for block in blocks for row in grid.rows(block)]
    of_data = list(Gaps(grid, request).passing(data_blocks(grid, plan)))
    rows = [len(header) + place for place in _places(_numbers(blocks), _numbers(of_data))]
    if "encoding" in grid.details or "sheet" in grid.details:
        rows = _without_empty_end(grid.name, lines, rows)
    table = WrittenTable(grid.name, lines, rows, plan.names, grid.details, request)
    return table, _plain_grid(table, grid, plan), plan


def _check_table(grid: Grid, plan: ReadPlan) -> None:
    if plan.layout != "table" or grid.tailed:
        raise InputError(
            f"{grid.name} is not a table with a column for each question, so it has no blanks to fill. "
            f"If it is one, pass {option('layout', 'table')}."
        )
    named = Counter(name for name in plan.names if not is_unnamed(name))
    if twice := [name for name, count in named.items() if count > 1]:
        raise InputError(f"{grid.name} has two columns named {listed(twice)}. Rename one, so that each can be filled.")


def _numbers(blocks: list[Block]) -> list[int]:
    return [number for block in blocks for number in block.lines.tolist()]


def _places(numbers: list[int], wanted: list[int]) -> list[int]:
    """Return where the wanted lines are among all, by their numbers. The parts of a folder each number theirs anew."""
    lines = enumerate(numbers)
    return [next(place for place, number in lines if number == own) for own in wanted]


def _without_empty_end(source: str, lines: list[list[str]], rows: list[int]) -> list[int]:
    """Leave out the empty rows below the last value, which are only the rest of a sheet."""
    end = len(rows)
    while end and not "".join(lines[rows[end - 1]]).strip():
        end -= 1
    if end < len(rows):
        notice(f"{source}: left {counted(len(rows) - end, 'empty row')} at the end unfilled.")
    return rows[:end]


def _plain_grid(table: WrittenTable, grid: Grid, plan: ReadPlan) -> Grid:
    width = len(plan.names)
    rows = ((row, (table.lines[line] + [""] * width)[:width]) for row, line in enumerate(table.rows, 1))
    names = plan.names if plan.headed else None
    return Grid(
        grid.name,
        dense_blocks(rows),
        grid.details,
        names=names,
        headless=not names,
        layout="table",
        roles=grid.roles,
        footless=True,
    )


def _roles_of_numbers(table: WrittenTable, grid: Grid, plan: ReadPlan) -> dict[str, str]:
    """Return a role for each column of numbers that has none yet, under which its blanks can get a number.

    Mining would leave measurements out, and would ask of a count only whether it is above 0.
    """
    roles: dict[str, str] = {}
    if "*" in table.request.columns:
        return roles
    for index, name in enumerate(table.columns):
        if index in plan.roles or index in grid.roles or is_id(name) or is_unnamed(name):
            continue
        counts: Counter[str] = Counter()
        for cell, count in Counter(table.cells(index)).items():
            counts[clean(cell)] += count
        column = decoded(Column(name, counts), table.request)
        if column.numeric and not column.flags and not _numbers_rows(column):
            roles[name] = "category" if len(column.filled) <= _MOST_NUMBERS else _RANGES
    return roles


def _numbers_rows(column: Column) -> bool:
    """Say whether a column counts the rows off, under a name that does not say so."""
    span = max(column.amounts) - min(column.amounts)
    return column.whole and len(column.amounts) == column.rows > span
