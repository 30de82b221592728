"""A catalogue as a classifier."""

from typing import TYPE_CHECKING, Any

from jtgraph.api.base import Sourced

if TYPE_CHECKING:
    from jtgraph.querying.predictions import Classification


class Classifying(Sourced):
    def classify(self, data: object, **reading: Any) -> "Classification":
        """Each row's most likely value of the `by` column, with probabilities. The arguments are those of `read`.

        If the rows have that column, it plays no part, and the result says how often it was matched.
        """
        from jtgraph.querying.predictions import classes_of, classify
        from jtgraph.reading.read import read_for

        whole = self._source.snapshot(families=1)
        classes = classes_of(self._source.name, whole)
        options = {"by": whole.options.by} | {key: value for key, value in reading.items() if value is not None}
        return classify(whole, classes, read_for(data, whole.items, by_optional=True, **options))
