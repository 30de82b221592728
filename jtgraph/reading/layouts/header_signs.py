"""The signs that a row names the columns. A header differs from the rows below it; a first basket does not."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import (
    MARKED_LISTS,
    Kind,
    are_flags,
    is_flag,
    is_heading,
    kind,
    list_separator,
    number,
    numbering,
    present,
    split,
    stem,
)
from jtgraph.reading.doubt import Doubt
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.preview import Sample, is_unnamed, novelty
from jtgraph.reading.read_options import ReadOptions

_PLAIN_SERIAL = re.compile(r"\D{0,20}\d+")

MAX_ABOVE = 20
"""The rows that may stand above the data."""

# What pandas, R and Excel call a lone column that was given no name.
_DEFAULT_NAMES = ("0", "V1", "X1", "Column1")


def numbered_runs(names: Sequence[str]) -> dict[str, list[int]]:
    """Return each run of two or more columns that are named like `Item 1`, `Item 2`, ..., under its pattern."""
    found: dict[str, dict[int, int]] = defaultdict(dict)
    for column, name in enumerate(names):
        if not is_unnamed(name) and (parts := numbering(name)):
            found[parts[0]][column] = parts[1]
    runs = {}
    for pattern, run in found.items():
        serials = sorted(run.values())
        if len(run) > 1 and serials[0] <= 2 and serials == list(range(serials[0], serials[0] + len(run))):
            runs[pattern] = list(run)
    return runs


def numbered(names: Sequence[str]) -> list[int]:
    """Return the longest run of numbered columns whose names are plain serials. A survey's `Q3_1` is not one."""
    plain = [name if _PLAIN_SERIAL.fullmatch(name) else "" for name in names]
    return max(numbered_runs(plain).values(), key=len, default=[])


@dataclass(frozen=True)
class Contrast:
    sample: Sample

    @cached_property
    def everything(self) -> Sample:
        return self.sample.body(0)

    @cached_property
    def lower(self) -> Sample:
        """Rows that are surely data. Joined files repeat their header among them."""
        lower = self.everything.body(min(max(len(self.everything) // 2, 1), MAX_ABOVE))
        others = lower.without(self.everything.rows[0])
        return others if len(others) > len(lower) / 2 else lower

    @cached_property
    def types(self) -> dict[int, Kind]:
        """The columns that hold flags, numbers, dates or serials, of which a header holds none."""
        types = {}
        for column in range(self.lower.width):
            for own in (Kind.NUMBER, Kind.FLAG, Kind.DATE):
                if self.lower.share(column, own) >= th.TYPED:
                    types[column] = own
        if 0 not in types and self._starts_with_serials():
            types[0] = Kind.NUMBER
        return types

    def _starts_with_serials(self) -> bool:
        first = self.lower.counts(0)
        if len(first) < 2 or not all(map(stem, first)):
            return False
        others = {stem(cell) for column in self.lower.values[1:] for cell in column}
        return others.isdisjoint(map(stem, first))

    @cached_property
    def tabular(self) -> bool:
        """Whether the lower rows hold flags or counts, as opposed to numbers that name items."""
        lower = self.lower
        shape = lower.shape(range(lower.width))
        beside_ids = lower.values[1:] or lower.values
        if are_flags({cell for column in beside_ids for cell in column}):
            return lower.even or shape.repeats > 0 or not shape.packed
        return shape.numeric and lower.even and (shape.repeats > th.REPEATS or not shape.packed)

    def is_novel(self, cell: str, index: int, column: int | None = None) -> bool:
        """Whether the cell occurs only in this row and in copies of it: anywhere, or else in one column."""
        row, anywhere = self.sample.rows[index], self.everything.everywhere[cell]
        copies = self.sample.rows.count(row) if anywhere > 1 else 1
        if copies > 1 and (len(row) < 2 or copies > len(self.everything) / 3 or not self.types):
            return False
        if column is None:
            return anywhere <= copies * row.count(cell)
        return self.everything.counts(column)[cell] <= copies

    def stands_out(self, index: int) -> bool:
        """Whether no other row uses this row's words."""
        return all(self.is_novel(cell, index) for cell in self.sample.rows[index] if kind(cell) is Kind.TEXT)

    def fits(self, index: int) -> int:
        """How many cells are of their column's type."""
        return sum(kind(cell) is self.types.get(column) for column, cell in enumerate(self.sample.rows[index]))

    def misfits(self, row: list[str]) -> int:
        """How many cells are of another type than their column."""
        return sum(self._is_misfit(cell, column) for column, cell in enumerate(row) if column in self.types)

    def _is_misfit(self, cell: str, column: int) -> bool:
        if kind(cell) in (Kind.MISSING, self.types[column]):
            return False
        if self.lower.holds_flags(column) or (self.tabular and column > 0):
            return True
        # A serial such as C1002 belongs among 1001 and 1003, but V1 does not.
        digits = sum(map(str.isdigit, cell))
        return digits == 0 or (digits < 3 and stem(cell) not in map(stem, self.lower.counts(column)))

    def lacks_corner(self, index: int, body: Sample) -> bool:
        """Whether the row names have no heading, as from R's `write.table`."""
        wider = body.even and body.width == body.usual_length == self.sample.lengths[index] + 1
        return wider and len(body.counts(0)) == len(body) and not is_heading(self.sample.rows[index][0])


@dataclass(frozen=True)
class Signs(Contrast):
    request: ReadOptions

    def is_header(self, index: int) -> bool:
        cells = list(filter(None, self.sample.rows[index]))
        if not cells:
            return False
        if (verdict := self._by_request(index)) is not None:
            return verdict
        if self._by_numbering(index) or self._by_names(index):
            return True
        if len(set(cells)) < min(len(cells), th.CLEAR_MAJORITY * len(cells) + 0.5):
            return False
        return len(self.everything) > 1 and any(
            sign(index) for sign in (self._by_index, self._by_ticks, self._by_types)
        )

    def _spans(self, index: int) -> bool:
        return len(self.sample.rows[index]) >= self.lower.width - 1

    def _by_request(self, index: int) -> bool | None:
        """Return what the options say about a row, if anything."""
        names = {cell.casefold() for cell in self.sample.rows[index] if not cell.isdigit() and cell != "last"}
        return True if self._spans(index) and names & self.request.asked_names else None

    def holds_items(self, index: int) -> bool:
        """Whether the row is known to hold an item, which in a first file none is."""
        return False

    def stated_lines(self, first: int) -> int:
        """Return how many lines the header takes from the row `first` on, if that is known; else 0."""
        return self.request.header_lines or 0

    def takes_as_header(self, where: str) -> bool:
        """Whether a row that may be a header or data is taken as the header."""
        Doubt(f"{where} is read as a header", {"it is data": {"header": False}}).mention()
        return True

    def _by_numbering(self, index: int) -> bool:
        row, lower = self.sample.rows[index], self.lower
        if len(row) == 1 and row[0] in _DEFAULT_NAMES:
            return bool(lower.rows) and all(stem(cell) is None and kind(cell) is Kind.TEXT for cell in lower.everywhere)
        run = numbered(row)
        if not run:
            return False
        prefix = stem(row[run[0]])
        if prefix not in map(stem, lower.everywhere):
            return len(run) >= sum(map(bool, row)) / 2 and self._spans(index)
        # The columns 0, 1, 2, ... of a frame, above other numbers.
        if prefix or len(run) < max(3, len(row) - 1):
            return False
        evenly = lower.even and self.sample.lengths[index] == lower.usual_length == len(row)
        padded = row[run[0]] == "0" and lower.shape(range(lower.width)).varied
        return evenly and (self.tabular or padded)

    def _by_names(self, index: int) -> bool:
        cells = list(filter(None, self.sample.rows[index]))
        headings = [cell for cell in cells if is_heading(cell)]
        if len(headings) <= len(cells) / 2 or not all(self.is_novel(cell, index) for cell in headings):
            return False
        # One word above wider rows is a header of baskets; above a table it is a title.
        return self._spans(index) or self.types.keys() <= {0}

    def _by_index(self, index: int) -> bool:
        """Whether the corner above the numbers of the rows is empty, as pandas and R leave it."""
        row, below = self.sample.rows[index], self.sample.body(index + 1)
        if row[0] or not all(row[1:]) or len(row) != below.usual_length or len(below) < 2:
            return False
        return below.column(0)[:2] in (["0", "1"], ["1", "2"]) and len(below.counts(0)) == len(below)

    def _by_ticks(self, index: int) -> bool:
        """Whether the cells below repeat the row's own, as survey tools mark a ticked box."""
        row, below = self.sample.rows[index], self.sample.body(index + 1)
        ticked = sum(below.holds_ticks(column, cell) for column, cell in enumerate(row) if not is_flag(cell))
        if ticked < max(2, th.CLEAR_MAJORITY * len(row)) or kind(row[0]) is self.types.get(0) is Kind.NUMBER:
            return False
        worded = False in map(present, below.everywhere)
        return below.even and (worded or not below.shape(range(below.width)).packed)

    def _by_types(self, index: int) -> bool:
        row, lower = self.sample.rows[index], self.lower
        if not (lower.even or self.tabular):
            return self._heads_ids(index)
        cells = list(filter(None, row))
        aligned = ["", *row] if self.lacks_corner(index, lower) else row
        width = min(lower.width, lower.usual_length) if lower.even else lower.width
        if len(aligned) < width - (width > 3) or len(cells) < (width - 1) * th.CLEAR_MAJORITY:
            return False
        misfits, distinct = self.misfits(aligned), len(set(cells)) == len(cells)
        if not misfits:
            return self.tabular and distinct and self._names_are_numbers(index)
        if self.tabular:
            return distinct or misfits >= self.fits(index)
        novel = all(self.is_novel(cell, index, column) for column, cell in enumerate(row) if kind(cell) is Kind.TEXT)
        return novel and misfits >= self.fits(index)

    def _heads_ids(self, index: int) -> bool:
        """Whether words stand above a column of ids, or several of numbers, which ragged baskets follow."""
        row, lower = self.sample.rows[index], self.lower
        ids = self.types.keys() == {0} and len(lower.counts(0)) == len(lower) > 2
        events = 1 < len(self.types) < len(row) and self.types.keys() == set(range(len(self.types)))
        return (ids or events) and len(row) > 1 and self.misfits(row) == len(self.types) and self.stands_out(index)

    def _names_are_numbers(self, index: int) -> bool:
        """Whether the row holds product numbers above flags or counts: values that the table does not hold."""
        row, below = self.sample.rows[index], self.sample.body(index + 1)
        has_ids = below.width > 1 and not below.holds_flags(0)
        if has_ids and not row[0] and all(row[1:]) and below.counts(0).total() == len(below):
            return True
        names, columns = (row[1:], below.values[1:]) if has_ids else (row, below.values)
        largest = max([1, *(number(cell) or 0 for column in columns for cell in column)])
        if all(kind(name) is Kind.MISSING for name in names):
            return all(names) and len(names) > 1
        beyond = sum((number(name) or 0) > largest for name in names)
        return beyond >= (max(1, len(names) / 2) if largest > 1 else 1)

    def is_probable_header(self, grid: Grid, index: int) -> bool:
        """Whether a row above nothing but text has words that the other rows, which repeat theirs, never use."""
        row, body = self.sample.rows[index], self.sample.body(index + 1)
        if not body.rows or not self._has_new_words(index, body):
            return False
        where, chance = grid.at(self.sample.lines[index]), math.prod(map(novelty, body.values))
        unlikely = body.even and len(row) >= body.width and self._is_unlikely_data(index, body, chance)
        if grid.details.get("separator") == " " and len(row) == 1 < body.width:
            # One word above lines of words, among which a new one is rare.
            chance = novelty(body.everywhere)
            unlikely = self.stands_out(index) and chance < th.TRACE
        if unlikely and (chance <= th.SURE_HEADER or self.takes_as_header(where)):
            return True
        doubtful = self.stands_out(index) and novelty(_words(body)) ** len(row) < th.DOUBTFUL_BASKET
        if doubtful and not body.shape(range(body.width)).numeric:
            choice = {"it is a header": {"header": True}}
            Doubt(f"{where} is read as a basket, though no other holds its items", choice).mention()
        return False

    def _has_new_words(self, index: int, body: Sample) -> bool:
        """Whether each cell of a row is new to its column, and they are not numbers above numbers."""
        row = self.sample.rows[index]
        if len(set(row)) < len(row) or self.holds_items(index):
            return False
        if not all(self.is_novel(cell, index, column) for column, cell in enumerate(row)):
            return False
        return None in map(number, row) or not body.shape(range(body.width)).numeric

    def _is_unlikely_data(self, index: int, body: Sample, chance: float) -> bool:
        """Whether the row is too unusual for data. `chance` is that of a new value in every column."""
        if self.request.layout in ("table", "long"):
            return True
        shape = body.shape(range(body.width))
        if len(row := self.sample.rows[index]) == 1 and _words(body) != body.everywhere:
            # One word above cells that each hold a whole basket.
            return row[0] not in _words(body) and "," not in row[0] and novelty(_words(body)) < th.TRACE
        if shape.varied and self.stands_out(index) and novelty(body.everywhere) ** len(row) < th.HEADER_OF_BASKETS:
            # Words above each column of padded baskets.
            return True
        return (self.stands_out(index) or shape.repeats > th.REPEATS) and chance < (
            th.HEADER_OF_SHARED_VALUES if shape.shared else th.HEADER_OF_OWN_VALUES
        )


def _words(body: Sample) -> Counter[str]:
    """The cells; or their parts, where each line is one cell."""
    if body.width > 1:
        return body.everywhere
    marked = list_separator(body.everywhere)
    separator = marked if marked and marked in MARKED_LISTS else ","
    return Counter(part.strip() for cell in body.everywhere.elements() for part in split(cell, separator))
