"""Boolean formulas over items, and their text: `("whole milk" or yogurt) and not beer`.

Negation is pushed down to the items.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from jtgraph.model.errors import QueryError, option
from jtgraph.model.table import Bools

MAX_DEPTH = 100
_KEYWORDS = ("and", "or", "not", "given")
_WORD = r"""[^\s(),"'][^\s(),"]*"""
_QUOTED = r"""(?:"(?:\\.|""|[^"\\])*+"|'(?:\\.|''|[^'\\])*+'|“[^”]*”)"""
_TOKEN = re.compile(rf"(?P<quoted>{_QUOTED})|(?P<word>{_WORD})|\S", re.DOTALL)
_ESCAPE = r"""\\(["'\\])|\\u\{{(10[0-9a-f]{{4}}|[0-9a-f]{{1,5}})\}}|{0}({0})"""
_QUOTE_IT = 'Put a name that holds brackets, commas or the words and, or, not in "quotes".'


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


@dataclass(frozen=True)
class Token:
    kind: str
    """A keyword, a bracket, "name" or "end"."""
    start: int
    name: str = ""


@dataclass(frozen=True)
class Parsed:
    text: str
    formula: Formula
    given: Formula | None
    names: tuple[Token, ...]


def parse(text: str, *, allow_given: bool = False) -> Parsed:
    """`not` binds tightest, then `and` (or a comma), then `or`. A whole question may end in `given FORMULA`."""
    parser = _Parser(text)
    formula = parser.disjunction(0)
    given = parser.disjunction(0) if allow_given and parser.accept("given") else None
    if parser.next.kind == ")":
        raise parser.error("this bracket closes nothing.")
    if parser.next.kind == "given" and not allow_given:
        raise parser.error(f'a condition goes in {option("given")}. If "given" is part of a name, put it in quotes.')
    if parser.next.kind != "end":
        raise parser.error(f'expected "and" or "or" here. {_QUOTE_IT}')
    return Parsed(text, formula, given, tuple(token for token in parser.tokens if token.kind == "name"))


def quoted(name: str) -> str:
    """The name as a formula would spell it."""
    if re.fullmatch(r"[\w=.-]+", name) and name.lower() not in _KEYWORDS:
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def spelled(formula: Formula) -> str:
    """Text that parses to the formula, which is not a constant."""
    if isinstance(formula, Literal):
        return quoted(formula.item) if formula.present else f"not {quoted(formula.item)}"
    parts = (spelled(part) if isinstance(part, Literal) else f"({spelled(part)})" for part in formula.parts)
    return (" and " if formula.every else " or ").join(parts)


def pointing_at(text: str, place: int) -> str:
    """Two lines to append to a message: the text around a place, and a caret under it."""
    flat = "".join(character if character.isprintable() else " " for character in text)
    before = flat[:place] if place <= 50 else "..." + flat[place - 47 : place]
    after = flat[place:] if len(flat) <= place + 25 else flat[place : place + 22] + "..."
    return f"\n  {before}{after}\n  {' ' * sum(map(_columns, before))}^"


def _columns(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1


def _syntax_error(text: str, place: int, problem: str) -> QueryError:
    return QueryError(f"formula, character {place + 1}: {problem}{pointing_at(text, place)}")


def _tokens(text: str) -> list[Token]:
    tokens: list[Token] = []
    in_words = False
    for match in _TOKEN.finditer(text):
        piece, start = match[0], match.start()
        bare = match.lastgroup == "word" and piece.lower() not in _KEYWORDS
        if bare and in_words:
            start = tokens.pop().start
        if bare:
            tokens.append(Token("name", start, text[start : match.end()]))
        elif match.lastgroup == "quoted":
            name = re.sub(_ESCAPE.format(piece[0]), lambda m: m[1] or m[3] or chr(int(m[2], 16)), piece[1:-1])
            tokens.append(Token("name", start, name))
        elif piece in "\"'":
            raise _syntax_error(text, start, "this quote is never closed.")
        else:
            tokens.append(Token("and" if piece == "," else piece.lower(), start))
        in_words = bare
    return [*tokens, Token("end", len(text.rstrip()))]


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _tokens(text)
        self.position = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def accept(self, kind: str) -> bool:
        found = self.next.kind == kind
        self.position += found
        return found

    def error(self, problem: str) -> QueryError:
        return _syntax_error(self.text, self.next.start, problem)

    def disjunction(self, depth: int) -> Formula:
        parts = [self.conjunction(depth)]
        while self.accept("or"):
            parts.append(self.conjunction(depth))
        return any_of(parts)

    def conjunction(self, depth: int) -> Formula:
        parts = [self.operand(depth)]
        while self.accept("and"):
            parts.append(self.operand(depth))
        return all_of(parts)

    def operand(self, depth: int) -> Formula:
        positive = True
        while self.accept("not"):
            positive = not positive
        token = self.next
        if self.accept("name"):
            return Literal(token.name, positive)
        if token.kind == "end":
            raise self.error("the formula ends where an item should follow.")
        if depth >= MAX_DEPTH:
            raise self.error(f"brackets are nested more than {MAX_DEPTH} deep. Flatten the formula.")
        if not self.accept("("):
            raise self.error(f"expected an item here. {_QUOTE_IT}")
        inner = self.disjunction(depth + 1)
        if self.next.kind == "end":
            raise _syntax_error(self.text, token.start, "this bracket is never closed.")
        if not self.accept(")"):
            raise self.error(f'expected "and", "or" or ")" here. {_QUOTE_IT}')
        return inner if positive else negated(inner)
