"""Rows with known patterns in them, from several generators."""

import numpy as np


def planted(
    seed,
    *,
    rows=20_000,
    items=300,
    patterns=40,
    sizes=(2, 6),
    rates=(0.005, 0.03),
    drop=0.0,
    shape=None,
    draw="any",
    exclusive=False,
):
    """Return a 0/1 matrix and its patterns, as sets of column numbers. No pattern lies within another.

    Args:
        sizes: The fewest and the most items of a pattern.
        rates: The least and the most share of the rows that a pattern is put into.
        drop: The chance that a copy of a pattern loses each item.
        shape: The items' own frequencies: one for all, or one each. By default they fall by a power law.
        draw: A pattern takes `any` items, or stays `apart` from all others, or has half of its items `shared` with
            the one before.
        exclusive: No row gets two patterns.
    """
    random = np.random.default_rng(seed)
    chances = np.minimum(0.25, 0.6 / (np.arange(items) + 2) ** 0.8) if shape is None else shape
    matrix = random.random((rows, items), dtype=np.float32) < chances
    unused, free, sets = random.permutation(items).tolist(), random.permutation(rows), []
    while len(sets) < patterns:
        size = int(random.integers(sizes[0], sizes[1] + 1))
        chosen = [unused.pop() for _ in range(size)] if draw == "apart" else random.choice(items, size, False).tolist()
        if draw == "shared" and sets:
            taken = random.permutation(sorted(sets[-1]))[: min(size, len(sets[-1])) // 2].tolist()
            chosen[: len(taken)] = taken
        if len(set(chosen)) == size and not any(set(chosen) <= other or other <= set(chosen) for other in sets):
            sets.append(frozenset(chosen))
            held = np.flatnonzero(random.random(rows) < random.uniform(*rates))
            if exclusive:
                held, free = free[: len(held)], free[len(held) :]
            matrix[np.ix_(held, chosen)] |= random.random((len(held), size)) >= drop
    return matrix, sets


def found_sets(findings):
    """Return the findings' items as sets of column numbers."""
    return [frozenset(map(int, finding.items)) for finding in findings]
