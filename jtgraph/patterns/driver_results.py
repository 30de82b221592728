"""Drivers and their values' effects as plain values, and the list of them, which reads itself out in sentences."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, Self

from jtgraph.model.errors import counted, listed
from jtgraph.patterns.listing import GLANCE, Findings
from jtgraph.patterns.results import Finding

if TYPE_CHECKING:
    import pandas as pd

NO_CAUSE = "These are associations in the rows that were counted. They do not show that one thing causes another."
_VALUES_READ_OUT = 3
"""So many names still read as one sentence. The rest are only counted."""


@dataclass(frozen=True)
class Effect:
    """By how much an outcome is commoner in the rows with an item than in rows that are alike but lack it."""

    item: str
    rows: int
    """The rows that hold the item, and answered the outcome."""
    effect: float
    """A difference of two shares, with the other drivers held equal: 0.1 is ten percentage points."""
    low: float
    """The lower end of its 95% interval."""
    high: float
    outcome: str
    share: float
    """The outcome's share of `rows`, with nothing held equal."""

    @property
    def clear(self) -> bool:
        """Whether the interval excludes 0."""
        return self.low > 0 or self.high < 0

    @property
    def sentence(self) -> str:
        """The effect in plain words, with its interval."""
        if not self.clear:
            return f'"{self.outcome}" is not clearly more or less common with "{self.item}" ({self.interval}).'
        least, most = sorted([abs(self.low), abs(self.high)])
        return (
            f'With "{self.item}" ({counted(self.rows, "row")}), "{self.outcome}" is {_points(abs(self.effect))} points '
            f"{'more' if self.effect > 0 else 'less'} common (95% interval: {_points(least)} to {_points(most)})."
        )

    @property
    def points(self) -> str:
        """The effect in percentage points, with its sign."""
        return _points(self.effect, "+")

    @property
    def interval(self) -> str:
        """The interval in percentage points."""
        return f"{_points(self.low, '+')} to {_points(self.high, '+')}"


@dataclass(frozen=True)
class OutcomeDriver(Finding):
    """A column or an item that explains some of an outcome, beyond what the other drivers do."""

    HEADINGS = ("driver", ">adds", ">alone", "outcome", "highest with", "lowest with")
    COLUMNS = ("name", "alone", "adds", "p_value", "log10_p", "exact")

    name: str
    alone: float
    """The share of the outcome's variation that it explains by itself."""
    adds: float
    """The share that it explains beyond the drivers before it."""
    values: tuple[Effect, ...]
    """From the one that raises the outcome most to the one that lowers it most."""
    exact: bool = True
    """False if a count that its figures need is not known, and was estimated."""

    @property
    def outcome(self) -> str:
        """The item whose share the effects are about. Of a column's values, the one that this driver moves most."""
        return self.values[0].outcome

    @property
    def sentence(self) -> str:
        extremes = [effect.sentence for effect in self._extremes() if effect]
        if len(self.values) == 2 and abs(self.values[0].effect + self.values[1].effect) < 1e-9:
            del extremes[1:]
        shares = f'"{self.name}" adds {percent(self.adds)}, and alone explains {percent(self.alone)}.'
        return " ".join([shares, *extremes])

    def cells(self) -> tuple[str, ...]:
        mark = "" if self.exact else "~"
        extremes = (f"{effect.item} ({effect.points})" if effect else "" for effect in self._extremes())
        return self.name, mark + percent(self.adds), mark + percent(self.alone), self.outcome, *extremes

    def to_json(self) -> dict[str, Any]:
        return self.to_record() | {"values": [asdict(effect) for effect in self.values]}

    def to_records(self) -> list[dict[str, Any]]:
        """Return a flat line for each value, for CSV."""
        return [self.to_record() | asdict(effect) for effect in self.values]

    def _extremes(self) -> tuple[Effect | None, Effect | None]:
        """Return the values that clearly raise and lower the outcome most, if any do."""
        clear = [effect for effect in self.values if effect.clear]
        raising = next((effect for effect in clear if effect.effect > 0), None)
        return raising, next((effect for effect in reversed(clear) if effect.effect < 0), None)

    @classmethod
    def _frame(cls, found: Sequence[Self]) -> "pd.DataFrame":
        import pandas as pd

        records = [record for driver in found for record in driver.to_records()]
        return pd.DataFrame(records, columns=[*cls.COLUMNS, *(own.name for own in fields(Effect))])


class Drivers(Findings[OutcomeDriver]):
    """The drivers of a column or an item, in the order in which each adds most to those before it.

    Attributes:
        target: The column or item that is explained.
        rows: The rows that answered it.
        explained: The share of its variation that all the drivers explain together, before any limit.
        by_size: Whether the rows' sizes were allowed for. The shares are then of what the sizes leave unexplained.
        redundant: The columns or items that go with the target, but add nothing to the drivers; strongest first.
        reach: The sentences that sum the list up, and say how to read it.
    """

    def __init__(
        self,
        found: Iterable[OutcomeDriver],
        *,
        target: str,
        rows: int,
        explained: float = 0.0,
        by_size: bool = False,
        redundant: Iterable[str] = (),
        total: int = 0,
        notes: Iterable[str] = (),
    ) -> None:
        super().__init__(OutcomeDriver, found, total=total, notes=notes)
        self.target, self.rows, self.explained, self.by_size = target, rows, explained, by_size
        self.redundant = tuple(redundant)
        self.reach = " ".join([self.summary, *self.remarks])

    @property
    def summary(self) -> str:
        """One sentence on how much is explained."""
        scope = f'"{self.target}" in {counted(self.rows, "row")}'
        scope += ", beyond what their sizes explain" if self.by_size else ""
        if not self.total:
            return f"Nothing goes with {scope}, by more than chance could."
        who = "The driver explains" if self.total == 1 else "The drivers together explain"
        return f"{who} {percent(self.explained)} of the variation of {scope}."

    @property
    def remarks(self) -> list[str]:
        """Sentences on how to read the effects, and on what was left out as adding nothing."""
        if not self.total:
            return []
        remarks = [
            "An effect compares rows with an item to those without it, in percentage points, other drivers equal."
        ]
        if self.redundant:
            remarks.append(f"Related, but adding nothing more: {listed(self.redundant, _VALUES_READ_OUT)}.")
        return [*remarks, NO_CAUSE]

    def _footer(self) -> list[str]:
        shown = min(len(self), GLANCE)
        size = [f"The first {shown} of {self.total} drivers."] if shown < self.total else []
        return [*size, self.reach, *(f"Note: {note}" for note in self.notes)]


def percent(share: float) -> str:
    """Return a share of the variation in per cent, with more decimals where it is small."""
    return f"{_points(share)}%"


def _points(share: float, sign: str = "") -> str:
    return format(100 * share, f"{sign}.{2 if 0 < abs(share) < 0.001 else 1}f")
