"""The explorer's routes, which only read and answer only on loopback.

A reply is made from one revision of the catalogue that the address names, and its `subject` says which. The page never
shows two subjects together. A reply with no subject has only a problem, and the page then shows nothing else.
"""

import threading
import webbrowser
from collections.abc import Callable, Mapping
from importlib.resources import files
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import urlencode

from flask import Flask, Response, request

from jtgraph.model.errors import JtgraphError, NotFoundError, StoreError
from jtgraph.model.source import Revision, Source, derived
from jtgraph.views.html import render
from jtgraph.views.page_words import for_a_page, wording_for_a_page
from jtgraph.views.text import printable
from jtgraph.web.compare_view import CompareView
from jtgraph.web.explorer import View, choice
from jtgraph.web.findings_view import FindingsView
from jtgraph.web.loaded import Loaded, find_catalogue
from jtgraph.web.map_view import MapView
from jtgraph.web.replies import complete
from jtgraph.web.serving import Server, refuse_other_hosts
from jtgraph.web.shelf import Shelf
from jtgraph.web.tree_view import TreeView

Document = dict[str, Any]

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
# On Windows, Python takes a file's type from the registry, and nosniff blocks a script of another type.
_TYPES = {".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8"}
_VIEWS: dict[str, type[View]] = {"map": MapView, "tree": TreeView, "compare": CompareView}


def create_app(sources: Mapping[str, Source], first: str) -> Flask:
    """Return the explorer of some catalogues, which may change while it runs. It opens on `first`."""
    app = Flask("explorer", static_folder=str(files("jtgraph.views") / "static"))
    app.before_request(refuse_other_hosts)
    shelf = Shelf(sources)

    def from_one_revision(reply: Callable[[View], Document]) -> Document:
        with wording_for_a_page():
            try:
                return _from_one_revision(shelf, request.args.get("catalogue") or printable(first), reply)
            except JtgraphError as error:
                return {"problem": _sentences([str(error)]), "retry": isinstance(error, StoreError)}

    @app.get("/")
    def page() -> str:
        return render("explorer.html")

    @app.get("/view")
    def view() -> Document:
        return from_one_revision(_named_view)

    @app.get("/findings")
    def findings() -> Document:
        return from_one_revision(_findings)

    @app.get("/items")
    def items() -> Document:
        return from_one_revision(_choices)

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if request.endpoint == "static" and response.status_code == 200:
            response.content_type = _TYPES[PurePosixPath(request.path).suffix]
        return response

    return app


def _from_one_revision(shelf: Shelf, spelling: str, reply: Callable[[View], Document]) -> Document:
    """Return a reply about the rows that the address names. No other rows ever answer in their place."""
    names = shelf.names()
    catalogues = [(name, name) for name in names]

    def about(revision: Revision) -> Document:
        loaded = derived(revision, Loaded)
        segment = request.args.get("segment")
        if segment and segment not in loaded.segments:
            segments = [(segment, "Choose a segment"), *(View.segments_of(loaded) or [("", "All rows")])]
            lists = {"catalogue": choice(catalogues, loaded.name), "segment": choice(segments, segment)}
            return _to_choose(f'catalogue "{loaded.name}" has no segment "{segment}".', lists)
        view = View(shelf, names, loaded, request.args, [])
        return {"subject": view.subject} | reply(view)

    try:
        return shelf.read(find_catalogue(spelling, names), about)
    except NotFoundError as error:
        lists = {"catalogue": choice([("", "Choose a catalogue"), *catalogues], ""), "segment": choice([], "")}
        return _to_choose(str(error), lists)


def _to_choose(problem: str, lists: Mapping[str, object]) -> Document:
    return {"problem": _sentences([problem]), "controls": {"choices": lists}}


def _named_view(view: View) -> Document:
    return _swap(view.seen_as(_VIEWS.get(request.args.get("view", ""), TreeView)))


def _findings(view: View) -> Document:
    """Return the findings, and with them the whole view if the page shows another revision."""
    document = _swap(view.seen_as(FindingsView))
    if request.args.get("shown", view.subject) != view.subject:
        document["view"] = {"subject": view.subject} | _named_view(view)
    return document


def _choices(view: View) -> Document:
    base, text = view.rows.base, request.args.get("text", "")
    marked = view.query.present if "negation" in request.args else ()
    counts = {item: count for item, count in base.items.items() if item not in base.blanks.items}
    choices = complete(counts, text, negation="negation" in request.args)
    for offered in choices:
        rivals = [item for item in marked if view.are_rivals(item, view.loaded.items[str(offered["item"])])]
        if rivals and not offered["absent"]:
            offered |= {"instead": printable(rivals[0]), "note": f"in place of {printable(rivals[0])}"}
    return {"choices": choices}


def _swap(view: View) -> Document:
    return {"regions": view.regions(), "controls": view.controls(), "problem": _sentences(view.problems)}


def _sentences(problems: list[str]) -> str:
    return " ".join(printable(for_a_page(text)) for text in problems)


class Explorer(Server):
    """A running explorer, at `url`. It ends with `close()`, a `with` block or the program."""

    def __init__(self, sources: Mapping[str, Source], first: str, *, port: int = 0, browser: bool = False) -> None:
        super().__init__(create_app(sources, first), port=port, path=f"/?{urlencode({'catalogue': printable(first)})}")
        if browser:
            # A browser that runs in the terminal would not return.
            threading.Thread(target=webbrowser.open, args=(self.url,), daemon=True).start()
