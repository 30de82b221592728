"""The imputer for scikit-learn."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from jtgraph.generating.coded import BLANK, CodedTable
from jtgraph.generating.filler import Filler
from jtgraph.model.errors import InputError
from jtgraph.model.options import whole_number
from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.reading.grid import as_cell

try:
    from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
    from sklearn.utils.validation import check_is_fitted, validate_data

    from jtgraph.api.classifier import seed_of
except ModuleNotFoundError as error:
    message = "JunctionTreeImputer needs scikit-learn. Install it with: pip install 'jtgraph[sklearn]'"
    raise ModuleNotFoundError(message, name=error.name) from error

_MOST_TEXTS = 1_000
"""Rarer texts than so many are passed over, since names and remarks would make every table too large."""


@dataclass(frozen=True, eq=False)
class _ColumnCode:
    """How a column's cells become numbers from 0, and what fills a blank for each."""

    values: NDArray[Any]
    cuts: Floats | None = None
    """Where numbers are cut into ranges, whose middle values are `values`."""

    @classmethod
    def of(cls, cells: NDArray[Any], max_categories: int, bins: int) -> "_ColumnCode":
        """Return the code for the cells of a column that are not blank."""
        counts = Counter(cells.tolist())
        if len(counts) <= max_categories or not all(isinstance(value, Real) for value in counts):
            values = sorted(counts, key=lambda value: (-counts[value], str(value)))[:_MOST_TEXTS]
            return cls(np.array(values, dtype=cells.dtype))
        rising = np.sort(cells)
        cuts = np.unique(rising[len(rising) * np.arange(1, bins) // bins])
        cuts = cuts[cuts > rising[0]]
        middles = [part[len(part) // 2] for part in np.split(rising, rising.searchsorted(cuts))]
        return cls(np.array(middles, dtype=cells.dtype), cuts.astype(np.float64))

    def codes(self, cells: NDArray[Any]) -> Ints:
        """Return each cell's number. A value that was never seen says nothing, like a blank."""
        if self.cuts is not None:
            return self.cuts.searchsorted(cells.astype(np.float64), side="right")
        code = {value: number for number, value in enumerate(self.values.tolist())}
        return np.array([code.get(cell, BLANK) for cell in cells.tolist()], dtype=np.intp)


class JunctionTreeImputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Gives each missing cell its likeliest value given the rest of its row, as `jtgraph.fill` does.

    `X` is an array or a frame of numbers, text or both. A column with no value at all in `fit` is left as it is.

    Args:
        missing_values: What marks a missing cell, besides NaN, None and pandas' NA.
        max_categories: A column of numbers with more distinct values than this is cut into ranges.
        bins: How many ranges. A missing number becomes the median of its likeliest range.
        random_state: Seeds the learning. None is 0.

    >>> rows = [["tea", "jam"]] * 30 + [["beer", "nuts"]] * 30
    >>> JunctionTreeImputer().fit(rows).transform([["tea", None]]).tolist()
    [['tea', 'jam']]
    """

    def __init__(
        self,
        *,
        missing_values: Any = np.nan,
        max_categories: int = 50,
        bins: int = 10,
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
    ) -> None:
        self.missing_values = missing_values
        self.max_categories = max_categories
        self.bins = bins
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn how the columns go together.

        Args:
            X: The rows, which may have missing cells themselves.
            y: Not used.
        """
        limits = whole_number("max_categories", self.max_categories, 1), whole_number("bins", self.bins, 2)
        cells = self._cells(X, fitting=True)
        missing = self._missing(cells)
        self.codes_ = {
            place: _ColumnCode.of(cells[~missing[:, place], place], *limits)
            for place in np.flatnonzero(~missing.all(axis=0)).tolist()
        }
        if not self.codes_:
            raise InputError("every cell is missing, so there is nothing to learn from.")
        rng = np.random.default_rng(whole_number("random_state", seed_of(self.random_state), 0))
        self.filler_ = Filler.learn(self._coded(cells, missing), None, rng)
        return self

    def transform(self, X: Any) -> Any:
        """Return a copy of the rows with their missing cells filled."""
        check_is_fitted(self, "filler_")
        cells = self._cells(X, fitting=False)
        missing = self._missing(cells)
        if any(code.values.dtype == object for code in self.codes_.values()):
            cells = cells.astype(object)
        likeliest = self.filler_.likeliest(self._coded(cells, missing))[0]
        for chosen, (place, code) in zip(likeliest, self.codes_.items(), strict=True):
            cells[missing[:, place], place] = code.values[chosen[missing[:, place]]]
        return cells

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.categorical = tags.input_tags.string = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _cells(self, X: Any, *, fitting: bool) -> NDArray[Any]:
        """Return a copy as an array of numbers, or else of objects, so that no number becomes text."""
        if isinstance(X, list | tuple) and np.asarray(X).dtype.kind in "US":
            X = np.array(X, dtype=object)
        cells: NDArray[Any] = validate_data(self, X, reset=fitting, dtype=None, ensure_all_finite=False, copy=True)
        if cells.dtype.kind not in "biuf":
            cells = cells.astype(object)
            for place in np.flatnonzero([not isinstance(cell, Hashable) for cell in cells.flat]):
                cells.flat[place] = str(cells.flat[place])
        return cells

    def _missing(self, cells: NDArray[Any]) -> Bools:
        if cells.dtype != object:
            found: Bools = (cells != cells) | (cells == self.missing_values)
            return found
        gaps = [_is_nothing(cell) or cell == self.missing_values for cell in cells.flat]
        return np.reshape(np.array(gaps, dtype=bool), cells.shape)

    def _coded(self, cells: NDArray[Any], missing: Bools) -> CodedTable:
        codes = np.full((len(self.codes_), len(cells)), BLANK, dtype=np.int32)
        for own, (place, code) in zip(codes, self.codes_.items(), strict=True):
            own[~missing[:, place]] = code.codes(cells[~missing[:, place], place])
        return CodedTable(codes, tuple(len(code.values) for code in self.codes_.values()))


def _is_nothing(cell: object) -> bool:
    """Say whether a cell is None, NaN or the like. An empty text is a value."""
    return not isinstance(cell, str) and not as_cell(cell)
