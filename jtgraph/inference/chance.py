"""How often items meet by chance, given that a large row holds much of everything.

Within a class of sizes, items are taken to be independent but for a pull that gives the rows' sizes their true
variance. This is Hájek's approximation for drawing a fixed number of units. The pull is negative where the sizes vary
less than independent items would make them. No row is expected to hold more items than its class allows.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from jtgraph.model.errors import OptionError, option
from jtgraph.model.sizes import SizeCounts, largest_size
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Bools, Floats, Ints

CHANCES = ("auto", "sizes", "independent")

_FEWEST_ITEMS = 20
"""Among fewer items, one pattern is so much of a row that allowing for the row's size would explain it away."""
_TABLE_ONES = 0.5
"""Data is a table if columns of categories give it this share of its ones, since each row has one from each."""
_TABLE_VARIANCE = 0.1
"""A table whose values are bare numbers has rows of nearly one size: under this share of what independence gives."""
_TABLE_OVERLAP = 0.3
"""Two rows of such a table also share this much of their items. Answers to "choose three of thirty" share less."""
_FILLED_OVERLAP = 0.5
"""Where the rows of a class share most of their items, one pattern made that size. The largest baskets of the shops in
the benchmarks share up to 0.4."""
_FILLED_ROWS = 10
"""Fewer rows than this can be alike by accident, as when an order is entered twice."""
_LEAST_PULL_FACTOR = 1e-3
"""The approximation can give 0 for items that do meet. A little is left, so that every lift is finite."""
_ITEMSETS_AT_ONCE = 1 << 12
"""With some twenty classes, the arrays for so many itemsets stay in the processor's cache."""


class SizeModel:
    """What rows would hold if only their sizes, and each item's count among rows of each size, were not chance.

    Two of four items are in every other row, and the rest are empty. Independence would expect each pair 7.5 times.

    >>> sizes = SizeCounts(np.array([60, 0, 60]), np.array([0.0, 0, 240]), np.array([[0, 0, 30]] * 4))
    >>> SizeModel(sizes, "abcd").expected([("a", "b")]).round(1).tolist()
    [10.0]
    """

    def __init__(self, sizes: SizeCounts, items: Iterable[str]) -> None:
        self._items = items
        self.classes = held = sizes.rows > 0
        """Which classes have rows. `rows`, `shares` and `pulls` are of those alone."""
        self.rows = sizes.rows[held].astype(np.float64)
        shares = sizes.counts[:, held] / self.rows
        filled = _filled_classes(shares, self.rows)
        self.pulls = np.where(filled, 0, _pulls(shares, sizes.squares[held] / self.rows))
        self._largest = largest_size(np.flatnonzero(held))
        self.shares = _spread_fillers(shares, self.rows, filled)

    @cached_property
    def _line_of(self) -> dict[str, int]:
        return {item: line for line, item in enumerate(self._items)}

    def expected(self, itemsets: Sequence[Sequence[str]]) -> Floats:
        """Return how many rows would hold each itemset."""
        found = np.zeros(len(itemsets))
        lengths = np.array([len(itemset) for itemset in itemsets], dtype=np.intp)
        for length in np.unique(lengths).tolist():
            places = np.flatnonzero(lengths == length)
            found[places] = self.expected_lines(self.lines([itemsets[place] for place in places.tolist()], length))
        return found

    def lines(self, itemsets: Sequence[Sequence[str]], size: int) -> Ints:
        """Return itemsets of one size as lines of places in the catalogue's list of items."""
        places = [self._line_of[item] for itemset in itemsets for item in itemset]
        return np.array(places, dtype=np.intp).reshape(len(itemsets), size)

    def shares_given(self, items: Iterable[str]) -> Floats:
        """Return each item's share of the rows that hold `items`, in the catalogue's order. Theirs is 1."""
        given = np.array(sorted({self._line_of[item] for item in items}), dtype=np.intp)
        every = np.arange(len(self.shares))
        together = self.expected_lines(np.column_stack([np.tile(given, (len(every), 1)), every]))
        shares: Floats = np.minimum(together / (self.expected_lines(given[None])[0] or np.inf), 1)
        shares[given] = 1
        return shares

    def expected_lines(self, itemsets: Ints) -> Floats:
        """Return `expected` for itemsets that come as `lines`."""
        found: Floats = self.expected_by_class(itemsets).sum(axis=1)
        return found

    def expected_by_class(self, itemsets: Ints) -> Floats:
        """Return `expected_lines` with a column for each class that has rows."""
        found, size = np.zeros((len(itemsets), len(self.rows))), itemsets.shape[1]
        for start in range(0, len(itemsets), _ITEMSETS_AT_ONCE):
            batch = slice(start, start + _ITEMSETS_AT_ONCE)
            shares = self.shares[itemsets[batch].T]
            together, absences = shares.prod(axis=0), 1 - shares
            # The mean, over the itemset's pairs, of the product of their absences.
            freedom = (absences.sum(axis=0) ** 2 - (absences**2).sum(axis=0)) / max(1, size * (size - 1))
            # Each item is pulled by those before it, as each of them takes up one place in the row.
            for earlier in range(1, size):
                together *= np.maximum(1 + earlier * self.pulls * freedom, _LEAST_PULL_FACTOR)
            found[batch] = together * self.rows * (size <= self._largest)
        return found


def size_model(snapshot: Snapshot, chance: str = "auto") -> SizeModel | None:
    """Return the model by which chance allows for the sizes of a catalogue's rows, or None if it means independence."""
    if not isinstance(chance, str) or chance not in CHANCES:
        raise OptionError(f"{option('chance')} must be one of {', '.join(CHANCES)}, not {chance!r}.")
    if chance == "independent" or (chance == "auto" and (snapshot.sizes is None or why_sizes_mislead(snapshot))):
        return None
    if snapshot.sizes is None:
        raise OptionError(
            f"{option('chance', 'sizes')} needs counts by size of row, which a catalogue lacks if it is of an older "
            "format or comes from a list of itemsets. Mine it again from the rows."
        )
    if snapshot.blanks.unknown:
        raise OptionError(f"{option('chance', 'sizes')} needs the size of each row, which unknown cells leave open.")
    return SizeModel(snapshot.sizes, snapshot.items)


def why_sizes_mislead(snapshot: Snapshot) -> str:
    """Return a clause that says why not to allow for the sizes of these rows, or nothing if one should."""
    counts = np.fromiter(snapshot.items.values(), np.float64, len(snapshot.items))
    in_columns = sum(snapshot.items.get(item, 0) for item in snapshot.columns.column_of)
    if snapshot.blanks.unknown or in_columns > _TABLE_ONES * counts.sum():
        return "the data is a table of categories"
    if np.count_nonzero((counts > 0) & (counts < snapshot.rows)) < _FEWEST_ITEMS:
        return "with so few items a pattern makes its own size of row"
    if snapshot.sizes is not None and _like_a_table(snapshot.sizes, counts):
        return "the rows that hold anything are alike in size, as in a table"
    return ""


def _like_a_table(sizes: SizeCounts, counts: Floats) -> bool:
    """Say whether the rows that are not empty have nearly one size, and much in common."""
    rows = float(sizes.rows[1:].sum())
    shares = counts / rows
    variance = sizes.squares.sum() / rows - shares.sum() ** 2
    # The margin is for rounding, where all those rows are the same.
    one_size = variance <= _TABLE_VARIANCE * (shares @ (1 - shares)) + 1e-6
    return bool(one_size and shares @ shares >= _TABLE_OVERLAP * shares.sum())


def _pulls(shares: Floats, mean_squares: Floats) -> Floats:
    """Return for each class the covariance of two items, over the product of their variances."""
    variances = shares * (1 - shares)
    total = variances.sum(axis=0)
    covariances = mean_squares - shares.sum(axis=0) ** 2 - total
    products = total**2 - (variances**2).sum(axis=0)
    pulls: Floats = covariances / np.where(products > 1e-12, products, np.inf)
    return pulls


def _filled_classes(shares: Floats, rows: Floats) -> Bools:
    """Say which classes consist of copies of one pattern, such as a kit of twelve parts among small baskets."""
    sizes = shares.sum(axis=0)
    shared = (shares * (shares * rows - 1)).sum(axis=0) / np.maximum(rows - 1, 1)
    # Rows that hold half of all the items are alike whatever they hold.
    has_room = 2 * sizes <= np.count_nonzero(shares.any(axis=1))
    filled: Bools = (rows >= _FILLED_ROWS) & (sizes > 1) & (shared > _FILLED_OVERLAP * sizes) & has_room
    return filled


def _spread_fillers(shares: Floats, rows: Floats, filled: Bools) -> Floats:
    """Return the shares, with the items that fill a class spread over all rows by size, as other items are.

    Otherwise the size that a pattern gives its rows would be taken for the pattern's cause.
    """
    if not filled.any():
        return shares
    counts, filling = shares @ rows, shares[:, filled]
    fillers = 2 * (np.where(filling > _FILLED_OVERLAP, filling, 0) @ rows[filled]) > counts
    spread = shares.copy()
    spread[fillers] = np.minimum(np.outer(counts[fillers], shares.sum(axis=0)) / counts.sum(), 1)
    return spread
