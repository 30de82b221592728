"""Reading the rows of a grid that are data, and the layouts whose cells name items: baskets and long files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.dataset import NO_LABEL, DataSet, Labels, clean
from jtgraph.model.errors import InputError, column_option, counted, notice, option, progress, quoted
from jtgraph.model.table import Bools, Ints
from jtgraph.reading.builder import Builder, Ids, Words, as_ids, compact
from jtgraph.reading.cells import LIST, Kind, is_flag, is_id, is_total, kind, present, split
from jtgraph.reading.grid import Block, Grid, as_cell
from jtgraph.reading.layouts.preview import ReadPlan, column_names, is_unnamed
from jtgraph.reading.read_options import ReadOptions

_MAX_NOTES = 5
_LAST_ROWS = 50
_IDS_AMONG = 50
"""The first columns, among which one with the name of an id is looked for."""

_PROGRESS_ROWS = 1_000_000

_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+\d+")
_WHOLE = re.compile(r"-?\d+\.0+")


def without_headers(grid: Grid, plan: ReadPlan, blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield the blocks without the repeats of the header that joined files have."""
    words = (column for column, name in enumerate(plan.names) if kind(name) is Kind.TEXT and not is_unnamed(name))
    column, lines = next(words, None), []
    for block in blocks:
        alike = [] if column is None else block.rows_with(column, plan.names[column])
        repeats = [row for row in alike if column_names(block.row(row)) == plan.names]
        lines += block.lines[repeats].tolist()
        yield block.without(repeats)
    if lines:
        notice(f"{grid.at(lines[0])}: skipped {counted(len(lines), 'repeat')} of the header.")


def without_footer(grid: Grid, plan: ReadPlan, blocks: Iterable[Block]) -> Iterator[Block]:
    last = None
    for block in blocks:
        if last is not None:
            yield last
        last = block
    if last is not None:
        yield _without_totals(grid, plan, _without_notes(grid, plan, last))


def count_notes(rows: list[list[str]], width: int) -> int:
    """How many of the last rows are notes: lone phrases, set off from wider data by a blank line."""
    notes = 0
    for row in reversed(rows):
        cells = list(filter(None, row))
        if not cells and notes:
            return notes
        if cells and not (width > 1 and len(cells) == 1 and " " in row[0] and kind(row[0]) is Kind.TEXT):
            break
        notes += len(cells)
        if notes > _MAX_NOTES:
            break
    return 0


def _last_rows(block: Block) -> dict[int, list[str]]:
    return {row: list(map(clean, block.row(row))) for row in range(max(block.size - _LAST_ROWS, 0), block.size)}


def _without_notes(grid: Grid, plan: ReadPlan, block: Block) -> Block:
    last = _last_rows(block)
    notes = count_notes(list(last.values()), len(plan.names))
    if not notes:
        return block
    first = [row for row, cells in last.items() if any(cells)][-notes]
    where = grid.at(block.lines[first])
    notice(f"{where}: skipped {counted(notes, grid.unit)} as a note below the data: {quoted(last[first][0])}.")
    return block.without(range(first - 1, block.size))


def _without_totals(grid: Grid, plan: ReadPlan, block: Block) -> Block:
    filled = [(row, cells) for row, cells in _last_rows(block).items() if any(cells)]
    if not filled or not _is_totals_row(plan, block, filled[-1][1]):
        return block
    row, cells = filled[-1]
    notice(f"{grid.at(block.lines[row])}: skipped {quoted(next(filter(None, cells)))} as a row of totals.")
    return block.without([row])


def _is_totals_row(plan: ReadPlan, block: Block, cells: list[str]) -> bool:
    words = [(column, cell) for column, cell in enumerate(cells) if kind(cell) not in (Kind.NUMBER, Kind.MISSING)]
    if len(words) != 1 or not is_total(words[0][1]):
        return False
    column, label = words[0]
    if plan.roles.get(column) == "item" and all(cells[key] for key in plan.having("basket") if key < len(cells)):
        return False
    flags = all(is_flag(cell) for cell in cells if cell and cell != label)
    return len(block.rows_with(column, label)) <= 1 and not (flags and label.casefold() == "all")


def data_blocks(grid: Grid, plan: ReadPlan) -> Iterator[Block]:
    """Yield the rows of data. Blank lines are still there, since what they mean depends on the layout."""
    blocks = _from_row(grid, plan.start)
    if plan.headed and grid.names is None:
        blocks = without_headers(grid, plan, blocks)
        if plan.layout != "baskets":
            blocks = without_footer(grid, plan, blocks)
    for block in blocks:
        if block.places is None:
            _check_lengths(grid, plan, block)
        yield block


def _takes_more_cells(plan: ReadPlan) -> bool:
    """Whether a basket may run on past the named columns."""
    last = plan.roles.get(len(plan.names) - 1, "item")
    return plan.layout == "baskets" and not plan.having("list") and (last == "item" or not plan.headed)


def no_rows(source: str) -> InputError:
    return InputError(f"{source} has no rows. Check that all of it was saved.")


def mention_blanks(grid: Grid, count: int, first: int) -> None:
    if count:
        notice(
            f"{grid.name}: skipped {counted(count, 'blank ' + grid.unit)}, first at {grid.unit} {first}. "
            f"{option('keep_empty', True)} counts them as rows with no items."
        )


def _from_row(grid: Grid, start: int) -> Iterator[Block]:
    seen = 0
    for block in grid.blocks:
        if seen + block.size > start and block.size:
            yield block.only(np.arange(seen, seen + block.size) >= start)
        if (seen + block.size) // _PROGRESS_ROWS > seen // _PROGRESS_ROWS:
            progress(f"reading {grid.name}: {counted(seen + block.size, grid.unit)}")
        seen += block.size


def _check_lengths(grid: Grid, plan: ReadPlan, block: Block) -> None:
    width = len(plan.names)
    if (block.lengths == width).all() or _takes_more_cells(plan):
        return
    least = 0 if plan.short_rows or plan.layout == "baskets" else _least_cells(plan)
    odd = (block.lengths > width) | (block.lengths < least)
    for row in np.flatnonzero(odd if block.blank is None else odd & ~block.blank).tolist():
        cells = block.row(row)
        if len(cells) < width or "".join(cells[width:]).strip():
            other = "the header has" if plan.headed else "the other lines have"
            advice = "Put a cell that holds the separator in quotes" if len(cells) > width else "Mend the line"
            otherwise = f"; or, if each line is a basket, pass {option('layout', 'baskets')}"
            advice += otherwise if plan.layout != "baskets" else ""
            raise InputError(
                f"{grid.at(block.lines[row])}: {counted(len(cells), 'cell')}, but {other} {width}. {advice}."
            )


def _least_cells(plan: ReadPlan) -> int:
    """Return how many cells a line needs.

    A separator at the end of the header asks for no cell, and a long file needs only the columns in use.
    """
    if plan.layout == "long":
        return max(plan.having("basket", "item", "list", "quantity", "by")) + 1
    return 1 + max((c for c, name in enumerate(plan.names) if not is_unnamed(name)), default=0)


def without_points(values: Sequence[str]) -> list[str]:
    """Return the values with 1.0 as 1, if all are like that.

    A column of whole numbers is written as 1.0, 2.0 once it has a gap; alone, 7.0 is a name.
    """
    if all(_WHOLE.fullmatch(value) or kind(value) is Kind.MISSING for value in values):
        return [value.partition(".")[0] if _WHOLE.fullmatch(value) else value for value in values]
    return list(values)


class Keys:
    """Collects the key, the id and the label of each row."""

    def __init__(self, grid: Grid, plan: ReadPlan) -> None:
        self._grid, self._plan = grid, plan
        self._columns = plan.having("basket")
        self._by = next((column for column, role in plan.roles.items() if role in ("by", "basket:by")), None)
        self._keys, self._labels = Words(), Words()
        self._key_chunks: list[Ints] = []
        self._label_chunks: list[Ints] = []
        self._ids: dict[int, list[NDArray[Any]]] | None = None
        """The cells of each column that may turn out to be the id."""
        self._key_names: Ids | None = None

    def add(self, block: Block) -> None:
        if self._ids is None:
            self._ids = {column: [] for column in self._possible_ids(block)}
        for column, chunks in self._ids.items():
            chunks.append(as_ids(block.column(column, self._grid.filler(column))))
        if self._columns:
            parts = [block.column(column, self._grid.filler(column)) for column in self._columns]
            cells = parts[0] if len(parts) == 1 else [_joined(key) for key in zip(*parts, strict=True)]
            self._key_chunks.append(self._keys.codes(cells))
        if self._by is not None:
            self._label_chunks.append(compact(self._labels.codes(block.column(self._by, self._grid.filler(self._by)))))

    def finish(self, kept: Ints | None = None) -> tuple[Ints | None, Labels | None]:
        """Each row's basket, or -1 for none; and each basket's label. `kept` leaves some rows out."""
        baskets = self._baskets() if self._columns else None
        if baskets is None and kept is not None:
            baskets = kept
        if self._by is None:
            return baskets, None
        codes = np.concatenate(self._label_chunks).astype(np.int32)
        if baskets is not None:
            codes = self._one_for_each(baskets[baskets >= 0], codes[baskets >= 0])
        return baskets, make_labels(self._plan.name(self._by), self._labels.names, codes)

    def ids(self, kept: Ints | None = None) -> Ids | None:
        """Return each basket's key or each row's id, once `finish` has run and the roles are settled."""
        if self._columns:
            return self._key_names
        found = {column: chunks for column, chunks in (self._ids or {}).items() if self._plan.roles.get(column) == "id"}
        if found:
            # Dates and quantities before the items are left out under the same role.
            best = max(found, key=lambda column: (not is_unnamed(name := self._plan.name(column))) * is_id(name))
            ids = np.concatenate(found[best])
        elif self._grid.index is not None:
            ids = as_ids(list(map(as_cell, self._grid.index.tolist())))
        else:
            return None
        return Ids(ids if kept is None else ids[kept >= 0])

    def _possible_ids(self, block: Block) -> list[int]:
        plan = self._plan
        if self._columns or plan.having("id") or plan.layout != "table":
            return [] if self._columns else plan.having("id")
        first = [c for c in range(min(len(plan.names), _IDS_AMONG)) if c == 0 or is_id(plan.names[c])]
        return [c for c in first if c not in plan.roles and len(set(block.column(c))) > block.size / 2]

    def _baskets(self) -> Ints:
        codes, names = np.concatenate(self._key_chunks), self._keys.names
        self._key_chunks.clear()
        self._keys.clear()
        columns = self._plan.listed(self._columns)
        if self._plan.fill_down:
            codes = codes[np.maximum.accumulate(np.where(codes > 0, np.arange(len(codes)), 0))]
        if rounded := next((name for name in names if "+" in name and _ROUNDED.fullmatch(name)), None):
            notice(f"{columns} holds {quoted(rounded)}: a spreadsheet rounded it, and may have merged baskets.")
        numbers = _renumbered(names)
        baskets: Ints = numbers[codes]
        firsts = np.unique(numbers, return_index=True)[1][1:]
        self._key_names = Ids(
            as_ids([name.replace(LIST, ", ") for name in names] if self._columns[1:] else names)[firsts]
        )
        if lost := int(np.count_nonzero(baskets < 0)):
            if lost == len(baskets):
                raise InputError(f"{self._grid.name}: {columns} is empty. Name another column with {option('basket')}.")
            notice(f"{self._grid.name}: skipped {counted(lost, self._grid.unit)} with no {columns}.")
        return baskets

    def _one_for_each(self, baskets: Ints, codes: Ints) -> Ints:
        """Return each basket's value, which may stand on only some of its lines."""
        chosen = np.zeros(int(baskets.max(initial=-1)) + 1, dtype=np.int32)
        np.maximum.at(chosen, baskets, codes)
        if len(clashes := np.flatnonzero((codes != chosen[baskets]) & (codes > 0))):
            one, other = (self._labels.names[code] for code in (codes[clashes[0]], chosen[baskets[clashes[0]]]))
            name = self._plan.name(self._by or 0)
            raise InputError(
                f"{self._grid.name}: one basket has both {quoted(one)} and {quoted(other)} in {quoted(name)}. Give "
                f"{option('by')} a column with one value for each basket, or add this one to {option('basket')}."
            )
        return chosen


def _joined(key: tuple[str, ...]) -> str:
    parts = list(map(str.strip, key))
    return LIST.join(parts) if any(parts) else ""


def _renumbered(names: list[str]) -> Ints:
    """Return the basket of each key. 12.0 is the key 12, and a word for a missing value among numbers is no key."""
    numbers = np.arange(len(names), dtype=np.int32) - 1
    odd = [code for code, name in enumerate(names) if not name.isdigit()]
    if len(odd) == 1 or (len(odd) > len(names) / 2 and not any(map(_WHOLE.fullmatch, names[1:3]))):
        return numbers
    index = {name: code for code, name in enumerate(names)}
    for code in odd:
        if kind(names[code]) is Kind.MISSING:
            numbers[code] = -1
        elif _WHOLE.fullmatch(names[code]):
            numbers[code] = index.get(names[code].partition(".")[0], code) - 1
    return (np.unique(numbers, return_inverse=True)[1] - 1).astype(np.int32)


def make_labels(column: str, names: Sequence[str], codes: Ints) -> Labels:
    """Return the labels for `codes`, which point into `names`, of which some may be unused."""
    used = np.unique(codes)
    texts = [NO_LABEL if name in ("", "?") else name for name in without_points([names[code] for code in used])]
    if any(LIST in text for text in texts):
        raise InputError(f"the column {quoted(column)} holds lists. Give {option('by')} a column with one value a row.")
    values = sorted(set(texts))
    index = {value: i for i, value in enumerate(values)}
    table = np.zeros(len(names), dtype=np.int32)
    table[used] = [index[text] for text in texts]
    labels = Labels(column, tuple(values), table[codes])
    if NO_LABEL in index:
        count = int(np.count_nonzero(labels.codes == index[NO_LABEL]))
        notice(f'{quoted(column)} is empty in {counted(count, "row")}, which get the value "{NO_LABEL}".')
    return labels


def given_labels(values: Iterable[Any], rows: int) -> Labels:
    """Labels that the caller gives beside the data, one a row."""
    words = Words()
    flat = values.ravel().tolist() if isinstance(values, np.ndarray) else values
    codes = words.codes([as_cell(value) for value in flat])
    if len(codes) != rows:
        raise InputError(
            f"by has {counted(len(codes), 'label')}, but the data has {counted(rows, 'row')}. Give one a row."
        )
    return make_labels(as_cell(getattr(values, "name", None)) or "label", words.names, codes)


def read_named(grid: Grid, plan: ReadPlan, request: ReadOptions) -> DataSet:
    builder, keys = Builder(), Keys(grid, plan)
    if plan.padding:
        builder.words[plan.padding] = 0
    unbought = nameless = rows_read = 0
    for block in _filled_blocks(grid, plan, request):
        rows, codes = _items(plan, block, builder.words)
        if plan.layout == "long":
            nameless += block.size - int(np.count_nonzero(np.bincount(rows[codes > 0])))
            held = _held(grid, plan, block)
            unbought += block.size - int(held.sum())
            codes = codes * held[rows]
        builder.add(block.size, rows, codes)
        keys.add(block)
        rows_read += block.size
    if not rows_read:
        raise no_rows(grid.name)
    _mention_omissions(grid, plan, nameless, unbought)
    if plan.whole_numbers:
        builder.words.names = [name.removesuffix(".0") for name in builder.words.names]
    baskets, labels = keys.finish()
    data = builder.finish(grid.name, request, baskets)
    if request.settled is None and not request.known:
        _mention_lone_items(grid, plan, data)
    return replace(data, labels=labels, ids=keys.ids())


def _filled_blocks(grid: Grid, plan: ReadPlan, request: ReadOptions) -> Iterator[Block]:
    keyed = bool(plan.having("basket"))
    blanks: list[int] = []
    count = 0
    for block in data_blocks(grid, plan):
        if block.blank is not None and block.blank.any() and (keyed or not request.keep_empty):
            count += int(block.blank.sum())
            blanks = blanks or block.lines[block.blank][:1].tolist()
            block = block.only(~block.blank)
        yield block
    if blanks and not keyed:
        mention_blanks(grid, count, blanks[0])


def _items(plan: ReadPlan, block: Block, words: Words) -> tuple[Ints, Ints]:
    """The row and the code of each item."""
    parts = []
    for column in plan.having("list"):
        separator = plan.roles[column].partition(":")[2]
        lists = [split(cell, separator) for cell in block.column(column)]
        rows = np.repeat(np.arange(block.size), list(map(len, lists)))
        parts.append((rows, words.codes(list(chain.from_iterable(lists)))))
    others = [column for column, role in plan.roles.items() if role != "item"]
    if plan.having("list") or plan.layout == "long":
        which: Bools | slice = np.isin(block.columns, plan.having("item"))
    else:
        which = ~np.isin(block.columns, others) if others else slice(None)
    parts.append((block.rows[which], words.codes_in(block, which)))
    return np.concatenate([rows for rows, _ in parts]), np.concatenate([codes for _, codes in parts])


def _held(grid: Grid, plan: ReadPlan, block: Block) -> Bools:
    """Return which lines add their item.

    A line with no quantity, or one that is not a number, still says that the item is there.
    """
    held = np.ones(block.size, dtype=bool)
    for column in plan.having("quantity"):
        words = Words()
        codes = words.codes(block.column(column, grid.filler(column)))
        held &= np.array([present(name) is not False for name in words.names])[codes]
    return held


def _mention_omissions(grid: Grid, plan: ReadPlan, nameless: int, unbought: int) -> None:
    if nameless:
        columns = plan.listed(plan.having("item", "list"))
        notice(f"{grid.name}: {columns} is empty on {counted(nameless, grid.unit)}, which add no item.")
    if unbought:
        name = plan.name(plan.having("quantity")[0])
        notice(
            f"{grid.name}: {plan.listed(plan.having('quantity'))} is not above 0 on {counted(unbought, grid.unit)}, "
            f"which add no item; their baskets still count. {column_option(name, 'skip')} counts those items too."
        )


def _mention_lone_items(grid: Grid, plan: ReadPlan, data: DataSet) -> None:
    """Point out baskets that all hold one item.

    Nobody mines baskets of one item, so the separator or the key is probably wrong.
    """
    if data.rows < 2 or np.diff(data.indptr).max() != 1:
        return
    if plan.layout == "long":
        advice = (
            f"If other columns make a basket, pass {option('basket')}; "
            f"if each line is a row, pass {option('layout', 'table')}."
        )
    elif "separator" in grid.details:
        advice = f"If spaces or another sign separate the items, pass {option('separator')}."
    else:
        advice = "If a cell holds several, give its column the role list."
    notice(f"{grid.name}: no basket has more than one item. {advice}")
