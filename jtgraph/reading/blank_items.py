"""Keeping a data set's blank items true when its columns are renamed, or when a file lacks some of them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from jtgraph.model.blanks import Blanks, blank_item
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import OptionError, option, quoted
from jtgraph.model.table import Ints
from jtgraph.reading.roles import Role


def with_blank_columns(data: DataSet, columns: Mapping[str, Role]) -> DataSet:
    """Return the rows with further columns that are unknown in all of them."""
    return with_blank_cells(data, columns, dict.fromkeys(columns, np.arange(data.lines))) if columns else data


def with_blank_cells(data: DataSet, roles: Mapping[str, Role], unknown: Mapping[str, Ints]) -> DataSet:
    """Return the rows with each column of `unknown` blank in some lines, which must hold none of its items."""
    categories, items = dict(data.categories), {*data.items, *map(blank_item, unknown)}
    for column in unknown:
        if roles[column].name in ("flag", "quantity"):
            items.add(column)
            categories[column] = (column, blank_item(column))
        elif roles[column].name != "list":
            categories[column] = tuple(sorted((*categories.get(column, ()), blank_item(column))))
    place = {item: i for i, item in enumerate(sorted(items))}
    starts = np.arange(data.lines, dtype=np.int64) << 32
    held = starts.repeat(np.diff(data.indptr)) | np.array([place[item] for item in data.items], dtype=int)[data.indices]
    cells = np.concatenate([held, *(starts[lines] | place[blank_item(column)] for column, lines in unknown.items())])
    cells.sort()
    rows = {name: len(own) if data.weights is None else int(data.weights[own].sum()) for name, own in unknown.items()}
    return replace(
        data,
        items=tuple(place),
        indptr=np.append(cells.searchsorted(starts), len(cells)),
        indices=cells.astype(np.int32),
        categories=dict(sorted(categories.items())),
        blanks=Blanks.of_parts([data.blanks, Blanks(rows, unknown=True)]),
    )


def renamed_columns(data: DataSet, names: Mapping[str, str | None]) -> dict[str, str | None]:
    """Return the new name of each column with blanks once its items are renamed, or None if all are left out."""
    blanks = data.blanks
    if not blanks.rows:
        return {}
    items: dict[str | None, list[str]] = {}
    for item in data.items:
        if item not in blanks.items:
            items.setdefault(blanks.column_of(item), []).append(item)
    return {column: _new_name(column, items.get(column, []), names, blanks) for column in blanks.rows}


def _new_name(column: str, items: list[str], names: Mapping[str, str | None], blanks: Blanks) -> str | None:
    if column in items:
        return names.get(column, column)
    new = [name for item in items if (name := names.get(item, item)) is not None]
    if not new:
        return None if items else column
    # Merging cases may respell the column.
    spelling = new[0][: len(column)]
    if astray := [name for name in new if not name.startswith(f"{spelling}=")]:
        if blanks.unknown:
            raise OptionError(
                f"{quoted(astray[0])} no longer names its column {quoted(column)}, so {option('missing', 'unknown')} "
                "could not tell which blanks may hide it. Change the values in the file instead."
            )
        return column
    return spelling


def renamed_blanks(blanks: Blanks, columns: Mapping[str, str | None]) -> Blanks:
    """Return the blanks with their columns under the names that `renamed_columns` gave."""
    rows: Counter[str] = Counter()
    for column, name in columns.items():
        if name is not None:
            rows[name] += blanks.rows[column]
    return replace(blanks, rows=dict(sorted(rows.items())))
