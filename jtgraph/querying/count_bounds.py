"""Bounds from the known counts on a query of any length.

One that is too long for a contingency table is an AND of parts, or the negation of one. It is bounded by the known
subsets of its items, by all their pairs, and by small tables over blocks of its parts.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from jtgraph.model.snapshot import Cut
from jtgraph.model.table import Itemset
from jtgraph.querying.answer import Bounds, KnownCount
from jtgraph.querying.deadline import overdue, seconds_left
from jtgraph.querying.formulas import Formula, Junction, Literal, all_of, is_disjunction, negated, parts_of
from jtgraph.querying.known_counts import counts_in_cliques, domain_of, rarest_subset, rough_bounds
from jtgraph.querying.scope import Scope

_BLOCK_CELLS = 1 << 7
_MOST_BLOCKS = 4
_MOST_TRIED = 60
"""Parts that are offered to the blocks."""
_MOST_PAIRED = 200
_MOST_NESTED = 8
"""Up to this many parts that are formulas themselves get the same care as the whole."""

Interval = tuple[int, int]


def bound_by_known_counts(scope: Scope, formula: Formula, *, explain: bool = False) -> Bounds:
    """Return the bounds that the listed itemsets, the floors and the cliques of all families give together."""
    cut, rough = scope.cut, Bounds(*rough_bounds(scope.cut, formula), "known subsets")
    if overdue():
        return rough
    if table := scope.table([formula]):
        return _narrowed(table.bound(formula, explain=explain), rough)
    if is_disjunction(formula):
        return bound_by_known_counts(scope, negated(formula), explain=explain).complement(cut.rows)
    literals = [part for part in parts_of(formula) if isinstance(part, Literal)]
    nested = [part for part in parts_of(formula) if isinstance(part, Junction)]
    found = _of_literals(cut, literals)
    if 0 < len(nested) <= _MOST_NESTED:
        found = _intersected([found, *(bound_by_known_counts(scope, p, explain=explain) for p in nested)], cut.rows)
    elif nested:
        found = _intersected([found, Bounds(*rough_bounds(cut, all_of(nested)))], cut.rows)
    found = _narrowed(_narrowed(found, rough), _of_blocks(scope, parts_of(formula), explain))
    return replace(found, method="known subsets", variables=0)


def blocks(scope: Scope, parts: Sequence[Formula], first: Collection[Formula] = ()) -> Iterator[list[Formula]]:
    """Yield a few disjoint lists of parts whose tables are small. Those of `first` lead, and then the rarest."""
    waiting = sorted(parts, key=lambda part: (part not in first, rough_bounds(scope.cut, part)[1], repr(part)))
    waiting = waiting[:_MOST_TRIED]
    for _ in range(_MOST_BLOCKS):
        block: list[Formula] = []
        size = 1
        for part in waiting:
            if 2 * size <= _BLOCK_CELLS and (larger := scope.grid([*block, part]).size) <= _BLOCK_CELLS:
                block.append(part)
                size = larger
        if not block:
            return
        waiting = [part for part in waiting if part not in block]
        yield block


def _of_blocks(scope: Scope, parts: Sequence[Formula], explain: bool) -> Bounds:
    found, rest = [], set(parts)
    if seconds_left():
        for block in blocks(scope, parts):
            if table := scope.table([all_of(block)]):
                found.append(table.bound(all_of(block), explain=explain))
                rest.difference_update(block)
    others = all_of(part for part in parts if part in rest)
    return _intersected([*found, Bounds(*rough_bounds(scope.cut, others))], scope.cut.rows)


def _of_literals(cut: Cut, literals: Sequence[Literal]) -> Bounds:
    """Bound a conjunction by its rarest known subset, and by the rows that fail each literal and each two."""
    found = Bounds(0, cut.rows)
    if present := tuple(sorted(item for item, wanted in literals if wanted)):
        high, subset = rarest_subset(cut, present)
        listed = len(subset) == 1 or subset in cut.known.itemsets or not high
        proof = KnownCount(subset, high, high) if listed else KnownCount(subset, 0, high, high + 1)
        found = Bounds(0, high, high_counts=(proof,))
    failing = {literal: cut.rows - rough_bounds(cut, literal)[0] for literal in literals}
    paired = sorted(literals, key=lambda literal: (-failing[literal], literal))[:_MOST_PAIRED]
    least, most = _union([failing[literal] for literal in paired], _failing_both(cut, paired))
    most += sum(failing.values()) - sum(failing[literal] for literal in paired)
    return _narrowed(found, Bounds(cut.rows - most, cut.rows - least))


def _failing_both(cut: Cut, literals: Sequence[Literal]) -> dict[tuple[int, int], Interval]:
    """Return for each two literals, by their places, bounds on the rows that fail both."""
    items = [literal.item for literal in literals]
    in_cliques: dict[Itemset, int] = dict(counts_in_cliques(cut, items, 2))
    domain, failing = domain_of(cut, items), {}
    for (i, (a, a_wanted)), (j, (b, b_wanted)) in combinations(enumerate(literals), 2):
        pair, one, other = (min(a, b), max(a, b)), cut.items[a], cut.items[b]
        count = 0 if domain.locate(a)[0] == domain.locate(b)[0] else in_cliques.get(pair, cut.known.itemsets.get(pair))
        if count is None:
            floor = cut.known.floor_of(pair) or cut.rows + 1
            ends = max(0, one + other - cut.rows), min(one, other, floor - 1)
        else:
            ends = count, count
        if a_wanted == b_wanted:
            rest = cut.rows - one - other if a_wanted else 0
            failing[i, j] = rest + ends[0], rest + ends[1]
        else:
            unwanted = other if a_wanted else one
            failing[i, j] = unwanted - ends[1], unwanted - ends[0]
    return failing


def _union(sizes: Sequence[int], shared: Mapping[tuple[int, int], Interval]) -> Interval:
    """Return bounds on the size of a union of sets, from their sizes and bounds on what each two share.

    The lower is Dawson and Sankoff's, over the first few sets. The upper is Hunter's: the sum of the sizes, less the
    overlaps along a heaviest spanning tree.
    """
    least = max((sizes[i] + sizes[j] - high for (i, j), (_, high) in shared.items()), default=max(sizes, default=0))
    singles = pairs = 0
    for j, size in enumerate(sizes):
        singles, pairs = singles + size, pairs + sum(shared[i, j][1] for i in range(j))
        k = 1 + 2 * max(0, pairs) // max(1, singles)
        least = max(least, -(2 * (pairs - k * singles) // (k * (k + 1))))
    most, newest, overlaps = sum(sizes), 0, dict.fromkeys(range(1, len(sizes)), 0)
    while overlaps:
        for i, overlap in overlaps.items():
            overlaps[i] = max(overlap, shared[min(i, newest), max(i, newest)][0])
        newest = max(overlaps, key=overlaps.__getitem__)
        most -= overlaps.pop(newest)
    return least, most


def _intersected(parts: Sequence[Bounds], rows: int) -> Bounds:
    """Return bounds on the rows that lie in all of some sets (Fréchet's inequalities)."""
    low, least = rows - sum(rows - part.low for part in parts), min(parts, key=lambda part: part.high)
    proof = tuple(dict.fromkeys(count for part in parts for count in part.low_counts)) if low > 0 else ()
    caveat = next((part.caveat for part in parts if part.caveat), "")
    return Bounds(max(0, low), least.high, caveat=caveat, low_counts=proof, high_counts=least.high_counts)


def _narrowed(found: Bounds, other: Bounds) -> Bounds:
    """Return the better of two lower bounds and of two upper ones, each with its proof."""
    if other.low > found.low:
        found = replace(found, low=other.low, low_counts=other.low_counts)
    if other.high < found.high:
        found = replace(found, high=other.high, high_counts=other.high_counts)
    return replace(found, caveat=other.caveat) if other.caveat else found
