"""The text of formulas: `("whole milk" or yogurt) and not beer`, and `odor in (a, n)`."""

import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from jtgraph.model.errors import QueryError, option
from jtgraph.querying.deadline import overdue
from jtgraph.querying.formulas import Formula, Literal, all_of, any_of, negated

MAX_DEPTH = 100
_KEYWORDS = ("and", "or", "not", "given")
_WORD = r"""[^\s(),"'][^\s(),"]*"""
_QUOTED = r"""(?:"(?:\\.|""|[^"\\])*+"|'(?:\\.|''|[^'\\])*+'|“[^”]*”)"""
_TOKEN = re.compile(rf"(?P<quoted>{_QUOTED})|(?P<word>{_WORD})|\S", re.DOTALL)
_ESCAPE = r"""\\(["'\\])|\\u\{{(10[0-9a-f]{{4}}|[0-9a-f]{{1,5}})\}}|{0}({0})"""
_ENDS_IN_IN = re.compile(r"(.*\S)\s+in", re.DOTALL | re.IGNORECASE)
_PLAIN_COMPARISON = re.compile(r"[\w.-]+ ?[<>!=]=? ?[\w.+-]+")
_QUOTE_IT = 'Put a name that holds brackets, commas or the words and, or, not in "quotes".'


class Token(NamedTuple):
    kind: str
    """A keyword, a bracket, "name" or "end"."""
    start: int
    name: str = ""
    bare: bool = False
    """Whether the name has no quotes."""


@dataclass(frozen=True)
class Parsed:
    text: str
    formula: Formula
    given: Formula | None
    names: tuple[Token, ...]


def parse(text: str, *, allow_given: bool = False) -> Parsed:
    """Read a formula, or with `allow_given` a whole question, which may end in `given FORMULA`.

    `not` binds tightest, then `and` (or a comma), then `or`. A comparison such as `age >= 40` is read as a name, since
    an item may be called so: only a catalogue can tell.
    """
    parser = _Parser(text)
    formula = parser.disjunction(0)
    given = parser.disjunction(0) if allow_given and parser.accept("given") else None
    if parser.next.kind == ")":
        raise parser.error("this bracket closes nothing.")
    if parser.next.kind == "given" and not allow_given:
        raise parser.error(f'a condition goes in {option("given")}. If "given" is part of a name, put it in quotes.')
    if parser.next.kind != "end":
        raise parser.error(f'expected "and" or "or" here. {_QUOTE_IT}')
    return Parsed(text, formula, given, tuple(parser.names))


def quoted(name: str) -> str:
    """Return the name as a formula would spell it."""
    if re.fullmatch(r"[\w=.-]+", name) and name.lower() not in _KEYWORDS:
        return name
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"') + '"'


def spelled(formula: Formula, comparisons: Container[str] = ()) -> str:
    """Return text that parses to the formula, which is not a constant."""
    if isinstance(formula, Literal):
        plain = formula.item in comparisons and _PLAIN_COMPARISON.fullmatch(formula.item)
        name = (
            formula.item if plain and not set(formula.item.lower().split()) & set(_KEYWORDS) else quoted(formula.item)
        )
        return name if formula.present else f"not {name}"
    parts = ((part, spelled(part, comparisons)) for part in formula.parts)
    return (" and " if formula.every else " or ").join(t if isinstance(p, Literal) else f"({t})" for p, t in parts)


def pointing_at(text: str, place: int) -> str:
    """Return two lines to append to a message: the text around a place, and a caret under it."""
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


def _in_time() -> None:
    if overdue():
        raise QueryError(f"the time ran out before the formula was read. Shorten it, or raise {option('time_limit')}.")


def _tokens(text: str) -> list[Token]:
    tokens: list[Token] = []
    words: list[re.Match[str]] = []
    for match in chain(_TOKEN.finditer(text), [None]):
        _in_time()
        if match and match.lastgroup == "word" and match[0].lower() not in _KEYWORDS:
            words.append(match)
            continue
        if words:
            tokens.append(Token("name", words[0].start(), text[words[0].start() : words[-1].end()], bare=True))
            words = []
        tokens.append(_token(text, match) if match else Token("end", len(text.rstrip())))
    return tokens


def _token(text: str, match: re.Match[str]) -> Token:
    piece, start = match[0], match.start()
    if match.lastgroup == "quoted":
        name = re.sub(_ESCAPE.format(piece[0]), lambda m: m[1] or m[3] or chr(int(m[2], 16)), piece[1:-1])
        return Token("name", start, name)
    if piece in "\"'":
        raise _syntax_error(text, start, "this quote is never closed.")
    return Token("and" if piece == "," else piece.lower(), start)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _tokens(text)
        self.position = 0
        self.names: list[Token] = []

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
        _in_time()
        positive = True
        while self.accept("not"):
            positive = not positive
        token = self.next
        if self.accept("name"):
            named = self.named(token)
            return named if positive else negated(named)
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

    def named(self, token: Token) -> Formula:
        """Read what starts with a name. All but the name by itself would otherwise be a syntax error."""
        if self.next.kind == "(" and token.bare and (column := _ENDS_IN_IN.fullmatch(token.name)):
            return self.values(column[1])
        denied = self.next.kind == "not"
        word = self.tokens[self.position + denied]
        if word.bare and word.name.lower() == "in" and self.tokens[self.position + denied + 1].kind == "(":
            self.position += denied + 1
            return negated(self.values(token.name)) if denied else self.values(token.name)
        if self.next.bare and self.next.name.startswith(("<", ">", "=", "!=")):
            token = token._replace(name=f"{token.name} {self.next.name}")
            self.position += 1
        self.names.append(token)
        return Literal(token.name)

    def values(self, column: str) -> Formula:
        """Read the brackets of `COLUMN in (a, b)`."""
        items: list[Formula] = []
        while not items or (self.next.kind == "and" and self.text[self.next.start] == ","):
            self.position += 1
            token = self.next
            if not self.accept("name"):
                raise self.error(f"expected a value of {quoted(column)} here. {_QUOTE_IT}")
            self.names.append(token._replace(name=f"{column}={token.name}"))
            items.append(Literal(self.names[-1].name))
        if not self.accept(")"):
            raise self.error(f'expected "," or ")" here. {_QUOTE_IT}')
        return any_of(items)
