"""Catalogues over random trees of variables, and their distributions worked out cell by cell from the tables."""

import math
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Table
from jtgraph.model.tree import Family, JunctionTree, Round
from jtgraph.model.variables import Domain, Variable
from tests.support.families import random_cliques


def random_table(rng, rows=40):
    """Rows as sets, and their domain: three columns of 1 to 4 values, some with gaps, beside two plain items."""
    variables = [
        Variable(name, tuple(f"{name}={value}" for value in range(rng.integers(1, 5))), bool(rng.integers(2)))
        for name in "ace"
    ]
    columns = [v.states for v in variables] + [(None, "b"), (None, "d")]
    picks = (rng.integers(6, size=(rows, 1)) + (rng.random((rows, 5)) < 0.3) * rng.integers(6, size=(rows, 5))).tolist()
    cells = [{states[pick % len(states)] for states, pick in zip(columns, row, strict=True)} for row in picks]
    return [cell - {None} for cell in cells], Domain(variables)


def states_of(domain):
    return {v.name: v.states for v in domain} | {"b": (None, "b"), "d": (None, "d")}


def _value(row, states):
    return next((item for item in states if item in row), None)


def variable_snapshot(rows, domain, rng, segments=0):
    states = states_of(domain)

    def table(axes):
        seen = Counter(tuple(_value(row, states[axis]) for axis in axes) for row in rows)
        return Table(axes, np.array([seen[cell] for cell in product(*(states[axis] for axis in axes))]), domain)

    tree = JunctionTree.of(table(tuple(sorted(clique))) for clique in random_cliques(sorted(states), rng))
    items = {item: sum(item in row for row in rows) for item in sorted(set().union(*states.values()) - {None})}
    whole = Snapshot(len(rows), items, families=(Family(1, (Round(1, 0, 0, ()),), tree),), domain=domain)
    parts = [Segment(str(i), variable_snapshot(rows[i::segments], domain, rng)) for i in range(segments)]
    return replace(whole, segments=tuple(parts), categories={v.name: v.items for v in domain})


def every_cell(snapshot):
    return [set(cell) - {None} for cell in product(*states_of(snapshot.domain).values())]


def joint_of(whole, smoothed=False):
    """Each cell's probability: cliques over separators, with one pseudo-row a table if `smoothed`."""
    parts = [segment.part for segment in whole.segments] or [whole]
    return sum(part.rows / whole.rows * joint_of_part(part, whole, int(smoothed)) for part in parts)


def joint_of_part(part, whole, extra):
    states, tree = states_of(whole.domain), part.families[0].tree

    def count(snapshot, axis, item):
        return snapshot.items[item] if item else snapshot.rows - sum(snapshot.items[i] for i in states[axis] if i)

    def prior(axis, item):
        overall = (count(whole, axis, item) + 0.5) / (whole.rows + len(states[axis]) / 2)
        return (count(part, axis, item) + overall) / (part.rows + 1)

    def share(rows, axes, value):
        return (rows + extra * math.prod(prior(axis, value[axis]) for axis in axes)) / (part.rows + extra)

    def in_clique(clique, axes, value):
        cube = clique.counts.reshape([len(states[axis]) for axis in clique.items])
        index = tuple(states[a].index(value[a]) if a in axes else slice(None) for a in clique.items)
        return share(cube[index].sum(), axes, value)

    def chance(value):
        result = math.prod(share(count(part, a, value[a]), [a], value) for a in states if a not in tree.topmost)
        for i, clique in enumerate(tree.cliques):
            result *= in_clique(clique, clique.items, value) / (in_clique(clique, tree.separator(i), value) or 1)
        return result

    return np.array([chance(dict(zip(states, cell, strict=True))) for cell in product(*states.values())])
