"""The options of every command that reads a data file, and `inspect`, which shows what they do."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jtgraph.cli.common import Format, FormatOption, command, emit

if TYPE_CHECKING:
    from jtgraph.model.dataset import DataSet
app = typer.Typer()


class Layout(StrEnum):
    BASKETS = "baskets"
    LONG = "long"
    TABLE = "table"


@dataclass(frozen=True)
class Reading:
    layout: Annotated[
        Layout | None,
        typer.Option(help="A basket a line; a line per basket and item; or a column per item. Default: detected."),
    ] = None
    basket: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="The column that tells baskets apart. Repeatable.")
    ] = None
    item: Annotated[str | None, typer.Option(metavar="COLUMN", help="The column that holds the items.")] = None
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN=ROLE",
            help="Read a column as flag, quantity, category, list, bins, bins:N, cuts:A,B,... or skip. Repeatable.",
        ),
    ] = None
    header: Annotated[
        bool | None, typer.Option("--header/--no-header", help="Whether a line names the columns. Default: detected.")
    ] = None
    separator: Annotated[
        str | None, typer.Option(metavar="CHAR", help="Between cells: a character, tab or space. Default: detected.")
    ] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Such as utf-8 or cp1252. Default: detected.")
    ] = None
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet. Default: the first.")] = None
    keep_empty: Annotated[bool, typer.Option("--keep-empty", help="Count blank lines as empty baskets.")] = False
    ignore_case: Annotated[bool, typer.Option("--ignore-case", help="Merge names that differ only in case.")] = False

    def keywords(self) -> dict[str, Any]:
        """The options that were given, as keywords of `jtgraph.read`."""
        given = {f.name: value for f in fields(self) if (value := getattr(self, f.name)) not in (f.default, [])}
        if self.layout:
            given["layout"] = self.layout.value
        if given.pop("column", None):
            given["columns"] = dict(map(_column_role, self.column or ()))
        return given

    def read(self, file: str | Path, by: str | None = None) -> "DataSet":
        from jtgraph.reading.read import read

        return read(str(file), by=by, **self.keywords())

    def read_for(self, file: str | Path, items: Iterable[str], by: str | None = None) -> "DataSet":
        """Rows for a catalogue that has these items."""
        from jtgraph.reading.read import read_for

        return read_for(str(file), items, by=by, **self.keywords())


def _column_role(text: str) -> tuple[str, str]:
    column, equals, role = text.rpartition("=")
    if not equals:
        raise typer.BadParameter(f'"{text}" is not COLUMN=ROLE, as in legs=category.', param_hint="--column")
    return column, role


@command(app)
def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The data; - is standard input.", show_default=False)],
    *,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Keep this column apart from the items, as mine --by does.")
    ] = None,
    reading: Reading,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show how a file is read, and what a few thresholds would keep. Needs no database."""
    from jtgraph.counting.frequent import try_thresholds
    from jtgraph.views.documents import inspection_json, item_records
    from jtgraph.views.inspection import inspection_view

    data = reading.read(file, by=by)
    if form is Format.CSV:
        emit(form, item_records(data))
        return
    thresholds = try_thresholds(data)
    emit(form, [], document=inspection_json(data, thresholds), view=lambda: inspection_view(data, thresholds))
