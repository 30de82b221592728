"""A mining job: data and options, checked, and ready to run in memory or into a store."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any

from jtgraph.api.cluster import Shards, distribute, is_dask_frame
from jtgraph.counting.axes import find_domain
from jtgraph.counting.counter import Counter
from jtgraph.counting.fast import count_on_one_thread, missed_speed
from jtgraph.counting.frequent import frequent_itemsets
from jtgraph.counting.itemset_counter import ItemsetCounter, from_snapshot, no_variables
from jtgraph.counting.kept import keep_counts, thin_counts
from jtgraph.counting.sharded import count_rows
from jtgraph.mining.constraints import Constraints, constrain
from jtgraph.mining.limits import check_long_rows, check_rows_fit, check_segments, check_tables_fit
from jtgraph.mining.search import Search
from jtgraph.mining.sequence import Families, grow_families
from jtgraph.model.blanks import Blanks
from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import DataSet, check_items
from jtgraph.model.errors import (
    InputError,
    OptionError,
    column_option,
    did_you_mean,
    inform,
    notice,
    option,
    progress,
    quoted,
)
from jtgraph.model.options import DEFAULT_FAMILIES, Options
from jtgraph.model.snapshot import KnownItemsets, Segment, Snapshot
from jtgraph.model.source import Source
from jtgraph.reading.keywords import ReadKeywords
from jtgraph.reading.read import read
from jtgraph.reading.understood import understood

LONG_RUN = 15
"""In seconds. Someone who has waited so long will want to know of a quicker way."""


@dataclass(frozen=True)
class Job:
    """A search that is ready to begin."""

    start: Snapshot
    """The catalogue before its first round."""
    counter: Counter
    constraints: Constraints
    rows: DataSet | None = field(default=None, kw_only=True)
    """The rows themselves, if they are in this process."""
    title: str | None = field(default=None, kw_only=True)
    """The stem of the data's file, if it has one."""
    mined: Families = field(default=(), kw_only=True)
    """The families that were mined already, in order to choose their number."""
    began: float = field(default_factory=time.monotonic, kw_only=True)

    def steps(self, done: Snapshot | None = None, *, every_round: bool = True) -> Iterator[Snapshot]:
        """Yield the catalogue after each round that `done` lacks, and at last the finished one."""
        snapshot = done or self.start
        if not snapshot.families:
            for family in self.mined:
                snapshot = replace(snapshot, families=(*snapshot.families, family))
                yield snapshot
        search, options = Search(self.counter, snapshot.domain), snapshot.options
        for families in grow_families(search, self.constraints, options, snapshot.families, every_round=every_round):
            snapshot = replace(snapshot, families=families)
            yield snapshot
        if options.segmented and not snapshot.segments:
            from jtgraph.mining.segments import mine_segments

            assert self.rows is not None
            # Segments take long, so whoever waits for the families learns now that they are whole.
            yield snapshot
            snapshot = mine_segments(self.rows, snapshot, self.constraints)
            parts = (
                replace(s, part=replace(s.part, categories=snapshot.categories, blanks=snapshot.blanks))
                for s in snapshot.segments
            )
            snapshot = replace(snapshot, segments=tuple(parts))
            if options.by is not None:
                snapshot = _with_segment_counts(snapshot, self.rows)
            yield snapshot
        if time.monotonic() - self.began >= LONG_RUN and self._could_use_auto():
            from jtgraph.api.auto_families import say_what_auto_saves

            say_what_auto_saves(snapshot)
        yield replace(snapshot, finished=True)

    def _could_use_auto(self) -> bool:
        """Say whether the families and counts were left at their defaults, and there are rows to count more in."""
        options = self.start.options
        by_default = options.families == DEFAULT_FAMILIES and options.counts == "auto" and not self.mined
        return by_default and not isinstance(self.counter, ItemsetCounter)


@dataclass(frozen=True)
class _Input:
    """What there is to mine from: rows, or a list of itemsets, which may be another catalogue's."""

    counter: Counter
    description: str
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    reading: Mapping[str, Any] | None = None
    listed: KnownItemsets | None = None
    origin: Snapshot | None = None
    rows: DataSet | None = None
    blanks: Blanks = field(default_factory=Blanks)


def prepare(data: object, *, scheduler: Any = None, **keywords: Any) -> Job:
    """Read and check everything, so that a job which starts can finish. A catalogue comes as its `Source`."""
    by = keywords.get("by")
    by_labels = not isinstance(by, str | int | None)
    if by is not None:
        keywords["by"] = "label" if by_labels else str(by)
    options = _checked(keywords)
    if isinstance(data, Source):
        options, given = _from_catalogue(data.snapshot(candidates=True), options)
    elif isinstance(data, KnownItemsets):
        given = _Input(ItemsetCounter(data), data.description, listed=data)
    elif scheduler is not None or is_dask_frame(data) or isinstance(data, Shards):
        given = _from_cluster(data, options, scheduler)
    else:
        if not isinstance(data, DataSet) or by is not None:
            data = read(data, by=by)
        if data.labels is not None and by is None:
            _say_labels_are_unused(data.labels.column)
        elif data.labels is not None and by_labels:
            options = replace(options, by=data.labels.column)
        given = _from_rows(data, options)
    if given.description:
        inform(f"read {given.description}")
    return replace(_job(given, options), title=_title(data))


def _say_labels_are_unused(column: str) -> None:
    notice(
        f"the data was read with {quoted(column)} kept apart as labels, which make no items and are now unused. "
        f"For a segment of each value, mine it with {option('by', column)}."
    )


def _checked(keywords: Mapping[str, Any]) -> Options:
    known = [field.name for field in fields(Options)]
    for keyword in keywords:
        if keyword not in known:
            near = "" if keyword in ReadKeywords.__annotations__ else did_you_mean(keyword, known)
            hint = near or " Options for reading a file go to jtgraph.read."
            raise OptionError(f'mine has no option "{keyword}".{hint}')
    return Options(**keywords)


def _from_rows(data: DataSet, options: Options) -> _Input:
    check_rows_fit(data)
    check_long_rows(data, options)
    if reason := missed_speed(data):
        notice(reason)
    description = data.description and data.description + understood(data)
    return _Input(count_rows(data), description, data.categories, data.reading, rows=data, blanks=data.blanks)


def _from_catalogue(origin: Snapshot, options: Options) -> tuple[Options, _Input]:
    """Return the options, with the catalogue's threshold if they have none, and the catalogue's itemsets."""
    if options.min_count is None and options.min_support is None:
        options = replace(options, min_count=origin.options.min_count, min_support=origin.options.min_support)
    listed = _as_far_as_listed(from_snapshot(origin), origin.options, options)
    return options, _Input(
        ItemsetCounter(listed),
        listed.description,
        origin.categories,
        origin.reading,
        listed,
        origin,
        blanks=origin.blanks,
    )


def _from_cluster(data: object, options: Options, scheduler: Any) -> _Input:
    if options.segmented:
        raise OptionError(
            f"{option('segments')} and {option('by')} need the rows in one process, so they cannot run on a cluster."
        )
    shards = data if isinstance(data, Shards) else distribute(data, scheduler)
    return _Input(
        shards._counter,
        shards.description + shards._understood,
        shards._categories,
        shards._reading,
        blanks=shards._blanks,
    )


def _title(data: object) -> str | None:
    source = data.details.get("source") if isinstance(data, DataSet) else None
    if not isinstance(source, str) or not (path := Path(source)).is_file():
        return None
    return (path.with_suffix("") if path.suffix.lower() in (".gz", ".zip") else path).stem


def _job(given: _Input, options: Options) -> Job:
    counter, listed = given.counter, given.listed
    if not counter.rows:
        raise InputError("the data has no rows, so there is nothing to mine.")
    check_items(counter.items)
    if options.segmented:
        check_segments(given.rows, options)
    items = dict(zip(counter.items, counter.counts.tolist(), strict=True))
    if options.variables and listed is not None:
        raise no_variables()
    if given.blanks.unknown and listed is None:
        options = replace(options, variables=True)
    domain = find_domain(counter, given.categories if options.variables else {})
    if options.variables and not domain and not given.blanks.unknown:
        notice(
            f"the data has no column of categories, so {option('variables')} changes nothing. "
            f"If its numbers are codes for categories, read it with {column_option('*', 'category')}."
        )
    options, constraints = constrain(counter, domain, options, listed=listed is not None)
    check_tables_fit(len(items), constraints, options, domain)
    start = Snapshot(
        counter.rows,
        items,
        options,
        items_complete=listed is None or listed.items_complete,
        # The rows behind another catalogue are behind this one too, so `add` must know them.
        fingerprints=(*(given.origin.fingerprints if given.origin else ()), counter.fingerprint()),
        finished=False,
        domain=domain,
        categories=given.categories,
        blanks=given.blanks.recounted(items),
        reading=given.reading,
        sizes=given.origin.sizes if given.origin else counter.sizes(),
    )
    start = _with_candidates(start, counter, constraints, listed)
    if options.families == "auto":
        return _job_with_families_chosen(given, start, constraints)
    counts = _kept_counts(given, start, options.budget(start.rows, len(items)))
    return Job(replace(start, counts=counts), counter, constraints, rows=given.rows)


def _job_with_families_chosen(given: _Input, start: Snapshot, constraints: Constraints) -> Job:
    """Mine as far as `auto` goes. Families are weighed before refinement, which is slow and changes few links."""
    from jtgraph.api.auto_families import with_choice

    unrefined = replace(start.options, refine=False)
    growing = grow_families(Search(given.counter, start.domain), constraints, unrefined, every_round=False)
    start, mined = with_choice(start, (families[-1] for families in growing), partial(_kept_counts, given, start))
    if start.options.refine:
        # Refining the first family changes what is left for the others.
        mined = mined[:1]
    return Job(start, given.counter, constraints, rows=given.rows, mined=mined)


def _kept_counts(given: _Input, start: Snapshot, budget: int) -> KeptCounts:
    if given.origin is not None and given.origin.counts.floors:
        return thin_counts(given.origin.counts, start.items, budget)
    if given.listed is not None:
        # Where the list is kept as candidates, it says all this already.
        return KeptCounts() if start.candidates else thin_counts(KeptCounts(given.listed.itemsets), start.items, budget)
    if budget:
        progress("counting the most frequent itemsets")
    return keep_counts(given.counter, budget)


def _with_segment_counts(whole: Snapshot, data: DataSet) -> Snapshot:
    """Return the catalogue with kept counts in each segment of the `by` column. They share one budget equally."""
    assert data.labels is not None
    budget = whole.options.budget(whole.rows, len(whole.items)) // len(whole.segments)
    lines = dict(zip(data.labels.values, data.labels.groups(), strict=True))

    def counted(segment: Segment[Snapshot]) -> Snapshot:
        return replace(segment.part, counts=keep_counts(count_on_one_thread(data.take(lines[segment.name])), budget))

    return replace(whole, segments=tuple(replace(s, part=counted(s)) for s in whole.segments)) if budget else whole


def _as_far_as_listed(known: KnownItemsets, listed: Options, wanted: Options) -> KnownItemsets:
    """Return the list, marked incomplete if the options admit more than its own threshold and size limit did."""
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
            f"To keep them, raise {option('max_candidates')} or the threshold."
        )
        return start
    return replace(start, candidates=candidates, candidates_complete=known is None or known.itemsets_complete)
