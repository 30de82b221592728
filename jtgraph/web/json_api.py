"""The JSON API: the commands' own JSON over HTTP. It only reads."""

import hmac
import json
import math
import os
import re
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from typing import Any
from urllib.parse import unquote

from flask import Flask, Response, request
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import HTTPException, ServiceUnavailable
from werkzeug.routing import BaseConverter

from jtgraph.model.errors import (
    JtgraphError,
    LimitError,
    NotFoundError,
    OptionError,
    StoreError,
    as_keyword,
    did_you_mean,
    gathering_notices,
    naming_options,
    option,
    with_notices,
)
from jtgraph.model.source import MemorySource, Source, derived
from jtgraph.patterns.drivers import find_drivers
from jtgraph.patterns.frequent import find_frequent
from jtgraph.patterns.productive import find_patterns
from jtgraph.patterns.rules import find_rules
from jtgraph.querying.ask import ask
from jtgraph.querying.question import checked_seconds
from jtgraph.querying.suggestions import suggest
from jtgraph.views.documents import selection_json
from jtgraph.views.text import json_text
from jtgraph.web.openapi import MAX_RESULTS, NOTES_HEADER, OPERATIONS, ROOT, Schema, describe
from jtgraph.web.serving import Server, is_loopback, refuse_other_hosts
from jtgraph.web.shelf import Shelf

TOKEN = "JTGRAPH_TOKEN"

_THREADS = 48
_SLOW_AT_ONCE = 32
"""So that some threads are always free for the answers that memory holds."""
_STATUSES = {NotFoundError: 404, LimitError: 413, StoreError: 503}
_FLAGS = {"true": True, "1": True, "": True, "false": False, "0": False}


def serve(sources: Mapping[str, Source], listing: Callable[[], object], *, host: str, port: int) -> Server:
    """Start the server. It wants the token in the environment if there is one, and off loopback there must be."""
    token = os.environ.get(TOKEN, "").strip()
    if re.search(r"[\x00-\x08\x0a-\x1f\x7f]", token):
        raise OptionError(f"{TOKEN} holds a line break or another control character, which no client can send.")
    if not token and not is_loopback(host):
        raise OptionError(
            f"{option('host', host)} lets other computers read every catalogue, so it needs a token. "
            f"Set {TOKEN} to a long secret, which clients send as `Authorization: Bearer SECRET`."
        )
    return Server(create_app(sources, listing, token), host=host, port=port, path="", threads=_THREADS)


class _AnyPath(BaseConverter):
    """The rest of a path, which unlike Werkzeug's `path` may begin with a slash."""

    regex = ".+"
    part_isolating = False


def create_app(sources: Mapping[str, Source], listing: Callable[[], object], token: str) -> Flask:
    """Return the API's routes over some catalogues, which may change while it runs."""
    app = Flask("api", static_folder=None)
    # Merging slashes would answer for "/h" from the catalogue "h".
    app.url_map.merge_slashes = False
    app.url_map.converters["any_path"] = _AnyPath
    if not token:
        app.before_request(refuse_other_hosts)
    shelf, slow = Shelf(sources), threading.BoundedSemaphore(_SLOW_AT_ONCE)

    @contextmanager
    def slow_turn() -> Iterator[None]:
        if not slow.acquire(blocking=False):
            raise ServiceUnavailable(f"{_SLOW_AT_ONCE} slow requests are running. Try again.", retry_after=1)
        try:
            yield
        finally:
            slow.release()

    @app.before_request
    def authorise() -> Response | None:
        if not token or _bears(request.headers.get("Authorization", ""), token):
            return None
        refusal = "send the server's token as `Authorization: Bearer TOKEN`."
        return _reply({"error": refusal}, 401, {"WWW-Authenticate": "Bearer"})

    @app.get(f"{ROOT}/openapi.json")
    def description() -> Response:
        return _reply(describe())

    @app.get(f"{ROOT}/catalogues")
    def catalogues() -> Response:
        return _reply(listing())

    def document_of(source: Source, verb: str, given: dict[str, Any]) -> object:
        if "segment" in given:
            source = source.segment(given.pop("segment"))
        if verb == "query" and (document := _from_counts(source, given)) is not None:
            return document
        with slow_turn():
            return _ANSWERS[verb](source, **given)

    @app.get(f"{ROOT}/catalogues/<any_path:path>")
    def answer(path: str) -> Response:
        name, verb = _name_and_verb(path, request.environ["REQUEST_URI"])
        with naming_options(as_keyword), gathering_notices() as notes:
            given = _arguments(request.args, OPERATIONS[verb].parameters)
            document = shelf.read(name, lambda revision: document_of(revision, verb, dict(given)))
        return _reply(document, headers={NOTES_HEADER: json.dumps(notes)} if notes else {})

    @app.errorhandler(JtgraphError)
    def explain(error: JtgraphError) -> Response:
        return _reply({"error": str(error)}, next((n for kind, n in _STATUSES.items() if isinstance(error, kind)), 400))

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        text = f"there is no such request. {ROOT}/openapi.json lists them." if error.code == 404 else error.description
        return _reply({"error": text}, error.code or 500, dict(error.get_headers()))

    return app


def _bears(header: str, token: str) -> bool:
    """Say whether an `Authorization` header holds the token, in UTF-8 as curl sends it or in Latin-1."""
    scheme, _, sent = header.encode("latin-1").partition(b" ")
    sent, wanted = sent.strip(), token.encode(errors="surrogateescape")
    readings = sent, sent.decode("latin-1").encode()
    return scheme.lower() == b"bearer" and any(hmac.compare_digest(reading, wanted) for reading in readings)


def _name_and_verb(path: str, raw_address: str) -> tuple[str, str]:
    """Return the catalogue that a path names, and what is asked of it. A slash sent as %2F is part of the name."""
    last = unquote(raw_address.partition("?")[0].rpartition("/")[2])
    if last and last in OPERATIONS and path.endswith(f"/{last}"):
        return path.removesuffix(f"/{last}"), last
    return path, ""


def _reply(document: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    plain = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store", **(headers or {})}
    return Response(json_text(document), status, plain, content_type="application/json")


def _arguments(query: MultiDict[str, str], parameters: Mapping[str, Schema]) -> dict[str, Any]:
    """Return a request's parameters as keywords, with their defaults."""
    if unknown := query.keys() - parameters.keys():
        key = min(unknown)
        raise OptionError(f'this request has no parameter "{key}".{did_you_mean(key, parameters)}')
    given = {key: _value(key, texts, parameters[key]) for key, texts in query.lists()}
    defaults = {key: _value(key, [str(s["default"])], s) for key, s in parameters.items() if "default" in s}
    return defaults | ({"limit": "all"} if given.get("all") else {}) | given


def _value(key: str, texts: Sequence[str], schema: Schema) -> Any:
    if schema["type"] == "array":
        if len(texts) > schema["maxItems"]:
            raise LimitError(f"`{key}` is given {len(texts):,} times, and the limit is {schema['maxItems']}.")
        return texts
    if len(texts) > 1:
        raise OptionError(f"`{key}` is given {len(texts):,} times, and takes one value.")
    text = texts[0]
    try:
        if schema["type"] == "string":
            return int(text) if "pattern" in schema and text != "all" else text
        value = _FLAGS[text.lower()] if schema["type"] == "boolean" else (int, float)[schema["type"] == "number"](text)
    except (KeyError, ValueError):
        kinds = {"boolean": "true or false", "number": "a number", "integer": "a whole number"}
        wanted = kinds.get(schema["type"], 'a whole number, or "all"')
        raise OptionError(f"`{key}` must be {wanted}, not {text!r}.") from None
    if value > schema.get("maximum", math.inf):
        raise LimitError(f"`{key}` is {text}, and the limit is {schema['maximum']}.")
    return value


def _from_counts(source: Source, given: Mapping[str, Any]) -> object | None:
    """Return the answer to a query if the counts in memory make it exact, which spares a cut from the store."""
    if "families" in given or given.get("explain"):
        return None
    # The shortcut sets a limit of its own, which must not hide a bad one.
    checked_seconds(given["time_limit"])
    counts = derived(source, _counts_alone)
    with gathering_notices():
        document = _query(counts, **{**given, "time_limit": 0})
    return document if document["exact"] else None


def _counts_alone(source: Source) -> Source:
    return MemorySource(source.name, source.snapshot(families=0, candidates=True).first_families(0))


def _show(source: Source, family: int | None = None, round: int | None = None, item: str | None = None) -> object:
    return selection_json(source, family, round, item)


def _query(source: Source, item: Sequence[str] = (), **options: Any) -> dict[str, Any]:
    return ask(source, item, **options).to_json()


def _suggest(
    source: Source, limit: Any, item: Sequence[str] = (), without: Sequence[str] = (), **options: Any
) -> object:
    return _listed([asdict(found) for found in suggest(source, item, without, _asked(limit), **options)])


def _found(find: Callable[..., Any], source: Source, limit: Any, **options: Any) -> object:
    return _listed(with_notices(find(source, limit=_asked(limit), **options)).to_json())


def _drivers(source: Source, limit: Any, target: str | None = None) -> object:
    if target is None:
        raise OptionError("`target` is missing. It names the column or item to explain.")
    return _found(find_drivers, source, limit, target=target)


def _asked(limit: int | str) -> int:
    """Return how many results to work out: for "all", one more than may be sent."""
    if isinstance(limit, int) and limit > MAX_RESULTS:
        raise LimitError(f"`limit` is {limit:,}, and a reply holds at most {MAX_RESULTS:,}.")
    return limit if isinstance(limit, int) else MAX_RESULTS + 1


def _listed(results: Sequence[object]) -> object:
    if len(results) > MAX_RESULTS:
        raise LimitError(f"there are more than {MAX_RESULTS:,} results. Pass a `limit`, or ask for less.")
    return results


_ANSWERS: dict[str, Callable[..., object]] = {
    "": _show,
    "query": _query,
    "suggest": _suggest,
    "patterns": partial(_found, find_patterns),
    "rules": partial(_found, find_rules),
    "frequent": partial(_found, find_frequent),
    "drivers": _drivers,
}
