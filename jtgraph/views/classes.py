"""Classified rows, for a terminal and for a spreadsheet."""

from collections import Counter

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from jtgraph.model.errors import counted
from jtgraph.querying.predictions import Classification
from jtgraph.views.escapes import printable
from jtgraph.views.tables import plain_table
from jtgraph.views.wording import percent

# Rich lays out about a thousand rows a second.
_MOST_ROWS = 1_000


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
