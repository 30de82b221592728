"""What the groups of a catalogue's methods share."""

from jtgraph.model.snapshot import Source


class Sourced:
    """Holds the source, in memory or in the store, that every method reads."""

    def __init__(self, source: Source) -> None:
        self._source = source
