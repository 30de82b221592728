"""A connection to Neo4j: running statements and transactions, and what the driver's errors mean to a user."""

import asyncio
import itertools
import math
import re
import ssl
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

import neo4j
from neo4j import exceptions

from jtgraph.model.errors import ConflictError, InputError, JtgraphError, LimitError, StoreError, progress, trace
from jtgraph.server import disk, logs
from jtgraph.server.home import Home

_PACKAGE = Path(__file__).parents[1]
CYPHER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"

DRIVER_ERRORS = (exceptions.Neo4jError, exceptions.DriverError)
_LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired, exceptions.ConnectionPoolError)
_OUT_OF_MEMORY = ("MemoryPoolOutOfMemoryError", "OutOfMemoryError", "TransactionMemoryLimit")
_OUT_OF_TIME = ("TransactionTimedOut", "LockClientStopped", "LockAcquisitionTimeout")
_READ_ONLY = ("Forbidden", "AccessMode", "ForbiddenOnReadOnlyDatabase", "WriteOnReadOnlyAccessDatabase")
_UNITS = ("", "Ki", "Mi", "Gi", "Ti")
_BROKEN = ("critical error", "Could not append", "Could not apply", *logs.NO_ROOM)
# Another client created the same index, or deleted the node that this transaction was waiting to lock.
_RACES = ("EquivalentSchemaRuleAlreadyExists", "EntityNotFound")

T = TypeVar("T")
Runner = TypeVar("Runner", neo4j.Session, neo4j.Transaction)
Rows = list[dict[str, Any]]

FAILOVER = 30.0
"""Seconds for which a server that has answered before is tried again. A cluster takes over 20 to elect a leader."""
_BRIEF = 1.5
"""The same for the private server, which nothing brings back by itself, and for one that was waited for in vain."""
_PAUSES = (0.05, 0.2, 0.5, 1.0)
"""Seconds before each further try, the last from then on."""
_LOGINS = 3
"""How often to log in when the caller's driver has renewed its credentials."""
_KEEP_PLAN = "CYPHER replan=skip "
"""Hints fix our plans, so the store's growth is no reason to make them again."""


@cache
def statement(name: str) -> str:
    """Return the text of `cypher/statements/NAME.cypher`."""
    return (CYPHER / "statements" / f"{name}.cypher").read_text(encoding="utf-8")


class UnreachableError(StoreError):
    """The server does not answer."""


class DiskFullError(UnreachableError):
    """The private server's disk has no room for a write."""


class ReadOnlyError(StoreError):
    """This user, or this server, may not write."""


def code(error: BaseException) -> str:
    """Return the last part of the server's status code, which is empty for the driver's own errors."""
    return (error.code or "").rpartition(".")[2] if isinstance(error, exceptions.Neo4jError) else ""


def has_failed(error: BaseException) -> bool:
    """Return whether the server answered that its database is down: it did not start, or a write broke it."""
    return any(
        code(cause) == "DatabaseUnavailable"
        or (isinstance(cause, exceptions.DatabaseError) and any(sign in str(cause) for sign in _BROKEN))
        for cause in _causes(error)
    )


def may_pass(error: Exception) -> bool:
    """Return whether the same transaction could succeed in a moment. Neo4j says so of a lack of memory too, wrongly."""
    if code(error) in _OUT_OF_MEMORY or code(error).startswith(_OUT_OF_TIME) or _untrusted(error):
        return False
    # The driver will not repeat a commit whose answer was lost, but ours are safe to repeat.
    ours = code(error) in _RACES or isinstance(error, exceptions.IncompleteCommit)
    return ours or (isinstance(error, DRIVER_ERRORS) and error.is_retryable())


def _has_answered(error: Exception) -> bool:
    """Return whether a server is there at all, if only to say that its cluster is not ready."""
    signs = (exceptions.Neo4jError, exceptions.RoutingServiceUnavailable, exceptions.ReadServiceUnavailable)
    return any(isinstance(cause, signs) for cause in _causes(error))


def _untrusted(error: Exception) -> ssl.SSLCertVerificationError | None:
    return next((cause for cause in _causes(error) if isinstance(cause, ssl.SSLCertVerificationError)), None)


def _causes(error: BaseException) -> Iterator[BaseException]:
    """Yield an error and those behind it. A routing driver groups what each of its routers said."""
    yield error
    for cause in (*getattr(error, "exceptions", ()), error.__cause__):
        if isinstance(cause, BaseException):
            yield from _causes(cause)


def explain(error: Exception, place: str, home: Home | None) -> JtgraphError:
    """Return our error for one of the driver's. `place` names the server, and `home` is the private server's."""
    said = " ".join(str(getattr(error, "message", None) or error).split())
    kind = code(error)
    if isinstance(error, exceptions.AuthError) or kind == "AuthenticationRateLimit":
        way_out = "Check NEO4J_USERNAME and NEO4J_PASSWORD."
        if home:
            way_out = "Its password no longer matches the file in its home: `jtgraph db status` shows that folder."
        return StoreError(f"{place} refused the user name or password. {way_out}")
    if kind == "DatabaseNotFound":
        return StoreError(f"{place} has no such database. Check NEO4J_DATABASE, or leave it unset for the default.")
    if untrusted := _untrusted(error):
        return StoreError(
            f"{place} has a TLS certificate that is not trusted: {str(untrusted.verify_message).rstrip('.')}. "
            "Check the host's name, or set SSL_CERT_FILE to the certificate of the authority that signed it. "
            "A URI with +ssc in place of +s accepts any certificate."
        )
    if kind in _OUT_OF_MEMORY:
        way_out = "Run `jtgraph db stop` and set a larger JTGRAPH_HEAP" if home else "Give it a larger heap"
        return LimitError(f"{place} ran out of memory. {way_out}, or ask for less.")
    if kind.startswith(_OUT_OF_TIME):
        return ConflictError(f"{place} gave up waiting, most likely for another process that is writing. Try again.")
    if isinstance(error, (*_LOST, exceptions.DatabaseError)) or has_failed(error):
        return _explain_outage(error, said, place, home)
    refusal = ReadOnlyError if kind in _READ_ONLY else StoreError
    return refusal(f"{place} refused: {said}")


def _explain_outage(error: Exception, said: str, place: str, home: Home | None) -> StoreError:
    if home and (disk.is_full(home) or (has_failed(error) and logs.ran_out_of_room(home))):
        return DiskFullError(disk.filled_up(home))
    way_out = "`jtgraph db logs` may say why, and the next command starts it again." if home else None
    if has_failed(error):
        way_out = way_out or "If it does not come back, check that its disk has room, and read its debug.log."
        return UnreachableError(f"the database of {place} is down: {said.rstrip('.')}. {way_out}")
    if not isinstance(error, _LOST):
        return StoreError(f"{place} refused: {said}")
    # The driver's class for this is private.
    if any(type(cause).__name__ == "BoltSecurityError" for cause in _causes(error)):
        return UnreachableError(f"{place} does not answer over TLS. If it has none, leave +s or +ssc out of NEO4J_URI.")
    way_out = way_out or "Check that it runs, and NEO4J_URI. Without that setting, jtgraph starts a server of its own."
    return UnreachableError(f"{place} does not answer. {way_out}")


@dataclass
class _Outage:
    """When a connection last gave up on its server. What is then cleaned up must not wait as long again."""

    given_up: float | None = None

    def is_recent(self) -> bool:
        return self.given_up is not None and time.monotonic() - self.given_up < FAILOVER


class Run(Protocol):
    """Runs `cypher/statements/NAME.cypher`."""

    def __call__(self, name: str, /, **parameters: Any) -> Rows: ...


@dataclass(frozen=True)
class Connection:
    """A driver with the database to use. Any thread may use it."""

    driver: neo4j.Driver
    database: str | None = None
    place: str = "Neo4j"
    home: Home | None = None
    """The folder of the private server, if this is that one."""
    borrowed: bool = False
    """Whether the driver is the caller's, to be left open."""
    environment: Mapping[str, str] | None = field(default=None, repr=False)
    """The settings with which another process reaches the same store, unless the driver is the caller's."""
    _outage: _Outage = field(default_factory=_Outage, compare=False, repr=False)

    @property
    def private(self) -> bool:
        return self.home is not None

    def read(self, name: str, /, **parameters: Any) -> Rows:
        """Run one reading statement, in one round trip."""
        return self.run(name, statement(name), parameters, write=False)

    def run(self, name: str, text: str, parameters: Mapping[str, Any], *, write: bool) -> Rows:
        """Run a statement that is safe to repeat, as a transaction of its own."""
        if write:
            self._require_room(disk.SMALL_WRITE)
        return self.retrying(write, lambda session: fetch(session, name, text, parameters))

    def transact(self, work: Callable[[Run], T], *, seconds: float, commit: bool = True) -> T:
        """Run `work`, which must be safe to repeat, as one transaction. The server ends it after `seconds`."""

        def attempt(session: neo4j.Session) -> T:
            with _interruptible(session.begin_transaction(timeout=seconds)) as transaction:
                result = work(lambda name, /, **values: fetch(transaction, name, statement(name), values))
                if not commit:
                    transaction.rollback()
                return result

        if commit:
            self._require_room(disk.SMALL_WRITE)
        return self.retrying(True, attempt)

    def check_room(self, nodes: int, edges: int) -> None:
        """Refuse to write or delete that many nodes and edges, if the private server's disk could not hold it."""
        if self.home:
            self._require_room(disk.write_size(self.home, nodes, edges))

    def transaction_memory(self) -> float:
        """Return the bytes that the server allows a transaction, which is infinite if it has no limit or tells none."""
        try:
            settings = self.read("read_memory_limits")
        except UnreachableError:
            raise
        except StoreError:
            # Only administrators may see the settings of a server that has roles.
            return math.inf
        sizes = (re.fullmatch(r"([0-9.]+)(|Ki|Mi|Gi|Ti)B", str(row["value"])) for row in settings)
        limits = [float(size[1]) * 1024 ** _UNITS.index(size[2]) for size in sizes if size]
        return min(filter(None, limits), default=math.inf)

    def _require_room(self, needed: int) -> None:
        if self.home and (message := disk.shortage(self.home, needed, "for this write")):
            raise DiskFullError(message)

    def probe(self) -> str:
        """Return the server's name and version once the database answers. An absent server is not waited for."""

        def attempt() -> str:
            # With no settings that an old server would refuse.
            with _interruptible(self.driver.session(database=self.database, default_access_mode="READ")) as session:
                return session.run("RETURN 1").consume().server.agent

        return self._persist(attempt, first=True)

    def session(self, *, write: bool, fetch_size: int = -1) -> AbstractContextManager[neo4j.Session]:
        session = self.driver.session(
            database=self.database,
            default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
            fetch_size=fetch_size,
            # In a cluster, this makes a read see what this client wrote before it.
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            notifications_min_severity=neo4j.NotificationMinimumSeverity.OFF,
        )
        return _interruptible(session)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn the driver's errors into ours."""
        try:
            yield
        except DRIVER_ERRORS as error:
            raise explain(error, self.place, self.home) from error
        except UnicodeEncodeError as error:
            raise InputError(f"{error.object[:60]!r} is not valid Unicode, so Neo4j cannot hold it.") from error

    def close(self) -> None:
        if not self.borrowed:
            self.driver.close()

    def retrying(self, write: bool, attempt: Callable[[neo4j.Session], T]) -> T:
        """Run `attempt`, which must be safe to repeat, in a new session each time until no passing error stops it."""

        def in_session() -> T:
            with self.session(write=write) as session:
                return attempt(session)

        return self._persist(in_session, first=False)

    def _persist(self, attempt: Callable[[], T], *, first: bool) -> T:
        patience = _BRIEF if self.private or self._outage.is_recent() else FAILOVER
        deadline, tries = None, 0
        with self.explaining():
            for pause in itertools.chain(_PAUSES, itertools.repeat(_PAUSES[-1])):
                try:
                    result = attempt()
                    break
                except DRIVER_ERRORS as error:
                    tries += 1
                    deadline = deadline or time.monotonic() + patience
                    if not self._is_worth_retrying(error, tries, first=first):
                        raise
                    # A race is tried several times, however long each try has waited for a lock.
                    if time.monotonic() > deadline and (tries > len(_PAUSES) or isinstance(error, _LOST)):
                        self._outage.given_up = time.monotonic()
                        raise
                    if tries == len(_PAUSES) and patience > _BRIEF:
                        progress(f"Waiting up to {patience:.0f} seconds for {self.place} to answer again")
                    trace(f"trying again after {type(error).__name__}")
                    time.sleep(pause)
        self._outage.given_up = None
        return result

    def _is_worth_retrying(self, error: Exception, tries: int, *, first: bool) -> bool:
        if first and not _has_answered(error):
            return False
        if isinstance(error, exceptions.AuthError) and tries >= _LOGINS:
            return False
        # A cluster's member that has vanished refuses no connection: it only keeps silent.
        return may_pass(error) or (isinstance(error, exceptions.ConnectionPoolError) and not self.private)


@contextmanager
def _interruptible(runner: Runner) -> Iterator[Runner]:
    """Use a session or transaction so that Ctrl-C ends it at once.

    The driver would wait for the statement's end, and then reuse a connection that is in mid-message. On a cancellation
    it closes the connection, which also makes the server stop.
    """
    try:
        with runner as opened:
            try:
                yield opened
            except KeyboardInterrupt:
                raise asyncio.CancelledError from None
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None


def fetch(runner: neo4j.Session | neo4j.Transaction, name: str, text: str, parameters: Mapping[str, Any]) -> Rows:
    with traced(name, text):
        return [dict(record) for record in runner.run(_KEEP_PLAN + text, dict(parameters))]


@contextmanager
def traced(name: str, text: str) -> Iterator[None]:
    """Show a statement and its time under `--verbose`. Parameters are left out: they are large, or private."""
    start = time.perf_counter()
    yield
    trace(f"cypher {name}, {(time.perf_counter() - start) * 1000:.1f} ms:\n{text.strip()}")
