"""Learning a mixture of junction trees by expectation-maximisation, on a seeded sample of the rows.

Its cost is counted in steps that follow from the sizes alone, so that no result depends on a clock. A million steps
take one to two seconds.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jtgraph.counting.counter import row_digests
from jtgraph.counting.row_counter import RowCounter
from jtgraph.inference.batch_likelihood import LARGEST_CLIQUE, Columns, Counts, Tables
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.search import Search
from jtgraph.model.dataset import DataSet
from jtgraph.model.options import Options
from jtgraph.model.table import Floats, Ints
from jtgraph.model.tree import JunctionTree

_MOST_ITEMS = 2_000
# Rows times the work of scoring one, which grows with the items and more so with their rarer values.
_MOST_CELLS = 3_000_000
# Rows times segments.
_MOST_CHANCES = 8_000_000

_FIRST_PASSES = 30
_LATER_PASSES = 5
_SMOOTHING = 4.0


def family_steps(data: DataSet, segments: int, later_links: float) -> float:
    """To mine one family in each segment. `later_links` are those that the rounds after the first make, in all."""
    rows, items, row_length = data.rows / segments, len(data.items), len(data.indices) / data.rows
    reading = rows * (row_length + 4) * 0.012
    pairs = min(items**2 * (0.03 + rows * 1.5e-5), rows * row_length**2 * 0.03 + items * 20)
    first_round = 1_000 + reading + pairs + 25 * min(items, rows * row_length)
    return segments * first_round + later_links * (110 + min(items, 2_000) * 0.2 + rows * 0.006)


def cell_steps(rows: int, items: int, cells: float) -> float:
    """To find the `cells` that some rows fall in under one tree."""
    return 200 + rows * items * 0.002 + cells * 0.004


def pass_steps(rows: int, items: int, cells: float, segments: int) -> float:
    """To count and score the rows once, for the segments that share one tree."""
    return 200 + cells * (0.002 + segments * 0.0004) + (rows * 0.025 + items * 0.3) * segments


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

    def narrowed(self, constraints: Constraints) -> Constraints:
        """The constraints for trees on a sample. With no penalty they would fit any split equally well."""
        pairs = ((int(self._line[x]), int(self._line[y])) for x, y in constraints.banned)
        return replace(
            constraints,
            score="bic" if constraints.score == "none" else constraints.score,
            max_size=min(constraints.max_size, LARGEST_CLIQUE),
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


def scaled(constraints: Constraints, rows: int, of: int) -> Constraints:
    """The constraints for some of the rows: a support threshold is the same share of them."""
    return replace(constraints, least_count=-(-constraints.least_count * rows // of))


@dataclass(frozen=True)
class Mixture:
    """Trees with their segments' counts. One tree may serve several segments."""

    parts: Sequence[tuple[Tables, Counts]]

    @property
    def links(self) -> int:
        return sum(tables.links for tables, _ in self.parts)

    @property
    def later_links(self) -> int:
        return sum(tables.later_links for tables, _ in self.parts)

    def log_likelihoods(self, columns: Columns, smoothings: Sequence[float]) -> Floats:
        """By smoothing and row."""
        total = np.full((len(smoothings), columns.shape[1]), -np.inf)
        for tables, counts in self.parts:
            cells = tables.cells(columns)
            for line, smoothing in zip(total, smoothings, strict=True):
                for scores in tables.score(cells, counts, smoothing).T:
                    np.logaddexp(line, scores, out=line)
        total -= math.log(sum(counts.rows.sum() for _, counts in self.parts))
        return total

    def belonging(self, columns: Columns) -> Floats:
        """By row and segment, the chance that the row is drawn into it."""
        scores = [tables.score(tables.cells(columns), counts, _SMOOTHING) for tables, counts in self.parts]
        return _posterior(np.hstack(scores))


class Learner:
    """Fits mixtures to samples of one data set, and counts the steps that it takes."""

    def __init__(self, data: DataSet, constraints: Constraints, options: Options) -> None:
        self._random = np.random.default_rng(options.seed)
        self.rows = Rows(data, options.segments if isinstance(options.segments, int) else 1, self._random)
        self.steps = 0.0
        self.most_later_links = 0
        """In any one tree so far: about what the unsplit rows have."""
        self._rules = self.rows.narrowed(constraints)

    def learn(self, segments: int, rounds: int) -> Mixture:
        """From a new start."""
        sample = self.rows.sample
        mixture, belonging = self.start(sample, segments)
        for _ in range(rounds):
            mixture, belonging = self.resume(sample, self.fit(sample, self.draw(belonging)))
        return mixture

    def start(self, sample: Sample, segments: int) -> tuple[Mixture, Floats]:
        """Segments that share one tree, mined from as many rows as each will have, and where each row belongs.

        What that tree explains is not spent on the split, and it cannot tie a row to a segment as a segment's own can.
        """
        codes = self._random.permutation(sample.data.rows) % segments
        (tables,) = self._mine(sample, [np.flatnonzero(codes == 0)])
        counts = tables.count(tables.cells(sample.columns), np.eye(segments)[codes])
        return self._settle(sample, Mixture([(tables, counts)]), _FIRST_PASSES if segments > 1 else 1)

    def resume(self, sample: Sample, mixture: Mixture) -> tuple[Mixture, Floats]:
        """Let the rows, which may be others than it was fitted to, move between a mixture's segments."""
        return self._settle(sample, mixture, _LATER_PASSES)

    def fit(self, sample: Sample, codes: Ints) -> Mixture:
        """The model that a catalogue with these segments would have."""
        members = groups(codes)
        parts = []
        for tables, rows in zip(self._mine(sample, members), members, strict=True):
            cells = tables.cells(sample.columns.take(rows, axis=1))
            self.steps += cell_steps(len(rows), len(sample.columns), cells.nnz)
            parts.append((tables, tables.count(cells, np.ones((len(rows), 1)))))
        return Mixture(parts)

    def draw(self, belonging: Floats) -> Ints:
        """A segment for each row, and a row for each segment."""
        return self._filled(self._drawn(belonging), belonging.shape[1])

    def draw_for_all(self, mixture: Mixture) -> Ints:
        """The same for the whole data set."""
        codes = np.empty(self.rows.data.rows, dtype=np.intp)
        for rows, columns in self.rows.blocks():
            codes[rows] = self._drawn(mixture.belonging(columns))
        order = self.rows.order
        codes[order] = self._filled(codes[order], sum(len(counts.rows) for _, counts in mixture.parts))
        return codes

    def _drawn(self, belonging: Floats) -> Ints:
        codes: Ints = (belonging.cumsum(axis=1)[:, :-1] < self._random.random((len(belonging), 1))).sum(axis=1)
        return codes

    def _filled(self, codes: Ints, segments: int) -> Ints:
        """A segment that drew no row takes half of the largest."""
        for empty in np.flatnonzero(np.bincount(codes, minlength=segments) == 0):
            largest = np.flatnonzero(codes == np.bincount(codes).argmax())
            codes[self._random.permutation(largest)[: len(largest) // 2]] = empty
        return codes

    def _mine(self, sample: Sample, members: Sequence[Ints]) -> list[Tables]:
        index = {item: i for i, item in enumerate(sample.data.items)}
        mined = []
        for rows in members:
            data = sample.data.take(rows)
            rounds = Search(RowCounter(data)).search_tree(scaled(self._rules, data.rows, self.rows.data.rows))
            tree = JunctionTree.of(link.table for step in rounds for link in step.links)
            tables = Tables(tree, index, self.rows.frequencies)
            self.steps += family_steps(data, 1, tables.later_links)
            self.most_later_links = max(self.most_later_links, tables.later_links)
            mined.append(tables)
        return mined

    def _settle(self, sample: Sample, mixture: Mixture, passes: int) -> tuple[Mixture, Floats]:
        trees, counts = (list(column) for column in zip(*mixture.parts, strict=True))
        cells = [tree.cells(sample.columns) for tree in trees]
        for _ in range(passes):
            scores = [tree.score(*given, _SMOOTHING) for tree, *given in zip(trees, cells, counts, strict=True)]
            belonging = _posterior(np.hstack(scores))
            shares = np.hsplit(belonging, len(trees))
            counts = [tree.count(*given) for tree, *given in zip(trees, cells, shares, strict=True)]
        for found in cells:
            sizes = sample.data.rows, len(sample.columns), found.nnz
            self.steps += cell_steps(*sizes) + passes * pass_steps(*sizes, belonging.shape[1] // len(trees))
        return Mixture(list(zip(trees, counts, strict=True))), belonging


def _posterior(scores: Floats) -> Floats:
    scores -= scores.max(axis=1, keepdims=True)
    # The floor keeps subnormal numbers, which are slow, out of the products.
    weights: Floats = np.exp(np.maximum(scores, -30))
    weights /= weights.sum(axis=1, keepdims=True)
    return weights
