"""In which classes of sizes the rows of each itemset are taken to lie, and how often two itemsets then meet by chance.

A catalogue has only single items' counts by size. So an itemset's rows are spread over the classes as chance would
spread them, which favours the largest. A real pattern has more rows than those classes have room for, and the rest go
to the next largest. Without that limit, a long pattern would seem to lie in a few huge rows that hold anything.
"""

import numpy as np

from jtgraph.inference.chance import SizeModel
from jtgraph.model.table import Floats, Ints
from jtgraph.patterns.lattice import Lattice


class SizeProfiles:
    """The profiles of a lattice's itemsets. The model has the lattice's items, in the same order."""

    def __init__(self, model: SizeModel, lattice: Lattice, counts: Ints | Floats) -> None:
        self._by_chance = np.zeros((len(model.rows), len(lattice)))
        """`[class, number]`: the rows that would hold the itemset if it were all chance."""
        self._scales = np.zeros_like(self._by_chance)
        """The rows that are taken to hold it, as a multiple of that."""
        for size in range(lattice.largest + 1):
            level = lattice.of_size(size)
            lines = lattice.members[level, :size] - 1
            by_chance = model.expected_by_class(lines)
            room = np.broadcast_to(model.rows, by_chance.shape)
            for items in lines.T:
                room = np.minimum(room, model.shares[items] * model.rows)
            self._by_chance[:, level] = by_chance.T
            self._scales[:, level] = _scales(by_chance, room, counts[level].astype(np.float64)).T

    def by_chance(self, number: int) -> float:
        """Return the rows that would hold an itemset if nothing but size brought its items together."""
        return float(self._by_chance[:, number].sum())

    def expected(self, whole: Ints, one: Ints, other: Ints, given: Ints | None = None) -> Floats:
        """Return the rows in which two parts of an itemset meet by chance. `given` is what they have in common."""
        found = np.zeros(np.broadcast_shapes(whole.shape, one.shape))
        for by_chance, scales in zip(self._by_chance, self._scales, strict=True):
            meetings = by_chance[whole] * scales[one] * scales[other]
            if given is not None:
                meetings /= np.where(scales[given] > 0, scales[given], 1)
            found += meetings
        return found


def _scales(by_chance: Floats, room: Floats, counts: Floats) -> Floats:
    """Return the factors that bring each line of `by_chance` to its count: one for all classes, but for full ones."""
    limits = np.divide(room, by_chance, out=np.zeros_like(room), where=by_chance > 0)
    factors, lines = np.zeros(len(counts)), np.arange(len(counts))
    full = np.zeros(room.shape, dtype=bool)
    while len(lines):
        left = counts[lines] - (room[lines] * full[lines]).sum(axis=1)
        open_to = (by_chance[lines] * ~full[lines]).sum(axis=1)
        factors[lines] = np.maximum(factors[lines], left / np.where(open_to > 0, open_to, np.inf))
        filled = (factors[lines, None] > limits[lines]) & (by_chance[lines] > 0) & ~full[lines]
        full[lines] |= filled
        lines = lines[filled.any(axis=1)]
    scales: Floats = np.minimum(factors[:, None], limits)
    return scales
