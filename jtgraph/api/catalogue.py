"""A catalogue, in memory or stored, and the functions that give one in memory.

Heavy imports wait inside the methods, so that a command pays only for what it uses.
"""

import os
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Never, Unpack

from jtgraph.api.findings import FindingMethods
from jtgraph.api.questions import QuestionMethods
from jtgraph.api.showing import ShowingMethods
from jtgraph.model.errors import OptionError, inform, notice, with_notices
from jtgraph.model.memory import paused_collector
from jtgraph.model.options import Limit, Options
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import MemorySource

if TYPE_CHECKING:
    from distributed import Client

    from jtgraph.patterns.changes import Comparison
    from jtgraph.reading.keywords import ReadKeywords
    from jtgraph.updating.add_rows import Added
    from jtgraph.web.serving import Server

Pairs = Iterable[Iterable[str]]


class Catalogue(QuestionMethods, FindingMethods, ShowingMethods):
    """The junction trees and kept counts of one data set. It holds no rows.

    `mine`, `load` and a `Store` give one. Each call sees a stored catalogue as it is then, after any `add` or `mine`.

    >>> shop = mine([["tea", "jam"]] * 30 + [["tea"]] * 10 + [["rice"]] * 60)
    >>> shop.rows, dict(shop.items)
    (100, {'jam': 30, 'rice': 60, 'tea': 40})
    """

    def segment(self, name: str | int) -> "Catalogue":
        """Return one segment, as a catalogue of its own.

        Args:
            name: A value of the `by` column, or the number of a learnt segment.
        """
        part = Catalogue(self._source.segment(str(name)), is_segment=True)
        part._within = self._source, str(name)
        return part

    def compare(
        self, other: "Catalogue", *, limit: Limit = None, chance: Literal["auto", "sizes", "independent"] = "auto"
    ) -> "Comparison":
        """Return the items whose frequency differs in `other`, and the patterns whose association does.

        Args:
            other: The second catalogue, or a segment from `segment`. Either may be stored or in memory.
            limit: How many items and how many patterns to return. By default all.
            chance: What chance means, as for `patterns`. Under `sizes`, baskets that only grew make no change.

        >>> may, june = mine([["tea"]] * 80 + [["rice"]] * 20), mine([["tea"]] * 30 + [["rice"]] * 70)
        >>> print(may.compare(june).items[0])
        "rice" rose from 20% of the rows (20) to 70% (70).
        """
        from jtgraph.patterns.compare import compare

        if not isinstance(other, Catalogue):
            raise OptionError(
                f"compare takes a catalogue, not a {type(other).__name__}. Pass store[name] or catalogue.segment(name)."
            )
        if self._is_learnt_beside(other) or other._is_learnt_beside(self):
            notice("learnt segments were made to differ, so the p-values of their differences prove nothing.")
        return with_notices(compare(self._cached, other._cached, limit=limit, chance=chance))

    def add(
        self, data: object = None, *, again: bool = False, dry_run: bool = False, **reading: "Unpack[ReadKeywords]"
    ) -> "Added":
        """Count more rows into this catalogue, all or nothing. Its trees keep their shape.

        Args:
            data: Anything that `read` takes. It is read as the catalogue's data was, or refused.
            again: Allow rows that the catalogue has counted before.
            dry_run: Report what would happen, and change nothing.
            reading: The keywords of `read`.

        >>> shop = mine([["tea", "jam"]] * 30 + [["rice"]] * 60)
        >>> shop.add([["tea", "scones"]]).new_items, shop.rows
        (('scones',), 91)
        """
        from jtgraph.reading.read import read_for
        from jtgraph.updating.add_rows import add_rows

        def added(whole: Snapshot) -> tuple[Snapshot, "Added"]:
            rows = read_for(data, whole, **reading)
            inform(f"read {rows.description}")
            return add_rows(whole, rows, again, dry_run=dry_run)

        if self._is_segment:
            raise OptionError(f'"{self.name}" is a segment. Add the rows to its catalogue, which shares them out.')
        return added(self._source.snapshot(candidates=True))[1] if dry_run else self._source.update(added)

    def serve(self, *others: "Catalogue", host: str = "127.0.0.1", port: int = 0) -> "Server":
        """Answer queries, suggestions, patterns and rules over HTTP, in the background, until the result's `close()`.

        Args:
            others: More catalogues to serve. Each answers under its `name`.
            host: The address to listen on. Any but loopback needs a bearer token in JTGRAPH_TOKEN.
            port: The port to listen on. 0 takes a free one.
        """
        from jtgraph.views.documents import listing_record
        from jtgraph.web.json_api import serve

        sources = {catalogue.name: catalogue._source for catalogue in (self, *others)}
        if len(sources) <= len(others):
            raise OptionError("two of these catalogues have the same name. Give one another, with its method `named`.")
        return serve(sources, lambda: [listing_record(sources[name]) for name in sorted(sources)], host=host, port=port)

    def named(self, name: str) -> "Catalogue":
        """Return a copy in memory that has another name.

        Args:
            name: The copy's name, as comparisons and servers give it.
        """
        return Catalogue(MemorySource(name, self._source.snapshot(candidates=True)), is_segment=self._is_segment)

    def dump(self, path: str | os.PathLike[str]) -> None:
        """Write the whole catalogue to a file that `jtgraph.load` and `Store.load` open.

        Args:
            path: The file. A name that ends in .gz is gzipped.
        """
        from jtgraph.files.dump import write_dump

        write_dump(Path(path), self.name, self._source.snapshot(candidates=True))

    def _is_learnt_beside(self, other: "Catalogue") -> bool:
        """Say whether this is a learnt segment, and `other` its catalogue or another segment of that."""
        if self._within is None:
            return False
        whole, others_whole = self._within[0], other._within[0] if other._within else other._source
        return whole == others_whole and whole.info().options.by is None

    def __repr__(self) -> str:
        return f"<Catalogue {self.name!r}>"


def mine(
    data: object,
    *,
    name: str = "catalogue",
    score: str = "bic",
    families: int | Literal["all", "auto"] = 10,
    max_size: int = 12,
    min_support: float | None = None,
    min_count: int | None = None,
    max_candidates: int = 100_000,
    counts: int | Literal["auto"] = "auto",
    variables: bool = False,
    refine: bool = False,
    segments: int | Literal["auto"] | None = None,
    splits: int | None = None,
    by: str | int | Iterable[object] | None = None,
    require: Pairs = (),
    forbid: Pairs = (),
    seed: int = 0,
    scheduler: "str | Client | None" = None,
    output: str | os.PathLike[str] | None = None,
    **misspelt: Never,
) -> Catalogue:
    """Mine a catalogue in memory, with no server.

    Args:
        data: Anything that `read` takes, the result of `read`, `read_itemsets` or `distribute`, or a catalogue whose
            candidates to use.
        name: The catalogue's name.
        score: The penalty that a link must outweigh: "bic", "aic", "mdl" or "none".
        families: The most junction trees to mine, or "all". "auto" stops when kept counts would narrow the ranges more
            than a further tree, and unless `counts` is a number it keeps those counts.
        max_size: The most items in a clique, up to 16.
        min_support: Build the trees only from itemsets that this share of the rows holds.
        min_count: The same threshold, as a number of rows.
        max_candidates: Keep the itemsets that meet the threshold, if there are no more than this.
        counts: How many exact counts of frequent itemsets to keep. "auto" is twice the rows, or more where
            the items are many, and at most 20,000.
        variables: Treat each column of categories or bins as one variable.
        refine: Improve each tree by local search, which is slower.
        segments: Learn a split of the rows into so many parts, or "auto", and mine each part too.
        splits: Learn so many different splits, and average their models.
        by: Split the rows by this column, or by a label for each row, and mine each part too.
        require: Pairs of items that the first tree must link.
        forbid: Pairs of items that no tree may link.
        seed: Seeds `refine` and `segments`.
        scheduler: The address or client of a Dask cluster, which then reads and counts the data.
        output: Write the catalogue to this file too, as a dump. It replaces a dump, but no other file.
        misspelt: Any other keyword is refused, with the name that was probably meant.

    >>> baskets = [["tea", "jam"]] * 30 + [["tea", "milk"]] * 10 + [["rice"]] * 60
    >>> mine(baskets).query("tea", without=["milk"]).count.low
    30
    """
    keywords = mining_keywords(locals())
    from jtgraph.api.dumps import check_output
    from jtgraph.api.job import prepare

    if output is not None:
        check_output(output)
    job = prepare(source_or_data(data), **keywords, **misspelt)
    # Each question to a cluster leaves cycles behind, and refining asks many thousands.
    with nullcontext() if job.counter.remote else paused_collector():
        (snapshot,) = deque(job.steps(every_round=False), maxlen=1)
    catalogue = Catalogue(MemorySource(name, snapshot, job.title if name == "catalogue" else None))
    if output is not None:
        catalogue.dump(output)
    return catalogue


def load(path: str | os.PathLike[str]) -> Catalogue:
    """Open a dump in memory, with no server.

    Args:
        path: A file that `Catalogue.dump` or `jtgraph dump` wrote, in this release or an earlier one.
    """
    from jtgraph.files.dump import read_dump

    name, snapshot = read_dump(Path(path))
    title = Path(Path(path).name.removesuffix(".gz")).stem if name == "catalogue" else None
    return Catalogue(MemorySource(name, snapshot, title))


def mining_keywords(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a function's arguments that say how to mine."""
    return {name: arguments[name] for name in (*(field.name for field in fields(Options)), "scheduler")}


def source_or_data(data: object) -> object:
    """Return a catalogue's source, and any other data as it is."""
    return data._source if isinstance(data, Catalogue) else data
