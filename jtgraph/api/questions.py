"""A catalogue's methods that bound a count, or ask its model about rows."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

from jtgraph.api.contents import CatalogueContents
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import need_pandas
from jtgraph.model.options import Limit
from jtgraph.querying.question import AnswerOptions, Names, as_names

if TYPE_CHECKING:
    import pandas as pd

    from jtgraph.querying.answer import Answer
    from jtgraph.querying.ask import Failure
    from jtgraph.querying.predictions import Classification, Evaluation
    from jtgraph.querying.suggestions import Suggestion
    from jtgraph.reading.keywords import ReadKeywords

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
_ANSWERED_COLUMNS = {
    **{f"answered_frequency_{end}": "float64" for end in ("low", "high", "estimate")},
    **{"answered_rows_low": "Int64", "answered_rows_high": "Int64", "answered_rows_estimate": "float64"},
}


class QuestionMethods(CatalogueContents):
    """The part of `Catalogue` that answers queries and predicts."""

    def query(
        self,
        *items: Names,
        without: Names = (),
        where: str | None = None,
        given: str | None = None,
        families: Limit = None,
        joint: bool = False,
        explain: bool = False,
        time_limit: float | None = None,
    ) -> "Answer":
        """Return guaranteed bounds and an estimate for the rows that meet a condition.

        Args:
            items: The items that the rows hold.
            without: Items that they lack.
            where: A formula that they meet, such as `(tea or coffee) and not milk`.
            given: A formula. The answer is then a share of the rows that meet it.
            families: Use so many trees, or "all", and nothing else. By default all that the catalogue knows is used.
            joint: Let the families constrain one another, which is tighter and slower.
            explain: Record where each bound came from, in the answer's `explanation`.
            time_limit: Seconds, 30 by default, after which the bounds are narrowed no further. They still hold.

        >>> shop = mine([["tea", "jam"]] * 30 + [["tea"]] * 10 + [["rice"]] * 60)
        >>> shop.query("tea", without=["jam"]).count
        Range(low=10, high=10, estimate=10.0)
        >>> shop.query("jam", given="tea").frequency.low
        0.75
        """
        from jtgraph.querying.ask import ask

        return ask(self._source, _flat(items), without, where, given, families, joint, explain, time_limit)

    @overload
    def query_many(
        self,
        queries: Queries,
        *,
        families: Limit = ...,
        joint: bool = ...,
        explain: bool = ...,
        time_limit: float | None = ...,
        frame: Literal[False] = ...,
    ) -> "list[Answer | Failure]": ...

    @overload
    def query_many(
        self,
        queries: Queries,
        *,
        families: Limit = ...,
        joint: bool = ...,
        time_limit: float | None = ...,
        frame: Literal[True],
    ) -> "pd.DataFrame": ...

    def query_many(
        self,
        queries: Queries,
        *,
        families: Limit = None,
        joint: bool = False,
        explain: bool = False,
        time_limit: float | None = None,
        frame: bool = False,
    ) -> "list[Answer | Failure] | pd.DataFrame":
        """Answer several queries, in order. A bad one gets a result with an `error`, and the others are answered.

        Args:
            queries: Each is a formula, a list of items, or a dict with any of `items`, `without`, `where` and `given`.
            families: As in `query`.
            joint: As in `query`.
            explain: As in `query`.
            time_limit: As in `query`, for each query.
            frame: Return a pandas DataFrame with a row for each query.

        >>> shop = mine([["tea", "jam"]] * 30 + [["tea"]] * 10 + [["rice"]] * 60)
        >>> [answer.count.high for answer in shop.query_many(["tea or rice", ["jam", "rice"]])]
        [100, 0]
        """
        from jtgraph.querying.ask import ask_each

        pandas = need_pandas() if frame else None
        results = list(ask_each(self._source, queries, AnswerOptions.of(families, joint, explain, time_limit)))
        if pandas is None:
            return results
        records = [result.to_record() | {"error": result.error} for result in results]
        kinds = _COLUMNS | {name: kind for name, kind in _ANSWERED_COLUMNS.items() if any(name in r for r in records)}
        table: pd.DataFrame = pandas.DataFrame(records, columns=list(kinds), dtype=object).astype(kinds)
        return table

    def suggest(
        self,
        *items: Names,
        without: Names = (),
        limit: int | None = None,
        sort: Literal["probability", "lift", "next"] = "probability",
        skip_unknown: bool = False,
    ) -> "list[Suggestion]":
        """Rank the other items by their share of the rows that hold `items` and lack `without`.

        A share is exact where the catalogue knows it, and otherwise an estimate within guaranteed bounds.

        Args:
            items: The items that the row holds.
            without: Items that it is known to lack.
            limit: How many to return, or with variables how many of each column; ties go by name. By default all,
                of which those past the first 20 may have wider bounds than a query gives.
            sort: "lift" puts first what is unusually common with these items, if enough rows are behind it. "next"
                takes the basket as nearly whole, and puts first what best completes it.
            skip_unknown: Pass over a name that the catalogue lacks, with a notice.

        >>> mine([["tea", "jam"]] * 30 + [["rice"]] * 60).suggest("tea")[0].item
        'jam'
        """
        from jtgraph.querying.suggestions import suggest

        return self._cached.read(suggest, _flat(items), as_names(without), limit, sort, skip_unknown)

    def evaluate(self, data: object = None, **reading: "Unpack[ReadKeywords]") -> "Evaluation":
        """Return how likely some rows are under the catalogue's smoothed model.

        Args:
            data: Anything that `read` takes. It is read as the catalogue's data was.
            reading: The keywords of `read`.

        >>> shop = mine([["tea", "jam"]] * 30 + [["rice"]] * 60)
        >>> usual, odd = shop.evaluate([["tea", "jam"], ["tea", "rice"]]).per_row
        >>> bool(usual > odd)
        True
        """
        from jtgraph.querying.predictions import evaluate
        from jtgraph.reading.read import read_for

        whole = self._cached.snapshot(families=1)
        return evaluate(whole, read_for(data, whole, by_optional=True, **reading))

    def classify(
        self, data: object = None, *, explain: bool = False, **reading: "Unpack[ReadKeywords]"
    ) -> "Classification":
        """Return each row's most likely value of the `by` column, with probabilities.

        If the rows have that column, it plays no part, and the result says how often it was matched.

        Args:
            data: Anything that `read` takes. It is read as the catalogue's data was.
            explain: Also name the items that weighed most for each row, as `reasons`.
            reading: The keywords of `read`.

        >>> meals = mine([["tea", "jam"]] * 9 + [["rice"]] * 9, by=["breakfast"] * 9 + ["supper"] * 9)
        >>> meals.classify([["jam", "tea"]]).predicted
        ('breakfast',)
        """
        from jtgraph.querying.predictions import classes_of, classify
        from jtgraph.reading.read import read_for

        whole = self._cached.snapshot(families=1)
        classes = classes_of(self.name, whole)
        return classify(whole, classes, read_for(data, whole, by_optional=True, **reading), explain)

    def sample(self, rows: int, *, seed: int = 0) -> DataSet:
        """Draw synthetic rows that keep the known counts, and for baskets their sizes.

        The result's `details["fit"]` says how far it is from those counts, beside how far real rows would be.

        Args:
            rows: How many to draw.
            seed: The same seed gives the same rows.

        >>> sorted(set(mine([["tea", "jam"]] * 30 + [["rice"]] * 60).sample(50)))
        [('jam', 'tea'), ('rice',)]
        """
        from jtgraph.generating.samples import sample

        return sample(self._cached.snapshot(families=1, candidates=True).first_families(1), rows, seed)


def _flat(items: Iterable[Names]) -> list[str]:
    return [name for item in items for name in as_names(item)]
