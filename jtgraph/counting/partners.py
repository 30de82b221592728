"""Choosing the kept pairs: the most frequent, and each item's best partners. What is left out sets the items' floors.

Items go by number, from the rarest. Of two partners with the same count, the commoner is the better.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jtgraph.counting.apriori import RarestFirst, floor_that_fits
from jtgraph.model.table import Bools, Floats, Ints

BEST_PARTNERS = 3
"""How many partners each item keeps, if there is room, however rare they are."""
_PARTNERS_SHARE = 1 / 3
"""The part of the pairs' room in which partners come before more frequent pairs. More would widen the mean range."""
_PAIRED_ITEMS = 20_000
"""Only so many of the commonest items are paired unless there is room for more, since the work grows as the square."""
_HELD_UNSIFTED = 1 << 19
"""So many pairs are quickly sorted. Of more, only the frequent ones and the likely partners are held."""


@dataclass(frozen=True)
class CountedPairs:
    """Pairs of items with a count each."""

    pairs: Ints
    counts: Ints

    def __len__(self) -> int:
        return len(self.counts)

    def only(self, lines: Bools | Ints) -> "CountedPairs":
        return CountedPairs(self.pairs[lines], self.counts[lines])

    @classmethod
    def joined(cls, *parts: "CountedPairs") -> "CountedPairs":
        pairs = np.concatenate([np.zeros((0, 2), dtype=np.intp), *(part.pairs for part in parts)])
        return cls(pairs, np.concatenate([np.zeros(0, dtype=np.int64), *(part.counts for part in parts)]))

    def lift(self, ceilings: Ints) -> None:
        """Raise each item's entry in `ceilings` to the greatest count of a pair here that holds it."""
        for items in self.pairs.T:
            np.maximum.at(ceilings, items, self.counts)

    def ranks(self) -> Ints:
        """Return `[line, side]`: how many better partners the item on that side of the pair has here."""
        items, partners = self.pairs.reshape(-1), self.pairs[:, ::-1].reshape(-1)
        order = np.lexsort((-partners, -self.counts.repeat(2), items))
        ranks = np.empty(len(order), dtype=np.int64)
        ranks[order] = np.arange(len(order)) - items[order].searchsorted(items[order])
        return ranks.reshape(-1, 2)


class Shortlist:
    """Takes pairs batch by batch, and holds on to those that may be worth keeping.

    These are at least the `room` most frequent and each item's best partners. Each of the others lifts `ceilings`,
    which has for every item the most rows of a pair that holds it and is not listed.
    """

    def __init__(self, room: int, ceilings: Ints) -> None:
        self._room, self._ceilings = room, ceilings
        self._held: list[CountedPairs] = []
        self._offered = 0
        self._floor = 1
        # Partners are dealt into groups. A pair that is worse than the best of every group is not among the best.
        self._best_of_group = np.zeros((BEST_PARTNERS, len(ceilings)))

    def offer(self, batch: CountedPairs) -> None:
        for items, partners in (batch.pairs.T, batch.pairs.T[::-1]):
            places = partners % BEST_PARTNERS * len(self._ceilings) + items
            np.maximum.at(self._best_of_group.reshape(-1), places, self._merit(batch.counts, partners))
        self._held.append(batch)
        self._offered += len(batch)
        if sum(map(len, self._held)) > _HELD_UNSIFTED + 2 * self._room:
            self._held = [self.sifted()]

    def pairs(self) -> CountedPairs:
        """Return the pairs that are left. How they were cut into batches changes nothing."""
        if self._offered > _HELD_UNSIFTED + 2 * self._room:
            return self.sifted()
        return CountedPairs.joined(*self._held)

    def sifted(self) -> CountedPairs:
        """Return only the frequent pairs and the likely partners, however few were offered."""
        held, bar = CountedPairs.joined(*self._held), self._best_of_group.min(axis=0)
        self._floor = floor_that_fits(held.counts, self._room, self._floor)
        stays = held.counts >= self._floor
        for items, partners in (held.pairs.T, held.pairs.T[::-1]):
            stays |= self._merit(held.counts, partners) >= bar.take(items)
        held.only(~stays).lift(self._ceilings)
        return held.only(stays)

    def _merit(self, counts: Ints, partners: Ints) -> Floats:
        return counts + partners / len(self._ceilings)


def paired_items(counts: Ints, room: int) -> tuple[Ints, int]:
    """Return the items whose pairs are worth counting, rising, and the greatest count of any other."""
    commonest = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    reach = max(_PAIRED_ITEMS, room)
    return np.sort(commonest[:reach]), int(counts[commonest[reach:]].max(initial=0))


def pairs_that_meet(ranked: RarestFirst, members: Ints) -> Iterator[CountedPairs]:
    """Yield batches of the pairs of some of the counter's items that share a row."""
    for pairs, counts in ranked.pairs(members):
        batch = CountedPairs(pairs, counts)
        yield batch if counts.all() else batch.only(counts > 0)


def room_for_frequent(room: int) -> int:
    """Return how much of the pairs' room goes to the most frequent, whatever the items' partners need."""
    return room - int(room * _PARTNERS_SHARE)


def choose_pairs(known: CountedPairs, room: int, ceilings: Ints) -> CountedPairs:
    """Return those of some pairs that a fresh list keeps, and lift `ceilings` to the others.

    Every item's best partner comes before any item's second.
    """
    ranks = known.ranks().min(axis=1)
    turns = np.where(ranks < BEST_PARTNERS, ranks, np.inf)
    chosen = fill_room(known, turns, room, room_for_frequent(room))
    known.only(~chosen).lift(ceilings)
    return known.only(chosen)


def fill_room(known: CountedPairs, turns: Floats, room: int, frequent: int) -> Bools:
    """Return which pairs fit: the `frequent` most frequent, then others by rising turn, then more frequent ones.

    A pair whose turn is infinite is kept only for its count. By count, whole ties are kept or none.
    """
    counts = known.counts
    chosen = counts >= floor_that_fits(counts, frequent, 1)
    waiting = np.flatnonzero(~chosen & np.isfinite(turns))
    first, second = np.sort(known.pairs[waiting], axis=1).T
    waiting = waiting[np.lexsort((-second, -first, -counts[waiting], turns[waiting]))]
    chosen[waiting[: room - np.count_nonzero(chosen)]] = True
    chosen |= counts >= floor_that_fits(counts[~chosen], room - int(np.count_nonzero(chosen)), 1)
    return chosen
