"""The explorer's routes, which only read, and serving them on loopback."""

import os
import socket
import threading
import webbrowser
from collections.abc import Mapping
from importlib.resources import files
from typing import Any, Self
from urllib.parse import urlencode

from flask import Flask, Response, request
from waitress import wasyncore
from waitress.server import create_server

from jtgraph.model.errors import JtgraphError, NotFoundError, OptionError
from jtgraph.model.snapshot import Source
from jtgraph.views.html import render
from jtgraph.views.text import printable
from jtgraph.web.explorer import Shelf, View, complete, find_catalogue

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def create_app(sources: Mapping[str, Source], first: str) -> Flask:
    """`sources` may change while the app runs. `first` is shown when the address names no catalogue."""
    app = Flask("explorer", static_folder=str(files("jtgraph.views") / "static"))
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


class Explorer:
    """A running explorer, at `url`. It ends with `close()`, a `with` block or the program."""

    def __init__(self, sources: Mapping[str, Source], first: str, *, port: int = 0, browser: bool = False) -> None:
        listener = _listen(port)
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}/?{urlencode({'catalogue': printable(first)})}"
        self._channels: dict[int, Any] = {}
        self._server: Any = create_server(create_app(sources, first), self._channels, sockets=[listener], threads=8)
        self._thread = threading.Thread(target=self._server.run, name="jtgraph explorer", daemon=True)
        self._thread.start()
        if browser:
            # A browser that runs in the terminal would not return.
            threading.Thread(target=webbrowser.open, args=(self.url,), daemon=True).start()

    def wait(self) -> None:
        """Block until closed or interrupted."""
        while self._thread.is_alive():
            # Windows delivers Ctrl-C only between waits.
            self._thread.join(0.5)

    def close(self) -> None:
        if self._thread.is_alive():
            self._server.task_dispatcher.shutdown()
            # Only the thread that polls the sockets may close them.
            self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
            self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Explorer at {self.url}>"


def _listen(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise OptionError(f"--port must be from 0 to 65535, not {port}.")
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = os.strerror(error.errno).lower() if error.errno else error
        raise OptionError(f"cannot listen on port {port}: {cause}. Leave out --port to take a free one.") from error
