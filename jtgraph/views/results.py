"""Batches of answers, suggestions and evaluations, as a terminal's tables."""

from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from jtgraph.model.errors import counted
from jtgraph.querying.answer import Answer
from jtgraph.querying.ask import Failure
from jtgraph.querying.predictions import Evaluation, Suggestion
from jtgraph.views.answers import about, count_span, per_cent, share_span
from jtgraph.views.escapes import printable
from jtgraph.views.tables import name_list, plain_table
from jtgraph.views.wording import ratio

_ODD_ROWS = 20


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
