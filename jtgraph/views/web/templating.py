"""Fills the templates. Every string that goes in is made printable, then escaped."""

from collections.abc import Iterable

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from jtgraph.model.errors import counted
from jtgraph.views import wording
from jtgraph.views.escapes import printable
from jtgraph.views.picture.labels import typeset
from jtgraph.views.segments import profiles
from jtgraph.views.web.cells import cells_of


def _finalize(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


_TEMPLATES = Environment(
    loader=PackageLoader("jtgraph.views.web"),
    autoescape=True,
    finalize=_finalize,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters |= {
    "cells": cells_of,
    "counted": counted,
    "nats": wording.nats,
    "number": lambda value, digits=0: f"{value:,.{digits}f}",
    "percent": wording.percent,
    "profiles": profiles,
    "ratio": wording.ratio,
    "size_of": wording.size_of,
    "typeset": typeset,
}


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def render_macros(template: str, names: Iterable[str], argument: object) -> dict[str, str]:
    module = _TEMPLATES.get_template(template).module
    return {name: str(getattr(module, name)(argument)).strip() for name in names}
