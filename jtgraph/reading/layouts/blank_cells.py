"""Which cells of a table are blank, and what is made of them: nothing, or their column's blank item."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from jtgraph.model.blanks import Blanks
from jtgraph.model.errors import counted, listed, notice, option
from jtgraph.reading.cells import Kind, kind, present
from jtgraph.reading.layouts.guess_roles import Column
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import Role

_CODED = "?"
"""The text that every code for a blank is read as."""
_FLAG_ROLES = ("flag", "quantity")
_VALUE_ROLES = ("category", "cuts", "list")


def decoded(column: Column, request: ReadOptions) -> Column:
    """Return the column with each code for a blank written as `?`."""
    if not request.blank and not request.blanks_unknown:
        return column
    counts: Counter[str] = Counter()
    for cell, count in column.counts.items():
        counts[_CODED if _is_code(column, cell, request) else cell] += count
    return replace(column, counts=counts, gaps_may_be_zeros=not request.blanks_unknown)


def _is_code(column: Column, cell: str, request: ReadOptions) -> bool:
    return not column.is_tick(cell) and request.is_blank_code(column.name, cell)


@dataclass(frozen=True)
class BlankCells:
    """The blank cells of a table whose roles are settled."""

    columns: Mapping[int, Column]
    """As they were written, with their codes."""
    roles: Mapping[int, Role]
    request: ReadOptions
    texts: Mapping[int, Collection[str]]
    """The texts that are blanks in each column that has any."""

    @classmethod
    def of(
        cls,
        columns: Mapping[int, Column],
        roles: Mapping[int, Role],
        items: Mapping[int, Mapping[str, list[str]]],
        request: ReadOptions,
    ) -> "BlankCells":
        """Find the cells that neither make an item nor say no. `items` has the items of each column's texts."""
        texts = {}
        for index, column in columns.items():
            own = [cell for cell in column.counts if cell not in items[index]]
            if roles[index].name in _FLAG_ROLES:
                own = [cell for cell in own if present(cell) is None or _is_code(column, cell, request)]
            if own and roles[index].name in (*_FLAG_ROLES, *_VALUE_ROLES):
                texts[index] = own
        return cls(columns, roles, request, texts)

    def blanks(self, rows: Mapping[int, Column]) -> Blanks:
        """Return how many rows left each column blank, given the columns as they count with their weights."""
        found: Counter[str] = Counter()
        says_no = {index for index in self.columns if self._says_no(index)} if self.texts else set()
        for index, cells in self.texts.items():
            telling = cells if self.request.blanks_unknown else self._in_doubt(index, says_no)
            found[rows[index].name] += sum(rows[index].counts.get(cell, 0) for cell in telling)
        return Blanks(dict(sorted((+found).items())), self.request.blanks_unknown)

    def mention_unknown(self, source: str) -> None:
        """Say which cells were read as unknown, and where a blank may have been meant as a no."""
        if not self.texts:
            return
        cells = sum(self.columns[index].counts[cell] for index, own in self.texts.items() for cell in own)
        codes = sorted({cell for own in self.texts.values() for cell in own} - {""})
        names = listed(self.columns[index].name for index in self.texts)
        written = f" They include {listed(codes, 6)}." if set(codes) - {_CODED} else ""
        notice(f"{source}: {counted(cells, 'blank cell')} read as unknown, in {names}.{written}")
        flags = [i for i in self.texts if self.roles[i].name in _FLAG_ROLES and self.columns[i].held]
        if self.request.is_first and (ticked := [self.columns[i].name for i in flags if not self._says_no(i)]):
            notice(
                f"{source}: no cell of {listed(ticked)} says no. If a blank there is a no, write that in the file, "
                f"since {option('missing', 'unknown')} allows for a yes too."
            )

    def _says_no(self, index: int) -> bool:
        blank = self.texts.get(index, ())
        cells = self.columns[index].counts if self.roles[index].name in _FLAG_ROLES else ()
        return any(present(cell) is False and cell not in blank for cell in cells)

    def _in_doubt(self, index: int, says_no: Collection[int]) -> list[str]:
        """Return the blanks that may hide something, as opposed to those that are the table's way to say no."""
        cells, role = self.texts[index], self.roles[index].name
        if role in ("category", "cuts") or index in says_no:
            return list(cells)
        # A few further rows may lack a no by chance.
        if role in _FLAG_ROLES and not says_no and self.request.is_first:
            return [cell for cell in cells if kind(cell) is not Kind.MISSING]
        return [cell for cell in cells if cell]
