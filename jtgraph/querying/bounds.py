"""A catalogue's bounds: the cheapest exact method for each family, intersected over families and segments."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from jtgraph.model.snapshot import Cut, Segment
from jtgraph.model.table import Bools, Floats, Itemset
from jtgraph.model.tree import JunctionTree
from jtgraph.querying import linear_program
from jtgraph.querying.answer import Exact, Explanation, Finding, NamedBounds, Step
from jtgraph.querying.compact_program import Fold, add_folded, fold
from jtgraph.querying.conjunctions import MatchingCells, fewest_rows, most_rows
from jtgraph.querying.formulas import (
    Formula,
    Junction,
    Literal,
    all_of,
    as_conjunction,
    is_plain,
    items_of,
    negated,
    truth_table,
)
from jtgraph.querying.linear_program import Builder, Program, maximise, unsolved
from jtgraph.querying.query_tree import Pruned, add_query_tree, count_variables, prune

# Below this, looking for a smaller program takes longer than solving.
_SMALL = 300
# The paper's program for a long query has a size of thousands of digits, which no reader of JSON takes.
_COUNTLESS = 2**53

Parts = Sequence[Sequence[Pruned]]
"""For each part of the rows, the families that share one distribution there."""

_MAX_STEPS = 50
_MAX_DENOMINATOR = 1 << 40

_NO_LINKS = JunctionTree()


@dataclass(frozen=True)
class ProgramPlan:
    method: str
    variables: int
    program: Program | None = None
    caveat: str = ""
    """Why there is no program."""


def plan_program(parts: Parts, formulas: Sequence[Formula]) -> ProgramPlan:
    """One program over all parts. Each gets the paper's, or its folded form where that is smaller."""
    folds: list[Fold | None] = []
    variables = 0
    for families in parts:
        if not linear_program.seconds_left():
            return ProgramPlan("out of time", 0, caveat=linear_program.unsolved())
        size, folded = count_variables(families), None
        if len(families) == 1 and size > _SMALL:
            folded = fold(families[0], formulas, min(size - 1, linear_program.MAX_VARIABLES - variables))
        folds.append(folded)
        variables += folded.variables if folded else size
        if variables > linear_program.MAX_VARIABLES:
            return ProgramPlan("too large", min(variables, _COUNTLESS), caveat=linear_program.too_large())
    builder = Builder(len(formulas))
    for families, folded in zip(parts, folds, strict=True):
        if folded:
            add_folded(builder, folded)
        else:
            add_query_tree(builder, families, formulas)
    program = builder.program()
    return ProgramPlan("folded program" if any(folds) else "paper's program", len(program.caps), program)


def bound_count(pruned: Pruned, formula: Formula, known: Finding | None = None) -> Finding:
    """The tightest bounds that the family allows. No work goes into a bound that cannot improve on `known`."""
    known = known or Finding(0, pruned.rows)
    if len(pruned.components) <= 1 and (table := pruned.holder(pruned.items)):
        count = int(table.counts[truth_table(formula, table.items)].sum())
        return Finding(count, count, "one table", 0, (table.items,), (table.items,))
    if (wanted := as_conjunction(formula)) is not None:
        return _conjunction(pruned, wanted, known)
    if (unwanted := as_conjunction(negated(formula))) is not None:
        return _complement(_conjunction(pruned, unwanted, _complement(known, pruned.rows)), pruned.rows)
    found = bound_by_program([pruned], formula)
    if not found.caveat:
        return found
    rough = _by_parts(pruned, formula)
    return replace(found, low=max(found.low, rough.low), high=min(found.high, rough.high))


def bound_by_program(families: Sequence[Pruned], formula: Formula) -> Finding:
    """The least and the most of any formula, where all the families share one distribution over its items."""
    rows, plan = families[0].rows, plan_program([families], [formula])
    if plan.program is None:
        return Finding(0, rows, plan.method, plan.variables, caveat=plan.caveat)
    gains = plan.program.marks[0].astype(np.int64)
    least, most = maximise(plan.program, -gains), maximise(plan.program, gains)
    caveat = unsolved() if least.point is None or most.point is None else ""
    cliques = tuple(dict.fromkeys(clique for family in families for clique in family.cliques))
    low, high = max(0, math.ceil(-least.bound)), min(rows, math.floor(most.bound))
    return Finding(low, high, plan.method, plan.variables, cliques, cliques, caveat)


def _conjunction(pruned: Pruned, wanted: Mapping[str, bool], known: Finding) -> Finding:
    """Components combine as in the paper: the least of their highs, and what their lows must share."""
    rows = pruned.rows
    parts = [(MatchingCells.of(component, wanted), component) for component in pruned.components]
    totals = [part.totals for part, _ in parts]
    high, sure = int(known.high), True
    high_cliques: tuple[Itemset, ...] = ()
    for agree, (part, component) in sorted(zip(totals, parts, strict=True), key=lambda pair: min(pair[0])):
        most, tight = most_rows(part, high) if len(agree) > 1 else (agree[0], True)
        sure &= tight
        if most < high:
            cliques = [clique.items for clique in component.cliques]
            high, high_cliques = most, (cliques[agree.index(most)],) if most in agree else tuple(cliques)
    spare = rows * (len(parts) - 1)
    low = 0
    if min(high, sum(map(min, totals)) - spare) > known.low:
        lows, tights = zip(*(fewest_rows(part, rows) for part, _ in parts), strict=True)
        low, sure = max(0, sum(lows) - spare), sure and all(tights)
    variables = sum(len(cells) for part, _ in parts if len(part.cliques) > 1 for cells in part.cliques)
    method = "packing and flow" if any(len(agree) > 1 for agree in totals) else "separate tables"
    caveat = "" if sure else unsolved()
    return Finding(low, high, method, variables, pruned.cliques if low else (), high_cliques, caveat)


def _complement(found: Finding, rows: int) -> Finding:
    low, high = rows - found.high, rows - found.low
    return replace(found, low=low, high=high, low_cliques=found.high_cliques, high_cliques=found.low_cliques)


def _by_parts(pruned: Pruned, formula: Formula) -> Finding:
    """Valid for any formula, and wide: Fréchet's inequalities over its conjunctions."""
    if isinstance(formula, Literal) or as_conjunction(formula) is not None:
        return bound_count(pruned.only(items_of(formula)), formula)
    if not formula.every:
        return _complement(_by_parts(pruned, negated(formula)), pruned.rows)
    plain = all_of(part for part in formula.parts if isinstance(part, Literal))
    found = [_by_parts(pruned, part) for part in (plain, *(p for p in formula.parts if isinstance(p, Junction)))]
    low = sum(part.low for part in found) - pruned.rows * (len(found) - 1)
    return Finding(max(0, low), min(part.high for part in found))


def divided(both: Finding, condition: Finding) -> Finding:
    """What bounds on the two counts say about their ratio. Nothing is lost where the condition's count is exact."""
    if condition.high < 1:
        return Finding(1, 0, both.method)
    low, high = Fraction(both.low, condition.high), min(Fraction(1), Fraction(both.high, max(1, condition.low)))
    return Finding(low, high, both.method, both.variables, both.low_cliques, both.high_cliques, both.caveat)


def bound_ratio(parts: Parts, asked: Formula, given: Formula, known: Finding | None = None) -> Finding:
    """By one program over all parts. The bounds cross if the condition is impossible."""
    known = known or Finding(0, 1)
    plan = plan_program(parts, [all_of([asked, given]), given])
    if plan.program is None:
        return Finding(0, 1, plan.method, plan.variables, caveat=plan.caveat)
    hits, condition = plan.program.marks
    misses = condition & ~hits
    high, high_sure = _largest_share(plan.program, hits, misses, known.high)
    rest, low_sure = _largest_share(plan.program, misses, hits, 1 - known.low)
    cliques = tuple(dict.fromkeys(clique for families in parts for family in families for clique in family.cliques))
    caveat = "" if low_sure and high_sure else unsolved()
    return Finding(1 - rest, high, plan.method, plan.variables, cliques, cliques, caveat)


def _largest_share(program: Program, hits: Bools, misses: Bools, bound: Exact) -> tuple[Exact, bool]:
    """The most of hits / (hits + misses), or `bound` if that is less, and whether it is sure to be the tightest.

    Dinkelbach's method has the optimum of the Charnes-Cooper program, but keeps the counts out of the matrix, where
    1 beside 3,000,000,000 would defeat the solver. The first trial lies just under `bound`, which often stands.
    """
    trial = (Fraction(bound) * Fraction(999, 1000)).limit_denominator(_MAX_DENOMINATOR)
    for step in range(_MAX_STEPS):
        p, q = trial.as_integer_ratio()
        optimum = maximise(program, hits * np.int64(q - p) - misses * np.int64(p))
        # In the real rows q·hits - p·(hits + misses) is a whole number, and hits + misses is at least 1.
        bound = min(bound, trial + Fraction(max(0, math.floor(optimum.bound)), q))
        if optimum.point is None:
            break
        reached = _share(optimum.point, hits, misses)
        if reached >= bound or (step and reached <= trial):
            return bound, bound - max(reached, trial) < 1e-6
        trial = reached
    return bound, False


def _share(point: Floats, hits: Bools, misses: Bools) -> Fraction:
    good, bad = (Fraction(max(0.0, point[marked].sum())).limit_denominator(1000) for marked in (hits, misses))
    return (good / (good + bad)).limit_denominator(_MAX_DENOMINATOR) if good else Fraction(0)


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
    def bounds(self) -> Finding:
        return Finding(self.low, self.high)

    @property
    def known(self) -> Finding | None:
        return None if self.explain or self.low >= self.high else self.bounds

    def named(self, name: str) -> NamedBounds:
        return NamedBounds(name, int(self.low), int(self.high), Explanation(tuple(self.steps)))

    def meet(self, found: Finding, kind: Any, **about: Any) -> None:
        self.low, self.high = max(self.low, found.low), min(self.high, found.high)
        if found.caveat:
            self.caveats[found.caveat] = None
        if self.explain:
            ends = [float(end) if self.shares else int(end) for end in (found.low, found.high, self.low, self.high)]
            work = found.method, found.variables, found.low_cliques, found.high_cliques
            self.steps.append(Step(kind, ends[0], ends[1], ends[2], ends[3], *work, **about))

    def meet_family(self, found: Finding, rank: int, tree: JunctionTree, pruned: Pruned) -> None:
        subtree = tuple(clique.items for clique in tree.cliques)
        self.meet(found, "family" if rank else "items", family=rank or None, subtree=subtree, pruned=pruned.cliques)


def narrow_count(cut: Cut, formula: Formula, *, joint: bool = False, explain: bool = False) -> Narrowing:
    """Bounds on the rows where the formula holds. They cross only if the catalogue contradicts itself."""
    # Counts of our own cannot contradict one another, but another miner's list can.
    items, result = items_of(formula), Narrowing(0, cut.rows, explain, may_cross=not cut.items_complete)
    for rank, tree, pruned in _families(cut, items, result, items_first=is_plain(formula)):
        result.meet_family(bound_count(pruned, formula, result.known), rank, tree, pruned)
    if joint and not result.settled and len(families := _linking(cut, items)) > 1:
        result.meet(bound_by_program(families, formula), "joint")
    for split, segments in _splits(cut).items():
        if result.settled:
            break
        parts = {s.name: narrow_count(s.part, formula, joint=joint, explain=explain) for s in segments}
        low, high = sum(part.low for part in parts.values()), sum(part.high for part in parts.values())
        if any(part.low > part.high for part in parts.values()):
            low, high = 1, 0
        each = (part.named(name) for name, part in parts.items())
        result.meet(Finding(low, high, "sum"), "segments", split=split, segments=tuple(each))
        result.caveats |= {caveat: None for part in parts.values() for caveat in part.caveats}
    return result


def narrow_ratio(
    cut: Cut, asked: Formula, given: Formula, condition: Narrowing, *, joint: bool = False, explain: bool = False
) -> Narrowing:
    """Bounds on a conditional, where `condition` bounds the count of `given`. They cross if no row can meet it."""
    items, result = items_of(asked, given), Narrowing(0, 1, explain, shares=True, may_cross=not condition.low)
    both = narrow_count(cut, all_of([asked, given]), explain=explain)
    result.caveats |= both.caveats | condition.caveats
    by_counts = replace(divided(both.bounds, condition.bounds), method="division")
    if not explain:
        result.meet(by_counts, "counts")
    for rank, tree, pruned in _families(cut, items, result, items_first=False):
        if not pruned.holder(items_of(given)):
            result.meet_family(bound_ratio([[pruned]], asked, given, result.known), rank, tree, pruned)
        elif explain:
            # Here the condition's count is exact, so the division has done this family's work.
            top, bottom = (bound_count(pruned.only(items_of(part)), part) for part in (all_of([asked, given]), given))
            result.meet_family(divided(top, bottom), rank, tree, pruned)
    if joint and not result.settled and len(families := _linking(cut, items)) > 1:
        result.meet(bound_ratio([families], asked, given, result.known), "joint")
    for split, segments in _splits(cut).items():
        _narrow_by_split(result, [segment.part for segment in segments], split, asked, given, joint)
    result.meet(by_counts, "counts", counts=(both.named("both"), condition.named("condition")))
    return result


def _narrow_by_split(
    result: Narrowing, parts: Sequence[Cut], split: int, asked: Formula, given: Formula, joint: bool
) -> None:
    """Conditionals do not add up, so each rank gets one program, over that family of every segment."""
    items = items_of(asked, given)
    for rank in range(1, max(1, *(len(part.trees) for part in parts)) + 1):
        if result.settled:
            return
        trees = [part.trees[(rank - 1) % len(part.trees)] if part.trees else _NO_LINKS for part in parts]
        pruned = [_pruned(part, tree, items) for part, tree in zip(parts, trees, strict=True)]
        if result.explain or not all(family.holder(items_of(given)) for family in pruned):
            found = bound_ratio([[family] for family in pruned], asked, given, result.known)
            result.meet(found, "segments", family=rank, split=split)
    if joint and not result.settled:
        shared = [_linking(part, items) or [_pruned(part, _NO_LINKS, items)] for part in parts]
        result.meet(bound_ratio(shared, asked, given, result.known), "joint", split=split)


def _families(
    cut: Cut, items: Sequence[str], result: Narrowing, *, items_first: bool
) -> Iterator[tuple[int, JunctionTree, Pruned]]:
    """The families worth asking, until the bounds meet. Rank 0 is the single items, which any family implies."""
    ranked = list(enumerate(cut.trees, 1))
    if not result.explain:
        # A family with all the items in one clique has the answer, so it goes first.
        wanted = set(items)
        ranked.sort(key=lambda pair: not any(wanted.issubset(clique.items) for clique in pair[1].cliques))
    implied = items_first or result.explain
    if implied:
        yield 0, _NO_LINKS, _pruned(cut, _NO_LINKS, items)
    for rank, tree in ranked:
        if result.settled:
            return
        pruned = _pruned(cut, tree, items)
        if result.explain or not pruned.links_nothing:
            implied = True
            yield rank, tree, pruned
    if not implied and not result.settled:
        yield 0, _NO_LINKS, _pruned(cut, _NO_LINKS, items)


def _pruned(cut: Cut, tree: JunctionTree, items: Sequence[str]) -> Pruned:
    return prune(tree, {item: cut.items[item] for item in items}, cut.rows)


def _linking(cut: Cut, items: Sequence[str]) -> list[Pruned]:
    return [pruned for tree in cut.trees if not (pruned := _pruned(cut, tree, items)).links_nothing]


def _splits(cut: Cut) -> dict[int, list[Segment[Cut]]]:
    splits = defaultdict(list)
    for segment in cut.segments:
        if segment.part.rows:
            splits[segment.split].append(segment)
    return splits
