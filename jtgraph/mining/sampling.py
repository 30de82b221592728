"""The rows that segments are learnt from: a seeded sample, as columns of states, and the rows of each segment."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jtgraph.counting.counter import row_digests
from jtgraph.inference.batch_likelihood import LARGEST_CLIQUE, Columns
from jtgraph.mining.constraints import Constraints
from jtgraph.model.dataset import DataSet
from jtgraph.model.table import Floats, Ints, Table
from jtgraph.model.variables import Domain

_MOST_AXES = 2_000
# Rows times the work of scoring one, which grows with the axes and more so with their rarer states.
_MOST_CELLS = 3_000_000
# Rows times segments.
_MOST_CHANCES = 8_000_000
_MOST_WRITTEN_OUT = 1_000_000
# A few heavy lines are well described by this many draws.
_LEAST_DRAWS = 20_000


def written_out(data: DataSet) -> bool:
    """Return whether rows are drawn into segments one by one, which gives the result of a file without weights."""
    return data.rows <= max(data.lines, _MOST_WRITTEN_OUT)


def groups(codes: Ints) -> list[Ints]:
    """Return, for each code that occurs, rising, the positions that have it."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


class Members(NamedTuple):
    """The rows of one segment: some lines of the data, and how many of each line's rows."""

    lines: Ints
    weights: Ints

    @classmethod
    def at(cls, data: DataSet, lines: Ints) -> "Members":
        """Return all the rows of some lines."""
        return cls(lines, np.ones_like(lines) if data.weights is None else data.weights[lines])

    @classmethod
    def of(cls, lines: Ints) -> "Members":
        """Return a row for each mention of a line."""
        return cls(*np.unique(lines, return_counts=True))

    @property
    def rows(self) -> int:
        return int(self.weights.sum())

    def divided(self, parts: int) -> list["Members"]:
        """Deal the rows out in turn."""
        shares = (np.diff((self.weights.cumsum() + turn) // parts, prepend=0) for turn in reversed(range(parts)))
        return [Members(self.lines[share > 0], share[share > 0]) for share in shares]

    def taken_from(self, data: DataSet) -> DataSet:
        """Return these rows as a data set."""
        return replace(data.take(self.lines), weights=None if self.rows == len(self.lines) else self.weights)


@dataclass(frozen=True)
class SampledRows:
    """Rows without weights, both as baskets and as columns."""

    data: DataSet
    columns: Columns

    def take(self, rows: Ints) -> "SampledRows":
        return SampledRows(self.data.take(rows), self.columns.take(rows, axis=1))


class Sampler:
    """A data set in a seeded order that does not depend on the order it came in, over its most varied axes."""

    def __init__(self, data: DataSet, domain: Domain, segments: int, random: np.random.Generator) -> None:
        self.data = data
        order = np.argsort(row_digests(data), kind="stable")
        if data.weights is not None:
            order = np.lexsort((data.weights, row_digests(data)))
            order = order.repeat(data.weights[order]) if written_out(data) else order
        self.order: Ints = random.permutation(order)
        """The line of each row, or each line once if the rows are too many to write out."""
        self._choose_axes(domain)
        work_a_row = min(self._width, 2.5 * self.frequencies.sum()) + self._width / 8 + 24
        self._at_once = int(min(_MOST_CELLS / work_a_row, _MOST_CHANCES / segments))
        self._sampled = self.order[: self._at_once]
        if data.weights is not None and not written_out(data):
            draws = min(self._at_once, max(_LEAST_DRAWS, data.lines))
            self._sampled = random.choice(self.order, draws, p=data.weights[self.order] / data.rows)

    @cached_property
    def sample(self) -> SampledRows:
        return self._of(self._sampled)

    def blocks(self) -> Iterator[tuple[Ints, Columns]]:
        """Yield the whole of `order`, a part at a time, with its columns."""
        for start in range(0, len(self.order), self._at_once):
            lines = self.order[start : start + self._at_once]
            yield lines, (self.sample if not start and written_out(self.data) else self._of(lines)).columns

    def narrowed(self, constraints: Constraints) -> Constraints:
        """Return the constraints for trees on a sample. With no penalty they would fit any split equally well."""
        pairs = ((int(self._column_of_axis[x]), int(self._column_of_axis[y])) for x, y in constraints.banned)
        return replace(
            constraints,
            score="bic" if constraints.score == "none" else constraints.score,
            max_size=min(constraints.max_size, LARGEST_CLIQUE),
            banned=frozenset(pair for pair in pairs if min(pair) >= 0),
            required=frozenset(),
        )

    def _choose_axes(self, domain: Domain) -> None:
        """Keep the axes in which most rows differ from the commonest state, and make that state their first."""
        rows, number = self.data.rows, {item: i for i, item in enumerate(self.data.items)}
        counts = dict(zip(number, self.data.counts.tolist(), strict=True))
        axes = sorted(domain.axes(number))
        margins = {v.name: Table.of_axis(v.name, counts, rows, domain).counts.tolist() for v in domain}
        commonest = [max(margins.get(axis) or (rows - counts[axis], counts[axis])) for axis in axes]
        kept = np.sort(np.argsort(commonest, kind="stable")[:_MOST_AXES])
        self._width = len(kept)
        self._column_of_axis = np.full(len(axes), -1)
        self._column_of_axis[kept] = np.arange(len(kept))
        names = [axes[axis] for axis in kept.tolist()]
        self.domain = Domain(domain.variables[name] for name in names if name in domain.variables)
        self._column = np.full(len(number), -1, dtype=np.int32)
        self._state = np.zeros(len(number), dtype=np.min_scalar_type(max(domain.shape(names), default=0)))
        self._without: np.ndarray = np.zeros((len(kept), 1), dtype=self._state.dtype)
        """For each column, the state of a row that holds none of its items."""
        frequencies: list[float] = []
        for column, name in enumerate(names):
            margin, states = margins.get(name) or [rows - counts[name], counts[name]], domain.states(name)
            for state, old in enumerate(sorted(range(len(margin)), key=margin.__getitem__, reverse=True)):
                if (item := states[old]) is None:
                    self._without[column] = state
                else:
                    self._column[number[item]], self._state[number[item]] = column, state
                frequencies += [(margin[old] + 0.5) / (rows + len(margin) / 2)] if state else []
        self.frequencies: Floats = np.array(frequencies)
        """Column after column, that of each state but the first."""

    def _of(self, lines: Ints) -> SampledRows:
        part = self.data.take(lines)
        wanted = self._column >= 0
        ones = np.flatnonzero(wanted[part.indices])
        items, indptr = part.indices[ones], ones.searchsorted(part.indptr)
        columns = self._without.repeat(len(lines), axis=1)
        columns[self._column[items], np.arange(len(lines)).repeat(np.diff(indptr))] = self._state[items]
        names = tuple(part.items[item] for item in np.flatnonzero(wanted).tolist())
        indices = (wanted.cumsum(dtype=np.int32) - 1)[items]
        return SampledRows(DataSet(names, indptr, indices, part.labels, categories=self._categories), columns)

    @cached_property
    def _categories(self) -> dict[str, tuple[str, ...]]:
        return {variable.name: variable.items for variable in self.domain}
