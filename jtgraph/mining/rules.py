"""Which links a family may make, and which it must."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jtgraph.mining.scores import threshold
from jtgraph.mining.weights import Scales
from jtgraph.model.table import Bools, Ints

Edge = tuple[int, int]
"""Two item indices, rising."""


@dataclass(frozen=True)
class Rules:
    score: str = "bic"
    max_size: int = 12
    least_count: int = 0
    listed: bool = False
    """Whether the candidates are a given list, so that what the counter leaves out is none."""
    banned: frozenset[Edge] = frozenset()
    required: frozenset[Edge] = frozenset()

    def least_weight(self, level: int, scales: Scales) -> int:
        """A link of weight 0 is made under the score none only."""
        return 0 if self.score == "none" else max(1, scales.from_rows(threshold(self.score, level, scales.rows)))

    def after(self, links: Iterable[Edge]) -> "Rules":
        """The rules of the next family, whose candidates hold no pair that this one linked."""
        return replace(self, banned=self.banned.union(links), required=frozenset())

    @cached_property
    def banned_with(self) -> dict[int, set[int]]:
        partners: dict[int, set[int]] = defaultdict(set)
        for x, y in self.banned:
            partners[x].add(y)
            partners[y].add(x)
        return dict(partners)

    def allows(self, x: Ints, y: Ints) -> Bools:
        """For pairs with x < y, whether each is free of a ban."""
        keys = x.astype(np.int64) << 32 | y
        allowed: Bools = self._banned_keys.take(self._banned_keys.searchsorted(keys), mode="clip") != keys
        return allowed

    @cached_property
    def _banned_keys(self) -> Ints:
        return np.sort(np.array([-1] + [x << 32 | y for x, y in self.banned], dtype=np.int64))
