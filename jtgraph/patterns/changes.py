"""What differs between two catalogues, as plain values."""

import html
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Self

from jtgraph.model.errors import counted
from jtgraph.model.table import Itemset
from jtgraph.patterns import wording
from jtgraph.patterns.listing import Findings

if TYPE_CHECKING:
    import pandas as pd
from jtgraph.patterns.results import Finding


@dataclass(frozen=True)
class Side:
    """An itemset in one of two catalogues. Its count lies from `low` to `high`."""

    low: int
    high: int
    rows: int
    expected: float | None = None
    """The count if the items were independent. None for a single item."""
    adjusted_expected: float | None = None
    """The same given the sizes of the rows, if chance allowed for those."""

    @property
    def by_chance(self) -> float | None:
        """The expected count that is printed."""
        return self.expected if self.adjusted_expected is None else self.adjusted_expected

    def _count(self) -> str:
        return f"{self.low:,}" if self.low == self.high else f"{self.low:,} to {self.high:,}"

    def _cells(self) -> tuple[str, str]:
        return self._count(), self._share() if self.by_chance is None else wording.amount(self.by_chance)

    def _share(self) -> str:
        return " to ".join(dict.fromkeys(wording.share(count / self.rows) for count in (self.low, self.high)))


@dataclass(frozen=True)
class Change(Finding):
    """An item whose frequency differs between two catalogues, or items whose association does."""

    NOUN = "change"
    HEADINGS = ("items", ">first", ">share", ">second", ">share", "change", ">p")
    COLUMNS = ("items", "first", "second", "direction", "p_value", "log10_p")

    items: Itemset
    first: Side
    second: Side
    direction: str
    """`up` if the item is commoner in the second, or the items go together more there; else `down`."""
    in_time: bool = field(default=True, compare=False)
    """Whether the second side may be taken to come after the first, which is not so of segments."""

    @property
    def sentence(self) -> str:
        one, other, up = self.first, self.second, self.direction == "up"
        name = wording.joined(self.items)
        if one.by_chance is not None and other.by_chance is not None:
            return (
                f"{name} go together {'more' if up else 'less'} in the second: {other._count()} rows where chance "
                f"would give {wording.amount(other.by_chance)}, against {one._count()} for "
                f"{wording.amount(one.by_chance)} in the first."
            )
        if not self.in_time:
            return (
                f"{name} is {'commoner' if up else 'rarer'} in the second: {other._share()} of the rows "
                f"({other._count()}), against {one._share()} ({one._count()}) in the first."
            )
        return (
            f"{name} {'rose' if up else 'fell'} from {one._share()} of the rows ({one._count()}) "
            f"to {other._share()} ({other._count()})."
        )

    def cells(self) -> tuple[str, ...]:
        sides = *self.first._cells(), *self.second._cells()
        return ", ".join(self.items), *sides, self.direction, wording.p_value(self.log10_p)

    def to_record(self) -> dict[str, Any]:
        sides = {"first": self.first, "second": self.second}
        flat = {f"{name}_{key}": value for name, side in sides.items() for key, value in asdict(side).items()}
        kind = "item" if len(self.items) == 1 else "pattern"
        rest = {"direction": self.direction, "p_value": self.p_value, "log10_p": self.log10_p}
        # Programs may take a column of CSV by its position, so those that came later stand at the end.
        later = {key: flat.pop(key) for key in ("first_adjusted_expected", "second_adjusted_expected")}
        return {"kind": kind, "items": list(self.items), **flat, **rest, **later}

    def to_json(self) -> dict[str, Any]:
        return super().to_record() | {"first": asdict(self.first), "second": asdict(self.second)}

    @classmethod
    def _frame(cls, found: Sequence[Self]) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([one.to_record() | {"items": one.items} for one in found], columns=cls.flat_columns())

    @classmethod
    def flat_columns(cls) -> list[str]:
        """Return the keys of `to_record`."""
        return list(Change(0.0, (), Side(0, 0, 0), Side(0, 0, 0), "up").to_record())


@dataclass(frozen=True, repr=False)
class Comparison:
    """What differs between two catalogues or two segments."""

    names: tuple[str, str]
    rows: tuple[int, int]
    items: Findings[Change]
    """Items whose frequency moved."""
    patterns: Findings[Change]
    """Items whose association changed by more than their frequencies explain."""
    notes: tuple[str, ...] = ()
    """Warnings on what could not be compared."""

    def to_json(self) -> dict[str, Any]:
        """Return what the command prints as JSON."""
        lists = {"items": self.items.to_json(), "patterns": self.patterns.to_json()}
        return {"names": list(self.names), "rows": list(self.rows), **lists, "notes": list(self.notes)}

    def to_frame(self) -> "pd.DataFrame":
        """Return one pandas frame of both lists, which the column `kind` tells apart."""
        return Findings(Change, [*self.items, *self.patterns]).to_frame()

    def __repr__(self) -> str:
        return "\n\n".join([self._title(), repr(self.items), repr(self.patterns), *(f"Note: {n}" for n in self.notes)])

    def _repr_html_(self) -> str:
        title, *notes = (f"<p>{html.escape(text)}</p>" for text in (self._title(), *(f"Note: {n}" for n in self.notes)))
        return "".join([title, self.items._repr_html_(), self.patterns._repr_html_(), *notes])

    def _title(self) -> str:
        first, second = (f"{name!r} ({counted(rows, 'row')})" for name, rows in zip(self.names, self.rows, strict=True))
        return f"The first is {first}, and the second is {second}."
