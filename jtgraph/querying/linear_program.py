"""Linear programs in rows, with bounds that do not rest on the solver's tolerances, and limits on their cost.

For any multipliers y and any feasible x, gains·x = y·totals + (gains - Aᵀy)·x, and 0 <= x <= caps bounds the last term.
The solver only suggests y. The bound is then worked out in integers, so a poor y can only make it wider.
"""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jtgraph.model.errors import option
from jtgraph.model.table import Bools, Floats, Ints

MAX_VARIABLES = 50_000
"""In one program for a formula or a conditional. A conjunction's grows only with the subtree, and has no limit."""
DEFAULT_SECONDS = 30.0

_WIDER = "so the bounds hold but may be wider than the catalogue allows."
_deadline = ContextVar("deadline", default=math.inf)

# From about here the interior point method overtakes the simplex.
_MANY_VARIABLES = 5_000
_BITS = 64
_INFEASIBLE = 2


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """All the programs of a question share one limit, however many families and segments it has."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    return max(0.0, _deadline.get() - time.monotonic())


def too_large() -> str:
    return f"a program would pass the limit of {MAX_VARIABLES:,} variables, {_WIDER} Ask about fewer items or families."


def unsolved() -> str:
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


class Builder:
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
        """For each key, the variables on both sides have equal sums."""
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


def maximise(program: Program, gains: Ints) -> Optimum:
    """The largest sum of the variables times their whole `gains`."""
    bound = _proven(program, gains, np.zeros(len(program.totals)))
    # The solver takes a cost below its tolerance for 0.
    unit = int(np.abs(gains[gains != 0]).min()) if gains.any() else 1
    for scale, result in _attempts(program, gains / unit):
        if result.status == _INFEASIBLE and _refuted(program):
            return Optimum(Fraction(-1 - _dot(np.abs(gains), program.caps)), np.zeros(len(gains)))
        if result.success:
            bound = min(bound, _proven(program, gains, -result.eqlin.marginals * unit))
            if float(bound) / unit + result.fun * scale < 0.01:
                return Optimum(bound, result.x * scale)
    return Optimum(bound, None)


def most_marked(program: Program) -> tuple[int, bool]:
    """A proven bound on the rows of the first formula, and whether it is sure to be the tightest."""
    optimum = maximise(program, program.marks[0].astype(np.int64))
    return math.floor(optimum.bound), optimum.point is not None


def _attempts(program: Program, gains: Floats) -> Iterator[tuple[float, Any]]:
    """Results of ever more cautious calls, each with the rows that one of its units stands for."""
    if not seconds_left():
        return
    from scipy.optimize import linprog
    from scipy.sparse import csc_array

    shape = len(program.totals), len(program.caps)
    # SciPy's stubs leave out the sparse matrices and arrays of bounds that `linprog` takes.
    matrix: Any = csc_array((program.signs.astype(np.float64), (program.equations, program.variables)), shape=shape)
    large = 2.0 ** max(0, int(program.caps.max()).bit_length() - 20)
    settings: Sequence[tuple[Any, bool, float]] = (
        ("highs-ds" if shape[1] < _MANY_VARIABLES else "highs-ipm", True, 1.0),
        ("highs-ds", False, large),
        ("highs-ipm", True, large),
    )
    for method, presolve, scale in settings:
        if not (seconds := seconds_left()):
            return
        bounds: Any = np.column_stack((np.zeros(shape[1]), program.caps / scale))
        result = linprog(
            -gains,
            A_eq=matrix,
            b_eq=program.totals / scale,
            bounds=bounds,
            method=method,
            options={"presolve": presolve, "time_limit": seconds},
        )
        yield scale, result


def _proven(program: Program, gains: Ints, multipliers: Floats) -> Fraction:
    whole = np.array([int(y) for y in np.ldexp(np.nan_to_num(multipliers), _BITS).tolist()], dtype=object)
    reduced = gains.astype(object) << _BITS
    np.subtract.at(reduced, program.variables, whole[program.equations] * program.signs)
    return Fraction(_dot(whole, program.totals) + _dot(np.maximum(reduced, 0), program.caps), 1 << _BITS)


def _dot(left: Ints, right: Ints) -> int:
    return int(left.astype(object) @ right.astype(object))


def _refuted(program: Program) -> bool:
    """Whether it is proven that no point is feasible: the equations cannot all be met without slack."""
    height, width = len(program.totals), len(program.caps)
    elastic = Program(
        np.concatenate((program.equations, np.arange(height))),
        np.concatenate((program.variables, width + np.arange(height))),
        np.concatenate((program.signs, np.ones(height, dtype=np.int64))),
        program.totals,
        np.concatenate((program.caps, program.totals)),
        program.marks,
    )
    for _, result in _attempts(elastic, np.repeat([0.0, -1.0], [width, height])):
        if result.success:
            return _proven(program, np.zeros(width, dtype=np.int64), -result.eqlin.marginals) < 0
    return False
