"""The one writer of a name: its lease, and transactions that are fenced, bounded and never applied twice."""

import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import psutil

from jtgraph.model.errors import ConflictError, JtgraphError, StoreError, option
from jtgraph.store.connection import Connection, Rows, Run
from jtgraph.store.encode import Batch, update
from jtgraph.store.properties import DROPPING, STAGING, UNFINISHED, Head
from jtgraph.store.revisions import find_head, reserved_heads

LEASE = 30
"""Seconds for which a writer that has fallen silent keeps its name."""
RENEWAL = LEASE / 6

_held_here: set[str] = set()

TRANSACTION_WEIGHT = 120_000
"""About how many nodes and edges one transaction may touch."""
SWEPT_NODES = 6_000
SWEPT_EDGES = 60_000
"""The most that one transaction deletes."""
_SECONDS = 300
"""After this the server ends a transaction, so that a frozen writer does not hold its locks for good."""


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
    for row in connection.read("read_lock", name=name):
        holder = row["holder"]
        if _is_dead(holder):
            return str(holder["token"])
        raise ConflictError(
            f'catalogue "{name}" is being written by process {holder["pid"]} on {holder["host"]}. '
            f"Wait for it, or use another name. If it has died, the name is free within {LEASE} seconds."
        )
    return None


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


class Writer:
    """Commits in order on a thread of its own.

    So the caller prepares the next transaction while the server works, and Ctrl-C never cuts a commit short.
    """

    def __init__(self, connection: Connection, lock: Lock, thread: ThreadPoolExecutor) -> None:
        self.name = lock.name
        self.replacement = lock.replacement
        self._connection = connection
        self._lock = lock
        self._thread = thread
        self._commits = 0
        self._pending: Future[Any] | None = None

    def commit(self, batches: Sequence[Batch]) -> None:
        """Start one transaction. If it fails, the next call raises its error."""
        self._start(partial(self._apply, batches))

    def stage(self, batches: Iterable[Batch], *, then: Sequence[Batch] = ()) -> None:
        """Commit in as many transactions as it takes. `then` goes into the same one as the last batch."""
        group: list[Batch] = []
        for batch in batches:
            if group and batch.weight + sum(other.weight for other in group) > TRANSACTION_WEIGHT:
                self.commit(group)
                group = []
            group.append(batch)
        self.commit([*group, *then])

    def wait(self) -> Any:
        """Wait until all that was started has committed."""
        pending, self._pending = self._pending, None
        return pending and pending.result()

    def read(self, name: str, /, **parameters: Any) -> list[dict[str, Any]]:
        self.wait()
        return self._connection.read(name, **parameters)

    def publish(self, catalogue: str, properties: Head) -> None:
        """Give the name to a catalogue that was out of sight, in one small transaction. Its holder is dropped."""
        old = find_head(self.read, self.name)
        revision = max(properties["revision"], old.get("revision", 0) + 1 if old else 0)
        named = properties | {"name": self.name, "reserved": None, "revision": revision}
        self.commit([*self._retired([old] if old else []), update(catalogue, named)])
        if old:
            self.sweep()

    def discard(self, heads: Sequence[Head]) -> None:
        """Take catalogues out of sight at once, then delete them in batches."""
        if heads:
            self.commit(self._retired(heads))
        self.sweep()

    def drafts(self) -> list[Head]:
        """Return what a replacing run has mined so far beside the catalogue, if anything."""
        return [head for head in reserved_heads(self.read, self.name) if head["status"] == UNFINISHED]

    def sweep(self) -> None:
        """Delete what is being dropped under the name, and what an earlier writer left half staged."""
        for head in reserved_heads(self.read, self.name):
            if head["status"] in (DROPPING, STAGING):
                for segment in self.read("read_segments", catalogue=head["id"]):
                    self.delete_nodes(segment["head"]["id"])
                self.delete_nodes(head["id"])

    def delete_nodes(self, catalogue: str) -> None:
        """Delete the nodes of a catalogue or segment. Its own goes last, so that this can be repeated."""
        self.repeat("sweep_catalogue", catalogue=catalogue, edges=SWEPT_EDGES)

    def repeat(self, statement: str, **parameters: Any) -> None:
        """Run a deleting statement, a transaction a time, until it says that no more is left."""

        def delete_some(run: Run) -> bool:
            return any(row["more"] for row in run(statement, limit=SWEPT_NODES, **parameters))

        more = True
        while more:
            self._start(delete_some, repeatable=True)
            more = self.wait()

    def _retired(self, heads: Iterable[Head]) -> list[Batch]:
        return [update(head["id"], {"name": None, "reserved": self.name, "status": DROPPING}) for head in heads]

    def _start(self, work: Callable[[Run], Any], *, repeatable: bool = False) -> None:
        """Start a transaction. If its answer is lost it is tried again, but `work` only if it is `repeatable`."""
        self.wait()
        self._commits += 1
        number = self._commits

        def fenced(run: Run) -> Any:
            return work(run) if self._lock.fence(run, number) or repeatable else None

        self._pending = self._thread.submit(self._connection.transact, fenced, seconds=_SECONDS)

    def _apply(self, batches: Sequence[Batch], run: Run) -> None:
        for batch in batches:
            # Neo4j plans a statement anew for each tenfold size of a list, unless a map hides the list.
            found = run(batch.statement, batch={"rows": batch.rows, "names": batch.names}, **batch.parameters)
            if [row["done"] for row in found] != [len(batch.rows)]:
                raise StoreError(
                    f'catalogue "{self.name}" was changed by hand while it was being written, so this step was '
                    f"not stored. `jtgraph verify` lists what is broken, and {option('replace', True)} starts anew."
                )


@contextmanager
def writing(connection: Connection, name: str, replacement: str | None = None) -> Iterator[Writer]:
    """Be the writer of a name. Whatever ends the block, the transaction under way is seen to its end."""
    with locked(connection, name, replacement) as lock, ThreadPoolExecutor(1) as thread:
        writer = Writer(connection, lock, thread)
        yield writer
        writer.wait()
