"""Any source as a data set."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import InputError, OptionError, column_option
from jtgraph.reading.describing import description, details
from jtgraph.reading.formats.sources import open_grid
from jtgraph.reading.layouts.detect import make_plan
from jtgraph.reading.layouts.keys import given_labels
from jtgraph.reading.layouts.named import read_named
from jtgraph.reading.layouts.plan import Plan
from jtgraph.reading.layouts.rows import no_rows
from jtgraph.reading.layouts.table.reading import read_table
from jtgraph.reading.parts import is_pattern, read_pattern
from jtgraph.reading.request import ColumnName, Request


def read(
    source: Any,
    *,
    layout: str | None = None,
    basket: ColumnName | Iterable[ColumnName] | None = None,
    item: ColumnName | None = None,
    columns: Mapping[Any, str] | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    keep_empty: bool = False,
    ignore_case: bool = False,
    by: ColumnName | Iterable[Any] | None = None,
) -> DataSet:
    """Read a path, a pattern of paths, `-`, an open file, a frame, an array, a matrix or an iterable of baskets.

    Whatever is not given is detected. Guesses and omissions are logged as warnings to the logger `jtgraph`.

    Args:
        layout: `baskets`, `long` or `table`.
        basket: The column or columns that tell baskets apart.
        item: The column that holds the items.
        columns: A role for each column named: `flag`, `quantity`, `category`, `list`, `bins`, `bins:N`,
            `cuts:A,B`, `item`, `id` or `skip`. The name `*` stands for a table's other columns.
        header: Whether a line names the columns.
        separator: A character, or `tab`, `space` or `none`.
        encoding: That of a text file.
        sheet: That of a workbook.
        keep_empty: Count blank lines as rows with no items.
        ignore_case: Merge names that differ only in case.
        by: A column to keep apart from the items as `labels`, or else the labels themselves, one a row.
    """
    return _read(
        source,
        layout=layout,
        basket=basket,
        item=item,
        columns=columns,
        header=header,
        separator=separator,
        encoding=encoding,
        sheet=sheet,
        keep_empty=keep_empty,
        ignore_case=ignore_case,
        by=by,
    )


def read_for(source: Any, items: Iterable[str], *, by_optional: bool = False, **options: Any) -> DataSet:
    """Rows for a catalogue that has these `items`, so that even a single row is read as the catalogue's data was.

    With `by_optional`, the source may lack the column `by`. The options are those of `read`.
    """
    return _read(source, known=frozenset(items), by_optional=by_optional, **options)


def read_like(source: Any, like: Mapping[str, Any], **options: Any) -> DataSet:
    """A further part of some data, read with the choices in the `details` of its first part."""
    return _read(source, like=like, **options)


def _read(source: Any, by: Any = None, like: Mapping[str, Any] | None = None, **options: Any) -> DataSet:
    column = str(by) if isinstance(by, str | int) else None
    request = Request.of(by=column, **options)
    if isinstance(source, DataSet):
        _check_labelled(source, request)
        data = source
    elif is_pattern(source):
        data = read_pattern(str(source), partial(_read, by=column), options)
        data.details["source"] = str(source)
    else:
        data = _read_one(source, request if like is None else request.like(like))
    if by is None or column is not None:
        return data
    return replace(data, labels=given_labels(by, data.rows))


def _check_labelled(data: DataSet, request: Request) -> None:
    if request.by is None or request.by_optional:
        return
    if data.labels is None or data.labels.column != request.by:
        raise OptionError(f'the data set was read without by="{request.by}". Pass that to read, or give a label a row.')


def _read_one(source: Any, request: Request) -> DataSet:
    with open_grid(source, request) as opened:
        grid, plan = make_plan(opened, request)
        data = (read_table if plan.layout == "table" else read_named)(grid, plan, request)
    if not data.rows:
        raise no_rows(grid.name)
    if not data.items and request.settled is None and not request.known:
        raise _no_items(grid.name, plan)
    return replace(data, layout=plan.layout, description=description(grid, plan, data), details=details(grid, plan))


def _no_items(source: str, plan: Plan) -> InputError:
    left_out = plan.having("skip", "id")
    if not left_out or plan.layout != "table":
        return InputError(f"{source} holds no items. Check that it is the right data.")
    example = column_option(plan.name(left_out[-1]), "bins")
    return InputError(
        f"{source} holds no items in {plan.listed(left_out)}. "
        f"Give a column a role, such as {example} or =category, or pass --layout."
    )
