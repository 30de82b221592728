"""A catalogue that the explorer has open, with what has been worked out from its present revision."""

from collections.abc import Iterable
from functools import lru_cache

from jtgraph.model.errors import NotFoundError, did_you_mean
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source, title_of
from jtgraph.patterns.compare import compare
from jtgraph.patterns.productive import find_patterns
from jtgraph.patterns.results import Comparison, Findings, Pattern, Rule
from jtgraph.patterns.rules import find_rules
from jtgraph.querying.suggestions import Suggestion, suggest
from jtgraph.views.map_layout import MapLayout, Part, lay_out_map
from jtgraph.views.selection import Selection, at_round, families_linking, profiles, select
from jtgraph.views.text import printable
from jtgraph.views.themes import read_themes
from jtgraph.web.replies import Query, Reply, reply_to

_SEGMENTS_KEPT, _RESULTS_KEPT = 4, 12


class OpenPart:
    """A catalogue or one of its segments. Each part of it is read when it is first shown."""

    def __init__(self, source: Source, base: Snapshot) -> None:
        self.source = source
        self.base = base
        """Its rows and items, without its families."""
        remembered = lru_cache(_RESULTS_KEPT)
        self.themes = remembered(lambda: read_themes(source))
        self.layout = remembered(self._layout)
        self._family = remembered(lambda rank: select(source, rank))
        self.selection = remembered(self._selection)
        self.findings = remembered(self._findings)
        self.reply = remembered(self._reply)
        self.chances = remembered(self._chances)
        self.compared = lru_cache(2)(self._compared)

    def linking(self, axis: str) -> tuple[int, ...]:
        """Return the ranks of the families that link an item or column."""
        return families_linking(self.source, self.base.domain.states(axis)[-1] or axis)

    def _layout(self, part: Part) -> MapLayout:
        return lay_out_map(self.themes(), part)

    def _selection(self, rank: int, level: int | None) -> Selection:
        return at_round(self._family(rank), level)

    def _findings(self, kind: str, sort: str) -> Findings[Pattern] | Findings[Rule]:
        if kind == "rules":
            return find_rules(self.source, sort=sort)
        return find_patterns(self.source, repel=kind == "repel", sort=sort)

    def _reply(self, query: Query) -> Reply:
        return reply_to(self.source, query)

    def _chances(self, present: tuple[str, ...], absent: tuple[str, ...]) -> dict[str, Suggestion]:
        return {chance.item: chance for chance in suggest(self.source, present, absent)}

    def _compared(self, other: "OpenPart") -> Comparison:
        return compare(self.source, other.source)


class Loaded:
    """One revision of a catalogue."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self.title = title_of(source)
        self._source = source
        self.whole = source.snapshot(families=0)
        self.items = by_spelling([*self.whole.items, *self.whole.domain.variables])
        """The columns too."""
        self.segments = by_spelling(segment.name for segment in self.whole.segments)
        self.profiles = profiles(self.whole)
        self.rows = lru_cache(_SEGMENTS_KEPT)(self._rows)

    def _rows(self, segment: str | None) -> OpenPart:
        if segment is None:
            return OpenPart(self._source, self.whole)
        return OpenPart(self._source.segment(segment), next(s.part for s in self.whole.segments if s.name == segment))


def by_spelling(names: Iterable[str]) -> dict[str, str]:
    """Return names by their printable forms, which are all that the page sees and sends."""
    return {printable(name): name for name in names}


def find_catalogue(spelling: str, names: Iterable[str]) -> str:
    """Return the name that an address spells so."""
    known = by_spelling(names)
    if spelling not in known:
        raise NotFoundError(f'there is no catalogue "{spelling}".{did_you_mean(spelling, known)}')
    return known[spelling]
