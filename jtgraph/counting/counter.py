"""The one interface through which the search sees data. Every answer adds up over shards of rows."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from jtgraph.model.table import Ints

Indices = tuple[int, ...]
"""An itemset as rising indices into `Counter.items`. Its states are numbered with the first item most significant."""

UNKNOWN = -1
"""Fills the answer for an itemset whose count is not known, which makes it no candidate."""


class Request(NamedTuple):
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

    def together(self, requests: Sequence[Request]) -> Ints:
        """The rows that hold both the item and another, by state of the separator.

        The separators have one size. The answer has a line for each other item of each request, in order.
        """

    def pairs(self, separator: Indices, members: Ints, start: int, stop: int) -> Pairs:
        """`together` for all pairs of the rising `members` whose first position is in `range(start, stop)`.

        Pairs that share no row may be left out, so that the work on wide data follows the ones.
        """
