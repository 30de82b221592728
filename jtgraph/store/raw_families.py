"""Families from a graph that may be broken. What cannot become a value is told, and left out or cut loose."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from jtgraph.model.consistency import braces, is_count, is_names
from jtgraph.model.tree import Family, JunctionTree, Link, Pair, Round
from jtgraph.store.connection import Rows
from jtgraph.store.heads import COMPLETE, Head
from jtgraph.store.raw import differs, is_number, is_whole, table_of, unlike

Node = dict[str, Any]


def read_families(nodes: Rows, edges: Rows, head: Head, causes: list[str], effects: list[str]) -> tuple[Family, ...]:
    """Faults go into the two lists."""
    made: dict[tuple[int, int], Rows] = defaultdict(list)
    for edge in edges:
        what = f"link {braces(map(str, edge['pair']))}"
        if not (is_count(edge["family"]) and is_count(edge["round"]) and is_names(edge["given"])):
            causes.append(f"{what} has lost its family, its round or its given items.")
        elif not is_names(edge["pair"]) or edge["catalogue"] != head["id"]:
            causes.append(f"{what} of family {edge['family']} ends at an item that is not the catalogue's.")
        else:
            made[edge["family"], edge["round"]].append(edge)
    causes += ["a family has lost its rank."] * any(not is_count(node["rank"]) for node in nodes)
    ranked = sorted((node for node in nodes if is_count(node["rank"])), key=lambda node: node["rank"])
    families = tuple(_Reader(node, causes, effects).family(made) for node in ranked)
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
    causes: list[str]
    effects: list[str]

    def family(self, made: dict[tuple[int, int], Rows]) -> Family:
        """Takes its links out of `made`."""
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
        link = Link(tuple(edge["pair"]), table_of(sorted(edge["pair"] + edge["given"]), edge["counts"]))
        if is_whole(link.table):
            what = f"link {braces(link.pair)} of {self._name}"
            self.effects.extend(differs(what, "weight", edge["weight"], link.weight, within=1e-9))
            self.effects.extend(differs(what, "lift", edge["lift"], link.lift, within=1e-9))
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
        tables = [table_of(clique["items"], clique["counts"]) for clique in cliques.values()]
        return JunctionTree.joined(tables, [position.get(parent, -1) for parent in parents.values()])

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
