"""From the explorer's address to what it shows: the overview and its findings, or a comparison."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from markupsafe import Markup
from werkzeug.datastructures import MultiDict

from jtgraph.model.errors import NotFoundError, counted
from jtgraph.model.source import derived
from jtgraph.patterns.results import Comparison, Findings, Pattern, Rule
from jtgraph.querying.suggestions import Suggestion
from jtgraph.views.html import render_macros
from jtgraph.views.map_layout import MapLayout, Part
from jtgraph.views.map_svg import Highlights, map_caption, map_svg
from jtgraph.views.text import printable
from jtgraph.views.themes import Themes
from jtgraph.web.loaded import Loaded, OpenPart, find_catalogue
from jtgraph.web.replies import Query, Reply, ranked
from jtgraph.web.shelf import Shelf

_MOVERS = 24
_SORTS = {
    "patterns": ("evidence", "lift", "count"),
    "repel": ("evidence", "lift", "count"),
    "rules": ("evidence", "confidence", "lift", "count"),
}


@dataclass(frozen=True)
class View:
    """What all the explorer's pages share.

    An address may be older than the catalogue. What no longer fits is dropped, and `problems` says so.
    """

    TEMPLATE: ClassVar[str]
    REGIONS: ClassVar[tuple[str, ...]]
    """The template's macros, each of which fills the element that has its name as id."""

    shelf: Shelf
    loaded: Loaded
    address: "MultiDict[str, str]"
    problems: list[str]

    @cached_property
    def segment(self) -> str | None:
        return self._named("segment", self.loaded.segments)

    @property
    def rows(self) -> OpenPart:
        return self.loaded.rows(self.segment)

    @property
    def narrow(self) -> bool:
        """Whether the page is as narrow as a phone's."""
        return "narrow" in self.address

    @cached_property
    def item(self) -> str | None:
        """The chosen item or column. A column's value stands for the column."""
        return self._axis("item")

    @cached_property
    def light(self) -> tuple[str, ...]:
        """The items of the chosen finding."""
        known = self.loaded.items
        return tuple(known[spelling] for spelling in self.address.getlist("light") if spelling in known)

    @cached_property
    def query(self) -> Query:
        present, absent = (
            tuple(self.loaded.items.get(item, item) for item in self.address.getlist(key)) for key in ("has", "not")
        )
        return Query(present, absent, self.address.get("where") or None, self.address.get("given") or None)

    @cached_property
    def reply(self) -> Reply | None:
        return None if self.query == Query() else self.rows.reply(self.query)

    @cached_property
    def chances(self) -> Mapping[str, Suggestion]:
        """What the marks make of the other items. There are none for a formula, or for marks that no row fits."""
        query, reply = self.query, self.reply
        if reply is None or reply.problem or reply.impossible or query.where or query.given:
            return {}
        return self.rows.chances(query.present, query.absent)

    @property
    def moves(self) -> list[Suggestion]:
        return ranked(self.chances.values(), self.address.get("order", "change"))

    def most(self, key: str, default: int) -> int:
        """Return how many lines of a list to show."""
        return max(1, self.address.get(key, default, type=int))

    def regions(self) -> dict[str, str]:
        """Return HTML by the id of the element that it fills."""
        return render_macros(self.TEMPLATE, self.REGIONS, self)

    def controls(self) -> dict[str, Any]:
        """Return the page's title, and the options and values of its lists."""
        names = [(name, self.loaded.title if name == self.loaded.name else name) for name in self.shelf.names()]
        choices = {
            "catalogue": choice(names, self.loaded.name),
            "segment": choice(self.segments_of(self.loaded), self.segment or ""),
        }
        title = self.loaded.title + ("" if self.segment is None else f"/{self.segment}")
        return {"title": printable(title), "choices": choices, "round": None}

    @staticmethod
    def segments_of(loaded: Loaded) -> list[tuple[str, str]]:
        """Return the options of a list of segments, of which a catalogue without segments has none."""
        segments = [(s.name, f"{s.name} ({counted(s.rows, 'row')})") for s in loaded.profiles]
        return [("", "All rows"), *segments] if segments else []

    def _axis(self, key: str) -> str | None:
        name = self._named(key, self.loaded.items, "item")
        return None if name is None else self.loaded.whole.domain.locate(name)[0]

    def _named(self, key: str, known: Mapping[str, str], noun: str = "segment", owner: str = "") -> str | None:
        spelling = self.address.get(key)
        if spelling and spelling not in known:
            self.problems.append(f'catalogue "{owner or self.loaded.name}" has no {noun} "{spelling}".')
        return known.get(spelling) if spelling else None


def choice(options: Sequence[tuple[str, str]], value: str) -> dict[str, object]:
    """Return a list's options and value, as the page's script takes them."""
    return {"options": [[printable(key), printable(label)] for key, label in options], "value": printable(value)}


class MapView(View):
    """The overview."""

    TEMPLATE = "overview.html"
    REGIONS = ("caption", "map", "key", "item", "terms", "answer", "segments")

    @property
    def themes(self) -> Themes:
        return self.rows.themes()

    @cached_property
    def highlights(self) -> Highlights:
        items = self.rows.base.items
        marks = dict.fromkeys(self.query.present, True) | dict.fromkeys(self.query.absent, False)
        marked = {item: held for item, held in marks.items() if item in items}
        movers = {chance.item for chance in ranked(self.chances.values(), "change")[:_MOVERS]}
        return Highlights(self.rows.base.domain.axes(self.light), self.item, marked, self.chances, movers)

    @cached_property
    def layout(self) -> MapLayout:
        page = self.address.get("page", 1, type=int)
        part = Part(self._axis("theme"), page, shape="phone" if self.narrow else "screen")
        layout, highlights = self.rows.layout(part), self.highlights
        wanted = [*highlights.lit, *filter(None, [self.item]), *self.rows.base.domain.axes(highlights.marked)]
        named = {spot.mark.name for card in layout.cards for spot in card.spots if spot.mark.label}
        # The map is laid out anew only for a name that it lacks.
        missing = tuple(sorted(set(wanted) - named))
        return self.rows.layout(replace(part, pinned=missing)) if missing else layout

    @property
    def caption(self) -> str:
        return map_caption(self.themes, self.layout)

    @property
    def svg(self) -> Markup:
        return Markup(map_svg(self.themes, self.layout, self.highlights))


class FindingsView(View):
    """The list of patterns or rules. It is asked for by itself, so that the map need not wait for it."""

    TEMPLATE = "regions.html"
    REGIONS = ("found",)

    @property
    def kind(self) -> str:
        return kind if (kind := self.address.get("list", "")) in _SORTS else "patterns"

    @property
    def sort(self) -> str:
        return sort if (sort := self.address.get("sort", "")) in _SORTS[self.kind] else "evidence"

    @property
    def findings(self) -> Findings[Pattern] | Findings[Rule]:
        return self.rows.findings(self.kind, self.sort)

    @cached_property
    def scope(self) -> tuple[str, set[str]]:
        """Words for the chosen item or the opened theme, and its items. Both are empty if there is neither."""
        if self.item is not None:
            words, axes = f"with {self.item}", [self.item]
        elif (member := self._axis("theme")) is not None:
            words, axes = "in this theme", list(self.rows.themes().theme_of[member].members)
        else:
            return "", set()
        return words, {item for axis in axes for item in self.rows.base.domain.states(axis) if item is not None}

    @cached_property
    def listed(self) -> list[tuple[Pattern | Rule, tuple[str, ...]]]:
        """The findings that pass the filters, each with its items."""
        words, within = self.address.get("filter", "").casefold().replace(",", " ").split(), self.scope[1]
        found: list[Pattern | Rule] = [*self.findings]
        pairs = ((f, f.items if isinstance(f, Pattern) else f.antecedent + f.consequent) for f in found)
        return [
            (finding, items)
            for finding, items in pairs
            if not (within and within.isdisjoint(items)) and all(w in " ".join(items).casefold() for w in words)
        ]

    def controls(self) -> dict[str, Any]:
        return {"list": self.kind, "choices": {"sort": choice([(s, f"By {s}") for s in _SORTS[self.kind]], self.sort)}}


@dataclass(frozen=True)
class ComparedPart:
    loaded: Loaded
    segment: str | None

    @property
    def rows(self) -> OpenPart:
        return self.loaded.rows(self.segment)

    @property
    def split(self) -> int | None:
        return next((s.split for s in self.loaded.profiles if s.name == self.segment), None)


class CompareView(View):
    """Two segments or catalogues, side by side."""

    TEMPLATE = "comparison.html"
    REGIONS = ("comparison",)

    @cached_property
    def sides(self) -> tuple[ComparedPart, ComparedPart] | None:
        """The two that the address names. By default two segments of one split, or else two catalogues."""
        first, names = ComparedPart(self.loaded, self.segment), self.shelf.names()
        if spelling := self.address.get("other"):
            try:
                other = self._open(find_catalogue(spelling, names))
                return first, ComparedPart(other, self._named("other-segment", other.segments, owner=other.name))
            except NotFoundError as error:
                self.problems.append(str(error))
        peers = [s.name for s in self.loaded.profiles if s.split == (first.split or 1) and s.rows]
        if len(peers) > 1:
            first = ComparedPart(self.loaded, self.segment or peers[0])
            return first, ComparedPart(self.loaded, next(name for name in peers if name != first.segment))
        others = [name for name in names if name != self.loaded.name]
        return (first, ComparedPart(self._open(others[0]), None)) if others else None

    def _open(self, name: str) -> Loaded:
        if name == self.loaded.name:
            return self.loaded
        return self.shelf.read(name, lambda revision: derived(revision, Loaded))

    @property
    def names(self) -> list[str]:
        """What to call the sides."""
        sides = self.sides or ()
        one = len({side.loaded.name for side in sides}) == 1
        parts = ([side.segment or "all rows"] if one else [side.loaded.title, side.segment] for side in sides)
        return ["/".join(filter(None, part)) for part in parts]

    @property
    def overlapping(self) -> bool:
        """Whether a row may be on both sides."""
        assert self.sides is not None
        first, second = self.sides
        return first.loaded is second.loaded and (first.split != second.split or first.segment == second.segment)

    @cached_property
    def comparison(self) -> Comparison:
        assert self.sides is not None
        return self.sides[0].rows.compared(self.sides[1].rows)
