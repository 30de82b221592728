"""Weighing links whose tables have variables, so that their sizes differ from one link to the next.

Links among items alone are weighed in batches of one shape, by `FixedPointWeights.weigh`. Both ways give one result.

A link is weighed on the rows that answered all its columns, and pays for their values alone. Otherwise columns that
are blank together would crowd out real links, and a few blanks would make every link dearer.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jtgraph.counting.axes import AxisCounter
from jtgraph.counting.counter import CountRequest, Indices
from jtgraph.mining.constraints import Constraints
from jtgraph.mining.scores import FixedPointWeights
from jtgraph.model.table import MAX_CELLS, Bools, Ints, full_cells

Margins = Mapping[int, Ints]
"""For each axis that forms a clique with a separator, the rows by state of the axis and cell of the separator."""

_CELLS_AT_ONCE = 1 << 20


class Weighed(NamedTuple):
    """Links of one axis around one separator, with their tables."""

    separator: Indices
    axis: int
    others: Ints
    gains: Ints
    """Each link's weight less its penalty."""
    cubes: Ints
    """The rows by state of another axis, state of `axis`, and cell of the separator."""
    starts: Ints
    """The first line of `cubes` for each of `others`."""


class _Asked(NamedTuple):
    separator: Indices
    axis: int
    others: Ints
    mine: Ints
    theirs: Ints
    """The margins of `others`, one below another."""
    needed: Ints
    """For each link, the part of its `logs` that the margins account for."""
    least: Ints


class LinkWeigher:
    """Finds the links that are candidates, keep to the limit on cells, and pass the score. Bans are not applied."""

    def __init__(self, counter: AxisCounter, scales: FixedPointWeights, constraints: Constraints) -> None:
        self._counter = counter
        self._scales = scales
        self._constraints = constraints
        self._values = counter.sizes.copy()
        """How many states of each axis are not blank, and at least 1."""
        self._values[list(counter.blank_states)] -= 1
        np.maximum(self._values, 1, out=self._values)
        self._sizes, self._size_of = np.unique(self._values, return_inverse=True)
        self._least: dict[tuple[int, int], Ints] = {}

    def weigh(self, requests: Iterable[tuple[CountRequest, Margins]]) -> Iterator[Weighed]:
        """Yield the passing links of each request. The counter is asked once for many of them."""
        batch: list[_Asked] = []
        cells = 0
        for request, margins in requests:
            for asked in self._within_reach(request, margins):
                batch.append(asked)
                cells += len(asked.theirs) * asked.mine.size
                if cells > _CELLS_AT_ONCE:
                    yield from self._counted(batch)
                    batch, cells = [], 0
        yield from self._counted(batch)

    def _within_reach(self, request: CountRequest, margins: Margins) -> Iterator[_Asked]:
        """Leave out the links that cannot pass: a weight is at most either axis's entropy given the separator."""
        separator, axis, _ = request
        logs, mine = self._scales.logs, margins[axis]
        my_logs, total_logs = logs(mine).sum(), logs(mine.sum(axis=0)).sum()
        others = np.asarray(request.others)
        others = others[self._counter.sizes.take(others) * mine.size <= MAX_CELLS]
        if not len(others):
            return
        shape = int(self._values[axis]), int(self._values[list(separator)].prod())
        cuts = np.flatnonzero(np.diff(self._counter.sizes.take(others).cumsum() * mine.size // _CELLS_AT_ONCE)) + 1
        for start, stop in pairwise([0, *cuts.tolist(), len(others)]):
            part = others[start:stop]
            sizes = self._counter.sizes.take(part)
            theirs = np.concatenate([margins[other] for other in part.tolist()])
            their_logs = np.add.reduceat(logs(theirs).sum(axis=1), sizes.cumsum() - sizes)
            least = self._least_weights(*shape).take(self._size_of.take(part))
            reach = self._scales.rounded(total_logs - np.maximum(their_logs, my_logs)) + 1 >= least
            if reach.any():
                needed = their_logs[reach] + (my_logs - total_logs)
                yield _Asked(separator, axis, part[reach], mine, theirs[reach.repeat(sizes)], needed, least[reach])

    def _counted(self, batch: Sequence[_Asked]) -> Iterator[Weighed]:
        answers = self._counter.crosstabs([CountRequest(*asked[:3]) for asked in batch])
        for asked, both in zip(batch, answers, strict=True):
            sizes = self._counter.sizes.take(asked.others)
            starts = sizes.cumsum() - sizes
            cubes = _completed(both, asked.mine, asked.theirs, starts)
            if self._counter.blank_states:
                logs = self._among_answered(asked, cubes, starts)
            else:
                logs = np.add.reduceat(self._scales.logs(cubes).sum(axis=(1, 2)), starts) - asked.needed
            gains = np.maximum(self._scales.rounded(logs), 0) - asked.least
            # Counts that a remote counter has yet to fetch are UNKNOWN, which is negative.
            passes = (gains >= 0) & (np.minimum.reduceat(cubes.min(axis=(1, 2)), starts) >= 0)
            if self._constraints.least_count:
                passes &= self._frequent(asked, cubes, starts)
            if passes.any():
                kept = sizes[passes]
                links = asked.others[passes], gains[passes], cubes[passes.repeat(sizes)], kept.cumsum() - kept
                yield Weighed(asked.separator, asked.axis, *links)

    def _among_answered(self, asked: _Asked, cubes: Ints, starts: Ints) -> Ints:
        """Return each link's mutual information, as a sum of `logs`, in the rows that left none of its axes blank."""
        answered, logs = self._counter.answered, self._scales.logs
        theirs = np.concatenate([answered(other) for other in asked.others.tolist()])
        mine = reduce(np.logical_and.outer, map(answered, (asked.axis, *asked.separator)))
        cubes = cubes.clip(0) * theirs[:, None, None] * mine.reshape(asked.mine.shape)
        by_line = logs(cubes).sum(axis=(1, 2)) - logs(cubes.sum(axis=1)).sum(axis=1)
        margins = np.add.reduceat(cubes, starts)
        by_link = logs(margins).sum(axis=(1, 2)) - logs(margins.sum(axis=1)).sum(axis=1)
        total: Ints = np.add.reduceat(by_line, starts) - by_link
        return total

    def _frequent(self, asked: _Asked, cubes: Ints, starts: Ints) -> Bools:
        """Return whether each table has a cell with an item of every axis and with enough rows."""
        counter = self._counter
        cells = full_cells(counter.named((asked.axis, *asked.separator)), counter.domain)
        most = cubes.reshape(len(cubes), -1).take(cells, axis=1).max(axis=1)
        most[starts[counter.may_be_absent.take(asked.others)]] = 0
        frequent: Bools = np.maximum.reduceat(most, starts) >= self._constraints.least_count
        return frequent

    def _least_weights(self, states: int, given: int) -> Ints:
        """Return the least weight of a link to an axis of each size that there is."""
        if (states, given) not in self._least:
            sizes = [size for size in self._sizes.tolist() if size * states * given <= MAX_CELLS]
            least = [self._constraints.least_weight(self._scales, given, states, size) for size in sizes]
            self._least[states, given] = np.array(least, dtype=np.int64)
        return self._least[states, given]


def _completed(both: Ints, mine: Ints, theirs: Ints, starts: Ints) -> Ints:
    """Return whole tables, from the counts of all states but each axis's first, and from the margins."""
    cubes = np.zeros((len(theirs), *mine.shape), dtype=np.int64)
    later = np.ones(len(theirs), dtype=np.bool_)
    later[starts] = False
    cubes[later, 1:] = both
    cubes[starts, 1:] = mine[1:] - np.add.reduceat(cubes[:, 1:], starts)
    cubes[:, 0] = theirs - cubes.sum(axis=1)
    return cubes
