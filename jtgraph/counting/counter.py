"""The one interface through which the search sees data, and the fingerprint of that data.

Every answer adds up over shards of rows, and none depends on the order of rows or columns.
"""

import hashlib
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, cast

import numpy as np

from jtgraph.model.dataset import DataSet
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.table import Ints

Indices = tuple[int, ...]
"""An itemset as rising indices into `Counter.items`. Its states are numbered with the first item most significant."""

States = tuple[int, ...]
"""A variable, as the item of each of its states. The first is NO_ITEM if some rows hold none of the others."""
Axis = int | States
"""An item or a variable."""

NO_ITEM = -1

UNKNOWN = -1
"""Fills the answer for an itemset whose count is not known, which makes it no candidate."""


class CountRequest(NamedTuple):
    """One item against several others, around a separator that holds none of them."""

    separator: Indices
    item: int
    others: Sequence[int] | Ints


class CrossRequest(NamedTuple):
    """One axis against several items, around other axes. No item occurs twice."""

    given: tuple[Axis, ...]
    axis: Axis
    others: Ints


class Pairs(NamedTuple):
    """Pairs of items, as positions in a list of members with `first < second`, and their counts by state."""

    first: Ints
    second: Ints
    counts: Ints


class Counter(Protocol):
    """Counts the rows of some data. A row of weight n counts n times."""

    @property
    def rows(self) -> int: ...

    @property
    def items(self) -> tuple[str, ...]:
        """Sorted by name, so that a tie broken by index is broken by name."""

    @property
    def counts(self) -> Ints:
        """How many rows hold each item."""

    @property
    def remote(self) -> bool:
        """Whether a question costs a round trip, so that a few large ones are better than many small ones."""

    def crowding(self) -> Ints:
        """Return, for each item, about how many ones its rows have. That bounds the pairs that it is in."""

    def sizes(self) -> SizeCounts | None:
        """Return the counts by class of the rows' sizes, or None if there are no rows to measure."""

    def fingerprint(self) -> str:
        """Return a text that is equal for equal data, whatever the order of its rows and columns."""

    def tables(self, itemsets: Sequence[Sequence[Axis]]) -> list[Ints]:
        """Return, for each list of items or variables, the rows in each cell of its table."""

    def together(self, requests: Sequence[CountRequest]) -> Ints:
        """Return the rows that hold both the item and another, by state of the separator.

        The separators have one size. The answer has a line for each other item of each request, in order.
        """

    def crosstabs(self, requests: Sequence[CrossRequest]) -> list[Ints]:
        """Return `together` for axes that may be variables.

        Each answer holds the rows by other item, by state of the axis after its first, and by cell of the given axes.
        """

    def pairs(self, separator: Sequence[Axis], members: Ints, start: int, stop: int) -> Pairs:
        """Return `together` for all pairs of the rising `members` whose first position is in `range(start, stop)`.

        Pairs that share no row may be left out, so that the work on wide data follows the ones.
        """

    def supports(self, itemsets: Ints) -> Ints:
        """Return the rows that hold each line of `itemsets`, whose items may come in any order."""


def cells_in(axes: Iterable[Axis]) -> int:
    """Return the number of cells in a table over these axes."""
    return math.prod([len(axis) if isinstance(axis, tuple) else 2 for axis in axes])


def as_items(axes: Sequence[Axis]) -> Indices | None:
    """Return the axes as an itemset, or None if one of them is a variable."""
    return None if tuple in map(type, axes) else cast("Indices", tuple(axes))


def lines_at_once(data: DataSet) -> int:
    """Return how many lines a pass over the data should take at a time, as a multiple of 64.

    On small data, fetching memory for large temporary arrays would take longer than the pass itself.
    """
    ones = min(max(len(data.indices) >> 6, 1 << 14), 1 << 18)
    return max(1, ones * data.lines // (len(data.indices) + data.lines + 1) // 64) * 64


def fingerprint(rows: int, items: Iterable[str], row_sums: Iterable[int]) -> str:
    """Return the fingerprint of some shards. Catalogues store it, so the way that it is computed never changes."""
    return f"{rows}-{sum(map(_digest, items)) % 2**64:016x}-{sum(row_sums) % 2**64:016x}"


def sum_of_rows(data: DataSet) -> int:
    """Return the sum of the rows' digests, each as often as its weight says, modulo 2^64."""
    digests = row_digests(data)
    if data.weights is not None:
        digests *= data.weights.astype(np.uint64)
    return int(digests.sum(dtype=np.uint64))


def row_digests(data: DataSet) -> np.typing.NDArray[np.uint64]:
    """Return 64 bits for each line, which depend on the names that it holds and on its label."""
    of_item = np.array([_digest(name) for name in data.items], dtype=np.uint64)
    digests = np.empty(data.lines, dtype=np.uint64)
    step = lines_at_once(data)
    for start in range(0, data.lines, step):
        bounds = data.indptr[start : start + step + 1]
        running = np.zeros(bounds[-1] - bounds[0] + 1, dtype=np.uint64)
        of_item.take(data.indices[bounds[0] : bounds[-1]], mode="clip").cumsum(out=running[1:])
        ends = running.take(bounds - bounds[0])
        np.subtract(ends[1:], ends[:-1], out=digests[start : start + step])
    if data.labels is not None:
        digests += np.array([_digest("\0" + value) for value in data.labels.values], dtype=np.uint64)[data.labels.codes]
    # Without this scrambling, the sum over rows would depend on the items' counts alone.
    for multiplier in (0x9E3779B97F4A7C15, 0xD1B54A32D192ED03):
        digests += np.uint64(1)
        digests *= np.uint64(multiplier)
        digests ^= digests >> np.uint64(31)
    return digests


def _digest(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode("utf-8", "surrogatepass"), digest_size=8).digest())
