"""Counts with no rows behind them: a downward closed list of itemsets answers by inclusion and exclusion."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from jtgraph.counting.counter import UNKNOWN, Axis, CountRequest, CrossRequest, Indices, Pairs, as_items
from jtgraph.model.errors import InputError, OptionError, braces, counted, notice, option
from jtgraph.model.itemset_lists import contradiction, gaps
from jtgraph.model.snapshot import KnownItemsets, Snapshot
from jtgraph.model.table import Ints, Itemset, cells_of


class ItemsetCounter:
    """A `Counter` that answers UNKNOWN for every itemset that is not listed."""

    remote = False

    def __init__(self, known: KnownItemsets) -> None:
        self.rows = known.rows
        self.items = tuple(sorted(known.items))
        self.counts: Ints = np.array([known.items[item] for item in self.items], dtype=np.int64)
        index = {item: i for i, item in enumerate(self.items)}
        self._supports: dict[Indices, int] = {(): known.rows} | {(index[item],): n for item, n in known.items.items()}
        self._supports |= {tuple(index[item] for item in itemset): n for itemset, n in known.itemsets.items()}
        # For each itemset, its count with one more item.
        self._with: dict[Indices, dict[int, int]] = defaultdict(dict)
        for itemset, count in self._supports.items():
            for i, item in enumerate(itemset):
                self._with[itemset[:i] + itemset[i + 1 :]][item] = count

    def crowding(self) -> Ints:
        return np.array([len(self._partners((), item)) for item in range(len(self.items))], dtype=np.int64)

    def sizes(self) -> None:
        return None

    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps([self.items, sorted(self._supports.items())]).encode()).hexdigest()

    def tables(self, itemsets: Sequence[Sequence[Axis]]) -> list[Ints]:
        return [self._table(_items(itemset)) for itemset in itemsets]

    def together(self, requests: Sequence[CountRequest]) -> Ints:
        states = 1 << len(requests[0].separator) if requests else 1
        answer = np.full((sum(len(request.others) for request in requests), states), UNKNOWN, dtype=np.int64)
        start = 0
        for separator, item, others in requests:
            lines = np.flatnonzero(np.isin(others, list(self._partners(separator, item)))).tolist()
            if lines:
                known = [int(others[line]) for line in lines]
                columns = (self._partners(subset, item) for subset in _subsets(separator))
                supports = np.array([[column[other] for other in known] for column in columns], dtype=np.int64)
                answer[np.add(lines, start)] = cells_of(supports.T)
            start += len(others)
        return answer

    def crosstabs(self, requests: Sequence[CrossRequest]) -> list[Ints]:
        asked = (CountRequest(_items(given), _items([axis])[0], others) for given, axis, others in requests)
        return [self.together([request])[:, None] for request in asked]

    def pairs(self, separator: Sequence[Axis], members: Ints, start: int, stop: int) -> Pairs:
        """Return the listed pairs alone, so that the work follows the list's length."""
        separator = _items(separator)
        position = {item: i for i, item in enumerate(members.tolist())}
        requests, first, second = [], [], []
        for i, item in enumerate(members[start:stop].tolist(), start):
            others = sorted(other for other in self._partners(separator, item) if position.get(other, -1) > i)
            requests.append(CountRequest(separator, item, others))
            first += [i] * len(others)
            second += [position[other] for other in others]
        counts = self.together(requests).reshape(-1, 1 << len(separator))
        return Pairs(np.array(first, dtype=np.intp), np.array(second, dtype=np.intp), counts)

    def supports(self, itemsets: Ints) -> Ints:
        found = [self._supports.get(tuple(sorted(line)), UNKNOWN) for line in itemsets.tolist()]
        return np.array(found, dtype=np.int64)

    def _partners(self, separator: Indices, item: int) -> dict[int, int]:
        return self._with.get(tuple(sorted((*separator, item))), {})

    def _table(self, itemset: Indices) -> Ints:
        if itemset not in self._supports:
            return np.full(1 << len(itemset), UNKNOWN, dtype=np.int64)
        supports = np.array([[self._supports[subset] for subset in _subsets(itemset)]], dtype=np.int64)
        return cells_of(supports).reshape(-1)


def no_variables() -> OptionError:
    """Return the error for mining variables from a list of itemsets."""
    return OptionError(
        f"{option('variables')} needs every cell of the columns' cross tables, and a list of itemsets lacks the rare "
        "ones. Mine the data itself."
    )


def _items(axes: Sequence[Axis]) -> Indices:
    if (items := as_items(axes)) is None:
        raise no_variables()
    return items


def _subsets(itemset: Indices) -> list[Indices]:
    """Return the subsets in the order of the states whose present items they are."""
    subsets: list[Indices] = [()]
    for item in reversed(itemset):
        subsets += [(item, *subset) for subset in subsets]
    return subsets


def from_snapshot(snapshot: Snapshot) -> KnownItemsets:
    """Return what a catalogue knows, to mine from: its candidates, less the supersets of any that were deleted."""
    stored = bool(snapshot.candidates) or snapshot.candidates_complete
    listed = snapshot.candidates if stored else _chosen(snapshot)
    left_out = dict(gaps(snapshot.items, listed))
    if left_out:
        superset, deleted = next(iter(left_out.items()))
        notice(
            f"left out the supersets of deleted candidates, {len(left_out):,} in all: "
            f"for example {braces(superset)}, since {braces(deleted)} is gone."
        )
    if stored and not snapshot.candidates_complete:
        notice(
            "the stored list of candidates is incomplete, so the trees may differ from those that the data would "
            "give. Bounds still hold."
        )
    itemsets = {itemset: count for itemset, count in listed.items() if itemset not in left_out}
    if fault := contradiction(snapshot.rows, snapshot.items, itemsets):
        raise InputError(f"the stored counts contradict one another: {fault}. `jtgraph verify` names what changed.")
    extent = f"{counted(len(snapshot.items), 'item')} and {counted(snapshot.rows, 'row')}"
    return KnownItemsets(
        snapshot.rows,
        snapshot.items,
        itemsets,
        items_complete=snapshot.items_complete,
        itemsets_complete=snapshot.candidates_complete and not left_out,
        description=f"{counted(len(itemsets), 'stored itemset')} over {extent}",
    )


def _chosen(snapshot: Snapshot) -> dict[Itemset, int]:
    if snapshot.options.least_count(snapshot.rows) or not snapshot.items_complete:
        raise InputError(
            f"the catalogue holds no candidates to mine from: there were more than {option('max_candidates')}, or "
            f"they were deleted. Mine its data again, with a higher threshold or a higher {option('max_candidates')}."
        )
    notice(
        "the catalogue was mined with no threshold, so its list of candidates is incomplete: only the itemsets that "
        "its families chose are known. With other options, the data may give better trees."
    )
    return dict(pair for family in snapshot.families for pair in family.tree.itemsets())
