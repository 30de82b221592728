"""Keeping a data set's blank items true when its columns are renamed, or when a file lacks some of them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from jtgraph.model.blanks import Blanks, blank_item
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import OptionError, option, quoted
from jtgraph.reading.roles import Role


def with_blank_columns(data: DataSet, columns: Mapping[str, Role]) -> DataSet:
    """Return the rows with further columns that are unknown in all of them."""
    if not columns:
        return data
    categories, added = dict(data.categories), sorted(map(blank_item, columns))
    flags = [column for column, role in columns.items() if role.name in ("flag", "quantity")]
    for column, role in columns.items():
        if role.name != "list":
            categories[column] = (column, blank_item(column)) if column in flags else (blank_item(column),)
    items = tuple(sorted({*data.items, *added, *flags}))
    place = {item: i for i, item in enumerate(items)}
    lines = np.arange(data.lines, dtype=np.int64) << 32
    held = lines.repeat(np.diff(data.indptr)) | np.array([place[item] for item in data.items], dtype=int)[data.indices]
    cells = np.union1d(held, lines[:, None] | np.array([place[item] for item in added]))
    return replace(
        data,
        items=items,
        indptr=np.append(cells.searchsorted(lines), len(cells)),
        indices=cells.astype(np.int32),
        categories=dict(sorted(categories.items())),
        blanks=Blanks(dict(sorted({**data.blanks.rows, **dict.fromkeys(columns, data.rows)}.items())), unknown=True),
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
