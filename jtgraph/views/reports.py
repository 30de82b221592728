"""Results for a terminal: batches, explanations, suggestions, evaluations, classes and added rows."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from jtgraph.model.errors import counted
from jtgraph.model.table import Itemset
from jtgraph.querying.answer import Answer, Explanation, NamedBounds, Step
from jtgraph.querying.ask import Failure
from jtgraph.querying.predictions import Classification, Evaluation, Suggestion
from jtgraph.views.answers import about, count_span, per_cent, percent, ratio, share_span
from jtgraph.views.show import name_list, plain_table
from jtgraph.views.text import printable

if TYPE_CHECKING:
    from jtgraph.mining.add_rows import Added

_ODD_ROWS = 20

_CLIQUES = 12
Span = Callable[[float, float], str]

# Rich lays out about a thousand rows a second.
_MOST_ROWS = 1_000

_NAMES_SHOWN = 8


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


def suggestions_view(suggestions: Sequence[Suggestion]) -> RenderableType:
    if not suggestions:
        return Text("The catalogue has no other item.")
    table = plain_table("item", ">probability", ">in all rows", ">lift")
    for found in suggestions:
        numbers = per_cent(found.probability), per_cent(found.frequency), ratio(found.lift)
        table.add_row(Text(printable(found.item)), *numbers)
    return table


def evaluation_view(result: Evaluation, *, per_row: bool) -> RenderableType:
    """Rows are listed with the least likely first."""
    summary = [
        Text(f"Log-likelihood {result.log_likelihood:.4f} nats a row, over {counted(result.rows, 'row')}.", "bold"),
        Text(f"With no links it would be {result.independent_log_likelihood:.4f}. Nearer 0 is better."),
    ]
    if not per_row:
        return Group(*summary)
    order = result.per_row.argsort(kind="stable")[:_ODD_ROWS]
    table = plain_table(">row", ">log-likelihood", "items")
    for row, items in zip(order.tolist(), result.data.take(order), strict=True):
        table.add_row(str(row + 1), f"{result.per_row[row]:.3f}", name_list(items))
    rest = [f"These are the {_ODD_ROWS} least likely. --format csv lists every row."] if result.rows > _ODD_ROWS else []
    return Group(*summary, "", table, *rest)


def explanation_view(explanation: Explanation, *, shares: bool) -> RenderableType:
    steps = explanation.steps
    parts: list[RenderableType] = ["", *_origins(explanation), "", _steps(steps, share_span if shares else count_span)]
    families = [step for step in steps if step.kind == "family"]
    deciding = [step for step in families if step in (explanation.low_from, explanation.high_from)]
    for step in deciding or families[:1]:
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
    lower = _origin("lower", low, low.low_cliques) if low.low else "Nothing raises the lower bound above 0."
    return [Text(indent + line) for line in (lower, _origin("upper", high, high.high_cliques))]


def _origin(end: str, step: Step, cliques: Sequence[Itemset]) -> str:
    return f"The {end} bound comes from {step.label}" + (f": {_cliques(cliques)}" if cliques else ".")


def _as_cut(step: Step) -> list[Itemset]:
    """With the items that the family links to nothing, which are tables of their own after pruning too."""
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
    for count, meeting in zip(counts, ("both the question and the condition", "the condition"), strict=False):
        yield ""
        yield Text(f"Rows that meet {meeting}: {count_span(count.low, count.high)}", "bold")
        yield from _origins(count.explanation, "  ")


def _segments(segments: Sequence[NamedBounds]) -> Table:
    table = plain_table("segment", ">its bounds", "lower from", "upper from")
    for segment in segments:
        origins = segment.explanation.low_from.label, segment.explanation.high_from.label
        table.add_row(Text(printable(segment.name)), count_span(segment.low, segment.high), *origins)
    return table


def classification_records(result: Classification) -> list[dict[str, object]]:
    """A flat record for each row, with a column `p(VALUE)` for each value."""
    records = []
    for prediction in result.to_json()["predictions"]:
        chances = prediction.pop("probabilities")
        if result.actual is None:
            del prediction["actual"]
        records.append(prediction | {f"p({value})": chance for value, chance in chances.items()})
    return records


def classification_view(result: Classification) -> RenderableType:
    """The summary comes last, where it stays on the screen."""
    lines: list[RenderableType] = [_row_table(result), ""]
    if result.rows > _MOST_ROWS:
        lines.append(f"These are the first {_MOST_ROWS:,} of {result.rows:,} rows. --format csv lists every row.")
    tally = ", ".join(f"{printable(value)} {rows:,}" for value, rows in Counter(result.predicted).most_common())
    lines.append(Text(f"Predicted: {tally}."))
    if result.accuracy is not None:
        right = f"{sum(result.hits):,} of {counted(len(result.hits), 'row')} ({percent(result.accuracy)})"
        lines.append(Text(f"Right for {right}.", "bold"))
    return Group(*lines)


def _row_table(result: Classification) -> Table:
    table = plain_table(">row", "predicted", ">probability", "next likeliest", *["actual"] * bool(result.hits))
    for row, chances in enumerate(result.probabilities[:_MOST_ROWS]):
        best, *others = (-chances).argsort(kind="stable")[:2].tolist()
        runner_up = "".join(f"{printable(result.values[other])} {percent(chances[other])}" for other in others)
        cells = [Text(printable(result.values[best])), Text(percent(chances[best])), Text(runner_up, "dim")]
        if result.hits and result.actual:
            cells.append(_actual_text(result.actual[row], result.values[best]))
        table.add_row(str(row + 1), *cells)
    return table


def _actual_text(actual: str | None, predicted: str) -> Text:
    if actual is None or actual == predicted:
        return Text(printable(actual or ""))
    return Text(f"{printable(actual)} (missed)", "red")


def added_record(name: str, report: "Added") -> dict[str, object]:
    """The JSON with no nested object, for CSV."""
    record: dict[str, object] = {"name": name}
    for key, value in report.to_json().items():
        record |= {f"{key}_{inner}": v for inner, v in value.items()} if isinstance(value, dict) else {key: value}
    return record


def added_view(name: str, report: "Added") -> str:
    lines = [f'Added {counted(report.added, "row")} to "{printable(name)}", which now has {report.rows:,}.']
    for noun, names in (("new item", report.new_items), ("new segment", report.new_segments)):
        if names:
            lines.append(f"{counted(len(names), noun)}: {_some(names)}")
    lines += ["", f"{'First family, nats a row':<26}{'old rows':>10}{'new rows':>10}"]
    lines.append(f"{'log-likelihood':<26}{report.old.log_likelihood:>10.3f}{report.new.log_likelihood:>10.3f}")
    lines.append(f"{'gain from links':<26}{report.old.gain:>10.3f}{report.new.gain:>10.3f}")
    if report.mine_again:
        verdict = "The new rows differ from the old. Bounds still hold, but mining all rows again may tighten them."
    else:
        verdict = "The trees fit the new rows about as well as can be expected, so there is no need to mine again."
    return "\n".join([*lines, "", verdict])


def _some(names: Sequence[str]) -> str:
    return ", ".join([*map(printable, names[:_NAMES_SHOWN]), *(["..."] if len(names) > _NAMES_SHOWN else [])])
