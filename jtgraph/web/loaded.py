"""A catalogue that the explorer has open, with what has been worked out from its present revision."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

from jtgraph.model.errors import NotFoundError, did_you_mean
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source, derived, title_of
from jtgraph.patterns.compare import compare
from jtgraph.patterns.drivers import find_drivers
from jtgraph.patterns.listing import Findings
from jtgraph.patterns.productive import find_patterns
from jtgraph.patterns.results import Pattern, Rule
from jtgraph.patterns.rules import find_rules
from jtgraph.views.map_layout import lay_out_map
from jtgraph.views.selection import at_round, profiles, select
from jtgraph.views.text import printable
from jtgraph.views.themes import read_themes
from jtgraph.web.replies import chances_of, reply_to

_SEGMENTS_KEPT, _RESULTS_KEPT = 4, 12


@dataclass(frozen=True)
class FindingsRequest:
    """A request for findings."""

    kind: str
    holding: tuple[frozenset[str], ...]
    """A finding holds an item of each of these."""
    sort: str
    limit: int


class OpenPart:
    """A catalogue or one of its segments. Each part of it is read when it is first shown."""

    def __init__(self, source: Source, base: Snapshot) -> None:
        self.source = source
        self.base = base
        """Its rows and items, without its families."""
        remembered = lru_cache(_RESULTS_KEPT)
        self.themes = partial(derived, source, read_themes)
        self.layout = remembered(lambda part: lay_out_map(self.themes(), part))
        self._family = remembered(lambda rank: select(source, rank))
        self.selection = remembered(lambda rank, level: at_round(self._family(rank), level))
        self.findings = remembered(self._findings)
        self.drivers = remembered(partial(find_drivers, source))
        self.reply = remembered(partial(reply_to, source))
        self.chances = remembered(lambda query: chances_of(source, query, self.reply(query)))
        self.compared = lru_cache(2)(lambda other: compare(source, other.source))

    @cached_property
    def has_tree(self) -> bool:
        return bool(self._family(1).overview.figures)

    def _findings(self, asked: FindingsRequest) -> Findings[Pattern] | Findings[Rule]:
        if asked.kind == "rules":
            return find_rules(self.source, item=asked.holding, sort=asked.sort, limit=asked.limit)
        repel = asked.kind == "repel"
        return find_patterns(self.source, asked.holding, repel=repel, sort=asked.sort, limit=asked.limit)


class Loaded:
    """One revision of a catalogue."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self.version = source.version()
        self.title = title_of(source)
        self._source = source
        self.whole = source.snapshot(families=0)
        answers = (item for item in self.whole.items if item not in self.whole.blanks.items)
        self.items = by_spelling([*answers, *self.whole.domain.variables])
        """The variables too, but no item that stands for an unknown cell."""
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
