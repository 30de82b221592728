"""A filled table: as a file, and summed up for a terminal."""

import gzip
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from jtgraph.files.atomic import replacing
from jtgraph.generating.filled import Filled, FilledCell
from jtgraph.model.errors import OptionError, counted, notice, option
from jtgraph.views.text import csv_text, printable, runs_as_formula

if TYPE_CHECKING:
    from rich.console import RenderableType

_SUFFIXES = ("", ".csv", ".tsv", ".txt")
_HARMLESS = re.compile(r"\s*([-+]?[\d.,]+([eE][-+]?\d+)?%?|-[-\d.]*)\s*")
"""Numbers, their ranges and dashes, in which a spreadsheet finds nothing to run."""
_CELLS_SHOWN = 10
_LONGEST_HEADER = 1 << 20


def check_output(path: Path, source: object) -> None:
    """Refuse a file that a filled table cannot be written to, before the work is done."""
    if Path(path.name.lower().removesuffix(".gz")).suffix not in _SUFFIXES:
        raise OptionError(f"a filled table is written as text. Give {option('output')} a name that ends in .csv.")
    if not path.parent.is_dir() or path.is_dir():
        raise OptionError(f"{path} cannot be written: it is a folder, or its folder does not exist.")
    if isinstance(source, str | Path) and path.exists() and path.resolve() == Path(source).expanduser().resolve():
        raise OptionError(f"{path} is the table itself, and nothing would tell its guesses from its answers any more.")


def write_filled(filled: Filled, path: Path, source: object, details: Mapping[str, object]) -> None:
    """Write the table whole or not at all, with its own separator, line ends and encoding where they serve."""
    lines = filled.lines()
    if formulas := {cell for cell in set().union(*lines) if runs_as_formula(cell) and not _HARMLESS.fullmatch(cell)}:
        lines = [[f"'{cell}" if cell in formulas else cell for cell in line] for line in lines]
        notice(f"{path}: an apostrophe now precedes {counted(len(formulas), 'text')} that a spreadsheet would run.")
    text = csv_text(lines, _separator(path, details.get("separator")), _line_end(source))
    try:
        data = text.encode(str(details.get("encoding", "utf-8")))
    except UnicodeEncodeError:
        data = text.encode("utf-8", "backslashreplace")
    with replacing(path) as temporary:
        temporary.write_bytes(gzip.compress(data, mtime=0) if path.suffix.lower() == ".gz" else data)


def _line_end(source: object) -> str:
    if not isinstance(source, str | Path) or not (path := Path(source).expanduser()).is_file():
        return "\n"
    with path.open("rb") as file:
        return "\r\n" if file.readline(_LONGEST_HEADER).endswith(b"\r\n") else "\n"


def _separator(path: Path, own: object) -> str:
    suffixes = [suffix.lower() for suffix in path.suffixes]
    if ".tsv" in suffixes:
        return "\t"
    kept = (";", "|") if ".csv" in suffixes else (";", "|", "\t")
    return str(own) if own in kept else ","


def filled_view(filled: Filled, *, written: bool) -> "RenderableType":
    """Return each column's blanks, and the first few of them. `written` says that the table went to a file."""
    from rich.console import Group
    from rich.text import Text

    from jtgraph.views.show import plain_table

    if not filled:
        return Text(f"No blank was filled in {counted(filled.rows, 'row')}.")
    by_column: dict[str, list[FilledCell]] = {column: [] for column in filled.columns}
    for cell in filled:
        by_column[cell.column].append(cell)
    columns = plain_table("column", ">blanks", ">mean probability", "most often")
    for column, cells in by_column.items():
        if cells:
            commonest = Counter(cell.value for cell in cells).most_common(1)[0][0]
            texts = column, f"{len(cells):,}", _chance(fmean(cell.probability for cell in cells)), commonest
            columns.add_row(*(Text(printable(text)) for text in texts))
    first = plain_table(">row", "column", "value", ">probability")
    for row, column, value, probability in filled[:_CELLS_SHOWN]:
        first.add_row(*(Text(printable(text)) for text in (f"{row:,}", column, value, _chance(probability))))
    how_to_write = "" if written else ", and --output writes the filled table"
    summary = (
        f"Filled {counted(len(filled), 'blank')} in {counted(filled.rows, 'row')}. These are guesses, of which about "
        f"{_chance(fmean(cell.probability for cell in filled))} should be right.\n"
        f"--format csv lists every one{how_to_write}."
    )
    return Group(columns, "", first, "", Text(summary))


def _chance(probability: float) -> str:
    return ">99%" if probability >= 0.995 else f"{probability:.0%}"
