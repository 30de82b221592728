"""Ordering findings so that one range of products does not fill the first page.

Ten lunch bags that all sell together make 45 strong pairs, each in rows of its own. None is a repeat that could be
folded away, yet the second of them says less than a weaker finding about something else.
"""

from collections import Counter, defaultdict

import numpy as np

from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.patterns.evidence import Evidence

_MOST_TURNS = 3
"""A finding keeps at least a third of its evidence. In a dense table nearly all findings are of one range, and a
steeper fall would bring oddities to the front."""
READ_WHOLE = 100
"""A list of up to five pages can be read to its end, so it stays in the plain order of its evidence."""
_REORDERED = 500
"""Only the first findings are put in another order, since nobody reads further for variety."""


def varied_order(evidence: Evidence, numbers: Ints, log_p: Floats, significant: Bools) -> Ints:
    """Return the order in which to show some itemsets, which come sorted by `log_p`.

    The second itemset of a range counts for half of its evidence, and later ones for a third. An itemset is in a better
    one's range if each of its items is in that one, or makes a significant pair with each item of that one.
    """
    lattice, order = evidence.lattice, np.arange(len(numbers))
    if len(numbers) <= READ_WHOLE:
        return order
    first = lattice.members[numbers[:_REORDERED]]
    # The values of a table's columns are no range, however many of them go together.
    of_columns = lattice.holding_any(evidence.columns.keys() & evidence.snapshot.items.keys())
    pairs = lattice.members[significant & (lattice.sizes == 2) & ~of_columns, :2]
    partners: dict[int, set[int]] = defaultdict(set)
    for one, other in pairs[np.isin(pairs, first).all(axis=1)].tolist():
        partners[one].add(other)
        partners[other].add(one)
    ranges_of: dict[int, set[int]] = defaultdict(set)
    turns, taken = np.ones(len(first)), Counter[int]()
    for place, members in enumerate(first.tolist()):
        items = [item for item in members if item]
        if shared := set.intersection(*(ranges_of[item] for item in items)):
            taken[min(shared)] += 1
            turns[place] = min(1 + taken[min(shared)], _MOST_TURNS)
        else:
            for item in set.intersection(*(partners[item] for item in items)).union(items):
                ranges_of[item].add(place)
    order[: len(first)] = np.argsort((log_p[: len(first)] / turns).round(6), kind="stable")
    return order
