"""Patterns: the significant itemsets, with the repeats of each finding folded together, in the order asked for."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from jtgraph.model.memory import paused_collector
from jtgraph.model.options import Limit, check_sort, most
from jtgraph.model.source import Source, derived
from jtgraph.model.table import Ints
from jtgraph.patterns.chance import Chance
from jtgraph.patterns.evidence import Evidence
from jtgraph.patterns.filters import ItemFilter
from jtgraph.patterns.folding import merge_repeats
from jtgraph.patterns.listing import Findings
from jtgraph.patterns.ranges import varied_order
from jtgraph.patterns.repelling import repelling_pairs
from jtgraph.patterns.results import Adjusted, Pattern
from jtgraph.patterns.same_rows import Group
from jtgraph.patterns.splits import SplitTests, split_tests
from jtgraph.querying.question import Names

ORDERS = ("evidence", "lift", "count")


@paused_collector()
def find_patterns(
    source: Source,
    item: Names = (),
    *,
    repel: bool = False,
    sort: str = "evidence",
    limit: Limit = None,
    chance: str = "auto",
    max_size: int | None = None,
    exclude: Names = (),
) -> Findings[Pattern]:
    """Return the significant patterns that hold every `item`, best first, with repeats of one finding folded together.

    With `repel`, return the pairs that avoid each other. It gives no notice: the result has the notes.
    """
    check_sort(sort, ORDERS)
    limit = most(limit)
    evidence = derived(source, Evidence)
    meaning, asked = Chance.of(evidence, chance), ItemFilter.of(evidence, item, exclude, max_size)
    found, more = (repelling_pairs if repel else _attracting)(meaning, asked, sort, limit)
    found.notes = (*evidence.notes(), *found.notes, *meaning.notes(chance))
    found.notes += tuple(evidence.notes_on_blanks(pattern.items for pattern in found))
    found.chance, found.basis = meaning.name, meaning.basis(chance, more)
    return found


def _attracting(chance: Chance, asked: ItemFilter, sort: str, limit: int | None) -> tuple[Findings[Pattern], int]:
    """Return the patterns, and how many more independence would list."""
    evidence = chance.evidence
    allowed, holding = asked.allowed(evidence), asked.holding(evidence)
    tests = plain = split_tests(chance.independent, allowed)
    groups = plain_groups = merge_repeats(chance.independent, plain, plain, holding)
    if chance.sizes is not None:
        tests = split_tests(chance, allowed, plain)
        groups = merge_repeats(chance, tests, plain, holding)
    for group in groups.values():
        if group.related:
            group.related = {item: None for item in group.related if allowed[item]}
    numbers = np.array(list(groups), dtype=np.intp)
    if sort == "evidence":
        best = tests.log_p[[group.strongest for group in groups.values()]]
        order = varied_order(evidence, numbers, best, tests.significant)
    else:
        figures = evidence.counts[numbers] / (tests.expected[numbers] if sort == "lift" else 1)
        order = np.lexsort((numbers, tests.log_p[numbers], -figures))
    shown = _as_patterns(evidence, numbers[order[:limit]], groups, plain, None if tests is plain else tests)
    found = Findings(Pattern, shown, total=len(groups), reach=evidence.reach("pattern", asked.max_size))
    return found, len(plain_groups) - len(groups)


def _as_patterns(
    evidence: Evidence, numbers: Ints, groups: dict[int, Group], plain: SplitTests, by_size: SplitTests | None
) -> Iterator[Pattern]:
    names, counts = evidence.lattice.itemsets, evidence.counts[numbers]
    adjusted: Sequence[Adjusted | None] = [None] * len(numbers)
    if by_size is not None:
        adjusted = list(map(Adjusted.of, counts.tolist(), by_size.expected[numbers], by_size.log_p[numbers]))
    columns = numbers, counts, plain.log_p[numbers] / math.log(10), plain.expected[numbers], *plain.parts[numbers].T
    answered = Chance(evidence).tables(numbers, *plain.parts[numbers].T).rows.astype(np.int64)
    cliques = evidence.cliques([names[number] for number in numbers.tolist()])
    lines = zip(*(column.tolist() for column in (*columns, answered)), cliques, adjusted, strict=True)
    for number, count, log10_p, expected, one, other, rows, (family, clique), figures in lines:
        group = groups[number]
        yield Pattern(
            log10_p,
            names[number],
            count,
            rows,
            expected,
            (names[one], names[other]),
            family=family,
            clique=clique,
            repeats=group.repeats,
            related=tuple([names[item][0] for item in group.related]),
            strongest=names[group.strongest],
            adjusted=figures,
        )
