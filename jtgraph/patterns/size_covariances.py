"""How much of two items' covariance the sizes of the rows explain, where other items may truly go together.

Within a class of sizes, one item leaves less room for the others, which `SizeModel` allows for. But an item
that brings companions takes their room too. Left out, that makes a driver look weaker than it is, and makes every
unrelated item seem to repel the outcome. So each item's pull is scaled by its clear links to others.
"""

import numpy as np

from jtgraph.inference.chance import SizeModel
from jtgraph.model.table import Floats, Ints
from jtgraph.querying.cross_counts import CrossCounts

_CLEAR_LINK = 4.5
"""In standard deviations. Chance seldom takes even one of the 15,000 pairs that are kept by default this far."""
_PAIRS_AT_ONCE = 1 << 16
"""An array with a number for each of so many pairs and each class of sizes takes only some megabytes."""


class SizeCovariances:
    """The items' shares in each class of sizes, and their pull on one another there."""

    def __init__(self, counts: CrossCounts, model: SizeModel) -> None:
        self._rows = model.rows
        labels = np.zeros((len(counts.labels), len(model.classes)))
        for line, segment in zip(labels, counts.labels.values(), strict=True):
            if segment.sizes is not None:
                line[: len(segment.sizes.rows)] = segment.sizes.rows
        self._shares = np.vstack([model.shares, labels[:, model.classes] / model.rows])
        self._variances = self._shares * (1 - self._shares)
        # A row's label takes no room in it.
        self._variances[len(model.shares) :] = 0
        total = self._variances.sum(axis=0)
        self._size_variances = total + model.pulls * (total**2 - (self._variances**2).sum(axis=0))
        self._of_one_item = np.flatnonzero(model.classes) == 1
        self._items = len(model.shares)
        self._room, self._pull = self._pulls(np.zeros(len(self._shares)))
        self._room, self._pull = self._pulls(self._companions(counts))

    def expected(self, lines: Ints) -> Floats:
        """Return the rows that each of these items would share with every item, given only the sizes."""
        pulled = (self._room[lines] * self._rows * self._pull) @ self._room.T
        expected: Floats = (self._shares[lines] * self._rows) @ self._shares.T + pulled
        return expected

    def expected_within(self, places: Ints) -> Floats:
        """Return the same among the items of each line."""
        shares, room = self._shares[places], self._room[places]
        expected: Floats = (shares * self._rows) @ shares.swapaxes(1, 2)
        return expected + (room * self._rows * self._pull) @ room.swapaxes(1, 2)

    def _pulls(self, companions: Floats) -> tuple[Floats, Floats]:
        """Return the room that each item takes in each class, and the pull that gives the sizes their variance."""
        room = self._variances * (1 + companions[:, None])
        total = room.sum(axis=0)
        pairs = total**2 - (room**2).sum(axis=0)
        pull = np.divide(self._size_variances - total, pairs, out=np.zeros_like(pairs), where=pairs > 1e-12)
        # No two items meet in rows of one item, which the approximation misses where one fills many of them.
        room[: self._items, self._of_one_item] = self._shares[: self._items, self._of_one_item]
        return room, np.where(self._of_one_item, -1.0, pull)

    def _companions(self, counts: CrossCounts) -> Floats:
        """Return how many other items each one brings along, by the pairs that are clearly commoner than expected."""
        first, second, together = counts.listed()
        brought = np.zeros(len(self._shares))
        for start in range(0, len(first), _PAIRS_AT_ONCE):
            part = slice(start, start + _PAIRS_AT_ONCE)
            expected = np.maximum(self.expected_within(np.stack([first[part], second[part]], axis=1))[:, 0, 1], 0)
            # The square root of a count has a standard deviation of a half.
            clear = 2 * (np.sqrt(together[part]) - np.sqrt(expected + 0.5)) > _CLEAR_LINK
            clear &= self._variances[second[part]].any(axis=1)
            brought += np.bincount(first[part], (together[part] - expected) * clear, len(brought))
        return brought / np.maximum(self._variances @ self._rows, 1)
