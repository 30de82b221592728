"""A stored catalogue, as the source that questions and views read."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeVar

from jtgraph.model.dataset import MAX_NAME_LENGTH
from jtgraph.model.errors import OptionError
from jtgraph.model.snapshot import CatalogueInfo, Cut, Overview, Snapshot
from jtgraph.model.source import ChangedError, no_such_segment
from jtgraph.store import decode
from jtgraph.store.connection import Connection, Run
from jtgraph.store.decode import ALL_FAMILIES, read_segments, read_snapshot, refusing_broken
from jtgraph.store.properties import COMPLETE, Head, axes_key, floors_of, key_of, options_of, upgraded
from jtgraph.store.revisions import current_head, first_try, read_whole, unchanged

T = TypeVar("T")

MOST_KEYED_ITEMS = 11
"""The subsets of so many items or variables are looked up by key. For more, going through the list is quicker."""


@dataclass(frozen=True)
class StoredSource:
    """Whatever the name stands for at each call, or one segment of that. It follows the protocol `Source`."""

    connection: Connection
    catalogue: str
    segment_name: str | None = None
    held_to: object = None
    """The only version that it may read, if it is pinned."""

    @property
    def name(self) -> str:
        return self.catalogue if self.segment_name is None else f"{self.catalogue}/{self.segment_name}"

    def version(self) -> object:
        return self.held_to or _version(current_head(self.connection, self.catalogue))

    def pinned(self) -> "StoredSource":
        return replace(self, held_to=self.version())

    def info(self) -> CatalogueInfo:
        def read(run: Run, head: Head) -> CatalogueInfo:
            decode.check_head(head)
            kept, floors = upgraded(head)["kept"], floors_of(head)
            if kept and run("count_kept", catalogue=head["id"])[0]["edges"] != kept:
                return CatalogueInfo.of(read_snapshot(run, self.catalogue, head, families=0))
            segments = tuple(segment["segment"] for segment in read_segments(run, head))
            return CatalogueInfo(head["rows"], options_of(head), head["status"] == COMPLETE, segments, kept, floors)

        return self._read(read)

    def item_counts(self) -> Mapping[str, int]:
        return self._read(decode.read_items)

    def cut(self, items: Collection[str], families: int | None = None) -> Cut:
        """Return the cut in one round trip, unless the catalogue is being written or its lists were edited."""
        parameters = {
            "name": self.catalogue,
            "segment": self.segment_name,
            "asked": _asked(items),
            "families": _limit(families),
            "most": MOST_KEYED_ITEMS,
        }

        def read(run: Run, head: Head) -> Cut:
            parts = run("cut", **parameters)[0]["parts"]
            found = decode.cut(parts, self.segment_name)
            return found if decode.lists_are_whole(parts) else self._with_known(run, head, found)

        with first_try():
            for found in self.connection.read("cut", **parameters):
                if unchanged(found["before"], found["after"]) and decode.lists_are_whole(found["parts"]):
                    self._check_version(found["before"])
                    return decode.cut(found["parts"], self.segment_name)
        return self._read(read)

    def snapshot(self, *, families: int | None = None, candidates: bool = False) -> Snapshot:
        limit = _limit(families)
        found = self._read(lambda run, head: read_snapshot(run, self.catalogue, head, families=limit, lists=candidates))
        return found.as_read(families, candidates)

    def overview(self, rank: int) -> Overview:
        found = self._read(lambda run, head: decode.read_overview(run, self.catalogue, head, rank))
        return replace(found, base=found.base.as_read(0, False))

    def segment(self, name: str) -> "StoredSource":
        if self.segment_name is not None:
            raise no_such_segment(self.name, name, ())
        source = replace(self, segment_name=name)
        read_whole(self.connection, self.catalogue, source._part)
        return source

    def update(self, change: Callable[[Snapshot], tuple[Snapshot, T]]) -> T:
        # Imported here, since a question has no use for the writer.
        from jtgraph.store.manage import update_whole

        if self.segment_name is not None:
            raise OptionError(f'"{self.name}" is a segment, which changes only with its catalogue.')
        return update_whole(self.connection, self.catalogue, change)

    def _read(self, work: Callable[[Run, Head], T]) -> T:
        """Return what `work` reads from one revision of the catalogue or segment."""

        def read(run: Run, head: Head) -> T:
            with refusing_broken(self.catalogue):
                return work(run, self._part(run, head))

        return read_whole(self.connection, self.catalogue, read)

    def _check_version(self, head: Mapping[str, Any]) -> None:
        if self.held_to is not None and self.held_to != _version(head):
            raise ChangedError(f'catalogue "{self.catalogue}" changed while it was being read. Ask again.')

    def _part(self, run: Run, head: Head) -> Head:
        self._check_version(head)
        if self.segment_name is None:
            return head
        segments = {segment["segment"]: segment for segment in read_segments(run, head)}
        if self.segment_name not in segments:
            raise no_such_segment(self.catalogue, self.segment_name, segments)
        return segments[self.segment_name]

    def _with_known(self, run: Run, head: Head, found: Cut) -> Cut:
        pairs = zip(found.segments, read_segments(run, head), strict=True)
        segments = tuple(replace(s, part=decode.known_among(run, self.catalogue, part, s.part)) for s, part in pairs)
        return decode.known_among(run, self.catalogue, head, replace(found, segments=segments))


def _version(head: Mapping[str, Any]) -> object:
    return head.get("id"), head.get("revision")


def _asked(items: Collection[str]) -> dict[str, Any]:
    """Return the items and their subsets' keys in a map, so that one plan serves any number of them."""
    names = sorted({item for item in items if _storable(item)})
    subsets = (subset for size in range(2, len(names) + 1) for subset in combinations(names, size))
    keys = [*map(key_of, subsets)] if len(names) <= MOST_KEYED_ITEMS else None
    return {"items": names, "keys": keys, "axes": {name: axes_key([name]) for name in names}}


def _limit(families: int | None) -> int:
    return ALL_FAMILIES if families is None else min(int(families), ALL_FAMILIES)


def _storable(item: str) -> bool:
    return len(item) <= MAX_NAME_LENGTH and not any("\ud800" <= character <= "\udfff" for character in item)
