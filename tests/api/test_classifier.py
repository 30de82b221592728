import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_score
from sklearn.naive_bayes import BernoulliNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils.estimator_checks import parametrize_with_checks

import jtgraph
from jtgraph import JunctionTreeClassifier
from tests.support.clusters import clustered, parity
from tests.support.shared import shared


@parametrize_with_checks([JunctionTreeClassifier()])
def test_it_passes_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


@pytest.mark.parametrize(("file", "column"), [("mushrooms.csv.gz", "type"), ("house-votes-84.csv", "party")])
def test_in_a_pipeline_it_beats_naive_bayes(file, column):
    table = pd.read_csv(shared(f"data/user/{file}"), dtype=str)
    folds = StratifiedKFold(3, shuffle=True, random_state=0)
    ours, naive = (
        cross_val_score(
            make_pipeline(OneHotEncoder(handle_unknown="ignore"), model),
            table.drop(columns=column),
            table[column],
            cv=folds,
        ).mean()
        for model in (JunctionTreeClassifier(), BernoulliNB())
    )
    assert ours > naive + 0.02


def test_a_grid_search_finds_that_links_are_needed():
    search = GridSearchCV(JunctionTreeClassifier(), {"max_size": [1, 2]}, cv=2).fit(*parity(200))
    assert (search.best_params_, search.best_score_) == ({"max_size": 2}, 1.0)


def test_probabilities_are_in_the_order_of_classes_that_sort_otherwise_as_text():
    matrix, group = clustered(300, 3)
    classes = np.array([2, 10, -1])[group]
    model = JunctionTreeClassifier().fit(matrix, classes)
    assert model.classes_.tolist() == [-1, 2, 10]
    assert np.mean(model.classes_[model.predict_proba(matrix).argmax(axis=1)] == classes) > 0.98
    assert model.catalogue_.segment(10).rows == np.sum(classes == 10)


def as_text(matrix):
    return np.where(matrix, "red", "blue")


NAMES = pl.List(pl.String)
FORMS = {
    "booleans": lambda matrix: matrix,
    "weights": lambda matrix: matrix * 0.3,
    "sparse": sparse.csc_array,
    "lists": lambda matrix: matrix.astype(int).tolist(),
    "frame": lambda matrix: pd.DataFrame(matrix, columns=list("dcba")),
    "frame of text": lambda matrix: pd.DataFrame(as_text(matrix), columns=list("dcba")),
    "array of text": as_text,
    "baskets": lambda matrix: [{"dcba"[i] for i in np.flatnonzero(row)} for row in matrix],
    "series of baskets": lambda matrix: pd.Series([["dcba"[i] for i in np.flatnonzero(row)] for row in matrix]),
    "series of arrays": lambda matrix: pd.Series([np.array(list("dcba"))[row > 0] for row in matrix]),
    "pandas' own arrays": lambda matrix: [pd.array(np.array(list("dcba"))[row > 0], dtype="string") for row in matrix],
    "polars": lambda matrix: pl.Series([["dcba"[i] for i in np.flatnonzero(row)] for row in matrix], dtype=NAMES),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_it_takes_rows_in_any_form_and_one_at_a_time(form):
    (matrix, odd), (new, expected) = parity(200), parity(16, seed=1)
    model = JunctionTreeClassifier().fit(form(matrix), odd)
    assert model.predict(form(new)).tolist() == expected.tolist()
    assert [model.predict(form(new[row : row + 1]))[0] for row in range(16)] == expected.tolist()


def test_baskets_may_come_from_groupby():
    lines = pd.DataFrame({"order": [1, 1, 2, 3, 3, 4], "item": ["ale", "nuts", "ale", "milk", "eggs", "milk"]})
    baskets = lines.groupby("order")["item"].unique()
    model = JunctionTreeClassifier().fit(baskets, ["late", "late", "early", "early"])
    assert model.predict(baskets).tolist() == ["late", "late", "early", "early"]
    with pytest.raises(jtgraph.InputError, match="row 2 is nan"):
        model.predict(baskets.reindex([1, 9]))


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, lambda table: pd.DataFrame(table).to_numpy()])
@pytest.mark.parametrize(
    "last", [("Total", 1, 1, 2), ("both", 3, 3, 3), ("kind", 0, 0, 0), (None, None, None, None)], ids=str
)
def test_a_frame_loses_no_row_whatever_its_last_one_looks_like(library, last):
    def frame(*rows):
        return library(dict(zip(["kind", "x", "y", "z"], map(list, zip(*rows, strict=True)), strict=True)))

    few = frame(("tea", 1, 2, 1), ("ale", 2, 1, 2), last)
    assert JunctionTreeClassifier().fit(few, [0, 1, 1]).catalogue_.rows == 3
    model = JunctionTreeClassifier().fit(frame(*[("tea", 1, 2, 1), ("ale", 2, 1, 2)] * 20), [0, 1] * 20)
    predicted = model.predict(few)
    assert (len(predicted), predicted[:2].tolist()) == (3, [0, 1])


@pytest.mark.parametrize("column", ["class", "count", "weight"])
def test_a_column_is_a_feature_whatever_its_name(column):
    table, saved = pd.DataFrame({column: ["first", "third"] * 20, "port": ["S"] * 40}), [1, 0] * 20
    assert JunctionTreeClassifier().fit(table, saved).predict(table).tolist() == saved


@pytest.mark.parametrize("generator", [np.random.RandomState, np.random.default_rng])
def test_a_generator_gives_the_seed(generator):
    models = (JunctionTreeClassifier(random_state=generator(seed)).fit(*parity(20)) for seed in (1, 1, 2))
    first, again, other = (model.catalogue_.options.seed for model in models)
    assert first == again != other


def test_the_catalogue_names_items_after_the_columns():
    matrix, odd = parity(200)
    model = JunctionTreeClassifier(binarize=2.5).fit(pd.DataFrame(matrix + 2, columns=list("dcba")), odd)
    assert dict(model.catalogue_.items) == dict(zip("dcba", matrix.sum(axis=0), strict=True))
    assert model.catalogue_.segment(1).query("d", "c").count.high == 0


@pytest.mark.parametrize("parameters", [{"criterion": "gini"}, {"binarize": "yes"}, {"binarize": -1}, {"max_size": 0}])
def test_bad_parameters_are_refused_by_fit(parameters):
    matrix, odd = parity(20)
    with pytest.raises(jtgraph.OptionError):
        JunctionTreeClassifier(**parameters).fit(sparse.csr_array(matrix), odd)


def test_it_keeps_no_counts():
    assert not JunctionTreeClassifier().fit(*parity(50)).catalogue_.counts


def test_weights_give_the_model_of_the_rows_written_out():
    (matrix, odd), weights = parity(60), np.random.default_rng(0).integers(4, size=60)
    weighted = JunctionTreeClassifier().fit(matrix, odd, sample_weight=weights)
    written = JunctionTreeClassifier().fit(matrix.repeat(weights, axis=0), odd.repeat(weights))
    assert weighted.predict_proba(matrix) == pytest.approx(written.predict_proba(matrix))
    assert JunctionTreeClassifier().fit(matrix, odd, sample_weight=10**9).catalogue_.rows == 60 * 10**9


@pytest.mark.parametrize(
    ("weight", "message"),
    [(0.5, r"holds 0\.5.*np\.rint"), (-1, "0 or more"), (np.nan, "0 or more"), (1e300, "less than")],
)
def test_a_weight_that_is_no_number_of_rows_is_refused(weight, message):
    with pytest.raises(jtgraph.InputError, match=message):
        JunctionTreeClassifier().fit(*parity(4), sample_weight=[1, 2, weight, 1])


def sums(rows, seed):
    """Three columns of 0, 1 and 2. The class is the first two's sum modulo 3, so no one column says anything of it."""
    matrix = np.random.default_rng(seed).integers(3, size=(rows, 3))
    return matrix, matrix[:, :2].sum(axis=1) % 3


COLOURS = np.array(["red", "green", "blue"])
CATEGORIES = {
    "numbers": lambda matrix: matrix,
    "frame": lambda matrix: pd.DataFrame(matrix, columns=list("cba")),
    "text": lambda matrix: COLOURS[matrix],
    "frame of text": lambda matrix: pd.DataFrame(COLOURS[matrix], columns=list("cba")),
}


@pytest.mark.parametrize("form", CATEGORIES.values(), ids=CATEGORIES)
def test_with_variables_one_link_between_two_columns_tells_the_class(form):
    (matrix, classes), (new, expected) = sums(300, 0), sums(12, 1)
    model = JunctionTreeClassifier(variables=True, max_size=2).fit(form(matrix), classes)
    assert len(model.catalogue_.variables) == 3
    assert len(model.catalogue_.segment(0).families[0].links) == 1
    assert [model.predict(form(new[row : row + 1]))[0] for row in range(12)] == expected.tolist()


def test_with_variables_a_new_or_missing_value_tells_nothing():
    matrix, classes = sums(300, 0)
    model = JunctionTreeClassifier(variables=True).fit(matrix, classes)
    new, missing = model.predict_proba([[1, 7, 2], [1, np.nan, 2]])
    assert new == pytest.approx(missing)
    assert new == pytest.approx([1 / 3] * 3, abs=0.15)
    with pytest.raises(jtgraph.InputError, match='column "x1" has fractions'):
        model.predict([[1, 0.5, 2]])


def test_only_the_classifier_needs_scikit_learn():
    script = (
        "import sys; sys.modules['sklearn'] = None\n"
        "import jtgraph; from jtgraph import *\n"
        "print(mine(read([['a'], ['b']], by=['x', 'y']), by='label').classify([['b']]).predicted)\n"
        "jtgraph.JunctionTreeClassifier"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.stdout == "('y',)\n"
    assert "pip install 'jtgraph[sklearn]'" in done.stderr
