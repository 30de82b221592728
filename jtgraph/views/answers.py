"""Numbers and answers in plain words. It needs no Rich, which takes longer to import than a query to run."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from jtgraph.model.errors import counted
from jtgraph.model.snapshot import Overview
from jtgraph.model.tree import Round
from jtgraph.querying.answer import Answer, Answered, Range
from jtgraph.views.text import printable


def percent(share: float) -> str:
    """Return a share in per cent, but never 0% or 100% for a share that is not exactly so."""
    if 0 < share < 0.0001:
        return "<0.01%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{100 * share:.{3 if share >= 0.1 else 2}g}%"


def ratio(lift: float) -> str:
    """Return a lift as text, with a further digit near 1, where the sign would be lost."""
    if lift >= 10 or lift == 0:
        return f"{lift:,.0f}"
    return f"{lift:.2f}" if lift < 1.1 else f"{lift:.1f}"


def nats(weight: float) -> str:
    return f"{weight:.4f}" if weight >= 0.001 or not weight else f"{weight:.5f}" if weight >= 1e-5 else f"{weight:.0e}"


def size_of(overview: Overview) -> str:
    snapshot = overview.base
    parts = [counted(snapshot.rows, "row"), counted(len(snapshot.items), "item")]
    parts.append(counted(len(overview.figures), "family"))
    if snapshot.segments:
        splits = len({segment.split for segment in snapshot.segments})
        parts.append(counted(len(snapshot.segments), "segment") + (f" in {splits} splits" if splits > 1 else ""))
    return ", ".join(parts + ([] if snapshot.finished else ["unfinished"]))


def round_change(step: Round) -> str:
    added = "+" + counted(len(step.links), "link")
    return f"refinement, {added}, -{len(step.unlinked):,}" if step.refined else added


def per_cent(share: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """Return a share in per cent with three digits, and more where they are needed to stay off 100%."""
    value = Decimal(repr(share)) * 100
    digits = 3 if not 0.999 < share < 1 else 3 - (100 - value).adjusted()
    rounded = Context(digits, rounding).normalize(value)
    return f"{rounded:f}%" if share >= 1e-10 or not share else f"{rounded:e}%"


def share_span(low: float, high: float) -> str:
    """Return a range of shares, rounded outward so that what is printed still holds."""
    return per_cent(low) if low == high else f"{per_cent(low, ROUND_FLOOR)} to {per_cent(high, ROUND_CEILING)}"


def count_span(low: float, high: float) -> str:
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def about(rows: float) -> str:
    return f"{rows:,.0f}" if rows >= 10 else f"{rows:.2g}"


def _rows_span(count: Range[int], rows: int) -> str:
    shares = share_span(count.low / max(1, rows), count.high / max(1, rows))
    return f"{count_span(count.low, count.high)} of {counted(rows, 'row')} ({shares})"


def answer_lines(answer: Answer) -> list[str]:
    """Return the question, and under it the answer."""
    lines = _share_lines(answer, answer.condition) if answer.condition else _count_lines(answer)
    if answer.answered:
        lines.append(f"answered:    {answered_text(answer.answered, conditional=answer.condition is not None)}")
    return [printable(answer.query), *(f"  {line}" for line in lines)]


def answered_text(answered: Answered, *, conditional: bool) -> str:
    """Return the share among the rows that left none of a question's columns blank, in words."""
    share, rows = answered.frequency, answered.rows
    span = share_span(share.low, share.high)
    if share.low < share.high:
        span += f", about {per_cent(share.estimate)},"
    number = counted(rows.low, "row") if rows.low == rows.high else f"{count_span(rows.low, rows.high)} rows"
    return f"{span} of the {number} that answered" + (" and meet the condition" if conditional else "")


def _count_lines(answer: Answer) -> list[str]:
    count, share = answer.count, answer.frequency
    assert count is not None
    bounds = _rows_span(count, answer.rows)
    if answer.exact:
        return [f"exactly {bounds}"]
    return [f"guaranteed:  {bounds}", f"estimate:    about {about(count.estimate)} ({per_cent(share.estimate)})"]


def _share_lines(answer: Answer, condition: Range[int]) -> list[str]:
    share = answer.frequency
    bounds = f"{share_span(share.low, share.high)} of the rows that meet the condition"
    lines = [f"guaranteed:  {bounds}", f"estimate:    about {per_cent(share.estimate)}"]
    rows = _rows_span(condition, answer.rows)
    rows = f"exactly {rows}" if condition.low == condition.high else f"{rows}, about {about(condition.estimate)}"
    caveat = [] if condition.low else ["It may be that no row meets the condition. The answer holds if some row does."]
    return [*([f"exactly {bounds}"] if answer.exact else lines), f"condition:   {rows}", *caveat]
