"""A catalogue's methods that list what stands out in it."""

from typing import TYPE_CHECKING, Literal

from jtgraph.api.contents import CatalogueContents
from jtgraph.model.errors import with_notices
from jtgraph.model.options import Limit
from jtgraph.querying.question import Names

if TYPE_CHECKING:
    from jtgraph.patterns.driver_results import Drivers
    from jtgraph.patterns.frequent import Frequent
    from jtgraph.patterns.listing import Findings
    from jtgraph.patterns.results import Pattern, Rule


class FindingMethods(CatalogueContents):
    """The part of `Catalogue` that lists patterns, rules, frequent itemsets and drivers."""

    def patterns(
        self,
        item: Names = (),
        *,
        repel: bool = False,
        sort: Literal["evidence", "lift", "count"] = "evidence",
        limit: Limit = None,
        chance: Literal["auto", "sizes", "independent"] = "auto",
        max_size: int | None = None,
        exclude: Names = (),
    ) -> "Findings[Pattern]":
        """Return the itemsets whose items go together more than chance explains, best first.

        Repeats of one finding are folded into one. The list prints as a table, and has `to_frame` and `to_json`.

        Args:
            item: An item, or several, that each pattern must hold. A column's name, a pattern such as "tea*" or
                "tea|jam", or a set within the list, stands for any of its items.
            repel: List the pairs that avoid each other instead.
            sort: By `evidence`, `lift` or `count`.
            limit: How many to return. By default all.
            chance: `sizes` allows for large rows holding much of everything, and gives each pattern `adjusted` figures.
                `independent` does not. `auto` takes the first for baskets and flags, and the second for a table.
            max_size: The most items in a pattern.
            exclude: Items, columns or patterns of names to leave out.

        >>> print(mine([["tea", "jam"]] * 20 + [["rice"]] * 60).patterns()[0])
        "jam" and "tea" are together in 20 rows, 4.0 times the 5.0 that chance would give.
        """
        from jtgraph.patterns.productive import find_patterns

        found = self._cached.read(
            find_patterns, item, repel=repel, sort=sort, limit=limit, chance=chance, max_size=max_size, exclude=exclude
        )
        return with_notices(found)

    def rules(
        self,
        antecedent: Names = (),
        consequent: Names | None = None,
        *,
        min_support: float | None = None,
        min_confidence: float | None = None,
        all: bool = False,
        sort: Literal["evidence", "lift", "confidence", "count"] = "evidence",
        limit: Limit = None,
        chance: Literal["auto", "sizes", "independent"] = "auto",
        max_size: int | None = None,
        exclude: Names = (),
        item: Names = (),
    ) -> "Findings[Rule]":
        """Return the rules "if these items, then that one" that are significant and beat each simpler rule.

        The list prints as a table, and `to_frame` gives it the column names of mlxtend.

        Args:
            antecedent: An item, or several, that the "if" must hold. Names are read as by `patterns`.
            consequent: The item of the "then", or a column or pattern of names that it must be of.
            min_support: The least share of all rows that hold both sides.
            min_confidence: The least share of the antecedent's rows that hold the consequent.
            all: List every rule that meets the thresholds, significant or not, with consequents of any size.
            sort: By `evidence`, `lift`, `confidence` or `count`.
            limit: How many to return. By default all.
            chance: What chance means, as for `patterns`. It changes neither the list nor the order of `all`.
            max_size: The most items in both sides together.
            exclude: Items, columns or patterns of names to leave out.
            item: An item, or several, that each rule must hold on either side.

        >>> print(mine([["tea", "jam"]] * 20 + [["tea"]] * 5 + [["rice"]] * 75).rules("tea")[0])
        Of the 25 rows with "tea", 20 (80%) also have "jam", against 20% of all rows.
        """
        from jtgraph.patterns.rules import find_rules

        found = self._cached.read(
            find_rules,
            antecedent,
            consequent,
            min_support=min_support,
            min_confidence=min_confidence,
            all=all,
            sort=sort,
            limit=limit,
            chance=chance,
            max_size=max_size,
            exclude=exclude,
            item=item,
        )
        return with_notices(found)

    def frequent(
        self,
        item: Names = (),
        *,
        min_size: int | None = None,
        max_size: int | None = None,
        closed: bool = False,
        maximal: bool = False,
        min_support: float | None = None,
        min_count: int | None = None,
        exclude: Names = (),
        limit: Limit = None,
    ) -> "Findings[Frequent]":
        """Return the commonest itemsets, with exact counts. The list's `reach` says down to what count it is whole.

        Args:
            item: An item, or several, that each itemset must hold. Names are read as by `patterns`.
            min_size: The fewest items in an itemset. By default 2.
            max_size: The most items in an itemset.
            closed: List only those that lose rows with any further item.
            maximal: List only those that fall under the threshold with any further item. Without a threshold, that is
                the count down to which the list is whole.
            min_support: The least share of the rows.
            min_count: The fewest rows, in place of `min_support`.
            exclude: Items, columns or patterns of names to leave out.
            limit: How many to return. By default all.

        >>> print(mine([["tea", "jam"]] * 20 + [["tea", "rice"]] * 60).frequent()[0])
        "rice" and "tea" are together in 60 rows (75%).
        """
        from jtgraph.patterns.frequent import find_frequent

        found = self._cached.read(
            find_frequent,
            item,
            min_size=min_size,
            max_size=max_size,
            closed=closed,
            maximal=maximal,
            min_support=min_support,
            min_count=min_count,
            exclude=exclude,
            limit=limit,
        )
        return with_notices(found)

    def drivers(self, target: str, *, limit: Limit = None) -> "Drivers":
        """Return the columns or items that explain a target, each adding most to those before it.

        Each has its values' effects, adjusted for the other drivers, with 95% intervals. They are not causes.

        Args:
            target: A column, or an item.
            limit: How many to return. By default all that add more than noise would.

        >>> shop = mine([["tea", "jam"]] * 30 + [["tea"]] * 10 + [["jam"]] * 6 + [[]] * 54)
        >>> print(shop.drivers("jam")[0].values[0].sentence)
        With "tea" (40 rows), "jam" is 65.0 points more common (95% interval: 49.6 to 80.4).
        """
        from jtgraph.patterns.drivers import find_drivers

        return with_notices(self._cached.read(find_drivers, target, limit=limit))
