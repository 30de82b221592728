"""How a grid will be read."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from jtgraph.model.dataset import clean
from jtgraph.model.errors import InputError, OptionError, did_you_mean, listed, quoted
from jtgraph.reading.grid import Grid
from jtgraph.reading.request import Request


@dataclass
class Plan:
    names: list[str]
    """The columns. With no header they are 0, 1, and so on."""
    headed: bool
    start: int = 0
    """How many rows come before the data."""
    layout: str = ""
    roles: dict[int, str] = field(default_factory=dict)
    """A role, with any argument after a colon. A table's other columns are judged once all their values are known."""
    padding: str = ""
    """A word that fills up short baskets."""
    whole_numbers: bool = False
    """Whether 7.0 is the item 7."""
    short_rows: bool = False
    """Whether a row may have fewer cells than there are columns."""
    fill_down: bool = False
    """Whether a basket's key stands on its first line alone."""
    sampled: dict[int, Counter[str]] = field(default_factory=dict)
    """A table's columns that are judged on these first values and not kept, since nearly every row has a new one."""

    def having(self, *roles: str) -> list[int]:
        return sorted(column for column, role in self.roles.items() if role.partition(":")[0] in roles)

    def name(self, column: int) -> str:
        return self.names[column] if column < len(self.names) else str(column)

    def listed(self, columns: list[int], most: int = 4) -> str:
        return listed(map(self.name, columns), most)


def column_names(cells: list[str]) -> list[str]:
    return [clean(cell) or f"Unnamed: {column}" for column, cell in enumerate(cells)]


def is_unnamed(name: str) -> bool:
    return name.startswith("Unnamed: ")


def asked_roles(grid: Grid, plan: Plan, request: Request) -> dict[int, str]:
    """The roles that the options give."""
    roles = _settled_roles(grid, plan, request.settled or {})
    roles |= {_find(grid, plan, name): role for name, role in request.columns.items() if name != "*"}
    special = {_find(grid, plan, name): "basket" for name in request.basket}
    for name, role in ((request.item, "item"), (request.by, "by")):
        if name is None or (role == "by" and request.by_optional and not _matches(plan, name)):
            continue
        column = _find(grid, plan, name)
        if (role == "item" and column in special) or special.get(column) == "item":
            raise OptionError(f"the column {quoted(name)} is given two uses. Name a different column for each.")
        # A column may be part of a basket's key and its label too.
        special[column] = "basket:by" if column in special else role
    lists = {
        column: role for column, role in roles.items() if role.startswith("list") and special.get(column) == "item"
    }
    return roles | special | lists


def _settled_roles(grid: Grid, plan: Plan, settled: Mapping[str, str]) -> dict[int, str]:
    """Those of an earlier part of the same data, whose header this part must share."""
    roles = {column: settled[name] for column, name in enumerate(plan.names) if name in settled}
    if settled and not roles and plan.headed and grid.names is None:
        raise InputError(
            f"{grid.name} does not start with the header of the first file, {listed(settled)}. Give every file one."
        )
    for name, role in settled.items():
        if role.partition(":")[0] in ("basket", "list"):
            _find(grid, plan, name)
    return roles


def _matches(plan: Plan, name: str) -> list[int]:
    exact = [column for column, own in enumerate(plan.names) if own == clean(name)]
    return exact or [column for column, own in enumerate(plan.names) if own.casefold() == clean(name).casefold()]


def _find(grid: Grid, plan: Plan, name: str) -> int:
    matches = _matches(plan, name)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f"{grid.name} has {len(matches)} columns named {quoted(name)}. Rename all but one.")
    if not plan.headed:
        raise InputError(
            f"{grid.name} has no column {quoted(name)}: it has no header, so its columns are 0 to "
            f"{len(plan.names) - 1}. If its first line is a header, pass --header."
        )
    raise InputError(
        f"{grid.name} has no column {quoted(name)}. Its columns are {listed(plan.names, 12)}."
        + did_you_mean(name, plan.names)
    )
