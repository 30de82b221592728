"""Maximum spanning forests of possible links, with ties broken by name.

Among many items around one separator, only the links of that forest are worth trying. Any other link closes a cycle of
better ones, so its items are already joined when its turn comes.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jtgraph.mining.constraints import Constraints
from jtgraph.model.dataset import lines_by_code
from jtgraph.model.table import Bools, Ints

# Past so many cells of counts, the edges at hand are cut down to their forest. This bounds the memory.
_CELLS_HELD = 1 << 19
# The best three edges for each member join most members, which spares looking closely at the rest.
_FIRST_BAND = 3
# Where a band ends is judged from a sample, with so many edges of it in the first band.
_SAMPLED = 48


class Edges(NamedTuple):
    """Possible links, as positions among the members."""

    first: Ints
    second: Ints
    gain: Ints
    """The weight less the penalty."""
    counts: Ints
    """For two items, the rows that hold both, by cell of the separator."""

    def take(self, which: Ints | Bools) -> "Edges":
        lines = np.flatnonzero(which) if which.dtype == np.bool_ else which
        return Edges(*(column.take(lines, axis=0) for column in self))

    @classmethod
    def none(cls, cells: int) -> "Edges":
        positions = np.zeros(0, dtype=np.int32)
        return cls(positions, positions, np.zeros(0, dtype=np.int64), np.zeros((0, cells), dtype=np.int64))

    @classmethod
    def joined(cls, parts: Iterable["Edges"]) -> "Edges":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def spanning_forest(batches: Iterable[Edges], members: Ints, component: Ints, constraints: Constraints) -> Edges:
    """Return the best allowed edges that join the members' components, holding few of the others at a time."""
    held: list[Edges] = []
    for batch in batches:
        held.append(batch)
        if sum(part.counts.size for part in held) > max(_CELLS_HELD, 128 * len(members)):
            held = in_bands(held, len(members))
            held = [forest_of_bands(held, members, component, constraints)]
    return forest_of_bands(in_bands(held, len(members)), members, component, constraints)


def in_bands(batches: Sequence[Edges], members: int) -> list[Edges]:
    """Sort edges into bands of falling gain, each about twice as large as the one before. Ties share a band."""
    step = max(1, _FIRST_BAND * members // _SAMPLED)
    sample = np.sort(np.concatenate([-batch.gain[::step] for batch in batches]))
    cuts = sample[_SAMPLED << np.arange((len(sample) // (4 * _SAMPLED)).bit_length())]
    if not len(cuts):
        return [Edges.joined(batches)]
    lines = [lines_by_code(cuts.searchsorted(-batch.gain).astype(np.uint8), len(cuts) + 1) for batch in batches]
    return [Edges.joined(map(Edges.take, batches, band)) for band in zip(*lines, strict=True)]


def forest_of_bands(bands: Sequence[Edges], members: Ints, component: Ints, constraints: Constraints) -> Edges:
    """Return the `spanning_forest` of some bands. Borůvka's algorithm runs on what the better bands leave of each."""
    chosen, component = [Edges.none(bands[0].counts.shape[1])], component.astype(np.int32)
    for band in bands:
        lines = np.flatnonzero(component.take(band.first) != component.take(band.second))
        edges = band.take(lines[constraints.allows(members[band.first[lines]], members[band.second[lines]])])
        while len(edges.gain):
            best, component = _join_by_best_edges(edges, component)
            chosen.append(edges.take(best))
            edges = edges.take(component.take(edges.first) != component.take(edges.second))
    return Edges.joined(chosen)


def _join_by_best_edges(edges: Edges, component: Ints) -> tuple[Bools, Ints]:
    """Return whether each edge is the best that leaves some component, and the components that those edges make."""
    size, ends = len(component), (component.take(edges.first), component.take(edges.second))
    names = edges.first.astype(np.int64) * size + edges.second
    best_gain, first_name = np.full(size, edges.gain.min()), np.full(size, size * size)
    for end in ends:
        np.maximum.at(best_gain, end, edges.gain)
    for end in ends:
        tied = np.flatnonzero(edges.gain == best_gain.take(end))
        np.minimum.at(first_name, end.take(tied), names.take(tied))
    itself, best = np.arange(size, dtype=np.int32), np.zeros(len(names), dtype=np.bool_)
    parent = itself.copy()
    for end, far_end in (ends, ends[::-1]):
        lines = np.flatnonzero(names == first_name.take(end))
        parent[end.take(lines)], best[lines] = far_end.take(lines), True
    # Two components that chose each other are the only cycles. The lower one becomes the root.
    parent = np.where((parent.take(parent) == itself) & (itself < parent), itself, parent)
    while not np.array_equal(parent, higher := parent.take(parent)):
        parent = higher
    return best, parent.take(component)
