"""Reading a table. Its columns are judged on all their values, so the cells are kept, sparsely, until the end."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.dataset import DataSet, clean
from jtgraph.model.errors import InputError, column_option, counted, listed, notice, option, quoted
from jtgraph.model.table import Bools, Ints
from jtgraph.reading import thresholds as th
from jtgraph.reading.builder import Builder, Words, compact
from jtgraph.reading.cells import Kind, kind, list_role, present, split
from jtgraph.reading.grid import Block, Grid
from jtgraph.reading.layouts import follow, guess_roles
from jtgraph.reading.layouts.guess_roles import Column, Roles
from jtgraph.reading.layouts.keys import Keys, without_points
from jtgraph.reading.layouts.preview import ReadPlan, column_names
from jtgraph.reading.layouts.read_rows import data_blocks, mention_blanks
from jtgraph.reading.names import with_categories
from jtgraph.reading.read_options import ROLES, ReadOptions

_LEFT_OUT = {
    "measurement": ("measurements", "bins", "cuts it into ranges"),
    "text": ("free text or too many values", "category", "makes an item of each value"),
    "date": ("dates", "category", "makes an item of each value"),
    "total": ("the totals of the rows", "quantity", "keeps it"),
}

_UNREAD = ("id", "count", "skip", "basket", "by", "weight")
_MAX_STRAYS = 200


@dataclass
class Cells:
    """A table as each column's usual text, and the cells that differ from it."""

    words: Words = field(default_factory=Words)
    usual: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    pairs: dict[int, int] = field(default_factory=dict)
    """Numbers each column and text that occur together, written as `column << 32 | code`."""
    counts: list[int] = field(default_factory=list)
    chunks: list[tuple[NDArray[Any], NDArray[Any]]] = field(default_factory=list)
    """How many unusual cells each row has, and their pairs."""
    rows: int = 0

    def add(self, grid: Grid, block: Block, width: int, unread: list[int]) -> None:
        rows, columns, codes = (self._dense if block.places is None else self._sparse)(grid, block, width, unread)
        distinct, inverse, counts = _unique(columns.astype(np.int64), codes, width, len(self.words.names))
        numbers = [self.pairs.setdefault(key, len(self.pairs)) for key in distinct.tolist()]
        self.counts += [0] * (len(self.pairs) - len(self.counts))
        for number, count in zip(numbers, counts.tolist(), strict=True):
            self.counts[number] += count
        pairs = compact(np.array(numbers, dtype=np.int64))[inverse]
        self.chunks.append((compact(np.bincount(rows, minlength=block.size)), pairs))
        self.rows += block.size

    def _dense(self, grid: Grid, block: Block, width: int, unread: list[int]) -> tuple[Ints, Ints, Ints]:
        if not unread and (block.lengths == width).all():
            matrix = self.words.codes_in(block, slice(None)).reshape(block.size, width)
        else:
            which = (block.columns < width) & ~np.isin(block.columns, unread)
            matrix = np.zeros((block.size, width), dtype=np.int32)
            matrix[block.rows[which], block.columns[which]] = self.words.codes_in(block, which)
        if not self.rows:
            # Where most cells of a column agree, the middle one is theirs.
            first = np.sort(matrix[:: max(block.size // 31, 1)], axis=0)
            self.usual = first[len(first) // 2].copy()
        places = np.flatnonzero(matrix != self.usual)
        return places // width, places % width, matrix.ravel()[places]

    def _sparse(self, grid: Grid, block: Block, width: int, unread: list[int]) -> tuple[Ints, Ints, Ints]:
        more = self.words.codes([grid.filler(column) for column in range(len(self.usual), width)])
        self.usual = np.concatenate((self.usual, more))
        which = ~np.isin(block.columns, unread)
        rows, columns, codes = block.rows[which], block.columns[which], self.words.codes_in(block, which)
        unusual = codes != self.usual[columns]
        return rows[unusual], columns[unusual], codes[unusual]

    def weighed(self, weights: Ints) -> "Cells":
        """Return the same cells, counted by the weights of their rows."""
        counts, start = np.zeros(len(self.pairs), dtype=np.int64), 0
        for lengths, pairs in self.chunks:
            np.add.at(counts, pairs, weights[start : start + len(lengths)].repeat(lengths))
            start += len(lengths)
        return replace(self, counts=counts.tolist(), rows=int(weights.sum()))

    def columns(self, names: list[str], unread: list[int], ignored: int) -> dict[int, Column]:
        """Return each column with the counts of its texts. `ignored` rows are blank lines that do not count."""
        counts: list[dict[str, int]] = [{} for _ in names]
        for key, count in zip(self.pairs, self.counts, strict=True):
            counts[key >> 32][self.words.names[key & 0xFFFFFFFF]] = count
        for own, code in zip(counts, self.usual.tolist(), strict=True):
            own[self.words.names[code]] = self.rows - sum(own.values())
            own[""] = own.get("", 0) - ignored
        left = set(unread)
        return {
            index: Column(name, {cell: count for cell, count in own.items() if count > 0})
            for index, (name, own) in enumerate(zip(names, counts, strict=True))
            if index not in left
        }

    def build(self, builder: Builder, items: dict[int, dict[str, list[str]]]) -> None:
        """Turn the cells into the items that they stand for."""
        names = self.words.names
        keys = [*self.pairs, *(column << 32 | code for column, code in enumerate(self.usual.tolist()))]
        lists = [items.get(key >> 32, {}).get(names[key & 0xFFFFFFFF], []) for key in keys]
        sizes = np.array(list(map(len, lists)), dtype=np.int64)
        codes = builder.words.codes([item for own in lists for item in own])
        starts, homes = np.cumsum(sizes) - sizes, np.array(keys, dtype=np.int64) >> 32
        meaningful = np.flatnonzero(sizes[len(self.pairs) :])
        self.chunks.reverse()
        while self.chunks:
            lengths, pairs = self.chunks.pop()
            rows, pairs = np.repeat(np.arange(len(lengths)), lengths), pairs.astype(np.int64)
            if len(meaningful):
                more_rows, columns = _usual_cells(len(lengths), meaningful, rows, homes[pairs])
                rows, pairs = np.concatenate((rows, more_rows)), np.concatenate((pairs, columns + len(self.pairs)))
            held = sizes[pairs]
            offsets = np.repeat(starts[pairs] - (np.cumsum(held) - held), held) + np.arange(held.sum())
            builder.add(len(lengths), np.repeat(rows, held), codes[offsets])


def _unique(columns: Ints, codes: Ints, width: int, words: int) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs, each cell's index among them, and their counts; with no sorting where texts are few."""
    if width * words > 4 * len(codes):
        return np.unique(columns << 32 | codes, return_inverse=True, return_counts=True)
    small = columns * words + codes
    counts = np.bincount(small, minlength=1)
    used = np.flatnonzero(counts)
    return used // words << 32 | used % words, (np.cumsum(counts > 0) - 1)[small], counts[used]


def _usual_cells(size: int, wanted: Ints, rows: Ints, columns: Ints) -> tuple[Ints, Ints]:
    """The cells of the wanted columns that are not among the given ones."""
    usual = np.ones((size, len(wanted)), dtype=bool)
    among = np.isin(columns, wanted)
    usual[rows[among], np.searchsorted(wanted, columns[among])] = False
    more_rows, places = np.nonzero(usual)
    return more_rows, wanted[places]


class Gaps:
    """Lines with no values. Bare separators are a row of zeros in a table that writes no zeros, and else blank."""

    def __init__(self, grid: Grid, request: ReadOptions) -> None:
        self._grid, self._keep = grid, request.keep_empty
        self._blank: list[Bools] = []
        self._skipped = 0
        self._first: int | None = None

    def passing(self, blocks: Iterator[Block]) -> Iterator[Block]:
        for block in blocks:
            blank = np.zeros(block.size, dtype=bool) if block.blank is None or self._keep else block.blank
            if blank.any():
                self._first = self._first or int(block.lines[blank][0])
                bare = blank & (block.lengths <= 1)
                self._skipped += int(bare.sum())
                block, blank = block.only(~bare), blank[~bare]
            if block.size:
                self._blank.append(blank)
                yield block

    def settle(self, cells: Cells, names: list[str]) -> Ints | None:
        """Each row's number among those that count, or -1; None if all count."""
        blank = np.concatenate(self._blank)
        if blank.any() and not any(
            present(text) is False for text in cells.words.names if text == "0" or text not in names
        ):
            # Below the last value, they are only the rest of the sheet.
            inner = blank & np.logical_or.accumulate(~blank[::-1])[::-1]
            if inner.any():
                lines = counted(int(inner.sum()), "empty " + self._grid.unit)
                notice(f"{self._grid.name} leaves absent items blank, so its {lines} count as rows with no items.")
            blank &= ~inner
        mention_blanks(self._grid, self._skipped + int(blank.sum()), self._first or 0)
        return np.where(blank, -1, np.cumsum(~blank) - 1) if blank.any() else None


def complete_role(column: Column, role: str, request: ReadOptions) -> str:
    """Return the role with its cuts or separator filled in, so that it reads other rows in the same way."""
    name, _, argument = role.partition(":")
    if name != "bins":
        return list_role(role, column.filled)
    earlier = (request.settled or (request.recorded.columns if request.recorded else {})).get(column.name)
    earlier = earlier or guess_roles.known_role(column, request) or ""
    if earlier.startswith("cuts") and (not argument or earlier.count(",") + 2 <= int(argument)):
        return earlier
    cuts = guess_roles.even_cuts(column.amounts, int(argument or guess_roles.DEFAULT_BINS))
    if not cuts:
        raise InputError(
            f"the column {quoted(column.name)} holds no numbers to cut into bins. "
            f"Use {column_option(column.name, 'category')}."
        )
    return f"cuts:{guess_roles.format_cuts(cuts)}"


def meanings(column: Column, role: str, request: ReadOptions) -> tuple[dict[str, list[str]], list[str]]:
    """The items for each text, and the items that the column has even if no row holds them."""
    name, _, argument = role.partition(":")
    if name in ("flag", "quantity"):
        held = [cell for cell in column.filled if present(cell) or column.is_tick(cell)]
        return {cell: [column.name] for cell in held}, [column.name]
    if name == "cuts":
        cuts, names = guess_roles.parse_cuts(argument), _bins(column.name, argument)
        spans = {span: [own] for span, own in zip(guess_roles.bin_names(cuts), names, strict=True)}
        return spans | {cell: [names[bisect_right(cuts, value)]] for cell, value in column.numbers.items()}, names
    known = request.known if name == "item" else request.known_values.get(column.name, ())
    cells = list(dict.fromkeys([*column.categories, *(cell for cell in column.counts if cell in known)]))
    if name == "item":
        plain = without_points(cells)
        return {cell: [cell if cell in known else own] for cell, own in zip(cells, plain, strict=True)}, []
    if name == "list":
        parts = {cell: filter(None, map(clean, split(cell, argument))) for cell in cells}
        return {cell: [f"{column.name}={part}" for part in own] for cell, own in parts.items()}, []
    if name == "category":
        spelled = zip(cells, without_points(cells), strict=True)
        return {cell: [f"{column.name}={cell if cell in known else plain}"] for cell, plain in spelled}, []
    return {}, []


def check_strays(source: str, column: Column, role: str, request: ReadOptions) -> list[str]:
    """Return the values that the role has no meaning for, which are read as absent; or refuse them."""
    if role in ("flag", "quantity") and not column.flags:
        strays = [cell for cell in column.filled if present(cell) is None and not column.is_tick(cell)]
    elif role.startswith("cuts"):
        spans = guess_roles.bin_names(guess_roles.parse_cuts(role.partition(":")[2]))
        strays = [cell for cell in column.filled if cell not in column.numbers and cell not in spans]
    else:
        return []
    earlier = request.recorded.strays.get(column.name, ()) if request.recorded else ()
    if not (new := [cell for cell in strays if cell not in earlier]):
        return strays
    found = f"{source}: the column {quoted(column.name)} holds {listed(new, 3)}"
    advice = f"{column_option(column.name, 'category')} makes an item of each value."
    if request.recorded:
        advice = f"If that is right, pass {column_option(column.name, role)}."
        known = request.knows(column.name) or column.name in request.recorded.columns
        if request.counted and known and column.name not in request.columns:
            raise InputError(f"{found}, which would count as absent, since the catalogue reads it as {role}. {advice}")
    elif request.settled is not None and len(strays) == len(column.filled):
        raise InputError(f"{found}, but was read as {role} in another part of the data. {advice}")
    notice(f"{found} among its flags or numbers, which is read as absent. {advice}")
    return strays


def mention_choices(source: str, columns: Mapping[int, Column], judged: Mapping[int, str]) -> None:
    """Say what was chosen wherever another reading was possible."""
    groups: dict[str, list[Column]] = defaultdict(list)
    for index, role in judged.items():
        groups[role.partition(":")[0]].append(columns[index])
    abundances = _abundances(groups)
    for role, (what, other, effect) in _LEFT_OUT.items():
        advice = f"{effect}, and the role skip leaves it out without this notice"
        advice += abundances if role == "measurement" else ""
        _mention(f"{source}: left out", groups[role], f"holding {what}", other, advice)
    if groups["unknown"]:
        names = listed(column.name for column in groups["unknown"])
        notice(f"{source}: left out {names}, since the catalogue's rows were not counted by it.")
    _mention(
        f"{source}: read",
        groups["quantity"],
        "as quantities, present when above 0",
        "category",
        "gives an item a value",
    )
    numeric = [column for column in groups["category"] if column.numeric]
    effect = "makes any above 0 present" + ("" if groups["measurement"] else abundances)
    _mention(f"{source}: read the numbers in", numeric, "as categories", "quantity", effect)
    mixed = [c for c in groups["category"] if not c.numeric and _nearly(c)]
    _mention(f"{source}: read", mixed, "as categories, for a few stray words", "flag", "reads those as absent")
    many = [column for column in groups["category"] if len(column.filled) > th.MANY_CATEGORIES]
    _mention(f"{source}: read", many, f"as over {th.MANY_CATEGORIES} categories", "skip", "leaves it out")
    _mention(f"{source}: read", groups["list"], "as lists of several values", "category", "keeps each cell whole")


def _abundances(groups: Mapping[str, list[Column]]) -> str:
    """Return advice for a table of quantities whose commonest items are never 0, and so look like something else."""
    odd = [c for c in groups["measurement"] + groups["category"] if c.numeric and min(c.amounts) >= 0]
    with_zeros = len(groups["quantity"]) + sum(column.zeros >= th.MANY_ZEROS * column.rows for column in odd)
    if not odd or with_zeros < max(2, len(odd) / 3):
        return ""
    others = sum(len(own) for role, own in groups.items() if role not in ("quantity", "flag", "id")) - len(odd)
    roles = dict.fromkeys([column.name for column in odd[:8]] if others else ["*"], "quantity")
    return f". If these are quantities like the other columns, pass {option('columns', roles)}"


def _nearly(column: Column) -> bool:
    """Whether most cells are flags or numbers, in words or digits rather than as letters that may be codes."""
    usual = sum(
        n for cell, n in column.filled.items() if present(cell) is not None and cell.casefold() not in column.letters
    )
    return th.MAINLY * column.held <= usual < column.held


def _mention(start: str, columns: list[Column], how: str, role: str, effect: str) -> None:
    if columns:
        names = listed(column.name for column in columns)
        notice(f"{start} {names}, {how}. {column_option(columns[0].name, role)} {effect}.")


def mention_gaps(source: str, columns: Mapping[int, Column], roles: Mapping[int, str]) -> None:
    gaps, words = {}, []
    for index, column in columns.items():
        role = roles[index].partition(":")[0]
        if role == "category":
            gaps[index] = column.rows - sum(column.counts[cell] for cell in column.categories)
            words += [f"{column.name}={cell}" for cell in column.categories if kind(cell) is Kind.MISSING]
        elif role in ("flag", "quantity", "cuts") and not column.ticked:
            gaps[index] = column.rows - column.held
    if names := [columns[index].name for index, count in gaps.items() if count]:
        notice(f"{source}: {counted(sum(gaps.values()), 'missing cell')} read as absent, in {listed(names)}.")
    if words:
        notice(f"{source}: kept {listed(words)} as written. Where that means a missing value, leave the cell empty.")


def mention_namesakes(source: str, names: Iterable[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        notice(f"{source}: several columns are named {listed(twice)}, and are read as one.")


def read_table(grid: Grid, plan: ReadPlan, request: ReadOptions) -> DataSet:
    """Return the rows of a table, and fill in the plan's roles."""
    plan.roles = follow.table_roles(plan, request) | plan.roles
    plan.sampled = {column: cells for column, cells in plan.sampled.items() if column not in plan.roles}
    cells, keys, gaps = Cells(), Keys(grid, plan), Gaps(grid, request)
    unread = sorted({*plan.having(*_UNREAD), *plan.sampled})
    for block in gaps.passing(data_blocks(grid, plan)):
        if grid.names is not None and len(grid.names) > len(plan.names):
            plan.names += column_names(grid.names)[len(plan.names) :]
        cells.add(grid, block, len(plan.names), unread)
        keys.add(block)
    if not cells.rows or not plan.names:
        raise InputError(f"{grid.name} has no {'rows' if plan.names else 'columns'}. Check that all of it was saved.")
    kept = gaps.settle(cells, plan.names)
    blanks, weights = 0 if kept is None else int((kept < 0).sum()), keys.line_weights()
    columns = cells.columns(plan.names, unread, blanks)
    roles = _roles(grid, plan, request, columns)
    # Bins hold equal numbers of rows, and not of lines.
    rows = columns if weights is None else cells.weighed(weights.clip(0)).columns(plan.names, unread, blanks)
    roles |= {index: complete_role(column, roles[index], request) for index, column in rows.items()}
    builder = Builder()
    items = _items(grid.name, plan, request, columns, roles, builder.words)
    cells.build(builder, items)
    plan.roles = {i: role if role.partition(":")[0] in (*ROLES, *_UNREAD) else "skip" for i, role in roles.items()}
    return with_categories(keys.finish(builder, request, kept), _categories(plan, items))


def _categories(plan: ReadPlan, items: Mapping[int, Mapping[str, list[str]]]) -> dict[str, set[str]]:
    """Return the items of each column of categories or bins."""
    found: dict[str, set[str]] = defaultdict(set)
    for index in plan.having("category", "cuts"):
        name, (role, _, cuts) = plan.name(index), plan.roles[index].partition(":")
        own = _bins(name, cuts) if role == "cuts" else chain.from_iterable(items.get(index, {}).values())
        found[name].update(map(clean, own))
    return found


def _bins(column: str, cuts: str) -> list[str]:
    return [f"{column}={span}" for span in guess_roles.bin_names(guess_roles.parse_cuts(cuts))]


def _roles(grid: Grid, plan: ReadPlan, request: ReadOptions, columns: dict[int, Column]) -> dict[int, str]:
    """Return each column's role.

    The options come first, then a catalogue's items, then what the format declares, and last the values.
    """
    everything = columns | {index: Column(plan.name(index), counts) for index, counts in plan.sampled.items()}
    judge = Roles(everything, request, plan.headed, plan.sample is not None and guess_roles.ends_in_sums(plan.sample))
    # Records may have brought further columns since the plan was made.
    roles, guessed = follow.table_roles(plan, request) | plan.roles, {}
    for index in sorted(everything.keys() - roles.keys()):
        name = everything[index].name
        if index in grid.roles and "*" not in request.columns and name not in request.known_values:
            roles[index] = grid.roles[index]
        elif request.knows(name):
            roles[index] = judge.of(index)
        else:
            roles[index] = guessed[index] = judge.of(index)
    if request.settled is None and ("*" not in request.columns or request.recorded):
        mention_choices(grid.name, everything, guessed)
    return roles


def _items(
    source: str, plan: ReadPlan, request: ReadOptions, columns: dict[int, Column], roles: dict[int, str], words: Words
) -> dict[int, dict[str, list[str]]]:
    """For each column, the items of each of its texts."""
    items = {}
    for index, column in columns.items():
        if strays := check_strays(source, column, roles[index], request):
            plan.strays[column.name] = sorted(strays)[:_MAX_STRAYS]
        items[index], always = meanings(column, roles[index], request)
        words.codes(always)
    mention_gaps(source, columns, roles)
    mention_namesakes(source, (column.name for index, column in columns.items() if items[index]))
    return items
