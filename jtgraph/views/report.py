"""The report: one page with no script, for a reader who has never heard of a junction tree."""

import re
from collections import Counter
from collections.abc import Sequence

from markupsafe import Markup, escape

from jtgraph.model.source import MemorySource, Source, title_of
from jtgraph.patterns.compare import compare
from jtgraph.patterns.productive import find_patterns
from jtgraph.patterns.results import Pattern, Rule
from jtgraph.patterns.rules import find_rules
from jtgraph.reading.further.recorded import describe_reading
from jtgraph.views.html import render
from jtgraph.views.map_layout import Part, lay_out_map
from jtgraph.views.map_svg import map_caption, map_key, map_svg
from jtgraph.views.selection import profiles
from jtgraph.views.svg import static_text
from jtgraph.views.text import printable
from jtgraph.views.themes import read_themes

# How many of each kind a reader is shown.
_COMMONEST, _PATTERNS, _STRIKING, _REPELLING, _DRIVERS, _RULES, _CHANGES = 3, 8, 5, 4, 10, 12, 12
# Rules and striking patterns are chosen among this many of the best supported.
_WELL_SUPPORTED = 200
_RULES_AN_ITEM = 3
# As many as the map has tints.
_GROUPS = 8


def report_html(source: Source) -> str:
    """Return a catalogue's findings, map, rules and segments as a page that stands by itself and prints well."""
    # Read once, so that every section speaks of the same revision.
    snapshot = source.snapshot(candidates=True)
    whole = MemorySource(source.name, snapshot, title_of(source))
    themes = read_themes(whole)
    paper, phone = (lay_out_map(themes, Part(shape=shape)) for shape in ("paper", "phone"))
    segments = [profile for profile in profiles(snapshot, 1) if profile.rows]
    largest = [whole.segment(profile.name) for profile in segments[:2]]
    patterns, rules = find_patterns(whole, limit=_WELL_SUPPORTED), find_rules(whole, limit=_WELL_SUPPORTED)
    return render(
        "report.html",
        title=title_of(source),
        snapshot=snapshot,
        reading=describe_reading(snapshot.reading),
        commonest=Counter(snapshot.items).most_common(_COMMONEST),
        groups=themes.found[:_GROUPS],
        all_groups=len(themes.found),
        noun=themes.noun,
        drivers=[link for link in themes.links if link.effect == "depend" and link.count][:_DRIVERS],
        maps={"paper": Markup(map_svg(themes, paper)), "phone": Markup(map_svg(themes, phone))},
        caption=map_caption(themes, paper),
        key=map_key(themes),
        patterns=patterns[:_PATTERNS],
        striking=_striking(patterns),
        repelling=find_patterns(whole, repel=True, limit=_REPELLING),
        rules=_telling(rules),
        all_rules=rules.total,
        emphasised=_emphasised,
        segments=segments,
        comparison=compare(*largest, limit=_CHANGES) if len(largest) == 2 else None,
        styles=Markup(static_text("tree.css", "map.css", "base.css", "report.css")),
    )


def _striking(patterns: Sequence[Pattern]) -> list[Pattern]:
    """Return further patterns with a higher lift than any of the best supported, which tend to be of common items."""
    highest = max((pattern.lift for pattern in patterns[:_PATTERNS]), default=0)
    return sorted((p for p in patterns[_PATTERNS:] if p.lift > highest), key=lambda p: -p.lift)[:_STRIKING]


def _telling(rules: Sequence[Rule]) -> list[Rule]:
    """Return the rules that raise their consequent's share most, one for each itemset and a few for each item."""
    kept: dict[frozenset[str], Rule] = {}
    for rule in sorted(rules, key=lambda rule: rule.consequent_count / rule.rows - rule.confidence):
        if sum(other.consequent == rule.consequent for other in kept.values()) < _RULES_AN_ITEM:
            kept.setdefault(frozenset(rule.antecedent + rule.consequent), rule)
    return list(kept.values())[:_RULES]


def _emphasised(sentence: str, items: Sequence[str]) -> Markup:
    """Return a sentence with its quoted names in bold."""
    names = "|".join(map(re.escape, sorted(items, key=len, reverse=True)))
    parts = map(printable, re.split(f'"({names})"', sentence))
    return Markup().join(
        Markup("<b><bdi>%s</bdi></b>") % part if i % 2 else escape(part) for i, part in enumerate(parts)
    )
