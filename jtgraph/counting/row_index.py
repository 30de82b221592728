"""A data set arranged for counting: bitsets of its common items, lists of rows, and the states of its variables.

Here a row is one line of the data, whatever its weight. Weights come in only where rows are added up.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from jtgraph.counting import bitsets
from jtgraph.counting.bitsets import Words
from jtgraph.counting.counter import Axis, States
from jtgraph.counting.postings import Postings
from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Bools, Ints

# Every item gets a bitset while they are this small in all. Past that, only those that one row in _RARE holds.
_SMALL_WORDS = 1 << 22
_RARE = 256
_MOST_WORDS = 1 << 27
# Times the mean length.
_LONG_ROW = 8


class RowIndex:
    """Finds the rows that hold an item, and the cell of a table that each row falls in."""

    def __init__(self, data: DataSet) -> None:
        if data.weights is not None:
            # Bitsets are quickest when the rows of one word have one weight.
            data = data.take(np.argsort(data.weights, kind="stable"))
        self.data = data
        self.words = bitsets.words_for(data.lines)
        packed = np.arange(len(data.items))
        lengths = None
        if len(packed) * self.words > _SMALL_WORDS:
            lengths = (data if data.weights is None else replace(data, weights=None)).counts
            commonest = np.argsort(-lengths, kind="stable")[: _MOST_WORDS // self.words]
            packed = np.sort(commonest[lengths[commonest] * _RARE >= data.lines])
        self.all_packed = len(packed) == len(data.items)
        self.line_of = np.full(len(data.items), -1)
        """Each item's line in `bits`, or -1."""
        self.line_of[packed] = np.arange(len(packed))
        self.bits = self._pack(len(packed))
        self.lengths = bitsets.ones(self.bits) if lengths is None else lengths
        """How many rows hold each item, without their weights."""
        self.tally = bitsets.Tally(data.weights)
        self._states: dict[States, Ints] = {}

    @cached_property
    def postings(self) -> Postings:
        return Postings(self.data, self.lengths)

    @property
    def knows_pairs(self) -> bool:
        """Whether the table of all pairs has been counted. Asking does not build the lists of rows."""
        return "postings" in vars(self) and self.postings.all_pairs is not None

    @cached_property
    def crowding(self) -> Ints:
        """For each item, about how many ones its rows have. Only the unusually long rows are read to tell."""
        data, lengths = self.data, np.diff(self.data.indptr)
        usual = len(data.indices) // max(1, data.lines) + 1
        long = data.take(np.flatnonzero(lengths > _LONG_ROW * usual))
        lengths = np.diff(long.indptr)
        crowding: Ints = np.bincount(long.indices, lengths.repeat(lengths), len(data.items)).astype(np.int64)
        return crowding + self.lengths * usual

    @cached_property
    def everyone(self) -> Words:
        """The bitset of all rows."""
        return bitsets.pack_rows(np.arange(self.data.lines), self.data.lines)

    def bitset(self, item: int) -> Words:
        """Return the rows that hold an item."""
        line = self.line_of[item]
        return self.bits[line] if line >= 0 else bitsets.pack_rows(self.postings.rows_of(item), self.data.lines)

    def bitsets(self, items: Sequence[int]) -> Words:
        """Return a line of words for each item."""
        return np.array([self.bitset(item) for item in items], dtype=np.uint64).reshape(len(items), self.words)

    def sides(self, axis: Axis) -> Words:
        """Return a line of words for each state of an axis but the first."""
        return self.bitsets(axis[1:]) if isinstance(axis, tuple) else self.bitset(axis)[None]

    def hold(self, items: Ints, rows: Ints) -> Bools:
        """Return whether each row holds the item beside it."""
        lines = self.line_of.take(items)
        packed = lines >= 0
        if packed.all():
            return bitsets.holds(self.bits, lines, rows)
        held = np.empty(len(rows), dtype=np.bool_)
        held[packed] = bitsets.holds(self.bits, lines[packed], rows[packed])
        keys = items[~packed] * self.data.lines + rows[~packed]
        held[~packed] = self._rare_keys.take(self._rare_keys.searchsorted(keys), mode="clip") == keys
        return held

    def cells(self, axes: Sequence[Axis], rows: Ints | None = None) -> Ints:
        """Return the cell of a table over `axes` that each of `rows` falls in, or by default each row."""
        cells = np.zeros(self.data.lines if rows is None else len(rows), dtype=np.intp)
        for axis in axes:
            if isinstance(axis, tuple):
                cells *= len(axis)
                cells += self._states_of(axis) if rows is None else self._states_of(axis).take(rows)
            elif rows is None:
                cells += cells
                cells[self.postings.rows_of(axis)] += 1
            else:
                cells += cells + self.hold(np.full(len(rows), axis), rows)
        return cells

    def _pack(self, lines: int) -> Words:
        return bitsets.pack_items(self.data, self.line_of, lines)

    def _states_of(self, variable: States) -> Ints:
        if variable not in self._states:
            states = np.zeros(self.data.lines, dtype=np.min_scalar_type(-len(variable)))
            for state, item in enumerate(variable[1:], 1):
                states[self.postings.rows_of(item)] = state
            self._states[variable] = states
        return self._states[variable]

    @cached_property
    def _rare_keys(self) -> Ints:
        """The ones of the items that have no bitset, sorted."""
        rare = np.flatnonzero(self.line_of < 0)
        keys = (self.postings.rows_of(item) + np.int64(item * self.data.lines) for item in rare.tolist())
        return np.concatenate([[-1], *keys])
