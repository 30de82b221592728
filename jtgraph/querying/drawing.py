"""Rows drawn from a junction tree, an item at a time. Its tables are not smoothed, so an empty cell is never drawn."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.model.tree import JunctionTree

_BLOCK_CELLS = 1 << 27
_BLOCK_ROWS = 1 << 18


class Draw(NamedTuple):
    item: str
    given: tuple[str, ...]
    chances: Floats
    """That the item is held, for each state of `given`."""


def holders(draws: Sequence[Draw], rows: int, rng: "np.random.Generator") -> Iterator[tuple[str, Ints]]:
    """Each item with rows that hold it. Only rows that pass its largest chance are visited: rare items are quick."""
    needed = {item for draw in draws for item in draw.given}
    step = min(_BLOCK_ROWS, max(1, _BLOCK_CELLS // max(1, len(needed))))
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
