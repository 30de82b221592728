"""Variables: columns of which each row has one value. An item is the variable with two states, absent and present."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from jtgraph.model.errors import InputError, column_option, option, quoted


@dataclass(frozen=True)
class Variable:
    """A column of categories, whose values are items such as `odor=none`."""

    name: str
    """The column's name. It is an item's name too only for a column of flags with unknown blanks: `tea` and `tea=?`."""
    items: tuple[str, ...]
    """Sorted by name."""
    missing: bool = False
    """Whether some rows hold none of the items."""

    @property
    def states(self) -> tuple[str | None, ...]:
        """The item that each state stands for. None, for a missing value, comes first, as an item's absence does."""
        return (None, *self.items) if self.missing else self.items


class Domain:
    """The variables of a catalogue. Any other name is an item that stands for itself.

    A table has an axis for each variable or such item, and this says how long it is and what its states mean.

    >>> domain = Domain([Variable("size", ("size=L", "size=M", "size=S"))])
    >>> domain.shape(["size", "tea"])
    (3, 2)
    >>> domain.locate("size=M"), domain.locate("tea")
    (('size', 1), ('tea', 1))
    """

    def __init__(self, variables: Iterable[Variable] = ()) -> None:
        self.variables: Mapping[str, Variable] = {v.name: v for v in sorted(variables, key=lambda v: v.name)}

    @classmethod
    def of(cls, categories: Mapping[str, Iterable[str]], counts: Mapping[str, int], rows: int) -> "Domain":
        """Return a variable for each column of categories, given every item's count in so many rows.

        A column has a missing state if its items do not cover the rows. One with no items is no variable.

        >>> Domain.of({"size": ["size=S", "size=L"]}, {"size=L": 2, "size=S": 1}, rows=4).states("size")
        (None, 'size=L', 'size=S')
        """
        variables = []
        column_of: dict[str, str] = {}
        for column, values in sorted(categories.items()):
            if not (items := tuple(sorted(values))):
                continue
            way_out = f"Rename the column, or leave it out with {column_option(column, 'skip')}."
            if column in counts and column not in items:
                raise InputError(
                    f"{quoted(column)} is both a column and an item, so {option('variables')} could not tell them "
                    f"apart. {way_out}"
                )
            if shared := [item for item in items if column_of.setdefault(item, column) != column]:
                raise InputError(
                    f"{quoted(shared[0])} is a value of both {quoted(column_of[shared[0]])} and {quoted(column)}, "
                    f"so the latter cannot be a variable. {way_out}"
                )
            variables.append(Variable(column, items, sum(counts[item] for item in items) < rows))
        return cls(variables)

    def states(self, axis: str) -> tuple[str | None, ...]:
        """Return the item that each state of an axis stands for, with None for a row that holds none."""
        variable = self.variables.get(axis)
        return (None, axis) if variable is None else variable.states

    def shape(self, axes: Iterable[str]) -> tuple[int, ...]:
        """Return the number of states of each axis."""
        sizes = self._sizes
        return tuple([sizes.get(axis, 2) for axis in axes])

    def locate(self, item: str) -> tuple[str, int]:
        """Return an item's axis, and the state in which a row holds it."""
        return self._places.get(item) or (item, 1)

    def axes(self, items: Iterable[str]) -> tuple[str, ...]:
        """Return the axes of some items, each once, in the order of their first mention."""
        return tuple(dict.fromkeys(self.locate(item)[0] for item in items))

    @cached_property
    def _sizes(self) -> dict[str, int]:
        return {variable.name: len(variable.states) for variable in self}

    @cached_property
    def _places(self) -> dict[str, tuple[str, int]]:
        return {item: (v.name, state) for v in self for state, item in enumerate(v.states) if item is not None}

    def __iter__(self) -> Iterator[Variable]:
        return iter(self.variables.values())

    def __len__(self) -> int:
        return len(self.variables)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Domain) and self.variables == other.variables

    def __hash__(self) -> int:
        return hash(tuple(self.variables))

    def __repr__(self) -> str:
        return f"Domain({list(self)!r})"


ITEMS_ONLY = Domain()
"""The domain of 0/1 data."""
