"""Gives every column of a long file its role, or asks where the file leaves a choice."""

from jtgraph.model.errors import InputError, notice, option, quoted
from jtgraph.reading import headings
from jtgraph.reading.cells import Kind
from jtgraph.reading.layouts.long.candidates import Candidates
from jtgraph.reading.layouts.long.grouping import Grouping, count_runs, in_runs
from jtgraph.reading.lists import list_separator


def settle_long(source: str, found: Candidates) -> None:
    plan = found.plan
    _check_found(source, found)
    keys, item = found.keys, found.items[0]
    others = [column for column in found.free if column not in (*keys, item)]
    if not plan.having("basket"):
        _check_key(source, found, others)
        _mention_guess(source, found)
    if found.request.settled is None:
        if not plan.having("quantity"):
            quantities = [column for column in others if _is_quantity(found, column)]
            plan.roles |= dict.fromkeys(quantities[:1], "quantity")
        if plan.roles.get(item, "item") == "item":
            plan.roles[item] = _item_role(found, item)
    plan.roles = dict.fromkeys(range(len(plan.names)), "skip") | dict.fromkeys(keys, "basket") | plan.roles
    plan.fill_down = found.grouping.fills_down
    if plan.fill_down:
        notice(f"{source}: a line with no {plan.listed(keys)} is read as part of the basket above it.")


def _check_found(source: str, found: Candidates) -> None:
    plan = found.plan
    if not found.keys:
        raise InputError(f"{source}: no column tells the baskets apart. Name one with --basket COLUMN.")
    if len(found.items) != 1 and not plan.having("item", "list"):
        choices = f"Any of {plan.listed(found.items, 8)} may" if found.items else "No other column seems to"
        raise InputError(
            f"{source} seems to have a line per basket and item, keyed by {plan.listed(found.keys)}. {choices} hold "
            "the items. Name the column with --item COLUMN, or pass --layout table."
        )


def _mention_guess(source: str, found: Candidates) -> None:
    plan, key, item = found.plan, found.keys[0], found.items[0]
    if not (found.key_rank(key) or found.item_rank(item) or plan.having("item", "list")):
        notice(
            f"{source}: read a basket for each value of the column {plan.listed([key])}, with the items in "
            f"{plan.listed([item])}. If that is wrong, pass --basket and --item, or --layout."
        )


def _item_role(found: Candidates, item: int) -> str:
    separator = list_separator(found.body.counts(item))
    if separator == "" or (separator and headings.is_list(found.plan.name(item))):
        return f"list:{separator}"
    return "item"


def _is_quantity(found: Candidates, column: int) -> bool:
    body = found.body
    if body.share(column, Kind.NUMBER, Kind.FLAG) < 0.8:
        return False
    # A melted table lists every item for every basket, whatever it calls the column that says which are there.
    melted = len(body) >= 0.9 * len(found.grouping.baskets) * len(body.counts(found.items[0]))
    return found.is_amount(column) or (melted and body.holds_flags(column) and len(found.free) <= 3)


def _check_key(source: str, found: Candidates, others: list[int]) -> None:
    """One customer comes on many days, and one receipt number is used in many shops."""
    plan, key = found.plan, found.keys[0]
    if splitters := [column for column in others if _splits(found, column) and _leaves_baskets(found, column)]:
        alone, other = (option("basket", plan.name(column)) for column in (key, splitters[0]))
        raise InputError(
            f"{source}: lines with the same {quoted(plan.name(key))} differ in {plan.listed(splitters)}, so it is "
            f"unclear what makes a basket. Pass {alone} {other} for a basket for each of both, or {alone} alone."
        )


def _leaves_baskets(found: Candidates, column: int) -> bool:
    """A time that differs on every line, as that of a click or a rating does, is no part of the key."""
    body, key = found.body, found.keys[0]
    seen_whole = body.whole or in_runs(body, key)
    return not seen_whole or Grouping(body, [key, column]).lines_per_basket > 1.02


def _splits(found: Candidates, column: int) -> bool:
    body, key = found.body, found.keys[0]
    cells, dates, order = body.column(column), body.share(column, Kind.DATE) > 0.9, found.key_rank(key) == 3
    if not dates and not headings.is_occasion(found.plan.name(column)):
        return _is_unnamed_subkey(found, column)
    if order and dates:
        # The lines of one order may be rung up minutes apart.
        cells = list(map(_day, cells))
    elif order and len(body.counts(column)) > len(body.counts(key)):
        return False
    groups = found.grouping.several(cells)
    return sum(len(set(group) - {""}) > 1 for group in groups) > 0.1 * len(groups)


def _day(moment: str) -> str:
    only_time = ":" in moment[:3]
    return "" if only_time else moment.replace("T", " ").partition(" ")[0]


def _is_unnamed_subkey(found: Candidates, column: int) -> bool:
    """Whether numbers vary within a key, yet stay the same over runs of lines, as part of a key would."""
    body, key = found.body, found.keys[0]
    if found.key_rank(key) or found.is_amount(column) or body.share(column, Kind.NUMBER) <= 0.9:
        return False
    pairs = list(zip(body.column(key), body.column(column), strict=True))
    return len(body.counts(key)) < len(set(pairs)) == count_runs(pairs) < 0.7 * len(pairs)
