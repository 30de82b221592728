"""What differs between two catalogues: the frequencies of items, and how items go together."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jtgraph.inference.chance import SizeModel
from jtgraph.model.blanks import BLANK_SUFFIX
from jtgraph.model.errors import OptionError, QueryError, counted, option
from jtgraph.model.options import Limit, most
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source, derived, title_of
from jtgraph.model.table import Bools, Floats, Ints, Itemset
from jtgraph.patterns.answered import AnsweredCounts
from jtgraph.patterns.association import Tables, log_change, outgrows
from jtgraph.patterns.chance import Chance, TwoByTwo
from jtgraph.patterns.changes import Change, Comparison, Side
from jtgraph.patterns.evidence import Evidence
from jtgraph.patterns.lattice import Lattice
from jtgraph.patterns.listing import Findings
from jtgraph.patterns.significance import ALPHA, log_fewer, log_level, log_more
from jtgraph.patterns.size_profiles import SizeProfiles
from jtgraph.querying.question import as_names

_REPEAT_CORRECTION = math.log(5)
"""Comparisons are repeated, as each month's with the last, so items and itemsets each get a fifth of `ALPHA`."""
_LARGEST_SPLIT = 4
"""Larger itemsets are found through their pairs alone. Each has 15 splits or more, and few rows to test them on."""
_PAIRS_TO_ASK = 100
"""How many pairs a side without kept counts is asked for. Each is a query, and so many take about a second."""
_PATTERN_HEADINGS = ("items", ">first", ">by chance", ">second", ">by chance", "change", ">p")


def sides(name: str, other: str | None, segment: Iterable[object] | str | int) -> list[tuple[str, str | None]]:
    """Return the catalogue and the segment, if any, of each side of a comparison."""
    parts = [str(segment)] if isinstance(segment, int) else as_names(segment)
    if len(parts) > 2 or (other is None and len(parts) < 2):
        raise OptionError(f"a comparison has two sides. Name two catalogues, or two segments with {option('segment')}.")
    return [(name, parts[0] if parts else None), (other or name, parts[-1] if parts else None)]


def compare(first: Source, second: Source, *, limit: Limit = None, chance: str = "auto") -> Comparison:
    """Return the items whose frequency differs, and the itemsets whose association does, best first.

    It gives no notice: the result has the notes.
    """
    limit = most(limit)
    one, other = derived(first, Evidence), derived(second, Evidence)
    for evidence in (one, other):
        if not evidence.rows:
            raise QueryError(f'"{evidence.name}" has no rows, so there is nothing to compare.')
    twins = _twins(other.snapshot.items, one.snapshot.items)
    chances = [Chance.of(evidence, chance) for evidence in (one, other)]
    weaker = min(chances, key=lambda meaning: meaning.sizes is not None)
    pair = _Pair.of(one, other, twins, by_size=weaker.sizes is not None)
    items, patterns = pair.moved_items(), _distinct(pair.changed_patterns(), one, other)
    # A segment is named after its catalogue. Segments may be regions or groups, of which neither comes before.
    if "/" in first.name + second.name:
        items = [replace(change, in_time=False) for change in items]
    notes = [*one.notes(), *other.notes(), *_notes_on_items(one, other, twins)]
    named = [item for change in (*items[:limit], *patterns[:limit]) for item in change.items]
    notes += [*one.snapshot.blanks.notes(named), *other.snapshot.blanks.notes(named)]
    return Comparison(
        (title_of(first), title_of(second)),
        (one.rows, other.rows),
        Findings(Change, items[:limit], total=len(items), headings=("item", *Change.HEADINGS[1:])),
        Findings(
            Change,
            patterns[:limit],
            total=len(patterns),
            reach=_reach(one, other),
            headings=_PATTERN_HEADINGS,
            chance=weaker.name,
            basis=weaker.basis(chance),
        ),
        tuple(dict.fromkeys([*notes, *chances[0].notes(chance), *chances[1].notes(chance)])),
    )


def _twins(items: Mapping[str, int], others: Mapping[str, int]) -> dict[str, str]:
    """Return the other side's spelling of each item that it has in another case, if each side has just one.

    `ignore_case` keeps the commonest spelling, which can differ between two files.
    """
    strangers = {item.casefold(): item for item in others if item not in items}
    found = {item: twin for item in items if item not in others and (twin := strangers.get(item.casefold()))}
    spellings = Counter(item.casefold() for item in (*items, *others)) if found else Counter[str]()
    return {item: twin for item, twin in found.items() if spellings[item.casefold()] == 2}


def _known(evidence: Evidence, spellings: Mapping[str, str]) -> Mapping[Itemset, int]:
    if not spellings:
        return evidence.known
    return {_respelt(itemset, spellings): count for itemset, count in evidence.known.items()}


def _floors_by_number(evidence: Evidence, lattice: Lattice, names: Iterable[str], size: int) -> Floats:
    """Return the floor of one size for each item's number in a lattice. `names` are the side's items as spelt there."""
    floors = np.full(1 + len(lattice.of_size(1)), evidence.floors.get(size, math.inf), dtype=np.float64)
    whole = evidence.snapshot
    if size in whole.known.sizes_with_item_floors:
        floors[[lattice.numbers[name,] for name in names]] = whole.known.floors_by_item(whole.items, size)
    return floors


def _respelt(itemset: Itemset, spellings: Mapping[str, str]) -> Itemset:
    return tuple(sorted(spellings.get(item, item) for item in itemset))


@dataclass(frozen=True)
class _Bounds:
    """What one side knows of every itemset of both."""

    low: Floats
    high: Floats
    independent: Floats
    """The count if all the items were independent."""
    rows: int
    profiles: SizeProfiles | None
    """If chance allows for the sizes of the rows."""
    answering: Floats
    """The rows that left none of the itemset's columns blank, or the middle of their range; and at least 1."""
    answered: AnsweredCounts | None = None
    """If some cells are unknown."""

    @classmethod
    def of(cls, evidence: Evidence, lattice: Lattice, spellings: Mapping[str, str], *, by_size: bool) -> "_Bounds":
        """Return the bounds from a side's counts. `spellings` has the lattice's names, where they are not its own."""
        rows, sizes, known = evidence.rows, evidence.snapshot.sizes, _known(evidence, spellings)
        singles = {spellings.get(item, item): count for item, count in evidence.snapshot.items.items()}
        counts = lattice.counts(rows, singles, known).astype(np.float64)
        unknown = counts < 0
        low = np.maximum(counts, 0)
        high = np.where(unknown, 0 if evidence.snapshot.items_complete else rows, counts)
        for size in range(2, lattice.largest + 1):
            level = lattice.of_size(size)
            level = level[unknown[level]]
            rest, members = lattice.without[level, :size], lattice.members[level, :size]
            floors = _floors_by_number(evidence, lattice, singles, size)[members].min(axis=1)
            high[level] = np.minimum(high[rest].min(axis=1), floors - 1)
            low[level] = np.maximum((low[rest] + low[members] - rows).max(axis=1), 0)
        profiles = None
        if by_size and sizes is not None:
            items = [lattice.itemsets[number][0] for number in lattice.of_size(1).tolist()]
            profiles = SizeProfiles(SizeModel(sizes.with_items(singles, items), items), lattice, low)
        independent = rows * (low[lattice.members] / rows).prod(axis=1)
        found = cls(low, high, independent, rows, profiles, np.full(len(lattice), float(rows)))
        return found._among_answered(evidence, lattice, spellings) if evidence.snapshot.blanks.items else found

    def _among_answered(self, evidence: Evidence, lattice: Lattice, spellings: Mapping[str, str]) -> "_Bounds":
        """Return the same with chance judged on the rows that answered each itemset's columns."""
        own = evidence.snapshot.blanks
        rows = {spellings.get(item, item).removesuffix(BLANK_SUFFIX): own.rows[c] for item, c in own.items.items()}
        counts = np.where((self.low == self.high) | (lattice.sizes == 1), self.low, -1)
        answered, every = (
            AnsweredCounts(lattice, counts, evidence.floors, replace(own, rows=rows)),
            np.arange(len(lattice)),
        )
        answering = np.maximum(np.mean(answered.bounds(every, np.zeros_like(every)), axis=0), 1)
        shares = np.mean(answered.bounds(every[:, None], lattice.members), axis=0) / answering[:, None]
        return replace(self, independent=answering * shares.prod(axis=1), answering=answering, answered=answered)

    def tables(self, whole: Ints, one: Ints, other: Ints) -> Tables:
        if self.answered is None:
            return Tables(self.low[whole], self.high[whole], self.low[one], self.low[other], self.rows)
        low, high = np.stack([self.answered.bounds(whole, part) for part in (one, other, np.zeros_like(whole))], axis=1)
        # A margin that is off by one row moves what chance expects by at most one.
        doubt, (first, second, rows) = (high - low).sum(axis=0) / 2, (low + high) / 2
        found = Tables(
            self.low[whole], self.high[whole], first, second, np.maximum(rows, np.maximum(first, second).clip(1))
        )
        low, high = (np.clip(end, found.least, found.most) for end in (found.low - doubt, found.high + doubt))
        return replace(found, low=low, high=high)

    def tables_by_size(self, whole: Ints, one: Ints, other: Ints) -> Tables:
        """Return the tables with so many rows that independence expects what the sizes do, within its error."""
        assert self.profiles is not None
        plain = self.tables(whole, one, other)
        counts = TwoByTwo(plain.low, plain.one, plain.other, np.full(len(whole), float(self.rows)))
        counts = counts.expecting(self.profiles.expected(whole, one, other))
        rows = np.maximum(counts.rows, plain.one + plain.other - plain.low)
        return replace(plain, low=plain.low - counts.model_error, high=plain.high + counts.model_error, rows=rows)

    def side(self, number: int, size: int) -> Side:
        found = Side(int(self.low[number]), int(self.high[number]), round(self.answering[number]))
        if size == 1:
            return found
        for_sizes = None if self.profiles is None else self.profiles.by_chance(number)
        return replace(found, expected=float(self.independent[number]), adjusted_expected=for_sizes)


@dataclass(frozen=True)
class _Pair:
    """Both sides, over one lattice."""

    lattice: Lattice
    first: _Bounds
    second: _Bounds

    @classmethod
    def of(cls, one: Evidence, other: Evidence, twins: Mapping[str, str], *, by_size: bool) -> "_Pair":
        """Return both sides with the first one's names, which `twins` gives where the other's differ."""
        items = one.snapshot.items.keys() | (other.snapshot.items.keys() - twins.keys())
        lattice = Lattice(items, one.known.keys() | _known(other, twins).keys())
        first, second = (
            _Bounds.of(one, lattice, {}, by_size=by_size),
            _Bounds.of(other, lattice, twins, by_size=by_size),
        )
        pair = cls(lattice, first, second)
        if 2 not in one.floors:
            pair.ask_trees(one.snapshot, first, {})
        if 2 not in other.floors:
            pair.ask_trees(other.snapshot, second, {twin: own for own, twin in twins.items()})
        return pair

    @cached_property
    def _is_about_values(self) -> Bools:
        """Whether each itemset holds no blank item, and has more than one row that answered on each side."""
        found = np.ones(len(self.lattice), dtype=bool)
        for side in (self.first, self.second):
            if side.answered is not None:
                found &= ~side.answered.with_blank & (side.answering > 1)
        return found

    def ask_trees(self, snapshot: Snapshot, bounds: _Bounds, spellings: Mapping[str, str]) -> None:
        """Narrow one side's bounds by its trees, for the pairs that are likeliest to have changed.

        `spellings` has that side's own names, where the lattice has others.
        """
        lattice, known = self.lattice, self.second if bounds is self.first else self.first
        pairs = np.flatnonzero((lattice.sizes == 2) & self._is_about_values)
        exact_items = (bounds.low == bounds.high)[lattice.members[pairs]].all(axis=1)
        pairs = pairs[exact_items & (bounds.low < bounds.high)[pairs] & (known.low == known.high)[pairs]]
        split = pairs, lattice.members[pairs, 0], lattice.members[pairs, 1]
        unrelated = replace(bounds.tables(*split), low=bounds.independent[pairs], high=bounds.independent[pairs])
        log_p, _ = log_change(unrelated, known.tables(*split), self._level(2))
        for number in pairs[log_p.argsort(kind="stable")[: min(_PAIRS_TO_ASK, np.count_nonzero(log_p))]].tolist():
            # Imported here, since the solver takes longer to load than a comparison of kept counts takes.
            from jtgraph.querying.lookup import count_range

            found = count_range(snapshot, _respelt(lattice.itemsets[number], spellings))
            bounds.low[number], bounds.high[number] = found.low, found.high

    def moved_items(self) -> list[Change]:
        """Return the items that differ by Fisher's test, two-sided."""
        numbers, first, second = self.lattice.of_size(1), self.first, self.second
        numbers = numbers[self._is_about_values[numbers]]
        up = second.low / second.answering > first.high / first.answering
        down = second.high / second.answering < first.low / first.answering
        log_p, rows = np.zeros(len(self.lattice)), first.answering + second.answering
        for moved, test, one, other in (
            (numbers[up[numbers]], log_fewer, first.high, second.low),
            (numbers[down[numbers]], log_more, first.low, second.high),
        ):
            log_p[moved] = math.log(2) + test(
                one[moved], one[moved] + other[moved], first.answering[moved], rows[moved]
            )
        found = np.flatnonzero(log_p < self._level(1))
        return self._changes(found, log_p, up)

    def changed_patterns(self) -> list[Change]:
        """Return the itemsets whose association changed. One that carries most of a part's change stands for it."""
        log_p, rose = np.zeros(len(self.lattice)), np.zeros(len(self.lattice), dtype=bool)
        for size in range(2, min(self.lattice.largest, _LARGEST_SPLIT) + 1):
            self._test_splits(size, log_p, rose)
        gaps = {up: self._gap(up) for up in (True, False)}
        source = np.arange(len(self.lattice))
        for up, gap in gaps.items():
            self._join_pairs(up, gap, log_p, rose, source)
        gap, left, sizes = np.where(rose, gaps[True], gaps[False]), log_p < 0, self.lattice.sizes
        larger = np.flatnonzero(left & (sizes > 2))
        for number in larger[np.lexsort((-gap[larger], -sizes[larger]))].tolist():
            # The evidence of one pair serves for one finding.
            left[number] &= left[source[number]]
            if left[number] and gap[number] > 0:
                parts = self.lattice.subsets(np.array([number]))[0, :-1]
                left[parts[(rose[parts] == rose[number]) & (gap[parts] <= 2 * gap[number])]] = False
        return self._changes(np.flatnonzero(left), log_p, rose)

    def _level(self, size: int) -> float:
        return log_level(len(self.lattice.of_size(1)), size) - _REPEAT_CORRECTION

    def _test_splits(self, size: int, log_p: Floats, rose: Bools) -> None:
        """Mark the itemsets of one size in which the two parts of every split changed their association one way."""
        first, second = self.first, self.second
        exact = (first.low == first.high) & (second.low == second.high)
        subsets = self.lattice.subsets(self.lattice.of_size(size))
        subsets = subsets[exact[subsets[:, :-1]].all(axis=1) & self._is_about_values[subsets[:, -1]]]
        weakest, up = np.full(len(subsets), -np.inf), np.zeros(len(subsets), dtype=bool)
        for choice in range(1, 1 << (size - 1)):
            split = subsets[:, -1], subsets[:, choice], subsets[:, -1 - choice]
            found, this_up = log_change(first.tables(*split), second.tables(*split), self._level(size))
            stays = (found < 0) & ((this_up == up) | (choice == 1))
            if first.profiles is not None:
                changed = [numbers[stays] for numbers in split]
                one, other = first.tables_by_size(*changed), second.tables_by_size(*changed)
                # These few have passed at the full level, and must now only show that size was not the cause.
                level = math.log(ALPHA / max(1, len(changed[0]))) - _REPEAT_CORRECTION
                stays[stays] = outgrows(one, other, this_up[stays], level)
            subsets, weakest, up = subsets[stays], np.maximum(weakest, found)[stays], this_up[stays]
        log_p[subsets[:, -1]], rose[subsets[:, -1]] = weakest, up

    def _gap(self, up: bool) -> Floats:
        """Return how far each itemset's excess over independence moved one way, at least, as a share of the rows."""
        under, over = (self.first, self.second) if up else (self.second, self.first)
        return (over.low - over.independent) / over.answering - (under.high - under.independent) / under.answering

    def _join_pairs(self, up: bool, gap: Floats, log_p: Floats, rose: Bools, source: Ints) -> None:
        """Mark the patterns of one side that are held together by changed pairs, and carry half the change of each.

        Such a pattern is too rare on the other side for a test of its own. So its best pair is its `source`.
        """
        lattice, (under, over) = self.lattice, (self.first, self.second) if up else (self.second, self.first)
        joined = (lattice.sizes == 2) & (log_p < 0) & (rose == up)
        best, widest = np.where(joined, np.arange(len(lattice)), 0), np.where(joined, gap, 0)
        carried = np.minimum(gap, over.low / over.answering - under.high / under.answering)
        for size in range(3, lattice.largest + 1):
            level = lattice.of_size(size)
            parts, items = lattice.without[level, :size], lattice.members[level, :size]
            # A graph is connected just if two different vertices can each be taken out and leave it so.
            joined[level] = joined[parts].sum(axis=1) >= 2
            best[level] = best[parts[np.arange(len(level)), log_p[best[parts]].argmin(axis=1)]]
            widest[level] = widest[parts].max(axis=1)
            stands_out = over.low[level] * over.rows >= 2 * (over.high[parts] * over.high[items]).max(axis=1)
            found = level[joined[level] & stands_out & (carried[level] > 0) & (2 * carried[level] >= widest[level])]
            log_p[found], rose[found], source[found] = log_p[best[found]], up, best[found]

    def _changes(self, numbers: Ints, log_p: Floats, rose: Bools) -> list[Change]:
        names = self.lattice.itemsets
        found = [
            Change(
                float(log_p[number]) / math.log(10),
                names[number],
                self.first.side(number, len(names[number])),
                self.second.side(number, len(names[number])),
                "up" if rose[number] else "down",
            )
            for number in numbers.tolist()
        ]
        return sorted(found, key=lambda change: (round(change.log10_p, 6), -len(change.items), change.items))


def _distinct(changes: list[Change], one: Evidence, other: Evidence) -> list[Change]:
    """Leave out a change that mirrors a better one, or whose items are mostly those of a better one of its kind."""
    opposites = {item: twin for item, twin in one.opposites.items() if other.opposites.get(item) == twin}
    kept: list[Change] = []
    seen: set[frozenset[str]] = set()
    groups: list[Change] = []
    for change in changes:
        items = frozenset(min(item, opposites.get(item, item)) for item in change.items)
        if items in seen:
            continue
        seen.add(items)
        if len(items) > 2:
            same_way = (group for group in groups if group.direction == change.direction)
            if any(2 * len(set(change.items) & set(group.items)) > len(items) + 1 for group in same_way):
                continue
            groups.append(change)
        kept.append(change)
    return kept


def _reach(one: Evidence, other: Evidence) -> str:
    floors = [evidence.floors[2] for evidence in (one, other) if 2 in evidence.floors]
    if len(floors) < 2 or floors == [1, 1]:
        return ""
    return (
        f"Pairs are counted from {counted(floors[0], 'row')} in the first and {floors[1]:,} in the second, so a "
        f"change among rarer ones may be missed. Mining with {one.more_counts()} would lower that."
    )


def _notes_on_items(one: Evidence, other: Evidence, twins: Mapping[str, str]) -> list[str]:
    if twins:
        item, twin = min(twins.items())
        return [f'names that differ only in case, such as "{twin}" and "{item}", are compared as one item.']
    if one.snapshot.items.keys().isdisjoint(other.snapshot.items):
        return [f'"{one.name}" and "{other.name}" have no item in common. Were their files read in the same way?']
    return []
