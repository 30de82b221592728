"""Folding the many significant itemsets that tell of one finding into one of them."""

import numpy as np

from jtgraph.model.table import Floats
from jtgraph.patterns.evidence import Evidence


def fold(evidence: Evidence, expected: Floats, log_p: Floats) -> dict[int, int]:
    """Return the itemsets to list, each with the number of others that it stands for."""
    lattice, excess, left = evidence.lattice, evidence.counts - expected, log_p < 0
    listed = {}
    for number in np.flatnonzero(left)[::-1].tolist():
        if left[number]:
            subsets = lattice.subsets(np.array([number]))[0, :-1]
            pieces = subsets[left[subsets] & (excess[subsets] <= 2 * excess[number])]
            left[pieces] = False
            listed[number] = len(pieces)
    return listed
