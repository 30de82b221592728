"""Rows with known patterns in them, from several generators."""

import numpy as np


def background(random, rows, items, shape):
    ranks = np.arange(items)
    chances = np.minimum(0.25, 0.6 / (ranks + 2) ** 0.8) if shape is None else shape
    return random.random((rows, items), dtype=np.float32) < chances


def planted(
    seed, *, rows=20_000, items=300, patterns=40, sizes=(2, 6), rates=(0.005, 0.03), drop=0.0, shape=None, draw="any"
):
    """Return a 0/1 matrix and its patterns, as sets of column numbers.

    Args:
        drop: The chance that a copy of a pattern loses each item.
        shape: The items' own frequencies: one for all, or one each. By default they fall by a power law.
        draw: How patterns get their items: from `any`, `apart` from all others, or `shared`, as in the Quest
            generator, where each takes up to half of its items from the one before.
    """
    random = np.random.default_rng(seed)
    matrix, unused, sets = background(random, rows, items, shape), random.permutation(items).tolist(), []
    while len(sets) < patterns:
        size = int(random.integers(sizes[0], sizes[1] + 1))
        chosen = (
            [unused.pop() for _ in range(size)]
            if draw == "apart"
            else random.choice(items, size, replace=False).tolist()
        )
        if draw == "shared" and sets:
            taken = random.permutation(sorted(sets[-1]))[: min(size, len(sets[-1])) // 2].tolist()
            chosen[: len(taken)] = taken
        if len(set(chosen)) == size and not any(set(chosen) <= other or other <= set(chosen) for other in sets):
            sets.append(frozenset(chosen))
            held = np.flatnonzero(random.random(rows) < random.uniform(*rates))
            matrix[np.ix_(held, chosen)] |= random.random((len(held), size)) >= drop
    return matrix, sets


def found_sets(findings):
    """Return the findings' items as sets of column numbers."""
    return [frozenset(map(int, finding.items)) for finding in findings]
