"""Whether any rows could give a catalogue's counts. Bounds are right only if some could.

`faults` checks a whole snapshot. It leaves comparing tables to `claims`, and judging a list to `itemset_lists`.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, compress, pairwise
from typing import Any

import numpy as np

from jtgraph.model.claims import Claim, against_floor, disagreements, wrong_margins
from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import MAX_CLIQUE_SIZE, MAX_COUNT
from jtgraph.model.errors import InputError, braces
from jtgraph.model.itemset_lists import closed_part, contradiction, gaps
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Itemset, Table, count_cells
from jtgraph.model.tree import Family, JunctionTree
from jtgraph.model.variables import Domain, Variable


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
        elif fault := against_floor(kept, itemset, count):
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
