"""Learning a mixture of junction trees by expectation-maximisation, on a seeded sample of the rows.

Its cost is counted in steps that follow from the sizes alone, so that no result depends on a clock. A million steps
take one to two seconds.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jtgraph.counting.row_counter import RowCounter
from jtgraph.inference.batch_likelihood import AxisTables, Columns, Counts
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.sampling import Members, SampledRows, Sampler, groups, written_out
from jtgraph.mining.search import Search
from jtgraph.model.dataset import DataSet
from jtgraph.model.options import Options
from jtgraph.model.table import Floats, Ints
from jtgraph.model.tree import JunctionTree
from jtgraph.model.variables import ITEMS_ONLY, Domain

_FIRST_PASSES = 30
_LATER_PASSES = 5
_SMOOTHING = 4.0


def family_steps(data: DataSet, segments: int, later_links: float) -> float:
    """Return the steps to mine one family in each segment. `later_links` are all those of rounds after the first."""
    rows, items, row_length = data.rows / segments, len(data.items), data.counts.sum(dtype=np.float64) / data.rows
    if not written_out(data):
        rows = min(rows, data.lines)
    reading = rows * (row_length + 4) * 0.012
    pairs = min(items**2 * (0.03 + rows * 1.5e-5), rows * row_length**2 * 0.03 + items * 20)
    first_round = 1_000 + reading + pairs + 25 * min(items, rows * row_length)
    return float(segments * first_round + later_links * (110 + min(items, 2_000) * 0.2 + rows * 0.006))


def cell_steps(rows: int, items: int, cells: float) -> float:
    """Return the steps to find the `cells` that some rows fall in under one tree."""
    return 200 + rows * items * 0.002 + cells * 0.004


def pass_steps(rows: int, items: int, cells: float, segments: int) -> float:
    """Return the steps to count and score the rows once, for the segments that share one tree."""
    return 200 + cells * (0.002 + segments * 0.0004) + (rows * 0.025 + items * 0.3) * segments


def scaled(constraints: Constraints, rows: int, of: int) -> Constraints:
    """Return the constraints for some of the rows. A support threshold is the same share of them."""
    return replace(constraints, least_count=-(-constraints.least_count * rows // of))


@dataclass(frozen=True)
class Mixture:
    """Trees with their segments' counts. One tree may serve several segments."""

    parts: Sequence[tuple[AxisTables, Counts]]

    @property
    def links(self) -> int:
        return sum(tables.links for tables, _ in self.parts)

    @property
    def later_links(self) -> int:
        return sum(tables.later_links for tables, _ in self.parts)

    def log_likelihoods(self, columns: Columns, smoothings: Sequence[float]) -> Floats:
        """Return the rows' log-likelihoods, with a line for each smoothing."""
        total = np.full((len(smoothings), columns.shape[1]), -np.inf)
        for tables, counts in self.parts:
            cells = tables.cells(columns)
            for line, smoothing in zip(total, smoothings, strict=True):
                for scores in tables.score(cells, counts, smoothing).T:
                    np.logaddexp(line, scores, out=line)
        total -= math.log(sum(counts.rows.sum() for _, counts in self.parts))
        return total

    def belonging(self, columns: Columns) -> Floats:
        """Return, by row and segment, the chance that the row is drawn into it."""
        scores = [tables.score(tables.cells(columns), counts, _SMOOTHING) for tables, counts in self.parts]
        return _posterior(np.hstack(scores))


class Learner:
    """Fits mixtures to samples of one data set, and counts the steps that it takes."""

    def __init__(self, data: DataSet, constraints: Constraints, options: Options, domain: Domain = ITEMS_ONLY) -> None:
        self._random = np.random.default_rng(options.seed)
        self.rows = Sampler(data, domain, options.segments if isinstance(options.segments, int) else 1, self._random)
        self.steps = 0.0
        self.most_later_links = 0
        """In any one tree so far: about what the unsplit rows have."""
        self._constraints = self.rows.narrowed(constraints)

    def learn(self, segments: int, rounds: int) -> Mixture:
        """Learn a mixture from a new start."""
        sample = self.rows.sample
        mixture, belonging = self.start(sample, segments)
        for _ in range(rounds):
            mixture, belonging = self.resume(sample, self.fit(sample, self.draw(belonging)))
        return mixture

    def start(self, sample: SampledRows, segments: int) -> tuple[Mixture, Floats]:
        """Return segments that share one tree, mined from as many rows as each will have, and where each row belongs.

        What that tree explains is not spent on the split, and it cannot tie a row to a segment as a segment's own can.
        """
        codes = self._random.permutation(sample.data.rows) % segments
        (tables,) = self._mine(sample, [np.flatnonzero(codes == 0)])
        counts = tables.count(tables.cells(sample.columns), np.eye(segments)[codes])
        return self._settle(sample, Mixture([(tables, counts)]), _FIRST_PASSES if segments > 1 else 1)

    def resume(self, sample: SampledRows, mixture: Mixture) -> tuple[Mixture, Floats]:
        """Let the rows, which may be others than it was fitted to, move between a mixture's segments."""
        return self._settle(sample, mixture, _LATER_PASSES)

    def fit(self, sample: SampledRows, codes: Ints) -> Mixture:
        """Return the model that a catalogue with these segments would have."""
        members = groups(codes)
        parts = []
        for tables, rows in zip(self._mine(sample, members), members, strict=True):
            cells = tables.cells(sample.columns.take(rows, axis=1))
            self.steps += cell_steps(len(rows), len(sample.columns), cells.nnz)
            parts.append((tables, tables.count(cells, np.ones((len(rows), 1)))))
        return Mixture(parts)

    def draw(self, belonging: Floats) -> Ints:
        """Draw a segment for each row, so that each segment has a row."""
        return self._filled(self._drawn(belonging), belonging.shape[1])

    def draw_for_all(self, mixture: Mixture) -> list[Members]:
        """Draw a segment for each row of the whole data set, and return each segment's rows."""
        segments = sum(len(counts.rows) for _, counts in mixture.parts)
        if not written_out(self.rows.data):
            return self._share_out(mixture, segments)
        codes = np.concatenate([self._drawn(mixture.belonging(columns)) for _, columns in self.rows.blocks()])
        return [Members.of(self.rows.order[rows]) for rows in groups(self._filled(codes, segments))]

    def _share_out(self, mixture: Mixture, segments: int) -> list[Members]:
        """Draw how many of each line's rows go to each segment, without writing them out."""
        weights = self.rows.data.weights
        assert weights is not None
        pieces: list[list[Members]] = [[] for _ in range(segments)]
        for lines, columns in self.rows.blocks():
            shares = self._random.multinomial(weights[lines], mixture.belonging(columns))
            for found, share in zip(pieces, shares.T, strict=True):
                found.append(Members(lines[share > 0], share[share > 0]))
        members = [Members(*map(np.concatenate, zip(*found, strict=True))) for found in pieces]
        for empty in [i for i, part in enumerate(members) if not part.rows]:
            largest = max(range(segments), key=lambda i: members[i].rows)
            members[largest], members[empty] = members[largest].divided(2)
        return members

    def _drawn(self, belonging: Floats) -> Ints:
        codes: Ints = (belonging.cumsum(axis=1)[:, :-1] < self._random.random((len(belonging), 1))).sum(axis=1)
        return codes

    def _filled(self, codes: Ints, segments: int) -> Ints:
        """Give each segment that drew no row half of the largest."""
        for empty in np.flatnonzero(np.bincount(codes, minlength=segments) == 0):
            largest = np.flatnonzero(codes == np.bincount(codes).argmax())
            codes[self._random.permutation(largest)[: len(largest) // 2]] = empty
        return codes

    def _mine(self, sample: SampledRows, members: Sequence[Ints]) -> list[AxisTables]:
        domain = self.rows.domain
        mined = []
        for rows in members:
            data = sample.data.take(rows)
            search = Search(RowCounter(data), domain)
            rounds = search.search_tree(scaled(self._constraints, data.rows, self.rows.data.rows))
            tree = JunctionTree.of(link.table for step in rounds for link in step.links)
            tables = AxisTables(tree, search.counter.index, self.rows.frequencies, domain)
            self.steps += family_steps(data, 1, tables.later_links)
            self.most_later_links = max(self.most_later_links, tables.later_links)
            mined.append(tables)
        return mined

    def _settle(self, sample: SampledRows, mixture: Mixture, passes: int) -> tuple[Mixture, Floats]:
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
