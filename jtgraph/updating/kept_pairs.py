"""The kept pairs after new rows: which join, which make room for them, and how far each item's floor rises.

A pair can join only while no old row can have held it, which mostly means on the day that one of its items first
comes. Who that item's best partners are is not known for days or weeks. So a new item starts with many partners, and
gives them up as its rows tell them apart. The constants were chosen on several seasons of a shop's daily baskets.
"""

from dataclasses import dataclass

import numpy as np

from jtgraph.counting.apriori import RarestFirst
from jtgraph.counting.partners import CountedPairs, Shortlist, fill_room, paired_items, pairs_that_meet
from jtgraph.model.table import Bools, Floats, Ints

_ROWS_TO_SETTLE = 30
"""A new item with so many rows needs half the partners that it began with."""
_YOUTH_OF_OLD_ITEMS = 0.005
"""An item that the trees link has chosen its partners already. Above 0, its next best stay if they can."""
_WEIGHT_OF_SELLING_NOW = 3
"""How much more an item counts if all its rows are in this batch than if none is."""
_ROWS_TO_MATTER = 10
"""Up to so many rows, each one makes it likelier that an item will be asked about."""
_WEIGHT_OF_YOUNG_PARTNER = 8
"""Items that come out together are often one range of goods, and each other's best partners."""


@dataclass(frozen=True)
class ItemHistory:
    """What is known of each item, by its number."""

    old: Ints
    """Its count before this batch."""
    new: Ints
    ceilings: Ints
    """The most old rows that an unlisted pair with it can have."""
    linked: Bools
    """Whether the first tree links it, as it does nearly every item that was there when the rows were mined."""


def count_new_pairs(
    ranked: RarestFirst, listed: CountedPairs, history: ItemHistory, room: int
) -> tuple[CountedPairs, Ints]:
    """Return the unlisted pairs whose counts are known exactly, and each item's ceiling for the other unlisted ones.

    Such another pair had at most the lesser of its items' old ceilings, and now has its count in the new rows more.
    """
    members, unpaired = paired_items(ranked.counter.counts, room)
    ceilings = history.ceilings + np.minimum(history.new, unpaired)
    shortlist, listed_keys = Shortlist(room, ceilings), np.append(np.sort(_keys(listed.pairs)), -1)
    for batch in pairs_that_meet(ranked, members):
        keys = _keys(batch.pairs)
        unlisted = listed_keys.take(listed_keys[:-1].searchsorted(keys)) != keys
        old = np.minimum(*history.ceilings.take(batch.pairs.T))
        CountedPairs(batch.pairs, old + batch.counts).only(unlisted & (old > 0)).lift(ceilings)
        shortlist.offer(batch.only(unlisted & (old == 0)))
    return shortlist.pairs(), ceilings


def staying_pairs(known: CountedPairs, needed: Bools, history: ItemHistory, room: int, frequent: int) -> Bools:
    """Return which pairs stay: those `needed` as subsets, the `frequent` most frequent, and likely partners."""
    if len(known) <= room:
        return np.ones(len(known), dtype=np.bool_)
    stays, free = needed.copy(), np.flatnonzero(~needed)
    taken = len(known) - len(free)
    stays[free] = fill_room(known.only(free), _turns(known, history)[free], room - taken, max(0, frequent - taken))
    return stays


def _turns(known: CountedPairs, history: ItemHistory) -> Floats:
    """Return for each pair a figure that is the lower, the likelier it is to end as the best of an item that matters.

    It is 0 for an item's best pair so far.
    """
    totals = history.old + history.new
    selling = (1 + _WEIGHT_OF_SELLING_NOW * history.new / np.maximum(totals, 1)) / (1 + _WEIGHT_OF_SELLING_NOW)
    youth = np.where(history.linked, _YOUTH_OF_OLD_ITEMS, selling / (1 + totals / _ROWS_TO_SETTLE))
    need = youth * np.clip(totals, 1, _ROWS_TO_MATTER)
    best = np.zeros_like(totals)
    known.lift(best)
    counts, lead = known.counts[:, None].astype(np.float64), best[known.pairs].astype(np.float64)
    # The square of how many standard errors the item's best partner is ahead.
    behind = (lead - counts) ** 2 / np.maximum(lead + counts, 1)
    promise = need[known.pairs] * (1 + _WEIGHT_OF_YOUNG_PARTNER * youth[known.pairs[:, ::-1]])
    turns: Floats = (np.sqrt(known.ranks()) * (1 + behind / 2) / promise).min(axis=1)
    return turns


def _keys(pairs: Ints) -> Ints:
    """Return a number for each pair, whichever of its items comes first."""
    first, second = pairs.T.astype(np.int64)
    keys: Ints = np.minimum(first, second) << 32 | np.maximum(first, second)
    return keys
