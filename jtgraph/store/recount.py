"""From a stored catalogue and the same with more rows, to the statements that change the one into the other in place.

The trees keep their shape, so nearly all nodes and edges stay, and only their numbers are set. Nothing here talks to
the server.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Itemset
from jtgraph.model.tree import Family
from jtgraph.store import encode
from jtgraph.store.encode import Batch, FamilyBatches, batched, cells_weight, link_numbers
from jtgraph.store.properties import FORMAT, Head, format_of, head_of, key_of, new_id

MOST_WEIGHT = 4_000_000
"""About how many nodes and edges are set in place. More would keep readers waiting for longer than they do."""


@dataclass(frozen=True)
class StoredPart:
    """A catalogue or one of its segments, as it stands in the graph."""

    head: Head
    snapshot: Snapshot
    family_ids: Mapping[int, str]
    """By rank."""

    def can_become(self, new: Snapshot) -> bool:
        """Say whether `new` differs from this only in what `changes` sets."""
        old, head = self.snapshot, self.head
        if format_of(head) < FORMAT:
            # A user's own property may stand under a name that is now ours, and only a rewrite renames it.
            return False
        if (head["kept"], head["candidates"]) != (len(old.counts.itemsets), len(old.candidates)):
            # A user has deleted some edges, so the lists that were read are not the lists that are stored.
            return False
        return (
            old.items.keys() <= new.items.keys()
            and old.candidates.keys() == new.candidates.keys()
            and old.domain.variables.keys() == new.domain.variables.keys()
            and all(old.domain.locate(item)[0] == new.domain.locate(item)[0] for item in old.items)
            and list(map(_shape, old.families)) == list(map(_shape, new.families))
        )

    def changes(self, new: Snapshot, place: Head) -> Iterator[Batch]:
        """Yield the batches that give this part the counts of `new`. `place` adds to the properties of its node."""
        scope = encode.scope_of(self.head["id"], new.rows)
        # The status is the writer's to set, since it tells readers that a change is under way.
        properties = {key: value for key, value in head_of(new).items() if key != "status"}
        yield encode.update(self.head["id"], properties | place)
        yield from self._items(scope, new)
        yield from self._itemsets(scope, new)
        for family in new.families:
            yield from FamilyBatches(self.head["id"], new.rows, self.family_ids[family.rank], family).recounted()
        yield from batched("recount_links", scope, _link_rows(new.families))

    def _items(self, scope: Mapping[str, Any], new: Snapshot) -> Iterator[Batch]:
        old, rows = self.snapshot, list(encode.item_rows(new))
        yield from batched("recount_items", scope, ((row, 2) for row in rows if row[0] in old.items))
        yield from batched("create_items", scope, ((row, 2) for row in rows if row[0] not in old.items))
        yield from batched("recount_variables", scope, self._variable_rows(new))

    def _variable_rows(self, new: Snapshot) -> Iterator[tuple[Any, int]]:
        old = self.snapshot
        for variable in new.domain:
            if variable != old.domain.variables[variable.name]:
                new_values = [item for item in variable.items if item not in old.items]
                yield [variable.name, variable.items, new_values, bool(variable.missing)], len(variable.items)

    def _itemsets(self, scope: Mapping[str, Any], new: Snapshot) -> Iterator[Batch]:
        kept_before, kept = self.snapshot.counts.itemsets, new.counts.itemsets
        before, after = _itemset_counts(self.snapshot), _itemset_counts(new)
        changed = ([key_of(s), int(count)] for s, count in after.items() if before.get(s, count) != count)
        moved = ([key_of(s), s in kept] for s in sorted(kept.keys() ^ kept_before.keys()) if s in before)
        unseen = {itemset: count for itemset, count in kept.items() if itemset not in before}
        yield from batched("recount_itemsets", scope, ((row, 1) for row in changed))
        yield from batched("move_kept", scope, ((row, 3) for row in moved))
        yield Batch("renew_frequencies", scope, [scope["total"]], len(after) + 1)
        yield from encode.listed_itemsets(scope, unseen, {}, new.domain)


def keeps_its_shape(whole: StoredPart, segments: Sequence[StoredPart], new: Snapshot) -> bool:
    """Say whether a catalogue can become `new` in place. Segments may join it, but none may go."""
    parts = {segment.name: segment.part for segment in new.segments}
    staying = (old.head["segment"] in parts and old.can_become(parts[old.head["segment"]]) for old in segments)
    return whole.can_become(new) and all(staying)


def changes_in_place(
    whole: StoredPart, segments: Sequence[StoredPart], new: Snapshot, revision: int
) -> Iterator[Batch]:
    """Yield the one transaction that turns a catalogue into `new`, which must keep its shape."""
    catalogue, stored, joining = whole.head["id"], {part.head["segment"]: part for part in segments}, []
    yield from whole.changes(new, {"revision": revision})
    for position, segment in enumerate(new.segments):
        place = encode.place_of(catalogue, segment, position)
        if segment.name in stored:
            yield from stored[segment.name].changes(segment.part, place)
        else:
            joining.append(new_id())
            yield from encode.whole_catalogue(joining[-1], segment.part, place)
    yield from encode.publication_of_segments(catalogue, joining)


def _shape(family: Family) -> object:
    """Return all of a family that is stored as nodes and edges, without its numbers."""
    rounds = [(step.level, step.unlinked, [link.table.items for link in step.links]) for step in family.rounds]
    return rounds, [clique.items for clique in family.tree.cliques], family.tree.parents


def _itemset_counts(snapshot: Snapshot) -> dict[Itemset, int]:
    """Return the count of each itemset that has a node."""
    counts = {**snapshot.candidates, **snapshot.counts.itemsets}
    for family in snapshot.families:
        counts.update(encode.with_itemsets(family.tree).itemsets())
    return counts


def _link_rows(families: Sequence[Family]) -> Iterator[tuple[Any, int]]:
    """Yield for each item or variable the links that start at it, with their weight in a batch."""
    starting: dict[str, dict[str, list[Any]]] = defaultdict(dict)
    weights: dict[str, int] = defaultdict(int)
    for family in families:
        for link in (link for step in family.rounds for link in step.links):
            start, end = link.pair
            starting[start][f"{family.rank} {end}"] = link_numbers(link)
            weights[start] += 2 + cells_weight(link.table)
    return (([start, links], weights[start]) for start, links in starting.items())
