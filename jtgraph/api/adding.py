"""Adding rows to a catalogue, in memory or stored."""

from typing import TYPE_CHECKING, Any

from jtgraph.api.base import Sourced
from jtgraph.model.errors import OptionError
from jtgraph.model.snapshot import MemorySource, Snapshot

if TYPE_CHECKING:
    from jtgraph.mining.add_rows import Added


class Adding(Sourced):
    _is_segment = False

    def add(self, data: object, *, again: bool = False, **reading: Any) -> "Added":
        """Count more rows into this catalogue, all or nothing. Its trees keep their shape.

        `again` allows rows that the catalogue has counted before. `data` and the other keywords are those of `read`.
        """
        from jtgraph.mining.add_rows import add_rows
        from jtgraph.reading.read import read_for

        def added(snapshot: Snapshot) -> tuple[Snapshot, "Added"]:
            options: dict[str, Any] = {"by": snapshot.options.by, **reading}
            return add_rows(snapshot, read_for(data, snapshot.items, **options), again)

        source = self._source
        if self._is_segment:
            raise OptionError(f'"{source.name}" is a segment. Add the rows to its catalogue, which shares them out.')
        if isinstance(source, MemorySource):
            snapshot, report = added(source.contents)
            self._source = MemorySource(source.name, snapshot)
            return report

        # Imported here, so that a catalogue in memory is spared the driver.
        from jtgraph.store.manage import update_whole
        from jtgraph.store.stored_source import StoredSource

        assert isinstance(source, StoredSource)
        return update_whole(source.connection, source.catalogue, added)
