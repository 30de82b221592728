"""The explorer's patterns, rules and drivers. Each list is what its command gives for the same items."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

from jtgraph.model.errors import LimitError, OptionError, QueryError, listed
from jtgraph.patterns.driver_results import Drivers
from jtgraph.patterns.listing import Findings
from jtgraph.patterns.results import Pattern, Rule
from jtgraph.views.page_words import for_a_page
from jtgraph.web.explorer import View, choice
from jtgraph.web.loaded import FindingsRequest

_SORTS = {
    "patterns": ("evidence", "lift", "count"),
    "repel": ("evidence", "lift", "count"),
    "rules": ("evidence", "confidence", "lift", "count"),
}
_SHOWN_AT_FIRST = 12


class FindingsView(View):
    """It is asked for by itself, so that the map need not wait for it."""

    TEMPLATE = "regions.html"
    REGIONS = ("found", "drivers")

    @property
    def kind(self) -> str:
        return kind if (kind := self.address.get("list", "")) in _SORTS else "patterns"

    @property
    def sort(self) -> str:
        return sort if (sort := self.address.get("sort", "")) in _SORTS[self.kind] else "evidence"

    @property
    def limit(self) -> int:
        return self.most("findings", _SHOWN_AT_FIRST)

    @cached_property
    def _chosen(self) -> tuple[str, frozenset[str]] | None:
        """Words for the chosen item, value or column, or else the opened theme, and its items."""
        if (name := self.named_item) is not None:
            return f"with {name}", self._items_of([name])
        if (member := self._axis("theme")) is not None:
            return "in this theme", self._items_of(self.rows.themes().theme_of[member].members)
        return None

    @cached_property
    def _filters(self) -> dict[str, frozenset[str]]:
        """Each name or word of the filter, with the items that it fits."""
        found = {}
        for term in self.address.get("filter", "").split(","):
            whole = self._named_exactly(term.strip())
            if whole:
                found[term.strip()] = whole
                continue
            for word in term.split():
                found[word] = self._named_exactly(word) or self._holding(word)
        return found

    def _items_of(self, names: Collection[str]) -> frozenset[str]:
        """Return the items that some items and variables stand for."""
        base, items = self.rows.base, set[str]()
        for name in names:
            items.update([name] if name in base.items else base.columns.values[name])
        return frozenset(items)

    def _named_exactly(self, text: str) -> frozenset[str]:
        wanted = text.casefold()
        return self._items_of([name for spelling, name in self.loaded.items.items() if spelling.casefold() == wanted])

    def _holding(self, word: str) -> frozenset[str]:
        """Return the items whose name holds a word. One such as `type=` names a column, and must begin the name."""
        wanted, spellings = word.casefold(), self.loaded.items.items()
        fitting = [(spelling.casefold(), name) for spelling, name in spellings if wanted in spelling.casefold()]
        if "=" in wanted[1:]:
            fitting = [(folded, name) for folded, name in fitting if f" {wanted}" in f" {folded}"]
        return frozenset(name for _, name in fitting if name in self.rows.base.items)

    @property
    def scope(self) -> str:
        """What the list is narrowed to, in words that follow its count."""
        words = [self._chosen[0]] if self._chosen else []
        if self._filters:
            words.append(f"matching {listed(self._filters)}")
        return ", ".join(words)

    @cached_property
    def _outcome(self) -> Findings[Pattern] | Findings[Rule] | str:
        if unknown := [word for word, items in self._filters.items() if not items]:
            return f"No item's name has {listed(unknown)} in it."
        wanted = [self._chosen[1]] if self._chosen else []
        asked = FindingsRequest(
            self.kind, tuple(dict.fromkeys([*wanted, *self._filters.values()])), self.sort, self.limit
        )
        try:
            return self.rows.findings(asked)
        except (LimitError, OptionError, QueryError) as error:
            return for_a_page(str(error))

    @property
    def refusal(self) -> str:
        """Why there is no list, if there is none."""
        return self._outcome if isinstance(self._outcome, str) else ""

    @property
    def findings(self) -> Findings[Pattern] | Findings[Rule]:
        assert not isinstance(self._outcome, str)
        return self._outcome

    @cached_property
    def drivers(self) -> Drivers | None:
        """What explains the chosen column, value or flag of a table. In baskets, the rules say that."""
        whole = self.loaded.whole
        if self.named_item is None or not (whole.columns.values or whole.options.by):
            return None
        try:
            return self.rows.drivers(self.named_item)
        except (LimitError, QueryError):
            # It never varies, or the catalogue keeps no pairs. The panel has nothing to add then.
            return None

    def controls(self) -> dict[str, Any]:
        sorts = choice([(sort, f"By {sort}") for sort in _SORTS[self.kind]], self.sort)
        return {"list": self.kind, "choices": super().controls()["choices"] | {"sort": sorts}}
