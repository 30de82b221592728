"""Suggestions, evaluations and classified rows, for a terminal."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from jtgraph.model.errors import counted
from jtgraph.querying.predictions import Classification, Evaluation, Suggestion
from jtgraph.views.answers import per_cent, percent, ratio
from jtgraph.views.show import name_list, plain_table
from jtgraph.views.text import printable

if TYPE_CHECKING:
    pass

_ODD_ROWS = 20
# Rich lays out about a thousand rows a second.
_MOST_ROWS = 1_000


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
