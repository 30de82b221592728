import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils.estimator_checks import check_estimator

import jtgraph
from jtgraph import JunctionTreeImputer

KINDS = np.arange(240) % 3
TABLE = pd.DataFrame({"drink": np.array(["tea", "beer", "wine"])[KINDS], "legs": 2.0 * KINDS})
TABLE["kg"] = 100 * KINDS + np.arange(240) / 100


def test_it_passes_the_checks_of_scikit_learn():
    results = check_estimator(JunctionTreeImputer(), on_fail=None, on_skip=None)
    assert [(result["check_name"], result["exception"]) for result in results if result["status"] == "failed"] == []
    assert sum(result["status"] == "passed" for result in results) > 30


def test_new_rows_of_text_and_numbers_are_filled_and_their_answers_kept():
    imputer = JunctionTreeImputer().set_output(transform="pandas").fit(TABLE)
    rows = pd.DataFrame({"drink": [None, "wine", "cocoa"], "legs": [2, pd.NA, np.nan], "kg": [101.5, np.nan, 0.7]})
    filled = imputer.transform(rows)
    assert filled[["drink", "legs"]].to_numpy().tolist() == [["beer", 2], ["wine", 4], ["cocoa", 0]]
    assert filled.kg.tolist() == [101.5, pytest.approx(201.2, abs=1.2), 0.7]
    assert rows.isna().sum().sum() == 4


def test_a_code_marks_the_missing_cells_of_whole_numbers():
    table = np.column_stack([KINDS, 10 - KINDS, np.full(240, -1)])
    table[:3, 1] = -1
    filled = JunctionTreeImputer(missing_values=-1).fit_transform(table)
    assert (filled.dtype, filled[:3].tolist()) == (table.dtype, [[0, 10, -1], [1, 9, -1], [2, 8, -1]])


def test_it_serves_in_a_pipeline():
    holed = TABLE[["drink", "legs"]].mask(np.arange(240)[:, None] % 7 == [0, 1])
    model = make_pipeline(
        JunctionTreeImputer(random_state=np.random.RandomState(0)), OneHotEncoder(), LogisticRegression()
    )
    assert model.fit(holed, KINDS).score(holed, KINDS) == 1


def test_a_table_with_no_value_is_refused():
    with pytest.raises(jtgraph.InputError, match="nothing to learn from"):
        JunctionTreeImputer().fit(np.full((5, 2), np.nan))
