"""Suggesting items for a basket: each item's share of the rows that hold it, exact where known and else estimated."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from jtgraph.inference.chance import size_model
from jtgraph.inference.distribution import Distribution
from jtgraph.inference.pair_model import PairModel
from jtgraph.inference.tree_distribution import evidence_of
from jtgraph.model.dataset import find_item
from jtgraph.model.errors import NotFoundError, QueryError, listed, notice, option
from jtgraph.model.options import check_sort, whole_number
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source, derived
from jtgraph.model.table import Floats, Ints
from jtgraph.querying.answer import Suggestion
from jtgraph.querying.ask import note_if_unfinished
from jtgraph.querying.blank_suggestions import among_answered, basket_as_seen, first_of_each_column, with_bounds
from jtgraph.querying.bounds import narrow_count
from jtgraph.querying.deadline import DEFAULT_SECONDS, time_limit
from jtgraph.querying.formulas import Literal, all_of, as_conjunction
from jtgraph.querying.lookup import quick_bounds, share_bounds
from jtgraph.querying.question import Question
from jtgraph.querying.scope import Scope

__all__ = ["SORTS", "Suggestion", "suggest"]

SORTS = ("probability", "lift", "next")

# A query takes a hundred times as long as the bounds from the counts alone, which also hold, and are mostly the same.
MOST_QUERIED = 500
"""How many suggestions get a query's bounds."""
QUERIED_WITHOUT_LIMIT = 20
"""The same for a caller who names no limit, and may well read only the first few."""
_LONG_BASKET = 5
"""From this length, a basket that may be in no row gets no queries. They are slow, and nearly always say 0 to 1."""
_CUT_ITEMS = 10
"""So many items share a cut. Each cut of a stored catalogue is a round trip, and a larger one is slower to use."""

# These were chosen on validation rows, with the constants of the pair model.
_TREE_WEIGHT, _TREE_WEIGHT_IN_TABLES = 1 / 3, 2 / 3
"""The tree's part in an estimate's log-odds. The rest comes from the pairs, whose model suits categories less."""
_OWN_ROWS = 30.0
"""A basket that this many mined rows hold is judged half by them, and half as a row that is nearly whole."""

# A lift is ranked only if this many rows are behind it.
_LEAST_ROWS = 5
_ESTIMATE_ROWS = 100
"""An estimate draws on more rows than hold the whole basket, and is credited with at least this many."""
_LEAST_ITEM_ROWS = 20
_LEAST_SHARE_BY_SIZE = 0.25
"""Chance gives an item at least so much of its share of all rows, since the few largest may lack it by accident."""


def suggest(
    source: Source,
    present: Sequence[str],
    absent: Sequence[str] = (),
    limit: int | None = None,
    sort: str = "probability",
    skip_unknown: bool = False,
) -> list[Suggestion]:
    """Rank the other items for a row that holds `present` and lacks `absent`. Ties go by name.

    An item that no row holds is left out, and so are the other values of a column that the basket has a value of.
    With variables, `limit` holds for each of them, and for the plain items together.
    """
    limit = None if limit is None else whole_number("limit", limit, 1)
    check_sort(sort, SORTS)
    if not present and not absent:
        raise QueryError("the basket is empty. Name at least one item.")
    whole = source.snapshot(families=1, candidates=True)
    note_if_unfinished(whole)
    models = derived(source, _Models)
    if sort == "next" and models.pairs is None:
        raise QueryError(
            f'{option("sort", "next")} needs the counts of pairs, and catalogue "{source.name}" keeps none. '
            f"Mine it again with {option('counts', 'auto')}."
        )
    basket = _basket(source.name, whole, present, absent, skip_unknown)
    if whole.blanks.items:
        return _with_unknown_blanks(source, whole, basket, sort, limit)
    found = _Ranking(source, whole, models, basket, sort).best(limit)
    for note in whole.blanks.notes([*basket, *(suggestion.item for suggestion in found)]):
        notice(note)
    return found


def _with_unknown_blanks(
    source: Source, whole: Snapshot, basket: dict[str, bool], sort: str, limit: int | None
) -> list[Suggestion]:
    """Rank the items by their shares among those who answered. A blank item in the basket says nothing."""
    basket = {item: held for item, held in basket.items() if item not in whole.blanks.items}
    seen = basket_as_seen(whole, basket)
    found = list(among_answered(whole, _Ranking(source, whole, derived(source, _Models), seen, sort).best(None)))
    if sort == "probability":
        found.sort(key=lambda one: (-round(one.probability, 13), one.item))
    elif sort == "lift":
        rows = quick_bounds(whole, *([item for item in seen if seen[item] == held] for held in (True, False)))[1]
        found.sort(key=lambda one: (one.probability * rows < _LEAST_ROWS, -round(one.lift, 10), one.item))
    found = first_of_each_column(found, limit)
    return [with_bounds(source, whole, basket, one) for one in found[:MOST_QUERIED]] + found[MOST_QUERIED:]


def _basket(
    name: str, whole: Snapshot, present: Sequence[str], absent: Sequence[str], skip_unknown: bool
) -> dict[str, bool]:
    """Return whether the row holds each of the items named, as the catalogue spells them."""
    owner = f'catalogue "{name}"'
    if skip_unknown and (unknown := [item for item in (*present, *absent) if not _knows(whole, item)]):
        present, absent = ([item for item in items if item not in unknown] for items in (present, absent))
        rest = "" if present or absent else " Nothing is left of the basket, so these are the shares of all rows."
        notice(f"passed over {listed(dict.fromkeys(unknown))}, which {owner} lacks.{rest}")
        if rest:
            return {}
    try:
        question = Question.of(present, absent).among(whole.items, owner, complete=whole.items_complete)
    except NotFoundError as error:
        raise NotFoundError(f"{error} {option('skip_unknown', True)} passes over such items.") from None
    if (wanted := as_conjunction(question.asked)) is None:
        raise QueryError("no row can both hold and lack an item. Name each item once.")
    _refuse_two_values(whole, wanted)
    return dict(wanted)


def _refuse_two_values(whole: Snapshot, wanted: Mapping[str, bool]) -> None:
    for column, items in whole.columns.values.items():
        if len(both := [item for item in items if wanted.get(item)]) > 1 and column in whole.domain.variables:
            raise QueryError(f'a row has one value of "{column}", so none holds {listed(both)}. Name one of them.')


def _knows(whole: Snapshot, name: str) -> bool:
    try:
        find_item(name, whole.items, "")
    except NotFoundError:
        return False
    return True


class _Models:
    """What serves every basket of one revision."""

    def __init__(self, source: Source) -> None:
        whole = source.snapshot(families=1, candidates=True)
        self.names = list(whole.items)
        self.position = {item: i for i, item in enumerate(self.names)}
        self.counts = np.array(list(whole.items.values()), dtype=np.float64)
        self.columns = {
            column: np.array([self.position[item] for item in items if item in self.position], dtype=np.intp)
            for column, items in whole.columns.values.items()
        }
        self.sizes = size_model(whole)
        self.tree, self.smoothed = Distribution.of(whole), Distribution.of(whole, smoothed=True)
        self.pairs = PairModel(whole) if 2 in whole.counts.floors and whole.counts.itemsets else None


class _Ranking:
    """The items for one basket. All are estimated, and bounds are worked out for those that come to the top."""

    def __init__(self, source: Source, whole: Snapshot, models: _Models, basket: dict[str, bool], sort: str) -> None:
        self._source, self._whole, self._models, self._basket, self._sort = source, whole, models, basket, sort
        self._present = [item for item, held in basket.items() if held]
        self._absent = [item for item, held in basket.items() if not held]
        self._held = np.array([models.position[item] for item in self._present], dtype=np.intp)
        self._offered = models.counts > 0
        self._offered[[models.position[item] for item in basket]] = False
        for places in models.columns.values():
            self._offered[places] &= not np.isin(places, self._held).any()
        self._least, self._most = quick_bounds(whole, self._present, self._absent) if basket else (whole.rows,) * 2
        self._low, self._high = np.zeros(len(models.names)), np.ones(len(models.names))
        self._counted, self._queried = np.zeros((2, len(models.names)), dtype=bool)
        self._rows, self._unscaled = self._estimate()
        self._estimates = self._unscaled.copy()
        for i in self._with_rows().tolist():
            self._bound_by_counts(i)
        self._fill_columns()

    def best(self, limit: int | None) -> list[Suggestion]:
        """Return the first items of each variable, and of the items that belong to none."""
        models, plain = self._models, self._offered.copy()
        groups: dict[str | None, Ints] = {}
        for name in self._whole.domain.variables:
            groups[name] = models.columns[name][self._offered[models.columns[name]]]
            plain[groups[name]] = False
        groups[None] = np.flatnonzero(plain)
        found = {i: column for column, places in groups.items() for i in self._top(places, limit).tolist()}
        if not self._most:
            notice("no row of the data holds such a basket, so these probabilities come from smoothed tables.")
        return [self._suggestion(i, found[i]) for i in self._ranked(np.array(list(found), dtype=np.intp)).tolist()]

    def _estimate(self) -> tuple[float, Floats]:
        """Return the rows that are expected to hold the basket, and each item's share of them."""
        models, evidence = self._models, evidence_of(self._basket, self._whole.domain)
        if models.pairs is None or not self._basket:
            log_share, chances = models.tree.posterior(evidence)
            if log_share == -math.inf:
                self._most, chances = 0, models.smoothed.posterior(evidence)[1]
            return math.exp(log_share) * self._whole.rows, chances
        by_tree = models.smoothed.posterior(evidence)[1]
        rows, by_pairs = models.pairs.probabilities({models.position[i]: held for i, held in self._basket.items()})
        rows = min(max(rows, self._least), self._most)
        weight = _TREE_WEIGHT_IN_TABLES if models.columns else _TREE_WEIGHT
        chances = 1 / (1 + np.exp(-weight * _logit(by_tree) - (1 - weight) * _logit(by_pairs)))
        if len(self._held) and not models.columns:
            # Few mined rows hold a long basket, and those are the very longest. The row in hand is likelier to be
            # nearly whole. So the same probabilities are also dealt out in the order that suits such a row.
            order, share = self._completions(chances), rows / (rows + _OWN_ROWS)
            chances[order] = share * chances[order] + (1 - share) * np.sort(chances[order])[::-1]
        return rows, chances

    def _completions(self, chances: Floats) -> Ints:
        assert self._models.pairs is not None
        offered = np.flatnonzero(self._offered)
        return self._models.pairs.completions(self._held, offered[np.argsort(-chances[offered], kind="stable")])

    @cached_property
    def _next_ranks(self) -> Ints:
        order, ranks = self._completions(self._unscaled), np.full(len(self._offered), len(self._offered))
        ranks[order] = np.arange(len(order))
        return ranks

    @cached_property
    def _by_chance(self) -> Floats:
        """Each item's share of such rows, if nothing but their sizes set them apart."""
        frequencies = self._models.counts / self._whole.rows
        if self._models.sizes is None:
            return frequencies
        return np.maximum(self._models.sizes.shares_given(self._present), _LEAST_SHARE_BY_SIZE * frequencies)

    def _with_rows(self) -> Ints:
        """Return the items whose counts may put them above their estimate."""
        if not self._least or self._models.pairs is None:
            return np.zeros(0, dtype=np.intp)
        return np.flatnonzero(self._offered & self._models.pairs.neighbours(self._held))

    def _bound_by_counts(self, i: int) -> None:
        if self._most and not self._counted[i]:
            item = self._models.names[i]
            low, high = quick_bounds(self._whole, [*self._present, item], self._absent)
            if self._least == self._most:
                self._low[i], self._high[i] = low / self._most, min(1.0, high / self._most)
            else:
                least, most = quick_bounds(self._whole, self._present, [*self._absent, item])
                self._low[i] = low / min(self._most, low + most) if low else float(not most)
                self._high[i] = high / max(self._least, high + least, 1)
                if not high and not most:
                    self._rule_out()
        self._counted[i] = True

    def _bound_by_queries(self, places: Sequence[int]) -> None:
        self._queried[list(places)] = True
        open_ones = {self._models.names[i]: i for i in places if self._low[i] < self._high[i]}
        if open_ones and not self._worth_queries:
            open_ones = {item: i for item, i in open_ones.items() if self._decided_by_tree(item)}
        names = list(open_ones)
        for batch in (names[start : start + _CUT_ITEMS] for start in range(0, len(names), _CUT_ITEMS)):
            if not self._most:
                return
            found = share_bounds(self._source.cut([*self._basket, *batch]), batch, self._present, self._absent)
            for item, bounds in found.items():
                if bounds is None:
                    self._rule_out()
                    return
                self._low[open_ones[item]], self._high[open_ones[item]] = bounds

    def _rule_out(self) -> None:
        """Note that no row holds the basket after all, so that no share has bounds."""
        self._most, self._low[:], self._high[:] = 0, 0, 1

    @cached_property
    def _worth_queries(self) -> bool:
        if len(self._basket) < _LONG_BASKET or self._least or not self._most:
            return True
        given = all_of([Literal(item, held) for item, held in self._basket.items()])
        with time_limit(DEFAULT_SECONDS):
            rows = narrow_count(Scope(self._source.cut(list(self._basket))), given)
        return rows.low > 0 or rows.high == 0

    def _decided_by_tree(self, item: str) -> bool:
        """Return whether an empty cell of the first tree rules out the item, or its absence."""
        cases = (evidence_of(self._basket | {item: held}, self._whole.domain) for held in (True, False))
        return not all(map(self._models.tree.allows, cases))

    def _fill_columns(self) -> None:
        """Scale the estimates of each column's values, so that within their bounds they add up as they must."""
        for values in self._models.columns.values():
            places = values[self._offered[values]]
            low, high = self._low[places], self._high[places]
            if (low == high).all():
                continue
            estimates = np.maximum(self._unscaled[places], 1e-15)
            # The sum is linear in the factor, between those at which a value meets a bound.
            factors = np.unique(np.concatenate((low / estimates, high / estimates)))
            factor = np.interp(1, np.clip(np.outer(factors, estimates), low, high).sum(axis=1), factors)
            never_blank = self._models.counts[values].sum() == self._whole.rows
            self._estimates[places] = self._unscaled[places]
            if never_blank or np.clip(estimates, low, high).sum() > 1:
                self._estimates[places] = estimates * factor

    def _top(self, places: Ints, limit: int | None) -> Ints:
        """Return the best of some items. Bounds move items, so they are ranked again until the first have theirs."""
        # Without pairs, a later family may know an item to be far above its estimate, so more are looked at.
        wanted = len(places) if limit is None else min(len(places), limit if self._models.pairs else 2 * limit)
        queried = QUERIED_WITHOUT_LIMIT if limit is None else MOST_QUERIED
        # Where the basket may be in no row, the counts say 0 to 1 of nearly every item of a long list.
        counted = ahead = wanted if self._least else min(wanted, MOST_QUERIED)
        while True:
            ranked = self._ranked(places)
            first = ranked[:wanted][:queried]
            if not self._counted[ranked[:counted]].all():
                for i in ranked[:ahead].tolist():
                    self._bound_by_counts(i)
                ahead *= 2
            elif not self._queried[first].all():
                self._bound_by_queries(first[~self._queried[first]].tolist())
            else:
                return ranked[:wanted][:limit]
            self._fill_columns()

    def _ranked(self, places: Ints) -> Ints:
        low, high, estimates = self._low[places], self._high[places], self._estimates[places]
        shares, counts = np.clip(estimates, low, high), self._models.counts[places]
        # Several estimates can stop at one bound, such as a floor, and keep their order there.
        keys = [-shares.round(13), np.where(low < high, -estimates, -shares).round(13), places]
        if self._sort == "next":
            keys.insert(0, self._next_ranks[places])
        elif self._sort == "lift":
            estimated = (shares * max(self._rows, _ESTIMATE_ROWS) >= _LEAST_ROWS) & (counts >= _LEAST_ITEM_ROWS)
            founded = np.where(low < high, estimated, (shares * self._rows).round(6) >= _LEAST_ROWS)
            usual = self._by_chance[places]
            if self._models.sizes is not None:
                # An estimate knows too little of an item's liking for large rows, so only counts found a lift.
                founded = (low * self._rows >= _LEAST_ROWS - 1e-6) & (low > usual)
            keys = [~founded, np.where(founded, -shares / usual, usual - shares).round(10), places]
        ranked: Ints = places[np.lexsort(keys[::-1])]
        return ranked

    def _suggestion(self, i: int, column: str | None) -> Suggestion:
        low, high = float(self._low[i]), float(self._high[i])
        probability = min(max(float(self._estimates[i]), low), high)
        frequency = float(self._models.counts[i]) / self._whole.rows
        name = self._models.names[i]
        adjusted = None if self._models.sizes is None else probability / float(self._by_chance[i])
        return Suggestion(
            name, probability, probability / frequency, frequency, low, high, low == high, column, adjusted
        )


def _logit(shares: Floats) -> Floats:
    shares = np.clip(shares, 1e-9, 1 - 1e-9)
    return np.log(shares / (1 - shares))
