"""The classifier for scikit-learn."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy import sparse

from jtgraph.api.catalogue import Catalogue, mine
from jtgraph.model.dataset import MAX_COUNT, DataSet, Labels
from jtgraph.model.errors import InputError, OptionError
from jtgraph.model.table import Floats, Ints
from jtgraph.querying.predictions import classes_of, log_probabilities
from jtgraph.reading.blank_items import with_blank_cells
from jtgraph.reading.read import read_features
from jtgraph.reading.roles import Role
from jtgraph.reading.weights import with_given_weights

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
    which is read as `jtgraph.read` reads it, but with no row left out; or a list or series of baskets of names.

    Args:
        criterion: The penalty that a link must outweigh: `score` in `jtgraph.mine`.
        max_size: The most items in a clique.
        min_support: Use only itemsets that this share of a class's rows holds.
        refine: Improve each tree by local search.
        binarize: In a matrix of numbers, a row holds the items whose values are above this.
        variables: Make each column one variable, whose values are its texts or its whole numbers.
        missing: What NaN or a blank cell of a table means. With `unknown` it is summed over, and is no sign of a class.
        random_state: Seeds refinement, and which rows are held out to choose the smoothing. None is 0, and a
            `RandomState` or `Generator` is drawn from.

    Attributes:
        classes_: The classes, sorted.
        catalogue_: The catalogue, with a segment for each class, to query, show or store.

    >>> baskets = [["beer", "crisps"], ["beer"], ["milk", "bread"], ["milk", "eggs"]]
    >>> JunctionTreeClassifier().fit(baskets, ["Friday", "Friday", "Monday", "Monday"]).predict([["milk"]]).tolist()
    ['Monday']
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
        variables: bool = False,
        missing: str = "absent",
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
    ) -> None:
        self.criterion = criterion
        self.max_size = max_size
        self.min_support = min_support
        self.refine = refine
        self.binarize = binarize
        self.variables = variables
        self.missing = missing
        self.random_state = random_state

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Mine a junction tree for each class.

        Args:
            X: The rows.
            y: Each row's class.
            sample_weight: How many rows each stands for, in whole numbers. One of weight 0 is left out.
        """
        if not isinstance(self.binarize, Real):
            raise OptionError(f"binarize must be a number, not {self.binarize!r}.")
        if self.missing not in ("absent", "unknown"):
            raise OptionError(f"missing must be absent or unknown, not {self.missing!r}.")
        y = column_or_1d(validate_data(self, y=y), warn=True)
        check_classification_targets(y)
        self._layout = _layout_of_text(X)
        data = self._rows(X, fitting=True)
        check_consistent_length(range(data.lines), y)
        if sample_weight is not None:
            weights = _whole_weights(sample_weight, data.lines)
            data, y = with_given_weights(data, weights), y[weights > 0]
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
            counts=0,
            variables=self.variables,
            refine=self.refine,
            seed=seed_of(self.random_state),
        )
        return self

    def predict_log_proba(self, X: Any) -> Floats:
        """Return the log-probabilities by row and class, in the order of `classes_`."""
        check_is_fitted(self, "catalogue_")
        whole = self.catalogue_._source.snapshot()
        logs = log_probabilities(whole, classes_of(self.catalogue_.name, whole), self._rows(X, fitting=False))
        return logs.take(self._segment_of_class, axis=1)

    def predict_proba(self, X: Any) -> Floats:
        """Return the probabilities by row and class, in the order of `classes_`."""
        return np.exp(self.predict_log_proba(X))

    def predict(self, X: Any) -> Any:
        """Return each row's most likely class."""
        best = self.predict_log_proba(X).argmax(axis=1)
        return self.classes_[best]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse, tags.input_tags.allow_nan = not self._takes_nan, self._takes_nan
        tags.input_tags.categorical = bool(self.variables)
        # The estimator checks score it on continuous blobs, of which it sees only the signs.
        tags.classifier_tags.poor_score = True
        return tags

    @property
    def _takes_nan(self) -> bool:
        return bool(self.variables) or self.missing == "unknown"

    def _of_numbers(self, X: Any, *, fitting: bool) -> DataSet:
        accepted = {"ensure_all_finite": "allow-nan"} if self._takes_nan else {"accept_sparse": "csr"}
        matrix = validate_data(self, X, reset=fitting, **accepted)
        names = list(getattr(self, "feature_names_in_", [f"x{column}" for column in range(matrix.shape[1])]))
        data = _categories(matrix, names) if self.variables else _above(self.binarize, matrix, np.array(names, object))
        if self.missing != "unknown":
            return data
        gaps = {name: np.flatnonzero(own) for name, own in zip(names, np.isnan(matrix).T, strict=True) if own.any()}
        return with_blank_cells(data, dict.fromkeys(gaps, Role("category" if self.variables else "flag")), gaps)

    def _rows(self, X: Any, *, fitting: bool) -> DataSet:
        if self._layout is None:
            return self._of_numbers(X, fitting=fitting)
        if self._layout == "baskets":
            return DataSet.of(_basket(row, number) for number, row in enumerate(X, 1))
        validate_data(self, X, skip_check_array=True, reset=fitting)
        return read_features(X, None if fitting else self.catalogue_._source.snapshot(), self.missing)


def seed_of(random_state: Any) -> Any:
    """Return the seed that a `random_state` stands for. A generator is drawn from, as in scikit-learn."""
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31 - 1))
    return 0 if random_state is None else random_state


def _is_collection(row: Any) -> bool:
    """Whether a row is a list, a set, an array of any library, or the like."""
    return isinstance(row, Collection) and not isinstance(row, str | bytes | Mapping)


def _basket(row: Any, number: int) -> Iterable[str]:
    if not _is_collection(row):
        raise InputError(f"row {number:,} is {row!r}, where the others are baskets. For one with no items, give [].")
    return map(str, row)


def _layout_of_text(X: Any) -> str | None:
    """Return `table` or `baskets`, or None if `X` holds numbers alone."""
    if sparse.issparse(X):
        return None
    if isinstance(X, list | tuple) or len(getattr(X, "shape", ())) == 1:
        baskets = filter(_is_collection, X)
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


def _categories(matrix: Any, names: list[str]) -> DataSet:
    """Return a matrix of whole numbers as rows with an item `column=number` for each cell that is not NaN."""
    codes, categories = np.full(matrix.shape, -1), {}
    items: list[str] = []
    for place, (name, column) in enumerate(zip(names, matrix.T, strict=True)):
        filled = ~np.isnan(column)
        values, found = np.unique(column[filled], return_inverse=True)
        if (values % 1).any():
            raise InputError(
                f'with variables=True each number is a category, but column "{name}" has fractions. '
                'Bin it first, as KBinsDiscretizer(encode="ordinal") does.'
            )
        codes[filled, place] = len(items) + found
        own = [f"{name}={int(value)}" for value in values.tolist()]
        items += own
        categories[name] = tuple(sorted(own))
    ranks = np.append(np.argsort(np.argsort(np.array(items, dtype=object))), -1)
    held = np.sort(ranks[codes], axis=1)
    indptr = np.concatenate(([0], (held >= 0).sum(axis=1).cumsum()))
    categories = {name: own for name, own in sorted(categories.items()) if own}
    return DataSet(
        tuple(sorted(items)), indptr, held[held >= 0].astype(np.int32), layout="table", categories=categories
    )


def _whole_weights(given: Any, lines: int) -> Ints:
    weights = np.asarray(given, dtype=np.float64)
    if not weights.ndim:
        weights = np.full(lines, weights)
    if weights.shape != (lines,):
        raise InputError(
            f"sample_weight needs one number for each of the {lines:,} rows, but has shape {weights.shape}."
        )
    if not (weights >= 0).all() or not weights.sum() < MAX_COUNT:
        raise InputError(f"sample_weight must hold numbers of 0 or more, which add up to less than {MAX_COUNT:,}.")
    if not weights.any():
        raise InputError("every sample_weight is zero, so there are no rows to learn from.")
    if len(fractions := weights[weights % 1 > 0]):
        raise InputError(
            f"sample_weight holds {fractions[0]:g}, but a weight is a number of rows: the trees hold counts, and how "
            "many there are decides which links are made. Scale the weights to whole numbers, for example with "
            "np.rint(10 * weights / weights.mean()), which counts the average row ten times."
        )
    return weights.astype(np.int64)
