"""The picture of a tree: each clique's label, and where its box goes.

Trees grow sideways in columns, as in Reingold and Tilford's layout.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import takewhile

import numpy as np

from jtgraph.model.errors import counted
from jtgraph.model.table import Floats
from jtgraph.views.answers import ratio
from jtgraph.views.outline import TOP, Collapsed, Node, Outline, RatedLink
from jtgraph.views.text import printable

# DejaVu, which a computer with neither Helvetica nor Arial falls back on, is this much wider than they are.
WIDER, WIDER_BOLD = 1.05, 1.17
# The sizes of the fonts in tree.css.
HEAD_SIZE, BODY_SIZE, FOOT_SIZE = 13 * WIDER_BOLD, 12 * WIDER, 11 * WIDER
LINE_HEIGHT, PADDING = 15, 8
_WIDEST = 200
_MOST_LINES_A_NAME = 3
# Widths in ems, of at least those in Helvetica and Arial, which tree.css asks for.
_WIDTHS = {" ,./'Iijl|": 0.28, "!()-:;[]`ft\\": 0.37, 'r"*': 0.48, "<=>+#&^~": 0.8, "MWmw%@": 0.98}

_WORDS = {"attract": "with", "depend": "by", "repel": "avoids", "neither": "beside"}

COLUMN_GAP = 44
_INDENT, _MOST_INDENTS = 14, 7
_ROW_GAP = 7
_TREE_GAP = 20
_ASPECT = 1.6
_MOST_STRETCH = 1.35
# What a laptop shows at a scale that can be read, in the picture's units.
_SCREEN_WIDTH, _SCREEN_HEIGHT = 1280, 800
_GLANCES = (56, 48, 42, 36, 32, 28, 24, 20)


@dataclass(frozen=True)
class Label:
    head: tuple[str, ...]
    """The items that join here."""
    badge: str
    body: tuple[str, ...]
    """The separator."""
    foot: tuple[str, ...]
    """How many rows hold all the items, or else the values that drive the link between columns."""
    width: float

    @property
    def height(self) -> float:
        return LINE_HEIGHT * (len(self.head) + len(self.body) + len(self.foot)) + PADDING + 4


def label_of(node: Node) -> Label:
    """Return the lines of a clique's box."""
    badge = f"×{ratio(node.lead.lift)}"
    beside = text_width(badge, BODY_SIZE) + 12
    head = flow(_with_commas(node.joining), HEAD_SIZE, _WIDEST - beside)
    body = flow(_separator(node) + [f"({printable(note)})" for note in node.notes], BODY_SIZE, _WIDEST)
    foot = flow(_counted(node), FOOT_SIZE, _WIDEST)
    widths = [text_width(line, HEAD_SIZE) + beside for line in head] + [text_width(line, BODY_SIZE) for line in body]
    widths += [text_width(line, FOOT_SIZE) for line in foot]
    return Label(head, badge, body, foot, round(max(widths)) + 2 * PADDING)


def effect_of(link: RatedLink) -> str:
    """Return how a link is drawn. One between columns has no sign: some of their values attract, and others repel."""
    return "depend" if link.drivers else link.effect


def _with_commas(names: Sequence[str]) -> list[str]:
    return [printable(name) + "," * (name != names[-1]) for name in names]


def _separator(node: Node) -> list[str]:
    """Return the shared items, after words for their signs. A plus before a numbered item would read as a count."""
    effects = {item: effect_of(next(link for link in node.links if item in link.pair)) for item in node.separator}
    words = []
    for effect, word in _WORDS.items():
        if names := _with_commas([item for item in node.separator if effects[item] == effect]):
            words += [f"{word}\u00a0{names[0]}", *names[1:-1], *names[1:][-1:]]
            words[-1] += ";"
    return [*words[:-1], words[-1].removesuffix(";")] if words else []


def _counted(node: Node) -> list[str]:
    if node.count is not None:
        size = len(node.table.items)
        return [f"{'both' if size == 2 else f'all {size}'} in {counted(node.count, 'row')}"]
    first, second = map(printable, node.lead.drivers[0].items if node.lead.drivers else node.lead.pair)
    return [first, f"and\u00a0{second}:", counted(node.lead.count, "row")]


def typeset(sign: str) -> str:
    return sign.replace("-", "−")


def text_width(text: str, size: float) -> float:
    """Return an estimate of a text's width. It errs on the wide side, since no font can be measured here."""
    return size * sum(map(_ems, text))


@cache
def _ems(character: str) -> float:
    if unicodedata.east_asian_width(character) in "WF":
        return 1.3 if unicodedata.category(character) == "So" else 1.05
    base = unicodedata.normalize("NFD", character)[0]
    if not base.isascii():
        return {"\u00a0": 0.28, "×": 0.6, "−": 0.6}.get(base, 1.05 if base.isupper() or not base.isalpha() else 0.8)
    return next((ems for kind, ems in _WIDTHS.items() if base in kind), 0.76 if base.isupper() else 0.6)


def flow(names: Iterable[str], size: float, width: float) -> tuple[str, ...]:
    """Return lines with the names side by side while they fit. Only a name that is longer than a line is broken."""
    lines: list[str] = []
    for name in names:
        if lines and text_width(f"{lines[-1]} {name}".rstrip(), size) <= width:
            lines[-1] += f" {name}"
        else:
            lines += _broken(name, size, width)
    return tuple(line.rstrip() for line in lines)


def _broken(name: str, size: float, width: float) -> list[str]:
    lines: list[str] = []
    while text_width(name.rstrip(), size) > width:
        fit = next(n for n in range(1, len(name) + 1) if text_width(name[: n + 1] + "…", size) > width)
        if len(lines) == _MOST_LINES_A_NAME - 1:
            return [*lines, name[:fit] + "…"]
        cut = max((gap.end() for gap in re.finditer(r"[ /_=-]", name[:fit]) if gap.end() > fit / 3), default=fit)
        lines.append(name[:cut])
        name = name[cut:]
    return [*lines, name]


@dataclass(frozen=True)
class Box:
    label: Label
    x: float
    y: float
    """Of the middle."""
    width: float
    side: int = 1
    """1 to the right of the root, -1 to its left."""


@dataclass(frozen=True)
class Arrangement:
    boxes: dict[int, Box]
    width: float
    height: float


def lay_out(collapsed: Collapsed) -> Arrangement:
    """Return a box for each clique that is shown. The trees of a forest fill shelves, from the top left."""
    labels = {i: label_of(collapsed.outline.nodes[i]) for i in collapsed.shown}
    trees = [_tree(collapsed, root, labels) for root in collapsed.children[TOP]]
    area = sum(tree.width * (tree.height + _TREE_GAP) for tree in trees)
    shelf = max([math.sqrt(area * _ASPECT), *(tree.width for tree in trees)])
    boxes: dict[int, Box] = {}
    x = y = width = height = 0.0
    for tree in trees:
        if x + tree.width > shelf:
            x, y = 0, height + _TREE_GAP
        boxes |= _moved(tree.boxes, x, y)
        x += tree.width
        width, height = max(width, x), max(height, y + tree.height)
    # A flat picture has room to spare, and its branches are easier to follow when they stand apart.
    stretch = min(max(width / _ASPECT / (height or 1), 1), _MOST_STRETCH)
    return Arrangement({i: replace(box, y=box.y * stretch) for i, box in boxes.items()}, width, height * stretch)


def lay_out_indented(collapsed: Collapsed) -> Arrangement:
    """Return the boxes one under another, as a phone shows them, each set in from its parent."""
    boxes, y = {}, 0.0
    for node, depth in collapsed.walk():
        label = label_of(collapsed.outline.nodes[node])
        boxes[node] = Box(label, _INDENT * min(depth, _MOST_INDENTS), y + label.height / 2, label.width)
        y += label.height + _ROW_GAP
    return Arrangement(boxes, max((box.x + box.width + COLUMN_GAP for box in boxes.values()), default=0), y)


def strongest(outline: Outline, limit: int | None) -> Collapsed:
    """Return `limit` cliques: the strongest, each with those on the way to it, for as long as there is room."""
    shown: set[int] = set()
    if limit is None or limit >= len(outline.nodes):
        return Collapsed(outline, frozenset(range(len(outline.nodes))))
    for node in _by_strength(outline):
        way: list[int] = []
        while node != TOP and node not in shown and len(way) <= limit - len(shown):
            way.append(node)
            node = outline.nodes[node].parent
        if len(way) <= limit - len(shown):
            shown.update(way)
        if len(shown) == limit:
            break
    return Collapsed(outline, frozenset(shown))


def count_strongest(collapsed: Collapsed) -> int:
    """Return how many of the strongest cliques are shown without a gap."""
    return sum(1 for _ in takewhile(collapsed.shown.__contains__, _by_strength(collapsed.outline)))


def _by_strength(outline: Outline) -> list[int]:
    worth = [round(sum(link.weight for link in node.links if not link.within_column), 12) for node in outline.nodes]
    return sorted(range(len(worth)), key=lambda i: -worth[i])


def at_a_glance(outline: Outline) -> int:
    """Return the most cliques that a laptop shows legibly. A small tree is worth showing whole, whatever its shape."""
    if len(outline.nodes) <= _GLANCES[-2]:
        return _GLANCES[-2]
    layouts = ((limit, lay_out(strongest(outline, limit))) for limit in _GLANCES)
    fitting = (limit for limit, way in layouts if way.width <= _SCREEN_WIDTH and way.height <= _SCREEN_HEIGHT)
    return next(fitting, _GLANCES[-1])


def _tree(collapsed: Collapsed, root: int, labels: Mapping[int, Label]) -> Arrangement:
    order = [root, *(node for node, _ in collapsed.walk(root))]
    contours: dict[int, Floats] = {}
    offsets: dict[int, float] = {}
    for node in reversed(order[1:]):
        half = labels[node].height / 2
        below = _stack(collapsed.children[node], contours, offsets)
        contours[node] = np.vstack(([-half, half], below))
    branches = collapsed.children[root]
    ways = []
    for reach in (0, 1, 2, len(order)):
        sides = _balanced(branches, contours, reach)
        for some in sides.values():
            _stack(some, dict(contours), offsets)
        boxes = _in_columns(collapsed, root, sides, labels, offsets)
        ways.append(_framed({node: boxes[node] for node in order}))
    # On one side of the root or on both, whichever a wide screen shows larger. Small trees read best on one.
    return min(ways, key=lambda way: max(way.width, way.height * _ASPECT, 900))


def _in_columns(
    collapsed: Collapsed,
    root: int,
    sides: Mapping[int, list[int]],
    labels: Mapping[int, Label],
    offsets: Mapping[int, float],
) -> dict[int, Box]:
    boxes = {root: Box(labels[root], 0, 0, labels[root].width)}
    for side, branches in sides.items():
        column, edge = branches, boxes[root].width if side > 0 else 0
        while column:
            width = max(labels[node].width for node in column)
            edge += side * (COLUMN_GAP + width)
            for node in column:
                y = boxes[collapsed.outline.nodes[node].parent].y + offsets[node]
                boxes[node] = Box(labels[node], edge - width * (side > 0), y, width, side)
            column = [child for node in column for child in collapsed.children[node]]
    return boxes


def _stack(siblings: Sequence[int], contours: dict[int, Floats], offsets: dict[int, float]) -> Floats:
    """Set branches as close as their contours allow, centred on their parent, and give the contour of them all.

    A contour has a row for each column of the branch: the top of its first box there, and the bottom of its last.
    """
    merged: Floats = np.empty((0, 2))
    shifts = []
    for sibling in siblings:
        contour = contours.pop(sibling)
        common = min(len(merged), len(contour))
        shifts.append(float((merged[:common, 1] - contour[:common, 0]).max()) + _ROW_GAP if common else 0.0)
        merged[:common, 1] = contour[:common, 1] + shifts[-1]
        merged = np.vstack((merged, contour[common:] + shifts[-1]))
    middle = shifts[-1] / 2 if shifts else 0.0
    offsets.update((sibling, shift - middle) for sibling, shift in zip(siblings, shifts, strict=True))
    return merged - middle


def _balanced(branches: list[int], contours: Mapping[int, Floats], reach: int) -> dict[int, list[int]]:
    """Return the branches of each side, about equal in height. One of more than `reach` columns stays on the right."""
    heights = {branch: float(np.ptp(contours[branch])) + _ROW_GAP for branch in branches}
    loads, side_of = {1: 0.0, -1: 0.0}, {}
    for branch in sorted(branches, key=lambda branch: (len(contours[branch]) <= reach, -heights[branch])):
        side_of[branch] = min(loads, key=loads.__getitem__) if len(contours[branch]) <= reach else 1
        loads[side_of[branch]] += heights[branch]
    return {side: [branch for branch in branches if side_of[branch] == side] for side in loads}


def _framed(boxes: dict[int, Box]) -> Arrangement:
    """Move the boxes to the origin, with room at both sides for the marks on collapsed branches."""
    left = min(box.x for box in boxes.values()) - COLUMN_GAP * any(box.side < 0 for box in boxes.values())
    right = max(box.x + box.width for box in boxes.values()) + COLUMN_GAP
    top = min(box.y - box.label.height / 2 for box in boxes.values())
    bottom = max(box.y + box.label.height / 2 for box in boxes.values())
    return Arrangement(_moved(boxes, -left, -top), right - left, bottom - top)


def _moved(boxes: Mapping[int, Box], x: float, y: float) -> dict[int, Box]:
    return {node: replace(box, x=box.x + x, y=box.y + y) for node, box in boxes.items()}
