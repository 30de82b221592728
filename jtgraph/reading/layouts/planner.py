"""Making the plan for reading a grid: its header, then its layout, then its columns' roles."""

from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Self

from jtgraph.model.errors import InputError, OptionError, notice, option, quoted
from jtgraph.reading import thresholds as th
from jtgraph.reading.cells import is_comment, present
from jtgraph.reading.grid import MAX_COLUMNS, Grid
from jtgraph.reading.layouts.guess_baskets import padding_word, settle_baskets
from jtgraph.reading.layouts.guess_header import find_header
from jtgraph.reading.layouts.guess_layout import choose_layout
from jtgraph.reading.layouts.guess_long import Candidates, take_ratings
from jtgraph.reading.layouts.header_signs import Signs
from jtgraph.reading.layouts.long_roles import settle_long
from jtgraph.reading.layouts.preview import ReadPlan, Sample, column_names, take_options, take_sample
from jtgraph.reading.layouts.read_rows import count_notes
from jtgraph.reading.layouts.table_rules import TableRules
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.reshaping import transposed, without_last_cells
from jtgraph.reading.roles import TABLE_ROLES
from jtgraph.reading.weights import split_factor


@dataclass(frozen=True)
class Planner:
    """Guesses whatever the options leave open. `further.plan` takes the same steps by a catalogue's reading."""

    request: ReadOptions

    def make_plan(self, grid: Grid) -> tuple[Grid, ReadPlan]:
        """Return the grid, with the blocks that were looked at put back, and the plan for reading it."""
        grid = self.reshaped(grid)
        if self.given_layout(grid) == grid.layout == "table" and (grid.names is not None or grid.headless):
            return self._plain_table(grid)
        sample, grid = take_sample(grid)
        return grid, self.from_sample(grid, sample)

    def reshaped(self, grid: Grid, usual_weight: str = "") -> Grid:
        if self.request.transpose and not grid.transposed:
            grid = transposed(grid, self.request.known)
        weight = self.request.weight or usual_weight
        if split_factor(weight)[0] == "last" and (grid.names is None or grid.layout == "baskets"):
            grid = without_last_cells(grid, optional=self.request.weight is None)
        return grid

    def given_layout(self, grid: Grid) -> str | None:
        """Return the layout that the options or the format state, if any."""
        request = self.request
        return request.layout or (None if request.item is not None or request.only else grid.layout)

    def from_sample(self, grid: Grid, sample: Sample) -> ReadPlan:
        if grid.names is None and self.given_layout(grid) != "baskets" and sample.has_short_lines():
            grid, sample = replace(grid, padded=True), replace(sample, lengths=[max(sample.lengths)] * len(sample))
        plan, body = self._with_header(grid, sample)
        padding = self.padding(grid, body) if self.given_layout(grid) in (None, "baskets") else ""
        plan.sample = unpadded = body.trimmed(padding)
        plan.layout = self.request.layout or self.layout(grid, plan, unpadded)
        planner = self.with_known_roles(grid, plan, unpadded)
        for column in plan.having("list"):
            plan.roles[column] = plan.roles[column].for_cells(body.counts(column))
        _check_roles(grid, plan)
        if plan.layout == "table":
            plan.sample = body
            planner.settle_table(plan, body)
        elif plan.layout == "long":
            plan.sample = body
            take_ratings(grid, body, plan)
            settle_long(grid, Candidates(body, plan, planner.request))
        else:
            planner.settle_baskets(grid, plan, unpadded)
            if padding and not plan.having("list"):
                plan.padding = padding
                notice(f"{grid.name}: {quoted(padding)} only fills up short rows, and is not read as an item.")
        return plan

    def signs(self, top: Sample) -> Signs:
        return Signs(top, self.request)

    def take_options(self, grid: Grid, plan: ReadPlan) -> None:
        take_options(grid, plan, self.request)

    def padding(self, grid: Grid, body: Sample) -> str:
        return padding_word(body)

    def layout(self, grid: Grid, plan: ReadPlan, body: Sample) -> str:
        return self.given_layout(grid) or choose_layout(grid, body, plan, self.request)

    def with_known_roles(self, grid: Grid, plan: ReadPlan, body: Sample) -> Self:
        """Give the plan any roles that need no guess, and return the planner for the rest."""
        return self

    def settle_baskets(self, grid: Grid, plan: ReadPlan, body: Sample) -> None:
        settle_baskets(grid, body, plan, self.request)

    def settle_table(self, plan: ReadPlan, body: Sample) -> None:
        if not plan.headed:
            del plan.names[body.usual_length :]
        # Where a blank means no, some programs leave out the blanks at the end of a line.
        only_marks = False not in map(present, body.everywhere)
        plan.short_rows |= only_marks and not body.even and any(map(body.holds_flags, range(body.width)))
        plan.short_rows |= plan.role(len(plan.names) - 1) == "item"
        if len(body) < th.ROWS_TO_TELL_IDS or "*" in self.request.columns:
            return
        for column, cells in enumerate(body.values):
            if len(cells) > th.UNIQUE * len(body) and column not in plan.roles:
                plan.sampled[column] = cells

    def table_rules(self, source: str) -> TableRules:
        return TableRules(source, self.request)

    def _plain_table(self, grid: Grid) -> tuple[Grid, ReadPlan]:
        """A source that is a table by its type leaves nothing to detect."""
        first = list(islice(grid.blocks, 1))
        width = int(first[0].lengths.max(initial=0)) if first else 0
        names = list(map(str, range(width))) if grid.names is None else column_names(grid.names)
        plan = ReadPlan(names, grid.names is not None, layout="table")
        self.take_options(grid, plan)
        return replace(grid, blocks=chain(first, grid.blocks)), plan

    def _with_header(self, grid: Grid, sample: Sample) -> tuple[ReadPlan, Sample]:
        """Return a plan that knows the columns, and the rows below the header."""
        # Padding would make baskets look like a table, and their first row like its header.
        top = sample.first(2 * th.TELLING_LINES)
        header = find_header(grid, self.signs(top.trimmed(padding_word(top.body(1)))))
        body = sample.body(header.start)
        commented = header.names is None and header.start > 0 and is_comment(sample.body(0).rows[0][0])
        body = body.without_comments() if commented else body
        if header.names is not None:
            names = column_names(header.names)
            body = _without_margins(sample, body, header.names) if grid.names is None else body
        elif body.rows:
            names = [str(column) for column in range(max(body.width, min(body.usual_length, MAX_COLUMNS)))]
        else:
            raise InputError(f"{grid.name} holds no items. Check that it is the right data.")
        plan = ReadPlan(names, header.names is not None, header.start, short_rows=grid.padded, commented=commented)
        plan.subheadings, plan.sample = list(header.further), body
        self.take_options(grid, plan)
        return plan, body


def _without_margins(sample: Sample, body: Sample, header: list[str]) -> Sample:
    """Return the rows without repeats of the header and notes below the data, which would mislead."""
    notes = count_notes(sample.rows, len(header)) if sample.whole else 0
    return body.first(len(body) - notes).without(header)


def _check_roles(grid: Grid, plan: ReadPlan) -> None:
    wrong = [] if plan.layout == "table" else plan.having(*TABLE_ROLES)
    if plan.layout == "baskets":
        wrong += plan.having("quantity")
    if wrong:
        raise OptionError(
            f"{quoted(str(plan.roles[wrong[0]]))} is a role for the columns of a table, but {grid.name} is read as "
            f"{plan.layout}. Pass {option('layout', 'table')}, or use item, list or skip."
        )
