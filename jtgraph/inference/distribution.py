"""A catalogue's probability model: its smoothed tables, the likelihood of rows, and drawing rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from jtgraph.model.dataset import DataSet
from jtgraph.model.snapshot import Cut, Snapshot
from jtgraph.model.table import Bools, Floats, Ints, Table
from jtgraph.model.tree import JunctionTree

Whole = TypeVar("Whole", Snapshot, Cut)
_BLOCK_CELLS = 1 << 24
_BLOCK_ROWS = 1 << 15

_DRAWN_CELLS = 1 << 27
_DRAWN_ROWS = 1 << 18


def mixture(whole: Whole) -> list[tuple[float, Whole]]:
    """The parts whose first families make the model, with weights that sum to 1: by rows, averaged over splits."""
    parts = [segment.part for segment in whole.segments if segment.part.rows]
    total = sum(part.rows for part in parts)
    return [(part.rows / total, part) for part in parts] or [(1.0, whole)]


def first_tree(snapshot: Snapshot) -> JunctionTree:
    return snapshot.families[0].tree if snapshot.families else JunctionTree()


def overall_frequencies(whole: Snapshot) -> dict[str, float]:
    """Each item's frequency, kept off 0 and 1 by half a row."""
    return {item: (count + 0.5) / (whole.rows + 1) for item, count in whole.items.items()}


def part_frequencies(part: Snapshot, overall: Mapping[str, float], pseudo_rows: float) -> dict[str, float]:
    """Each item's frequency in a part, drawn toward the `overall` one. Its tables are smoothed toward these."""
    return {
        item: (count + pseudo_rows * overall[item]) / (part.rows + pseudo_rows) for item, count in part.items.items()
    }


def smoothed(table: Table, frequencies: Mapping[str, float], pseudo_rows: float) -> Floats:
    """The table's cube with rows of independent items added. Neighbours then still agree on their separator."""
    margins = [np.array([1 - frequencies[item], frequencies[item]]) for item in table.items]
    cube: Floats = table.cube + pseudo_rows * reduce(np.multiply.outer, margins)
    return cube


def log_likelihood(whole: Snapshot, data: DataSet) -> Floats:
    """Each row's log-probability under the mixture, in nats. Items that the catalogue lacks are ignored."""
    total = np.full(data.rows, -np.inf)
    for weight, part in mixture(whole):
        total = np.logaddexp(total, np.log(weight) + family_log_likelihood(part, data, whole))
    return total


def segment_scores(whole: Snapshot, parts: Sequence[Snapshot], data: DataSet) -> Floats:
    """By row and part: the log of the part's rows times the row's probability there."""
    scores = np.full((data.rows, len(parts)), -np.inf)
    for column, part in enumerate(parts):
        if part.rows:
            scores[:, column] = np.log(part.rows) + family_log_likelihood(part, data, whole)
    return scores


def family_log_likelihood(part: Snapshot, data: DataSet, whole: Snapshot | None = None) -> Floats:
    """Each row's log-probability under the first family of `part`, smoothed as `whole` says (default: itself)."""
    terms = _Terms.of(part, whole or part)
    position = {item: i for i, item in enumerate(part.items)}
    width = len(position)
    # Unknown items share one more column, whose term is 0.
    columns = np.array([position.get(item, width) for item in data.items], dtype=np.intp)
    dense = len(data.indices) * 10 > data.rows * width and width * 20 < data.rows
    step = min(_BLOCK_ROWS, max(1, _BLOCK_CELLS // (width + 2)))
    held = np.zeros(min(step, data.rows) * (width + 2), dtype=np.uint8)
    result = np.empty(data.rows)
    for start in range(0, data.rows, step):
        indptr = data.indptr[start : start + step + 1]
        size = len(indptr) - 1
        rows = np.repeat(np.arange(size), np.diff(indptr))
        items = columns[data.indices[indptr[0] : indptr[-1]]]
        ones = items * size + rows
        held[ones] = 1
        block = held[: size * (width + 2)].reshape(-1, size)
        result[start : start + size] = terms.by_columns(block) if dense else terms.by_ones(block, items, rows)
        held[ones] = 0
    return result + terms.empty_row


@dataclass(frozen=True)
class _Terms:
    """A log-probability as that of the empty row, plus a term for each item held that depends on a few others.

    So the work follows the ones, even where a hub lies in thousands of cliques.
    """

    empty_row: float
    given: Ints
    """For each item, the items that its term depends on, padded in front with a column that no row holds."""
    starts: Ints
    values: Floats
    """Item i's term is `values[starts[i] + state of given[i]]`."""

    @classmethod
    def of(cls, part: Snapshot, whole: Snapshot) -> "_Terms":
        frequencies = part_frequencies(part, overall_frequencies(whole), whole.smoothing)
        empty_row, linked = _clique_terms(first_tree(part), frequencies, whole.smoothing)
        position = {item: i for i, item in enumerate(part.items)}
        counts = np.array(list(part.items.values()), dtype=np.float64)
        prior = np.array([frequencies[item] for item in part.items])
        present = np.log((counts + whole.smoothing * prior) / (part.rows + whole.smoothing))
        absent = np.log((part.rows - counts + whole.smoothing * (1 - prior)) / (part.rows + whole.smoothing))
        values = [np.append(present - absent, 0.0)]
        starts = np.arange(len(position) + 1)
        depth = max((len(others) for others, _ in linked.values()), default=0)
        given = np.full((len(starts), depth), len(starts))
        end = len(starts)
        for item, (others, term) in linked.items():
            i = position[item]
            given[i, depth - len(others) :] = [position[other] for other in others]
            starts[i], absent[i] = end, 0
            values.append(term)
            end += len(term)
        return cls(empty_row + float(absent.sum()), given, starts, np.concatenate(values))

    def by_ones(self, block: NDArray[np.uint8], items: Ints, rows: Ints) -> Floats:
        size = block.shape[1]
        states = np.zeros(len(items), dtype=np.intp)
        for others in self.given.T:
            states += states + block.reshape(-1)[others[items] * size + rows]
        return np.bincount(rows, self.values[self.starts[items] + states], size).astype(np.float64)

    def by_columns(self, block: NDArray[np.uint8]) -> Floats:
        total = np.zeros(block.shape[1])
        for item, others in enumerate(self.given[:-1].tolist()):
            states = np.zeros(block.shape[1], dtype=np.uint16)
            for other in others:
                if other < len(self.starts):
                    states += states + block[other]
            total += self.values[self.starts[item] :].take(states) * block[item]
        return total


def _clique_terms(
    tree: JunctionTree, frequencies: Mapping[str, float], pseudo_rows: float
) -> tuple[float, dict[str, tuple[Sequence[str], Floats]]]:
    """From the leaves up: what a clique's own items add when held is theirs, and the rest goes to the parent."""
    empty_row = 0.0
    terms: dict[str, tuple[Sequence[str], Floats]] = {}
    handed_up: dict[int, Floats] = {}
    for i in reversed(range(len(tree.cliques))):
        items, separator, parent = list(tree.cliques[i].items), tree.separator(i), tree.parents[i]
        own = tuple(axis for axis, item in enumerate(items) if item not in separator)
        cube = smoothed(tree.cliques[i], frequencies, pseudo_rows)
        cube = np.log(cube / cube.sum(axis=own, keepdims=True)) + handed_up.pop(i, 0.0)
        for axis in reversed(own):
            item, absent = items.pop(axis), cube.take(0, axis)
            terms[item] = tuple(items), (cube.take(1, axis) - absent).reshape(-1)
            cube = absent
        if parent < 0:
            empty_row += float(cube)
        else:
            shape = [2 if item in separator else 1 for item in tree.cliques[parent].items]
            handed_up[parent] = handed_up.get(parent, 0.0) + cube.reshape(shape)
    return empty_row, terms


class Draw(NamedTuple):
    item: str
    given: tuple[str, ...]
    chances: Floats
    """That the item is held, for each state of `given`."""


def holders(draws: Sequence[Draw], rows: int, rng: "np.random.Generator") -> Iterator[tuple[str, Ints]]:
    """Each item with rows that hold it. Only rows that pass its largest chance are visited: rare items are quick."""
    needed = {item for draw in draws for item in draw.given}
    step = min(_DRAWN_ROWS, max(1, _DRAWN_CELLS // max(1, len(needed))))
    for start in range(0, rows, step):
        size = min(step, rows - start)
        columns: dict[str, Bools] = {item: np.zeros(size, dtype=bool) for item in needed}
        for item, given, chances in draws:
            largest = chances.max()
            held = rng.choice(size, rng.binomial(size, largest), replace=False, shuffle=False)
            if given:
                state = np.zeros(len(held), dtype=np.intp)
                for other in given:
                    state += state + columns[other][held]
                held = held[rng.random(len(held)) * largest < chances[state]]
            if item in columns:
                columns[item][held] = True
            yield item, held + start


def draws_of(tree: JunctionTree) -> list[Draw]:
    """From the roots down, each item given the items of its clique that came before it."""
    draws = []
    for i, clique in enumerate(tree.cliques):
        before = set(tree.separator(i))
        for item in clique.items:
            if item not in before:
                table = clique.marginal(before | {item})
                absent, present = np.moveaxis(table.cube, table.items.index(item), 0).reshape(2, -1)
                given = tuple(other for other in table.items if other != item)
                draws.append(Draw(item, given, present / np.maximum(absent + present, 1)))
                before.add(item)
    return draws
