"""The ids, dates and counts that stand before a basket's items."""

from collections import Counter

from jtgraph.model.errors import column_option, notice, quoted
from jtgraph.reading import headings
from jtgraph.reading.cells import Kind, kind, number, stem
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.plan import Plan
from jtgraph.reading.layouts.sample import Sample, novelty
from jtgraph.reading.request import Request

MAX_LEADING = 4


def mark_leading(grid: Grid, body: Sample, plan: Plan, request: Request) -> None:
    """Give a role to each column before the first that holds items."""
    width = max(body.width, len(plan.names) if plan.headed else 0)
    for column in range(min(MAX_LEADING, width - 1)):
        if plan.roles.get(column) == "item":
            return
        if column in plan.roles:
            continue
        role = _leading_role(body, plan, column, request)
        if role is None:
            return
        plan.roles[column] = role
        if not plan.headed:
            what = "counts the items" if role == "count" else "names or dates the baskets"
            notice(
                f"{grid.name}: column {column} ({quoted(body.column(column)[0])}, ...) {what}, and is left out. "
                f"If it holds items, pass {column_option(str(column), 'item')}."
            )


def counts_items(body: Sample, column: int, items: slice) -> bool:
    """Whether the column says how many of the `items` cells are filled."""
    rows = [row for row in body.rows if column < len(row)]
    right = sum(number(row[column]) == sum(map(bool, row[items])) for row in rows)
    return bool(rows) and right >= 0.95 * len(body)


def _leading_role(body: Sample, plan: Plan, column: int, request: Request) -> str | None:
    cells, name = body.counts(column), plan.name(column)
    others: Counter[str] = Counter()
    for later in body.values[column + 1 :]:
        others.update(later)
    words = sum(count for cell, count in others.items() if kind(cell) is not Kind.NUMBER) > 0.9 * others.total()
    # Among a few lines of numbers, the first may equal the length by chance.
    telling = words or plan.headed or (len(cells) > 1 and len(body) > 4)
    if telling and counts_items(body, column, slice(column + 1, None)):
        return "count"
    if plan.headed and (headings.basket_rank(name) or headings.is_occasion(name) or headings.is_quantity(name)):
        return "id"
    if not cells or cells.total() < len(body):
        return None
    serials = all(stem(cell) is not None for cell in cells)
    if request.known and serials and request.known.isdisjoint(cells):
        return "id" if all(stem(item) is None for item in request.known) or _rises(body, column) else None
    if body.share(column, Kind.DATE) > 0.9 and not any(kind(cell) is Kind.DATE for cell in others):
        return "id"
    return "id" if _rises(body, column) or _unlike(cells, others, len(body)) else None


def _rises(body: Sample, column: int) -> bool:
    """Whether the column numbers the rows. Sorted baskets start with small items, so the steps must be exact."""
    cells = body.column(column)
    if len(cells) < 5 or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
        return False
    steps = list(map(int, cells)) == list(range(int(cells[0]), int(cells[0]) + len(cells)))
    return steps and not all(_ascends(row[column:]) for row in body.rows)


def _ascends(row: list[str]) -> bool:
    values = [value for cell in row if (value := number(cell)) is not None]
    return len(values) == len(row) and values == sorted(set(values))


def _unlike(cells: Counter[str], others: Counter[str], rows: int) -> bool:
    """Whether the cells are serials of a kind that no item is, or too many to be new items by chance."""
    if not others or cells.keys() & others.keys():
        return False
    unique, stems = len(cells) == rows, {stem(cell) for cell in cells}
    if len(stems) == 1 and None not in stems and rows > 1:
        alike = sum(count for cell, count in others.items() if stem(cell) in stems)
        customers = stems == {""} and len(cells) > rows / 4 > 1
        if alike <= 0.02 * others.total() and (unique or customers):
            return True
    new = novelty(others)
    return unique and rows * (1 - new) > 4 and new**rows < 1e-4
