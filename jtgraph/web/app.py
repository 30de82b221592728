"""The explorer's routes, which only read and answer only on loopback."""

import threading
import webbrowser
from collections.abc import Callable, Mapping
from importlib.resources import files
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import urlencode

from flask import Flask, Response, request

from jtgraph.model.errors import JtgraphError, NotFoundError
from jtgraph.model.source import Source, derived
from jtgraph.views.html import render
from jtgraph.views.text import printable
from jtgraph.web.explorer import CompareView, FindingsView, MapView, View
from jtgraph.web.loaded import Loaded, find_catalogue
from jtgraph.web.replies import complete
from jtgraph.web.serving import Server, refuse_other_hosts
from jtgraph.web.shelf import Shelf
from jtgraph.web.tree_view import TreeView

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

    def shown(kind: type[View], reply: Callable[[View], dict[str, Any]] = _swap) -> dict[str, Any]:
        names, problems = shelf.names(), []
        try:
            name = find_catalogue(request.args.get("catalogue") or printable(first), names)
        except NotFoundError as error:
            if not names:
                raise
            name, problems = names[0], [str(error)]
        return shelf.read(name, lambda now: reply(kind(shelf, derived(now, Loaded), request.args, [*problems])))

    @app.get("/")
    def page() -> str:
        return render("explorer.html")

    @app.get("/view")
    def view() -> dict[str, Any]:
        return shown(_VIEWS.get(request.args.get("view", ""), TreeView))

    @app.get("/findings")
    def findings() -> dict[str, Any]:
        return shown(FindingsView)

    @app.get("/items")
    def items() -> dict[str, Any]:
        text, negation = request.args.get("text", ""), "negation" in request.args
        return shown(View, lambda view: {"choices": complete(view.rows.base.items, text, negation=negation)})

    @app.errorhandler(JtgraphError)
    def explain(error: JtgraphError) -> dict[str, Any]:
        return {"problem": _sentences([str(error)])}

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        if request.endpoint == "static" and response.status_code == 200:
            response.content_type = _TYPES[PurePosixPath(request.path).suffix]
        return response

    return app


def _swap(view: View) -> dict[str, Any]:
    return {"regions": view.regions(), "controls": view.controls(), "problem": _sentences(view.problems)}


def _sentences(problems: list[str]) -> str:
    return " ".join(printable(text[:1].upper() + text[1:]) for text in problems)


class Explorer(Server):
    """A running explorer, at `url`. It ends with `close()`, a `with` block or the program."""

    def __init__(self, sources: Mapping[str, Source], first: str, *, port: int = 0, browser: bool = False) -> None:
        super().__init__(create_app(sources, first), port=port, path=f"/?{urlencode({'catalogue': printable(first)})}")
        if browser:
            # A browser that runs in the terminal would not return.
            threading.Thread(target=webbrowser.open, args=(self.url,), daemon=True).start()
