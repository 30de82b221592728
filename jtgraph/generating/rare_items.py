"""Drawing the many rare items of wide data, in time that follows their counts and not the rows.

They keep their cliques in the first family, and take the room that the commoner items left in each basket.
"""

import math
from collections.abc import Iterable

import numpy as np

from jtgraph.inference.tree_distribution import Conditional
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Bools, Ints, Itemset

_ROWS_TRIED = 6
"""So many rows are looked at for each that is to get an item, so that those with most room can be preferred."""


class RareItems:
    """Adds items to the rows that hold each of the earlier ones, `holders`."""

    def __init__(
        self, whole: Snapshot, holders: dict[str, Ints], rows: int, room: Ints | None, rng: np.random.Generator
    ) -> None:
        self._whole, self._holders, self._rows, self._room, self._rng = whole, holders, rows, room, rng
        self._places: Ints = np.arange(rows)
        """Rows to try, each as often as it had room when they were listed."""
        self._taken = rows if room is not None else -math.inf

    def draw(self, network: Iterable[Conditional]) -> None:
        """Add the item of each of these axes."""
        for item, given, shares in network:
            self._list_places()
            found = [np.zeros(0, dtype=np.intp)]
            for cell in np.flatnonzero(shares[:, 1]).tolist():
                found.append(self._in_cell(item, given, cell, shares[cell, 1]))
            self._holders[item] = held = np.sort(np.concatenate(found)).astype(np.int32)
            self._taken += len(held)
            if self._room is not None:
                self._room[held] -= 1

    def _list_places(self) -> None:
        """List the room anew once half of it is taken."""
        if self._room is not None and 2 * self._taken >= len(self._places) and (self._room > 0).any():
            self._places, self._taken = np.arange(self._rows, dtype=np.int32).repeat(np.maximum(self._room, 0)), 0

    def _in_cell(self, item: str, given: Itemset, cell: int, share: float) -> Ints:
        """Return the rows that get an item, among those in one cell of the axes that it is given."""
        domain = self._whole.domain
        states = zip(given, np.unravel_index(cell, domain.shape(given)) if given else (), strict=True)
        wanted = {axis: domain.states(axis)[state] for axis, state in states}
        held = sorted((self._holders[parent] for parent in wanted.values() if parent is not None), key=len)
        if held:
            tried = self._some(held[0], share * len(held[0]))
            fitting = tried[self._match(tried, wanted)]
            return self._roomiest(fitting, share * len(held[0]) * len(fitting) / max(1, len(tried)))
        expected = share * self._rows * self._share_without(item, given)
        tried = self._some(self._places, expected / self._share_without(item, given))
        return self._roomiest(tried[self._match(tried, wanted)], expected)

    def _share_without(self, item: str, given: Itemset) -> float:
        """Return the share of all rows that hold no item of these axes."""
        if not given:
            return 1.0
        tree = self._whole.families[0].tree
        return float(tree.cliques[tree.topmost[item]].marginal(given).counts[0] / self._whole.rows)

    def _some(self, rows: Ints, needed: float) -> Ints:
        size = math.ceil(_ROWS_TRIED * (needed + 1))
        return np.unique(rows if size >= len(rows) else rows[self._rng.choice(len(rows), size, replace=False)])

    def _match(self, rows: Ints, wanted: dict[str, str | None]) -> Bools:
        """Say which rows hold the wanted item of each axis, or none of its items."""
        matches = np.ones(len(rows), dtype=bool)
        for axis, state in wanted.items():
            if state is not None:
                matches &= self._hold(rows, state)
                continue
            for item in filter(None, self._whole.domain.states(axis)):
                matches &= ~self._hold(rows, item)
        return matches

    def _hold(self, rows: Ints, item: str) -> Bools:
        held: Bools = self._holders[item].searchsorted(rows, side="right") > self._holders[item].searchsorted(rows)
        return held

    def _roomiest(self, rows: Ints, expected: float) -> Ints:
        """Return so many of these rows, drawn at random, and from those that are full only if there are no others."""
        keys = self._rng.random(len(rows))
        if self._room is not None:
            room = self._room[rows]
            keys = np.where(room > 0, keys / np.maximum(room, 1), 1 + keys - room)
        return rows[np.argsort(keys)[: int(expected + self._rng.random())]]
