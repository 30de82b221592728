"""Guessing whether a grid holds baskets, a long file or a table."""

from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import Kind, basket_rank, is_flag, is_list, item_rank, kind, list_separator, present
from jtgraph.reading.doubt import EACH_A_BASKET, Doubt
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.guess_baskets import list_column, numbered_items
from jtgraph.reading.layouts.guess_long import Candidates, in_runs, is_long, repeats_key, take_ratings
from jtgraph.reading.layouts.header_signs import numbered, numbered_runs
from jtgraph.reading.layouts.preview import ReadPlan, Sample, Shape, is_unnamed
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import TABLE_ROLES


def choose_layout(grid: Grid, body: Sample, plan: ReadPlan, request: ReadOptions, *, tabular: bool = False) -> str:
    """Return the layout, trying the surest signs first. The caller may know of a sign that the file is `tabular`."""
    candidates = Candidates(body, plan, request)
    if request.only:
        return "long"
    if request.item is not None:
        return "baskets" if _is_asked_list(candidates) else "long"
    if plan.having(*TABLE_ROLES) or "*" in request.columns or not body.rows:
        return "table"
    if numbered_items(body, plan, numbered(plan.names)):
        return "baskets"
    free = plan.free(body)
    if tabular or _mostly_flags(body, plan, free):
        return "table"
    return "baskets" if _is_ragged(candidates) else _of_even_rows(grid, candidates, free)


def _of_even_rows(grid: Grid, candidates: Candidates, free: list[int]) -> str:
    """Return the layout of rows of one length that hold more than flags."""
    body, plan = candidates.body, candidates.plan
    if _has_lines_of_items(grid, candidates):
        return "baskets" if _is_fimi(grid, candidates) else "long"
    if not plan.having("list") and list_column(grid, body, plan):
        return "baskets"
    if take_ratings(grid, body, plan):
        return "long"
    if plan.having("quantity"):
        return "table"
    if plan.headed:
        return "baskets" if _heads_baskets(body, plan, free) else "table"
    return _without_header(grid, body, plan, free)


def _has_lines_of_items(grid: Grid, candidates: Candidates) -> bool:
    plan = candidates.plan
    if repeats_key(candidates):
        return is_long(candidates)
    counted_cases = plan.having("weight") and plan.headed and not candidates.request.basket
    return not counted_cases and is_long(candidates) and not list_column(grid, candidates.body, plan)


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
    choice = {"it is a basket's number and an item": {"layout": "long"}}
    Doubt(f"{grid.name}: each line is read as a basket", choice).mention()
    return True


def _mostly_flags(body: Sample, plan: ReadPlan, free: list[int]) -> bool:
    filled = [column for column in free if body.counts(column)]
    flags = [c for c in filled if body.holds_flags(c) or (plan.headed and body.holds_ticks(c, plan.name(c)))]
    beside_id = len(filled) - 1
    if not flags or len(flags) < max(th.CLEAR_MAJORITY * beside_id, min(beside_id, 2)):
        return False
    if plan.headed:
        return len(flags) > 1 or len(filled) == 1
    if len(flags) < len(filled):
        return body.even and (body.shape(flags).repeats > 0 or len(body) > th.TINY)
    return _are_no_items(body, body.shape(flags))


def _are_no_items(body: Sample, shape: Shape) -> bool:
    """Whether lines of nothing but flags, with no header, are not baskets."""
    # Items may well be called x and y.
    letters = any(kind(cell) is Kind.FLAG and len(cell) == 1 for cell in body.everywhere)
    return shape.repeats > 0 or not shape.packed or (body.even and not shape.varied and not letters)


def _is_ragged(candidates: Candidates) -> bool:
    """Whether rows differ in length as baskets do, and not because a few of a table's rows are broken."""
    body, plan = candidates.body, candidates.plan
    if not plan.headed:
        return not body.even
    overlong = sum(len(row) > len(plan.names) for row in body.rows) > 1
    if body.even:
        return overlong and is_list(plan.names[-1])
    if not overlong and repeats_key(candidates) and candidates.names_item:
        return False
    nearly_full = body.lengths.count(len(plan.names)) >= th.CLEAR_MAJORITY * len(body)
    return overlong or not nearly_full or body.shape(range(body.width)).shared >= th.MOST


def _heads_baskets(body: Sample, plan: ReadPlan, free: list[int]) -> bool:
    """Whether a header stands above baskets of one length.

    A table's values keep to their columns or repeat along a row; items do neither.
    """
    if free[1:] and basket_rank(plan.name(free[0])):
        free = free[1:]
    names = [plan.name(column) for column in free]
    if len(names) == 1:
        return is_list(names[0]) or item_rank(names[0]) > 2
    shape = body.shape(free)
    # A table may end in numbered columns that are filled as baskets are.
    all_places = not any(2 < len(run) < len(names) for run in numbered_runs(names).values())
    padded = all_places and shape.packed and shape.varied and shape.shared > th.MOST and shape.repeats < th.NO_REPEATS
    return (padded and not shape.numeric) or (bool(names) and all(map(is_unnamed, names[1:])))


def _without_header(grid: Grid, body: Sample, plan: ReadPlan, free: list[int]) -> str:
    """Return the layout of rows of one length, which are baskets unless their values say otherwise."""
    shape, cells = body.shape(free), body.everywhere
    known = sum(cells[cell] for cell in cells.keys() & plan.known if not is_flag(cell))
    if len(free) < 2 or (shape.packed and shape.varied) or (known > cells.total() / 2 and not shape.repeats):
        return "baskets"
    if _holds_values(body, free, shape):
        Doubt(f"{grid.name} has no header, and is read as a table", EACH_A_BASKET).mention()
        return "table"
    if len(body) >= th.FEW_ROWS and shape.shared < th.OWN_COLUMNS and not shape.numeric:
        choice = {"the items should be named by their column too": {"layout": "table"}}
        Doubt(f"{grid.name}: each value keeps to one column", choice).mention()
    return "baskets"


def _holds_values(body: Sample, free: list[int], shape: Shape) -> bool:
    """Whether the cells are typed, repeat along their rows or are often 0, as no items are."""
    typed = len(body) >= th.SOME_ROWS and any(_is_typed(body, column) for column in free[1:])
    repeating = shape.repeats > th.MANY_REPEATS and (shape.numeric or len(body) >= th.FEW_ROWS)
    zeros = sum(count for cell, count in body.everywhere.items() if present(cell) is False)
    return (
        typed or repeating or (shape.numeric and shape.repeats > 0 and zeros > th.MANY_ZEROS * body.everywhere.total())
    )


def _is_typed(body: Sample, column: int) -> bool:
    """Whether a column holds flags or fractions, which no one uses as the names of items."""
    cells = body.counts(column)
    if body.holds_flags(column):
        return len(cells) > 1
    return body.share(column, Kind.NUMBER) > th.PURE and any("." in cell.rstrip("0")[:-1] for cell in cells)
