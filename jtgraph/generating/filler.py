"""Learning to fill a table's blanks from the table itself.

Trees and latent classes err in different ways, so their probabilities are multiplied, each raised to a power. The
powers are those that best predict some answered cells that were hidden from both, which also calibrates the result.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from jtgraph.generating.coded import BLANK, CodedTable
from jtgraph.generating.guessed_trees import GuessedTree, learn_trees
from jtgraph.generating.latent_classes import LatentClasses
from jtgraph.generating.logit import chances
from jtgraph.model.errors import progress
from jtgraph.model.table import Floats, Ints

_MOST_ROWS = 20_000
"""A larger table is learnt from a sample. More rows take longer, and fill few more blanks rightly."""
_MOST_CELLS = 500_000
"""The same for a wide table."""
_CLASSES_BY_ROOT = (0.3, 1.0)
"""Coarse and fine classes: so many times the root of the number of rows."""
_MOST_CLASSES = 120
_STARTS = 3
"""Classes depend much on where they start, so each kind is the mean of several fits."""
_HIDDEN_SHARE = 0.05
_MOST_HIDDEN = 6_000
"""So many cells settle four powers, and each is lost to the models."""
_USUAL_POWERS = np.array([0.35, 0.35, 0.3, 0.0])
"""Of the trees, the coarse classes, the fine ones, and the values' overall shares."""
_TRUST_IN_USUAL = 10.0
"""In nats for a change of 1, which keeps the few hidden cells of a small table from deciding much."""
_CHANCES_AT_ONCE = 1 << 21

Member = Sequence[GuessedTree] | Sequence[LatentClasses]


@dataclass(frozen=True, eq=False)
class Filler:
    """What fills the blanks of any rows over the same columns and values."""

    members: Sequence[Member]
    """Each is the mean of some models."""
    shares: Sequence[Floats]
    powers: Floats

    @classmethod
    def learn(cls, table: CodedTable, weights: Ints | None, rng: np.random.Generator) -> "Filler":
        whole = _rows_to_learn(table, weights, rng)
        answered = np.flatnonzero(~whole.blank)
        codes = whole.codes.copy()
        codes.flat[rng.choice(answered, min(_MOST_HIDDEN, int(_HIDDEN_SHARE * len(answered))), replace=False)] = BLANK
        seen = replace(whole, codes=codes)
        progress("learning how the columns go together")
        members: list[Member] = [list(learn_trees(seen, rng))]
        for by_root in _CLASSES_BY_ROOT:
            classes = math.ceil(by_root * min(math.sqrt(seen.rows), _MOST_CLASSES))
            members.append([LatentClasses.learn(seen, classes, rng) for _ in range(_STARTS)])
        filler = cls(members, seen.shares, _USUAL_POWERS)
        return replace(filler, powers=filler._best_powers(seen, whole))

    def likeliest(self, table: CodedTable) -> tuple[Ints, Floats]:
        """Return the codes with each blank's likeliest value, and for each cell that value's probability."""
        codes, probabilities = table.codes.copy(), np.ones(table.codes.shape)
        for column, rows, logs in self._opinions(table):
            found = chances(np.tensordot(self.powers, logs, 1))[0]
            codes[column, rows], probabilities[column, rows] = found.argmax(axis=0), found.max(axis=0)
        return codes, probabilities

    def _opinions(self, table: CodedTable) -> Iterator[tuple[int, Ints, Floats]]:
        """Yield a column, some rows that left it blank, and its log-probabilities by member, value and row."""
        with_blanks = np.flatnonzero(table.blank.any(axis=0))
        step = max(1, _CHANCES_AT_ONCE // max(sum(table.sizes), _MOST_CLASSES))
        for start in range(0, len(with_blanks), step):
            rows = with_blanks[start : start + step]
            part = table.take(rows)
            means = [
                [np.mean(own, axis=0).T for own in zip(*(model.chances(part) for model in member), strict=True)]
                for member in self.members
            ]
            for column, (blank, *opinions) in enumerate(zip(part.blank, *means, strict=True)):
                overall = np.broadcast_to(self.shares[column][:, None], opinions[0].shape)
                yield column, rows[blank], np.log(np.maximum([*opinions, overall], np.finfo(np.float64).tiny))

    def _best_powers(self, seen: CodedTable, whole: CodedTable) -> Floats:
        """Return the powers under which the cells that `whole` answers and `seen` hides are likeliest."""
        tested = np.flatnonzero((seen.blank & ~whole.blank).any(axis=0))
        trials, of_truth = [], np.zeros(len(_USUAL_POWERS))
        for column, rows, logs in self._opinions(seen.take(tested)):
            truth = whole.codes[column, tested[rows]]
            hidden = np.flatnonzero(truth != BLANK)
            trials.append(logs[:, :, hidden])
            of_truth += logs[:, truth[hidden], hidden].sum(axis=1)

        def loss(powers: Floats) -> tuple[float, Floats]:
            change = powers - _USUAL_POWERS
            value = _TRUST_IN_USUAL * change @ change - powers @ of_truth
            gradient = 2 * _TRUST_IN_USUAL * change - of_truth
            for logs in trials:
                found, totals = chances(np.tensordot(powers, logs, 1))
                value, gradient = value + totals.sum(), gradient + np.tensordot(logs, found, 2)
            return value, gradient

        # A model may be ignored, but is never read backwards.
        bounds = [(0.0, np.inf)] * len(self.members) + [(-np.inf, np.inf)]
        best: Floats = optimize.minimize(loss, _USUAL_POWERS, jac=True, method="L-BFGS-B", bounds=bounds).x
        return best


def _rows_to_learn(table: CodedTable, weights: Ints | None, rng: np.random.Generator) -> CodedTable:
    """Return the rows that the lines stand for, or a sample of them."""
    ends = np.arange(1, table.rows + 1) if weights is None else weights.cumsum()
    rows = min(int(ends[-1]), _MOST_ROWS, max(_MOST_CELLS // len(table.sizes), _MOST_ROWS // 20))
    return table.take(ends.searchsorted(np.sort(rng.choice(int(ends[-1]), rows, replace=False)), side="right"))
