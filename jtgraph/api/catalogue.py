"""A catalogue, in memory or stored."""

import os
from collections import deque
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, overload

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import OptionError
from jtgraph.model.options import Options
from jtgraph.model.snapshot import MemorySource, Snapshot, Source
from jtgraph.model.table import Itemset
from jtgraph.model.tree import Family
from jtgraph.querying.answer import Answer
from jtgraph.querying.ask import Failure, ask, ask_each
from jtgraph.querying.predictions import Evaluation, Suggestion, evaluate, sample, suggest
from jtgraph.querying.question import Names, Settings, listed

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from jtgraph.mining.add_rows import Added
    from jtgraph.querying.predictions import Classification
    from jtgraph.views.selection import Selection
    from jtgraph.views.svg import Picture
    from jtgraph.web.app import Explorer

Families = int | Literal["all"] | None
Queries = Iterable[str | Mapping[str, Any] | Iterable[object]]
# Types that allow gaps, so that counts stay whole beside a conditional or a failure.
_COLUMNS = {
    "query": "string",
    "rows": "Int64",
    **{"count_low": "Int64", "count_high": "Int64", "count_estimate": "float64"},
    **{"frequency_low": "float64", "frequency_high": "float64", "frequency_estimate": "float64"},
    **{"condition_low": "Int64", "condition_high": "Int64", "condition_estimate": "float64"},
    "exact": "boolean",
    "notes": "string",
    "error": "string",
}


class Sourced:
    """Holds the source, in memory or in the store, that every method reads."""

    def __init__(self, source: Source) -> None:
        self._source = source


class Questions(Sourced):
    def query(
        self,
        *items: Names,
        without: Names = (),
        where: str | None = None,
        given: str | None = None,
        families: Families = None,
        joint: bool = False,
        explain: bool = False,
        time_limit: float | None = None,
    ) -> Answer:
        """Guaranteed bounds and an estimate for the rows that hold `items`, lack `without` and meet `where`.

        With `given`, for their share of the rows that meet that formula. `families` uses the first few only.
        After `time_limit` seconds, 30 by default, no more programs are solved: the bounds hold, with a note.
        """
        return ask(self._source, _flat(items), without, where, given, families, joint, explain, time_limit)

    @overload
    def query_many(
        self,
        queries: Queries,
        *,
        families: Families = ...,
        joint: bool = ...,
        explain: bool = ...,
        time_limit: float | None = ...,
        frame: Literal[False] = ...,
    ) -> list[Answer | Failure]: ...

    @overload
    def query_many(
        self,
        queries: Queries,
        *,
        families: Families = ...,
        joint: bool = ...,
        time_limit: float | None = ...,
        frame: Literal[True],
    ) -> "pd.DataFrame": ...

    def query_many(
        self,
        queries: Queries,
        *,
        families: Families = None,
        joint: bool = False,
        explain: bool = False,
        time_limit: float | None = None,
        frame: bool = False,
    ) -> "list[Answer | Failure] | pd.DataFrame":
        """One result a query, in order. A bad query gets a result with an `error`, and the others are answered.

        A query is a formula's text, a list of items, or a dict with any of `items`, `without`, `where` and `given`.
        """
        if frame:
            _need_pandas()
        results = list(ask_each(self._source, queries, Settings.of(families, joint, explain, time_limit)))
        return _data_frame(results) if frame else results

    def suggest(self, *items: Names, without: Names = (), limit: int | None = None) -> list[Suggestion]:
        """The other items, the likeliest first, for a row that holds `items` and lacks `without`."""
        return suggest(self._source, _flat(items), listed(without), limit)

    def evaluate(self, data: object, **reading: Any) -> Evaluation:
        """How likely the rows of `data` are under the smoothed model. `data` and the keywords are those of `read`."""
        from jtgraph.reading.read import read_for

        snapshot = self._source.snapshot(families=1)
        if not isinstance(data, DataSet):
            by = {"by": snapshot.options.by, "by_optional": True} if snapshot.options.by else {}
            reading = by | {k: v for k, v in reading.items() if v is not None}
        return evaluate(snapshot, read_for(data, snapshot.items, **reading))

    def sample(self, rows: int, *, seed: int = 0) -> DataSet:
        """Synthetic rows drawn from the model. The same seed gives the same rows."""
        return sample(self._source.snapshot(families=1), rows, seed)


def _flat(items: Iterable[Names]) -> list[str]:
    return [name for item in items for name in listed(item)]


def _need_pandas() -> None:
    if find_spec("pandas") is None:
        raise OptionError("frame=True needs pandas. Install it with: pip install 'jtgraph[pandas]'")


def _data_frame(results: Iterable[Answer | Failure]) -> "pd.DataFrame":
    import pandas as pd

    records = [result.to_record() | {"error": result.error} for result in results]
    return pd.DataFrame(records, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)


class Views(Sourced):
    """`family` is a rank, by default 1, and `round` gives that family as it stood after a round."""

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        family: int | None = None,
        round: int | None = None,
        item: str | None = None,
        limit: int | Literal["all"] | None = None,
    ) -> None:
        """Write .html, .svg, .dot, .graphml, .json, .csv, .bif or .uai. The file is written whole or not at all."""
        from jtgraph.views.export import export

        export(self._source, Path(path).expanduser(), family, round, item, limit)

    def to_networkx(
        self, nodes: Literal["cliques", "items"] = "cliques", *, family: int | None = None, round: int | None = None
    ) -> "nx.Graph[Any]":
        """The junction tree, whose nodes are tuples of items; or the graph of the items and their links."""
        from jtgraph.views.export import clique_graph, item_graph

        if nodes not in ("cliques", "items"):
            raise OptionError(f'nodes must be "cliques" or "items", not {nodes!r}.')
        return (clique_graph if nodes == "cliques" else item_graph)(self._select(family, round))

    def itemsets(self, *, family: int | None = None) -> "pd.DataFrame":
        """The itemsets of all families, or of one, in the form that mlxtend's `association_rules` takes."""
        from jtgraph.views.export import itemsets_frame

        return itemsets_frame(self._source, family)

    def picture(
        self,
        *,
        family: int | None = None,
        round: int | None = None,
        item: str | None = None,
        limit: int | Literal["all"] | None = None,
    ) -> "Picture":
        """The tree's strongest cliques, or those that hold `item`. A notebook draws it."""
        from jtgraph.views.outline import most
        from jtgraph.views.svg import Picture, picture_svg

        selection = self._select(family, round, item)
        return Picture(picture_svg(selection, most(limit, selection.glance)))

    def explore(self, *, port: int = 0, browser: bool = True) -> "Explorer":
        """Serve the explorer on loopback, in the background, until `close()`. Port 0 takes a free one."""
        from jtgraph.web.app import Explorer

        return Explorer({self._source.name: self._source}, self._source.name, port=port, browser=browser)

    def _repr_svg_(self) -> str:
        return self.picture().svg

    def _select(self, family: int | None, level: int | None, item: str | None = None) -> "Selection":
        from jtgraph.views.selection import select

        return select(self._source, family, level, item)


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


class Classifying(Sourced):
    def classify(self, data: object, **reading: Any) -> "Classification":
        """Each row's most likely value of the `by` column, with probabilities. The arguments are those of `read`.

        If the rows have that column, it plays no part, and the result says how often it was matched.
        """
        from jtgraph.querying.predictions import classes_of, classify
        from jtgraph.reading.read import read_for

        whole = self._source.snapshot(families=1)
        classes = classes_of(self._source.name, whole)
        options = {"by": whole.options.by} | {key: value for key, value in reading.items() if value is not None}
        return classify(whole, classes, read_for(data, whole.items, by_optional=True, **options))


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
    from jtgraph.api.job import prepare

    (snapshot,) = deque(prepare(data, **options).steps(every_round=False), maxlen=1)
    return Catalogue(MemorySource(name, snapshot))


def load(path: str | os.PathLike[str]) -> Catalogue:
    """Open a dump in memory, with no server."""
    from jtgraph.files.dump import read_dump

    return Catalogue(MemorySource(*read_dump(Path(path))))
