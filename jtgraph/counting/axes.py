"""The data as the search sees it: an axis for each variable, and for each item that is no variable's value."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain

import numpy as np

from jtgraph.counting.counter import NO_ITEM, Axis, Counter, CountRequest, CrossRequest, Indices, Pairs
from jtgraph.model.blanks import blank_item
from jtgraph.model.errors import InputError, column_option, quoted
from jtgraph.model.table import Bools, Ints, Itemset, Table, cells_of
from jtgraph.model.variables import ITEMS_ONLY, Domain


class AxisCounter:
    """Puts questions about axes to a counter, which knows items alone. Without variables, the two are the same.

    Axes are numbered in the order of their names, so that a tie broken by number is broken by name.
    """

    def __init__(self, counter: Counter, domain: Domain = ITEMS_ONLY) -> None:
        self.counter = counter
        self.domain = domain
        self.rows = counter.rows
        self.names = tuple(sorted(domain.axes(counter.items))) if domain else counter.items
        self.counts = counter.counts
        """The count of each axis's commonest item."""
        self.sizes: Ints = np.full(len(self.names), 2)
        """The number of states of each axis."""
        self._item_of: Ints = np.arange(len(self.names))
        self._axes: Sequence[Axis] = range(len(self.names))
        if domain:
            number = {None: NO_ITEM} | {item: i for i, item in enumerate(counter.items)}
            states = [tuple(number[item] for item in domain.states(name)) for name in self.names]
            self._axes = [s if name in domain.variables else s[1] for name, s in zip(self.names, states, strict=True)]
            self._item_of = np.array([NO_ITEM if isinstance(axis, tuple) else axis for axis in self._axes])
            self.sizes = np.array([len(s) for s in states])
            counts = [*counter.counts.tolist(), 0]
            self.counts = np.array([max(counts[item] for item in s) for s in states], dtype=np.int64)
        self.is_item = self._item_of != NO_ITEM
        self.variables = frozenset(np.flatnonzero(~self.is_item).tolist())

    @cached_property
    def index(self) -> dict[str, int]:
        """The number of each axis, by name."""
        return {name: i for i, name in enumerate(self.names)}

    @cached_property
    def item_counts(self) -> dict[str, int]:
        return dict(zip(self.counter.items, self.counter.counts.tolist(), strict=True))

    @cached_property
    def may_be_absent(self) -> Bools:
        """Whether the first state of each axis is that of the rows which hold none of its items."""
        return np.array([self.domain.states(name)[0] is None for name in self.names])

    @cached_property
    def blank_states(self) -> dict[int, int]:
        """For each variable that has a blank item, the state of the rows in which its value is unknown."""
        blank = [variable for variable in self.domain if blank_item(variable.name) in variable.items]
        return {self.index[variable.name]: variable.states.index(blank_item(variable.name)) for variable in blank}

    def answered(self, axis: int) -> Bools:
        """Return whether each state of an axis is a value, and not a blank."""
        known: Bools = np.arange(self.sizes[axis]) != self.blank_states.get(axis, -1)
        return known

    @cached_property
    def crowding(self) -> Ints:
        """`Counter.crowding`, for each axis that is an item."""
        return self.counter.crowding().take(self._item_of)

    def numbers(self, names: Iterable[str]) -> Indices:
        """Return the numbers of some axes."""
        index = self.index
        return tuple([index[name] for name in names])

    def named(self, axes: Iterable[int]) -> Itemset:
        """Return the names of some axes."""
        names = self.names
        return tuple([names[axis] for axis in axes])

    def margin(self, axis: int) -> Ints:
        """Return the rows in each state of one axis, which takes no counting."""
        return Table.of_axis(self.names[axis], self.item_counts, self.rows, self.domain).counts

    def tables(self, cliques: Sequence[Indices]) -> list[Table]:
        """Count the table of each clique."""
        found = self.counter.tables([self._described(c) for c in cliques] if self.variables else cliques)
        return [Table(self.named(clique), counts, self.domain) for clique, counts in zip(cliques, found, strict=True)]

    def together(self, requests: Sequence[CountRequest]) -> Ints:
        """Answer `Counter.together`, for axes that are all items."""
        if self.variables:
            item = self._item_of
            requests = [
                CountRequest(tuple(item.take(given).tolist()) if given else (), int(item[x]), item.take(others))
                for given, x, others in requests
            ]
        return self.counter.together(requests)

    def pairs(self, separator: Indices, members: Ints, start: int, stop: int) -> Pairs:
        """Answer `Counter.pairs`, for members that are items and a separator of any axes."""
        return self.counter.pairs(self._described(separator), self._item_of.take(members), start, stop)

    def crosstabs(self, requests: Sequence[CountRequest]) -> list[Ints]:
        """Return, for each request of any axes, the rows by state of another axis, state of its own, and cell.

        The first state of each axis is left out, since its counts follow from the margins.
        """
        asked = [
            CrossRequest(self._described(given), self._axes[axis], self._later_items(np.asarray(others)))
            for given, axis, others in requests
        ]
        return self.counter.crosstabs(asked) if asked else []

    def _described(self, axes: Indices) -> tuple[Axis, ...]:
        return tuple([self._axes[axis] for axis in axes])

    def _later_items(self, axes: Ints) -> Ints:
        items, starts = self._items_by_axis
        lengths = self.sizes.take(axes) - 1
        offsets = (starts.take(axes) - lengths.cumsum() + lengths).repeat(lengths)
        later: Ints = items.take(offsets + np.arange(lengths.sum()))
        return later

    @cached_property
    def _items_by_axis(self) -> tuple[Ints, Ints]:
        """The items of all states but each axis's first, and where those of each axis start."""
        later = (axis[1:] if isinstance(axis, tuple) else (axis,) for axis in self._axes)
        return np.array([*chain.from_iterable(later)], dtype=np.intp), (self.sizes - 1).cumsum() - (self.sizes - 1)


def find_domain(counter: Counter, categories: Mapping[str, Iterable[str]]) -> Domain:
    """Return the variables of some data, having checked that no row holds two values of one."""
    counts = dict(zip(counter.items, counter.counts.tolist(), strict=True))
    axes = AxisCounter(counter, Domain.of(categories, counts, counter.rows))
    variables = sorted(axes.variables)
    for axis, table in zip(variables, axes.tables([(axis,) for axis in variables]), strict=True):
        if not np.array_equal(table.counts, axes.margin(axis)):
            column = axes.names[axis]
            raise InputError(
                f"some rows hold two values of {quoted(column)}, so it cannot be a variable. "
                f"Read it as items, with {column_option(column, 'list')}."
            )
    return axes.domain


def count_tables(counter: Counter, cliques: Iterable[Itemset], domain: Domain = ITEMS_ONLY) -> list[Table]:
    """Count the tables over some named axes, and return them in any order.

    The counter knows every item of the domain. Pairs of items, which are most tables of wide data, are counted at once.
    """
    axes = AxisCounter(counter, domain)
    pairs: list[Itemset] = []
    others: list[Indices] = []
    for clique in cliques:
        if len(clique) == 2 and domain.variables.keys().isdisjoint(clique):
            pairs.append(clique)
        else:
            others.append(axes.numbers(clique))
    number = {item: i for i, item in enumerate(counter.items)}
    lines = np.array([number[item] for pair in pairs for item in pair], dtype=np.intp).reshape(-1, 2)
    first, second = counter.counts.take(lines.T)
    cells = cells_of(np.column_stack((np.full(len(pairs), counter.rows), second, first, counter.supports(lines))))
    return [*(Table(pair, counts, domain) for pair, counts in zip(pairs, cells, strict=True)), *axes.tables(others)]
