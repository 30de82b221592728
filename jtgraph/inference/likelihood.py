"""The log-probability of many rows under one smoothed tree, in time that follows the items that they hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jtgraph.inference.tree_distribution import TreeDistribution
from jtgraph.model.columns import Columns
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import InputError, listed
from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.model.variables import Domain

States = NDArray[np.unsignedinteger[Any]]
"""A line for each axis and a column for each row."""

_BLOCK_CELLS = 1 << 24
_BLOCK_ROWS = 1 << 15


class _Block(NamedTuple):
    """Some rows of a data set."""

    rows: slice
    states: States
    ones: tuple[Ints, Any, Ints]
    """For each item held: its axis's line, its state, and its row."""
    patterns: list[tuple[frozenset[str], Ints]]
    """Each set of variables whose states some rows do not tell, with those rows."""


class Scorer:
    """Scores rows under a smoothed tree.

    An item that the model lacks is ignored. A variable is summed out where its value is one that the model lacks, or
    is missing though it never was.
    """

    def __init__(self, model: TreeDistribution) -> None:
        self._model = model
        self.line_of = {axis: i for i, axis in enumerate(model.domain.axes(model.items))}
        self._log_conditional = cache(model.log_conditional)
        self._shares = cache(model.shares)

    def log_likelihood(self, data: DataSet) -> Floats:
        """Return each line's log-probability, in nats."""
        terms, width = _Terms.of(self._model, self.line_of), len(self.line_of)
        dense = len(data.indices) * 10 > data.lines * width and width * 20 < data.lines
        result = np.empty(data.lines)
        for rows, states, ones, patterns in self._blocks(data):
            result[rows] = terms.by_columns(states) if dense else terms.by_ones(states, *ones)
            for hidden, alike in patterns:
                result[rows][alike] += self._summed_out(hidden, states, alike)
        return result + terms.first_cell

    @property
    def first_state_shares(self) -> Floats:
        """For each axis, the probability of state 0."""
        model = self._model
        return np.array([1 - model.item_shares[model.position[a]] if a in model.items else 0 for a in self.line_of])

    def support(self, data: DataSet, always: Bools) -> tuple[Ints, Floats]:
        """Return each state by line and axis, and the mean of its log-probability alone and given the rest of the row.

        The latter is 0 where the state is unknown, and where it is state 0 of an axis that is not among `always`.
        """
        shape = data.lines, len(self.line_of)
        found, support, axes = np.zeros(shape, dtype=np.intp), np.zeros(shape), list(self.line_of)
        for rows, states, _, patterns in self._blocks(data):
            found[rows] = states[:-2].T
            whole = np.setdiff1d(np.arange(states.shape[1]), [row for _, alike in patterns for row in alike])
            for hidden, alike in [(frozenset[str](), whole), *patterns]:
                known = self._summed_out(hidden, states, alike)
                wanted = (states[:-2, alike] > 0) | always[:, None]
                for line in np.flatnonzero(wanted.any(axis=1)).tolist():
                    if axes[line] not in hidden:
                        some = alike[wanted[line]]
                        last = known[wanted[line]] - self._summed_out(hidden | {axes[line]}, states, some)
                        support[rows][some, line] = (np.log(self._shares(axes[line]))[states[line, some]] + last) / 2
        return found, support

    def _blocks(self, data: DataSet) -> Iterator[_Block]:
        domain, width = self._model.domain, len(self.line_of)
        places = {item: domain.locate(item) for item in data.items if item in self._model.items}
        # Unknown items share one more line, whose term is 0.
        line_of = np.array([self.line_of[places[i][0]] if i in places else width for i in data.items], dtype=np.intp)
        dtype = np.min_scalar_type(max(domain.shape(domain.variables), default=2))
        state_of = np.array([places[item][1] if item in places else 0 for item in data.items], dtype=dtype)
        step = min(_BLOCK_ROWS, max(1, _BLOCK_CELLS // (width + 2)))
        held = np.zeros(min(step, data.lines) * (width + 2), dtype=dtype)
        for start in range(0, data.lines, step):
            indptr = data.indptr[start : start + step + 1]
            size = len(indptr) - 1
            rows = np.repeat(np.arange(size), np.diff(indptr))
            items = data.indices[indptr[0] : indptr[-1]]
            lines = line_of[items]
            ones = lines * size + rows
            held[ones] = states = state_of[items] if domain else np.uint8(1)
            patterns = _unobserved(domain, data, items, rows, range(start, start + size)) if domain else []
            block = held[: size * (width + 2)].reshape(-1, size)
            yield _Block(slice(start, start + size), block, (lines, states, rows), patterns)
            held[ones] = 0

    @cached_property
    def _holders(self) -> dict[str, list[int]]:
        holders: dict[str, list[int]] = {}
        for i, clique in enumerate(self._model.tree.cliques):
            for axis in clique.items:
                holders.setdefault(axis, []).append(i)
        return holders

    def _summed_out(self, hidden: frozenset[str], states: States, rows: Ints) -> Floats:
        """Return what summing some axes out adds to the log-probability of rows.

        Messages pass over the hidden axes alone, with the other axes of each clique fixed row by row.
        """
        tree, total = self._model.tree, np.zeros(len(rows))
        for axis in sorted(hidden.difference(tree.topmost)):
            total -= np.log(self._shares(axis))[states[self.line_of[axis], rows]]
        handed_up: dict[int, Floats] = {}
        for i in sorted({i for axis in hidden for i in self._holders.get(axis, ())}, reverse=True):
            clique, separator, parent = tree.cliques[i], tree.separator(i), tree.parents[i]
            actual = {axis: states[self.line_of[axis], rows] for axis in clique.items}
            logs = self._log_conditional(i).reshape(clique.shape)
            total -= logs[tuple(actual.values())]
            free = [axis for axis in clique.items if axis in hidden]
            fixed = [place for place, axis in enumerate(clique.items) if axis not in hidden]
            logs = logs.transpose([*fixed, *map(clique.items.index, free)])
            cube = logs[tuple(actual[clique.items[place]] for place in fixed)] if fixed else logs[None]
            own = tuple(place for place, axis in enumerate(free, 1) if axis not in separator)
            message = np.logaddexp.reduce(cube + handed_up.pop(i, 0.0), axis=own)
            if hidden.isdisjoint(separator):
                total += message
            else:
                above = [axis for axis in tree.cliques[parent].items if axis in hidden]
                shape = [n if a in separator else 1 for a, n in zip(above, clique.domain.shape(above), strict=True)]
                handed_up[parent] = handed_up.get(parent, 0.0) + message.reshape(len(message), *shape)
        return total


def _unobserved(
    domain: Domain, data: DataSet, items: Ints, rows: Ints, lines: range
) -> list[tuple[frozenset[str], Ints]]:
    """Return each set of variables whose states some of these lines do not tell, with the rows of the block."""
    names = list(domain.variables)
    number: dict[str | None, int] = {name: i for i, name in enumerate(names)}
    column_of = {**Columns(data.categories).column_of, **Columns({}, domain).column_of}
    columns = np.array([number.get(column_of.get(item), len(names)) for item in data.items], dtype=np.intp)[items]
    is_known = np.array([domain.locate(item)[0] != item for item in data.items], dtype=bool)[items]
    cells = rows * (len(names) + 1) + columns
    known, unknown = (
        np.bincount(cells[chosen], minlength=len(lines) * (len(names) + 1)).reshape(len(lines), -1)[:, :-1]
        for chosen in (is_known, ~is_known)
    )
    for row, column in np.argwhere(known > 1)[:1].tolist():
        values = [data.items[item] for item in items[(rows == row) & (columns == column)]]
        raise InputError(
            f'row {lines[row] + 1:,} holds {listed(values)}, but "{names[column]}" is a variable, of which a row has '
            "one value. Keep one of them."
        )
    hidden = (known == 0) & (np.array([not variable.missing for variable in domain]) | (unknown > 0))
    alike: dict[bytes, list[int]] = {}
    for row in np.flatnonzero(hidden.any(axis=1)).tolist():
        alike.setdefault(hidden[row].tobytes(), []).append(row)
    return [(frozenset(compress(names, hidden[found[0]])), np.array(found)) for found in alike.values()]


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
        lone_logs = np.log(model.lone_shares(lone))
        values = [np.zeros(2), (lone_logs - lone_logs[:, :1]).reshape(-1)]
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
        return cls(first_cell + float(lone_logs[:, 0].sum()), sizes, given, starts, np.concatenate(values))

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
