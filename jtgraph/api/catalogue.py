"""A catalogue, in memory or stored, and the functions that give one in memory.

Heavy imports wait inside the methods, so that a command pays only for what it uses.
"""

import os
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, Never, Unpack, overload

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import OptionError, inform, need_pandas, notice
from jtgraph.model.options import Options
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import CachedSource, MemorySource, Source
from jtgraph.model.table import Itemset
from jtgraph.model.tree import Family
from jtgraph.querying.answer import Answer
from jtgraph.querying.ask import Failure, ask, ask_each
from jtgraph.querying.question import AnswerOptions, Names, as_names

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from distributed import Client

    from jtgraph.patterns.driver_results import Drivers
    from jtgraph.patterns.frequent import Frequent
    from jtgraph.patterns.listing import Findings
    from jtgraph.patterns.results import Comparison, Pattern, Rule
    from jtgraph.querying.predictions import Classification, Evaluation
    from jtgraph.querying.suggestions import Suggestion
    from jtgraph.reading.keywords import ReadKeywords
    from jtgraph.updating.add_rows import Added
    from jtgraph.views.selection import Selection
    from jtgraph.views.summary import Summary
    from jtgraph.views.svg import Picture
    from jtgraph.web.app import Explorer
    from jtgraph.web.serving import Server

Limit = int | Literal["all"] | None
Queries = Iterable[str | Mapping[str, Any] | Iterable[object]]
Pairs = Iterable[Iterable[str]]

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
_ANSWERED_COLUMNS = {
    **{f"answered_frequency_{end}": "float64" for end in ("low", "high", "estimate")},
    **{"answered_rows_low": "Int64", "answered_rows_high": "Int64", "answered_rows_estimate": "float64"},
}


class Catalogue:
    """The junction trees and kept counts of one data set. It holds no rows.

    `mine`, `load` and a `Store` give one. Each call sees a stored catalogue as it is then, after any `add` or `mine`.

    >>> shop = mine([["tea", "jam"]] * 30 + [["tea"]] * 10 + [["rice"]] * 60)
    >>> shop.rows, dict(shop.items)
    (100, {'jam': 30, 'rice': 60, 'tea': 40})
    """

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

    def segment(self, name: str | int) -> "Catalogue":
        """Return one segment, as a catalogue of its own.

        Args:
            name: A value of the `by` column, or the number of a learnt segment.
        """
        part = Catalogue(self._source.segment(str(name)), is_segment=True)
        part._within = self._source, str(name)
        return part

    def query(
        self,
        *items: Names,
        without: Names = (),
        where: str | None = None,
        given: str | None = None,
        families: Limit = None,
        joint: bool = False,
        explain: bool = False,
        time_limit: float | None = None,
    ) -> Answer:
        """Return guaranteed bounds and an estimate for the rows that meet a condition.

        Args:
            items: The items that the rows hold.
            without: Items that they lack.
            where: A formula that they meet, such as `(tea or coffee) and not milk`.
            given: A formula. The answer is then a share of the rows that meet it.
            families: Use so many trees, or "all", and nothing else. By default all that the catalogue knows is used.
            joint: Let the families constrain one another, which is tighter and slower.
            explain: Record where each bound came from, in the answer's `explanation`.
            time_limit: Seconds, 30 by default, after which the bounds are narrowed no further. They still hold.

        >>> shop = mine([["tea", "jam"]] * 30 + [["tea"]] * 10 + [["rice"]] * 60)
        >>> shop.query("tea", without=["jam"]).count
        Range(low=10, high=10, estimate=10.0)
        >>> shop.query("jam", given="tea").frequency.low
        0.75
        """
        return ask(self._source, _flat(items), without, where, given, families, joint, explain, time_limit)

    @overload
    def query_many(
        self,
        queries: Queries,
        *,
        families: Limit = ...,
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
        families: Limit = ...,
        joint: bool = ...,
        time_limit: float | None = ...,
        frame: Literal[True],
    ) -> "pd.DataFrame": ...

    def query_many(
        self,
        queries: Queries,
        *,
        families: Limit = None,
        joint: bool = False,
        explain: bool = False,
        time_limit: float | None = None,
        frame: bool = False,
    ) -> "list[Answer | Failure] | pd.DataFrame":
        """Answer several queries, in order. A bad one gets a result with an `error`, and the others are answered.

        Args:
            queries: Each is a formula, a list of items, or a dict with any of `items`, `without`, `where` and `given`.
            families: As in `query`.
            joint: As in `query`.
            explain: As in `query`.
            time_limit: As in `query`, for each query.
            frame: Return a pandas DataFrame with a row for each query.

        >>> shop = mine([["tea", "jam"]] * 30 + [["tea"]] * 10 + [["rice"]] * 60)
        >>> [answer.count.high for answer in shop.query_many(["tea or rice", ["jam", "rice"]])]
        [100, 0]
        """
        pandas = need_pandas() if frame else None
        results = list(ask_each(self._source, queries, AnswerOptions.of(families, joint, explain, time_limit)))
        if pandas is None:
            return results
        records = [result.to_record() | {"error": result.error} for result in results]
        kinds = _COLUMNS | {name: kind for name, kind in _ANSWERED_COLUMNS.items() if any(name in r for r in records)}
        table: pd.DataFrame = pandas.DataFrame(records, columns=list(kinds), dtype=object).astype(kinds)
        return table

    def patterns(
        self,
        item: Names = (),
        *,
        repel: bool = False,
        sort: Literal["evidence", "lift", "count"] = "evidence",
        limit: Limit = None,
        chance: Literal["auto", "sizes", "independent"] = "auto",
        max_size: int | None = None,
        exclude: Names = (),
    ) -> "Findings[Pattern]":
        """Return the itemsets whose items go together more than chance explains, best first.

        Repeats of one finding are folded into one. The list prints as a table, and has `to_frame` and `to_json`.

        Args:
            item: An item, or several, that each pattern must hold. A column's name, a pattern such as "tea*" or
                "tea|jam", or a set within the list, stands for any of its items.
            repel: List the pairs that avoid each other instead.
            sort: By `evidence`, `lift` or `count`.
            limit: How many to return. By default all.
            chance: `sizes` allows for large rows holding much of everything, and gives each pattern `adjusted` figures.
                `independent` does not. `auto` takes the first for baskets and flags, and the second for a table.
            max_size: The most items in a pattern.
            exclude: Items, columns or patterns of names to leave out.

        >>> print(mine([["tea", "jam"]] * 20 + [["rice"]] * 60).patterns()[0])
        "jam" and "tea" are together in 20 rows, 4.0 times the 5.0 that chance would give.
        """
        from jtgraph.patterns.productive import find_patterns
        from jtgraph.patterns.results import with_notices

        found = self._cached.read(
            find_patterns, item, repel=repel, sort=sort, limit=limit, chance=chance, max_size=max_size, exclude=exclude
        )
        return with_notices(found)

    def rules(
        self,
        antecedent: Names = (),
        consequent: Names | None = None,
        *,
        min_support: float | None = None,
        min_confidence: float | None = None,
        all: bool = False,
        sort: Literal["evidence", "lift", "confidence", "count"] = "evidence",
        limit: Limit = None,
        chance: Literal["auto", "sizes", "independent"] = "auto",
        max_size: int | None = None,
        exclude: Names = (),
        item: Names = (),
    ) -> "Findings[Rule]":
        """Return the rules "if these items, then that one" that are significant and beat each simpler rule.

        The list prints as a table, and `to_frame` gives it the column names of mlxtend.

        Args:
            antecedent: An item, or several, that the "if" must hold. Names are read as by `patterns`.
            consequent: The item of the "then", or a column or pattern of names that it must be of.
            min_support: The least share of all rows that hold both sides.
            min_confidence: The least share of the antecedent's rows that hold the consequent.
            all: List every rule that meets the thresholds, significant or not, with consequents of any size.
            sort: By `evidence`, `lift`, `confidence` or `count`.
            limit: How many to return. By default all.
            chance: What chance means, as for `patterns`. It changes neither the list nor the order of `all`.
            max_size: The most items in both sides together.
            exclude: Items, columns or patterns of names to leave out.
            item: An item, or several, that each rule must hold on either side.

        >>> print(mine([["tea", "jam"]] * 20 + [["tea"]] * 5 + [["rice"]] * 75).rules("tea")[0])
        Of the 25 rows with "tea", 20 (80%) also have "jam", against 20% of all rows.
        """
        from jtgraph.patterns.results import with_notices
        from jtgraph.patterns.rules import find_rules

        found = self._cached.read(
            find_rules,
            antecedent,
            consequent,
            min_support=min_support,
            min_confidence=min_confidence,
            all=all,
            sort=sort,
            limit=limit,
            chance=chance,
            max_size=max_size,
            exclude=exclude,
            item=item,
        )
        return with_notices(found)

    def frequent(
        self,
        item: Names = (),
        *,
        min_size: int | None = None,
        max_size: int | None = None,
        closed: bool = False,
        maximal: bool = False,
        min_support: float | None = None,
        min_count: int | None = None,
        exclude: Names = (),
        limit: Limit = None,
    ) -> "Findings[Frequent]":
        """Return the commonest itemsets, with exact counts. The list's `reach` says down to what count it is whole.

        Args:
            item: An item, or several, that each itemset must hold. Names are read as by `patterns`.
            min_size: The fewest items in an itemset. By default 2.
            max_size: The most items in an itemset.
            closed: List only those that lose rows with any further item.
            maximal: List only those that fall under the threshold with any further item. Without a threshold, that is
                the count down to which the list is whole.
            min_support: The least share of the rows.
            min_count: The fewest rows, in place of `min_support`.
            exclude: Items, columns or patterns of names to leave out.
            limit: How many to return. By default all.

        >>> print(mine([["tea", "jam"]] * 20 + [["tea", "rice"]] * 60).frequent()[0])
        "rice" and "tea" are together in 60 rows (75%).
        """
        from jtgraph.patterns.frequent import find_frequent
        from jtgraph.patterns.results import with_notices

        found = self._cached.read(
            find_frequent,
            item,
            min_size=min_size,
            max_size=max_size,
            closed=closed,
            maximal=maximal,
            min_support=min_support,
            min_count=min_count,
            exclude=exclude,
            limit=limit,
        )
        return with_notices(found)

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
        from jtgraph.patterns.results import with_notices

        if not isinstance(other, Catalogue):
            raise OptionError(
                f"compare takes a catalogue, not a {type(other).__name__}. Pass store[name] or catalogue.segment(name)."
            )
        if self._is_learnt_beside(other) or other._is_learnt_beside(self):
            notice("learnt segments were made to differ, so the p-values of their differences prove nothing.")
        return with_notices(compare(self._cached, other._cached, limit=limit, chance=chance))

    def drivers(self, target: str, *, limit: Limit = None) -> "Drivers":
        """Return the columns or items that explain a target, each adding most to those before it.

        Each has its values' effects, adjusted for the other drivers, with 95% intervals. They are not causes.

        Args:
            target: A column, or an item.
            limit: How many to return. By default all that add more than noise would.

        >>> shop = mine([["tea", "jam"]] * 30 + [["tea"]] * 10 + [["jam"]] * 6 + [[]] * 54)
        >>> print(shop.drivers("jam")[0].values[0].sentence)
        With "tea" (40 rows), "jam" is 65.0 points more common (95% interval: 49.6 to 80.4).
        """
        from jtgraph.patterns.drivers import find_drivers
        from jtgraph.patterns.results import with_notices

        return with_notices(self._cached.read(find_drivers, target, limit=limit))

    def suggest(
        self,
        *items: Names,
        without: Names = (),
        limit: int | None = None,
        sort: Literal["probability", "lift", "next"] = "probability",
        skip_unknown: bool = False,
    ) -> "list[Suggestion]":
        """Rank the other items by their share of the rows that hold `items` and lack `without`.

        A share is exact where the catalogue knows it, and otherwise an estimate within guaranteed bounds.

        Args:
            items: The items that the row holds.
            without: Items that it is known to lack.
            limit: How many to return, or with variables how many of each column; ties go by name. By default all,
                of which those past the first 20 may have wider bounds than a query gives.
            sort: "lift" puts first what is unusually common with these items, if enough rows are behind it. "next"
                takes the basket as nearly whole, and puts first what best completes it.
            skip_unknown: Pass over a name that the catalogue lacks, with a notice.

        >>> mine([["tea", "jam"]] * 30 + [["rice"]] * 60).suggest("tea")[0].item
        'jam'
        """
        from jtgraph.querying.suggestions import suggest

        return self._cached.read(suggest, _flat(items), as_names(without), limit, sort, skip_unknown)

    def evaluate(self, data: object = None, **reading: "Unpack[ReadKeywords]") -> "Evaluation":
        """Return how likely some rows are under the catalogue's smoothed model.

        Args:
            data: Anything that `read` takes. It is read as the catalogue's data was.
            reading: The keywords of `read`.

        >>> shop = mine([["tea", "jam"]] * 30 + [["rice"]] * 60)
        >>> usual, odd = shop.evaluate([["tea", "jam"], ["tea", "rice"]]).per_row
        >>> bool(usual > odd)
        True
        """
        from jtgraph.querying.predictions import evaluate
        from jtgraph.reading.read import read_for

        whole = self._cached.snapshot(families=1)
        return evaluate(whole, read_for(data, whole, by_optional=True, **reading))

    def classify(
        self, data: object = None, *, explain: bool = False, **reading: "Unpack[ReadKeywords]"
    ) -> "Classification":
        """Return each row's most likely value of the `by` column, with probabilities.

        If the rows have that column, it plays no part, and the result says how often it was matched.

        Args:
            data: Anything that `read` takes. It is read as the catalogue's data was.
            explain: Also name the items that weighed most for each row, as `reasons`.
            reading: The keywords of `read`.

        >>> meals = mine([["tea", "jam"]] * 9 + [["rice"]] * 9, by=["breakfast"] * 9 + ["supper"] * 9)
        >>> meals.classify([["jam", "tea"]]).predicted
        ('breakfast',)
        """
        from jtgraph.querying.predictions import classes_of, classify
        from jtgraph.reading.read import read_for

        whole = self._cached.snapshot(families=1)
        classes = classes_of(self.name, whole)
        return classify(whole, classes, read_for(data, whole, by_optional=True, **reading), explain)

    def sample(self, rows: int, *, seed: int = 0) -> DataSet:
        """Draw synthetic rows that keep the known counts, and for baskets their sizes.

        The result's `details["fit"]` says how far it is from those counts, beside how far real rows would be.

        Args:
            rows: How many to draw.
            seed: The same seed gives the same rows.

        >>> sorted(set(mine([["tea", "jam"]] * 30 + [["rice"]] * 60).sample(50)))
        [('jam', 'tea'), ('rice',)]
        """
        from jtgraph.generating.samples import sample

        return sample(self._cached.snapshot(families=1, candidates=True).first_families(1), rows, seed)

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

    def show(
        self, *, family: int | None = None, round: int | None = None, item: str | None = None, limit: Limit = None
    ) -> "Summary":
        """Return the families' figures and one junction tree, to print or to turn into JSON.

        Args:
            family: The tree's rank. By default the first.
            round: Take that family as it stood after this round.
            item: Only the cliques that hold this item or variable.
            limit: How many cliques to print, or "all". By default a screenful.

        >>> mine([["tea", "jam"]] * 30 + [["rice"]] * 60).show().to_json()["rows"]
        90
        """
        from jtgraph.views.summary import Summary

        return Summary(self._cached, family, round, item, limit)

    def picture(
        self,
        *,
        map: bool = False,
        family: int | None = None,
        round: int | None = None,
        item: str | None = None,
        limit: Limit = None,
    ) -> "Picture":
        """Return a drawing of one junction tree, or of the map of items, which a notebook shows.

        Args:
            map: Draw the items, grouped into themes, in place of a tree.
            family: The tree's rank. By default the first.
            round: Take that family as it stood after this round.
            item: Only the cliques that hold this item or variable. On the map, its theme.
            limit: How many cliques to draw, or "all". By default as many as are legible.
        """
        from jtgraph.views.export import map_svg
        from jtgraph.views.outline import most
        from jtgraph.views.svg import Picture, picture_svg

        if map:
            return Picture(map_svg(self._source, family, round, item, limit))
        selection = self._select(family, round, item)
        return Picture(picture_svg(selection, most(limit, selection.glance)))

    def report(self, path: str | os.PathLike[str], *, drivers: Names = ()) -> None:
        """Write the findings, the map and the rules as one page that needs no network, for a reader new to jtgraph.

        Args:
            path: The file, whose name ends in .html.
            drivers: A column or item, or several, to explain in a section of its own.
        """
        from jtgraph.views.export import write_report

        whole, segment = self._within or (self._source, None)
        write_report(whole, Path(path).expanduser(), as_names(drivers), segment)

    def explore(self, *, port: int = 0, browser: bool = True) -> "Explorer":
        """Serve the explorer on loopback, in the background, until the result's `close()`.

        Args:
            port: The port to listen on. 0 takes a free one.
            browser: Open the page in the default browser.
        """
        from jtgraph.web.app import Explorer

        return Explorer({self.name: self._source}, self.name, port=port, browser=browser)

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

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        map: bool = False,
        family: int | None = None,
        round: int | None = None,
        item: str | None = None,
        limit: Limit = None,
    ) -> None:
        """Write a picture, a graph, a table or a probabilistic model. The file is written whole or not at all.

        Args:
            path: Its ending names the format: .html, .svg, .dot, .graphml, .json, .csv, .bif or .uai.
            map: Draw the map of items as .svg, in place of a tree.
            family: The tree's rank. By default the first, and for .csv all.
            round: Take that family as it stood after this round.
            item: Only the cliques that hold this item or variable.
            limit: How many cliques a picture draws, or "all".
        """
        from jtgraph.views.export import export

        export(self._source, Path(path).expanduser(), family, round, item, limit, as_map=map)

    def to_networkx(
        self, nodes: Literal["cliques", "items"] = "cliques", *, family: int | None = None, round: int | None = None
    ) -> "nx.Graph[Any]":
        """Return one family as a NetworkX graph.

        Args:
            nodes: "cliques" for the junction tree, whose nodes are tuples of items; "items" for the items' links.
            family: The tree's rank. By default the first.
            round: Take that family as it stood after this round.

        >>> list(mine([["tea", "jam"]] * 30 + [[]] * 60).to_networkx("items").edges)
        [('jam', 'tea')]
        """
        from jtgraph.views.export import clique_graph, item_graph

        if nodes not in ("cliques", "items"):
            raise OptionError(f'nodes must be "cliques" or "items", not {nodes!r}.')
        return (clique_graph if nodes == "cliques" else item_graph)(self._select(family, round))

    def itemsets(self, *, family: int | None = None) -> "pd.DataFrame":
        """Return the families' itemsets as a pandas DataFrame, in the form that mlxtend's `association_rules` takes.

        Args:
            family: Only the family of this rank.
        """
        from jtgraph.views.export import itemsets_frame

        return itemsets_frame(self._source, family)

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

    def _select(self, family: int | None, level: int | None, item: str | None = None) -> "Selection":
        from jtgraph.views.selection import select

        return select(self._source, family, level, item)

    def _repr_svg_(self) -> str:
        return self.picture(map=True).svg

    def __repr__(self) -> str:
        return f"<Catalogue {self.name!r}>"


def mine(
    data: object,
    *,
    name: str = "catalogue",
    score: str = "bic",
    families: int | Literal["all"] = 10,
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
        families: The most junction trees to mine, or "all".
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


def _flat(items: Iterable[Names]) -> list[str]:
    return [name for item in items for name in as_names(item)]
