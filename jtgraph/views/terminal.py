"""What `show` prints for people."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.text import Text

from jtgraph.model.errors import counted
from jtgraph.model.tree import Family, Pair
from jtgraph.views.branches import Branches
from jtgraph.views.escapes import printable
from jtgraph.views.folding import Limit, fold, most
from jtgraph.views.outline import Outline
from jtgraph.views.selection import Selection
from jtgraph.views.summary import headline, left_out, no_links, segment_section
from jtgraph.views.tables import family_table, link_table
from jtgraph.views.wording import percent, round_change

_SCREEN_LINES = 40
_LEAST_CLIQUES = 5
_FAMILIES, _SEGMENTS, _ITEM_LINKS, _PAIRS = 10, 10, 10, 3
# Rich would cut the numbers short. A narrower terminal wraps the lines, and loses nothing.
_LEAST_WIDTH = 72
_WAY_OUT = "Pass --limit N or --limit all."
_KEY = "+ attracts, - repels. Effect: of the strongest link. Strength: nats."


def show_view(selection: Selection, limit: Limit = None) -> RenderableType:
    """`limit` is the most rows of any one list. By default the tree takes what is left of a screenful."""
    base, family = selection.base, selection.family
    parts: list[RenderableType] = [headline(selection), ""]
    if selection.item is not None:
        parts += _neighbourhood(selection, selection.item, most(limit, _ITEM_LINKS))
    else:
        if base.segments:
            parts += [*segment_section(base, most(limit, _SEGMENTS), 3, _WAY_OUT), ""]
        parts += _family(selection, family, limit) if family else [no_links(base)]
    return _Screen(Group(*parts), selection.outline, limit) if selection.tree.cliques else Group(*parts)


@dataclass(frozen=True)
class _Screen:
    """Some lines, and the tree below them."""

    above: RenderableType
    outline: Outline
    limit: Limit

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        options = options.update_width(max(options.max_width, _LEAST_WIDTH))

        def lines(renderable: RenderableType) -> int:
            return len(console.render_lines(renderable, options, pad=False))

        room = _SCREEN_LINES - lines(self.above)
        cliques = most(self.limit, max(room, _LEAST_CLIQUES))
        while self.limit is None and cliques and cliques > _LEAST_CLIQUES and lines(self._tree(cliques)) > room:
            cliques -= 1
        yield from console.render(Group(self.above, self._tree(cliques)), options)

    def _tree(self, cliques: int | None) -> RenderableType:
        folded = fold(self.outline, cliques)
        return Group(Branches(folded), Text(_KEY, style="dim"), *left_out(folded.left_out, "clique", _WAY_OUT))


def _family(selection: Selection, family: Family, limit: Limit) -> list[RenderableType]:
    figures, leading = selection.overview.figures, most(limit, _FAMILIES)
    shown = [f for f in figures if leading is None or f.rank <= leading or f.rank == family.rank]
    caption = Text.assemble((selection.caption, "bold"))
    if len(family.rounds) < len(selection.rounds):
        caption.append(f", score {family.score:,.1f}")
    return [
        family_table(selection.base, shown, family.rank),
        *left_out(len(figures) - len(shown), "family", _WAY_OUT),
        "",
        caption,
        *_history(selection, most(limit, _PAIRS)),
        "",
    ]


def _history(selection: Selection, limit: int | None) -> list[RenderableType]:
    rounds = ", ".join(f"{step.level} ({round_change(step)})" for step in selection.rounds)
    lines: list[RenderableType] = [Text(f"Rounds: {rounds}")]
    lines += _pair_line("Required", [link.pair for link in selection.links if link.required], limit)
    lines += _pair_line("Forbidden", selection.base.options.forbid, limit)
    if selection.refinement:
        lines.append(Text(selection.refinement))
    lines += _pair_line("Added by refinement", [link.pair for link in selection.links if link.refined], limit)
    return lines + _pair_line("Taken out by refinement", selection.unlinked, limit)


def _pair_line(title: str, pairs: Sequence[Pair], limit: int | None) -> list[RenderableType]:
    shown = [printable(f"{a} - {b}") for a, b in pairs[:limit]]
    if len(shown) < len(pairs):
        shown.append(f"and {len(pairs) - len(shown):,} more")
    return [Text(f"{title}: {'; '.join(shown)}")] if pairs else []


def _neighbourhood(selection: Selection, item: str, limit: int | None) -> list[RenderableType]:
    base, links = selection.base, selection.links_of(item)
    count = base.items[item]
    share = f" is in {counted(count, 'row')} ({percent(count / base.rows)}), with {counted(len(links), 'link')}."
    parts: list[RenderableType] = [Text.assemble((printable(item), "bold"), share)]
    if others := [str(rank) for rank in selection.linking if selection.family and rank != selection.family.rank]:
        parts.append(Text(f"Other families that link it (see --family): {', '.join(others)}", style="dim"))
    parts += _pair_line("Forbidden", [pair for pair in base.options.forbid if item in pair], limit)
    parts += _pair_line("Taken out by refinement", selection.unlinked, limit)
    if not links:
        return parts
    shown = links[:limit]
    parts += ["", link_table(shown, item), *left_out(len(links) - len(shown), "link", _WAY_OUT)]
    return [*parts, "", Text(printable(selection.caption), style="bold")]
