"""Few round trips to a remote counter: work runs on the counts at hand, and those it missed are fetched together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from jtgraph.counting.counter import UNKNOWN, Axis, Counter, CountRequest, CrossRequest, cells_in
from jtgraph.model.table import Ints

T = TypeVar("T")
_Key = tuple[tuple[Axis, ...], Axis]
"""A request without its other items."""
K = TypeVar("K", bound=_Key)

_CELLS_A_TRIP = 1 << 22


class DeferredCounter:
    """A `Counter` that passes questions on, except within `replay`."""

    remote = True

    def __init__(self, counter: Counter) -> None:
        self.rows, self.items, self.counts = counter.rows, counter.items, counter.counts
        self.fingerprint, self.crowding, self.sizes = counter.fingerprint, counter.crowding, counter.sizes
        self.supports, self.tables, self.pairs = counter.supports, counter.tables, counter.pairs
        self._counter = counter
        self._known: dict[_Key, dict[int, Ints]] | None = None
        self._missed: dict[_Key, set[int]] = defaultdict(set)
        self._missed_together: dict[tuple[tuple[int, ...], int], set[int]] = defaultdict(set)

    def replay(self, work: Callable[[], T]) -> T:
        """Run `work` again and again, answering UNKNOWN for counts not yet fetched, until a run misses none.

        That run has seen true counts alone, so its result is the one that asking at once would give.
        """
        known: dict[_Key, dict[int, Ints]] = defaultdict(dict)
        self._known = known
        try:
            while True:
                result = work()
                if not self._missed and not self._missed_together:
                    return result
                self._fetch_together(known)
                self._fetch_crosstabs(known)
        finally:
            self._known = None
            self._missed.clear()
            self._missed_together.clear()

    def together(self, requests: Sequence[CountRequest]) -> Ints:
        if self._known is None or not requests:
            return self._counter.together(requests)
        unknown = np.full(1 << len(requests[0].separator), UNKNOWN)
        lines = []
        for separator, item, others in requests:
            known = self._known[separator, item]
            for other in map(int, others):
                lines.append(known.get(other, unknown))
                if other not in known:
                    self._missed_together[separator, item].add(other)
        return np.array(lines, dtype=np.int64).reshape(len(lines), len(unknown))

    def crosstabs(self, requests: Sequence[CrossRequest]) -> list[Ints]:
        if self._known is None:
            return self._counter.crosstabs(requests)
        answers = []
        for given, axis, others in requests:
            known = self._known[given, axis]
            answer = np.full((len(others), cells_in([axis]) - 1, cells_in(given)), UNKNOWN, dtype=np.int64)
            for line, other in enumerate(others.tolist()):
                if other in known:
                    answer[line] = known[other]
                else:
                    self._missed[given, axis].add(other)
            answers.append(answer)
        return answers

    def _fetch_together(self, known: dict[_Key, dict[int, Ints]]) -> None:
        while self._missed_together:
            requests = [CountRequest(*key, others) for key, others in _some(self._missed_together)]
            lines = iter(self._counter.together(requests))
            for separator, item, others in requests:
                for other in others:
                    known[separator, item][other] = known[separator, other][item] = next(lines)

    def _fetch_crosstabs(self, known: dict[_Key, dict[int, Ints]]) -> None:
        while self._missed:
            requests = [CrossRequest(*key, np.array(others)) for key, others in _some(self._missed)]
            for (given, axis, others), answer in zip(requests, self._counter.crosstabs(requests), strict=True):
                known[given, axis].update(zip(others.tolist(), answer, strict=True))


def _some(missed: dict[K, set[int]]) -> list[tuple[K, list[int]]]:
    """Take out as many requests as one answer should hold."""
    taken: list[tuple[K, list[int]]] = []
    cells = 0
    while missed and cells < _CELLS_A_TRIP:
        key, others = missed.popitem()
        taken.append((key, sorted(others)))
        cells += len(others) * cells_in((*key[0], key[1]))
    return taken
