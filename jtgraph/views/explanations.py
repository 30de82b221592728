"""Batches of answers, and where their bounds came from, for a terminal."""

from collections.abc import Callable, Iterator, Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from jtgraph.model.errors import counted
from jtgraph.model.table import Itemset
from jtgraph.querying.answer import Answer, Explanation, KnownCount, NamedBounds, Step
from jtgraph.querying.ask import Failure
from jtgraph.views.answers import about, count_span, per_cent, share_span
from jtgraph.views.show import plain_table
from jtgraph.views.text import printable

_CLIQUES = 12
_COUNTS = 8
_MEETING = {
    "both": "meet both the question and the condition",
    "condition": "meet the condition",
    "surely": "surely meet it",
    "possibly": "possibly meet it",
    "surely both": "surely meet both the question and the condition",
    "possibly both": "possibly meet both the question and the condition",
    "surely only the condition": "surely meet the condition and not the question",
    "possibly only the condition": "possibly meet the condition and not the question",
}
Span = Callable[[float, float], str]


def batch_view(results: Sequence[tuple[int, Answer | Failure]]) -> RenderableType:
    table = plain_table(">line", "query", ">rows", ">about", ">share", ">about", "")
    for line, result in results:
        if isinstance(result, Failure):
            cells = ["", "", "", "", "failed"]
        else:
            count, share = result.count, result.frequency
            cells = [count_span(count.low, count.high), about(count.estimate)] if count else ["", ""]
            cells += [share_span(share.low, share.high), per_cent(share.estimate), "exact" if result.exact else ""]
        table.add_row(str(line), Text(printable(result.query)), *cells)
    return table


def explanation_view(explanation: Explanation, *, shares: bool) -> RenderableType:
    steps = explanation.steps
    parts: list[RenderableType] = ["", *_origins(explanation), "", _steps(steps, share_span if shares else count_span)]
    families = [step for step in steps if step.kind == "family"]
    deciding = [step for step in families if step in (explanation.low_from, explanation.high_from)]
    if families and not deciding:
        deciding = [families[0]]
    for step in deciding:
        parts += ["", Text(f"The subtree of {step.label}", "bold")]
        parts += [Text(f"  as cut:  {_cliques(_as_cut(step))}"), Text(f"  pruned:  {_cliques(step.pruned)}")]
    for step in steps:
        parts += _counts(step.counts)
        if step.segments:
            title = f"The {counted(len(step.segments), 'segment')} of split {step.split}"
            parts += ["", Text(title, "bold"), _segments(step.segments)]
    return Group(*parts)


def _origins(explanation: Explanation, indent: str = "") -> list[Text]:
    low, high = explanation.low_from, explanation.high_from
    lower = (
        _origin("lower", low, low.low_cliques, low.low_counts) if low.low else "Nothing raises the lower bound above 0."
    )
    return [Text(indent + line) for line in (lower, _origin("upper", high, high.high_cliques, high.high_counts))]


def _origin(end: str, step: Step, cliques: Sequence[Itemset], counts: Sequence[KnownCount]) -> str:
    if not counts:
        return f"The {end} bound comes from {step.label}" + (f": {_cliques(cliques)}" if cliques else ".")
    more = [f"and {len(counts) - _COUNTS:,} more (--format json lists all)"] if len(counts) > _COUNTS else []
    return "\n    ".join([f"The {end} bound comes from {step.label}:", *map(_known, counts[:_COUNTS]), *more])


def _known(count: KnownCount) -> str:
    if not count.items:
        return f"there are {counted(count.high, 'row')}"
    if count.floor is not None:
        return f"{_cliques([count.items])} is not kept, so it is under the floor of {counted(count.floor, 'row')}"
    return f"{_cliques([count.items])} is in {count_span(count.low, count.high)} {'row' if count.high == 1 else 'rows'}"


def _as_cut(step: Step) -> list[Itemset]:
    """Return the subtree, with the items that the family links to nothing as tables of their own."""
    linked = set().union(*step.subtree)
    return [*step.subtree, *(clique for clique in step.pruned if linked.isdisjoint(clique))]


def _cliques(cliques: Sequence[Itemset]) -> str:
    shown = " ".join("{" + ", ".join(map(printable, clique)) + "}" for clique in cliques[:_CLIQUES])
    more = f" and {len(cliques) - _CLIQUES:,} more (--format json lists all)" if len(cliques) > _CLIQUES else ""
    return shown + more or "no clique"


def _steps(steps: Sequence[Step], span: Span) -> Table:
    table = plain_table("from", ">its bounds", ">so far", ">cliques", ">pruned", "method", ">variables")
    for step in steps:
        sizes = (f"{len(cliques):,}" if step.kind == "family" else "" for cliques in (_as_cut(step), step.pruned))
        bounds = span(step.low, step.high), span(step.running_low, step.running_high)
        table.add_row(step.label, *bounds, *sizes, step.method, f"{step.variables:,}" if step.variables else "")
    return table


def _counts(counts: Sequence[NamedBounds]) -> Iterator[RenderableType]:
    for count in counts:
        yield ""
        yield Text(f"Rows that {_MEETING[count.name]}: {count_span(count.low, count.high)}", "bold")
        yield from _origins(count.explanation, "  ")


def _segments(segments: Sequence[NamedBounds]) -> Table:
    table = plain_table("segment", ">its bounds", "lower from", "upper from")
    for segment in segments:
        origins = segment.explanation.low_from.label, segment.explanation.high_from.label
        table.add_row(Text(printable(segment.name)), count_span(segment.low, segment.high), *origins)
    return table
