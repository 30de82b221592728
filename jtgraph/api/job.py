"""A mining job: data and options, checked, and ready to run in memory or into a store."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from jtgraph.api.catalogue import Catalogue
from jtgraph.api.cluster import Shards, distribute, is_dask_frame
from jtgraph.counting.counter import Counter
from jtgraph.counting.frequent import frequent_itemsets
from jtgraph.counting.itemset_counter import ItemsetCounter, from_snapshot
from jtgraph.counting.kept import keep_counts
from jtgraph.counting.row_counter import RowCounter
from jtgraph.mining.constraints import Constraints, Edge, complete_required_links
from jtgraph.mining.limits import check_rows_fit, check_tables_fit
from jtgraph.mining.search import Search
from jtgraph.mining.sequence import grow_families
from jtgraph.model.dataset import DataSet, check_items, find_item
from jtgraph.model.errors import InputError, OptionError, did_you_mean, notice, progress
from jtgraph.model.options import Options
from jtgraph.model.snapshot import KnownItemsets, Snapshot
from jtgraph.model.tree import Pair
from jtgraph.reading.read import read


@dataclass(frozen=True)
class Job:
    start: Snapshot
    """The catalogue before its first round."""
    description: str
    """How the data was read."""
    counter: Counter
    constraints: Constraints

    def steps(self, done: Snapshot | None = None, *, every_round: bool = True) -> Iterator[Snapshot]:
        """The catalogue after each round that `done` lacks, and at last the finished one."""
        snapshot = done or self.start
        search = Search(self.counter)
        for families in grow_families(
            search, self.constraints, snapshot.options, snapshot.families, every_round=every_round
        ):
            snapshot = replace(snapshot, families=families)
            yield snapshot
        if snapshot.options.segmented and not snapshot.segments:
            from jtgraph.mining.segments import mine_segments

            assert isinstance(self.counter, RowCounter)
            snapshot = mine_segments(self.counter.data, snapshot, self.constraints)
            yield snapshot
        yield replace(snapshot, finished=True)


def check_options(keywords: Mapping[str, Any]) -> Options:
    known = [field.name for field in fields(Options)]
    for keyword in keywords:
        if keyword not in known:
            hint = did_you_mean(keyword, known) or " Options for reading a file go to jtgraph.read."
            raise OptionError(f'mine has no option "{keyword}".{hint}')
    return Options(**keywords)


def prepare(data: object, *, scheduler: Any = None, **keywords: Any) -> Job:
    """Read and check everything, so that a job which starts can finish."""
    options = check_options(keywords)
    if isinstance(data, Catalogue) and options.min_count is None and options.min_support is None:
        listed = data.options
        options = replace(options, min_count=listed.min_count, min_support=listed.min_support)
    counter, known, description = _counter_for(data, options, scheduler)
    if not counter.rows:
        raise InputError("the data has no rows, so there is nothing to mine.")
    check_items(counter.items)
    if options.segmented:
        # Imported here, so that mining without segments is spared SciPy.
        from jtgraph.mining.limits import check_segments

        check_segments(counter.data if isinstance(counter, RowCounter) else None, options)
    items = dict(zip(counter.items, counter.counts.tolist(), strict=True))
    options = replace(options, require=_spelt(options.require, items), forbid=_spelt(options.forbid, items))
    constraints = Constraints(
        options.score,
        options.max_size,
        options.least_count(counter.rows),
        listed=known is not None,
        banned=_edges(options.forbid, counter),
        required=_edges(options.require, counter),
    )
    check_tables_fit(len(items), constraints, options)
    constraints = replace(constraints, required=complete_required_links(counter, constraints))
    start = Snapshot(
        counter.rows,
        items,
        options,
        items_complete=known is None or known.items_complete,
        fingerprints=(counter.fingerprint(),),
        finished=False,
    )
    if known is None:
        start = replace(start, counts=keep_counts(counter, options.budget(counter.rows)))
    return Job(_with_candidates(start, counter, constraints, known), description, counter, constraints)


def _counter_for(data: object, options: Options, scheduler: Any) -> tuple[Counter, KnownItemsets | None, str]:
    if isinstance(data, Catalogue):
        snapshot = data._source.snapshot(candidates=True)
        data = _as_far_as_listed(from_snapshot(snapshot), snapshot.options, options)
    if isinstance(data, KnownItemsets):
        return ItemsetCounter(data), data, data.description
    if scheduler is not None or is_dask_frame(data) or isinstance(data, Shards):
        if options.segmented:
            raise OptionError("--segments and --by need the rows in one process, so they cannot run on a cluster.")
        shards = data if isinstance(data, Shards) else distribute(data, scheduler)
        return shards._counter, None, shards.description
    if not isinstance(data, DataSet) or options.by is not None:
        data = read(data, by=options.by)
    check_rows_fit(data)
    return RowCounter(data), None, data.description


def _as_far_as_listed(known: KnownItemsets, listed: Options, wanted: Options) -> KnownItemsets:
    """A list that is complete for its own threshold and size limit lacks what looser ones would admit."""
    least = listed.least_count(known.rows)
    lower = wanted.least_count(known.rows) < least
    larger = wanted.max_size > listed.max_size == max(map(len, known.itemsets), default=1)
    if not known.itemsets_complete or not (lower or larger):
        return known
    notice(
        f"the stored candidates are incomplete for these options: they have at least {least:,} rows and at most "
        f"{listed.max_size} items. The trees may differ from those that the data would give. Bounds still hold."
    )
    return replace(known, itemsets_complete=False)


def _with_candidates(
    start: Snapshot, counter: Counter, constraints: Constraints, known: KnownItemsets | None
) -> Snapshot:
    if not constraints.least_count and known is None:
        return start
    progress("listing the candidates")
    limit = start.options.max_candidates
    candidates = frequent_itemsets(counter, max(1, constraints.least_count), constraints.max_size, limit)
    if candidates is None:
        notice(
            f"there are more than {limit:,} candidates, so they are not kept. The trees are the same. "
            "To keep them, raise --max-candidates or the threshold."
        )
        return start
    return replace(start, candidates=candidates, candidates_complete=known is None or known.itemsets_complete)


def _spelt(pairs: tuple[Pair, ...], items: Mapping[str, int]) -> tuple[Pair, ...]:
    return tuple((find_item(x, items, "the data"), find_item(y, items, "the data")) for x, y in pairs)


def _edges(pairs: tuple[Pair, ...], counter: Counter) -> frozenset[Edge]:
    index = {name: i for i, name in enumerate(counter.items)} if pairs else {}
    return frozenset((index[x], index[y]) for x, y in pairs)
