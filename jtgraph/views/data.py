"""Data for people and programs: what `inspect` shows, and sampled rows as text that reads back the same."""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import islice

import numpy as np
from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from jtgraph.counting.frequent import Threshold
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import counted, listed
from jtgraph.reading.read import format_of
from jtgraph.views.answers import percent
from jtgraph.views.show import plain_table
from jtgraph.views.text import csv_cell, printable

_FIRST_ROWS = 5
_COMMONEST = 10
_NAMES_SHOWN = 8
_LAYOUTS = {
    "baskets": "baskets: each row lists its items",
    "long": "long: a line for each basket and item",
    "table": "table: the columns make the items",
}
_ROLES = {
    "basket": "basket key",
    "item": "items",
    "list": "lists",
    "flag": "flags",
    "quantity": "quantities",
    "category": "categories",
    "cuts": "bins",
    "by": "labels",
    "id": "ids, left out",
    "count": "counts, left out",
    "skip": "left out",
}

MAX_COLUMNS = 2_000
_BLOCK_BYTES = 1 << 22


def inspection_json(data: DataSet, thresholds: Sequence[Threshold]) -> dict[str, object]:
    return {
        **data.details,
        "rows": data.rows,
        "items": dict(_commonest(data)),
        "labels": _label_counts(data),
        "first_rows": [list(row) for row in islice(data, _FIRST_ROWS)],
        "thresholds": [asdict(threshold) for threshold in thresholds],
    }


def item_records(data: DataSet) -> list[dict[str, object]]:
    return [{"item": name, "count": count, "frequency": count / data.rows} for name, count in _commonest(data)]


def inspection_view(data: DataSet, thresholds: Sequence[Threshold]) -> RenderableType:
    source = printable(str(data.details["source"]))
    headline = Text.assemble((source, "bold"), f": {counted(data.rows, 'row')}, {counted(len(data.items), 'item')}")
    return Group(
        *_section(headline, _choices(data)),
        "",
        *_section("First rows, as understood:", _first_rows(data)),
        "",
        *_section("Commonest items:", _item_table(data)),
        "",
        *_section("What a threshold would keep:", _threshold_table(thresholds)),
    )


def _section(title: RenderableType, body: Table) -> list[RenderableType]:
    return [title, Padding(body, (0, 0, 0, 2), expand=False)]


def _commonest(data: DataSet) -> Iterator[tuple[str, int]]:
    order = np.argsort(-data.counts, kind="stable")
    return zip((data.items[i] for i in order.tolist()), data.counts[order].tolist(), strict=True)


def _label_counts(data: DataSet) -> dict[str, int] | None:
    if data.labels is None:
        return None
    return dict(zip(data.labels.values, np.bincount(data.labels.codes).tolist(), strict=True))


def _choices(data: DataSet) -> Table:
    lengths = np.diff(data.indptr)
    lines = {
        "layout": _LAYOUTS[data.layout],
        "format": format_of(data.details),
        "header": "yes" if data.details["header"] else "no",
        **{title: listed(names, _NAMES_SHOWN) for title, names in _columns_by_role(data).items()},
        "items a row": f"{lengths.min():,} to {lengths.max():,}, and {lengths.mean():.3g} on average",
    }
    table = _bare_table()
    for title, text in lines.items():
        table.add_row(Text(title, style="dim"), Text(printable(text)))
    return table


def _columns_by_role(data: DataSet) -> dict[str, list[str]]:
    columns = data.details["columns"]
    assert isinstance(columns, dict)
    groups = defaultdict(list)
    for name, role in columns.items():
        groups[role.partition(":")[0]].append(name)
    return {title: groups[role] for role, title in _ROLES.items() if role in groups}


def _first_rows(data: DataSet) -> Table:
    table = _bare_table()
    for number, row in enumerate(islice(data, _FIRST_ROWS), 1):
        # In quotes, so that a name with a comma in it is not taken for two.
        table.add_row(Text(str(number), style="dim"), Text(printable(listed(row, _NAMES_SHOWN)) or "no items"))
    return table


def _bare_table() -> Table:
    table = plain_table("", "")
    table.show_header = False
    return table


def _item_table(data: DataSet) -> Table:
    table = plain_table("item", ">rows", ">share")
    for name, count in islice(_commonest(data), _COMMONEST):
        table.add_row(Text(printable(name)), f"{count:,}", percent(count / data.rows))
    return table


def _threshold_table(thresholds: Sequence[Threshold]) -> Table:
    table = plain_table(">--min-support", ">--min-count", ">items", ">pairs")
    for kept in thresholds:
        pairs = "not counted" if kept.pairs is None else f"{kept.pairs:,}"
        table.add_row(f"{kept.min_support:g}", str(kept.min_count), f"{kept.items:,}", pairs)
    return table


def why_not_csv(data: DataSet) -> str:
    """What would go wrong in a 0/1 table; empty if nothing."""
    if escaped := next((item for item in data.items if csv_cell(item) != item), None):
        return f'CSV has to escape the name "{escaped}", which then reads back changed'
    if set(data.items) <= {"0", "1"}:
        return "in CSV these items' names look like a row of data"
    return f"CSV has a column for each of the {len(data.items):,} items" if len(data.items) > MAX_COLUMNS else ""


def as_csv(data: DataSet) -> Iterator[str]:
    """A 0/1 table: in a file of baskets an empty row would be a blank line, which readers skip."""
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(csv_cell, data.items))
    yield header.getvalue()
    blank = np.frombuffer(",".join("0" * len(data.items)).encode() + b"\n", dtype=np.uint8)
    step = max(1, _BLOCK_BYTES // len(blank))
    for start in range(0, data.rows, step):
        part = data.take(np.arange(start, min(start + step, data.rows)))
        block = np.tile(blank, (part.rows, 1))
        block[np.repeat(np.arange(part.rows), np.diff(part.indptr)), 2 * part.indices] = ord("1")
        yield block.tobytes().decode()


def as_json(data: DataSet) -> Iterator[str]:
    for number, row in enumerate(data):
        yield (",\n  " if number else "[\n  ") + json.dumps(row)
    yield "\n]\n"


def as_lines(data: DataSet) -> Iterator[str]:
    """For people."""
    for row in data:
        yield (", ".join(map(printable, row)) or "(empty)") + "\n"
