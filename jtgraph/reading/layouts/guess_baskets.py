"""Guessing which columns of a file of baskets hold the items, and which are ids, dates, counts or padding."""

import re
from collections import Counter
from itertools import takewhile

from jtgraph.model.errors import InputError, notice, option, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import (
    LIST,
    MARKED_LISTS,
    Kind,
    basket_rank,
    is_id,
    is_list,
    is_occasion,
    is_quantity,
    is_question,
    item_rank,
    kind,
    list_separator,
    number,
    stem,
    without_point,
)
from jtgraph.reading.doubt import Choices, Doubt
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.header_signs import numbered, numbered_runs
from jtgraph.reading.layouts.preview import ReadPlan, Sample, Shape, count_kind, is_unnamed, novelty
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import ITEM, SKIP, Role

_ZEROS = ("0", "0.0")
_FLOAT = re.compile(r"\d+\.0")

MAX_LEADING = 4


def padding_word(body: Sample) -> str:
    """A zero or a word for a missing value that only fills up rows to one length; else the empty text."""
    if not body.rows or any(len(row) != body.width for row in body.rows):
        return ""
    for word in body.counts(body.width - 1):
        if (word in _ZEROS or kind(word) is Kind.MISSING) and _only_pads(body, word):
            return word
    return ""


def _only_pads(body: Sample, word: str) -> bool:
    tails = [row[row.index(word) :] for row in body.rows if word in row]
    if any(set(tail) != {word} for tail in tails):
        return False
    if len(tails) <= th.TINY and max(map(len, tails)) == 1:
        return False
    # In a table too the last columns may be missing, but there the other values repeat or keep to their columns.
    rest = body.trimmed(word).shape(range(body.width))
    return rest.repeats < th.REPEATS and (
        rest.shared > th.MOST or (len(body) < th.SOME_ROWS and not rest.numeric and word not in _ZEROS)
    )


def has_padded_floats(body: Sample, columns: list[int]) -> bool:
    """Whether item numbers read 7.0 in just those columns that have gaps, since pandas makes these floats."""
    with_gaps = [column for column in columns if body.counts(column).total() < len(body)]
    if not body.even or not with_gaps:
        return False
    floats = all(_FLOAT.fullmatch(cell) for column in with_gaps for cell in body.counts(column))
    return floats and all(cell.removesuffix(".0").isdecimal() for column in columns for cell in body.counts(column))


def mark_leading(grid: Grid, body: Sample, plan: ReadPlan) -> None:
    """Give a role to each column before the first that holds items."""
    width = max(body.width, len(plan.names) if plan.headed else 0)
    prefix, found = _count_prefix(body), []
    for column in range(min(MAX_LEADING, width - 1)):
        if plan.role(column) == "item":
            break
        if column in plan.roles:
            continue
        role = _leading_role(body, plan, column) or ("id" if column < prefix else None)
        if role is None:
            break
        plan.roles[column] = Role(role)
        found.append(column)
    if found and not plan.headed:
        _mention_leading(grid, body, plan, found)


def _mention_leading(grid: Grid, body: Sample, plan: ReadPlan, columns: list[int]) -> None:
    for column in columns:
        what = "counts the items" if plan.role(column) == "count" else "names or dates the baskets"
        text = f"{grid.name}: column {column} ({quoted(body.column(column)[0])}, ...) {what}, and is left out"
        choices: Choices = {"it holds items": {"columns": {str(column): "item"}}}
        wholes = columns == plan.having("id") == [column] and all(map(str.isdecimal, body.counts(column)))
        if wholes and not _rises(body, column):
            Doubt(text, {"it is how many rows a line stands for": weighted_baskets(body, column), **choices}).mention()
        else:
            # So sure a guess is not worth a question.
            notice(str(Doubt(text, choices)))


def weighted_baskets(body: Sample, place: int) -> dict[str, str]:
    """Return the options for baskets whose weight stands at a place of each line, where -1 is the last."""
    whole = all(without_point(row[place]).isdecimal() for row in body.rows if number(row[place]) is not None)
    weight = {"weight": ("last" if place < 0 else str(place)) + ("" if whole else "*100")}
    # Without their weights, lines of one length might pass for a long file.
    return weight | {"layout": "baskets"} if body.even else weight


def _count_prefix(body: Sample) -> int:
    """Return how many cells stand before the items of an event, such as its sequence's number, a time and a size."""
    columns = range(min(MAX_LEADING, min(map(len, body.rows), default=0) - 1))
    if len(body) < th.TINY:
        return 0
    sizes = (c for c in columns if len(body.counts(c)) > 1 and counts_items(body, c, slice(c + 1, None)))
    if size := next(sizes, 0):
        return size
    typed = len(list(takewhile(lambda c: body.share(c, Kind.NUMBER, Kind.DATE) == 1, columns)))
    return typed if typed > 1 and not body.even and _are_words(body, typed) else 0


def _cells_from(body: Sample, column: int) -> Counter[str]:
    cells: Counter[str] = Counter()
    for later in body.values[column:]:
        cells.update(later)
    return cells


def _are_words(body: Sample, start: int) -> bool:
    """Whether hardly any cell from a column on is a number."""
    cells = _cells_from(body, start)
    return count_kind(cells, Kind.NUMBER) < (1 - th.PURE) * cells.total()


def counts_items(body: Sample, column: int, items: slice) -> bool:
    """Whether the column says how many of the `items` cells are filled."""
    rows = [row for row in body.rows if column < len(row)]
    right = sum(number(row[column]) == sum(map(bool, row[items])) for row in rows)
    return bool(rows) and right >= th.NEARLY_ALL * len(body)


def _leading_role(body: Sample, plan: ReadPlan, column: int) -> str | None:
    cells, name = body.counts(column), plan.name(column)

    # Among a few lines of numbers, the first may equal the length by chance.
    telling = plan.headed or (len(cells) > 1 and len(body) >= th.TINY) or _are_words(body, column + 1)
    if telling and counts_items(body, column, slice(column + 1, None)):
        return "count"
    # One word above whole baskets names them, and not their first cell.
    if plan.headed and len(plan.names) > 1 and (basket_rank(name) or is_occasion(name) or is_quantity(name)):
        return "id"
    return "id" if cells and cells.total() == len(body) and _holds_ids(body, column, plan.known) else None


def _holds_ids(body: Sample, column: int, known: frozenset[str]) -> bool:
    cells, others = body.counts(column), _cells_from(body, column + 1)
    serials = None not in map(stem, cells)
    if known and serials and known.isdisjoint(cells):
        unlike = set(map(stem, cells)).isdisjoint(map(stem, known))
        return unlike or _rises(body, column)
    dates = body.share(column, Kind.DATE) > th.PURE and not count_kind(others, Kind.DATE)
    return dates or _rises(body, column) or _unlike(cells, others, len(body))


def _rises(body: Sample, column: int) -> bool:
    """Whether the column numbers the rows. Sorted baskets start with small items, so the steps must be exact."""
    return len(body) >= th.TINY and body.counts_up(column) and not all(_ascends(row[column:]) for row in body.rows)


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
        if alike <= th.TRACE * others.total() and (unique or customers):
            return True
    new = novelty(others)
    return unique and rows * (1 - new) > 4 and new**rows < th.CHANCE_OF_IDS


def settle_baskets(grid: Grid, body: Sample, plan: ReadPlan, request: ReadOptions) -> None:
    """Give the columns of a file of baskets their roles. Any that is left without one holds items."""
    declared = grid.layout == "baskets"
    plan.roles = (grid.roles if declared else {}) | plan.roles
    chosen = _asked_columns(body, plan, request)
    if not chosen and request.settled is None and not declared and not (grid.headless and grid.layout):
        chosen = _found_columns(grid, body, plan)
        if not chosen:
            mark_leading(grid, body, plan)
    if chosen or plan.headed:
        for column in range(len(plan.names)):
            plan.roles.setdefault(column, Role(_beside_items(body, plan, column, chosen)) if chosen else ITEM)
    items = [column for column in range(body.width) if plan.role(column, "item") == "item"]
    plan.whole_numbers = has_padded_floats(body, items)


def _asked_columns(body: Sample, plan: ReadPlan, request: ReadOptions) -> list[int]:
    if request.item is None:
        return plan.having("list") or (plan.having("item") if request.columns.get("*") == SKIP else [])
    for column in plan.having("item"):
        if (separator := list_separator(body.counts(column), expected=True)) is not None:
            plan.roles[column] = Role("list", separator)
    return plan.having("list") or plan.having("item")


def _found_columns(grid: Grid, body: Sample, plan: ReadPlan) -> list[int]:
    runs = [numbered(plan.names), *numbered_runs(plan.names).values()]
    if run := next(filter(None, (numbered_items(body, plan, own) for own in runs)), None):
        run = _with_like_columns(body, plan, run)
        plan.roles |= dict.fromkeys(run, ITEM)
        return run
    if found := list_column(grid, body, plan):
        column, separator = found
        plan.roles[column] = Role("list", separator)
        return [column]
    return []


def _with_like_columns(body: Sample, plan: ReadPlan, run: list[int]) -> list[int]:
    """Return a run together with other columns of the same words, such as a main diagnosis before the numbered ones."""
    words = {cell for column in run for cell in body.counts(column) if kind(cell) is Kind.TEXT}
    shared = {c: sum(map(body.counts(c).__getitem__, body.counts(c).keys() & words)) for c in plan.free(body)}
    return [c for c, count in shared.items() if c in run or count > th.MOST * len(body)]


def _beside_items(body: Sample, plan: ReadPlan, column: int, chosen: list[int]) -> str:
    if column > chosen[-1] and len(chosen) > 1 and is_unnamed(plan.name(column)):
        return "item"
    if counts_items(body, column, slice(chosen[0], chosen[-1] + 1)):
        return "count"
    return "id" if len(body.counts(column)) == len(body) and column < chosen[0] else "skip"


def numbered_items(body: Sample, plan: ReadPlan, run: list[int]) -> list[int]:
    """Return a run of columns such as `Item 1`, `Item 2`, if they are filled as baskets are and not as a table is."""
    run = [column for column in run if column not in plan.roles] if plan.headed else []
    if all(body.holds_flags(column) or not body.counts(column) for column in run):
        return []
    return run if _is_filled_as_baskets(body, plan, run) else []


def _is_filled_as_baskets(body: Sample, plan: ReadPlan, run: list[int]) -> bool:
    shape, named = body.shape(run), item_rank(plan.name(run[0])) > 0
    if named and not shape.numeric:
        # A questionnaire has items too, but each is answered, in few words.
        return shape.repeats <= th.MOST or (shape.packed and shape.varied)
    return shape.packed and shape.repeats <= th.REPEATS and (named or _is_most_of_the_file(body, plan, run, shape))


def _is_most_of_the_file(body: Sample, plan: ReadPlan, run: list[int], shape: Shape) -> bool:
    """Whether values move between a run's columns, and the other columns are too few to be a table of their own."""
    moves = shape.shared > 0 or len(body) <= th.SOME_ROWS
    questions = bool(plan.subheadings) or is_question(plan.name(run[0]))
    listing = shape.varied or (shape.shared > 0 and not shape.numeric and not questions)
    return moves and listing and len(run) >= len(plan.names) - MAX_LEADING


def list_column(grid: Grid, body: Sample, plan: ReadPlan) -> tuple[int, str] | None:
    """The column that holds a whole basket in each cell, with its separator."""
    free = [column for column in range(body.width) if column not in plan.roles and body.counts(column)]
    if real := [column for column in free if any(cell.startswith(LIST) for cell in body.counts(column))]:
        return _only_list(grid, plan, real), ""
    return _list_in_text(grid, body, plan, free)


def _list_in_text(grid: Grid, body: Sample, plan: ReadPlan, free: list[int]) -> tuple[int, str] | None:
    """Return the first of the likely columns whose texts have a separator, with that separator."""
    candidates, named = _list_candidates(body, plan, free)
    lone = len(free) == 1
    expected = named or not plan.headed or (lone and grid.details.get("separator") != "")
    for column in candidates:
        # Without a header, the first of several cells is an item like the others.
        if not lone and not plan.headed and (column == 0 or not body.even):
            continue
        separator = list_separator(body.counts(column), expected=expected)
        if separator is not None and not (separator == " " and lone and _has_whole_names(grid, body, named=named)):
            return column, separator
    return None


def _has_whole_names(grid: Grid, body: Sample, *, named: bool) -> bool:
    """Whether each line is one name, as the file's separator settled; unless most are phrases `named` as lists."""
    phrases = sum(" " in cell for cell in body.everywhere.elements()) > th.CLEAR_MAJORITY * len(body)
    return "separator" in grid.details and not (named and phrases and grid.details["separator"])


def _only_list(grid: Grid, plan: ReadPlan, columns: list[int]) -> int:
    named = [column for column in columns if is_list(plan.name(column))]
    for choices in (columns, named):
        if len(choices) == 1:
            return choices[0]
    raise InputError(
        f"{grid.name}: the columns {plan.listed(columns)} all hold lists. Name the one with the baskets with "
        f"{option('item')}, or pass {option('layout', 'table')} to read them all."
    )


def _list_candidates(body: Sample, plan: ReadPlan, free: list[int]) -> tuple[list[int], bool]:
    """The columns that may hold lists, and whether their names say so."""
    if len(free) == 1:
        return free, is_list(plan.name(free[0]))
    texts = [c for c in free if body.share(c, Kind.TEXT) > 0 or is_list(plan.name(c))]
    texts = [c for c in texts if not _only_names_rows(body, plan, c)] or texts[-1:]
    if named := [c for c in texts if is_list(plan.name(c)) and not all(map(stem, body.counts(c)))]:
        return named, True
    if len(body) > 2 and any(map(body.holds_flags, free)):
        return [], False
    return (texts if len(texts) == 1 else _lists_among_texts(body, plan, texts)), False


def _lists_among_texts(body: Sample, plan: ReadPlan, texts: list[int]) -> list[int]:
    """Return a lone column of bracketed lists, or else those of products. Other text may be a way of payment."""
    bracketed = [c for c in texts if list_separator(body.counts(c)) in MARKED_LISTS]
    products = [c for c in texts if item_rank(plan.name(c)) > 2]
    return bracketed if len(bracketed) == 1 else products


def _only_names_rows(body: Sample, plan: ReadPlan, column: int) -> bool:
    if is_id(plan.name(column)) or is_occasion(plan.name(column)):
        return True
    cells = body.counts(column)
    return column == 0 and all(stem(c) is not None and list_separator([c], expected=True) is None for c in cells)
