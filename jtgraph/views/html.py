"""HTML pages from the templates beside this file. Every string that goes in is made printable, then escaped."""

import re
from collections.abc import Iterable

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from jtgraph.model.errors import counted
from jtgraph.views import answers
from jtgraph.views.clique_tables import cells_of, cross_table
from jtgraph.views.driver_bars import driver_bars
from jtgraph.views.page_words import for_a_page
from jtgraph.views.picture import count_strongest, effect_of, strongest, typeset
from jtgraph.views.selection import Selection, profiles
from jtgraph.views.svg import static_text, tree_svg
from jtgraph.views.text import printable

_OPENING = 32
"""The fewest cliques that the exported page opens on. Strong ones often lie deep, behind several others."""


def _finalize(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _breakable(name: str) -> Markup:
    """Return a name that may wrap at its joints, so that `stalk_color=w` need not break within a word."""
    return Markup("<wbr>").join(re.split(r"(?<=[_/])(?=\w)|(?<=\w)(?==)", printable(name)))


_TEMPLATES = Environment(
    loader=PackageLoader("jtgraph.views"),
    autoescape=True,
    finalize=_finalize,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    "about": answers.about,
    "breakable": _breakable,
    "cells": cells_of,
    "count_strongest": count_strongest,
    "counted": counted,
    "cross_table": cross_table,
    "driver_bars": driver_bars,
    "effect": effect_of,
    "for_a_page": for_a_page,
    "nats": answers.nats,
    "number": lambda value, digits=0: f"{value:,.{digits}f}",
    "percent": answers.percent,
    "printable": printable,
    "profiles": profiles,
    "ratio": answers.ratio,
    "size_of": answers.size_of,
    "typeset": typeset,
}
_TEMPLATES.globals |= {"count_span": answers.count_span, "share_span": answers.share_span}


def render(template: str, **values: object) -> str:
    """Return a whole page."""
    return _TEMPLATES.get_template(template).render(values)


def render_macros(template: str, names: Iterable[str], argument: object) -> dict[str, str]:
    """Return what some macros of a template make of one argument, by their names."""
    module = _TEMPLATES.get_template(template).module
    return {name: str(getattr(module, name)(argument)).strip() for name in names}


def standalone_html(selection: Selection, limit: int | None) -> str:
    """Return the tree as a page that stands by itself. It opens on a screenful, and unfolds to `limit` cliques."""
    whole = strongest(selection.outline, limit)
    glance = strongest(selection.outline, min(max(selection.glance, _OPENING), len(whole.shown)))
    folds = [whole] if glance.shown == whole.shown else [glance, whole]
    return render(
        "standalone.html",
        selection=selection,
        folds=folds,
        values={printable(v.name): [*map(printable, v.items)] for v in selection.base.domain},
        wide=[Markup(tree_svg(collapsed)) for collapsed in folds],
        indented=[Markup(tree_svg(collapsed, indented=True)) for collapsed in folds],
        cliques=sorted(glance.shown | whole.shown),
        styles=Markup(static_text("tree.css", "base.css", "page.css")),
        script=Markup(static_text("keys.js", "canvas.js", "standalone.js")),
    )
