"""Which column each item is a value of."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from jtgraph.model.table import Itemset
from jtgraph.model.variables import ITEMS_ONLY, Domain


class Columns:
    """The columns of categories, whether they are variables or not. No row holds two values of one column.

    >>> columns = Columns({"size": ("size=L", "size=S")})
    >>> columns.column_of["size=L"], columns.share("size=L", "size=S"), columns.share("tea", "jam")
    ('size', True, False)
    """

    def __init__(self, categories: Mapping[str, Sequence[str]], domain: Domain = ITEMS_ONLY) -> None:
        self.values: Mapping[str, Sequence[str]] = {**categories, **{v.name: v.items for v in domain}}
        """The items of each column."""

    @cached_property
    def column_of(self) -> Mapping[str, str]:
        """The column of each item that has one."""
        return {item: column for column, items in self.values.items() for item in items}

    def share(self, item: str, other: str) -> bool:
        """Say whether two items are values of the same column."""
        return item in self.column_of and self.column_of[item] == self.column_of.get(other)

    def group(self, items: Iterable[str]) -> dict[str, list[str]]:
        """Return those of the items that are values of a column, sorted, by column."""
        groups: dict[str, list[str]] = {}
        for item in sorted(self.column_of.keys() & set(items)):
            groups.setdefault(self.column_of[item], []).append(item)
        return groups

    def with_those_named(self, items: Iterable[str], counts: Mapping[Itemset, int]) -> "Columns":
        """Return these columns, and those that names such as `size=L` suggest and that no counted pair belies.

        Format 1, lists from other miners and baskets do not record their columns. Since this is a guess, it may
        serve to tidy a list of findings, but never to narrow a bound.
        """
        named = {item: item.partition("=")[0] for item in items if "=" in item and item not in self.column_of}
        if not named:
            return self
        held_together = {
            named[itemset[0]]
            for itemset, count in counts.items()
            if count and itemset[0] in named and named[itemset[0]] == named.get(itemset[1])
        }
        values = {column: list(recorded) for column, recorded in self.values.items()}
        for item, column in named.items():
            if column not in held_together:
                values.setdefault(column, []).append(item)
        return Columns(values)
