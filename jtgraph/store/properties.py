"""The properties of a `:JtCatalogue` node, which is called its head, and the keys by which other nodes are found."""

import hashlib
import json
import secrets
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from json.encoder import encode_basestring_ascii
from typing import Any

from jtgraph.model.blanks import Blanks
from jtgraph.model.options import Options
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Itemset

Head = dict[str, Any]

COMPLETE = "complete"
UNFINISHED = "unfinished"
UPDATING = "updating"
"""Complete, but its numbers are being set in place. The mark goes when the writer's lock is released or taken over."""
STAGING = "staging"
"""Being written in batches, with no name yet. Nothing can continue it."""
DROPPING = "dropping"

OPTION = "option_"
DROPPED = "\tdropped"
"""What is deleted in the background is reserved under this, which no catalogue can be called."""

FORMAT = 3
_BROUGHT_BY_FORMAT: dict[int, dict[str, Head]] = {
    2: {
        "JtCatalogue": {"kept": 0, "floors": [], "variables": 0}
        | dict.fromkeys(("checksum", "kept_checksum", "categories", "reading"))
    },
    3: {
        "JtCatalogue": dict.fromkeys(("graph_format", "size_rows", "size_squares", "blanks")),
        "JtItem": dict.fromkeys(("size_counts", "floors", "floors_checksum")),
    },
}
"""The properties that each format brought to each label, with the values that stand for them in older formats."""

_PAIRS = ("require", "forbid")
_BEHIND_FLOORS = (
    *("rows", "kept", "floors", "candidates", "candidates_complete", "items_complete"),
    *("option_min_count", "option_min_support", "option_max_size"),
)


def new_id() -> str:
    return secrets.token_hex(8)


def key_of(names: Itemset) -> str:
    """Return a short key for some names, which themselves could be too long for an index."""
    # The text is that of json.dumps, which takes three times as long.
    text = f"[{', '.join(map(encode_basestring_ascii, names))}]"
    return hashlib.blake2b(text.encode(), digest_size=12).hexdigest()


def axes_key(axes: Iterable[str]) -> int:
    """Return the key of some variables and items. It is the sum of their own keys, so that Cypher can work it out."""
    return sum(map(_axis_key, axes))


@lru_cache(maxsize=4096)
def _axis_key(name: str) -> int:
    return int(key_of((name,))[:14], 16) + 1


def head_of(snapshot: Snapshot) -> Head:
    """Return a catalogue's properties, but for those that place the node: its id, name and revision."""
    floors, sizes = snapshot.counts.floors, snapshot.sizes
    head = {
        **origin_of(snapshot),
        "status": snapshot.status,
        "candidates": len(snapshot.candidates),
        "items_complete": snapshot.items_complete,
        "candidates_complete": snapshot.candidates_complete,
        "smoothing": float(snapshot.smoothing),
        "kept": len(snapshot.counts.itemsets),
        "floors": [int(floors.get(size, 0)) for size in range(2, max(floors, default=1) + 1)],
        "kept_checksum": kept_checksum(snapshot.counts.itemsets),
        "variables": len(snapshot.domain),
        "categories": json.dumps(dict(sorted(snapshot.categories.items()))) if snapshot.categories else None,
        "reading": None if snapshot.reading is None else json.dumps(snapshot.reading),
        "graph_format": FORMAT,
        "size_rows": None if sizes is None else sizes.rows.tolist(),
        "size_squares": None if sizes is None else sizes.squares.tolist(),
        "blanks": None if snapshot.blanks == Blanks() else json.dumps(snapshot.blanks.to_json()),
    }
    return head | {"checksum": checksum(head)}


def origin_of(snapshot: Snapshot) -> Head:
    """Return the properties that say what data was mined, and with which options."""
    options = snapshot.options.to_json()
    # A property cannot hold a list of lists.
    options |= {key: [item for pair in options[key] for item in pair] for key in _PAIRS}
    data = {"rows": int(snapshot.rows), "items": len(snapshot.items), "fingerprints": list(snapshot.fingerprints)}
    return data | {OPTION + key: value for key, value in options.items()}


def is_finished(head: Mapping[str, Any]) -> bool:
    return head.get("status") in (COMPLETE, UPDATING)


def format_of(head: Head) -> int:
    """Return the format that a catalogue was written in. A migration rewrites no catalogue, so a store has several."""
    if head.get("option_counts") is None:
        return 1
    return 2 if head.get("graph_format") is None else FORMAT


def later_properties(label: str, than_format: int) -> Head:
    """Return the properties that formats after this one brought. On its nodes, one of such a name is a user's own."""
    later = [labels.get(label, {}) for number, labels in _BROUGHT_BY_FORMAT.items() if number > than_format]
    return {key: value for properties in later for key, value in properties.items()}


def upgraded(head: Head) -> Head:
    """Return a head with what its format means for each property that came later."""
    return head | later_properties("JtCatalogue", format_of(head))


def options_of(head: Head) -> Options:
    values = {key.removeprefix(OPTION): value for key, value in head.items() if key.startswith(OPTION)}
    values |= {key: list(zip(values[key][::2], values[key][1::2], strict=True)) for key in _PAIRS}
    return Options.from_json(values)


def floors_of(head: Head) -> dict[int, int]:
    return {size: floor for size, floor in enumerate(upgraded(head)["floors"], 2) if floor}


def checksum(head: Head) -> str:
    """Return a hash of the properties that bounds and tests rest on. No count could show that one was edited."""
    keys = _BEHIND_FLOORS if format_of(head) < 3 else (*_BEHIND_FLOORS, "blanks", "size_rows", "size_squares")
    return digest([head.get(key) for key in keys])


def floors_checksum(item: str, count: int, floors: Sequence[int]) -> str:
    """Return a hash of an item's own floors, which shows an edit of them."""
    return hashlib.blake2b(f"{item!a} {count} {list(floors)}".encode(), digest_size=6).hexdigest()


def is_unedited(head: Head) -> bool:
    """Return whether a head fits its checksum. One of format 1 has none, and no floors."""
    return format_of(head) == 1 or head.get("checksum") == checksum(head)


def kept_checksum(itemsets: Mapping[Itemset, int]) -> str:
    return digest(sorted((itemset, int(count)) for itemset, count in itemsets.items()))


def digest(value: object) -> str:
    return hashlib.blake2b(json.dumps(value, default=str).encode(), digest_size=12).hexdigest()
