"""What a catalogue knows of single itemsets, from its lists, floors and cliques, and the bounds that follow at once."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, combinations, product

from jtgraph.model.snapshot import Cut, Snapshot
from jtgraph.model.table import Itemset
from jtgraph.model.variables import Domain, Variable
from jtgraph.querying.formulas import Formula, Junction, Literal, is_disjunction, negated, parts_of

Part = Cut | Snapshot

_MOST_ABSENT = 6
"""Inclusion and exclusion has a term for each subset of the absent items."""
_MOST_WALKED = 64
_MOST_WALKED_OFTEN = 6


def quick_bounds(part: Part, present: Iterable[str], absent: Iterable[str] = ()) -> tuple[int, int]:
    """Return bounds on the rows that hold some items and lack others, with no tree and no solver.

    They use the items' counts, the known itemsets and the floors, and meet where those list every count needed.

    >>> from jtgraph.model.counts import KeptCounts
    >>> shop = Snapshot(100, {"jam": 30, "rice": 20, "tea": 50}, counts=KeptCounts({("jam", "tea"): 25}, {2: 10}))
    >>> quick_bounds(shop, ["tea"], ["jam"]), quick_bounds(shop, ["tea", "rice"])
    ((25, 25), (0, 9))
    """
    held = set(present)
    low, high = _of_itemset(part, tuple(sorted(held)))
    if not (lacked := set(absent)) or not high:
        return low, high
    if not held.isdisjoint(lacked):
        return 0, 0
    counts = [part.items[item] for item in lacked]
    least, most = max(0, low - sum(counts)), min(high, part.rows - max(counts))
    if len(lacked) > _MOST_ABSENT or (len(held) > _MOST_WALKED_OFTEN and low < high):
        return least, most
    for size in range(1, len(lacked) + 1):
        terms = [_of_itemset(part, tuple(sorted(held.union(subset)))) for subset in combinations(lacked, size)]
        lows, highs = map(sum, zip(*terms, strict=True))
        # Bonferroni's inequalities: the sum so far is too small after an odd size, and too large after an even one.
        if size % 2:
            most = min(most, high - max(terms)[0]) if size == 1 else most
            low, high = low - highs, high - lows
            least = max(least, low)
        else:
            low, high = low + lows, high + highs
            most = min(most, high)
    return max(least, low), min(most, high)


def rough_bounds(part: Part, formula: Formula) -> tuple[int, int]:
    """Return bounds on any formula, in time linear in its length: Fréchet's inequalities over its conjunctions."""
    if is_disjunction(formula):
        low, high = rough_bounds(part, negated(formula))
        return part.rows - high, part.rows - low
    literals = [inner for inner in parts_of(formula) if isinstance(inner, Literal)]
    present, absent = ([item for item, wanted in literals if wanted == state] for state in (True, False))
    low, high = quick_bounds(part, present, absent)
    for inner in parts_of(formula):
        if isinstance(inner, Junction):
            least, most = rough_bounds(part, inner)
            low, high = max(0, low - (part.rows - least)), min(high, most)
    return low, high


def _of_itemset(part: Part, itemset: Itemset) -> tuple[int, int]:
    if len(itemset) < 2:
        count = part.items[itemset[0]] if itemset else part.rows
        return count, count
    if (listed := part.known.itemsets.get(itemset)) is not None:
        return listed, listed
    missing = sum([part.rows - part.items[item] for item in itemset])
    return max(0, part.rows - missing), rarest_subset(part, itemset)[0]


def rarest_subset(part: Part, itemset: Itemset) -> tuple[int, Itemset]:
    """Return the least count, or the most that a floor allows, among the subsets of an itemset, and that subset."""
    for items in part.columns.group(itemset).values():
        if len(items) > 1:
            return 0, (items[0], items[1])
    if len(itemset) > _MOST_WALKED:
        itemset = tuple(sorted(sorted(itemset, key=part.items.__getitem__)[:_MOST_WALKED]))
    known, listed = part.known, part.known.itemsets
    best: tuple[int, Itemset] = min([(part.items[item], (item,)) for item in itemset])
    if len(itemset) > 1 and itemset not in listed and (floor := known.floor_of(itemset)) and floor <= best[0]:
        best = floor - 1, itemset
    waiting: list[tuple[Itemset, int]] = [((item,), place + 1) for place, item in enumerate(itemset)]
    for prefix, start in waiting:
        for place in range(start, len(itemset)):
            subset = (*prefix, itemset[place])
            if (count := listed.get(subset)) is None:
                count = (known.floor_of(subset) or part.rows + 1) - 1
            else:
                waiting.append((subset, place + 1))
            if count < best[0]:
                best = count, subset
    return best


def domain_of(part: Part, items: Collection[str]) -> Domain:
    """Return the variables, or else one for each column of categories of which several items are named."""
    if part.domain.variables or not part.categories:
        return part.domain
    several = [tuple(values) for values in part.columns.group(items).values() if len(values) > 1]
    # The column's own name may be an item's, but its first value's is no other axis's.
    return Domain(Variable(values[0], values, missing=True) for values in several)


def counts_in_cliques(cut: Cut, items: Iterable[str], largest: int) -> Iterator[tuple[Itemset, int]]:
    """Yield the sets of two to `largest` of these items that some clique counts. Listed ones may be left out."""
    states: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for item in items:
        axis, state = cut.domain.locate(item)
        states[axis].append((item, state))
    listed, seen = cut.known.itemsets, set()
    for clique in chain.from_iterable(tree.cliques for tree in cut.trees):
        shared = tuple([axis for axis in clique.items if axis in states])
        if len(shared) < 2 or shared in seen or shared in listed:
            continue
        table = clique.marginal(shared)
        for axes in table.sets_of_axes():
            if len(axes) > largest:
                break
            if axes not in seen and axes not in listed:
                seen.add(axes)
                cube = table.marginal(axes).cube
                for chosen in product(*(states[axis] for axis in axes)):
                    names, cell = zip(*chosen, strict=True)
                    yield tuple(sorted(names)), int(cube[cell])
