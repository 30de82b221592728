"""A folded tree as SVG. It is built as elements, so that no name can become markup."""

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from xml.etree.ElementTree import Element, SubElement, tostring

from jtgraph.model.errors import counted
from jtgraph.views.answers import nats, ratio, size_of
from jtgraph.views.outline import TOP, Folded, Node, fold
from jtgraph.views.picture import BODY_SIZE, LINE_HEIGHT, PADDING, Box, lay_out, text_width
from jtgraph.views.selection import Selection
from jtgraph.views.text import printable

Marks = Mapping[str, Collection[int]]
"""CSS classes, each with the cliques that get it."""

_MARGIN = 16
_HEADING = 54
_WINDOW = 1340
_KEY = (
    "A box is a clique: its bold items join there, and the grey ones are the separator, shared with its parent.",
    "+ and solid: the items attract.  − and dashed: they repel.  ×: the factor against independence.  "
    "Thicker is stronger.",
)


@dataclass(frozen=True)
class Picture:
    """An SVG document that a notebook draws."""

    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


def tree_svg(folded: Folded, marks: Marks | None = None) -> str:
    """The tree alone, for a page that has tree.css."""
    root = Element("svg", {"class": "jt"})
    root.append(_drawing(folded, marks or {})[0])
    return tostring(root, encoding="unicode")


def picture_svg(selection: Selection, limit: int | None) -> str:
    """A picture that stands by itself, with a title and a key."""
    folded = fold(selection.outline, limit)
    drawing, width, height = _drawing(folded, {})
    title = printable(f"{selection.name}: {size_of(selection.overview)}")
    caption = printable(selection.caption) + (
        f". Folded: {counted(folded.left_out, 'clique')}." if folded.left_out else ""
    )
    width = max(width, text_width(title, 16), *(text_width(line, BODY_SIZE) for line in (caption, *_KEY)))
    foot = _MARGIN + _HEADING + height + 28
    root = _document(width + 2 * _MARGIN, foot + LINE_HEIGHT + _MARGIN)
    SubElement(root, "title").text = title
    SubElement(root, "style").text = (files("jtgraph.views") / "static" / "tree.css").read_text(encoding="utf-8")
    _add(root, "rect", "paper", width="100%", height="100%")
    _add(root, "text", "title", title, x=_MARGIN, y=_MARGIN + 14)
    _add(root, "text", "body", caption, x=_MARGIN, y=_MARGIN + 33)
    drawing.set("transform", f"translate({_MARGIN} {_MARGIN + _HEADING})")
    root.append(drawing)
    for place, line in enumerate(_KEY if folded.shown else ()):
        _add(root, "text", "body", line, x=_MARGIN, y=foot + place * LINE_HEIGHT)
    return tostring(root, encoding="unicode")


def _document(width: float, height: float) -> Element:
    """A wide picture opens smaller, or a window would show only an empty corner of it."""
    scale = min(max(_WINDOW / width, 0.5), 1)
    size = {"width": _number(width * scale), "height": _number(height * scale)}
    frame = {"xmlns": "http://www.w3.org/2000/svg", "class": "jt jt-picture", "role": "img"}
    return Element("svg", frame | size | {"viewBox": f"0 0 {_number(width)} {_number(height)}"})


def _drawing(folded: Folded, marks: Marks) -> tuple[Element, float, float]:
    layout, nodes = lay_out(folded), folded.outline.nodes
    strongest = max((node.strength for node in nodes), default=0) or 1
    drawing = Element("g")
    edges = SubElement(drawing, "g")
    for i, box in layout.boxes.items():
        node = nodes[i]
        # Strengths span several orders of magnitude.
        share = math.sqrt(node.strength / strongest)
        classes = [mark for mark, marked in marks.items() if i in marked]
        if node.parent != TOP:
            shared = [mark for mark in classes if node.parent in marks[mark]]
            _edge(edges, layout.boxes[node.parent], box, " ".join([node.lead.effect, *shared]), share)
        _clique(drawing, i, node, box, " ".join([node.lead.effect, *classes]), share)
        if hidden := folded.hidden(i):
            _fold_mark(drawing, i, hidden, box.x + box.width * (box.side > 0), box.y, box.side)
    if hidden := folded.hidden(TOP):
        _fold_mark(drawing, TOP, hidden, 0, layout.height + 22, 1)
    return drawing, layout.width, layout.height + 34 * bool(hidden)


def _edge(edges: Element, parent: Box, child: Box, classes: str, share: float) -> None:
    start = parent.x + parent.width * (child.side > 0)
    end = child.x + child.width * (child.side < 0)
    a, y, middle, b, z = map(_number, (start, parent.y, (start + end) / 2, end, child.y))
    path = _add(edges, "path", f"edge {classes}", d=f"M{a} {y}C{middle} {y} {middle} {z} {b} {z}")
    path.set("stroke-width", _number(1 + 7 * share))


def _clique(drawing: Element, index: int, node: Node, box: Box, classes: str, share: float) -> None:
    label = box.label
    place = f"translate({_number(box.x)} {_number(box.y - label.height / 2)})"
    group = _add(drawing, "g", f"clique {classes}" + " root" * (node.parent == TOP), transform=place)
    group.attrib |= {"data-node": str(index), "data-items": json.dumps([*map(printable, node.table.items)])}
    SubElement(group, "title").text = _description(node)
    _add(group, "rect", "box", width=box.width, height=label.height, rx=6)
    _add(
        group, "rect", "bar", x=PADDING, y=label.height - 5, width=max(2, share * (box.width - 2 * PADDING)), height=2.5
    )
    # A nested svg clips its text, so that even an unforeseen font cannot run into a neighbour.
    text = _add(group, "svg", "", width=box.width, height=label.height)
    lines = [("head", line) for line in label.head] + [("body", line) for line in label.body]
    for row, (kind, line) in enumerate(lines, 1):
        _add(text, "text", kind, line, x=PADDING, y=row * LINE_HEIGHT + 1)
    _add(text, "text", "badge", label.badge, x=box.width - PADDING, y=LINE_HEIGHT + 1)


def _description(node: Node) -> str:
    lead = node.lead
    lines = [", ".join(node.table.items), f"{' and '.join(lead.pair)}: {lead.effect} ×{ratio(lead.lift)}"]
    return "\n".join([*map(printable, lines), f"strength {nats(node.strength)} nats"])


def _fold_mark(drawing: Element, index: int, hidden: int, x: float, y: float, side: int) -> None:
    text = f"+{hidden}" if hidden < 1000 else f"+{hidden // 1000}k"
    if index == TOP:
        text = f"+{counted(hidden, 'clique')} in other trees"
    width = text_width(text, 10.5) + 10
    group = _add(drawing, "g", "fold", transform=f"translate({_number(x + side * (width / 2 + 3))} {_number(y)})")
    group.set("data-open", str(index))
    SubElement(group, "title").text = f"{counted(hidden, 'clique')} folded"
    _add(group, "rect", "", x=-width / 2, y=-9, width=width, height=18, rx=9)
    _add(group, "text", "", text, y=3.7)


def _add(parent: Element, tag: str, classes: str, text: str | None = None, **attributes: float | str) -> Element:
    values = {key: value if isinstance(value, str) else _number(value) for key, value in attributes.items()}
    element = SubElement(parent, tag, ({"class": classes} if classes else {}) | values)
    element.text = text
    return element


def _number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")
