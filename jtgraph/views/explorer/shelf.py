"""Catalogues held in memory between requests, and read again when they change."""

import threading
from collections.abc import Iterable, Mapping
from functools import lru_cache

from jtgraph.model.errors import NotFoundError, did_you_mean
from jtgraph.model.snapshot import Source
from jtgraph.views.escapes import printable
from jtgraph.views.explorer.replies import Query, Reply, reply_to
from jtgraph.views.segments import profiles
from jtgraph.views.selection import Selection, at_round, families_linking, select

_CATALOGUES_KEPT = 3
_FAMILIES_KEPT = 12


def by_spelling(names: Iterable[str]) -> dict[str, str]:
    """The page sees and sends only printable names."""
    return {printable(name): name for name in names}


class Loaded:
    """One revision of a catalogue, with what has been worked out from it. A family is read when it is first shown."""

    def __init__(self, name: str, source: Source) -> None:
        self.name = name
        self._source = source
        self._family = lru_cache(_FAMILIES_KEPT)(self._read_family)
        self.selection = lru_cache(_FAMILIES_KEPT)(self._selection)
        self.reply = lru_cache(16)(self._reply)
        self.whole = self._family(None, 1).base
        self.items = by_spelling(self.whole.items)
        self.segments = by_spelling(segment.name for segment in self.whole.segments)
        self.profiles = profiles(self.whole)

    def item_counts(self, segment: str | None) -> Mapping[str, int]:
        return next((s.part for s in self.whole.segments if s.name == segment), self.whole).items

    def linking(self, segment: str | None, item: str) -> tuple[int, ...]:
        return families_linking(self._part(segment), item)

    def _part(self, segment: str | None) -> Source:
        return self._source if segment is None else self._source.segment(segment)

    def _read_family(self, segment: str | None, rank: int) -> Selection:
        return select(self._part(segment), rank)

    def _selection(self, segment: str | None, rank: int, level: int | None) -> Selection:
        return at_round(self._family(segment, rank), level)

    def _reply(self, segment: str | None, query: Query) -> Reply:
        return reply_to(self._part(segment), query)


class Shelf:
    def __init__(self, sources: Mapping[str, Source]) -> None:
        self._sources = sources
        self._lock = threading.Lock()
        self._loaded: dict[str, tuple[object, Loaded]] = {}

    def names(self) -> list[str]:
        return sorted(self._sources)

    def open(self, name: str) -> Loaded:
        source = self._sources[name]
        with self._lock:
            # The version is read first, so a change during the reading is seen at the next request.
            version = source.version()
            held = self._loaded.pop(name, None)
            if held is None or held[0] != version:
                held = version, Loaded(name, source)
            self._loaded[name] = held
            if len(self._loaded) > _CATALOGUES_KEPT:
                del self._loaded[next(iter(self._loaded))]
            return held[1]


def find_catalogue(spelling: str, names: Iterable[str]) -> str:
    known = by_spelling(names)
    if spelling not in known:
        raise NotFoundError(f'there is no catalogue "{spelling}".{did_you_mean(spelling, known)}')
    return known[spelling]
