"""A collapsed tree as SVG. It is built as elements, so that no name can become markup."""

import json
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from xml.etree.ElementTree import Element, SubElement, tostring

from jtgraph.model.errors import counted
from jtgraph.views.answers import nats, ratio, size_of
from jtgraph.views.outline import TOP, Collapsed, Node
from jtgraph.views.picture import (
    BODY_SIZE,
    LINE_HEIGHT,
    PADDING,
    WIDER_BOLD,
    Box,
    effect_of,
    lay_out,
    lay_out_indented,
    strongest,
    text_width,
)
from jtgraph.views.selection import Selection
from jtgraph.views.text import printable

Marks = Mapping[str, Collection[int]]
"""CSS classes, each with the cliques that get it."""

_MARGIN = 16
_HEADING = 54
_WINDOW = 1340
_KEY = (
    "A box is a clique: its bold items join there, and the grey ones are the separator, shared with its parent.",
    "Solid: the items attract.  Dashed: they repel.  ×: the factor against independence.  Thicker is stronger.",
)


@dataclass(frozen=True)
class Picture:
    """An SVG document that a notebook draws."""

    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


def tree_svg(collapsed: Collapsed, marks: Marks | None = None, *, indented: bool = False) -> str:
    """Return the tree alone, for a page that has tree.css. An `indented` one fits a phone."""
    root = Element("svg", {"class": "jt" + " indented" * indented})
    root.append(_drawing(collapsed, marks or {}, indented)[0])
    return tostring(root, encoding="unicode")


def picture_svg(selection: Selection, limit: int | None) -> str:
    """Return the tree as a picture that stands by itself, with a title and a key."""
    collapsed = strongest(selection.outline, limit)
    drawing, width, height = _drawing(collapsed, {})
    caption = selection.caption + (f". Folded: {counted(collapsed.left_out, 'clique')}." if collapsed.left_out else "")
    title = f"{selection.title}: {size_of(selection.overview)}"
    return framed(drawing, width, height, title, caption, _KEY if collapsed.shown else ())


def framed(
    drawing: Element, width: float, height: float, title: str, caption: str, key: Sequence[str], *styles: str
) -> str:
    """Return an SVG document of a drawing, with a title and a caption above it and the lines of a key below."""
    title, caption = printable(title), printable(caption)
    width = max(width, text_width(title, 16 * WIDER_BOLD), *(text_width(line, BODY_SIZE) for line in (caption, *key)))
    foot = _MARGIN + _HEADING + height + 28
    root = _document(width + 2 * _MARGIN, foot + LINE_HEIGHT * (len(key) - 1) + _MARGIN)
    SubElement(root, "title").text = title
    SubElement(root, "style").text = static_text("tree.css", *styles)
    add(root, "rect", "paper", width="100%", height="100%")
    add(root, "text", "title", title, x=_MARGIN, y=_MARGIN + 14)
    add(root, "text", "body", caption, x=_MARGIN, y=_MARGIN + 33)
    drawing.set("transform", f"translate({_MARGIN} {_MARGIN + _HEADING})")
    root.append(drawing)
    for place, line in enumerate(key):
        add(root, "text", "body", line, x=_MARGIN, y=foot + place * LINE_HEIGHT)
    return tostring(root, encoding="unicode")


def static_text(*names: str) -> str:
    """Return some of the package's styles or scripts, joined, for a file that must stand by itself."""
    return "\n".join((files("jtgraph.views") / "static" / name).read_text(encoding="utf-8") for name in names)


def _document(width: float, height: float) -> Element:
    """Return the root element. A wide picture opens smaller, or a window would show only an empty corner of it."""
    scale = min(max(_WINDOW / width, 0.5), 1)
    size = {"width": number(width * scale), "height": number(height * scale)}
    frame = {"xmlns": "http://www.w3.org/2000/svg", "class": "jt jt-picture", "role": "img"}
    return Element("svg", frame | size | {"viewBox": f"0 0 {number(width)} {number(height)}"})


def _drawing(collapsed: Collapsed, marks: Marks, indented: bool = False) -> tuple[Element, float, float]:
    layout, nodes = (lay_out_indented if indented else lay_out)(collapsed), collapsed.outline.nodes
    greatest = max((node.strength for node in nodes), default=0) or 1
    drawing = Element("g")
    edges = SubElement(drawing, "g")
    for i, box in layout.boxes.items():
        node = nodes[i]
        # Strengths span several orders of magnitude.
        share = math.sqrt(node.strength / greatest)
        classes = [mark for mark, marked in marks.items() if i in marked]
        if node.parent != TOP:
            shared = [mark for mark in classes if node.parent in marks[mark]]
            _edge(edges, layout.boxes[node.parent], box, " ".join([effect_of(node.lead), *shared]), share, indented)
        _clique(drawing, i, node, box, " ".join([effect_of(node.lead), *classes]), share)
        if hidden := collapsed.hidden(i):
            _collapse_mark(drawing, i, hidden, box.x + box.width * (box.side > 0), box.y, box.side)
    if hidden := collapsed.hidden(TOP):
        _collapse_mark(drawing, TOP, hidden, 0, layout.height + 22, 1)
    return drawing, layout.width, layout.height + 34 * bool(hidden)


def _edge(edges: Element, parent: Box, child: Box, classes: str, share: float, indented: bool) -> None:
    if indented:
        way = "M{} {}V{}H{}".format(*map(number, (parent.x + 6, parent.y, child.y, child.x)))
    else:
        start = parent.x + parent.width * (child.side > 0)
        end = child.x + child.width * (child.side < 0)
        a, y, middle, b, z = map(number, (start, parent.y, (start + end) / 2, end, child.y))
        way = f"M{a} {y}C{middle} {y} {middle} {z} {b} {z}"
    add(edges, "path", f"edge {classes}", d=way).set("stroke-width", number(1 + (2 if indented else 7) * share))


def _clique(drawing: Element, index: int, node: Node, box: Box, classes: str, share: float) -> None:
    label = box.label
    place = f"translate({number(box.x)} {number(box.y - label.height / 2)})"
    group = add(drawing, "g", f"clique {classes}" + " root" * (node.parent == TOP), transform=place)
    group.attrib |= {"data-node": str(index), "data-items": json.dumps([*map(printable, node.table.items)])}
    SubElement(group, "title").text = _description(node)
    add(group, "rect", "box", width=box.width, height=label.height, rx=6)
    add(
        group, "rect", "bar", x=PADDING, y=label.height - 5, width=max(2, share * (box.width - 2 * PADDING)), height=2.5
    )
    # A nested svg clips its text, so that even an unforeseen font cannot run into a neighbour.
    text = add(group, "svg", "", width=box.width, height=label.height)
    kinds = {"head": label.head, "body": label.body, "foot": label.foot}
    lines = [(kind, line) for kind, some in kinds.items() for line in some]
    for row, (kind, line) in enumerate(lines, 1):
        add(text, "text", kind, line, x=PADDING, y=row * LINE_HEIGHT + 1)
    add(text, "text", "badge", label.badge, x=box.width - PADDING, y=LINE_HEIGHT + 1)


def _description(node: Node) -> str:
    lead = node.lead
    pair = lead.drivers[0].items if lead.drivers else lead.pair
    lines = [", ".join(node.table.items), f"{' and '.join(pair)}: {lead.effect} ×{ratio(lead.lift)}"]
    return "\n".join([*map(printable, lines), f"strength {nats(node.strength)} nats"])


def _collapse_mark(drawing: Element, index: int, hidden: int, x: float, y: float, side: int) -> None:
    lines = [str(hidden) if hidden < 1000 else f"{hidden // 1000}k", "more"]
    if index == TOP:
        lines = [f"{counted(hidden, 'more clique')} in other trees"]
    width, height = max(text_width(line, 10.5) for line in lines) + 9, 11 * len(lines) + 6
    group = add(drawing, "g", "fold", transform=f"translate({number(x + side * (width / 2 + 3))} {number(y)})")
    group.set("data-open", str(index))
    SubElement(group, "title").text = f"{counted(hidden, 'clique')} folded"
    add(group, "rect", "", x=-width / 2, y=-height / 2, width=width, height=height, rx=8)
    for row, line in enumerate(lines):
        add(group, "text", "", line, y=12 * row + 12 - height / 2)


def add(parent: Element, tag: str, classes: str, text: str | None = None, **attributes: float | str) -> Element:
    """Add an element to `parent`, and return it."""
    values = {key: value if isinstance(value, str) else number(value) for key, value in attributes.items()}
    element = SubElement(parent, tag, ({"class": classes} if classes else {}) | values)
    element.text = text
    return element


def number(value: float) -> str:
    """Return a coordinate as SVG takes it."""
    return f"{value:.1f}".removesuffix(".0")
