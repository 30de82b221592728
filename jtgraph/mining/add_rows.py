"""Counting more rows into a catalogue, without the old rows and without changing its trees."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from jtgraph.counting.counter import Counter, fingerprint, sum_of_rows
from jtgraph.counting.kept import grow_counts, recount_itemsets
from jtgraph.counting.row_counter import RowCounter
from jtgraph.inference.distribution import Distribution
from jtgraph.mining.limits import MAX_SEGMENTS
from jtgraph.mining.scores import entropy_and_score, entropy_of_items, penalty
from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import DataSet, check_items, lines_by_code
from jtgraph.model.errors import ConflictError, InputError, LimitError, listed, notice, option, progress
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Floats, Ints, Itemset, Table
from jtgraph.model.tree import Family, JunctionTree, Link

# A fall counts when chance does not explain it, and it is more than this share of the old figure.
_STANDARD_ERRORS = 3
_FALL_IN_LIKELIHOOD = 0.05
_FALL_IN_GAIN = 0.25
_SHARE_OF_NEW_ITEMS = 0.05

_SCORES_AT_ONCE = 1 << 24


def recount(snapshot: Snapshot, counter: Counter, budget: int = 0) -> Snapshot:
    """Return the snapshot with the counter's rows added to every count. Segments are left unchanged.

    The counter knows every item of the catalogue, and no old row holds any other. `budget` is for the kept counts.
    """
    index = {item: i for i, item in enumerate(counter.items)}
    counts = counter.counts.tolist()
    items = {item: snapshot.items.get(item, 0) + counts[i] for item, i in index.items()}
    grown = replace(snapshot, rows=snapshot.rows + counter.rows, items=items)
    if not counter.rows:
        tables = {table.items: table for family in snapshot.families for table in _tables(family)}
        return replace(grown, families=tuple(_family(family, tables, grown) for family in snapshot.families))
    return replace(
        grown,
        families=tuple(_family(family, _summed(family, counter, index), grown) for family in snapshot.families),
        candidates=recount_itemsets(snapshot.candidates, counter),
        counts=grow_counts(snapshot.counts, snapshot.items, counter, budget),
        # An itemset that was too rare to be listed may be frequent now, and its old count is gone.
        candidates_complete=False,
    )


def _tables(family: Family) -> list[Table]:
    return [*family.tree.cliques, *(link.table for step in family.rounds for link in step.links)]


def _summed(family: Family, counter: Counter, index: Mapping[str, int]) -> dict[Itemset, Table]:
    old = {table.items: table.counts for table in _tables(family)}
    new = counter.tables([tuple(index[item] for item in items) for items in old])
    return {items: Table(items, old[items] + counts) for items, counts in zip(old, new, strict=True)}


def _family(family: Family, tables: Mapping[Itemset, Table], grown: Snapshot) -> Family:
    rows, score = grown.rows, grown.options.score
    tree = JunctionTree(tuple(tables[clique.items] for clique in family.tree.cliques), family.tree.parents)
    entropy = entropy_of_items(np.array(list(grown.items.values())), rows)
    rounds = []
    made: list[Link] = []
    for step in family.rounds:
        links = tuple(Link(link.pair, tables[link.table.items]) for link in step.links)
        if step.refined:
            entropy, total = entropy_and_score(tree, grown.items, rows, score)
        else:
            made += links
            entropy = max(0.0, entropy - math.fsum(link.weight for link in links))
            total = rows * entropy + penalty(score, rows, len(grown.items), made)
        rounds.append(replace(step, entropy=entropy, score=total, links=links))
    return Family(family.rank, tuple(rounds), tree)


@dataclass(frozen=True)
class Fit:
    """Means in nats a row, under the first family as it was before the rows were added."""

    log_likelihood: float
    gain: float
    """What the links add to the log-likelihood of independent items."""


def compare_fit(snapshot: Snapshot, data: DataSet) -> tuple[Fit, Fit, bool]:
    """Return the fit to the old rows and to the new, and whether the new is worse by enough to mine again."""
    independent = entropy_of_items(np.array(list(snapshot.items.values()), dtype=np.int64), snapshot.rows)
    entropy = snapshot.families[0].entropy if snapshot.families else independent
    old = Fit(0.0 - entropy, max(0.0, independent - entropy))
    likelihoods = _log_likelihoods(snapshot, data)
    gains = likelihoods - _log_likelihoods(replace(snapshot, families=()), data)
    allowance = _overfitting_allowance(snapshot)
    # Each item's own frequency was fitted too, which is worth a nat (Akaike).
    expected = old.log_likelihood - allowance - len(snapshot.items) / snapshot.rows
    unknown = sum(int(n) for item, n in zip(data.items, data.counts, strict=True) if item not in snapshot.items)
    worse = (
        _falls(likelihoods, data, expected, _FALL_IN_LIKELIHOOD * entropy, snapshot.rows)
        or _falls(gains, data, old.gain - allowance, _FALL_IN_GAIN * old.gain, snapshot.rows)
        or (snapshot.items_complete and unknown > _SHARE_OF_NEW_ITEMS * int(data.counts.sum()))
    )
    return old, Fit(_mean(likelihoods, data), _mean(gains, data)), worse


def _log_likelihoods(snapshot: Snapshot, data: DataSet) -> Floats:
    return Distribution.of_parts(snapshot, [snapshot], smoothed=True).log_likelihood(data)


def _overfitting_allowance(snapshot: Snapshot) -> float:
    """Return how much better, in nats a row, the links may seem on the rows that they were chosen for.

    Each parameter is charged as by BIC. Each link was the best of about K, and by chance alone such a one gains ln K.
    """
    if not snapshot.families:
        return 0.0
    first = snapshot.families[0]
    fitting = first.tree.count_itemsets() * max(1, math.log(snapshot.rows) / 2)
    choosing = len(first.links) * math.log(len(snapshot.items))
    return (fitting + choosing) / snapshot.rows


def _falls(values: Floats, data: DataSet, expected: float, allowed: float, old_rows: int) -> bool:
    if data.rows < 2:
        return False
    mean = _mean(values, data)
    variance = _mean((values - mean) ** 2, data) * data.rows / (data.rows - 1)
    error = math.sqrt(variance * (1 / data.rows + 1 / old_rows))
    return expected - mean > max(allowed, _STANDARD_ERRORS * error, 1e-9)


def _mean(values: Floats, data: DataSet) -> float:
    """Return the mean over the rows, exactly rounded, so that their order changes nothing."""
    return math.fsum((values if data.weights is None else values * data.weights).tolist()) / data.rows


@dataclass(frozen=True)
class Added:
    """What adding rows did, and how well the trees fit them."""

    added: int
    """How many rows came."""
    rows: int
    """How many there are now."""
    new_items: tuple[str, ...]
    skipped_items: tuple[str, ...]
    """Items that a catalogue from another miner's list cannot take, since their old count is unknown."""
    new_segments: tuple[str, ...]
    old: Fit
    new: Fit
    mine_again: bool
    """Whether the new rows differ by enough that other trees would serve better. Bounds hold either way."""
    dry_run: bool = False
    """Whether this only says what would happen."""

    def to_json(self) -> dict[str, Any]:
        return {key: list(value) if isinstance(value, tuple) else value for key, value in asdict(self).items()}


def add_rows(
    snapshot: Snapshot, data: DataSet, again: bool = False, *, dry_run: bool = False
) -> tuple[Snapshot, Added]:
    """Return the catalogue of the old and new rows together, and a report. `again` allows rows counted before."""
    mark = fingerprint(data.rows, data.items, [sum_of_rows(data)])
    _check(snapshot, data)
    if not again:
        _refuse_repeat(snapshot, mark)
    unknown = tuple(item for item in data.items if item not in snapshot.items)
    new_items, skipped = (unknown, ()) if snapshot.items_complete else ((), unknown)
    items = tuple(sorted((*snapshot.items, *new_items)))
    check_items(items)
    _tell_of(unknown, snapshot, data)
    progress(f"counting {data.rows:,} rows")
    old, new, worse = compare_fit(snapshot, data)
    data, budget = _over(items, data), snapshot.options.budget(snapshot.rows + data.rows)
    grown = replace(
        recount(snapshot, RowCounter(data), budget),
        categories=_categories(snapshot, data),
        reading=snapshot.reading and (data.reading or snapshot.reading),
        segments=tuple(
            _by_label(snapshot, data, budget) if snapshot.options.by is not None else _by_fit(snapshot, data)
        ),
        fingerprints=(*snapshot.fingerprints, mark),
    )
    known = {segment.name for segment in snapshot.segments}
    new_segments = tuple(segment.name for segment in grown.segments if segment.name not in known)
    return grown, Added(
        data.rows, grown.rows, new_items, skipped, new_segments, old, new, worse or bool(new_segments), dry_run
    )


def _check(snapshot: Snapshot, data: DataSet) -> None:
    if not snapshot.finished:
        raise ConflictError(
            f"the catalogue is unfinished, so no rows can be added. Finish it with {option('resume', True)}."
        )
    if not data.rows:
        raise InputError("the data has no rows, so there is nothing to add.")
    if (column := snapshot.options.by) is None:
        return
    if data.labels is None:
        raise InputError(f'the catalogue is split by "{column}", so the new rows need that column too.')
    if (values := len({*data.labels.values, *(segment.name for segment in snapshot.segments)})) > MAX_SEGMENTS:
        raise LimitError(
            f'with these rows, "{column}" has {values:,} values, and a catalogue has at most {MAX_SEGMENTS:,} '
            "segments. Check that column, or mine the new rows into a catalogue of their own."
        )


def _refuse_repeat(snapshot: Snapshot, mark: str) -> None:
    for position, earlier in enumerate(snapshot.fingerprints):
        # The middle part is of the items' names, which may differ by columns that no row holds.
        if earlier.split("-")[::2] == mark.split("-")[::2]:
            when = "were added to the catalogue before" if position else "are those that the catalogue was mined from"
            raise InputError(f"these rows {when}. To count them once more, pass {option('again', True)}.")


def _tell_of(unknown: Sequence[str], snapshot: Snapshot, data: DataSet) -> None:
    if unknown and not snapshot.items_complete:
        notice(
            f"skipped {listed(unknown)}: the catalogue was mined from a list that omits rare items, so the count of "
            "an item that it lacks is unknown in the old rows."
        )
    elif unknown and len(unknown) == len(data.items):
        notice("none of the items in these rows is in the catalogue. `jtgraph inspect` shows how a file is read.")
    folded = {item.casefold() for item in snapshot.items} if unknown else set()
    if alike := [item for item in unknown if item.casefold() in folded]:
        notice(f"the catalogue has {listed(alike)} in another case. Names that differ in case are different items.")


def _over(items: tuple[str, ...], data: DataSet) -> DataSet:
    """Return the same rows, with exactly these items."""
    if items == data.items:
        return data
    index = {item: i for i, item in enumerate(items)}
    indices = np.array([index.get(item, -1) for item in data.items], dtype=np.int32)[data.indices]
    dropped = np.flatnonzero(indices < 0)
    indptr = data.indptr - dropped.searchsorted(data.indptr)
    return replace(data, items=items, indptr=indptr, indices=np.delete(indices, dropped))


def _categories(snapshot: Snapshot, data: DataSet) -> dict[str, tuple[str, ...]]:
    """Return the columns of categories with their new values, but for those of which a new row holds two."""
    grown = {
        column: tuple(sorted({*items, *data.categories.get(column, ())}.intersection(data.items)))
        for column, items in snapshot.categories.items()
    }
    index = {item: i for i, item in enumerate(data.items)}
    column_of = np.full(len(index), -1)
    for number, items in enumerate(grown.values()):
        column_of[[index[item] for item in items]] = number
    columns = column_of[data.indices]
    held = np.sort((np.arange(data.lines).repeat(np.diff(data.indptr)) * len(grown) + columns)[columns >= 0])
    doubled = set((held[1:][held[1:] == held[:-1]] % max(1, len(grown))).tolist())
    return {column: items for number, (column, items) in enumerate(grown.items()) if number not in doubled}


def _by_label(whole: Snapshot, data: DataSet, budget: int) -> Iterator[Segment[Snapshot]]:
    assert data.labels is not None
    groups = data.labels.groups()
    rows = {name: group for name, group in zip(data.labels.values, groups, strict=True) if len(group)}
    segments = {segment.name: segment for segment in whole.segments}
    like = whole.segments[0].part if whole.segments else whole
    # No itemset is in any of no rows, so a new segment's counts are all known.
    blank = Snapshot(0, {}, like.options, smoothing=like.smoothing, counts=KeptCounts({}, {2: 1} if budget else {}))
    for name in (names := sorted({*segments, *rows})):
        segment = segments.get(name) or Segment(name, blank)
        yield _grown(segment, data, rows.get(name, np.arange(0)), budget // len(names))


def _by_fit(whole: Snapshot, data: DataSet) -> Iterator[Segment[Snapshot]]:
    """Yield the segments, where in each split a row goes to its most likely one."""
    for split, group in groupby(sorted(whole.segments, key=lambda s: s.split), key=lambda s: s.split):
        segments = list(group)
        progress(f"split {split}: sharing the rows out among {len(segments):,} segments")
        model = Distribution.of_parts(whole, [segment.part for segment in segments], smoothed=True)
        blocks = np.array_split(np.arange(data.lines), 1 + data.lines * len(segments) // _SCORES_AT_ONCE)
        codes = np.concatenate([model.log_joint(data.take(rows)).argmax(axis=1) for rows in blocks])
        for segment, rows in zip(segments, lines_by_code(codes, len(segments)), strict=True):
            yield _grown(segment, data, rows)


def _grown(segment: Segment[Snapshot], data: DataSet, rows: Ints, budget: int = 0) -> Segment[Snapshot]:
    return replace(segment, part=recount(segment.part, RowCounter(data.take(rows)), budget))
