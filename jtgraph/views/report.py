"""The report: one page with no script, for a reader who has never heard of a junction tree."""

from collections import Counter

from markupsafe import Markup

from jtgraph.model.snapshot import MemorySource, Source, title_of
from jtgraph.patterns.compare import compare
from jtgraph.patterns.productive import find_patterns
from jtgraph.patterns.rules import find_rules
from jtgraph.reading.recorded import describe_reading
from jtgraph.views.html import render
from jtgraph.views.map_layout import Part, lay_out_map
from jtgraph.views.map_svg import map_caption, map_key, map_svg
from jtgraph.views.selection import profiles
from jtgraph.views.svg import static_text
from jtgraph.views.themes import read_themes

_COMMONEST, _PATTERNS, _REPELLING, _DRIVERS, _RULES, _CHANGES = 3, 10, 5, 10, 15, 12


def report_html(source: Source) -> str:
    """Return a catalogue's findings, map, rules and segments as a page that stands by itself and prints well."""
    # Read once, so that every section speaks of the same revision.
    snapshot = source.snapshot(candidates=True)
    whole = MemorySource(source.name, snapshot)
    themes = read_themes(whole)
    paper, phone = (lay_out_map(themes, Part(shape=shape)) for shape in ("paper", "phone"))
    segments = [profile for profile in profiles(snapshot, 1) if profile.rows]
    largest = [whole.segment(profile.name) for profile in segments[:2]]
    return render(
        "report.html",
        title=title_of(source),
        snapshot=snapshot,
        reading=describe_reading(snapshot.reading),
        commonest=Counter(snapshot.items).most_common(_COMMONEST),
        drivers=[link for link in themes.links if link.effect == "depend" and link.count][:_DRIVERS],
        maps={"paper": Markup(map_svg(themes, paper)), "phone": Markup(map_svg(themes, phone))},
        caption=map_caption(themes, paper),
        key=map_key(themes),
        patterns=find_patterns(whole, limit=_PATTERNS),
        repelling=find_patterns(whole, repel=True, limit=_REPELLING),
        rules=find_rules(whole, limit=_RULES),
        segments=segments,
        comparison=compare(*largest, limit=_CHANGES) if len(largest) == 2 else None,
        styles=Markup(static_text("tree.css", "map.css", "base.css", "report.css")),
    )
