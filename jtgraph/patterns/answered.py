"""Counts among the rows that answered every column of a finding, so that being blank together is no finding.

The rows that hold some items and answered a further column are those that hold the items, less those that hold that
column's blank item too. Where such a count lies under a floor, the result is a range.
"""

from collections.abc import Mapping

import numpy as np

from jtgraph.model.blanks import Blanks
from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.patterns.lattice import Lattice

_LINES_AT_ONCE = 1 << 16
"""A line may need a term for each subset of its blank items, and so many lines then still take only some megabytes."""


class AnsweredCounts:
    """Bounds on the rows that hold a part of an itemset and left none of the itemset's columns blank."""

    def __init__(self, lattice: Lattice, counts: Ints | Floats, floors: Mapping[int, int], blanks: Blanks) -> None:
        """`counts` has the count of each itemset of the lattice, or -1 where that is not known."""
        self._lattice, self._counts = lattice, counts.astype(np.float64)
        self.with_blank: Bools = lattice.holding_any(blanks.items)
        """Whether each itemset holds a blank item."""
        self._hiding = np.zeros(len(lattice), dtype=np.intp)
        """For each item, the number of its column's blank item, or 0."""
        for number in lattice.of_size(1).tolist():
            if blank := blanks.item_hiding(lattice.itemsets[number][0]):
                self._hiding[number] = lattice.numbers[blank,]
        self._under_floor = np.array([floors.get(size, np.inf) - 1 for size in range(lattice.largest + 2)])
        larger, places = np.nonzero(self.with_blank[lattice.members] & (counts >= 0)[:, None])
        keys = lattice.without[larger, places] * len(lattice) + lattice.members[larger, places]
        order = keys.argsort()
        # The last key matches nothing, and keeps a search from running off the end.
        self._keys, self._larger = np.append(keys[order], len(lattice) ** 2), np.append(larger[order], 0)

    def bounds(self, whole: Ints, part: Ints) -> tuple[Floats, Floats]:
        """Return the fewest and the most such rows. The arrays may have any shape, and each part's count is known."""
        whole, part = np.broadcast_arrays(whole, part)
        low, high = self._counts[part].reshape(-1), self._counts[part].reshape(-1)
        for start in range(0, whole.size, _LINES_AT_ONCE):
            span = slice(start, start + _LINES_AT_ONCE)
            least, most = self._with_some_blank(whole.flat[span], part.flat[span])
            low[span] -= most
            high[span] -= np.maximum(least, 0)
        # The rows that hold the whole itemset have answered.
        low = np.maximum(low.reshape(whole.shape), np.maximum(self._counts[whole], 0))
        return low, high.reshape(whole.shape)

    def _with_some_blank(self, whole: Ints, part: Ints) -> tuple[Floats, Floats]:
        """Return bounds on the part's rows that left another column of the whole blank, by inclusion and exclusion."""
        size, members = len(whole), self._lattice.members
        least, most = np.zeros(size), np.zeros(size)
        # A term is an itemset whose count is taken away (1) or put back (-1) when the next blank item joins it.
        lines, terms, signs = np.arange(size), part, np.ones(size)
        settled = self._hiding[members[part]]
        for blanks in self._hiding[members[whole]].T:
            is_new = (blanks > 0) & (settled != blanks[:, None]).all(axis=1)
            settled = np.column_stack((settled, blanks))
            due = np.flatnonzero(is_new[lines])
            line, sign, blank = lines[due], signs[due], blanks[lines[due]]
            larger = self._joined(terms[due], blank)
            listed = larger > 0
            exact = np.bincount(line[listed], sign[listed] * self._counts[larger[listed]], size)
            # An unlisted term, with all that would follow from it, counts from none of its rows to all.
            doubt = sign[~listed] * self._at_most(terms[due][~listed], blank[~listed])
            least += exact + np.bincount(line[~listed], np.minimum(doubt, 0), size)
            most += exact + np.bincount(line[~listed], np.maximum(doubt, 0), size)
            lines, terms = np.append(lines, line[listed]), np.append(terms, larger[listed])
            signs = np.append(signs, -sign[listed])
        return least, most

    def _joined(self, itemsets: Ints, blanks: Ints) -> Ints:
        """Return the number of each itemset with a blank item added, or 0 where that has no known count."""
        wanted = itemsets * len(self._lattice) + blanks
        places = self._keys.searchsorted(wanted)
        return np.where(self._keys[places] == wanted, self._larger[places], 0)

    def _at_most(self, itemsets: Ints, blanks: Ints) -> Floats:
        """Return the most rows that can hold each itemset and a blank item, where that count is not known."""
        lattice = self._lattice
        distinct, inverse = np.unique(itemsets * len(lattice) + blanks, return_inverse=True)
        itemsets, blanks = np.divmod(distinct, len(lattice))
        sizes = lattice.sizes[itemsets]
        most = np.minimum(np.minimum(self._counts[itemsets], self._counts[blanks]), self._under_floor[sizes + 1])
        # The blank item with each member alone, and with all the members but one.
        for subsets, size in ((lattice.members[itemsets], 2), (lattice.without[itemsets], sizes[:, None])):
            found = self._joined(subsets, blanks[:, None])
            counts = np.where(found > 0, self._counts[found], self._under_floor[size])
            most = np.minimum(most, counts.min(axis=1, initial=np.inf))
        bounds: Floats = most[inverse]
        return bounds
