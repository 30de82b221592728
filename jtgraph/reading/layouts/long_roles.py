"""Giving the columns of a long file their roles, and asking where its key is unclear."""

from dataclasses import replace

from jtgraph.model.errors import InputError, listed, notice, option, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import MARKED_LISTS, Kind, is_list, is_occasion, kind, list_separator
from jtgraph.reading.conditions import Condition
from jtgraph.reading.doubt import Doubt
from jtgraph.reading.grid import Grid
from jtgraph.reading.habits import TELLS_ABSENCE
from jtgraph.reading.layouts.guess_long import Candidates, Grouping, count_runs, in_runs, mention_pairs
from jtgraph.reading.layouts.preview import find_column
from jtgraph.reading.layouts.read_rows import no_rows
from jtgraph.reading.roles import BASKET, ITEM, SKIP, Role

_MAX_OFFERED = 3


def settle_long(grid: Grid, found: Candidates) -> None:
    """Give the columns of a long file their roles, and take its conditions."""
    plan, source = found.plan, grid.name
    if not found.body.rows:
        raise no_rows(source)
    _mention_only(source, found)
    _check_found(source, found)
    keys, item = found.keys, found.items[0]
    others = [column for column in found.free if column not in (*keys, item)]
    if not plan.having("basket"):
        _check_key(source, found, others)
        _mention_guess(source, found)
    if found.request.settled is None:
        if not plan.having("quantity"):
            quantities = [column for column in others if _is_quantity(found, column)]
            plan.roles |= dict.fromkeys(quantities[:1], Role("quantity"))
        if plan.role(item, "item") == "item":
            plan.roles[item] = _item_role(found, item)
    plan.roles = dict.fromkeys(range(len(plan.names)), SKIP) | dict.fromkeys(keys, BASKET) | plan.roles
    plan.conditions = _conditions(grid, found)
    if len(found.body.counts(keys[0])) == found.body.counts(keys[0]).total() < len(found.body) and not keys[1:]:
        shown = found.grouping.fills_down and len(found.body) >= th.FEW_ROWS
        plan.fill_down = plan.habits.settle("a key is written once", found.grouping.fills_down, shown=shown)
    if plan.fill_down:
        notice(f"{source}: a line with no {plan.listed(keys)} is read as part of the basket above it.")


def _conditions(grid: Grid, found: Candidates) -> list[tuple[int, Condition]]:
    """Return those that were asked for or recorded, and one against any line that says that its item is absent."""
    plan, request = found.plan, found.request
    conditions = []
    for text in request.only or plan.only:
        condition = Condition.parse(text, plan.names)
        column = find_column(grid, plan, condition.column)
        conditions.append((column, replace(condition, column=plan.name(column))))
    plan.only = [str(condition) for _, condition in conditions]
    taken = {column for column, _ in conditions}
    for column in plan.having("skip"):
        if column not in taken and _tells_absence(found, column):
            conditions.append((column, Condition(plan.name(column), "!=", "absent")))
    return conditions


def _tells_absence(found: Candidates, column: int) -> bool:
    """Whether a line adds no item if this column says `absent`."""
    name, habits = found.plan.name(column), found.plan.habits
    words = {cell.casefold() for cell in found.body.counts(column) if kind(cell) is not Kind.MISSING}
    if words.isdisjoint({"present", "absent"}) and TELLS_ABSENCE + name not in habits.earlier:
        return False
    asked = name in found.request.columns
    return habits.settle(TELLS_ABSENCE + name, words <= {"present", "absent"} and not asked, shown=asked)


def _mention_only(source: str, found: Candidates) -> None:
    """Say that `only` makes a file long, unless names or options show that it is. A table's rows may be meant."""
    request = found.request
    is_stated = request.layout or request.basket or request.item is not None
    if not request.only or not request.is_first or is_stated:
        return
    if any(map(found.key_rank, found.keys)) and any(map(found.item_rank, found.items)):
        return
    notice(
        f"{source} is read as a line for each basket and item, since {option('only')} chooses among such lines. "
        f"To leave out rows of a table, select the others with {option('sql')}."
    )


def _check_found(source: str, found: Candidates) -> None:
    plan = found.plan
    if not found.keys:
        raise InputError(f"{source}: no column tells the baskets apart. Name one with {option('basket')}.")
    if len(found.items) != 1 and not plan.having("item", "list"):
        # An item recurs, and a line's own id does not.
        sizes = {plan.name(column): len(found.body.counts(column)) for column in found.items}
        likely = sorted(sizes, key=lambda name: (sizes[name] >= th.UNIQUE * len(found.body), -sizes[name]))[
            :_MAX_OFFERED
        ]
        keys = list(map(plan.name, found.keys))
        choices: dict[str, dict[str, object]] = {f"it is {quoted(n)}": {"basket": keys, "item": n} for n in likely}
        which = f"Any of {plan.listed(found.items, 8)} may" if found.items else "No other column seems to"
        raise Doubt(
            f"{source} seems to have a line per basket and item, keyed by {listed(keys)}. {which} hold the items",
            choices | {"each line is a row": {"layout": "table"}},
        ).refusal()


def _mention_guess(source: str, found: Candidates) -> None:
    plan, key, item = found.plan, found.keys[0], found.items[0]
    if not (found.key_rank(key) or found.item_rank(item) or plan.having("item", "list")):
        mention_pairs(source, plan.name(key), plan.name(item))


def _item_role(found: Candidates, item: int) -> Role:
    separator = list_separator(found.body.counts(item))
    if separator in MARKED_LISTS or (separator and is_list(found.plan.name(item))):
        return Role("list", separator)
    return ITEM


def _is_quantity(found: Candidates, column: int) -> bool:
    body = found.body
    if body.share(column, Kind.NUMBER, Kind.FLAG) < th.TYPED:
        return False
    # A melted table lists every item for every basket, whatever it calls the column that says which are there.
    melted = len(body) >= th.PURE * len(found.grouping.baskets) * len(body.counts(found.items[0]))
    return found.is_amount(column) or (melted and body.holds_flags(column) and len(found.free) <= 3)


def _check_key(source: str, found: Candidates, others: list[int]) -> None:
    """Ask what a basket is, where the key alone may not say.

    One customer comes on many days, and one receipt number is used in many shops.
    """
    plan, key = found.plan, found.keys[0]
    if splitters := [column for column in others if _splits(found, column) and _leaves_baskets(found, column)]:
        name = plan.name(key)
        raise Doubt(
            f"{source}: lines with the same {quoted(name)} differ in {plan.listed(splitters)}, so it is unclear what "
            "makes a basket",
            {
                "both together do": {"basket": [name, plan.name(splitters[0])]},
                f"{quoted(name)} alone does": {"basket": name},
            },
        ).refusal()


def _leaves_baskets(found: Candidates, column: int) -> bool:
    """Whether the key and the column together still group lines.

    A time that differs on every line, as that of a click or a rating does, is no part of the key.
    """
    body, key = found.body, found.keys[0]
    seen_whole = body.whole or in_runs(body, key)
    return not seen_whole or Grouping(body, [key, column]).lines_per_basket > th.KEY_RECURS


def _splits(found: Candidates, column: int) -> bool:
    body, key = found.body, found.keys[0]
    cells, dates, order = body.column(column), body.share(column, Kind.DATE) > th.PURE, found.key_rank(key) == 3
    if not dates and not is_occasion(found.plan.name(column)):
        return _is_unnamed_subkey(found, column)
    if order and dates:
        # The lines of one order may be rung up minutes apart.
        cells = list(map(_day, cells))
    elif order and len(body.counts(column)) > len(body.counts(key)):
        return False
    groups = found.grouping.several(cells)
    return sum(len(set(group) - {""}) > 1 for group in groups) > th.SPLIT_BASKETS * len(groups)


def _day(moment: str) -> str:
    only_time = ":" in moment[:3]
    return "" if only_time else moment.replace("T", " ").partition(" ")[0]


def _is_unnamed_subkey(found: Candidates, column: int) -> bool:
    """Whether numbers vary within a key, yet stay the same over runs of lines, as part of a key would."""
    body, key = found.body, found.keys[0]
    if found.key_rank(key) or found.is_amount(column) or body.share(column, Kind.NUMBER) <= th.PURE:
        return False
    pairs = list(zip(body.column(key), body.column(column), strict=True))
    return len(body.counts(key)) < len(set(pairs)) == count_runs(pairs) < th.MAINLY * len(pairs)
