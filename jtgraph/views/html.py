"""HTML pages from the templates beside this file. Every string that goes in is made printable, then escaped."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from jtgraph.model.errors import counted
from jtgraph.model.table import Itemset, Table
from jtgraph.views import answers
from jtgraph.views.outline import fold
from jtgraph.views.picture import typeset
from jtgraph.views.selection import Selection, profiles
from jtgraph.views.svg import tree_svg
from jtgraph.views.text import printable

_MOST_CELLS = 32


@dataclass(frozen=True)
class Cell:
    present: Itemset
    """The clique's other items are absent."""
    count: int
    expected: float


def cells_of(table: Table, *, every: bool = False) -> list[Cell]:
    """Those with the most items first. Of a large table, unless `every`, the ones furthest from independence."""
    rows, size = table.rows, len(table.items)
    expected = np.array([float(rows)])
    for item in table.items:
        expected = np.outer(expected, table.marginal([item]).counts / rows).reshape(-1)
    surprise = np.abs(np.sqrt(table.counts) - np.sqrt(expected))
    kept: list[int] = np.argsort(-surprise, kind="stable")[: None if every else _MOST_CELLS].tolist()
    return [
        Cell(
            tuple(item for axis, item in enumerate(table.items) if cell >> (size - 1 - axis) & 1),
            int(table.counts[cell]),
            float(expected[cell]),
        )
        for cell in sorted(kept, key=lambda cell: (-cell.bit_count(), -cell))
    ]


def _finalize(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


_TEMPLATES = Environment(
    loader=PackageLoader("jtgraph.views"),
    autoescape=True,
    finalize=_finalize,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    "cells": cells_of,
    "counted": counted,
    "nats": answers.nats,
    "number": lambda value, digits=0: f"{value:,.{digits}f}",
    "percent": answers.percent,
    "profiles": profiles,
    "ratio": answers.ratio,
    "size_of": answers.size_of,
    "typeset": typeset,
}


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def render_macros(template: str, names: Iterable[str], argument: object) -> dict[str, str]:
    module = _TEMPLATES.get_template(template).module
    return {name: str(getattr(module, name)(argument)).strip() for name in names}


def standalone_html(selection: Selection, limit: int | None) -> str:
    """It opens on what a screen shows legibly, and unfolds to `limit` cliques."""
    whole = fold(selection.outline, limit)
    glance = fold(selection.outline, min(selection.glance, len(whole.shown)))
    folds = [whole] if glance.shown == whole.shown else [glance, whole]
    return render(
        "standalone.html",
        selection=selection,
        drawings=[(folded, Markup(tree_svg(folded))) for folded in folds],
        cliques=sorted(glance.shown | whole.shown),
        styles=_inlined("tree.css", "page.css"),
        script=_inlined("canvas.js", "standalone.js"),
    )


def _inlined(*names: str) -> Markup:
    folder = files("jtgraph.views") / "static"
    return Markup("\n".join((folder / name).read_text(encoding="utf-8") for name in names))
