"""A table with its blanks filled, in the words of the table itself."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from jtgraph.generating.guesses import Guesses, holders_of
from jtgraph.model.dataset import DataSet, clean
from jtgraph.model.errors import column_option, counted, listed, need_pandas, notice
from jtgraph.model.table import Ints
from jtgraph.reading.cells import present
from jtgraph.reading.grid import as_cell
from jtgraph.reading.layouts.guess_roles import Column
from jtgraph.reading.layouts.preview import is_unnamed
from jtgraph.reading.written_table import WrittenTable, plain_text

if TYPE_CHECKING:
    import pandas as pd

_NO_AND_YES = [("0", "1"), ("n", "y"), ("N", "Y"), ("f", "t"), ("F", "T"), ("no", "yes"), ("No", "Yes"), ("NO", "YES")]
_NO_AND_YES += [("false", "true"), ("False", "True"), ("FALSE", "TRUE")]


class FilledCell(NamedTuple):
    """A blank with its likeliest value."""

    row: int
    """From 1, among the rows of data."""
    column: str
    value: str
    """As the column writes it. For a range of numbers, the middle one of those in the table."""
    probability: float
    """Of that value, or of its range, given the rest of the row."""


class Filled(list[FilledCell]):
    """The filled blanks of a table, by row and then by column.

    Attributes:
        rows: How many rows the table has.
        columns: Its columns' names.
        unfilled: How many blanks were left as they are, for each column that has any.
    """

    def __init__(self, table: WrittenTable, cells: Iterable[FilledCell], unfilled: Mapping[str, int], source: object):
        super().__init__(cells)
        self._table, self._frame = table, source if type(source).__module__.partition(".")[0] == "pandas" else None
        self.rows, self.columns, self.unfilled = len(table.rows), tuple(table.columns), dict(unfilled)

    def to_json(self) -> list[dict[str, Any]]:
        """Return what the command prints as JSON."""
        return [cell._asdict() for cell in self]

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas frame with a line for each blank."""
        frame: pd.DataFrame = need_pandas().DataFrame(list(self), columns=FilledCell._fields)
        return frame

    def to_table(self) -> "pd.DataFrame":
        """Return the filled table as a pandas frame: a copy of the one that was given, or else one of text."""
        pandas = need_pandas()
        given: Any = self._frame
        if getattr(given, "shape", None) != (self.rows, len(self.columns)):
            lines = self.lines()
            rows = [(lines[line] + [""] * len(self.columns))[: len(self.columns)] for line in self._table.rows]
            table: pd.DataFrame = pandas.DataFrame(rows, columns=list(self.columns))
            return table
        copy: pd.DataFrame = given.copy()
        for column, cells in self.to_frame().groupby("column"):
            place = self.columns.index(str(column))
            copy.isetitem(place, _with_values(copy.iloc[:, place], cells.row - 1, cells.value))
        return copy

    def lines(self) -> list[list[str]]:
        """Return every line of the source as its cells, titles and header too, with the blanks filled."""
        lines = [list(map(plain_text, line)) for line in self._table.lines]
        place = {name: index for index, name in enumerate(self.columns)}
        for row, column, value, _ in self:
            line = lines[self._table.rows[row - 1]]
            line += [""] * (place[column] + 1 - len(line))
            line[place[column]] = value
        return lines

    def __repr__(self) -> str:
        return f"<Filled: {counted(len(self), 'blank')} in {counted(self.rows, 'row')}>"


def _with_values(column: "pd.Series[Any]", rows: Iterable[int], texts: Iterable[str]) -> Any:
    """Return a frame's column with some cells set to the values that these texts stand for, in its own type."""
    own = {as_cell(value): value for value in column.dropna().unique()}
    cells = column.astype(object).to_numpy(copy=True)
    cells[list(rows)] = [own.get(text, text) for text in texts]
    filled = need_pandas().Series(cells, index=column.index)
    if not own.keys() >= set(texts) and column.dtype.kind not in "iuf":
        return filled
    try:
        return filled.astype(column.dtype)
    except ValueError:
        return filled


def filled_table(table: WrittenTable, data: DataSet, guesses: Iterable[Guesses], source: object) -> Filled:
    """Return the guesses as cells of the table, and tell the user of the blanks that have none."""
    by_column: dict[str, list[Guesses]] = {}
    for some in guesses:
        by_column.setdefault(some.column, []).append(some)
    holders, unfilled = holders_of(data), {}
    cells: list[FilledCell] = []
    for index, name in enumerate(table.columns):
        texts = table.cells(index)
        blanks = {text for text in set(texts) if table.is_blank(index, text)}
        own = list(_cells(name, texts, blanks, by_column.get(name, ()), holders))
        cells += own
        if not own and not is_unnamed(name) and (gaps := _gaps(table, name, texts)):
            unfilled[name] = gaps
    if unfilled:
        notice(
            f"{counted(sum(unfilled.values()), 'blank')} in {listed(unfilled)} cannot be filled. Such a column has no "
            "answers to learn from, is left out or unknown to the catalogue, holds lists, or has ticks and never a no. "
            f"A role such as {column_option(next(iter(unfilled)), 'category')} brings in one that is left out."
        )
    return Filled(table, sorted(cells, key=lambda cell: cell.row), unfilled, source)


def _gaps(table: WrittenTable, column: str, texts: Sequence[str]) -> int:
    """Count the cells that are blank whatever the column's role."""
    counts = Counter(texts)
    return sum(counts[text] for text in counts if not clean(text) or table.request.is_blank_code(column, clean(text)))


def _cells(
    column: str,
    texts: Sequence[str],
    blanks: set[str],
    guesses: Iterable[Guesses],
    holders: Mapping[str, Ints],
) -> Iterator[FilledCell]:
    """Yield one column's guesses. A word that its role has no meaning for is unknown too, but is no blank to fill."""
    spelled: dict[str | None, str] = {}
    for some in guesses:
        spelled = spelled or {item: _spelling(item, column, texts, blanks, holders) for item in some.items}
        found = zip(some.lines.tolist(), some.choices.tolist(), some.probabilities.tolist(), strict=True)
        for line, choice, probability in found:
            if texts[line] in blanks:
                yield FilledCell(line + 1, column, spelled[some.items[choice]], probability)


def _spelling(
    item: str | None, column: str, texts: Sequence[str], blanks: set[str], holders: Mapping[str, Ints]
) -> str:
    """Return how a column writes one of its values: in the commonest way, or for many numbers the middle one."""
    if item is None:
        written = Counter({text: n for text, n in Counter(texts).items() if present(clean(text)) is False})
    else:
        written = Counter(texts[line] for line in holders.get(item, np.zeros(0, dtype=int)).tolist())
    ways = sorted(text for text in written if item is not None or text not in blanks)
    if not ways:
        return _unseen_spelling(item, column, set(texts))
    amounts = Column(column, Counter(map(clean, ways))).numbers
    if not amounts.keys() >= set(map(clean, ways)) or len(set(amounts.values())) == 1:
        return max(ways, key=written.__getitem__).strip()
    rising = sorted(ways, key=lambda text: amounts[clean(text)])
    below = np.cumsum([written[text] for text in rising])
    return rising[int(below.searchsorted(below[-1] / 2))].strip()


def _unseen_spelling(item: str | None, column: str, texts: set[str]) -> str:
    """Return the text for a value that only the catalogue has seen."""
    if item is not None and item != column:
        return item.removeprefix(f"{column}=")
    no, yes = next((pair for pair in _NO_AND_YES if not texts.isdisjoint(pair)), _NO_AND_YES[0])
    return no if item is None else yes
