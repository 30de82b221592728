"""The commands that put the model to work on a table: drivers and fill."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from jtgraph.cli.common import Format, FormatOption, Name, SegmentName, command, emit, number_or_all
from jtgraph.cli.connect import open_catalogue
from jtgraph.cli.reading import DataFile, Reading
from jtgraph.model.errors import counted, inform

app = typer.Typer()


@command(app)
def drivers(
    name: Name,
    target: Annotated[str, typer.Argument(metavar="COLUMN|ITEM", help="What to explain.", show_default=False)],
    limit: Annotated[str, typer.Option(metavar="N|all", help="How many drivers to list.")] = "10",
    segment: SegmentName = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List what explains a column or an item, and which values raise and lower it.

    Examples:
        jtgraph drivers survey travel
        jtgraph drivers survey travel=bus --format csv
        jtgraph drivers shop basil
    """
    from jtgraph.views.drivers import drivers_view

    most = number_or_all(limit)
    with open_catalogue(name, segment) as catalogue:
        found = catalogue.drivers(target, limit=most)
    records = [record for driver in found for record in driver.to_records()]
    emit(form, records, document=found.to_json(), view=lambda: drivers_view(found))
    if form is not Format.TABLE:
        inform(found.reach)
    if len(found) < found.total:
        inform(f"Shown: the first {len(found):,} of {found.total:,} drivers. --limit all lists every one.")


@command(app)
def fill(
    file: DataFile = None,
    *,
    using: Annotated[
        str | None, typer.Option(metavar="NAME", help="Fill by this catalogue. Default: learn from the table itself.")
    ] = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the filled table here, as CSV.")] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same guesses.")] = 0,
    reading: Reading,
    form: FormatOption = Format.TABLE,
) -> None:
    """Give each blank of a table its likeliest value, with a probability. Needs no database.

    Examples:
        jtgraph fill survey.csv --output filled.csv
        jtgraph fill survey.csv --blank 99 --format csv
        jtgraph fill newcomers.csv --using survey
    """
    from jtgraph.api.filling import fill as fill_blanks
    from jtgraph.views.filled import filled_view

    reading.check_source(file)
    with nullcontext() if using is None else open_catalogue(using, None) as catalogue:
        filled = fill_blanks(file, using=catalogue, output=output, seed=seed, **reading.keywords())
    written = output is not None
    emit(form, [] if form is Format.TABLE else filled.to_json(), view=lambda: filled_view(filled, written=written))
    if written:
        inform(f"Wrote {counted(filled.rows, 'row')} to {output}.")
