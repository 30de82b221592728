"""The rows from which segments are learnt: a seeded sample, over the items that vary most."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jtgraph.counting.counter import row_digests
from jtgraph.inference.batch_likelihood import LARGEST_CLIQUE, Columns
from jtgraph.mining.rules import Rules
from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Floats, Ints

_MOST_ITEMS = 2_000
# Rows times the work of scoring one, which grows with the items and more so with their rarer values.
_MOST_CELLS = 3_000_000
# Rows times segments.
_MOST_CHANCES = 8_000_000


@dataclass(frozen=True)
class Sample:
    data: DataSet
    columns: Columns

    def take(self, rows: Ints) -> "Sample":
        return Sample(self.data.take(rows), self.columns.take(rows, axis=1))


class Rows:
    """A data set in a seeded order that does not depend on the order it came in."""

    def __init__(self, data: DataSet, segments: int, random: np.random.Generator) -> None:
        self.data = data
        self.order: Ints = random.permutation(np.argsort(row_digests(data), kind="stable"))
        rarer = np.minimum(data.counts, data.rows - data.counts)
        self._items = np.sort(np.argsort(-rarer, kind="stable")[:_MOST_ITEMS])
        self._line = np.full(len(data.items), -1, dtype=np.int32)
        self._line[self._items] = np.arange(len(self._items))
        self._flipped = (rarer < data.counts)[self._items, None]
        self.frequencies: Floats = (rarer[self._items] + 0.5) / (data.rows + 1)
        width = len(self._items)
        work_a_row = min(width, 2.5 * self.frequencies.sum()) + width / 8 + 24
        self._at_once = int(min(_MOST_CELLS / work_a_row, _MOST_CHANCES / segments))

    @cached_property
    def sample(self) -> Sample:
        return self._of(self.order[: self._at_once])

    def blocks(self) -> Iterator[tuple[Ints, Columns]]:
        """All rows, with their numbers."""
        for start in range(0, self.data.rows, self._at_once):
            rows = self.order[start : start + self._at_once]
            yield rows, (self._of(rows) if start else self.sample).columns

    def narrowed(self, rules: Rules) -> Rules:
        """The rules for trees on a sample. With no penalty they would fit any split equally well."""
        pairs = ((int(self._line[x]), int(self._line[y])) for x, y in rules.banned)
        return replace(
            rules,
            score="bic" if rules.score == "none" else rules.score,
            max_size=min(rules.max_size, LARGEST_CLIQUE),
            banned=frozenset(pair for pair in pairs if min(pair) >= 0),
            required=frozenset(),
        )

    def _of(self, rows: Ints) -> Sample:
        part = self.data.take(rows)
        lines = self._line[part.indices]
        kept = np.flatnonzero(lines >= 0)
        names = tuple(part.items[item] for item in self._items.tolist())
        data = DataSet(names, kept.searchsorted(part.indptr), lines[kept], part.labels)
        columns = np.zeros((len(names), len(rows)), dtype=np.uint8)
        columns[data.indices, np.arange(len(rows)).repeat(np.diff(data.indptr))] = 1
        columns ^= self._flipped
        return Sample(data, columns)


def groups(codes: Ints) -> list[Ints]:
    """For each code that occurs, rising, the positions that have it."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def scaled(rules: Rules, rows: int, of: int) -> Rules:
    """The rules for some of the rows: a support threshold is the same share of them."""
    return replace(rules, least_count=-(-rules.least_count * rows // of))
