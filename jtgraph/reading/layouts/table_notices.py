"""What a user is told about a table's columns, wherever another reading was possible."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from jtgraph.model.errors import column_option, counted, listed, notice, option
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import Kind, kind, present
from jtgraph.reading.layouts.guess_roles import Column
from jtgraph.reading.roles import TICK_BOX, Role

_LEFT_OUT = {
    "measurement": ("measurements", "bins", "cuts it into ranges"),
    "text": ("free text or too many values", "category", "makes an item of each value"),
    "date": ("dates", "category", "makes an item of each value"),
    "total": ("the totals of the rows", "quantity", "keeps it"),
}


def mention_choices(source: str, columns: Mapping[int, Column], judged: Mapping[int, Role]) -> None:
    """Say what was chosen wherever another reading was possible."""
    groups: dict[str, list[Column]] = defaultdict(list)
    for index, role in judged.items():
        groups[role.name].append(columns[index])
    abundances = _abundances(groups)
    for reason, (what, other, effect) in _LEFT_OUT.items():
        advice = f"{effect}, and the role skip leaves it out without this notice"
        advice += abundances if reason == "measurement" else ""
        _mention(f"{source}: left out", groups[reason], f"holding {what}", other, advice)
    if groups["unknown"]:
        names = listed(column.name for column in groups["unknown"])
        notice(f"{source}: left out {names}, since the catalogue's rows were not counted by it.")
    _mention(
        f"{source}: read",
        groups["quantity"],
        "as quantities, present when above 0",
        "category",
        "gives an item a value",
    )
    numeric = [column for column in groups["category"] if column.numeric]
    effect = "makes any above 0 present" + ("" if groups["measurement"] else abundances)
    _mention(f"{source}: read the numbers in", numeric, "as categories", "quantity", effect)
    mixed = [c for c in groups["category"] if not c.numeric and _nearly(c)]
    _mention(f"{source}: read", mixed, "as categories, for a few stray words", "flag", "reads those as absent")
    many = [column for column in groups["category"] if len(column.filled) > th.MANY_CATEGORIES]
    _mention(f"{source}: read", many, f"as over {th.MANY_CATEGORIES} categories", "skip", "leaves it out")
    _mention(f"{source}: read", groups["list"], "as lists of several values", "category", "keeps each cell whole")


def _abundances(groups: Mapping[str, list[Column]]) -> str:
    """Return advice for a table of quantities whose commonest items are never 0, and so look like something else."""
    odd = [c for c in groups["measurement"] + groups["category"] if c.numeric and min(c.amounts) >= 0]
    with_zeros = len(groups["quantity"]) + sum(column.zeros >= th.MANY_ZEROS * column.rows for column in odd)
    if not odd or with_zeros < max(2, len(odd) / 3):
        return ""
    others = sum(len(own) for role, own in groups.items() if role not in ("quantity", "flag", "id")) - len(odd)
    roles = dict.fromkeys([column.name for column in odd[:8]] if others else ["*"], "quantity")
    return f". If these are quantities like the other columns, pass {option('columns', roles)}"


def _nearly(column: Column) -> bool:
    """Whether most cells are flags or numbers, in words or digits rather than as letters that may be codes."""
    usual = sum(
        n for cell, n in column.filled.items() if present(cell) is not None and cell.casefold() not in column.letters
    )
    return th.MAINLY * column.held <= usual < column.held


def _mention(start: str, columns: list[Column], how: str, role: str, effect: str) -> None:
    if columns:
        names = listed(column.name for column in columns)
        notice(f"{start} {names}, {how}. {column_option(columns[0].name, role)} {effect}.")


def mention_gaps(source: str, columns: Mapping[int, Column], roles: Mapping[int, Role]) -> None:
    gaps, words = {}, []
    for index, column in columns.items():
        role = roles[index].name
        if role == "category" and roles[index] != TICK_BOX:
            gaps[index] = column.rows - sum(column.counts[cell] for cell in column.categories)
            words += [f"{column.name}={cell}" for cell in column.categories if kind(cell) is Kind.MISSING]
        elif role in ("flag", "quantity", "cuts") and not column.ticked:
            gaps[index] = column.rows - column.held
    if names := [columns[index].name for index, count in gaps.items() if count]:
        notice(f"{source}: {counted(sum(gaps.values()), 'missing cell')} read as absent, in {listed(names)}.")
    if words:
        advice = option("blank", [words[0].rpartition("=")[2]])
        notice(f"{source}: kept {listed(words)} as written. Where that means a missing value, pass {advice}.")


def mention_namesakes(source: str, names: Iterable[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        notice(f"{source}: several columns are named {listed(twice)}, and are read as one.")
