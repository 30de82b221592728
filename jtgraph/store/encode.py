"""From model values to the statements that write them. Nothing here talks to the server."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import combinations, repeat
from math import comb
from typing import Any, NamedTuple

from jtgraph.model.dataset import MAX_COUNT
from jtgraph.model.errors import LimitError, option
from jtgraph.model.snapshot import Figures, Segment, Snapshot
from jtgraph.model.table import Itemset, Table
from jtgraph.model.tree import Family, JunctionTree, Link, Pair, Round
from jtgraph.model.variables import Domain
from jtgraph.store.properties import Head, axes_key, floors_checksum, head_of, key_of, new_id

MAX_FAMILY_ITEMSETS = 5_000_000
"""Each itemset of a family is a node, with an edge to each of its items."""
BATCH_WEIGHT = 25_000
"""About how many nodes and edges one statement writes."""


@dataclass(frozen=True)
class Batch:
    """A statement that must handle every one of `rows`. The weight is about the nodes and edges that it touches."""

    statement: str
    parameters: Mapping[str, Any]
    rows: Sequence[Any]
    weight: int = 1
    names: Sequence[str] = ()
    """The items, variables or keys of cliques that the rows refer to by place, so that each is looked up once."""


class Size(NamedTuple):
    """A number of nodes and of edges."""

    nodes: int = 0
    edges: int = 0

    @classmethod
    def of(cls, snapshot: Snapshot) -> "Size":
        """Return what a catalogue takes in the graph."""
        kept, candidates, values = snapshot.counts.itemsets, snapshot.candidates, snapshot.domain
        nodes = 1 + len(snapshot.items) + len(values)
        edges = nodes - 1 + sum(len(v.items) for v in values) + len(kept) + len(candidates) + len(snapshot.segments)
        # A listed itemset shares its node if one family links all its pairs.
        ranks = {} if values else {link.pair: family.rank for family in snapshot.families for link in family.links}
        for itemset in kept.keys() | candidates.keys():
            rank = ranks.get((itemset[0], itemset[1]))
            if rank is None or any(ranks.get(pair) != rank for pair in combinations(itemset, 2)):
                nodes, edges = nodes + 1, edges + len(itemset)
        parts = [*map(cls.of_family, snapshot.families), *(cls.of(segment.part) for segment in snapshot.segments)]
        return cls(nodes + sum(part.nodes for part in parts), edges + sum(part.edges for part in parts))

    @classmethod
    def of_family(cls, family: Family) -> "Size":
        tree, shapes = family.tree, Figures.of(family).shapes
        nodes = 1 + len(family.rounds) + len(tree.cliques)
        edges = nodes + sum(len(step.links) for step in family.rounds) + len(tree.topmost)
        edges += sum(n * (size + (shared > 0)) for (size, shared), n in shapes.items())
        if not with_itemsets(tree).cliques:
            return cls(nodes, edges)
        for (size, shared), n in shapes.items():
            new = {length: n * (comb(size, length) - comb(shared, length)) for length in range(2, size + 1)}
            nodes, edges = nodes + sum(new.values()), edges + sum(n * (length + 1) for length, n in new.items())
        return cls(nodes, edges)

    def exceeds(self, limit: "Size") -> bool:
        return self.nodes > limit.nodes or self.edges > limit.edges

    def __str__(self) -> str:
        return f"{self.nodes:,} nodes and {self.edges:,} edges"


def check_storable(family: Family) -> None:
    """Refuse a family that has more itemsets than are stored."""
    count = with_itemsets(family.tree).count_itemsets()
    if count > MAX_FAMILY_ITEMSETS:
        raise LimitError(
            f"family {family.rank} reaches {count:,} itemsets in round {family.rounds[-1].level}, and a stored one "
            f"may have {MAX_FAMILY_ITEMSETS:,}. Lower {option('max_size')}, set {option('min_count')}, or choose "
            f"another {option('score')}."
        )


def update(catalogue: str, properties: Head) -> Batch:
    """Return the batch that sets properties of a `:JtCatalogue` node. None removes one."""
    return Batch("update_catalogue", {"catalogue": catalogue}, [properties])


def whole_catalogue(catalogue: str, snapshot: Snapshot, place: Head) -> Iterator[Batch]:
    """Yield the batches for all of a snapshot, under a new node whose properties `place` adds to."""
    if snapshot.rows > MAX_COUNT:
        raise LimitError(
            f"the data has {snapshot.rows:,} rows, and the limit is {MAX_COUNT:,}. Scale the weights down."
        )
    scope = scope_of(catalogue, snapshot.rows)
    yield Batch("create_catalogue", scope, [head_of(snapshot) | place])
    yield from batched("create_items", scope, ((row, 2) for row in item_rows(snapshot)))
    variables = (([v.items, v.name, bool(v.missing), axes_key([v.name])], len(v.items) + 2) for v in snapshot.domain)
    yield from _naming("create_variables", scope, variables)
    yield from listed_itemsets(scope, snapshot.counts.itemsets, snapshot.candidates, snapshot.domain)
    pairs = [link.pair for family in snapshot.families for link in family.links]
    shared = bool(snapshot.counts.itemsets or snapshot.candidates) or len(set(pairs)) < len(pairs)
    for family in snapshot.families:
        batches = FamilyBatches(catalogue, snapshot.rows, new_id(), family, shared)
        yield from batches.staged()
        yield from batches.publication()
    yield from all_segments(catalogue, snapshot.segments)


def item_rows(snapshot: Snapshot) -> Iterator[list[Any]]:
    """Yield each item's name, count, counts by class of sizes, own floors, and the checksum of those."""
    by_size = repeat(None) if snapshot.sizes is None else snapshot.sizes.counts.tolist()
    for (item, count), size_counts in zip(snapshot.items.items(), by_size, strict=False):
        floors = [int(floor) for floor in snapshot.counts.item_floors.get(item, ())]
        own = [floors, floors_checksum(item, count, floors)] if floors else [None, None]
        yield [item, int(count), size_counts, *own]


def listed_itemsets(
    scope: Mapping[str, Any], kept: Mapping[Itemset, int], candidates: Mapping[Itemset, int], domain: Domain
) -> Iterator[Batch]:
    """Yield the batches that make the nodes of kept counts and candidates."""
    groups: dict[tuple[bool, bool], list[tuple[Itemset, int]]] = defaultdict(list)
    for itemset, count in {**candidates, **kept}.items():
        groups[itemset in kept, itemset in candidates].append((itemset, count))
    for (is_kept, is_candidate), group in groups.items():
        roles = {"kept": is_kept, "candidate": is_candidate}
        rows = _itemset_rows(group)
        if domain:
            rows = (([*row, axes_key(domain.axes(row[0]))], weight) for row, weight in rows)
        yield from _naming("create_itemsets", {**scope, **roles}, rows)


def all_segments(catalogue: str, segments: Sequence[Segment[Snapshot]]) -> Iterator[Batch]:
    """Yield the batches that stage the segments. The last puts them in the catalogue's reach."""
    ids = [new_id() for _ in segments]
    for position, (part, segment) in enumerate(zip(ids, segments, strict=True)):
        yield from whole_catalogue(part, segment.part, place_of(catalogue, segment, position))
    yield from publication_of_segments(catalogue, ids)


def place_of(catalogue: str, segment: Segment[Snapshot], position: int) -> Head:
    """Return the properties that a segment's node has in place of a name."""
    return {"catalogue": catalogue, "segment": segment.name, "split": segment.split, "position": position}


def publication_of_segments(catalogue: str, ids: Sequence[str]) -> list[Batch]:
    return [Batch("publish_segments", {"catalogue": catalogue}, ids, len(ids))] if ids else []


@dataclass(frozen=True)
class FamilyBatches:
    """The batches that write `family` under the node with this `id`."""

    catalogue: str
    rows: int
    id: str
    family: Family
    shared: bool = True
    """Whether some of its itemsets may have nodes already. The search gives no two families the same itemset."""

    def __post_init__(self) -> None:
        check_storable(self.family)

    def staged(self, stored_rounds: int = 0) -> Iterator[Batch]:
        """Yield a new node with all below it, out of the catalogue's reach until its publication.

        Links hang from the items, so those of the first `stored_rounds` rounds are there already.
        """
        yield Batch("create_family", self._scope, [self.family.rank])
        yield self._rounds(self.family.rounds)
        yield from self._cliques(JunctionTree())
        yield from _naming("include_itemsets", self._scope, _itemset_rows(with_itemsets(self.family.tree).itemsets()))
        yield from self._links(self.family.rounds[stored_rounds:])

    def publication(self) -> Iterator[Batch]:
        """Yield what puts a staged family in place, for one transaction. Only then do links become UNLINKED."""
        yield from self._unlinks(self.family.rounds)
        yield Batch("publish_family", self._scope, [self.id])

    def difference(self, old: Family) -> Iterator[Batch]:
        """Yield what turns an earlier state of the family into this one, in place and so for one transaction."""
        rounds = self.family.rounds[len(old.rounds) :]
        gained = _with_pairs(with_itemsets(self.family.tree), {link.pair for step in rounds for link in step.links})
        lost = _with_pairs(with_itemsets(old.tree), {pair for step in rounds for pair in step.unlinked})
        yield self._rounds(rounds)
        yield from self._cliques(old.tree)
        yield from batched("exclude_itemsets", self._scope, ((key_of(items), len(items) + 2) for items, _ in lost))
        yield from _naming("include_itemsets", self._scope, _itemset_rows(gained))
        yield from self._links(rounds)
        yield from self._unlinks(rounds)

    def recounted(self) -> Iterator[Batch]:
        """Yield what sets the numbers on the family's node, rounds and cliques, where its shape is stored already."""
        yield replace(self._rounds(self.family.rounds), statement="recount_rounds")
        rows = (
            ([self._clique_key(table.items), table.counts.tolist(), shape_of(table)], 1 + cells_weight(table))
            for table in self.family.tree.cliques
        )
        yield from batched("recount_cliques", self._scope, rows)

    @property
    def _scope(self) -> dict[str, Any]:
        return scope_of(self.catalogue, self.rows) | {
            "family": self.id,
            "rank": self.family.rank,
            "shared": self.shared,
        }

    def _rounds(self, rounds: Sequence[Round]) -> Batch:
        rows = [{"level": r.level, "entropy": r.entropy, "score": r.score, "refined": r.refined} for r in rounds]
        figures = Figures.of(self.family)
        totals = {"entropy": figures.entropy, "score": figures.score, "itemsets": figures.counted}
        return Batch("create_rounds", self._scope | totals, rows)

    def _cliques(self, old_tree: JunctionTree) -> Iterator[Batch]:
        old, new = _parents(old_tree), _parents(self.family.tree)
        placed = {items: parent for items, parent in new.items() if old.get(items) != parent}
        deleted = ((self._clique_key(items), len(items) + 4) for items in old if items not in new)
        created = (
            self._clique_row(table, new[table.items]) for table in self.family.tree.cliques if table.items not in old
        )
        moved = (self._move_row(items, old[items], parent) for items, parent in placed.items() if items in old)
        joins = (self._join_row(items, parent) for items, parent in placed.items() if parent)
        yield from batched("delete_cliques", self._scope, deleted)
        yield from _naming("create_cliques", self._scope, created)
        yield from batched("move_cliques", self._scope, moved)
        yield from _naming("create_joins", self._scope, joins)

    def _clique_row(self, table: Table, parent: Itemset) -> tuple[Any, int]:
        row = [table.items, self._clique_key(table.items), table.counts.tolist(), _shared(table.items, parent)]
        return [*row, shape_of(table)], len(table.items) + 3 + cells_weight(table)

    def _move_row(self, items: Itemset, old_parent: Itemset, parent: Itemset) -> tuple[Any, int]:
        topmost = [item for item in items if item not in parent]
        return [self._clique_key(items), topmost, _shared(topmost, old_parent)], 2

    def _join_row(self, items: Itemset, parent: Itemset) -> tuple[Any, int]:
        return [(self._clique_key(items), self._clique_key(parent)), _shared(items, parent)], 1

    @cached_property
    def _clique_key(self) -> Callable[[Itemset], str]:
        # While a family is staged beside its earlier state, the two have cliques with the same items.
        family = self.id
        return cache(lambda items: key_of((family, *items)))

    def _links(self, rounds: Sequence[Round]) -> Iterator[Batch]:
        for step in rounds:
            yield from _naming("create_links", self._scope | {"round": step.level}, map(_link_row, step.links))

    def _unlinks(self, rounds: Sequence[Round]) -> Iterator[Batch]:
        return _naming("unlink", self._scope, (([pair], 3) for step in rounds for pair in step.unlinked))


def scope_of(catalogue: str, rows: int) -> dict[str, Any]:
    return {"catalogue": catalogue, "total": float(max(rows, 1))}


def batched(statement: str, parameters: Mapping[str, Any], weighed: Iterable[tuple[Any, int]]) -> Iterator[Batch]:
    """Yield batches of rows, each of which comes with its weight."""
    rows: list[Any] = []
    total = 0
    for row, weight in weighed:
        rows.append(row)
        total += weight
        if total >= BATCH_WEIGHT:
            yield Batch(statement, parameters, rows, total)
            rows, total = [], 0
    if rows:
        yield Batch(statement, parameters, rows, total)


def _naming(statement: str, parameters: Mapping[str, Any], weighed: Iterable[tuple[Any, int]]) -> Iterator[Batch]:
    """Yield batches of rows that each begin with some names, which give way to their places in the batch's list."""
    for batch in batched(statement, parameters, weighed):
        places: dict[str, int] = {}
        for row in batch.rows:
            row[0] = [places.setdefault(name, len(places)) for name in row[0]]
        yield replace(batch, names=list(places))


def with_itemsets(tree: JunctionTree) -> JunctionTree:
    """Return the tree, or an empty one if it is over variables, whose many cells get no itemset nodes."""
    return JunctionTree() if tree.cliques and tree.cliques[0].domain else tree


def _itemset_rows(itemsets: Iterable[tuple[Itemset, int]]) -> Iterator[tuple[Any, int]]:
    return (([items, key_of(items), int(count)], len(items) + 2) for items, count in itemsets)


def _link_row(link: Link) -> tuple[Any, int]:
    return [link.pair, link.given, *link_numbers(link)], 2 + cells_weight(link.table)


def link_numbers(link: Link) -> list[Any]:
    """Return the properties of a link that follow from its counts, in the order that statements take them."""
    return [link.table.counts.tolist(), link.weight, lift_of(link), shape_of(link.table)]


def shape_of(table: Table) -> list[int] | None:
    """Return the `shape` property of a clique or link, which only one with a variable has."""
    return None if table.binary else list(table.shape)


def lift_of(link: Link) -> float | None:
    """Return the `lift` property of a link, which only one between two items has."""
    return link.lift if link.of_items else None


def cells_weight(table: Table) -> int:
    return len(table.counts) // 16


def _parents(tree: JunctionTree) -> dict[Itemset, Itemset]:
    """Return each clique's parent, which is empty for a root."""
    pairs = zip(tree.cliques, tree.parents, strict=True)
    return {clique.items: tree.cliques[parent].items if parent >= 0 else () for clique, parent in pairs}


def _shared(items: Iterable[str], other: Itemset) -> list[str]:
    return [item for item in items if item in other]


def _with_pairs(tree: JunctionTree, pairs: set[Pair]) -> Iterator[tuple[Itemset, int]]:
    """Yield the itemsets of a tree that hold one of `pairs`: those that come and go with these links."""
    if not pairs:
        return
    seen: set[Itemset] = set()
    for clique in tree.cliques:
        if not pairs.isdisjoint(combinations(clique.items, 2)):
            for items, count in clique.itemsets():
                if items not in seen and not pairs.isdisjoint(combinations(items, 2)):
                    seen.add(items)
                    yield items, count
