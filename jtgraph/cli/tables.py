"""The commands that put the model to work on a table: drivers."""

from typing import Annotated

import typer

from jtgraph.cli.common import Format, FormatOption, Name, SegmentName, command, emit, number_or_all
from jtgraph.cli.connect import open_catalogue
from jtgraph.model.errors import inform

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
        jtgraph drivers survey transport
        jtgraph drivers survey transport=bike --format csv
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
