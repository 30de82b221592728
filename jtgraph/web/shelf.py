"""Catalogues that a server holds in memory between requests, and reads again when they change."""

import threading
from collections.abc import Callable, Mapping
from typing import TypeVar

from jtgraph.model.source import CachedSource, Revision, Source

T = TypeVar("T")

CATALOGUES_KEPT = 8


class Shelf:
    """The catalogues that were last asked for, each with its cache. Threads may share it."""

    def __init__(self, sources: Mapping[str, Source]) -> None:
        self._sources = sources
        self._lock = threading.Lock()
        self._cached: dict[str, CachedSource] = {}

    def names(self) -> list[str]:
        return sorted(self._sources)

    def read(self, name: str, work: Callable[[Revision], T]) -> T:
        """Return what `work` makes of one revision of a catalogue, which was current since this call began."""
        source = self._sources[name]
        if name not in self._cached:
            # This raises for a name that the store lacks, which must not push a catalogue off the shelf.
            source.version()
        with self._lock:
            cached = self._cached.pop(name, None)
            if cached is None or cached.source != source:
                cached = CachedSource(source)
            self._cached[name] = cached
            if len(self._cached) > CATALOGUES_KEPT:
                del self._cached[next(iter(self._cached))]
        return cached.read(work)
