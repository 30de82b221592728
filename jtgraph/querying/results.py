"""Bounds and an estimate together, for a count, a conditional, or either with a comparison that cuts through a bin."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache

from jtgraph.model.errors import QueryError
from jtgraph.querying.answer import Answered, Explanation, NamedBounds, Range, Step
from jtgraph.querying.bounds import Narrowing, narrow_count, narrow_ratio
from jtgraph.querying.comparisons import ValueTest, bracket, scenarios
from jtgraph.querying.deadline import seconds_left, time_limit
from jtgraph.querying.estimates import Estimate, estimate
from jtgraph.querying.formulas import Formula, all_of, negated
from jtgraph.querying.question import AnswerOptions, Question
from jtgraph.querying.scope import Scope

_CONTRADICTION = (
    "the catalogue's counts contradict one another on these items: no data set has them all. "
    "Check the supports that it was mined from, or run `jtgraph verify`."
)
_FOR_BOUNDS = 0.9
"""The share of the time that the bounds may take, so that some is left for the estimate."""


class ImpossibleConditionError(QueryError):
    """No row can meet a question's condition."""

    def __init__(self, message: str = "") -> None:
        reason = "no row meets it, so there is no share to bound. Loosen the condition."
        super().__init__(message or f"the condition is impossible: {reason}")


@dataclass(frozen=True)
class Result:
    """A count, or else a share with the count of its condition."""

    count: Range[int] | None
    share: Range[float] | None = None
    condition: Range[int] | None = None
    notes: tuple[str, ...] = ()
    steps: tuple[Step, ...] = ()
    answered: Answered | None = None


def answer_question(scope: Scope, question: Question, settings: AnswerOptions) -> Result:
    """Return the result of a question whose names are the catalogue's."""
    asked, given, comparisons = question.asked, question.given, question.comparisons
    if notes := tuple(note for name, comparison in comparisons.items() for note in comparison.notes(name)):
        if given is None:
            result = _count_within_bins(scope, asked, comparisons, settings)
        else:
            result = _share_within_bins(scope, asked, given, comparisons, settings)
        span = result.count or result.share
        return result if span and span.low == span.high else replace(result, notes=notes + result.notes)
    if comparisons:
        asked = bracket(asked, comparisons, outer=True)
        given = None if given is None else bracket(given, comparisons, outer=True)
    return count(scope, asked, settings) if given is None else conditional(scope, asked, given, settings)


def count(scope: Scope, formula: Formula, settings: AnswerOptions) -> Result:
    """Return the rows that meet a formula."""
    with time_limit(_FOR_BOUNDS * seconds_left()):
        bounds = narrow_count(scope, formula, joint=settings.joint, explain=settings.explain)
    rows, caveat = _estimated(scope, formula, bounds)
    return Result(rows, notes=() if rows.low == rows.high else _notes(bounds, caveat), steps=tuple(bounds.steps))


def conditional(scope: Scope, asked: Formula, given: Formula, settings: AnswerOptions) -> Result:
    """Return the share of the rows that meet `given` which meet `asked`."""
    joined = all_of([asked, given])
    with time_limit(_FOR_BOUNDS * seconds_left()):
        meeting = narrow_count(scope, given, joint=settings.joint, explain=settings.explain)
        both, bounds = bound_conditional(scope, asked, given, meeting, joint=settings.joint)
    low, high = float(bounds.low), float(bounds.high)
    if meeting.low == meeting.high and (scope.uses_counts or low == high):
        # The estimate of both, as a query for them gives it.
        rows, caveat = _estimated(scope, joined, both) if low < high else (Range(0, 0, 0), "")
        condition, share = Range(int(meeting.low), int(meeting.low), float(meeting.low)), rows.estimate / meeting.low
    else:
        top, bottom = estimate(scope, [joined, given])
        condition, caveat = _in_rows(meeting, bottom, scope.cut.rows), top.caveat or bottom.caveat
        share = math.exp(min(0.0, top.log_share - bottom.log_share)) if top.log_share > -math.inf else 0.0
    notes = () if low == high else _notes(bounds, caveat)
    return Result(None, Range(low, high, min(max(share, low), high)), condition, notes, tuple(bounds.steps))


def bound_conditional(
    scope: Scope, asked: Formula, given: Formula, condition: Narrowing, *, joint: bool = False
) -> tuple[Narrowing, Narrowing]:
    """Return bounds on the rows that meet both formulas, and on their share of those that meet the condition."""
    if condition.low > condition.high:
        raise QueryError(_CONTRADICTION)
    if not condition.high:
        raise ImpossibleConditionError
    both = narrow_count(scope, all_of([asked, given]), explain=condition.explain)
    bounds = narrow_ratio(scope, asked, given, both, condition, joint=joint)
    if bounds.low > bounds.high:
        raise QueryError(_CONTRADICTION) if condition.low else ImpossibleConditionError()
    return both, bounds


def _estimated(scope: Scope, formula: Formula, bounds: Narrowing) -> tuple[Range[int], str]:
    """Return the bounds with an estimate, and why that may be rough."""
    if bounds.low > bounds.high:
        raise QueryError(_CONTRADICTION)
    if bounds.low == bounds.high:
        return Range(int(bounds.low), int(bounds.low), float(bounds.low)), ""
    (model,) = estimate(scope, [formula])
    return _in_rows(bounds, model, scope.cut.rows), model.caveat


def _in_rows(bounds: Narrowing, model: Estimate, rows: int) -> Range[int]:
    low, high = int(bounds.low), int(bounds.high)
    return Range(low, high, float(min(max(math.exp(model.log_share) * rows, low), high)))


def _notes(bounds: Narrowing, caveat: str) -> tuple[str, ...]:
    return *bounds.caveats, *([caveat] if caveat else [])


def _count_within_bins(
    scope: Scope, formula: Formula, comparisons: Mapping[str, ValueTest], settings: AnswerOptions
) -> Result:
    """Return bounds from the rows that surely meet the formula, up to those that possibly do."""

    @cache
    def counted(plain: Formula) -> tuple[Range[int], Result]:
        result = count(scope, plain, settings)
        assert result.count is not None
        return result.count, result

    (least, inner), (most, outer) = (counted(bracket(formula, comparisons, outer=wide)) for wide in (False, True))
    mean = sum(weight * counted(plain)[0].estimate for weight, plain in scenarios(formula, comparisons))
    rows = Range(least.low, most.high, float(min(max(mean, least.low), most.high)))
    steps = _step(rows.low, rows.high, "bins", surely=inner, possibly=outer) if settings.explain else ()
    return Result(rows, notes=tuple(dict.fromkeys(inner.notes + outer.notes)), steps=steps)


def _share_within_bins(
    scope: Scope, asked: Formula, given: Formula, comparisons: Mapping[str, ValueTest], settings: AnswerOptions
) -> Result:
    """Return bounds from the counts of the condition, and of its rows that meet what is asked and that do not."""
    formulas = all_of([asked, given]), all_of([negated(asked), given]), given
    results = [_count_within_bins(scope, formula, comparisons, settings) for formula in formulas]
    hits, misses, condition = (result.count for result in results)
    assert hits and misses and condition  # noqa: PT018
    if not (condition.high and hits.high + misses.high):
        raise ImpossibleConditionError
    low = float(least_share(hits, misses, condition))
    high = float(1 - least_share(misses, hits, condition))
    if low > high:
        raise ImpossibleConditionError
    share = hits.estimate / (condition.low if condition.low == condition.high else hits.estimate + misses.estimate or 1)
    notes = tuple(dict.fromkeys(note for result in results for note in result.notes))
    steps = _step(low, high, "counts", both=results[0], condition=results[2]) if settings.explain else ()
    return Result(None, Range(low, high, min(max(share, low), high)), condition, notes, steps)


def least_share(hits: Range[int], misses: Range[int], condition: Range[int]) -> Fraction:
    """Return the least share of hits, given bounds on the hits, on the misses, and on both together."""
    if not misses.high:
        return Fraction(1)
    by_hits = Fraction(hits.low, min(condition.high, hits.low + misses.high))
    return max(by_hits, 1 - Fraction(misses.high, max(1, condition.low)))


def _step(low: float, high: float, kind: str, **results: Result) -> tuple[Step]:
    """Return the one step that joins some counts."""
    counts = tuple(
        NamedBounds(name, result.count.low, result.count.high, Explanation(result.steps))
        for name, result in results.items()
        if result.count
    )
    if kind == "bins":
        return (Step("bins", low, high, low, high, "without and with the cut bins", 0, (), (), counts=counts),)
    return (Step("counts", low, high, low, high, "division", 0, (), (), counts=counts),)
