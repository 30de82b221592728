"""Catalogues that a server holds in memory between requests, and reads again when they change."""

import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from jtgraph.model.source import Source

T = TypeVar("T")

CATALOGUES_KEPT = 8


@dataclass
class _Place(Generic[T]):
    lock: threading.Lock = field(default_factory=threading.Lock)
    checked_at: int = -1
    version: object = None
    held: T | None = None


class Shelf(Generic[T]):
    """What `load` makes of each catalogue's current revision. Threads may share it."""

    def __init__(self, sources: Mapping[str, Source], load: Callable[[str, Source], T]) -> None:
        self._sources, self._load = sources, load
        self._lock = threading.Lock()
        self._places: dict[str, _Place[T]] = {}

    def names(self) -> list[str]:
        return sorted(self._sources)

    def open(self, name: str) -> T:
        """Return a catalogue as it was at some moment since this call began."""
        asked_at, source = time.perf_counter_ns(), self._sources[name]
        with self._lock:
            place = self._places.get(name) or _Place()
        with place.lock:
            # Requests that waited together share one look at the store.
            if place.held is None or place.checked_at <= asked_at:
                # The version is read first, so a change during the reading is seen at the next request.
                checked_at, version = time.perf_counter_ns(), source.version()
                if place.held is None or version != place.version:
                    place.held, place.version = self._load(name, source), version
                place.checked_at = checked_at
            held = place.held
        with self._lock:
            self._places.pop(name, None)
            self._places[name] = place
            if len(self._places) > CATALOGUES_KEPT:
                del self._places[next(iter(self._places))]
        return held
