"""What a table's cells mean, once all of them are known: each column's role, and the items of each of its texts."""

from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from jtgraph.model.dataset import clean
from jtgraph.model.errors import InputError, column_option, listed, notice, quoted
from jtgraph.reading.cells import present, split
from jtgraph.reading.grid import Grid
from jtgraph.reading.layouts.guess_roles import Column, Roles, ends_in_sums, even_cuts
from jtgraph.reading.layouts.keys import without_points
from jtgraph.reading.layouts.preview import ReadPlan
from jtgraph.reading.layouts.table_notices import mention_choices
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import BASKET, BASKET_AND_LABEL, ITEM, ITEM_ROLES, ROLES, SKIP, TICK_BOX, Role

DEFAULT_BINS = 4


@dataclass(frozen=True)
class TableRules:
    """The rules for a first file. Those of `further.table` follow a catalogue's reading."""

    source: str
    request: ReadOptions

    def earlier_roles(self, plan: ReadPlan) -> dict[int, Role]:
        return earlier_roles(plan, self.request.settled or {})

    def roles(self, grid: Grid, plan: ReadPlan, columns: dict[int, Column]) -> dict[int, Role]:
        """Return each column's role: by the options, earlier rows, what the format declares, and last its values."""
        columns = columns | {index: Column(plan.name(index), counts) for index, counts in plan.sampled.items()}
        judge = Roles(columns, self.request, plan.headed, plan.sample is not None and ends_in_sums(plan.sample))
        declared = {} if "*" in self.request.columns else grid.roles
        # Records may have brought further columns since the plan was made.
        roles = self.earlier_roles(plan) | plan.roles
        guessed = {}
        for index in sorted(columns.keys() - roles.keys()):
            if role := self.known_role(columns[index], declared.get(index)):
                roles[index] = role
            else:
                guessed[index] = self.guess(judge, index)
        if self.request.settled is None and ("*" not in self.request.columns or not self.request.is_first):
            mention_choices(self.source, columns, guessed)
        return roles | {index: role if role.name in ROLES else SKIP for index, role in guessed.items()}

    def known_role(self, column: Column, declared: Role | None) -> Role | None:
        return declared

    def guess(self, judge: Roles, index: int) -> Role:
        return judge.of(index)

    def earlier_role(self, column: Column) -> Role:
        return (self.request.settled or {}).get(column.name, SKIP)

    def completed(self, column: Column, role: Role) -> Role:
        """Return the role with its cuts or separator filled in, so that it reads other rows in the same way."""
        if role.name != "bins":
            return role.for_cells(column.filled)
        earlier = self.earlier_role(column)
        if earlier.name == "cuts" and len(earlier.spans) <= int(role.argument or len(earlier.spans)):
            return earlier
        if cuts := even_cuts(column.amounts, int(role.argument or DEFAULT_BINS)):
            return Role.cut_at(cuts)
        raise InputError(
            f"the column {quoted(column.name)} holds no numbers to cut into bins. "
            f"Use {column_option(column.name, 'category')}."
        )

    def known_values(self, column: Column, role: Role) -> Collection[str]:
        """Return the cells that are known to make items as they are written."""
        return ()

    def meanings(self, column: Column, role: Role) -> tuple[dict[str, list[str]], list[str]]:
        """Return the items for each text, and the items that the column has even if no row holds them."""
        if role.name in ("flag", "quantity"):
            return {cell: [column.name] for cell in column.filled if present(cell) or column.is_tick(cell)}, [
                column.name
            ]
        if role.name == "cuts":
            names = bins(column.name, role)
            spans = {span: [own] for span, own in zip(role.spans, names, strict=True)}
            return spans | {cell: [names[bisect_right(role.cuts, n)]] for cell, n in column.numbers.items()}, names
        return self._values(column, role) if role.name in ITEM_ROLES else {}, []

    def _values(self, column: Column, role: Role) -> dict[str, list[str]]:
        known, prefix = self.known_values(column, role), "" if role == ITEM else f"{column.name}="
        cells = list(dict.fromkeys([*column.values(role), *(cell for cell in column.counts if cell in known)]))
        if role.name == "list":
            parts = {cell: filter(None, map(clean, split(cell, role.separator))) for cell in cells}
            return {cell: [prefix + part for part in own] for cell, own in parts.items()}
        spelled = zip(cells, without_points(cells), strict=True)
        noes: dict[str, list[str]] = {cell: [] for cell in column.filled if role == TICK_BOX and present(cell) is False}
        return noes | {cell: [prefix + (cell if cell in known else plain)] for cell, plain in spelled}

    def check_strays(self, column: Column, role: Role, strays: list[str]) -> None:
        """Mention the values that the role has no meaning for, which are read as absent; or refuse them."""
        found = f"{self.source}: the column {quoted(column.name)} holds {listed(strays, 3)}"
        advice = f"{column_option(column.name, 'category')} makes an item of each value."
        if self.request.settled is not None and len(strays) == len(column.filled):
            raise InputError(f"{found}, but was read as {role} in another part of the data. {advice}")
        notice(f"{found} among its flags or numbers, which is read as absent. {advice}")


def bins(column: str, role: Role) -> list[str]:
    return [f"{column}={span}" for span in role.spans]


def earlier_roles(plan: ReadPlan, columns: Mapping[str, Role]) -> dict[int, Role]:
    """Return the roles of earlier rows by this file's columns. Labels and weights come from the options alone."""
    plain = {Role("by"): SKIP, Role("weight"): SKIP, BASKET_AND_LABEL: BASKET}
    return {c: plain.get(columns[name], columns[name]) for c, name in enumerate(plan.names) if name in columns}
