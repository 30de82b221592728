"""Learning a mixture of junction trees: expectation-maximisation on the tables, and now and then new trees."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jtgraph.counting.row_counter import RowCounter
from jtgraph.inference.batch_likelihood import Columns, Counts, Tables
from jtgraph.mining.rules import Rules
from jtgraph.mining.search import Search
from jtgraph.mining.segments.rows import Rows, Sample, groups, scaled
from jtgraph.mining.segments.steps import cell_steps, family_steps, pass_steps
from jtgraph.model.dataset import DataSet
from jtgraph.model.options import Options
from jtgraph.model.table import Floats, Ints
from jtgraph.model.tree import JunctionTree

_FIRST_PASSES = 30
_LATER_PASSES = 5
_SMOOTHING = 4.0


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

    def __init__(self, data: DataSet, rules: Rules, options: Options) -> None:
        self._random = np.random.default_rng(options.seed)
        self.rows = Rows(data, options.segments if isinstance(options.segments, int) else 1, self._random)
        self.steps = 0.0
        self.most_later_links = 0
        """In any one tree so far: about what the unsplit rows have."""
        self._rules = self.rows.narrowed(rules)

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
