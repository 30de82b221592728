"""From the page's address to what it shows."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from werkzeug.datastructures import MultiDict

from jtgraph.model.errors import NotFoundError, counted
from jtgraph.views.escapes import printable
from jtgraph.views.explorer.plot import Plot, score_plot
from jtgraph.views.explorer.replies import Query, Reply
from jtgraph.views.explorer.shelf import Loaded
from jtgraph.views.folding import Folded, fold
from jtgraph.views.outline import TOP
from jtgraph.views.picture.labels import typeset
from jtgraph.views.picture.svg import Marks, tree_svg
from jtgraph.views.selection import Selection
from jtgraph.views.web.templating import render_macros
from jtgraph.views.wording import round_change

_REGIONS = ("caption", "clique", "item", "terms", "answer", "scores", "segments", "links")
_CLIQUES_FOUND = 12


@dataclass(frozen=True)
class View:
    """An address may be older than the catalogue. What no longer fits is dropped, and `problems` says so."""

    loaded: Loaded
    address: "MultiDict[str, str]"
    problems: list[str]

    @cached_property
    def segment(self) -> str | None:
        return self._named("segment", self.loaded.segments)

    @cached_property
    def item(self) -> str | None:
        return self._named("item", self.loaded.items)

    @cached_property
    def selection(self) -> Selection:
        family, level = self.address.get("family", 1, type=int), self.address.get("round", type=int)
        try:
            return self.loaded.selection(self.segment, family, level)
        except NotFoundError as error:
            self.problems.append(str(error))
            return self.loaded.selection(self.segment, 1, None)

    @property
    def other_families(self) -> list[int]:
        """The ranks of those that link the item too."""
        this = self.selection.family.rank if self.selection.family else None
        linking = () if self.item is None else self.loaded.linking(self.segment, self.item)
        return [rank for rank in linking if rank != this]

    @cached_property
    def query(self) -> Query:
        present, absent = (
            tuple(self.loaded.items.get(item, item) for item in self.address.getlist(key)) for key in ("has", "not")
        )
        return Query(present, absent, self.address.get("where") or None, self.address.get("given") or None)

    @cached_property
    def reply(self) -> Reply | None:
        return None if self.query == Query() else self.loaded.reply(self.segment, self.query)

    @cached_property
    def lit(self) -> list[int]:
        return self.selection.outline.minimal_subtree(self.reply.items) if self.reply else []

    @cached_property
    def found(self) -> list[int]:
        return [] if self.item is None else self.selection.outline.holding([self.item])

    @cached_property
    def clique(self) -> int | None:
        """The address names items, so that the choice follows a clique as it grows over the rounds."""
        items = {self.loaded.items.get(item, item) for item in self.address.getlist("clique")}
        outline = self.selection.outline
        if not items:
            return None
        within = (i for i, node in enumerate(outline.nodes) if items.issuperset(node.table.items))
        return next(iter(outline.holding(items)), max(within, default=None))

    @property
    def limit(self) -> int:
        return max(1, self.address.get("limit", self.selection.glance, type=int))

    @property
    def unfolded(self) -> bool:
        return "limit" in self.address or "open" in self.address

    @cached_property
    def folded(self) -> Folded:
        outline = self.selection.outline
        opened = [node for node in self.address.getlist("open", type=int) if TOP <= node < len(outline.nodes)]
        folded = fold(outline, self.limit, [*self.found[:_CLIQUES_FOUND], *self.lit], opened)
        # Last, so that clicking a clique moves no other.
        return folded if self.clique is None else folded.reaching(self.clique)

    @property
    def plot(self) -> Plot:
        return score_plot(self.selection.overview.figures)

    def regions(self) -> dict[str, str]:
        """HTML, by the id of the element that it fills."""
        marks: Marks = {
            "lit": set(self.lit),
            "found": set(self.found),
            "chosen": [] if self.clique is None else [self.clique],
        }
        return {"canvas": tree_svg(self.folded, marks), **render_macros("regions.html", _REGIONS, self)}

    def controls(self, catalogues: list[str]) -> dict[str, Any]:
        family = self.selection.family
        families = [(str(f.rank), f"{f.rank}: {counted(f.links, 'link')}") for f in self.selection.overview.figures]
        segments = [(s.name, f"{s.name} ({counted(s.rows, 'row')})") for s in self.loaded.profiles]
        choices = {
            "catalogue": _choice([(name, name) for name in catalogues], self.loaded.name),
            "segment": _choice([("", "All rows"), *segments] if segments else [], self.segment or ""),
            "family": _choice(families, str(family.rank) if family else ""),
        }
        return {"title": printable(self.selection.name), "choices": choices, "round": self._slider()}

    def _slider(self) -> dict[str, object] | None:
        if self.selection.family is None:
            return None
        now, rounds = self.selection.family.rounds[-1], self.selection.rounds
        first, last = rounds[0].level, rounds[-1].level
        label = f"Round {now.level} of {last}: {typeset(round_change(now))}"
        # Levels may have gaps, and the handle must not jump back over one.
        value = min(max(self.address.get("round", last, type=int), first), last)
        return {"first": first, "last": last, "value": value, "label": label}

    def _named(self, key: str, known: Mapping[str, str]) -> str | None:
        spelling = self.address.get(key)
        if spelling and spelling not in known:
            self.problems.append(f'catalogue "{self.loaded.name}" has no {key} "{spelling}".')
        return known.get(spelling) if spelling else None


def _choice(options: list[tuple[str, str]], value: str) -> dict[str, object]:
    return {"options": [[printable(key), printable(label)] for key, label in options], "value": printable(value)}
