"""What else a row is likely to hold: every item's probability, from one pass up the tree and one down."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jtgraph.inference.distribution import first_tree, mixture, overall_frequencies, smoothed
from jtgraph.model.errors import QueryError, notice
from jtgraph.model.snapshot import Snapshot, Source
from jtgraph.model.table import Floats, Table
from jtgraph.model.tree import JunctionTree
from jtgraph.querying.ask import note_if_unfinished
from jtgraph.querying.estimates import collect
from jtgraph.querying.formulas import as_conjunction
from jtgraph.querying.pruning import states
from jtgraph.querying.question import Question
from jtgraph.querying.settings import whole_number


@dataclass(frozen=True)
class Suggestion:
    item: str
    probability: float
    """That such a row holds the item."""
    lift: float
    """The probability over the item's frequency in all rows."""
    frequency: float


def suggest(source: Source, present: Sequence[str], absent: Sequence[str], limit: int | None) -> list[Suggestion]:
    """Ties go by name. An item that no row holds is left out."""
    limit = None if limit is None else whole_number("--limit", limit, 1)
    if not present and not absent:
        raise QueryError("the basket is empty. Name at least one item.")
    whole = source.snapshot(families=1)
    note_if_unfinished(whole)
    question = Question.of(present, absent).among(
        whole.items, f'catalogue "{source.name}"', complete=whole.items_complete
    )
    if (wanted := as_conjunction(question.asked)) is None:
        raise QueryError("no row can both hold and lack an item. Name each item once.")
    chances = _mixed(whole, wanted, 0.0)
    if chances is None:
        notice("no row of the data holds such a basket, so these probabilities come from smoothed tables.")
        chances = _mixed(whole, wanted, whole.smoothing or 1.0)
    assert chances is not None
    found = [
        Suggestion(item, chance, chance * whole.rows / count, count / whole.rows)
        for (item, count), chance in zip(whole.items.items(), np.minimum(chances, 1).tolist(), strict=True)
        if count and item not in wanted
    ]
    return sorted(found, key=lambda suggestion: -round(suggestion.probability, 13))[:limit]


def _mixed(whole: Snapshot, wanted: Mapping[str, bool], pseudo_rows: float) -> Floats | None:
    """Each segment weighs in by how likely it makes the basket. None if all find it impossible."""
    frequencies = overall_frequencies(whole)
    logs, chances = [], []
    for weight, part in mixture(whole):
        log_basket, given_basket = _in_family(part, wanted, frequencies, pseudo_rows)
        logs.append(math.log(weight) + log_basket)
        chances.append([given_basket[item] for item in whole.items])
    if max(logs) == -math.inf:
        return None
    return np.asarray(np.average(chances, axis=0, weights=np.exp(np.array(logs) - max(logs))))


def _in_family(
    part: Snapshot, wanted: Mapping[str, bool], frequencies: Mapping[str, float], pseudo_rows: float
) -> tuple[float, dict[str, float]]:
    linked = first_tree(part)
    alone = [Table.of_item(item, part.items[item], part.rows) for item in wanted if item not in linked.topmost]
    tree = JunctionTree((*linked.cliques, *alone), linked.parents + (-1,) * len(alone))
    tables = [smoothed(clique, frequencies, pseudo_rows).reshape(-1) for clique in tree.cliques]
    log_basket, logs = collect(tree, tables, wanted)
    total = part.rows + pseudo_rows
    chances = {item: (count + pseudo_rows * frequencies[item]) / total for item, count in part.items.items()}
    beliefs: list[Floats] = []
    for i, (clique, parent) in enumerate(zip(tree.cliques, tree.parents, strict=True)):
        belief, separator = np.exp(logs[i]), tree.separator(i)
        if parent >= 0:
            above = np.bincount(states(tree.cliques[parent].items, separator), beliefs[parent])
            belief *= above[states(clique.items, separator)]
        beliefs.append(belief)
        for item in clique.items:
            chances[item] = float(belief @ states(clique.items, (item,)))
    return log_basket, chances
