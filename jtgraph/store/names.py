"""Keeping the private store's list of names in step with its catalogues."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from jtgraph.server.names import NameList
from jtgraph.store.connection import Connection
from jtgraph.store.revisions import is_named


def read_names(connection: Connection) -> list[str]:
    """Return the catalogues' names, and list them if the store is the private one. It need not be set up."""
    now = time.time()
    names = [row["name"] for row in connection.read("read_names") if isinstance(row["name"], str)]
    if connection.home:
        NameList(connection.home).add(names, complete_at=now)
    return names


@contextmanager
def changing_names(connection: Connection, *names: str) -> Iterator[None]:
    """List the names that a block may take or give up, and afterwards strike out those that are free."""
    if connection.home is None:
        yield
        return
    listed = NameList(connection.home)
    listed.add(name for name in names if isinstance(name, str))
    yield
    for name in names:
        if is_named(connection, name):
            listed.add([name])
        else:
            listed.remove(name)
