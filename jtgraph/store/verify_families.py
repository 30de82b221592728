"""What a hand edit broke in the families of a catalogue: their rounds, links, cliques and itemsets."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jtgraph.model.consistency import is_count, is_names
from jtgraph.model.dataset import MAX_CLIQUE_SIZE
from jtgraph.model.errors import braces
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Itemset, Table, count_cells
from jtgraph.model.tree import Family, JunctionTree, Link, Pair, Round
from jtgraph.model.variables import Domain
from jtgraph.store.connection import Rows
from jtgraph.store.encode import lift_of, shape_of
from jtgraph.store.properties import (
    COMPLETE,
    Head,
)

Node = dict[str, Any]


@dataclass
class Examined:
    """One `:JtCatalogue` node as far as it can be read, with the faults that were met."""

    snapshot: Snapshot | None = None
    causes: list[str] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)
    """Faults in what follows from the counts. One changed count can bring many."""


def read_families(nodes: Rows, edges: Rows, head: Head, domain: Domain, part: Examined) -> tuple[Family, ...]:
    """Return the families that these nodes and links make, and add their faults to `part`."""
    causes = part.causes
    made: dict[tuple[int, int], Rows] = defaultdict(list)
    for edge in edges:
        what = f"link {braces(map(str, edge['pair']))}"
        if not (is_count(edge["family"]) and is_count(edge["round"]) and is_names(edge["given"])):
            causes.append(f"{what} has lost its family, its round or its given items.")
        elif not is_names(edge["pair"]) or edge["catalogue"] != head["id"]:
            causes.append(f"{what} of family {edge['family']} ends at an item that is not the catalogue's.")
        else:
            made[edge["family"], edge["round"]].append(edge)
    ranked = sorted((node for node in nodes if is_count(node["rank"])), key=lambda node: node["rank"])
    if len(ranked) < len(nodes):
        causes.append("a family has lost its rank.")
    families = tuple(_FamilyReader(node, domain, causes, part.effects).family(made) for node in ranked)
    # In an unfinished catalogue, such links are being staged.
    if head.get("status") == COMPLETE:
        for rank, level in sorted(made):
            if rank in [family.rank for family in families]:
                causes.append(f"family {rank} has links of round {level}, but that round is missing.")
            else:
                causes.append(f"family {rank} is missing, though its links are still there.")
    return families


@dataclass(frozen=True)
class _FamilyReader:
    node: Node
    domain: Domain
    causes: list[str]
    effects: list[str]

    def family(self, made: dict[tuple[int, int], Rows]) -> Family:
        """Return the family, and take its links out of `made`."""
        rounds = self._rounds(made)
        if rounds:
            self.effects.extend(differs(self._name, "entropy", self.node["entropy"], rounds[-1].entropy))
            self.effects.extend(differs(self._name, "score", self.node["score"], rounds[-1].score))
        return Family(self.node["rank"], rounds, self._tree())

    @property
    def _name(self) -> str:
        return f"family {self.node['rank']}"

    def _rounds(self, made: dict[tuple[int, int], Rows]) -> tuple[Round, ...]:
        rounds, unlinked = [], list[Pair]()
        for step in sorted(self.node["rounds"], key=lambda step: step["level"] if is_count(step["level"]) else 0):
            numbers = is_count(step["level"]) and is_number(step["entropy"]) and is_number(step["score"])
            if not numbers or not isinstance(step["refined"], bool):
                self.causes.append(f"a round of {self._name} has lost its level, entropy, score or refined.")
                continue
            edges = made.pop((self.node["rank"], step["level"]), [])
            unlinked += [tuple(edge["pair"]) for edge in edges if not edge["linked"]]
            taken_out = tuple(unlinked) if step["refined"] else ()
            links = tuple(map(self._link, edges))
            rounds.append(Round(step["level"], step["entropy"], step["score"], links, taken_out, step["refined"]))
        if unlinked and not any(step.refined for step in rounds) and self.node["complete"]:
            self.causes.append(f"{braces(unlinked[0])} are UNLINKED in {self._name}, which was never refined.")
        return tuple(rounds)

    def _link(self, edge: Node) -> Link:
        link = Link(tuple(edge["pair"]), _table_of(sorted(edge["pair"] + edge["given"]), edge["counts"], self.domain))
        if is_whole(link.table):
            what = f"link {braces(link.pair)} of {self._name}"
            self.effects.extend(differs(what, "weight", edge["weight"], link.weight, within=1e-9))
            if (lift := lift_of(link)) is not None:
                self.effects.extend(differs(what, "lift", edge["lift"], lift, within=1e-9))
            self._check_shape(what, edge, link.table)
        return link

    def _tree(self) -> JunctionTree:
        cliques: dict[str, Node] = {}
        for clique in self.node["cliques"]:
            if not is_names(clique["items"]):
                held = braces(sorted(map(str, clique["contains"])))
                self.causes.append(f"the clique of {self._name} that CONTAINS {held} has no items.")
            elif cliques.setdefault(clique["id"], clique) is not clique:
                self.causes.append(f"{self._called(clique)} has two HAS_CLIQUE edges.")
        parents = {key: self._parent(clique, cliques) for key, clique in cliques.items()}
        self._cut_cycles(parents, cliques)
        for key, clique in cliques.items():
            parent = parents[key]
            self._check_edges(clique, cliques[parent] if parent else None)
        position: dict[str | None, int] = {key: i for i, key in enumerate(cliques)}
        tables = [_table_of(clique["items"], clique["counts"], self.domain) for clique in cliques.values()]
        for clique, table in zip(cliques.values(), tables, strict=True):
            self._check_shape(self._called(clique), clique, table)
        return JunctionTree.joined(tables, [position.get(parent, -1) for parent in parents.values()])

    def _check_shape(self, what: str, holder: Node, table: Table) -> None:
        if holder["shape"] != shape_of(table):
            self.effects.append(f"{what} has the shape {holder['shape']}, where {list(table.shape)} is expected.")

    def _called(self, clique: Node) -> str:
        return f"clique {braces(clique['items'])} of {self._name}"

    def _parent(self, clique: Node, cliques: dict[str, Node]) -> str | None:
        inside = [join["parent"] for join in clique["joins"] if join["parent"] in cliques]
        if len(inside) < len(clique["joins"]):
            self.causes.append(f"{self._called(clique)} JOINS a clique that is not in that family.")
        if len(inside) > 1:
            self.causes.append(f"{self._called(clique)} has {len(inside)} JOINS edges, but a clique has one parent.")
        return str(inside[0]) if inside else None

    def _cut_cycles(self, parents: dict[str, str | None], cliques: dict[str, Node]) -> None:
        reached_from: dict[str, str] = {}
        for start in parents:
            key = start
            while key not in reached_from:
                reached_from[key] = start
                parent = parents[key]
                if parent is None:
                    break
                if reached_from.get(parent) == start:
                    self.causes.append(f"the JOINS edges form a cycle through {self._called(cliques[parent])}.")
                    parents[key] = None
                key = parent

    def _check_edges(self, clique: Node, parent: Node | None) -> None:
        what, items = self._called(clique), clique["items"]
        shared = [item for item in items if parent and item in parent["items"]]
        if parent:
            stated = next(join["separator"] for join in clique["joins"] if join["parent"] == parent["id"])
            if stated != shared or not shared:
                self.causes.append(
                    f"{what} JOINS {braces(parent['items'])} with the separator "
                    f"{braces(stated) if is_names(stated) else 'missing'}, but they share {braces(shared)}."
                )
        elif not clique["joins"] and 0 < len(clique["topmost"]) < len(items):
            self.causes.append(f"{what} has no JOINS edge to a parent, yet it is no root by its TOPMOST edges.")
        self.effects.extend(differs(what, "size", clique["size"], len(items)))
        self.effects.extend(unlike(what, "CONTAINS", clique["contains"], items))
        self.effects.extend(unlike(what, "TOPMOST", clique["topmost"], [item for item in items if item not in shared]))


def wrong_inclusions(family: Family, nodes: Rows) -> Iterator[str]:
    # As a forest of lone cliques, so that broken JOINS hide no itemset.
    lone = JunctionTree(family.tree.cliques, (-1,) * len(family.tree.cliques))
    expected = dict(lone.itemsets())
    found: dict[Itemset, int] = {tuple(node["items"]): node["count"] for node in nodes if family.rank in node["ranks"]}
    for itemset in sorted(expected.keys() - found.keys()):
        yield f"family {family.rank} has lost its INCLUDES edge to itemset {braces(itemset)}."
    for itemset, count in found.items():
        if itemset not in expected:
            yield f"family {family.rank} INCLUDES itemset {braces(itemset)}, which lies in none of its cliques."
        elif count != expected[itemset]:
            yield (
                f"itemset {braces(itemset)} has the count {count:,}, but the cliques of family {family.rank} "
                f"give {expected[itemset]:,}."
            )


def wrong_entropy(family: Family, snapshot: Snapshot) -> Iterator[str]:
    tree = family.tree
    terms = [clique.entropy - clique.marginal(tree.separator(i)).entropy for i, clique in enumerate(tree.cliques)]
    items, rows, domain = snapshot.items, snapshot.rows, snapshot.domain
    lone = [axis for axis in domain.axes(items) if axis not in tree.topmost]
    counted = (axis for axis in lone if all(item is None or item in items for item in domain.states(axis)))
    tables = (Table.of_axis(axis, items, rows, domain) for axis in counted)
    terms += [table.entropy for table in tables if is_whole(table)]
    if family.rounds:
        yield from differs(f"family {family.rank}", "entropy", family.entropy, math.fsum(terms), within=1e-7)


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _table_of(items: Iterable[str], counts: object, domain: Domain) -> Table:
    """Return a table, with no counts at all unless each is a whole number."""
    whole = isinstance(counts, list) and all(type(count) is int and is_count(abs(count)) for count in counts)
    return Table(tuple(items), np.array(counts if whole else [], dtype=np.int64), domain)


def is_whole(table: Table) -> bool:
    """Return whether sums and logarithms can be taken of a table."""
    size = len(table.items)
    shaped = (
        len(set(table.items)) == size <= MAX_CLIQUE_SIZE
        and len(table.counts) == count_cells(table.items, table.domain) > 0
    )
    return shaped and table.counts.min() >= 0


def differs(what: str, key: str, found: Any, expected: float, within: float = 0.0) -> list[str]:
    """Return the fault, if a stored number is not the one that follows from the rest."""
    if is_number(found) and math.isclose(found, expected, rel_tol=max(within, 1e-14), abs_tol=within):
        return []
    has = f"no {key}" if found is None else f"the {key} {found!r}"
    return [f"{what} has {has}, where {expected:.12g} is expected."]


def unlike(what: str, edge: str, found: Sequence[object], expected: Sequence[str]) -> list[str]:
    """Return the faults, if the items at the other ends of some edges are not the expected ones."""
    if len(found) == len(expected) and all(name in found for name in expected):
        return []
    ends = Counter(name if isinstance(name, str) else "an item of another catalogue" for name in found)
    lost, stray = Counter(expected) - ends, ends - Counter(expected)
    return [
        f"{what} has {fault} {edge} edge for {braces(sorted(names))}."
        for fault, names in (("lost its", lost), ("a stray", stray))
        if names
    ]
