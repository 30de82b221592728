"""From a grid's first rows and the options to a plan for reading it."""

from dataclasses import replace
from itertools import chain, islice

from jtgraph.model.errors import InputError, OptionError, notice, quoted
from jtgraph.reading.cells import present
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.baskets.columns import settle_baskets
from jtgraph.reading.layouts.baskets.padding import padding_word
from jtgraph.reading.layouts.choosing import TABLE_ROLES, choose_layout
from jtgraph.reading.layouts.header.finding import find_header
from jtgraph.reading.layouts.long.candidates import Candidates
from jtgraph.reading.layouts.long.settling import settle_long
from jtgraph.reading.layouts.margins import count_notes
from jtgraph.reading.layouts.plan import Plan, asked_roles, column_names
from jtgraph.reading.layouts.sample import MAX_COLUMNS, TELLING_ROWS, Sample, take_sample
from jtgraph.reading.lists import list_role
from jtgraph.reading.request import Request

_ROWS_TO_TELL_IDS = 1000


def make_plan(grid: Grid, request: Request) -> tuple[Grid, Plan]:
    """Also returns the grid, with the blocks that were looked at put back."""
    layout = request.layout or (None if request.item is not None else grid.layout)
    if layout == grid.layout == "table" and (grid.names is not None or grid.headless):
        return _plain_table(grid, request)
    sample, grid = take_sample(grid)
    if request.known and grid.names is None and sample.whole and not sample.width:
        # Rows with no item are data for a catalogue that has items, and leave nothing to detect.
        return grid, Plan(["0"], headed=False, layout="baskets")
    plan, body = _with_header(grid, sample, request)
    padding = padding_word(body) if layout in (None, "baskets") else ""
    unpadded = body.trimmed(padding)
    plan.layout = layout or choose_layout(grid, unpadded, plan, request)
    for column in plan.having("list"):
        plan.roles[column] = list_role(plan.roles[column], body.counts(column))
    _check_roles(grid, plan)
    if plan.layout == "table":
        _settle_table(body, plan, request)
    elif plan.layout == "long":
        settle_long(grid.name, Candidates(body, plan, request))
    else:
        settle_baskets(grid, unpadded, plan, request)
        if padding and not plan.having("list"):
            plan.padding = padding
            notice(f"{grid.name}: {quoted(padding)} only fills up short rows, and is not read as an item.")
    return grid, plan


def _plain_table(grid: Grid, request: Request) -> tuple[Grid, Plan]:
    """A source that is a table by its type leaves nothing to detect."""
    first = list(islice(grid.blocks, 1))
    width = int(first[0].lengths.max(initial=0)) if first else 0
    names = list(map(str, range(width))) if grid.names is None else column_names(grid.names)
    plan = Plan(names, grid.names is not None, layout="table")
    plan.roles = asked_roles(grid, plan, request)
    return replace(grid, blocks=chain(first, grid.blocks)), plan


def _with_header(grid: Grid, sample: Sample, request: Request) -> tuple[Plan, Sample]:
    """A plan that knows the columns, and the rows below the header."""
    # Padding would make baskets look like a table, and their first row like its header.
    top = sample.first(2 * TELLING_ROWS)
    header = find_header(grid, top.trimmed(padding_word(top.body(1))), request)
    body = sample.body(header.start)
    if header.names is not None:
        names = column_names(header.names)
        body = _without_margins(sample, body, header.names) if grid.names is None else body
    elif body.rows:
        names = [str(column) for column in range(max(body.width, min(body.usual_length, MAX_COLUMNS)))]
    else:
        raise InputError(f"{grid.name} holds no items. Check that it is the right data.")
    plan = Plan(names, header.names is not None, header.start, short_rows=grid.padded)
    plan.roles = asked_roles(grid, plan, request)
    return plan, body


def _without_margins(sample: Sample, body: Sample, header: list[str]) -> Sample:
    """Repeats of the header and notes below the data would mislead about the layout."""
    notes = count_notes(sample.rows, len(header)) if sample.whole else 0
    return body.first(len(body) - notes).without(header)


def _check_roles(grid: Grid, plan: Plan) -> None:
    wrong = [] if plan.layout == "table" else plan.having(*TABLE_ROLES)
    if plan.layout == "baskets":
        wrong += plan.having("quantity")
    if wrong:
        raise OptionError(
            f"{quoted(plan.roles[wrong[0]])} is a role for the columns of a table, but {grid.name} is read as "
            f"{plan.layout}. Pass --layout table, or use item, list or skip."
        )


def _settle_table(body: Sample, plan: Plan, request: Request) -> None:
    if not plan.headed:
        del plan.names[body.usual_length :]
    # Where a blank means no, some programs leave out the blanks at the end of a line.
    only_marks = all(present(cell) is not False for cell in body.everywhere)
    plan.short_rows |= only_marks and not body.even and any(map(body.holds_flags, range(body.width)))
    if len(body) < _ROWS_TO_TELL_IDS or "*" in request.columns:
        return
    for column, cells in enumerate(body.values):
        if len(cells) > 0.9 * len(body) and column not in plan.roles and not request.knows(plan.name(column)):
            plan.sampled[column] = cells
