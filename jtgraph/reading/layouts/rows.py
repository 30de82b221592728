"""The rows of a grid that are data: without the header, blank lines and totals, and of the right length."""

from collections.abc import Iterator

import numpy as np

from jtgraph.model.errors import InputError, counted, notice, progress
from jtgraph.reading.grid import Block, Grid
from jtgraph.reading.layouts.margins import without_footer, without_headers
from jtgraph.reading.layouts.plan import Plan, is_unnamed

_PROGRESS_ROWS = 1_000_000


def data_blocks(grid: Grid, plan: Plan) -> Iterator[Block]:
    """Blank lines are still there, since what they mean depends on the layout."""
    blocks = _from_row(grid, plan.start)
    if plan.headed and grid.names is None:
        blocks = without_headers(grid, plan, blocks)
        if plan.layout != "baskets":
            blocks = without_footer(grid, plan, blocks)
    for block in blocks:
        if block.places is None:
            _check_lengths(grid, plan, block)
        yield block


def _takes_more_cells(plan: Plan) -> bool:
    """Whether a basket may run on past the named columns."""
    last = plan.roles.get(len(plan.names) - 1, "item")
    return plan.layout == "baskets" and not plan.having("list") and (last == "item" or not plan.headed)


def no_rows(source: str) -> InputError:
    return InputError(f"{source} has no rows. Check that all of it was saved.")


def mention_blanks(grid: Grid, count: int, first: int) -> None:
    if count:
        notice(
            f"{grid.name}: skipped {counted(count, 'blank ' + grid.unit)}, first at {grid.unit} {first}. "
            "--keep-empty counts them as rows with no items."
        )


def _from_row(grid: Grid, start: int) -> Iterator[Block]:
    seen = 0
    for block in grid.blocks:
        if seen + block.size > start and block.size:
            yield block.only(np.arange(seen, seen + block.size) >= start)
        if (seen + block.size) // _PROGRESS_ROWS > seen // _PROGRESS_ROWS:
            progress(f"reading {grid.name}: {counted(seen + block.size, grid.unit)}")
        seen += block.size


def _check_lengths(grid: Grid, plan: Plan, block: Block) -> None:
    width = len(plan.names)
    if (block.lengths == width).all() or _takes_more_cells(plan):
        return
    least = 0 if plan.short_rows or plan.layout == "baskets" else _least_cells(plan)
    odd = (block.lengths > width) | (block.lengths < least)
    for row in np.flatnonzero(odd if block.blank is None else odd & ~block.blank).tolist():
        cells = block.row(row)
        if len(cells) < width or "".join(cells[width:]).strip():
            other = "the header has" if plan.headed else "the other lines have"
            advice = "Put a cell that holds the separator in quotes" if len(cells) > width else "Mend the line"
            otherwise = "" if plan.layout == "baskets" else "; or, if each line is a basket, pass --layout baskets"
            raise InputError(
                f"{grid.at(block.lines[row])}: {counted(len(cells), 'cell')}, but {other} {width}. {advice}{otherwise}."
            )


def _least_cells(plan: Plan) -> int:
    """A separator at the end of the header asks for no cell, and a long file needs only the columns in use."""
    if plan.layout == "long":
        return max(plan.having("basket", "item", "list", "quantity", "by")) + 1
    return 1 + max((c for c, name in enumerate(plan.names) if not is_unnamed(name)), default=0)
