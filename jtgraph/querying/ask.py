"""Answering one question from one cut of a catalogue, or a batch in which a bad one costs only its own answer."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from jtgraph.model.errors import NotFoundError, OptionError, QueryError, StoreError, notice, progress
from jtgraph.model.snapshot import Cut, Snapshot, Source
from jtgraph.querying import linear_program
from jtgraph.querying.answer import Answer, Explanation, Range
from jtgraph.querying.bounds import Narrowing, narrow_count, narrow_ratio
from jtgraph.querying.estimates import DRAWS, Estimate, estimate
from jtgraph.querying.formulas import Formula, all_of
from jtgraph.querying.question import Names, Question, Settings, listed

UNFINISHED = "the catalogue is unfinished, so this uses what has been mined so far. `jtgraph mine --resume` ends it."
_IMPOSSIBLE = "the condition is impossible: no row meets it, so there is no share to bound. Loosen the condition."
_CONTRADICTION = (
    "the catalogue's counts contradict one another on these items: no data set has them all. "
    "Check the supports that it was mined from, or run `jtgraph verify`."
)
_DRAWN = f"the formula is too entangled for an exact estimate, so this one counts {DRAWS:,} rows drawn from the model."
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
    """Bounds and an estimate for the rows that hold `present`, lack `without` and meet `where`."""
    question = Question.of(present, without, where, given)
    result = answer(source, question, Settings.of(families, joint, explain, time_limit))
    for note in result.notes:
        notice(note)
    return result


def note_if_unfinished(snapshot: Snapshot) -> None:
    if not snapshot.finished:
        notice(UNFINISHED)


def answer(source: Source, question: Question, settings: Settings) -> Answer:
    question, cut = _cut(source, question, settings.families)
    with linear_program.time_limit(settings.seconds):
        if question.given is None:
            return _count(cut, question, settings)
        return _conditional(cut, question, question.given, settings)


def _cut(source: Source, question: Question, families: int | None) -> tuple[Question, Cut]:
    """The list of all items is fetched only when a name is not spelled as in the catalogue."""
    owner = f'catalogue "{source.name}"'
    # A second miss means that the catalogue was replaced meanwhile.
    for _ in range(_TRIES):
        cut = source.cut(question.items, families)
        if len(cut.items) == len(question.items):
            return question, cut
        question = question.among(source.item_counts(), owner, complete=cut.items_complete)
    raise StoreError(f"{owner} lists an item that cannot be looked up. Ask again, or run `jtgraph verify`.")


def _count(cut: Cut, question: Question, settings: Settings) -> Answer:
    model = estimate(cut, question.asked)
    bounds = narrow_count(cut, question.asked, joint=settings.joint, explain=settings.explain)
    count, rows = _in_rows(bounds, model, cut.rows), max(1, cut.rows)
    frequency = Range(count.low / rows, count.high / rows, count.estimate / rows)
    return _annotated(Answer(question.text, question.items, cut.rows, count, frequency), cut, bounds, model.drawn)


def _conditional(cut: Cut, question: Question, given: Formula, settings: Settings) -> Answer:
    top, bottom = estimate(cut, all_of([question.asked, given])), estimate(cut, given)
    meeting = narrow_count(cut, given, joint=settings.joint, explain=settings.explain)
    condition = _in_rows(meeting, bottom, cut.rows)
    if not condition.high:
        raise QueryError(_IMPOSSIBLE)
    bounds = narrow_ratio(cut, question.asked, given, meeting, joint=settings.joint, explain=settings.explain)
    if bounds.low > bounds.high:
        raise QueryError(_CONTRADICTION if condition.low else _IMPOSSIBLE)
    low, high = float(bounds.low), float(bounds.high)
    share = math.exp(min(0.0, top.log_share - bottom.log_share)) if top.log_share > -math.inf else 0.0
    frequency = Range(low, high, min(max(share, low), high))
    result = Answer(question.text, question.items, cut.rows, None, frequency, condition)
    return _annotated(result, cut, bounds, top.drawn or bottom.drawn)


def _in_rows(bounds: Narrowing, model: Estimate, rows: int) -> Range[int]:
    if bounds.low > bounds.high:
        raise QueryError(_CONTRADICTION)
    low, high = int(bounds.low), int(bounds.high)
    return Range(low, high, float(min(max(math.exp(model.log_share) * rows, low), high)))


def _annotated(result: Answer, cut: Cut, bounds: Narrowing, drawn: bool) -> Answer:
    notes = [] if result.exact else [*bounds.caveats, *([_DRAWN] if drawn else [])]
    if not cut.finished:
        notes.append(UNFINISHED)
    return replace(result, notes=tuple(notes), explanation=Explanation(tuple(bounds.steps)) if bounds.explain else None)


@dataclass(frozen=True)
class Failure:
    """A query that has no answer, and why."""

    query: str
    error: str

    def to_json(self) -> dict[str, object]:
        return {"query": self.query, "error": self.error}

    def to_record(self) -> dict[str, object]:
        return self.to_json()


def ask_each(source: Source, queries: Iterable[object], settings: Settings) -> Iterator[Answer | Failure]:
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
            result = answer(source, _question(query), settings)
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
        return Question.of(listed(query))
    if unknown := [key for key in query if key not in _KEYS]:
        raise QueryError(f"a query has no key {unknown[0]!r}. Its keys are {', '.join(_KEYS)}.")
    return Question.of(query.get("items", ()), query.get("without", ()), query.get("where"), query.get("given"))
