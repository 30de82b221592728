"""A junction tree arranged for reading: hubs at the roots, the strongest branches first, and the rest folded."""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from jtgraph.model.columns import Columns
from jtgraph.model.table import Itemset, Table
from jtgraph.model.tree import Driver, Family, JunctionTree, Link, Pair

_SIGNS = {"attract": "+", "repel": "-", "neither": "~"}

TOP = -1
"""Stands for the parent of the roots."""

_CLEAR_LIFT = 1.5
_DRIVERS = 3


# A clique one step deeper must be this much stronger, and far more so where it would widen the picture past a screen.
_DEPTH_COST, _FAR_COST = 1.4, 6
_FIRST_OPENING = 12


@dataclass(frozen=True, slots=True)
class RatedLink:
    """A link with its figures worked out once. Between columns, the lift and the count are its first driver's."""

    pair: Pair
    given: Itemset
    weight: float
    lift: float
    round: int
    required: bool = False
    refined: bool = False
    count: int = 0
    """The rows that hold both items."""
    drivers: tuple[Driver, ...] = ()
    """If an end is a variable: the pairs of values that go together most."""
    within_column: bool = False
    """Whether both are values of one column, so that the link only says that they exclude each other."""

    @property
    def effect(self) -> str:
        if math.isclose(self.lift, 1):
            return "neither"
        return "attract" if self.lift > 1 else "repel"

    @property
    def sign(self) -> str:
        return _SIGNS[self.effect]

    @property
    def origin(self) -> str:
        """Empty for a link that the level-wise search chose."""
        return "required" if self.required else "refined" if self.refined else ""

    @property
    def driven_by(self) -> str:
        """The two values that matter most in a link between columns, and nothing for one between items."""
        return " with ".join(self.drivers[0].items) if self.drivers else ""

    def other(self, item: str) -> str:
        return self.pair[self.pair[0] == item]

    def to_json(self) -> dict[str, Any]:
        return {
            "items": list(self.pair),
            "given": list(self.given),
            "weight": self.weight,
            "lift": self.lift,
            "effect": self.effect,
            "count": self.count,
            **(
                {"drivers": [asdict(driver) | {"lift": driver.lift} for driver in self.drivers]} if self.drivers else {}
            ),
            "round": self.round,
            "required": self.required,
            "refined": self.refined,
        }


def rate_links(
    family: Family, required: Collection[Pair], columns: Columns, blanks: Collection[str]
) -> list[RatedLink]:
    """Return the family's links, strongest first. Their drivers are of the rows that hold no blank item."""
    made = {link.pair: step for step in family.rounds for link in step.links}
    wanted = set(required)

    def rate(link: Link) -> RatedLink:
        step, table = made[link.pair], link.table
        drivers = (
            ()
            if link.of_items
            else tuple((Link(link.pair, table.without(blanks)).drivers() or link.drivers())[:_DRIVERS])
        )
        lift, count = (drivers[0].lift, drivers[0].count) if drivers else (link.lift, table.marginal(link.pair).count)
        origin = step.level, link.pair in wanted, step.refined
        return RatedLink(link.pair, link.given, link.weight, lift, *origin, count, drivers, columns.share(*link.pair))

    return sorted(map(rate, family.links), key=lambda link: (-round(link.weight, 12), link.pair))


@dataclass(frozen=True, slots=True)
class Node:
    """A clique, with what it adds to those above it."""

    table: Table
    parent: int
    separator: Itemset
    links: tuple[RatedLink, ...]
    """Those that no clique above holds, strongest first."""

    @property
    def joining(self) -> Itemset:
        return tuple(item for item in self.table.items if item not in self.separator)

    @property
    def count(self) -> int | None:
        """The rows that hold all its items, or None if it has a variable."""
        return self.table.count if self.table.binary else None

    @property
    def strength(self) -> float:
        return sum(link.weight for link in self.links)

    @property
    def lead(self) -> RatedLink:
        """Its strongest link of interest. It holds at least one of its own, or it would not be maximal."""
        return next((link for link in self.links if not link.within_column), self.links[0])

    @property
    def notes(self) -> list[str]:
        """Where its links came from, and the strongest of those that the clique's signs would misstate."""
        origins = sorted({link.origin for link in self.links} - {""})
        contrary = next(filter(self._misstated, self.links), None)
        return origins + ([f"{' and '.join(contrary.pair)} {contrary.effect}"] if contrary else [])

    def _misstated(self, link: RatedLink) -> bool:
        # New items that stand side by side read as attracting each other.
        implied = [self.sign_of(item) for item in link.pair if item in self.separator] or ["+"]
        if (
            link.drivers
            or link.within_column
            or link.sign in implied
            or link.effect == "neither"
            or len(self.links) == 1
        ):
            return False
        # A note has no room for the link's condition, so it must clearly hold without.
        overall = Link(link.pair, self.table.marginal(link.pair)).lift
        return overall > _CLEAR_LIFT if link.lift > 1 else overall < 1 / _CLEAR_LIFT

    def sign_of(self, item: str) -> str:
        """Return the sign of the strongest link that this clique gives to one of its items."""
        return next(link.sign for link in self.links if item in link.pair)


@dataclass(frozen=True)
class Outline:
    """The cliques of a junction tree, parents first.

    Each hangs from the clique where the last item of its separator joined. That is a junction tree of the same
    family, with the same separators, in which all of a hub's neighbours stand side by side.
    """

    nodes: tuple[Node, ...]

    @classmethod
    def of(cls, tree: JunctionTree, links: Sequence[RatedLink]) -> "Outline":
        """Arrange a tree. `links` come strongest first, and are those within its cliques."""
        tables = _from_the_hubs(tree, links)
        joined = {item: i for i in reversed(range(len(tables))) for item in tables[i].items}
        own: dict[int, list[RatedLink]] = defaultdict(list)
        for link in links:
            own[max(joined[item] for item in link.pair)].append(link)
        nodes = []
        for i, table in enumerate(tables):
            separator = tuple(item for item in table.items if joined[item] < i)
            nodes.append(Node(table, max((joined[item] for item in separator), default=TOP), separator, tuple(own[i])))
        return cls(tuple(nodes))

    @cached_property
    def tree(self) -> JunctionTree:
        return JunctionTree(tuple(node.table for node in self.nodes), tuple(node.parent for node in self.nodes))

    @cached_property
    def sizes(self) -> list[int]:
        """The cliques of each branch, its head included."""
        sizes = [1] * len(self.nodes)
        for i in reversed(range(len(sizes))):
            if self.nodes[i].parent != TOP:
                sizes[self.nodes[i].parent] += sizes[i]
        return sizes

    @cached_property
    def promise(self) -> list[float]:
        """The greatest strength in each branch, halved for each step that it takes to get there."""
        promise = [round(sum(k.weight for k in node.links if not k.within_column), 12) for node in self.nodes]
        for i in reversed(range(len(promise))):
            if (parent := self.nodes[i].parent) != TOP:
                promise[parent] = max(promise[parent], promise[i] / 2)
        return promise

    @cached_property
    def children(self) -> dict[int, list[int]]:
        """Of each clique and of TOP, the most promising first."""
        children: dict[int, list[int]] = {i: [] for i in range(TOP, len(self.nodes))}
        for i in sorted(range(len(self.nodes)), key=lambda i: (-self.promise[i], self.nodes[i].table.items)):
            children[self.nodes[i].parent].append(i)
        return children

    def holding(self, items: Collection[str]) -> list[int]:
        """Return the cliques that hold all the items: the topmost, then the others by strength."""
        found = [i for i, node in enumerate(self.nodes) if all(item in node.table.items for item in items)]
        return found[:1] + sorted(found[1:], key=lambda i: -self.nodes[i].strength)

    def minimal_subtree(self, items: Collection[str]) -> list[int]:
        kept = {clique.items for clique in self.tree.minimal_subtree(items).cliques}
        return [i for i, node in enumerate(self.nodes) if node.table.items in kept]


def _from_the_hubs(tree: JunctionTree, links: Sequence[RatedLink]) -> list[Table]:
    """Return the cliques, each component breadth first, from the clique whose items carry the most weight."""
    carried: dict[str, float] = defaultdict(float)
    for link in links:
        if not link.within_column:
            for item in link.pair:
                carried[item] += link.weight
    loads = [round(sum(carried[item] for item in clique.items), 12) for clique in tree.cliques]
    order: dict[int, int] = {}
    for root in sorted(range(len(loads)), key=lambda i: -loads[i]):
        if root not in order:
            order |= tree.rooted_at(root)
    return [tree.cliques[i] for i in order]


@dataclass(frozen=True)
class Collapsed:
    """Some cliques of an outline, each with all its ancestors."""

    outline: Outline
    shown: frozenset[int]

    @cached_property
    def children(self) -> dict[int, list[int]]:
        return {i: [c for c in self.outline.children[i] if c in self.shown] for i in (TOP, *self.shown)}

    @property
    def left_out(self) -> int:
        return len(self.outline.nodes) - len(self.shown)

    def hidden(self, node: int) -> int:
        """Return how many cliques are in those branches of `node` that are folded."""
        return sum(self.outline.sizes[c] for c in self.outline.children[node] if c not in self.shown)

    def reaching(self, node: int) -> "Collapsed":
        shown = set(self.shown)
        _reveal(self.outline, node, shown)
        return Collapsed(self.outline, frozenset(shown))

    def walk(self, start: int = TOP) -> Iterator[tuple[int, int]]:
        """Yield the cliques under `start`, depth first, each with how many stand between."""
        stack = [(child, 0) for child in reversed(self.children[start])]
        while stack:
            node, depth = stack.pop()
            yield node, depth
            stack.extend((child, depth + 1) for child in reversed(self.children[node]))


def collapse(outline: Outline, limit: int | None, pinned: Iterable[int] = (), opened: Iterable[int] = ()) -> Collapsed:
    """Return the `limit` best cliques, the way to each pinned one, and more under each opened one."""
    shown = set(range(len(outline.nodes))) if limit is None else _best(outline, outline.children[TOP], limit)
    for node in pinned:
        _reveal(outline, node, shown)
    for node in opened:
        _reveal(outline, node, shown)
        closed = [child for child in outline.children[node] if child not in shown]
        # Doubling opens a hub of thousands in a few steps.
        shown |= _best(outline, closed, max(_FIRST_OPENING, len(outline.children[node]) - len(closed)))
    return Collapsed(outline, frozenset(shown))


def _best(outline: Outline, branches: Iterable[int], limit: int) -> set[int]:
    near = max(3, limit // 10)
    shown: set[int] = set()
    frontier = [(-outline.promise[head], head, 0, 1.0) for head in branches]
    heapq.heapify(frontier)
    while frontier and len(shown) < limit:
        _, node, depth, worth = heapq.heappop(frontier)
        shown.add(node)
        worth /= _DEPTH_COST if depth < near else _FAR_COST
        for child in outline.children[node]:
            heapq.heappush(frontier, (-outline.promise[child] * worth, child, depth + 1, worth))
    return shown


def _reveal(outline: Outline, node: int, shown: set[int]) -> None:
    while node != TOP and node not in shown:
        shown.add(node)
        node = outline.nodes[node].parent
