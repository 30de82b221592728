"""A table of categories as numbers, which is how the models that fill blanks see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from jtgraph.model.table import Bools, Floats, Ints

BLANK = -1

Chances = list[Floats]
"""For each column, the probabilities of its values, with a line for each row that left it blank."""


@dataclass(frozen=True, eq=False)
class CodedTable:
    """`codes` has a line for each column, and in it each row's value as a number below the column's size, or BLANK."""

    codes: Ints
    sizes: tuple[int, ...]

    @property
    def rows(self) -> int:
        return int(self.codes.shape[1])

    @cached_property
    def blank(self) -> Bools:
        is_blank: Bools = self.codes == BLANK
        return is_blank

    @cached_property
    def starts(self) -> Ints:
        """Where each column's values begin when all are numbered in one run, and where the last ends."""
        return np.cumsum([0, *self.sizes])

    @cached_property
    def indicators(self) -> sparse.csr_array:
        """A 0/1 matrix with a line for each row, and a column for each value of each column."""
        answered = ~self.blank.T
        values = (self.codes.T + self.starts[:-1])[answered]
        indptr = np.append(0, answered.sum(axis=1).cumsum())
        return sparse.csr_array((np.ones(len(values)), values, indptr), shape=(self.rows, self.starts[-1]))

    @cached_property
    def shares(self) -> list[Floats]:
        """Each value's share of the rows that answered its column, with half a row added to keep it off 0."""
        counts = np.split(self.indicators.sum(axis=0) + 0.5, self.starts[1:-1])
        return [own / own.sum() for own in counts]

    def take(self, rows: Ints | slice) -> "CodedTable":
        return CodedTable(self.codes[:, rows], self.sizes)
