"""Where questions and views get a catalogue from."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Protocol, TypeVar, runtime_checkable

from jtgraph.model.errors import NotFoundError, did_you_mean, option
from jtgraph.model.snapshot import CatalogueInfo, Cut, Overview, Snapshot

T = TypeVar("T")


@runtime_checkable
class Source(Protocol):
    """One catalogue, in memory or stored. Each call sees one whole revision of it."""

    @property
    def name(self) -> str: ...

    def version(self) -> object:
        """Return a cheap, hashable value that changes whenever the contents do."""

    def info(self) -> CatalogueInfo:
        """Return its size, options and state, cheaply."""

    def item_counts(self) -> Mapping[str, int]:
        """Return every item's count, sorted by name."""

    def cut(self, items: Collection[str], families: int | None = None) -> Cut:
        """Return the minimal subtrees and the known counts for exactly these names."""

    def snapshot(self, *, families: int | None = None, candidates: bool = False) -> Snapshot:
        """Return the whole catalogue.

        A source may leave out later families, and the candidates and kept counts unless `candidates` is set.
        """

    def overview(self, rank: int) -> Overview:
        """Return the family of this rank, and only the figures of the others."""

    def segment(self, name: str) -> "Source":
        """Return one segment, as a catalogue of its own."""

    def update(self, change: Callable[[Snapshot], tuple[Snapshot, T]]) -> T:
        """Replace the whole catalogue by the first of what `change` makes of it, all or nothing. Return the second."""


@dataclass
class MemorySource:
    """A catalogue that needs no server."""

    name: str
    contents: Snapshot
    title: str | None = None
    """What pages call a catalogue that was given no name."""

    def version(self) -> object:
        return id(self.contents)

    def info(self) -> CatalogueInfo:
        return CatalogueInfo.of(self.contents)

    def item_counts(self) -> Mapping[str, int]:
        return self.contents.items

    def cut(self, items: Collection[str], families: int | None = None) -> Cut:
        return self.contents.cut(items, families)

    def snapshot(self, *, families: int | None = None, candidates: bool = False) -> Snapshot:
        return self.contents

    def overview(self, rank: int) -> Overview:
        return Overview.of(self.contents, rank)

    def segment(self, name: str) -> "MemorySource":
        parts = {segment.name: segment.part for segment in self.contents.segments}
        if name not in parts:
            raise no_such_segment(self.name, name, parts)
        return MemorySource(f"{self.name}/{name}", parts[name], self.title and f"{self.title}/{name}")

    def update(self, change: Callable[[Snapshot], tuple[Snapshot, T]]) -> T:
        self.contents, result = change(self.contents)
        return result


def title_of(source: Source) -> str:
    """Return what to call a catalogue at the head of a page."""
    return (source.title if isinstance(source, MemorySource) else None) or source.name


def no_such_segment(catalogue: str, name: str, known: Collection[str]) -> NotFoundError:
    if not known:
        return NotFoundError(
            f'catalogue "{catalogue}" has no segments. Mine it with {option("segments")} or {option("by")}.'
        )
    hint = did_you_mean(name, known) or " `jtgraph show` lists its segments."
    return NotFoundError(f'catalogue "{catalogue}" has no segment "{name}".{hint}')
