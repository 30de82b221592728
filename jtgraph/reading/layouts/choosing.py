"""Which layout the first rows are in."""

from jtgraph.model.errors import notice
from jtgraph.reading import headings
from jtgraph.reading.cells import Kind, is_flag, kind, present
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.baskets.columns import list_column, numbered_items
from jtgraph.reading.layouts.long.candidates import Candidates
from jtgraph.reading.layouts.long.detecting import is_long, repeats_key
from jtgraph.reading.layouts.long.grouping import in_runs
from jtgraph.reading.layouts.plan import Plan, is_unnamed
from jtgraph.reading.layouts.sample import Sample
from jtgraph.reading.lists import list_separator
from jtgraph.reading.request import Request

TABLE_ROLES = ("flag", "category", "bins", "cuts")
"""The roles that only a table's columns have."""


def choose_layout(grid: Grid, body: Sample, plan: Plan, request: Request) -> str:
    """The surest signs come first."""
    candidates = Candidates(body, plan, request)
    if request.item is not None:
        return "baskets" if _is_asked_list(candidates) else "long"
    if plan.having(*TABLE_ROLES) or "*" in request.columns or not body.rows:
        return "table"
    if numbered_items(body, plan):
        return "baskets"
    free = [column for column in range(max(body.width, len(plan.names))) if column not in plan.roles]
    if _knows_columns(body, plan, free, request) or _mostly_flags(body, plan, free):
        return "table"
    if _is_ragged(body, plan):
        return "baskets"
    if is_long(candidates) and (repeats_key(candidates) or not list_column(grid, body, plan)):
        return "baskets" if _is_fimi(grid, candidates) else "long"
    if not plan.having("list") and list_column(grid, body, plan):
        return "baskets"
    if plan.headed:
        return "baskets" if _heads_baskets(body, plan, free) else "table"
    return _without_header(grid, body, free, request)


def _is_asked_list(candidates: Candidates) -> bool:
    """Whether the column that `--item` names holds a whole basket on each line."""
    plan = candidates.plan
    column = plan.having("item", "list")[0]
    separator = list_separator(candidates.body.counts(column), expected=headings.is_list(plan.name(column)))
    lists = separator is not None or bool(plan.having("list"))
    return lists and not candidates.request.basket and not repeats_key(candidates)


def _is_fimi(grid: Grid, candidates: Candidates) -> bool:
    """Pairs of numbers with spaces between them are baskets, unless many are sorted by the first."""
    body, plan = candidates.body, candidates.plan
    if grid.details.get("separator") != " " or plan.headed or plan.roles or not body.shape(range(body.width)).numeric:
        return False
    if len(body) >= 20 and in_runs(body, 0):
        return False
    notice(f"{grid.name}: each line is read as a basket. If it is a basket's number and an item, pass --layout long.")
    return True


def _knows_columns(body: Sample, plan: Plan, free: list[int], request: Request) -> bool:
    """Whether the known items are this file's columns, or pairs of its columns and values."""
    if not request.known:
        return False
    if any(f"{plan.name(column)}={cell}" in request.known for column in free for cell in body.counts(column)):
        return True
    return plan.headed and sum(request.knows(plan.name(column)) for column in free) > len(free) / 2


def _mostly_flags(body: Sample, plan: Plan, free: list[int]) -> bool:
    filled = [column for column in free if body.counts(column)]
    flags = [c for c in filled if body.holds_flags(c) or (plan.headed and list(body.counts(c)) == [plan.name(c)])]
    beside_id = len(filled) - 1
    if not flags or len(flags) < max(0.6 * beside_id, min(beside_id, 2)):
        return False
    if plan.headed:
        return len(flags) > 1 or len(filled) == 1
    shape = body.shape(flags)
    if len(flags) < len(filled):
        return body.even and (shape.repeats > 0 or len(body) > 5)
    # Items may well be called x and y.
    letters = any(kind(cell) is Kind.FLAG and len(cell) == 1 for cell in body.everywhere)
    return shape.repeats > 0 or not shape.packed or (body.even and not shape.varied and not letters)


def _is_ragged(body: Sample, plan: Plan) -> bool:
    """Whether rows differ in length as baskets do, and not because a few of a table's rows are broken."""
    if not plan.headed:
        return not body.even
    overlong = sum(len(row) > len(plan.names) for row in body.rows) > 1
    if body.even:
        return overlong and headings.is_list(plan.names[-1])
    nearly_full = body.lengths.count(len(plan.names)) >= 0.6 * len(body)
    return overlong or not nearly_full or body.shape(range(body.width)).shared >= 0.5


def _heads_baskets(body: Sample, plan: Plan, free: list[int]) -> bool:
    """For rows of one length. A table's values keep to their columns or repeat along a row; items do neither."""
    if free and headings.basket_rank(plan.name(free[0])):
        free = free[1:]
    names = [plan.name(column) for column in free]
    if len(names) == 1:
        return headings.is_list(names[0]) or headings.item_rank(names[0]) > 2
    shape = body.shape(free)
    padded = shape.packed and shape.varied and shape.shared > 0.5 and shape.repeats < 0.05
    return (padded and not shape.numeric) or (bool(names) and all(map(is_unnamed, names[1:])))


def _without_header(grid: Grid, body: Sample, free: list[int], request: Request) -> str:
    """For rows of one length, which are baskets unless their values say otherwise."""
    shape, cells = body.shape(free), body.everywhere
    known = sum(count for cell, count in cells.items() if cell in request.known and not is_flag(cell))
    if len(free) < 2 or (shape.packed and shape.varied) or (known > cells.total() / 2 and not shape.repeats):
        return "baskets"
    typed = len(body) >= 10 and any(_is_typed(body, column) for column in free[1:])
    repeating = shape.repeats > 0.3 and (shape.numeric or len(body) >= 20)
    zeros = sum(count for cell, count in cells.items() if present(cell) is False)
    if typed or repeating or (shape.numeric and shape.repeats and zeros > cells.total() / 4):
        notice(f"{grid.name} has no header, and is read as a table. If each line is a basket, pass --layout baskets.")
        return "table"
    if len(body) >= 20 and shape.shared < 0.2 and not shape.numeric:
        notice(f"{grid.name}: each value keeps to one column. To name items by column too, pass --layout table.")
    return "baskets"


def _is_typed(body: Sample, column: int) -> bool:
    """Flags or fractions, which no one uses as the names of items."""
    cells = body.counts(column)
    if body.holds_flags(column):
        return len(cells) > 1
    return body.share(column, Kind.NUMBER) > 0.9 and any("." in cell.rstrip("0")[:-1] for cell in cells)
