"""Any source as a data set: one file or object, or the files that a pattern names, with how it was read."""

import glob
import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from jtgraph.model.dataset import DataSet, concatenate, item_counts
from jtgraph.model.errors import InputError, OptionError, column_option, counted, option, progress
from jtgraph.model.snapshot import Snapshot
from jtgraph.reading.builder import Ids
from jtgraph.reading.formats.dispatch import open_grid
from jtgraph.reading.grid import Grid
from jtgraph.reading.keywords import ColumnName
from jtgraph.reading.layouts.guess_layout import make_plan
from jtgraph.reading.layouts.preview import ReadPlan, is_unnamed
from jtgraph.reading.layouts.read_rows import given_labels, no_rows, read_named
from jtgraph.reading.layouts.read_table import read_table
from jtgraph.reading.names import in_one_case, merge_cases
from jtgraph.reading.read_options import ReadOptions

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "|": "bars", "": "no separator"}
_PLURALS = {"flag": "flags", "quantity": "quantities", "category": "categories", "list": "lists", "cuts": "bins"}


def details(grid: Grid, plan: ReadPlan) -> dict[str, object]:
    """Return the choices as JSON, with enough for `read_like` to make the same."""
    columns = {plan.name(column): role for column, role in sorted(plan.roles.items())}
    return {
        "source": grid.name,
        "layout": plan.layout,
        **grid.details,
        "header": plan.headed,
        "basket": [plan.name(column) for column in plan.having("basket")],
        "columns": columns,
    }


def format_of(details: dict[str, object]) -> str:
    """Return a file's format in words, such as `gzip, commas, utf-8`."""
    packing, separator = details.get("packing"), details.get("separator")
    form = _SEPARATORS.get(separator, f'"{separator}"') if isinstance(separator, str) else details.get("format")
    sheet = f'sheet "{details["sheet"]}"' if "sheet" in details else None
    parts = [*(packing if isinstance(packing, list) else ()), form, sheet, details.get("encoding")]
    return ", ".join(str(part) for part in parts if part)


def description(grid: Grid, plan: ReadPlan, data: DataSet) -> str:
    parts = [_layout(grid, plan)]
    if left_out := [c for c in plan.having("id", "count", "skip") if c == 0 or not is_unnamed(plan.name(c))]:
        parts.append(f"without {plan.listed(left_out, 3)}")
    if data.labels is not None:
        parts.append(f'by "{data.labels.column}"')
    sizes = f"{counted(data.rows, 'row')}, {counted(len(data.items), 'item')}"
    return f"{grid.name} ({format_of(grid.details)}) as {', '.join(parts)}: {sizes}"


def _layout(grid: Grid, plan: ReadPlan) -> str:
    keys, items = plan.having("basket"), plan.having("item", "list")
    keyed = f" for each {plan.listed(keys)}" if keys else ""
    if plan.layout == "long":
        return f"long, a basket of {plan.listed(items)}{keyed}"
    if plan.layout == "table":
        roles = Counter(role.partition(":")[0] for role in plan.roles.values())
        kinds = [f"{counted(roles[role], 'column')} of {plural}" for role, plural in _PLURALS.items() if roles[role]]
        return f"a table with {', '.join(kinds) or 'columns of items'}" + (keyed and f", a row{keyed}")
    if plan.having("list"):
        return f"baskets, one in each cell of {plan.listed(items)}" + (keyed and f", joined{keyed}")
    header = " below a header" if plan.headed and grid.names is None else ""
    return f"baskets, one{keyed or ' a ' + grid.unit}{header}"


def read_pattern(pattern: str, read: Callable[..., DataSet], options: Mapping[str, Any]) -> DataSet:
    """The rows of all the files that match, such as `parts/*.csv`."""
    paths = expand(pattern)
    first = read(paths[0], **options)
    check_whole_baskets(first.layout, len(paths), options)
    parts = [first]
    for path in paths[1:]:
        progress(f"reading {path}")
        parts.append(read(path, **{**options, "like": first.details}))
    whole = concatenate(parts, common_names(item_counts(parts), options))
    description = describe(pattern, len(paths), "file", whole.rows, len(whole.items), first.description)
    named = [part.ids.texts for part in parts if isinstance(part.ids, Ids)]
    ids = Ids(np.concatenate(named)) if len(named) == len(parts) else None
    return replace(whole, layout=first.layout, description=description, details=first.details, ids=ids)


def is_pattern(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and glob.has_magic(str(source)) and not Path(source).exists()


def expand(pattern: str) -> list[str]:
    found = [pattern] if Path(pattern).exists() else glob.glob(pattern, recursive=True)  # noqa: PTH207
    if paths := sorted(path for path in found if Path(path).is_file()):
        return paths
    raise InputError(f"no file matches {pattern}.")


def check_whole_baskets(layout: str, files: int, options: Mapping[str, Any]) -> None:
    if layout == "long" and files > 1 and options.get("layout") != "long":
        raise InputError(
            "these files have a line per basket and item, so a basket that runs over two files would count as two. "
            f"If each basket lies in one file, pass {option('layout', 'long')}. "
            f"If not, join the files or use a Dask DataFrame."
        )


def common_names(counts: Mapping[str, int], options: Mapping[str, Any]) -> dict[str, str]:
    """The name that each part's item goes by in the whole."""
    names = list(counts)
    merged = merge_cases(names, list(counts.values()), ()) if options.get("ignore_case") else names
    return dict(zip(names, merged, strict=True))


def describe(source: str, parts: int, unit: str, rows: int, items: int, first: str) -> str:
    return f"{source}: {rows:,} rows and {items:,} items in {counted(parts, unit)}, each read like {first}"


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
        source: The data.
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

    >>> import io
    >>> data = read(io.StringIO("order,product\\n1,tea\\n1,jam\\n2,tea\\n"))
    >>> data.layout, list(data)
    ('long', [('jam', 'tea'), ('tea',)])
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


def read_for(source: Any, catalogue: Snapshot | Iterable[str], *, by_optional: bool = False, **options: Any) -> DataSet:
    """Return rows for a catalogue, so that even a single row is read as the catalogue's data was.

    With `by_optional`, the source may lack the column `by`. The options are those of `read`; None is not given.
    """
    given = {keyword: value for keyword, value in options.items() if value is not None}
    if isinstance(catalogue, Snapshot):
        given, catalogue = {"by": catalogue.options.by} | given, catalogue.items
    return _read(source, known=frozenset(catalogue), by_optional=by_optional, **given)


def read_like(source: Any, like: Mapping[str, Any], **options: Any) -> DataSet:
    """A further part of some data, read with the choices in the `details` of its first part."""
    return _read(source, like=like, **options)


def _read(source: Any, by: Any = None, like: Mapping[str, Any] | None = None, **options: Any) -> DataSet:
    column = str(by) if isinstance(by, str | int) else None
    request = ReadOptions.of(by=column, **options)
    if isinstance(source, DataSet):
        _check_labelled(source, request)
        data = source
    elif is_pattern(source):
        data = read_pattern(str(source), partial(_read, by=column), options)
        data.details["source"] = str(source)
    else:
        data = _read_one(source, request if like is None else request.like(like))
    if by is not None and column is None:
        data = replace(data, labels=given_labels(by, data.lines))
    return in_one_case(data, request.known) if request.ignore_case else data


def _check_labelled(data: DataSet, request: ReadOptions) -> None:
    if request.by is None or request.by_optional:
        return
    if data.labels is None or data.labels.column != request.by:
        raise OptionError(f'the data set was read without by="{request.by}". Pass that to read, or give a label a row.')


def _read_one(source: Any, request: ReadOptions) -> DataSet:
    with open_grid(source, request) as opened:
        grid, plan = make_plan(opened, request)
        data = (read_table if plan.layout == "table" else read_named)(grid, plan, request)
    if not data.rows:
        raise no_rows(grid.name)
    if not data.items and request.settled is None and not request.known:
        raise _no_items(grid.name, plan)
    return replace(data, layout=plan.layout, description=description(grid, plan, data), details=details(grid, plan))


def _no_items(source: str, plan: ReadPlan) -> InputError:
    left_out = plan.having("skip", "id")
    if not left_out or plan.layout != "table":
        return InputError(f"{source} holds no items. Check that it is the right data.")
    example = column_option(plan.name(left_out[-1]), "bins")
    return InputError(
        f"{source} holds no items in {plan.listed(left_out)}. "
        f"Give a column a role, such as {example}, or pass {option('layout')}."
    )
