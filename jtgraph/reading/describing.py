"""How a source was read: in one line for people, and in detail for programs."""

from collections import Counter

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import counted
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.plan import Plan, is_unnamed

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "|": "bars", "": "no separator"}
_PLURALS = {"flag": "flags", "quantity": "quantities", "category": "categories", "list": "lists", "cuts": "bins"}


def details(grid: Grid, plan: Plan) -> dict[str, object]:
    """Ready for JSON, and enough for `read_like` to make the same choices."""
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
    """Such as `gzip, commas, utf-8`."""
    packing, separator = details.get("packing"), details.get("separator")
    form = _SEPARATORS.get(separator, f'"{separator}"') if isinstance(separator, str) else details.get("format")
    sheet = f'sheet "{details["sheet"]}"' if "sheet" in details else None
    parts = [*(packing if isinstance(packing, list) else ()), form, sheet, details.get("encoding")]
    return ", ".join(str(part) for part in parts if part)


def description(grid: Grid, plan: Plan, data: DataSet) -> str:
    parts = [_layout(grid, plan)]
    if left_out := [c for c in plan.having("id", "count", "skip") if c == 0 or not is_unnamed(plan.name(c))]:
        parts.append(f"without {plan.listed(left_out, 3)}")
    if data.labels is not None:
        parts.append(f'by "{data.labels.column}"')
    sizes = f"{counted(data.rows, 'row')}, {counted(len(data.items), 'item')}"
    return f"{grid.name} ({format_of(grid.details)}) as {', '.join(parts)}: {sizes}"


def _layout(grid: Grid, plan: Plan) -> str:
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
