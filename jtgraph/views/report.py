"""The report: one page with no script, for a reader who has never heard of a junction tree."""

import re
from collections import Counter
from collections.abc import Sequence

from markupsafe import Markup, escape

from jtgraph.model.errors import counted, listed
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import MemorySource, Revision, Source, title_of
from jtgraph.patterns.compare import compare
from jtgraph.patterns.drivers import find_drivers
from jtgraph.patterns.productive import find_patterns
from jtgraph.patterns.results import Pattern, Rule
from jtgraph.patterns.rules import find_rules
from jtgraph.reading.further.recorded import Recorded, describe_reading
from jtgraph.views.html import render
from jtgraph.views.map_layout import Part, lay_out_map
from jtgraph.views.map_svg import map_caption, map_key, map_svg
from jtgraph.views.page_words import wording_for_a_page
from jtgraph.views.selection import profiles
from jtgraph.views.svg import static_text
from jtgraph.views.text import printable
from jtgraph.views.themes import read_themes

# How many of each kind a reader is shown.
_COMMONEST, _PATTERNS, _STRIKING, _REPELLING, _COLUMN_LINKS, _DRIVERS, _RULES, _CHANGES = 3, 8, 5, 4, 10, 6, 12, 12
_WELL_SUPPORTED = 200
"""The rules are chosen among this many, so that each is common enough to serve as a rule of thumb."""
_RULES_IN_TOUCH = 2
"""A rule is passed over if it shares an item with so many shown ones, or one range of products would fill the table."""
_STRIKING_ROWS, _STRIKING_SHARE = 20, 0.01
"""A striking pattern needs so many rows, or in small data this share. The highest lifts are of three or four rows."""
_THEMES = 8
"""As many as the map has tints."""


def report_html(source: Source, drivers: Sequence[str] = (), segment: str | None = None) -> str:
    """Return a catalogue's findings, map, rules and segments as a page that stands by itself and prints well.

    It explains each of `drivers` too. With `segment` it is about those rows alone.
    """
    # Read once, so that every section speaks of the same revision.
    whole = source.snapshot(candidates=True)
    rows: Source = Revision(MemorySource(source.name, whole, title_of(source)), None)
    if segment is not None:
        rows = rows.segment(segment)
    # These come first and outside the page's wording, since a wrong name is an error for the caller.
    explained = [find_drivers(rows, target, limit=_DRIVERS) for target in drivers]
    with wording_for_a_page():
        return render(
            "report.html",
            title=title_of(rows),
            whole=whole,
            segment=segment,
            reading=describe_reading(whole.reading),
            blanks=_blanks(whole),
            explained=explained,
            emphasised=_emphasised,
            styles=Markup(static_text("tree.css", "map.css", "base.css", "report.css")),
            **_findings(rows),
            **_map(rows),
            **_segments(rows),
        )


def _findings(rows: Source) -> dict[str, object]:
    snapshot, patterns = rows.snapshot(), find_patterns(rows, limit=_PATTERNS)
    rules = find_rules(rows, limit=_WELL_SUPPORTED)
    least = min(_STRIKING_ROWS, int(_STRIKING_SHARE * snapshot.rows))
    answers = Counter({item: count for item, count in snapshot.items.items() if item not in snapshot.blanks.items})
    return {
        "snapshot": snapshot,
        "commonest": answers.most_common(_COMMONEST),
        "patterns": patterns,
        "striking": _striking(rows, patterns, least),
        "least": least,
        "repelling": find_patterns(rows, repel=True, limit=_REPELLING),
        "rules": _telling(rules),
        "all_rules": rules.total,
    }


def _map(rows: Source) -> dict[str, object]:
    themes = read_themes(rows)
    paper, phone = (lay_out_map(themes, Part(shape=shape)) for shape in ("paper", "phone"))
    return {
        "themes": themes.found[:_THEMES],
        "all_themes": len(themes.found),
        "noun": themes.noun,
        "column_links": [link for link in themes.links if link.effect == "depend" and link.count][:_COLUMN_LINKS],
        "maps": {"paper": Markup(map_svg(themes, paper)), "phone": Markup(map_svg(themes, phone))},
        "caption": map_caption(themes, paper),
        "key": map_key(themes),
    }


def _segments(rows: Source) -> dict[str, object]:
    segments = [profile for profile in profiles(rows.snapshot(), 1) if profile.rows]
    largest = [rows.segment(profile.name) for profile in segments[:2]]
    return {"segments": segments, "comparison": compare(*largest, limit=_CHANGES) if len(largest) == 2 else None}


def _blanks(whole: Snapshot) -> str:
    """Return a sentence on what was made of blank cells, or nothing for data that has no cells."""
    blanks = whole.blanks
    if not blanks.rows:
        is_table = whole.categories or Recorded.from_json(whole.reading).layout == "table"
        return "Any blank cell was counted as “no”." if is_table and not blanks.unknown else ""
    columns = listed(sorted(blanks.rows, key=lambda column: -blanks.rows[column]))
    found = f"The table has {counted(sum(blanks.rows.values()), 'blank cell')}, in {columns}."
    if blanks.unknown:
        return f"{found} A blank was taken as unknown, so each finding rests on the rows that answered its columns."
    return f"{found} A blank was counted as “no”, so a share is of all rows, and not only of those that answered."


def _striking(rows: Source, shown: Sequence[Pattern], least: int) -> list[Pattern]:
    """Return disjoint patterns in `least` rows or more, with the highest lifts, if these beat those shown."""
    highest = max((pattern.shown.lift for pattern in shown), default=0)
    kept: list[Pattern] = []
    for pattern in find_patterns(rows, sort="lift"):
        if pattern.shown.lift <= highest or len(kept) == _STRIKING:
            break
        if pattern.count >= least and all(set(pattern.items).isdisjoint(other.items) for other in kept):
            kept.append(pattern)
    return kept


def _telling(rules: Sequence[Rule]) -> list[Rule]:
    """Return the rules that raise their consequent's share most, one for each itemset and few about the same items."""
    kept: dict[frozenset[str], Rule] = {}
    for rule in sorted(rules, key=lambda rule: rule.by_chance - rule.confidence):
        items = frozenset(rule.antecedent + rule.consequent)
        if sum(not items.isdisjoint(other) for other in kept) < _RULES_IN_TOUCH:
            kept.setdefault(items, rule)
    return list(kept.values())[:_RULES]


def _emphasised(sentence: str, items: Sequence[str]) -> Markup:
    """Return a sentence with its quoted names in bold."""
    names = "|".join(map(re.escape, sorted(items, key=len, reverse=True)))
    parts = map(printable, re.split(f'"({names})"', sentence))
    return Markup().join(
        Markup("<b><bdi>%s</bdi></b>") % part if i % 2 else escape(part) for i, part in enumerate(parts)
    )
