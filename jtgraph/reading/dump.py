"""A catalogue as one JSON file, which docs/formats.md describes."""

import gzip
import hashlib
import json
import os
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jtgraph.model.consistency import faults
from jtgraph.model.errors import InputError, JtgraphError, LimitError
from jtgraph.model.snapshot import Snapshot
from jtgraph.reading.atomic import replacing
from jtgraph.reading.dump_values import from_json, to_json

FORMAT = "jtgraph-dump"
VERSION = 1
MAX_BYTES = 2**31

_ONE_A_LINE = ("catalogue", "items", "candidates", "families", "rounds", "links", "cliques", "segments")


def write_dump(path: str | os.PathLike[str], name: str, snapshot: Snapshot) -> None:
    """Equal catalogues give equal bytes. A name that ends in .gz is gzipped."""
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
    """A catalogue's name and counts. A dump that could give a wrong bound is refused."""
    document = _document(Path(path))
    name, catalogue = document.get("name"), document.get("catalogue")
    try:
        if document.get("sha256") != _digest(catalogue):
            raise InputError("its checksum does not match its contents.")
        if not isinstance(name, str):
            raise InputError("it has no name.")
        snapshot = from_json(catalogue)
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
    data = bytearray()
    with path.open("rb") as file:
        stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        try:
            while chunk := stream.read(1 << 20):
                data += chunk
                if len(data) > MAX_BYTES:
                    raise LimitError(f"{path} holds more than {MAX_BYTES >> 30} GB, which no dump does.")
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise _damaged(path, "it is cut short, or its compression is broken.") from error
    return data


def _damaged(path: str | os.PathLike[str], fault: str) -> InputError:
    return InputError(f"the dump {os.fspath(path)} is damaged: {fault} Copy it again, or dump the catalogue anew.")


def _digest(catalogue: object) -> str:
    """Of a canonical form, so that other line ends or indents do not count as damage."""
    return hashlib.sha256(json.dumps(catalogue, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _text(value: Any, indent: str = "") -> Iterator[str]:
    """JSON with an item, a candidate, a link or a clique on each line, so that diff and grep work on it."""
    inner = indent + " "
    yield "{" if isinstance(value, dict) else "["
    members = value.items() if isinstance(value, dict) else ((None, member) for member in value)
    for i, (key, member) in enumerate(members):
        yield f"{',' if i else ''}\n{inner}{'' if key is None else json.dumps(key) + ': '}"
        nested = isinstance(member, dict) and not member.keys().isdisjoint(("rounds", "links", "catalogue"))
        if isinstance(member, dict | list) and member and (nested or key in _ONE_A_LINE):
            yield from _text(member, inner)
        else:
            yield json.dumps(member)
    yield f"\n{indent}{'}' if isinstance(value, dict) else ']'}"
