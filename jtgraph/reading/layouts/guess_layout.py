"""Guessing whether a grid holds baskets, a long file or a table, and making the plan for reading it."""

from dataclasses import replace
from itertools import chain, islice

from jtgraph.model.errors import InputError, OptionError, notice, option, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import (
    Kind,
    basket_rank,
    is_flag,
    is_list,
    item_rank,
    kind,
    list_role,
    list_separator,
    present,
)
from jtgraph.reading.grid import MAX_COLUMNS, Grid
from jtgraph.reading.layouts import follow
from jtgraph.reading.layouts.guess_baskets import list_column, numbered_items, padding_word, settle_baskets
from jtgraph.reading.layouts.guess_header import find_header
from jtgraph.reading.layouts.guess_long import Candidates, in_runs, is_long, repeats_key, take_ratings
from jtgraph.reading.layouts.header_signs import numbered
from jtgraph.reading.layouts.long_roles import settle_long
from jtgraph.reading.layouts.preview import (
    ReadPlan,
    Sample,
    column_names,
    is_unnamed,
    take_options,
    take_sample,
)
from jtgraph.reading.layouts.read_rows import count_notes
from jtgraph.reading.read_options import ReadOptions

TABLE_ROLES = ("flag", "category", "bins", "cuts")
"""The roles that only a table's columns have."""


def choose_layout(grid: Grid, body: Sample, plan: ReadPlan, request: ReadOptions) -> str:
    """Return the layout, trying the surest signs first."""
    candidates = Candidates(body, plan, request)
    if request.only:
        return "long"
    if request.item is not None:
        return "baskets" if _is_asked_list(candidates) else "long"
    if plan.having(*TABLE_ROLES) or request.columns.get("*", "absent") != "absent" or not body.rows:
        return "table"
    if numbered_items(body, plan, numbered(plan.names)):
        return "baskets"
    free = [column for column in range(max(body.width, len(plan.names))) if column not in plan.roles]
    if _knows_columns(body, plan, free, request) or _mostly_flags(body, plan, free):
        return "table"
    if _is_ragged(body, plan):
        return "baskets"
    counted_cases = plan.having("weight") and plan.headed and not request.basket and not repeats_key(candidates)
    if not counted_cases and is_long(candidates) and (repeats_key(candidates) or not list_column(grid, body, plan)):
        return "baskets" if _is_fimi(grid, candidates) else "long"
    if not plan.having("list") and list_column(grid, body, plan):
        return "baskets"
    if take_ratings(grid, body, plan):
        return "long"
    if plan.headed:
        return "baskets" if _heads_baskets(body, plan, free) else "table"
    return _without_header(grid, body, free, request)


def _is_asked_list(candidates: Candidates) -> bool:
    """Whether the column that the option `item` names holds a whole basket on each line."""
    plan = candidates.plan
    column = plan.having("item", "list")[0]
    separator = list_separator(candidates.body.counts(column), expected=is_list(plan.name(column)))
    lists = separator is not None or bool(plan.having("list"))
    return lists and not candidates.request.basket and not repeats_key(candidates)


def _is_fimi(grid: Grid, candidates: Candidates) -> bool:
    """Whether what looks like a long file holds baskets.

    Pairs of numbers with spaces between them are baskets, unless many are sorted by the first.
    """
    body, plan = candidates.body, candidates.plan
    if grid.details.get("separator") != " " or plan.headed or plan.roles or not body.shape(range(body.width)).numeric:
        return False
    if len(body) >= th.FEW_ROWS and in_runs(body, 0):
        return False
    notice(
        f"{grid.name}: each line is read as a basket. "
        f"If it is a basket's number and an item, pass {option('layout', 'long')}."
    )
    return True


def _knows_columns(body: Sample, plan: ReadPlan, free: list[int], request: ReadOptions) -> bool:
    """Whether the known items are this file's columns, or pairs of its columns and values."""
    if not request.known:
        return False
    if any(f"{plan.name(column)}={cell}" in request.known for column in free for cell in body.counts(column)):
        return True
    return plan.headed and sum(request.knows(plan.name(column)) for column in free) > len(free) / 2


def _mostly_flags(body: Sample, plan: ReadPlan, free: list[int]) -> bool:
    filled = [column for column in free if body.counts(column)]
    flags = [c for c in filled if body.holds_flags(c) or (plan.headed and list(body.counts(c)) == [plan.name(c)])]
    beside_id = len(filled) - 1
    if not flags or len(flags) < max(th.CLEAR_MAJORITY * beside_id, min(beside_id, 2)):
        return False
    if plan.headed:
        return len(flags) > 1 or len(filled) == 1
    shape = body.shape(flags)
    if len(flags) < len(filled):
        return body.even and (shape.repeats > 0 or len(body) > th.TINY)
    # Items may well be called x and y.
    letters = any(kind(cell) is Kind.FLAG and len(cell) == 1 for cell in body.everywhere)
    return shape.repeats > 0 or not shape.packed or (body.even and not shape.varied and not letters)


def _is_ragged(body: Sample, plan: ReadPlan) -> bool:
    """Whether rows differ in length as baskets do, and not because a few of a table's rows are broken."""
    if not plan.headed:
        return not body.even
    overlong = sum(len(row) > len(plan.names) for row in body.rows) > 1
    if body.even:
        return overlong and is_list(plan.names[-1])
    nearly_full = body.lengths.count(len(plan.names)) >= th.CLEAR_MAJORITY * len(body)
    return overlong or not nearly_full or body.shape(range(body.width)).shared >= th.MOST


def _heads_baskets(body: Sample, plan: ReadPlan, free: list[int]) -> bool:
    """Whether a header stands above baskets of one length.

    A table's values keep to their columns or repeat along a row; items do neither.
    """
    if free and basket_rank(plan.name(free[0])):
        free = free[1:]
    names = [plan.name(column) for column in free]
    if len(names) == 1:
        return is_list(names[0]) or item_rank(names[0]) > 2
    shape = body.shape(free)
    padded = shape.packed and shape.varied and shape.shared > th.MOST and shape.repeats < th.NO_REPEATS
    return (padded and not shape.numeric) or (bool(names) and all(map(is_unnamed, names[1:])))


def _without_header(grid: Grid, body: Sample, free: list[int], request: ReadOptions) -> str:
    """Return the layout of rows of one length, which are baskets unless their values say otherwise."""
    shape, cells = body.shape(free), body.everywhere
    known = sum(count for cell, count in cells.items() if cell in request.known and not is_flag(cell))
    if len(free) < 2 or (shape.packed and shape.varied) or (known > cells.total() / 2 and not shape.repeats):
        return "baskets"
    typed = len(body) >= th.SOME_ROWS and any(_is_typed(body, column) for column in free[1:])
    repeating = shape.repeats > th.MANY_REPEATS and (shape.numeric or len(body) >= th.FEW_ROWS)
    zeros = sum(count for cell, count in cells.items() if present(cell) is False)
    if typed or repeating or (shape.numeric and shape.repeats and zeros > th.MANY_ZEROS * cells.total()):
        notice(
            f"{grid.name} has no header, and is read as a table. "
            f"If each line is a basket, pass {option('layout', 'baskets')}."
        )
        return "table"
    if len(body) >= th.FEW_ROWS and shape.shared < th.OWN_COLUMNS and not shape.numeric:
        notice(
            f"{grid.name}: each value keeps to one column. "
            f"To name items by column too, pass {option('layout', 'table')}."
        )
    return "baskets"


def _is_typed(body: Sample, column: int) -> bool:
    """Whether a column holds flags or fractions, which no one uses as the names of items."""
    cells = body.counts(column)
    if body.holds_flags(column):
        return len(cells) > 1
    return body.share(column, Kind.NUMBER) > th.PURE and any("." in cell.rstrip("0")[:-1] for cell in cells)


def make_plan(grid: Grid, request: ReadOptions) -> tuple[Grid, ReadPlan]:
    """Return the grid, with the blocks that were looked at put back, and the plan for reading it."""
    layout = request.layout or (None if request.item is not None or request.only else grid.layout)
    if layout == grid.layout == "table" and (grid.names is not None or grid.headless):
        return _plain_table(grid, request)
    sample, grid = take_sample(grid)
    if request.known and grid.names is None and sample.whole and not sample.width:
        # Rows with no item are data for a catalogue that has items, and leave nothing to detect.
        return grid, ReadPlan(["0"], headed=False, layout="baskets")
    plan, body = _with_header(grid, sample, request)
    padding = follow.padding(grid, body, request) if layout in (None, "baskets") else ""
    plan.sample = unpadded = body.trimmed(padding)

    def detect() -> str:
        return layout or choose_layout(grid, unpadded, plan, request)

    plan.layout = request.layout or follow.layout(grid, plan, request, detect)
    if follow.take_roles(grid, plan, request):
        request = replace(request, settled={})
    for column in plan.having("list"):
        plan.roles[column] = list_role(plan.roles[column], body.counts(column))
    _check_roles(grid, plan)
    if plan.layout == "table":
        plan.sample = body
        _settle_table(body, plan, request)
    elif plan.layout == "long":
        plan.sample = body
        take_ratings(grid, body, plan)
        settle_long(grid, Candidates(body, plan, request))
    else:
        asked = dict(plan.roles)
        settle_baskets(grid, unpadded, plan, request)
        follow.check_guesses(grid, plan, request, asked)
        if padding and not plan.having("list"):
            plan.padding = padding
            notice(f"{grid.name}: {quoted(padding)} only fills up short rows, and is not read as an item.")
    return grid, plan


def _plain_table(grid: Grid, request: ReadOptions) -> tuple[Grid, ReadPlan]:
    """A source that is a table by its type leaves nothing to detect."""
    first = list(islice(grid.blocks, 1))
    width = int(first[0].lengths.max(initial=0)) if first else 0
    names = list(map(str, range(width))) if grid.names is None else column_names(grid.names)
    plan = ReadPlan(names, grid.names is not None, layout="table")
    follow.respell_columns(plan, request)
    take_options(grid, plan, request)
    return replace(grid, blocks=chain(first, grid.blocks)), plan


def _with_header(grid: Grid, sample: Sample, request: ReadOptions) -> tuple[ReadPlan, Sample]:
    """A plan that knows the columns, and the rows below the header."""
    # Padding would make baskets look like a table, and their first row like its header.
    top = sample.first(2 * th.TELLING_LINES)
    header = find_header(grid, top.trimmed(padding_word(top.body(1))), request)
    body = sample.body(header.start)
    if header.names is not None:
        names = column_names(header.names)
        body = _without_margins(sample, body, header.names) if grid.names is None else body
    elif body.rows:
        names = [str(column) for column in range(max(body.width, min(body.usual_length, MAX_COLUMNS)))]
    else:
        raise InputError(f"{grid.name} holds no items. Check that it is the right data.")
    plan = ReadPlan(names, header.names is not None, header.start, short_rows=grid.padded)
    plan.subheadings, plan.sample = list(header.further), body
    follow.respell_columns(plan, request)
    take_options(grid, plan, request)
    return plan, body


def _without_margins(sample: Sample, body: Sample, header: list[str]) -> Sample:
    """Return the rows without repeats of the header and notes below the data, which would mislead."""
    notes = count_notes(sample.rows, len(header)) if sample.whole else 0
    return body.first(len(body) - notes).without(header)


def _check_roles(grid: Grid, plan: ReadPlan) -> None:
    wrong = [] if plan.layout == "table" else plan.having(*TABLE_ROLES)
    if plan.layout == "baskets":
        wrong += plan.having("quantity")
    if wrong:
        raise OptionError(
            f"{quoted(plan.roles[wrong[0]])} is a role for the columns of a table, but {grid.name} is read as "
            f"{plan.layout}. Pass {option('layout', 'table')}, or use item, list or skip."
        )


def _settle_table(body: Sample, plan: ReadPlan, request: ReadOptions) -> None:
    if not plan.headed:
        del plan.names[body.usual_length :]
    # Where a blank means no, some programs leave out the blanks at the end of a line.
    only_marks = all(present(cell) is not False for cell in body.everywhere)
    plan.short_rows |= only_marks and not body.even and any(map(body.holds_flags, range(body.width)))
    if len(body) < th.ROWS_TO_TELL_IDS or "*" in request.columns:
        return
    for column, cells in enumerate(body.values):
        if len(cells) > th.UNIQUE * len(body) and column not in plan.roles and not request.knows(plan.name(column)):
            plan.sampled[column] = cells
