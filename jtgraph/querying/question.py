"""A question: from what the user typed to formulas over the catalogue's own names, with its settings."""

import re
import sys
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real

from jtgraph.model.dataset import find_item
from jtgraph.model.errors import NotFoundError, OptionError, QueryError, option
from jtgraph.model.options import whole_number
from jtgraph.querying.comparisons import ComparableColumns, ValueTest
from jtgraph.querying.deadline import DEFAULT_SECONDS, overdue
from jtgraph.querying.formulas import FALSE, TRUE, Formula, Literal, all_of, negated, substituted
from jtgraph.querying.parsing import Parsed, parse, pointing_at, spelled

Names = str | Iterable[object]
"""One name, or several. A number stands for the item of that name, such as a column without a header."""


def as_names(names: Names | None) -> list[str]:
    """Return one name or several as a list of text."""
    if names is None:
        return []
    return [str(name) for name in names] if isinstance(names, Iterable) and not isinstance(names, str) else [str(names)]


@dataclass(frozen=True)
class Question:
    """What is asked, and under which condition."""

    asked: Formula
    given: Formula | None
    items: tuple[str, ...]
    """Every name mentioned, even one that simplifying took out of the formulas."""
    typed: tuple[Parsed, ...] = ()
    comparisons: Mapping[str, ValueTest] = field(default_factory=dict)
    """The names in the formulas that stand for comparisons. `items` has their items in their place."""

    @classmethod
    def of(
        cls, present: Names = (), without: Names = (), where: str | None = None, given: str | None = None
    ) -> "Question":
        literals = [Literal(name) for name in as_names(present)] + [Literal(name, False) for name in as_names(without)]
        if not literals and where is None:
            raise QueryError(
                f"the question is empty. Name at least one item, or pass {option('without')} or {option('where')}."
            )
        asked, condition = ([] if text is None else [_parse_text(text)] for text in (where, given))
        names = [literal.item for literal in literals] + [t.name for part in asked + condition for t in part.names]
        return cls(
            all_of([*literals, *(part.formula for part in asked)]),
            condition[0].formula if condition else None,
            tuple(dict.fromkeys(names)),
            (*asked, *condition),
        )

    @classmethod
    def of_line(cls, line: str) -> "Question":
        parsed = parse(line, allow_given=True)
        return cls(parsed.formula, parsed.given, tuple(dict.fromkeys(t.name for t in parsed.names)), (parsed,))

    @property
    def text(self) -> str:
        """The question as a line of a file of queries."""
        return " given ".join(self._spelled(part) for part in (self.asked, self.given) if part is not None)

    def among(self, known: Collection[str], owner: str, *, complete: bool, blanks: Collection[str] = ()) -> "Question":
        """Return it with each name as the catalogue spells it. A name that is no item may be a comparison.

        `blanks` are the blank items, which are no values of their columns.
        """
        meanings: dict[str, Formula] = {}
        items: list[str] = []
        comparisons, columns = {}, ComparableColumns(known, owner, complete=complete, blanks=blanks)
        for name in self.items:
            try:
                meaning = Literal(name) if name in known else _meaning(name, known, columns)
            except (NotFoundError, QueryError) as error:
                places = [pointing_at(part.text, t.start) for part in self.typed for t in part.names if t.name == name]
                raise type(error)(f"{error}{_syntax_hint(name, known)}{places[0] if places else ''}") from None
            if isinstance(meaning, ValueTest):
                comparisons[name], meanings[name] = meaning, Literal(name)
                items += meaning.items
            else:
                meanings[name] = meaning
                items.append(meaning.item)

        def respelled(formula: Formula) -> Formula:
            return substituted(formula, lambda old: meanings[old.item] if old.present else negated(meanings[old.item]))

        given = None if self.given is None else respelled(self.given)
        return Question(respelled(self.asked), given, tuple(dict.fromkeys(items)), comparisons=comparisons)

    def _spelled(self, formula: Formula) -> str:
        if formula not in (TRUE, FALSE):
            return spelled(formula, self.comparisons)
        # The language has no word for a constant.
        item = spelled(Literal((*self.items, *self.comparisons)[0]))
        return f"{item} {'or' if formula == TRUE else 'and'} not {item}"


def _meaning(name: str, known: Collection[str], columns: ComparableColumns) -> Literal | ValueTest:
    """Return what a name that is not spelled as any item stands for."""
    if overdue():
        raise QueryError(
            f"the time ran out while names were looked up. Spell them exactly, or raise {option('time_limit')}."
        )
    try:
        return Literal(find_item(name, known, columns.owner, complete=columns.complete))
    except NotFoundError:
        if (meaning := columns.read(name)) is None:
            raise
        return meaning


def _syntax_hint(name: str, known: Collection[str]) -> str:
    """Return a hint for a name that reads as a formula in some other language."""
    for joiner in (r"[;,&|+\t]+", r"\s+"):
        parts = [part.strip() for part in re.split(joiner, name.strip())]
        if len(parts) > 1 and all(part in known for part in parts):
            return ' For several items, pass each by itself, or join them with "and" or "or" in a formula.'
    if re.search(r"\s(and|or|given)\s|^not\s", name):
        return f" If this is a formula, pass it as {option('where')}, with quotes around its names only."
    if name.startswith(("!", "~", "-")) and name[1:] in known:
        return f' For rows without an item, pass {option("without")}, or write "not" in a formula.'
    return ""


def _parse_text(text: object) -> Parsed:
    if not isinstance(text, str):
        raise QueryError(f"a formula is text, such as 'tea and not milk', not {text!r}.")
    return parse(text)


@dataclass(frozen=True)
class AnswerOptions:
    """How a question is to be answered."""

    families: int | None
    """None for all."""
    joint: bool
    explain: bool
    seconds: float
    uses_counts: bool = True
    """False for the trees alone."""

    @classmethod
    def of(cls, families: object, joint: bool, explain: bool, time_limit: object) -> "AnswerOptions":
        if isinstance(families, int) and families > sys.maxsize:
            families = "all"
        limit = None if families is None or families == "all" else whole_number("families", families, 1, words=["all"])
        return cls(limit, bool(joint), bool(explain), checked_seconds(time_limit), uses_counts=families is None)


def checked_seconds(value: object) -> float:
    """Return a time limit in seconds, and refuse one that is negative or not a number."""
    if value is None:
        return DEFAULT_SECONDS
    if not isinstance(value, Real) or not float(value) >= 0:
        raise OptionError(f"{option('time_limit')} must be a number of seconds, 0 or more, not {value!r}.")
    return float(value)
