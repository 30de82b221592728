"""Patterns and rules as plain values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Self

from jtgraph.model.errors import counted
from jtgraph.model.table import Itemset
from jtgraph.patterns import wording
from jtgraph.patterns.listing import Listed

if TYPE_CHECKING:
    import pandas as pd

_ADJUSTED_KEYS = ("expected", "lift", "p_value", "log10_p")
_RELATED_WIDTH = 60
"""How many characters a line of a table spends on "mostly with" items, beyond the first. JSON has them all."""


@dataclass(frozen=True)
class Finding(Listed):
    """What patterns, rules and changes share."""

    log10_p: float
    """The logarithm of the p-value, which still ranks findings where `p_value` is too small for a float."""

    @property
    def p_value(self) -> float:
        """The chance of a count this extreme if there were nothing to find, before any correction."""
        return float(10**self.log10_p)


@dataclass(frozen=True)
class Adjusted:
    """A finding's figures, given the sizes of the rows."""

    expected: float
    """The rows that chance would give."""
    lift: float
    """The count over that."""
    log10_p: float

    @classmethod
    def of(cls, count: int, expected: float, log_p: float) -> "Adjusted":
        """Return the figures for a count, with a p-value that comes as its natural logarithm."""
        return cls(float(expected), count / float(expected), float(log_p) / math.log(10))

    @property
    def p_value(self) -> float:
        return float(10**self.log10_p)

    def to_json(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in _ADJUSTED_KEYS}


@dataclass(frozen=True)
class Adjustable(Finding):
    """A pattern or a rule. Its own figures are under independence, whatever chance meant for its list."""

    adjusted: Adjusted | None = field(default=None, kw_only=True)
    """The figures given the sizes of the rows, if chance allowed for those."""

    @property
    def shown(self) -> Adjusted:
        """The figures by which it was chosen: `adjusted`, or else its own."""
        raise NotImplementedError

    def to_record(self) -> dict[str, Any]:
        return super().to_record() | self._adjusted_columns()

    def to_json(self) -> dict[str, Any]:
        return super().to_record() | {"adjusted": self.adjusted and self.adjusted.to_json()}

    def _adjusted_columns(self) -> dict[str, float | None]:
        return {f"adjusted_{name}": getattr(self.adjusted, name, None) for name in _ADJUSTED_KEYS}

    @classmethod
    def _with_adjusted(cls, frame: "pd.DataFrame", found: Sequence[Self]) -> "pd.DataFrame":
        import pandas as pd

        columns = [f"adjusted_{name}" for name in _ADJUSTED_KEYS]
        return frame.join(pd.DataFrame([one._adjusted_columns() for one in found], columns=columns, dtype=float))


@dataclass(frozen=True)
class Pattern(Adjustable):
    """Items that go together more than any split into two independent parts explains, or a pair that repels."""

    NOUN = "pattern"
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
    strongest: Itemset = ()
    """Its own items, or those of a repeat that has better evidence. The pattern is ranked by that evidence."""

    @property
    def frequency(self) -> float:
        return self.count / self.rows

    @property
    def lift(self) -> float:
        """The count over what is expected."""
        return self.count / self.expected

    @property
    def shown(self) -> Adjusted:
        return self.adjusted or Adjusted(self.expected, self.lift, self.log10_p)

    @property
    def sentence(self) -> str:
        names, rows, shown = wording.joined(self.items), counted(self.count, "row"), self.shown
        chance, among = wording.amount(shown.expected), "" if self.adjusted is None else " in rows of their size"
        if self.count > shown.expected:
            times = wording.ratio(shown.lift)
            return f"{names} are together in {rows}, {times} times the {chance} that chance would give{among}."
        met = f"are together in {'only' if self.exact else 'at most'} {rows}" if self.count else "are never together"
        return f"{names} {met}, where chance would give {chance}{among}."

    @property
    def mostly_with(self) -> str:
        """A phrase with as many of `related` as fit a line, or nothing."""
        fitting = max(1, sum(width <= _RELATED_WIDTH for width in accumulate(len(item) + 2 for item in self.related)))
        names = list(self.related[:fitting])
        if len(self.related) > fitting:
            names.append(f"{len(self.related) - fitting} more")
        return f"mostly with {', '.join(names)}" if names else ""

    def cells(self) -> tuple[str, ...]:
        most, shown = "" if self.exact else "≤ ", self.shown
        figures = wording.amount(shown.expected), most + wording.ratio(shown.lift), wording.p_value(shown.log10_p)
        names = ", ".join(self.items) + (f" ({self.mostly_with})" if self.related else "")
        return names, f"{most}{self.count:,}", *figures, str(self.family or "none")

    def to_json(self) -> dict[str, Any]:
        sets = {"clique": self.clique and list(self.clique), "parts": [*map(list, self.parts)]}
        return super().to_json() | sets | {"strongest": list(self.strongest)}

    @classmethod
    def _frame(cls, found: Sequence[Self]) -> "pd.DataFrame":
        return cls._with_adjusted(super()._frame(found).astype({"family": "Int64"}), found)


@dataclass(frozen=True)
class Rule(Adjustable):
    """If a row holds the antecedent, then it holds the consequent, with some confidence.

    Every count is exact. With unknown blanks they are of the rows that answered, and a note says if any is a bound.
    """

    NOUN = "rule"
    HEADINGS = ("if", "then", ">rows", ">of", ">confidence", ">in all rows", ">lift", ">p")
    ADJUSTED_HEADINGS = ("if", "then", ">rows", ">of", ">confidence", ">by chance", ">lift", ">p")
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
    """How many other rules tell of the same rows, as its reverse does, and were folded into this one."""
    classical: bool = field(default=False, compare=False)
    """Whether it is of the list of all rules, which is ordered and printed by the figures under independence."""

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
    def shown(self) -> Adjusted:
        if self.adjusted is None or self.classical:
            return Adjusted(self.antecedent_count * self.consequent_count / self.rows, self.lift, self.log10_p)
        return self.adjusted

    @property
    def by_chance(self) -> float:
        """The confidence that chance would give."""
        return self.shown.expected / self.antecedent_count

    @property
    def sentence(self) -> str:
        others = "by chance in rows of their size" if self.shown is self.adjusted else "of all rows"
        return (
            f"Of the {counted(self.antecedent_count, 'row')} with {wording.joined(self.antecedent)}, {self.count:,} "
            f"({wording.share(self.confidence)}) also {'has' if self.count == 1 else 'have'} "
            f"{wording.joined(self.consequent)}, against {wording.share(self.by_chance)} {others}."
        )

    def cells(self) -> tuple[str, ...]:
        cells = (
            *(", ".join(self.antecedent), ", ".join(self.consequent), f"{self.count:,}", f"{self.antecedent_count:,}"),
            *(wording.share(self.confidence), wording.share(self.by_chance)),
            *(wording.ratio(self.shown.lift), wording.p_value(self.shown.log10_p)),
        )
        if self.classical and self.adjusted is not None:
            return *cells, wording.ratio(self.adjusted.lift)
        return cells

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
        further = {name: own[name] for name in ("count", "p_value", "log10_p")}
        return cls._with_adjusted(pd.DataFrame(as_mlxtend | further), found)
