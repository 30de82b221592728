"""Refinement: simulated annealing on a family's graph, under the constraints of the level-wise search.

It has two moves: link a few neighbouring items anew, or let two items trade places.
"""

import heapq
import math
import random
from collections.abc import Callable, Iterable, Sequence, Set

from jtgraph.counting.axes import AxisCounter
from jtgraph.mining.chordal_graph import ChordalGraph, Clique, Costs, Editor, Join
from jtgraph.mining.constraints import Constraints, Edge, counted_links, link_cliques
from jtgraph.mining.scores import entropy_and_score
from jtgraph.model.errors import progress
from jtgraph.model.tree import Family, JunctionTree, Round

Offer = tuple[int, set[int], Clique | None]
"""An item, the others that it may be linked to, and the items that the separator must lie within, if any."""

WIDE = 12
"""Of an item's neighbours, at most about this many are offered to a newcomer."""

_MOST_NOISE = 0.6

_TRADE_SHARE = 0.4
# An item with about this many links loses only those near the move: greed would not find them all again.
_HUB = 24

_MOST_RELINKED = 3
_NEIGHBOUR_SHARE = 0.8
_STRANGERS_TO_DRAW = 6
# How often the first new link is a drawn one, since greed alone would mostly put the old links back.
_DRAWN_LINK_SHARE = 0.8
_PARTNERS_OFFERED = 4

_BRANCH_SHARE = 0.6
_MOST_LINKS_TO_TRADE = 2000

# The work grows with the square of the links up to a ceiling, which itself rises slowly for the largest families.
_WORK_BY_LINKS_SQUARED = 300
_FULL_WORK = 5_000_000
_MANY_LINKS = 1_000
_MOST_TIMES_FULL = 3
# Heat pays only if there is time to cool each part of the graph again.
_WORK_A_LINK_TO_ANNEAL = 5_000
# The first temperature, as a share of what the mildest quarter of the losing moves lose.
_HEAT = 0.3
_MILD = 0.25
_FIRST_MILD_LOSS = 10.0
_WORK_BETWEEN_REPORTS = 500_000


class Greedy:
    """The links on offer in one move. One that loses up to `slack` is made too, as it may open the way to more."""

    def __init__(self, editor: Editor, draw: Callable[[], float], slack: float) -> None:
        self.region: set[int] = set()
        """The items that the move has touched."""
        self._editor = editor
        self._near = editor.graph.near
        self._costs = editor.costs
        self._draw = draw
        self._noise = _MOST_NOISE * draw()
        self._floor = -slack
        self._queue: list[tuple[float, Join]] = []

    def offer(self, offers: Iterable[Offer]) -> None:
        """Queue those of the offered links that are legal and worth trying."""
        near, gains, floor = self._near, self._editor.gains, self._floor
        worthwhile: list[Join] = []
        unknown: list[Join] = []
        for x, others, within in offers:
            mine = near[x]
            others = others - mine
            others.discard(x)
            self._costs.work += len(others) + 2
            for y in others:
                common = mine & near[y]
                if within is None or common <= within:
                    join = (x, y, frozenset(common)) if x < y else (y, x, frozenset(common))
                    if (gain := gains.get(join)) is None:
                        unknown.append(join)
                    elif gain > floor:
                        worthwhile.append(join)
        if unknown:
            worthwhile += [join for join in self._editor.weigh(unknown) if gains[join] > floor]
        # Sorted, so that the order within sets has no say in who gets which noise.
        for join in sorted(worthwhile):
            heapq.heappush(self._queue, (gains[join] * (self._noise * self._draw() - 1), join))

    def link(self, x: int, y: int, common: Clique) -> int:
        """Make a link, offer each of its items the other's neighbours, and return what it saves."""
        self._costs.work += 3
        saved = self._editor.link(x, y, common)
        self.offer([(x, self.met_through(x, y), common | {y}), (y, self.met_through(y, x), common | {x})])
        return saved

    def link_offered(self) -> int:
        """Make the offered links that are still legal in their turn, and those they lead to. Return the saving."""
        near, saved = self._near, 0
        while self._queue:
            _, (x, y, common) = heapq.heappop(self._queue)
            self._costs.work += 1
            if y not in near[x] and len(near[x] & near[y]) == len(common):
                self._costs.work += 4
                if self._editor.graph.separates(common, x, y):
                    saved += self.link(x, y, common)
        return saved

    def met_through(self, item: int, host: int) -> set[int]:
        """Return the neighbours of `host` that are worth offering to `item`."""
        others = self._near[host]
        if len(others) <= WIDE:
            return others
        return others & self.region.union(self._costs.partners(item))


class Moves:
    """The random changes that annealing tries. `draw` gives seeded numbers from 0 to 1."""

    def __init__(self, editor: Editor, draw: Callable[[], float]) -> None:
        self._editor = editor
        self._near = editor.graph.near
        self._costs = editor.costs
        self._draw = draw

    def move(self, item: int, slack: float) -> int:
        """Change the graph around `item`, and return the saving. Links that lose up to `slack` are tried too."""
        self._costs.work += 10
        greedy = Greedy(self._editor, self._draw, slack)
        saved = self._trade(item, greedy) if self._draw() < _TRADE_SHARE else self._relink(item, greedy)
        return saved + greedy.link_offered() + self._editor.prune()

    def any_of(self, items: Sequence[int]) -> int:
        return items[int(self._draw() * len(items))]

    def _relink(self, item: int, greedy: Greedy) -> int:
        """Take out the links of a few items, and offer them their old neighbours and their strongest partners."""
        items = self._companions(item)
        saved = self._take_out(items, greedy.region)
        if not self._near[item] and self._draw() < _DRAWN_LINK_SHARE and (partner := self._partner(item)) is not None:
            saved += greedy.link(item, partner, frozenset())
        greedy.offer((x, greedy.region.union(self._costs.partners(x)[:_PARTNERS_OFFERED]), None) for x in items)
        return saved

    def _companions(self, item: int) -> list[int]:
        items = [item]
        for _ in range(int(self._draw() * _MOST_RELINKED)):
            start = self.any_of(items)
            if self._draw() < _NEIGHBOUR_SHARE:
                others = sorted(self._near[start])
            else:
                others = self._costs.partners(start)[:_STRANGERS_TO_DRAW]
            self._costs.work += len(others) // 16
            if others and (other := self.any_of(others)) not in items:
                items.append(other)
        return items

    def _take_out(self, items: Sequence[int], region: set[int]) -> int:
        """Take out the items' links, and add both their ends to `region`. Hubs go last, when it is known."""
        region.update(items)
        hubs = [item for item in items if len(self._near[item]) > _HUB * (0.3 + self._draw())]
        saved = 0
        for item in sorted(items, key=lambda item: item in hubs):
            others = self._few_neighbours(item, region) if item in hubs else self._near[item]
            region |= others
            saved += self._editor.peel(item, sorted(others))
        return saved

    def _few_neighbours(self, hub: int, region: set[int]) -> set[int]:
        """Return a hub's neighbours in the region or, if it has too few, those around a drawn one."""
        near = self._near
        inside = near[hub] & region
        if len(inside) > 2 or not near[hub]:
            return inside
        centre = self.any_of(sorted(near[hub]))
        return (near[hub] & near[centre]) | {centre} if len(near[centre]) <= WIDE else {centre}

    def _trade(self, item: int, greedy: Greedy) -> int:
        """Let the item and a partner swap neighbours. The links that then lose go, and both are offered others."""
        near, editor = self._near, self._editor
        other = self._partner(item)
        if other is None or not (traded := self._to_trade(item, other)):
            return 0
        mine, theirs = traded & near[item], traded & near[other]
        saved = editor.peel(item, sorted(mine)) + editor.peel(other, sorted(theirs))
        wanted = [(other, y) for y in sorted(mine - near[item])] + [(item, y) for y in sorted(theirs - near[other])]
        saved += editor.link_all(wanted) + editor.prune()
        greedy.region = {item, other} | traded
        greedy.offer((x, greedy.region | greedy.met_through(x, y), None) for x, y in ((item, other), (other, item)))
        return saved

    def _to_trade(self, item: int, other: int) -> set[int]:
        """Return the neighbours that only one of the two has: all, or one branch, or none if they are too many."""
        near = self._near
        if len(near[item]) + len(near[other]) > _MOST_LINKS_TO_TRADE:
            return set()
        traded = (near[item] ^ near[other]) - {item, other}
        if traded and (len(traded) > _HUB or self._draw() < _BRANCH_SHARE):
            traded = self._editor.graph.reach(self.any_of(sorted(traded)), traded)
        self._costs.work += len(traded)
        return traded if len(traded) <= _HUB else set()

    def _partner(self, item: int) -> int | None:
        """Draw one of the item's partners, more often a strong one."""
        partners = self._costs.partners(item)
        return partners[int(self._draw() ** 2 * len(partners))] if partners else None


def refine(
    counter: AxisCounter, constraints: Constraints, family: Family, *, seed: int = 0, effort: float = 1.0
) -> Family:
    """Return the family with one more round and a lower score, or the same object if none is found.

    `constraints` are those that it was mined under. The work follows `effort`, and is never measured by a clock.
    """
    if family.rounds[-1].refined:
        return family
    index = counter.index
    edges = {(index[link.pair[0]], index[link.pair[1]]) for link in family.links}
    changed = _anneal(counter, constraints, family, edges, seed, _budget(len(edges)) * effort)
    if not changed:
        return family
    refined = _with_round(counter, constraints, family, edges, edges ^ changed)
    # A gain within rounding error is an equivalent tree, not a better one.
    return refined if refined.score < family.score - 1e-9 * max(counter.rows, abs(family.score)) else family


def _budget(links: int) -> float:
    ceiling = _FULL_WORK * min(max(1, math.sqrt(links / _MANY_LINKS)), _MOST_TIMES_FULL)
    return min(_WORK_BY_LINKS_SQUARED * (links + 2) ** 2, ceiling)


def _anneal(
    counter: AxisCounter, constraints: Constraints, family: Family, edges: Set[Edge], seed: int, budget: float
) -> set[Edge]:
    """Return the links in which the best graph met differs from `edges`."""
    # Of Python's generator, only `random` is promised to repeat in every version.
    draw = random.Random(seed << 32 | family.rank).random
    graph, costs = ChordalGraph(edges), Costs(counter, constraints)
    moves = Moves(Editor(graph, costs, constraints), draw)
    items = sorted(graph.near)
    heat = _HEAT * min(1, budget / len(edges) / _WORK_A_LINK_TO_ANNEAL)
    mild_loss = _FIRST_MILD_LOSS * costs.nat
    saved = most_saved = reports = 0
    # Differences rather than copies, so that a move costs no more on a large graph.
    to_best: set[Edge] = set()
    since_best: set[Edge] = set()
    while costs.work < budget:
        if costs.work > (reports + 1) * _WORK_BETWEEN_REPORTS:
            reports += 1
            score = family.score - most_saved / costs.nat
            progress(f"family {family.rank}, refining: {costs.work / budget:.0%}, score {score:,.0f}")
        temperature = heat * mild_loss * (1 - costs.work / budget)
        gain = moves.move(moves.any_of(items), slack=temperature)
        if gain < 0:
            mild_loss = _toward_quantile(mild_loss, -gain)
            if draw() >= math.exp(gain / temperature):
                graph.undo()
                continue
        saved += gain
        since_best ^= graph.settle()
        if saved > most_saved:
            to_best ^= since_best
            most_saved, since_best = saved, set()
    return to_best


def _toward_quantile(estimate: float, loss: int) -> float:
    """Nudge the estimate by one loss, so that it settles where the share _MILD of them lie below it."""
    return estimate * (1 + 0.1 * (_MILD - (loss < estimate)))


def _with_round(
    counter: AxisCounter, constraints: Constraints, family: Family, old: Set[Edge], new: Set[Edge]
) -> Family:
    cliques = link_cliques(new)
    assert cliques is not None, "every move keeps the graph chordal"
    pairs = sorted(new)
    links = dict(zip(pairs, counted_links({edge: cliques[edge] for edge in pairs}, counter), strict=True))
    tree = JunctionTree.of(link.table for link in links.values())
    names = counter.names
    step = Round(
        family.rounds[-1].level + 1,
        *entropy_and_score(tree, counter.item_counts, counter.rows, constraints.score, counter.domain),
        links=tuple(links[edge] for edge in pairs if edge not in old),
        unlinked=tuple((names[x], names[y]) for x, y in sorted(old - new)),
        refined=True,
    )
    return Family(family.rank, (*family.rounds, step), tree)
