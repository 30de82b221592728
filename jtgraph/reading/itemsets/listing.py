"""A list of itemsets as a miner wrote it, before its supports become counts."""

import re
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum

from jtgraph.model.consistency import is_count
from jtgraph.model.errors import InputError

_NUMBER = re.compile(r"(\d{1,20}(\.\d{0,60})?|\.\d{1,60})(e[-+]?\d{1,2})?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.'’ \xa0\u202f])\d{3}(\1\d{3})*", re.ASCII)


class Unit(Enum):
    """What a support may be given in."""

    COUNT = "counts"
    PERCENT = "per cent"
    FRACTION = "fractions"


@dataclass(frozen=True, slots=True)
class Entry:
    place: str
    """The line or row, for messages."""
    items: tuple[str, ...]
    count: int | None = None
    support: Decimal | None = None
    """With the digits that were printed."""


@dataclass(frozen=True)
class Listing:
    """Every entry has a count, or every entry has a support, or both."""

    name: str
    miner: str
    entries: list[Entry]
    units: tuple[Unit, ...] = ()
    """What the supports may be in, as far as the format tells."""

    def error(self, entry: Entry, text: str) -> InputError:
        return InputError(f"{self.name}, {entry.place}: {text}")


class Unreadable(ValueError):
    """A fault in one entry. Whoever reads the file adds the place."""


def parse_support(text: str) -> Decimal:
    number = text.strip().removesuffix("%").rstrip().replace(",", ".")
    if not _NUMBER.fullmatch(number):
        raise Unreadable(f'the support "{text.strip()[:40]}" is not a number of 0 or more. Mend that line.')
    return Decimal(number)


def parse_count(text: str) -> int:
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text.strip()):
        raise Unreadable(f'the count "{text.strip()}" could have decimals or thousands. Write it without the point.')
    number = re.sub(r"\D", "", text) if _GROUPED.fullmatch(text.strip()) else text.strip()
    value = Decimal(number) if _NUMBER.fullmatch(number) else None
    if value is None or value != int(value) or not is_count(int(value)):
        raise Unreadable(f'the count "{text.strip()[:40]}" is not a whole number of rows. Mend that line.')
    return int(value)


def rules_error(name: str) -> InputError:
    return InputError(
        f"{name} holds association rules, not itemsets, and rules leave out counts that the trees need. Save the "
        'frequent itemsets: target = "frequent itemsets" in arules, the result of apriori or fpgrowth in mlxtend, '
        "-ts in Borgelt's programs, FPGrowth_itemsets in SPMF. Or mine the data file itself."
    )
