"""Lists of findings that print well, turn into JSON and frames, and say what they may be missing."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self, SupportsIndex, TypeVar, overload

from jtgraph.model.errors import counted, need_pandas

if TYPE_CHECKING:
    import pandas as pd

GLANCE = 20
"""How many findings are shown where nobody has asked for a number. So many fit a terminal with their headings."""


@dataclass(frozen=True)
class Listed:
    """A line of a list, which can print itself in every form."""

    NOUN: ClassVar[str]
    HEADINGS: ClassVar[tuple[str, ...]]
    """The titles of `cells`. One that starts with ">" is over numbers."""
    COLUMNS: ClassVar[tuple[str, ...]]
    """The attributes that make up a line of CSV."""

    @property
    def sentence(self) -> str:
        """The finding in plain words, with its counts."""
        raise NotImplementedError

    def cells(self) -> tuple[str, ...]:
        """Return a line of a table for people, with names as they are."""
        raise NotImplementedError

    def to_record(self) -> dict[str, Any]:
        """Return a flat line, for CSV."""
        values = {name: getattr(self, name) for name in self.COLUMNS}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}

    def to_json(self) -> dict[str, Any]:
        """Return what the command prints as JSON."""
        return self.to_record()

    @classmethod
    def _frame(cls, found: Sequence[Self]) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({name: [getattr(one, name) for one in found] for name in cls.COLUMNS})

    def __str__(self) -> str:
        return self.sentence


F = TypeVar("F", bound=Listed)


class Findings(list[F]):
    """A list of patterns, rules or changes, best first, which also says what it may be missing.

    Attributes:
        total: How many were found, before any limit.
        reach: A sentence on how rare a finding can be and still be in the list. It may be empty.
        notes: Warnings that the list may be incomplete, each with what would mend it.
        chance: What chance meant: "sizes" or "independent". It is empty where nothing was tested.
        basis: A sentence on that.
        headings: The titles over each finding's `cells()`. One that starts with ">" is over numbers.
    """

    def __init__(
        self,
        kind: type[F],
        found: Iterable[F] = (),
        *,
        total: int = 0,
        reach: str = "",
        notes: Iterable[str] = (),
        headings: Sequence[str] = (),
        chance: str = "",
        basis: str = "",
    ) -> None:
        super().__init__(found)
        self._kind = kind
        self.total = max(total, len(self))
        self.reach = reach
        self.notes = tuple(notes)
        self.chance = chance
        self.basis = basis
        self.headings = tuple(headings) or kind.HEADINGS

    @overload
    def __getitem__(self, index: SupportsIndex) -> F: ...

    @overload
    def __getitem__(self, index: slice) -> "Findings[F]": ...

    def __getitem__(self, index: SupportsIndex | slice) -> "F | Findings[F]":
        if not isinstance(index, slice):
            return super().__getitem__(index)
        part = Findings(self._kind, super().__getitem__(index))
        vars(part).update(vars(self))
        return part

    def to_json(self) -> list[dict[str, Any]]:
        """Return what the command prints as JSON."""
        return [finding.to_json() for finding in self]

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas frame with a line for each finding. Rules get the column names of mlxtend."""
        need_pandas()
        return self._kind._frame(self)

    def __repr__(self) -> str:
        return "\n".join([*self._text_table(), *self._footer()])

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Iterable[str]) -> str:
            sides = ("right" if heading.startswith(">") else "left" for heading in self.headings)
            tags = (
                f'<{tag} style="text-align:{s}">{html.escape(c)}</{tag}>' for s, c in zip(sides, cells, strict=True)
            )
            return f"<tr>{''.join(tags)}</tr>"

        head, *body = self._glance()
        table = f"<table><thead>{line('th', head)}</thead><tbody>{''.join(line('td', b) for b in body)}</tbody></table>"
        return (table if self else "") + "".join(f"<p>{html.escape(text)}</p>" for text in self._footer())

    def _glance(self) -> list[list[str]]:
        lines = [[heading.removeprefix(">") for heading in self.headings], *(one.cells() for one in self[:GLANCE])]
        return [[cell if cell.isprintable() else repr(cell) for cell in line] for line in lines]

    def _text_table(self) -> list[str]:
        lines = self._glance()
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        forms = [f"{'>' if h.startswith('>') else '<'}{width}" for h, width in zip(self.headings, widths, strict=True)]
        return ["  ".join(map(format, line, forms)).rstrip() for line in lines] if self else []

    def _footer(self) -> list[str]:
        shown, whole = min(len(self), GLANCE), counted(self.total, self._kind.NOUN)
        size = f"{whole}." if shown == self.total else f"{shown} of {whole}."
        return [f"{size} {self.reach}".strip(), *filter(None, [self.basis]), *(f"Note: {note}" for note in self.notes)]
