"""What users add to a catalogue's node, items and variables, and how it passes to the catalogue that replaces it."""

from collections.abc import Iterator
from dataclasses import fields

from jtgraph.model.errors import counted, listed, notice
from jtgraph.model.options import Options
from jtgraph.store.connection import Rows, Run
from jtgraph.store.properties import OPTION, Head, format_of, later_properties

MOVED_EDGES = 100_000
"""The most that one statement moves."""

_HEAD = [
    *("id", "name", "reserved", "replaced", "revision", "status", "catalogue", "segment", "split", "position", "_held"),
    *("rows", "items", "candidates", "items_complete", "candidates_complete", "fingerprints", "smoothing"),
    *(OPTION + field.name for field in fields(Options)),
]
_MOST_NAMED = 10


def has_any(run: Run, head: Head) -> bool:
    return any(_find(run, part) for part in _parts(run, head))


def count_edges(run: Run, head: Head) -> int:
    """Return how many edges users have put on a catalogue and its segments."""
    return sum(row["edges"] - row["shared"] for part in _parts(run, head) for row in _find(run, part))


def hand_over(run: Run, old: Head, new: Head) -> bool:
    """Move users' additions to the nodes of the same names in `new`. Return whether more edges may be left.

    This needs Neo4j 5.26, but only if there is something to move.
    """
    room = MOVED_EDGES
    for part, heir in _successions(run, old, new):
        if heir is None or not (found := _find(run, part)):
            continue
        scope = {"catalogue": part["id"], "heir": heir["id"]}
        if rows := [row for row in found if row["labels"] or row["keys"]]:
            run("move_properties", batch={"rows": _renamed(rows, part)}, **scope)
        batch = {"rows": [{"label": row["label"], "name": row["name"]} for row in found if row["edges"]]}
        # An edge between two of the nodes takes a pass for each end.
        while batch["rows"] and (moved := run("move_edges", batch=batch, limit=room, **scope)[0]["moved"]):
            if (room := room - moved) <= 0:
                return True
    return False


def report_losses(run: Run, name: str, old: Head) -> None:
    """Say what still hangs on a replaced catalogue after `hand_over`, and so goes with it."""
    lost = []
    for part in _parts(run, old):
        place = f' of segment "{part["segment"]}"' if "segment" in part else ""
        for row in sorted(_find(run, part), key=lambda row: (-row["edges"], str(row["name"]))):
            kind = {"JtItem": "item", "JtVariable": "variable"}.get(row["label"])
            lost.append((f'{kind} "{row["name"]}"{place}' if kind else place.removeprefix(" of "), row))
    for what, row in lost[:_MOST_NAMED]:
        notice(f'the new "{name}" has no {what}, so what you had put on it is gone: {_described(row)}.')
    if rest := [row for _, row in lost[_MOST_NAMED:]]:
        names, edges = listed((str(row["name"]) for row in rest), 20), counted(sum(r["edges"] for r in rest), "edge")
        notice(f"the same holds for {names}, with {edges}.")


def _parts(run: Run, head: Head) -> list[Head]:
    return [head, *(row["head"] for row in run("read_segments", catalogue=head["id"]))]


def _successions(run: Run, old: Head, new: Head) -> Iterator[tuple[Head, Head | None]]:
    """Yield the catalogue and each of its segments, with the one that takes its place."""
    yield old, new
    if segments := run("read_segments", catalogue=old["id"]):
        heirs = {row["head"]["segment"]: row["head"] for row in run("read_segments", catalogue=new["id"])}
        yield from ((row["head"], heirs.get(row["head"].get("segment"))) for row in segments)


def _own(head: Head) -> dict[str, list[str]]:
    """Return our properties of each label. The record of ties passes on as a user's."""
    return {
        "JtCatalogue": [*_HEAD, *_since_format_1("JtCatalogue", head)],
        "JtItem": ["catalogue", "name", "count", "frequency", *_since_format_1("JtItem", head)],
        "JtVariable": ["catalogue", "name", "items", "missing", "axes_key"],
    }


def _since_format_1(label: str, head: Head) -> set[str]:
    return later_properties(label, 1).keys() - later_properties(label, format_of(head)).keys()


def _find(run: Run, head: Head) -> Rows:
    return run("find_additions", catalogue=head["id"], own=_own(head))


def _renamed(rows: Rows, head: Head) -> Rows:
    """Give each property its name on the new node, which differs where a later format has taken the old one."""
    taken = {label: later_properties(label, format_of(head)) for label in {row["label"] for row in rows}}
    for label, key in sorted(
        {(row["label"], key) for row in rows for key in row["keys"] if key in taken[row["label"]]}
    ):
        place = "items" if label == "JtItem" else "the catalogue"
        notice(f'the property "{key}" that you had put on {place} is now "user_{key}", since jtgraph uses it.')
    return [
        row | {"keys": [[key, f"user_{key}" if key in taken[row["label"]] else key] for key in row["keys"]]}
        for row in rows
    ]


def _described(row: Head) -> str:
    parts = [f"{counted(row['edges'], 'edge')} ({', '.join(sorted(row['types']))})"] if row["edges"] else []
    for noun, names in (("label", row["labels"]), ("property", row["keys"])):
        parts += [f"{counted(len(names), noun)} ({', '.join(sorted(names))})"] if names else []
    return ", ".join(parts)
