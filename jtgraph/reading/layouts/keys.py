"""What a line says besides its items: its basket's key, its id, its label and its weight."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jtgraph.model.dataset import NO_LABEL, DataSet, Labels, sorted_labels
from jtgraph.model.errors import InputError, column_option, counted, notice, option, quoted
from jtgraph.model.table import Ints
from jtgraph.reading.builder import Builder, Ids, Words, compact
from jtgraph.reading.cells import LIST, Kind, is_id, kind, without_point
from jtgraph.reading.dates import date_parts
from jtgraph.reading.grid import Block, Grid, as_cell
from jtgraph.reading.layouts.preview import ReadPlan, is_unnamed
from jtgraph.reading.names import merge_cases
from jtgraph.reading.number_keys import NumberKeys
from jtgraph.reading.read_options import ReadOptions
from jtgraph.reading.roles import BASKET_AND_LABEL, Role
from jtgraph.reading.weights import NO_WEIGHT, checked

_IDS_AMONG = 50
"""The first columns, among which one with the name of an id is looked for."""
_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+\d+")


def without_points(values: Sequence[str]) -> list[str]:
    """Return the values with 1.0 as 1, where all are whole numbers and some program added the point.

    pandas does so once a column has a gap. Among other values, 7.0 is a name.
    """
    plain = list(map(without_point, values))
    whole = all(value.removeprefix("-").isdecimal() or kind(value) is Kind.MISSING for value in plain)
    return plain if whole else list(values)


class Keys:
    """Collects the key, the id, the label and the weight of each row."""

    def __init__(self, grid: Grid, plan: ReadPlan) -> None:
        self._grid, self._plan = grid, plan
        self._columns = plan.having("basket")
        self._by = next((column for column, role in plan.roles.items() if role in (Role("by"), BASKET_AND_LABEL)), None)
        self._keys, self._labels = Words(), Words()
        self._numbers = NumberKeys(self._columns[0]) if len(self._columns) == 1 else None
        self._key_chunks: list[Ints] = []
        self._label_chunks: list[Ints] = []
        self._weight_chunks: list[Ints | int] = []
        """A block's weights; or its size, if it has none."""
        self._ids: dict[int, list[str]] | None = None
        """The cells of each column that may turn out to be the id."""
        self._key_names: Ids | None = None

    def add(self, block: Block) -> None:
        self._weight_chunks.append(block.size if block.weights is None else block.weights)
        if self._ids is None:
            self._ids = {column: [] for column in self._possible_ids(block)}
        for column, chunks in self._ids.items():
            chunks.append(Ids.packed(self._grid.column(block, column)))
        if self._columns and block.size:
            self._add_keys(block)
        if self._by is not None:
            self._label_chunks.append(compact(self._labels.codes(self._grid.column(block, self._by))))

    def _add_keys(self, block: Block) -> None:
        if self._numbers is not None:
            if self._numbers.take(block):
                return
            self._key_chunks, self._numbers = list(map(self._keys.codes, self._numbers.as_texts())), None
        parts = [self._grid.column(block, column) for column in self._columns]
        cells = parts[0] if len(parts) == 1 else [_joined(key) for key in zip(*parts, strict=True)]
        self._key_chunks.append(self._keys.codes(cells))

    def line_weights(self) -> Ints | None:
        """Return the weight of each line so far, or None if no line has one."""
        if all(isinstance(chunk, int) for chunk in self._weight_chunks):
            return None
        return np.concatenate([np.ones(own, np.int64) if isinstance(own, int) else own for own in self._weight_chunks])

    def finish(self, builder: Builder, request: ReadOptions, kept: Ints | None = None) -> DataSet:
        """Return the builder's rows as baskets, with all that goes with them. `kept` renumbers rows, or is -1."""
        baskets = self._baskets() if self._columns else kept
        labels, weights = self._finish_labels(baskets, request), self._finish_weights(baskets)
        data = builder.finish(baskets)
        return replace(data, labels=labels, weights=weights, ids=self._row_ids(kept))

    def _finish_labels(self, baskets: Ints | None, request: ReadOptions) -> Labels | None:
        if self._by is None:
            return None
        plan, names, column = self._plan, self._labels.names, self._plan.name(self._by)
        codes = np.concatenate(self._label_chunks).astype(np.int32)
        names = ["" if request.is_blank_code(column, name) else name for name in names]
        if plan.by not in ("", column):
            names, plan.date_order = date_parts(self._grid.name, plan.by, names, plan.date_order)
        elif request.ignore_case:
            names = merge_cases(names, np.bincount(codes, minlength=len(names)).tolist(), ())
        merged = Words()
        codes = merged.codes(names)[codes]
        if baskets is not None:
            codes, clash = _one_for_each(baskets, codes, 0)
            if clash:
                one, other = (quoted(merged.names[code]) for code in clash)
                raise InputError(
                    f"{self._grid.name}: one basket has both {one} and {other} in {quoted(column)}. Give "
                    f"{option('by')} a column with one value for each basket, or add this one to {option('basket')}."
                )
        return make_labels(plan.by or column, merged.names, codes)

    def _finish_weights(self, baskets: Ints | None) -> Ints | None:
        weights, source = self.line_weights(), self._grid.name
        if weights is None:
            return None
        if baskets is not None:
            weights, clash = _one_for_each(baskets, weights, NO_WEIGHT)
            if clash:
                name = self._plan.name(next(iter(self._plan.having("weight")), len(self._plan.names)))
                raise InputError(
                    f"{source}: one basket has the weights {clash[0]:,} and {clash[1]:,}, but a weight counts a whole "
                    f"basket. If they are its items' quantities, pass {column_option(name, 'quantity')} instead."
                )
        if weights.min(initial=0) == NO_WEIGHT:
            raise InputError(f"{source}: a basket has no weight on any of its lines. Give each one.")
        return checked(source, weights)

    def _row_ids(self, kept: Ints | None) -> Ids | None:
        """Return each basket's key or each row's id."""
        if self._columns:
            return self._key_names
        found = {column: chunks for column, chunks in (self._ids or {}).items() if self._plan.role(column) == "id"}
        if found:
            # Dates and quantities before the items are left out under the same role.
            best = max(found, key=lambda column: (not is_unnamed(name := self._plan.name(column))) * is_id(name))
            chunks = found[best]
        elif self._grid.index is not None and self.line_weights() is None:
            chunks = [Ids.packed(list(map(as_cell, self._grid.index.tolist())))]
        else:
            return None
        return Ids(chunks, None if kept is None else np.flatnonzero(kept >= 0))

    def _possible_ids(self, block: Block) -> list[int]:
        plan = self._plan
        if self._columns or plan.having("id") or plan.layout != "table":
            return [] if self._columns else plan.having("id")
        first = [c for c in range(min(len(plan.names), _IDS_AMONG)) if c == 0 or is_id(plan.names[c])]
        return [c for c in first if c not in plan.roles and len(set(block.column(c))) > block.size / 2]

    def _baskets(self) -> Ints:
        if self._numbers is not None:
            lines, self._key_names = self._numbers.finish()
            return lines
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
        firsts = np.empty(int(numbers.max()) + 2, dtype=np.int32)
        firsts[numbers[::-1] + 1] = np.arange(len(numbers))[::-1]
        self._key_names = Ids([Ids.packed(names)], firsts[1:])
        if lost := int(np.count_nonzero(baskets < 0)):
            if lost == len(baskets):
                raise InputError(f"{self._grid.name}: {columns} is empty. Name another column with {option('basket')}.")
            notice(f"{self._grid.name}: skipped {counted(lost, self._grid.unit)} with no {columns}.")
        return baskets


def _one_for_each(baskets: Ints, values: Ints, empty: int) -> tuple[Ints, list[int]]:
    """Return each basket's value, which may stand on only some of its lines; and two that clash, if any do."""
    baskets, values = baskets[baskets >= 0], values[baskets >= 0]
    chosen = np.full(int(baskets.max(initial=-1)) + 1, empty, dtype=values.dtype)
    np.maximum.at(chosen, baskets, values)
    clashes = np.flatnonzero((values != chosen[baskets]) & (values != empty))[:1]
    return chosen, [*values[clashes].tolist(), *chosen[baskets[clashes]].tolist()]


def _joined(key: tuple[str, ...]) -> str:
    parts = list(map(str.strip, key))
    return LIST.join(parts) if any(parts) else ""


def _renumbered(names: list[str]) -> Ints:
    """Return the basket of each key. 12.0 is the key 12, and a word for a missing value among numbers is no key."""
    numbers = np.arange(len(names), dtype=np.int32) - 1
    odd = [code for code, name in enumerate(names) if not name.isdigit()]
    if len(odd) == 1 or (len(odd) > len(names) / 2 and all(without_point(name) == name for name in names[1:3])):
        return numbers
    index = {name: code for code, name in enumerate(names)}
    for code in odd:
        if kind(names[code]) is Kind.MISSING:
            numbers[code] = -1
        else:
            numbers[code] = index.get(without_point(names[code]), code) - 1
    return (np.unique(numbers, return_inverse=True)[1] - 1).astype(np.int32)


def make_labels(column: str, names: Sequence[str], codes: Ints) -> Labels:
    """Return the labels for `codes`, which point into `names`, of which some may be unused."""
    used = np.flatnonzero(np.bincount(codes))
    texts = [
        NO_LABEL if name in ("", "?") else name for name in without_points([names[code] for code in used.tolist()])
    ]
    if any(LIST in text for text in texts):
        raise InputError(f"the column {quoted(column)} holds lists. Give {option('by')} a column with one value a row.")
    labels = sorted_labels(column, texts, used.searchsorted(codes))
    if NO_LABEL in labels.values:
        count = int(np.count_nonzero(labels.codes == labels.values.index(NO_LABEL)))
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
