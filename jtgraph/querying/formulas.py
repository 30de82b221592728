"""Boolean formulas over items, with negation pushed down to the items."""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from jtgraph.model.table import Bools


class Literal(NamedTuple):
    item: str
    present: bool = True


class Junction(NamedTuple):
    """The AND of its parts if `every`, else their OR. Build one with `all_of` or `any_of`, which simplify."""

    every: bool
    parts: tuple["Formula", ...]


Formula = Literal | Junction
TRUE = Junction(True, ())
FALSE = Junction(False, ())


def all_of(parts: Iterable[Formula]) -> Formula:
    return _joined(True, parts)


def any_of(parts: Iterable[Formula]) -> Formula:
    return _joined(False, parts)


def _joined(every: bool, parts: Iterable[Formula]) -> Formula:
    decided = FALSE if every else TRUE
    flat: dict[Formula, None] = {}
    for part in parts:
        if isinstance(part, Junction) and part.every == every:
            flat.update(dict.fromkeys(part.parts))
        else:
            flat[part] = None
    if decided in flat or any(isinstance(part, Literal) and (part.item, not part.present) in flat for part in flat):
        return decided
    return next(iter(flat)) if len(flat) == 1 else Junction(every, tuple(flat))


def negated(formula: Formula) -> Formula:
    if isinstance(formula, Literal):
        return Literal(formula.item, not formula.present)
    return Junction(not formula.every, tuple(map(negated, formula.parts)))


def restricted(formula: Formula, values: Mapping[str, bool]) -> Formula:
    """Return what is left to decide once these items are known."""
    if isinstance(formula, Literal):
        if formula.item not in values:
            return formula
        return TRUE if values[formula.item] == formula.present else FALSE
    return _joined(formula.every, [restricted(part, values) for part in formula.parts])


def substituted(formula: Formula, meaning: Callable[[Literal], Formula]) -> Formula:
    """Return the formula with each literal replaced by what it means."""
    if isinstance(formula, Literal):
        return meaning(formula)
    return _joined(formula.every, [substituted(part, meaning) for part in formula.parts])


def literals_of(formula: Formula) -> list[Literal]:
    if isinstance(formula, Literal):
        return [formula]
    return [literal for part in formula.parts for literal in literals_of(part)]


def items_of(*formulas: Formula) -> tuple[str, ...]:
    """Return the items that the formulas name, in the order of their first mention."""
    return tuple(dict.fromkeys(literal.item for formula in formulas for literal in literals_of(formula)))


def as_conjunction(formula: Formula) -> dict[str, bool] | None:
    """Return the state that each item must have, if that is all the formula says."""
    if isinstance(formula, Literal):
        return {formula.item: formula.present}
    wanted = {part.item: part.present for part in formula.parts if isinstance(part, Literal)}
    return wanted if formula.every and len(wanted) == len(formula.parts) else None


def parts_of(formula: Formula) -> tuple[Formula, ...]:
    """Return the formulas of which this one is the AND."""
    return formula.parts if isinstance(formula, Junction) and formula.every else (formula,)


def is_disjunction(formula: Formula) -> bool:
    """Return whether the formula is an OR, so that its negation is an AND."""
    return isinstance(formula, Junction) and not formula.every


def holds_in(formula: Formula, columns: Mapping[str, Bools], rows: int) -> Bools:
    """Return whether the formula holds in each of some rows, given which of them hold each item."""
    if isinstance(formula, Literal):
        return columns[formula.item] if formula.present else ~columns[formula.item]
    parts = (holds_in(part, columns, rows) for part in formula.parts)
    return reduce(np.logical_and if formula.every else np.logical_or, parts, np.full(rows, formula.every))
