"""The explorer's page of the junction tree: which cliques an address unfolds and lights, and the plot of scores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from jtgraph.model.errors import NotFoundError, counted
from jtgraph.model.snapshot import Figures
from jtgraph.views.answers import round_change
from jtgraph.views.outline import TOP, Collapsed, collapse
from jtgraph.views.picture import strongest, text_width, typeset
from jtgraph.views.selection import Selection, families_linking
from jtgraph.views.svg import Marks, tree_svg
from jtgraph.web.explorer import View, choice

_CLIQUES_FOUND = 12
# The frame of the plot of scores.
_TOP, _BOTTOM, _RIGHT = 10, 106, 326
_MOST_NAMED = 12


@dataclass(frozen=True)
class Point:
    rank: int
    score: float
    x: float
    y: float
    named: bool


@dataclass(frozen=True)
class Tick:
    text: str
    y: float


@dataclass(frozen=True)
class Plot:
    left: float
    points: list[Point]
    ticks: list[Tick]
    radius: float


def score_plot(families: Sequence[Figures]) -> Plot:
    """Return the points and ticks of a plot of the families' scores."""
    low, high = min(family.score for family in families), max(family.score for family in families)

    def y(score: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * ((score - low) / (high - low) if high > low else 0.5), 1)

    digits = 0 if high - low > 10 else 1
    ticks = [Tick(f"{score:,.{digits}f}", y(score)) for score in sorted({low, (low + high) / 2, high})]
    left = round(max(text_width(tick.text, 11) for tick in ticks)) + 6
    step = (_RIGHT - left - 10) / max(1, len(families) - 1)
    every = math.ceil(len(families) / _MOST_NAMED)
    points = [
        Point(family.rank, family.score, round(left + 10 + i * step, 1), y(family.score), i % every == 0)
        for i, family in enumerate(families)
    ]
    return Plot(left, points, ticks, 3.5 if every == 1 else 1.5)


class TreeView(View):
    TEMPLATE = "tree.html"
    REGIONS = ("caption", "clique", "item", "terms", "answer", "scores", "segments", "links")

    @cached_property
    def selection(self) -> Selection:
        family, level = self.address.get("family", 1, type=int), self.address.get("round", type=int)
        try:
            return self.rows.selection(family, level)
        except NotFoundError as error:
            self.problems.append(str(error))
            return self.rows.selection(1, None)

    @property
    def other_families(self) -> list[int]:
        """The ranks of those that link the item too."""
        this = self.selection.family.rank if self.selection.family else None
        linking = () if self.item is None else families_linking(self.rows.source, self.rows.base, self.item)
        return [rank for rank in linking if rank != this]

    @cached_property
    def lit(self) -> list[int]:
        """The minimal subtree of the chosen finding, or else of the query."""
        items = self.light or (self.reply.items if self.reply else ())
        return self.selection.outline.minimal_subtree(self.rows.base.domain.axes(items))

    @cached_property
    def found(self) -> list[int]:
        return [] if self.item is None else self.selection.outline.holding([self.item])

    @cached_property
    def clique(self) -> int | None:
        """The chosen clique. The address names its items, so that the choice follows it as it grows by rounds."""
        items = {self.loaded.items.get(item, item) for item in self.address.getlist("clique")}
        outline = self.selection.outline
        if not items:
            return None
        within = (i for i, node in enumerate(outline.nodes) if items.issuperset(node.table.items))
        return next(iter(outline.holding(items)), max(within, default=None))

    @property
    def limit(self) -> int:
        return self.most("limit", self.selection.glance)

    @property
    def unfolded(self) -> bool:
        return "limit" in self.address or "open" in self.address

    @cached_property
    def collapsed(self) -> Collapsed:
        outline = self.selection.outline
        opened = [node for node in self.address.getlist("open", type=int) if TOP <= node < len(outline.nodes)]
        pinned = [*strongest(outline, self.limit).shown, *self.found[:_CLIQUES_FOUND], *self.lit]
        collapsed = collapse(outline, 0, pinned, opened)
        # Last, so that clicking a clique moves no other.
        return collapsed if self.clique is None else collapsed.reaching(self.clique)

    @property
    def plot(self) -> Plot:
        return score_plot(self.selection.overview.figures)

    def regions(self) -> dict[str, str]:
        marks: Marks = {
            "lit": set(self.lit),
            "found": set(self.found),
            "chosen": [] if self.clique is None else [self.clique],
        }
        return {"canvas": tree_svg(self.collapsed, marks, indented=self.narrow), **super().regions()}

    def controls(self) -> dict[str, Any]:
        family, controls = self.selection.family, super().controls()
        families = [(str(f.rank), f"{f.rank}: {counted(f.links, 'link')}") for f in self.selection.overview.figures]
        controls["choices"]["family"] = choice(families, str(family.rank) if family else "")
        return controls | {"round": self._slider()}

    def _slider(self) -> dict[str, object] | None:
        if self.selection.family is None:
            return None
        now, rounds = self.selection.family.rounds[-1], self.selection.rounds
        first, last = rounds[0].level, rounds[-1].level
        label = f"Round {now.level} of {last}: {typeset(round_change(now))}"
        # Levels may have gaps, and the handle must not jump back over one.
        value = min(max(self.address.get("round", last, type=int), first), last)
        return {"first": first, "last": last, "value": value, "label": label}
