"""Patterns: the itemsets that no split into two independent parts explains, which Webb calls productive."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jtgraph.model.source import Source
from jtgraph.model.table import Floats, Ints
from jtgraph.patterns.evidence import Evidence, Limit, check_sort, most
from jtgraph.patterns.folding import merge_repeats
from jtgraph.patterns.repelling import repelling_pairs
from jtgraph.patterns.results import Findings, Pattern
from jtgraph.patterns.significance import FEWEST_ROWS, log_more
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
    found, notes = repelling_pairs(evidence, items) if repel else (_attracting(evidence, items), [])
    found.sort(key=lambda pattern: (_rank(pattern, sort, repel), pattern.log10_p, pattern.items))
    cliques = evidence.cliques([pattern.items for pattern in found[:limit]])
    shown = [
        replace(pattern, family=held[0], clique=held[1]) if (held := cliques.get(pattern.items)) else pattern
        for pattern in found[:limit]
    ]
    reach = "" if repel else evidence.reach("pattern")
    return Findings(Pattern, shown, total=len(found), reach=reach, notes=evidence.notes() + notes)


def _rank(pattern: Pattern, sort: str, repel: bool) -> float:
    figure = {"evidence": 0, "lift": pattern.lift, "count": pattern.count}[sort]
    return figure if repel else -figure


@dataclass(frozen=True)
class _Tests:
    """For each itemset of the lattice: the two parts of its best split, and the test against them."""

    parts: Ints
    expected: Floats
    log_p: Floats
    """0 for an itemset that is not significant."""


def _test(evidence: Evidence) -> _Tests:
    lattice, counts, rows = evidence.lattice, evidence.counts.astype(np.float64), evidence.rows
    # Splitting off single items rules out many itemsets, before all the splits are listed.
    by_item = counts[lattice.without] * counts[lattice.members] * (lattice.members > 0)
    numbers = np.flatnonzero((counts >= FEWEST_ROWS) & (counts * rows > by_item.max(axis=1)))
    tests = _Tests(np.zeros((len(lattice), 2), dtype=np.intp), np.zeros(len(lattice)), np.zeros(len(lattice)))
    for size, batch, subsets in lattice.batches(numbers):
        # The odd choices hold the first item, so each split comes once.
        ones, others = subsets[:, 1:-1:2], subsets[:, ::-1][:, 1:-1:2]
        best = np.arange(len(batch)), (counts[ones] * counts[others]).argmax(axis=1)
        one, other = ones[best], others[best]
        tests.parts[batch] = np.column_stack([one, other])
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
            (names[tests.parts[number, 0]], names[tests.parts[number, 1]]),
            repeats=group.repeats,
            related=tuple(names[item][0] for item in group.related),
        )
        for number, group in merge_repeats(evidence, tests.expected, tests.log_p, items).items()
    ]
