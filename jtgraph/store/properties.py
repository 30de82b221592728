"""The properties of a `:JtCatalogue` node, which is called its head, and the keys by which other nodes are found."""

import hashlib
import json
import secrets
from collections.abc import Iterable, Mapping
from functools import lru_cache
from json.encoder import encode_basestring_ascii
from typing import Any

from jtgraph.model.options import Options
from jtgraph.model.snapshot import Snapshot
from jtgraph.model.table import Itemset

Head = dict[str, Any]

COMPLETE = "complete"
UNFINISHED = "unfinished"
STAGING = "staging"
"""Being written in batches, with no name yet. Nothing can continue it."""
DROPPING = "dropping"

OPTION = "option_"
DROPPED = "\tdropped"
"""What is deleted in the background is reserved under this, which no catalogue can be called."""

SINCE_FORMAT_2 = {"kept": 0, "floors": [], "variables": 0} | dict.fromkeys(
    ("checksum", "kept_checksum", "categories", "reading")
)
"""The properties that format 2 brought, with what format 1 means for each."""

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
    floors = snapshot.counts.floors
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
    }
    return head | {"checksum": checksum(head)}


def origin_of(snapshot: Snapshot) -> Head:
    """Return the properties that say what data was mined, and with which options."""
    options = snapshot.options.to_json()
    # A property cannot hold a list of lists.
    options |= {key: [item for pair in options[key] for item in pair] for key in _PAIRS}
    data = {"rows": int(snapshot.rows), "items": len(snapshot.items), "fingerprints": list(snapshot.fingerprints)}
    return data | {OPTION + key: value for key, value in options.items()}


def is_format_1(head: Head) -> bool:
    return head.get("option_counts") is None


def in_format_2(head: Head) -> Head:
    """Return a head with the properties of format 2. In format 1, one of such a name is a user's own."""
    return head | SINCE_FORMAT_2 if is_format_1(head) else head


def options_of(head: Head) -> Options:
    values = {key.removeprefix(OPTION): value for key, value in head.items() if key.startswith(OPTION)}
    values |= {key: list(zip(values[key][::2], values[key][1::2], strict=True)) for key in _PAIRS}
    return Options.from_json(values)


def floors_of(head: Head) -> dict[int, int]:
    return {size: floor for size, floor in enumerate(in_format_2(head)["floors"], 2) if floor}


def checksum(head: Head) -> str:
    """Return a hash of the properties that floors rest on. No count could show that one of them was edited."""
    return digest([head.get(key) for key in _BEHIND_FLOORS])


def is_unedited(head: Head) -> bool:
    """Return whether a head fits its checksum. One of format 1 has none, and no floors."""
    return is_format_1(head) or head.get("checksum") == checksum(head)


def kept_checksum(itemsets: Mapping[Itemset, int]) -> str:
    return digest(sorted((itemset, int(count)) for itemset, count in itemsets.items()))


def digest(value: object) -> str:
    return hashlib.blake2b(json.dumps(value, default=str).encode(), digest_size=12).hexdigest()
