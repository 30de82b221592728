"""The covariances of a catalogue's items, from the counts of their pairs.

Where blanks are unknown, two items' covariance is that among the rows that answered both. Where the rows' sizes are
allowed for, it is what the sizes leave unexplained.
"""

from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from jtgraph.inference.chance import SizeModel
from jtgraph.model.columns import Columns
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Floats, Ints
from jtgraph.patterns.size_covariances import SizeCovariances
from jtgraph.querying.cross_counts import CountsTogether, CrossCounts

_REMEMBERED_PAIRS = 1 << 20
"""Every fit asks again for the lines of the chosen drivers. Remembering so many of their entries takes 64 MB."""


@dataclass(frozen=True, eq=False)
class Factor:
    """A column of categories, or an item that stands for itself."""

    name: str
    values: Ints
    """The places of its items that some row holds."""
    free: Ints
    """The same, but for the commonest if every row that answered holds one of them, since it then adds nothing."""


@dataclass(frozen=True, eq=False)
class CovarianceLines:
    """Some items, by line, beside every item, by column."""

    together: Floats
    """The rows that hold both, or an estimate between `low` and `high`."""
    low: Floats
    high: Floats
    answered: Floats
    """The rows that answered both."""
    of_line: Floats
    """Those of them that hold the line's item."""
    of_column: Floats
    """Those of them that hold the column's item."""
    covariance: Floats
    noise: Floats
    """The covariance that decides how much estimates vary. It is larger where each rests on other rows."""


class Covariances:
    """The factors of a catalogue, and the covariances of their items."""

    def __init__(self, whole: Snapshot, columns: Columns, sizes: SizeModel | None) -> None:
        self.counts = counts = CrossCounts(whole, columns)
        self.rows = whole.rows
        self._by_size = None if sizes is None else SizeCovariances(counts, sizes)
        self._blank = np.array([counts.place.get(whole.blanks.item_hiding(item) or "", -1) for item in counts.items])
        """The place of the blank item that hides each item, or -1."""
        self.answered = self.rows - np.append(counts.counts, 0)[self._blank]
        self.shares = counts.counts / np.maximum(self.answered, 1)
        self._tables: dict[int, tuple[Ints, CountsTogether]] = {}
        self._remembered_line = lru_cache(_REMEMBERED_PAIRS // max(1, len(counts.items)))(self._line)
        self.factors = self._factors(whole)

    @property
    def by_size(self) -> bool:
        """Whether the rows' sizes are allowed for."""
        return self._by_size is not None

    def lines(self, places: Ints) -> CovarianceLines:
        """Return the counts and covariances of these items with all."""
        parts = [self._remembered_line(place) for place in places.tolist()]
        shape = len(places), len(self.shares)
        return CovarianceLines(
            *(np.reshape([getattr(part, own.name) for part in parts], shape) for own in fields(CovarianceLines))
        )

    def widths(self, places: Ints) -> Floats:
        """Return for each item the widest range, in rows, of the counts behind its covariances with these items.

        The rows that answered both are worked out from counts with the blank items, so those are among them.
        """
        with_blanks = np.union1d(places, self._blank[places])
        counted = map(self._counted, with_blanks[with_blanks >= 0].tolist())
        widths = np.max([high - low for _, low, high in counted], axis=0)
        widest: Floats = np.maximum(widths, np.append(widths, 0)[self._blank])
        return widest

    def within(self, places: Ints) -> tuple[Floats, Floats]:
        """Return the covariances and the noise among the items of each line, which are values of one factor."""
        shares = self.shares[places][..., None]
        if self._by_size is None:
            by_chance = shares @ shares.swapaxes(1, 2)
        else:
            by_chance = self._by_size.expected_within(places) / self.rows
        covariance = shares * np.eye(places.shape[1]) - by_chance
        return covariance, covariance * (self.rows / self.answered[places])[..., None]

    def _factors(self, whole: Snapshot) -> list[Factor]:
        """Return the columns and other items that vary among the rows that answered them."""
        counts = self.counts
        is_value = np.array([item not in whole.blanks.items for item in counts.items], dtype=bool) & (counts.counts > 0)
        groups = dict(counts.columns)
        in_column = {place for places in groups.values() for place in places.tolist()}
        lone = [(item, np.array([place])) for item, place in counts.place.items() if place not in in_column]
        factors = []
        for name, places in [*groups.items(), *lone]:
            free = values = places[is_value[places]]
            if len(values) and counts.counts[values].sum() == self.answered[values[0]]:
                free = np.delete(values, counts.counts[values].argmax())
            if len(free):
                factors.append(Factor(name, values, free))
        return sorted(factors, key=lambda factor: factor.name)

    def _line(self, place: int) -> CovarianceLines:
        together, low, high = self._counted(place)
        blank, totals = self._blank[place], self.counts.counts
        when_blank = self._counted(blank)[0] if blank >= 0 else np.zeros(len(totals))
        # Items of one column are blank together, and never when one of them is held.
        alike = self._blank == blank
        of_line = totals[place] - np.where(alike, 0, np.append(together, 0)[self._blank])
        of_column = totals - np.where(alike, 0, when_blank)
        only_line_blank = self.rows - self.answered[place] - np.append(when_blank, 0)[self._blank]
        answered = np.maximum(self.answered - np.where(alike, 0, only_line_blank), 1)
        by_chance = of_line * of_column / answered
        if self._by_size is not None:
            by_chance = self._by_size.expected(np.array([place]))[0]
        covariance = (together - by_chance) / answered
        noise = covariance * answered * self.rows / np.maximum(self.answered[place] * self.answered, 1)
        return CovarianceLines(together, low, high, answered, of_line, of_column, covariance, noise)

    def _counted(self, place: int) -> tuple[Floats, Floats, Floats]:
        """Return an item's estimated count with every item, and its bounds. A column is worked out whole, and once."""
        group = int(self.counts.group[place])
        if group not in self._tables:
            lines = np.flatnonzero(self.counts.group == group)
            by_chance = None if self._by_size is None else self._by_size.expected(lines)
            self._tables[group] = lines, self.counts.table(lines, by_chance)
        lines, table = self._tables[group]
        line = lines.searchsorted(place)
        return table.estimate[line], table.low[line], table.high[line]
