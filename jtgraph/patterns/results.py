"""Patterns, rules and changes as plain values, and the lists of them that print well and turn into frames."""

import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self, SupportsIndex, TypeVar, overload

from jtgraph.model.errors import counted, need_pandas, notice
from jtgraph.model.table import Itemset

if TYPE_CHECKING:
    import pandas as pd

GLANCE = 20
"""How many findings are shown where nobody has asked for a number."""
_RELATED_SHOWN = 2


@dataclass(frozen=True)
class Finding:
    """What patterns, rules and changes share."""

    HEADINGS: ClassVar[tuple[str, ...]]
    """The titles of `cells`. One that starts with ">" is over numbers."""
    COLUMNS: ClassVar[tuple[str, ...]]
    """The attributes that make up a line of CSV."""

    log10_p: float
    """The logarithm of the p-value, which still ranks findings where `p_value` is too small for a float."""

    @property
    def p_value(self) -> float:
        """The chance of a count this extreme if there were nothing to find, before any correction."""
        return float(10**self.log10_p)

    @property
    def sentence(self) -> str:
        """The finding in plain words, with its counts."""
        raise NotImplementedError

    def cells(self) -> tuple[str, ...]:
        """Return a line of a table for people, with names as they are."""
        raise NotImplementedError

    def to_record(self) -> dict[str, Any]:
        """Return a flat line, for CSV."""
        values = {name: getattr(self, name) for name in self.COLUMNS}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}

    def to_json(self) -> dict[str, Any]:
        """Return what the command prints as JSON."""
        return self.to_record()

    @classmethod
    def _frame(cls, found: Sequence[Self]) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({name: [getattr(one, name) for one in found] for name in cls.COLUMNS})

    def __str__(self) -> str:
        return self.sentence


@dataclass(frozen=True)
class Pattern(Finding):
    """Items that go together more than any split into two independent parts explains, or a pair that repels."""

    HEADINGS = ("items", ">rows", ">by chance", ">lift", ">p", ">family")
    COLUMNS = (
        *("items", "count", "frequency", "expected", "lift", "p_value", "log10_p"),
        *("exact", "family", "repeats", "related"),
    )

    items: Itemset
    count: int
    """The rows that hold every item. Where `exact` is false, the most that there can be."""
    rows: int
    expected: float
    """The count if `parts` were independent."""
    parts: tuple[Itemset, Itemset]
    """The split into two that expects the most rows."""
    exact: bool = True
    """False for a repelling pair that is only known to be under the floor."""
    family: int | None = None
    """The rank of the first family with a clique that holds the items, if any has one."""
    clique: Itemset | None = None
    repeats: int = 0
    """How many other significant itemsets tell the same, and were folded into this one."""
    related: tuple[str, ...] = ()
    """The other items of those repeats. Most of the pattern's rows hold each of them."""

    @property
    def frequency(self) -> float:
        return self.count / self.rows

    @property
    def lift(self) -> float:
        """The count over what is expected."""
        return self.count / self.expected

    @property
    def sentence(self) -> str:
        names, rows, chance = _joined(self.items), counted(self.count, "row"), _amount(self.expected)
        if self.count > self.expected:
            return f"{names} are together in {rows}, {_ratio(self.lift)} times the {chance} that chance would give."
        met = f"are together in {'only' if self.exact else 'at most'} {rows}" if self.count else "are never together"
        return f"{names} {met}, where chance would give {chance}."

    def cells(self) -> tuple[str, ...]:
        most = "" if self.exact else "≤ "
        figures = f"{most}{self.count:,}", _amount(self.expected), most + _ratio(self.lift), _p(self.log10_p)
        more = [f"{len(self.related) - _RELATED_SHOWN} more"] * (len(self.related) > _RELATED_SHOWN)
        related = f" (mostly with {', '.join([*self.related[:_RELATED_SHOWN], *more])})" if self.related else ""
        return ", ".join(self.items) + related, *figures, str(self.family or "none")

    def to_json(self) -> dict[str, Any]:
        return self.to_record() | {"clique": self.clique and list(self.clique), "parts": [*map(list, self.parts)]}

    @classmethod
    def _frame(cls, found: Sequence[Self]) -> "pd.DataFrame":
        return super()._frame(found).astype({"family": "Int64"})


@dataclass(frozen=True)
class Rule(Finding):
    """If a row holds the antecedent, then it holds the consequent, with some confidence. Every count is exact."""

    HEADINGS = ("if", "then", ">rows", ">of", ">confidence", ">in all rows", ">lift", ">p")
    COLUMNS = (
        *("antecedent", "consequent", "count", "support", "confidence", "lift", "p_value", "log10_p"),
        *("antecedent_count", "consequent_count", "repeats"),
    )

    antecedent: Itemset
    consequent: Itemset
    count: int
    """The rows that hold both."""
    antecedent_count: int
    consequent_count: int
    rows: int
    repeats: int = 0
    """How many other rules lead to the same item in the same rows, and were folded into this one."""

    @property
    def support(self) -> float:
        return self.count / self.rows

    @property
    def confidence(self) -> float:
        """The share of the antecedent's rows that hold the consequent."""
        return self.count / self.antecedent_count

    @property
    def lift(self) -> float:
        """The confidence over the consequent's share of all rows."""
        return self.count * self.rows / (self.antecedent_count * self.consequent_count)

    @property
    def sentence(self) -> str:
        return (
            f"Of the {counted(self.antecedent_count, 'row')} with {_joined(self.antecedent)}, {self.count:,} "
            f"({_share(self.confidence)}) also {'has' if self.count == 1 else 'have'} {_joined(self.consequent)}, "
            f"against {_share(self.consequent_count / self.rows)} of all rows."
        )

    def cells(self) -> tuple[str, ...]:
        return (
            *(", ".join(self.antecedent), ", ".join(self.consequent), f"{self.count:,}", f"{self.antecedent_count:,}"),
            *(_share(self.confidence), _share(self.consequent_count / self.rows), _ratio(self.lift), _p(self.log10_p)),
        )

    @classmethod
    def _frame(cls, found: Sequence[Self]) -> "pd.DataFrame":
        import pandas as pd

        own = super()._frame(found)
        rows = pd.Series([rule.rows for rule in found], dtype=float)
        before, after = own["antecedent_count"] / rows, own["consequent_count"] / rows
        as_mlxtend = {
            "antecedents": own["antecedent"].map(frozenset),
            "consequents": own["consequent"].map(frozenset),
            "antecedent support": before,
            "consequent support": after,
            **{name: own[name] for name in ("support", "confidence", "lift")},
            "leverage": own["support"] - before * after,
            "conviction": ((1 - after) / (1 - own["confidence"])).where(own["confidence"] < 1, math.inf),
        }
        return pd.DataFrame(as_mlxtend | {name: own[name] for name in ("count", "p_value", "log10_p")})


@dataclass(frozen=True)
class Side:
    """An itemset in one of two catalogues. Its count lies from `low` to `high`."""

    low: int
    high: int
    rows: int
    expected: float | None = None
    """The count if the items were independent. None for a single item."""

    def _count(self) -> str:
        return f"{self.low:,}" if self.low == self.high else f"{self.low:,} to {self.high:,}"

    def _share(self) -> str:
        return " to ".join(dict.fromkeys(_share(count / self.rows) for count in (self.low, self.high)))


@dataclass(frozen=True)
class Change(Finding):
    """An item whose frequency differs between two catalogues, or items whose association does."""

    HEADINGS = ("items", ">first", ">share", ">second", ">share", "change", ">p")
    COLUMNS = ("items", "first", "second", "direction", "p_value", "log10_p")

    items: Itemset
    first: Side
    second: Side
    direction: str
    """`up` if the item is commoner in the second, or the items go together more there; else `down`."""

    @property
    def sentence(self) -> str:
        one, other, up = self.first, self.second, self.direction == "up"
        if one.expected is None or other.expected is None:
            return (
                f"{_joined(self.items)} {'rose' if up else 'fell'} from {one._share()} of the rows "
                f"({one._count()}) to {other._share()} ({other._count()})."
            )
        return (
            f"{_joined(self.items)} go together {'more' if up else 'less'} in the second: {other._count()} rows where "
            f"chance would give {_amount(other.expected)}, against {one._count()} for {_amount(one.expected)} "
            "in the first."
        )

    def cells(self) -> tuple[str, ...]:
        sides = [
            text
            for side in (self.first, self.second)
            for text in (side._count(), side._share() if side.expected is None else _amount(side.expected))
        ]
        return ", ".join(self.items), *sides, self.direction, _p(self.log10_p)

    def to_record(self) -> dict[str, Any]:
        sides = {"first": self.first, "second": self.second}
        flat = {f"{name}_{key}": value for name, side in sides.items() for key, value in asdict(side).items()}
        kind = "item" if len(self.items) == 1 else "pattern"
        rest = {"direction": self.direction, "p_value": self.p_value, "log10_p": self.log10_p}
        return {"kind": kind, "items": list(self.items), **flat, **rest}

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


F = TypeVar("F", bound=Finding)


class Findings(list[F]):
    """A list of patterns, rules or changes, best first, which also says what it may be missing.

    Attributes:
        total: How many were found, before any limit.
        reach: A sentence on how rare a finding can be and still be in the list. It may be empty.
        notes: Warnings that the list may be incomplete, each with what would mend it.
        headings: The titles over each finding's `cells()`. One that starts with ">" is over numbers.
    """

    def __init__(
        self,
        kind: type[F],
        found: Iterable[F] = (),
        *,
        total: int = 0,
        reach: str = "",
        notes: Iterable[str] = (),
        headings: Sequence[str] = (),
    ) -> None:
        super().__init__(found)
        self._kind = kind
        self.total = max(total, len(self))
        self.reach = reach
        self.notes = tuple(notes)
        self.headings = tuple(headings) or kind.HEADINGS

    @overload
    def __getitem__(self, index: SupportsIndex) -> F: ...

    @overload
    def __getitem__(self, index: slice) -> "Findings[F]": ...

    def __getitem__(self, index: SupportsIndex | slice) -> "F | Findings[F]":
        if not isinstance(index, slice):
            return super().__getitem__(index)
        part = super().__getitem__(index)
        return Findings(self._kind, part, total=self.total, reach=self.reach, notes=self.notes, headings=self.headings)

    def to_json(self) -> list[dict[str, Any]]:
        """Return what the command prints as JSON."""
        return [finding.to_json() for finding in self]

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas frame with a line for each finding. Rules get the column names of mlxtend."""
        need_pandas()
        return self._kind._frame(self)

    def __repr__(self) -> str:
        return "\n".join([*self._text_table(), *self._footer()])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Iterable[str]) -> str:
            sides = ("right" if heading.startswith(">") else "left" for heading in self.headings)
            tags = (
                f'<{tag} style="text-align:{s}">{html.escape(c)}</{tag}>' for s, c in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(tags)}</tr>"

        head, *body = self._glance()
        table = f"<table><thead>{line('th', head)}</thead><tbody>{''.join(line('td', b) for b in body)}</tbody></table>"
        return (table if self else "") + "".join(f"<p>{html.escape(text)}</p>" for text in self._footer())

    def _glance(self) -> list[list[str]]:
        lines = [[heading.removeprefix(">") for heading in self.headings], *(one.cells() for one in self[:GLANCE])]
        return [[cell if cell.isprintable() else repr(cell) for cell in line] for line in lines]

    def _text_table(self) -> list[str]:
        lines = self._glance()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        forms = [f"{'>' if h.startswith('>') else '<'}{width}" for h, width in zip(self.headings, widths, strict=True)]
        return ["  ".join(map(format, line, forms)).rstrip() for line in lines] if self else []

    def _footer(self) -> list[str]:
        shown, whole = min(len(self), GLANCE), counted(self.total, self._kind.__name__.lower())
        size = f"{whole}." if shown == self.total else f"{shown} of {whole}."
        return [f"{size} {self.reach}".strip(), *(f"Note: {note}" for note in self.notes)]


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


Noted = TypeVar("Noted", bound="Findings[Any] | Comparison")


def with_notices(result: Noted) -> Noted:
    """Give each of a result's notes as a notice, and return the result."""
    for note in result.notes:
        notice(note)
    return result


def _joined(items: Itemset) -> str:
    names = [f'"{item}"' for item in items]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _amount(rows: float) -> str:
    """Return an expected number of rows, with decimals only where they matter."""
    return f"{rows:,.0f}" if rows >= 9.95 or not rows else f"{rows:.1f}" if rows >= 0.095 else f"{rows:.1g}"


def _ratio(lift: float) -> str:
    """Return a lift, with more decimals the nearer it is to 1 or 0."""
    if lift >= 9.95 or not lift:
        return f"{lift:,.0f}"
    return format(lift, ".1f" if lift >= 1.1 else ".2f" if lift >= 0.01 else ".1g")


def _share(share: float) -> str:
    """Return a share in per cent, which is 100% only if it is exactly so."""
    return ">99.9%" if 0.9995 <= share < 1 else f"{100 * share:.{3 if share >= 0.1 else 2}g}%"


def _p(log10_p: float) -> str:
    """Return a p-value from its logarithm: in full while it is large, and then as the power of ten above it."""
    return f"{10**log10_p:.2g}" if log10_p > -3 else f"1e{math.ceil(log10_p)}"
