"""What a catalogue holds, as properties."""

from collections.abc import Mapping
from types import MappingProxyType

from jtgraph.model.options import Options
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import CachedSource, Source
from jtgraph.model.table import Itemset
from jtgraph.model.tree import Family


class CatalogueContents:
    """The part of `Catalogue` that holds its source, on which the other parts build."""

    def __init__(self, source: Source, *, is_segment: bool = False, mined: Snapshot | None = None) -> None:
        self._source = source
        self._is_segment = is_segment
        self._cached = CachedSource(source, mined)
        self._within: tuple[Source, str] | None = None
        """For a segment, its catalogue and its name there."""

    @property
    def name(self) -> str:
        """The catalogue's name. A segment's is `catalogue/segment`."""
        return self._source.name

    @property
    def rows(self) -> int:
        """How many rows were counted."""
        return self._source.info().rows

    @property
    def items(self) -> Mapping[str, int]:
        """Each item's count, sorted by name."""
        return MappingProxyType(self._source.item_counts())

    @property
    def status(self) -> str:
        """`complete`, or `unfinished` while mining goes on or after it was cut short."""
        return self._source.info().status

    @property
    def options(self) -> Options:
        """How it was mined."""
        return self._source.info().options

    @property
    def families(self) -> tuple[Family, ...]:
        """The junction trees, the best first."""
        return self._source.snapshot().families

    @property
    def candidates(self) -> Mapping[Itemset, int]:
        """The itemsets of two or more items that meet the mining threshold, with their counts, if they were kept."""
        return MappingProxyType(self._source.snapshot(families=0, candidates=True).candidates)

    @property
    def counts(self) -> Mapping[Itemset, int]:
        """The kept counts: the most frequent itemsets of two or more items, with the rows that hold each."""
        return MappingProxyType(self._source.snapshot(families=0, candidates=True).counts.itemsets)

    @property
    def floors(self) -> Mapping[int, int]:
        """For each size, the number of rows from which every itemset of that size is among the kept counts."""
        return MappingProxyType(self._source.info().floors)

    @property
    def variables(self) -> Mapping[str, tuple[str, ...]]:
        """Each variable's items, if it was mined with `variables=True`."""
        return {variable.name: variable.items for variable in self._source.snapshot(families=0).domain}

    @property
    def segments(self) -> tuple[str, ...]:
        """The segments' names."""
        return self._source.info().segments
