"""Accuracy of `JunctionTreeClassifier` beside Bernoulli naive Bayes, both with their defaults.

Both get the same 0/1 matrix, the items that `jtgraph.read` finds, and the same folds: stratified, ten of them,
shuffled anew for each of three repeats. The figures are means over the folds, with the standard deviation. With
`variables=True`, beside categorical naive Bayes, both get the columns as numbered values.
"""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.model_selection import RepeatedStratifiedKFold, cross_validate
from sklearn.naive_bayes import BernoulliNB, CategoricalNB

import jtgraph

from .measure import Row

SETS = {"mushrooms": ("mushrooms.csv.gz", "type"), "house votes": ("house-votes-84.csv", "party")}


def run(data: Path) -> Iterator[Row]:
    folds = RepeatedStratifiedKFold(n_splits=10, n_repeats=3, random_state=0)
    for name, (file, column) in SETS.items():
        rows = jtgraph.read(data / "user" / file, by=column)
        ones = np.ones(len(rows.indices)), rows.indices, rows.indptr
        matrix = sparse.csr_array(ones, shape=(rows.rows, len(rows.items)))
        table = pd.read_csv(data / "user" / file, dtype=str).drop(columns=column)
        codes = table.apply(lambda cells: pd.factorize(cells, use_na_sentinel=False)[0])
        models = {
            "BernoulliNB": (BernoulliNB(), matrix),
            "JunctionTreeClassifier": (jtgraph.JunctionTreeClassifier(), matrix),
            "CategoricalNB": (CategoricalNB(min_categories=codes.nunique().to_numpy()), codes),
            "JunctionTreeClassifier, variables": (jtgraph.JunctionTreeClassifier(variables=True), codes),
        }
        for title, (model, cells) in models.items():
            start = time.process_time()
            scores = cross_validate(model, cells, rows.labels.codes, cv=folds, scoring=("accuracy", "neg_log_loss"))
            accuracy = scores["test_accuracy"]
            yield {
                "set": name,
                "model": title,
                "accuracy": f"{accuracy.mean():.2%} ± {accuracy.std():.2%}",
                "log loss": f"{-scores['test_neg_log_loss'].mean():.4f}",
                "CPU seconds a fold": (time.process_time() - start) / len(accuracy),
            }
