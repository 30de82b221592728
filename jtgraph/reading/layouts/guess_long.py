"""Guessing whether a file has a line for each basket and item, and which columns are the key and the item."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from operator import ne

from jtgraph.model.errors import quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import (
    Kind,
    basket_rank,
    is_heading,
    is_list,
    is_presence,
    is_quantity,
    item_rank,
    kind,
    list_separator,
    stem,
)
from jtgraph.reading.dates import is_timestamp
from jtgraph.reading.doubt import EACH_A_BASKET, Doubt
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.header_signs import numbered
from jtgraph.reading.layouts.preview import ReadPlan, Sample, is_unnamed
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import BASKET, ITEM, SKIP, Role

_MAX_UNNAMED_WIDTH = 8
_MAX_RATING_WIDTH = 5


@dataclass(frozen=True)
class Grouping:
    body: Sample
    keys: list[int]

    @cached_property
    def fills_down(self) -> bool:
        """Whether many lines have no key and no key is written twice, as under merged cells."""
        written = self.body.counts(self.keys[0])
        if len(self.keys) > 1 or not written or not self.body.column(self.keys[0])[0]:
            return False
        return len(written) == written.total() <= th.FILLED_DOWN * len(self.body)

    @cached_property
    def baskets(self) -> list[list[int]]:
        """The lines of each basket."""
        lines = defaultdict(list)
        last: tuple[str, ...] = ()
        for line, key in enumerate(zip(*map(self.body.column, self.keys), strict=True)):
            if any(key):
                last = key
            if any(key) or self.fills_down:
                lines[last].append(line)
        return list(lines.values())

    @cached_property
    def lines_per_basket(self) -> float:
        return sum(map(len, self.baskets)) / max(len(self.baskets), 1)

    def repeats(self, least: float = th.KEY_RECURS) -> bool:
        """Whether keys recur. In the first lines of a large file in no order, few do."""
        return self.lines_per_basket > (least if self.body.whole else th.KEY_RECURS_IN_SAMPLE)

    def several(self, cells: list[str]) -> list[list[str]]:
        """The cells of each basket that has more than one line."""
        return [[cells[line] for line in lines] for lines in self.baskets if len(lines) > 1]

    def distinct_within(self, column: int) -> float:
        """Of the lines after each basket's first, the share that bring a new value."""
        groups = self.several(self.body.column(column))
        later = sum(len(group) - 1 for group in groups)
        return sum(len(set(group)) - 1 for group in groups) / later if later else 1.0


def _preferring(columns: list[int], *tests: Callable[[int], bool]) -> list[int]:
    """Return the columns that pass each test in turn. A test that none passes is passed over."""
    for test in tests:
        columns = list(filter(test, columns)) or columns
    return columns


def count_runs(cells: list[str] | list[tuple[str, str]]) -> int:
    return 1 + sum(map(ne, cells, cells[1:]))


def in_runs(body: Sample, column: int) -> bool:
    """Whether equal values stand together, as when the file is sorted by the column."""
    runs, distinct = count_runs(body.column(column)), len(set(body.column(column)))
    return (distinct > 1 or not body.whole) and runs <= th.UNIQUE * len(body) and runs <= th.RUNS_A_VALUE * distinct


@dataclass(frozen=True)
class Candidates:
    body: Sample
    plan: ReadPlan
    request: ReadOptions

    @cached_property
    def free(self) -> list[int]:
        return [c for c in range(self.body.width) if c not in self.plan.roles and self.body.counts(c)]

    @cached_property
    def places(self) -> set[int]:
        """Columns such as `Code 1`, `Code 2`, `Code 3`, of which none is a key."""
        run = numbered(self.plan.names) if self.plan.headed else []
        return set(run) if len(run) > 2 else set()

    @cached_property
    def keys(self) -> list[int]:
        """The columns given, or the one that is named as a key, or else one that behaves as a key."""
        return self.plan.having("basket") or self._named_key() or self._unnamed_key()

    @cached_property
    def grouping(self) -> Grouping:
        return Grouping(self.body, self.keys)

    @cached_property
    def items(self) -> list[int]:
        """The columns that may hold the items; the likeliest alone if there is one."""
        if given := self.plan.having("item", "list"):
            return given
        body, others = self.body, [c for c in self.free if c not in self.keys and not self._is_in_condition(c)]
        others = _preferring(others, lambda c: self.is_known(c) and not self.is_amount(c))
        if best := max(map(self.item_rank, others), default=0):
            return [c for c in others if self.item_rank(c) == best]
        return _preferring(
            [c for c in others if not self.is_amount(c) and body.share(c, Kind.DATE) < th.MOST],
            lambda c: not _holds_times(body, c),
            lambda c: self.grouping.distinct_within(c) > th.MOST and not body.holds_flags(c),
            lambda c: body.share(c, Kind.TEXT) > th.MOST,
        )

    @property
    def names_item(self) -> bool:
        """Whether its name or its values leave no doubt about the column of items."""
        return bool(self.items) and (self.item_rank(self.items[0]) > 2 or self.is_known(self.items[0]))

    def _is_in_condition(self, column: int) -> bool:
        return not self.item_rank(column) and self.plan.name(column).casefold() in self.request.asked_names

    def key_rank(self, column: int) -> int:
        name = self.plan.name(column)
        if (column > 0 and is_unnamed(name)) or column in self.places:
            return 0
        return 3 if self._names_orders(column) else basket_rank(name)

    def _names_orders(self, column: int) -> bool:
        """Whether a column that is just called `Name` holds serials, beside one that surely holds the items."""
        plain = self.item_rank(column) == 2 and is_heading(self.plan.name(column))
        if not plain or max(map(self.item_rank, self.free), default=0) <= 2:
            return False
        cells = self.body.counts(column)
        return sum(stem(cell) is not None for cell in cells) > th.MAINLY * len(cells)

    def item_rank(self, column: int) -> int:
        return item_rank(self.plan.name(column))

    def is_amount(self, column: int) -> bool:
        return is_quantity(self.plan.name(column)) or is_presence(self.plan.name(column))

    def is_known(self, column: int) -> bool:
        """Whether it holds a catalogue's items."""
        cells = self.body.counts(column)
        return sum(count for cell, count in cells.items() if cell in self.plan.known) >= max(cells.total() / 2, 1)

    def holds_known_words(self, column: int) -> bool:
        return any(cell in self.plan.known and not cell.isdigit() for cell in self.body.counts(column))

    def holds_serials(self, column: int) -> bool:
        cells = self.body.counts(column)
        return all(stem(cell) is not None for cell in cells) and self.body.share(column, Kind.DATE) < th.MOST

    def _named_key(self) -> list[int]:
        named = [c for c in self.free if self.key_rank(c) > self.body.holds_flags(c) and not self._holds_lists(c)]
        # A line's own id is no key, however it is named.
        recurring = [c for c in named if Grouping(self.body, [c]).lines_per_basket > 1]
        return [max(recurring or named, key=self.key_rank)] if named else []

    def _holds_lists(self, column: int) -> bool:
        """Whether a column with a name such as `basket` holds the basket itself."""
        return is_list(self.plan.name(column)) and list_separator(self.body.counts(column)) is not None

    def _unnamed_key(self) -> list[int]:
        """Return the column that behaves as a key.

        Most files are sorted by their key; but where words are sorted and serials are not, the words are items.
        """
        body = self.body
        others = [c for c in self.free if not self.item_rank(c) and not self.is_amount(c) and not body.holds_flags(c)]
        others = _preferring(others, lambda c: not self.holds_known_words(c))
        serials = [c for c in others if self.holds_serials(c) and not self._names_items(c)]
        serials = _preferring(serials, lambda c: len(body.counts(c)) < len(body))
        by_variety = sorted(others, key=lambda c: -len(body.counts(c)))
        sorted_by = next((c for c in by_variety if in_runs(body, c)), None)
        if sorted_by is None:
            return (serials or others)[:1]
        if serials and self._is_item_order(sorted_by, serials[0]):
            return serials[:1]
        return [sorted_by]

    def _is_item_order(self, sorted_by: int, serial: int) -> bool:
        more_varied = len(self.body.counts(serial)) > len(self.body.counts(sorted_by))
        return more_varied and (serial < sorted_by or (len(self.free) == 2 and not self.holds_serials(sorted_by)))

    def _names_items(self, column: int) -> bool:
        """Whether serials start as those of items do, such as `P12` and `SKU-7`."""
        prefix = stem(next(iter(self.body.counts(column)))) or ""
        return prefix.casefold() in ("p", "i") or item_rank(prefix) > 0


def repeats_key(found: Candidates) -> bool:
    """Whether an order or an id recurs. A customer may well have several whole baskets."""
    return bool(found.keys) and found.key_rank(found.keys[0]) in (1, 3) and found.grouping.repeats()


def is_long(found: Candidates) -> bool:
    body = found.body
    if not found.keys or not found.items:
        return False
    key, item = found.keys[0], found.items[0]
    rest = [column for column in found.free if column not in found.keys and column != item]
    flags = sum(body.holds_flags(column) and not found.is_amount(column) for column in rest)
    named_key = bool(found.plan.having("basket")) or found.key_rank(key) > 0

    if named_key and found.names_item:
        return _key_recurs(found.grouping, item, th.KEY_RECURS) or (not flags and _is_order_list(found, rest))
    recurs = _key_recurs(found.grouping, item, th.UNNAMED_KEY_RECURS)
    return recurs and flags <= len(rest) / 2 and _behaves_as_long(found, rest, named_key=named_key)


def _key_recurs(grouping: Grouping, item: int, least: float) -> bool:
    # In the first lines of a large file that is sorted by item, no key has come again yet.
    return grouping.repeats(least) or (not grouping.body.whole and in_runs(grouping.body, item))


def _behaves_as_long(found: Candidates, rest: list[int], *, named_key: bool) -> bool:
    """Whether the lines of a key that recurs bring items, where names do not show both."""
    item = found.items[0]
    if _is_count(found, item) or (not found.names_item and (found.body.holds_flags(item) or _is_pivot(found))):
        return False
    if named_key:
        return not rest or found.grouping.distinct_within(item) > th.MAINLY
    return _has_unnamed_pairs(found) and _fits_unnamed(found, rest)


def _is_order_list(found: Candidates, rest: list[int]) -> bool:
    """Whether these are orders of one line each, with nothing beside them that a table would make items of."""
    if found.key_rank(found.keys[0]) == 3 and found.plan.known:
        return True
    return all(
        is_heading(found.plan.name(column)) or found.body.share(column, Kind.DATE, Kind.NUMBER) > th.PURE
        for column in rest
    )


def _is_count(found: Candidates, column: int) -> bool:
    """Whether the column is mostly zeros or holds fractions, as no column of item numbers does."""
    cells = found.body.counts(column)
    fractions = any(kind(cell) is Kind.NUMBER and not cell.removesuffix(".0").isdigit() for cell in cells)
    return found.body.share(column, Kind.NUMBER) > th.PURE and (
        fractions or cells["0"] > th.ZEROS_IN_COUNTS * len(found.body)
    )


def _is_pivot(found: Candidates) -> bool:
    """Whether several columns hold numbers with many gaps or zeros."""
    body = found.body
    others = [column for column in found.free if column not in found.keys and not found.is_amount(column)]
    numeric = [body.counts(column) for column in others if body.share(column, Kind.NUMBER) > th.PURE]
    return sum(cells.total() - cells["0"] - cells["0.0"] < th.MAINLY * len(body) for cells in numeric) > 1


def _has_unnamed_pairs(found: Candidates) -> bool:
    """Whether there are few columns, an item on every line, and keys that are never items."""
    body, key, item = found.body, found.keys[0], found.items[0]
    if body.width > _MAX_UNNAMED_WIDTH or body.counts(item).total() < th.PURE * len(body):
        return False
    if body.counts(key).keys().isdisjoint(body.counts(item)):
        return True
    return body.share(key, Kind.NUMBER) > th.PURE and body.share(item, Kind.NUMBER) > th.PURE and in_runs(body, key)


def _fits_unnamed(found: Candidates, rest: list[int]) -> bool:
    """Whether hardly any pair comes twice, and the other columns are a line's details."""
    body, key, item = found.body, found.keys[0], found.items[0]
    serial = found.holds_serials(key)
    if found.grouping.distinct_within(item) < (th.CLEAR_MAJORITY if serial and not rest else th.NEW_ITEMS):
        return False
    if found.names_item:
        return True
    if not rest:
        return serial or in_runs(body, key) or len(body) >= th.FEW_ROWS
    return _are_details(found, rest)


def _are_details(found: Candidates, rest: list[int]) -> bool:
    """Whether the columns beside the key and the item only describe each line."""
    body, key, worded = found.body, found.keys[0], found.body.share(found.items[0], Kind.TEXT) > th.MOST
    if (len(found.items) > 1 and not worded) or not all(_is_detail(found, column) for column in rest):
        return False
    if in_runs(body, key) or all(map(found.is_amount, rest)):
        return worded or (found.plan.headed and len(body) >= th.FEW_ROWS)
    one_number = len(rest) == 1 and body.share(rest[0], Kind.NUMBER, Kind.DATE) > th.PURE
    return one_number and worded and found.holds_serials(key)


def _is_detail(found: Candidates, column: int) -> bool:
    body = found.body
    # A key comes first, or after the line's own number, its date or its item.
    if column < found.keys[0] and len(body.counts(column)) < len(body) and body.share(column, Kind.DATE) < th.PURE:
        return False
    # Sorted categories come in runs too, but their rows list several things side by side.
    return body.share(column, Kind.TEXT) <= th.MOST or found.grouping.distinct_within(column) <= th.MOST


def unnamed_pairs(body: Sample, plan: ReadPlan) -> list[int] | None:
    """Return the key, the item and a column of times or scores, if lines with no header seem to be ratings or events.

    Keys recur, no pair of a key and an item does, and a further column holds what no basket would: times or a scale.
    """
    if (
        plan.headed
        or not set(plan.roles.values()) <= {Role("by"), SKIP}
        or not body.even
        or len(body) < th.SOME_ROWS
        or not 2 < body.width <= _MAX_UNNAMED_WIDTH
    ):
        return None
    times = [c for c in range(body.width) if _holds_times(body, c)]
    key, item, *_ = [c for c in range(body.width) if c not in times] + [0, 0]
    grouping = Grouping(body, [key])
    others = times or _scales(grouping, item)
    recurs = _key_recurs(grouping, item, th.UNNAMED_KEY_RECURS)
    if item > key and others and recurs and grouping.distinct_within(item) >= th.NEW_ITEMS:
        return [key, item, others[0]]
    return None


def _scales(grouping: Grouping, item: int) -> list[int]:
    """Return the columns after the item's that hold scores or amounts."""
    body = grouping.body
    most = min(th.MAX_SCORES, th.MAINLY * len(body.counts(item)))
    numeric = [c for c in range(item + 1, body.width) if body.share(c, Kind.NUMBER) > th.PURE]
    return [c for c in numeric if len(body.counts(c)) <= most] or ([2] if _are_triples(grouping) else [])


def _are_triples(grouping: Grouping) -> bool:
    """Whether each line is a new pair and an amount, in columns that do not share their values as baskets would."""
    body = grouping.body
    if body.width != 3 or body.share(2, Kind.NUMBER) < th.PURE or grouping.distinct_within(1) < th.NEARLY_ALL:
        return False
    if grouping.lines_per_basket < th.LINES_A_RATER:
        # In the first lines of a large file few keys recur, but amounts do far more than items.
        return not body.whole and len(body.counts(2)) < th.STEADY * len(body.counts(1))
    return min((one & other).total() for one, other in combinations(body.values, 2)) < th.MOST * len(body)


def _holds_times(body: Sample, column: int) -> bool:
    cells = body.counts(column)
    stamps = bool(cells) and all(map(is_timestamp, cells)) and len(cells) > th.MAX_SCORES
    return (stamps and column > 1) or body.share(column, Kind.DATE) > th.PURE


def take_ratings(grid: Grid, body: Sample, plan: ReadPlan) -> bool:
    """Give roles to lines such as `person, film, stars, time`, if that is what they are."""
    found = unnamed_pairs(body, plan)
    if not found or found[:2] != [0, 1] or plan.roles.keys() & {0, 1} or body.width > _MAX_RATING_WIDTH:
        return False
    details = all(body.share(c, Kind.NUMBER, Kind.DATE) >= th.PURE for c in range(2, body.width))
    long_ids = all(map(is_timestamp, body.counts(1))) and body.counts(1).keys() & body.counts(found[2]).keys()
    if not details or long_ids or not _holds_times(body, found[2]):
        return False
    plan.roles |= {0: BASKET, 1: ITEM}
    mention_pairs(grid.name, "0", "1")
    return True


def mention_pairs(source: str, key: str, item: str) -> None:
    choices = {"it is the other way round": {"basket": item, "item": key}, "each line is a row": {"layout": "table"}}
    sign = f"read a basket for each value of the column {quoted(key)}, with the items in {quoted(item)}"
    Doubt(f"{source}: {sign}", choices | dict(EACH_A_BASKET)).mention()
