"""What `show` prints for people: the families, the segments and one junction tree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.table import Table
from rich.text import Text

from jtgraph.model.errors import counted
from jtgraph.model.options import Limit, most
from jtgraph.model.snapshot import Figures, Snapshot
from jtgraph.model.tree import Family, Pair
from jtgraph.views.answers import nats, percent, ratio, round_change, size_of
from jtgraph.views.outline import Collapsed, Node, Outline, RatedLink, collapse
from jtgraph.views.selection import Profile, Selection, profiles
from jtgraph.views.text import printable

SIGN_STYLES = {"+": "green", "-": "red", "~": ""}

_DEEPEST = 6
_FIGURES_WIDTH = 38

_SCREEN_LINES = 40
_LEAST_CLIQUES = 5
_FAMILIES, _SEGMENTS, _ITEM_LINKS, _PAIRS = 10, 10, 10, 3
# Rich would cut the numbers short. A narrower terminal wraps the lines, and loses nothing.
_LEAST_WIDTH = 72
_WAY_OUT = "Pass --limit N or --limit all."
_KEY = (
    "All: rows that hold the whole clique. + attracts, - repels.\n"
    "Effect: the lift of its strongest link. Both: rows with that link's items."
)
_KEY_OF_COLUMNS = (
    "In brackets: the two values that most drive the clique's strongest link.\n"
    "Effect: their lift. Both: the rows that hold both."
)


def plain_table(*columns: str) -> Table:
    """Return a table with no lines.

    A column whose title starts with ">" holds numbers. One that starts with "<" is never wrapped either.
    """
    table = Table(box=None, pad_edge=False, header_style="dim")
    for title in columns:
        if title.startswith((">", "<")):
            table.add_column(Text(title[1:]), justify="right" if title[0] == ">" else "left", no_wrap=True)
        else:
            table.add_column(Text(title), overflow="fold")
    return table


def name_list(items: Sequence[str]) -> Text:
    return Text(", ".join(map(printable, items)))


def effect_text(link: RatedLink) -> Text:
    return Text(f"{link.effect} x{ratio(link.lift)}", style=SIGN_STYLES[link.sign])


def family_table(base: Snapshot, families: Sequence[Figures], marked: int) -> Table:
    score = f">score ({base.options.score})"
    table = plain_table(">family", score, ">entropy", ">itemsets", ">links", ">cliques", ">largest")
    for family in families:
        counts = (len(base.items) + family.itemsets, family.links, family.cliques, family.largest)
        table.add_row(
            str(family.rank),
            f"{family.score:,.1f}",
            f"{family.entropy:.4f}",
            *(f"{count:,}" for count in counts),
            style="bold" if family.rank == marked else "",
        )
    return table


def link_table(links: Sequence[RatedLink], item: str | None = None) -> Table:
    """Return a table of links. With `item`, whose links they all are, only the other end is named."""
    table = plain_table("items" if item is None else "linked to", "<effect", ">rows", ">strength", "")
    for link in links:
        given = f"given {name_list(link.given)}" if link.given else ""
        table.add_row(
            name_list(link.pair if item is None else [link.other(item)]),
            effect_text(link),
            f"{link.count:,}",
            nats(link.weight),
            Text("; ".join(filter(None, (printable(link.driven_by), link.origin, given))), style="dim"),
        )
    return table


def segment_table(segments: Sequence[Profile], traits: int, by: str | None, *, splits: bool) -> Table:
    title = printable(f"segment ({by})") if by else "segment"
    table = plain_table(title, *[">split"] * splits, ">rows", ">share", "what sets it apart (in all rows)")
    for segment in segments:
        apart = Text(", ").join(
            Text.assemble(
                (trait.sign, SIGN_STYLES[trait.sign]),
                f"{printable(trait.item)} {percent(trait.frequency)} ",
                (f"({percent(trait.overall)})", "dim"),
            )
            for trait in segment.traits[:traits]
        )
        figures = [*[str(segment.split)] * splits, f"{segment.rows:,}", percent(segment.share)]
        table.add_row(name_list([segment.name]), *figures, apart or "nothing")
    return table


@dataclass(frozen=True)
class Branches:
    collapsed: Collapsed

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        more = [">folded"] if self.collapsed.left_out else []
        counted_whole = any(self.collapsed.outline.nodes[i].count is not None for i in self.collapsed.shown)
        table = plain_table("clique: new items | separator", *[">all"] * counted_whole, "<effect", ">both", *more)
        room = options.max_width - _FIGURES_WIDTH
        for i, first, later in self._guides(ascii_only=options.ascii_only):
            node, hidden = self.collapsed.outline.nodes[i], self.collapsed.hidden(i)
            top, *rest = _flow(_label(node), room - len(first), console)
            whole = ["" if node.count is None else f"{node.count:,}"] * counted_whole
            figures: list[str | Text] = [*whole, effect_text(node.lead), f"{node.lead.count:,}"]
            folded_away = [f"{hidden:,}"] if hidden else []
            table.add_row(Text.assemble((first, "dim"), top), *figures, *folded_away)
            for line in rest:
                table.add_row(Text.assemble((later, "dim"), line))
        yield table

    def _guides(self, *, ascii_only: bool) -> Iterator[tuple[int, str, str]]:
        """Yield each clique, with what stands before its first line and before its later ones."""
        fork, last, stem = ("|- ", "`- ", "|  ") if ascii_only else ("├─ ", "└─ ", "│  ")
        stems: list[str] = []
        for i, depth in self.collapsed.walk():
            if not depth:
                yield i, "", ""
                continue
            is_last = self.collapsed.children[self.collapsed.outline.nodes[i].parent][-1] == i
            stems[depth - 1 :] = ["   " if is_last else stem]
            indent = "".join(stems[: min(depth - 1, _DEEPEST)])
            # Past the deepest indent, a number says how deep the clique lies.
            number = f"[{depth}] " if depth - 1 > _DEEPEST else ""
            yield i, indent + number + (last if is_last else fork), indent + " " * len(number) + stems[-1]


def _label(node: Node) -> list[Text]:
    """Return a clique's label, in the pieces between which a line may break."""
    joining = [Text.assemble((printable(item), "bold")) for item in node.joining]
    shared = [_signed(item, node.sign_of(item) if node.table.binary else "") for item in node.separator]
    for piece in (*joining[:-1], *shared[:-1]):
        piece.append(",")
    notes = filter(None, (node.lead.driven_by, *node.notes))
    if shared:
        joining[-1].append(" |")
    return [*joining, *shared, *(Text.assemble((f"({printable(note)})", "dim")) for note in notes)]


def _signed(item: str, sign: str) -> Text:
    return Text.assemble((sign, SIGN_STYLES.get(sign, "")), printable(item))


def _flow(pieces: list[Text], width: int, console: Console) -> list[Text]:
    """Return the pieces as lines. Only a name that is longer than a line is broken."""
    lines: list[Text] = []
    for piece in pieces:
        if lines and lines[-1].cell_len + 1 + piece.cell_len <= width:
            lines[-1].append(" ").append(piece)
        else:
            lines.extend(piece.wrap(console, width))
    return lines


def headline(selection: Selection) -> Text:
    return Text.assemble((printable(selection.title), "bold"), f": {size_of(selection.overview)}")


def no_links(snapshot: Snapshot) -> Text:
    if not snapshot.finished:
        return Text("Mining stopped before the first link. `mine --resume` goes on with it.")
    return Text("No items are linked: the score and the candidates allow no link. Queries use the items' own counts.")


def segment_section(snapshot: Snapshot, limit: int | None, traits: int, way_out: str) -> list[RenderableType]:
    """Return the table of segments. Under a limit it has the first split only: the others hold the same rows again."""
    shown = profiles(snapshot) if limit is None else profiles(snapshot, snapshot.segments[0].split)[:limit]
    splits = len({segment.split for segment in snapshot.segments})
    table = segment_table(shown, traits, snapshot.options.by, splits=splits > 1)
    return [table, *left_out(len(snapshot.segments) - len(shown), "segment", way_out)]


def left_out(number: int, noun: str, way_out: str) -> list[RenderableType]:
    return [Text(f"Left out: {counted(number, noun)}. {way_out}", style="dim")] if number else []


def show_view(selection: Selection, limit: Limit = None) -> RenderableType:
    """Return all that `show` prints. `limit` is the most rows of any list; by default the tree fills the screen."""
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
        collapsed = collapse(self.outline, cliques)
        of_items = any(self.outline.nodes[i].count is not None for i in collapsed.shown)
        key = _KEY if of_items else _KEY_OF_COLUMNS
        return Group(Branches(collapsed), Text(key, style="dim"), *left_out(collapsed.left_out, "clique", _WAY_OUT))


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


def _values(base: Snapshot, items: Sequence[str], limit: int | None) -> list[RenderableType]:
    table = plain_table("value", ">rows", ">share")
    for item in (shown := sorted(items, key=lambda item: -base.items[item])[:limit]):
        table.add_row(name_list([item]), f"{base.items[item]:,}", percent(base.items[item] / base.rows))
    return [table, *left_out(len(items) - len(shown), "value", _WAY_OUT)]


def _neighbourhood(selection: Selection, item: str, limit: int | None) -> list[RenderableType]:
    base, links = selection.base, [link for link in selection.links_of(item) if not link.within_column]
    if variable := base.domain.variables.get(item):
        about = f" has {counted(len(variable.items), 'value')}, and {counted(len(links), 'link')}."
    else:
        about = f" is in {counted(base.items[item], 'row')} ({percent(base.items[item] / base.rows)}), "
        about += f"with {counted(len(links), 'link')}."
    parts: list[RenderableType] = [Text.assemble((printable(item), "bold"), about)]
    if variable:
        parts += _values(base, variable.items, limit)
    if others := [str(rank) for rank in selection.linking if selection.family and rank != selection.family.rank]:
        parts.append(Text(f"Other families that link it (see --family): {', '.join(others)}", style="dim"))
    parts += _pair_line("Forbidden", [pair for pair in base.options.forbid if item in pair], limit)
    parts += _pair_line("Taken out by refinement", selection.unlinked, limit)
    if not links:
        return parts
    shown = links[:limit]
    parts += ["", link_table(shown, item), *left_out(len(links) - len(shown), "link", _WAY_OUT)]
    return [*parts, "", Text(printable(selection.caption), style="bold")]
