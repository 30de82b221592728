"""How a command reaches its store: `--env-file`, and the warm-up of a private server that the command started."""

import importlib
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from jtgraph.cli.help import GENERAL

if TYPE_CHECKING:
    from jtgraph.api.catalogue import Catalogue
    from jtgraph.api.store import Store

EnvFile = Annotated[
    Path | None,
    typer.Option(
        "--env-file",
        metavar="FILE",
        help="Read NEO4J_URI and the other connection settings from this file.",
        rich_help_panel=GENERAL,
    ),
]

_UNUSED_BY_THE_DRIVER = ("pandas", "pyarrow")
_SILENCE = logging.NullHandler()
_env_file: Path | None = None


@contextmanager
def using_env_file(path: Path | None) -> Iterator[None]:
    """Make `open_store` take its settings from a file, until the block ends."""
    global _env_file
    before, _env_file = _env_file, path
    try:
        yield
    finally:
        _env_file = before


def connection_flags() -> list[str]:
    """Return the words that a suggested command needs to reach the same store as this one."""
    return [] if _env_file is None else [f"--env-file={_env_file}"]


@contextmanager
def open_store() -> Iterator["Store"]:
    """Yield the store that the settings name."""
    elsewhere = _env_file is not None or os.environ.get("NEO4J_URI")
    with nullcontext() if elsewhere else warming_afterwards():
        if not elsewhere:
            _start_private()
        with _import_connect()(env_file=_env_file) as store:
            yield store


def _start_private() -> None:
    """Start the private server if it is down, and use the wait for the imports that come next."""
    from jtgraph.server.private import PrivateServer

    server = PrivateServer()
    if not server.running():
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(1) as beside:
            beside.submit(_import_connect)
            server.start()


def _import_connect() -> Callable[..., "Store"]:
    import_driver()
    from jtgraph.api.store import connect

    return connect


@contextmanager
def open_catalogue(name: str, segment: str | None) -> Iterator["Catalogue"]:
    with open_store() as store:
        yield store[name] if segment is None else store[name].segment(segment)


@contextmanager
def warming_afterwards() -> Iterator[None]:
    """If the block starts the private server, leave a process to warm that up for the next commands."""
    from jtgraph.server.private import PrivateServer
    from jtgraph.server.process import leave_behind

    server = PrivateServer()
    was_running = server.running()
    yield
    if not was_running and server.running():
        leave_behind("jtgraph.api.warmup", environment={"NEO4J_URI": "", "JTGRAPH_HOME": str(server.home.root)})


def import_driver() -> None:
    """Import the driver without pandas and pyarrow.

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
