"""Results on standard output, as a table, JSON or CSV."""

import csv
import errno
import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from jtgraph.cli.messages import clear_progress
from jtgraph.views.text import csv_cell, printable

if TYPE_CHECKING:
    from rich.console import RenderableType

Record = Mapping[str, object]


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]


def emit(
    form: Format,
    records: Sequence[Record],
    *,
    document: object = None,
    view: "Callable[[], RenderableType] | None" = None,
) -> None:
    """Print a result. `records` serve every format, unless `document` is given for JSON or `view` for people."""
    clear_progress()
    if form is Format.JSON:
        # ASCII, so that no terminal or code page can change a name.
        print(json.dumps(records if document is None else document, indent=2))
    elif form is Format.CSV:
        _write_csv(records)
    elif view is not None:
        show(view())
    elif records:
        show(_table(records))


def show(renderable: "RenderableType") -> None:
    """Print for people. Strings are never read as markup."""
    from rich.console import Console

    class Piped(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError(errno.EPIPE, "the reader closed the pipe")

    clear_progress()
    # Off a terminal nothing limits the width, and wrapped lines would defeat grep.
    console = Piped(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)
    console.print(renderable, crop=False)


def _columns(records: Iterable[Record]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record))


def _text(value: object) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _write_csv(records: Sequence[Record]) -> None:
    columns = _columns(records)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    if columns:
        writer.writerow(map(csv_cell, columns))
    for record in records:
        values = (record.get(column) for column in columns)
        writer.writerow(_text(v) if isinstance(v, int | float) else csv_cell(_text(v)) for v in values)


def _table(records: Sequence[Record]) -> "RenderableType":
    from rich import box
    from rich.table import Table
    from rich.text import Text

    columns = _columns(records)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        numeric = all(isinstance(record.get(column), int | float | None) for record in records)
        table.add_column(Text(printable(column)), justify="right" if numeric else "left", overflow="fold")
    for record in records:
        values = (record.get(column) for column in columns)
        table.add_row(*(Text(f"{v:.7g}" if isinstance(v, float) else printable(_text(v))) for v in values))
    return table
