"""Whether any rows could give a catalogue's counts. Bounds are right only if some could."""

import random
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from jtgraph.model.dataset import MAX_CLIQUE_SIZE
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Ints, Itemset, Table, cells_of, supports_of
from jtgraph.model.tree import Family, JunctionTree, Pair

_CELLS_A_BATCH = 1 << 21

MAX_COUNT = 2 ** (63 - MAX_CLIQUE_SIZE) - 1
"""The cells of the largest table still add up within 64 bits."""


def braces(itemset: Iterable[str]) -> str:
    """An itemset as messages write it."""
    return "{" + ", ".join(f'"{item}"' for item in itemset) + "}"


def present(items: Itemset, cell: int) -> Itemset:
    """The items that a cell of their table holds."""
    return tuple(item for axis, item in enumerate(items) if cell >> (len(items) - 1 - axis) & 1)


def gaps(items: Mapping[str, int], itemsets: Mapping[Itemset, int]) -> Iterator[tuple[Itemset, Itemset]]:
    """Each itemset that has a subset which is not listed, smallest first, with that subset."""
    lacking: dict[Itemset, Itemset] = {}
    for itemset in sorted(itemsets, key=len):
        for subset in combinations(itemset, len(itemset) - 1):
            listed = subset[0] in items if len(subset) == 1 else subset in itemsets
            if not listed or subset in lacking:
                lacking[itemset] = lacking.get(subset, subset)
                yield itemset, lacking[itemset]
                break


def closed_part(items: Mapping[str, int], itemsets: Mapping[Itemset, int]) -> dict[Itemset, int]:
    """The itemsets all of whose subsets are listed."""
    left_out = dict(gaps(items, itemsets))
    return {itemset: count for itemset, count in itemsets.items() if itemset not in left_out}


def contradiction(rows: int, items: Mapping[str, int], itemsets: Mapping[Itemset, int]) -> str | None:
    """Words for a cell that a downward closed list makes negative, if there is one."""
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
    terms = [f"{braces(present(table.items, s))} = {supports[s]:,}" if s else f"N = {supports[s]:,}" for s in states]
    shown = ", ".join(terms if len(terms) <= 8 else [*terms[:7], "...", terms[-1]])
    sides = [("with", present(table.items, cell)), ("without", present(table.items, ~cell))]
    state = " and ".join(word + " " + ", ".join(f'"{item}"' for item in side) for word, side in sides if side)
    return f"{braces(table.items)} has a negative cell: {shown} would leave {table.counts[cell]:,} rows {state}"


class Claim(NamedTuple):
    """A table and its place: a clique of a family, or the table of one of its links."""

    rank: int
    table: Table
    link: Pair | None = None

    def __str__(self) -> str:
        what = f"link {braces(self.link)}" if self.link else f"clique {braces(self.table.items)}"
        return f"{what} of family {self.rank}"


def wrong_margins(claims: Sequence[Claim], rows: int, items: Mapping[str, int]) -> Iterator[tuple[int, str]]:
    """The positions of the tables with a negative cell, a wrong total or a wrong count of an item, and the fault."""
    for size, positions, cells in _by_size(claims):
        margins = supports_of(cells)[:, [0, *(1 << bit for bit in reversed(range(size)))]]
        expected = np.array([[rows, *(items[item] for item in claims[i].table.items)] for i in positions])
        for line in np.flatnonzero((margins != expected).any(axis=1) | (cells < 0).any(axis=1)):
            column = int((margins[line] != expected[line]).argmax())
            found, wanted = margins[line, column], expected[line, column]
            if cells[line].min() < 0:
                yield positions[line], "has a negative count."
            elif column == 0:
                yield positions[line], f"has counts that total {found:,}, but there are {wanted:,} rows."
            else:
                item = claims[positions[line]].table.items[column - 1]
                yield positions[line], f'has {found:,} rows with "{item}", but the item has the count {wanted:,}.'


def disagreements(claims: Sequence[Claim], candidates: Mapping[Itemset, int]) -> Iterator[str]:
    """Where two tables, or a table and a candidate, give an itemset different counts: separators above all."""
    if not claims:
        return
    keys, counts, owners, cells = _ledger(claims, candidates)
    order = np.lexsort((owners, keys))
    keys, counts = keys[order], counts[order]
    listed = list(candidates)
    told: set[tuple[int, int]] = set()
    for place in np.flatnonzero((keys[1:] == keys[:-1]) & (counts[1:] != counts[:-1])):
        one, other = (int(owner) for owner in owners[order[place : place + 2]])
        if (one, other) in told or one >= len(claims):
            continue
        told.add((one, other))
        first, itemset = claims[one], present(claims[one].table.items, int(cells[order[place]]))
        has = f"{counts[place]:,} and {counts[place + 1]:,} rows with {braces(itemset)}"
        if other >= len(claims):
            yield f"{first} and candidate {braces(listed[other - len(claims)])} disagree: they have {has}."
        else:
            second = claims[other]
            in_one_tree = first.rank == second.rank and not first.link and not second.link
            yield f"{first} and {second} disagree{' on a separator' if in_one_tree else ''}: they have {has}."


def _ledger(claims: Sequence[Claim], candidates: Mapping[Itemset, int]) -> tuple[Ints, Ints, Ints, Ints]:
    """A line for every subset of every table and for every candidate: its key, its count, its owner and its cell.

    A key is the sum of a random word for each item, so that millions of subsets need no tuples.
    """
    names = sorted({item for claim in claims for item in claim.table.items}.union(*candidates))
    chance = random.Random(0)  # NumPy's generators are slow to import, and every query comes this way.
    word = {name: chance.getrandbits(63) for name in names}
    parts: list[tuple[Ints, Ints, Ints, Ints]] = []
    for size, positions, cells in _by_size(claims):
        words = np.array([[word[item] for item in claims[i].table.items] for i in positions], dtype=np.uint64)
        keys = np.zeros((len(positions), 1), dtype=np.uint64)
        for axis in reversed(range(size)):
            keys = np.hstack([keys, keys + words[:, axis, None]])
        states = np.flatnonzero(np.bitwise_count(np.arange(1 << size)) >= 2).astype(np.int32)
        owners = np.repeat(np.array(positions, dtype=np.int32), len(states))
        supports = supports_of(cells)[:, states].reshape(-1)
        parts.append((keys[:, states].reshape(-1).view(np.int64), supports, owners, np.tile(states, len(positions))))
    sums = np.array([sum(word[item] for item in itemset) % (1 << 64) for itemset in candidates], dtype=np.uint64)
    numbers = np.arange(len(claims), len(claims) + len(candidates), dtype=np.int32)
    parts.append((sums.view(np.int64), np.array([*candidates.values()], dtype=np.int64), numbers, numbers * 0))
    all_keys, all_counts, all_owners, all_cells = (np.concatenate(column) for column in zip(*parts, strict=True))
    return all_keys, all_counts, all_owners, all_cells


def _by_size(claims: Sequence[Claim]) -> Iterator[tuple[int, list[int], Ints]]:
    groups: dict[int, list[int]] = defaultdict(list)
    for position, claim in enumerate(claims):
        groups[len(claim.table.items)].append(position)
    for size, positions in groups.items():
        yield size, positions, np.array([claims[i].table.counts for i in positions], dtype=np.int64)


def is_count(value: object) -> bool:
    return type(value) is int and 0 <= value <= MAX_COUNT


def is_names(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(name, str) for name in value)


def faults(snapshot: Snapshot) -> Iterator[str]:
    """A sentence for each thing that no data set could have given."""
    for item, count in snapshot.items.items():
        if not 0 <= count <= snapshot.rows:
            yield f'item "{item}" has the count {count:,}, but there are {snapshot.rows:,} rows.'
    ranks = [family.rank for family in snapshot.families]
    if ranks != list(range(1, len(ranks) + 1)):
        yield f"the families have the ranks {', '.join(map(str, ranks))}, and not 1 to {len(ranks)}."
    for family in snapshot.families:
        yield from (f"family {family.rank}: {fault}" for fault in _structure(family))
    yield from _counts(snapshot)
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
    yield from _running_intersection(tree)
    yield from _links(family)


def _running_intersection(tree: JunctionTree) -> Iterator[str]:
    """The cliques that hold an item are connected exactly when one of them is topmost."""
    topmost: dict[str, Itemset] = {}
    for i, clique in enumerate(tree.cliques):
        separator = tree.separator(i)
        for item in clique.items:
            if item in separator:
                continue
            if item in topmost:
                yield (
                    f'running intersection fails for "{item}": cliques {braces(topmost[item])} and '
                    f"{braces(clique.items)} hold it, but no path of cliques that hold it joins them."
                )
            topmost.setdefault(item, clique.items)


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


def _counts(snapshot: Snapshot) -> Iterator[str]:
    sound: list[Claim] = []
    for claim in _claims(snapshot):
        if fault := _misnamed(claim.table.items, snapshot) or _misshapen(claim):
            yield f"{claim} {fault}"
        else:
            sound.append(claim)
    wrong = dict(wrong_margins(sound, snapshot.rows, snapshot.items))
    yield from (f"{sound[i]} {wrong[i]}" for i in sorted(wrong))
    sound = [claim for i, claim in enumerate(sound) if i not in wrong]
    candidates = {}
    for itemset, count in snapshot.candidates.items():
        if fault := _misnamed(itemset, snapshot):
            yield f"candidate {braces(itemset)} {fault}"
        else:
            candidates[itemset] = count
    yield from disagreements(sound, candidates)
    items = {item: min(max(count, 0), snapshot.rows) for item, count in snapshot.items.items()}
    if candidates and (fault := contradiction(snapshot.rows, items, closed_part(items, candidates))):
        yield f"candidate {fault}."


def _claims(snapshot: Snapshot) -> Iterator[Claim]:
    for family in snapshot.families:
        yield from (Claim(family.rank, clique) for clique in family.tree.cliques)
    for family in snapshot.families:
        yield from (Claim(family.rank, link.table, link.pair) for step in family.rounds for link in step.links)


def _misnamed(itemset: Itemset, snapshot: Snapshot) -> str | None:
    if len(itemset) < 2 or list(itemset) != sorted(set(itemset)):
        return "does not list two or more different items, sorted by name."
    for item in itemset:
        if item not in snapshot.items:
            return f'holds the item "{item}", which is missing from the catalogue.'
    return None


def _misshapen(claim: Claim) -> str | None:
    size, cells = len(claim.table.items), len(claim.table.counts)
    if size > MAX_CLIQUE_SIZE:
        return f"has {size} items, and the limit is {MAX_CLIQUE_SIZE}."
    if not cells:
        return "has no counts, or counts that are not whole numbers."
    return None if cells == 1 << size else f"has {cells:,} counts, but {size} items need {1 << size:,}."


def _segments(snapshot: Snapshot) -> Iterator[str]:
    names = Counter(segment.name for segment in snapshot.segments)
    yield from (f'{times} segments have the name "{name}".' for name, times in names.items() if times > 1)
    splits: dict[int, list[Segment[Snapshot]]] = defaultdict(list)
    for segment in snapshot.segments:
        splits[segment.split].append(segment)
        for item in sorted(snapshot.items.keys() ^ segment.part.items.keys()):
            where = "the segment" if item in snapshot.items else "the whole catalogue"
            yield f'segment "{segment.name}": item "{item}" is missing from {where}.'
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
