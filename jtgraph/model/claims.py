"""Whether the tables of cliques and links agree with the items' counts, with one another, and with the kept counts."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import MAX_CLIQUE_SIZE, MAX_COUNT
from jtgraph.model.errors import braces
from jtgraph.model.table import Ints, Itemset, Table, supports_of
from jtgraph.model.tree import Pair


class Claim(NamedTuple):
    """A table and its place: a clique of a family, or the table of one of its links."""

    rank: int
    table: Table
    link: Pair | None = None

    def __str__(self) -> str:
        what = f"link {braces(self.link)}" if self.link else f"clique {braces(self.table.items)}"
        return f"{what} of family {self.rank}"


def wrong_margins(claims: Sequence[Claim], rows: int, items: Mapping[str, int]) -> Iterator[tuple[int, str]]:
    """Yield the position of each table with a negative cell, a wrong total or a wrong count of an item, and why."""
    suspects = [i for i, claim in enumerate(claims) if not claim.table.binary]
    for size, positions, cells in _by_size([claim.table for claim in claims]):
        margins = supports_of(cells)[:, [0, *(1 << bit for bit in reversed(range(size)))]]
        expected = np.array([[rows, *(items[item] for item in claims[i].table.items)] for i in positions])
        suspects += [positions[i] for i in np.flatnonzero((margins != expected).any(axis=1) | (cells < 0).any(axis=1))]
    for position in suspects:
        if fault := _wrong_margin(claims[position].table, rows, items):
            yield position, fault


def _wrong_margin(table: Table, rows: int, items: Mapping[str, int]) -> str | None:
    if table.counts.min() < 0:
        return "has a negative count."
    if table.rows != rows:
        return f"has counts that total {table.rows:,}, but there are {rows:,} rows."
    for axis in table.items:
        for item, found in zip(table.domain.states(axis), table.marginal([axis]).counts.tolist(), strict=True):
            if item is not None and found != items[item]:
                return f'has {found:,} rows with "{item}", but the item has the count {items[item]:,}.'
    return None


def against_floor(kept: KeptCounts, itemset: Itemset, count: int) -> str | None:
    floor = kept.floor_of(itemset)
    if floor is None or count < floor or itemset in kept.itemsets:
        return None
    return f"{count:,} rows with {braces(itemset)}, which reaches the floor of {floor:,}, but that count is not kept."


def disagreements(claims: Sequence[Claim], kept: KeptCounts, candidates: Mapping[Itemset, int]) -> Iterator[str]:
    """Yield a sentence wherever a table is at odds with another, with a listed count, or with a floor."""
    listed = {**candidates, **kept.itemsets}
    told: set[tuple[int, object]] = set()
    for one, other, itemset, counts in (*_among_items(claims, listed, kept), *_with_variables(claims, listed, kept)):
        if (one, other) in told:
            continue
        told.add((one, other))
        first, has = claims[one], f"{counts[0]:,} and {counts[1]:,} rows with {braces(itemset)}"
        if isinstance(other, int):
            second = claims[other]
            in_one_tree = first.rank == second.rank and not first.link and not second.link
            yield f"{first} and {second} disagree{' on a separator' if in_one_tree else ''}: they have {has}."
        elif other is None:
            yield f"{first} has {against_floor(kept, itemset, counts[0])}"
        else:
            noun = "kept count" if other in kept.itemsets else "candidate"
            yield f"{first} and {noun} {braces(other)} disagree: they have {has}."


_Dispute = tuple[int, int | Itemset | None, Itemset, tuple[int, int]]
"""A claim's position; another's, a listed itemset, or None for a floor; and the itemset with its two counts."""


def _among_items(claims: Sequence[Claim], listed: Mapping[Itemset, int], kept: KeptCounts) -> Iterator[_Dispute]:
    """Compare the itemsets that hold no variable's value.

    An itemset's key is the sum of a random word for each item, so that millions of subsets need no tuples.
    """
    tables = [t if t.binary else t.marginal(set(t.items) - t.domain.variables.keys()) for _, t, _ in claims]
    if not any(len(table.items) > 1 for table in tables):
        return
    chance = random.Random(0)  # NumPy's generators are slow to import, and every query comes this way.
    word = {name: chance.getrandbits(63) for name in sorted({item for t in tables for item in t.items}.union(*listed))}
    keys, counts, owners, cells = _subsets(tables, word)
    itemsets = list(listed)
    sums = np.array([sum(map(word.__getitem__, s)) % (1 << 64) for s in itemsets], dtype=np.uint64).view(np.int64)
    if kept.floors:
        keys_kept = sums[np.array([itemset in kept.itemsets for itemset in itemsets], dtype=bool)]
        for line in np.flatnonzero((counts >= _floors_of_subsets(tables, kept)) & ~np.isin(keys, keys_kept)).tolist():
            yield int(owners[line]), None, tables[owners[line]].present(cells[line]), (int(counts[line]), 0)
    keys, counts = np.concatenate((keys, sums)), np.concatenate((counts, np.array([*listed.values()], dtype=np.int64)))
    owners = np.concatenate((owners, np.arange(len(tables), len(tables) + len(listed), dtype=np.int32)))
    order = np.lexsort((owners, keys))
    keys, counts = keys[order], counts[order]
    for place in np.flatnonzero((keys[1:] == keys[:-1]) & (counts[1:] != counts[:-1])):
        one, other = owners[order[place : place + 2]].tolist()
        if one < len(tables):
            rival = other if other < len(tables) else itemsets[other - len(tables)]
            yield one, rival, tables[one].present(cells[order[place]]), tuple(counts[place : place + 2].tolist())


def _floors_of_subsets(tables: Sequence[Table], kept: KeptCounts) -> Ints:
    """Return the floor of each line of `_subsets`, or more than any count where it has none."""
    floor_of_size = np.array([kept.floors.get(size, MAX_COUNT + 1) for size in range(MAX_CLIQUE_SIZE + 1)])
    parts = []
    for size, positions, _ in _by_size(tables):
        lengths = np.bitwise_count(np.arange(1 << size))
        floors = np.tile(floor_of_size[lengths], (len(positions), 1))
        items = [item for i in positions for item in tables[i].items]
        for length in kept.sizes_with_item_floors:
            own = np.array(kept.floors_by_item(items, length)).reshape(len(positions), size)
            least = np.full((len(positions), 1), MAX_COUNT + 1)
            for axis in reversed(range(size)):
                least = np.hstack([least, np.minimum(least, own[:, axis, None])])
            floors[:, lengths == length] = least[:, lengths == length]
        parts.append(floors[:, lengths >= 2].reshape(-1))
    return np.concatenate(parts)


def _subsets(tables: Sequence[Table], word: Mapping[str, int]) -> tuple[Ints, Ints, Ints, Ints]:
    """Return a line for each subset of two or more items of each table: its key, count, table and cell."""
    parts: list[tuple[Ints, Ints, Ints, Ints]] = []
    for size, positions, cells in _by_size(tables):
        words = np.array([[word[item] for item in tables[i].items] for i in positions], dtype=np.uint64)
        keys = np.zeros((len(positions), 1), dtype=np.uint64)
        for axis in reversed(range(size)):
            keys = np.hstack([keys, keys + words[:, axis, None]])
        states = np.flatnonzero(np.bitwise_count(np.arange(1 << size)) >= 2).astype(np.int32)
        owners = np.repeat(np.array(positions, dtype=np.int32), len(states))
        supports = supports_of(cells)[:, states].reshape(-1)
        parts.append((keys[:, states].reshape(-1).view(np.int64), supports, owners, np.tile(states, len(positions))))
    all_keys, all_counts, all_owners, all_cells = (np.concatenate(column) for column in zip(*parts, strict=True))
    return all_keys, all_counts, all_owners, all_cells


def _by_size(tables: Sequence[Table]) -> Iterator[tuple[int, list[int], Ints]]:
    """Yield the binary tables of each size: their positions, and their cells as lines."""
    groups: dict[int, list[int]] = defaultdict(list)
    for position, table in enumerate(tables):
        if table.binary:
            groups[len(table.items)].append(position)
    for size, positions in groups.items():
        yield size, positions, np.array([tables[i].counts for i in positions], dtype=np.int64)


def _with_variables(claims: Sequence[Claim], listed: Mapping[Itemset, int], kept: KeptCounts) -> Iterator[_Dispute]:
    """Compare the marginal tables that have a variable among their axes."""
    seen: dict[Itemset, tuple[int, Table]] = {}
    for position, (_, table, _) in enumerate(claims):
        if table.binary:
            continue
        for part in map(table.marginal, table.sets_of_axes()):
            if part.binary:
                continue
            one, earlier = seen.setdefault(part.items, (position, part))
            if differing := np.flatnonzero(earlier.counts != part.counts).tolist():
                cell = differing[-1]
                yield one, position, part.present(cell), (int(earlier.counts[cell]), int(part.counts[cell]))
    if seen:
        yield from _against_list(seen, listed, kept)


def _against_list(
    seen: Mapping[Itemset, tuple[int, Table]], listed: Mapping[Itemset, int], kept: KeptCounts
) -> Iterator[_Dispute]:
    """Compare marginal tables, given by their axes and with their claims' positions, with the list and its floors."""
    domain = next(iter(seen.values()))[1].domain
    found: Counter[Itemset] = Counter()
    for itemset, count in listed.items():
        places = dict(sorted(map(domain.locate, itemset)))
        if len(places) == len(itemset) and (axes := tuple(places)) in seen:
            one, part = seen[axes]
            if (held := int(part.cube[tuple(places.values())])) != count:
                yield one, itemset, itemset, (held, count)
            found[axes] += itemset in kept.itemsets and held >= (kept.floor_of(itemset) or 0)
    for axes, (one, part) in seen.items():
        if _cells_from_their_floors(part, kept) > found[axes]:
            unlisted = ((s, n) for s, n in part.itemsets() if len(s) == len(axes) and against_floor(kept, s, n))
            yield from ((one, None, itemset, (count, 0)) for itemset, count in unlisted)


def _cells_from_their_floors(table: Table, kept: KeptCounts) -> int:
    """Return how many of the cells that have an item on every axis reach their floors."""
    if len(table.items) not in kept.floors:
        return 0
    states = [table.domain.states(axis) for axis in table.items]
    with_items = table.cube[tuple(slice(own[0] is None, None) for own in states)]
    floors = (np.array(kept.floors_by_item(filter(None, own), len(states))) for own in states)
    return int(np.count_nonzero(with_items >= reduce(np.minimum.outer, floors)))
