"""What the user should know about how a table's columns were read."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from jtgraph.model.errors import InputError, column_option, counted, listed, notice, quoted
from jtgraph.reading.cells import Kind, kind, present
from jtgraph.reading.layouts.table.columns import Column
from jtgraph.reading.request import Request

_MANY_VALUES = 50
_LEFT_OUT = {
    "measurement": ("measurements", "bins", "cuts it into ranges"),
    "text": ("free text or too many values", "category", "makes an item of each value"),
    "date": ("dates", "category", "makes an item of each value"),
    "total": ("the totals of the rows", "quantity", "keeps it"),
    "unknown": ("values for which the catalogue has no items", "category", "makes an item of each value"),
}


def check_strays(source: str, column: Column, role: str, request: Request) -> None:
    """Values that the role has no meaning for."""
    if role in ("flag", "quantity") and not column.flags:
        strays = [cell for cell in column.filled if present(cell) is None]
    elif role.startswith("cuts"):
        strays = [cell for cell in column.filled if cell not in column.numbers]
    else:
        return
    if not strays:
        return
    found = f"{source}: the column {quoted(column.name)} holds {listed(strays, 3)}"
    advice = f"{column_option(column.name, 'category')} makes an item of each value."
    if request.settled is not None and len(strays) == len(column.filled):
        raise InputError(f"{found}, but was read as {role} in another part of the data. {advice}")
    notice(f"{found} among its flags or numbers, which is read as absent. {advice}")


def mention_choices(source: str, columns: Mapping[int, Column], judged: Mapping[int, str]) -> None:
    """Say what was chosen wherever another reading was possible."""
    groups: dict[str, list[Column]] = defaultdict(list)
    for index, role in judged.items():
        groups[role.partition(":")[0]].append(columns[index])
    for role, (what, other, effect) in _LEFT_OUT.items():
        advice = f"{effect}, and =skip leaves it out without this notice"
        _mention(f"{source}: left out", groups[role], f"holding {what}", other, advice)
    _mention(
        f"{source}: read",
        groups["quantity"],
        "as quantities, present when above 0",
        "category",
        "gives an item a value",
    )
    numeric = [column for column in groups["category"] if column.numeric]
    _mention(f"{source}: read the numbers in", numeric, "as categories", "quantity", "makes any above 0 present")
    mixed = [c for c in groups["category"] if not c.numeric and _nearly(c)]
    _mention(f"{source}: read", mixed, "as categories, for a few stray words", "flag", "reads those as absent")
    many = [column for column in groups["category"] if len(column.filled) > _MANY_VALUES]
    _mention(f"{source}: read", many, f"as over {_MANY_VALUES} categories", "skip", "leaves it out")
    _mention(f"{source}: read", groups["list"], "as lists of several values", "category", "keeps each cell whole")
    for column in groups["id"]:
        if len(column.filled) < 0.9 * column.held:
            notice(f"{source}: {quoted(column.name)} repeats, and each line is a row. --basket COLUMN merges them.")


def _nearly(column: Column) -> bool:
    """Whether most cells are flags or numbers, in words or digits rather than as letters that may be codes."""
    usual = sum(
        n for cell, n in column.filled.items() if present(cell) is not None and cell.casefold() not in column.letters
    )
    return 0.7 * column.held <= usual < column.held


def _mention(start: str, columns: list[Column], how: str, role: str, effect: str) -> None:
    if columns:
        names = listed(column.name for column in columns)
        notice(f"{start} {names}, {how}. {column_option(columns[0].name, role)} {effect}.")


def mention_gaps(source: str, columns: Mapping[int, Column], roles: Mapping[int, str]) -> None:
    gaps, words = {}, []
    for index, column in columns.items():
        role = roles[index].partition(":")[0]
        if role == "category":
            gaps[index] = column.rows - sum(column.counts[cell] for cell in column.categories)
            words += [f"{column.name}={cell}" for cell in column.categories if kind(cell) is Kind.MISSING]
        elif role in ("flag", "quantity", "cuts"):
            gaps[index] = column.rows - column.held
    if names := [columns[index].name for index, count in gaps.items() if count]:
        notice(f"{source}: {counted(sum(gaps.values()), 'missing cell')} read as absent, in {listed(names)}.")
    if words:
        notice(f"{source}: kept {listed(words)} as written. Where that means a missing value, leave the cell empty.")


def mention_namesakes(source: str, names: Iterable[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        notice(f"{source}: several columns are named {listed(twice)}, and are read as one.")
