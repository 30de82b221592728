"""Suggestions, evaluations and classified rows, for a terminal."""

import math
from collections import Counter
from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import counted
from jtgraph.querying.predictions import Classification, Evaluation, Reason, matched_rows
from jtgraph.querying.suggestions import Suggestion
from jtgraph.views.answers import per_cent, percent, ratio, share_span
from jtgraph.views.show import name_list, plain_table
from jtgraph.views.text import printable

_LIKELY_VALUE = 0.1
_ODD_ROWS = 20
# A larger factor says that the other class has no such row, and its digits come from the smoothing alone.
_LARGEST_ODDS = 1_000
# Rich lays out about a thousand rows a second.
_MOST_ROWS = 1_000


def suggestions_view(suggestions: Sequence[Suggestion]) -> RenderableType:
    """Return a line for each item, with estimates marked. A variable's likely values stand together."""
    if not suggestions:
        return Text("The catalogue has no other item.")
    columns: dict[str | None, list[Suggestion]] = {}
    for found in suggestions:
        columns.setdefault(found.column, []).append(found)
    table = plain_table("item", ">probability", "<guaranteed", ">in all rows", ">lift")
    if suggestions[0].adjusted_lift is not None:
        table = plain_table("item", ">probability", "<guaranteed", ">in all rows", ">lift", ">for size")
    shown = []
    for column, values in columns.items():
        shown += [v for i, v in enumerate(values) if column is None or not i or v.probability >= _LIKELY_VALUE]
    for found in shown:
        mark, bounds = ("", "exact") if found.exact else ("~", share_span(found.low, found.high))
        share = per_cent(found.probability) if found.exact else percent(found.probability)
        lifts = [mark + ratio(lift) for lift in (found.lift, found.adjusted_lift) if lift is not None]
        name, guaranteed = Text(printable(found.item)), Text(bounds, "dim")
        table.add_row(name, mark + share, guaranteed, per_cent(found.frequency), *lifts)
    notes = _notes(shown, len(suggestions))
    return Group(table, Text(" ".join(notes), "dim")) if notes else table


def _notes(shown: Sequence[Suggestion], total: int) -> list[str]:
    notes = []
    if not all(found.exact for found in shown):
        notes.append("~ marks an estimate.")
    if shown[0].adjusted_lift is not None:
        notes.append("The last column is the lift among rows of the same size.")
    if all((found.low, found.high) == (0, 1) for found in shown):
        notes.append("These are guesses: the counts cannot say what else the rows with all your items hold.")
    if len(shown) < total:
        notes.append(f"Values under {_LIKELY_VALUE:.0%} are left out. --format csv lists them.")
    return notes


def evaluation_view(result: Evaluation, *, per_row: bool) -> RenderableType:
    """Return the mean scores, and with `per_row` the least likely rows."""
    summary = [
        Text(f"Log-likelihood {result.log_likelihood:.4f} nats a row, over {counted(result.rows, 'row')}.", "bold"),
        Text(f"With no links it would be {result.independent_log_likelihood:.4f}. Nearer 0 is better."),
    ]
    if not per_row:
        return Group(*summary)
    order = result.per_row.argsort(kind="stable")[:_ODD_ROWS]
    table = plain_table(*_line_titles(result.data), ">log-likelihood", "items")
    for row, items in zip(order.tolist(), result.data.take(order), strict=True):
        table.add_row(*_line_cells(result.data, row), f"{result.per_row[row]:.3f}", name_list(items))
    rest = f"These are the {_ODD_ROWS} least likely. --format csv lists every row."
    return Group(*summary, "", table, *[rest] * (result.data.lines > _ODD_ROWS))


def classification_view(result: Classification) -> RenderableType:
    """Return the first rows with their classes. The summary comes last, where it stays on the screen."""
    data = result.data
    lines: list[RenderableType] = [_row_table(result), ""]
    if data.lines > _MOST_ROWS:
        lines.append(f"These are the first {_MOST_ROWS:,} of {data.lines:,} rows. --format csv lists every row.")
    if result.reasons:
        lines.append(Text("x4 means that this made the predicted value 4 times as likely, against the next.", "dim"))
    rows: Counter[str] = Counter()
    weights = [1] * data.lines if data.weights is None else data.weights.tolist()
    for value, weight in zip(result.predicted, weights, strict=True):
        rows[value] += weight
    # A number beside a value that is a number would be misread.
    form = "{} ({:,})" if any(value[-1:].isdigit() for value in rows) else "{} {:,}"
    lines.append(Text(f"Predicted: {', '.join(form.format(printable(v), n) for v, n in rows.most_common())}."))
    right, compared = matched_rows(result)
    if compared:
        lines.append(Text(f"Right for {right:,} of {counted(compared, 'row')} ({percent(right / compared)}).", "bold"))
    return Group(*lines)


def reasons_text(reasons: Sequence[Reason]) -> str:
    """Return reasons in a line, each with the factor by which it raises the odds."""
    return ", ".join(f"{'' if r.present else 'no '}{r.item} x{_odds(r.weight)}" for r in reasons)


def _odds(weight: float) -> str:
    if weight > math.log(_LARGEST_ODDS):
        return f"{_LARGEST_ODDS:,}+"
    return ratio(math.exp(weight))


def _line_titles(data: DataSet) -> list[str]:
    return [">row", *["id"] * (data.ids is not None), *[">weight"] * (data.weights is not None)]


def _line_cells(data: DataSet, line: int) -> list[Text]:
    cells = [str(line + 1)]
    cells += [] if data.ids is None else [printable(data.ids[line])]
    cells += [] if data.weights is None else [f"{data.weights[line]:,}"]
    return list(map(Text, cells))


def _row_table(result: Classification) -> Table:
    optional = ["actual"] * bool(result.hits) + ["because of"] * bool(result.reasons)
    table = plain_table(*_line_titles(result.data), "predicted", ">probability", "next likeliest", *optional)
    for row, chances in enumerate(result.probabilities[:_MOST_ROWS]):
        best, *others = (-chances).argsort(kind="stable")[:2].tolist()
        runner_up = "".join(f"{printable(result.values[other])} {percent(chances[other])}" for other in others)
        cells = [Text(printable(result.values[best])), Text(percent(chances[best])), Text(runner_up, "dim")]
        if result.hits and result.actual:
            cells.append(_actual_text(result.actual[row], result.values[best]))
        if result.reasons:
            cells.append(Text(printable(reasons_text(result.reasons[row]))))
        table.add_row(*_line_cells(result.data, row), *cells)
    return table


def _actual_text(actual: str | None, predicted: str) -> Text:
    if actual is None or actual == predicted:
        return Text(printable(actual or ""))
    return Text(f"{printable(actual)} (missed)", "red")
