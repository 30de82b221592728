"""What `inspect` shows: how a source was read, and what it holds."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

import numpy as np
from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from jtgraph.counting.frequent import Threshold
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import counted, listed
from jtgraph.reading.choices import format_of
from jtgraph.reading.roles import Role
from jtgraph.views.answers import percent
from jtgraph.views.documents import FIRST_ROWS, commonest
from jtgraph.views.show import plain_table
from jtgraph.views.text import printable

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
    "weight": "weights",
    "id": "ids, left out",
    "count": "counts, left out",
    "skip": "left out",
}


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


def _choices(data: DataSet) -> Table:
    lengths = np.diff(data.indptr)
    mean = np.average(lengths, weights=data.weights)
    lines = {
        "layout": _LAYOUTS[data.layout],
        "format": format_of(data.details) + ", transposed" * ("transposed" in data.details),
        "header": "yes" if data.details["header"] else "no",
        **{title: listed(names, _NAMES_SHOWN) for title, names in _columns_by_role(data).items()},
        "only": listed(only) if isinstance(only := data.details.get("only"), list) else "",
        "lines": "" if data.weights is None else f"{data.lines:,}, each for as many rows as its weight",
        "items a row": f"{lengths.min():,} to {lengths.max():,}, and {mean:.3g} on average",
    }
    table = _bare_table()
    for title, text in lines.items():
        if text:
            table.add_row(Text(title, style="dim"), Text(printable(text)))
    return table


def _columns_by_role(data: DataSet) -> dict[str, list[str]]:
    columns = data.details["columns"]
    assert isinstance(columns, dict)
    groups = defaultdict(list)
    for name, role in columns.items():
        groups[Role.parse(role).name].append(name)
    return {title: groups[role] for role, title in _ROLES.items() if role in groups}


def _first_rows(data: DataSet) -> Table:
    table = _bare_table()
    for number, row in enumerate(islice(data, FIRST_ROWS), 1):
        # In quotes, so that a name with a comma in it is not taken for two.
        table.add_row(Text(str(number), style="dim"), Text(printable(listed(row, _NAMES_SHOWN)) or "no items"))
    return table


def _bare_table() -> Table:
    table = plain_table("", "")
    table.show_header = False
    return table


def _item_table(data: DataSet) -> Table:
    table = plain_table("item", ">rows", ">share")
    for name, count in islice(commonest(data), _COMMONEST):
        table.add_row(Text(printable(name)), f"{count:,}", percent(count / data.rows))
    return table


def _threshold_table(thresholds: Sequence[Threshold]) -> Table:
    table = plain_table(">--min-support", ">--min-count", ">items", ">pairs")
    for kept in thresholds:
        pairs = "not counted" if kept.pairs is None else f"{kept.pairs:,}"
        table.add_row(f"{kept.min_support:g}", str(kept.min_count), f"{kept.items:,}", pairs)
    return table
