"""Each item's count by class of row sizes, which is all that a test needs to allow for large baskets."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from jtgraph.model.table import Floats, Ints

_LARGEST_ALONE = 4
"""Up to this many items, each size is a class. Above it, the sizes in a class differ by a factor of at most √2."""


def size_class(sizes: Ints) -> Ints:
    """Return the class of rows that hold so many items: the size itself up to 4, and then ceil(2 log2 size).

    >>> size_class(np.array([0, 4, 5, 6, 8, 9, 11, 12])).tolist()
    [0, 4, 5, 6, 6, 7, 7, 8]
    """
    # That is the length in bits of size² - 1, which no rounding can move.
    bits = np.frexp(np.square(sizes, dtype=np.float64) - 1)[1]
    return np.where(sizes <= _LARGEST_ALONE, sizes, bits).astype(np.int64)


def largest_size(classes: Ints) -> Ints:
    """Return the most items that a row of each class holds.

    >>> largest_size(np.array([0, 4, 5, 6, 7])).tolist()
    [0, 4, 5, 8, 11]
    """
    return np.where(classes <= _LARGEST_ALONE, classes, np.sqrt(2.0**classes)).astype(np.int64)


@dataclass(frozen=True, eq=False)
class SizeCounts:
    """Counts for each class of sizes, from class 0 to the last that has a row. All of them add up over rows."""

    rows: Ints
    """How many rows are in each class."""
    squares: Floats
    """The sum of the squared sizes of each class's rows. With weights it can pass what 64 bits hold as an integer."""
    counts: Ints
    """A line for each of the catalogue's items, in their order, with its count in each class."""

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SizeCounts):
            return False
        return all(np.array_equal(getattr(self, part), getattr(other, part)) for part in ("rows", "squares", "counts"))

    def __add__(self, other: "SizeCounts") -> "SizeCounts":
        """Return the counts of both sets of rows, which are over the same items."""
        longer, shorter = (self, other) if len(self.rows) >= len(other.rows) else (other, self)
        rows, squares, counts = longer.rows.copy(), longer.squares.copy(), longer.counts.copy()
        shared = len(shorter.rows)
        rows[:shared] += shorter.rows
        squares[:shared] += shorter.squares
        counts[:, :shared] += shorter.counts
        return SizeCounts(rows, squares, counts)

    def with_items(self, items: Iterable[str], all_items: Iterable[str]) -> "SizeCounts":
        """Return these counts of `items` with a line for each of `all_items`. No row holds one of the others."""
        line_of = {item: line for line, item in enumerate(all_items)}
        counts = np.zeros((len(line_of), len(self.rows)), dtype=np.int64)
        counts[[line_of[item] for item in items]] = self.counts
        return replace(self, counts=counts)


NO_ROWS = SizeCounts(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros((0, 0), dtype=np.int64))
"""The counts of no rows and no items, from which a new segment starts."""
