"""A connection to Neo4j: running statements and transactions, and what the driver's errors mean to a user."""

import asyncio
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar

import neo4j
from neo4j import exceptions

from jtgraph.model.errors import ConflictError, InputError, JtgraphError, LimitError, StoreError, trace

_PACKAGE = Path(__file__).parents[1]
CYPHER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"

DRIVER_ERRORS = (exceptions.Neo4jError, exceptions.DriverError)
_LOST = (exceptions.ServiceUnavailable, exceptions.SessionExpired, exceptions.ConnectionPoolError)
_OUT_OF_MEMORY = ("MemoryPoolOutOfMemoryError", "OutOfMemoryError", "TransactionMemoryLimit")
_OUT_OF_TIME = ("TransactionTimedOut", "LockClientStopped", "LockAcquisitionTimeout")
# Another client created the same index, or deleted the node that this transaction was waiting to lock.
_RACES = ("EquivalentSchemaRuleAlreadyExists", "EntityNotFound")

T = TypeVar("T")
Runner = TypeVar("Runner", neo4j.Session, neo4j.Transaction)
Rows = list[dict[str, Any]]

_PAUSES = (0.05, 0.2, 0.5, 1.0)
"""Seconds before each further try. The driver's own retries would keep a user waiting for half a minute."""
_KEEP_PLAN = "CYPHER replan=skip "
"""Hints fix our plans, so the store's growth is no reason to make them again."""


@cache
def statement(name: str) -> str:
    """The text of `cypher/statements/NAME.cypher`."""
    return (CYPHER / "statements" / f"{name}.cypher").read_text(encoding="utf-8")


class UnreachableError(StoreError):
    """The server does not answer."""


def code(error: Exception) -> str:
    """The last part of the server's status code; empty for the driver's own errors."""
    return (error.code or "").rpartition(".")[2] if isinstance(error, exceptions.Neo4jError) else ""


def may_pass(error: Exception) -> bool:
    """Whether the same transaction could succeed in a moment. Neo4j says so of a lack of memory too, wrongly."""
    if code(error) in _OUT_OF_MEMORY or code(error).startswith(_OUT_OF_TIME):
        return False
    passing = exceptions.ServiceUnavailable | exceptions.SessionExpired | exceptions.TransientError
    return code(error) in _RACES or isinstance(error, passing)


def explain(error: Exception, place: str, *, private: bool) -> JtgraphError:
    """`place` names the server, and `private` says whether it is the one that `jtgraph db` manages."""
    said = " ".join(str(getattr(error, "message", None) or error).split())
    kind = code(error)
    if isinstance(error, exceptions.AuthError) or kind == "AuthenticationRateLimit":
        way_out = "Check NEO4J_USERNAME and NEO4J_PASSWORD."
        if private:
            way_out = "Its password no longer matches the file in its home: `jtgraph db status` shows that folder."
        return StoreError(f"{place} refused the user name or password. {way_out}")
    if kind == "DatabaseNotFound":
        return StoreError(f"{place} has no such database. Check NEO4J_DATABASE, or leave it unset for the default.")
    if isinstance(error, _LOST) or kind == "DatabaseUnavailable":
        way_out = "Check that it runs, and NEO4J_URI. Without that setting, jtgraph starts a server of its own."
        if private:
            way_out = "`jtgraph db logs` may say why, and the next command starts it again."
        return UnreachableError(f"{place} does not answer. {way_out}")
    if kind in _OUT_OF_MEMORY:
        way_out = "Run `jtgraph db stop` and set a larger JTGRAPH_HEAP" if private else "Give it a larger heap"
        return LimitError(f"{place} ran out of memory. {way_out}, or ask for less.")
    if kind.startswith(_OUT_OF_TIME):
        return ConflictError(f"{place} gave up waiting, most likely for another process that is writing. Try again.")
    return StoreError(f"{place} refused: {said}")


class Run(Protocol):
    """Runs `cypher/statements/NAME.cypher`."""

    def __call__(self, name: str, /, **parameters: Any) -> Rows: ...


@dataclass(frozen=True)
class Connection:
    """A driver with the database to use. Any thread may use it."""

    driver: neo4j.Driver
    database: str | None = None
    place: str = "Neo4j"
    private: bool = False
    borrowed: bool = False
    """Whether the driver is the caller's, to be left open."""

    def read(self, name: str, /, **parameters: Any) -> Rows:
        """One reading statement, in one round trip."""
        return self.run(name, statement(name), parameters, write=False)

    def run(self, name: str, text: str, parameters: Mapping[str, Any], *, write: bool) -> Rows:
        """A statement that is safe to repeat, as a transaction of its own."""
        return self._persisting(write, lambda session: fetch(session, name, text, parameters))

    def transact(self, work: Callable[[Run], T], *, seconds: float, commit: bool = True) -> T:
        """Run `work`, which must be safe to repeat, as one transaction. The server ends it after `seconds`."""

        def attempt(session: neo4j.Session) -> T:
            with _interruptible(session.begin_transaction(timeout=seconds)) as transaction:
                result = work(lambda name, /, **values: fetch(transaction, name, statement(name), values))
                if not commit:
                    transaction.rollback()
                return result

        return self._persisting(True, attempt)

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
        """Turns the driver's errors into ours."""
        try:
            yield
        except DRIVER_ERRORS as error:
            raise explain(error, self.place, private=self.private) from error
        except UnicodeEncodeError as error:
            raise InputError(f"{error.object[:60]!r} is not valid Unicode, so Neo4j cannot hold it.") from error

    def close(self) -> None:
        if not self.borrowed:
            self.driver.close()

    def _persisting(self, write: bool, attempt: Callable[[neo4j.Session], T]) -> T:
        pauses = iter(_PAUSES)
        with self.explaining():
            while True:
                try:
                    with self.session(write=write) as session:
                        return attempt(session)
                except DRIVER_ERRORS as error:
                    if not may_pass(error) or (pause := next(pauses, None)) is None:
                        raise
                    trace(f"trying again after {type(error).__name__}")
                    time.sleep(pause)


@contextmanager
def _interruptible(runner: Runner) -> Iterator[Runner]:
    """On Ctrl-C the driver would wait for the statement's end, and then reuse a connection that is in mid-message.

    On a cancellation it closes the connection, which also makes the server stop.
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
    """Shows a statement and its time under `--verbose`. Parameters are left out: they are large, or private."""
    start = time.perf_counter()
    yield
    trace(f"cypher {name}, {(time.perf_counter() - start) * 1000:.1f} ms:\n{text.strip()}")
