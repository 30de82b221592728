"""The terminal's tables of families, links and segments."""

from collections.abc import Sequence

from rich.table import Table
from rich.text import Text

from jtgraph.model.snapshot import Figures, Snapshot
from jtgraph.views.escapes import printable
from jtgraph.views.links import RatedLink
from jtgraph.views.segments import Profile
from jtgraph.views.wording import nats, percent, ratio

SIGN_STYLES = {"+": "green", "-": "red", "~": ""}


def plain_table(*columns: str) -> Table:
    """A column whose title starts with ">" holds numbers. One that starts with "<" is never wrapped either."""
    table = Table(box=None, pad_edge=False, header_style="dim")
    for title in columns:
        if title.startswith((">", "<")):
            table.add_column(title[1:], justify="right" if title[0] == ">" else "left", no_wrap=True)
        else:
            table.add_column(Text(title), overflow="fold")
    return table


def name_list(items: Sequence[str], style: str = "") -> Text:
    return Text(", ".join(map(printable, items)), style=style)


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
    """With `item`, whose links they all are, only the other end is named."""
    table = plain_table("items" if item is None else "linked to", "<effect", ">strength", "")
    for link in links:
        given = f"given {name_list(link.given)}" if link.given else ""
        table.add_row(
            name_list(link.pair if item is None else [link.other(item)]),
            effect_text(link),
            nats(link.weight),
            Text("; ".join(filter(None, (link.origin, given))), style="dim"),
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
