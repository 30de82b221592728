"""Segments that cannot be made are refused before any work."""

from jtgraph.mining.budget import check_fits
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import LimitError, OptionError, notice
from jtgraph.model.options import Options

MAX_SEGMENTS = 1_000
_BYTES_AN_ITEM = 100
_BYTES_A_LINK = 700


def check_segments(data: DataSet | None, options: Options) -> None:
    """`data` is None where there are no rows to split."""
    if data is None:
        option = "--segments" if options.by is None else "--by"
        raise OptionError(f"{option} splits the rows, and a list of itemsets has none. Mine the data itself.")
    segments = _check_labels(data, options.by) if options.by is not None else _check_number(data, options)
    items, splits = len(data.items), options.splits or 1
    families = items // 2 + 1 if options.families == "all" else options.families
    # A segment links at most the items that its rows hold, most of them once or twice.
    links = min(segments * items, len(data.indices)) * (min(families, 10) + splits - 1)
    check_fits(
        segments * splits * items * _BYTES_AN_ITEM + links * _BYTES_A_LINK,
        f"{segments * splits:,} segments of {items:,} items",
        "Make fewer segments, lower --families, or leave out rare items.",
    )


def _check_labels(data: DataSet, column: str) -> int:
    if data.labels is None:
        raise OptionError(f'the data has no values for --by "{column}". Read it with by="{column}".')
    values = len(data.labels.values)
    if values > MAX_SEGMENTS:
        raise LimitError(
            f'the column "{column}" has {values:,} values, and --by makes at most {MAX_SEGMENTS:,} segments. '
            "Choose a column with fewer, such as a class, a shop or a month."
        )
    if values > max(10, data.rows // 2):
        notice(f'the column "{column}" has {values:,} values in {data.rows:,} rows, so the segments are tiny.')
    return values


def _check_number(data: DataSet, options: Options) -> int:
    segments = options.segments if isinstance(options.segments, int) else 1
    if segments > data.rows:
        raise OptionError(f"--segments is {segments:,}, but there are only {data.rows:,} rows, and each needs one.")
    if (total := segments * (options.splits or 1)) > MAX_SEGMENTS:
        raise LimitError(
            f"that makes {total:,} segments, and the limit is {MAX_SEGMENTS:,}. Lower --segments or --splits."
        )
    return segments
