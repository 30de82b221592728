"""What stands beside a row's items: the key of its basket, and its label."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from jtgraph.model.dataset import NO_LABEL, Labels
from jtgraph.model.errors import InputError, counted, notice, quoted
from jtgraph.model.table import Ints
from jtgraph.reading.builder import Words, compact
from jtgraph.reading.cells import LIST, Kind, kind
from jtgraph.reading.grid import Block, Grid
from jtgraph.reading.layouts.plan import Plan
from jtgraph.reading.values import as_cell

_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+\d+")
_WHOLE = re.compile(r"-?\d+\.0+")


def without_points(values: Sequence[str]) -> list[str]:
    """A column of whole numbers is written as 1.0, 2.0 once it has a gap; alone, 7.0 is a name."""
    if all(_WHOLE.fullmatch(value) or kind(value) is Kind.MISSING for value in values):
        return [value.partition(".")[0] if _WHOLE.fullmatch(value) else value for value in values]
    return list(values)


class Keys:
    """Collects the key and the label of each row."""

    def __init__(self, grid: Grid, plan: Plan) -> None:
        self._grid, self._plan = grid, plan
        self._columns = plan.having("basket")
        self._by = next((column for column, role in plan.roles.items() if role in ("by", "basket:by")), None)
        self._keys, self._labels = Words(), Words()
        self._key_chunks: list[Ints] = []
        self._label_chunks: list[Ints] = []

    def add(self, block: Block) -> None:
        if self._columns:
            parts = [block.column(column, self._grid.filler(column)) for column in self._columns]
            cells = parts[0] if len(parts) == 1 else [_joined(key) for key in zip(*parts, strict=True)]
            self._key_chunks.append(self._keys.codes(cells))
        if self._by is not None:
            self._label_chunks.append(compact(self._labels.codes(block.column(self._by, self._grid.filler(self._by)))))

    def finish(self, kept: Ints | None = None) -> tuple[Ints | None, Labels | None]:
        """Each row's basket, or -1 for none; and each basket's label. `kept` leaves some rows out."""
        baskets = self._baskets() if self._columns else None
        if baskets is None and kept is not None:
            baskets = kept
        if self._by is None:
            return baskets, None
        codes = np.concatenate(self._label_chunks).astype(np.int32)
        if baskets is not None:
            codes = self._one_for_each(baskets[baskets >= 0], codes[baskets >= 0])
        return baskets, make_labels(self._plan.name(self._by), self._labels.names, codes)

    def _baskets(self) -> Ints:
        codes, names = np.concatenate(self._key_chunks), self._keys.names
        self._key_chunks.clear()
        self._keys.clear()
        columns = self._plan.listed(self._columns)
        if self._plan.fill_down:
            codes = codes[np.maximum.accumulate(np.where(codes > 0, np.arange(len(codes)), 0))]
        if rounded := next((name for name in names if "+" in name and _ROUNDED.fullmatch(name)), None):
            notice(f"{columns} holds {quoted(rounded)}: a spreadsheet rounded it, and may have merged baskets.")
        numbers = _renumbered(names)
        baskets: Ints = numbers[codes]
        if lost := int(np.count_nonzero(baskets < 0)):
            if lost == len(baskets):
                raise InputError(f"{self._grid.name}: {columns} is empty. Name another column with --basket.")
            notice(f"{self._grid.name}: skipped {counted(lost, self._grid.unit)} with no {columns}.")
        return baskets

    def _one_for_each(self, baskets: Ints, codes: Ints) -> Ints:
        """A label may stand on only some of a basket's lines."""
        chosen = np.zeros(int(baskets.max(initial=-1)) + 1, dtype=np.int32)
        np.maximum.at(chosen, baskets, codes)
        if len(clashes := np.flatnonzero((codes != chosen[baskets]) & (codes > 0))):
            one, other = (self._labels.names[code] for code in (codes[clashes[0]], chosen[baskets[clashes[0]]]))
            name = self._plan.name(self._by or 0)
            raise InputError(
                f"{self._grid.name}: one basket has both {quoted(one)} and {quoted(other)} in {quoted(name)}. Give "
                "--by a column with one value for each basket, or name this one with a further --basket."
            )
        return chosen


def _joined(key: tuple[str, ...]) -> str:
    parts = list(map(str.strip, key))
    return LIST.join(parts) if any(parts) else ""


def _renumbered(names: list[str]) -> Ints:
    """A basket for each key. 12.0 is the key 12, and a word for a missing value among numbers is no key."""
    numbers = np.arange(len(names), dtype=np.int32) - 1
    odd = [code for code, name in enumerate(names) if not name.isdigit()]
    if len(odd) == 1 or (len(odd) > len(names) / 2 and not any(map(_WHOLE.fullmatch, names[1:3]))):
        return numbers
    index = {name: code for code, name in enumerate(names)}
    for code in odd:
        if kind(names[code]) is Kind.MISSING:
            numbers[code] = -1
        elif _WHOLE.fullmatch(names[code]):
            numbers[code] = index.get(names[code].partition(".")[0], code) - 1
    return (np.unique(numbers, return_inverse=True)[1] - 1).astype(np.int32)


def make_labels(column: str, names: Sequence[str], codes: Ints) -> Labels:
    """`codes` point into `names`, of which some may be unused."""
    used = np.unique(codes)
    texts = [NO_LABEL if name in ("", "?") else name for name in without_points([names[code] for code in used])]
    if any(LIST in text for text in texts):
        raise InputError(f"the column {quoted(column)} holds lists. Give --by a column with one value a row.")
    values = sorted(set(texts))
    index = {value: i for i, value in enumerate(values)}
    table = np.zeros(len(names), dtype=np.int32)
    table[used] = [index[text] for text in texts]
    labels = Labels(column, tuple(values), table[codes])
    if NO_LABEL in index:
        count = int(np.count_nonzero(labels.codes == index[NO_LABEL]))
        notice(f'{quoted(column)} is empty in {counted(count, "row")}, which get the value "{NO_LABEL}".')
    return labels


def given_labels(values: Iterable[Any], rows: int) -> Labels:
    """Labels that the caller gives beside the data, one a row."""
    words = Words()
    flat = values.ravel().tolist() if isinstance(values, np.ndarray) else values
    codes = words.codes([as_cell(value) for value in flat])
    if len(codes) != rows:
        raise InputError(
            f"by has {counted(len(codes), 'label')}, but the data has {counted(rows, 'row')}. Give one a row."
        )
    return make_labels(as_cell(getattr(values, "name", None)) or "label", words.names, codes)
