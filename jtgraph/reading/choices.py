"""The choices that reading a source made: as details for `inspect`, as a line for people, and as a record."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import counted
from jtgraph.reading.further.recorded import Recorded
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.preview import ReadPlan, is_unnamed
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import LEFT_OUT

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", " ": "spaces", "|": "bars", "": "no separator"}
_PLURALS = {"flag": "flags", "quantity": "quantities", "category": "categories", "list": "lists", "cuts": "bins"}


def details(grid: Grid, plan: ReadPlan) -> dict[str, object]:
    """Return the choices as JSON, with enough for `read_like` to make the same."""
    columns = {plan.name(column): str(plan.roles[column]) for column in sorted(plan.roles)}
    further = {"transposed": grid.transposed, "weight": plan.weight, "only": plan.only, "date_order": plan.date_order}
    further["habits"] = plan.habits.found
    return {
        "source": grid.name,
        "layout": plan.layout,
        **grid.details,
        "header": plan.headed,
        "basket": [plan.name(column) for column in plan.having("basket")],
        "columns": columns,
        **{key: value for key, value in further.items() if value},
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
    if data.weights is not None:
        parts.append(f"weighted from {counted(data.lines, grid.unit)}")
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
        roles = Counter(role.name for role in plan.roles.values())
        kinds = [f"{counted(roles[role], 'column')} of {plural}" for role, plural in _PLURALS.items() if roles[role]]
        return f"a table with {', '.join(kinds) or 'columns of items'}" + (keyed and f", a row{keyed}")
    if plan.having("list"):
        return f"baskets, one in each cell of {plan.listed(items)}" + (keyed and f", joined{keyed}")
    header = " below a header" if plan.headed and grid.names is None else ""
    return f"baskets, one{keyed or ' a ' + grid.unit}{header}"


def recorded_reading(grid: Grid, plan: ReadPlan, request: ReadOptions) -> Recorded:
    """Return what a catalogue must know to read further rows in the same way."""
    # Of columns that share a name, one that is read has the last word.
    roles = sorted(plan.roles.items(), key=lambda pair: (pair[1].name not in LEFT_OUT, str(pair[1])))
    order = list(dict.fromkeys(plan.names)) if plan.layout == "table" and not grid.transposed else []
    return Recorded(
        plan.layout,
        header=plan.headed and plan.names != list(map(str, range(len(plan.names)))),
        subheadings=plan.subheadings,
        columns={plan.name(column): role for column, role in roles},
        order=[] if order == sorted(order) else order,
        strays=plan.strays,
        separator=_unusual_separator(grid, request),
        padding=plan.padding,
        keep_empty=request.keep_empty,
        transpose=grid.transposed,
        by=plan.by,
        date_order=plan.date_order,
        habits=plan.habits.found | ({} if request.sheet is None else {"sheet": str(grid.details.get("sheet"))}),
        unknown=[grid.gap] if grid.gap and plan.layout != "table" else [],
        weight=plan.weight,
        only=plan.only,
        missing="unknown" if request.blanks_unknown and plan.layout == "table" else "absent",
        blank=list(request.blank) if plan.layout == "table" else [],
    )


def _unusual_separator(grid: Grid, request: ReadOptions) -> str | None:
    """Return the file's separator, if a short file might not show it."""
    separator = grid.details.get("separator")
    detectable = separator in (",", ";", "\t", "|") or (separator == "" and request.separator is None)
    return separator if isinstance(separator, str) and not detectable else None


def with_naming(recorded: Recorded, request: ReadOptions) -> Recorded:
    """Return a reading together with the options that act on the names of items."""
    return replace(
        recorded,
        ignore_case=recorded.ignore_case or request.ignore_case,
        names=recorded.names | dict(request.names),
        group=recorded.group | dict(request.group),
        skip_items=[*recorded.skip_items, *request.skip_items],
    )


def joined_reading(parts: Sequence[DataSet]) -> Recorded:
    """Return the reading of several files: the first's, with the columns and stray words that later ones brought."""
    whole, *others = (Recorded.from_json(part.reading) for part in parts)
    for other in others:
        strays = {name: [*whole.strays.get(name, ()), *words] for name, words in other.strays.items()}
        whole = replace(
            whole,
            columns=other.columns | whole.columns,
            strays=whole.strays | strays,
            habits=other.habits | whole.habits,
            unknown=[*whole.unknown, *other.unknown],
        )
    return whole
