"""Mining that cannot succeed is refused before any work: too little memory or time, or impossible segments."""

import numpy as np

from jtgraph.mining.constraints import Constraints
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import LimitError, OptionError, notice, option
from jtgraph.model.memory import check_fits
from jtgraph.model.options import Options
from jtgraph.model.table import MAX_CELLS
from jtgraph.model.variables import ITEMS_ONLY, Domain

# Python's own objects for a link, its table and its place in a tree.
_BYTES_A_LINK = 700

# Weighing a pair takes about a microsecond over ten families. These many take seconds, and minutes.
_MANY_PAIRS = 2_000_000
_MOST_PAIRS = 100_000_000
_SMALL_COUNTS = (2, 3, 5, 10)

MAX_SEGMENTS = 1_000
_BYTES_AN_ITEM = 100


def check_rows_fit(data: DataSet) -> None:
    """Refuse data whose indexes would not fit: the ones again by item, beside a few numbers a row."""
    check_fits(
        12 * len(data.indices) + 32 * data.lines,
        f"the indexes of {data.lines:,} rows with {len(data.indices):,} ones",
        f"Split the file into parts, and count them on a cluster with {option('scheduler')}.",
    )


def check_tables_fit(items: int, constraints: Constraints, options: Options, domain: Domain = ITEMS_ONLY) -> None:
    """Refuse tables that would not fit. With no penalty and no threshold, every clique grows to the limits."""
    if constraints.score != "none" or constraints.least_count or constraints.listed:
        return
    items -= sum(len(variable.items) - 1 for variable in domain)
    size = min(constraints.max_size, items)
    families = int(min(options.most_families, items // 2 + 1))
    kept = families * sum((items - level) * (_BYTES_A_LINK + (16 << level)) for level in range(1, size))
    kept += families * len(domain) * min(8 << 2 * size, 16 * MAX_CELLS)
    last_round = (items - size + 1) * size * (8 << size)
    check_fits(
        kept + last_round,
        f"with {option('score', 'none')}, {items:,} items make cliques of {size} items, whose tables",
        f"Lower {option('max_size')} or {option('families')}, set {option('min_count')}, "
        f"or choose another {option('score')}.",
    )


def check_long_rows(data: DataSet, options: Options) -> None:
    """Refuse a few long rows of rare items, whose pairs would be nearly all the work, and all noise."""
    lengths = np.diff(data.indptr)
    longest = int(lengths.max(initial=0))
    if longest**2 // 2 < _MANY_PAIRS or options.max_size == 1:
        return
    pairs = _pairs_to_weigh(data, options.least_count(data.rows))
    if pairs < _MANY_PAIRS:
        return
    cure = next((count for count in _SMALL_COUNTS if _pairs_to_weigh(data, count) * 100 < pairs), None)
    if cure is None:
        return
    cause = (
        f"row {int(lengths.argmax()) + 1:,} holds {longest:,} items. Most items of such long rows are in hardly any "
        f"other, so their {pairs:,} pairs"
    )
    advice = f"Pass {option('min_count', cure)} to leave them unlinked, or check that the row is one basket."
    if pairs > _MOST_PAIRS:
        raise LimitError(f"{cause} would take too long to weigh. {advice}")
    notice(f"{cause} take most of the time, and make most of the links. {advice}")


def _pairs_to_weigh(data: DataSet, least_count: int) -> int:
    """Return about how many pairs of items with so many rows each share a row."""
    kept = data.counts >= least_count
    lengths = np.diff(np.flatnonzero(kept[data.indices]).searchsorted(data.indptr))
    return min(int((lengths * (lengths - 1)).sum()), int(kept.sum()) ** 2) // 2


def check_segments(data: DataSet | None, options: Options) -> None:
    """Refuse segments that cannot be made or would not fit. `data` is None where there are no rows to split."""
    if data is None:
        given = option("segments" if options.by is None else "by")
        raise OptionError(f"{given} splits the rows, and a list of itemsets has none. Mine the data itself.")
    segments = _check_labels(data, options.by) if options.by is not None else _check_number(data, options)
    items, splits = len(data.items), options.splits or 1
    families = int(min(options.most_families, items // 2 + 1))
    # A segment links at most the items that its rows hold, most of them once or twice.
    links = min(segments * items, len(data.indices)) * (min(families, 10) + splits - 1)
    check_fits(
        segments * splits * items * _BYTES_AN_ITEM + links * _BYTES_A_LINK,
        f"{segments * splits:,} segments of {items:,} items",
        f"Make fewer segments, lower {option('families')}, or leave out rare items.",
    )


def _check_labels(data: DataSet, column: str) -> int:
    if data.labels is None:
        raise OptionError(f'the data has no labels from the column "{column}". Read it with {option("by", column)}.')
    values = len(data.labels.values)
    if values > MAX_SEGMENTS:
        raise LimitError(
            f'the column "{column}" has {values:,} values, and {option("by")} makes at most {MAX_SEGMENTS:,} '
            "segments. Choose a column with fewer, such as a class, a shop or a month."
        )
    if values > max(10, data.rows // 2):
        notice(f'the column "{column}" has {values:,} values in {data.rows:,} rows, so the segments are tiny.')
    return values


def _check_number(data: DataSet, options: Options) -> int:
    segments = options.segments if isinstance(options.segments, int) else 1
    if segments > data.rows:
        raise OptionError(
            f"{option('segments')} is {segments:,}, but there are only {data.rows:,} rows, and each needs one."
        )
    if (total := segments * (options.splits or 1)) > MAX_SEGMENTS:
        raise LimitError(
            f"that makes {total:,} segments, and the limit is {MAX_SEGMENTS:,}. "
            f"Lower {option('segments')} or {option('splits')}."
        )
    return segments
