"""The `classify` command."""

from typing import Annotated

import typer

from jtgraph.cli.command import Name, command
from jtgraph.cli.opening import open_catalogue
from jtgraph.cli.output import Format, FormatOption, emit
from jtgraph.cli.reading import Reading

app = typer.Typer()


@command(app)
def classify(
    name: Name,
    file: Annotated[str, typer.Argument(metavar="FILE", help="The rows to classify. - is standard input.")],
    reading: Reading,
    form: FormatOption = Format.TABLE,
) -> None:
    """Give each row its most likely value of the --by column, with probabilities."""
    from jtgraph.views.reports import classification_records, classification_view

    with open_catalogue(name, None) as catalogue:
        result = catalogue.classify(file, **reading.keywords())
    records = classification_records(result) if form is Format.CSV else []
    document = result.to_json() if form is Format.JSON else None
    emit(form, records, document=document, view=lambda: classification_view(result))
