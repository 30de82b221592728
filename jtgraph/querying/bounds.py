"""A catalogue's bounds: those of its known counts, its families and its segments, intersected."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from jtgraph.querying.answer import Bounds, Exact, Explanation, NamedBounds, Step
from jtgraph.querying.count_bounds import bound_by_known_counts
from jtgraph.querying.deadline import overdue
from jtgraph.querying.family_bounds import bound_by_program, bound_count, bound_ratio, divided
from jtgraph.querying.formulas import Formula, all_of, items_of
from jtgraph.querying.known_counts import rough_bounds
from jtgraph.querying.linear_program import unsolved
from jtgraph.querying.query_tree import Pruned
from jtgraph.querying.scope import Scope
from jtgraph.querying.state_space import is_plain


@dataclass
class Narrowing:
    """An intersection under way. Unless it is to be explained, it skips all work that cannot narrow it."""

    low: Exact
    high: Exact
    explain: bool
    shares: bool = False
    may_cross: bool = False
    """Whether to go on when the bounds meet: a later family may show an impossible condition, or a contradiction."""
    caveats: dict[str, None] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)

    @property
    def settled(self) -> bool:
        return not self.explain and (self.low > self.high if self.may_cross else self.low >= self.high)

    @property
    def bounds(self) -> Bounds:
        return Bounds(self.low, self.high)

    @property
    def known(self) -> Bounds | None:
        """The bounds that further work need only improve on."""
        return None if self.explain or (self.low >= self.high and not self.shares) else self.bounds

    def goes_on(self) -> bool:
        """Return whether more work may narrow the bounds and has the time. A caveat says when it has not."""
        if self.settled:
            return False
        if late := overdue():
            self.caveats[unsolved()] = None
        return not late

    def named(self, name: str) -> NamedBounds:
        return NamedBounds(name, int(self.low), int(self.high), Explanation(tuple(self.steps)))

    def meet(self, found: Bounds, kind: Any, **about: Any) -> None:
        self.low, self.high = max(self.low, found.low), min(self.high, found.high)
        if found.caveat:
            self.caveats[found.caveat] = None
        if self.explain:
            ends = [float(end) if self.shares else int(end) for end in (found.low, found.high, self.low, self.high)]
            work = found.method, found.variables, found.low_cliques, found.high_cliques
            about |= {"low_counts": found.low_counts, "high_counts": found.high_counts}
            self.steps.append(Step(kind, ends[0], ends[1], ends[2], ends[3], *work, **about))

    def meet_family(self, found: Bounds, scope: Scope, rank: int, pruned: Pruned) -> None:
        if not self.explain:
            self.meet(found, "family")
            return
        subtree = tuple(clique.items for clique in scope.tree(rank).cliques)
        self.meet(found, "family" if rank else "items", family=rank or None, subtree=subtree, pruned=pruned.cliques)


def narrow_count(scope: Scope, formula: Formula, *, joint: bool = False, explain: bool = False) -> Narrowing:
    """Return bounds on the rows where the formula holds. They cross only if the catalogue contradicts itself."""
    cut = scope.cut
    # Counts of our own cannot contradict one another, but another miner's list can.
    result = Narrowing(0, cut.rows, explain, may_cross=not cut.items_complete)
    # The known counts are the quickest and mostly the tightest, but an explanation shows what they add to the trees.
    if scope.uses_counts and not explain:
        result.meet(Bounds(*rough_bounds(cut, formula)), "known")
        if result.settled:
            return result
        result.meet(bound_by_known_counts(scope, formula), "known")
    items = items_of(formula)
    for rank, pruned in _families(scope, items, result, items_first=is_plain(formula, cut.domain)):
        result.meet_family(bound_count(pruned, formula, result.known), scope, rank, pruned)
    if scope.uses_counts and explain:
        result.meet(bound_by_known_counts(scope, formula, explain=True), "known")
    if joint and result.goes_on() and len(families := scope.linking(items)) > 1:
        result.meet(bound_by_program(families, formula), "joint")
    if not result.settled:
        for split, segments in scope.splits.items():
            _narrow_by_sum(result, segments, split, formula, joint)
    return result


def _narrow_by_sum(result: Narrowing, segments: Mapping[str, Scope], split: int, formula: Formula, joint: bool) -> None:
    """Narrow by the sum of the bounds in one split's segments."""
    parts = {}
    for name, segment in segments.items():
        if not result.goes_on():
            return
        parts[name] = narrow_count(segment, formula, joint=joint, explain=result.explain)
    low, high = sum(part.low for part in parts.values()), sum(part.high for part in parts.values())
    if any(part.low > part.high for part in parts.values()):
        low, high = 1, 0
    each = (part.named(name) for name, part in parts.items())
    result.meet(Bounds(low, high, "sum"), "segments", split=split, segments=tuple(each))
    result.caveats |= {caveat: None for part in parts.values() for caveat in part.caveats}


def narrow_ratio(
    scope: Scope, asked: Formula, given: Formula, both: Narrowing, condition: Narrowing, *, joint: bool = False
) -> Narrowing:
    """Return bounds on a conditional, from those on the rows that meet both formulas and that meet `given`.

    They cross if no row can meet the condition.
    """
    explain, items = condition.explain, items_of(asked, given)
    result = Narrowing(0, 1, explain, shares=True, may_cross=not condition.low)
    result.caveats |= both.caveats | condition.caveats
    by_counts = replace(divided(both.bounds, condition.bounds), method="division")
    if not explain:
        result.meet(by_counts, "counts")
        _narrow_by_table(result, scope, asked, given, condition)
    for rank, pruned in _families(scope, items, result, items_first=False):
        if not pruned.holder(items_of(given)):
            result.meet_family(bound_ratio([[pruned]], asked, given, result.known), scope, rank, pruned)
        elif explain:
            # Here the condition's count is exact, so the division has done this family's work.
            top, bottom = (bound_count(pruned.only(items_of(part)), part) for part in (all_of([asked, given]), given))
            result.meet_family(divided(top, bottom), scope, rank, pruned)
    if explain:
        _narrow_by_table(result, scope, asked, given, condition)
    if joint and result.goes_on() and len(families := scope.linking(items)) > 1:
        result.meet(bound_ratio([families], asked, given, result.known), "joint")
    if not result.settled:
        for split, segments in scope.splits.items():
            _narrow_by_split(result, list(segments.values()), split, asked, given, joint)
    result.meet(by_counts, "counts", counts=(both.named("both"), condition.named("condition")) if explain else ())
    return result


def _narrow_by_table(result: Narrowing, scope: Scope, asked: Formula, given: Formula, condition: Narrowing) -> None:
    """Narrow by the known counts, unless the condition's count is exact, so that the division has done it."""
    both = all_of([asked, given])
    if condition.low < condition.high and result.goes_on() and (table := scope.table([both, given])):
        result.meet(table.bound_share(both, given, result.known, explain=result.explain), "known")


def _narrow_by_split(
    result: Narrowing, parts: Sequence[Scope], split: int, asked: Formula, given: Formula, joint: bool
) -> None:
    """Narrow by one program for each rank, over that family of every segment, since conditionals do not add up."""
    items = items_of(asked, given)
    for rank in range(1, max(1, *(len(part.cut.trees) for part in parts)) + 1):
        pruned = []
        for part in parts:
            if not result.goes_on():
                return
            pruned.append(part.pruned((rank - 1) % len(part.cut.trees) + 1 if part.cut.trees else 0, items))
        if result.explain or not all(family.holder(items_of(given)) for family in pruned):
            found = bound_ratio([[family] for family in pruned], asked, given, result.known)
            result.meet(found, "segments", family=rank, split=split)
    if joint and result.goes_on():
        shared = [part.linking(items) or [part.pruned(0, items)] for part in parts]
        result.meet(bound_ratio(shared, asked, given, result.known), "joint", split=split)


def _families(
    scope: Scope, items: tuple[str, ...], result: Narrowing, *, items_first: bool
) -> Iterator[tuple[int, Pruned]]:
    """Yield the families worth asking, until the bounds meet. Rank 0 is the single items, which any family implies."""
    if result.settled:
        return
    ranks = list(range(1, len(scope.cut.trees) + 1))
    if not result.explain and not scope.uses_counts:
        # A family with all the items in one clique has the answer, so it goes first.
        wanted = set(scope.cut.domain.axes(items))
        ranks.sort(key=lambda rank: not any(wanted.issubset(clique.items) for clique in scope.tree(rank).cliques))
    implied = result.explain or items_first
    if implied:
        yield 0, scope.pruned(0, items)
    for rank in ranks:
        if not result.goes_on():
            break
        pruned = scope.pruned(rank, items)
        if result.explain or not pruned.links_nothing:
            implied = True
            yield rank, pruned
    if not implied and not result.settled:
        yield 0, scope.pruned(0, items)
