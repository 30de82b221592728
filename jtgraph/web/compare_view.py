"""The explorer's page of two segments or catalogues side by side."""

from dataclasses import dataclass
from functools import cached_property

from jtgraph.model.errors import NotFoundError
from jtgraph.model.source import derived
from jtgraph.patterns.changes import Comparison
from jtgraph.web.explorer import View
from jtgraph.web.loaded import Loaded, OpenPart, find_catalogue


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
        """The two that the address names. By default two segments of one split, or else two catalogues.

        If it names what is gone, `problems` says so, and the page offers these without comparing them.
        """
        first, names = ComparedPart(self.loaded, self.segment), self.catalogues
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

    @property
    def learnt(self) -> bool:
        """Whether a side is a learnt segment, set against rows of its own catalogue."""
        assert self.sides is not None
        first, second = self.sides
        whole = first.segment is None and second.segment is None
        return first.loaded is second.loaded and first.loaded.whole.options.by is None and not whole

    @cached_property
    def comparison(self) -> Comparison:
        assert self.sides is not None
        return self.sides[0].rows.compared(self.sides[1].rows)
