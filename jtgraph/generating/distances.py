"""How far a sample is from a catalogue's known counts, beside how far real rows would be."""

from collections.abc import Iterator

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from jtgraph.counting.sharded import count_rows
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import counted, inform
from jtgraph.model.sizes import size_class
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Floats, Ints


def distances(whole: Snapshot, data: DataSet, by_size: bool) -> dict[str, dict[str, float]]:
    """Return how far some rows are from the known counts, and tell the user."""
    found, phrases = {}, []
    for key, noun, drawn, known in _compared(whole, data, by_size):
        expected = known * (data.rows / whole.rows)
        if not expected.sum():
            continue
        distance, by_chance = np.abs(drawn - expected).sum(), _mean_deviations(known / whole.rows, data.rows).sum()
        found[key] = {"distance": float(distance / expected.sum()), "by_chance": float(by_chance / expected.sum())}
        phrases.append(f"{noun} by {found[key]['distance']:.1%} ({found[key]['by_chance']:.1%})")
    if phrases:
        inform(
            f"These rows miss the counts of {', '.join(phrases)}. "
            f"In brackets is the usual miss of {counted(data.rows, 'real row')} taken at random."
        )
    return found


def _compared(whole: Snapshot, data: DataSet, by_size: bool) -> Iterator[tuple[str, str, Ints, Ints]]:
    """Yield the name of each kind of known count, in JSON and in words, with the sample's and the catalogue's."""
    yield "items", "items", data.counts, np.array(list(whole.items.values()))
    counter, place = count_rows(data), {item: i for i, item in enumerate(data.items)}
    for size, name in ((2, "pairs"), (3, "triples")):
        if known := {itemset: count for itemset, count in whole.known.itemsets.items() if len(itemset) == size}:
            drawn = counter.supports(np.array([[place[item] for item in itemset] for itemset in known]))
            yield name, f"the {len(known):,} known {name}", drawn, np.array(list(known.values()))
    if whole.sizes is not None and by_size:
        classes = np.bincount(size_class(np.diff(data.indptr)), minlength=len(whole.sizes.rows))
        yield "sizes", "sizes", classes, np.pad(whole.sizes.rows, (0, len(classes) - len(whole.sizes.rows)))


def _mean_deviations(shares: Floats, rows: int) -> Floats:
    """Return how far binomial counts are from their means, on average (de Moivre's formula)."""
    above = np.minimum(np.floor(rows * shares) + 1, rows)
    ways = gammaln(rows + 1) - gammaln(above) - gammaln(rows - above + 1)
    deviations: Floats = 2 * np.exp(ways + xlogy(above, shares) + xlog1py(rows - above + 1, -shares))
    return deviations
