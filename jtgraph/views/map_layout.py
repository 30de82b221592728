"""The map's layout: a card for each theme, in rows that fill the width, and in each card the theme's items."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Literal

import networkx as nx

from jtgraph.views.answers import percent
from jtgraph.views.picture import WIDER, WIDER_BOLD, flow, text_width
from jtgraph.views.placement import Mark, Spot, place
from jtgraph.views.text import printable
from jtgraph.views.themes import Association, Theme, Themes

# The sizes of the fonts in map.css.
_TITLE_SIZE, _LABEL_SIZE, _NOTE_SIZE = 13.5 * WIDER_BOLD, 11.5 * WIDER, 10 * WIDER
TITLE_LINE, CARD_PADDING = 17, 9
_GAP = 8
_FOOT = 15
_LONGEST_LABEL = 180
_NARROWEST_CARD, _TALLEST = 150, 1.25
_DENSITY = 0.52
"""The share of a card that its marks may cover. Placement starts to fail not far above this."""

THEMES_A_PAGE, MEMBERS_A_PAGE = 20, 80
# A catalogue of up to so many items is drawn whole. A larger one is calmer with fewer.
_ALL_DRAWN, _LEADERS_DRAWN = 240, 150
_NAMED_AT_LEAST = 3
_ON_A_PHONE = 6
_PHONE_WIDTH = 366.0
# The widths to try, and the width over the height. A map of few items is laid out smaller, and so is drawn larger.
_SHAPES = {"screen": ((740, 860, 980), 1.56), "paper": ((760,), 0.95)}

Shape = Literal["screen", "paper", "phone"]


@dataclass(frozen=True)
class Part:
    """Which part of the map to draw."""

    theme: str | None = None
    """A member of the theme that is opened."""
    page: int = 1
    """Of the themes, or of the opened theme's members."""
    pinned: tuple[str, ...] = ()
    """Members that are drawn and named, whatever their rank."""
    shape: Shape = "screen"


@dataclass(frozen=True)
class Card:
    theme: Theme
    x: float
    y: float
    width: float
    height: float
    title: tuple[str, ...]
    spots: tuple[Spot, ...]
    """In the map's coordinates."""
    links: tuple[Association, ...]


@dataclass(frozen=True)
class MapLayout:
    cards: tuple[Card, ...]
    width: float
    height: float
    page: int
    pages: int
    opened: Theme | None
    shape: Shape


@dataclass(frozen=True)
class _Draft:
    """A card before it has a place."""

    theme: Theme
    marks: tuple[Mark, ...]

    @cached_property
    def area(self) -> float:
        return sum((mark.width + 4) * (mark.height + 2) for mark in self.marks) / _DENSITY

    @cached_property
    def least_width(self) -> float:
        return max(_NARROWEST_CARD, *(mark.width + 2 * CARD_PADDING + 12 for mark in self.marks))

    @cached_property
    def _names(self) -> list[tuple[str, float]]:
        names = [self.theme.name] if self.theme.loose else map(printable, self.theme.leaders)
        return [(name, text_width(f"{name}, ", _TITLE_SIZE)) for name in names]

    def title(self, width: float) -> tuple[str, ...]:
        """Return as many of the leaders' names as fit whole on two lines."""
        room = width - 2 * CARD_PADDING
        lines: list[list[str]] = []
        used = math.inf
        for name, length in self._names:
            if length > room or (used + length > room and len(lines) == 2):
                break
            if used + length > room:
                lines.append([])
                used = 0
            lines[-1].append(name)
            used += length
        if not lines:
            return flow([self._names[0][0]], _TITLE_SIZE, room)
        return tuple(", ".join(line) + "," * (line is not lines[-1]) for line in lines)


def lay_out_map(themes: Themes, part: Part) -> MapLayout:
    """Return the places of a part's themes and items. No two names overlap, and every run gives the same."""
    opened = themes.theme_of.get(part.theme) if part.theme is not None else None
    total, each = (len(opened.members), MEMBERS_A_PAGE) if opened else (len(themes.found), THEMES_A_PAGE)
    pages = max(1, math.ceil(total / each))
    page = min(max(part.page, 1), pages)
    span = slice((page - 1) * each, page * each)
    chosen = [(opened, opened.members[span])] if opened else _leading(themes, themes.found[span], part, page == pages)
    # A pinned member of some other theme brings a card of its own.
    others = {theme.members[0]: theme for theme in map(themes.theme_of.__getitem__, part.pinned)}
    chosen += [(theme, ()) for theme in others.values() if all(theme is not shown for shown, _ in chosen)]
    drafts = [_draft(themes, theme, names, part.pinned) for theme, names in chosen]
    if part.shape == "phone":
        width, rows = _PHONE_WIDTH, _rows(drafts, _PHONE_WIDTH)
    else:
        width, rows = _fitted(drafts, part, whole=opened is not None)
    cards: list[Card] = []
    for row, height in rows:
        cards += _row_of_cards(row, width, height, cards[-1].y + cards[-1].height + _GAP if cards else 0)
    height = cards[-1].y + cards[-1].height if cards else 0
    return MapLayout(tuple(cards), width, height, page, pages, opened, part.shape)


def _leading(themes: Themes, found: Sequence[Theme], part: Part, last: bool) -> list[tuple[Theme, tuple[str, ...]]]:
    """Return the themes of a page, each with the members that there is room for."""
    shown = [*found, themes.loose] if last and themes.loose.members else found
    sizes = [len(theme.members) for theme in shown]
    room = _ALL_DRAWN if len(themes.theme_of) <= _ALL_DRAWN else _LEADERS_DRAWN
    fitting = (most for most in range(room, 0, -1) if sum(min(most, size) for size in sizes) <= room)
    most = _ON_A_PHONE if part.shape == "phone" else next(fitting, 1)
    return [(theme, theme.members[:most]) for theme in shown]


def _draft(themes: Themes, theme: Theme, names: Sequence[str], pinned: Collection[str]) -> _Draft:
    base = themes.base
    commonest = max(base.items.values()) or 1
    marks = []
    for name in dict.fromkeys([*names, *(name for name in pinned if themes.theme_of[name] is theme)]):
        label = _cut(printable(name), _LABEL_SIZE, _LONGEST_LABEL)
        width = text_width(label, _LABEL_SIZE)
        if variable := base.domain.variables.get(name):
            usual = max(variable.items, key=base.items.__getitem__)
            radius, note = 6.0, value_note(name, usual, base.items[usual] / max(1, base.rows))
            # Marking an item changes the note, and must not move anything.
            longest = (value_note(name, item, 0.00099, exact=False) for item in variable.items)
            width = max(width, *(text_width(text, _NOTE_SIZE) for text in longest))
        else:
            radius, note = round(2.5 + 8.5 * math.sqrt(base.items[name] / commonest), 1), ""
        marks.append(Mark(name, radius, label, note, width))
    return _Draft(theme, tuple(marks))


def value_note(column: str, item: str, share: float | None, *, exact: bool = True) -> str:
    """Return what stands under a column's name: one of its values, with that value's share of the rows, if any."""
    value = _cut(printable(item.removeprefix(f"{column}=")), _NOTE_SIZE, _LONGEST_LABEL / 2)
    if share is None:
        return f"is {value}"
    text = percent(share)
    return f"{value}: {text}" if exact or not text[0].isdigit() else f"{value}: ≈{text}"


def absent_note(column: str, items: Sequence[str], width: float) -> str:
    """Return what stands under a column's name when some of its values are marked as absent."""
    values = ", ".join(printable(item.removeprefix(f"{column}=")) for item in items)
    return _cut(f"not {values}", _NOTE_SIZE, width)


def _cut(text: str, size: float, width: float) -> str:
    """Shorten a text in the middle, since it is often the end that tells one name from the next."""
    if text_width(text, size) <= width:
        return text

    def fitting(characters: Iterable[str], room: float) -> int:
        return sum(end <= room for end in accumulate(text_width(character, size) for character in characters))

    room = width - text_width("…", size)
    return f"{text[: fitting(text, 0.6 * room)]}…{text[len(text) - fitting(reversed(text), 0.4 * room) :]}"


_Rows = list[tuple[Sequence[_Draft], float]]


def _fitted(drafts: Sequence[_Draft], part: Part, *, whole: bool) -> tuple[float, _Rows]:
    """Return a width and rows that fill one screen. Unless `whole`, the weakest members give up their names for it."""
    # The leaders keep their names, and then the largest dots.
    others = [m for draft in drafts for m in draft.marks[_NAMED_AT_LEAST:] if not whole and m.name not in part.pinned]
    others.sort(key=lambda mark: mark.radius)
    widths, aspect = _SHAPES[part.shape]
    tries = [(width, 0) for width in widths] + [(widths[-1], len(others) * i // 12) for i in range(1, 13)]
    for width, nameless in dict.fromkeys(tries):
        unnamed = {mark.name: mark.unnamed() for mark in others[:nameless]}
        rows = _rows([_Draft(d.theme, tuple(unnamed.get(m.name, m) for m in d.marks)) for d in drafts], width)
        room = width / aspect - _GAP * (len(rows) - 1)
        if (needed := sum(height for _, height in rows)) <= room:
            stretch = min(room / (needed or 1), _most_stretch(part.shape, len(rows)))
            return width, [(row, height * stretch) for row, height in rows]
    return width, rows


def _most_stretch(shape: Shape, rows: int) -> float:
    """Return by how much cards may grow in height to fill their room, before they look empty."""
    if shape == "paper":
        return 1.3
    return 1.8 if rows > 1 else 4


def _rows(drafts: Sequence[_Draft], width: float) -> _Rows:
    """Break the cards into rows, as a paragraph is broken into lines, so that they take the least height."""
    best: list[tuple[float, _Rows]] = [(0, [])]
    for end in range(1, len(drafts) + 1):
        ways = []
        for start in reversed(range(end)):
            row = drafts[start:end]
            if len(row) > 1 and sum(draft.least_width + _GAP for draft in row) - _GAP > width:
                break
            widths = _widths(row, width)
            height = max(map(_height, row, widths))
            # In a tall and narrow card the dots form a column, and their links lie on one another.
            cost = height + _GAP + sum(max(0, height - _TALLEST * share) for share in widths)
            ways.append((best[start][0] + cost, [*best[start][1], (row, height)]))
        best.append(min(ways, key=lambda way: round(way[0], 6)))
    return best[-1][1]


def _widths(row: Sequence[_Draft], width: float) -> list[float]:
    """Share a row's width by area. A card that this would make too narrow gets its least width."""
    fixed: dict[int, float] = {}
    while True:
        free = [i for i in range(len(row)) if i not in fixed]
        each = (width - _GAP * (len(row) - 1) - sum(fixed.values())) / sum(row[i].area for i in free)
        narrow = {i: row[i].least_width for i in free if row[i].area * each < row[i].least_width}
        if not narrow or len(narrow) == len(free):
            return [fixed.get(i, draft.area * each) for i, draft in enumerate(row)]
        fixed |= narrow


def _head(title: Sequence[str]) -> float:
    return CARD_PADDING + TITLE_LINE * len(title) + 2


def _height(draft: _Draft, width: float) -> float:
    inner = draft.area / (width - 2 * CARD_PADDING)
    return _head(draft.title(width)) + max(inner, 8 + 2 * max(mark.height for mark in draft.marks)) + _FOOT


def _row_of_cards(row: Sequence[_Draft], width: float, height: float, y: float) -> list[Card]:
    """Return the cards of a row, which grows until all their members have room."""
    while True:
        cards = list(_filled(row, width, round(height), y))
        if len(cards) == len(row):
            return cards
        height *= 1.06


def _filled(row: Sequence[_Draft], width: float, height: float, y: float) -> Iterator[Card]:
    x = 0.0
    for draft, share in zip(row, _widths(row, width), strict=True):
        title, links = draft.title(share), _drawn_links(draft)
        ties = [link.pair for link in links if link.effect != "repel"]
        spots = place(draft.marks, ties, share - 2 * CARD_PADDING, height - _head(title) - _FOOT)
        if spots is None:
            return
        moved = tuple(replace(spot, x=spot.x + x + CARD_PADDING, y=spot.y + y + _head(title)) for spot in spots)
        yield Card(draft.theme, x, y, share, height, title, moved, links)
        x += share + _GAP


def _drawn_links(draft: _Draft) -> tuple[Association, ...]:
    """Return the strongest links that hold the members together, and a few of the strongest besides."""
    drawn = {mark.name for mark in draft.marks}
    links = [link for link in draft.theme.links if drawn.issuperset(link.pair)]
    joined: nx.utils.UnionFind[str] = nx.utils.UnionFind()
    kept = []
    for rank, link in enumerate(links):
        if link.effect != "repel" and joined[link.pair[0]] != joined[link.pair[1]]:
            joined.union(*link.pair)
            kept.append(link)
        elif rank < 2 + len(drawn) / 4:
            kept.append(link)
    return tuple(kept)
