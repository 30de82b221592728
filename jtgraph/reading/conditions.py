"""Conditions such as `stars>=4`, which say which lines of a long file add an item."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass

from jtgraph.model.dataset import clean
from jtgraph.model.errors import InputError, OptionError, option, quoted
from jtgraph.reading.cells import Kind, kind, number
from jtgraph.reading.grid import Grid
from jtgraph.reading.habits import Habits

_SIGN = re.compile(r"<=|>=|!=|==?|<|>")
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ISO_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ].*)?)?")


@dataclass(frozen=True)
class Condition:
    column: str
    sign: str
    value: str

    def __str__(self) -> str:
        return self.column + self.sign + self.value

    @classmethod
    def parse(cls, text: str, names: Sequence[str] = ()) -> "Condition":
        """Return the condition in a text. The columns' `names` tell where it parts, if it holds several signs."""
        found = [
            cls(clean(text[: sign.start()]), sign[0].replace("==", "="), clean(text[sign.end() :]))
            for sign in _SIGN.finditer(text)
        ]
        if not found:
            raise OptionError(f"{option('only', text)} is no condition. Write one such as stars>=4 or status=paid.")
        chosen = next((own for own in found if own.column in names), found[0])
        if chosen.sign in _ORDERINGS and number(chosen.value) is None and not _ISO_DATE.fullmatch(chosen.value):
            raise OptionError(
                f"{option('only', text)} compares by size, so it needs a number, or a date as 2024-03-31."
            )
        return chosen

    def holds(self, grid: Grid, habits: Habits, cells: list[str]) -> list[bool]:
        """Return whether each cell meets it. Case plays no part, and a missing cell is neither more nor less."""
        wanted = number(self.value)
        comma = wanted is not None and habits.has_decimal_comma(grid, self.column, cells)
        values = [number(cell, decimal_comma=comma) for cell in cells]
        if self.sign not in _ORDERINGS:
            folded = self.value.casefold()
            pairs = zip(cells, values, strict=True)
            equal = (cell.casefold() == folded or (value is not None and value == wanted) for cell, value in pairs)
            return [same == (self.sign == "=") for same in equal]
        held = []
        for cell, value in zip(cells, values, strict=True):
            if wanted is not None and value is not None:
                held.append(_ORDERINGS[self.sign](value, wanted))
            elif wanted is None and _ISO_DATE.fullmatch(cell):
                # As far as the condition goes, so that a day includes all its hours.
                start = cell[: len(self.value)]
                held.append(_ORDERINGS[self.sign](start.replace("T", " "), self.value.replace("T", " ")))
            elif kind(cell) is Kind.MISSING:
                held.append(False)
            else:
                raise InputError(
                    f"{grid.name}: {quoted(cell)} in {quoted(self.column)} cannot be compared with {self.value}. "
                    "Mend it, or use = or != for words."
                )
        return held
