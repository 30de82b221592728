"""One family's bounds on a count or a share, by the cheapest method that is exact."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jtgraph.model.snapshot import Cut
from jtgraph.model.table import Bools, Floats, Itemset
from jtgraph.model.tree import JunctionTree
from jtgraph.querying import linear_program
from jtgraph.querying.answer import Bounds, Exact
from jtgraph.querying.compact_program import CompactPlan, add_compact, compact
from jtgraph.querying.conjunctions import MatchingCells, fewest_rows, most_rows, spoilt_greedily
from jtgraph.querying.couplings import Coupler
from jtgraph.querying.deadline import overdue, seconds_left
from jtgraph.querying.formulas import Formula, Junction, Literal, all_of, is_disjunction, items_of, negated, parts_of
from jtgraph.querying.known_counts import rough_bounds
from jtgraph.querying.linear_program import Optimum, Program, ProgramBuilder, maximise, unsolved
from jtgraph.querying.query_tree import Pruned, add_query_tree, count_variables
from jtgraph.querying.state_space import Allowed, allowed_states, truth_table

# Below this, looking for a smaller program takes longer than solving.
_SMALL = 300
# The paper's program for a long query has a size of thousands of digits, which no reader of JSON takes.
_COUNTLESS = 2**53

Parts = Sequence[Sequence[Pruned]]
"""For each part of the rows, the families that share one distribution there."""

_MAX_STEPS = 50
_MAX_DENOMINATOR = 1 << 40


@dataclass(frozen=True)
class ProgramPlan:
    method: str
    variables: int
    program: Program | None = None
    caveat: str = ""
    """Why there is no program."""


def plan_program(parts: Parts, formulas: Sequence[Formula]) -> ProgramPlan:
    """Return one program over all parts. Each gets the paper's, or its compact form where that is smaller."""
    plans: list[CompactPlan | None] = []
    variables = 0
    for families in parts:
        if not seconds_left():
            return ProgramPlan("out of time", 0, caveat=unsolved())
        size, plan = count_variables(families), None
        if len(families) == 1 and size > _SMALL:
            plan = compact(families[0], formulas, min(size - 1, linear_program.MAX_VARIABLES - variables))
        plans.append(plan)
        variables += plan.variables if plan else size
        if overdue():
            return ProgramPlan("out of time", 0, caveat=unsolved())
        if variables > linear_program.MAX_VARIABLES:
            return ProgramPlan("too large", min(variables, _COUNTLESS), caveat=linear_program.too_large())
    builder = ProgramBuilder(len(formulas))
    for families, plan in zip(parts, plans, strict=True):
        if plan:
            add_compact(builder, plan)
        else:
            add_query_tree(builder, families, formulas)
    program = builder.program()
    return ProgramPlan("folded program" if any(plans) else "paper's program", len(program.caps), program)


def bound_count(pruned: Pruned, formula: Formula, known: Bounds | None = None) -> Bounds:
    """Return the tightest bounds that the family allows. No work goes into a bound that cannot improve on `known`."""
    rows, domain = pruned.rows, pruned.domain
    if len(pruned.components) <= 1 and (table := pruned.holder(items_of(formula))):
        count = int(table.counts[truth_table(formula, table.items, domain)].sum())
        return Bounds(count, count, "one table", 0, (table.items,), (table.items,))
    so_far = known or Bounds(0, rows)
    if (wanted := allowed_states(formula, domain)) is not None:
        return _conjunction(pruned, wanted, so_far)
    if (unwanted := allowed_states(negated(formula), domain)) is not None:
        return _conjunction(pruned, unwanted, so_far.complement(rows)).complement(rows)
    coupler = Coupler.of([pruned], [formula]) if known else None
    lower, upper = coupler.may_narrow_count(formula, so_far) if coupler else (True, True)
    if not (lower or upper):
        return Bounds(0, rows)
    found = bound_by_program([pruned], formula, lower=lower, upper=upper)
    if not found.caveat:
        return found
    rough = _by_parts(pruned, formula, so_far)
    return replace(found, low=max(found.low, rough.low), high=min(found.high, rough.high))


def bound_by_program(families: Sequence[Pruned], formula: Formula, *, lower: bool = True, upper: bool = True) -> Bounds:
    """Return the least and the most of any formula, where all the families share one distribution over its items."""
    rows, plan = families[0].rows, plan_program([families], [formula])
    if plan.program is None:
        return Bounds(0, rows, plan.method, plan.variables, caveat=plan.caveat)
    gains = plan.program.marks[0].astype(np.int64)
    least = maximise(plan.program, -gains) if lower else None
    most = maximise(plan.program, gains) if upper else None
    caveat = unsolved() if any(end and end.point is None for end in (least, most)) else ""
    cliques = tuple(dict.fromkeys(clique for family in families for clique in family.cliques))
    low, high = max(0, math.ceil(-least.bound)) if least else 0, min(rows, math.floor(most.bound)) if most else rows
    return Bounds(low, high, plan.method, plan.variables, cliques, cliques, caveat)


def _conjunction(pruned: Pruned, wanted: Allowed, known: Bounds) -> Bounds:
    """Combine the components as in the paper: the least of their highs, and what their lows must share."""
    parts = [MatchingCells.of(component, wanted) for component in pruned.components]
    high, high_cliques, high_sure = _least_high(parts, pruned.components, int(known.high))
    low, low_sure = _shared_low(parts, pruned.rows, known.low, high)
    joined = [part for part in parts if len(part.cliques) > 1]
    variables = sum(len(cells) for part in joined for cells in part.cliques)
    method = "packing and flow" if joined else "separate tables"
    caveat = "" if low_sure and high_sure else unsolved()
    return Bounds(low, high, method, variables, pruned.cliques if low else (), high_cliques, caveat)


def _least_high(
    parts: Sequence[MatchingCells], components: Sequence[JunctionTree], high: int
) -> tuple[int, tuple[Itemset, ...], bool]:
    """Return the least of `high` and the components' highs, the cliques that give it, and whether it is tightest."""
    sure, deciding = True, tuple[Itemset, ...]()
    for part, component in sorted(zip(parts, components, strict=True), key=lambda pair: min(pair[0].totals)):
        agree = part.totals
        most, tight = most_rows(part, high) if len(agree) > 1 else (agree[0], True)
        sure &= tight
        if most < high:
            cliques = [clique.items for clique in component.cliques]
            high, deciding = most, (cliques[agree.index(most)],) if most in agree else tuple(cliques)
    return high, deciding, sure


def _shared_low(parts: Sequence[MatchingCells], rows: int, known_low: Exact, high: int) -> tuple[int, bool]:
    """Return the rows that the components' lows must share, or 0 if that cannot improve, and whether it is tightest."""
    spare = rows * (len(parts) - 1)
    hopeful = min(high, sum(min(part.totals) for part in parts) - spare) > known_low
    if not hopeful or rows - sum(map(spoilt_greedily, parts)) <= known_low:
        return 0, True
    lows, tights = zip(*(fewest_rows(part, rows) for part in parts), strict=True)
    return max(0, sum(lows) - spare), all(tights)


def _by_parts(pruned: Pruned, formula: Formula, known: Bounds) -> Bounds:
    """Return bounds that are valid for any formula, and wide: Fréchet's inequalities over its conjunctions."""
    rows, items = pruned.rows, Cut(pruned.rows, pruned.counts, (), domain=pruned.domain)
    if overdue():
        return Bounds(*rough_bounds(items, formula))
    if allowed_states(formula, pruned.domain) is not None:
        return bound_count(pruned.only(items_of(formula)), formula)
    if is_disjunction(formula):
        return _by_parts(pruned, negated(formula), known.complement(rows)).complement(rows)
    plain = all_of(part for part in parts_of(formula) if isinstance(part, Literal))
    low: Exact = rows
    high = known.high
    for part in (plain, *(part for part in parts_of(formula) if isinstance(part, Junction))):
        found = Bounds(*rough_bounds(items, part))
        if low > known.low or found.low < high:
            found = _by_parts(pruned, part, Bounds(0, rows))
        low, high = low - (rows - found.low), min(high, found.high)
    return Bounds(max(0, low), high)


def divided(both: Bounds, condition: Bounds) -> Bounds:
    """Return what bounds on two counts say about their ratio. Nothing is lost where the condition's count is exact."""
    if condition.high < 1:
        return Bounds(1, 0, both.method)
    low, high = Fraction(both.low, condition.high), min(Fraction(1), Fraction(both.high, max(1, condition.low)))
    return Bounds(low, high, both.method, both.variables, both.low_cliques, both.high_cliques, both.caveat)


def bound_ratio(parts: Parts, asked: Formula, given: Formula, known: Bounds | None = None) -> Bounds:
    """Return bounds on a conditional, by one program over all parts. They cross if the condition is impossible."""
    both, lower, upper = all_of([asked, given]), True, True
    if known and all(len(families) == 1 for families in parts):
        if coupler := Coupler.of([families[0] for families in parts], [asked, given]):
            lower, upper = coupler.may_narrow_share(asked, given, known)
        if not (lower or upper):
            return Bounds(0, 1)
    plan = plan_program(parts, [both, given])
    if plan.program is None:
        return Bounds(0, 1, plan.method, plan.variables, caveat=plan.caveat)
    found, _, _ = bound_share(
        plan.program, plan.program.marks[0], plan.program.marks[1], known, lower=lower, upper=upper
    )
    cliques = tuple(dict.fromkeys(clique for families in parts for family in families for clique in family.cliques))
    return Bounds(found.low, found.high, plan.method, plan.variables, cliques, cliques, found.caveat)


def bound_share(
    program: Program, hits: Bools, condition: Bools, known: Bounds | None, *, lower: bool = True, upper: bool = True
) -> tuple[Bounds, Optimum | None, Optimum | None]:
    """Return bounds on the sum of some variables over that of more, and the optima that prove each."""
    # Bounds that meet are worked out afresh, since they may cross.
    start = known if known and known.low < known.high else Bounds(0, 1)
    misses = condition & ~hits
    high, high_sure, most = _largest_share(program, hits, misses, start.high) if upper else (1, True, None)
    rest, low_sure, least = _largest_share(program, misses, hits, 1 - start.low) if lower else (1, True, None)
    return Bounds(1 - rest, high, caveat="" if low_sure and high_sure else unsolved()), least, most


def _largest_share(program: Program, hits: Bools, misses: Bools, bound: Exact) -> tuple[Exact, bool, Optimum]:
    """Return the most of hits / (hits + misses), or `bound` if that is less, whether it is the tightest, and its proof.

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
            return bound, bound - max(reached, trial) < 1e-6, optimum
        trial = reached
    return bound, False, optimum


def _share(point: Floats, hits: Bools, misses: Bools) -> Fraction:
    good, bad = (Fraction(max(0.0, point[marked].sum())).limit_denominator(1000) for marked in (hits, misses))
    return (good / (good + bad)).limit_denominator(_MAX_DENOMINATOR) if good else Fraction(0)
