"""What `missing="unknown"` does for tables with blanks: classes, estimates, and patterns that are not there.

Classes: four of the house votes are blanked in the rows to classify. "The rows mined" scores those very rows, and
"held out" is ten stratified folds. Estimates: a fifth of the cells of the complete rows of `income.csv.gz` are hidden
at random, and 200 pairs and triples of values are drawn from its rows. Patterns: six independent flags of 2,000 rows
are all blank in three rows of ten, for 100 seeds.
"""

import logging
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold

import jtgraph

from .measure import Row

BLANKED = ["physician", "salvador", "education", "crime"]


def run(data: Path) -> Iterator[Row]:
    logging.getLogger("jtgraph").setLevel(logging.ERROR)
    yield from _classes(pd.read_csv(data / "user" / "house-votes-84.csv", dtype=str))
    yield from _estimates(pd.read_csv(data / "user" / "income.csv.gz", dtype=str, keep_default_na=False))
    yield from _false_patterns()


def _classes(votes: pd.DataFrame) -> Iterator[Row]:
    blanked, everyone = votes.assign(**dict.fromkeys(BLANKED, "?")), np.arange(len(votes))
    folds = list(StratifiedKFold(10, shuffle=True, random_state=0).split(votes, votes.party))
    cases = {
        "no vote blanked": (votes, "absent", votes, "absent"),
        "blanks read as no": (votes, "absent", blanked, "absent"),
        "mined without those votes": (votes.drop(columns=BLANKED), "absent", votes.drop(columns=BLANKED), "absent"),
        "classified with unknown blanks": (votes, "absent", blanked, "unknown"),
        "mined and classified with unknown blanks": (votes, "unknown", blanked, "unknown"),
    }
    for title, (mined, mined_as, scored, scored_as) in cases.items():
        right = []
        for training, test in [(everyone, everyone), *folds]:
            rows = jtgraph.read(mined.iloc[training], by="party", missing=mined_as)
            catalogue = jtgraph.mine(rows, by="party", families=1, counts=0)
            right.append(sum(catalogue.classify(scored.iloc[test], missing=scored_as).hits) / len(votes))
        yield {"house votes": title, "the rows mined": f"{right[0]:.1%}", "held out": f"{sum(right[1:]):.1%}"}


def _estimates(survey: pd.DataFrame) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    truth = survey[~survey.isin(["", "NA"]).any(axis=1)]
    seen = truth.mask(rng.random(truth.shape) < 0.2, "")
    asked = [truth.iloc[rng.integers(len(truth))].sample(2 + i % 2, random_state=rng) for i in range(200)]
    counts = np.array([(truth[cells.index] == cells).all(axis=1).sum() for cells in asked])
    for missing in ("absent", "unknown"):
        catalogue = jtgraph.mine(jtgraph.read(seen, columns={"*": "category"}, missing=missing), variables=True)
        start = time.process_time()
        found = [catalogue.query([f"{column}={value}" for column, value in cells.items()]).count for cells in asked]
        low, high, estimate = np.array([(one.low, one.high, one.estimate) for one in found]).T
        yield {
            "income, blanks": missing,
            "truth within bounds": f"{np.mean((low <= counts) & (counts <= high)):.1%}",
            "mean count": counts.mean(),
            "mean width": (high - low).mean(),
            "mean error of the estimate": np.abs(estimate - counts).mean(),
            "CPU ms a query": 1000 * (time.process_time() - start) / len(asked),
        }


def _false_patterns() -> Iterator[Row]:
    for missing in ("absent", "unknown"):
        found = []
        for seed in range(100):
            rng = np.random.default_rng(seed)
            flags = pd.DataFrame(rng.random((2_000, 6)) < 0.5, columns=list("abcdef")).astype(float)
            flags[rng.random(len(flags)) < 0.3] = np.nan
            rows = jtgraph.read(flags, layout="table", keep_empty=True, missing=missing)
            found.append(len(jtgraph.mine(rows, families=1).patterns()))
        yield {
            "six flags, blanks": missing,
            "files with a pattern": sum(map(bool, found)),
            "mean patterns": np.mean(found),
        }
