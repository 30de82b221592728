"""What every view of the explorer reads from its address: the rows, the chosen item, and the question."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from werkzeug.datastructures import MultiDict

from jtgraph.model.errors import counted
from jtgraph.querying.suggestions import Suggestion
from jtgraph.views.html import render_macros
from jtgraph.views.text import printable
from jtgraph.web.loaded import Loaded, OpenPart
from jtgraph.web.replies import Chances, Query, Reply, ranked
from jtgraph.web.shelf import Shelf

V = TypeVar("V", bound="View")


@dataclass(frozen=True)
class View:
    """What all the explorer's pages share.

    An address may be older than the catalogue. An item, family or round that it no longer has is dropped, and
    `problems` says so.
    """

    TEMPLATE: ClassVar[str]
    REGIONS: ClassVar[tuple[str, ...]]
    """The template's macros, each of which fills the element that has its name as id."""

    shelf: Shelf
    catalogues: Sequence[str]
    loaded: Loaded
    address: "MultiDict[str, str]"
    problems: list[str]

    def seen_as(self, kind: type[V]) -> V:
        """Return another view of the same address and revision."""
        return kind(self.shelf, self.catalogues, self.loaded, self.address, [])

    @property
    def subject(self) -> str:
        """A short text that tells these rows, at this revision, from all others."""
        return hashlib.sha256(ascii((self.loaded.name, self.segment, self.loaded.version)).encode()).hexdigest()[:16]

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
    def named_item(self) -> str | None:
        """The chosen item, value or column."""
        return self._named("item", self.loaded.items, "item")

    @property
    def item(self) -> str | None:
        """What the map and the tree draw for it: a variable in place of its value."""
        return None if self.named_item is None else self.loaded.whole.domain.locate(self.named_item)[0]

    def are_rivals(self, item: str, other: str) -> bool:
        """Say whether two items are different values of one column."""
        whole = self.loaded.whole
        # An unknown cell may hide any value.
        unknown = item in whole.blanks.items or other in whole.blanks.items
        return item != other and whole.columns.share(item, other) and not unknown

    def ruling_out(self, item: str) -> str | None:
        """Return the other value of the item's column that is marked as present, if one is."""
        return next((other for other in self.query.present if self.are_rivals(item, other)), None)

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

    @property
    def clash(self) -> tuple[str, str] | None:
        """Two values of one column that are both marked as present."""
        return next(((item, rival) for item in self.query.present if (rival := self.ruling_out(item))), None)

    @cached_property
    def chances(self) -> Chances:
        """What the marks make of the other items. There are none for a formula, or for marks that no row fits."""
        query, reply = self.query, self.reply
        if reply is None or reply.problem or reply.impossible or query.where or query.given:
            return Chances()
        return self.rows.chances(query)

    @property
    def moves(self) -> list[Suggestion]:
        return ranked(self.chances.of.values(), self.address.get("order", "change"))

    def most(self, key: str, default: int) -> int:
        """Return how many lines of a list to show."""
        return max(1, self.address.get(key, default, type=int))

    def regions(self) -> dict[str, str]:
        """Return HTML by the id of the element that it fills."""
        return render_macros(self.TEMPLATE, self.REGIONS, self)

    def controls(self) -> dict[str, Any]:
        """Return the page's title, and the options and values of its lists."""
        names = [(name, self.loaded.title if name == self.loaded.name else name) for name in self.catalogues]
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
