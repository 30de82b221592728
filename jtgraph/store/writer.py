"""The one writer of a name: transactions that are fenced, bounded and never applied twice, and deleting in batches."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from typing import Any, TypeVar

from jtgraph.model.errors import ConflictError, StoreError, inform, notice, option, progress
from jtgraph.store import lock as lock_module
from jtgraph.store import ties, user_additions
from jtgraph.store.connection import Connection, DiskFullError, Rows, Run
from jtgraph.store.encode import Batch, Size, update
from jtgraph.store.lock import Lock, check_free, locked
from jtgraph.store.properties import DROPPED, DROPPING, STAGING, UNFINISHED, Head
from jtgraph.store.revisions import find_head, reserved_heads

LEASE = lock_module.LEASE
T = TypeVar("T")

TRANSACTION_WEIGHT = 120_000
"""About how many nodes and edges one transaction may touch."""
STAGED_WEIGHT = 55_000
"""The same for one that only stages. The server's collector copies all that an open transaction holds, many times."""
QUEUED = 12
"""How many transactions the caller may be ahead of the server. A family of wide data takes about six."""
SWEPT_NODES = 6_000
SWEPT_EDGES = 60_000
"""The most that one transaction deletes."""
SWEPT_AT_ONCE = 40_000
"""A catalogue with so many nodes is deleted in the background."""
LARGE_WRITE = 50_000
"""So many nodes and edges are announced before they go to a server that is not the private one."""
AURA_FREE = Size(200_000, 400_000)

_SECONDS = 300
"""After this the server ends a transaction, so that a frozen writer does not hold its locks for good."""
_PAUSE = 0.25
_BYTES_A_WEIGHT = 1_000
"""Twice what an open transaction takes, since a server that is near its limit does little but collect garbage."""


class Writer:
    """Commits in order on a thread of its own.

    So the caller mines and prepares the next transactions while the server works, and Ctrl-C never cuts a commit
    short. Once a transaction fails, none of those that wait behind it is run.
    """

    def __init__(self, connection: Connection, lock: Lock, thread: ThreadPoolExecutor) -> None:
        self.name = lock.name
        self.replacement = lock.replacement
        self._connection = connection
        self._lock = lock
        self._thread = thread
        self._commits = 0
        self._pending: deque[Future[Any]] = deque()
        self._announced = Size()

    def commit(self, batches: Sequence[Batch], *, then: Callable[[Run], object] | None = None) -> None:
        """Queue one transaction, which ends with `then`. If it fails, a later call raises its error."""
        weight = sum(batch.weight for batch in batches)
        size = Size(weight // 4, weight) if weight > len(batches) else None
        self._start(partial(self._apply, batches, then), size=size)

    def stage(self, batches: Iterable[Batch], *, then: Sequence[Batch] = ()) -> None:
        """Commit in as many transactions as it takes. `then` goes into the same one as the last batch."""
        group: list[Batch] = []
        most = min(STAGED_WEIGHT, TRANSACTION_WEIGHT)
        for batch in batches:
            if group and batch.weight + sum(other.weight for other in group) > most:
                self.commit(group)
                group = []
            group.append(batch)
        self.commit([*group, *then])

    def transact(self, work: Callable[[Run], T]) -> T:
        """Return the result of one transaction, which must be safe to repeat even after it has committed."""
        self._start(work, repeatable=True)
        result: T = self.wait()
        return result

    def wait(self, *, leaving: int = 0) -> Any:
        """Wait until all but the last `leaving` transactions have committed. Return the result of the latest."""
        result = None
        while self._pending and (len(self._pending) > leaving or self._pending[0].done()):
            try:
                result = self._pending.popleft().result()
            except Exception:
                self._pending.clear()
                raise
        return result

    def read(self, name: str, /, **parameters: Any) -> Rows:
        self.wait()
        return self._connection.read(name, **parameters)

    def check_room(self, size: Size) -> None:
        self._connection.check_room(size.nodes, size.edges)

    def as_one_transaction(self, batches: Iterable[Batch], most: int | None = None) -> list[Batch] | None:
        """Return all the batches if one transaction holds them, and otherwise None, without making the rest.

        It may be larger than usual, up to the weight `most`, if the server's memory allows that.
        """
        most = TRANSACTION_WEIGHT if most is None else most
        taken, weight, memory = [], 0, cache(self._connection.transaction_memory)
        for batch in batches:
            taken.append(batch)
            weight += batch.weight
            if weight > most or (weight > TRANSACTION_WEIGHT and weight * _BYTES_A_WEIGHT > memory()):
                return None
        return taken

    def announce(self, size: Callable[[], Size], *, whole: bool) -> None:
        """Say how large the catalogue will be, on a server that may have limits, and again whenever that doubles."""
        if self._connection.private or sum(now := size()) < LARGE_WRITE:
            return
        passes = now.exceeds(AURA_FREE) and not self._announced.exceeds(AURA_FREE)
        if passes or sum(now) >= 2 * sum(self._announced):
            self._announced = now
            text = f'"{self.name}" takes {now} in {self._connection.place}{"" if whole else ", before later rounds"}.'
            if passes:
                ways = f"{option('counts')}, {option('families')} or {option('max_size')}"
                notice(f"{text} Aura's free tier holds {AURA_FREE}. For fewer, lower {ways}.")
            else:
                inform(f"The catalogue {text}")

    def publish(self, catalogue: str, properties: Head) -> None:
        """Give the name to a catalogue that was out of sight, in one transaction. Its holder is dropped.

        What users have put on the holder moves over in the same transaction, or if it is very much, right after.
        """
        old = find_head(self.read, self.name)
        revision = max(properties["revision"], old.get("revision", 0) + 1 if old else 0)
        named = update(catalogue, properties | {"name": self.name, "reserved": None, "revision": revision})
        if old is None:
            self.commit([named])
            return
        hand_over = partial(user_additions.hand_over, old=old, new={"id": catalogue})
        self.commit([self._retired(old, replaced=True), named], then=hand_over)
        self.sweep()

    def discard(self, heads: Sequence[Head]) -> None:
        """Take catalogues out of sight at once, then delete them in batches."""
        if heads:
            self.commit([self._retired(head) for head in heads])
        self.sweep()

    def drafts(self) -> list[Head]:
        """Return what a replacing run has mined so far beside the catalogue, if anything."""
        return [head for head in reserved_heads(self.read, self.name) if head["status"] == UNFINISHED]

    def sweep(self) -> None:
        """Delete what is being dropped under the name, and what an earlier writer left half staged.

        What is large is left to a process in the background, which is also started again here if it has died.
        """
        for head in reserved_heads(self.read, self.name):
            if head.get("replaced") and (heir := find_head(self.read, self.name)):
                self._finish_replacing(head, heir)
            if head["status"] in (DROPPING, STAGING) and not self._delete(head):
                self.commit([update(head["id"], {"reserved": DROPPED, "status": DROPPING, "replaced": None})])
        if self.name != DROPPED and self._connection.environment is not None and reserved_heads(self.read, DROPPED):
            from jtgraph.server.process import leave_behind

            with suppress(ConflictError):
                check_free(self._connection, DROPPED)
                leave_behind("jtgraph.store.sweeper", environment=self._connection.environment)

    def delete_nodes(self, catalogue: str, nodes: int = SWEPT_NODES) -> None:
        """Delete the nodes of a catalogue or segment. Its own goes last, so that this can be repeated."""
        self.repeat("sweep_catalogue", nodes=nodes, catalogue=catalogue, edges=SWEPT_EDGES)

    def repeat(self, statement: str, *, nodes: int = 0, **parameters: Any) -> None:
        """Run a deleting statement, a transaction a time, until it says that no more is left of about `nodes`."""

        def delete_some(run: Run) -> bool:
            return any(row["more"] for row in run(statement, limit=SWEPT_NODES, **parameters))

        more, most = True, min(nodes, SWEPT_NODES)
        while more:
            # Deleting fills the transaction log as writing does.
            self.check_room(Size(most, most * SWEPT_EDGES // SWEPT_NODES))
            more = self.transact(delete_some)

    def _finish_replacing(self, old: Head, heir: Head) -> None:
        """Move what is left of users' additions, say what has no place to go, and tie the new items."""
        if user_additions.has_any(self.read, old):
            while self.transact(partial(user_additions.hand_over, old=old, new=heir)):
                pass
            user_additions.report_losses(self.read, self.name, old)
        if ties.ties_of(heir):
            for found in self.transact(partial(ties.renew, head=heir)):
                ties.report_misses(found)

    def _delete(self, head: Head) -> bool:
        """Delete a catalogue that is out of sight. Return False if that is left for later."""
        parts = [*(row["head"]["id"] for row in self.read("read_segments", catalogue=head["id"])), head["id"]]
        may_wait, nodes = self.name != DROPPED and self._connection.environment is not None, 0
        for part in parts:
            nodes += self.read("count_nodes", catalogue=part, limit=SWEPT_AT_ONCE)[0]["nodes"]
            if may_wait and nodes >= SWEPT_AT_ONCE:
                return False
        try:
            for part in parts:
                self.delete_nodes(part, nodes)
        except DiskFullError as error:
            if self.name == DROPPED:
                raise
            notice(f"the old nodes are out of reach, and `jtgraph sweep` deletes them once there is room: {error}")
            return False
        return True

    def _retired(self, head: Head, *, replaced: bool | None = None) -> Batch:
        return update(head["id"], {"name": None, "reserved": self.name, "status": DROPPING, "replaced": replaced})

    def _start(self, work: Callable[[Run], Any], *, repeatable: bool = False, size: Size | None = None) -> None:
        """Queue a transaction. If its answer is lost it is tried again, but `work` only if it is `repeatable`."""
        self.wait(leaving=QUEUED - 1)
        self._commits += 1
        number = self._commits

        def fenced(run: Run) -> Any:
            return work(run) if self._lock.fence(run, number) or repeatable else None

        def follow(previous: Future[Any] | None) -> Any:
            if previous:
                previous.result()  # Raises if that one failed or was cancelled.
            if size:
                self.check_room(size)
            return self._connection.transact(fenced, seconds=_SECONDS)

        self._pending.append(self._thread.submit(follow, self._pending[-1] if self._pending else None))

    def _apply(self, batches: Sequence[Batch], then: Callable[[Run], object] | None, run: Run) -> None:
        for batch in batches:
            # While this transaction holds the lock's node, a renewal of the lease could only wait for it.
            self._lock.fenced_at = time.monotonic()
            # Neo4j plans a statement anew for each tenfold size of a list, unless a map hides the list.
            found = run(batch.statement, batch={"rows": batch.rows, "names": batch.names}, **batch.parameters)
            if [row["done"] for row in found] != [len(batch.rows)]:
                raise StoreError(
                    f'catalogue "{self.name}" was changed by hand while it was being written, so this step was '
                    f"not stored. `jtgraph verify` lists what is broken, and {option('replace', True)} starts anew."
                )
        if then:
            then(run)


@contextmanager
def writing(connection: Connection, name: str, replacement: str | None = None) -> Iterator[Writer]:
    """Be the writer of a name. Whatever ends the block, the transaction under way is seen to its end.

    So are those that wait behind it, unless the user has pressed Ctrl-C.
    """
    with locked(connection, name, replacement) as lock, ThreadPoolExecutor(1) as thread:
        writer = Writer(connection, lock, thread)
        try:
            yield writer
            writer.wait()
        except KeyboardInterrupt:
            thread.shutdown(cancel_futures=True)
            raise


def sweep_dropped(connection: Connection, *, wait: bool) -> None:
    """Delete all that was left to the background. If another process is at it, wait for that one, or else return."""
    while reserved_heads(connection.read, DROPPED):
        progress("deleting the nodes of dropped catalogues")
        try:
            with writing(connection, DROPPED) as writer:
                writer.sweep()
        except ConflictError:
            if not wait:
                return
            time.sleep(_PAUSE)
