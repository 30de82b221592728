"""The signs by which a row shows itself to be a header."""

import math
from collections import Counter
from dataclasses import dataclass

from jtgraph.model.errors import notice
from jtgraph.reading.cells import Kind, is_flag, kind, number, stem
from jtgraph.reading.grid import Grid
from jtgraph.reading.headings import is_heading
from jtgraph.reading.layouts.header.contrast import Contrast
from jtgraph.reading.layouts.header.numbering import numbered
from jtgraph.reading.layouts.sample import Sample, novelty
from jtgraph.reading.request import Request

# What pandas, R and Excel call a lone column that was given no name.
_DEFAULT_NAMES = ("0", "V1", "X1", "Column1")


@dataclass(frozen=True)
class Signs(Contrast):
    request: Request

    def is_header(self, index: int) -> bool:
        cells = list(filter(None, self.sample.rows[index]))
        if not cells:
            return False
        if (verdict := self._by_request(index)) is not None:
            return verdict
        if self._by_numbering(index) or self._by_names(index):
            return True
        if len(set(cells)) < min(len(cells), 0.6 * len(cells) + 0.5):
            return False
        return len(self.everything) > 1 and any(
            sign(index) for sign in (self._by_index, self._by_ticks, self._by_types)
        )

    def _spans(self, index: int) -> bool:
        return len(self.sample.rows[index]) >= self.lower.width - 1

    def _by_request(self, index: int) -> bool | None:
        """What the options and the known items say about a row, if anything."""
        request, row = self.request, self.sample.rows[index]
        if not self._spans(index):
            return None
        asked = {name.casefold() for name in (*request.basket, request.item, request.by, *request.columns) if name}
        if any(cell.casefold() in asked and not cell.isdigit() for cell in row):
            return True
        cells = [cell for cell in row if cell and not is_flag(cell)]
        columns = sum(cell in request.known_values for cell in cells)
        items = sum(cell in request.known for cell in cells)
        if not cells or columns + items < len(cells) / 2:
            return None
        if not self.lower.rows:
            return columns > 0
        if all(cell.isdigit() for cell in cells):
            return None
        items_below = any(cell in request.known and not is_flag(cell) for cell in self.lower.everywhere)
        return columns > 0 or ((self.tabular or bool(self.types)) and not items_below)

    def _by_numbering(self, index: int) -> bool:
        row, lower = self.sample.rows[index], self.lower
        if len(row) == 1 and row[0] in _DEFAULT_NAMES:
            return bool(lower.rows) and all(stem(cell) is None and kind(cell) is Kind.TEXT for cell in lower.everywhere)
        run = numbered(row)
        if not run:
            return False
        prefix = stem(row[run[0]])
        if not any(stem(cell) == prefix for cell in lower.everywhere):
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
        """pandas and R leave the corner above the numbers of the rows empty."""
        row, below = self.sample.rows[index], self.sample.body(index + 1)
        if row[0] or not all(row[1:]) or len(row) != below.usual_length or len(below) < 2:
            return False
        return below.column(0)[:2] in (["0", "1"], ["1", "2"]) and len(below.counts(0)) == len(below)

    def _by_ticks(self, index: int) -> bool:
        """Survey tools mark a ticked box with its column's own name."""
        row, below = self.sample.rows[index], self.sample.body(index + 1)
        ticked = sum(list(below.counts(column)) == [cell] for column, cell in enumerate(row) if not is_flag(cell))
        return ticked >= max(2, 0.6 * len(row)) and below.even and not below.shape(range(below.width)).packed

    def _by_types(self, index: int) -> bool:
        row, lower = self.sample.rows[index], self.lower
        if not (lower.even or self.tabular):
            return self._heads_ids(index)
        cells = list(filter(None, row))
        aligned = ["", *row] if self.lacks_corner(index, lower) else row
        width = min(lower.width, lower.usual_length) if lower.even else lower.width
        if len(aligned) < width - (width > 3) or len(cells) < (width - 1) * 0.6:
            return False
        misfits, distinct = self.misfits(aligned), len(set(cells)) == len(cells)
        if not misfits:
            return self.tabular and distinct and self._names_are_numbers(index)
        if self.tabular:
            return distinct or misfits >= self.fits(index)
        novel = all(self.is_novel(cell, index, column) for column, cell in enumerate(row) if kind(cell) is Kind.TEXT)
        return novel and misfits >= self.fits(index)

    def _heads_ids(self, index: int) -> bool:
        """A word above a column of ids, which ragged baskets follow."""
        row, lower = self.sample.rows[index], self.lower
        ids = self.types.keys() == {0} and len(lower.counts(0)) == len(lower) > 2
        return ids and len(row) > 1 and self.misfits(row) == 1 and self.stands_out(index)

    def _names_are_numbers(self, index: int) -> bool:
        """Product numbers above flags or counts: they are not values that the table holds."""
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
        """Among nothing but text, a header is a row of words that the other rows, which repeat theirs, never use."""
        row, body = self.sample.rows[index], self.sample.body(index + 1)
        if not body.rows or len(set(row)) < len(row) or self.request.known.intersection(row):
            return False
        if not all(self.is_novel(cell, index, column) for column, cell in enumerate(row)):
            return False
        where, shape = grid.at(self.sample.lines[index]), body.shape(range(body.width))
        if shape.numeric and all(number(cell) is not None for cell in row):
            return False
        chance = math.prod(map(novelty, body.values))
        if body.even and len(row) >= body.width and self._is_unlikely_data(index, body, chance):
            if chance > 0.001:
                notice(f"{where} is read as a header. If it is data, pass --no-header.")
            return True
        if self.stands_out(index) and not shape.numeric and novelty(_words(body)) ** len(row) < 0.15:
            notice(f"{where} is read as a basket, though no other holds its items. If it is not one, pass --header.")
        return False

    def _is_unlikely_data(self, index: int, body: Sample, chance: float) -> bool:
        """`chance` is that of a row of data having a new value in every column."""
        if self.request.layout in ("table", "long"):
            return True
        shape = body.shape(range(body.width))
        if len(row := self.sample.rows[index]) == 1 and _words(body) != body.everywhere:
            # One word above cells that each hold a whole basket.
            return row[0] not in _words(body) and "," not in row[0] and novelty(_words(body)) < 0.02
        if shape.varied and self.stands_out(index) and novelty(body.everywhere) ** len(row) < 0.002:
            # Words above each column of padded baskets.
            return True
        return (self.stands_out(index) or shape.repeats > 0.2) and chance < (0.01 if shape.shared else 0.25)


def _words(body: Sample) -> Counter[str]:
    """The cells; or their parts, where each line is one cell."""
    if body.width > 1:
        return body.everywhere
    return Counter(part.strip() for cell in body.everywhere.elements() for part in cell.split(","))
