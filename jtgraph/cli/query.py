"""The command that asks how many rows meet a condition."""

import math
import sys
from typing import TYPE_CHECKING, Annotated, Any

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
    say,
    show,
)
from jtgraph.cli.connect import open_catalogue
from jtgraph.model.errors import InputError, QueryError

if TYPE_CHECKING:
    from jtgraph.querying.answer import Answer

app = typer.Typer()

_BOUNDS, _BATCH = "How the bounds are found", "Many queries at once"
Without = Annotated[list[str] | None, typer.Option("--not", metavar="ITEM", help="An item to be absent. Repeatable.")]


def _only_if_typed(context: typer.Context, value: str) -> str:
    """Return nothing for the default: a typed `all` means the trees alone."""
    source = context.get_parameter_source("families")
    return value if source is not None and source.name == "COMMANDLINE" else ""


@command(app)
def query(
    name: Name,
    items: Annotated[list[str] | None, typer.Argument(metavar="ITEM", help="Items to be present.")] = None,
    without: Without = None,
    where: Annotated[
        str | None,
        typer.Option(metavar="FORMULA", help="""Rows to count, such as '("whole milk" or yogurt) and not beer'."""),
    ] = None,
    given: Annotated[
        str | None, typer.Option(metavar="FORMULA", help="Answer with a share of the rows that meet this condition.")
    ] = None,
    families: Annotated[
        str,
        typer.Option(
            metavar="N|all",
            help="Use so many trees, and nothing else. Default: every tree, and the kept counts too.",
            callback=_only_if_typed,
            show_default=False,
            rich_help_panel=_BOUNDS,
        ),
    ] = "all",
    joint: Annotated[
        bool,
        typer.Option(
            "--joint", help="Let the families constrain each other: tighter, slower.", rich_help_panel=_BOUNDS
        ),
    ] = False,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show where each bound came from.", rich_help_panel=_BOUNDS)
    ] = False,
    file: Annotated[
        str | None,
        typer.Option(
            metavar="QUERIES",
            help="A query a line: FORMULA, or FORMULA given FORMULA. - is standard input.",
            rich_help_panel=_BATCH,
        ),
    ] = None,
    encoding: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The encoding of --file, such as utf-8 or cp1252. Default: detected.",
            rich_help_panel=_BATCH,
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Stop narrowing the bounds after this long; they still hold. Default: 30 a query.",
            rich_help_panel=_BOUNDS,
        ),
    ] = None,
    segment: SegmentName = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Count the rows that hold some items or meet a formula: guaranteed bounds, and an estimate.

    Examples:
        jtgraph query shop pasta tomatoes --not basil
        jtgraph query shop --where '(tea or coffee) and not "oat milk"' --given bread
        jtgraph query survey --where 'age >= 40 and travel in (bus, train)'
    """
    if file is not None and (items or without or where is not None or given is not None):
        raise typer.BadParameter(
            "it takes no ITEM, --not, --where or --given: write them in its lines.", param_hint="--file"
        )
    if file is None and not items and not without and where is None:
        raise typer.BadParameter("name at least one ITEM, or pass --not, --where or --file.")
    if explain and form is Format.CSV:
        raise typer.BadParameter(
            "an explanation does not fit in CSV. Use --format table or json.", param_hint="--explain"
        )
    # The library refuses a number that is too small, and scripts may rely on that exit status.
    most = number_or_all(families or None, "--families", least=-math.inf)
    options: dict[str, Any] = {"families": most, "joint": joint, "explain": explain, "time_limit": time_limit}
    if file is not None:
        _query_file(name, segment, file, encoding, form, options)
        return
    with open_catalogue(name, segment) as catalogue:
        answer = catalogue.query(items or [], without=without or [], where=where, given=given, **options)
    if form is Format.TABLE:
        _show(answer)
    else:
        emit(form, [answer.to_record()], document=answer.to_json())


def _show(answer: "Answer") -> None:
    from jtgraph.views.answers import answer_lines

    question, *lines = answer_lines(answer)
    clear_progress()
    typer.echo("\n".join([typer.style(question, bold=True), *lines]), file=sys.stdout)
    if answer.explanation:
        from jtgraph.views.explanations import explanation_view

        show(explanation_view(answer.explanation, shares=answer.count is None))


def _query_file(
    name: str, segment: str | None, file: str, encoding: str | None, form: Format, options: dict[str, Any]
) -> None:
    from jtgraph.querying.answer import Answer
    from jtgraph.views.explanations import batch_view

    lines = _read_lines(file, encoding)
    with open_catalogue(name, segment) as catalogue:
        results = list(zip(lines, catalogue.query_many(lines.values(), **options), strict=True))
    records = [{"line": line} | result.to_record() | {"error": result.error} for line, result in results]
    document = [{"line": line} | result.to_json() | {"error": result.error} for line, result in results]
    # A failure's record is short, so the columns take their order from an answer.
    columns = dict.fromkeys(max(records, key=len))
    emit(form, [columns | record for record in records], document=document, view=lambda: batch_view(results))
    for line, result in results:
        if not isinstance(result, Answer):
            say(f"error: {'standard input' if file == '-' else file}, line {line}: {result.error}")
        elif options["explain"] and form is Format.TABLE:
            show("")
            _show(result)
    if failed := sum(result.error is not None for _, result in results):
        raise QueryError(f"{failed:,} of {len(results):,} queries had no answer. Mend those lines, and ask them again.")


def _read_lines(file: str, encoding: str | None) -> dict[int, str]:
    """Return a file's lines by number, without blank lines and comments."""
    from jtgraph.reading.decoding import open_text

    with open_text(file, encoding) as text:
        # A spreadsheet pads its shorter rows with separators.
        trimmed = (line.rstrip(",; \t") for line in text.lines())
        lines = {n: line for n, line in enumerate(trimmed, 1) if line.split()[:1] not in ([], ["#"])}
        if not lines:
            raise InputError(f"{text.name} holds no query. Write one a line, such as: tea and not milk")
    return lines
