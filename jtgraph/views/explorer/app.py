"""The explorer's routes. All of them only read."""

from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from flask import Flask, Response, request

from jtgraph.model.errors import JtgraphError, NotFoundError
from jtgraph.model.snapshot import Source
from jtgraph.views.escapes import printable
from jtgraph.views.explorer.completion import complete
from jtgraph.views.explorer.shelf import Shelf, find_catalogue
from jtgraph.views.explorer.view import View
from jtgraph.views.web.templating import render

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def create_app(sources: Mapping[str, Source], first: str) -> Flask:
    """`sources` may change while the app runs. `first` is shown when the address names no catalogue."""
    app = Flask("explorer", static_folder=str(files("jtgraph.views.web") / "static"))
    # Another name that points at loopback would let that site's pages read the catalogues.
    app.config["TRUSTED_HOSTS"] = ["127.0.0.1", "localhost"]
    shelf = Shelf(sources)

    def current(names: list[str]) -> View:
        problems = []
        try:
            name = find_catalogue(request.args.get("catalogue") or printable(first), names)
        except NotFoundError as error:
            if not names:
                raise
            name, problems = names[0], [str(error)]
        return View(shelf.open(name), request.args, problems)

    @app.get("/")
    def page() -> str:
        return render("explorer.html")

    @app.get("/view")
    def view() -> dict[str, Any]:
        names = shelf.names()
        shown = current(names)
        return {"regions": shown.regions(), "controls": shown.controls(names), "problem": _sentences(shown.problems)}

    @app.get("/items")
    def items() -> dict[str, Any]:
        shown = current(shelf.names())
        counts = shown.loaded.item_counts(shown.segment)
        return {"choices": complete(counts, request.args.get("text", ""), negation="negation" in request.args)}

    @app.errorhandler(JtgraphError)
    def explain(error: JtgraphError) -> dict[str, Any]:
        return {"problem": _sentences([str(error)])}

    @app.after_request
    def restrict(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    return app


def _sentences(problems: list[str]) -> str:
    return " ".join(printable(text[:1].upper() + text[1:]) for text in problems)
