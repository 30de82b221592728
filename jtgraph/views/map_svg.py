"""The map as SVG. It is built as elements, so that no name can become markup."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, SubElement, tostring

from jtgraph.model.dataset import find_item
from jtgraph.model.errors import counted
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.source import Source, title_of
from jtgraph.model.variables import Variable
from jtgraph.querying.suggestions import Suggestion
from jtgraph.views.answers import percent, ratio
from jtgraph.views.map_layout import (
    CARD_PADDING,
    THEMES_A_PAGE,
    TITLE_LINE,
    Card,
    MapLayout,
    Part,
    absent_note,
    lay_out_map,
    value_note,
)
from jtgraph.views.picture import BODY_SIZE, LINE_HEIGHT, flow
from jtgraph.views.placement import LABEL_GAP, Mark, Spot
from jtgraph.views.svg import add, framed, number
from jtgraph.views.text import printable
from jtgraph.views.themes import Association, Themes, read_themes

_TINTS = 8
# More lines between the cards would hide what is in them.
_BETWEEN_THEMES = {"attract": 6, "depend": 6, "repel": 3}
_LINKS_LIT = 12
_CLEAR_LIFT, _CLEAR_SHIFT = 1.5, 0.15


@dataclass(frozen=True)
class Highlights:
    """What stands out on the map."""

    lit: Collection[str] = ()
    """A finding's items. A variable's value lights its column."""
    chosen: str | None = None
    marked: Mapping[str, bool] = field(default_factory=dict)
    """The items that are marked as present, or as absent."""
    chances: Mapping[str, Suggestion] = field(default_factory=dict)
    """What the marks make of the other items."""
    movers: Collection[str] = ()
    """Those of them that moved most. A rare item's lift alone is mostly noise."""
    ruled_out: Collection[str] = ()
    """The other values of the columns that have one marked as present."""


def map_svg(themes: Themes, layout: MapLayout, highlights: Highlights | None = None) -> str:
    """Return the map alone, for a page that has map.css."""
    box = f"-1 -1 {number(layout.width + 2)} {number(layout.height + 2)}"
    root = Element("svg", {"class": "jt jt-map", "viewBox": box, "preserveAspectRatio": "xMidYMin"})
    root.append(_drawing(themes, layout, highlights or Highlights()))
    return tostring(root, encoding="unicode")


def map_picture(source: Source, item: str | None = None) -> str:
    """Return the map as a picture that stands by itself, with a title and a key. `item` opens that item's theme."""
    themes = read_themes(source)
    base, part = themes.base, Part()
    if item is not None:
        known = {**base.items, **dict.fromkeys(base.domain.variables, base.rows)}
        found = find_item(item, known, f'catalogue "{source.name}"', complete=base.items_complete)
        name = base.domain.locate(found)[0]
        part = Part(name, pinned=(name,))
    layout = lay_out_map(themes, part)
    key = flow(map_key(themes).split(), BODY_SIZE, layout.width)
    drawing = _drawing(themes, layout, Highlights())
    return framed(drawing, layout.width, layout.height, title_of(source), map_caption(themes, layout), key, "map.css")


def map_caption(themes: Themes, layout: MapLayout) -> str:
    """Return a line that says how much there is, and how much of it is drawn."""
    base = themes.base
    columns, items = len(base.domain), len(themes.theme_of) - len(base.domain)
    sizes = [counted(columns, "column")] * bool(columns) + [counted(items, "item")] * bool(items or not columns)
    text = f"{counted(base.rows, 'row')}, {' and '.join(sizes)}"
    text += f" in {counted(len(themes.found), 'theme')}" if themes.found else ", no themes"
    if layout.opened is None and layout.pages > 1:
        first, last = (layout.page - 1) * THEMES_A_PAGE + 1, min(layout.page * THEMES_A_PAGE, len(themes.found))
        text += f", of which these are {f'the strongest {last}' if first == 1 else f'{first:,} to {last:,}'}"
    return text + ("" if base.finished else " (unfinished)")


def map_key(themes: Themes) -> str:
    """Return the sentences that say how to read the map."""
    columns, items = len(themes.base.domain), len(themes.theme_of) - len(themes.base.domain)
    key = [f"Each card is a theme: {themes.noun}s that go together."]
    if columns:
        key.append("A square is a column, with its commonest value. A line joins columns that depend on each other.")
    if items:
        key.append("A dot is an item, larger if more rows hold it. A solid line joins items that come together,")
        key[-1] += " and a dashed line items that avoid each other."
    return " ".join([*key, "Thicker is stronger."])


def _drawing(themes: Themes, layout: MapLayout, highlights: Highlights) -> Element:
    spots = {spot.mark.name: spot for card in layout.cards for spot in card.spots}
    drawing = Element("g", _mood(highlights, spots))
    cards, lines, members = (SubElement(drawing, "g") for _ in range(3))
    drawn = [link for link in themes.links if all(name in spots for name in link.pair)]
    lit = _lit_links(drawn, themes, highlights)
    for link, kind in _line_kinds(drawn, lit, themes, layout).items():
        _line(lines, link, kind, spots, math.sqrt(link.strength / drawn[0].strength), _crosses(link, themes))
    near = {name for link in lit for name in link.pair}
    for card in layout.cards:
        tint = _tint(card, themes)
        _card(cards, card, tint, themes.noun)
        group = add(members, "g", tint)
        for spot in card.spots:
            _member(group, spot, themes, highlights, spot.mark.name in near)
    return drawing


def _mood(highlights: Highlights, drawn: Collection[str]) -> dict[str, str]:
    """Return the class that fades whatever a lit finding, the marks or a chosen item does not touch."""
    if highlights.lit:
        return {"class": "focused"}
    if highlights.chances:
        return {"class": "marking"}
    return {"class": "focused"} if highlights.chosen in drawn else {}


def _lit_links(drawn: Sequence[Association], themes: Themes, highlights: Highlights) -> list[Association]:
    """Return the links within the lit finding, and the strongest of the chosen item."""
    names = themes.base.domain.axes(highlights.lit)
    lit = [link for link in drawn if all(name in names for name in link.pair)]
    return lit + [link for link in drawn if highlights.chosen in link.pair and link not in lit][:_LINKS_LIT]


def _line_kinds(
    drawn: Sequence[Association], lit: Sequence[Association], themes: Themes, layout: MapLayout
) -> dict[Association, str]:
    """Return the links that get a line, each with its class. On a phone, lines between cards would cross too many."""
    kinds: dict[Association, str] = {}
    if layout.shape != "phone":
        kinds = dict.fromkeys(_strongest((link for link in drawn if _crosses(link, themes)), themes), "between")
    return kinds | {link: "within" for card in layout.cards for link in card.links} | dict.fromkeys(lit, "lit")


def _crosses(link: Association, themes: Themes) -> bool:
    return themes.theme_of[link.pair[0]] is not themes.theme_of[link.pair[1]]


def _tint(card: Card, themes: Themes) -> str:
    rank = next((i for i, theme in enumerate(themes.found) if theme is card.theme), None)
    return "loose" if rank is None else f"tint-{rank % _TINTS}"


def _strongest(links: Iterable[Association], themes: Themes) -> Iterator[Association]:
    """Yield a few of the strongest links between themes, and no two between the same."""
    room, joined = dict(_BETWEEN_THEMES), set()
    for link in links:
        ends = frozenset(themes.theme_of[name].members[0] for name in link.pair)
        if room[link.effect] and ends not in joined:
            room[link.effect] -= 1
            joined.add(ends)
            yield link


def _card(parent: Element, card: Card, tint: str, noun: str) -> None:
    theme = card.theme
    group = add(parent, "g", f"theme {tint}", transform=f"translate({number(card.x)} {number(card.y)})")
    group.set("data-theme", printable(theme.members[0]))
    size = counted(len(theme.members), noun)
    SubElement(group, "title").text = printable(f"{theme.name}: {size}")
    add(group, "rect", "card", width=card.width, height=card.height, rx=10)
    for row, line in enumerate(card.title, 1):
        add(group, "text", "name", line, x=CARD_PADDING, y=row * TITLE_LINE + 3)
    size = size if len(card.spots) == len(theme.members) else f"{len(card.spots)} of {size}"
    add(group, "text", "size", size, x=card.width - CARD_PADDING, y=card.height - 5)


def _line(parent: Element, link: Association, kind: str, spots: Mapping[str, Spot], share: float, bent: bool) -> None:
    a, b = (spots[name] for name in link.pair)
    # A bend tells a line between two cards from those within them.
    bend = 0.12 * bent
    points = a.x, a.y, (a.x + b.x) / 2 + bend * (b.y - a.y), (a.y + b.y) / 2 - bend * (b.x - a.x), b.x, b.y
    path = add(parent, "path", f"line {link.effect} {kind}", d="M{} {}Q{} {} {} {}".format(*map(number, points)))
    path.set("stroke-width", number(0.6 + 3.6 * share))
    said = f"{' and '.join(link.items)}: together in {counted(link.count, 'row')}, ×{ratio(link.lift)}"
    SubElement(path, "title").text = printable(said)


def _member(parent: Element, spot: Spot, themes: Themes, highlights: Highlights, near: bool) -> None:
    mark, base = spot.mark, themes.base
    name, radius = mark.name, mark.radius
    variable = base.domain.variables.get(name)
    look = _column_look(variable, mark, highlights) if variable else _item_look(name, base, highlights)
    lit = name in base.domain.axes(highlights.lit)
    states = [state for state, holds in (("lit", lit), ("chosen", name == highlights.chosen), ("near", near)) if holds]
    place = f"translate({number(spot.x)} {number(spot.y)})"
    group = add(parent, "g", " ".join(filter(None, ["item", look.state, *states])), transform=place)
    group.set("data-item", printable(name))
    SubElement(group, "title").text = printable(look.description)
    height = max(mark.height, 12) + 2
    add(group, "rect", "reach", x=spot.left - spot.x - 3, y=-height / 2, width=mark.width + 6, height=height, rx=7)
    if look.state in ("up", "down"):
        size = max(radius, 4.5)
        tip = -size if look.state == "up" else size
        add(group, "path", "dot", d=f"M0 {number(tip)}L{number(size)} {number(-0.8 * tip)}H{number(-size)}Z")
    elif variable:
        add(group, "rect", "dot", x=-radius, y=-radius, width=2 * radius, height=2 * radius, rx=2)
    else:
        add(group, "circle", "dot", r=radius)
    x, side = spot.side * (radius + LABEL_GAP), "" if spot.side > 0 else " before"
    if mark.label:
        add(group, "text", f"label{side}", mark.label, x=x, y=-2 if mark.note else 4)
    if mark.note:
        add(group, "text", f"note{side}", look.note, x=x, y=LINE_HEIGHT - 4)


@dataclass(frozen=True)
class _Look:
    description: str
    state: str = ""
    """What the marks do to it: present, absent, ruled-out, narrowed, up, down or moved."""
    note: str = ""


def _item_look(name: str, base: Snapshot, highlights: Highlights) -> _Look:
    said = f"{name}: in {counted(base.items[name], 'row')} ({percent(base.items[name] / max(1, base.rows))})"
    if name in highlights.marked:
        state = "present" if highlights.marked[name] else "absent"
        return _Look(f"{said}, marked {state}", state)
    if name in highlights.ruled_out:
        return _Look(f"{said}, ruled out by another value of its column", "ruled-out")
    if (chance := highlights.chances.get(name)) is None:
        return _Look(said)
    said += f", and in {'exactly' if chance.exact else 'about'} {percent(chance.probability)} of those as marked"
    state = "up" if chance.lift >= _CLEAR_LIFT else "down" if chance.lift <= 1 / _CLEAR_LIFT else ""
    return _Look(f"{said}, ×{ratio(chance.lift)}", state if name in highlights.movers else "")


def _column_look(variable: Variable, mark: Mark, highlights: Highlights) -> _Look:
    name, said = variable.name, f"{variable.name}: a column of {counted(len(variable.items), 'value')}"
    if lit := [item for item in variable.items if item in highlights.lit]:
        return _Look(f"{said}, of which the finding has {lit[0]}", note=value_note(name, lit[0], None))
    if held := [item for item in variable.items if highlights.marked.get(item)]:
        return _Look(f"{said}, marked {' and '.join(held)}", "present", value_note(name, held[0], None))
    if lacked := [item for item in variable.items if item in highlights.marked]:
        note = absent_note(name, lacked, mark.text_width)
        return _Look(f"{said}, marked not {' or '.join(lacked)}", "narrowed", note)
    chances = [highlights.chances[item] for item in variable.items if item in highlights.chances]
    if not chances:
        return _Look(said, note=mark.note)
    likeliest = max(chances, key=lambda chance: chance.probability)
    if not likeliest.probability:
        return _Look(said, note="no value")
    moved = any(abs(chance.probability - chance.frequency) >= _CLEAR_SHIFT for chance in chances)
    return _Look(said, "moved" * moved, value_note(name, likeliest.item, likeliest.probability, exact=likeliest.exact))
