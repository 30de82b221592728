"""What a formula can come to in a row with unknown cells, over every way to fill them.

A blank may hide any value, even one that no row shows. Only a flag is sure to be one of two.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from jtgraph.model.blanks import blank_item
from jtgraph.model.snapshot import Cut
from jtgraph.querying.comparisons import ValueTest, bracket
from jtgraph.querying.formulas import (
    FALSE,
    TRUE,
    Formula,
    Junction,
    Literal,
    all_of,
    any_of,
    items_of,
    literals_of,
    negated,
    restricted,
    substituted,
)

_MOST_COPIED = 400
"""The most literals that trying each filling of a column may write. Past that, each mention is filled by itself."""


@dataclass(frozen=True)
class _Cell:
    """A cell that may be unknown, and the names in a formula that depend on it."""

    blank: str
    items: Sequence[str]
    """A row holds at most one of them."""
    comparisons: Mapping[str, ValueTest]

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset((*self.items, *self.comparisons))

    @property
    def ways(self) -> int:
        """The most fillings that there can be."""
        return (1 + len(self.items)) * (1 + 3 * len(self.comparisons))

    def fillings(self) -> Iterator[dict[str, bool]]:
        """Yield what each name comes to, for every value that the cell can hide."""
        edges = [test.number for test in self.comparisons.values()]
        # Whole numbers this large lose their neighbours as floats, so a side is compared and not worked out.
        numbers = list(product(edges, (-1, 0, 1))) or [(math.nan, 0)]
        for held, (number, side) in product((None, *self.items), numbers):
            compared = {name: test.holds_near(number, side) for name, test in self.comparisons.items()}
            yield {item: item == held for item in self.items} | compared | {self.blank: True}


class Fillings:
    """Turns formulas about true values into formulas about what was seen, blank items included."""

    def __init__(self, cut: Cut, comparisons: Mapping[str, ValueTest]) -> None:
        self._cut, self._comparisons = cut, comparisons

    def blank_items(self, *formulas: Formula) -> list[str]:
        """Return the blank items that hide something which the formulas ask about."""
        if not self._cut.blanks.items:
            return []
        return list(
            dict.fromkeys(
                cell.blank for cell in self._cells(items_of(*map(self._opened, (*formulas, *map(negated, formulas)))))
            )
        )

    def surely(self, formula: Formula) -> Formula:
        """Return a formula that holds only in rows which meet this one however they are filled."""
        return negated(self.possibly(negated(formula)))

    def possibly(self, formula: Formula) -> Formula:
        """Return a formula that holds in every row which can be filled so that it meets this one."""
        formula = self._opened(formula)
        for cell in self._cells(items_of(formula)):
            formula = _for_some_filling(formula, cell)
        return bracket(formula, self._comparisons, outer=True)

    def _opened(self, formula: Formula) -> Formula:
        """Return the formula with items in place of comparisons, but for those of a column that has blanks."""
        plain = {name: test for name, test in self._comparisons.items() if not self._has(blank_item(test.column))}
        return bracket(formula, plain, outer=True)

    def _has(self, blank: str) -> bool:
        return blank in self._cut.blanks.items and self._cut.items.get(blank, 0) > 0

    def _cells(self, names: Collection[str]) -> list[_Cell]:
        """Return the cells behind some names. In a column of lists, each item is a cell of its own."""
        cut = self._cut
        groups: dict[tuple[str, str | None], list[str]] = {}
        for name in names:
            if name in self._comparisons:
                groups.setdefault((blank_item(self._comparisons[name].column), None), []).append(name)
            elif (blank := cut.blanks.item_hiding(name)) and self._has(blank):
                groups.setdefault((blank, None if cut.columns.share(name, blank) else name), []).append(name)
        return [self._cell(blank, own) for (blank, _), own in groups.items()]

    def _cell(self, blank: str, names: list[str]) -> _Cell:
        comparisons = {name: self._comparisons[name] for name in names if name in self._comparisons}
        return _Cell(blank, [name for name in names if name not in comparisons], comparisons)


def _for_some_filling(formula: Formula, cell: _Cell) -> Formula:
    """Return the formula as it stands where the cell is known, and the OR over its fillings where it is blank.

    Negation lies at the items, so only the smallest part that has all mentions of the cell need be written out.
    """
    if cell.names.isdisjoint(items_of(formula)):
        return formula
    if isinstance(formula, Literal):
        return _written_out(formula, cell)
    joined = all_of if formula.every else any_of
    own = [part for part in formula.parts if not cell.names.isdisjoint(items_of(part))]
    rest = [part for part in formula.parts if part not in own]
    if len(own) == 1:
        return joined([*rest, _for_some_filling(own[0], cell)])
    return joined([*rest, _written_out(Junction(formula.every, tuple(own)), cell)])


def _written_out(formula: Formula, cell: _Cell) -> Formula:
    blank = Literal(cell.blank)
    if cell.ways * len(literals_of(formula)) > _MOST_COPIED:
        return substituted(formula, lambda own: any_of([own, blank]) if own.item in cell.names and own.present else own)
    filled = any_of(restricted(formula, filling) for filling in cell.fillings())
    # A blank row holds none of the items, and so meets none of the comparisons.
    if filled == restricted(formula, dict.fromkeys(cell.names, False) | {cell.blank: True}):
        return formula
    if filled == TRUE:
        return any_of([formula, blank])
    known = all_of([formula, negated(blank)])
    return known if filled == FALSE else any_of([known, all_of([blank, filled])])
