"""Any source as a data set: one file or object, or the files that a pattern names."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from jtgraph.model.dataset import DataSet, concatenate, item_counts
from jtgraph.model.errors import (
    InputError,
    OptionError,
    column_option,
    counted,
    gathering_notices,
    listed,
    notice,
    option,
    progress,
)
from jtgraph.model.snapshot import Snapshot
from jtgraph.reading.blank_items import with_blank_columns
from jtgraph.reading.builder import Ids
from jtgraph.reading.cells import Kind
from jtgraph.reading.choices import description, details, joined_reading, recorded_reading, with_naming
from jtgraph.reading.formats.sql_query import chosen_source
from jtgraph.reading.further.check import fitted
from jtgraph.reading.further.plan import FurtherPlanner
from jtgraph.reading.further.recorded import Recorded
from jtgraph.reading.further.request import FurtherOptions, merged_options
from jtgraph.reading.joined import joined_source, open_source, watching_keys
from jtgraph.reading.keywords import ColumnName
from jtgraph.reading.layouts.doubts import mention_doubts
from jtgraph.reading.layouts.keys import given_labels
from jtgraph.reading.layouts.planner import Planner
from jtgraph.reading.layouts.preview import ReadPlan
from jtgraph.reading.layouts.read_rows import no_rows, read_named
from jtgraph.reading.layouts.read_table import read_table
from jtgraph.reading.lookups import read_lookup, with_lookups
from jtgraph.reading.names import in_one_case, merge_cases, with_categories, with_checked_spellings, with_chosen_names
from jtgraph.reading.parts import expand, is_pattern
from jtgraph.reading.read_options import LOOKUPS, ReadOptions, is_column
from jtgraph.reading.roles import ITEM, ITEM_ROLES, Role
from jtgraph.reading.weights import checked, with_given_weights


def read(
    source: Any = None,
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
    weight: ColumnName | Iterable[Any] | None = None,
    only: str | Iterable[str] | None = None,
    header_lines: int | None = None,
    transpose: bool = False,
    names: str | os.PathLike[str] | Mapping[Any, Any] | None = None,
    skip_items: str | Iterable[str] | None = None,
    missing: str | None = None,
    blank: str | float | Iterable[str | float] | None = None,
    group: str | os.PathLike[str] | Mapping[Any, Any] | None = None,
    decimal: str | None = None,
    sql: str | None = None,
    database: str | os.PathLike[str] | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> DataSet:
    """Read rows from files, a database, a frame, an array, a matrix or an iterable of baskets.

    Whatever is not given is detected. Guesses and omissions are logged as warnings to the logger `jtgraph`.

    Args:
        source: The data. It may be a path, a folder of parts, a pattern of paths, `-`, an open file, a cursor, a
            DuckDB relation, a pyarrow dataset or any Arrow stream. With `sql` there is none.
        layout: `baskets`, `long` or `table`.
        basket: The column or columns that tell baskets apart.
        item: The column that holds the items.
        columns: A role for each column named: `flag`, `quantity`, `category`, `list`, `bins`, `bins:N`,
            `cuts:A,B`, `item`, `id` or `skip`. A name may be a pattern, and `*` stands for a table's other columns.
        header: Whether a line names the columns.
        separator: One or more characters, or `tab`, `space` or `none`.
        encoding: That of a text file.
        sheet: That of a workbook.
        keep_empty: Count blank lines as rows with no items.
        ignore_case: Merge names that differ only in case.
        by: A column to keep apart from the items as `labels`, or a part of its dates as in `Date:month`; or else
            the labels themselves, one a line.
        weight: The column that says how many rows each line stands for, `last` for the last cell of ragged lines, or
            `share*100` to scale and round fractions; or else the weights themselves, one a line.
        only: Conditions such as `stars>=4`. In a long file, only the lines that meet them add an item.
        header_lines: How many lines the header takes.
        transpose: The lines are the items, and the columns are the rows.
        names: The items' names, as a mapping from ids, or a file with a column of ids and then one of names.
        skip_items: Items to leave out.
        missing: What a blank cell of a table means: its items are `absent`, which is the default, or `unknown`. A
            row then holds an item such as `age=?` for each of its blanks, and is mined with variables.
        blank: Values that are blanks, such as 99; or such as `age=99`, for one column.
        group: Count each item as its group, by a mapping or a file. `FILE:COLUMN` names the column of groups.
        decimal: `comma` or `point`, for numbers such as 1,500 in a file that does not show its decimal sign.
        sql: A query whose result is read as a table.
        database: Where it runs: an SQLAlchemy URL, or an SQLite or DuckDB file. By default JTGRAPH_DATABASE_URL, and
            without that DuckDB runs it on the files that it names.
        parameters: The values that are bound to the query's `:names`.

    >>> import io
    >>> data = read(io.StringIO("order,product\\n1,tea\\n1,jam\\n2,tea\\n"))
    >>> data.layout, list(data)
    ('long', [('jam', 'tea'), ('tea',)])
    >>> read(io.StringIO("tea,jam,120\\ntea,30\\n"), weight="last").rows
    150
    """
    options = dict(locals())
    del options["source"]
    return _read(source, ReadOptions.of(portable(options)), options)


def read_for(source: Any, catalogue: Snapshot, *, by_optional: bool = False, **options: Any) -> DataSet:
    """Return further rows for a catalogue, read as its own were, so that no option need be repeated; or refuse them.

    The result holds no item whose count in the catalogue's rows is unknown, and its `reading` is the one to record.

    Args:
        source: As for `read`. A data set is checked against the catalogue's reading.
        catalogue: Its items, options and reading are used.
        by_optional: The rows are only to be scored. They may then lack the column `by`, and unknown items stay.
        options: Those of `read`. None is not given.
    """
    stated = {keyword for keyword, value in options.items() if value is not None}
    request = merged_options(ReadOptions.of(portable(options)), catalogue, stated, scored=by_optional)
    return _read(source, request, options, lambda part: fitted(part, catalogue, request))


def read_features(table: Any, catalogue: Snapshot | None = None, missing: str | None = None) -> DataSet:
    """Return an estimator's frame or array with a line for each of its rows, to learn from or else to be scored."""
    header = None if hasattr(table, "columns") else False
    request = ReadOptions(layout="table", header=header, every_row=True, missing=missing)
    if catalogue is None:
        return _read(table, request, {})
    # The classes came beside the table, so a column that happens to share their name is a feature like any other.
    further = merged_options(request, catalogue, {"layout", "header", "by"}, scored=True)
    return _read(table, further, {}, lambda part: fitted(part, catalogue, further))


def read_like(source: Any, like: Mapping[str, Any], **options: Any) -> DataSet:
    """Return a further part of some data, read with the choices in the `details` of its first part."""
    request = ReadOptions.of(portable(options)).like(like)
    part, roles = _read(source, request, options), request.settled or {}
    if not part.blanks.unknown:
        return part
    if further := [name for name in Recorded.from_json(part.reading).having(*ITEM_ROLES) if name not in roles]:
        raise InputError(
            f"{part.details['source']} has {listed(further)}, which the first part lacks. On a cluster, "
            f"{option('missing', 'unknown')} needs every column in the first part."
        )
    return _with_columns(part, roles)


def details_at_start(path: str, options: Mapping[str, Any]) -> dict[str, object]:
    """Return the choices that the start of a file suggests. A table's roles need the whole file."""
    request = ReadOptions.of(options)
    with gathering_notices(), open_source(path, request) as opened:
        return details(*Planner(request).make_plan(opened))


def portable(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of `read` with any file of names or groups read in, so that they hold on another machine."""
    return {**options, **{key: read_lookup(options[key], key) for key in LOOKUPS if options.get(key) is not None}}


def _read(
    source: Any, request: ReadOptions, options: Mapping[str, Any], fit: Callable[[DataSet], DataSet] = lambda part: part
) -> DataSet:
    """Return the rows of a source. `fit` has the last word on each file."""
    source = joined_source(chosen_source(source, options), request)
    if is_pattern(source):
        data = _with_given(_read_pattern(str(source), request, options, fit), request, options)
    else:
        data = _as_read(source, request, options) if isinstance(source, DataSet) else _read_one(source, request)
        data = fit(_with_given(data, request, options))
    if not data.blanks.items:
        return data
    return replace(data, blanks=data.blanks.recounted(item_counts([data])))


def _with_given(data: DataSet, request: ReadOptions, options: Mapping[str, Any]) -> DataSet:
    """Return the rows with the labels and weights that the caller gives beside them, and with cases merged."""
    if not is_column(options.get("by")):
        data = replace(data, labels=given_labels(options["by"], data.lines))
    if not is_column(options.get("weight")):
        data = with_given_weights(data, options["weight"])
    return in_one_case(data, request.known) if request.ignore_case else data


def _as_read(data: DataSet, request: ReadOptions, options: Mapping[str, Any]) -> DataSet:
    """Return a data set that was read before, with the options that can still apply."""
    own = Recorded.from_json(data.reading)
    _check_needs_no_cells(data, own, request, options)
    if request.lookups:
        request = with_lookups(request, data.items, own.having("item", "list"), {})
    if not (request.ignore_case or request.names or request.group or request.skip_items):
        return data
    if own.group and request.is_first and (request.names or request.group):
        raise OptionError(
            f"the data set was grouped already. Read its file with {option('names')} and {option('group')}."
        )
    # What reading did to the names is not done twice.
    if own.group or (own.names and not request.is_first):
        request = replace(request, names={}, group={} if own.group else request.group)
    data = with_chosen_names(data, request)
    return replace(data, reading=with_naming(own, request).to_json())


def _check_needs_no_cells(data: DataSet, own: Recorded, request: ReadOptions, options: Mapping[str, Any]) -> None:
    """Refuse options that needed the file's cells, unless the data set was read with them."""
    if request.by is not None and not request.by_optional and (not data.labels or data.labels.column != request.by):
        raise OptionError(f'the data set was read without by="{request.by}". Pass that to read, or give a label a row.')
    for keyword in ("weight", "only"):
        if getattr(request, keyword) and not getattr(own, keyword):
            raise OptionError(f"{option(keyword)} needs the columns, which a data set has no more. Pass it to read.")
    if options.get("missing") not in (None, own.missing) or (options.get("blank") and not own.blank):
        raise OptionError(
            f"{option('missing')} and {option('blank')} need the cells, which a data set lacks. Pass them to read."
        )


def _read_one(source: Any, request: ReadOptions) -> DataSet:
    planner = FurtherPlanner(request) if isinstance(request, FurtherOptions) else Planner(request)
    with open_source(source, request) as opened:
        grid, plan = planner.make_plan(replace(opened, footless=request.every_row))
        grid = watching_keys(source, grid, plan, request)
        if plan.layout == "table":
            data = read_table(grid, plan, planner.table_rules(grid.name))
        else:
            data = read_named(grid, plan, request)
            _mention_no_cells(grid.name, request)
    if not data.rows:
        raise no_rows(grid.name)
    data = with_checked_spellings(grid.name, data, request.known, ignore_case=request.ignore_case)
    if request.lookups:
        plan.habits.found |= request.habits
        columns = list(map(plan.name, plan.having("item", "list")))
        request = with_lookups(request, data.items, columns, plan.habits.found)
    data = replace(data, layout=plan.layout, details=details(grid, plan))
    if (data.items or plan.layout == "table") and request.settled is None:
        mention_doubts(grid, plan, request, data)
    data = with_chosen_names(data, request)
    if not data.items and request.is_first:
        raise _no_items(grid.name, plan)
    reading = with_naming(recorded_reading(grid, plan, request), request)
    return replace(data, description=description(grid, plan, data), reading=reading.to_json())


def _mention_no_cells(source: str, request: ReadOptions) -> None:
    if request.is_first and (request.blanks_unknown or request.blank):
        notice(
            f"{source} was not read as a table, so {option('missing')} and {option('blank')} change nothing. "
            f"If it is a table, pass {option('layout', 'table')}."
        )


def _no_items(source: str, plan: ReadPlan) -> InputError:
    left_out = plan.having("skip", "id")
    if not left_out or plan.layout != "table":
        return InputError(f"{source} holds no items. Check that it is the right data.")
    numeric = plan.sample is None or plan.sample.share(left_out[-1], Kind.NUMBER) > 0
    example = column_option(plan.name(left_out[-1]), "bins" if numeric else "category")
    return InputError(
        f"{source} holds no items in {plan.listed(left_out)}. "
        f"Give a column a role, such as {example}, or pass {option('layout')}."
    )


def _read_pattern(
    pattern: str, request: ReadOptions, options: Mapping[str, Any], fit: Callable[[DataSet], DataSet]
) -> DataSet:
    """Return the rows of all the files that match, such as `parts/*.csv`."""
    paths = expand(pattern)
    parts = [first := fit(_read_one(paths[0], request))]
    check_whole_baskets(first.layout, len(paths), options)
    # Each file follows a catalogue's reading where there is one, and else the first file's.
    later = request if isinstance(request, FurtherOptions) else request.like(first.details)
    for path in paths[1:]:
        progress(f"reading {path}")
        parts.append(fit(_read_one(path, later)))
        _mention_other_columns(first, parts[-1])
    if first.blanks.unknown and request.is_first:
        parts = [_with_columns(part, joined_reading(parts).columns) for part in parts]
    whole = concatenate(parts, common_names(item_counts(parts), {"ignore_case": request.ignore_case}))
    if whole.labels is not None and len(whole.labels.codes) < whole.lines:
        whole = replace(whole, labels=None)
    named = [Ids.packed(list(part.ids)) for part in parts if part.ids]
    return replace(
        with_categories(whole, whole.categories),
        layout=first.layout,
        description=describe(pattern, len(paths), "file", whole.rows, len(whole.items), first.description),
        details=first.details | {"source": pattern},
        weights=None if whole.weights is None else checked(pattern, whole.weights),
        reading=joined_reading(parts).to_json() or None,
        ids=Ids(named) if len(named) == len(parts) else None,
    )


def _mention_other_columns(first: DataSet, later: DataSet) -> None:
    one, other = (set(Recorded.from_json(part.reading).having(*ITEM_ROLES)) for part in (first, later))
    if first.layout == "table" and one != other:
        files = " and ".join(str(part.details["source"]) for part in (first, later))
        meaning = "unknown" if later.blanks.unknown else "absent"
        notice(f"only one of {files} has {listed(sorted(one ^ other))}. In the other's rows, such items are {meaning}.")


def _with_columns(part: DataSet, roles: Mapping[str, Role]) -> DataSet:
    """Return a part of some data, in which the columns that only other parts have are unknown."""
    own = Recorded.from_json(part.reading)
    lacking = {name: role for name, role in roles.items() if name not in own.columns and name not in own.skip_items}
    valued = {name: role for name, role in lacking.items() if role.name in ITEM_ROLES and role != ITEM}
    return with_blank_columns(part, {own.names.get(name, name): role for name, role in valued.items()})


def check_whole_baskets(layout: str, files: int, options: Mapping[str, Any]) -> None:
    if layout == "long" and files > 1 and options.get("layout") != "long":
        raise InputError(
            "these files have a line per basket and item, so a basket that runs over two files would count as two. "
            f"If each basket lies in one file, pass {option('layout', 'long')}. "
            f"If not, name their folder, which is read as one table."
        )


def common_names(counts: Mapping[str, int], options: Mapping[str, Any]) -> dict[str, str]:
    """The name that each part's item goes by in the whole."""
    names = list(counts)
    merged = merge_cases(names, list(counts.values()), ()) if options.get("ignore_case") else names
    return dict(zip(names, merged, strict=True))


def describe(source: str, parts: int, unit: str, rows: int, items: int, first: str) -> str:
    return f"{source}: {rows:,} rows and {items:,} items in {counted(parts, unit)}, each read like {first}"
