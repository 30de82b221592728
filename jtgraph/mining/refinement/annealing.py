"""Refinement: simulated annealing on a family's graph, under the rules that the level-wise search kept."""

import math
import random
from collections.abc import Set

from jtgraph.counting.counter import Counter
from jtgraph.mining.chordal import counted_links, link_cliques
from jtgraph.mining.refinement.costs import Costs
from jtgraph.mining.refinement.editing import Editor
from jtgraph.mining.refinement.graph import ChordalGraph
from jtgraph.mining.refinement.moves import Moves
from jtgraph.mining.rules import Edge, Rules
from jtgraph.mining.tree_scores import entropy_and_score
from jtgraph.model.errors import progress
from jtgraph.model.tree import Family, JunctionTree, Round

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


def refine(counter: Counter, rules: Rules, family: Family, *, seed: int = 0, effort: float = 1.0) -> Family:
    """The family with one more round and a lower score, or the same object if none is found.

    `rules` are those that it was mined under. The work is proportional to `effort`, and never measured by a clock.
    """
    if family.rounds[-1].refined:
        return family
    index = {name: i for i, name in enumerate(counter.items)}
    edges = {(index[link.pair[0]], index[link.pair[1]]) for link in family.links}
    changed = _anneal(counter, rules, family, edges, seed, _budget(len(edges)) * effort)
    if not changed:
        return family
    refined = _with_round(counter, rules, family, edges, edges ^ changed)
    # A gain within rounding error is an equivalent tree, not a better one.
    return refined if refined.score < family.score - 1e-9 * max(counter.rows, abs(family.score)) else family


def _budget(links: int) -> float:
    ceiling = _FULL_WORK * min(max(1, math.sqrt(links / _MANY_LINKS)), _MOST_TIMES_FULL)
    return min(_WORK_BY_LINKS_SQUARED * (links + 2) ** 2, ceiling)


def _anneal(counter: Counter, rules: Rules, family: Family, edges: Set[Edge], seed: int, budget: float) -> set[Edge]:
    """The links in which the best graph met differs from `edges`."""
    # Of Python's generator, only `random` is promised to repeat in every version.
    draw = random.Random(seed << 32 | family.rank).random
    graph, costs = ChordalGraph(edges), Costs(counter, rules)
    moves = Moves(Editor(graph, costs, rules), draw)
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
    """Nudged by each loss, so that it settles where the share _MILD of them lie below it."""
    return estimate * (1 + 0.1 * (_MILD - (loss < estimate)))


def _with_round(counter: Counter, rules: Rules, family: Family, old: Set[Edge], new: Set[Edge]) -> Family:
    cliques = link_cliques(new)
    assert cliques is not None, "every move keeps the graph chordal"
    pairs = sorted(new)
    links = dict(zip(pairs, counted_links({edge: cliques[edge] for edge in pairs}, counter), strict=True))
    tree = JunctionTree.of(link.table for link in links.values())
    names = counter.items
    items = dict(zip(names, counter.counts.tolist(), strict=True))
    step = Round(
        family.rounds[-1].level + 1,
        *entropy_and_score(tree, items, counter.rows, rules.score),
        links=tuple(links[edge] for edge in pairs if edge not in old),
        unlinked=tuple((names[x], names[y]) for x, y in sorted(old - new)),
        refined=True,
    )
    return Family(family.rank, (*family.rounds, step), tree)
