"""The query box's question, and its answer made ready to draw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from jtgraph.model.errors import JtgraphError, StoreError
from jtgraph.model.snapshot import Source
from jtgraph.querying.answer import Answer, Step
from jtgraph.querying.ask import ask
from jtgraph.views.answers import count_span, per_cent, share_span

_MOST_BARS = 14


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


def reply_to(source: Source, query: Query) -> Reply:
    if not (query.present or query.absent or query.where):
        return Reply(problem="A condition needs something to ask about. Add an item or a formula.")
    try:
        answer = ask(source, query.present, query.absent, query.where, query.given, explain=True)
    except StoreError:
        # No fault of the question, so it must not be remembered as its answer.
        raise
    except JtgraphError as error:
        return Reply(problem=str(error))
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
        bounds += " row" if bounds == "1" else " rows"
        rows = f"{result.estimate:,.1f}" if result.estimate >= 1 else f"{result.estimate:.2g}"
        share, estimate = share_span(shares.low, shares.high), f"{rows} rows ({estimate})"
    return Reply(
        items=answer.items,
        bounds=bounds,
        share=share,
        estimate="" if answer.exact else estimate,
        position=100 * result.estimate / axis,
        axis=span(axis, axis),
        bars=tuple(bars),
        notes=answer.notes,
    )


def _narrowing(steps: Sequence[Step]) -> Iterator[tuple[str, float, float]]:
    """Each step with the bounds so far. Where there are many, a run of steps that change nothing shares one line."""
    for (low, high), group in groupby(steps, key=lambda step: (step.running_low, step.running_high)):
        labels = [step.label for step in group]
        if len(steps) > _MOST_BARS and len(labels) > 2:
            labels[1:] = [f"the next {len(labels) - 1}"]
        for label in labels:
            yield label, low, high
