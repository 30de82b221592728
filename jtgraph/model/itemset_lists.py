"""Whether a list of itemsets with counts holds all their subsets, and whether any rows could give it."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from jtgraph.model.dataset import MAX_CLIQUE_SIZE
from jtgraph.model.errors import braces
from jtgraph.model.table import Itemset, Table, cells_of, supports_of

_CELLS_A_BATCH = 1 << 21


def gaps(items: Mapping[str, int], itemsets: Mapping[Itemset, int]) -> Iterator[tuple[Itemset, Itemset]]:
    """Yield each itemset that has a subset which is not listed, smallest first, with that subset."""
    lacking: dict[Itemset, Itemset] = {}
    for itemset in sorted(itemsets, key=len):
        for subset in combinations(itemset, len(itemset) - 1):
            listed = subset[0] in items if len(subset) == 1 else subset in itemsets
            if not listed or subset in lacking:
                lacking[itemset] = lacking.get(subset, subset)
                yield itemset, lacking[itemset]
                break


def closed_part(items: Mapping[str, int], itemsets: Mapping[Itemset, int]) -> dict[Itemset, int]:
    """Return the itemsets all of whose subsets are listed."""
    left_out = dict(gaps(items, itemsets))
    return {itemset: count for itemset, count in itemsets.items() if itemset not in left_out}


def contradiction(rows: int, items: Mapping[str, int], itemsets: Mapping[Itemset, int]) -> str | None:
    """Return words for a cell that a downward closed list makes negative, if there is one."""
    counts: dict[Itemset, int] = {(): rows}
    counts |= {(item,): count for item, count in items.items()}
    counts |= {itemset: count for itemset, count in itemsets.items() if len(itemset) <= MAX_CLIQUE_SIZE}
    table = next(_negative_tables(counts), None)
    return None if table is None else _explain(_smallest(table))


def _negative_tables(counts: Mapping[Itemset, int]) -> Iterator[Table]:
    itemsets = list(counts)
    number = {itemset: i for i, itemset in enumerate(itemsets)}
    supports = np.fromiter(counts.values(), dtype=np.int64, count=len(counts))
    sizes = np.fromiter(map(len, itemsets), dtype=np.int64, count=len(counts))
    # without[i, j] is the number of itemset i less its item j.
    without = np.zeros((len(itemsets), sizes.max()), dtype=np.int64)
    without[np.arange(sizes.max()) < sizes[:, None]] = [
        number[itemset[:j] + itemset[j + 1 :]] for itemset in itemsets for j in range(len(itemset))
    ]
    # A smaller table's cells are sums of a larger one's, so the maximal itemsets decide.
    sizes[without.reshape(-1)] = 0
    for size in range(1, without.shape[1] + 1):
        maximal = np.flatnonzero(sizes == size)
        for start in range(0, len(maximal), _CELLS_A_BATCH >> size):
            subsets = maximal[start : start + (_CELLS_A_BATCH >> size), None]
            for position in reversed(range(size)):
                subsets = np.hstack([without[subsets, position], subsets])
            cells = cells_of(supports[subsets])
            for line in np.flatnonzero((cells < 0).any(axis=1)):
                yield Table(itemsets[subsets[line, -1]], cells[line])


def _smallest(table: Table) -> Table:
    for keep in combinations(table.items, len(table.items) - 1):
        smaller = table.marginal(keep)
        if keep and smaller.counts.min() < 0:
            return _smallest(smaller)
    return table


def _explain(table: Table) -> str:
    size = len(table.items)
    cell = int(table.counts.argmin())
    supports = supports_of(table.counts[None])[0].tolist()
    states = sorted((s for s in reversed(range(1 << size)) if s & cell == cell), key=int.bit_count)
    terms = [f"{braces(table.present(s))} = {supports[s]:,}" if s else f"N = {supports[s]:,}" for s in states]
    shown = ", ".join(terms if len(terms) <= 8 else [*terms[:7], "...", terms[-1]])
    held = table.present(cell)
    sides = [("with", held), ("without", tuple(item for item in table.items if item not in held))]
    state = " and ".join(word + " " + ", ".join(f'"{item}"' for item in side) for word, side in sides if side)
    return f"{braces(table.items)} has a negative cell: {shown} would leave {table.counts[cell]:,} rows {state}"
