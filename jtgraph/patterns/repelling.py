"""Pairs of items that avoid each other. One that is too rare to have a count is tested at the most it can have.

Where chance allows for sizes, a pair must be rare under independence as well. The model of sizes puts down to size
some of what real patterns cause, and so expects too much of items that belong to different patterns.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jtgraph.model.errors import OptionError, counted, option
from jtgraph.model.table import Floats, Itemset
from jtgraph.patterns.chance import Chance, TwoByTwo
from jtgraph.patterns.evidence import SAME_THING, Evidence
from jtgraph.patterns.filters import ItemFilter
from jtgraph.patterns.listing import Findings
from jtgraph.patterns.results import Adjusted, Pattern
from jtgraph.patterns.significance import correlation
from jtgraph.querying.known_counts import quick_bounds

_Twins = dict[str, list[str]]
"""For each item that has another name, such as a code beside a label, all of its names."""


def repelling_pairs(chance: Chance, asked: ItemFilter, sort: str, limit: int | None) -> tuple[Findings[Pattern], int]:
    """Return the significantly rare pairs, and how many more independence would list."""
    if sum(len(items) == 1 for items in asked.wanted) > 2:
        raise OptionError(f"{option('repel')} lists pairs, so {option('item')} can name at most two items.")
    evidence, twins = chance.evidence, _twins(chance.evidence)
    pairs, level = _pairs_to_test(evidence, asked, twins), evidence.level(2)
    plain, low = _tables(evidence, pairs)
    tables = plain if chance.sizes is None else plain.expecting(chance.sizes.expected(pairs))
    plain_log_p, log_p = plain.log_fewer(), tables.log_fewer()
    plain_expected, expected = plain.expected, tables.expected

    def pattern(i: int) -> Pattern:
        count = int(plain.both[i])
        return Pattern(
            float(plain_log_p[i]) / math.log(10),
            pairs[i],
            count,
            int(plain.rows[i]),
            float(plain_expected[i]),
            (pairs[i][:1], pairs[i][1:]),
            exact=bool(low[i] == count),
            adjusted=None if chance.sizes is None else Adjusted.of(count, expected[i], log_p[i]),
            strongest=pairs[i],
        )

    rare = {i: pattern(i) for i in np.flatnonzero(plain_log_p < level).tolist()}
    passed = (plain_log_p < level) & (log_p < level) & chance.is_past_error(tables)
    found = _distinct(evidence, [rare[i] for i in rare if passed[i]], twins)
    found.sort(key=lambda p: ({"lift": p.shown.lift, "count": p.count}.get(sort, 0), p.shown.log10_p, p.items))
    unsure = (low < plain.both) & ~passed
    at_best = np.maximum(*(each._replace(both=low).only(unsure).log_fewer() for each in (plain, tables)))
    notes = _in_doubt(evidence, int(np.count_nonzero(at_best < level)))
    more = len(_distinct(evidence, list(rare.values()), twins)) - len(found)
    cliques = evidence.cliques([pair.items for pair in found[:limit]])
    shown = [replace(pair, family=rank, clique=clique) for pair, (rank, clique) in zip(found, cliques, strict=False)]
    return Findings(Pattern, shown, total=len(found), notes=notes), more


def _pairs_to_test(evidence: Evidence, asked: ItemFilter, twins: _Twins) -> list[Itemset]:
    """Return the pairs that were asked for and might repel, but for those of one column, which must."""
    columns = {item: {evidence.columns.get(n, n) for n in twins.get(item, [item])} for item in evidence.snapshot.items}
    pairs = list(_common_pairs(evidence)) if 2 in evidence.floors else [s for s in evidence.known if len(s) == 2]
    for items in asked.wanted:
        pairs = [pair for pair in pairs if not items.isdisjoint(pair)]
    return [(a, b) for a, b in pairs if columns[a].isdisjoint(columns[b]) and asked.excluded.isdisjoint((a, b))]


def _tables(evidence: Evidence, pairs: list[Itemset]) -> tuple[TwoByTwo, Floats]:
    """Return the pairs' tables with the most rows that can hold both, and the fewest rows that can."""
    counts, rows = evidence.snapshot.items, np.full(len(pairs), float(evidence.rows))
    one, other = np.array([[counts[a], counts[b]] for a, b in pairs], dtype=np.float64).reshape(-1, 2).T
    known = np.array([evidence.known.get(pair, -1) for pair in pairs], dtype=np.float64)
    floors = np.array([evidence.snapshot.known.floor_of(pair) or 1 for pair in pairs], dtype=np.float64)
    high = np.where(known < 0, np.minimum(np.minimum(one, other), floors - 1), known)
    low = np.where(known < 0, np.maximum(0, one + other - rows), known)
    if evidence.snapshot.blanks.items:
        one, other, rows = np.array([_answered(evidence, *pair) for pair in pairs], dtype=np.float64).reshape(-1, 3).T
        one, other, rows = np.maximum(one, high), np.maximum(other, high), np.maximum(rows, 1)
    return TwoByTwo(high, one, other, rows), low


def _answered(evidence: Evidence, a: str, b: str) -> tuple[int, int, int]:
    """Return the fewest rows with each item that answered both columns, and the most rows that answered both."""
    whole = evidence.snapshot
    blanks = [blank for item in (a, b) if (blank := whole.blanks.item_hiding(item))]
    return quick_bounds(whole, [a], blanks)[0], quick_bounds(whole, [b], blanks)[0], quick_bounds(whole, [], blanks)[1]


def _in_doubt(evidence: Evidence, pairs: int) -> list[str]:
    if not pairs:
        return []
    return [
        f"the list may be incomplete: {counted(pairs, 'pair')} could not be judged, since a pair in fewer than "
        f"{evidence.floors[2]} rows may have no count of its own. Mine again with {evidence.more_counts()} to lower "
        "that floor."
    ]


def _common_pairs(evidence: Evidence) -> Iterator[Itemset]:
    """Yield the pairs whose items are so common that never meeting might be significant."""
    ranked = sorted(evidence.snapshot.items.items(), key=lambda entry: -entry[1])
    names, counts = [name for name, _ in ranked], np.array([count for _, count in ranked], dtype=np.float64)
    # Two columns with unknown blanks are judged on at least so many rows.
    rows = evidence.rows - sum(sorted(evidence.snapshot.items[item] for item in evidence.snapshot.blanks.items)[-2:])
    for first, count in enumerate(counts.tolist()):
        rarer = counts[first + 1 :]
        # Each of the rarer item's rows misses the other's with at least this chance.
        miss = np.maximum(1 - count / np.maximum(rows - rarer + 1, 1), 1e-300)
        partners = int(np.count_nonzero(rarer * np.log(miss) < evidence.level(2)))
        if not partners:
            return
        for name in names[first + 1 : first + 1 + partners]:
            yield min(name, names[first]), max(name, names[first])


def _twins(evidence: Evidence) -> _Twins:
    """Return the items that are so closely correlated as to be names for one thing."""
    counts, twins = evidence.snapshot.items, defaultdict(list)
    for (a, b, *more), both in evidence.known.items():
        if not more and 2 * both > counts[a] and correlation(both, counts[a], counts[b], evidence.rows) >= SAME_THING:
            twins[a].append(b)
            twins[b].append(a)
    return {item: sorted([item, *others]) for item, others in twins.items()}


def _distinct(evidence: Evidence, found: list[Pattern], twins: _Twins) -> list[Pattern]:
    """Keep the best of the pairs that differ only in names, or that mirror each other in two columns of two values."""
    groups: dict[frozenset[str], list[Pattern]] = defaultdict(list)
    for pattern in sorted(found, key=lambda pattern: (round(pattern.shown.log10_p, 6), pattern.items)):
        mirrored = all(item in evidence.opposites for item in pattern.items)
        names = (evidence.columns[item] if mirrored else twins.get(item, [item])[0] for item in pattern.items)
        groups[frozenset(names)].append(pattern)
    return [replace(best, repeats=len(others)) if others else best for best, *others in groups.values()]
