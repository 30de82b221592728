"""The dump: a catalogue as one JSON file, which docs/formats.md describes.

Reading checks every type, since a file may have been edited.
"""

import gzip
import hashlib
import io
import json
import math
import os
import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar

import numpy as np

from jtgraph.files.atomic import replacing
from jtgraph.model.blanks import Blanks
from jtgraph.model.consistency import checked_sizes, faults, is_count, is_counts, is_names
from jtgraph.model.counts import KeptCounts
from jtgraph.model.dataset import check_items
from jtgraph.model.errors import InputError, JtgraphError, LimitError
from jtgraph.model.memory import check_fits
from jtgraph.model.options import Options
from jtgraph.model.sizes import SizeCounts
from jtgraph.model.snapshot import Segment, Snapshot
from jtgraph.model.table import Itemset, Table
from jtgraph.model.tree import Family, JunctionTree, Link, Pair, Round
from jtgraph.model.variables import ITEMS_ONLY, Domain, Variable

T = TypeVar("T")
Json = dict[str, Any]

FORMAT = "jtgraph-dump"
VERSION = 3
MAX_BYTES = 2**31

_FEW_OBJECTS = 1_000_000
_OBJECTS_A_BYTE = 10
"""A gzipped dump has one or two values for each of its bytes, apart from empty cells."""
_NOT_IN_FORMAT_1: Json = {"variables": [], "categories": {}, "reading": None, "counts": {"floors": {}, "itemsets": []}}
_NOT_IN_FORMAT_2: Json = {"sizes": None, "item_floors": {}, "blanks": None}
_ONE_A_LINE = (
    "item_floors",
    "catalogue",
    "items",
    "variables",
    "itemsets",
    "candidates",
    "families",
    "rounds",
    "links",
    "cliques",
    "segments",
)
_ON_SEVERAL_LINES = ("rounds", "links", "catalogue", "floors", "squares")
"""An object with one of these keys is written a key to a line."""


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
        "variables": [{"name": v.name, "items": v.items, "missing": bool(v.missing)} for v in snapshot.domain],
        "categories": dict(sorted(snapshot.categories.items())),
        # As text, so that a tool which reorders keys or rewrites numbers cannot change how files are read.
        "reading": None if snapshot.reading is None else json.dumps(snapshot.reading),
        "counts": {
            "floors": {str(size): int(floor) for size, floor in sorted(snapshot.counts.floors.items())},
            "itemsets": _itemsets_json(snapshot.counts.itemsets),
        },
        "item_floors": {item: list(map(int, own)) for item, own in sorted(snapshot.counts.item_floors.items())},
        "sizes": _sizes_json(snapshot),
        "blanks": None if snapshot.blanks == Blanks() else snapshot.blanks.to_json(),
        "candidates": _itemsets_json(snapshot.candidates),
        "families": [_family_json(family) for family in snapshot.families],
        "segments": [{"name": s.name, "split": int(s.split), "catalogue": to_json(s.part)} for s in snapshot.segments],
    }


def _sizes_json(snapshot: Snapshot) -> Json | None:
    if (sizes := snapshot.sizes) is None:
        return None
    return {
        "rows": sizes.rows.tolist(),
        "squares": [_number(total) for total in sizes.squares.tolist()],
        "items": dict(zip(snapshot.items, sizes.counts.tolist(), strict=True)),
    }


def _itemsets_json(itemsets: Mapping[Itemset, int]) -> list[Json]:
    return [{"items": items, "count": int(count)} for items, count in sorted(itemsets.items())]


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
    """Return a whole number as an `int`, since many JSON tools rewrite 1.0 as 1, which would change the checksum."""
    return int(value) if float(value).is_integer() else float(value)


def from_json(value: Json, version: int = VERSION) -> Snapshot:
    if version < 2:
        value = value | _NOT_IN_FORMAT_1
    if version < 3:
        value = value | _NOT_IN_FORMAT_2
    items = _get(value, "items", lambda found: isinstance(found, dict) and all(map(is_count, found.values())))
    check_items(items)
    variables = _each(value, "variables", _variable)
    domain = Domain(variables) if variables else ITEMS_ONLY
    categories = _get(value, "categories", lambda found: isinstance(found, dict) and all(map(is_names, found.values())))
    return Snapshot(
        rows=_get(value, "rows", is_count),
        items=dict(sorted(items.items())),
        options=_options(_get(value, "options", _is(dict))),
        families=_each(value, "families", lambda family: _family(family, domain)),
        segments=_each(value, "segments", lambda segment: _segment(segment, version)),
        candidates=_itemsets(value, "candidates"),
        candidates_complete=_get(value, "candidates_complete", _is(bool)),
        items_complete=_get(value, "items_complete", _is(bool)),
        fingerprints=tuple(_get(value, "fingerprints", is_names)),
        smoothing=float(_get(value, "smoothing", lambda found: _is_number(found) and found >= 0)),
        finished=_get(value, "finished", _is(bool)),
        counts=replace(_kept(_get(value, "counts", _is(dict))), item_floors=_item_floors(value)),
        domain=domain,
        categories={column: tuple(names) for column, names in categories.items()},
        reading=_reading(_get(value, "reading", lambda found: found is None or isinstance(found, str))),
        sizes=_sizes(_get(value, "sizes", _is(dict | None)), sorted(items)),
        blanks=Blanks() if _get(value, "blanks", _is(dict | None)) is None else Blanks.from_json(value["blanks"]),
    )


def _item_floors(value: Json) -> dict[str, tuple[int, ...]]:
    floors = _get(value, "item_floors", _is(dict))
    return {item: tuple(_get(floors, item, is_counts)) for item in sorted(floors)}


def _sizes(value: Json | None, items: list[str]) -> SizeCounts | None:
    if value is None:
        return None
    counts = _get(value, "items", lambda found: isinstance(found, dict) and sorted(found) == items)
    return checked_sizes(value.get("rows"), value.get("squares"), [counts[item] for item in items])


def _variable(value: object) -> Variable:
    items = tuple(_get(value, "items", is_names))
    return Variable(_get(value, "name", _is(str)), items, _get(value, "missing", _is(bool)))


def _itemsets(value: object, key: str) -> dict[Itemset, int]:
    return dict(_each(value, key, lambda line: (tuple(_get(line, "items", is_names)), _get(line, "count", is_count))))


def _kept(value: Json) -> KeptCounts:
    def are_floors(found: object) -> bool:
        return isinstance(found, dict) and all(re.fullmatch("[0-9]{1,4}", k) and is_count(n) for k, n in found.items())

    floors = sorted((int(size), floor) for size, floor in _get(value, "floors", are_floors).items())
    return KeptCounts(_itemsets(value, "itemsets"), dict(floors))


def _reading(text: str | None) -> Json | None:
    with suppress(ValueError):
        if text is None or isinstance(found := json.loads(text), dict):
            return None if text is None else found
    raise InputError('"reading" is no JSON object.')


def _options(values: Json) -> Options:
    _get(values, "by", lambda found: found is None or isinstance(found, str))
    _get(values, "refine", _is(bool))
    _get({"variables": False} | values, "variables", _is(bool))
    try:
        return Options.from_json(values)
    except TypeError as error:
        raise InputError('"options" holds a key or a value that this release does not know.') from error


def _segment(value: object, version: int) -> Segment[Snapshot]:
    part = from_json(_get(value, "catalogue", _is(dict)), version)
    return Segment(_get(value, "name", _is(str)), part, _get(value, "split", is_count))


def _family(value: object, domain: Domain) -> Family:
    parents = _each(value, "cliques", lambda clique: _get(clique, "parent", lambda i: i is None or is_count(i)))
    cliques = _each(value, "cliques", lambda clique: _table(clique, domain))
    tree = JunctionTree(cliques, tuple(-1 if i is None else i for i in parents))
    return Family(_get(value, "rank", is_count), _each(value, "rounds", lambda step: _round(step, domain)), tree)


def _round(value: object, domain: Domain) -> Round:
    unlinked: list[Pair] = _get(value, "unlinked", lambda found: isinstance(found, list) and all(map(_is_pair, found)))
    return Round(
        level=_get(value, "level", is_count),
        entropy=float(_get(value, "entropy", _is_number)),
        score=float(_get(value, "score", _is_number)),
        links=_each(value, "links", lambda link: Link(tuple(_get(link, "pair", _is_pair)), _table(link, domain))),
        unlinked=tuple((first, second) for first, second in unlinked),
        refined=_get(value, "refined", _is(bool)),
    )


def _table(value: object, domain: Domain) -> Table:
    counts = _get(value, "counts", is_counts)
    return Table(tuple(_get(value, "items", is_names)), np.array(counts, dtype=np.int64), domain)


def _each(value: object, key: str, read: Callable[[object], T]) -> tuple[T, ...]:
    return tuple(map(read, _get(value, key, _is(list))))


def _get(value: object, key: str, fits: Callable[[Any], bool]) -> Any:
    if not isinstance(value, dict) or key not in value:
        raise InputError(f'"{key}" is missing.')
    if not fits(value[key]):
        raise InputError(f'"{key}" cannot be {str(value[key])[:60]}.')
    return value[key]


def _is(kind: type | UnionType) -> Callable[[object], bool]:
    return lambda value: isinstance(value, kind)


def _is_number(value: Any) -> bool:
    return is_count(value) or (isinstance(value, float) and math.isfinite(value))


def _is_pair(value: Any) -> bool:
    return is_names(value) and len(value) == 2


def write_dump(path: str | os.PathLike[str], name: str, snapshot: Snapshot) -> None:
    """Write a catalogue to a file, gzipped if its name ends in .gz. Equal catalogues give equal bytes."""
    if fault := next(faults(snapshot), None):
        raise InputError(
            f'catalogue "{name}" is inconsistent, so its dump could not be loaded: {fault} '
            "`jtgraph verify` lists every fault."
        )
    catalogue = to_json(snapshot)
    document = {"format": FORMAT, "version": VERSION, "name": name, "sha256": _digest(catalogue)}
    data = "".join([*_text(document | {"catalogue": catalogue}), "\n"]).encode("ascii")
    if len(data) > MAX_BYTES:
        raise LimitError(f'the dump of "{name}" would pass {MAX_BYTES >> 30} GB. Mine fewer families or segments.')
    with replacing(path) as temporary, temporary.open("wb") as file:
        if os.fspath(path).lower().endswith(".gz"):
            with gzip.GzipFile(filename="", mode="wb", fileobj=file, compresslevel=6, mtime=0) as packed:
                packed.write(data)
        else:
            file.write(data)


def read_dump(path: str | os.PathLike[str]) -> tuple[str, Snapshot]:
    """Return a catalogue's name and counts. A dump that could give a wrong bound is refused."""
    document = _document(Path(path))
    name, catalogue = document.get("name"), document.get("catalogue")
    try:
        if document.get("sha256") != _digest(catalogue):
            raise InputError("its checksum does not match its contents.")
        if not isinstance(name, str):
            raise InputError("it has no name.")
        snapshot = from_json(_get(document, "catalogue", _is(dict)), document["version"])
        if fault := next(faults(snapshot), None):
            raise InputError(fault)
    except (JtgraphError, RecursionError) as error:
        raise _damaged(path, str(error)) from error
    return name, snapshot


def _document(path: Path) -> dict[str, Any]:
    data = _unpacked(path)
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        if FORMAT.encode() in data[:200]:
            raise _damaged(path, "it is cut short, or no longer valid JSON.") from error
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a jtgraph dump. `jtgraph dump` writes one; `jtgraph mine` reads data files.")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise _damaged(path, "it has no format version.")
    if version > VERSION:
        raise InputError(
            f"{path} comes from a newer release: it has dump format {version}, and this release reads up to format "
            f"{VERSION}. Upgrade jtgraph."
        )
    return document


def _unpacked(path: Path) -> bytearray:
    """Return a file's bytes, unless parsing them would take more memory than is free, or than any dump of its size."""
    data, objects, cells, run = bytearray(), 0, 0, 0
    with path.open("rb") as file:
        packed = _Metered(file) if file.peek(2)[:2] == b"\x1f\x8b" else None
        stream = gzip.GzipFile(fileobj=packed) if packed else file
        try:
            while chunk := stream.read(1 << 20):
                data += chunk
                if len(data) > MAX_BYTES:
                    raise LimitError(f"{path} holds more than {MAX_BYTES >> 30} GB, which no dump does.")
                # An empty cell takes only its place in a list. Any other value may be an object of its own.
                text = chunk.translate(None, b" \t\r\n\0")
                zeros, lists = text.count(b",0") - text.count(b",0.") - text.count(b",0e"), text.count(b"[")
                objects, cells = objects + lists + text.count(b"{") + text.count(b",") - zeros, cells + zeros
                run = 0 if lists else run + len(chunk)
                if packed and (objects > _FEW_OBJECTS + _OBJECTS_A_BYTE * packed.done or run > _longest_run(objects)):
                    raise InputError(
                        f"{path} unpacks to far more than any dump of its size, so it was not read. If it is a dump, "
                        "unpack it with gunzip and load the result."
                    )
                needed = 3 * len(data) + 16 * cells + 120 * objects
                check_fits(needed, f"the contents of {path}", "Load it where more memory is free.")
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise _damaged(path, "it is cut short, or its compression is broken.") from error
    return data


def _longest_run(objects: int) -> int:
    """Return how many bytes a dump may go on for without a list: those of its largest table, or of all its items."""
    return (16 << 20) + 200 * objects


class _Metered(io.RawIOBase):
    """Counts the bytes read from a file, which may be a pipe."""

    def __init__(self, file: io.BufferedReader) -> None:
        self._file, self.done = file, 0

    def readinto(self, buffer: Any) -> int:
        size = self._file.readinto(buffer)
        self.done += size
        return size


def _damaged(path: str | os.PathLike[str], fault: str) -> InputError:
    return InputError(f"the dump {os.fspath(path)} is damaged: {fault} Copy it again, or dump the catalogue anew.")


def _digest(catalogue: object) -> str:
    """Return the hash of a canonical form, so that other line ends or indents do not count as damage."""
    return hashlib.sha256(json.dumps(catalogue, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _text(value: Any, indent: str = "") -> Iterator[str]:
    """Yield JSON with an item, an itemset, a link or a clique on each line, so that diff and grep work on it."""
    inner = indent + " "
    yield "{" if isinstance(value, dict) else "["
    members = value.items() if isinstance(value, dict) else ((None, member) for member in value)
    for i, (key, member) in enumerate(members):
        yield f"{',' if i else ''}\n{inner}{'' if key is None else json.dumps(key) + ': '}"
        nested = isinstance(member, dict) and not member.keys().isdisjoint(_ON_SEVERAL_LINES)
        if isinstance(member, dict | list) and member and (nested or key in _ONE_A_LINE):
            yield from _text(member, inner)
        else:
            yield json.dumps(member)
    yield f"\n{indent}{'}' if isinstance(value, dict) else ']'}"
