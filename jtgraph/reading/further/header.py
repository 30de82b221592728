"""Finding the header of further rows, by the catalogue's columns and items before any other sign."""

from dataclasses import dataclass

from jtgraph.model.errors import InputError, option
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import Kind, is_flag, kind, present
from jtgraph.reading.further.request import FurtherOptions
from jtgraph.reading.layouts.header_signs import Signs


@dataclass(frozen=True)
class FurtherSigns(Signs):
    request: FurtherOptions

    def holds_items(self, index: int) -> bool:
        return not self.request.known.isdisjoint(self.sample.rows[index])

    def stated_lines(self, first: int) -> int:
        further, lines = set(self.request.recorded.subheadings), 1
        if self.request.header_lines or not further:
            return super().stated_lines(first)
        for line, row in enumerate(self.sample.rows[first + 1 :], 2):
            cells = set(filter(None, row))
            # A row of data may tick the choices that a line of the header lists, but that line comes only once.
            if cells and len(cells & further) < th.PURE * len(cells):
                break
            further, lines = further - cells, line if cells else lines
        return lines if lines > 1 else 0

    def takes_as_header(self, where: str) -> bool:
        if self.request.recorded.layout:
            return False
        if self.request.counted:
            raise InputError(
                f"{where} may be a header or data. Pass {option('header', True)} or {option('header', False)}."
            )
        return super().takes_as_header(where)

    def _by_request(self, index: int) -> bool | None:
        recorded = self.request.recorded
        if recorded.header and self._is_recorded_header(index):
            return True
        if recorded.layout and not recorded.header and self._is_like_recorded_rows(index):
            return False
        return super()._by_request(index) or self._by_items(index)

    def _is_recorded_header(self, index: int) -> bool:
        known, row, below = self.request.known, self.sample.rows[index], self.sample.body(index + 1)
        spelling = {name.casefold(): name for name in self.request.recorded.columns}
        names = {spelling[cell.casefold()] for cell in row if cell.casefold() in spelling}
        if len(names) <= sum(map(bool, row)) / 2 or not self._spans(index):
            return False
        # The columns of flags are items too, but below a header they stand in no other column.
        strayed = (c for at, own in enumerate(below.values) for c in own.keys() & known if row[at : at + 1] != [c])
        aligned = bool(below.rows) and below.usual_length - self.sample.lengths[index] in (0, 1)
        return bool(names - known) or (aligned and None not in map(present, strayed))

    def _is_like_recorded_rows(self, index: int) -> bool:
        known, row, below = self.request.known, self.sample.rows[index], self.sample.body(index + 1)
        kinds = set(map(kind, filter(None, row)))
        if len(row) > 2 and row == list(map(str, range(len(row)))):
            return False
        if self.request.recorded.layout == "table":
            return Kind.TEXT not in kinds or any(f"{column}={cell}" in known for column, cell in enumerate(row))
        if all(map(is_flag, below.everywhere)) and not below.everywhere.keys() <= known:
            return False
        return kinds == {Kind.NUMBER} or (self.holds_items(index) and not self.tabular)

    def _by_items(self, index: int) -> bool | None:
        """Return whether a row of the catalogue's columns and items is a header; None for any other row."""
        known, cells = self.request.known, [cell for cell in self.sample.rows[index] if cell and not is_flag(cell)]
        columns = sum(map(self.request.known_values.__contains__, cells))
        items = list(filter(known.__contains__, cells))
        if not cells or not self._spans(index) or columns + len(items) < len(cells) / 2:
            return None
        if not self.lower.rows:
            return columns > 0
        if all(map(str.isdigit, cells)):
            return None
        typed = self.tabular or bool(self.types.keys() - {0})
        telling = len(items) > 1 or not all(map(str.isdigit, items))
        return columns > 0 or (typed and telling and all(map(is_flag, self.lower.everywhere.keys() & known)))
