"""The one interface through which the search sees data, and the fingerprint of that data.

Every answer adds up over shards of rows, and none depends on the order of rows or columns.
"""

import hashlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Ints

Indices = tuple[int, ...]
"""An itemset as rising indices into `Counter.items`. Its states are numbered with the first item most significant."""

UNKNOWN = -1
"""Fills the answer for an itemset whose count is not known, which makes it no candidate."""

_ROWS_AT_ONCE = 1 << 14


class CountRequest(NamedTuple):
    """One item against several others, around a separator that holds none of them."""

    separator: Indices
    item: int
    others: Sequence[int] | Ints


class Pairs(NamedTuple):
    """Pairs of items, as positions in a list of members with `first < second`, and their counts by state."""

    first: Ints
    second: Ints
    counts: Ints


class Counter(Protocol):
    @property
    def rows(self) -> int: ...

    @property
    def items(self) -> tuple[str, ...]:
        """Sorted by name, so that a tie broken by index is broken by name."""

    @property
    def counts(self) -> Ints:
        """How many rows hold each item."""

    def fingerprint(self) -> str:
        """Equal for equal data, whatever the order of its rows and columns."""

    def tables(self, itemsets: Sequence[Indices]) -> list[Ints]:
        """For each itemset, the rows in each of its states."""

    def together(self, requests: Sequence[CountRequest]) -> Ints:
        """The rows that hold both the item and another, by state of the separator.

        The separators have one size. The answer has a line for each other item of each request, in order.
        """

    def pairs(self, separator: Indices, members: Ints, start: int, stop: int) -> Pairs:
        """`together` for all pairs of the rising `members` whose first position is in `range(start, stop)`.

        Pairs that share no row may be left out, so that the work on wide data follows the ones.
        """

    def supports(self, itemsets: Ints) -> Ints:
        """Return the rows that hold each line of `itemsets`, whose items may come in any order."""


def _digest(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode("utf-8", "surrogatepass"), digest_size=8).digest())


def row_digests(data: DataSet) -> np.typing.NDArray[np.uint64]:
    """64 bits a row, which depend on the names that it holds and on its label."""
    of_item = np.array([_digest(name) for name in data.items], dtype=np.uint64)
    digests = np.empty(data.rows, dtype=np.uint64)
    for start in range(0, data.rows, _ROWS_AT_ONCE):
        bounds = data.indptr[start : start + _ROWS_AT_ONCE + 1]
        running = np.zeros(bounds[-1] - bounds[0] + 1, dtype=np.uint64)
        np.cumsum(of_item.take(data.indices[bounds[0] : bounds[-1]]), out=running[1:])
        digests[start : start + _ROWS_AT_ONCE] = np.diff(running[bounds - bounds[0]])
    if data.labels is not None:
        digests += np.array([_digest("\0" + value) for value in data.labels.values], dtype=np.uint64)[data.labels.codes]
    # Without this scrambling, the sum over rows would depend on the items' counts alone.
    for multiplier in (0x9E3779B97F4A7C15, 0xD1B54A32D192ED03):
        digests = (digests + np.uint64(1)) * np.uint64(multiplier)
        digests ^= digests >> np.uint64(31)
    return digests


def sum_of_rows(data: DataSet) -> int:
    return int(row_digests(data).sum(dtype=np.uint64))


def fingerprint(rows: int, items: Iterable[str], row_sums: Iterable[int]) -> str:
    """Catalogues store this, so the way that it is computed never changes."""
    return f"{rows}-{sum(map(_digest, items)) % 2**64:016x}-{sum(row_sums) % 2**64:016x}"
