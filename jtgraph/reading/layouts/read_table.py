"""Reading a table. Its columns are judged on all their values, so the cells are kept, sparsely, until the end."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.blanks import Blanks, blank_item
from jtgraph.model.dataset import DataSet, clean
from jtgraph.model.errors import InputError, counted, notice, option
from jtgraph.model.table import Bools, Ints
from jtgraph.reading.builder import Builder, Words, compact
from jtgraph.reading.cells import present
from jtgraph.reading.grid import Block, Grid
from jtgraph.reading.layouts.blank_cells import BlankCells, decoded
from jtgraph.reading.layouts.guess_roles import Column
from jtgraph.reading.layouts.keys import Keys
from jtgraph.reading.layouts.preview import ReadPlan, column_names
from jtgraph.reading.layouts.read_rows import data_blocks, mention_blanks
from jtgraph.reading.layouts.table_notices import mention_gaps, mention_namesakes
from jtgraph.reading.layouts.table_rules import TableRules, bins
from jtgraph.reading.names import with_categories
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import UNREAD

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
    """Lines with no values. Bare separators are a row of zeros in a table that writes no zeros, and else blank.

    Where blanks are unknown, they are a row that answered nothing.
    """

    def __init__(self, grid: Grid, request: ReadOptions) -> None:
        self._grid, self._keep, self._unknown = grid, request.keep_empty, request.blanks_unknown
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

    def settle(self, cells: Cells, plan: ReadPlan) -> Ints | None:
        """Each row's number among those that count, or -1; None if all count."""
        blank = np.concatenate(self._blank)
        # Below the last value, they are only the rest of the sheet.
        inner = blank & np.logical_or.accumulate(~blank[::-1])[::-1]
        if self._unknown:
            silent = inner if "sheet" in self._grid.details else blank
            if silent.any():
                lines = counted(int(silent.sum()), "empty " + self._grid.unit)
                notice(f"{self._grid.name}: counted {lines} among the rows, with every cell unknown.")
            blank = blank & ~silent
        elif inner.any():
            zeros = any(present(text) is False for text in cells.words.names if text == "0" or text not in plan.names)
            if plan.habits.settle("an empty line is a row", not zeros, shown=zeros):
                lines = counted(int(inner.sum()), "empty " + self._grid.unit)
                notice(f"{self._grid.name} leaves absent items blank, so its {lines} count as rows with no items.")
                blank &= ~inner
        mention_blanks(self._grid, self._skipped + int(blank.sum()), self._first or 0)
        return np.where(blank, -1, np.cumsum(~blank) - 1) if blank.any() else None


def read_table(grid: Grid, plan: ReadPlan, rules: TableRules) -> DataSet:
    """Return the rows of a table, and fill in the plan's roles."""
    plan.roles = rules.earlier_roles(plan) | plan.roles
    plan.sampled = {column: cells for column, cells in plan.sampled.items() if column not in plan.roles}
    cells, keys, gaps = Cells(), Keys(grid, plan), Gaps(grid, rules.request)
    unread = sorted({*plan.having(*UNREAD), *plan.sampled})
    for block in gaps.passing(data_blocks(grid, plan)):
        if grid.names is not None and len(grid.names) > len(plan.names):
            plan.names += column_names(grid.names)[len(plan.names) :]
        cells.add(grid, block, len(plan.names), unread)
        keys.add(block)
    if not cells.rows or not plan.names:
        raise InputError(f"{grid.name} has no {'rows' if plan.names else 'columns'}. Check that all of it was saved.")
    kept = gaps.settle(cells, plan)
    blanks, weights = 0 if kept is None else int((kept < 0).sum()), keys.line_weights()
    written = cells.columns(plan.names, unread, blanks)
    columns = {index: decoded(column, rules.request) for index, column in written.items()}
    plan.roles = rules.roles(grid, plan, columns)
    # Bins hold equal numbers of rows, and not of lines.
    rows = written if weights is None else cells.weighed(weights.clip(0)).columns(plan.names, unread, blanks)
    for index, column in rows.items():
        column = decoded(column, rules.request)
        if plan.role(index) in ("bins", "cuts"):
            comma = plan.habits.has_decimal_comma(grid, column.name, column.counts)
            column, columns[index] = replace(column, decimal_comma=comma), replace(columns[index], decimal_comma=comma)
        plan.roles[index] = rules.completed(column, plan.roles[index])
    builder = Builder()
    items = _items(plan, rules, columns, builder.words)
    blank_cells = BlankCells.of(written, plan.roles, items, rules.request)
    if rules.request.blanks_unknown:
        _add_blank_items(items, blank_cells, plan, rules.source)
    else:
        mention_gaps(rules.source, columns, plan.roles)
    cells.build(builder, items)
    data = replace(keys.finish(builder, rules.request, kept), blanks=blank_cells.blanks(rows))
    return with_categories(data, _categories(plan, items, data.blanks))


def _add_blank_items(items: dict[int, dict[str, list[str]]], blanks: BlankCells, plan: ReadPlan, source: str) -> None:
    """Give each blank text its column's blank item."""
    if blanks.texts and plan.having("basket"):
        raise InputError(
            f"{source}: lines that agree in {plan.listed(plan.having('basket'))} make one row, so "
            f"{option('missing', 'unknown')} cannot tell whose cell a blank is. Give each row one line."
        )
    for index, texts in blanks.texts.items():
        items[index] |= {text: [blank_item(plan.name(index))] for text in texts}
    blanks.mention_unknown(source)


def _categories(plan: ReadPlan, items: Mapping[int, Mapping[str, list[str]]], blanks: Blanks) -> dict[str, set[str]]:
    """Return the items of each column of categories or bins, and of each column of flags that has a blank item."""
    found: dict[str, set[str]] = defaultdict(set)
    for index in plan.having("category", "cuts"):
        name, role = plan.name(index), plan.roles[index]
        own = bins(name, role) if role.name == "cuts" else chain.from_iterable(items.get(index, {}).values())
        found[name].update(map(clean, own))
    flags = set(map(plan.name, plan.having("flag", "quantity")))
    for item, name in blanks.items.items():
        if name in flags:
            found[name].add(name)
        if name in found:
            found[name].add(item)
    return found


def _items(
    plan: ReadPlan, rules: TableRules, columns: dict[int, Column], words: Words
) -> dict[int, dict[str, list[str]]]:
    """For each column, the items of each of its texts."""
    items = {}
    for index, column in columns.items():
        role = plan.roles[index]
        # Where blanks are unknown, so is a word that the role has no meaning for.
        if not rules.request.blanks_unknown and (strays := column.strays(role)):
            rules.check_strays(column, role, strays)
            plan.strays[column.name] = sorted(strays)[:_MAX_STRAYS]
        items[index], always = rules.meanings(column, role)
        words.codes(always)
    mention_namesakes(rules.source, (column.name for index, column in columns.items() if items[index]))
    return items
