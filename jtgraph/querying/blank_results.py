"""Answering a question that names a column with unknown cells. The bounds hold however those are filled."""

from dataclasses import replace

from jtgraph.querying.answer import Answered, Exact, NamedBounds, Range, Step
from jtgraph.querying.blank_estimates import estimate_filled
from jtgraph.querying.bounds import Narrowing, narrow_count
from jtgraph.querying.deadline import seconds_left, time_limit
from jtgraph.querying.fillings import Fillings
from jtgraph.querying.formulas import TRUE, Formula, Literal, all_of, any_of, items_of, negated
from jtgraph.querying.question import AnswerOptions, Question
from jtgraph.querying.results import ImpossibleConditionError, Result, answer_question, bound_conditional, least_share
from jtgraph.querying.scope import Scope

_FOR_BOUNDS = 0.6
"""The share of the time that the bounds may take. The rest is for the estimate, and for those who answered."""


def answer_with_blanks(scope: Scope, question: Question, settings: AnswerOptions) -> Result:
    """Return the result of a question whose names are the catalogue's, whatever its blanks were taken to mean."""
    formulas = [formula for formula in (question.asked, question.given) if formula is not None]
    filler = FilledQuestion(scope, question, settings)
    if not (blanks := filler.fillings.blank_items(*formulas)):
        result = answer_question(scope, question, settings)
        named = [*question.items, *(test.column for test in question.comparisons.values())]
        return replace(result, notes=(*result.notes, *scope.cut.blanks.notes(named)))
    result = filler.result()
    answered = all_of(Literal(blank, False) for blank in blanks if blank not in items_of(*formulas))
    if answered == TRUE:
        return result
    try:
        among = replace(question, given=all_of([*formulas[1:], answered]))
        found = answer_question(scope, among, replace(settings, explain=False))
    except ImpossibleConditionError:
        return result
    assert found.share and found.condition  # noqa: PT018
    return replace(result, answered=Answered(found.share, found.condition))


class FilledQuestion:
    """A question about true values, of which some are unknown."""

    def __init__(self, scope: Scope, question: Question, settings: AnswerOptions) -> None:
        self._scope, self._question, self._settings = scope, question, settings
        self.fillings = Fillings(scope.cut, question.comparisons)
        self._counted: dict[Formula, Narrowing] = {}

    def result(self) -> Result:
        """Return the bounds and the estimate."""
        asked, given = self._question.asked, self._question.given
        result = self._count(asked) if given is None else self._share(asked, given)
        notes = [note for name, test in self._question.comparisons.items() for note in test.notes(name)]
        notes += [caveat for bounds in self._counted.values() for caveat in bounds.caveats]
        return replace(result, notes=tuple(dict.fromkeys(notes)))

    def _count(self, formula: Formula) -> Result:
        with time_limit(_FOR_BOUNDS * seconds_left()):
            least, most = self._ends(formula)
        (rows,) = estimate_filled(self._scope, [formula], self._question.comparisons)
        steps = self._steps(int(least.low), int(most.high), least.named("surely"), most.named("possibly"))
        return Result(_between(least, most, rows), steps=steps)

    def share_bounds(self, asked: Formula, given: Formula) -> tuple[float, float]:
        """Return bounds on the share of the rows that meet `given` which meet `asked`."""
        hit, miss = all_of([asked, given]), all_of([negated(asked), given])
        hits, misses, condition = (_between(*self._ends(formula), 0) for formula in (hit, miss, given))
        if not (condition.high and hits.high + misses.high):
            raise ImpossibleConditionError
        low = max(least_share(hits, misses, condition), self._least_by_program(hit, miss))
        high = 1 - max(least_share(misses, hits, condition), self._least_by_program(miss, hit))
        if low > high:
            raise ImpossibleConditionError
        return float(low), float(high)

    def _share(self, asked: Formula, given: Formula) -> Result:
        hit, miss = all_of([asked, given]), all_of([negated(asked), given])
        with time_limit(_FOR_BOUNDS * seconds_left()):
            low, high = self.share_bounds(asked, given)
        both, rows = estimate_filled(self._scope, [hit, given], self._question.comparisons)
        share = Range(low, high, min(max(both / rows if rows else 0.0, low), high))
        names = ("surely both", "possibly both", "surely only the condition", "possibly only the condition")
        counts = map(Narrowing.named, (*self._ends(hit), *self._ends(miss)), names)
        return Result(None, share, _between(*self._ends(given), rows), steps=self._steps(low, high, *counts))

    def _least_by_program(self, hit: Formula, miss: Formula) -> Exact:
        """Return a lower bound on the share of hits, where their counts are not exact and so may not go together.

        The share is least when every row that can miss does, and every row that need not hit stays out.
        """
        sure, against = self.fillings.surely(hit), self.fillings.possibly(miss)
        if all(bounds.low == bounds.high for bounds in map(self._rows, (sure, against))):
            return 0
        either = any_of([sure, against])
        try:
            return bound_conditional(self._scope, sure, either, self._rows(either), joint=self._settings.joint)[1].low
        except ImpossibleConditionError:
            return 0

    def _ends(self, formula: Formula) -> tuple[Narrowing, Narrowing]:
        """Return bounds on the rows that surely meet a formula, and on those that possibly do."""
        return self._rows(self.fillings.surely(formula)), self._rows(self.fillings.possibly(formula))

    def _rows(self, formula: Formula) -> Narrowing:
        if formula not in self._counted:
            joint, explain = self._settings.joint, self._settings.explain
            self._counted[formula] = narrow_count(self._scope, formula, joint=joint, explain=explain)
        return self._counted[formula]

    def _steps(self, low: float, high: float, *counts: NamedBounds) -> tuple[Step, ...]:
        if not self._settings.explain:
            return ()
        method = "without and with the blank rows"
        return (Step("blanks", low, high, low, high, method, 0, (), (), counts=counts),)


def _between(least: Narrowing, most: Narrowing, rows: float) -> Range[int]:
    low, high = int(least.low), int(most.high)
    return Range(low, high, float(min(max(rows, low), high)))
