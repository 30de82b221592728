"""Suggestions from a catalogue with unknown cells: shares among those who answered, within bounds for all rows."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source
from jtgraph.querying.answer import Suggestion
from jtgraph.querying.blank_results import FilledQuestion
from jtgraph.querying.deadline import DEFAULT_SECONDS, time_limit
from jtgraph.querying.formulas import Literal, all_of
from jtgraph.querying.question import AnswerOptions, Question
from jtgraph.querying.results import ImpossibleConditionError
from jtgraph.querying.scope import Scope

_DEFAULTS = AnswerOptions.of(None, False, False, None)


def basket_as_seen(whole: Snapshot, basket: Mapping[str, bool]) -> dict[str, bool]:
    """Return the basket as rows show it: one that is known to lack an item has no blank in its column."""
    lacked = (whole.blanks.item_hiding(item) for item, held in basket.items() if not held)
    return {**basket, **{blank: False for blank in lacked if blank}}


def among_answered(whole: Snapshot, seen: Sequence[Suggestion]) -> Iterator[Suggestion]:
    """Yield the suggestions with each share taken of the rows that answered its column, and with no bounds yet.

    `seen` has every item's share of all the rows that hold the basket, blank items included.
    """
    blanks, shares = whole.blanks, {found.item: found.probability for found in seen}
    for found in seen:
        if found.item in blanks.items:
            continue
        blank = blanks.item_hiding(found.item) or ""
        frequency = whole.items[found.item] / max(whole.items[found.item], whole.rows - whole.items.get(blank, 0))
        answering = 1 - shares.get(blank, 0.0)
        probability = min(1.0, found.probability / answering) if answering > 0 else frequency
        yield replace(
            found,
            probability=probability,
            lift=probability / frequency,
            frequency=frequency,
            low=0.0,
            high=1.0,
            exact=False,
            column=None if found.column == found.item else found.column,
        )


def first_of_each_column(ranked: Sequence[Suggestion], limit: int | None) -> list[Suggestion]:
    """Return the first suggestions of each variable, and of the plain items together."""
    taken: Counter[str | None] = Counter()
    first = []
    for found in ranked:
        taken[found.column] += 1
        if limit is None or taken[found.column] <= limit:
            first.append(found)
    return first


def with_bounds(source: Source, whole: Snapshot, basket: Mapping[str, bool], found: Suggestion) -> Suggestion:
    """Return a suggestion with the bounds that a query gives, which hold however the blanks are filled."""
    named = (found.item, *basket)
    given = all_of(Literal(item, held) for item, held in basket.items())
    cut = source.cut([*named, *filter(None, map(whole.blanks.item_hiding, named))])
    try:
        with time_limit(DEFAULT_SECONDS):
            question = FilledQuestion(Scope(cut), Question(Literal(found.item), given, named), _DEFAULTS)
            low, high = question.share_bounds(Literal(found.item), given)
    except ImpossibleConditionError:
        return found
    probability = min(max(found.probability, low), high)
    lift = probability / found.frequency
    return replace(found, probability=probability, lift=lift, low=low, high=high, exact=low == high)
