"""Adding the counts of new rows to a snapshot's items, tables and kept counts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from jtgraph.counting.axes import count_tables
from jtgraph.counting.counter import Counter
from jtgraph.mining.scores import entropy_and_score, entropy_of_axes, penalty, total_weight
from jtgraph.model.errors import LimitError, listed
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import MAX_CELLS, Itemset, Table, count_cells
from jtgraph.model.tree import Family, JunctionTree, Link
from jtgraph.model.variables import Domain
from jtgraph.updating.kept_counts import grow_counts, recount_itemsets

_MOST_CELLS = 16 * MAX_CELLS
"""New values may widen a table past the limit that the search kept, but not without end."""


def recount(snapshot: Snapshot, counter: Counter, domain: Domain, budget: int = 0) -> Snapshot:
    """Return the snapshot with the counter's rows added to every count. Segments are left unchanged.

    The counter knows every item of the catalogue, and no old row holds any other. `domain` has the variables' values
    in all the rows, and `budget` is for the kept counts.
    """
    counts = zip(counter.items, counter.counts.tolist(), strict=True)
    items = {item: snapshot.items.get(item, 0) + count for item, count in counts}
    grown = replace(
        snapshot, rows=snapshot.rows + counter.rows, items=items, domain=domain, sizes=_sizes(snapshot, counter)
    )
    tables = _summed(snapshot.families, counter, domain)
    families = tuple(_family(family, tables, grown) for family in snapshot.families)
    if not counter.rows:
        return replace(grown, families=families)
    linked = families[0].tree.topmost if families else ()
    return replace(
        grown,
        families=families,
        candidates=recount_itemsets(snapshot.candidates, counter),
        counts=grow_counts(snapshot.counts, snapshot.items, counter, budget, linked),
        # An itemset that was too rare to be listed may be frequent now, and its old count is gone.
        candidates_complete=False,
    )


def _sizes(snapshot: Snapshot, counter: Counter) -> SizeCounts | None:
    """Return the counts by size of the old and new rows together, if the old rows' sizes are known."""
    if snapshot.sizes is None or (new := counter.sizes()) is None:
        return None
    return snapshot.sizes.with_items(snapshot.items, counter.items) + new


def _summed(families: Sequence[Family], counter: Counter, domain: Domain) -> dict[Itemset, Table]:
    """Return the table of each clique and link, with the counter's rows added."""
    tables = [clique for family in families for clique in family.tree.cliques]
    tables += (link.table for family in families for step in family.rounds for link in step.links)
    old = {table.items: table for table in tables}
    if domain:
        old = {axes: _widened(table, domain) for axes, table in old.items()}
    if not counter.rows:
        return old
    return {
        new.items: Table(new.items, old[new.items].counts + new.counts, domain)
        for new in count_tables(counter, old, domain)
    }


def _widened(table: Table, domain: Domain) -> Table:
    if (cells := count_cells(table.items, domain)) > _MOST_CELLS:
        raise LimitError(
            f"with the new values, the table of {listed(table.items)} would have {cells:,} cells, and the limit "
            f"is {_MOST_CELLS:,}. Mine all the rows again."
        )
    return table.widened(domain)


def _family(family: Family, tables: Mapping[Itemset, Table], grown: Snapshot) -> Family:
    rows, score = grown.rows, grown.options.score
    tree = JunctionTree(tuple(tables[clique.items] for clique in family.tree.cliques), family.tree.parents)
    entropy = entropy_of_axes(grown.items, rows, grown.domain)
    rounds = []
    made: list[Link] = []
    for step in family.rounds:
        links = tuple(Link(link.pair, tables[link.table.items]) for link in step.links)
        if step.refined:
            entropy, total = entropy_and_score(tree, grown.items, rows, score, grown.domain)
        else:
            made += links
            entropy = max(0.0, entropy - total_weight(links) / rows)
            total = rows * entropy + penalty(score, rows, len(grown.items), made, grown.domain)
        rounds.append(replace(step, entropy=entropy, score=total, links=links))
    return Family(family.rank, tuple(rounds), tree)
