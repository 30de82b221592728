"""Whether any rows could give a catalogue's counts. Bounds are right only if some could.

`faults` checks a whole snapshot. Below it are its parts, which also serve for lists of itemsets and for subtrees.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import combinations, compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import MAX_CLIQUE_SIZE
from jtgraph.model.errors import InputError
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Ints, Itemset, Table, cells_of, count_cells, supports_of
from jtgraph.model.tree import Family, JunctionTree, Pair
from jtgraph.model.variables import Domain, Variable

MAX_COUNT = 2 ** (63 - MAX_CLIQUE_SIZE) - 1
"""The cells of the largest table still add up within 64 bits."""

_CELLS_A_BATCH = 1 << 21


def is_count(value: object) -> bool:
    return type(value) is int and 0 <= value <= MAX_COUNT


def is_counts(value: object) -> bool:
    return isinstance(value, list) and all(map(is_count, value))


def is_names(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(name, str) for name in value)


def checked_sizes(rows: Any, squares: Any, counts: Sequence[Any]) -> SizeCounts:
    """Return counts by class of sizes from lists that were stored, and so may have been edited."""
    if not is_counts(rows) or not isinstance(squares, list) or len(squares) != len(rows):
        raise InputError("the classes of sizes do not each have their rows and their sum of squares.")
    if not all(type(total) in (int, float) and 0 <= total < math.inf for total in squares):
        raise InputError("a class of sizes has a sum of squares that is no number, or is negative.")
    if not all(is_counts(line) and len(line) == len(rows) for line in counts):
        raise InputError("an item does not have a count for each class of sizes.")
    table = np.array(counts, dtype=np.int64).reshape(len(counts), len(rows))
    return SizeCounts(np.array(rows, dtype=np.int64), np.array(squares, dtype=np.float64), table)


def braces(itemset: Iterable[str]) -> str:
    """Return an itemset as messages write it."""
    return "{" + ", ".join(f'"{item}"' for item in itemset) + "}"


class Claim(NamedTuple):
    """A table and its place: a clique of a family, or the table of one of its links."""

    rank: int
    table: Table
    link: Pair | None = None

    def __str__(self) -> str:
        what = f"link {braces(self.link)}" if self.link else f"clique {braces(self.table.items)}"
        return f"{what} of family {self.rank}"


def faults(snapshot: Snapshot) -> Iterator[str]:
    """Yield a sentence for each thing that no data set could have given."""
    for item, count in snapshot.items.items():
        if not 0 <= count <= snapshot.rows:
            yield f'item "{item}" has the count {count:,}, but there are {snapshot.rows:,} rows.'
    ranks = [family.rank for family in snapshot.families]
    if ranks != list(range(1, len(ranks) + 1)):
        yield f"the families have the ranks {', '.join(map(str, ranks))}, and not 1 to {len(ranks)}."
    for family in snapshot.families:
        yield from (f"family {family.rank}: {fault}" for fault in _structure(family))
    # Without sound variables, no table's cells can be told apart.
    yield from list(wrong_variables(snapshot.domain, snapshot.rows, snapshot.items)) or _counts(snapshot)
    yield from _categories(snapshot)
    yield from _blanks(snapshot)
    yield from _sizes(snapshot)
    yield from _segments(snapshot)


def _structure(family: Family) -> Iterator[str]:
    levels = [step.level for step in family.rounds]
    if not levels:
        yield "it has no round."
    if any(earlier >= later for earlier, later in pairwise(levels)):
        yield f"its rounds have the levels {', '.join(map(str, levels))}, which do not rise."
    tree = family.tree
    if len(tree.parents) != len(tree.cliques) or any(not -1 <= p < i for i, p in enumerate(tree.parents)):
        yield "its cliques do not form a tree: each parent must come before its child."
        return
    yield from running_intersection(tree)
    yield from _links(family)


def running_intersection(tree: JunctionTree) -> Iterator[str]:
    """Yield a sentence for each item whose cliques are not connected, which shows in more than one being topmost."""
    for i, clique in enumerate(tree.cliques):
        separator = tree.separator(i)
        for item in clique.items:
            if item not in separator and tree.topmost[item] != i:
                yield (
                    f'running intersection fails for "{item}": cliques {braces(tree.cliques[tree.topmost[item]].items)}'
                    f" and {braces(clique.items)} hold it, but no path of cliques that hold it joins them."
                )


def _links(family: Family) -> Iterator[str]:
    for link in (link for step in family.rounds for link in step.links):
        if link.pair[0] >= link.pair[1] or not set(link.pair) <= set(link.table.items):
            yield f"link {braces(link.pair)} has a table of {braces(link.table.items)}, which does not fit it."
    linked = Counter(link.pair for link in family.links)
    in_cliques = {pair for clique in family.tree.cliques for pair in combinations(clique.items, 2)}
    for pair in sorted(linked.keys() - in_cliques):
        yield f"{braces(pair)} are linked, but no clique holds both: a clique is missing."
    for pair in sorted(in_cliques - linked.keys()):
        yield f"{braces(pair)} share a clique, but their link is missing."
    yield from (f"{braces(pair)} are linked {times} times." for pair, times in linked.items() if times > 1)


def wrong_variables(domain: Iterable[Variable], rows: int, items: Mapping[str, int]) -> Iterator[str]:
    """Yield a sentence for each variable whose values are not its own items, or do not share out the rows."""
    taken: set[str] = set()
    for variable in domain:
        what, values = f'variable "{variable.name}"', variable.items
        if variable.name in items and variable.name not in values:
            yield f"{what} has the name of an item."
        elif not values or list(values) != sorted(set(values)) or not taken.isdisjoint(values):
            yield f"{what} does not list values of its own, sorted by name."
        elif lost := [item for item in values if item not in items]:
            yield f'{what} has the value "{lost[0]}", which is missing from the catalogue.'
        elif (total := sum(items[item] for item in values)) > rows or (total < rows and not variable.missing):
            yield f"the values of {what} total {total:,} rows, but there are {rows:,}."
        taken.update(values)


def _categories(snapshot: Snapshot) -> Iterator[str]:
    for column, values in snapshot.categories.items():
        if (total := sum(snapshot.items.get(item, 0) for item in values)) > snapshot.rows:
            yield f'the values of column "{column}" total {total:,} rows, but there are {snapshot.rows:,}.'


def _blanks(snapshot: Snapshot) -> Iterator[str]:
    blanks = snapshot.blanks
    for item, column in blanks.items.items():
        # A segment has the blanks of the whole, and so may have fewer rows of them.
        if not 0 <= snapshot.items.get(item, -1) <= blanks.rows[column]:
            yield f'column "{column}" has {blanks.rows[column]:,} blanks, which the item "{item}" does not fit.'
    if blanks.unknown and any(segment.part.blanks != blanks for segment in snapshot.segments):
        yield "a segment does not have the blanks of the whole."


def _sizes(snapshot: Snapshot) -> Iterator[str]:
    if (sizes := snapshot.sizes) is None:
        return
    if (total := int(sizes.rows.sum())) != snapshot.rows:
        yield f"the classes of sizes total {total:,} rows, but there are {snapshot.rows:,}."
    if len(sizes.counts) != len(snapshot.items):
        yield f"{len(sizes.counts):,} items have counts by size, but there are {len(snapshot.items):,} items."
        return
    wrong = (sizes.counts.sum(axis=1) != list(snapshot.items.values())) | (sizes.counts > sizes.rows).any(axis=1)
    for item in compress(snapshot.items, wrong.tolist()):
        yield f'the counts by size of item "{item}" do not fit its count and the rows of each size.'


def _counts(snapshot: Snapshot) -> Iterator[str]:
    sound: list[Claim] = []
    for claim in _claims(snapshot):
        if fault := _misnamed(claim.table.items, snapshot, snapshot.domain) or _misshapen(claim.table):
            yield f"{claim} {fault}"
        else:
            sound.append(claim)
    wrong = dict(wrong_margins(sound, snapshot.rows, snapshot.items))
    yield from (f"{sound[i]} {wrong[i]}" for i in sorted(wrong))
    kept, candidates = dict(snapshot.counts.itemsets), dict(snapshot.candidates)
    for noun, listed in (("kept count", kept), ("candidate", candidates)):
        for itemset in list(listed):
            if fault := _misnamed(itemset, snapshot):
                yield f"{noun} {braces(itemset)} {fault}"
                del listed[itemset]
    counts = KeptCounts(kept, snapshot.counts.floors, snapshot.counts.item_floors)
    yield from disagreements([claim for i, claim in enumerate(sound) if i not in wrong], counts, candidates)
    for item in sorted(counts.item_floors.keys() - snapshot.items.keys()):
        yield f'there are floors for the item "{item}", which is missing from the catalogue.'
    yield from _floors(counts, candidates)
    yield from _lists(snapshot, counts, candidates)


def _claims(snapshot: Snapshot) -> Iterator[Claim]:
    for family in snapshot.families:
        yield from (Claim(family.rank, clique) for clique in family.tree.cliques)
    for family in snapshot.families:
        claimed = set(map(id, family.tree.cliques))
        links = (link for step in family.rounds for link in step.links if id(link.table) not in claimed)
        yield from (Claim(family.rank, link.table, link.pair) for link in links)


def _misnamed(names: Itemset, snapshot: Snapshot, domain: Domain | None = None) -> str | None:
    """With a domain the names are a table's axes, and otherwise items."""
    if len(names) < 2 or list(names) != sorted(set(names)):
        return "does not list two or more different items, sorted by name."
    for name in names:
        if name not in snapshot.items and not (domain and name in domain.variables):
            return f'holds the item "{name}", which is missing from the catalogue.'
        if domain and domain.locate(name)[0] != name:
            return f'holds the value "{name}" in place of its variable.'
    return None


def _misshapen(table: Table) -> str | None:
    size, cells = len(table.items), len(table.counts)
    if size > MAX_CLIQUE_SIZE:
        return f"has {size} items, and the limit is {MAX_CLIQUE_SIZE}."
    if not cells:
        return "has no counts, or counts that are not whole numbers."
    needed, axes = count_cells(table.items, table.domain), "items" if table.binary else "variables"
    return None if cells == needed else f"has {cells:,} counts, but {size} {axes} need {needed:,}."


def _floors(kept: KeptCounts, candidates: Mapping[Itemset, int]) -> Iterator[str]:
    """The faults of the floors, and of candidates that are at odds with a floor or a kept count."""
    for size, floor in kept.floors.items():
        if size < 2 or floor < 1:
            yield f"there is a floor of {floor:,} rows for size {size}, which no list of itemsets can have."
    for itemset, count in candidates.items():
        if kept.itemsets.get(itemset, count) != count:
            yield f"candidate {braces(itemset)} has {count:,} rows, but {kept.itemsets[itemset]:,} as a kept count."
        elif fault := _against_floor(kept, itemset, count):
            yield f"a candidate has {fault}"


def _lists(snapshot: Snapshot, kept: KeptCounts, candidates: Mapping[Itemset, int]) -> Iterator[str]:
    """The faults of the kept counts and the candidates as one list of itemsets."""
    items = {item: min(max(count, 0), snapshot.rows) for item, count in snapshot.items.items()}
    lacking = dict(gaps(items, kept.itemsets))
    for itemset, subset in lacking.items():
        yield f"kept count {braces(itemset)} has the subset {braces(subset)}, whose count is missing."
    listed = {**candidates, **kept.itemsets}
    closed = closed_part(items, listed) if candidates or lacking else listed
    if closed and (fault := contradiction(snapshot.rows, items, closed)):
        yield f"{'itemset' if kept.itemsets else 'candidate'} {fault}."
    if not snapshot.domain:
        return
    for itemset, count in listed.items():
        if count and len(snapshot.domain.axes(itemset)) < len(itemset):
            yield f"itemset {braces(itemset)} has the count {count:,}, but no row has two values of one variable."


def _against_floor(kept: KeptCounts, itemset: Itemset, count: int) -> str | None:
    floor = kept.floor_of(itemset)
    if floor is None or count < floor or itemset in kept.itemsets:
        return None
    return f"{count:,} rows with {braces(itemset)}, which reaches the floor of {floor:,}, but that count is not kept."


def _segments(snapshot: Snapshot) -> Iterator[str]:
    names = Counter(segment.name for segment in snapshot.segments)
    yield from (f'{times} segments have the name "{name}".' for name, times in names.items() if times > 1)
    splits: dict[int, list[Segment[Snapshot]]] = defaultdict(list)
    for segment in snapshot.segments:
        splits[segment.split].append(segment)
        for item in sorted(snapshot.items.keys() ^ segment.part.items.keys()):
            where = "the segment" if item in snapshot.items else "the whole catalogue"
            yield f'segment "{segment.name}": item "{item}" is missing from {where}.'
        if segment.part.domain != snapshot.domain:
            yield f'segment "{segment.name}" has other variables than the whole catalogue.'
        yield from (f'segment "{segment.name}": {fault}' for fault in faults(segment.part))
    for split, segments in splits.items():
        owner = f"the segments of split {split}" if len(splits) > 1 else "the segments"
        yield from _totals(snapshot, [segment.part for segment in segments], owner)


def _totals(whole: Snapshot, parts: list[Snapshot], owner: str) -> Iterator[str]:
    rows = sum(part.rows for part in parts)
    if rows != whole.rows:
        yield f"{owner} total {rows:,} rows, but the catalogue has {whole.rows:,}."
        return
    for item, count in whole.items.items():
        total = sum(part.items.get(item, 0) for part in parts)
        if total != count:
            yield f'{owner} total {total:,} rows with "{item}", but the item has the count {count:,}.'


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
            yield f"{first} has {_against_floor(kept, itemset, counts[0])}"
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
            unlisted = ((s, n) for s, n in part.itemsets() if len(s) == len(axes) and _against_floor(kept, s, n))
            yield from ((one, None, itemset, (count, 0)) for itemset, count in unlisted)


def _cells_from_their_floors(table: Table, kept: KeptCounts) -> int:
    """Return how many of the cells that have an item on every axis reach their floors."""
    if len(table.items) not in kept.floors:
        return 0
    states = [table.domain.states(axis) for axis in table.items]
    with_items = table.cube[tuple(slice(own[0] is None, None) for own in states)]
    floors = (np.array(kept.floors_by_item(filter(None, own), len(states))) for own in states)
    return int(np.count_nonzero(with_items >= reduce(np.minimum.outer, floors)))


def gaps(items: Mapping[str, int], itemsets: Mapping[Itemset, int]) -> Iterator[tuple[Itemset, Itemset]]:
    """Yield each itemset that has a subset which is not listed, smallest first, with that subset."""
    lacking: dict[Itemset, Itemset] = {}
    for itemset in sorted(itemsets, key=len):
        for subset in combinations(itemset, len(itemset) - 1):
            listed = subset[0] in items if len(subset) == 1 else subset in itemsets
            if not listed or subset in lacking:
                lacking[itemset] = lacking.get(subset, subset)
                yield itemset, lacking[itemset]
                break


def closed_part(items: Mapping[str, int], itemsets: Mapping[Itemset, int]) -> dict[Itemset, int]:
    """Return the itemsets all of whose subsets are listed."""
    left_out = dict(gaps(items, itemsets))
    return {itemset: count for itemset, count in itemsets.items() if itemset not in left_out}


def contradiction(rows: int, items: Mapping[str, int], itemsets: Mapping[Itemset, int]) -> str | None:
    """Return words for a cell that a downward closed list makes negative, if there is one."""
    counts: dict[Itemset, int] = {(): rows}
    counts |= {(item,): count for item, count in items.items()}
    counts |= {itemset: count for itemset, count in itemsets.items() if len(itemset) <= MAX_CLIQUE_SIZE}
    table = next(_negative_tables(counts), None)
    return None if table is None else _explain(_smallest(table))


def _negative_tables(counts: Mapping[Itemset, int]) -> Iterator[Table]:
    itemsets = list(counts)
    number = {itemset: i for i, itemset in enumerate(itemsets)}
    supports = np.fromiter(counts.values(), dtype=np.int64, count=len(counts))
    sizes = np.fromiter(map(len, itemsets), dtype=np.int64, count=len(counts))
    # without[i, j] is the number of itemset i less its item j.
    without = np.zeros((len(itemsets), sizes.max()), dtype=np.int64)
    without[np.arange(sizes.max()) < sizes[:, None]] = [
        number[itemset[:j] + itemset[j + 1 :]] for itemset in itemsets for j in range(len(itemset))
    ]
    # A smaller table's cells are sums of a larger one's, so the maximal itemsets decide.
    sizes[without.reshape(-1)] = 0
    for size in range(1, without.shape[1] + 1):
        maximal = np.flatnonzero(sizes == size)
        for start in range(0, len(maximal), _CELLS_A_BATCH >> size):
            subsets = maximal[start : start + (_CELLS_A_BATCH >> size), None]
            for position in reversed(range(size)):
                subsets = np.hstack([without[subsets, position], subsets])
            cells = cells_of(supports[subsets])
            for line in np.flatnonzero((cells < 0).any(axis=1)):
                yield Table(itemsets[subsets[line, -1]], cells[line])


def _smallest(table: Table) -> Table:
    for keep in combinations(table.items, len(table.items) - 1):
        smaller = table.marginal(keep)
        if keep and smaller.counts.min() < 0:
            return _smallest(smaller)
    return table


def _explain(table: Table) -> str:
    size = len(table.items)
    cell = int(table.counts.argmin())
    supports = supports_of(table.counts[None])[0].tolist()
    states = sorted((s for s in reversed(range(1 << size)) if s & cell == cell), key=int.bit_count)
    terms = [f"{braces(table.present(s))} = {supports[s]:,}" if s else f"N = {supports[s]:,}" for s in states]
    shown = ", ".join(terms if len(terms) <= 8 else [*terms[:7], "...", terms[-1]])
    held = table.present(cell)
    sides = [("with", held), ("without", tuple(item for item in table.items if item not in held))]
    state = " and ".join(word + " " + ", ".join(f'"{item}"' for item in side) for word, side in sides if side)
    return f"{braces(table.items)} has a negative cell: {shown} would leave {table.counts[cell]:,} rows {state}"
