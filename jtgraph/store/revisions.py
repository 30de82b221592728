"""Finding a catalogue, and reading one whole revision of it though Neo4j shows it half of another's commit.

A catalogue does not change while it is marked complete. It is replaced whole, and loses its name before any of it is
deleted, or it is marked as updating and gets a new revision before its numbers are set in place. So a read is good if
the name led to the same complete revision before and after, and it needs no lock. Any other read is done again while
holding the catalogue's node, which keeps writers out for that long. A reader who may not write waits for the writer.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from jtgraph.model.errors import ConflictError, InputError, JtgraphError, NotFoundError, did_you_mean, progress, trace
from jtgraph.store.connection import Connection, ReadOnlyError, Run, UnreachableError
from jtgraph.store.properties import COMPLETE, DROPPING, Head, is_finished

T = TypeVar("T")

_WAIT = 120
"""Seconds that a reader may wait for a writer's transaction and then keep the next one waiting."""
_PAUSE = 0.1
"""Seconds after which a reader who cannot take a lock looks again."""
_OF_A_TORN_READ = (JtgraphError, LookupError, TypeError, ValueError)
"""The errors that decoding may raise when it is given parts of two revisions."""


def read_whole(connection: Connection, name: str, work: Callable[[Run, Head], T]) -> T:
    """Return what `work` reads from one revision. It may be called twice."""
    head = find_head(connection.read, name)
    if head is not None and head.get("status") == COMPLETE:
        with first_try():
            result = work(connection.read, head)
            if unchanged(head, find_head(connection.read, name)):
                return result
    return read_held(connection, name, work)


@contextmanager
def first_try() -> Iterator[None]:
    """Pass over the errors of a read that takes no lock, where they may only mean that the catalogue was deleted.

    If one means more, it comes again when the read is repeated with the catalogue held.
    """
    try:
        yield
    except UnreachableError:
        raise
    except _OF_A_TORN_READ as error:
        trace(f"reading again after {type(error).__name__}")


def read_held(connection: Connection, name: str, work: Callable[[Run, Head], T]) -> T:
    """Return what `work` reads while no writer can touch the catalogue. The transaction writes nothing."""

    def held(run: Run) -> T:
        run("hold_lock", name=name)
        run("hold_catalogue", name=name)
        return work(run, _at_rest(require_head(run, name)))

    try:
        return connection.transact(held, seconds=_WAIT, commit=False)
    except ReadOnlyError:
        return _read_between_writers(connection, name, work)


def _read_between_writers(connection: Connection, name: str, work: Callable[[Run, Head], T]) -> T:
    """Return what `work` reads while the catalogue is complete or has no writer, without taking any lock."""

    def quiet_head() -> Head | None:
        """Return the head, which is empty if the name has none, or None while it may be changing."""
        has_writer = bool(connection.read("read_lock", name=name))
        head = find_head(connection.read, name) or {}
        return None if has_writer and head.get("status") != COMPLETE else head

    deadline, has_waited = time.monotonic() + _WAIT, False
    while time.monotonic() < deadline:
        if (before := quiet_head()) is None:
            if not has_waited:
                progress(f'waiting for the process that writes "{name}"')
            has_waited = True
            time.sleep(_PAUSE)
            continue
        try:
            result = work(connection.read, _at_rest(before or require_head(connection.read, name)))
        except _OF_A_TORN_READ:
            if quiet_head() == before:
                raise
        else:
            if quiet_head() == before:
                return result
    raise ConflictError(f'catalogue "{name}" is still being written after {_WAIT} seconds. Try again later.')


def _at_rest(head: Head) -> Head:
    """Return the head of a catalogue that is known not to be changing, so that its mark of an update means nothing."""
    return head | {"status": COMPLETE} if is_finished(head) else head


def unchanged(before: Mapping[str, Any], after: Mapping[str, Any] | None) -> bool:
    """Return whether a read that took no lock saw one revision."""
    same = after is not None and all(before.get(key) == after.get(key) for key in ("id", "revision"))
    return same and before.get("status") == COMPLETE


def current_head(connection: Connection, name: str) -> Head:
    """Return the named catalogue's head. A name that is changing hands can seem missing, so a miss is checked."""
    return find_head(connection.read, name) or read_held(connection, name, lambda _, head: head)


def is_named(connection: Connection, name: str) -> bool:
    try:
        current_head(connection, name)
    except (NotFoundError, InputError):
        return False
    return True


def find_head(run: Run, name: str) -> Head | None:
    return next((row["head"] for row in run("read_head", name=name)), None)


def reserved_heads(run: Run, name: str) -> list[Head]:
    """Return the catalogues that are out of sight under a name."""
    return [row["head"] for row in run("read_reserved", name=name)]


def require_head(run: Run, name: str) -> Head:
    head = find_head(run, name)
    if head is None:
        raise no_such_catalogue(run, name)
    return head


def no_such_catalogue(run: Run, name: str) -> NotFoundError:
    if hidden := reserved_heads(run, name):
        state = "partly dropped" if all(head["status"] == DROPPING for head in hidden) else "not written yet"
        return NotFoundError(f'catalogue "{name}" is {state}. If nothing is at work on it, `jtgraph drop` clears it.')
    names = [row["head"]["name"] for row in run("list_catalogues") if "name" in row["head"]]
    hint = " `jtgraph list` shows those that there are." if names else " The store is empty: `jtgraph mine` makes one."
    return NotFoundError(f'there is no catalogue "{name}".{did_you_mean(name, names) or hint}')
