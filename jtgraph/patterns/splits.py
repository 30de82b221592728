"""Testing each itemset against the split into two parts that explains most of its rows, which Webb calls productive."""

from dataclasses import dataclass

import numpy as np

from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.patterns.chance import Chance
from jtgraph.patterns.significance import FEWEST_ROWS


@dataclass(frozen=True)
class SplitTests:
    """For each itemset of the lattice: the two parts of its best split, and the test against them.

    They are all 0 for an itemset that is plainly no more common than chance.
    """

    parts: Ints
    expected: Floats
    log_p: Floats
    significant: Bools


def split_tests(chance: Chance, allowed: Bools, plain: SplitTests | None = None) -> SplitTests:
    """Test the allowed itemsets. `plain` has their tests under independence, if `chance` means something else."""
    lattice, length = chance.evidence.lattice, len(allowed)
    found = SplitTests(np.zeros((length, 2), dtype=np.intp), np.zeros(length), np.zeros(length), np.zeros(length, bool))
    counts = chance.evidence.counts
    numbers = np.flatnonzero(allowed & (counts >= FEWEST_ROWS) & (lattice.sizes > 1))
    if plain is not None:
        numbers = numbers[plain.expected[numbers] > 0]
    # Splitting off the first item rules out many itemsets, before all the splits are listed.
    by_item = chance.expected(numbers, lattice.without[numbers, 0], lattice.members[numbers, 0])
    numbers = numbers[counts[numbers] > by_item]
    for size, batch, subsets in lattice.batches(numbers):
        # The odd choices hold the first item, so each split comes once.
        ones, others = subsets[:, 1:-1:2], subsets[:, ::-1][:, 1:-1:2]
        best = np.arange(len(batch)), chance.expected(batch[:, None], ones, others).argmax(axis=1)
        found.parts[batch] = np.column_stack([ones[best], others[best]])
        tables = chance.tables(batch, *found.parts[batch].T)
        found.expected[batch], found.log_p[batch] = tables.expected, tables.log_more()
        passed = batch[found.log_p[batch] < chance.evidence.level(size)]
        found.significant[passed] = True
        if plain is not None:
            independent = chance.independent.tables(passed, *plain.parts[passed].T)
            own = chance.tables(passed, *found.parts[passed].T)
            found.significant[passed] = chance.confirms(own, independent, plain.significant[passed])
    return found
