"""A snapshot as the JSON values of a dump, and back. Reading checks every type, since a file may hold anything."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from jtgraph.model.consistency import is_count, is_names
from jtgraph.model.dataset import check_items
from jtgraph.model.errors import InputError
from jtgraph.model.options import Options
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Table
from jtgraph.model.tree import Family, JunctionTree, Link, Pair, Round

T = TypeVar("T")
Json = dict[str, Any]


def to_json(snapshot: Snapshot) -> Json:
    return {
        "rows": int(snapshot.rows),
        "finished": bool(snapshot.finished),
        "items_complete": bool(snapshot.items_complete),
        "candidates_complete": bool(snapshot.candidates_complete),
        "smoothing": _number(snapshot.smoothing),
        "options": {key: _number(v) if isinstance(v, float) else v for key, v in snapshot.options.to_json().items()},
        "fingerprints": list(snapshot.fingerprints),
        "items": {item: int(count) for item, count in sorted(snapshot.items.items())},
        "candidates": [{"items": items, "count": int(count)} for items, count in sorted(snapshot.candidates.items())],
        "families": [_family_json(family) for family in snapshot.families],
        "segments": [{"name": s.name, "split": int(s.split), "catalogue": to_json(s.part)} for s in snapshot.segments],
    }


def _family_json(family: Family) -> Json:
    cliques = zip(family.tree.cliques, family.tree.parents, strict=True)
    return {
        "rank": int(family.rank),
        "rounds": [_round_json(step) for step in family.rounds],
        "cliques": [_table_json(clique) | {"parent": None if i < 0 else int(i)} for clique, i in cliques],
    }


def _round_json(step: Round) -> Json:
    return {
        "level": int(step.level),
        "entropy": _number(step.entropy),
        "score": _number(step.score),
        "refined": bool(step.refined),
        "links": [{"pair": link.pair} | _table_json(link.table) for link in step.links],
        "unlinked": step.unlinked,
    }


def _table_json(table: Table) -> Json:
    return {"items": table.items, "counts": table.counts.tolist()}


def _number(value: float) -> float | int:
    """Many JSON tools rewrite 1.0 as 1, which would change the checksum."""
    return int(value) if float(value).is_integer() else float(value)


def from_json(value: object) -> Snapshot:
    items = _get(value, "items", lambda found: isinstance(found, dict) and all(map(is_count, found.values())))
    check_items(items)
    candidates = _each(value, "candidates", lambda c: (tuple(_get(c, "items", is_names)), _get(c, "count", is_count)))
    return Snapshot(
        rows=_get(value, "rows", is_count),
        items=dict(sorted(items.items())),
        options=_options(_get(value, "options", _is(dict))),
        families=_each(value, "families", _family),
        segments=_each(value, "segments", _segment),
        candidates=dict(candidates),
        candidates_complete=_get(value, "candidates_complete", _is(bool)),
        items_complete=_get(value, "items_complete", _is(bool)),
        fingerprints=tuple(_get(value, "fingerprints", is_names)),
        smoothing=float(_get(value, "smoothing", lambda found: _is_number(found) and found >= 0)),
        finished=_get(value, "finished", _is(bool)),
    )


def _options(values: Json) -> Options:
    _get(values, "by", lambda found: found is None or isinstance(found, str))
    _get(values, "refine", _is(bool))
    try:
        return Options.from_json(values)
    except TypeError as error:
        raise InputError('"options" holds a key or a value that this release does not know.') from error


def _segment(value: object) -> Segment[Snapshot]:
    part = from_json(_get(value, "catalogue", _is(dict)))
    return Segment(_get(value, "name", _is(str)), part, _get(value, "split", is_count))


def _family(value: object) -> Family:
    parents = _each(value, "cliques", lambda clique: _get(clique, "parent", lambda i: i is None or is_count(i)))
    tree = JunctionTree(_each(value, "cliques", _table), tuple(-1 if i is None else i for i in parents))
    return Family(_get(value, "rank", is_count), _each(value, "rounds", _round), tree)


def _round(value: object) -> Round:
    unlinked: list[Pair] = _get(value, "unlinked", lambda found: isinstance(found, list) and all(map(_is_pair, found)))
    return Round(
        level=_get(value, "level", is_count),
        entropy=float(_get(value, "entropy", _is_number)),
        score=float(_get(value, "score", _is_number)),
        links=_each(value, "links", lambda link: Link(tuple(_get(link, "pair", _is_pair)), _table(link))),
        unlinked=tuple((first, second) for first, second in unlinked),
        refined=_get(value, "refined", _is(bool)),
    )


def _table(value: object) -> Table:
    counts = _get(value, "counts", lambda found: isinstance(found, list) and all(map(is_count, found)))
    return Table(tuple(_get(value, "items", is_names)), np.array(counts, dtype=np.int64))


def _each(value: object, key: str, read: Callable[[object], T]) -> tuple[T, ...]:
    return tuple(map(read, _get(value, key, _is(list))))


def _get(value: object, key: str, fits: Callable[[Any], bool]) -> Any:
    if not isinstance(value, dict) or key not in value:
        raise InputError(f'"{key}" is missing.')
    if not fits(value[key]):
        raise InputError(f'"{key}" cannot be {str(value[key])[:60]}.')
    return value[key]


def _is(kind: type) -> Callable[[object], bool]:
    return lambda value: isinstance(value, kind)


def _is_number(value: Any) -> bool:
    return is_count(value) or (isinstance(value, float) and math.isfinite(value))


def _is_pair(value: Any) -> bool:
    return is_names(value) and len(value) == 2
