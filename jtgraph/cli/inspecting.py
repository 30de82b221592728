"""The `inspect` command."""

from typing import Annotated

import typer

from jtgraph.cli.command import command
from jtgraph.cli.output import Format, FormatOption, emit
from jtgraph.cli.reading import Reading

app = typer.Typer()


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
    from jtgraph.views.data import inspection_json, inspection_view, item_records

    data = reading.read(file, by=by)
    if form is Format.CSV:
        emit(form, item_records(data))
        return
    thresholds = try_thresholds(data)
    emit(form, [], document=inspection_json(data, thresholds), view=lambda: inspection_view(data, thresholds))
