"""Many questions, where a bad one costs only its own answer."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from jtgraph.model.errors import NotFoundError, OptionError, QueryError, notice, progress
from jtgraph.model.snapshot import Source
from jtgraph.querying.answer import Answer
from jtgraph.querying.ask import answer
from jtgraph.querying.question import Question, listed
from jtgraph.querying.settings import Settings

_KEYS = ("items", "without", "where", "given")
_SECONDS_BETWEEN_REPORTS = 1.0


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
