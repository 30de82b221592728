"""Warm up a private server that has just started. It runs as a process of its own, and stores nothing.

A cold Neo4j takes ten seconds to plan our statements and compile its own code. Here that happens while nobody waits.
"""

import random
import secrets
import threading
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import neo4j

from jtgraph.api.store import Store
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import JtgraphError, NotFoundError
from jtgraph.store.connect import rejoin
from jtgraph.store.connection import Connection, Rows, Run, fetch
from jtgraph.store.stored_source import StoredSource

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class _Uncommitted(Connection):
    """Runs everything in one transaction, which no other client can see."""

    transaction: neo4j.Transaction
    turn: threading.Lock = field(default_factory=threading.Lock)
    """The store writes from threads of its own, and a transaction serves one at a time."""

    def run(self, name: str, text: str, parameters: Mapping[str, Any], *, write: bool) -> Rows:
        with self.turn:
            return fetch(self.transaction, name, text, parameters)

    def transact(self, work: Callable[[Run], T], *, seconds: float, commit: bool = True) -> T:
        return work(self.read)


def rehearse(connection: Connection) -> None:
    """Run the statements of mining and asking on a made-up catalogue, and store nothing."""
    name = secrets.token_hex(10)
    _read_nothing(connection, name)
    _write_and_roll_back(connection, name)


def _read_nothing(connection: Connection, name: str) -> None:
    """Plan the reading statements, which get other plans in a transaction that has written nothing."""
    Store(connection).check_name(name)
    with suppress(NotFoundError):
        StoredSource(connection, name).cut(["0"])


def _write_and_roll_back(connection: Connection, name: str) -> None:
    with connection.explaining(), connection.session(write=True) as session:
        transaction = session.begin_transaction()
        try:
            store = Store(_Uncommitted(connection.driver, transaction=transaction))
            catalogue = store.mine(name, _baskets(), families=3, counts=500)
            for first in range(10):
                catalogue.query(str(item) for item in range(first, 60, 20))
        finally:
            transaction.close()


def _baskets() -> DataSet:
    """Return runs of neighbouring items, which take several rounds to link."""
    chance = random.Random(0)
    starts = (chance.randrange(100) for _ in range(2000))
    return DataSet.of([str(item) for item in range(start, start + 5) if chance.random() < 0.7] for start in starts)


def _main() -> None:
    with suppress(JtgraphError), closing(rejoin()) as connection:
        rehearse(connection)


if __name__ == "__main__":
    _main()
