"""Linear programs in rows, with bounds that do not rest on the solver's tolerances, and limits on their cost.

For any multipliers y and any feasible x, gains·x = y·totals + (gains - Aᵀy)·x, and 0 <= x <= caps bounds the last term.
The solver only suggests y. The bound is then worked out in integers, so a poor y can only make it wider.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from jtgraph.model.errors import option
from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.querying.deadline import seconds_left

MAX_VARIABLES = 50_000
"""In one program for a formula or a conditional. A conjunction's grows only with the subtree, and has no limit."""

_WIDER = "so the bounds hold but may be wider than the catalogue allows."

# From about here the interior point method overtakes the simplex.
_MANY_VARIABLES = 5_000
# Below this, presolving costs more than it saves.
_FEW_VARIABLES = 1_000
_BITS = 64
_PRIMAL_SIMPLEX = 4


def too_large() -> str:
    """Return the note for a program that was left out for its size."""
    return f"a program would pass the limit of {MAX_VARIABLES:,} variables, {_WIDER} Ask about fewer items or families."


def unsolved() -> str:
    """Return the note for work that was not finished."""
    if seconds_left():
        return f"the solver did not finish a program, {_WIDER}"
    return f"the time for solving ran out, {_WIDER} Raise {option('time_limit')}, or use fewer {option('families')}."


@dataclass(frozen=True)
class Program:
    """Equations with coefficients of ±1 and whole totals, over variables that each count some of the rows."""

    equations: Ints
    variables: Ints
    signs: Ints
    totals: Ints
    caps: Ints
    marks: Bools
    """For each formula, the variables that add up to the rows where it holds."""

    @cached_property
    def solver(self) -> "Solver":
        """The solver that is tried first."""
        size = len(self.caps)
        return Solver(self, "simplex" if size < _MANY_VARIABLES else "ipm", presolve=size >= _FEW_VARIABLES)


class ProgramBuilder:
    """Collects a program, a block of variables or equations at a time."""

    def __init__(self, formulas: int) -> None:
        self._caps: list[Ints] = []
        self._totals: list[Ints] = []
        self._terms: list[tuple[Ints, Ints, Ints]] = []
        self._marked: list[list[Ints]] = [[] for _ in range(formulas)]
        self._width = self._height = 0

    def variables(self, caps: ArrayLike) -> Ints:
        self._caps.append(np.asarray(caps, dtype=np.int64))
        self._width += len(self._caps[-1])
        return np.arange(self._width - len(self._caps[-1]), self._width)

    def equations(self, totals: ArrayLike) -> Ints:
        self._totals.append(np.asarray(totals, dtype=np.int64))
        self._height += len(self._totals[-1])
        return np.arange(self._height - len(self._totals[-1]), self._height)

    def add(self, equations: Ints, variables: Ints, sign: int = 1) -> None:
        self._terms.append((equations, variables, np.full(len(variables), sign)))

    def balance(self, left: Ints, left_keys: Ints, right: Ints, right_keys: Ints) -> None:
        """Add an equation for each key, that its variables on both sides have equal sums."""
        keys, groups = np.unique(np.concatenate((left_keys, right_keys)), return_inverse=True)
        equations = self.equations(np.zeros(len(keys)))[groups]
        self.add(equations[: len(left)], left)
        self.add(equations[len(left) :], right, -1)

    def mark(self, formula: int, variables: Ints) -> None:
        self._marked[formula].append(variables)

    def program(self) -> Program:
        equations, variables, signs = (np.concatenate(column) for column in zip(*self._terms, strict=True))
        marks = np.zeros((len(self._marked), self._width), dtype=bool)
        for row, marked in zip(marks, self._marked, strict=True):
            row[np.concatenate(marked)] = True
        return Program(equations, variables, signs, np.concatenate(self._totals), np.concatenate(self._caps), marks)


@dataclass(frozen=True)
class Optimum:
    bound: Fraction
    """Proven: no feasible point gains more. Below the least conceivable gain when no point is feasible."""
    point: Floats | None
    """A point that about reaches the bound; None if the solver found none, so that the bound may be loose."""
    multipliers: Floats | None = None
    """Of the equations. Those that are not 0 prove the bound."""


def maximise(program: Program, gains: Ints) -> Optimum:
    """Return a proven bound on the largest sum of the variables times their whole `gains`."""
    best = Optimum(Fraction(_dot(np.maximum(gains, 0), program.caps)), None)
    # The solver takes a cost below its tolerance for 0.
    unit = int(np.abs(gains[gains != 0]).min()) if gains.any() else 1
    for found in _attempts(program, gains / unit):
        if found.infeasible and _refuted(program):
            return Optimum(Fraction(-1 - _dot(np.abs(gains), program.caps)), np.zeros(len(gains)))
        if found.point is not None:
            if (bound := _proven(program, gains, found.multipliers * unit)) <= best.bound:
                best = Optimum(bound, None, found.multipliers)
            if float(best.bound) / unit - found.point @ gains / unit < 0.01:
                return replace(best, point=found.point)
    return best


def most_marked(program: Program) -> tuple[int, bool]:
    """Return a proven bound on the rows of the first formula, and whether it is sure to be the tightest."""
    optimum = maximise(program, program.marks[0].astype(np.int64))
    return math.floor(optimum.bound), optimum.point is not None


class Solution(NamedTuple):
    """What the solver claims. None of it is trusted."""

    point: Floats | None
    multipliers: Floats
    infeasible: bool = False


class Solver:
    """HiGHS with one program, in units of `scale` rows. Later objectives start from the last basis."""

    def __init__(self, program: Program, method: str, *, presolve: bool, scale: float = 1.0) -> None:
        import highspy

        self._scale, self._statuses = scale, highspy.HighsModelStatus
        self._highs: Any = cast(Any, highspy).Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("solver", method)
        self._highs.setOptionValue("presolve", "on" if presolve else "off")
        width, order = len(program.caps), np.argsort(program.variables, kind="stable")
        self._columns = np.arange(width, dtype=np.int32)
        zeros, totals = np.zeros(width), program.totals / scale
        sizes = width, len(totals), len(order)
        form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
        matrix = program.variables[order].searchsorted(self._columns), program.equations[order], program.signs[order]
        self._highs.passModel(*sizes, *form, zeros, zeros, program.caps / scale, totals, totals, *matrix, zeros)

    def solve(self, gains: Floats, seconds: float) -> Solution:
        """Return the solver's optimum, if it finds one in time."""
        highs = self._highs
        highs.changeColsCost(len(gains), self._columns, -gains)
        # Its clock runs on from one call to the next.
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.run()
        if (status := highs.getModelStatus()) != self._statuses.kOptimal:
            infeasible = status in (self._statuses.kInfeasible, self._statuses.kUnboundedOrInfeasible)
            return Solution(None, np.zeros(0), infeasible)
        # The basis stays feasible under another objective, which suits the primal simplex.
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        found = highs.getSolution()
        return Solution(np.array(found.col_value) * self._scale, -np.array(found.row_dual))


def _attempts(program: Program, gains: Floats) -> Iterator[Solution]:
    """Yield the results of ever more cautious calls, while there is time."""
    if seconds := seconds_left():
        yield program.solver.solve(gains, seconds)
    large = 2.0 ** max(0, int(program.caps.max()).bit_length() - 20)
    for method, presolve in ("simplex", False), ("ipm", True):
        if seconds := seconds_left():
            yield Solver(program, method, presolve=presolve, scale=large).solve(gains, seconds)


def _proven(program: Program, gains: Ints, multipliers: Floats) -> Fraction:
    whole = np.array([int(y) for y in np.ldexp(np.nan_to_num(multipliers), _BITS).tolist()], dtype=object)
    reduced = gains.astype(object) << _BITS
    np.subtract.at(reduced, program.variables, whole[program.equations] * program.signs)
    return Fraction(_dot(whole, program.totals) + _dot(np.maximum(reduced, 0), program.caps), 1 << _BITS)


def _dot(left: Ints, right: Ints) -> int:
    return int(left.astype(object) @ right.astype(object))


def _refuted(program: Program) -> bool:
    """Return whether it is proven that no point is feasible: the equations cannot all be met without slack."""
    height, width = len(program.totals), len(program.caps)
    elastic = Program(
        np.concatenate((program.equations, np.arange(height))),
        np.concatenate((program.variables, width + np.arange(height))),
        np.concatenate((program.signs, np.ones(height, dtype=np.int64))),
        program.totals,
        np.concatenate((program.caps, program.totals)),
        program.marks,
    )
    for found in _attempts(elastic, np.repeat([0.0, -1.0], [width, height])):
        if found.point is not None:
            return _proven(program, np.zeros(width, dtype=np.int64), found.multipliers) < 0
    return False
