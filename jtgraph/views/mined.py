"""What `mine` shows: the leading findings in plain words, and what to type next."""

from collections.abc import Sequence

from rich.console import Group, RenderableType
from rich.text import Text

from jtgraph.model.counts import KeptCounts
from jtgraph.model.errors import counted, listed
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import MemorySource, Source
from jtgraph.patterns.listing import Findings
from jtgraph.patterns.productive import find_patterns
from jtgraph.patterns.results import Pattern
from jtgraph.views.selection import select
from jtgraph.views.show import headline, no_links, segment_section
from jtgraph.views.text import command_line, own_program, printable

_FINDINGS = 5
_SEGMENTS = 8


def leading_patterns(source: Source) -> Findings[Pattern]:
    """Return the patterns that `mine` has room for."""
    return find_patterns(source, limit=_FINDINGS)


def first_view(title: str, patterns: Findings[Pattern]) -> RenderableType:
    """Return the lines that are shown while mining goes on."""
    stored = Text.assemble((printable(title), "bold"), ": the counts and the first family are stored. Mining goes on.")
    if not patterns:
        return Group(stored, "")
    return Group(stored, "", *_listing(f"{_how_many(patterns)} so far:", patterns), "")


def mined_view(
    name: str,
    snapshot: Snapshot,
    flags: Sequence[str] = (),
    title: str | None = None,
    shown: Findings[Pattern] | None = None,
) -> RenderableType:
    """Return the lines that follow mining, without the patterns `shown` before. `flags` go into each command."""
    source = MemorySource(name, snapshot, title)
    first, patterns = select(source), leading_patterns(source)
    remarks = [what_counts_give(snapshot.counts), first.refinement, _columns_hint(snapshot)]
    parts: list[RenderableType] = [headline(first), *(Text(printable(line)) for line in remarks if line), ""]
    if shown:
        parts += _since(shown, patterns)
    elif patterns:
        parts += _listing(f"{_how_many(patterns)}:", patterns)
    else:
        cause = "chance and the sizes of the rows explain" if patterns.chance == "sizes" else "chance explains"
        parts.append(Text(f"No items are together more often than {cause}."))
    if first.family is None:
        parts.append(no_links(snapshot))
    if snapshot.segments:
        parts += ["", *segment_section(snapshot, _SEGMENTS, 2, "`show --limit all` lists them.")]
    commands = [("query", _items_to_try(snapshot, patterns)), ("rules" if patterns else "show", []), ("explore", [])]
    if patterns.total > len(patterns):
        commands.insert(0, ("patterns", []))
    lines = (command_line(verb, [name, *items], flags, own_program()) for verb, items in commands)
    # Never wrapped, since a line break would end the pasted command.
    return Group(
        *parts, "", "Try next:", *(Text(f"  {line}", "cyan", no_wrap=True, overflow="ignore") for line in lines)
    )


def _how_many(patterns: Findings[Pattern]) -> str:
    lead = f"The first {len(patterns)} of" if patterns.total > len(patterns) else "It found"
    return f"{lead} {counted(patterns.total, 'pattern')}"


def _listing(heading: str, patterns: Sequence[Pattern]) -> list[Text]:
    return [Text(heading), *(Text(f"  {printable(_said(pattern))}") for pattern in patterns)]


def _since(shown: Sequence[Pattern], patterns: Findings[Pattern]) -> list[Text]:
    """Return the final number of patterns, and the leading ones that only later families brought to light."""
    seen = {pattern.items for pattern in shown}
    total = f"In all it found {counted(patterns.total, 'pattern')}."
    if new := [pattern for pattern in patterns if pattern.items not in seen]:
        return _listing(f"{total} New among the first {len(patterns)}:", new)
    return [Text(total)]


def _said(pattern: Pattern) -> str:
    return f"{pattern.sentence} They are {pattern.mostly_with}." if pattern.related else pattern.sentence


def what_counts_give(counts: KeptCounts) -> str:
    """Return a sentence on how tight the kept counts make the answers, or nothing if they have no floors.

    >>> what_counts_give(KeptCounts({("a", "b"): 5}, {2: 1, 3: 10, 4: 12}))
    'It keeps 1 count: every pair is exact, and any larger set is exact or under 12 rows.'
    """
    floors = counts.floors
    if 2 not in floors:
        return ""
    highest = max(floors.values())
    exact = max((size for size in floors if floors[size] == 1), default=0)
    larger = f"any larger set is exact or under {highest:,} rows"
    if highest == 1:
        gives = "every set of items is exact"
    elif exact:
        gives = f"every {'pair' if exact == 2 else f'set of up to {exact} items'} is exact, and {larger}"
    elif floors[2] < highest:
        gives = f"any pair is exact or under {floors[2]:,} rows, and {larger}"
    else:
        gives = f"any set of items is exact or under {highest:,} rows"
    return f"It keeps {counted(len(counts.itemsets), 'count')}: {gives}."


def _columns_hint(snapshot: Snapshot) -> str:
    columns = [column for column, items in snapshot.categories.items() if len(items) > 1]
    if snapshot.options.variables or not columns:
        return ""
    return (
        f"--variables would treat each column of categories ({listed(columns, 2)}) as one variable, which fits better."
    )


def _items_to_try(snapshot: Snapshot, patterns: Sequence[Pattern]) -> list[str]:
    """Return items that some rows hold together. No shell can pass a name that holds NUL."""
    commonest = sorted(snapshot.items, key=lambda item: -snapshot.items[item])
    choices = (*(pattern.items for pattern in patterns), *([item] for item in commonest[:_FINDINGS]))
    return list(next((items for items in choices if "\0" not in "".join(items)), ()))
