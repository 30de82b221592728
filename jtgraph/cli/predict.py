"""The commands that use a catalogue as a model of its rows: suggest, evaluate, sample and classify."""

import sys
from dataclasses import asdict
from typing import Annotated, Literal

import typer

from jtgraph.cli.common import (
    Format,
    FormatOption,
    Name,
    SegmentName,
    clear_progress,
    command,
    emit,
    number_or_all,
)
from jtgraph.cli.connect import open_catalogue
from jtgraph.cli.query import Without
from jtgraph.cli.reading import DataFile, Reading
from jtgraph.model.errors import notice, option

app = typer.Typer()


Order = Literal["probability", "lift", "next"]


@command(app)
def suggest(
    name: Name,
    items: Annotated[list[str], typer.Argument(metavar="ITEM", help="What the row is known to hold.")],
    without: Without = None,
    limit: Annotated[
        str, typer.Option(metavar="N|all", help="How many items to list, or values of each variable.")
    ] = "10",
    sort: Annotated[
        Order,
        typer.Option(
            help="lift: what is unusually common here, if enough rows show it. next: what completes the basket."
        ),
    ] = "probability",
    skip_unknown: Annotated[
        bool, typer.Option("--skip-unknown", help="Pass over items that the catalogue lacks.")
    ] = False,
    segment: SegmentName = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Rank the other items by how likely a row with these items is to hold them.

    Examples:
        jtgraph suggest shop pasta tomatoes
        jtgraph suggest shop coffee --not milk --sort lift
    """
    from jtgraph.views.predictions import suggestions_view

    most = number_or_all(limit)
    with open_catalogue(name, segment) as catalogue:
        found = catalogue.suggest(
            items,
            without=without or [],
            limit=sys.maxsize if most == "all" else most,
            sort=sort,
            skip_unknown=skip_unknown,
        )
    emit(form, [asdict(suggestion) for suggestion in found], view=lambda: suggestions_view(found))


@command(app)
def evaluate(
    name: Name,
    file: DataFile = None,
    *,
    reading: Reading,
    per_row: Annotated[bool, typer.Option("--per-row", help="Give each row's score too, to find odd rows.")] = False,
    segment: SegmentName = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Score rows by their log-likelihood under the catalogue's model.

    Examples:
        jtgraph evaluate shop today.csv
        jtgraph evaluate shop today.csv --per-row --format csv
    """
    from jtgraph.querying.predictions import scored_rows
    from jtgraph.views.predictions import evaluation_view

    reading.check_source(file)
    with open_catalogue(name, segment) as catalogue:
        result = catalogue.evaluate(file, **reading.keywords())
    summary = result.to_json()
    if per_row:
        rows = [] if form is Format.TABLE else scored_rows(result)
        emit(form, rows, document=summary | {"per_row": rows}, view=lambda: evaluation_view(result, per_row=True))
    else:
        record = summary | {"unknown_items": len(result.unknown_items)}
        emit(form, [record], document=summary, view=lambda: evaluation_view(result, per_row=False))


@command(app)
def sample(
    name: Name,
    rows: Annotated[int, typer.Option(metavar="N", help="How many rows to draw.")] = 10,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed gives the same rows.")] = 0,
    segment: SegmentName = None,
    form: Annotated[
        Format | None,
        typer.Option("--format", help="Default: table on a terminal; else csv, or json where CSV would not read back."),
    ] = None,
) -> None:
    """Draw synthetic rows from the catalogue's model. Sent to a file, they can be mined again.

    Examples:
        jtgraph sample shop
        jtgraph sample shop --rows 1000 --seed 7 --format csv
    """
    from jtgraph.views.samples import as_csv, as_json, as_lines, numbered_columns, why_not_csv

    with open_catalogue(name, segment) as catalogue:
        data = catalogue.sample(rows, seed=seed)
    flaw = why_not_csv(data)
    if form is None and sys.stdout.isatty():
        form = Format.TABLE
    elif flaw and form in (None, Format.CSV):
        notice(f"{flaw}. " + ("--format json avoids that." if form else "So these rows are JSON."))
    form = form or (Format.JSON if flaw else Format.CSV)
    if form is Format.CSV and (numbered := numbered_columns(data)):
        everything = len(numbered) > 1 and sum(len(data.categories[name]) for name in numbered) == len(data.items)
        roles = option("columns", dict.fromkeys(["*"] if everything else numbered, "category"))
        notice(f"some columns' values are numbers. To mine these rows as categories again, pass {roles}.")
    write = {Format.TABLE: as_lines, Format.JSON: as_json, Format.CSV: as_csv}
    clear_progress()
    sys.stdout.writelines(write[form](data))


@command(app)
def classify(
    name: Name,
    file: DataFile = None,
    *,
    reading: Reading,
    explain: Annotated[bool, typer.Option("--explain", help="Name the items that weighed most for each row.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Give each row its most likely value of the --by column, with probabilities.

    The catalogue must have been mined with --by.

    Examples:
        jtgraph classify survey newcomers.csv
        jtgraph classify survey newcomers.csv --explain
    """
    from jtgraph.views.documents import classification_records
    from jtgraph.views.predictions import classification_view, reasons_text

    reading.check_source(file)
    with open_catalogue(name, None) as catalogue:
        result = catalogue.classify(file, explain=explain, **reading.keywords())
    records = classification_records(result) if form is Format.CSV else []
    for record, reasons in zip(records, result.reasons or (), strict=False):
        record["reasons"] = reasons_text(reasons)
    document = result.to_json() if form is Format.JSON else None
    emit(form, records, document=document, view=lambda: classification_view(result))
