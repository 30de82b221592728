"""Mining that cannot succeed is refused before any work: too little memory, or segments that cannot be made."""

import psutil

from jtgraph.mining.constraints import Constraints
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import LimitError, OptionError, notice, option
from jtgraph.model.options import Options
from jtgraph.model.table import MAX_CELLS
from jtgraph.model.variables import ITEMS_ONLY, Domain

_GB = 2**30
# Python's own objects for a link, its table and its place in a tree.
_BYTES_A_LINK = 700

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
    most_families = items // 2 + 1
    families = most_families if options.families == "all" else min(options.families, most_families)
    kept = families * sum((items - level) * (_BYTES_A_LINK + (16 << level)) for level in range(1, size))
    kept += families * len(domain) * min(8 << 2 * size, 16 * MAX_CELLS)
    last_round = (items - size + 1) * size * (8 << size)
    check_fits(
        kept + last_round,
        f"with {option('score', 'none')}, {items:,} items make cliques of {size} items, whose tables",
        f"Lower {option('max_size')} or {option('families')}, set {option('min_count')}, "
        f"or choose another {option('score')}.",
    )


def check_fits(needed: int, what: str, advice: str) -> None:
    """Raise `LimitError` unless so many bytes are free. `what` is plural, and `advice` says how to need less."""
    if needed > _GB // 4 and needed > (free := psutil.virtual_memory().available):
        raise LimitError(f"{what} need about {needed / _GB:,.1f} GB, and {free / _GB:,.1f} GB is free. {advice}")


def check_segments(data: DataSet | None, options: Options) -> None:
    """Refuse segments that cannot be made or would not fit. `data` is None where there are no rows to split."""
    if data is None:
        given = option("segments" if options.by is None else "by")
        raise OptionError(f"{given} splits the rows, and a list of itemsets has none. Mine the data itself.")
    segments = _check_labels(data, options.by) if options.by is not None else _check_number(data, options)
    items, splits = len(data.items), options.splits or 1
    families = items // 2 + 1 if options.families == "all" else options.families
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
