"""What every format becomes: rows of text cells, a block at a time."""

import datetime
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.errors import InputError, LimitError
from jtgraph.model.table import Bools, Ints
from jtgraph.reading.cells import LIST, is_quantity, item_rank, present
from jtgraph.reading.roles import Role

MAX_DEPTH = 32
MAX_COLUMNS = 500_000
BLOCK_CELLS = 1 << 16
_FLOATS, _INTEGERS = (float, np.floating), (int, np.integer)


def too_deep(where: str) -> LimitError:
    return LimitError(f"{where}: values are nested past the limit of {MAX_DEPTH} levels. Give a list of baskets.")


def is_nested(value: Any) -> bool:
    """Whether a value holds others, as a list, an array or a mapping does."""
    return isinstance(value, Collection) and not isinstance(value, str | bytes)


def as_cell(value: Any) -> str:
    """Return a value as text.

    Text stays as it is, a missing value is empty, and a whole float is an integer, since frames make it a float.
    """
    if type(value) is str:
        return value
    if isinstance(value, _FLOATS):
        if value != value:
            return ""
        return str(int(value)) if value.is_integer() and abs(float(value)) < 2**53 else str(value)
    if isinstance(value, _INTEGERS):
        return str(value)
    if isinstance(value, bytes):
        return _decoded(value)
    if is_nested(value):
        return LIST + LIST.join(as_names(value))
    if value is None or value is getattr(sys.modules.get("pandas"), "NA", None):
        return ""
    if isinstance(value, datetime.datetime | np.datetime64):
        return "" if value != value else str(value).removesuffix(" 00:00:00")
    return str(value)


def as_names(basket: Any, depth: int = 0) -> list[str]:
    """The items of a collection. A mapping gives each item's quantity; a mapping in a list describes one item."""
    if depth > MAX_DEPTH:
        raise too_deep("a basket")
    if isinstance(basket, Mapping):
        return [as_cell(name) for name, held in basket.items() if _holds(held)]
    names = []
    if isinstance(basket, np.ndarray):
        basket = basket.reshape(-1).tolist()
    for value in basket:
        if type(value) is str:
            names.append(value)
        elif type(value) is int:
            names.append(str(value))
        elif isinstance(value, Mapping):
            names.append(_named(value))
        elif is_nested(value):
            names += as_names(value, depth + 1)
        else:
            names.append(as_cell(value))
    return names


def _holds(value: Any) -> bool:
    if is_nested(value):
        return True
    cell = as_cell(value)
    return bool(cell) and present(cell) is not False


def _named(line: Mapping[Any, Any]) -> str:
    """The item of an order's line, such as `{"name": "tea", "quantity": 2}`."""
    fields = {str(key): value for key, value in line.items() if not is_nested(value)}
    key = max(fields, key=lambda key: item_rank(key) or 0.5 * (key.casefold() == "id"), default="")
    if not (item_rank(key) or key.casefold() == "id" or len(fields) == 1):
        raise InputError(f'an item has the fields {", ".join(map(str, line))}, and none names it. Call one "name".')
    held = all(_holds(value) or value is None for name, value in fields.items() if is_quantity(name))
    return as_cell(fields[key]) if held else ""


def _decoded(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeError as error:
        raise InputError(f"the value {data[:40]!r} is not UTF-8. Decode it first.") from error


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows, with their cells end to end."""

    texts: NDArray[np.object_]
    """The cells; or, with `codes`, the texts that they point to."""
    lengths: Ints
    lines: Ints
    """Each row's number, for messages."""
    codes: NDArray[Any] | None = None
    places: Ints | None = None
    """In a sparse block, each cell's column. The other columns hold the grid's `fill`."""
    blank: Bools | None = None
    """The lines that hold nothing. A source that has no lines has none: its empty rows are meant."""
    tails: NDArray[np.object_] | None = None
    """Each row's weight as it is written, where that stands in no column."""
    weights: Ints | None = None

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], lines: Iterable[int], *, blanks: bool = False) -> "Block":
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        blank = np.array([not "".join(row).strip() for row in rows], dtype=bool) if blanks else None
        return cls(as_texts(chain.from_iterable(rows)), lengths, np.fromiter(lines, np.int64), blank=blank)

    @property
    def size(self) -> int:
        return len(self.lengths)

    @cached_property
    def starts(self) -> Ints:
        return np.cumsum(self.lengths) - self.lengths

    @cached_property
    def rows(self) -> Ints:
        """Each cell's row."""
        return np.repeat(np.arange(self.size), self.lengths)

    @cached_property
    def columns(self) -> Ints:
        """Each cell's column."""
        if self.places is not None:
            return self.places
        return np.arange(self.lengths.sum()) - np.repeat(self.starts, self.lengths)

    def cells(self, which: Ints | Bools | slice) -> list[str]:
        cells: list[str] = self.texts[which if self.codes is None else self.codes[which]].tolist()
        return cells

    def column(self, column: int, fill: str = "") -> list[str]:
        """A cell for each row."""
        if self.places is None:
            rows = np.flatnonzero(self.lengths > column)
            which = self.starts[rows] + column
        else:
            which = np.flatnonzero(self.places == column)
            rows = self.rows[which]
        if len(rows) == self.size and self.places is None:
            return self.cells(which)
        cells = np.full(self.size, fill, dtype=object)
        cells[rows] = as_texts(self.cells(which))
        return cells.tolist()  # type: ignore[no-any-return]

    def row(self, row: int) -> list[str]:
        """A row of a dense block."""
        return self.cells(slice(self.starts[row], self.starts[row] + self.lengths[row]))

    def rows_with(self, column: int, text: str) -> list[int]:
        """The rows of a dense block that have this text in the column."""
        rows = np.flatnonzero(self.lengths > column)
        which = self.starts[rows] + column
        cells = self.texts[which if self.codes is None else self.codes[which]]
        return list(rows[cells == text])

    def without(self, rows: Iterable[int]) -> "Block":
        kept = np.ones(self.size, dtype=bool)
        kept[list(rows)] = False
        return self.only(kept)

    def only(self, rows: Bools) -> "Block":
        if rows.all():
            return self
        by_row = {key: getattr(self, key) for key in ("lengths", "lines", "blank", "tails", "weights")}
        kept = {key: values[rows] for key, values in by_row.items() if values is not None}
        return replace(self.keeping(np.repeat(rows, self.lengths)), **kept)

    def keeping(self, cells: Bools) -> "Block":
        """Return a block of these cells, whose `lengths` the caller must set."""
        return replace(
            self,
            texts=self.texts[cells] if self.codes is None else self.texts,
            codes=None if self.codes is None else self.codes[cells],
            places=None if self.places is None else self.places[cells],
        )


@dataclass(frozen=True, eq=False)
class Grid:
    """A source's cells, to be read once, with whatever its format says about them."""

    name: str
    blocks: Iterator[Block]
    details: dict[str, object]
    unit: str = "row"
    """What messages call a row."""
    names: list[str] | None = None
    """The columns, where the format names them. Records may add to the list as they are read."""
    headless: bool = False
    """The format has no header."""
    layout: str | None = None
    roles: dict[int, Role] = field(default_factory=dict)
    """The roles that the format declares."""
    fill: list[str] | None = None
    """For sparse blocks, the value of each column's omitted cells. Past its end, they are empty."""
    padded: bool = False
    """A row may stop at its last value."""
    gap: str = ""
    """A word that was read as an empty cell."""
    transposed: bool = False

    tailed: bool = False
    """The last cell of each line was taken off as its weight."""
    footless: bool = False
    """The last rows are data, whatever they look like."""
    index: Any = None
    """A frame's names for its rows."""

    def at(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def filler(self, column: int) -> str:
        return self.fill[column] if self.fill and column < len(self.fill) else ""

    def column(self, block: Block, column: int) -> list[str]:
        """Return a cell for each row of a block, dense or sparse."""
        return block.column(column, self.filler(column))

    def rows(self, block: Block) -> Iterator[list[str]]:
        """Yield the rows of a block, with the cells that a sparse one omits."""
        if block.places is None:
            yield from map(block.row, range(block.size))
            return
        empty = list(map(self.filler, range(len(self.names or ()))))
        for row in range(block.size):
            cells = empty.copy()
            for place, cell in zip(block.places[block.starts[row] :], block.row(row), strict=False):
                cells[place] = cell
            yield cells


def as_texts(cells: Iterable[str]) -> NDArray[np.object_]:
    return np.fromiter(cells, object, len(cells) if isinstance(cells, list) else -1)


def in_batches(rows: Iterable[tuple[int, Any]]) -> Iterator[tuple[list[Any], list[int]]]:
    """Numbered rows, gathered into about a block's worth of rows and their numbers."""
    batch, lines, cells = [], [], 0
    for line, row in rows:
        batch.append(row)
        lines.append(line)
        cells += len(row) + 1
        if cells >= BLOCK_CELLS:
            yield batch, lines
            batch, lines, cells = [], [], 0
    if batch:
        yield batch, lines


def dense_blocks(rows: Iterable[tuple[int, list[str]]], *, blanks: bool = False) -> Iterator[Block]:
    return (Block.of(batch, lines, blanks=blanks) for batch, lines in in_batches(rows))


def sparse_blocks(rows: Iterable[tuple[int, dict[int, str]]]) -> Iterator[Block]:
    for batch, lines in in_batches(rows):
        block = Block.of([list(row.values()) for row in batch], lines)
        yield replace(block, places=np.fromiter(chain.from_iterable(batch), np.int64))
