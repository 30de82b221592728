"""The log-probability of many rows under one smoothed tree, in time that follows the items that they hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jtgraph.inference.tree_distribution import TreeDistribution
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import InputError, listed
from jtgraph.model.table import Bools, Floats, Ints

States = NDArray[np.unsignedinteger[Any]]
"""A line for each axis and a column for each row."""

_BLOCK_CELLS = 1 << 24
_BLOCK_ROWS = 1 << 15


def log_likelihood(model: TreeDistribution, data: DataSet) -> Floats:
    """Return each line's log-probability, in nats.

    An item that the model lacks is ignored. A variable is summed out where its value is one that the model lacks, or
    is missing though it never was.
    """
    domain = model.domain
    line_of = {axis: i for i, axis in enumerate(domain.axes(model.items))}
    width = len(line_of)
    terms = _Terms.of(model, line_of)
    # Unknown items share one more line, whose term is 0.
    places = {item: domain.locate(item) for item in data.items if item in model.items}
    line_of_item = np.array([line_of[places[i][0]] if i in places else width for i in data.items], dtype=np.intp)
    dtype = np.min_scalar_type(terms.sizes.max())
    state_of_item = np.array([places[item][1] if item in places else 0 for item in data.items], dtype=dtype)
    dense = len(data.indices) * 10 > data.lines * width and width * 20 < data.lines
    step = min(_BLOCK_ROWS, max(1, _BLOCK_CELLS // (width + 2)))
    held = np.zeros(min(step, data.lines) * (width + 2), dtype=dtype)
    unobserved = _Unobserved(model, data, line_of) if domain else None
    result = np.empty(data.lines)
    for start in range(0, data.lines, step):
        indptr = data.indptr[start : start + step + 1]
        size = len(indptr) - 1
        rows = np.repeat(np.arange(size), np.diff(indptr))
        items = data.indices[indptr[0] : indptr[-1]]
        lines = line_of_item[items]
        ones = lines * size + rows
        held[ones] = states = state_of_item[items] if domain else np.uint8(1)
        block = held[: size * (width + 2)].reshape(-1, size)
        result[start : start + size] = terms.by_columns(block) if dense else terms.by_ones(block, lines, states, rows)
        if unobserved:
            result[start : start + size] += unobserved.correction(block, items, rows, start)
        held[ones] = 0
    return result + terms.first_cell


@dataclass(frozen=True)
class _Terms:
    """A log-probability as that of the row with every axis in state 0, plus a term for each axis that is not.

    A term depends on a few other axes. So the work follows the ones, even where a hub lies in thousands of cliques.
    """

    first_cell: float
    sizes: Ints
    """Each axis's number of states. Two more lines follow: one for unknown items, and one that stays 0."""
    given: Ints
    """For each axis, those that its term depends on, padded in front with the line that stays 0."""
    starts: Ints
    values: Floats
    """Axis i's term is `values[starts[i] + cell]`, in a table over `given[i]` and then the axis itself."""

    @classmethod
    def of(cls, model: TreeDistribution, line_of: dict[str, int]) -> "_Terms":
        first_cell, tables = _clique_terms(model)
        for variable in model.domain:
            if variable.name not in tables:
                logs = np.log(model.shares(variable.name))
                first_cell += float(logs[0])
                tables[variable.name] = (), logs - logs[0]
        # Items that are linked to nothing can be very many, and go in one step.
        lone = [axis for axis in line_of if axis not in tables]
        shares = model.item_shares[[model.position[item] for item in lone]]
        values = [np.zeros(2), np.column_stack((np.zeros(len(lone)), np.log(shares) - np.log1p(-shares))).reshape(-1)]
        starts = np.zeros(len(line_of) + 1, dtype=np.intp)
        starts[[line_of[item] for item in lone]] = 2 + 2 * np.arange(len(lone))
        depth = max((len(others) for others, _ in tables.values()), default=0)
        given = np.full((len(starts), depth), len(starts))
        end = 2 + 2 * len(lone)
        for axis, (others, term) in tables.items():
            given[line_of[axis], depth - len(others) :] = [line_of[other] for other in others]
            starts[line_of[axis]] = end
            values.append(term)
            end += len(term)
        sizes = np.array([*model.domain.shape(line_of), 2, 2])
        return cls(first_cell + float(np.log1p(-shares).sum()), sizes, given, starts, np.concatenate(values))

    def by_ones(self, block: States, lines: Ints, states: Any, rows: Ints) -> Floats:
        size, binary = block.shape[1], (self.sizes == 2).all()
        cells = np.zeros(len(lines), dtype=np.intp)
        for others in self.given.T:
            other = others[lines]
            cells *= 2 if binary else self.sizes[other]
            cells += block.reshape(-1)[other * size + rows]
        cells *= 2 if binary else self.sizes[lines]
        return np.bincount(rows, self.values[self.starts[lines] + cells + states], size).astype(np.float64)

    def by_columns(self, block: States) -> Floats:
        total, sizes = np.zeros(block.shape[1]), self.sizes.tolist()
        for line, others in enumerate(self.given[:-1].tolist()):
            cells = np.zeros(block.shape[1], dtype=np.uint32)
            for other in (*others, line):
                if other < len(self.starts):
                    cells *= sizes[other]
                    cells += block[other]
            total += self.values[self.starts[line] :].take(cells)
        return total


def _clique_terms(model: TreeDistribution) -> tuple[float, dict[str, tuple[Sequence[str], Floats]]]:
    """Return the first cell's log-probability, and each linked axis's term with the axes that it depends on.

    From the leaves up, what a clique's own axes add by leaving state 0 is theirs, and the rest goes to the parent.
    """
    tree, first_cell = model.tree, 0.0
    terms: dict[str, tuple[Sequence[str], Floats]] = {}
    handed_up: dict[int, Floats] = {}
    for i in reversed(range(len(tree.cliques))):
        clique, separator, parent = tree.cliques[i], tree.separator(i), tree.parents[i]
        axes = list(clique.items)
        cube = (np.log(model.given_separator(i)) + handed_up.pop(i, 0.0)).reshape(clique.shape)
        for place in reversed([place for place, axis in enumerate(axes) if axis not in separator]):
            lines = cube.transpose([*range(place), *range(place + 1, len(axes)), place])
            axis, cube = axes.pop(place), lines[..., 0]
            terms[axis] = tuple(axes), (lines - cube[..., None]).reshape(-1)
        if parent < 0:
            first_cell += float(cube)
        else:
            handed_up[parent] = handed_up.get(parent, 0.0) + cube.reshape(-1)[tree.cliques[parent].cell_map(separator)]
    return first_cell, terms


class _Unobserved:
    """Finds the variables whose state a row does not tell, and sums them out."""

    def __init__(self, model: TreeDistribution, data: DataSet, line_of: dict[str, int]) -> None:
        self.model, self.data, self.line_of = model, data, line_of
        self.names = list(model.domain.variables)
        number = {name: i for i, name in enumerate(self.names)}
        column_of = {item: number[name] for name in self.names for item in data.categories.get(name, ())}
        column_of |= {item: number[variable.name] for variable in model.domain for item in variable.items}
        self.column = np.array([column_of.get(item, len(number)) for item in data.items], dtype=np.intp)
        self.known = np.array([item in model.items for item in data.items], dtype=bool)
        self.never_missing = np.array([not variable.missing for variable in model.domain])

    def correction(self, block: States, items: Ints, rows: Ints, start: int) -> Floats:
        """Return what to add to each row's log-probability, which took such variables to be in state 0."""
        hidden = self._hidden(items, rows, block.shape[1], start)
        total = np.zeros(len(hidden))
        affected = np.flatnonzero(hidden.any(axis=1))
        patterns, kinds = np.unique(hidden[affected], axis=0, return_inverse=True)
        for kind, pattern in enumerate(patterns):
            alike = affected[kinds.reshape(-1) == kind]
            total[alike] = self._summed_out({self.names[i] for i in np.flatnonzero(pattern)}, block[:, alike])
        return total

    def _hidden(self, items: Ints, rows: Ints, size: int, start: int) -> Bools:
        """Return, by row and variable, whether the state is unknown."""
        cells = rows * (len(self.names) + 1) + self.column[items]
        known, unknown = (
            np.bincount(cells[chosen], minlength=size * (len(self.names) + 1)).reshape(size, -1)[:, :-1]
            for chosen in (self.known[items], ~self.known[items])
        )
        for row, column in np.argwhere(known > 1)[:1].tolist():
            values = [self.data.items[item] for item in items[rows == row] if self.column[item] == column]
            raise InputError(
                f'row {start + row + 1:,} holds {listed(values)}, but "{self.names[column]}" is a variable, of which '
                "a row has one value. Keep one of them."
            )
        hidden: Bools = (known == 0) & (self.never_missing | (unknown > 0))
        return hidden

    def _summed_out(self, hidden: set[str], block: States) -> Floats:
        """Pass messages over the hidden axes alone, with the other axes of each clique fixed row by row."""
        model, tree = self.model, self.model.tree
        total = np.zeros(block.shape[1]) - sum(np.log(model.shares(a)[0]) for a in hidden if a not in tree.topmost)
        handed_up: dict[int, Floats] = {}
        for i in reversed([i for i, clique in enumerate(tree.cliques) if not hidden.isdisjoint(clique.items)]):
            clique, separator, parent = tree.cliques[i], tree.separator(i), tree.parents[i]
            free = [axis for axis in clique.items if axis in hidden]
            logs = model.log_conditional(i).reshape(clique.shape)
            index = [
                np.arange(size).reshape([1] + [size if axis == other else 1 for other in free])
                if axis in hidden
                else block[self.line_of[axis]].reshape([-1] + [1] * len(free))
                for axis, size in zip(clique.items, clique.shape, strict=True)
            ]
            cube = logs[tuple(index)]
            total -= cube.reshape(len(cube), -1)[:, 0]
            own = tuple(place for place, axis in enumerate(free, 1) if axis not in separator)
            message = np.logaddexp.reduce(cube + handed_up.pop(i, 0.0), axis=own)
            if hidden.isdisjoint(separator):
                total += message
            else:
                above = [axis for axis in tree.cliques[parent].items if axis in hidden]
                shape = [n if a in separator else 1 for a, n in zip(above, model.domain.shape(above), strict=True)]
                handed_up[parent] = handed_up.get(parent, 0.0) + message.reshape(len(message), *shape)
        return total
