"""Answering one question from one cut of a catalogue, or a batch in which a bad one costs only its own answer."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from jtgraph.model.blanks import Blanks, blank_item
from jtgraph.model.errors import NotFoundError, OptionError, QueryError, StoreError, notice, progress, with_notices
from jtgraph.model.snapshot import Cut, Snapshot
from jtgraph.model.source import Source
from jtgraph.querying import deadline
from jtgraph.querying.answer import Answer, Explanation, Range
from jtgraph.querying.blank_results import answer_with_blanks
from jtgraph.querying.question import AnswerOptions, Names, Question, as_names
from jtgraph.querying.results import Result
from jtgraph.querying.scope import Scope

UNFINISHED = "the catalogue is unfinished, so this uses what has been mined so far. `jtgraph mine --resume` ends it."
_TRIES = 4

_KEYS = ("items", "without", "where", "given")
_SECONDS_BETWEEN_REPORTS = 1.0


def ask(
    source: Source,
    present: Names = (),
    without: Names = (),
    where: str | None = None,
    given: str | None = None,
    families: int | str | None = None,
    joint: bool = False,
    explain: bool = False,
    time_limit: float | None = None,
) -> Answer:
    """Return bounds and an estimate for the rows that hold `present`, lack `without` and meet `where`.

    The options are those of `Catalogue.query`.
    """
    settings = AnswerOptions.of(families, joint, explain, time_limit)
    return with_notices(answer(source, partial(Question.of, present, without, where, given), settings))


def note_if_unfinished(snapshot: Snapshot) -> None:
    """Give a notice if mining has not ended."""
    if not snapshot.finished:
        notice(UNFINISHED)


def answer(source: Source, read: Callable[[], Question], settings: AnswerOptions) -> Answer:
    """Read a question and answer it, within the time limit. The wait for the store does not count toward that."""
    with deadline.time_limit(settings.seconds):
        question = read()
        seconds = deadline.seconds_left()
    question, cut = _cut(source, question, settings.families, seconds)
    with deadline.time_limit(seconds):
        result = answer_with_blanks(Scope(cut, uses_counts=settings.uses_counts), question, settings)
    return _answer(question, cut, result)


def _cut(source: Source, question: Question, families: int | None, seconds: float) -> tuple[Question, Cut]:
    """Return the question in the catalogue's own names, and their cut.

    The list of all items is fetched only when a name is not spelled as in the catalogue.
    """
    typed, blanks = question, Blanks()
    # A second miss means that the catalogue was replaced meanwhile.
    for _ in range(_TRIES):
        cut = source.cut([*question.items, *_blank_items(question, blanks)], families)
        blanks = cut.blanks
        if all(item in cut.items for item in (*question.items, *_blank_items(question, blanks))):
            return question, cut
        if all(item in cut.items for item in question.items):
            continue
        names = source.item_counts()
        with deadline.time_limit(seconds):
            question = typed.among(
                names, f'catalogue "{source.name}"', complete=cut.items_complete, blanks=blanks.items
            )
    raise StoreError(
        f'catalogue "{source.name}" lists an item that cannot be looked up. Ask again, or run `jtgraph verify`.'
    )


def _blank_items(question: Question, blanks: Blanks) -> list[str]:
    """Return the blank items of the question's columns. A cut brings them unasked only as values of a variable."""
    hiding = {*map(blanks.item_hiding, question.items), *(blank_item(t.column) for t in question.comparisons.values())}
    return [item for item in blanks.items if item in hiding and item not in question.items]


def _answer(question: Question, cut: Cut, result: Result) -> Answer:
    frequency, count, rows = result.share, result.count, max(1, cut.rows)
    if frequency is None:
        assert count is not None
        frequency = Range(count.low / rows, count.high / rows, count.estimate / rows)
    notes = (*result.notes, *(() if cut.finished else (UNFINISHED,)))
    explanation = Explanation(result.steps) if result.steps else None
    return Answer(
        question.text, question.items, cut.rows, count, frequency, result.condition, notes, explanation, result.answered
    )


@dataclass(frozen=True)
class Failure:
    """A query that has no answer, and why."""

    query: str
    error: str

    def to_json(self) -> dict[str, object]:
        return {"query": self.query, "error": self.error}

    def to_record(self) -> dict[str, object]:
        return self.to_json()


def ask_each(source: Source, queries: Iterable[object], settings: AnswerOptions) -> Iterator[Answer | Failure]:
    """Yield a result for each query, in order. Each has a time limit of its own."""
    if isinstance(queries, str | bytes | Mapping) or not isinstance(queries, Iterable):
        raise OptionError("a batch is a list of queries. For one query, call `query`.")
    pending = list(queries)
    said: set[str] = set()
    last_report = -math.inf
    for number, query in enumerate(pending, 1):
        if time.monotonic() - last_report >= _SECONDS_BETWEEN_REPORTS:
            progress(f"query {number:,} of {len(pending):,}")
            last_report = time.monotonic()
        try:
            result = answer(source, partial(_question, query), settings)
        except (QueryError, NotFoundError) as error:
            yield Failure(str(query), str(error))
            continue
        for note in result.notes:
            if note not in said:
                said.add(note)
                notice(note)
        yield result


def _question(query: object) -> Question:
    if isinstance(query, str):
        return Question.of_line(query)
    if not isinstance(query, Iterable):
        raise QueryError(f"a query is a formula, a list of items or a dict, not {query!r}.")
    if not isinstance(query, Mapping):
        return Question.of(as_names(query))
    if unknown := [key for key in query if key not in _KEYS]:
        raise QueryError(f"a query has no key {unknown[0]!r}. Its keys are {', '.join(_KEYS)}.")
    return Question.of(query.get("items", ()), query.get("without", ()), query.get("where"), query.get("given"))
