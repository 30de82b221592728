"""What `show` gives: a catalogue's figures and one of its trees, for people and for programs."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from jtgraph.model.options import Limit, most
from jtgraph.model.source import Source
from jtgraph.views.documents import family_records, selection_json, summary_json
from jtgraph.views.selection import select

if TYPE_CHECKING:
    from rich.console import RenderableType

    from jtgraph.patterns.listing import Findings
    from jtgraph.patterns.results import Pattern


class Summary:
    """A catalogue's families and one junction tree. Print it, or call `to_json`."""

    def __init__(self, source: Source, family: int | None, level: int | None, item: str | None, limit: Limit) -> None:
        most(limit, 1)
        self._source, self._choice, self._limit = source, (family, level, item), limit
        self._selection = select(source, family, level, item)

    def to_json(self, *, tree: bool = True) -> dict[str, Any]:
        """Return every family's figures and cliques, and unless `tree` is false the chosen tree with its counts."""
        return selection_json(self._source, *self._choice) if tree else summary_json(self._source)

    def to_records(self) -> list[dict[str, Any]]:
        """Return a flat record for each family or, if a family, round or item was chosen, for each of its links."""
        chosen = self._selection
        if self._choice == (None, None, None):
            return family_records(chosen.name, chosen.overview)
        links = chosen.links if chosen.item is None else chosen.links_of(chosen.item)
        return [link.to_json() for link in links]

    def first_findings(self) -> "RenderableType":
        """Return what `jtgraph mine` shows on a terminal while it goes on: the leading findings so far."""
        from jtgraph.views.mined import first_view

        return first_view(self._selection.title, self._patterns)

    def findings(
        self, flags: Sequence[str] = (), *, dump: str | None = None, after: "Summary | None" = None
    ) -> "RenderableType":
        """Return what `jtgraph mine` ends with: the leading findings, and what to type next. Rich prints it.

        `flags` are added to each command, and the path of a `dump` stands in it for the catalogue's name.
        What the `first_findings` of `after` have shown is not repeated.
        """
        from jtgraph.views.mined import mined_view

        name = dump or self._selection.name
        shown = None if after is None else after._patterns
        return mined_view(name, self._source.snapshot(candidates=True), flags, self._selection.title, shown)

    @cached_property
    def _patterns(self) -> "Findings[Pattern]":
        from jtgraph.views.mined import leading_patterns

        return leading_patterns(self._source)

    def __rich__(self) -> "RenderableType":
        from jtgraph.views.show import show_view

        return show_view(self._selection, self._limit)

    def __repr__(self) -> str:
        from rich.console import Console

        console = Console(width=100, markup=False, emoji=False, highlight=False, color_system=None, force_jupyter=False)
        with console.capture() as captured:
            console.print(self)
        return "\n".join(line.rstrip() for line in captured.get().splitlines())
