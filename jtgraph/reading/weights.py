"""Weights: how many rows each line stands for."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jtgraph.model.dataset import MAX_COUNT, DataSet
from jtgraph.model.errors import InputError, LimitError, OptionError, counted, option, quoted
from jtgraph.model.table import Ints
from jtgraph.reading.builder import Ids, Words
from jtgraph.reading.cells import Kind, decimal_sign, kind, number
from jtgraph.reading.grid import as_cell
from jtgraph.reading.names import renamed

NO_WEIGHT = -1
"""Stands for an empty cell."""


def split_factor(weight: str) -> tuple[str, float | None]:
    """Return the column and the factor in `share*100`."""
    column, star, text = weight.rpartition("*")
    factor = number(text.strip()) if star else None
    if factor is not None and not 0 < factor <= MAX_COUNT:
        raise OptionError(f"{option('weight', weight)} needs a factor above 0, such as 100.")
    return (weight, None) if factor is None else (column.strip(), factor)


def parse_weights(
    cells: Sequence[str], weight: str | None, place: Callable[[int], str], has_comma: Callable[[list[str]], bool]
) -> Ints:
    """Return each cell as a whole number, or as `NO_WEIGHT`.

    `weight` is the option, if the cells come from a file. `place` says where a cell stands, and `has_comma` whether
    some texts have a decimal comma.
    """
    words, factor = Words(), split_factor(weight or "")[1]
    codes = words.codes(cells)
    values, comma = [], has_comma(words.names)
    for code, text in enumerate(words.names):
        value = number(text, decimal_comma=comma)
        if kind(text) is Kind.MISSING:
            values.append(NO_WEIGHT)
        elif fault := _fault(text, value, weight):
            raise InputError(f"{place(int(np.argmax(codes == code)))}: the weight {quoted(text)} {fault}.")
        else:
            values.append(round((value or 0) * (factor or 1)))
    return np.array(values, dtype=np.int64)[codes]


def _fault(text: str, value: float | None, weight: str | None) -> str:
    """Return why a cell is no weight, or nothing."""
    column, factor = split_factor(weight or "")
    if value is None or not 0 <= value * (factor or 1) <= MAX_COUNT:
        return f"is no number of rows from 0 to {MAX_COUNT:,}. Mend it"
    if factor is None and not value.is_integer():
        scale = "Multiply" if weight is None else f"{option('weight', f'{column}*100')} multiplies"
        return (
            f"is not a whole number, and counts and bounds are in whole rows. {scale} the weights by 100 and "
            f"round{'' if weight is None else 's'} them; links then seem as sure as if there were that many rows"
        )
    if factor is None and text[-4:] == ".000" and len(text) < 8 and 0 < value < 1000:
        return "could have decimals or thousands. Write it without the point"
    return ""


def checked(source: str, weights: Ints) -> Ints | None:
    """Return the weights, or None if all are 1. Refuse more rows than can be counted."""
    if weights.sum(dtype=np.float64) > MAX_COUNT:
        raise LimitError(f"{source}: the weights add up to over {MAX_COUNT:,} rows, the limit. Scale them down.")
    return None if (weights == 1).all() else weights


def with_given_weights(data: DataSet, values: Iterable[Any]) -> DataSet:
    """Return the rows with weights that the caller gives beside them, one a line. Lines of weight 0 are dropped."""
    cells = list(map(as_cell, values.ravel().tolist() if isinstance(values, np.ndarray) else values))
    if len(cells) != data.lines or data.weights is not None:
        held = "weights of its own" if data.weights is not None else counted(data.lines, "row")
        raise InputError(f"weight has {counted(len(cells), 'value')}, but the data has {held}. Give one a row.")
    weights = parse_weights(cells, None, lambda row: f"row {row + 1}", lambda texts: decimal_sign(texts) == ",")
    if weights.min(initial=0) == NO_WEIGHT or not weights.any():
        raise InputError("a weight is missing, or all are 0. Give each row a whole number.")
    if not weights.all():
        kept = np.flatnonzero(weights)
        part, weights = data.take(kept), weights[kept]
        ids = data.ids and Ids([Ids.packed(list(data.ids))], kept)
        gone = {
            item: None for item, old, new in zip(data.items, data.counts, part.counts, strict=True) if old > new == 0
        }
        data = replace(data, indptr=part.indptr, indices=part.indices, labels=part.labels, ids=ids)
        data = renamed(data, gone if data.layout != "table" else {})
    return replace(data, weights=checked("the data", weights))
