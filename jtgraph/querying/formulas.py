"""Boolean formulas over items, with negation pushed down to the items."""

from collections.abc import Iterable, Mapping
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
    """What is left to decide once these items are known."""
    if isinstance(formula, Literal):
        if formula.item not in values:
            return formula
        return TRUE if values[formula.item] == formula.present else FALSE
    return _joined(formula.every, [restricted(part, values) for part in formula.parts])


def renamed(formula: Formula, names: Mapping[str, str]) -> Formula:
    if isinstance(formula, Literal):
        return Literal(names[formula.item], formula.present)
    return _joined(formula.every, [renamed(part, names) for part in formula.parts])


def literals_of(formula: Formula) -> list[Literal]:
    if isinstance(formula, Literal):
        return [formula]
    return [literal for part in formula.parts for literal in literals_of(part)]


def items_of(*formulas: Formula) -> tuple[str, ...]:
    """In the order of their first mention."""
    return tuple(dict.fromkeys(literal.item for formula in formulas for literal in literals_of(formula)))


def as_conjunction(formula: Formula) -> dict[str, bool] | None:
    """The state that each item must have, if that is all the formula says."""
    if isinstance(formula, Literal):
        return {formula.item: formula.present}
    wanted = {part.item: part.present for part in formula.parts if isinstance(part, Literal)}
    return wanted if formula.every and len(wanted) == len(formula.parts) else None


def is_plain(formula: Formula) -> bool:
    """Whether it is one list joined by and, or by or."""
    return isinstance(formula, Literal) or all(isinstance(part, Literal) for part in formula.parts)


def truth_table(formula: Formula, items: tuple[str, ...]) -> Bools:
    """Whether the formula holds in each cell of a table over `items`, which include its own."""
    cells = np.arange(1 << len(items))
    columns = {item: (cells >> bit & 1).astype(bool) for bit, item in enumerate(reversed(items))}
    return holds_in(formula, columns, len(cells))


def holds_in(formula: Formula, columns: Mapping[str, Bools], rows: int) -> Bools:
    """Whether the formula holds in each of some rows, given which of them hold each item."""
    if isinstance(formula, Literal):
        return columns[formula.item] if formula.present else ~columns[formula.item]
    parts = (holds_in(part, columns, rows) for part in formula.parts)
    return reduce(np.logical_and if formula.every else np.logical_or, parts, np.full(rows, formula.every))
