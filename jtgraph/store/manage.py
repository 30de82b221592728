"""Whole catalogues by name: list, save, update, rename, attach and drop."""

import unicodedata
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from jtgraph.model.dataset import MAX_NAME_LENGTH, check_items
from jtgraph.model.errors import ConflictError, LimitError, OptionError, counted, notice, option, progress
from jtgraph.model.snapshot import Snapshot
from jtgraph.store import recount, ties, user_additions
from jtgraph.store.connection import Connection, Rows, Run
from jtgraph.store.decode import read_segments, read_snapshot
from jtgraph.store.encode import Size, check_storable, update, whole_catalogue
from jtgraph.store.lock import check_free
from jtgraph.store.properties import COMPLETE, DROPPED, DROPPING, STAGING, UNFINISHED, UPDATING, Head, new_id
from jtgraph.store.recount import StoredPart
from jtgraph.store.revisions import current_head, find_head, no_such_catalogue, require_head, reserved_heads
from jtgraph.store.writer import Writer, sweep_dropped, writing

T = TypeVar("T")

_LISTED_AS = {STAGING: UNFINISHED, UPDATING: COMPLETE}


def listing(connection: Connection) -> list[dict[str, Any]]:
    """Return a record for each name, also for one that a writer has not published yet or has partly dropped."""
    found = _catalogue_nodes(connection)
    drafted = {row["head"].get("reserved") for row in found if row["head"].get("status") == UNFINISHED}
    records = {}
    # Where several nodes stand under one name, the one that answers to it comes last.
    for row in sorted(found, key=lambda row: ("name" in row["head"], row["head"].get("status") != DROPPING)):
        head = row["head"]
        name = head.get("name") or head["reserved"]
        records[name] = {
            "name": name,
            "status": _LISTED_AS.get(head.get("status"), head.get("status")),
            "rows": head.get("rows"),
            "items": head.get("items"),
            "families": row["families"],
            "segments": row["segments"],
            "replacement": UNFINISHED if name in drafted else None,
        }
    return [records[name] for name in sorted(records, key=str)]


def names(connection: Connection) -> list[str]:
    """Return the names of the catalogues that answer."""
    return sorted(row["head"]["name"] for row in _catalogue_nodes(connection) if "name" in row["head"])


def _catalogue_nodes(connection: Connection) -> Rows:
    found = connection.read("list_catalogues")
    # A read that a publication overtakes can miss the name's new holder, but then meets a node with no name.
    if any("name" not in row["head"] for row in found):
        found = connection.read("list_catalogues")
    return [row for row in found if "name" in row["head"] or row["head"].get("reserved") not in (None, DROPPED)]


def check_spelling(name: str) -> None:
    if not isinstance(name, str):
        raise OptionError(f"a catalogue's name is a string, not a {type(name).__name__}.")
    if len(name) > MAX_NAME_LENGTH:
        raise LimitError(f"the catalogue's name has {len(name):,} characters, and the limit is {MAX_NAME_LENGTH:,}.")
    if not name.strip() or any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise OptionError(f"{name!r} cannot name a catalogue: a name is printable text, and not blank.")


def check_name(connection: Connection, name: str, *, may_exist: bool) -> None:
    """Fail as a write to `name` would, before any work is spent on it."""
    check_spelling(name)
    check_free(connection, name)
    if not may_exist and (head := find_head(connection.read, name)):
        raise name_taken(name, head)


def name_taken(name: str, head: Head) -> ConflictError:
    ways = f"{option('replace', True)}, or choose another {option('name')}."
    if head.get("status") == UNFINISHED:
        resume = option("resume", True)
        return ConflictError(f'catalogue "{name}" exists, unfinished. Mining with {resume} goes on. Or pass {ways}')
    return ConflictError(f'catalogue "{name}" exists. Pass {ways}')


def save(connection: Connection, name: str, snapshot: Snapshot, *, replace: bool) -> None:
    """Store a whole catalogue, all or nothing."""
    with writing(connection, name) as writer:
        if not replace and (head := find_head(writer.read, name)):
            raise name_taken(name, head)
        _prepare(writer, snapshot)
        _put(writer, snapshot)
        writer.discard(writer.drafts())


def update_whole(connection: Connection, name: str, change: Callable[[Snapshot], tuple[Snapshot, T]]) -> T:
    """Put `change` of a catalogue in its place, all or nothing, with no other writer in between."""
    check_spelling(name)
    with writing(connection, name) as writer:
        head = require_head(writer.read, name)
        if head.get("status") != COMPLETE:
            raise ConflictError(f'catalogue "{name}" is unfinished. First mine it with {option("resume", True)}.')
        old = read_snapshot(writer.read, name, head)
        new, result = change(old)
        _prepare(writer, new)
        if not _put_in_place(writer, head, old, new):
            _put(writer, new)
    return result


def _prepare(writer: Writer, snapshot: Snapshot) -> None:
    check_items(snapshot.items)
    progress(f'storing "{writer.name}"')
    writer.sweep()


def _put_in_place(writer: Writer, head: Head, old: Snapshot, new: Snapshot) -> bool:
    """Set a catalogue's numbers in one transaction. Return False, with nothing changed, if it must be written anew."""

    def stored(part: Head, snapshot: Snapshot) -> StoredPart:
        families = writer.read("read_family_ids", catalogue=part["id"])
        return StoredPart(part, snapshot, {family["rank"]: family["id"] for family in families if family["published"]})

    whole = stored(head, old)
    segments = [stored(part, s.part) for part, s in zip(read_segments(writer.read, head), old.segments, strict=True)]
    if not recount.keeps_its_shape(whole, segments, new):
        return False
    batches = recount.changes_in_place(whole, segments, new, head["revision"] + 2)
    if (changes := writer.as_one_transaction(batches, recount.MOST_WEIGHT)) is None:
        return False
    renewed: list[dict[str, Any]] = []

    def renew_ties(run: Run) -> None:
        renewed[:] = ties.renew(run, head)

    # Neo4j shows a commit bit by bit, so readers are warned by an earlier one.
    writer.commit([update(head["id"], {"status": UPDATING, "revision": head["revision"] + 1})])
    try:
        writer.commit(changes, then=renew_ties)
        writer.wait()
    except LimitError:
        progress(f'"{writer.name}" is too large for one transaction, so it is written anew')
        writer.commit([update(head["id"], {"status": COMPLETE})])
        return False
    for found in renewed:
        ties.report_misses(found)
    return True


def _put(writer: Writer, snapshot: Snapshot) -> None:
    for family in snapshot.families:
        check_storable(family)
    size = Size.of(snapshot)
    writer.check_room(size)
    writer.announce(lambda: size, whole=True)
    catalogue = new_id()
    writer.stage(whole_catalogue(catalogue, snapshot, {"reserved": writer.name, "status": STAGING}))
    writer.publish(catalogue, {"status": snapshot.status, "revision": 1})


def rename(connection: Connection, old: str, new: str) -> None:
    check_spelling(new)
    check_spelling(old)
    current_head(connection, old)
    taken = ConflictError(f'catalogue "{new}" exists. Drop it first, or choose another name.')
    if old == new:
        raise taken
    with writing(connection, new) as receiver, writing(connection, old) as writer:
        head = require_head(writer.read, old)
        if find_head(receiver.read, new):
            raise taken
        receiver.discard(receiver.drafts())
        writer.sweep()
        drafts = [update(draft["id"], {"reserved": new}) for draft in writer.drafts()]
        writer.commit([update(head["id"], {"name": new}), *drafts])


def attach(connection: Connection, name: str, label: str | None, key: str | None, *, remove: bool) -> dict[str, Any]:
    """Tie a catalogue's items to the user's nodes, or untie them, in one transaction. Return what was done."""
    check_spelling(name)
    for keyword, value in (("label", label), ("property", key)):
        if not (value is None and remove) and not (isinstance(value, str) and value):
            raise OptionError(
                f"attach needs {option(keyword)}, as in {option('label', 'Product')} with {option('property', 'sku')}."
            )
    with writing(connection, name) as writer:
        writer.sweep()
        head = require_head(writer.read, name)
        if remove:
            return writer.transact(lambda run: ties.detach(run, head, label, key))
        found = writer.transact(lambda run: ties.attach(run, head, str(label), str(key)))
    ties.report_misses(found)
    return found


def drop(connection: Connection, name: str, *, wait: bool = False, confirm: Callable[[], bool] | None = None) -> None:
    """Free a name and delete its catalogue, in the background if that is large and `wait` is not set.

    `confirm` is called once the user's own edges have been counted. Nothing changes unless it returns True.
    """
    check_spelling(name)
    with writing(connection, name) as writer:
        named = find_head(writer.read, name)
        # What is out of sight may be the rest of a drop that was cut short.
        if not named and not reserved_heads(writer.read, name):
            raise no_such_catalogue(writer.read, name)
        if named and (edges := user_additions.count_edges(writer.read, named)):
            notice(f'{counted(edges, "edge")} that you added or attached will go with "{name}". Your own nodes stay.')
        if named and confirm and not confirm():
            return
        progress(f'dropping "{name}"')
        writer.discard([*([named] if named else []), *writer.drafts()])
    if wait:
        sweep(connection)


def sweep(connection: Connection) -> None:
    """Return once the nodes of all dropped and replaced catalogues are deleted, and no dead writer's mark is left."""
    heads = [row["head"] for row in _catalogue_nodes(connection)]
    marked = {head.get("name") for head in heads if head.get("status") == UPDATING}
    for name in (marked | {head.get("reserved") for head in heads}) - {None}:
        # A name that has a writer is swept by that one.
        with suppress(ConflictError), writing(connection, name) as writer:
            writer.sweep()
    sweep_dropped(connection, wait=True)
