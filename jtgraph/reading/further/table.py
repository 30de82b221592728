"""What the cells of a further table mean: what they meant in the catalogue's data, or else what its items show."""

from collections.abc import Collection
from dataclasses import dataclass

from jtgraph.model.errors import InputError, column_option, listed, notice, quoted
from jtgraph.reading.cells import Kind, kind, list_separator, numbering, split
from jtgraph.reading.further.recorded import Recorded
from jtgraph.reading.further.request import FurtherOptions
from jtgraph.reading.layouts.guess_roles import Column, Roles
from jtgraph.reading.layouts.preview import ReadPlan
from jtgraph.reading.layouts.table_rules import TableRules, earlier_roles
from jtgraph.reading.roles import ITEM, SKIP, Role


@dataclass(frozen=True)
class FurtherRules(TableRules):
    request: FurtherOptions

    def earlier_roles(self, plan: ReadPlan) -> dict[int, Role]:
        recorded = self.request.recorded
        columns = dict.fromkeys((name for name in recorded.unknown if not self.request.knows(name)), SKIP)
        if recorded.layout != "table":
            return earlier_roles(plan, columns)
        return dict.fromkeys(continuing(plan, recorded), ITEM) | earlier_roles(plan, columns | recorded.columns)

    def known_role(self, column: Column, declared: Role | None) -> Role | None:
        """Return the role that the catalogue's items show the column to have had, if any."""
        if self.request.group and self.request.recorded.layout == "table":
            # The record has every column that was counted, and the groups may list more.
            return None
        values, flag = self.request.known_values.get(column.name), column.name in self.request.known

        if not values:
            return declared or (Role("flag" if column.flags else "quantity") if flag else None)
        return Role("flag") if flag and column.flags else Role.of_spans(values) or _list_or_category(column, values)

    def guess(self, judge: Roles, index: int) -> Role:
        role = judge.of(index)
        if (
            self.request.group
            and self.request.counted
            and self.request.recorded.layout == "table"
            and role.name != "id"
        ):
            # Its group would hide that the item is new.
            return Role("unknown")
        # Whatever these rows hold, the catalogue's own were not counted by a new column of values.

        return role if role.name in ("flag", "quantity", "item", "id", "skip", "total", "empty") else Role("unknown")

    def earlier_role(self, column: Column) -> Role:
        return self.request.recorded.columns.get(column.name) or self.known_role(column, None) or SKIP

    def known_values(self, column: Column, role: Role) -> Collection[str]:
        return self.request.known if role == ITEM else self.request.known_values.get(column.name, ())

    def check_strays(self, column: Column, role: Role, strays: list[str]) -> None:
        request, name = self.request, column.name
        if not (new := [cell for cell in strays if cell not in request.recorded.strays.get(name, ())]):
            return
        found = f"{self.source}: the column {quoted(name)} holds {listed(new, 3)}"
        advice = f"If that is right, pass {column_option(name, str(role))}."
        if (
            request.counted
            and (request.knows(name) or name in request.recorded.columns)
            and name not in request.columns
        ):
            raise InputError(f"{found}, which would count as absent, since the catalogue reads it as {role}. {advice}")
        notice(f"{found} among its flags or numbers, which is read as absent. {advice}")


def _list_or_category(column: Column, values: Collection[str]) -> Role:
    new = [cell for cell in column.filled if cell not in values and kind(cell) is Kind.TEXT]
    separator = list_separator(new, expected=True)
    if separator is not None and any(part.strip() in values for cell in new for part in split(cell, separator)):
        return Role("list", separator)
    return Role("category")


def continuing(plan: ReadPlan, recorded: Recorded) -> list[int]:
    """Return the columns that are numbered as the recorded columns of items are, such as `DX11` after `DX10`."""
    patterns = {parts[0] for name in recorded.having("item") if (parts := numbering(name))}
    return [c for c, name in enumerate(plan.names) if patterns and (own := numbering(name)) and own[0] in patterns]
