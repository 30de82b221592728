"""Neo4j Browser, served from its jar. The page talks to the database itself, so no password passes through here."""

import mimetypes
import zipfile
from pathlib import Path, PurePosixPath
from urllib.parse import urlencode, urlsplit

from flask import Flask, Response, abort

from jtgraph.web.serving import Server

_TYPES = mimetypes.MimeTypes()
"""Python's own table. The system's can give scripts a type that browsers refuse."""
_FORGET_LOGIN = b"""<script>{
  const keep = Storage.prototype.setItem;
  Storage.prototype.setItem = function (key, value) { if (key !== "neo4j.connections") keep.call(this, key, value); };
}</script>"""
"""Browser would save the password, for whatever next listens on its port. Community has no setting against that."""
_DRAW_ONLY_THE_RESULT = b"""<script>
  localStorage["neo4j.settings"] ??= JSON.stringify({ autoComplete: false });
</script>"""
"""By default Browser adds every other edge between a result's nodes, so one family would seem to have all links."""


def serve_browser(jar: Path, uri: str, username: str, *, port: int = 0) -> Server:
    """Serve Neo4j Browser on loopback, with its login form filled in for the server at `uri`."""
    bolt = urlsplit(uri).netloc
    query = urlencode({"dbms": f"bolt://{username}@{bolt}"}, safe=":/@")
    return Server(_application(jar, bolt), port=port, path=f"/?{query}")


def _application(jar: Path, bolt: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    # Browser would load analytics, a feedback widget and fonts from other hosts.
    policy = (
        f"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob: ws://{bolt}; "
        "form-action 'self'; frame-ancestors 'none'"
    )

    @app.get("/", defaults={"name": "index.html"})
    @app.get("/<path:name>")
    def file(name: str) -> Response:
        with zipfile.ZipFile(jar) as archive:
            try:
                body = archive.read(f"browser/{name}")
            except KeyError:
                abort(404)
        if name == "index.html":
            body = body.replace(b"<head>", b"<head>" + _FORGET_LOGIN + _DRAW_ONLY_THE_RESULT, 1)
        return Response(
            body, mimetype=_TYPES.types_map[True].get(PurePosixPath(name).suffix, "application/octet-stream")
        )

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["Referrer-Policy"] = "no-referrer"
        response.headers["X-DNS-Prefetch-Control"] = "off"
        return response

    return app
