"""Choosing the number of families, by weighing each further one against kept counts that would take its room."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache

from jtgraph.counting.kept import thin_counts
from jtgraph.mining.sequence import Families
from jtgraph.model.counts import KeptCounts
from jtgraph.model.errors import counted, inform, option, progress
from jtgraph.model.options import DEFAULT_FAMILIES, Options
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Itemset
from jtgraph.model.tree import Family
from jtgraph.querying.worth import worth_of_itemsets, worth_of_list
from jtgraph.store.encode import Size, cells_weight

_ROOM_OF_A_COUNT = 5
"""In nodes and edges: its node, an edge from the catalogue, and an edge to each of about three items."""
_ROOM_TRIED_FIRST = 1 / 3
"""Later families shrink, and share nodes with the kept counts. So half of their reckoned room may be all they take."""
_MARGIN = 1.5
"""The counts must seem so much better, since on sparse data their worth comes out up to a third too high."""
_SAVING_TO_MENTION = 0.25
"""A smaller share of the catalogue is not worth a change of options."""

Lister = Callable[[int], KeptCounts]
"""Gives the kept counts that fit a budget."""


def with_choice(start: Snapshot, families: Iterable[Family], lister: Lister) -> tuple[Snapshot, Families]:
    """Return the catalogue with its kept counts and with numbers in place of `auto`, and the families that it keeps.

    The result is the one that those numbers would give as options, so nothing else needs to know of `auto`.
    """
    lister = cache(lister)
    options, budget = start.options, start.options.budget(start.rows, len(start.items))
    kept, more = _choose(families, _Trial(start, lister, budget))
    options = replace(options, families=max(1, len(kept)))
    keeps = f"{option('families', 'auto')} keeps {counted(len(kept), 'family')}"
    if not more:
        inform(f"{keeps}.")
    elif options.counts == "auto":
        budget += more
        options = replace(options, counts=budget)
        inform(f"{keeps} and up to {budget:,} counts, which narrow the ranges more than further families would.")
    else:
        inform(f"{keeps}. {option('counts', budget + more)} would narrow the ranges more than further families.")
    return replace(start, options=options, counts=lister(budget)), kept


def say_what_auto_saves(mined: Snapshot) -> None:
    """Say how much of a catalogue `auto` would leave out, if that is much. No rows are counted for this."""
    if len(mined.families) < 2 or not mined.counts.itemsets:
        return
    kept, more = _choose(mined.families, _Forecast.of(mined))
    rooms = [_room_of(family) for family in mined.families]
    whole = sum(Size.of(mined.first_families(0))) + sum(rooms)
    saved = (sum(rooms[len(kept) :]) - more * _ROOM_OF_A_COUNT) / whole
    if saved >= _SAVING_TO_MENTION:
        inform(
            f"{option('families', 'auto')} would probably keep {len(kept)} of these {len(rooms)} families, and more "
            "counts in place of the others. That would save the time of mining those, and about "
            f"{round(saved, 1):.0%} of the catalogue's size."
        )


def _choose(families: Iterable[Family], counts: "_Trial | _Forecast") -> tuple[Families, int]:
    """Return the families that are worth their room, and how many more counts make up for those left out.

    The first family is the model, and always stays.
    """
    kept: Families = ()
    for family in families:
        if kept and (more := _counts_in_place_of(family, kept, counts)) is not None:
            return kept, more
        kept += (family,)
    return kept, 0


def _counts_in_place_of(family: Family, earlier: Families, counts: "_Trial | _Forecast") -> int | None:
    """Return how many more counts are worth as much as this family and the default's later ones, in no more room.

    Each later one is taken to be as large and as good as this one. Return None if the families are the better.
    """
    left_out = DEFAULT_FAMILIES - len(earlier)
    fitting = left_out * _room_of(family) // _ROOM_OF_A_COUNT
    # The first try is generous, so that one list nearly always serves both for weighing and for keeping.
    more = max(1, min(counts.usual // 2, int(fitting * _ROOM_TRIED_FIRST)))
    now = counts.catalogue(ahead=more)
    needed = _MARGIN * left_out * worth_of_itemsets(family.tree.itemsets(), now)
    if not needed:
        return 0
    in_trees = {itemset for kept in earlier for itemset, _ in kept.tree.itemsets()}
    while counts.worth(more, now, in_trees) < needed:
        if more >= fitting:
            return None
        more = min(2 * more, fitting)
    return more


class _Trial:
    """Finds what more kept counts are worth by listing them."""

    def __init__(self, start: Snapshot, lister: Lister, budget: int) -> None:
        self.usual = budget or Options().budget(start.rows, len(start.items))
        self._start, self._lister, self._budget = start, lister, budget
        self._longest = KeptCounts()

    def catalogue(self, ahead: int) -> Snapshot:
        """Return the catalogue with its own counts. They are cut from a list with the `ahead` more that come next."""
        progress("weighing the last family against more kept counts")
        self._counts(self._budget + ahead)
        return replace(self._start, counts=self._counts(self._budget))

    def worth(self, more: int, now: Snapshot, in_trees: set[Itemset]) -> float:
        return worth_of_list(self._counts(self._budget + more), now, in_trees)

    def _counts(self, budget: int) -> KeptCounts:
        """Return the counts that fit a budget, cut from a longer list if there is one, since that reads no rows."""
        if len(self._longest.itemsets) > budget:
            return thin_counts(self._longest, self._start.items, budget)
        counts = self._lister(budget)
        if len(counts.itemsets) > len(self._longest.itemsets):
            self._longest = counts
        return counts


@dataclass(frozen=True)
class _Forecast:
    """Takes each further count to be worth as much as one in the last third of a catalogue's list."""

    usual: int
    shortened: Snapshot
    whole_list: KeptCounts

    @classmethod
    def of(cls, mined: Snapshot) -> "_Forecast":
        shorter = thin_counts(mined.counts, mined.items, 2 * len(mined.counts.itemsets) // 3)
        return cls(mined.options.budget(mined.rows, len(mined.items)), replace(mined, counts=shorter), mined.counts)

    def catalogue(self, ahead: int) -> Snapshot:
        return self.shortened

    def worth(self, more: int, now: Snapshot, in_trees: set[Itemset]) -> float:
        last = len(self.whole_list.itemsets) - len(now.counts.itemsets)
        return worth_of_list(self.whole_list, now, in_trees) * more / last


def _room_of(family: Family) -> int:
    """Return a family's nodes and edges, with an allowance for large tables, which variables make."""
    tables = [*family.tree.cliques, *(link.table for link in family.links)]
    return sum(Size.of_family(family)) + sum(map(cells_weight, tables))
