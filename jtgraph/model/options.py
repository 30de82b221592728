"""How a catalogue is mined. A catalogue records these."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, Literal

from jtgraph.model.dataset import MAX_CLIQUE_SIZE
from jtgraph.model.errors import OptionError, option
from jtgraph.model.tree import Pair

Limit = int | Literal["all"] | None
SCORES = ("bic", "aic", "mdl", "none")
DEFAULT_FAMILIES = 10
MOST_AUTO_COUNTS = 20_000
_ITEMS_OF_WIDE_DATA = 500
"""Of so many items, most are too rare for a frequent pair, and keep none unless there is room for their partners."""
_COUNTS_AN_ITEM = 8
"""The items' best partners get a quarter of the budget, so this is room for two of each."""


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `mine`, checked and in one canonical form."""

    score: str = "bic"
    families: int | Literal["all", "auto"] = DEFAULT_FAMILIES
    """How many junction trees to mine. A catalogue records the number that `auto` chose, and never `auto` itself."""
    max_size: int = 12
    min_support: float | None = None
    min_count: int | None = None
    max_candidates: int = 100_000
    refine: bool = False
    segments: int | Literal["auto"] | None = None
    splits: int | None = None
    """How many different splits into segments are learnt, to be averaged. None is one, or for `auto` its choice."""
    by: str | None = None
    require: tuple[Pair, ...] = ()
    forbid: tuple[Pair, ...] = ()
    seed: int = 0
    counts: int | Literal["auto"] = "auto"
    """How many counts of frequent itemsets to keep beside the trees."""
    variables: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "score", str(self.score).lower())
        if self.score not in SCORES:
            raise OptionError(f'there is no score "{self.score}". Choose one of {", ".join(SCORES)}.')
        self._whole("families", 1, also=("all", "auto"))
        self._whole("max_size", 1, most=MAX_CLIQUE_SIZE)
        self._whole("min_count", 0, also=(None,))
        self._whole("max_candidates", 0)
        self._whole("segments", 1, also=(None, "auto"))
        self._whole("splits", 1, also=(None,))
        self._whole("seed", 0)
        self._whole("counts", 0, also=("auto",))
        object.__setattr__(self, "variables", bool(self.variables))
        self._check_support()
        if self.segments is not None and self.by is not None:
            raise OptionError(
                f"{option('segments')} learns a split and {option('by')} takes it from a column. Pass one of them."
            )
        if (self.splits or 1) > 1 and self.segments is None:
            raise OptionError(f"{option('splits')} repeats the learning of segments, so it needs {option('segments')}.")
        object.__setattr__(self, "refine", bool(self.refine))
        object.__setattr__(self, "require", _pairs("require", self.require))
        object.__setattr__(self, "forbid", _pairs("forbid", self.forbid))
        if both := sorted(set(self.require) & set(self.forbid)):
            raise OptionError(f'the link "{both[0][0]}" - "{both[0][1]}" is both required and forbidden.')

    @property
    def segmented(self) -> bool:
        return self.segments is not None or self.by is not None

    @property
    def most_families(self) -> float:
        """How many families there may be, which for `all` is infinite."""
        if self.families == "all":
            return math.inf
        return DEFAULT_FAMILIES if self.families == "auto" else self.families

    def least_count(self, rows: int) -> int:
        """Return the count that makes an itemset a candidate; 0 when all are."""
        if self.min_support is None:
            return self.min_count or 0
        # Through its decimal form, so that 7 rows of 100 meet 0.07.
        return math.ceil(Fraction(str(self.min_support)) * rows)

    def budget(self, rows: int, items: int = 0) -> int:
        """Return how many counts may be kept.

        >>> Options().budget(1_000, 100), Options().budget(1_000, 2_000), Options(counts=50).budget(1_000, 2_000)
        (2000, 16000, 50)
        """
        if self.counts != "auto":
            return self.counts
        for_partners = _COUNTS_AN_ITEM * items if items >= _ITEMS_OF_WIDE_DATA else 0
        return min(max(2 * rows, for_partners), MOST_AUTO_COUNTS)

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"require": [*map(list, self.require)], "forbid": [*map(list, self.forbid)]}

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "Options":
        # Format 1 has no such option, and kept no counts.
        return cls(**{"counts": 0, **values})

    def _whole(self, name: str, least: int, most: int = 2**63 - 1, also: tuple[str | None, ...] = ()) -> None:
        if (value := getattr(self, name)) not in also:
            object.__setattr__(self, name, whole_number(name, value, least, most, words=filter(None, also)))

    def _check_support(self) -> None:
        if self.min_support is None:
            return
        if self.min_count is not None:
            raise OptionError(
                f"{option('min_support')} and {option('min_count')} set the same threshold. Pass one of them."
            )
        if not isinstance(self.min_support, Real) or not 0 <= self.min_support <= 1:
            raise OptionError(
                f"{option('min_support')} is a share of the rows, from 0 to 1, not {self.min_support!r}. "
                f"For a number of rows, pass {option('min_count')}."
            )
        object.__setattr__(self, "min_support", float(str(self.min_support)))


def whole_number(keyword: str, value: object, least: int, most: int = 2**63 - 1, *, words: Iterable[str] = ()) -> int:
    """Return an option's value as an `int`, or refuse it. `words` are what the option takes besides numbers."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"from {least} to {most}" if most < 2**32 else f"of {least} or more"
        others = "".join(f', or "{word}"' for word in words)
        raise OptionError(f"{option(keyword)} must be a whole number {span}{others}, not {value!r}.")
    return int(value)


def most(limit: Limit, default: int | None = None) -> int | None:
    """Return a limit as a number, or None for no limit."""
    if limit is None or limit == "all":
        return default if limit is None else None
    return whole_number("limit", limit, 1, words=["all"])


def check_sort(sort: object, orders: Collection[str]) -> None:
    """Refuse an order that is not among these."""
    if not isinstance(sort, str) or sort not in orders:
        raise OptionError(f"{option('sort')} must be one of {', '.join(orders)}, not {sort!r}.")


def _pairs(keyword: str, given: Iterable[Iterable[str]]) -> tuple[Pair, ...]:
    pairs: set[Pair] = set()
    for pair in given:
        names = [] if isinstance(pair, str) else sorted({str(name) for name in pair})
        if len(names) != 2:
            raise OptionError(f"{option(keyword)} takes pairs of two different items, not {pair!r}.")
        pairs.add((names[0], names[1]))
    return tuple(sorted(pairs))
