"""Where questions and views get a catalogue from: the protocol, a catalogue in memory, and the one cache."""

import threading
import time
import uuid
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, runtime_checkable

from jtgraph.model.errors import NotFoundError, StoreError, did_you_mean, option
from jtgraph.model.snapshot import CatalogueInfo, Cut, Overview, Snapshot

T = TypeVar("T")
P = ParamSpec("P")

_TRIES_IN_PARTS = 2
"""A catalogue that changes under two readers in a row is being mined, and would outrun a third."""


class ChangedError(StoreError):
    """The revision that a reader was held to is gone."""


@runtime_checkable
class Source(Protocol):
    """One catalogue, in memory or stored. Each call sees one whole revision of it."""

    @property
    def name(self) -> str: ...

    def version(self) -> object:
        """Return a cheap, hashable value that changes whenever the contents do."""

    def pinned(self) -> "Source":
        """Return the present revision. Once the catalogue changes, that answers as before or raises `ChangedError`."""

    def info(self) -> CatalogueInfo:
        """Return its size, options and state, cheaply."""

    def item_counts(self) -> Mapping[str, int]:
        """Return every item's count, sorted by name."""

    def cut(self, items: Collection[str], families: int | None = None) -> Cut:
        """Return the minimal subtrees and the known counts for exactly these names."""

    def snapshot(self, *, families: int | None = None, candidates: bool = False) -> Snapshot:
        """Return the catalogue with its first `families`, and with its kept counts and candidates if `candidates`.

        A part that was not asked for raises `UnreadError` when it is used.
        """

    def overview(self, rank: int) -> Overview:
        """Return the family of this rank, and only the figures of the others."""

    def segment(self, name: str) -> "Source":
        """Return one segment, as a catalogue of its own."""

    def update(self, change: Callable[[Snapshot], tuple[Snapshot, T]]) -> T:
        """Replace the whole catalogue by the first of what `change` makes of it, all or nothing. Return the second."""


@dataclass(eq=False)
class MemorySource:
    """A catalogue that needs no server."""

    name: str
    contents: Snapshot
    title: str | None = None
    """What pages call a catalogue that was given no name."""
    _version: uuid.UUID = field(default_factory=uuid.uuid4, repr=False)

    def version(self) -> object:
        return self._version

    def pinned(self) -> "MemorySource":
        # The version is read first and written last, so that no version is ever paired with older contents.
        return replace(self, _version=self._version)

    def info(self) -> CatalogueInfo:
        return CatalogueInfo.of(self.contents)

    def item_counts(self) -> Mapping[str, int]:
        return self.contents.items

    def cut(self, items: Collection[str], families: int | None = None) -> Cut:
        return self.contents.cut(items, families)

    def snapshot(self, *, families: int | None = None, candidates: bool = False) -> Snapshot:
        return self.contents.as_read(families, candidates)

    def overview(self, rank: int) -> Overview:
        return Overview.of(self.contents, rank)

    def segment(self, name: str) -> "MemorySource":
        parts = {segment.name: segment.part for segment in self.contents.segments}
        if name not in parts:
            raise no_such_segment(self.name, name, parts)
        return MemorySource(f"{self.name}/{name}", parts[name], self.title and f"{self.title}/{name}", self._version)

    def update(self, change: Callable[[Snapshot], tuple[Snapshot, T]]) -> T:
        self.contents, result = change(self.contents)
        self._version = uuid.uuid4()
        return result


class Revision:
    """One revision of a catalogue, as a source that reads each part once. Threads may share it."""

    def __init__(self, pinned: Source, version: object) -> None:
        self.name, self.title = pinned.name, title_of(pinned)
        self._source, self._version = pinned, version
        self._locks: dict[Hashable, threading.Lock] = {}
        self._kept: dict[Hashable, Any] = {}

    def version(self) -> object:
        return self._version

    def pinned(self) -> "Revision":
        return self

    def info(self) -> CatalogueInfo:
        return self.once("info", self._source.info)

    def item_counts(self) -> Mapping[str, int]:
        return self.once("items", self._source.item_counts)

    def cut(self, items: Collection[str], families: int | None = None) -> Cut:
        return self._source.cut(items, families)

    def snapshot(self, *, families: int | None = None, candidates: bool = False) -> Snapshot:
        def read() -> Snapshot:
            found = self._source.snapshot(families=families, candidates=candidates)
            if candidates and found.has_all_families and all(s.part.has_all_families for s in found.segments):
                # All of it is in memory now, so the store is asked no more.
                self._source = MemorySource(self.name, found, self.title)
            return found

        return self.once(("snapshot", families, candidates), read)

    def overview(self, rank: int) -> Overview:
        return self._source.overview(rank)

    def segment(self, name: str) -> "Revision":
        return self.once(("segment", name), lambda: Revision(self._source.segment(name), self._version))

    def update(self, change: Callable[[Snapshot], tuple[Snapshot, T]]) -> T:
        raise StoreError(f'catalogue "{self.name}" is open only for reading.')

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return what `make` gave when this key was first used. Other keys do not wait for it."""
        if key not in self._kept:
            try:
                with self._locks.setdefault(key, threading.Lock()):
                    if key not in self._kept:
                        self._kept[key] = make()
            finally:
                self._locks.pop(key, None)
        found: T = self._kept[key]
        return found


class CachedSource:
    """A source that keeps what was read of it, until its revision changes. Threads may share it.

    An edit by hand makes no revision, so whatever copies or changes a catalogue reads the source itself.
    """

    def __init__(self, source: Source, contents: Snapshot | None = None) -> None:
        """`contents` is all of the present revision, where the caller has just written it."""
        self.source = source
        self._lock = threading.Lock()
        self._checked_at = -1
        self._revision: Revision | None = None
        if contents is not None:
            self._revision = Revision(MemorySource(source.name, contents), source.version())

    def __reduce__(self) -> tuple[Any, ...]:
        # A lock cannot be pickled, and a classifier is pickled with its catalogue.
        return CachedSource, (self.source,)

    def current(self) -> Revision:
        """Return the catalogue as it was at some moment since this call began."""
        asked_at = time.perf_counter_ns()
        with self._lock:
            # Callers that waited together share one look at the store.
            if self._revision is None or self._checked_at <= asked_at:
                checked_at, pinned = time.perf_counter_ns(), self.source.pinned()
                if self._revision is None or self._revision.version() != pinned.version():
                    self._revision = Revision(pinned, pinned.version())
                self._checked_at = checked_at
            return self._revision

    def read(self, work: Callable[Concatenate[Revision, P], T], /, *args: P.args, **keywords: P.kwargs) -> T:
        """Return what `work` makes of one revision. It begins again if the catalogue changes under it."""
        for _ in range(_TRIES_IN_PARTS):
            try:
                return work(self.current(), *args, **keywords)
            except ChangedError:
                continue
        whole = MemorySource(self.name, self.source.snapshot(candidates=True))
        return work(Revision(whole, whole.version()), *args, **keywords)

    @property
    def name(self) -> str:
        return self.source.name

    def version(self) -> object:
        return self.source.version()

    def pinned(self) -> Revision:
        return self.current()

    def info(self) -> CatalogueInfo:
        return self.read(Revision.info)

    def item_counts(self) -> Mapping[str, int]:
        return self.read(Revision.item_counts)

    def cut(self, items: Collection[str], families: int | None = None) -> Cut:
        return self.read(Revision.cut, items, families)

    def snapshot(self, *, families: int | None = None, candidates: bool = False) -> Snapshot:
        return self.read(Revision.snapshot, families=families, candidates=candidates)

    def overview(self, rank: int) -> Overview:
        return self.read(Revision.overview, rank)

    def segment(self, name: str) -> "CachedSource":
        return CachedSource(self.source.segment(name))

    def update(self, change: Callable[[Snapshot], tuple[Snapshot, T]]) -> T:
        return self.source.update(change)


def derived(source: Source, make: Callable[[Source], T]) -> T:
    """Return `make(source)`, which a `Revision` works out only once. `make` is a class or a module's function."""
    if isinstance(source, Revision):
        return source.once(make, lambda: make(source))
    return make(source)


def title_of(source: Source) -> str:
    """Return what to call a catalogue at the head of a page."""
    if isinstance(source, CachedSource):
        return title_of(source.source)
    if isinstance(source, MemorySource | Revision) and source.title:
        return source.title
    return source.name


def no_such_segment(catalogue: str, name: str, known: Collection[str]) -> NotFoundError:
    if not known:
        return NotFoundError(
            f'catalogue "{catalogue}" has no segments. Mine it with {option("segments")} or {option("by")}.'
        )
    hint = did_you_mean(name, known) or " `jtgraph show` lists its segments."
    return NotFoundError(f'catalogue "{catalogue}" has no segment "{name}".{hint}')
