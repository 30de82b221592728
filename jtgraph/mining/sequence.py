"""The sequence of families: each is mined from the candidates that the earlier ones left."""

from collections.abc import Iterator
from itertools import count

from jtgraph.mining.constraints import Constraints
from jtgraph.mining.refine import refine
from jtgraph.mining.search import Search, uncollected
from jtgraph.model.errors import counted, progress
from jtgraph.model.options import Options
from jtgraph.model.tree import Family, JunctionTree, Round

Families = tuple[Family, ...]


def grow_families(
    search: Search,
    constraints: Constraints,
    options: Options,
    done: Families = (),
    *,
    every_round: bool = True,
    effort: float = 1.0,
) -> Iterator[Families]:
    """Yield the families after each further round, or only after each family. The last of `done` may be part-way.

    `effort` scales the work of refinement, if the options ask for it.
    """
    families = done[:-1]
    for family in families:
        constraints = _constraints_after(family, constraints, search)
    latest = done[-1] if done else None
    for rank in count(len(families) + 1):
        if rank > options.most_families:
            return
        if latest is None or not latest.rounds[-1].refined:
            begun = latest.rounds if latest else ()
            for family in uncollected(_level_wise(search, constraints, rank, begun, every_round)):
                latest = family
                yield (*families, latest)
        if latest is None:
            return
        if options.refine:
            # The first family is the model, and each later one adds less to the bounds.
            refined = refine(search.counter, constraints, latest, seed=options.seed, effort=effort / rank)
            if refined is not latest:
                latest, step = refined, refined.rounds[-1]
                changes = f"{counted(len(step.links), 'link')} added, {len(step.unlinked):,} taken out"
                progress(f"family {rank}, refined: {changes}, score {step.score:,.0f}")
                yield (*families, latest)
        families += (latest,)
        constraints, latest = _constraints_after(latest, constraints, search), None


def _level_wise(
    search: Search, constraints: Constraints, rank: int, done: tuple[Round, ...], every_round: bool
) -> Iterator[Family]:
    rounds = done
    for step in search.search_tree(constraints, done):
        rounds += (step,)
        progress(f"family {rank}, round {step.level}: {counted(len(step.links), 'link')}, score {step.score:,.0f}")
        if every_round:
            yield _family(rank, rounds)
    if not every_round and len(rounds) > len(done):
        yield _family(rank, rounds)


def _family(rank: int, rounds: tuple[Round, ...]) -> Family:
    return Family(rank, rounds, JunctionTree.of(link.table for step in rounds for link in step.links))


def _constraints_after(family: Family, constraints: Constraints, search: Search) -> Constraints:
    index = search.counter.index
    return constraints.after((index[link.pair[0]], index[link.pair[1]]) for link in family.links)
