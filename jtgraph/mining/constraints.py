"""Which links a family may make and which it must, and how required links become a chordal graph."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np

from jtgraph.counting.axes import AxisCounter
from jtgraph.counting.counter import UNKNOWN, Counter, Indices
from jtgraph.mining.scores import FixedPointWeights, threshold
from jtgraph.model.dataset import find_item
from jtgraph.model.errors import OptionError, notice, option, quoted
from jtgraph.model.options import Options
from jtgraph.model.table import MAX_CELLS, Bools, Ints, count_cells
from jtgraph.model.tree import Link, Pair
from jtgraph.model.variables import Domain

Edge = tuple[int, int]
"""The numbers of two axes, rising."""

# Filling cycles is NP-hard, so the search gives up after this many graphs.
_MOST_TRIES = 20_000


@dataclass(frozen=True)
class Constraints:
    """The score that links must pass, the candidates, and the links that are banned or required."""

    score: str = "bic"
    max_size: int = 12
    least_count: int = 0
    """The rows that a candidate needs. Axes with variables need them in one cell that has an item of each."""
    listed: bool = False
    """Whether the candidates are a given list, so that what the counter leaves out is none."""
    banned: frozenset[Edge] = frozenset()
    required: frozenset[Edge] = frozenset()

    def least_weight(self, scales: FixedPointWeights, given: int, x: int = 2, y: int = 2) -> int:
        """Return `threshold` as a weight. A link of weight 0 is made under the score none only."""
        return 0 if self.score == "none" else max(1, scales.from_rows(threshold(self.score, scales.rows, given, x, y)))

    def after(self, links: Iterable[Edge]) -> "Constraints":
        """Return the constraints of the next family, whose candidates hold no pair that this one linked."""
        return replace(self, banned=self.banned.union(links), required=frozenset())

    @cached_property
    def banned_with(self) -> dict[int, set[int]]:
        partners: dict[int, set[int]] = defaultdict(set)
        for x, y in self.banned:
            partners[x].add(y)
            partners[y].add(x)
        return dict(partners)

    def allows(self, x: Ints, y: Ints) -> Bools:
        """Return, for pairs with x < y, whether each is free of a ban."""
        keys = x.astype(np.int64) << 32 | y
        allowed: Bools = self._banned_keys.take(self._banned_keys.searchsorted(keys), mode="clip") != keys
        return allowed

    @cached_property
    def _banned_keys(self) -> Ints:
        return np.sort(np.array([-1] + [x << 32 | y for x, y in self.banned], dtype=np.int64))


def constrain(counter: Counter, domain: Domain, options: Options, *, listed: bool) -> tuple[Options, Constraints]:
    """Return the options with their links' names spelt as in the data, and the constraints that they set.

    `listed` says that the counter knows only a list of candidates.
    """
    constraints = Constraints(options.score, options.max_size, options.least_count(counter.rows), listed)
    if not options.require and not options.forbid:
        return options, constraints
    axes = AxisCounter(counter, domain)
    options = replace(options, require=_spelt("require", options, axes), forbid=_spelt("forbid", options, axes))
    banned, required = (
        frozenset((axes.index[x], axes.index[y]) for x, y in pairs) for pairs in (options.forbid, options.require)
    )
    constraints = replace(constraints, banned=banned, required=required)
    return options, replace(constraints, required=complete_required_links(axes, constraints))


def _spelt(keyword: str, options: Options, axes: AxisCounter) -> tuple[Pair, ...]:
    known = axes.item_counts | dict.fromkeys(axes.domain.variables, axes.rows)

    def axis(name: str) -> str:
        name = find_item(name, known, "the data")
        if name not in axes.index:
            raise OptionError(
                f"with {option('variables')}, a link joins whole columns. "
                f"In {option(keyword)}, name {quoted(axes.domain.locate(name)[0])} in place of {quoted(name)}."
            )
        return name

    return tuple((axis(x), axis(y)) for x, y in getattr(options, keyword))


def link_cliques(edges: Collection[Edge]) -> dict[Edge, Indices] | None:
    """Return the clique that each edge completes as the graph is built item by item, or None if it is not chordal."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for x, y in edges:
        neighbours[x].add(y)
        neighbours[y].add(x)
    earlier: dict[int, list[int]] = {item: [] for item in neighbours}
    # Maximum cardinality search: in a chordal graph, each item's earlier neighbours then form a clique.
    queue = [(0, item) for item in sorted(neighbours)]
    cliques: dict[Edge, Indices] = {}
    while queue:
        _, item = heapq.heappop(queue)
        if (before := earlier.pop(item, None)) is None:
            continue
        if before and not neighbours[before[-1]].issuperset(before[:-1]):
            return None
        for i, other in enumerate(before):
            cliques[min(item, other), max(item, other)] = tuple(sorted((item, *before[: i + 1])))
        for other in neighbours[item] & earlier.keys():
            earlier[other].append(item)
            heapq.heappush(queue, (-len(earlier[other]), other))
    return cliques


def counted_links(cliques: Mapping[Edge, Indices], counter: AxisCounter) -> list[Link]:
    """Return the link of each edge, with the table of its clique."""
    tables = counter.tables(list(cliques.values()))
    return [Link((counter.names[x], counter.names[y]), table) for (x, y), table in zip(cliques, tables, strict=True)]


def complete_required_links(counter: AxisCounter, constraints: Constraints) -> frozenset[Edge]:
    """Return the required links with the chords that their cycles need, or name those which cannot be made."""
    if not constraints.required:
        return constraints.required
    cliques = link_cliques(constraints.required)
    _check_cliques(cliques or {edge: edge for edge in constraints.required}, counter, constraints)
    if cliques is not None:
        return constraints.required
    filled = _fill(counter, constraints)
    if filled is None:
        raise OptionError(
            f"cannot require {_named(_on_cycles(constraints.required), counter)}: "
            "they form a cycle, which a junction tree "
            "must fill with more links, and no filling was found within "
            f"{option('forbid')}, {option('max_size')} and the candidates. Leave out one of them."
        )
    notice(
        f"the required links form a cycle, so a junction tree needs "
        f"{_named(filled - constraints.required, counter)} too."
    )
    return filled


def _check_cliques(cliques: Mapping[Edge, Indices], counter: AxisCounter, constraints: Constraints) -> None:
    for clique in cliques.values():
        if reason := _objection(clique, counter, constraints):
            inside = [edge for edge in constraints.required if set(edge) <= set(clique)]
            raise OptionError(f"cannot require {_named(inside, counter)}: {reason}.")


def _objection(clique: Indices, counter: AxisCounter, constraints: Constraints) -> str:
    """Return why the clique cannot be made and what would allow it, or nothing."""
    if len(clique) > constraints.max_size:
        axes = "items" if counter.variables.isdisjoint(clique) else "columns"
        return (
            f"that takes a clique of {len(clique)} {axes}, and {option('max_size')} is {constraints.max_size}. "
            "Raise it, or require fewer links"
        )
    if (cells := count_cells(counter.named(clique), counter.domain)) > MAX_CELLS:
        return (
            f"that takes a table of {cells:,} cells, and the limit is {MAX_CELLS:,}. "
            "Merge some values, or require fewer links"
        )
    if not constraints.least_count and not constraints.listed:
        return ""
    count = counter.tables([clique])[0].count
    if count == UNKNOWN:
        return "those items together are not in the list of candidates. Mine the data itself, or require fewer links"
    if count < constraints.least_count:
        return (
            f"those items together have a count of {count:,}, and a candidate needs {constraints.least_count:,}. "
            "Lower the threshold, or require fewer links"
        )
    return ""


class _Step(NamedTuple):
    left: frozenset[Edge]
    """The links among the items that are not yet taken out."""
    filled: frozenset[Edge]
    """The required links, and the chords so far."""


def _fill(counter: AxisCounter, constraints: Constraints) -> frozenset[Edge] | None:
    """Search depth first over the order in which items are taken out; each one's neighbours get linked."""
    stack = [_Step(constraints.required, constraints.required)]
    seen: set[frozenset[Edge]] = set()
    while stack and len(seen) < _MOST_TRIES:
        step = stack.pop()
        if (cliques := link_cliques(step.filled)) is None:
            fresh = {later.left: later for later in _next_steps(step, counter, constraints) if later.left not in seen}
            seen.update(fresh)
            stack += fresh.values()
        elif not any(_objection(clique, counter, constraints) for clique in cliques.values()):
            return step.filled
    return None


def _next_steps(step: _Step, counter: AxisCounter, constraints: Constraints) -> list[_Step]:
    """Return a step for each item that may go next. The one with the fewest chords comes last."""
    steps = []
    for item in sorted({item for edge in step.left for item in edge}):
        near = sorted(y if x == item else x for x, y in step.left if item in (x, y))
        chords = frozenset(combinations(near, 2)) - step.filled
        if chords & constraints.banned or _objection(tuple(sorted((item, *near))), counter, constraints):
            continue
        later = _Step(frozenset(edge for edge in step.left if item not in edge) | chords, step.filled | chords)
        if not chords:
            # An item whose neighbours are linked already can always go first.
            return [later]
        steps.append(later)
    return sorted(steps, key=lambda later: len(later.filled))[::-1]


def _on_cycles(edges: Collection[Edge]) -> set[Edge]:
    """Return the links of those blocks that need chords, so that the user is not sent after innocent ones."""
    import networkx as nx

    graph: nx.Graph[int] = nx.Graph(list(edges))
    blocks = ({(x, y) for x, y in edges if {x, y}.issubset(block)} for block in nx.biconnected_components(graph))
    return {edge for block in blocks if link_cliques(block) is None for edge in block}


def _named(edges: Iterable[Edge], counter: AxisCounter) -> str:
    return ", ".join(f'"{counter.names[x]}" - "{counter.names[y]}"' for x, y in sorted(edges))
