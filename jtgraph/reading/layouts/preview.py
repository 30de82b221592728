"""The first rows of a grid, on which its layout is guessed, and the plan for reading it."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import chain, compress, zip_longest

from jtgraph.model.dataset import clean
from jtgraph.model.errors import InputError, LimitError, OptionError, did_you_mean, listed, option, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import Kind, are_flags, basket_rank, is_comment, item_rank, kind, present
from jtgraph.reading.conditions import Condition
from jtgraph.reading.dates import PARTS, asked_part
from jtgraph.reading.grid import MAX_COLUMNS, Grid
from jtgraph.reading.habits import Habits
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import BASKET, BASKET_AND_LABEL, ITEM, LEFT_OUT, Role
from jtgraph.reading.weights import split_factor

_WIDE = 20_000


@dataclass
class ReadPlan:
    names: list[str]
    """The columns. With no header they are 0, 1, and so on."""
    headed: bool
    start: int = 0
    """How many rows come before the data."""
    layout: str = ""
    roles: dict[int, Role] = field(default_factory=dict)
    """A table's other columns are judged once all their values are known."""
    padding: str = ""
    """A word that fills up short baskets."""
    whole_numbers: bool = False
    """Whether 7.0 is the item 7."""
    short_rows: bool = False
    """Whether a row may have fewer cells than there are columns."""
    commented: bool = False
    """Whether the file starts with comments, so that further ones may stand among its lines."""
    fill_down: bool = False
    """Whether a basket's key stands on its first line alone."""
    sampled: dict[int, Counter[str]] = field(default_factory=dict)
    """A table's columns that are judged on these first values and not kept, since nearly every row has a new one."""
    sample: "Sample | None" = None
    """The first rows of data, if they were looked at."""
    subheadings: list[str] = field(default_factory=list)
    """The cells of the header's further lines."""
    strays: dict[str, list[str]] = field(default_factory=dict)
    weight: str = ""
    """The option that gives the weights. Where the plan starts with one, a file that lacks them is not refused."""
    only: list[str] = field(default_factory=list)
    """The conditions that were asked for, as they are recorded."""
    conditions: list[tuple[int, Condition]] = field(default_factory=list)
    by: str = ""
    """What the labels are called: a column, or a part of its dates."""
    date_order: str = ""
    known: frozenset[str] = frozenset()
    """Names that are known to be items. They are all that a guess about further rows learns of the catalogue."""
    habits: Habits = field(default_factory=Habits)

    def having(self, *roles: str) -> list[int]:
        return sorted(column for column, role in self.roles.items() if role.name in roles)

    def role(self, column: int, otherwise: str = "") -> str:
        """Return the name of a column's role."""
        return self.roles[column].name if column in self.roles else otherwise

    def free(self, body: "Sample") -> list[int]:
        """Return the columns that have no role yet."""
        return [column for column in range(max(body.width, len(self.names))) if column not in self.roles]

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else str(column)

    def listed(self, columns: list[int], most: int = 4) -> str:
        return listed(map(self.name, columns), most)


def column_names(cells: list[str]) -> list[str]:
    return [clean(cell) or f"Unnamed: {column}" for column, cell in enumerate(cells)]


def is_unnamed(name: str) -> bool:
    return name.startswith("Unnamed: ")


def take_options(grid: Grid, plan: ReadPlan, request: ReadOptions) -> None:
    """Give the columns the roles that the options ask for."""
    plan.habits = Habits(request.habits, {"comma": ",", "point": "."}.get(request.decimal or ""))
    roles = _settled_roles(grid, plan, request.settled or {}) | _column_roles(grid, plan, request)
    special = {find_column(grid, plan, name): BASKET for name in request.basket}
    uses = (request.item, "item"), (_by_column(plan, request), "by"), (_weight_column(grid, plan, request), "weight")
    for name, role in uses:
        if name is None:
            continue
        column = find_column(grid, plan, name)
        # A column may be part of a basket's key and its label too.
        if column in special and (special[column], role) != (BASKET, "by"):
            raise OptionError(f"the column {quoted(name)} is given two uses. Name a different column for each.")
        special[column] = BASKET_AND_LABEL if column in special else Role(role)
    lists = {column: role for column, role in roles.items() if role.name == "list" and special.get(column) == ITEM}
    plan.roles = roles | special | lists


def _column_roles(grid: Grid, plan: ReadPlan, request: ReadOptions) -> dict[int, Role]:
    """Return the roles of the option `columns`. A name beats a pattern, and an earlier pattern a later one."""
    named: dict[int, Role] = {}
    matched: dict[int, Role] = {}
    for name, role in request.columns.items():
        if role.name == "absent":
            raise not_absent(grid)
        if name == "*":
            continue
        if not columns_named(plan, name) and (
            found := [c for c, own in enumerate(plan.names) if fits_pattern(own, name)]
        ):
            matched = dict.fromkeys(found, role) | matched
        elif columns_named(plan, name) or request.is_first or role.name not in LEFT_OUT:
            named[find_column(grid, plan, name)] = role
    return matched | named


def not_absent(grid: Grid) -> OptionError:
    return OptionError(f"the role absent is for a column that a catalogue has and {grid.name} lacks. Use skip.")


def fits_pattern(name: str, pattern: str) -> bool:
    return name == pattern or fnmatchcase(name.casefold(), pattern.casefold())


def _by_column(plan: ReadPlan, request: ReadOptions) -> str | None:
    if request.by is None:
        return None
    dated = None if columns_named(plan, request.by) else asked_part(request.by)
    name = dated[0] if dated else request.by
    if found := columns_named(plan, name):
        plan.by, plan.date_order = request.by if dated else plan.name(found[0]), request.date_order
    elif request.by_optional:
        return None
    elif not dated and columns_named(plan, name.rpartition(":")[0]):
        raise OptionError(f"{option('by', name)} asks for no part of a date. The parts are {listed(PARTS)}.")
    return name


def _weight_column(grid: Grid, plan: ReadPlan, request: ReadOptions) -> str | None:
    """Return the column of weights. A catalogue's own may be missing, from a file of rows that are written out."""
    weight, plan.weight = request.weight or plan.weight, ""
    if not weight or (weight == "none" and not columns_named(plan, weight)):
        return next((plan.name(column) for column, role in grid.roles.items() if role.name == "weight"), None)
    if grid.tailed:
        plan.weight = weight
        return None
    name = weight if columns_named(plan, weight) else split_factor(weight)[0]
    if name == "last" and not columns_named(plan, name) and grid.names:
        name = plan.names[-1]
    if request.weight is None and not columns_named(plan, name):
        return None
    plan.weight = weight
    return name or None


def _settled_roles(grid: Grid, plan: ReadPlan, settled: Mapping[str, Role]) -> dict[int, Role]:
    """Those of an earlier part of the same data, whose header this part must share."""
    roles = {column: settled[name] for column, name in enumerate(plan.names) if name in settled}
    if settled and not roles and plan.headed and grid.names is None:
        raise InputError(
            f"{grid.name} does not start with the header of the first file, {listed(settled)}. Give every file one."
        )
    for name, role in settled.items():
        if role.name in ("basket", "list"):
            find_column(grid, plan, name)
    return roles


def columns_named(plan: ReadPlan, name: str) -> list[int]:
    exact = [column for column, own in enumerate(plan.names) if own == clean(name)]
    return exact or [column for column, own in enumerate(plan.names) if own.casefold() == clean(name).casefold()]


def find_column(grid: Grid, plan: ReadPlan, name: str) -> int:
    matches = columns_named(plan, name)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f"{grid.name} has {len(matches)} columns named {quoted(name)}. Rename all but one.")
    if len(plan.names) == 1 and "separator" in grid.details:
        cell = plan.sample.column(0)[0] if plan.sample else ""
        signs = Counter(re.findall(r"[^\w\s.]+", cell)).most_common(1)
        advice = option("separator", signs[0][0] if signs else None)
        raise InputError(f"{grid.name} has no column {quoted(name)}: its lines were not parted. Pass {advice}.")
    if not plan.headed:
        raise InputError(
            f"{grid.name} has no column {quoted(name)}: it has no header, so its columns are 0 to "
            f"{len(plan.names) - 1}. If its first line is a header, pass {option('header', True)}."
        )
    raise InputError(
        f"{grid.name} has no column {quoted(name)}. Its columns are {listed(plan.names, 12)}."
        + did_you_mean(name, plan.names)
    )


@dataclass(frozen=True)
class Sample:
    rows: list[list[str]]
    """Cleaned, and without empty cells at the end."""
    lengths: list[int]
    """How many cells each row had, padding included."""
    lines: list[int]
    whole: bool = True
    """Whether the source has no further rows."""
    _kinds: dict[int, Counter[Kind]] = field(default_factory=dict, init=False)
    _bodies: dict[int, "Sample"] = field(default_factory=dict, init=False)

    def body(self, start: int) -> "Sample":
        """The rows from `start` on that hold something."""
        if start not in self._bodies:
            self._bodies[start] = self._only([i for i in range(start, len(self)) if self.rows[i]])
        return self._bodies[start]

    def first(self, count: int) -> "Sample":
        return self._only(range(min(count, len(self))))

    def without(self, row: list[str]) -> "Sample":
        row = _stripped(row, "")
        return self._only([i for i, own in enumerate(self.rows) if own != row])

    def without_comments(self) -> "Sample":
        return self._only([i for i, row in enumerate(self.rows) if not is_comment(row[0])])

    def trimmed(self, padding: str) -> "Sample":
        """Without a word at the ends of the rows."""
        return replace(self, rows=[_stripped(row, padding) for row in self.rows]) if padding else self

    def without_missing(self) -> "Sample":
        gaps = {cell: "" for cell in self.everywhere if kind(cell) is Kind.MISSING}
        return replace(self, rows=[list(map(gaps.get, row, row)) for row in self.rows]) if gaps else self

    def has_short_lines(self) -> bool:
        """Whether these are the lines of a table that leave out their last empty cells.

        Then the header is that of a long file, or words keep to their columns.
        """
        full = next((i for i in range(min(len(self), th.TINY)) if len(self.rows[i]) == self.width), None)
        if full is None or set(map(kind, filter(None, self.rows[full]))) != {Kind.TEXT}:
            return False
        body = self.body(full + 1)
        short = len(body) - body.lengths.count(self.lengths[full])
        if len(body) < th.SOME_ROWS or short < max(3, (1 - th.EVEN) * len(body)) or min(body.lengths) < 2:
            return False
        if any(map(basket_rank, self.rows[full])) and sum(item_rank(name) > 2 for name in self.rows[full]) == 1:
            return True
        words = Counter({cell: n for cell, n in body.everywhere.items() if n > 1 and kind(cell) is Kind.TEXT})
        homes = Counter(chain.from_iterable(body.values))
        return sum(words[cell] for cell in words if homes[cell] > 1) < th.OWN_COLUMNS * words.total()

    def _only(self, kept: Sequence[int]) -> "Sample":
        if len(kept) == len(self):
            return self
        rows = [self.rows[i] for i in kept]
        return Sample(rows, [self.lengths[i] for i in kept], [self.lines[i] for i in kept], self.whole)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def width(self) -> int:
        return max(map(len, self.rows), default=0)

    @cached_property
    def usual_length(self) -> int:
        return Counter(self.lengths).most_common(1)[0][0] if self.lengths else 0

    @cached_property
    def even(self) -> bool:
        """Whether nearly all rows have as many cells as each other."""
        return self.lengths.count(self.usual_length) >= th.EVEN * len(self.lengths)

    @cached_property
    def values(self) -> list[Counter[str]]:
        """For each column, how often it holds each text."""
        return [Counter(filter(None, cells)) for cells in self._columns]

    @cached_property
    def _columns(self) -> list[Sequence[str]]:
        """Each column's cells. Where few rows reach a column, the others are left out."""
        shared = min(self.width, 2 * self.usual_length + 2 * th.FEW_ROWS)
        rows = self.rows if shared == self.width else [row[:shared] for row in self.rows]
        longer = [row[shared:] for row in self.rows if len(row) > shared]
        return [*zip_longest(*rows, fillvalue=""), *zip_longest(*longer, fillvalue="")]

    @cached_property
    def everywhere(self) -> Counter[str]:
        return Counter(filter(None, chain.from_iterable(self.rows)))

    def counts(self, column: int) -> Counter[str]:
        return self.values[column] if column < self.width else Counter()

    def column(self, column: int) -> list[str]:
        if column < self.width and len(self._columns[column]) == len(self):
            return list(self._columns[column])

        return [row[column] if column < len(row) else "" for row in self.rows]

    def share(self, column: int, *kinds: Kind) -> float:
        """Of the column's cells that are not missing, the share of these kinds."""
        if column not in self._kinds:
            self._kinds[column] = Counter()
            for cell, count in self.counts(column).items():
                self._kinds[column][kind(cell)] += count
        counts = self._kinds[column]
        return sum(counts[own] for own in kinds) / max(counts.total() - counts[Kind.MISSING], 1)

    def holds_flags(self, column: int) -> bool:
        cells = self.counts(column)
        return are_flags(cells) and any(kind(cell) is not Kind.MISSING for cell in cells)

    def holds_ticks(self, column: int, label: str) -> bool:
        """Whether a column holds this label, and else only words for no or for a missing answer."""
        cells = self.counts(column)
        return label in cells and all(c == label or present(c) is False or kind(c) is Kind.MISSING for c in cells)

    def counts_up(self, column: int) -> bool:
        """Whether the column goes up by one from each row to the next."""
        numbers = [int(cell) for cell in self.column(column) if cell.isdecimal() and len(cell) < 19]
        return len(self) > 1 and bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(self)))

    def shape(self, columns: Iterable[int]) -> "Shape":
        wanted = set(columns)

        chosen = [column in wanted for column in range(self.width)]
        rows = [list(compress(row, chosen)) for row in self.rows[: th.TELLING_LINES]]
        filled = [list(filter(None, row)) for row in rows]
        homes = Counter(chain.from_iterable(map(self.counts, wanted)))
        cells = Counter(chain.from_iterable(filled))
        recurring = sum(count for count in cells.values() if count > 1)
        words = count_kind(cells, Kind.TEXT)
        return Shape(
            packed=_share([all(row[: len(full)]) for row, full in zip(rows, filled, strict=True)]) >= th.PACKED,
            varied=len(set(map(len, filled))) > 1,
            repeats=_share([len(set(row)) < len(row) for row in filled if len(row) > 1]),
            shared=sum(count for cell, count in cells.items() if homes[cell] > 1) / max(recurring, 1),
            numeric=words < cells.total() and cells.total() - words >= th.PURE * cells.total(),
        )


@dataclass(frozen=True)
class Shape:
    """How some columns are filled: what tells baskets from a table."""

    packed: bool
    """Empty cells come last in their rows."""
    varied: bool
    """Rows hold different numbers of values."""
    repeats: float
    """The share of rows that hold a value twice."""
    shared: float
    """Of the cells whose value recurs, the share whose value is also in another column."""
    numeric: bool


def _share(truths: Sequence[bool]) -> float:
    return sum(truths) / max(len(truths), 1)


def count_kind(cells: Counter[str], wanted: Kind) -> int:
    return sum(count for cell, count in cells.items() if kind(cell) is wanted)


def novelty(counts: Counter[str]) -> float:
    """The chance that one more cell holds a value not yet seen (Good and Turing)."""
    return (sum(count == 1 for count in counts.values()) + 1) / (counts.total() + 1)


def _stripped(row: list[str], filler: str) -> list[str]:
    end = len(row)
    while end and row[end - 1] == filler:
        end -= 1
    return row[:end]


def take_sample(grid: Grid) -> tuple[Sample, Grid]:
    """The sample, and the grid with all its blocks still to come."""
    rows: list[list[str]] = []
    lines: list[int] = []
    taken, cells, filled = [], 0, 0
    for block in grid.blocks:
        taken.append(block)
        for row, line in zip(grid.rows(block), block.lines.tolist(), strict=True):
            rows.append(row)
            lines.append(line)
            cells += len(row) + 1
            filled += any(row)
            if _is_enough(rows, filled, cells):
                return _sample(grid, rows, lines, whole=False), replace(grid, blocks=chain(taken, grid.blocks))
    return _sample(grid, rows, lines, whole=True), replace(grid, blocks=iter(taken))


def _is_enough(rows: list[list[str]], filled: int, cells: int) -> bool:
    """Whether the sample is large enough.

    Ragged baskets show what they are at once; whether a key recurs may take many lines to see.
    """
    if filled == len(rows) == th.TELLING_LINES and len(set(map(len, rows))) > 4:
        return True
    return filled >= th.SAMPLE_ROWS or cells > th.SAMPLE_CELLS * (1 if filled >= th.LEAST_SAMPLE_ROWS else 30)


def _sample(grid: Grid, rows: list[list[str]], lines: list[int], *, whole: bool) -> Sample:
    lengths = list(map(len, rows))
    if (widest := max(lengths, default=0)) > _WIDE:
        rows = _narrowed(rows, lengths) if grid.names is None else rows
        if max(map(len, rows)) > MAX_COLUMNS:
            raise LimitError(
                f"{grid.name} has {widest:,} columns, and the limit is {MAX_COLUMNS:,}. Save it with a basket a line."
            )
    cleaned = _Cleaned()
    return Sample([_stripped(list(map(cleaned.__getitem__, row)), "") for row in rows], lengths, lines, whole)


def _narrowed(rows: list[list[str]], lengths: list[int]) -> list[list[str]]:
    """Return the rows with the longest cut short.

    A very long row that is like no other is a basket, of which the start tells enough.
    """
    counts = Counter(lengths)
    alone = {length for length in counts if counts[length - 1] + counts[length] + counts[length + 1] == 1}
    return [row[:_WIDE] if len(row) in alone else row for row in rows]


class _Cleaned(dict[str, str]):
    def __missing__(self, text: str) -> str:
        self[text] = clean(text)
        return self[text]
