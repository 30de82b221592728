"""The questions that a catalogue answers."""

from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, Literal, overload

from jtgraph.api.base import Sourced
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import OptionError
from jtgraph.querying.answer import Answer
from jtgraph.querying.ask import Failure, ask, ask_each
from jtgraph.querying.predictions import Evaluation, Suggestion, evaluate, sample, suggest
from jtgraph.querying.question import Names, Settings, listed

if TYPE_CHECKING:
    import pandas as pd

Families = int | Literal["all"] | None
Queries = Iterable[str | Mapping[str, Any] | Iterable[object]]
# Types that allow gaps, so that counts stay whole beside a conditional or a failure.
_COLUMNS = {
    "query": "string",
    "rows": "Int64",
    **{"count_low": "Int64", "count_high": "Int64", "count_estimate": "float64"},
    **{"frequency_low": "float64", "frequency_high": "float64", "frequency_estimate": "float64"},
    **{"condition_low": "Int64", "condition_high": "Int64", "condition_estimate": "float64"},
    "exact": "boolean",
    "notes": "string",
    "error": "string",
}


class Questions(Sourced):
    def query(
        self,
        *items: Names,
        without: Names = (),
        where: str | None = None,
        given: str | None = None,
        families: Families = None,
        joint: bool = False,
        explain: bool = False,
        time_limit: float | None = None,
    ) -> Answer:
        """Guaranteed bounds and an estimate for the rows that hold `items`, lack `without` and meet `where`.

        With `given`, for their share of the rows that meet that formula. `families` uses the first few only.
        After `time_limit` seconds, 30 by default, no more programs are solved: the bounds hold, with a note.
        """
        return ask(self._source, _flat(items), without, where, given, families, joint, explain, time_limit)

    @overload
    def query_many(
        self,
        queries: Queries,
        *,
        families: Families = ...,
        joint: bool = ...,
        explain: bool = ...,
        time_limit: float | None = ...,
        frame: Literal[False] = ...,
    ) -> list[Answer | Failure]: ...

    @overload
    def query_many(
        self,
        queries: Queries,
        *,
        families: Families = ...,
        joint: bool = ...,
        time_limit: float | None = ...,
        frame: Literal[True],
    ) -> "pd.DataFrame": ...

    def query_many(
        self,
        queries: Queries,
        *,
        families: Families = None,
        joint: bool = False,
        explain: bool = False,
        time_limit: float | None = None,
        frame: bool = False,
    ) -> "list[Answer | Failure] | pd.DataFrame":
        """One result a query, in order. A bad query gets a result with an `error`, and the others are answered.

        A query is a formula's text, a list of items, or a dict with any of `items`, `without`, `where` and `given`.
        """
        if frame:
            _need_pandas()
        results = list(ask_each(self._source, queries, Settings.of(families, joint, explain, time_limit)))
        return _data_frame(results) if frame else results

    def suggest(self, *items: Names, without: Names = (), limit: int | None = None) -> list[Suggestion]:
        """The other items, the likeliest first, for a row that holds `items` and lacks `without`."""
        return suggest(self._source, _flat(items), listed(without), limit)

    def evaluate(self, data: object, **reading: Any) -> Evaluation:
        """How likely the rows of `data` are under the smoothed model. `data` and the keywords are those of `read`."""
        from jtgraph.reading.read import read_for

        snapshot = self._source.snapshot(families=1)
        if not isinstance(data, DataSet):
            by = {"by": snapshot.options.by, "by_optional": True} if snapshot.options.by else {}
            reading = by | {k: v for k, v in reading.items() if v is not None}
        return evaluate(snapshot, read_for(data, snapshot.items, **reading))

    def sample(self, rows: int, *, seed: int = 0) -> DataSet:
        """Synthetic rows drawn from the model. The same seed gives the same rows."""
        return sample(self._source.snapshot(families=1), rows, seed)


def _flat(items: Iterable[Names]) -> list[str]:
    return [name for item in items for name in listed(item)]


def _need_pandas() -> None:
    if find_spec("pandas") is None:
        raise OptionError("frame=True needs pandas. Install it with: pip install 'jtgraph[pandas]'")


def _data_frame(results: Iterable[Answer | Failure]) -> "pd.DataFrame":
    import pandas as pd

    records = [result.to_record() | {"error": result.error} for result in results]
    return pd.DataFrame(records, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)
