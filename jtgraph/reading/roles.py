"""A column's role: what its cells mean for a row's items."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from jtgraph.model.errors import OptionError, did_you_mean
from jtgraph.reading.cells import list_separator, number

LAYOUTS = ("baskets", "long", "table")
ROLES = ("flag", "quantity", "category", "list", "bins", "cuts", "item", "id", "skip", "absent")
"""The roles that the option `columns` may give."""
LEFT_OUT = ("id", "count", "skip")
"""The roles of columns that play no part."""
UNREAD = (*LEFT_OUT, "basket", "by", "weight")
"""The roles of columns that make no items."""
ITEM_ROLES = ("flag", "quantity", "category", "list", "cuts", "item")
"""The roles of a table's columns that make items."""
TABLE_ROLES = ("flag", "category", "bins", "cuts")
"""The roles that only a table's columns have."""
MAX_BINS = 100


@dataclass(frozen=True)
class Role:
    """A role, which options and records write as `flag` or `cuts:18,65`.

    >>> Role.parse("cuts:65,18").spans, str(Role("list", ";"))
    (['..18', '18..65', '65..'], 'list:;')
    """

    name: str
    argument: str | None = None
    """The cuts, the number of bins or the separator of a list. See also `BASKET_AND_LABEL` and `TICK_BOX`."""

    def __str__(self) -> str:
        return self.name if self.argument is None else f"{self.name}:{self.argument}"

    @classmethod
    def parse(cls, text: str) -> "Role":
        name, colon, argument = text.partition(":")
        return cls(name, argument if colon else None)

    @classmethod
    def asked(cls, column: str, text: str) -> "Role":
        """Return the role that an option gives a column, or refuse it."""
        role, start = cls.parse(text), f'column "{column}": "{text}"'
        name, argument = role.name, role.argument
        if name not in ROLES or (argument is not None and name not in ("bins", "cuts", "list")):
            raise OptionError(f"{start} is no role. Use one of {', '.join(ROLES)}.{did_you_mean(name, ROLES)}")
        if name == "bins" and argument is not None and not (argument.isdecimal() and 2 <= int(argument) <= MAX_BINS):
            raise OptionError(f"{start} needs from 2 to {MAX_BINS} bins, as in bins:4.")
        if name == "cuts" and not role.cuts:
            raise OptionError(f"{start} needs the numbers at which bins start, as in cuts:18,65.")
        return role

    @classmethod
    def cut_at(cls, cuts: Iterable[float]) -> "Role":
        return cls("cuts", ",".join(map(_text, cuts)))

    @classmethod
    def of_spans(cls, spans: Collection[str]) -> "Role | None":
        """Return the cuts that gave these names, if they are those of bins."""
        role = cls.cut_at(cls("cuts", ",".join(edge for span in spans for edge in span.split("..") if edge)).cuts)
        return role if role.cuts and set(spans) <= set(role.spans) else None

    @cached_property
    def cuts(self) -> list[float]:
        """Where bins start, in rising order; or nothing, unless all are numbers."""
        values = {number(part.strip()) for part in (self.argument or "").split(",")}
        cuts = sorted(value for value in values if value is not None)
        return cuts if len(cuts) == len(values) else []

    @cached_property
    def spans(self) -> list[str]:
        """The names of the bins between the cuts."""
        return [f"{low}..{high}" for low, high in pairwise(["", *map(_text, self.cuts), ""])]

    @property
    def separator(self) -> str:
        return self.argument or ""

    def for_cells(self, cells: Iterable[str]) -> "Role":
        """Return the role with any separator filled in, so that it reads other rows in the same way."""
        if self != Role("list"):
            return self
        separator = list_separator(cells, expected=True)
        return Role("list", "," if separator is None else separator)


ITEM = Role("item")
SKIP = Role("skip")
BASKET = Role("basket")
TICK_BOX = Role("category", "ticked")
"""A column that holds a label where it is ticked. Its words for no, and for a missing answer, make no item."""
BASKET_AND_LABEL = Role("basket", "by")


def _text(value: float) -> str:
    return repr(value).removesuffix(".0")
