"""A stored catalogue, as the source that questions and views read."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from jtgraph.model.dataset import MAX_NAME_LENGTH
from jtgraph.model.snapshot import Cut, Overview, Segment, Snapshot, no_such_segment
from jtgraph.model.tree import Family
from jtgraph.store import decode
from jtgraph.store.connection import Connection, Run
from jtgraph.store.decode import BrokenError, refusing_broken
from jtgraph.store.revisions import Head, current_head, first_try, read_held, read_whole, unchanged

_ALL = 2**63 - 1


@dataclass(frozen=True)
class StoredSource:
    """Whatever the name stands for at each call, or one segment of that."""

    connection: Connection
    catalogue: str
    segment_name: str | None = None

    @property
    def name(self) -> str:
        return self.catalogue if self.segment_name is None else f"{self.catalogue}/{self.segment_name}"

    def version(self) -> object:
        head = current_head(self.connection, self.catalogue)
        return head.get("id"), head.get("revision")

    def item_counts(self) -> Mapping[str, int]:
        def read(run: Run, head: Head) -> Mapping[str, int]:
            with refusing_broken(self.catalogue):
                return _items(run, self._part(run, head))

        return read_whole(self.connection, self.catalogue, read)

    def cut(self, items: Collection[str], families: int | None = None) -> Cut:
        """One round trip, unless the catalogue is being written."""
        parameters = {
            "name": self.catalogue,
            "segment": self.segment_name,
            # In a map, so that one plan serves any number of items.
            "asked": {"items": sorted({item for item in items if _storable(item)})},
            "families": _limit(families),
        }
        with first_try():
            for found in self.connection.read("cut", **parameters):
                if unchanged(found["before"], found["after"]):
                    return decode.cut(found["parts"], self.segment_name)

        def read(run: Run, head: Head) -> Cut:
            with refusing_broken(self.catalogue):
                self._part(run, head)
                return decode.cut(run("cut", **parameters)[0]["parts"], self.segment_name)

        return read_held(self.connection, self.catalogue, read)

    def snapshot(self, *, families: int | None = None, candidates: bool = False) -> Snapshot:
        def read(run: Run, head: Head) -> Snapshot:
            with refusing_broken(self.catalogue):
                part = self._part(run, head)
            return read_snapshot(run, self.catalogue, part, families=families, candidates=candidates)

        return read_whole(self.connection, self.catalogue, read)

    def overview(self, rank: int) -> Overview:
        def read(run: Run, head: Head) -> Overview:
            with refusing_broken(self.catalogue):
                part = self._part(run, head)
                base = read_snapshot(run, self.catalogue, part, families=0, candidates=False)
                figures = run("read_figures", catalogue=part["id"])
                found = _families(run, part, rank, rank) if 1 <= rank <= len(figures) else ()
                return decode.overview(base, figures, next(iter(found), None))

        return read_whole(self.connection, self.catalogue, read)

    def segment(self, name: str) -> "StoredSource":
        if self.segment_name is not None:
            raise no_such_segment(self.name, name, ())
        source = StoredSource(self.connection, self.catalogue, name)
        read_whole(self.connection, self.catalogue, source._part)
        return source

    def _part(self, run: Run, head: Head) -> Head:
        if self.segment_name is None:
            return head
        segments = {segment["segment"]: segment for segment in _segments(run, head)}
        if self.segment_name not in segments:
            raise no_such_segment(self.catalogue, self.segment_name, segments)
        return segments[self.segment_name]


def read_snapshot(run: Run, name: str, head: Head, *, families: int | None = None, candidates: bool = True) -> Snapshot:
    """All that hangs from one `:JtCatalogue` node, checked. The caller sees to it that nothing changes meanwhile."""

    def read(part: Head, segments: tuple[Segment[Snapshot], ...] = ()) -> Snapshot:
        listed = run("read_candidates", catalogue=part["id"])[0]["candidates"] if candidates else None
        trees = _families(run, part, 1, _limit(families))
        return decode.snapshot(part, _items(run, part), trees, listed, segments)

    with refusing_broken(name):
        segments = tuple(Segment(s["segment"], read(s), s["split"]) for s in _segments(run, head))
        return decode.checked(read(head, segments))


def _families(run: Run, head: Head, first: int, last: int) -> tuple[Family, ...]:
    if last < first:
        return ()
    scope = {"catalogue": head["id"], "first": first, "last": last}
    return decode.families(run("read_families", **scope), run("read_links", **scope))


def _items(run: Run, head: Head) -> dict[str, int]:
    items = decode.items(run("read_items", catalogue=head["id"])[0]["items"], head["rows"])
    if len(items) != head["items"]:
        raise BrokenError(f"it has {len(items):,} items, and had {head['items']:,}.")
    return items


def _segments(run: Run, head: Head) -> list[Head]:
    return [row["head"] for row in run("read_segments", catalogue=head["id"]) if row["published"]]


def _limit(families: int | None) -> int:
    return _ALL if families is None else min(int(families), _ALL)


def _storable(item: str) -> bool:
    return len(item) <= MAX_NAME_LENGTH and not any("\ud800" <= character <= "\udfff" for character in item)
