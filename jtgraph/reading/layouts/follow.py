"""Making the plan for a catalogue's further rows from its recorded reading, so that a short file is not guessed at.

A file may show by its header or its items that it has another layout. One that could be either is refused.
"""

from collections.abc import Callable, Mapping

from jtgraph.model.errors import InputError, column_option, counted, listed, option, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import Kind, are_flags, is_list, kind, numbering, present, stem
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.guess_baskets import counts_items, padding_word
from jtgraph.reading.layouts.preview import ReadPlan, Sample, is_unnamed
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.recorded import ITEM_ROLES, LEFT_OUT, Recorded

_LEAST_IDS = 3
"""In fewer lines, a first cell such as B12 may be a new item as well as an id."""


def respell_columns(plan: ReadPlan, request: ReadOptions) -> None:
    """Give the recorded spelling to columns that differ from it only in case.

    A lone column of flags keeps its own, since it may be another item.
    """
    recorded = request.recorded or Recorded()
    lacking = {name.casefold(): name for name in recorded.columns.keys() - set(plan.names)}
    found = {name: lacking[name.casefold()] for name in plan.names if name.casefold() in lacking}
    found = {name: own for name, own in found.items() if name not in recorded.columns}
    if request.ignore_case or len(found) > 1 or request.known.isdisjoint(found.values()):
        plan.names = [found.get(name, name) for name in plan.names]


def padding(grid: Grid, body: Sample, request: ReadOptions) -> str:
    """Return the word that fills up short baskets. An item of the catalogue is not one."""
    word = padding_word(body)
    if word in request.known:
        if request.counted and not request.layout and any(row.count(word) > 1 for row in body.rows):
            raise InputError(
                f"{grid.name}: {quoted(word)} seems to fill up short rows, but is an item of the catalogue. "
                f"Leave such cells empty; or, if it is that item, pass {option('layout', 'baskets')}."
            )
        return ""
    earlier = request.recorded.padding if request.recorded else ""
    return word or (earlier if earlier in body.everywhere and not are_flags(body.everywhere) else "")


def layout(grid: Grid, plan: ReadPlan, request: ReadOptions, detect: Callable[[], str]) -> str:
    """Return the recorded layout where the file fits it, and another only where the file plainly has that."""
    recorded, body = request.recorded, plan.sample
    if recorded is None or body is None:
        return detect()
    if plan.headed or request.item or request.basket or request.only:
        return recorded.layout if _has_columns(plan, recorded) and grid.layout != "baskets" else detect()
    listing = grid.layout == "baskets"
    if not recorded.layout:
        return _unrecorded_layout(grid, plan, body, request, detect())
    same_width = body.even and body.usual_length == len(recorded.columns)
    if recorded.layout != "baskets" and not recorded.header and same_width and not _starts_with_items(body, request):
        if recorded.layout == "table":
            return "table"
        gaps = any(
            body.counts(int(name)).total() < th.PURE * len(body) for name in recorded.having("item") if name.isdecimal()
        )
        if not gaps and not _is_matrix(body, request):
            return "long"
    if listing:
        return "baskets"
    # Above flags, a header of item numbers looks like a basket.
    below = body.body(1)
    if _is_matrix(body, request) or grid.layout == "table" or (body.width > 1 and _is_matrix(below, request)):
        raise _headless(grid, body, recorded, "a table of 0 and 1")
    if recorded.layout == "baskets":
        # Customers may recur before whole baskets, but then those are seldom all of one item.
        customers = recorded.having(*LEFT_OUT) and (body.width > 2 or (recorded.having("list") and not recorded.header))
        if not customers and not plan.roles and _has_keys(body, request):
            raise _either(grid)
        return "baskets"
    first = int(not _holds_items(body, 0, request))
    share = _known_share(body, request, first)
    if same_width:
        if share == 1 and _starts_with_items(body, request):
            return "baskets"
    elif share >= th.MOST and not _has_keys(body, request):
        return "baskets"
    raise _headless(grid, body, recorded, "a table or a long file")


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


def _unrecorded_layout(grid: Grid, plan: ReadPlan, body: Sample, request: ReadOptions, detected: str) -> str:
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
    plan.roles = {0: "basket", 1: "item"} | plan.roles
    return "long"


def _holds_items(body: Sample, column: int, request: ReadOptions) -> bool:
    return not request.known.isdisjoint(body.counts(column))


def _starts_with_items(body: Sample, request: ReadOptions) -> bool:
    """Whether most lines start with a word that is an item. A number may be an item and a key by chance."""
    return _known_words(body, 0, request) > len(body) / 2


def _known_words(body: Sample, column: int, request: ReadOptions) -> int:
    return sum(n for cell, n in body.counts(column).items() if cell in request.known and kind(cell) is Kind.TEXT)


def _known_share(body: Sample, request: ReadOptions, first: int) -> float:
    cells = [cell for row in body.rows for cell in row[first:] if cell]
    return sum(cell in request.known for cell in cells) / max(len(cells), 1)


def _is_matrix(body: Sample, request: ReadOptions) -> bool:
    """Whether the cells, any ids apart, are flags or counts rather than items."""
    cells = {cell for column in body.values[1:] or body.values for cell in column}
    if not cells or not body.even or any(present(cell) is None for cell in cells if kind(cell) is not Kind.MISSING):
        return False
    repeats = body.shape(range(body.width)).repeats
    if are_flags(cells):
        flags = {cell for cell in cells if kind(cell) is not Kind.MISSING}
        unlike = bool(flags - request.known) and (body.width > 1 or "" not in request.known_stems)
        return repeats > th.MOST or (unlike and are_flags(body.counts(0)) and not flags <= {"x", "y", "n", "t", "f"})
    return repeats > th.MOST and "0" in cells - request.known


def _has_keys(body: Sample, request: ReadOptions) -> bool:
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


def take_roles(grid: Grid, plan: ReadPlan, request: ReadOptions) -> bool:
    """Give baskets or a long file the recorded roles, if it has those columns, and return whether it has."""
    recorded, body = request.recorded, plan.sample
    if recorded is None or body is None or plan.layout == "table" or plan.layout != recorded.layout:
        return False
    roles = _recorded_roles(plan, recorded.columns)
    if plan.headed or plan.layout == "long":
        fits = _has_columns(plan, recorded)
    else:
        listing = bool(recorded.having("list"))
        fits = bool(roles) and not recorded.header and (not listing or max(body.lengths) == len(recorded.columns))
        leading = [c for c, role in roles.items() if role in LEFT_OUT and (listing or role != "skip")]
        fits = fits and all(_still_leads(grid, body, c, roles[c], request) for c in leading if c not in plan.roles)
    if not fits:
        return False
    asked = {"basket": request.basket, "item": request.item, "list": request.item}
    # An option that names another column must not be joined by the recorded one.
    roles = {c: role for c, role in roles.items() if not asked.get(role.partition(":")[0]) or c in plan.roles}
    lists = {c: role for c, role in roles.items() if role.startswith("list") and plan.roles.get(c) in ("item", "list")}
    keys = {c: "basket:by" for c, role in roles.items() if role == "basket" and plan.roles.get(c) == "by"}
    plan.roles = roles | plan.roles | lists | keys
    if plan.layout == "baskets" and plan.headed and not plan.having("list"):
        # More columns of items continue the last; any other new column is none of the catalogue's.
        more = {*_continuing(plan, recorded), *(c for c, name in enumerate(plan.names) if c and is_unnamed(name))}
        more |= {c for c in range(body.width) if _known_words(body, c, request)}
        plan.roles = {c: "item" if c in more else "skip" for c in range(len(plan.names))} | plan.roles
    return True


def _continuing(plan: ReadPlan, recorded: Recorded) -> list[int]:
    """Return the columns that are numbered as the recorded columns of items are, such as `DX11` after `DX10`."""
    patterns = {parts[0] for name in recorded.having("item") if (parts := numbering(name))}
    return [c for c, name in enumerate(plan.names) if patterns and (own := numbering(name)) and own[0] in patterns]


def _recorded_roles(plan: ReadPlan, columns: Mapping[str, str]) -> dict[int, str]:
    """Return the roles by this file's columns. Labels and weights come from the options alone."""
    plain = {"by": "skip", "weight": "skip", "basket:by": "basket"}
    return {c: plain.get(columns[name], columns[name]) for c, name in enumerate(plan.names) if name in columns}


def _still_leads(grid: Grid, body: Sample, column: int, role: str, request: ReadOptions) -> bool:
    """Whether a column with no header holds ids or counts, as it did in the catalogue's data."""
    cells = body.counts(column)
    if role == "count":
        return counts_items(body, column, slice(column + 1, None))
    items = cells.keys() & request.known
    if not items:
        if all(kind(cell) is Kind.DATE or _is_serial(cell, request) for cell in cells):
            return body.width > 1
        if grid.layout == "baskets" or min(map(len, body.rows)) < 2:
            return False
        if request.counted and len(body) < th.SOME_ROWS and not body.counts_up(column):
            raise _id_or_item(grid, body, column)
        return True
    if any(kind(cell) is not Kind.NUMBER for cell in items) or grid.layout or min(map(len, body.rows)) < 2:
        return False
    if request.counted and not body.counts_up(column):
        raise _id_or_item(grid, body, column)
    return True


def _is_serial(cell: str, request: ReadOptions) -> bool:
    """Whether a cell is a serial of a kind that no item is."""
    return stem(cell) is not None and stem(cell) not in request.known_stems


def _id_or_item(grid: Grid, body: Sample, column: int) -> InputError:
    as_id, as_item = (column_option(str(column), role) for role in ("id", "item"))
    return InputError(
        f"{grid.name}: column {column} ({quoted(body.column(column)[0])}, ...) may hold ids or items. "
        f"Pass {as_id} or {as_item}."
    )


def check_guesses(grid: Grid, plan: ReadPlan, request: ReadOptions, asked: dict[int, str]) -> None:
    """Take back a guess about baskets with no header that would lose some of a catalogue's items."""
    body = plan.sample
    if request.recorded is None or body is None or plan.headed:
        return
    for column, role in plan.roles.items():
        if column in asked or column in grid.roles:
            continue
        name, _, separator = role.partition(":")
        items = body.counts(column).keys() & request.known
        parted = name == "list" and any(separator in item for item in items if separator or not item[:1].isalnum())
        if parted or (name in LEFT_OUT and any(kind(item) is not Kind.NUMBER for item in items)):
            plan.roles = asked
            return
        doubtful = name == "id" and len(body) < _LEAST_IDS and body.share(column, Kind.DATE) < 1
        if request.counted and name in LEFT_OUT and (items or doubtful):
            raise _id_or_item(grid, body, column)


def table_roles(plan: ReadPlan, request: ReadOptions) -> dict[int, str]:
    """Return the roles that a table's columns had in an earlier part, or in a catalogue's data."""
    recorded = request.recorded
    if recorded is None:
        return _recorded_roles(plan, request.settled or {})
    columns = dict.fromkeys((name for name in recorded.unknown if not request.knows(name)), "skip")
    if recorded.layout != "table":
        return _recorded_roles(plan, columns)
    return dict.fromkeys(_continuing(plan, recorded), "item") | _recorded_roles(plan, columns | recorded.columns)
