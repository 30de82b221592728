"""What chance means for one list of findings, and the 2 x 2 tables on which each of its tests rests.

If large rows make two things meet twice as often as independence says, it is as though both were drawn from half the
rows. So to allow for sizes is to give Fisher's test a smaller number of rows, and every test serves either meaning.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from jtgraph.inference.chance import SizeModel, size_model, why_sizes_mislead
from jtgraph.model.errors import option
from jtgraph.model.table import Bools, Floats, Ints
from jtgraph.patterns.evidence import Evidence
from jtgraph.patterns.significance import log_fewer, log_more
from jtgraph.patterns.size_profiles import SizeProfiles

_MODEL_ERROR = 0.04
"""An excess under this share of the expected count proves nothing in any number of rows. On shuffled shop data, the
model of sizes is off by up to half of that."""
_CLEAR_LIFT = 1.25
"""What a finding needs that only the sizes bring out. The columns of a table also make sizes vary little, and give
unrelated values a lift of up to 1.15 in the model."""
_CLEAR_COUNT = 5
"""Such a finding also needs so many rows. The model knows where rare items belong from those very rows alone."""
_MOST_ROWS = 2.0**52
"""Stands for the rows where the model expects nothing at all. Beyond it, a float no longer counts single rows."""


class TwoByTwo(NamedTuple):
    """Many 2 x 2 tables: the rows that hold both of two things, the rows that hold each, and all rows."""

    both: Floats
    one: Floats
    other: Floats
    rows: Floats

    @property
    def expected(self) -> Floats:
        return self.one * self.other / self.rows

    @property
    def model_error(self) -> Floats:
        """By how many rows `expected` may be off, where the model of sizes gave it."""
        error: Floats = _MODEL_ERROR * self.expected * (1 - np.maximum(self.one, self.other) / self.rows)
        return error

    def only(self, lines: Ints | Bools) -> "TwoByTwo":
        return TwoByTwo(*(column[lines] for column in self))

    def log_more(self) -> Floats:
        """Return ln P(at least so many rows hold both)."""
        return log_more(self.both, self.one, self.other, np.floor(self.rows))

    def log_fewer(self) -> Floats:
        """Return ln P(at most so many rows hold both)."""
        return log_fewer(self.both, self.one, self.other, np.ceil(self.rows))

    def expecting(self, expected: Floats) -> "TwoByTwo":
        """Return the tables in which chance expects so many rows with both, or at most all that the margins allow."""
        rows = np.divide(self.one * self.other, expected, out=np.full(len(expected), _MOST_ROWS), where=expected > 0)
        return self._replace(rows=np.clip(rows, np.maximum(np.maximum(self.one, self.other), 1), _MOST_ROWS))


@dataclass(frozen=True)
class Chance:
    """Independence of the items, or the model that allows for the rows' sizes, over one catalogue's itemsets."""

    evidence: Evidence
    sizes: SizeModel | None = None

    @classmethod
    def of(cls, evidence: Evidence, word: str) -> "Chance":
        """Return the meaning that a user asked for: `auto`, `sizes` or `independent`."""
        return cls(evidence, size_model(evidence.snapshot, word))

    @property
    def name(self) -> str:
        return "independent" if self.sizes is None else "sizes"

    @property
    def independent(self) -> "Chance":
        return Chance(self.evidence)

    @cached_property
    def _profiles(self) -> SizeProfiles:
        assert self.sizes is not None
        return SizeProfiles(self.sizes, self.evidence.lattice, self.evidence.counts)

    def expected(self, whole: Ints, one: Ints, other: Ints) -> Floats:
        """Return the rows in which two parts of some itemsets meet by chance. The arrays may have any shape."""
        if self.sizes is not None:
            return self._profiles.expected(whole, one, other)
        return self._counted(whole, one, other, np.zeros_like(whole)).expected

    def tables(self, whole: Ints, one: Ints, other: Ints, given: Ints | None = None) -> TwoByTwo:
        """Return the tables of two parts of some itemsets, among the rows that hold `given`, which is in both parts."""
        found = self._counted(whole, one, other, np.zeros_like(whole) if given is None else given)
        if self.sizes is None:
            return found
        return found.expecting(self._profiles.expected(whole, one, other, given))

    def _counted(self, whole: Ints, one: Ints, other: Ints, given: Ints) -> TwoByTwo:
        """Return the tables of the rows that answered. Where their counts are in doubt, chance expects the most."""
        among = partial(self.evidence.among_answered, whole)
        found = TwoByTwo(
            self.evidence.counts[whole].astype(np.float64), among(one)[1], among(other)[1], among(given)[0]
        )
        if not self.evidence.snapshot.blanks.items:
            return found
        return found._replace(rows=np.maximum(found.rows, np.maximum(found.one + found.other - found.both, 1)))

    def is_past_error(self, tables: TwoByTwo) -> Bools:
        """Say where a count is further from what is expected than the model's own error could take it."""
        return np.abs(tables.both - tables.expected) > (0 if self.sizes is None else tables.model_error)

    def confirms(self, tables: TwoByTwo, plain: TwoByTwo, plainly_significant: Bools) -> Bools:
        """Say which significant excesses cannot be an artefact of the model. `plain` is under independence."""
        clear = (tables.both >= _CLEAR_LIFT * tables.expected) & (plain.both > plain.expected)
        clear &= tables.both >= _CLEAR_COUNT
        return self.is_past_error(tables) & (plainly_significant | clear)

    def basis(self, asked: str, more: int | None = None) -> str:
        """Return a sentence on what chance meant. `more` is how much longer the list would be under independence."""
        if self.sizes is None and self.evidence.snapshot.blanks.items:
            return "Chance means that items are independent. Each finding rests on the rows that answered its columns."
        if self.sizes is None:
            why = why_sizes_mislead(self.evidence.snapshot) if asked == "auto" else ""
            return f"Chance means that items are independent{f': {why}' if why else ''}."
        allows = "Chance allows for the size of each row, since large rows hold much of everything."
        if more is None:
            return allows
        return f"{allows} {option('chance', 'independent')} would list {f'{more:,}' if more > 0 else 'no'} more."

    def notes(self, asked: str) -> list[str]:
        """Return a warning if chance should have allowed for sizes that the catalogue does not have."""
        snapshot = self.evidence.snapshot
        if asked != "auto" or snapshot.sizes is not None or why_sizes_mislead(snapshot):
            return []
        return [
            f'catalogue "{self.evidence.name}" has no counts by size of row, so some findings may only reflect that '
            "large rows hold much of everything. Mine it again from the rows to allow for that."
        ]
