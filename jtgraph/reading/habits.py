"""The habits of whatever wrote a file, such as its decimal sign, which a short file may not show.

Each is noted where it first matters. Later files then follow the note, unless they plainly show another habit.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from jtgraph.model.errors import quoted
from jtgraph.reading.cells import decimal_sign, is_two_faced
from jtgraph.reading.doubt import Doubt
from jtgraph.reading.grid import Grid

TELLS_ABSENCE = "absence is told by "
"""Starts the habit of a column of a long file that may say `absent`."""


@dataclass
class Habits:
    earlier: Mapping[str, str] = field(default_factory=dict)
    """Those of earlier rows."""
    decimal: str | None = None
    """The decimal sign, if an option gives it."""
    strict: bool = False
    """Whether a decimal sign that nothing settles stops the rows."""
    found: dict[str, str] = field(default_factory=dict)
    _assumed: dict[str, str] = field(default_factory=dict)

    def settle(self, point: str, guess: bool, *, shown: bool = False) -> bool:
        """Return and note whether the file has a habit: as `guess` says, if it is `shown` or no earlier rows say."""
        answer = guess if shown or point not in self.earlier else self.earlier[point] == "yes"
        self.found[point] = "yes" if answer else "no"
        return answer

    def has_decimal_comma(self, grid: Grid, column: str, cells: Collection[str]) -> bool:
        """Return whether a column's numbers have a decimal comma. It may be asked again with further cells."""
        point = f"decimal sign of {column}"
        if sign := self.decimal or decimal_sign(cells):
            if point in self._assumed and self.found[point] != sign:
                raise _unclear(grid, column, self._assumed[point]).refusal()
            self.found[point] = sign
        elif point not in self.found and (unclear := sorted(filter(is_two_faced, cells), key=lambda c: "," not in c)):
            self.found[point], self._assumed[point] = self._assume(grid, column, unclear[0]), unclear[0]
        return self.found.get(point) == ","

    def _assume(self, grid: Grid, column: str, cell: str) -> str:
        """Return the decimal sign of a column that has only cells such as this 1,500 or 1.500 to show it."""
        earlier = self.earlier.get(f"decimal sign of {column}")
        if "," not in cell:
            # A frame or a workbook holds numbers, which Python writes with a point.
            return earlier if earlier and grid.details.get("format") == "text" else "."
        if earlier is None and self.strict:
            raise _unclear(grid, column, cell).refusal()
        if earlier is None:
            _unclear(grid, column, cell, ", and is read as thousands").mention()
        return earlier or "."


def _unclear(grid: Grid, column: str, cell: str, reading: str = "") -> Doubt:
    choices = {"the comma marks decimals": {"decimal": "comma"}, "it parts thousands": {"decimal": "point"}}
    return Doubt(f"{grid.name}: {quoted(cell)} in {quoted(column)} may have decimals or thousands{reading}", choices)
