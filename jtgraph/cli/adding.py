"""The `add` command."""

from typing import Annotated

import typer

from jtgraph.cli.command import Name, command
from jtgraph.cli.connecting import open_store
from jtgraph.cli.messages import say
from jtgraph.cli.output import Format, FormatOption, emit
from jtgraph.cli.reading import Reading

app = typer.Typer()


@command(app)
def add(
    name: Name,
    file: Annotated[str, typer.Argument(metavar="FILE", help="The new rows; - is standard input.", show_default=False)],
    *,
    again: Annotated[bool, typer.Option("--again", help="Add the rows even if they were counted before.")] = False,
    reading: Reading,
    form: FormatOption = Format.TABLE,
) -> None:
    """Count more rows into a catalogue, without changing its trees."""
    from jtgraph.views.reports import added_record, added_view

    with open_store() as store:
        catalogue = store[name]
        data = reading.read_for(file, catalogue.items, by=catalogue.options.by)
        say(f"read {data.description}")
        report = catalogue.add(data, again=again)
    document = {"name": name, **report.to_json()}
    emit(form, [added_record(name, report)], document=document, view=lambda: added_view(name, report))
