"""The requests that the JSON API takes and the replies that it gives, and their description in OpenAPI 3.1."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import jtgraph
from jtgraph.inference.chance import CHANCES

Schema = dict[str, Any]

ROOT = "/api/v1"
MAX_ITEMS = 200
"""The most values of one repeated parameter."""
MAX_RESULTS = 10_000
MAX_SECONDS = 10
NOTES_HEADER = "Jtgraph-Notes"

_TEXT: Schema = {"type": "string"}
_WHOLE: Schema = {"type": "integer"}
_NUMBER: Schema = {"type": "number"}
_FLAG: Schema = {"type": "boolean"}


def _list(element: Schema) -> Schema:
    return {"type": "array", "items": element}


def _object(**properties: Schema) -> Schema:
    """Return the schema of an object that has at least these keys. A later release may add more."""
    return {"type": "object", "properties": properties, "required": list(properties)}


def _with_optional(schema: Schema, **properties: Schema) -> Schema:
    return schema | {"properties": schema["properties"] | properties}


def _nullable(schema: Schema) -> Schema:
    return schema | {"type": [schema["type"], "null"]}


def _names(meaning: str) -> Schema:
    return _list(_TEXT) | {"maxItems": MAX_ITEMS, "description": f"{meaning} Repeat it for several."}


def _of(schema: Schema, meaning: str, **more: object) -> Schema:
    return schema | {"description": meaning} | more


def _count(meaning: str, default: int | None = None) -> Schema:
    return _of(_TEXT, meaning, pattern="^([0-9]+|all)$", **({} if default is None else {"default": str(default)}))


def _limit(default: int) -> Schema:
    return _count(f'How many to return, up to {MAX_RESULTS:,}, or "all" if there are no more than that.', default)


@dataclass(frozen=True)
class Operation:
    """One request under a catalogue. Its parameters are named as the keywords in Python."""

    summary: str
    reply: Schema
    own: Mapping[str, Schema] = field(default_factory=dict)

    @property
    def parameters(self) -> dict[str, Schema]:
        return {**self.own, "segment": _of(_TEXT, "Use this segment alone.")}


_COUNT = _object(low=_WHOLE, high=_WHOLE, estimate=_NUMBER)
_NAMES = _list(_TEXT)
_SHARE = _object(low=_NUMBER, high=_NUMBER, estimate=_NUMBER)
_ANSWER = _object(
    query=_TEXT,
    rows=_WHOLE,
    count=_nullable(_COUNT),
    frequency=_SHARE,
    condition=_nullable(_COUNT),
    exact=_FLAG,
    notes=_NAMES,
)
_ANSWERED = _object(frequency=_SHARE, rows=_COUNT)
_ADJUSTED = _nullable(_object(expected=_NUMBER, lift=_NUMBER, p_value=_NUMBER))
_EFFECT = _object(item=_TEXT, rows=_WHOLE, effect=_NUMBER, low=_NUMBER, high=_NUMBER)
_NARROWING = {
    "max_size": _of(_WHOLE, "The most items in one result."),
    "exclude": _names("An item, a column or a pattern such as `size=*`, to leave out."),
}
_CHANCE = _of(_TEXT, "What by chance means: allowing for the rows' sizes, or not.", enum=list(CHANCES))

OPERATIONS = {
    "": Operation(
        "The catalogue's size, options and families, as `jtgraph show` gives them.",
        _object(
            name=_TEXT,
            rows=_WHOLE,
            items=_WHOLE,
            status=_TEXT,
            options=_object(),
            counts=_object(itemsets=_WHOLE, floors=_object() | {"additionalProperties": _WHOLE}),
            variables=_object() | {"additionalProperties": _NAMES},
            families=_list(_object(rank=_WHOLE, entropy=_NUMBER, score=_NUMBER, cliques=_list(_NAMES))),
            segments=_list(_object(name=_TEXT, rows=_WHOLE)),
            tree=_nullable(_object(family=_WHOLE, cliques=_list(_object(items=_NAMES, counts=_list(_WHOLE))))),
        ),
        {
            "family": _of(_WHOLE, "The rank of the family in `tree`."),
            "round": _of(_WHOLE, "Take that family as it stood after this round."),
            "item": _of(_TEXT, "Only the cliques that hold this item."),
        },
    ),
    "query": Operation(
        "Guaranteed bounds and an estimate for the rows that meet a condition.",
        _with_optional(_ANSWER, answered=_of(_ANSWERED, "Where blanks are unknown: among the rows that answered.")),
        {
            "item": _names("An item that the rows hold."),
            "without": _names("An item that they lack."),
            "where": _of(_TEXT, "A formula that they meet."),
            "given": _of(_TEXT, "A formula. The answer is then a share of the rows that meet it."),
            "families": _count('Use so many trees, or "all", and nothing else.'),
            "joint": _of(_FLAG, "Let the families constrain one another."),
            "explain": _of(_FLAG, "Add `explanation`: where each bound came from."),
            "time_limit": _of(_NUMBER, "Seconds to spend on narrowing the bounds.", default=2, maximum=MAX_SECONDS),
        },
    ),
    "suggest": Operation(
        "The other items, ranked for a row that holds some.",
        _list(
            _object(
                item=_TEXT, probability=_NUMBER, lift=_NUMBER, frequency=_NUMBER, low=_NUMBER, high=_NUMBER, exact=_FLAG
            )
        ),
        {
            "item": _names("An item that the row holds."),
            "without": _names("An item that it lacks."),
            "sort": _of(_TEXT, "The order.", enum=["probability", "lift", "next"]),
            "skip_unknown": _of(_FLAG, "Pass over items that the catalogue does not know."),
            "limit": _limit(10),
        },
    ),
    "patterns": Operation(
        "The items that go together more than chance explains, best first.",
        _list(
            _object(
                items=_NAMES,
                count=_WHOLE,
                frequency=_NUMBER,
                expected=_NUMBER,
                lift=_NUMBER,
                p_value=_NUMBER,
                adjusted=_ADJUSTED,
            )
        ),
        {
            "item": _names("An item that each pattern must hold."),
            "repel": _of(_FLAG, "List the pairs that avoid each other instead."),
            "sort": _of(_TEXT, "The order.", enum=["evidence", "lift", "count"]),
            "chance": _CHANCE,
            **_NARROWING,
            "limit": _limit(20),
        },
    ),
    "rules": Operation(
        'The rules "if these items, then that one", best first.',
        _list(
            _object(
                antecedent=_NAMES,
                consequent=_NAMES,
                count=_WHOLE,
                support=_NUMBER,
                confidence=_NUMBER,
                lift=_NUMBER,
                p_value=_NUMBER,
                adjusted=_ADJUSTED,
            )
        ),
        {
            "item": _names("An item that each rule must hold, on either side."),
            "antecedent": _names('An item that the "if" must hold.'),
            "consequent": _names('The item of the "then".'),
            "min_support": _of(_NUMBER, "The least share of all rows that hold both sides."),
            "min_confidence": _of(_NUMBER, "The least share of the antecedent's rows that hold the consequent."),
            "all": _of(_FLAG, "List every rule that meets the thresholds. `limit` is then `all` by default."),
            "sort": _of(_TEXT, "The order.", enum=["evidence", "lift", "confidence", "count"]),
            "chance": _CHANCE,
            **_NARROWING,
            "limit": _limit(20),
        },
    ),
    "frequent": Operation(
        "The commonest combinations of items, with no test of chance.",
        _list(_object(items=_NAMES, count=_WHOLE, frequency=_NUMBER)),
        {
            "item": _names("An item that each combination must hold."),
            "min_size": _of(_WHOLE, "The fewest items in one result."),
            **_NARROWING,
            "closed": _of(_FLAG, "Only those that no larger combination matches in count."),
            "maximal": _of(_FLAG, "Only those that are in no larger frequent combination."),
            "limit": _limit(20),
        },
    ),
    "drivers": Operation(
        "The columns or items that explain a target, each adding most to those before it.",
        _list(_object(name=_TEXT, alone=_NUMBER, adds=_NUMBER, values=_list(_EFFECT))),
        {"target": _of(_TEXT, "The column or item to explain. It is required."), "limit": _limit(10)},
    ),
}

_LISTING = _list(_object(name=_TEXT, status=_TEXT, rows=_WHOLE, items=_WHOLE, families=_WHOLE, segments=_WHOLE))
_ERRORS = {
    "400": "A parameter is unknown or wrong, or the question has no answer.",
    "401": "The server wants a bearer token, and this is not it.",
    "404": "No catalogue, segment, family or item has this name.",
    "413": "The request, or its answer, is past a limit.",
    "503": "The store cannot be read, or too many slow requests are running. Try again.",
}


def describe() -> dict[str, Any]:
    """Return the OpenAPI document."""
    name = {"name": "name", "in": "path", "required": True, "schema": _TEXT}
    paths = {f"{ROOT}/catalogues": _get("list", "Every catalogue of the store.", _LISTING, [])}
    for verb, operation in OPERATIONS.items():
        asked = [{"name": key, "in": "query", "schema": schema} for key, schema in operation.parameters.items()]
        path = f"{ROOT}/catalogues/{{name}}/{verb}".removesuffix("/")
        paths[path] = _get(verb or "show", operation.summary, operation.reply, [name, *asked])
    return {
        "openapi": "3.1.0",
        "info": {"title": "jtgraph", "version": jtgraph.__version__},
        "paths": paths,
        "components": {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
        "security": [{}, {"token": []}],
    }


def _get(name: str, summary: str, reply: Schema, parameters: list[dict[str, Any]]) -> dict[str, Any]:
    def response(meaning: str, schema: Schema) -> dict[str, Any]:
        return {"description": meaning, "content": {"application/json": {"schema": schema}}}

    notes = {NOTES_HEADER: {"description": "A JSON list of warnings, if there are any.", "schema": _TEXT}}
    errors = {status: response(meaning, _object(error=_TEXT)) for status, meaning in _ERRORS.items()}
    responses = {"200": response(summary, reply) | {"headers": notes}} | errors
    return {"get": {"operationId": name, "summary": summary, "parameters": parameters, "responses": responses}}
