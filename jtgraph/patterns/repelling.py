"""Pairs of items that avoid each other. One that is too rare to have a count is tested at the most it can have."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jtgraph.model.errors import OptionError, counted, option
from jtgraph.model.table import Itemset
from jtgraph.patterns.evidence import SAME_THING, Evidence
from jtgraph.patterns.results import Pattern
from jtgraph.patterns.significance import correlation, log_fewer


def repelling_pairs(evidence: Evidence, items: list[str]) -> tuple[list[Pattern], list[str]]:
    """Return the significantly rare pairs that hold `items`, and a note if the floor leaves some pairs in doubt."""
    if len(items) > 2:
        raise OptionError(f"{option('repel')} lists pairs, so {option('item')} can name at most two items.")
    counts, rows, floor, twins = evidence.snapshot.items, evidence.rows, evidence.floors.get(2), _twins(evidence)
    columns = {item: {evidence.columns.get(twin, twin) for twin in twins.get(item, [item])} for item in counts}
    tested = (itemset for itemset in evidence.known if len(itemset) == 2) if floor is None else _common_pairs(evidence)
    pairs = [(a, b) for a, b in tested if {a, b}.issuperset(items) and columns[a].isdisjoint(columns[b])]
    one, other = np.array([[counts[a], counts[b]] for a, b in pairs], dtype=np.float64).reshape(-1, 2).T
    known = np.array([evidence.known.get(pair, -1) for pair in pairs], dtype=np.float64)
    low = np.where(known < 0, np.maximum(0, one + other - rows), known)
    floors = np.array([evidence.snapshot.known.floor_of(pair) or 1 for pair in pairs], dtype=np.float64)
    high = np.where(known < 0, np.minimum(np.minimum(one, other), floors - 1), known)
    log_p, level = log_fewer(high, one, other, rows), evidence.level(2)
    found = [
        Pattern(
            float(log_p[i]) / math.log(10),
            pairs[i],
            int(high[i]),
            rows,
            float(one[i] * other[i] / rows),
            (pairs[i][:1], pairs[i][1:]),
            exact=bool(low[i] == high[i]),
        )
        for i in np.flatnonzero(log_p < level).tolist()
    ]
    unsure = (low < high) & (log_p >= level)
    doubtful = int(np.count_nonzero(log_fewer(low[unsure], one[unsure], other[unsure], rows) < level))
    note = (
        f"the list may be incomplete: {counted(doubtful, 'pair')} could not be judged, since a pair in fewer than "
        f"{floor} rows has no count of its own. Mine again with {evidence.more_counts()} to lower that floor."
    )
    return _distinct(evidence, found, twins), [note] if doubtful else []


def _common_pairs(evidence: Evidence) -> Iterator[Itemset]:
    """Yield the pairs whose items are so common that never meeting might be significant."""
    ranked = sorted(evidence.snapshot.items.items(), key=lambda entry: -entry[1])
    names, counts = [name for name, _ in ranked], np.array([count for _, count in ranked], dtype=np.float64)
    for first, count in enumerate(counts.tolist()):
        rarer = counts[first + 1 :]
        # Each of the rarer item's rows misses the other's with at least this chance.
        miss = np.maximum(1 - count / (evidence.rows - rarer + 1), 1e-300)
        partners = int(np.count_nonzero(rarer * np.log(miss) < evidence.level(2)))
        if not partners:
            return
        for name in names[first + 1 : first + 1 + partners]:
            yield min(name, names[first]), max(name, names[first])


def _twins(evidence: Evidence) -> dict[str, list[str]]:
    """Return for each item that has another name, such as a code beside a label, all of its names."""
    counts, twins = evidence.snapshot.items, defaultdict(list)
    for (a, b, *more), both in evidence.known.items():
        if not more and 2 * both > counts[a] and correlation(both, counts[a], counts[b], evidence.rows) >= SAME_THING:
            twins[a].append(b)
            twins[b].append(a)
    return {item: sorted([item, *others]) for item, others in twins.items()}


def _distinct(evidence: Evidence, found: list[Pattern], twins: dict[str, list[str]]) -> list[Pattern]:
    """Keep the best of the pairs that differ only in names, or that mirror each other in two columns of two values."""
    groups: dict[frozenset[str], list[Pattern]] = defaultdict(list)
    for pattern in sorted(found, key=lambda pattern: (round(pattern.log10_p, 6), pattern.items)):
        mirrored = all(item in evidence.opposites for item in pattern.items)
        names = (evidence.columns[item] if mirrored else twins.get(item, [item])[0] for item in pattern.items)
        groups[frozenset(names)].append(pattern)
    return [replace(best, repeats=len(others)) if others else best for best, *others in groups.values()]
