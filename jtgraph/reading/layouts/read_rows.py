"""Reading the rows of a grid that are data, and the layouts whose cells name items: baskets and long files."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from jtgraph.model.dataset import DataSet, clean
from jtgraph.model.errors import InputError, column_option, counted, listed, notice, option, progress, quoted
from jtgraph.model.table import Bools, Ints
from jtgraph.reading import thresholds as th
from jtgraph.reading.builder import Builder, Words
from jtgraph.reading.cells import Kind, is_comment, is_flag, is_total, kind, number, present, split, stem
from jtgraph.reading.conditions import Condition
from jtgraph.reading.grid import Block, Grid
from jtgraph.reading.layouts.keys import Keys
from jtgraph.reading.layouts.preview import ReadPlan, column_names, is_unnamed
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import ITEM
from jtgraph.reading.weights import NO_WEIGHT, parse_weights

_MAX_NOTES = 5
_LAST_ROWS = 50
_SUMS_CHECKED = 200
_PROGRESS_ROWS = 1_000_000


def without_headers(grid: Grid, plan: ReadPlan, blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield the blocks without the repeats of the header that joined files have."""
    words = (column for column, name in enumerate(plan.names) if kind(name) is Kind.TEXT and not is_unnamed(name))
    column, lines = next(words, None), []
    for block in blocks:
        alike = [] if column is None else block.rows_with(column, plan.names[column])
        repeats = [row for row in alike if column_names(block.row(row)) == plan.names]
        lines += block.lines[repeats].tolist()
        yield block.without(repeats)
    if lines:
        notice(f"{grid.at(lines[0])}: skipped {counted(len(lines), 'repeat')} of the header.")


def without_footer(grid: Grid, plan: ReadPlan, blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield the blocks without the notes and the row of totals that end the last."""
    before = last = None
    for block in blocks:
        if last is not None:
            yield last
        before, last = last, block
    if last is not None:
        yield _without_totals(grid, plan, last if grid.names else _without_notes(grid, plan, last), before)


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


def _without_notes(grid: Grid, plan: ReadPlan, block: Block) -> Block:
    last = _last_rows(block)
    notes = count_notes(list(last.values()), len(plan.names))
    if not notes:
        return block
    first = [row for row, cells in last.items() if any(cells)][-notes]
    where = grid.at(block.lines[first])
    notice(f"{where}: skipped {counted(notes, grid.unit)} as a note below the data: {quoted(last[first][0])}.")
    return block.without(range(first - 1, block.size))


def _without_totals(grid: Grid, plan: ReadPlan, block: Block, before: Block | None) -> Block:
    """Return the block without a last row of numbers that is called a total, or that adds up a table's other rows."""
    row, cells = next(((row, own) for row, own in reversed(_last_rows(block).items()) if any(own)), (0, []))
    words = [column for column, cell in enumerate(cells) if kind(cell) not in (Kind.NUMBER, Kind.MISSING)]
    if not words or (words[0] > 0 and (grid.names or len(words) > 1)):
        return block
    rest = block.without([row])
    if not _are_totals(plan, cells, words, before or rest, whole=before is None):
        return block
    if rest.rows_with(words[0], cells[words[0]]):
        return block
    notice(f"{grid.at(block.lines[row])}: skipped {quoted(next(filter(None, cells)))} as a row of totals.")
    return rest


def _are_totals(plan: ReadPlan, cells: list[str], words: list[int], above: Block, *, whole: bool) -> bool:
    """Whether a last row holds totals. `words` are its columns that hold no number, and the first is its label."""
    column, label = words[0], cells[words[0]]
    is_value = f"{plan.name(column)}={label}" in plan.known
    if is_total(label) and len(words) == 1:
        return not _is_data(plan, cells, column) and (not is_value or _adds_up(cells, above, whole=whole, least=0))
    if plan.layout != "table" or column > 0:
        return False
    # Among a few further rows, one may be the sum of the others by chance.
    is_data = len(words) > 1 or is_value or (plan.known and _continues_serials(label, above))
    return (is_total(label) or not is_data) and _adds_up(cells, above, whole=whole)


def _continues_serials(label: str, above: Block) -> bool:
    """Whether a label is a serial like those that start the rows above it, as C9 is below C7 and C8."""
    return stem(label) is not None and stem(label) in map(stem, above.column(0))


def _is_data(plan: ReadPlan, cells: list[str], column: int) -> bool:
    """Whether a row that is called a total is a basket's item of that name, or a row of flags called `all`."""
    keyed = all(cells[key] for key in plan.having("basket") if key < len(cells))
    flags = cells[column].casefold() == "all" and all(map(is_flag, set(cells) - {"", cells[column]}))
    return flags or (keyed and plan.role(column) == "item")


def _adds_up(cells: list[str], above: Block, *, whole: bool, least: int = th.LEAST_SUMS) -> bool:
    """Whether the cells after the first are the sums of their columns; or at least that, if `above` is only a part.

    In `least` of the columns, several rows must have added to the sum.
    """
    sums = 0
    for column in range(1, min(len(cells), _SUMS_CHECKED)):
        amounts = [number(cell.strip()) or 0 for cell in above.column(column)]
        total, own = sum(amounts), number(cells[column]) or 0
        if not math.isclose(own, total) and (whole or own < total):
            return False
        sums += total > max(amounts, default=0) > 0
    return sums >= least


def data_blocks(grid: Grid, plan: ReadPlan) -> Iterator[Block]:
    """Yield the rows of data. Blank lines are still there, since what they mean depends on the layout."""
    blocks = from_row(grid, plan.start)
    if plan.commented:
        blocks = (block.only(~np.fromiter(map(is_comment, block.column(0)), bool)) for block in blocks)
    if plan.headed and grid.names is None:
        blocks = without_headers(grid, plan, blocks)
    if _may_have_footer(grid, plan):
        blocks = without_footer(grid, plan, blocks)
    for block in blocks:
        if block.places is None:
            _check_lengths(grid, plan, block)
        if block.tails is not None or plan.having("weight"):
            block = _weighed(grid, plan, block)
        if block.size:
            yield block


def _may_have_footer(grid: Grid, plan: ReadPlan) -> bool:
    tabular = plan.layout == "table" or (plan.layout == "long" and grid.names is None)
    may_end_in_totals = plan.headed and tabular and grid.fill is None
    may_end_in_notes = grid.tailed and not plan.headed and not grid.layout
    return not grid.footless and (may_end_in_totals or may_end_in_notes)


def _weighed(grid: Grid, plan: ReadPlan, block: Block) -> Block:
    """Return the block with its weights, and without the lines that stand for no row."""
    columns = plan.having("weight")
    cells = grid.column(block, columns[0]) if columns or block.tails is None else block.tails.tolist()
    has_comma = partial(plan.habits.has_decimal_comma, grid, plan.name(columns[0]) if columns else "the weights")
    weights = parse_weights(cells, plan.weight, lambda row: grid.at(block.lines[row]), has_comma)
    if block.blank is not None and not plan.having("basket"):
        weights[block.blank] = 1
    if not plan.having("basket") and len(empty := np.flatnonzero(weights == NO_WEIGHT)):
        raise InputError(f"{grid.at(block.lines[empty[0]])} has no weight. Give it one; 0 leaves the line out.")
    return replace(block, weights=weights).only(weights != 0)


def _takes_more_cells(plan: ReadPlan) -> bool:
    """Whether a basket may run on past the named columns."""
    last = plan.role(len(plan.names) - 1, "item")
    return plan.layout == "baskets" and not plan.having("list") and (last == "item" or not plan.headed)


def no_rows(source: str) -> InputError:
    return InputError(f"{source} has no rows. Check that all of it was saved.")


def mention_blanks(grid: Grid, count: int, first: int) -> None:
    if count:
        notice(
            f"{grid.name}: skipped {counted(count, 'blank ' + grid.unit)}, first at {grid.unit} {first}. "
            f"{option('keep_empty', True)} counts them as rows with no items."
        )


def from_row(grid: Grid, start: int) -> Iterator[Block]:
    seen = 0
    for block in grid.blocks:
        if seen + block.size > start and block.size:
            yield block.only(np.arange(seen, seen + block.size) >= start)
        if (seen + block.size) // _PROGRESS_ROWS > seen // _PROGRESS_ROWS:
            progress(f"reading {grid.name}: {counted(seen + block.size, grid.unit)}")
        seen += block.size


def _check_lengths(grid: Grid, plan: ReadPlan, block: Block) -> None:
    width = len(plan.names)
    if (block.lengths == width).all() or _takes_more_cells(plan):
        return
    least = 0 if plan.short_rows or plan.layout == "baskets" else _least_cells(plan)
    odd = (block.lengths > width) | (block.lengths < least)
    if block.blank is not None:
        odd &= ~block.blank
    for row in np.flatnonzero(odd).tolist():
        cells = block.row(row)
        if len(cells) < width or "".join(cells[width:]).strip():
            other = "the header has" if plan.headed else "the other lines have"
            advice = "Put a cell that holds the separator in quotes" if len(cells) > width else "Mend the line"
            otherwise = f"; or, if each line is a basket, pass {option('layout', 'baskets')}"
            advice += otherwise if plan.layout != "baskets" else ""
            raise InputError(
                f"{grid.at(block.lines[row])}: {counted(len(cells), 'cell')}, but {other} {width}. {advice}."
            )


def _least_cells(plan: ReadPlan) -> int:
    """Return how many cells a line needs.

    A separator at the end of the header asks for no cell, and a long file needs only the columns in use.
    """
    if plan.layout == "long":
        return (
            max(plan.having("basket", "item", "list", "quantity", "by", "weight") + [c for c, _ in plan.conditions]) + 1
        )
    return 1 + max((c for c, name in enumerate(plan.names) if not is_unnamed(name)), default=0)


def read_named(grid: Grid, plan: ReadPlan, request: ReadOptions) -> DataSet:
    """Return the rows of baskets or of a long file."""
    builder, keys = Builder(), Keys(grid, plan)
    if plan.padding:
        builder.words[plan.padding] = 0
    unbought = nameless = unmet = rows_read = 0
    for whole in _filled_blocks(grid, plan, request):
        met = _meeting(grid, plan, whole)
        block = whole.only(met)
        rows, codes = _items(plan, block, builder.words)
        if plan.layout == "long":
            nameless += block.size - int(np.count_nonzero(np.bincount(rows[codes > 0])))
            held = _held(grid, plan, block)
            unbought += block.size - int(held.sum())
            codes = codes * held[rows]
        builder.add(whole.size, rows if block is whole else np.flatnonzero(met)[rows], codes)
        keys.add(whole)
        rows_read, unmet = rows_read + whole.size, unmet + whole.size - block.size
    if not rows_read:
        raise no_rows(grid.name)
    _mention_omissions(grid, plan, nameless, unbought)
    if unmet:
        conditions = listed(str(condition) for _, condition in plan.conditions)
        if unmet == rows_read and request.is_first:
            raise InputError(f"{grid.name}: no line meets {conditions}. Check the values.")
        if implied := plan.conditions[len(plan.only) :]:
            name = implied[0][1].column
            notice(
                f"{grid.name}: lines on which {quoted(name)} says absent add no item, as with "
                f"{option('only', f'{name}=present')}; their baskets still count. {column_option(name, 'skip')} "
                "counts those items too."
            )
    if plan.whole_numbers:
        builder.words.names = [name.removesuffix(".0") for name in builder.words.names]
    return keys.finish(builder, request)


def _meeting(grid: Grid, plan: ReadPlan, block: Block) -> Bools:
    """Return which lines meet all conditions. Of several values that one column should equal, any will do."""
    groups: dict[tuple[int, Condition | None], Bools] = {}
    for column, condition in plan.conditions:
        group = column, None if condition.sign == "=" else condition
        meets = _judged(grid.column(block, column), partial(condition.holds, grid, plan.habits))
        groups[group] = meets | groups.get(group, False)
    met: Bools = np.logical_and.reduce([np.ones(block.size, dtype=bool), *groups.values()])
    return met


def _judged(cells: list[str], judge: Callable[[list[str]], list[bool]]) -> Bools:
    """Return a verdict for each cell, where `judge` sees each distinct text once."""
    words = Words()
    codes = words.codes(cells)
    return np.array(judge(words.names), dtype=bool)[codes]


def _filled_blocks(grid: Grid, plan: ReadPlan, request: ReadOptions) -> Iterator[Block]:
    keyed = bool(plan.having("basket"))
    blanks: list[int] = []
    count = 0
    for block in data_blocks(grid, plan):
        if block.blank is not None and block.blank.any() and (keyed or not request.keep_empty):
            count += int(block.blank.sum())
            blanks = blanks or block.lines[block.blank][:1].tolist()
            block = block.only(~block.blank)
        yield block
    if blanks and not keyed:
        mention_blanks(grid, count, blanks[0])


def _items(plan: ReadPlan, block: Block, words: Words) -> tuple[Ints, Ints]:
    """The row and the code of each item."""
    parts = []
    for column in plan.having("list"):
        separator = plan.roles[column].separator
        lists = [split(cell, separator) for cell in block.column(column)]
        rows = np.repeat(np.arange(block.size), list(map(len, lists)))
        parts.append((rows, words.codes(list(chain.from_iterable(lists)))))
    others = [column for column, role in plan.roles.items() if role != ITEM]
    if plan.having("list") or plan.layout == "long":
        which: Bools | slice = np.isin(block.columns, plan.having("item"))
    else:
        which = ~np.isin(block.columns, others) if others else slice(None)
    parts.append((block.rows[which], words.codes_in(block, which)))
    return np.concatenate([rows for rows, _ in parts]), np.concatenate([codes for _, codes in parts])


def _held(grid: Grid, plan: ReadPlan, block: Block) -> Bools:
    """Return which lines add their item.

    A line with no quantity, or one that is not a number, still says that the item is there.
    """
    held = np.ones(block.size, dtype=bool)
    for column in plan.having("quantity"):
        held &= _judged(grid.column(block, column), lambda texts: [present(text) is not False for text in texts])
    return held


def _mention_omissions(grid: Grid, plan: ReadPlan, nameless: int, unbought: int) -> None:
    if nameless:
        columns = plan.listed(plan.having("item", "list"))
        notice(f"{grid.name}: {columns} is empty on {counted(nameless, grid.unit)}, which add no item.")
    if unbought:
        name = plan.name(plan.having("quantity")[0])
        notice(
            f"{grid.name}: {plan.listed(plan.having('quantity'))} is not above 0 on {counted(unbought, grid.unit)}, "
            f"which add no item; their baskets still count. {column_option(name, 'skip')} counts those items too."
        )
