"""The options of every command that reads a data file, and `inspect`, which shows what they do."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from jtgraph.cli.admin import query_parameters
from jtgraph.cli.common import Format, FormatOption, command, emit

if TYPE_CHECKING:
    from jtgraph.model.dataset import DataSet
app = typer.Typer()


Layout = Literal["baskets", "long", "table"]
Missing = Literal["absent", "unknown"]


_FILE, _ITEMS = "How the file is written", "What becomes a row or an item"
_NAMES = "What the items are called"
SOURCES = "Other sources than a file"
DataFile = Annotated[
    str | None,
    typer.Argument(
        metavar="FILE",
        help="The rows: a file, a folder of parts, a quoted pattern of files, or - for standard input.",
        show_default=False,
    ),
]


def _option(*flags: str, help: str, metavar: str | None = None, panel: str = _ITEMS) -> Any:
    return typer.Option(*flags, help=help, metavar=metavar, show_default=False, rich_help_panel=panel)


@dataclass(frozen=True)
class Reading:
    """None is not given: the choice is then detected, or taken from a catalogue's recorded reading."""

    layout: Annotated[
        Layout | None,
        _option(
            help="A basket a line; a line per basket and item; or a column per item. Default: detected.", panel=_FILE
        ),
    ] = None
    basket: Annotated[
        list[str] | None, _option(metavar="COLUMN", help="The column that tells baskets apart. Repeatable.")
    ] = None
    item: Annotated[str | None, _option(metavar="COLUMN", help="The column that holds the items.")] = None
    column: Annotated[
        list[str] | None,
        _option(
            metavar="COLUMN=ROLE",
            help="Read a column, or those that fit a pattern such as DX*, as flag, quantity, category, list, bins, "
            "bins:N, cuts:A,B,..., item, id or skip. Repeatable.",
        ),
    ] = None
    weight: Annotated[
        str | None,
        _option(metavar="COLUMN", help="How many rows each line stands for; last is the last cell of a ragged line."),
    ] = None
    only: Annotated[
        list[str] | None,
        _option(metavar="CONDITION", help="In a long file, only such lines add an item, as in stars>=4. Repeatable."),
    ] = None
    names: Annotated[
        str | None,
        _option(metavar="FILE", help="The items' names: a file with ids, and then their names.", panel=_NAMES),
    ] = None
    group: Annotated[
        str | None,
        _option(
            metavar="FILE[:COLUMN]", help="Count each item as its group, such as a product's category.", panel=_NAMES
        ),
    ] = None
    skip_item: Annotated[list[str] | None, _option(metavar="NAME", help="Leave this item out. Repeatable.")] = None
    missing: Annotated[
        Missing | None,
        _option(help="What a blank cell of a table means. unknown implies --variables. Default: absent."),
    ] = None
    blank: Annotated[
        list[str] | None,
        _option(metavar="VALUE", help="This value is a blank, such as 99, or age=99 for one column. Repeatable."),
    ] = None
    header: Annotated[
        bool | None,
        _option("--header/--no-header", help="Whether a line names the columns. Default: detected.", panel=_FILE),
    ] = None
    header_lines: Annotated[int | None, _option(metavar="N", help="How many lines the header takes.", panel=_FILE)] = (
        None
    )
    transpose: Annotated[
        bool | None,
        _option("--transpose/--no-transpose", help="The lines are the items, and the columns the rows.", panel=_FILE),
    ] = None
    separator: Annotated[
        str | None,
        _option(metavar="TEXT", help="Between cells: characters, tab, space or none. Default: detected.", panel=_FILE),
    ] = None
    decimal: Annotated[
        str | None,
        _option(metavar="comma|point", help="The decimal sign, as for 1,500. Default: detected.", panel=_FILE),
    ] = None
    encoding: Annotated[
        str | None, _option(metavar="NAME", help="Such as utf-8 or cp1252. Default: detected.", panel=_FILE)
    ] = None
    sheet: Annotated[
        str | None, _option(metavar="NAME", help="The workbook's sheet, or the database file's table.", panel=_FILE)
    ] = None
    keep_empty: Annotated[bool, _option("--keep-empty", help="Count blank lines as empty baskets.")] = False
    ignore_case: Annotated[
        bool | None,
        _option("--ignore-case/--no-ignore-case", help="Merge names that differ only in case.", panel=_NAMES),
    ] = None

    sql: Annotated[
        str | None, _option(metavar="QUERY", help="Read this query's rows in place of FILE.", panel=SOURCES)
    ] = None
    database: Annotated[
        str | None,
        _option(
            metavar="URL",
            help="Where --sql runs: an SQLAlchemy URL. Default: JTGRAPH_DATABASE_URL, or else DuckDB on files.",
            panel=SOURCES,
        ),
    ] = None
    param: Annotated[
        list[str] | None,
        _option(metavar="KEY=VALUE", help="A parameter of the query, as JSON or text. Repeatable.", panel=SOURCES),
    ] = None

    def check_source(self, file: str | None) -> None:
        """Refuse a command that is given no rows, or both a file of rows and a query."""
        from jtgraph.reading.formats.sql_query import database_kind

        if file is None and self.sql is None:
            raise typer.BadParameter("give FILE, or a query with --sql.")
        if self.sql is None and (self.database is not None or self.param):
            raise typer.BadParameter(f"{'--param' if self.param else '--database'} has no meaning with FILE alone.")
        if file is not None and self.sql is not None and (self.database is not None or not database_kind(file)):
            raise typer.BadParameter("give FILE or --sql. A query can name a file, as in FROM 'sales.parquet'.")

    def keywords(self) -> dict[str, Any]:
        """The options that were given, as keywords of `jtgraph.read`."""
        given = {f.name: value for f in fields(self) if (value := getattr(self, f.name)) not in (f.default, [])}
        if given.pop("column", None):
            given["columns"] = dict(map(_column_role, self.column or ()))
        if given.pop("param", None):
            given["parameters"] = query_parameters(self.param)
        if "skip_item" in given:
            given["skip_items"] = given.pop("skip_item")
        return given

    def read(self, file: str | None, by: str | None = None) -> "DataSet":
        from jtgraph.reading.read import read

        self.check_source(file)
        return read(file, by=by, **self.keywords())


def _column_role(text: str) -> tuple[str, str]:
    column, equals, role = text.rpartition("=")
    if not equals:
        raise typer.BadParameter(f'"{text}" is not COLUMN=ROLE, as in legs=category.', param_hint="--column")
    return column, role


@command(app)
def inspect(
    file: DataFile = None,
    *,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Keep this column apart from the items, as mine --by does.")
    ] = None,
    reading: Reading,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show how a file is read, and what a few thresholds would keep. Needs no database.

    Examples:
        jtgraph inspect shop.csv
        jtgraph inspect orders.csv --basket order --item product
        jtgraph inspect survey.csv --column age=cuts:30,50
    """
    from jtgraph.counting.frequent import try_thresholds
    from jtgraph.views.documents import inspection_json, item_records
    from jtgraph.views.inspection import inspection_view

    data = reading.read(file, by=by)
    if form is Format.CSV:
        emit(form, item_records(data))
        return
    thresholds = try_thresholds(data)
    emit(form, [], document=inspection_json(data, thresholds), view=lambda: inspection_view(data, thresholds))
