"""Which columns of a file of baskets hold the items: a numbered run of them, one of lists, or all but the first."""

from jtgraph.model.errors import InputError, notice
from jtgraph.reading import headings
from jtgraph.reading.cells import LIST, Kind, stem
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.baskets.leading import MAX_LEADING, counts_items, mark_leading
from jtgraph.reading.layouts.baskets.padding import has_padded_floats
from jtgraph.reading.layouts.header.numbering import numbered
from jtgraph.reading.layouts.plan import Plan, is_unnamed
from jtgraph.reading.layouts.sample import Sample
from jtgraph.reading.lists import list_separator
from jtgraph.reading.request import Request


def settle_baskets(grid: Grid, body: Sample, plan: Plan, request: Request) -> None:
    """Every column that is left without a role holds items."""
    chosen = _asked_columns(body, plan, request)
    if not chosen and request.settled is None and not (grid.headless and grid.layout):
        chosen = _found_columns(grid, body, plan)
        if not chosen:
            mark_leading(grid, body, plan, request)
    if chosen or plan.headed:
        for column in range(len(plan.names)):
            plan.roles.setdefault(column, _beside_items(body, plan, column, chosen) if chosen else "item")
    if weights := [column for column in plan.having("skip") if headings.is_weight(plan.name(column))]:
        notice(f"{grid.name}: each line counts once, whatever {plan.listed(weights)} says. Repeat a line to weigh it.")
    items = [column for column in range(body.width) if plan.roles.get(column, "item") == "item"]
    plan.whole_numbers = has_padded_floats(body, items)


def _asked_columns(body: Sample, plan: Plan, request: Request) -> list[int]:
    if request.item is None:
        return plan.having("list")
    for column in plan.having("item"):
        if (separator := list_separator(body.counts(column), expected=True)) is not None:
            plan.roles[column] = f"list:{separator}"
    return plan.having("list") or plan.having("item")


def _found_columns(grid: Grid, body: Sample, plan: Plan) -> list[int]:
    if run := numbered_items(body, plan):
        plan.roles |= dict.fromkeys(run, "item")
        return run
    if found := list_column(grid, body, plan):
        column, separator = found
        plan.roles[column] = f"list:{separator}"
        return [column]
    return []


def _beside_items(body: Sample, plan: Plan, column: int, chosen: list[int]) -> str:
    if column > chosen[-1] and len(chosen) > 1 and is_unnamed(plan.name(column)):
        return "item"
    if counts_items(body, column, slice(chosen[0], chosen[-1] + 1)):
        return "count"
    return "id" if len(body.counts(column)) == len(body) and column < chosen[0] else "skip"


def numbered_items(body: Sample, plan: Plan) -> list[int]:
    """Columns such as `Item 1`, `Item 2`, if they are filled as baskets are and not as a table is."""
    run = [column for column in numbered(plan.names) if column not in plan.roles] if plan.headed else []
    if all(body.holds_flags(column) or not body.counts(column) for column in run):
        return []
    shape, named = body.shape(run), headings.item_rank(plan.name(run[0])) > 0
    if named and not shape.numeric:
        # A questionnaire has items too, but each is answered, in few words.
        return [] if shape.repeats > 0.5 and not (shape.packed and shape.varied) else run
    if not shape.packed or shape.repeats > 0.2:
        return []
    if named:
        return run
    moves = shape.shared > 0 or len(body) <= 10
    listing = shape.varied or (shape.shared > 0 and not shape.numeric)
    return run if moves and listing and len(run) >= len(plan.names) - MAX_LEADING else []


def list_column(grid: Grid, body: Sample, plan: Plan) -> tuple[int, str] | None:
    """The column that holds a whole basket in each cell, with its separator."""
    free = [column for column in range(body.width) if column not in plan.roles and body.counts(column)]
    if real := [column for column in free if any(cell.startswith(LIST) for cell in body.counts(column))]:
        return _only_list(grid, plan, real), ""
    candidates, named = _list_candidates(body, plan, free)
    lone = len(free) == 1
    expected = named or not plan.headed or (lone and grid.details.get("separator") != "")
    for column in candidates:
        # Without a header, the first of several cells is an item like the others.
        if not lone and not plan.headed and (column == 0 or not body.even):
            continue
        separator = list_separator(body.counts(column), expected=expected)
        # Whether spaces part the items of a line was settled along with the file's separator.
        if separator is not None and not (separator == " " and lone and "separator" in grid.details):
            return column, separator
    return None


def _only_list(grid: Grid, plan: Plan, columns: list[int]) -> int:
    named = [column for column in columns if headings.is_list(plan.name(column))]
    for choices in (columns, named):
        if len(choices) == 1:
            return choices[0]
    raise InputError(
        f"{grid.name}: the columns {plan.listed(columns)} all hold lists. Name the one with the baskets with "
        "--item COLUMN, or pass --layout table to read them all."
    )


def _list_candidates(body: Sample, plan: Plan, free: list[int]) -> tuple[list[int], bool]:
    """The columns that may hold lists, and whether their names say so."""
    if len(free) == 1:
        return free, headings.is_list(plan.name(free[0]))
    texts = [c for c in free if body.share(c, Kind.TEXT) > 0 or headings.is_list(plan.name(c))]
    texts = [c for c in texts if not _only_names_rows(body, plan, c)] or texts[-1:]
    if named := [c for c in texts if headings.is_list(plan.name(c)) and not all(map(stem, body.counts(c)))]:
        return named, True
    if len(body) > 2 and any(map(body.holds_flags, free)):
        return [], False
    if len(texts) == 1:
        return texts, False
    # Beside other text, such as a way of payment, only a column of bracketed lists or of products is the basket.
    bracketed = [c for c in texts if list_separator(body.counts(c)) == ""]
    products = [c for c in texts if headings.item_rank(plan.name(c)) > 2]
    return (bracketed if len(bracketed) == 1 else products), False


def _only_names_rows(body: Sample, plan: Plan, column: int) -> bool:
    if headings.is_id(plan.name(column)) or headings.is_occasion(plan.name(column)):
        return True
    cells = body.counts(column)
    return column == 0 and all(stem(c) is not None and list_separator([c], expected=True) is None for c in cells)
