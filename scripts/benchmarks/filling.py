"""`fill` beside scikit-learn's imputers and iterated random forests, with a fifth of the cells hidden at random.

Every column is taken as categories. Accuracy is the share of the hidden cells that get their true value; cells that
the data itself leaves blank are filled but not judged. The nearest neighbours get a 0/1 column for each value, and the
largest wins. The forests follow missForest (Stekhoven and Bühlmann, 2012): each column in turn is predicted
from the others by 100 trees, until the guesses stop settling, or five times.
"""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer, KNNImputer, SimpleImputer

import jtgraph

from .measure import Row, isolated, one_thread

SETS = {
    "house votes": ("house-votes-84.csv", None),
    "mushrooms": ("mushrooms.csv.gz", None),
    "Adult": ("adult-coded.csv.gz", 6_000),
    "income": ("income.csv.gz", None),
}
"""Each file, and how many of its rows are taken, where the peers would need too long for all."""
BLANK = -1
FIRST_SEED = 101
"""The method's constants were chosen with other seeds."""


def codes(data: Path, name: str):
    """Return a table with each value as a number."""
    file, rows = SETS[name]
    table = pd.read_csv(data / "user" / file, dtype=str, na_values=["?"])
    if rows:
        table = table.sample(rows, random_state=0)
    return np.column_stack([pd.factorize(table[column], sort=True)[0] for column in table])


def hidden(truth, seed):
    return np.where(np.random.default_rng(seed).random(truth.shape) < 0.2, BLANK, truth)


def accuracy(truth, seen, guessed) -> float:
    judged = (seen == BLANK) & (truth != BLANK)
    return float((guessed == truth)[judged].mean())


def commonest(seen):
    return SimpleImputer(missing_values=BLANK, strategy="most_frequent").fit_transform(seen)


def on_indicators(imputer):
    """Return what fills a table by an imputer of numbers."""

    def fill(seen):
        blocks = [np.where(column[:, None] == BLANK, np.nan, np.eye(column.max() + 1)[column]) for column in seen.T]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            filled = imputer.fit_transform(np.hstack(blocks))
        ends = np.cumsum([block.shape[1] for block in blocks])[:-1]
        return np.column_stack([block.argmax(axis=1) for block in np.split(filled, ends, axis=1)])

    return fill


def iterative(seen):
    """Fill a table by regressions on its codes, and round. On 0/1 columns they would only repeat one another."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        filled = IterativeImputer(missing_values=BLANK, random_state=0).fit_transform(seen)
    return np.clip(filled.round(), 0, seen.max(axis=0))


def forests(seen):
    filled, changed = commonest(seen), np.inf
    for _ in range(5):
        before = filled.copy()
        for column in np.argsort((seen == BLANK).sum(axis=0)):
            blank, others = seen[:, column] == BLANK, np.delete(filled, column, axis=1)
            forest = RandomForestClassifier(100, random_state=0).fit(others[~blank], seen[~blank, column])
            filled[blank, column] = forest.predict(others[blank])
        if (filled != before).sum() >= changed:
            return before
        changed = (filled != before).sum()
    return filled


PEERS = {
    "commonest": commonest,
    "5 neighbours": on_indicators(KNNImputer(keep_empty_features=True)),
    "25 neighbours": on_indicators(KNNImputer(n_neighbors=25, keep_empty_features=True)),
    "IterativeImputer": iterative,
    "forests": forests,
}


def as_frame(seen):
    return pd.DataFrame(seen).add_prefix("question ").astype(str).radd("v").mask(seen == BLANK)


def ours(frame):
    """Return the guesses as codes, and their probabilities."""
    guessed, probabilities = np.full(frame.shape, BLANK), np.zeros(frame.shape)
    for row, column, value, probability in jtgraph.fill(frame, columns={"*": "category"}):
        cell = row - 1, int(column.split()[1])
        guessed[cell], probabilities[cell] = int(value[1:]), probability
    return guessed, probabilities


def calibration(probabilities, right) -> dict[str, str]:
    """Return how far the probabilities are from how often they come true: in the mean, and in the worst fifth."""
    fifths = np.array_split(np.argsort(probabilities), 5)
    gaps = [abs(probabilities[fifth].mean() - right[fifth].mean()) for fifth in fifths]
    return {"probabilities off by": f"{100 * np.mean(gaps):.1f}", "at worst": f"{100 * max(gaps):.1f}"}


def compared(data: Path, name: str) -> Row:
    truth = codes(data, name)
    # A small table has few hidden cells, so it is hidden several times.
    masks = [hidden(truth, seed) for seed in range(FIRST_SEED, FIRST_SEED + (5 if len(truth) < 1_000 else 1))]
    frames, row, seconds = list(map(as_frame, masks)), {"table": name}, {}
    start = time.process_time()
    guessed, probabilities = np.array(list(map(ours, frames))).swapaxes(0, 1)
    seconds["fill"] = time.process_time() - start
    row["fill"] = f"{accuracy(truth, np.array(masks), guessed):.1%}"
    for peer, fill in PEERS.items():
        start = time.process_time()
        row[peer] = f"{accuracy(truth, np.array(masks), np.array(list(map(fill, masks)))):.1%}"
        seconds[peer] = time.process_time() - start
    judged = (np.array(masks) == BLANK) & (truth != BLANK)
    row |= calibration(probabilities[judged], (guessed == truth)[judged])
    return row | {f"{peer}, CPU s": seconds[peer] / len(masks) for peer in ("fill", "forests")}


def run(data: Path) -> Iterator[Row]:
    one_thread()
    for name in SETS:
        yield isolated(compared, data, name)[0]
