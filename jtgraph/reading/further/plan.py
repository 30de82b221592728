"""Making the plan for a catalogue's further rows from its recorded reading, so that a short file is not guessed at.

A file may show by its header or its items that it has another layout. One that could be either is refused.
"""

from dataclasses import dataclass, replace
from typing import Self

from jtgraph.model.errors import InputError, column_option, counted, listed, option, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import Kind, are_flags, is_list, kind, present, stem
from jtgraph.reading.further.header import FurtherSigns
from jtgraph.reading.further.recorded import Recorded
from jtgraph.reading.further.request import FurtherOptions
from jtgraph.reading.further.table import FurtherRules, continuing
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.guess_baskets import counts_items, padding_word
from jtgraph.reading.layouts.guess_layout import choose_layout
from jtgraph.reading.layouts.header_signs import Signs
from jtgraph.reading.layouts.planner import Planner
from jtgraph.reading.layouts.preview import ReadPlan, Sample, columns_named, is_unnamed, not_absent
from jtgraph.reading.layouts.table_rules import TableRules, earlier_roles
from jtgraph.reading.roles import BASKET, BASKET_AND_LABEL, ITEM, ITEM_ROLES, LEFT_OUT, SKIP, Role

_LEAST_IDS = 3
"""In fewer lines, a first cell such as B12 may be a new item as well as an id."""


@dataclass(frozen=True)
class FurtherPlanner(Planner):
    """Takes each step by the recorded reading, and guesses only at a file that plainly has another form."""

    request: FurtherOptions

    def reshaped(self, grid: Grid, usual_weight: str = "") -> Grid:
        recorded = self.request.recorded
        turned = self.request.transpose and not (recorded.transpose and grid.layout == "baskets")
        return Planner(replace(self.request, transpose=turned)).reshaped(grid, recorded.weight)

    def from_sample(self, grid: Grid, sample: Sample) -> ReadPlan:
        if grid.names is None and sample.whole and not sample.width:
            # Rows with no item are data for a catalogue that has items, and leave nothing to detect.
            return ReadPlan(["0"], headed=False, layout="baskets")
        return super().from_sample(grid, sample)

    def signs(self, top: Sample) -> Signs:
        return FurtherSigns(top, self.request)

    def take_options(self, grid: Grid, plan: ReadPlan) -> None:
        _respell_columns(plan, self.request)
        if any(columns_named(plan, name) for name in self.request.absent):
            raise not_absent(grid)
        plan.weight, plan.known = self.request.recorded.weight, self.request.known
        super().take_options(grid, plan)
        plan.habits.strict = self.request.counted

    def padding(self, grid: Grid, body: Sample) -> str:
        """Return the word that fills up short baskets. An item of the catalogue is not one."""
        word, request = padding_word(body), self.request
        if word in request.known:
            if request.counted and not request.layout and any(row.count(word) > 1 for row in body.rows):
                raise InputError(
                    f"{grid.name}: {quoted(word)} seems to fill up short rows, but is an item of the catalogue. "
                    f"Leave such cells empty; or, if it is that item, pass {option('layout', 'baskets')}."
                )
            return ""
        earlier = request.recorded.padding
        return word or (earlier if earlier in body.everywhere and not are_flags(body.everywhere) else "")

    def layout(self, grid: Grid, plan: ReadPlan, body: Sample) -> str:
        """Return the recorded layout where the file fits it, and another only where the file plainly has that."""
        request, recorded = self.request, self.request.recorded
        named = any((plan.headed, request.item, request.basket, request.only))
        if named and _has_columns(plan, recorded) and grid.layout != "baskets":
            return recorded.layout
        if not named and recorded.layout:
            return _headless_layout(grid, plan, body, request)
        tabular = _knows_columns(body, plan, request)
        detected = self.given_layout(grid) or choose_layout(grid, body, plan, request, tabular=tabular)
        return detected if named else _unrecorded_layout(grid, plan, body, request, detected)

    def with_known_roles(self, grid: Grid, plan: ReadPlan, body: Sample) -> Self:
        recorded = self.request.recorded
        if plan.layout == "long":
            plan.only = recorded.only
        if plan.layout == "table" or plan.layout != recorded.layout or not _fits(grid, plan, body, self.request):
            return self
        _take_roles(plan, self.request)
        if plan.layout == "baskets" and plan.headed and not plan.having("list"):
            _take_further_columns(plan, body, self.request)
        return replace(self, request=replace(self.request, settled={}))

    def settle_baskets(self, grid: Grid, plan: ReadPlan, body: Sample) -> None:
        """Take back a guess about baskets with no header that would lose some of the catalogue's items."""
        asked = dict(plan.roles)
        super().settle_baskets(grid, plan, body)
        guessed = {c: role for c, role in plan.roles.items() if c not in asked and c not in grid.roles}
        if not plan.headed and any(_loses_items(grid, body, *guess, self.request) for guess in guessed.items()):
            plan.roles = asked

    def settle_table(self, plan: ReadPlan, body: Sample) -> None:
        super().settle_table(plan, body)
        plan.sampled = {c: cells for c, cells in plan.sampled.items() if not self.request.knows(plan.name(c))}

    def table_rules(self, source: str) -> TableRules:
        return FurtherRules(source, self.request)


def _respell_columns(plan: ReadPlan, request: FurtherOptions) -> None:
    """Give the recorded spelling to columns that differ from it only in case.

    A lone column of flags keeps its own, since it may be another item.
    """
    columns, names = request.recorded.columns.keys(), set(plan.names)
    lacking = {name.casefold(): name for name in columns - names}
    found = {name: lacking[name.casefold()] for name in names - columns if name.casefold() in lacking}
    if request.ignore_case or len(found) > 1 or request.known.isdisjoint(found.values()):
        plan.names = [found.get(name, name) for name in plan.names]


def _knows_columns(body: Sample, plan: ReadPlan, request: FurtherOptions) -> bool:
    """Whether the known items are this file's columns, or pairs of its columns and values."""
    free = plan.free(body)
    if any(f"{plan.name(column)}={cell}" in request.known for column in free for cell in body.counts(column)):
        return True
    return plan.headed and sum(request.knows(plan.name(column)) for column in free) > len(free) / 2


def _headless_layout(grid: Grid, plan: ReadPlan, body: Sample, request: FurtherOptions) -> str:
    """Return the layout of a file with no header: the recorded one, or baskets."""
    recorded = request.recorded
    same_width = body.even and body.usual_length == len(recorded.columns)
    if same_width and _has_recorded_rows(body, request):
        return recorded.layout
    if grid.layout == "baskets":
        return "baskets"
    # Above flags, a header of item numbers looks like a basket.
    if _is_matrix(body, request) or grid.layout == "table" or (body.width > 1 and _is_matrix(body.body(1), request)):
        raise _headless(grid, body, recorded, "a table of 0 and 1")
    if recorded.layout != "baskets" and not _lists_items(body, request, same_width=same_width):
        raise _headless(grid, body, recorded, "a table or a long file")
    if recorded.layout == "baskets" and not plan.roles and _may_be_long(body, request):
        raise _either(grid)
    return "baskets"


def _has_recorded_rows(body: Sample, request: FurtherOptions) -> bool:
    """Whether lines of the recorded width are those of a table or a long file that had no header either."""
    recorded = request.recorded
    if recorded.layout == "baskets" or recorded.header or _starts_with_items(body, request):
        return False
    filled = [body.counts(int(name)).total() for name in recorded.having("item") if name.isdecimal()]
    gaps = min(filled, default=len(body)) < th.PURE * len(body)
    return recorded.layout == "table" or not (gaps or _is_matrix(body, request))


def _lists_items(body: Sample, request: FurtherOptions, *, same_width: bool) -> bool:
    """Whether the lines are plainly baskets of the catalogue's items, any id apart."""
    first = int(not _holds_items(body, 0, request))
    cells = [cell for row in body.rows for cell in row[first:] if cell]
    share = sum(cell in request.known for cell in cells) / max(len(cells), 1)
    if same_width:
        return share == 1 and _starts_with_items(body, request)
    return share >= th.MOST and not _has_keys(body, request)


def _may_be_long(body: Sample, request: FurtherOptions) -> bool:
    recorded = request.recorded
    # Customers may recur before whole baskets, but then those are seldom all of one item.
    customers = recorded.having(*LEFT_OUT) and (body.width > 2 or (recorded.having("list") and not recorded.header))
    return not customers and _has_keys(body, request)


def _has_columns(plan: ReadPlan, recorded: Recorded) -> bool:
    """Whether the file has the columns that make the recorded layout."""
    names = set(plan.names)
    if recorded.layout == "table":
        return not names.isdisjoint(recorded.having(*ITEM_ROLES))
    lists = recorded.having("basket", "list")
    if recorded.layout == "baskets" and not lists:
        # Padded baskets have as many columns as their longest needs.
        return plan.headed and any(name in names and not is_list(name) for name in recorded.having("item"))
    return bool(recorded.layout) and names.issuperset(lists + recorded.having("item"))


def _unrecorded_layout(grid: Grid, plan: ReadPlan, body: Sample, request: FurtherOptions, detected: str) -> str:
    """Return the layout of a file with no header, for a catalogue of which only the items are known."""
    if not request.counted or grid.layout:
        return detected
    if detected == "table" and are_flags(body.everywhere) and not request.known.issuperset(plan.names):
        raise _headless(grid, body, Recorded(), "a table of 0 and 1")
    if detected != "long" and not _has_keys(body, request):
        return detected
    if _starts_with_items(body, request):
        return "baskets"
    if detected != "long" or not _has_keys(body, request) or None in map(stem, body.counts(0)) or body.width > 2:
        raise _either(grid)
    plan.roles = {0: BASKET, 1: ITEM} | plan.roles
    return "long"


def _holds_items(body: Sample, column: int, request: FurtherOptions) -> bool:
    return not request.known.isdisjoint(body.counts(column))


def _starts_with_items(body: Sample, request: FurtherOptions) -> bool:
    """Whether most lines start with a word that is an item. A number may be an item and a key by chance."""
    return _known_words(body, 0, request) > len(body) / 2


def _known_words(body: Sample, column: int, request: FurtherOptions) -> int:
    return sum(n for cell, n in body.counts(column).items() if cell in request.known and kind(cell) is Kind.TEXT)


def _is_matrix(body: Sample, request: FurtherOptions) -> bool:
    """Whether the cells, any ids apart, are flags or counts rather than items."""
    cells = set().union(*(body.values[1:] or body.values))
    flags = {cell for cell in cells if kind(cell) is not Kind.MISSING}
    if not cells or not body.even or None in map(present, flags):
        return False
    repeats = body.shape(range(body.width)).repeats
    if are_flags(cells):
        unlike = bool(flags - request.known) and (body.width > 1 or "" not in request.known_stems)
        return repeats > th.MOST or (unlike and are_flags(body.counts(0)) and not flags <= {"x", "y", "n", "t", "f"})
    return repeats > th.MOST and "0" in cells - request.known


def _has_keys(body: Sample, request: FurtherOptions) -> bool:
    """Whether lines of one length start with something that recurs and is no item, as those of a long file do."""
    keys = body.counts(0)
    if len(set(map(len, body.rows))) > 1 or body.width < 2 or len(keys) == len(body) or _holds_items(body, 0, request):
        return False
    others = range(1, body.width)
    if any(not keys.keys().isdisjoint(body.counts(c)) for c in others) and not all(map(str.isdigit, keys)):
        return False
    return all(stem(key) is not None for key in keys) or any(_holds_items(body, c, request) for c in others)


def _either(grid: Grid) -> InputError:
    return InputError(
        f"{grid.name} has no header, and its lines may be baskets, or each a basket's key and one item. "
        f"Pass {option('layout', 'baskets')} or {option('layout', 'long')}."
    )


def _headless(grid: Grid, body: Sample, recorded: Recorded, what: str) -> InputError:
    if recorded.layout in ("baskets", "") or (recorded.layout == "long" and not recorded.header):
        reason = "nothing says which item each column is. Give it a header"
    elif recorded.header:
        reason = f"the catalogue's data had the columns {listed(recorded.columns)}. Give it a header"
    else:
        reason = f"it has {counted(body.usual_length, 'column')} and the catalogue's data had {len(recorded.columns)}"
    return InputError(
        f"{grid.name} has no header and seems to be {what}, but {reason}; or, if each line is a basket, "
        f"pass {option('layout', 'baskets')}."
    )


def _fits(grid: Grid, plan: ReadPlan, body: Sample, request: FurtherOptions) -> bool:
    """Whether baskets or a long file have the recorded columns."""
    recorded = request.recorded
    if plan.headed or plan.layout == "long":
        return _has_columns(plan, recorded)
    roles, listing = earlier_roles(plan, recorded.columns), bool(recorded.having("list"))
    if not roles or recorded.header or (listing and max(body.lengths) != len(recorded.columns)):
        return False
    leading = [c for c, role in roles.items() if role.name in (LEFT_OUT if listing else ("id", "count"))]
    return all(_still_leads(grid, body, c, roles[c], request) for c in leading if c not in plan.roles)


def _take_roles(plan: ReadPlan, request: FurtherOptions) -> None:
    asked = {"basket": request.basket, "item": request.item, "list": request.item}
    for column, role in earlier_roles(plan, request.recorded.columns).items():
        if role.name == "list" and plan.roles.get(column) in (ITEM, Role("list")):
            plan.roles[column] = role
        elif role == BASKET and plan.role(column) == "by":
            plan.roles[column] = BASKET_AND_LABEL
        elif not asked.get(role.name):
            # An option that names another column must not be joined by the recorded one.
            plan.roles.setdefault(column, role)


def _take_further_columns(plan: ReadPlan, body: Sample, request: FurtherOptions) -> None:
    """More columns of items continue the last; any other new column is none of the catalogue's."""
    more = continuing(plan, request.recorded)
    for column, name in enumerate(plan.names):
        holds_items = column in more or (column > 0 and is_unnamed(name)) or _known_words(body, column, request)
        plan.roles.setdefault(column, ITEM if holds_items else SKIP)


def _still_leads(grid: Grid, body: Sample, column: int, role: Role, request: FurtherOptions) -> bool:
    """Whether a column with no header holds ids or counts, as it did in the catalogue's data."""
    cells = body.counts(column)
    if role.name == "count":
        return counts_items(body, column, slice(column + 1, None))
    items = cells.keys() & request.known
    if not items and all(_is_serial(cell, request) for cell in cells):
        return body.width > 1
    declared = grid.layout if items else grid.layout == "baskets"
    if declared or set(map(kind, items)) - {Kind.NUMBER} or min(map(len, body.rows)) < 2:
        return False
    if request.counted and (items or len(body) < th.SOME_ROWS) and not body.counts_up(column):
        raise _id_or_item(grid, body, column)
    return True


def _is_serial(cell: str, request: FurtherOptions) -> bool:
    """Whether a cell is a date, or a serial of a kind that no item is."""
    return kind(cell) is Kind.DATE or (stem(cell) is not None and stem(cell) not in request.known_stems)


def _id_or_item(grid: Grid, body: Sample, column: int) -> InputError:
    as_id, as_item = (column_option(str(column), role) for role in ("id", "item"))
    return InputError(
        f"{grid.name}: column {column} ({quoted(body.column(column)[0])}, ...) may hold ids or items. "
        f"Pass {as_id} or {as_item}."
    )


def _loses_items(grid: Grid, body: Sample, column: int, role: Role, request: FurtherOptions) -> bool:
    """Whether a guessed role would split or leave out known items. Refuse it where that cannot be told."""
    items = body.counts(column).keys() & request.known
    if role.name == "list":
        return any(role.separator in item for item in items if role.separator or not item[:1].isalnum())
    if role.name not in LEFT_OUT:
        return False
    if set(map(kind, items)) - {Kind.NUMBER}:
        return True
    doubtful = role.name == "id" and len(body) < _LEAST_IDS and body.share(column, Kind.DATE) < 1
    if request.counted and (items or doubtful):
        raise _id_or_item(grid, body, column)
    return False
