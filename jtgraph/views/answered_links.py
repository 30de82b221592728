"""Links as the rows that answered show them, so that being blank together links nothing."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Table
from jtgraph.model.tree import Link
from jtgraph.querying.lookup import quick_bounds

_FALSE_LINKS = 0.01
"""The chance that a map shows any link which is due to blanks alone."""


def answered_links(whole: Snapshot, links: Sequence[Link]) -> Iterator[Link]:
    """Yield the links over the rows that answered their columns, but for those that these rows do not bear out.

    `whole` needs its kept counts if some blank item is no variable's value.
    """
    from scipy.special import chdtrc

    for link in links:
        if not whole.blanks.items.keys().isdisjoint(link.pair):
            continue
        table = _answered(whole, link)
        if table == link.table:
            yield link
            continue
        statistic = 2 * table.rows * table.mutual_information(link.pair)
        if statistic and chdtrc(_degrees_of_freedom(table, link), statistic) < _FALSE_LINKS / len(links):
            yield Link(link.pair, table)


def _answered(whole: Snapshot, link: Link) -> Table:
    blanks, domain = whole.blanks, link.table.domain
    # A column of lists keeps its blank item apart from its values, and so does a flag whose first blank was added.
    apart = {blank for axis in link.pair if axis not in domain.variables and (blank := blanks.item_hiding(axis))}
    if not apart:
        return link.table.without(blanks.items)
    counts = []
    for held in product(*map(domain.states, link.pair)):
        lacked = [
            item for axis, own in zip(link.pair, held, strict=True) if own is None for item in domain.states(axis)
        ]
        counts.append(sum(quick_bounds(whole, filter(None, held), filter(None, (*lacked, *apart)))) // 2)
    return Table(link.pair, np.array(counts), domain).without(blanks.items)


def _degrees_of_freedom(table: Table, link: Link) -> int:
    cube = table.by_pair(link.pair)
    first, second = (np.maximum(cube.any(axis=axis).sum(axis=1) - 1, 0) for axis in (2, 1))
    return max(1, int(first @ second))
