"""Patterns: the itemsets that no split into two independent parts explains, and the pairs that avoid each other."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from jtgraph.model.errors import OptionError, counted, option
from jtgraph.model.snapshot import Source
from jtgraph.model.table import Floats, Ints, Itemset
from jtgraph.patterns.evidence import Evidence, Limit, check_sort, most
from jtgraph.patterns.folding import fold
from jtgraph.patterns.results import Findings, Pattern
from jtgraph.patterns.significance import log_fewer, log_more
from jtgraph.querying.question import Names

ORDERS = ("evidence", "lift", "count")


def find_patterns(
    source: Source, item: Names = (), *, repel: bool = False, sort: str = "evidence", limit: Limit = None
) -> Findings[Pattern]:
    """Return the significant patterns that hold every `item`, best first, with repeats of one finding folded together.

    With `repel`, return the pairs that avoid each other. It gives no notice: the result has the notes.
    """
    check_sort(sort, ORDERS)
    limit = most(limit)
    evidence = Evidence(source)
    items = evidence.spelled(item)
    if repel and len(items) > 2:
        raise OptionError(f"{option('repel')} lists pairs, so {option('item')} can name at most two items.")
    found = _repelling(evidence, items) if repel else _attracting(evidence, items)
    found.sort(key=lambda pattern: (_rank(pattern, sort, repel), pattern.log10_p, pattern.items))
    cliques = evidence.cliques([pattern.items for pattern in found[:limit]])
    shown = [
        replace(pattern, family=held[0], clique=held[1]) if (held := cliques.get(pattern.items)) else pattern
        for pattern in found[:limit]
    ]
    reach = _reach_of_repelling(evidence) if repel else evidence.reach("pattern")
    return Findings(Pattern, shown, total=len(found), reach=reach, notes=evidence.notes())


def _rank(pattern: Pattern, sort: str, repel: bool) -> float:
    figure = {"evidence": 0, "lift": pattern.lift, "count": pattern.count}[sort]
    return figure if repel else -figure


@dataclass(frozen=True)
class _Tests:
    """For each itemset of the lattice: one part of its best split, the other, and the test against them."""

    one: Ints
    other: Ints
    expected: Floats
    log_p: Floats
    """0 for an itemset that is not significant."""


def _test(evidence: Evidence) -> _Tests:
    lattice, counts, rows = evidence.lattice, evidence.counts.astype(np.float64), evidence.rows
    numbers = np.flatnonzero(lattice.sizes > 1)
    # Splitting off single items rules out most itemsets, before all the splits are listed.
    by_item = counts[lattice.without[numbers]] * counts[lattice.members[numbers]] * (lattice.members[numbers] > 0)
    numbers = numbers[counts[numbers] * rows > by_item.max(axis=1, initial=0)]
    tests = _Tests(*np.zeros((2, len(lattice)), dtype=np.intp), *np.zeros((2, len(lattice))))
    for size, batch, subsets in lattice.batches(numbers):
        ones, others = subsets[:, 1 : 1 << (size - 1)], subsets[:, -2 : (1 << (size - 1)) - 1 : -1]
        best = np.arange(len(batch)), (counts[ones] * counts[others]).argmax(axis=1)
        tests.one[batch], tests.other[batch] = one, other = ones[best], others[best]
        tests.expected[batch] = counts[one] * counts[other] / rows
        log_p = log_more(counts[batch], counts[one], counts[other], rows)
        tests.log_p[batch] = np.where(log_p < evidence.level(size), log_p, 0)
    return tests


def _attracting(evidence: Evidence, items: list[str]) -> list[Pattern]:
    tests, names = _test(evidence), evidence.lattice.itemsets
    return [
        Pattern(
            float(tests.log_p[number]) / math.log(10),
            names[number],
            int(evidence.counts[number]),
            evidence.rows,
            float(tests.expected[number]),
            (
                min(names[tests.one[number]], names[tests.other[number]]),
                max(names[tests.one[number]], names[tests.other[number]]),
            ),
            repeats=group.repeats,
            related=tuple(names[item][0] for item in group.related),
        )
        for number, group in fold(evidence, tests.expected, tests.log_p, items).items()
    ]


def _repelling(evidence: Evidence, items: list[str]) -> list[Pattern]:
    """Return the pairs that are significantly rare, even at the most rows that the floor allows an unlisted one."""
    counts, rows, floor = evidence.snapshot.items, evidence.rows, evidence.floors.get(2)
    tested = evidence.known if floor is None else _common_pairs(evidence)
    pairs = [pair for pair in tested if len(pair) == 2 and set(items) <= set(pair) and not evidence.one_column(*pair)]
    both = np.array([evidence.known.get(pair, (floor or 1) - 1) for pair in pairs], dtype=np.float64)
    one, other = np.array([[counts[a], counts[b]] for a, b in pairs], dtype=np.float64).reshape(-1, 2).T
    rare = np.flatnonzero(both * rows < one * other)
    log_p = log_fewer(both[rare], one[rare], other[rare], rows)
    return [
        Pattern(
            value / math.log(10),
            pairs[i],
            int(both[i]),
            rows,
            float(one[i] * other[i] / rows),
            (pairs[i][:1], pairs[i][1:]),
            exact=bool(pairs[i] in evidence.known or both[i] == max(0, one[i] + other[i] - rows)),
        )
        for i, value in zip(rare.tolist(), log_p.tolist(), strict=True)
        if value < evidence.level(2)
    ]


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


def _reach_of_repelling(evidence: Evidence) -> str:
    floor = evidence.floors.get(2, 1)
    if floor == 1:
        return ""
    return (
        f"A pair in fewer than {floor:,} rows has no count of its own, so it is tested as if it were in "
        f"{counted(floor - 1, 'row')}. Mining with {evidence.more_counts()} may show more."
    )
