"""Bounds on a conditional: the share of the rows that meet a condition, given that some do."""

import math
from fractions import Fraction

import numpy as np

from jtgraph.model.table import Bools, Floats
from jtgraph.querying.findings import Exact, Finding
from jtgraph.querying.formulas import Formula, all_of
from jtgraph.querying.limits import unsolved
from jtgraph.querying.planning import Parts, plan_program
from jtgraph.querying.programs import Program, maximise

_MAX_STEPS = 50
_MAX_DENOMINATOR = 1 << 40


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
