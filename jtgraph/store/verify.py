"""What a hand edit broke. The graph is read leniently, so that every fault is reported and not only the first.

`model.consistency` judges the snapshot that results. Each property that repeats what the counts say, and each edge that
repeats a property, is compared here.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jtgraph.model.consistency import braces, faults, is_count, is_counts, is_names
from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import MAX_CLIQUE_SIZE
from jtgraph.model.errors import OptionError
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Itemset, Table, count_cells
from jtgraph.model.tree import Family, JunctionTree, Link, Pair, Round
from jtgraph.model.variables import Domain, Variable
from jtgraph.store.connection import Connection, Rows, Run
from jtgraph.store.decode import BrokenError, blanks_of, categories_of, item_floors_of, reading_of, sizes_of
from jtgraph.store.encode import lift_of, shape_of
from jtgraph.store.properties import (
    COMPLETE,
    UNFINISHED,
    Head,
    axes_key,
    floors_of,
    is_unedited,
    kept_checksum,
    key_of,
    options_of,
    upgraded,
)
from jtgraph.store.revisions import read_whole

Node = dict[str, Any]

MAX_FAULTS = 200


def verify(connection: Connection, name: str) -> list[str]:
    """Return a sentence for each fault, with causes before their effects as far as that is known."""
    return read_whole(connection, name, faults_under)


def faults_under(run: Run, head: Head) -> list[str]:
    found = _faults(run, head)
    more = len(found) - MAX_FAULTS
    return found if more <= 0 else [*found[:MAX_FAULTS], f"there are {more:,} more faults."]


@dataclass
class _Part:
    """One `:JtCatalogue` node, read."""

    snapshot: Snapshot | None = None
    causes: list[str] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)
    """Faults in what follows from the counts. One changed count can bring many."""


def _faults(run: Run, head: Head) -> list[str]:
    if not isinstance(head.get("id"), str):
        return ["the catalogue has lost its id, by which its nodes are found."]
    whole = _read(run, head)
    segments = []
    for row in run("read_segments", catalogue=head["id"]):
        name, split = row["head"].get("segment"), row["head"].get("split")
        if not row["published"]:
            if head.get("status") == COMPLETE:
                whole.causes.append(f'segment "{name}" has lost its HAS_SEGMENT edge.')
        elif not isinstance(name, str) or not is_count(split) or not is_count(row["head"].get("position")):
            whole.causes.append(f'segment "{name}" has lost its name, its split or its position.')
        else:
            part = _read(run, row["head"])
            whole.causes += [f'segment "{name}": {fault}' for fault in part.causes]
            whole.effects += [f'segment "{name}": {fault}' for fault in part.effects]
            segments += [Segment(name, part.snapshot, split)] if part.snapshot else []
    judged = faults(replace(whole.snapshot, segments=tuple(segments))) if whole.snapshot else ()
    return list(dict.fromkeys([*whole.causes, *judged, *whole.effects]))


def _read(run: Run, head: Head) -> _Part:
    head = upgraded(head)
    part = _Part(causes=list(_head_faults(head)))
    if not is_count(head.get("rows")) or "id" not in head:
        return part
    rows, scope = head["rows"], {"catalogue": head["id"]}
    item_nodes = run("verify_items", **scope)
    items = _items(item_nodes, head, part)
    item_nodes = list({node["name"]: node for node in item_nodes if node["name"] in items}.values())
    domain = _domain(run("verify_variables", **scope), head, part)
    families = _families(run("verify_families", **scope), run("verify_links", **scope), head, domain, part)
    nodes = _itemsets(run("verify_itemsets", **scope), rows, domain, part)
    candidates = {tuple(node["items"]): node["count"] for node in nodes if node["candidate"]}
    if is_count(head.get("candidates")) and len(candidates) > head["candidates"]:
        part.causes.append(f"there are {len(candidates):,} candidates, but only {head['candidates']:,} were stored.")
    counts = replace(_kept(nodes, head, part), item_floors=_item_floors(item_nodes, head, part))
    sizes = _sizes(item_nodes, head, part)
    part.snapshot = Snapshot(
        rows,
        items,
        families=families,
        candidates=candidates,
        counts=counts,
        domain=domain,
        sizes=sizes,
    )
    for family in families:
        if all(_is_whole(clique) for clique in family.tree.cliques):
            part.effects += _included(family, nodes) if not domain else ()
            part.effects += _entropy(family, part.snapshot) if not part.causes else ()
    return part


def _head_faults(head: Head) -> Iterator[str]:
    fits = dict.fromkeys(("rows", "items", "candidates", "kept", "variables"), is_count) | {
        "floors": is_counts,
        "status": lambda value: value in (COMPLETE, UNFINISHED),
        "items_complete": lambda value: isinstance(value, bool),
        "candidates_complete": lambda value: isinstance(value, bool),
        "fingerprints": is_names,
        "smoothing": lambda value: _is_number(value) and value >= 0,
    }
    for key, fit in fits.items():
        if not fit(head.get(key)):
            yield f'the property "{key}" of the catalogue is {"missing" if key not in head else repr(head[key])}.'
    if not is_unedited(head):
        yield (
            "the catalogue does not fit its checksum: its floors, its rows, its threshold, its blanks, its classes "
            "of sizes, or the recorded size or completeness of its lists was changed."
        )
    for key, read in (("categories", categories_of), ("reading", reading_of), ("blanks", blanks_of)):
        try:
            read(head)
        except (TypeError, ValueError):
            yield f'the property "{key}" of the catalogue is not the JSON that was stored.'
    try:
        options_of(head)
    except OptionError as error:
        yield f"the recorded options are broken: {error}"
    except (LookupError, TypeError, ValueError):
        yield "the recorded options are broken: an option_ property is missing, unknown or of the wrong type."


def _items(nodes: Rows, head: Head, part: _Part) -> dict[str, int]:
    if is_count(head.get("items")) and len(nodes) != head["items"]:
        change = "deleted" if len(nodes) < head["items"] else "added"
        part.causes.append(f"there are {len(nodes):,} items, but {head['items']:,} were stored: an item was {change}.")
    items: dict[str, int] = {}
    for node in nodes:
        name, count = node["name"], node["count"]
        if not isinstance(name, str):
            part.causes.append(f"an item with the count {count} has no name.")
        elif name in items:
            part.causes.append(f'two items have the name "{name}".')
        elif not is_count(count):
            part.causes.append(f'item "{name}" has {"no count" if count is None else f"the count {count!r}"}.')
        else:
            items[name] = count
            if node["catalogue"] != head["id"]:
                part.causes.append(f'item "{name}" carries the id of another catalogue.')
            part.effects += _differs(f'item "{name}"', "frequency", node["frequency"], count / max(head["rows"], 1))
    return dict(sorted(items.items()))


def _item_floors(nodes: Rows, head: Head, part: _Part) -> dict[str, tuple[int, ...]]:
    floors: dict[str, tuple[int, ...]] = {}
    for node in nodes:
        if node["floors"] is None:
            continue
        name = node["name"]
        try:
            floors |= item_floors_of(head, [[name, node["floors"], node["floors_checksum"]]], {name: node["count"]})
        except BrokenError:
            part.effects.append(f'the floors of item "{name}" do not fit their checksum and its count.')
    return floors


def _sizes(nodes: Rows, head: Head, part: _Part) -> SizeCounts | None:
    try:
        return sizes_of(head, [[node["name"], node["size_counts"]] for node in nodes])
    except BrokenError as error:
        part.causes.append(str(error))
        return None


def _domain(nodes: Rows, head: Head, part: _Part) -> Domain:
    if is_count(stored := head.get("variables", 0)) and len(nodes) != stored:
        part.causes.append(f"there are {len(nodes):,} variables, but {stored:,} were stored.")
    variables = []
    for node in nodes:
        what = f'variable "{node["name"]}"'
        if isinstance(node["name"], str) and is_names(node["items"]) and isinstance(node["missing"], bool):
            variables.append(Variable(node["name"], tuple(node["items"]), node["missing"]))
            if node["catalogue"] != head["id"]:
                part.causes.append(f"{what} carries the id of another catalogue.")
            if node["axes_key"] != axes_key([node["name"]]):
                part.causes.append(f"{what} has lost its axes_key.")
            part.causes += _unlike(what, "HAS_VALUE", node["values"], node["items"])
        else:
            part.causes.append(f"{what} has lost its name, its items or its property missing.")
    return Domain(variables)


def _kept(nodes: Rows, head: Head, part: _Part) -> KeptCounts:
    kept = {tuple(node["items"]): node["count"] for node in nodes if node["kept"]}
    if is_count(stored := head.get("kept", 0)) and len(kept) != stored:
        change = "deleted" if len(kept) < stored else "added"
        part.causes.append(f"there are {len(kept):,} kept counts, but {stored:,} were stored: one was {change}.")
    elif kept and kept_checksum(kept) != head.get("kept_checksum"):
        part.effects.append("the kept counts do not fit their checksum: one was changed.")
    return KeptCounts(kept, floors_of(head) if is_counts(head.get("floors")) else {})


def _itemsets(nodes: Rows, rows: int, domain: Domain, part: _Part) -> Rows:
    """Return those that have items and a count."""
    readable = []
    for node in nodes:
        if not is_names(node["items"]):
            part.causes.append(f"the itemset that CONTAINS {braces(sorted(map(str, node['contains'])))} has no items.")
            continue
        what = f"itemset {braces(node['items'])}"
        if not is_count(node["count"]):
            part.causes.append(f"{what} has no count, or one that is no number of rows.")
            continue
        readable.append(node)
        part.effects += _differs(what, "size", node["size"], len(node["items"]))
        part.effects += _differs(what, "frequency", node["frequency"], node["count"] / max(rows, 1))
        part.effects += _unlike(what, "CONTAINS", node["contains"], node["items"])
        if node["key"] != key_of(node["items"]) or (
            domain and node["axes_key"] != axes_key(domain.axes(node["items"]))
        ):
            part.causes.append(f"{what} has lost the key or the catalogue's id by which it is found.")
        if node["candidate"] > 1 or node["kept"] > 1 or len(set(node["ranks"])) < len(node["ranks"]):
            part.causes.append(f"{what} has a HAS_COUNT, HAS_CANDIDATE or INCLUDES edge twice.")
    copies = Counter(tuple(node["items"]) for node in readable)
    part.causes += [f"itemset {braces(items)} has {times} nodes." for items, times in copies.items() if times > 1]
    return readable


def _included(family: Family, nodes: Rows) -> Iterator[str]:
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


def _entropy(family: Family, snapshot: Snapshot) -> Iterator[str]:
    tree = family.tree
    terms = [clique.entropy - clique.marginal(tree.separator(i)).entropy for i, clique in enumerate(tree.cliques)]
    items, rows, domain = snapshot.items, snapshot.rows, snapshot.domain
    lone = [axis for axis in domain.axes(items) if axis not in tree.topmost]
    counted = (axis for axis in lone if all(item is None or item in items for item in domain.states(axis)))
    tables = (Table.of_axis(axis, items, rows, domain) for axis in counted)
    terms += [table.entropy for table in tables if _is_whole(table)]
    if family.rounds:
        yield from _differs(f"family {family.rank}", "entropy", family.entropy, math.fsum(terms), within=1e-7)


def _families(nodes: Rows, edges: Rows, head: Head, domain: Domain, part: _Part) -> tuple[Family, ...]:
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
    families = tuple(_Reader(node, domain, causes, part.effects).family(made) for node in ranked)
    # In an unfinished catalogue, such links are being staged.
    if head.get("status") == COMPLETE:
        for rank, level in sorted(made):
            if rank in [family.rank for family in families]:
                causes.append(f"family {rank} has links of round {level}, but that round is missing.")
            else:
                causes.append(f"family {rank} is missing, though its links are still there.")
    return families


@dataclass(frozen=True)
class _Reader:
    node: Node
    domain: Domain
    causes: list[str]
    effects: list[str]

    def family(self, made: dict[tuple[int, int], Rows]) -> Family:
        """Return the family, and take its links out of `made`."""
        rounds = self._rounds(made)
        if rounds:
            self.effects.extend(_differs(self._name, "entropy", self.node["entropy"], rounds[-1].entropy))
            self.effects.extend(_differs(self._name, "score", self.node["score"], rounds[-1].score))
        return Family(self.node["rank"], rounds, self._tree())

    @property
    def _name(self) -> str:
        return f"family {self.node['rank']}"

    def _rounds(self, made: dict[tuple[int, int], Rows]) -> tuple[Round, ...]:
        rounds, unlinked = [], list[Pair]()
        for step in sorted(self.node["rounds"], key=lambda step: step["level"] if is_count(step["level"]) else 0):
            numbers = is_count(step["level"]) and _is_number(step["entropy"]) and _is_number(step["score"])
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
        if _is_whole(link.table):
            what = f"link {braces(link.pair)} of {self._name}"
            self.effects.extend(_differs(what, "weight", edge["weight"], link.weight, within=1e-9))
            if (lift := lift_of(link)) is not None:
                self.effects.extend(_differs(what, "lift", edge["lift"], lift, within=1e-9))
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
        self.effects.extend(_differs(what, "size", clique["size"], len(items)))
        self.effects.extend(_unlike(what, "CONTAINS", clique["contains"], items))
        self.effects.extend(_unlike(what, "TOPMOST", clique["topmost"], [item for item in items if item not in shared]))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)


def _table_of(items: Iterable[str], counts: object, domain: Domain) -> Table:
    """Return a table, with no counts at all unless each is a whole number."""
    whole = isinstance(counts, list) and all(type(count) is int and is_count(abs(count)) for count in counts)
    return Table(tuple(items), np.array(counts if whole else [], dtype=np.int64), domain)


def _is_whole(table: Table) -> bool:
    """Return whether sums and logarithms can be taken of a table."""
    size = len(table.items)
    shaped = (
        len(set(table.items)) == size <= MAX_CLIQUE_SIZE
        and len(table.counts) == count_cells(table.items, table.domain) > 0
    )
    return shaped and table.counts.min() >= 0


def _differs(what: str, key: str, found: Any, expected: float, within: float = 0.0) -> list[str]:
    """Return the fault, if a stored number is not the one that follows from the rest."""
    if _is_number(found) and math.isclose(found, expected, rel_tol=max(within, 1e-14), abs_tol=within):
        return []
    has = f"no {key}" if found is None else f"the {key} {found!r}"
    return [f"{what} has {has}, where {expected:.12g} is expected."]


def _unlike(what: str, edge: str, found: Sequence[object], expected: Sequence[str]) -> list[str]:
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
