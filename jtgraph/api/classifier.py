"""The classifier for scikit-learn."""

from dataclasses import replace
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy import sparse

from jtgraph.api.catalogue import Catalogue, mine
from jtgraph.model.dataset import DataSet, Labels
from jtgraph.model.errors import OptionError
from jtgraph.model.table import Floats, Ints
from jtgraph.querying.predictions import classes_of, log_probabilities
from jtgraph.reading.read import read, read_for

try:
    from sklearn.base import BaseEstimator, ClassifierMixin
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_consistent_length, check_is_fitted, column_or_1d, validate_data
except ModuleNotFoundError as error:
    message = "JunctionTreeClassifier needs scikit-learn. Install it with: pip install 'jtgraph[sklearn]'"
    raise ModuleNotFoundError(message, name=error.name) from error


class JunctionTreeClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Bayes' rule over one junction tree for each class. With `max_size=1` it is Bernoulli naive Bayes.

    `X` is an array, sparse matrix or frame of numbers, with an item for each column; or a table with text in it,
    which is read as `jtgraph.read` reads it; or a list of baskets of names.

    Args:
        criterion: The penalty that a link must outweigh: `score` in `jtgraph.mine`.
        max_size: The most items in a clique.
        min_support: Use only itemsets that this share of a class's rows holds.
        refine: Improve each tree by local search.
        binarize: In a matrix of numbers, a row holds the items whose values are above this.
        random_state: Seeds refinement, and which rows are held out to choose the smoothing. None is 0.

    Attributes:
        classes_: The classes, sorted.
        catalogue_: The catalogue, with a segment for each class, to query, show or store.
    """

    classes_: Any
    catalogue_: Catalogue
    _layout: str | None
    _segment_of_class: Ints

    def __init__(
        self,
        *,
        criterion: str = "bic",
        max_size: int = 12,
        min_support: float | None = None,
        refine: bool = False,
        binarize: float = 0.0,
        random_state: int | None = None,
    ) -> None:
        self.criterion = criterion
        self.max_size = max_size
        self.min_support = min_support
        self.refine = refine
        self.binarize = binarize
        self.random_state = random_state

    def fit(self, X: Any, y: Any) -> Self:
        if not isinstance(self.binarize, Real):
            raise OptionError(f"binarize must be a number, not {self.binarize!r}.")
        y = column_or_1d(validate_data(self, y=y), warn=True)
        check_classification_targets(y)
        self._layout = _layout_of_text(X)
        data = self._rows(X, fitting=True)
        check_consistent_length(range(data.rows), y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        # Segments are sorted by name, and the class 10 would come before 2.
        values, self._segment_of_class = np.unique(self.classes_.astype(str), return_inverse=True)
        self.catalogue_ = mine(
            replace(data, labels=Labels("class", tuple(values.tolist()), self._segment_of_class[codes])),
            name="classifier",
            by="class",
            families=1,
            score=self.criterion,
            max_size=self.max_size,
            min_support=self.min_support,
            max_candidates=0,
            refine=self.refine,
            seed=self.random_state or 0,
        )
        return self

    def predict_log_proba(self, X: Any) -> Floats:
        """By row and class, in the order of `classes_`."""
        check_is_fitted(self, "catalogue_")
        whole = self.catalogue_._source.snapshot()
        logs = log_probabilities(whole, classes_of(self.catalogue_.name, whole), self._rows(X, fitting=False))
        return logs.take(self._segment_of_class, axis=1)

    def predict_proba(self, X: Any) -> Floats:
        """By row and class, in the order of `classes_`."""
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Any) -> Any:
        """Each row's most likely class."""
        best = self.predict_log_proba(X).argmax(axis=1)
        return self.classes_[best]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        # The estimator checks score it on continuous blobs, of which it sees only the signs.
        tags.classifier_tags.poor_score = True
        return tags

    def _rows(self, X: Any, *, fitting: bool) -> DataSet:
        if self._layout is None:
            matrix = validate_data(self, X, accept_sparse="csr", reset=fitting)
            names = getattr(self, "feature_names_in_", [f"x{column}" for column in range(matrix.shape[1])])
            return _above(self.binarize, matrix, np.array(names, dtype=object))
        if self._layout == "baskets":
            return DataSet.of(map(str, basket) for basket in X)
        validate_data(self, X, skip_check_array=True, reset=fitting)
        options: dict[str, Any] = {"layout": "table", "header": None if hasattr(X, "columns") else False}
        return read(X, **options) if fitting else read_for(X, self.catalogue_.items, **options)


def _layout_of_text(X: Any) -> str | None:
    """`table` or `baskets`; None if `X` holds numbers alone."""
    if sparse.issparse(X):
        return None
    if isinstance(X, list | tuple) or getattr(X, "ndim", None) == 1:
        baskets = (row for row in X if isinstance(row, list | tuple | set | frozenset))
        return "baskets" if any(isinstance(item, str) for basket in baskets for item in basket) else None
    cells = np.asarray(X)
    return "table" if cells.dtype.kind in "OU" and any(isinstance(cell, str) for cell in cells.flat) else None


def _above(threshold: float, matrix: Any, names: Any) -> DataSet:
    if sparse.issparse(matrix) and threshold < 0:
        raise OptionError("binarize cannot be below 0 for a sparse matrix, since every row would hold every item.")
    order = np.argsort(names)
    held = sparse.csr_array(matrix > threshold)[:, order]
    held.sort_indices()
    return DataSet(tuple(names[order]), held.indptr.astype(np.int64), held.indices, layout="table")
