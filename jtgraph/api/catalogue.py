"""A catalogue, in memory or stored."""

import os
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

from jtgraph.api.adding import Adding
from jtgraph.api.classifying import Classifying
from jtgraph.api.questions import Questions
from jtgraph.api.views import Views
from jtgraph.model.options import Options
from jtgraph.model.snapshot import MemorySource
from jtgraph.model.table import Itemset
from jtgraph.model.tree import Family


class Catalogue(Questions, Views, Adding, Classifying):
    """A named sequence of families mined from one data set. A stored one is read afresh by each call."""

    @property
    def name(self) -> str:
        return self._source.name

    @property
    def rows(self) -> int:
        return self._source.cut((), 1).rows

    @property
    def items(self) -> Mapping[str, int]:
        """Each item's count, sorted by name."""
        return MappingProxyType(self._source.item_counts())

    @property
    def status(self) -> str:
        """`complete`, or `unfinished` while mining goes on or after it was cut short."""
        return self._source.snapshot(families=0).status

    @property
    def options(self) -> Options:
        """How it was mined."""
        return self._source.snapshot(families=0).options

    @property
    def families(self) -> tuple[Family, ...]:
        """By rank, so the best is first."""
        return self._source.snapshot().families

    @property
    def candidates(self) -> Mapping[Itemset, int]:
        """The frequent itemsets of two or more items, with their counts, if mining kept them."""
        return MappingProxyType(self._source.snapshot(families=0, candidates=True).candidates)

    @property
    def segments(self) -> tuple[str, ...]:
        """The segments' names."""
        return tuple(segment.name for segment in self._source.cut((), 1).segments)

    def segment(self, name: str | int) -> "Catalogue":
        """One segment, as a catalogue of its own."""
        part = Catalogue(self._source.segment(str(name)))
        part._is_segment = True
        return part

    def dump(self, path: str | os.PathLike[str]) -> None:
        """Write the whole catalogue to a file that `jtgraph.load` and `Store.load` open."""
        from jtgraph.files.dump import write_dump

        write_dump(Path(path), self.name, self._source.snapshot(candidates=True))

    def __repr__(self) -> str:
        return f"<Catalogue {self.name!r}>"


def mine(data: object, *, name: str = "catalogue", **options: Any) -> Catalogue:
    """Mine a catalogue in memory, with no server.

    `data` is anything that `read` takes, the result of `read_itemsets`, or a catalogue whose candidates to use.
    The options are the fields of `Options`, and `scheduler`, with which a Dask cluster reads and counts the data.
    """
    from jtgraph.api.jobs import prepare

    (snapshot,) = deque(prepare(data, **options).steps(every_round=False), maxlen=1)
    return Catalogue(MemorySource(name, snapshot))


def load(path: str | os.PathLike[str]) -> Catalogue:
    """Open a dump in memory, with no server."""
    from jtgraph.files.dump import read_dump

    return Catalogue(MemorySource(*read_dump(Path(path))))
