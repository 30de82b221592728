"""Message passing for many rows at once, each of which hides other cells.

A clique's work is a list with an entry for each row and each cell that agrees with what the row shows. So the time
follows the hidden cells, and does not depend on how many patterns of them there are.
"""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jtgraph.inference.tree_distribution import TreeDistribution
from jtgraph.model.table import Bools, Floats, Ints, Itemset

States = NDArray[np.integer[Any]]
"""A line for each axis and a column for each row."""
Hidden = Mapping[str, Bools]
"""For some axes, whether each row hides it."""

_ENTRIES_AT_ONCE = 1 << 20
"""An entry takes about 60 bytes while it is worked on."""


class _Entries(NamedTuple):
    """The cells of one clique that some rows may be in. A row's entries lie together, and rows rise."""

    rows: Ints
    cells: Ints
    starts: Ints
    """Each row's first entry, whose hidden axes are in state 0."""


class HiddenCells:
    """Sums over the hidden cells of rows under a smoothed tree, and gives their distributions.

    `states` has a line for each axis, as `line_of` numbers them. What it holds in a hidden cell plays no part in
    `posteriors`.
    """

    def __init__(self, model: TreeDistribution) -> None:
        self.model = model
        self.line_of = {axis: i for i, axis in enumerate(model.domain.axes(model.items))}
        self.log_conditional = cache(model.log_conditional)
        self.shares = cache(model.shares)

    def summed_out(self, states: States, hidden: Hidden, rows: Ints | None = None) -> Floats:
        """Return what summing over the hidden cells adds to the log-probability of each row's `states`.

        `rows` picks some columns of `states`, and `hidden` is then about those alone.
        """
        rows = np.arange(states.shape[1]) if rows is None else rows
        total = np.zeros(len(rows))
        for axis in sorted(hidden.keys() - self.model.tree.topmost):
            total -= np.log(self.shares(axis))[states[self.line_of[axis], rows]] * hidden[axis]
        for span, messages in self._in_batches(states, hidden, rows):
            total[span] += messages.gain
        return total

    def posteriors(self, states: States, hidden: Hidden) -> dict[str, Floats]:
        """Return for each hidden axis its states' probabilities, with a line for each row that hides it, in order."""
        found: dict[str, list[Floats]] = {axis: [] for axis in hidden}
        for axis in hidden.keys() - self.model.tree.topmost:
            found[axis].append(np.tile(self.shares(axis), (int(hidden[axis].sum()), 1)))
        for _, messages in self._in_batches(states, hidden, np.arange(states.shape[1])):
            for axis, chances in messages.distribute():
                found[axis].append(chances)
        return {axis: np.concatenate(batches) for axis, batches in found.items()}

    @cached_property
    def _holders(self) -> dict[str, list[int]]:
        holders: dict[str, list[int]] = {}
        for i, clique in enumerate(self.model.tree.cliques):
            for axis in clique.items:
                holders.setdefault(axis, []).append(i)
        return holders

    def _in_batches(self, states: States, hidden: Hidden, rows: Ints) -> Iterator[tuple[slice, "_Propagation"]]:
        """Yield the messages for runs of rows whose entries fit in memory."""
        cliques = sorted({i for axis in hidden for i in self._holders.get(axis, ())})
        entries = np.zeros(len(rows), dtype=np.int64)
        for i in cliques:
            entries += _ways(self.model, self.model.tree.cliques[i].items, hidden, len(rows))
        ends = (np.flatnonzero(np.diff(entries.cumsum() // _ENTRIES_AT_ONCE)) + 1).tolist()
        for span in map(slice, [0, *ends], [*ends, len(rows)]):
            yield (
                span,
                _Propagation(self, cliques, states, {axis: own[span] for axis, own in hidden.items()}, rows[span]),
            )


def _ways(model: TreeDistribution, axes: Itemset, hidden: Hidden, rows: int) -> Ints:
    """Return in how many ways each row's hidden cells among these axes can be filled."""
    ways = np.ones(rows, dtype=np.int64)
    for axis, size in zip(axes, model.domain.shape(axes), strict=True):
        if axis in hidden:
            ways[hidden[axis]] *= size
    return ways


class _Propagation:
    """One pass from the leaves to the roots, over the cliques that hold a hidden axis.

    A message has a slot for each row and each way to fill the hidden axes of the separator.
    """

    def __init__(self, owner: HiddenCells, cliques: list[int], states: States, hidden: Hidden, rows: Ints) -> None:
        self._owner, self._model, self._tree = owner, owner.model, owner.model.tree
        self._states, self._hidden, self._rows = states, hidden, rows
        self.gain = np.zeros(len(rows))
        """What the sums add to each row's log-probability."""
        self._entries = {i: self._entries_of(i) for i in cliques}
        self._given_slot: dict[int, Floats] = {}
        """Each entry's probability given its slot and all that the row shows below."""
        handed_up: dict[int, Floats] = {}
        for i in reversed(cliques):
            message = self._collect(i, handed_up.pop(i, 0.0))
            if not hidden.keys().isdisjoint(self._tree.separator(i)):
                parent = self._tree.parents[i]
                handed_up[parent] = handed_up.get(parent, 0.0) + message[self._slots(i, parent)]

    def distribute(self) -> Iterator[tuple[str, Floats]]:
        """Pass the messages back down, and yield each hidden axis with its distribution in the rows that hide it."""
        beliefs: dict[int, Floats] = {}
        for i, entries in self._entries.items():
            clique, separator, parent = self._tree.cliques[i], self._tree.separator(i), self._tree.parents[i]
            beliefs[i] = self._given_slot[i]
            if not self._hidden.keys().isdisjoint(separator):
                ways = self._ways(separator)
                above = np.bincount(self._slots(i, parent), beliefs[parent], int(ways.sum()))[self._slots(i, i)]
                beliefs[i] = beliefs[i] * np.where(ways[entries.rows] > 1, above, 1)
            for axis, size in zip(clique.items, clique.shape, strict=True):
                if axis in self._hidden and axis not in separator:
                    places = entries.rows * size + clique.cell_map((axis,))[entries.cells]
                    chances = np.bincount(places, beliefs[i], len(self._rows) * size).reshape(-1, size)
                    yield axis, chances[self._hidden[axis]].astype(np.float64)

    def _collect(self, i: int, from_below: Floats | float) -> Floats:
        """Return a clique's message. Where a row has one slot, that goes straight into its gain, and 0 is handed up."""
        entries, slots = self._entries[i], self._slots(i, i)
        ways, conditional = self._ways(self._tree.separator(i)), self._owner.log_conditional(i)
        own = entries.rows[entries.starts]
        logs = conditional[entries.cells] + from_below
        largest = np.zeros(len(self._rows))
        largest[own] = np.maximum.reduceat(logs, entries.starts)
        weights = np.exp(logs - largest[entries.rows])
        sums = np.maximum(np.bincount(slots, weights, int(ways.sum())), np.finfo(np.float64).tiny)
        self._given_slot[i] = weights / sums[slots]
        message: Floats = np.log(sums) + largest.repeat(ways)
        self.gain[own] -= conditional[self._cells_as_given(i, own)]
        settled = own[ways[own] == 1]
        self.gain[settled] += message[(ways.cumsum() - 1)[settled]]
        message[(ways.cumsum() - 1)[ways == 1]] = 0
        return message

    def _entries_of(self, i: int) -> _Entries:
        clique = self._tree.cliques[i]
        rows = np.flatnonzero(np.any([self._hidden[axis] for axis in clique.items if axis in self._hidden], axis=0))
        cells = np.zeros(len(rows), dtype=np.intp)
        for axis, size in zip(clique.items, clique.shape, strict=True):
            states = self._state(axis, rows)
            if axis in self._hidden:
                copies = np.where(self._hidden[axis][rows], size, 1)
                first = np.where(copies == size, 0, states) - (copies.cumsum() - copies)
                rows, cells, states = rows.repeat(copies), cells.repeat(copies), first.repeat(copies)
                states += np.arange(len(rows))
            cells = cells * size + states
        return _Entries(rows, cells, np.flatnonzero(np.diff(rows, prepend=-1)))

    def _slots(self, sender: int, holder: int) -> Ints:
        """Return the slot in a clique's message for each entry of that clique or of its parent."""
        separator, entries, clique = self._tree.separator(sender), self._entries[holder], self._tree.cliques[holder]
        slots = np.zeros(len(entries.rows), dtype=np.intp)
        for axis, size in zip(separator, self._model.domain.shape(separator), strict=True):
            if axis in self._hidden:
                states = clique.cell_map((axis,))[entries.cells]
                slots = np.where(self._hidden[axis][entries.rows], slots * size + states, slots)
        ways = self._ways(separator)
        found: Ints = slots + (ways.cumsum() - ways)[entries.rows]
        return found

    def _cells_as_given(self, i: int, rows: Ints) -> Ints:
        clique = self._tree.cliques[i]
        cells: Ints = np.ravel_multi_index([self._state(axis, rows) for axis in clique.items], clique.shape)
        return cells

    def _state(self, axis: str, rows: Ints) -> Ints:
        states: Ints = self._states[self._owner.line_of[axis], self._rows[rows]].astype(np.intp)
        return states

    def _ways(self, axes: Itemset) -> Ints:
        return _ways(self._model, axes, self._hidden, len(self._rows))
