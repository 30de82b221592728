"""Guessing what each column of a table is: flags, quantities, categories, bins, an id, or something to leave out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import (
    UNTICKED,
    Kind,
    are_flags,
    are_paired,
    basket_rank,
    decimal_sign,
    is_class,
    is_flag,
    is_id,
    is_quantity,
    is_total,
    kind,
    list_separator,
    number,
    present,
    split,
    stem,
)
from jtgraph.reading.layouts.preview import Sample, is_unnamed
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import TICK_BOX, Role


def even_cuts(amounts: Mapping[float, int], bins: int) -> list[float]:
    """Where to cut so that the bins hold about as many rows each. Each cut is a value of the column."""
    values = sorted(value for value in amounts if math.isfinite(value))
    if len(values) < 2:
        return values
    below = np.cumsum([amounts[value] for value in values])
    nearest = (int(np.abs(below[:-1] - below[-1] * part / bins).argmin()) for part in range(1, bins))
    return sorted({values[index + 1] for index in nearest})


@dataclass(frozen=True)
class Column:
    name: str
    counts: Mapping[str, int]
    """How often each text occurs, the empty one included."""
    gaps_may_be_zeros: bool = True
    decimal_comma: bool | None = None
    """None where that does not matter, or is left to these cells."""

    @cached_property
    def rows(self) -> int:
        return sum(self.counts.values())

    @cached_property
    def filled(self) -> dict[str, int]:
        """Without the words for a missing value."""
        return {
            cell: count for cell, count in self.counts.items() if kind(cell) is not Kind.MISSING or self.is_tick(cell)
        }

    @cached_property
    def held(self) -> int:
        return sum(self.filled.values())

    @cached_property
    def numbers(self) -> dict[str, float]:
        comma = decimal_sign(self.filled) == "," if self.decimal_comma is None else self.decimal_comma
        return {cell: value for cell in self.filled if (value := number(cell, decimal_comma=comma)) is not None}

    @cached_property
    def amounts(self) -> dict[float, int]:
        """How often each number occurs."""
        amounts: dict[float, int] = {}
        for cell, value in self.numbers.items():
            amounts[value] = amounts.get(value, 0) + self.counts[cell]
        return amounts

    @cached_property
    def numeric(self) -> bool:
        """Whether it holds numbers, give or take a stray word."""
        words = len(self.filled) - len(self.numbers)
        return bool(self.numbers) and (
            not words or sum(self.amounts.values()) >= th.NEARLY_ALL * self.held > 19 * words
        )

    @cached_property
    def whole(self) -> bool:
        return all(value.is_integer() for value in self.amounts)

    @cached_property
    def zeros(self) -> int:
        """How many cells are 0; or else how many are gaps, which a pivot table writes for 0."""
        return self.amounts.get(0) or (self.rows - self.held if self.gaps_may_be_zeros else 0)

    @cached_property
    def letters(self) -> set[str]:
        return {cell.casefold() for cell in self.filled if len(cell) == 1 and cell.isalpha()}

    @cached_property
    def flags(self) -> bool:
        """Whether it holds only yes and no."""
        return self.ticked or (are_paired(self.letters) and are_flags(self.filled))

    @cached_property
    def ticked(self) -> bool:
        """Whether it holds only its own name, as survey tools mark a ticked box, and perhaps a word for no."""
        if len(self.filled) > 3:
            return False
        labels = [cell for cell in self.labels if cell in self.filled] or self.filled
        return len(labels) == 1 and all(map(self.is_tick, labels))

    @cached_property
    def labels(self) -> list[str]:
        """The values that a tick box may hold when it is ticked: all but the words for no and for a missing answer."""
        answers = (cell for cell in self.counts if cell in self.filled or cell.casefold() == "none")
        return [cell for cell in answers if present(cell) is not False]

    def is_tick(self, cell: str) -> bool:
        """Whether a cell is the column's own name, or the choice that ends it, as in `Any of these? [None]`."""
        name = self.name if self.name.endswith(cell) else self.name.rstrip("])")
        if not cell or not name.endswith(cell) or cell.isdigit():
            return False
        start = name.removesuffix(cell)
        # A column that is called `Paid? - No` may well hold yes and no.
        parted = kind(cell) is not Kind.FLAG and cell[0].isalpha() and not start.rstrip()[-1:].isalnum()
        return parted or start[-2:] in ("", ": ")

    def values(self, role: Role) -> list[str]:
        """Return the cells that make an item of a category, a list or a column of items."""
        return self.labels if role == TICK_BOX else self.categories

    @cached_property
    def categories(self) -> list[str]:
        """The values that make items. Among words, `NA` and `None` may be meant; among numbers they are gaps."""
        return list(self.filled) if self.numeric else [cell for cell in self.counts if cell not in ("", "?")]

    def strays(self, role: Role) -> list[str]:
        """Return the values that the role has no meaning for."""
        if role.name in ("flag", "quantity") and not self.flags:
            return [cell for cell in self.filled if present(cell) is None and not self.is_tick(cell)]
        if role.name == "cuts":
            return [cell for cell in self.filled if cell not in self.numbers and cell not in role.spans]
        return []

    def share(self, wanted: Kind) -> float:
        return sum(count for cell, count in self.filled.items() if kind(cell) is wanted) / max(self.held, 1)


def _box_label(column: Column) -> str | None:
    """Return the one word that a column holds beside a word for no, unless that is its own name."""
    if len(column.filled) > 3 or column.ticked or len(column.labels) != 1 or False not in map(present, column.filled):
        return None
    label = column.labels[0]
    among_flags = kind(label) is Kind.MISSING and UNTICKED.isdisjoint(map(str.casefold, column.filled))
    return label if present(label) is None and not among_flags else None


def _is_lone_choice(column: Column) -> bool:
    """Whether a column is empty but for a choice such as `None`, which as a flag would never be ticked."""
    cells = column.counts.keys() - {""}
    if len(cells) != 1 or len(column.counts) != 2 or column.ticked:
        return False
    cell = cells.pop()
    return cell.casefold() == "none" or (
        present(cell) is False and cell.isalpha() and column.name.rstrip("])").endswith(cell)
    )


def _role_of_words(column: Column) -> Role:
    separator = list_separator(column.filled)
    if separator is not None:
        parts = {part.strip() for cell in column.filled for part in split(cell, separator)}
        if len(parts) <= th.MAX_CATEGORIES and (not separator or len(parts) < max(column.held, 8)):
            return Role("list", separator)
    distinct = len(column.filled)
    wordy = sum(len(cell.split()) for cell in column.filled) > 4 * distinct
    scattered = distinct > column.held * th.CLEAR_MAJORITY and (distinct >= th.FEW_ROWS or (wordy and distinct > 2))
    return Role("text" if distinct > th.MAX_CATEGORIES or scattered else "category")


def numeric_role(column: Column, *, in_pivot: bool) -> str:
    few_values = column.whole and len(column.amounts) <= th.MAX_CODES
    if few_values and is_class(column.name):
        return "category"
    if (is_quantity(column.name) and column.zeros) or _falls_off(column):
        return "quantity"
    if in_pivot and (column.zeros or (few_values and column.rows < th.FEW_ROWS)):
        return "quantity"
    return "category" if _are_codes(column) else "measurement"


def _are_codes(column: Column) -> bool:
    """Whether there are few values that recur, or whole numbers that lie close together."""
    distinct, spread = len(column.amounts), max(column.amounts) - min(column.amounts)
    if column.whole and (spread < 10 or (spread < th.MAX_CODES and distinct <= column.held / 2)):
        return True
    return distinct <= min(th.MAX_CODES, column.held / 4)


def _falls_off(column: Column) -> bool:
    """Whether the numbers are spread as quantities are.

    Quantities are mostly none, or mostly one where there are any. The legs of animals are neither.
    """
    amounts = column.amounts
    mostly_none = column.zeros >= column.rows / 2
    if 0 not in amounts:
        # Gaps alone may be unanswered questions.
        commonest = max(amounts, key=amounts.__getitem__)
        return mostly_none and column.whole and commonest == min(amounts) <= 2
    if mostly_none or not column.whole:
        return mostly_none
    if column.rows < th.FEW_ROWS and 1 in amounts and column.zeros >= max(amounts.values()):
        return True
    more = [count for value, count in amounts.items() if value not in (0, 1)]
    return amounts.get(1, 0) >= max(more, default=0) and sum(more) <= column.rows / 4


def is_pivot(columns: Sequence[Column]) -> bool:
    """Whether the columns, ids apart, are nearly all numbers, and most have zeros."""
    numeric = [c for c in columns if c.numeric and not c.flags and not is_total(c.name)]
    if not numeric or sum(c.numeric or c.flags for c in columns) < th.PIVOT * len(columns):
        return False
    tiny = columns[0].rows < th.TINY
    least = max(th.PIVOT * len(numeric), len(columns) / 2 if len(columns) > 4 else 0, 1 if tiny else 2)
    return len(_counting(numeric, columns, tiny=tiny)) >= least


def _counting(numeric: list[Column], columns: Sequence[Column], *, tiny: bool) -> list[Column]:
    """Return those of a table's columns of numbers that seem to hold quantities."""
    if tiny and any(c.zeros for c in columns) and all(c.whole and max(c.amounts) < 20 for c in numeric):
        # In so few rows, a column of quantities may well have no zero.
        return numeric
    return [c for c in numeric if c.zeros and (c.whole or c.zeros >= c.rows / 5)]


def is_sum(total: Column, others: Sequence[Column]) -> bool:
    """Whether the column may be the margin of a pivot table: it adds up to as much as the rest."""
    own, *rest = (sum(value * count for value, count in c.amounts.items()) for c in (total, *others))
    return abs(own - sum(rest)) <= 1e-6 * abs(own)


def ends_in_sums(body: Sample) -> bool:
    """Whether each row's last cell adds up the quantities before it, any id apart, as a pivot table's margin does."""

    def adds_up(start: int) -> bool:
        sums = gaps = 0
        for row in body.rows[: th.FEW_ROWS]:
            *amounts, total = [number(cell) or 0 for cell in row[start:]] + [0] * (body.width - len(row))
            if not math.isclose(sum(amounts), total):
                return False
            sums, gaps = sums + (total > max(amounts) > 0), gaps + (0 in amounts)
        return min(sums, gaps) >= th.LEAST_SUMS

    return body.width > 3 and (adds_up(0) or adds_up(1))


@dataclass(frozen=True)
class Roles:
    """Judges columns by their values, and by the company that they keep."""

    columns: Mapping[int, Column]
    request: ReadOptions
    headed: bool
    summed: bool
    """Whether the first rows end in their sums."""

    def of(self, index: int) -> Role:
        """Return a role; or, for a column that is left out, `measurement`, `text`, `date`, `total` or `empty`."""
        column = self.columns[index]
        if not column.filled and (is_unnamed(column.name) or (not self.headed and index == max(self.columns) > 0)):
            return Role("empty")
        if self._is_id(index):
            return Role("id")
        return self.request.columns.get("*") or self._by_values(column)

    def _is_id(self, index: int) -> bool:
        column = self.columns[index]
        distinct = len(column.filled)
        unique = distinct >= th.UNIQUE * column.rows or (distinct == column.held > column.rows - 2 > 0)
        if self.headed and basket_rank(column.name):
            return _is_named_id(column, unique=unique, first=index == 0)
        if not unique or column.flags or column.share(Kind.DATE) > th.MOST:
            return False
        leads_numbers = index == 0 and self._others_are_numbers(index)
        if column.numeric:
            return column.whole and self._numbers_rows(column, first=index == 0, leads_numbers=leads_numbers)
        serials = None not in map(stem, column.filled)
        if index == 0:
            return list_separator(column.filled) is None and (serials or leads_numbers or self._names_rows(column))
        return serials and column.rows >= th.TINY

    def _numbers_rows(self, column: Column, *, first: bool, leads_numbers: bool) -> bool:
        """Whether unique whole numbers leave no gap, or stand before a table of amounts that they are not one of."""
        low, high = min(column.amounts), max(column.amounts)
        least_rows = 3 if leads_numbers and low == 1 else th.TINY if first else th.FEW_ROWS
        numbering = high - low < column.rows and column.rows >= least_rows
        return numbering or (leads_numbers and (low >= 100 or self._has_margin))

    def _names_rows(self, column: Column) -> bool:
        """Whether unique words are too many for categories, or head a table that is mainly flags and numbers."""
        if self.request.weight:
            return False
        typed = sum(own.flags or own.numeric for own in self.columns.values())
        return column.rows >= (3 if typed >= max(3, th.CLEAR_MAJORITY * len(self.columns)) else th.TINY)

    def _others_are_numbers(self, index: int) -> bool:
        others = [column for i, column in self.columns.items() if i != index]
        return bool(others) and all(column.flags or column.numeric for column in others)

    @cached_property
    def _has_margin(self) -> bool:
        """Whether a column of totals adds up all but the first and itself, so that the first is no quantity."""
        _, *others = (self.columns[index] for index in sorted(self.columns))
        return any(is_sum(own, [c for c in others if c is not own]) for own in others if self._may_be_margin(own))

    def _may_be_margin(self, column: Column) -> bool:
        return column.numeric and (is_total(column.name) or (self.summed and column is self._last))

    @cached_property
    def _last(self) -> Column | None:
        return next((self.columns[i] for i in sorted(self.columns, reverse=True) if self.columns[i].filled), None)

    def _by_values(self, column: Column) -> Role:
        if self._may_be_margin(column) and self._is_margin(column):
            return Role("total")
        if self._is_tick_box(column):
            return TICK_BOX
        if column.flags:
            return Role("category" if self._is_lone_code(column) or _is_lone_choice(column) else "flag")
        if column.numeric:
            return Role(self._numeric(column))
        return Role("date") if column.share(Kind.DATE) > th.PURE else _role_of_words(column)

    def _is_tick_box(self, column: Column) -> bool:
        """Whether a column holds one label, and a word for not ticked or a no that several such columns share."""
        label = _box_label(column)
        unticked = not UNTICKED.isdisjoint(map(str.casefold, column.counts))
        return label is not None and (unticked or len(self._box_labels) >= th.LEAST_BOXES)

    @cached_property
    def _box_labels(self) -> set[str]:
        return set(filter(None, map(_box_label, self.columns.values())))

    def _is_lone_code(self, column: Column) -> bool:
        """Whether a constant letter is a category.

        A column of nothing but `f`, among categories that are letters too, is one of them.
        """
        constant = len(column.counts) == 1 and bool(column.letters)
        return constant and self._has_letter_codes and not column.letters <= self._flag_letters

    @cached_property
    def _has_letter_codes(self) -> bool:
        return any(column.letters and not column.flags for column in self.columns.values())

    @cached_property
    def _flag_letters(self) -> set[str]:
        return {letter for c in self.columns.values() if c.flags and len(c.counts) > 1 for letter in c.letters}

    def _is_margin(self, column: Column) -> bool:
        others = [own for own in self._values if own is not column]
        return len(others) > column.flags and is_sum(column, others)

    def _numeric(self, column: Column) -> str:
        if all(map(is_flag, column.numbers)):
            return "flag"
        return numeric_role(column, in_pivot=self._is_pivot)

    @cached_property
    def _values(self) -> list[Column]:
        return [column for index, column in self.columns.items() if column.filled and not self._is_id(index)]

    @cached_property
    def _is_pivot(self) -> bool:
        return is_pivot(self._values)


def _is_named_id(column: Column, *, unique: bool, first: bool) -> bool:
    """Whether a column with the name of an id is one.

    A column called `ticket` or `cart` may be an item, and one called `visit` a category.
    """
    surely_named = is_id(column.name)
    if column.flags:
        return surely_named and unique and first
    if column.numeric and 0 in column.amounts and not surely_named and not unique:
        return False
    return unique or first or len(column.filled) > th.MAX_CODES
