"""Patterns, rules and comparisons, for a terminal."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from jtgraph.model.errors import counted
from jtgraph.patterns.changes import Comparison
from jtgraph.patterns.frequent import Frequent
from jtgraph.patterns.listing import Findings
from jtgraph.patterns.ranges import READ_WHOLE
from jtgraph.patterns.results import Pattern, Rule
from jtgraph.views.show import plain_table
from jtgraph.views.text import printable

_MOST_ROWS = 1_000
"""Rich lays out about a thousand rows a second."""
_LONGEST_HEADING = 16
"""A longer name would make its column of counts far wider than the counts."""


def patterns_view(found: Findings[Pattern], *, repel: bool, by_evidence: bool) -> RenderableType:
    """Return the table of patterns, with its first line read out in words."""
    if not found:
        nothing = "No two items avoid each other" if repel else "No items go together"
        return _lines(f"{nothing} by more than chance could explain.", found.basis, found.reach)
    families = 'The last column names the first family with a clique that holds the items; "none" is in no tree.'
    order = ""
    if by_evidence and _out_of_order(found):
        order = "A pattern is ranked by the best p among the itemsets that were folded into it."
        if found.total > READ_WHOLE:
            order += " Later ones from one range of items are held back."
    return _listing(found, "pattern", order, families)


def rules_view(found: Findings[Rule], *, classical: bool, by_evidence: bool) -> RenderableType:
    """Return the table of rules, with its first line read out in words."""
    if not found and classical:
        return _lines("There is no such rule.", found.reach)
    if not found:
        hint = "--all lists those that chance could explain too."
        return _lines(f"There is no such significant rule. {hint}", found.basis, found.reach)
    order = "Later rules from one range of items are held back." if by_evidence and _out_of_order(found) else ""
    return _listing(found, "rule", order)


def frequent_view(found: Findings[Frequent]) -> RenderableType:
    """Return the table of the commonest itemsets."""
    return _listing(found, "itemset") if found else _lines("No such itemset has a count.", found.reach)


def _listing(found: Findings[Any], noun: str, *remarks: str) -> RenderableType:
    return Group(_table(found), "", _lines(found[0].sentence, _size(found, noun), found.basis, *remarks, found.reach))


def _out_of_order(found: Findings[Pattern] | Findings[Rule]) -> bool:
    """Say whether a line has a smaller p-value than the one above it."""
    return any(below.shown.log10_p < above.shown.log10_p - 1 for above, below in pairwise(found[:_MOST_ROWS]))


def comparison_view(result: Comparison) -> RenderableType:
    """Return the items that moved, and then the patterns that changed."""
    first, second = (f'"{name}" ({counted(n, "row")})' for name, n in zip(result.names, result.rows, strict=True))
    parts: list[RenderableType] = [_lines(f"The first is {first}, and the second is {second}.")]
    for found, title, nothing in (
        (result.items, "Items whose frequency differs", "No item's frequency differs"),
        (result.patterns, "Items that go together differently", "No items go together differently"),
    ):
        if found:
            ending = _lines(found[0].sentence, _size(found, "change"), found.basis, found.reach)
            parts += ["", Text(title, "bold"), _table(found, _side_headings(result)), "", ending]
        else:
            parts += ["", _lines(f"{nothing} by more than chance could explain.", found.basis, found.reach)]
    return Group(*parts)


def _side_headings(result: Comparison) -> dict[str, str]:
    """Return the sides' own names, to stand for "first" and "second" if they are short and differ."""
    (one, _, first), (other, _, second) = (name.partition("/") for name in result.names)
    names = (first, second) if one == other and first and second else result.names
    if names[0] == names[1] or max(map(len, names)) > _LONGEST_HEADING:
        return {}
    return {">first": f">{printable(names[0])}", ">second": f">{printable(names[1])}"}


def _table(found: Findings[Any], renamed: Mapping[str, str] | None = None) -> RenderableType:
    table = plain_table(*((renamed or {}).get(heading, heading) for heading in found.headings))
    for finding in found[:_MOST_ROWS]:
        table.add_row(*(Text(printable(cell)) for cell in finding.cells()))
    return table


def _size(found: Findings[Any], noun: str) -> str:
    shown = min(len(found), _MOST_ROWS)
    if shown == found.total:
        return f"That is all: {counted(shown, noun)}."
    more = "--limit all" if found.total <= _MOST_ROWS else "--limit all --format csv"
    return f"Shown: the first {shown:,} of {counted(found.total, noun)}. {more} lists every one."


def _lines(*lines: str) -> Text:
    return Text("\n".join(printable(line) for line in lines if line))
