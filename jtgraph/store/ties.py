"""Ties from a catalogue's items to the user's own nodes: the edges `STANDS_FOR`, which `attach` makes.

The catalogue's property `attached` lists each label with its property, so that the ties can be renewed.
"""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from jtgraph.model.consistency import is_names
from jtgraph.model.dataset import clean
from jtgraph.model.errors import (
    ConflictError,
    NotFoundError,
    OptionError,
    counted,
    did_you_mean,
    listed,
    notice,
    option,
)
from jtgraph.store.connection import Rows, Run
from jtgraph.store.properties import Head

Tie = tuple[str, str]
"""A label and a property."""

_OUR_LABELS = {f"Jt{kind}" for kind in ("Catalogue", "Item", "Variable", "Itemset", "Family", "Round", "Clique")}


def ties_of(head: Head) -> list[Tie]:
    flat = head.get("attached")
    return list(zip(flat[::2], flat[1::2], strict=False)) if isinstance(flat, list) and is_names(flat) else []


def attach(run: Run, head: Head, label: str, key: str) -> dict[str, Any]:
    """Tie each item to the nodes of a label whose property holds its name. Return what matched."""
    if label in _OUR_LABELS:
        raise OptionError(f"{label} is one of jtgraph's labels. {option('label')} takes one of your own.")
    labels = [row["label"] for row in run("read_labels") if row["label"] not in _OUR_LABELS]
    if label not in labels:
        raise NotFoundError(f'no node has the label "{label}".{did_you_mean(label, labels)}')
    if not (values := run("read_values", label=label, property=key)):
        keys = sorted(row["key"] for row in run("read_keys", label=label))
        hint = did_you_mean(key, keys) or (f" They have {listed(keys, 8)}." if keys else "")
        raise NotFoundError(f'no node with the label "{label}" has a text or a number in "{key}".{hint}')
    _record(run, head, [*(tie for tie in ties_of(head) if tie != (label, key)), (label, key)])
    return _tie(run, head, label, key, values)


def detach(run: Run, head: Head, label: str | None, key: str | None) -> dict[str, Any]:
    """Delete the ties by this label and property. None stands for any."""
    ties = ties_of(head)
    gone = [tie for tie in ties if label in (None, tie[0]) and key in (None, tie[1])]
    if ties and not gone:
        raise NotFoundError(f'catalogue "{head["name"]}" has no such tie. It has {listed(map(".".join, ties))}.')
    _record(run, head, [tie for tie in ties if tie not in gone])
    removed = (run("untie_items", catalogue=head["id"], label=tie[0], property=tie[1])[0]["edges"] for tie in gone)
    return {"removed": sum(removed)}


def renew(run: Run, head: Head) -> list[dict[str, Any]]:
    """Make each recorded tie again, for today's items and nodes. Return what matched for each."""
    labels = {row["label"] for row in run("read_labels")} if ties_of(head) else ()
    return [
        _tie(run, head, label, key, run("read_values", label=label, property=key))
        for label, key in ties_of(head)
        if label in labels
    ]


def report_misses(found: dict[str, Any]) -> None:
    """Say which items matched no node, and which several."""
    place = f"{found['label']}.{found['property']}"
    if unmatched := found["unmatched"]:
        notice(f"{counted(len(unmatched), 'item')} matched no {place}: {listed(unmatched)}.")
    if ambiguous := found["ambiguous"]:
        notice(
            f"{counted(len(ambiguous), 'item')} matched {place} twice or more, and stand for each: {listed(ambiguous)}."
        )


def _record(run: Run, head: Head, ties: list[Tie]) -> None:
    if "attached" in head and not ties_of(head):
        raise ConflictError('you have put a property "attached" on the catalogue, and jtgraph needs it. Rename yours.')
    flat = [text for tie in ties for text in tie]
    run("update_catalogue", catalogue=head["id"], batch={"rows": [{"attached": flat or None}]})


def _tie(run: Run, head: Head, label: str, key: str, values: Rows) -> dict[str, Any]:
    items = sorted(line[0] for line in run("read_items", catalogue=head["id"])[0]["items"])
    batch = {"items": _matches(items, values)}
    nodes = dict(sorted(run("tie_items", catalogue=head["id"], label=label, property=key, batch=batch)[0]["tied"]))
    return {
        "label": label,
        "property": key,
        "items": len(items),
        "matched": len(nodes),
        "edges": sum(nodes.values()),
        "unmatched": [item for item in items if item not in nodes],
        "ambiguous": {item: count for item, count in nodes.items() if count > 1},
    }


def _matches(items: Collection[str], values: Rows) -> dict[str, str]:
    """Return the item for each value's text: the one that reading the value would give, or else one in another case."""
    known = set(items)
    names = {row["text"]: row["text"] if row["text"] in known else _as_item(row) for row in values if row["text"]}
    matches = {text: name for text, name in names.items() if name in known}
    left = defaultdict(list)
    for item in known.difference(matches.values()):
        left[item.casefold()].append(item)
    alike = {text: left.get(name.casefold(), ()) for text, name in names.items() if name not in known}
    return matches | {text: fits[0] for text, fits in alike.items() if len(fits) == 1}


def _as_item(value: Head) -> str:
    if not value["real"]:
        return clean(value["text"])
    number = float(value["text"])
    return str(int(number) if math.isfinite(number) and number.is_integer() and abs(number) < 2**53 else number)
