"""What a question gets back, and where its bounds came from. All of it is plain values."""

from dataclasses import asdict, dataclass, fields
from fractions import Fraction
from typing import Any, ClassVar, Generic, Literal, TypeVar

from jtgraph.model.table import Itemset

Number = TypeVar("Number", int, float)
_LABELS = {
    "items": "single items",
    "joint": "families jointly",
    "counts": "the two counts",
    "known": "known counts",
    "bins": "whole bins",
    "blanks": "every filling of the blanks",
}

Exact = int | Fraction


@dataclass(frozen=True)
class Range(Generic[Number]):
    """The true value lies from `low` to `high`. The estimate lies between them too."""

    low: Number
    high: Number
    estimate: float


@dataclass(frozen=True)
class KnownCount:
    """What a catalogue knows of the rows that hold an itemset. The empty one stands for all rows."""

    items: Itemset
    """An entry may be several values of one column, joined by "or"."""
    low: int
    high: int
    floor: int | None = None
    """The floor that it lies under, where that is all that is known of it."""


@dataclass(frozen=True)
class Step:
    """One source of bounds. They are in rows, or with a condition shares of the rows that meet it."""

    kind: Literal["items", "family", "joint", "segments", "counts", "known", "bins", "blanks"]
    low: float
    high: float
    running_low: float
    """With `running_high`, the intersection of this step and those before it."""
    running_high: float
    method: str
    variables: int
    """The size of the program."""
    low_cliques: tuple[Itemset, ...]
    high_cliques: tuple[Itemset, ...]
    family: int | None = None
    split: int | None = None
    subtree: tuple[Itemset, ...] = ()
    """The cliques of the family's minimal subtree."""
    pruned: tuple[Itemset, ...] = ()
    segments: tuple["NamedBounds", ...] = ()
    """What a sum adds up."""
    counts: tuple["NamedBounds", ...] = ()
    """What a division divides: the rows that meet "both" formulas, and those that meet the "condition".

    Where a comparison cuts through a bin, they are the rows that "surely" meet it and those that "possibly" do.
    So they are with blanks, where a share has both ends for "both" and for "only the condition".
    """
    low_counts: tuple[KnownCount, ...] = ()
    high_counts: tuple[KnownCount, ...] = ()
    """The counts and floors that prove each bound of the known counts."""

    @property
    def label(self) -> str:
        split = "" if self.split is None else f"segments of split {self.split}"
        source = _LABELS.get(self.kind, "") if self.family is None else f"family {self.family}"
        return ", ".join(filter(None, (split, source)))


@dataclass(frozen=True)
class Explanation:
    """Where an answer's bounds came from."""

    steps: tuple[Step, ...]
    """The first has the bounds from single items alone."""

    @property
    def low_from(self) -> Step:
        """The first step that reached the answer's lower bound."""
        return next(step for step in self.steps if step.running_low == self.steps[-1].running_low)

    @property
    def high_from(self) -> Step:
        return next(step for step in self.steps if step.running_high == self.steps[-1].running_high)

    def to_json(self) -> dict[str, Any]:
        steps = [_step_json(step) for step in self.steps]
        return {"low_from": self.low_from.label, "high_from": self.high_from.label, "steps": steps}


@dataclass(frozen=True)
class NamedBounds:
    """Bounds on a count that a step is worked out from."""

    name: str
    low: int
    high: int
    explanation: Explanation


@dataclass(frozen=True)
class Answered:
    """The answer among the rows that left none of the question's columns blank."""

    frequency: Range[float]
    """The share of those rows that meet what is asked."""
    rows: Range[int]
    """How many there are. With a condition, only those that meet it count."""


@dataclass(frozen=True)
class Answer:
    """Guaranteed bounds and an estimate, for a count of rows or for a share of those that meet a condition."""

    query: str
    """The question as it was understood, in the form of a line of a file of queries."""
    items: tuple[str, ...]
    """Every item that it names."""
    rows: int
    count: Range[int] | None
    """None for a conditional."""
    frequency: Range[float]
    """A share of all rows, or of those that meet the condition."""
    condition: Range[int] | None = None
    """The rows that meet the condition."""
    notes: tuple[str, ...] = ()
    explanation: Explanation | None = None
    answered: Answered | None = None
    """Given where the question names a column with unknown cells, and some row may have answered all that it names."""
    error: ClassVar[None] = None
    """What tells an answer from a failure in a batch."""

    @property
    def exact(self) -> bool:
        bounds = self.count or self.frequency
        return bounds.low == bounds.high

    def to_json(self) -> dict[str, Any]:
        ranges = {name: span and asdict(span) for name, span in self._ranges().items()}
        document = {"query": self.query, "rows": self.rows, **ranges, "exact": self.exact, "notes": list(self.notes)}
        if self.answered:
            document["answered"] = asdict(self.answered)
        return document | ({"explanation": self.explanation.to_json()} if self.explanation else {})

    def to_record(self) -> dict[str, object]:
        """Return one flat row, for CSV and data frames."""
        ends = _ends(self._ranges())
        record = {"query": self.query, "rows": self.rows, **ends, "exact": self.exact, "notes": " ".join(self.notes)}
        if self.answered:
            record |= _ends({"answered_frequency": self.answered.frequency, "answered_rows": self.answered.rows})
        return record

    def _ranges(self) -> dict[str, Range[Any] | None]:
        return {"count": self.count, "frequency": self.frequency, "condition": self.condition}


@dataclass(frozen=True)
class Suggestion:
    """An item, with its share of the rows that hold a basket."""

    item: str
    probability: float
    """That such a row holds the item. It is an estimate unless `exact`."""
    lift: float
    """The probability over the item's frequency in all rows."""
    frequency: float
    low: float = 0.0
    high: float = 1.0
    """The share is guaranteed to lie from `low` to `high`, if any row holds the basket."""
    exact: bool = False
    column: str | None = None
    """The variable that the item is a value of, if there is one."""
    adjusted_lift: float | None = None
    """The probability over what chance gives in rows of such a size, where chance allows for sizes."""


def _ends(ranges: dict[str, Range[Any] | None]) -> dict[str, object]:
    return {
        f"{name}_{end}": getattr(span, end, None)
        for name, span in ranges.items()
        for end in ("low", "high", "estimate")
    }


def _step_json(step: Step) -> dict[str, Any]:
    values = {field.name: getattr(step, field.name) for field in fields(step)}
    lists = {name: [*map(list, values[name])] for name in ("low_cliques", "high_cliques", "subtree", "pruned")}
    named = {name: [*map(_named_json, values[name])] for name in ("segments", "counts")}
    known = {name: [*map(_known_json, values[name])] for name in ("low_counts", "high_counts")}
    return {"label": step.label} | values | lists | named | known


def _known_json(count: KnownCount) -> dict[str, Any]:
    return asdict(count) | {"items": list(count.items)}


def _named_json(bounds: NamedBounds) -> dict[str, Any]:
    return {"name": bounds.name, "low": bounds.low, "high": bounds.high, **bounds.explanation.to_json()}


@dataclass(frozen=True)
class Bounds:
    """Proven bounds: on a count, or on a share of the rows that meet a condition."""

    low: Exact
    high: Exact
    method: str = ""
    variables: int = 0
    low_cliques: tuple[Itemset, ...] = ()
    high_cliques: tuple[Itemset, ...] = ()
    caveat: str = ""
    """Why the bounds may not be the tightest."""
    low_counts: tuple[KnownCount, ...] = ()
    high_counts: tuple[KnownCount, ...] = ()

    def complement(self, rows: int) -> "Bounds":
        """Return the bounds on all the other rows."""
        cliques, counts = (self.high_cliques, self.low_cliques), (self.high_counts, self.low_counts)
        return Bounds(rows - self.high, rows - self.low, self.method, self.variables, *cliques, self.caveat, *counts)
