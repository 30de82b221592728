"""Opening the store for a command."""

import importlib
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from jtgraph.api.store import Store

_UNUSED_BY_THE_DRIVER = ("pandas", "pyarrow")
_SILENCE = logging.NullHandler()


@contextmanager
def open_store() -> Iterator["Store"]:
    """The store that the settings name."""
    _import_driver()
    from jtgraph.api.store import connect

    with nullcontext() if os.environ.get("NEO4J_URI") else warming_afterwards(), connect() as store:
        yield store


@contextmanager
def warming_afterwards() -> Iterator[None]:
    """If the block starts the private server, leave a process to warm that up for the next commands."""
    from jtgraph.server.jvm import detach
    from jtgraph.server.private import PrivateServer

    server = PrivateServer()
    was_running = server.running()
    yield
    if not was_running and server.running():
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
        environment["JTGRAPH_HOME"] = str(server.home.root)
        detach([sys.executable, "-P", "-m", "jtgraph.api.rehearsal"], server.home.root, environment)


def _import_driver() -> None:
    """Without pandas and pyarrow.

    The driver imports them where they are installed, only to accept their types as parameters. That takes
    longer than a query, and no command passes such values. The library cannot do this: its caller might.
    """
    hidden = [name for name in _UNUSED_BY_THE_DRIVER if name not in sys.modules]
    # None in sys.modules is Python's way to make an import fail.
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        importlib.import_module("neo4j")
    finally:
        for name in hidden:
            del sys.modules[name]
    # With no handler, Python would print the driver's log of a lost connection beside our own message.
    logging.getLogger("neo4j").addHandler(_SILENCE)
