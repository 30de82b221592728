"""The lease that makes a process the one writer of a name."""

import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import psutil

from jtgraph.model.errors import ConflictError, JtgraphError
from jtgraph.store.connection import Connection, Rows, Run

LEASE = 30
"""Seconds for which a writer that has fallen silent keeps its name."""
RENEWAL = LEASE / 6

_held_here: set[str] = set()


@dataclass
class Lock:
    name: str
    token: str
    replacement: str | None = None
    """Marks the run that is to replace the catalogue. Where a writer died, the next one inherits its mark."""
    fenced_at: float = field(default_factory=time.monotonic)

    def fence(self, run: Run, commit: int) -> bool:
        """Open transaction number `commit`. Return False if it has committed, and only its answer was lost."""
        self.fenced_at = time.monotonic()
        found = run("fence", name=self.name, token=self.token, commit=commit, lease=LEASE * 1000)
        if not found:
            raise ConflictError(
                f'this process fell silent for too long, and another took over catalogue "{self.name}". '
                "Nothing more was written."
            )
        return bool(found[0]["commits"] < commit)


@contextmanager
def locked(connection: Connection, name: str, replacement: str | None = None) -> Iterator[Lock]:
    """Be the only writer of `name`, or fail at once."""
    lock = Lock(name, secrets.token_hex(16), replacement)
    ended = threading.Event()
    _held_here.add(lock.token)
    try:
        _take(connection, lock)
        renewal = threading.Thread(target=_keep_renewing, args=(connection, lock, ended), daemon=True)
        renewal.start()
        try:
            yield lock
        finally:
            ended.set()
            renewal.join()
            _try(connection, "release_lock", lock)
    finally:
        _held_here.discard(lock.token)


def check_free(connection: Connection, name: str) -> str | None:
    """Refuse a name that has a live writer. Return the token of one that is known to have died."""
    if not (locks := connection.read("read_lock", name=name)):
        return None
    holder = locks[0]["holder"]
    if _is_dead(holder):
        return str(holder["token"])
    raise ConflictError(
        f'catalogue "{name}" is being written by process {holder["pid"]} on {holder["host"]}. '
        f"Wait for it, or use another name. If it has died, the name is free within {LEASE} seconds."
    )


def _take(connection: Connection, lock: Lock) -> None:
    holder = {"token": lock.token, "host": socket.gethostname(), "pid": os.getpid()}
    holder |= {"replacement": lock.replacement} if lock.replacement else {}

    def attempt(dead: str | None) -> Rows:
        values = {"name": lock.name, "holder": holder, "dead": dead or "", "lease": LEASE * 1000}
        return connection.transact(lambda run: run("take_lock", **values), seconds=LEASE)

    while not (taken := attempt(check_free(connection, lock.name))):
        pass
    lock.replacement = taken[0]["replacement"]


def _is_dead(holder: Mapping[str, Any]) -> bool:
    """Return whether a holder on this machine has died. A wrong yes is safe: the holder fails its next fence."""
    if holder["host"] != socket.gethostname():
        return False
    if holder["pid"] == os.getpid():
        return holder["token"] not in _held_here
    try:
        return psutil.Process(holder["pid"]).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _keep_renewing(connection: Connection, lock: Lock, ended: threading.Event) -> None:
    while not ended.wait(RENEWAL):
        # A transaction renews the lease itself, and Neo4j would spin while waiting for it to let go of the node.
        if time.monotonic() - lock.fenced_at > 2 * RENEWAL:
            _try(connection, "renew_lock", lock)


def _try(connection: Connection, statement: str, lock: Lock) -> None:
    """Run a statement on the lock. A failure does no harm: the lease runs out by itself."""
    values = {"name": lock.name, "token": lock.token, "lease": LEASE * 1000}
    with suppress(JtgraphError):
        connection.transact(lambda run: run(statement, **values), seconds=LEASE)
