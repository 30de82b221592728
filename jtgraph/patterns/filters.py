"""Which itemsets a user asked for: by item, column or pattern of names, by what to leave out, and by size."""

import re
from collections.abc import Collection, Iterable, Set
from dataclasses import dataclass
from numbers import Real

import numpy as np

from jtgraph.model.dataset import clean, find_item
from jtgraph.model.errors import NotFoundError, OptionError, option
from jtgraph.model.options import whole_number
from jtgraph.model.table import Bools
from jtgraph.patterns.evidence import Evidence
from jtgraph.querying.question import Names

AnyOf = frozenset[str]
"""The items that one name stands for. An itemset meets it by holding any of them."""


@dataclass(frozen=True)
class ItemFilter:
    """What the itemsets of a list must hold, what they must not, and how large they may be."""

    wanted: tuple[AnyOf, ...]
    excluded: AnyOf
    max_size: int | None

    @classmethod
    def of(cls, evidence: Evidence, item: Names, exclude: Names, max_size: int | None, least: int = 2) -> "ItemFilter":
        """Return the filter for a user's options. `least` is the lowest `max_size` that makes sense."""
        largest = None if max_size is None else whole_number("max_size", max_size, least)
        # That cells are blank together is no finding.
        excluded = frozenset(evidence.snapshot.blanks.items).union(*items_named(evidence, exclude))
        found = cls(items_named(evidence, item), excluded, largest)
        if blank := [min(items) for items in found.wanted if items and items <= evidence.snapshot.blanks.items.keys()]:
            raise OptionError(f'"{blank[0]}" stands for a blank cell, which is part of no finding. A query counts it.')
        found.check_not_excluded(found.wanted)
        return found

    def check_not_excluded(self, wanted: Iterable[AnyOf]) -> None:
        """Refuse to look for what was excluded, since an empty list would read as a finding."""
        for items in wanted:
            if items and items <= self.excluded:
                raise OptionError(f'"{min(items)}" is asked for, but {option("exclude")} leaves it out.')

    def allowed(self, evidence: Evidence) -> Bools:
        """Say which itemsets of the lattice are small enough, and hold nothing that is excluded."""
        lattice = evidence.lattice
        return (lattice.sizes <= (self.max_size or lattice.largest)) & ~lattice.holding_any(self.excluded)

    def holding(self, evidence: Evidence) -> Bools:
        """Say which itemsets of the lattice hold all that is wanted."""
        return holding_each(evidence, self.wanted)


def holding_each(evidence: Evidence, wanted: Iterable[AnyOf]) -> Bools:
    """Say which itemsets of the lattice hold an item for each of some names."""
    found = np.ones(len(evidence.lattice), dtype=bool)
    for items in wanted:
        found &= evidence.lattice.holding_any(items)
    return found


def items_named(evidence: Evidence, names: Names | None) -> tuple[AnyOf, ...]:
    """Return the items that each of a user's names stands for. A set among the names stands for all of its own."""
    if names is None:
        return ()
    if isinstance(names, str) or not isinstance(names, Iterable):
        names = [names]
    groups = (name if isinstance(name, Set) else [name] for name in names)
    found = (frozenset().union(*(_stands_for(evidence, str(name)) for name in group)) for group in groups)
    return tuple(dict.fromkeys(found))


def _stands_for(evidence: Evidence, name: str) -> AnyOf:
    """Return the item of this name, or else the values of such a column, or else the items that fit it as a pattern."""
    items, owner = evidence.snapshot.items, f'catalogue "{evidence.name}"'
    if name in items:
        return frozenset([name])
    folded = clean(name).casefold()
    if not any(item.casefold() == folded for item in items):
        for spelling, spell in ((clean(name), str), (folded, str.casefold)):
            if values := [item for item, column in evidence.columns.items() if spell(column) == f"{spelling}="]:
                return frozenset(items.keys() & values)
        if "|" in name:
            return frozenset().union(*(_stands_for(evidence, choice) for choice in name.split("|")))
        if "*" in name or "?" in name:
            return _fitting(folded, items, f'{owner} has no item that fits the pattern "{name}".')
    return frozenset([find_item(name, items, owner, complete=evidence.snapshot.items_complete)])


def _fitting(pattern: str, items: Collection[str], failure: str) -> AnyOf:
    """Return the items that fit a pattern, in which `*` is any text and `?` any one character."""
    first, *rest = (re.escape(part).replace(r"\?", ".") for part in pattern.split("*"))
    # An atomic group takes the first place that fits and never goes back, so many stars take no longer than one.
    expression = "".join([first, *(f"(?>.*?{part})" for part in rest[:-1]), *(f".*{part}" for part in rest[-1:])])
    fits = re.compile(expression, re.DOTALL).fullmatch
    if found := frozenset(item for item in items if fits(item.casefold())):
        return found
    raise NotFoundError(failure)


def share_option(keyword: str, value: object) -> float:
    """Return an option's value as a share from 0 to 1, or refuse it. None is 0."""
    if value is None:
        return 0.0
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise OptionError(f"{option(keyword)} is a share from 0 to 1, such as 0.05 for 5%, not {value!r}.")
    return float(str(value)) if isinstance(value, np.floating) else float(value)
