"""A catalogue in brief: what `mine` and `show` both print."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rich.console import Group, RenderableType
from rich.text import Text

from jtgraph.model.errors import counted
from jtgraph.model.snapshot import Figures, MemorySource, Overview, Snapshot, Source
from jtgraph.model.tree import Family, Round
from jtgraph.views.escapes import printable
from jtgraph.views.links import RatedLink
from jtgraph.views.segments import profiles
from jtgraph.views.selection import Selection, select
from jtgraph.views.shell import command_line, own_program
from jtgraph.views.tables import link_table, segment_table
from jtgraph.views.wording import size_of

_LINKS = 5
_SEGMENTS = 8


def summary_json(name: str, snapshot: Snapshot) -> dict[str, Any]:
    return {
        "name": name,
        "rows": snapshot.rows,
        "items": len(snapshot.items),
        "status": snapshot.status,
        "options": snapshot.options.to_json(),
        "families": [_family_json(family, snapshot) for family in snapshot.families],
        "segments": [profile.to_json() for profile in profiles(snapshot)],
    }


def selection_json(
    source: Source, family: int | None, level: int | None, item: str | None, *, item_counts: bool = False
) -> dict[str, Any]:
    """The summary, in which the chosen family stands as it did after the chosen round, and that family's tree."""
    snapshot = source.snapshot()
    chosen = select(MemorySource(source.name, snapshot), family, level, item)
    families = tuple(chosen.family if chosen.family and f.rank == chosen.family.rank else f for f in snapshot.families)
    document = summary_json(source.name, replace(snapshot, families=families)) | {"tree": chosen.to_json()}
    return document | ({"item_counts": dict(snapshot.items)} if item_counts else {})


def summary_records(name: str, snapshot: Snapshot) -> list[dict[str, object]]:
    return family_records(name, Overview.of(snapshot, 1))


def family_records(name: str, overview: Overview) -> list[dict[str, object]]:
    """A record a family. A catalogue with no link gets one all the same."""
    base = overview.base
    whole: dict[str, object] = {"name": name, "rows": base.rows, "items": len(base.items), "status": base.status}
    records = [whole | _figures(figures, base) | {"cliques": figures.cliques} for figures in overview.figures]
    return records or [whole | dict.fromkeys(("rank", "entropy", "score", "itemsets", "links", "cliques"))]


def mined_view(name: str, snapshot: Snapshot) -> RenderableType:
    """The end of `mine`: what was found, and what to type next."""
    first = select(MemorySource(name, snapshot))
    parts: list[RenderableType] = [headline(first), "", *_strongest(first)]
    if snapshot.segments:
        parts += ["", *segment_section(snapshot, _SEGMENTS, 2, "`show --limit all` lists them.")]
    commands = [("query", [name, *_items_to_try(snapshot, first.links)]), ("show", [name]), ("explore", [name])]
    lines = [suggestion(command_line(verb, names, program=own_program())) for verb, names in commands]
    return Group(*parts, "", "Try next:", *lines)


def headline(selection: Selection) -> Text:
    return Text.assemble((printable(selection.name), "bold"), f": {size_of(selection.overview)}")


def no_links(snapshot: Snapshot) -> Text:
    if not snapshot.finished:
        return Text("Mining stopped before the first link. `mine --resume` goes on with it.")
    return Text("No items are linked: the score and the candidates allow no link. Queries use the items' own counts.")


def suggestion(line: str) -> Text:
    """Never wrapped, since a line break would end the pasted command."""
    return Text(f"  {line}", style="cyan", no_wrap=True, overflow="ignore")


def segment_section(snapshot: Snapshot, limit: int | None, traits: int, way_out: str) -> list[RenderableType]:
    """Under a limit, of the first split only: the others hold the same rows again."""
    shown = profiles(snapshot) if limit is None else profiles(snapshot, snapshot.segments[0].split)[:limit]
    splits = len({segment.split for segment in snapshot.segments})
    table = segment_table(shown, traits, snapshot.options.by, splits=splits > 1)
    return [table, *left_out(len(snapshot.segments) - len(shown), "segment", way_out)]


def left_out(number: int, noun: str, way_out: str) -> list[RenderableType]:
    return [Text(f"Left out: {counted(number, noun)}. {way_out}", style="dim")] if number else []


def _strongest(first: Selection) -> list[RenderableType]:
    if first.family is None:
        return [no_links(first.base)]
    opening = Text(f"The first family has {counted(len(first.links), 'link')}. The strongest:")
    return [opening, link_table(first.links[:_LINKS]), *([Text(first.refinement)] if first.refinement else [])]


def _figures(figures: Figures, snapshot: Snapshot) -> dict[str, object]:
    return {
        "rank": figures.rank,
        "entropy": figures.entropy,
        "score": figures.score,
        "itemsets": len(snapshot.items) + figures.itemsets,
        "links": figures.links,
    }


def _family_json(family: Family, snapshot: Snapshot) -> dict[str, object]:
    return _figures(Figures.of(family), snapshot) | {
        "rounds": [_round_json(step) for step in family.rounds],
        "cliques": sorted(list(clique.items) for clique in family.tree.cliques),
    }


def _round_json(step: Round) -> dict[str, object]:
    figures = {"level": step.level, "entropy": step.entropy, "score": step.score}
    return figures | {"linked": len(step.links), "unlinked": len(step.unlinked), "refined": step.refined}


def _items_to_try(snapshot: Snapshot, links: Sequence[RatedLink]) -> list[str]:
    """Three items that go together, if there are any. No shell can pass a name that holds NUL."""
    pairs = [link.pair for link in links if link.lift > 1 and "\0" not in "".join(link.pair)]
    if not pairs:
        return sorted((item for item in snapshot.items if "\0" not in item), key=lambda i: -snapshot.items[i])[:2]
    beside = next((pair for pair in pairs[1:] if set(pair) & set(pairs[0])), ())
    return list(dict.fromkeys((*pairs[0], *beside)))
