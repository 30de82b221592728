"""The log-probability of many rows under one smoothed tree, in time that follows the items that they hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from jtgraph.inference.hidden_cells import HiddenCells, States
from jtgraph.inference.tree_distribution import TreeDistribution
from jtgraph.model.columns import Columns
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import InputError, listed
from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.model.variables import Domain

_BLOCK_CELLS = 1 << 24
_BLOCK_ROWS = 1 << 15


class _Block(NamedTuple):
    """Some rows of a data set."""

    rows: slice
    states: States
    ones: tuple[Ints, Any, Ints]
    """For each item held: its axis's line, its state, and its row."""
    hidden: dict[str, Bools]
    """Each axis whose state some rows do not tell, with those rows."""


class Scorer:
    """Scores rows under a smoothed tree.

    An item that the model lacks is ignored. A variable is summed out where its value is one that the model lacks, or
    is missing though it never was. So is a column whose cell is unknown, unless the model has a state for that.
    """

    def __init__(self, model: TreeDistribution) -> None:
        self._model, self._cells = model, HiddenCells(model)
        self.line_of = self._cells.line_of

    def log_likelihood(self, data: DataSet) -> Floats:
        """Return each line's log-probability, in nats."""
        terms, width = _Terms.of(self._model, self.line_of), len(self.line_of)
        dense = len(data.indices) * 10 > data.lines * width and width * 20 < data.lines
        result = np.empty(data.lines)
        for rows, states, ones, hidden in self._blocks(data):
            result[rows] = terms.by_columns(states) if dense else terms.by_ones(states, *ones)
            if hidden:
                result[rows] += self._cells.summed_out(states, hidden)
        return result + terms.first_cell

    def posteriors(self, data: DataSet) -> dict[str, tuple[Ints, Floats]]:
        """Return each axis that some lines hide, with those lines and its states' probabilities in each."""
        lines: dict[str, list[Ints]] = {}
        chances: dict[str, list[Floats]] = {}
        for rows, states, _, hidden in self._blocks(data):
            for axis, found in self._cells.posteriors(states, hidden).items():
                lines.setdefault(axis, []).append(rows.start + np.flatnonzero(hidden[axis]))
                chances.setdefault(axis, []).append(found)
        return {axis: (np.concatenate(lines[axis]), np.concatenate(chances[axis])) for axis in lines}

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
        for rows, states, _, hidden in self._blocks(data):
            found[rows] = states[:-2].T
            known = self._cells.summed_out(states, hidden)
            wanted = (states[:-2] > 0) | always[:, None]
            for axis, unknown in hidden.items():
                wanted[self.line_of[axis], unknown] = False
            for line in np.flatnonzero(wanted.any(axis=1)).tolist():
                some = np.flatnonzero(wanted[line])
                also = {axis: unknown[some] for axis, unknown in hidden.items()} | {axes[line]: wanted[line, some]}
                last = known[some] - self._cells.summed_out(states, also, some)
                support[rows][some, line] = (np.log(self._cells.shares(axes[line]))[states[line, some]] + last) / 2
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
        behind = self._behind_blanks(data)
        for start in range(0, data.lines, step):
            indptr = data.indptr[start : start + step + 1]
            size = len(indptr) - 1
            rows = np.repeat(np.arange(size), np.diff(indptr))
            items = data.indices[indptr[0] : indptr[-1]]
            lines = line_of[items]
            ones = lines * size + rows
            held[ones] = states = state_of[items] if domain else np.uint8(1)
            hidden = _unobserved(domain, data, items, rows, range(start, start + size)) if domain else {}
            for axis, blank in _blank_rows(behind, items, rows, size):
                hidden[axis] = hidden[axis] | blank if axis in hidden else blank
            block = held[: size * (width + 2)].reshape(-1, size)
            yield _Block(slice(start, start + size), block, (lines, states, rows), hidden)
            held[ones] = 0

    def _behind_blanks(self, data: DataSet) -> dict[int, list[str]]:
        """Return the place of each blank item of the data, with the axes that it hides."""
        model, blanks = self._model, data.blanks
        if not blanks.items:
            return {}
        by_column: dict[str | None, list[str]] = {}
        for item in model.items:
            by_column.setdefault(blanks.column_of(item), []).append(item)
        return {
            place: list(model.domain.axes(by_column.get(blanks.items[item], ())))
            for place, item in enumerate(data.items)
            if item in blanks.items and model.domain.locate(item)[0] == item
        }


def _blank_rows(behind: dict[int, list[str]], items: Ints, rows: Ints, size: int) -> Iterator[tuple[str, Bools]]:
    """Yield each axis that a blank item hides in some rows of a block, with those rows."""
    is_blank = np.isin(items, list(behind))
    items, rows = items[is_blank], rows[is_blank]
    for place in np.unique(items).tolist():
        blank = np.zeros(size, dtype=bool)
        blank[rows[items == place]] = True
        yield from ((axis, blank) for axis in behind[place])


def _unobserved(domain: Domain, data: DataSet, items: Ints, rows: Ints, lines: range) -> dict[str, Bools]:
    """Return each variable whose state some of these lines do not tell, with the rows of the block."""
    names = list(domain.variables)
    number: dict[str | None, int] = {name: i for i, name in enumerate(names)}
    own = Columns({}, domain).column_of
    column_of = {**Columns(data.categories).column_of, **own}
    columns = np.array([number.get(column_of.get(item), len(names)) for item in data.items], dtype=np.intp)[items]
    is_known = np.array([item in own for item in data.items], dtype=bool)[items]
    cells = rows * (len(names) + 1) + columns
    known, unknown = (
        np.bincount(cells[chosen], minlength=len(lines) * (len(names) + 1)).reshape(len(lines), -1)[:, :-1]
        for chosen in (is_known, ~is_known)
    )
    if (known > 1).any():
        row, column = np.argwhere(known > 1)[0].tolist()
        values = [data.items[item] for item in items[(rows == row) & (columns == column)]]
        raise InputError(
            f'row {lines[row] + 1:,} holds {listed(values)}, but "{names[column]}" is a variable, of which a row has '
            "one value. Keep one of them."
        )
    hidden = (known == 0) & (np.array([not variable.missing for variable in domain]) | (unknown > 0))
    return {names[column]: hidden[:, column] for column in np.flatnonzero(hidden.any(axis=0)).tolist()}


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
