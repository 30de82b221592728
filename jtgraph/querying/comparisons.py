"""Comparisons such as `age >= 40`, as sets of the items `age=...` whose values are numbers or bins."""

import math
import operator
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import filterfalse, pairwise, product

from jtgraph.model.dataset import find_item
from jtgraph.model.errors import QueryError, listed
from jtgraph.querying.formulas import Formula, Literal, any_of, negated, substituted

_OPERATOR = re.compile(r"<=|>=|!=|==|<|>|=")
_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_BIN = re.compile(rf"({_NUMBER})?\.\.({_NUMBER})?")
_HOLDS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_MOST_SCENARIOS = 16


@dataclass(frozen=True)
class ValueTest:
    """The items of a column that meet a comparison."""

    column: str
    sure: tuple[str, ...]
    cut: Mapping[str, float]
    """The bins that it cuts through, each with the share of its width that lies below the number."""
    unreadable: tuple[str, ...]
    """The values that are no numbers, such as `5+` or `unknown`, whose rows may or may not meet it."""
    sign: str
    number: float

    @property
    def above(self) -> bool:
        """Whether it asks for the values above the number."""
        return self.sign[0] == ">"

    def holds_near(self, number: float, side: int) -> bool:
        """Return whether it holds for a number (side 0), or for a value just under it (-1) or just over it (1)."""
        return bool(_HOLDS[self.sign]((number, side), (self.number, 0)))

    @property
    def items(self) -> tuple[str, ...]:
        return *self.sure, *self.cut, *self.unreadable

    def notes(self, name: str) -> Iterator[str]:
        """Yield why the bounds must allow for more than one count."""
        if self.cut:
            yield (
                f'"{name}" cuts through the bin {listed(self.cut)}, so the bounds allow for none or all of its rows. '
                "A bin includes its start: compare with >= or < at an edge for a sharper answer."
            )
        if self.unreadable:
            yield f'"{name}" cannot be decided for {listed(self.unreadable)}, so the bounds allow for either.'

    def meeting(self, position: float) -> tuple[str, ...]:
        """Return the items that meet it, if all rows of a bin lie at this share of its width."""
        return *self.sure, *(item for item, below in self.cut.items() if (position >= below) == self.above)


class ComparableColumns:
    """The columns behind a catalogue's items `column=value`."""

    def __init__(self, items: Collection[str], owner: str, *, complete: bool, blanks: Collection[str] = ()) -> None:
        self._items, self._blanks, self.owner, self.complete = items, blanks, owner, complete

    def read(self, text: str) -> Literal | ValueTest | None:
        """Return what a comparison means, or None if the text is no comparison of a column."""
        for match in _OPERATOR.finditer(text):
            name, value = text[: match.start()].strip(), text[match.end() :].strip()
            fits = [name] if name in self._values else [c for c in self._values if c.casefold() == name.casefold()]
            if len(fits) == 1 and value and match[0] in _HOLDS:
                return self._compared(fits[0], match[0], value)
            if len(fits) == 1 and value:
                item = find_item(f"{fits[0]}={value}", self._items, self.owner, complete=self.complete)
                return Literal(item, match[0] != "!=")
        return None

    @cached_property
    def _values(self) -> dict[str, list[str]]:
        columns = defaultdict(list)
        for item in filterfalse(self._blanks.__contains__, self._items):
            for sign in re.finditer("=", item):
                columns[item[: sign.start()]].append(item[sign.end() :])
        return dict(columns)

    def _compared(self, column: str, sign: str, text: str) -> ValueTest:
        if not re.fullmatch(_NUMBER, text):
            raise QueryError(f'"{sign}" compares with a number, not "{text}". For words, write: {column} in (a, b).')
        if not self.complete:
            raise QueryError(
                f"{self.owner} was mined from a list that omits rare items, "
                f'so it may lack values of "{column}". Name them with "in".'
            )
        ranges, number, holds = _ranges(self._values[column]), _number(text), _HOLDS[sign]
        if not ranges:
            raise QueryError(f'the values of "{column}" are no numbers or bins. Name them, as in: {column} in (a, b).')
        sure, cut = [], {}
        for value, (start, end, closed) in sorted(ranges.items(), key=lambda pair: pair[1]):
            # Just under an end that the bin does not include.
            ends = holds(start, number), holds(end, number) if closed or end != number else sign[0] == "<"
            if all(ends):
                sure.append(f"{column}={value}")
            elif any(ends):
                cut[f"{column}={value}"] = float(number - start) / float(end - start) if end - start < math.inf else 0.5
        unreadable = tuple(f"{column}={value}" for value in self._values[column] if value not in ranges)
        return ValueTest(column, tuple(sure), cut, unreadable, sign, number)


def _number(text: str) -> float:
    """Whole numbers stay exact, since long ones such as dates in nanoseconds would tie as floats."""
    return int(text) if re.fullmatch(r"[-+]?[0-9]{1,300}", text) else float(text)


def _ranges(values: Collection[str]) -> dict[str, tuple[float, float, bool]]:
    """Return the start and end of each value that is a number or a bin, and whether it includes its end.

    A bin that ends where another starts does not. Any other may, as in `18..25` and `26..35`.
    """
    bins = {value: found for value in values if (found := _BIN.fullmatch(value)) and any(found.groups())}
    edges = {v: (_number(m[1]) if m[1] else -math.inf, _number(m[2]) if m[2] else math.inf) for v, m in bins.items()}
    starts = {start for start, _ in edges.values()}
    ranges = {v: (start, end, end not in starts or start == end) for v, (start, end) in edges.items() if start <= end}
    return ranges | {value: (_number(value), _number(value), True) for value in values if re.fullmatch(_NUMBER, value)}


def bracket(formula: Formula, comparisons: Mapping[str, ValueTest], *, outer: bool) -> Formula:
    """Return a formula over items that holds in every row where this one does (`outer`), or only in such rows."""
    chosen = {(name, wide): c.items if wide else c.sure for name, c in comparisons.items() for wide in (False, True)}
    return substituted(formula, lambda literal: _with(literal, chosen.get((literal.item, literal.present == outer))))


def scenarios(formula: Formula, comparisons: Mapping[str, ValueTest]) -> Iterator[tuple[float, Formula]]:
    """Yield formulas over items, with weights, whose mean is this one if rows are spread evenly within each bin."""
    edges: dict[str, set[float]] = defaultdict(lambda: {0.0, 1.0})
    for comparison in comparisons.values():
        edges[comparison.column].update(comparison.cut.values())
    spans = [list(pairwise(sorted(points))) for points in edges.values()]
    if math.prod(map(len, spans)) > _MOST_SCENARIOS:
        spans = [[(0.0, 1.0)]] * len(spans)
    for choice in product(*spans):
        middle = {column: (start + end) / 2 for column, (start, end) in zip(edges, choice, strict=True)}
        chosen = {name: comparison.meeting(middle[comparison.column]) for name, comparison in comparisons.items()}
        weight = math.prod(end - start for start, end in choice)
        yield weight, substituted(formula, lambda literal: _with(literal, chosen.get(literal.item)))  # noqa: B023


def _with(literal: Literal, items: Collection[str] | None) -> Formula:
    if items is None:
        return literal
    values = any_of(map(Literal, items))
    return values if literal.present else negated(values)
