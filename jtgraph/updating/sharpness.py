"""How far added rows have lifted the floors, beside those that mining all the rows again would give."""

from dataclasses import dataclass

import numpy as np

from jtgraph.counting.apriori import floor_that_fits
from jtgraph.counting.kept import numbered_pairs, pair_ceilings, room_for
from jtgraph.counting.partners import BEST_PARTNERS, CountedPairs, room_for_frequent
from jtgraph.model.counts import typical_floor
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Floats, Ints

_BLUNT_RATIO = 2
"""Mining again is advised once it would about halve the ranges."""
_BLUNT_ROWS = 10
"""And only if it would take so many rows off them. Few questions turn on fewer."""
_MOST_ITEMS_PAIRED = 700
"""The frequent pairs are sought among so many of the commonest items, which is a hundredth of a second's work."""
_DEVIATIONS = np.array([-1.28, -0.52, 0.0, 0.52, 1.28])
"""The middle of each fifth of a normal distribution. An unknown count is tried at each."""


@dataclass(frozen=True)
class Sharpness:
    """The floor of a typical item's pairs. A pair that is not kept is known only to have fewer rows than that."""

    before: int
    after: int
    fresh: int
    """An estimate of what it would be if all the rows were mined again."""

    @property
    def blunt(self) -> bool:
        """Whether mining again would narrow the ranges by enough to be worth it."""
        return self.after >= max(_BLUNT_RATIO * self.fresh, self.fresh + _BLUNT_ROWS)


def compare_floors(before: Snapshot, after: Snapshot) -> Sharpness | None:
    """Return what adding rows did to a catalogue's floors, or None if it has none."""
    if 2 not in after.counts.floors:
        return None
    counts = np.array(list(after.items.values()), dtype=np.int64)
    ceilings = pair_ceilings(after.counts, list(after.items), counts)
    fresh = typical_floor(_fresh_ceilings(after, counts, ceilings) + 1, counts)
    return Sharpness(before.counts.typical_floor(before.items), typical_floor(ceilings + 1, counts), fresh)


def _fresh_ceilings(snapshot: Snapshot, counts: Ints, ceilings: Ints) -> Ints:
    """Estimate each item's ceiling in a fresh list, which would keep the frequent pairs and its best partners."""
    listed = numbered_pairs(snapshot.counts.itemsets, list(snapshot.items))
    fresh: Ints = np.minimum(ceilings, _fresh_floor(snapshot, listed, counts, ceilings) - 1)
    lines, sides = np.nonzero(listed.ranks() == BEST_PARTNERS - 1)
    items = listed.pairs[lines, sides]
    fresh[items] = np.minimum(fresh[items], listed.counts[lines])
    return fresh


def _fresh_floor(snapshot: Snapshot, listed: CountedPairs, counts: Ints, ceilings: Ints) -> int:
    """Estimate the count from which a fresh list would keep every pair.

    A listed pair has its count. Any other is taken to have what chance gives it in rows of these sizes.
    """
    commonest = np.argsort(-counts, kind="stable")[:_MOST_ITEMS_PAIRED]
    place = np.full(len(counts), -1)
    place[commonest] = np.arange(len(commonest))
    unlisted = np.triu(np.ones((len(commonest),) * 2, dtype=np.bool_), 1)
    among = np.sort(place[listed.pairs], axis=1)
    unlisted[tuple(among[among[:, 0] >= 0].T)] = False
    means = _by_chance(snapshot, counts, commonest)[unlisted][:, None]
    most = np.minimum.outer(ceilings[commonest], ceilings[commonest])[unlisted][:, None]
    guesses = np.minimum(np.rint(means + np.sqrt(means) * _DEVIATIONS).astype(np.int64), most)
    room = room_for_frequent(room_for(2, snapshot.options.budget(snapshot.rows, len(counts))))
    tries = len(_DEVIATIONS)
    return floor_that_fits(np.concatenate((guesses.reshape(-1), listed.counts.repeat(tries))), room * tries, 1)


def _by_chance(snapshot: Snapshot, counts: Ints, items: Ints) -> Floats:
    """Return the rows that each two of some items would share if they were independent within each class of sizes."""
    if snapshot.sizes is None:
        by_class, rows = counts[items, None], np.array([snapshot.rows])
    else:
        by_class, rows = snapshot.sizes.counts[items], snapshot.sizes.rows
    shared: Floats = (by_class / np.maximum(rows, 1)) @ by_class.T.astype(np.float64)
    return shared
