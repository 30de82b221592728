"""Conjunctions and their shares for other parts of the library, which ask about many items of one snapshot or cut."""

from collections.abc import Iterable

from jtgraph.model.snapshot import Snapshot
from jtgraph.querying import results
from jtgraph.querying.answer import Range
from jtgraph.querying.bounds import narrow_count
from jtgraph.querying.deadline import DEFAULT_SECONDS, time_limit
from jtgraph.querying.formulas import Literal, all_of, items_of
from jtgraph.querying.known_counts import Part, quick_bounds
from jtgraph.querying.question import AnswerOptions
from jtgraph.querying.scope import Scope

__all__ = ["count_range", "quick_bounds", "share_bounds"]

_DEFAULTS = AnswerOptions.of(None, False, False, None)


def count_range(part: Part, items: Iterable[str]) -> Range[int]:
    """Return the bounds and the estimate that a query gives for the rows that hold some items."""
    formula = all_of(map(Literal, items))
    with time_limit(DEFAULT_SECONDS):
        rows = results.count(_scope(part, items_of(formula)), formula, _DEFAULTS).count
    assert rows is not None
    return rows


def share_bounds(
    part: Part, items: Iterable[str], present: Iterable[str], absent: Iterable[str] = ()
) -> dict[str, tuple[float, float] | None]:
    """Return the bounds that a query gives on each item's share of such rows, or None if there can be no such row."""
    given = all_of([*map(Literal, present), *(Literal(item, False) for item in absent)])
    with time_limit(DEFAULT_SECONDS):
        condition = narrow_count(_scope(part, items_of(given)), given)
    found: dict[str, tuple[float, float] | None] = {}
    for item in items:
        try:
            with time_limit(DEFAULT_SECONDS):
                scope = _scope(part, (item, *items_of(given)))
                _, bounds = results.bound_conditional(scope, Literal(item), given, condition)
            found[item] = float(bounds.low), float(bounds.high)
        except results.ImpossibleConditionError:
            found[item] = None
    return found


def _scope(part: Part, items: tuple[str, ...]) -> Scope:
    return Scope(part.cut(items) if isinstance(part, Snapshot) else part)
