"""What the explorer replies to typing and to marks: items that fit a text, a query's bounds, and what it moves."""

import heapq
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from scipy.special import rel_entr

from jtgraph.model.dataset import clean
from jtgraph.model.errors import JtgraphError, StoreError, counted, gathering_notices, near_names
from jtgraph.model.source import Source
from jtgraph.querying.answer import Answer, Step
from jtgraph.querying.ask import ask
from jtgraph.querying.suggestions import Suggestion, suggest
from jtgraph.views.answers import answered_text, count_span, per_cent, share_span
from jtgraph.views.page_words import for_a_page
from jtgraph.views.text import printable

_CHOICES = 8
_NEGATED = re.compile(r"(?:not\s+|!\s*)(.*)", re.IGNORECASE)
_MOST_BARS = 14


def complete(counts: Mapping[str, int], text: str, *, negation: bool) -> list[dict[str, object]]:
    """Return the items that fit a text. With `negation`, "not mi" also offers the absence of milk."""
    negated = _NEGATED.match(text.lstrip()) if negation else None
    choices = [(item, False) for item in _fitting(counts, text)]
    if negated:
        # An item may itself be called "not sure", or merely hold "not", like "pinot noir".
        choices = [choice for choice in choices if choice[0].casefold().startswith(clean(text).casefold())]
        choices += [(item, True) for item in _fitting(counts, negated[1])]
    if choices:
        return [_choice(item, absent, "in " + counted(counts[item], "row")) for item, absent in choices[:_CHOICES]]
    near = near_names(clean(negated[1] if negated else text), counts)
    return [_choice(item, bool(negated), "did you mean this?") for item in near]


def _choice(item: str, absent: bool, note: str) -> dict[str, object]:
    return {"item": printable(item), "absent": absent, "label": "not " * absent + printable(item), "note": note}


def _fitting(counts: Mapping[str, int], text: str) -> list[str]:
    """Return the name itself, then names with a word that starts so, then the rest; the commonest first."""
    typed = clean(text)
    wanted = typed.casefold()
    ranked = (
        (item != typed, folded != wanted, f" {wanted}" not in f" {folded}", -count, item)
        for item, count in counts.items()
        if wanted in (folded := item.casefold())
    )
    return [rank[-1] for rank in heapq.nsmallest(_CHOICES, ranked)]


@dataclass(frozen=True)
class Query:
    present: tuple[str, ...] = ()
    absent: tuple[str, ...] = ()
    where: str | None = None
    given: str | None = None


@dataclass(frozen=True)
class Bar:
    """The bounds once one more source has been used. `start` and `end` are per cent of the axis."""

    label: str
    bounds: str
    start: float
    end: float


@dataclass(frozen=True)
class Reply:
    question: str = ""
    """All that was asked, as a formula."""
    items: tuple[str, ...] = ()
    bounds: str = ""
    share: str = ""
    estimate: str = ""
    """Empty where the answer is exact."""
    position: float = 0
    axis: str = ""
    bars: tuple[Bar, ...] = ()
    notes: tuple[str, ...] = ()
    problem: str = ""
    impossible: bool = False
    """Whether no row meets the query."""
    answered: str = ""
    """The share among the rows that left none of the question's columns blank, where blanks are unknown."""
    basis: str = ""
    """How many rows a share rests on: those that meet the condition, or without one the query."""
    maybe_none: bool = False
    """Whether there may be no such row."""


@dataclass(frozen=True)
class Chances:
    """What some marks make of the other items."""

    of: Mapping[str, Suggestion] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def chances_of(source: Source, query: Query, reply: Reply) -> Chances:
    """Return each other item's share of the rows that fit the marks. None is exact unless some row surely fits."""
    with gathering_notices() as notes:
        found = suggest(source, query.present, query.absent)
    if reply.maybe_none:
        found = [replace(chance, exact=False) for chance in found]
    new_notes = (note for note in map(for_a_page, dict.fromkeys(notes)) if note not in reply.notes)
    return Chances({chance.item: chance for chance in found}, tuple(new_notes))


def reply_to(source: Source, query: Query) -> Reply:
    """Return a query's answer in words and bars, or else what is wrong with the query."""
    if not (query.present or query.absent or query.where):
        return Reply(problem="A condition needs something to ask about. Add an item or a formula.")
    try:
        answer = ask(source, query.present, query.absent, query.where, query.given, explain=True)
    except StoreError:
        # No fault of the question, so it must not be remembered as its answer.
        raise
    except JtgraphError as error:
        return Reply(problem=for_a_page(str(error)))
    return _drawn(answer)


def _drawn(answer: Answer) -> Reply:
    result, shares = answer.count or answer.frequency, answer.frequency
    span = count_span if answer.count else share_span
    steps = answer.explanation.steps if answer.explanation else ()
    axis = max([result.high, *(step.running_high for step in steps)]) or 1
    bars = [Bar(label, span(low, high), 100 * low / axis, 100 * high / axis) for label, low, high in _narrowing(steps)]
    bounds, share = span(result.low, result.high), "of the rows that meet the condition"
    estimate = per_cent(shares.estimate)
    if answer.count:
        bounds = _rows(answer.count.low, answer.count.high)
        rows = f"{result.estimate:,.1f}" if result.estimate >= 1 else f"{result.estimate:.2g}"
        share, estimate = share_span(shares.low, shares.high), f"{rows} rows ({estimate})"
    basis = answer.condition or answer.count
    assert basis is not None
    answered = answered_text(answer.answered, conditional=answer.condition is not None) if answer.answered else ""
    return Reply(
        question=answer.query,
        items=answer.items,
        bounds=bounds,
        share=share,
        estimate="" if answer.exact else estimate,
        position=100 * result.estimate / axis,
        axis=span(axis, axis),
        bars=tuple(bars),
        notes=tuple(map(for_a_page, answer.notes)),
        impossible=not result.high,
        answered=answered,
        basis=_rows(basis.low, basis.high),
        maybe_none=not basis.low,
    )


def _rows(low: int, high: int) -> str:
    return count_span(low, high) + (" row" if low == high == 1 else " rows")


def _narrowing(steps: Sequence[Step]) -> Iterator[tuple[str, float, float]]:
    """Yield each step with the bounds so far. Among many, a run of steps that change nothing shares one line."""
    for (low, high), group in groupby(steps, key=lambda step: (step.running_low, step.running_high)):
        labels = [step.label for step in group]
        if len(steps) > _MOST_BARS and len(labels) > 2:
            labels[1:] = [f"the next {len(labels) - 1}"]
        for label in labels:
            yield label, low, high


def ranked(chances: Iterable[Suggestion], order: str) -> list[Suggestion]:
    """Return suggestions by `probability`, by `lift`, or else by how far they moved, either way."""

    def figure(chance: Suggestion) -> float:
        if order == "probability":
            return chance.probability
        if order == "lift":
            return chance.lift if chance.adjusted_lift is None else chance.adjusted_lift
        # Kullback-Leibler divergence: a ratio would favour rare items, and a difference common ones.
        now, usual = chance.probability, chance.frequency
        return float(rel_entr(now, usual) + rel_entr(max(0, 1 - now), 1 - usual)) if usual < 1 else 0

    return sorted(chances, key=lambda chance: (-round(figure(chance), 12), chance.item))
