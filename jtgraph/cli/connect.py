"""How a command reaches its catalogue: in the store that the settings name, in a dump, or by mining a data file."""

import glob
import importlib
import logging
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from jtgraph.cli.help import GENERAL
from jtgraph.model.errors import InputError, NotFoundError, StoreError, inform, notice
from jtgraph.views.text import command_line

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
_LIKE_A_PATH = re.compile(r"[/\\]|\.[A-Za-z][A-Za-z0-9]{1,7}$")
"""A name with a folder or an ending, which its user most likely means as a file."""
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
    elsewhere = _is_elsewhere()
    with nullcontext() if elsewhere else warming_afterwards():
        if not elsewhere:
            _start_private()
        with _import_connect()(env_file=_env_file) as store:
            yield store


def _is_elsewhere() -> bool:
    """Return whether the settings name a server, in place of the private one."""
    return _env_file is not None or bool(os.environ.get("NEO4J_URI"))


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
    """Yield the catalogue that a command's NAME stands for, or one of its segments."""
    with open_catalogues(name) as (catalogue,):
        yield catalogue if segment is None else catalogue.segment(segment)


@contextmanager
def open_catalogues(*names: str) -> Iterator[list["Catalogue"]]:
    """Yield the catalogue that each NAME stands for. The store is opened only if one of them is no file."""
    files = {name: open_file(name) for name in dict.fromkeys(names) if is_file(name)}
    called = [files[name].name if name in files else name for name in dict.fromkeys(names)]
    with ExitStack() as stack:
        # Two catalogues of one name, as in may/shop.csv and june/shop.csv, are told apart by their paths.
        found = {path: c.named(path) if called.count(c.name) > 1 else c for path, c in files.items()}
        if stored := [name for name in names if name not in files]:
            store = stack.enter_context(open_store())
            found |= {name: store[name] for name in stored}
        yield [found[name] for name in names]


def open_file(path: str) -> "Catalogue":
    """Return the catalogue in a dump, or else the one that a data file gives with the defaults."""
    from jtgraph.api.catalogue import load, mine
    from jtgraph.api.dumps import is_dump

    if is_dump(path):
        return load(path)
    mining = command_line("mine", [path], connection_flags())
    try:
        catalogue = mine(path, name=name_after(path) or "catalogue")
    except InputError as error:
        raise InputError(f"{error}\nOptions for reading a data file go to `{mining}`.") from error
    inform(f"Mined in memory with the defaults. `{mining}` takes options, and keeps the result (in a file: --output).")
    return catalogue


def check_apart(name: str, target: Path) -> None:
    """Refuse to write over the file that a command's NAME stands for."""
    with suppress(OSError, ValueError):
        if target.samefile(name) and is_file(name):
            raise typer.BadParameter(f"{target} is the file that is being read. Write to another.", param_hint="FILE")


def name_after(file: str) -> str | None:
    """Return the name for a catalogue of this file or folder, or of the folder that a pattern of files lies in."""
    path, is_pattern = Path(file), glob.has_magic(file) and not os.path.exists(file)  # noqa: PTH110
    if os.path.isdir(file):  # noqa: PTH112
        path = path.resolve()
    if path.suffix.lower() in (".gz", ".zip"):
        path = path.with_suffix("")
    if is_pattern and glob.has_magic(path.name):
        path = path.absolute().parent
    if path.stem in ("", "-") or (is_pattern and glob.has_magic(path.stem)):
        return None
    return path.stem


def is_file(name: str) -> bool:
    """Return whether a command's NAME stands for a file. A stored catalogue of that name comes first."""
    # Unlike Path.exists, this takes a name that is too long for a path as no file.
    if name == "-" or os.path.exists(name) or _matches_files(name):  # noqa: PTH110
        return not _is_stored(name)
    if _LIKE_A_PATH.search(name) and not _is_elsewhere() and not _private_may_hold(name):
        raise NotFoundError(f'there is no catalogue "{name}", and no file of that name. Check the path.')
    return False


def _matches_files(pattern: str) -> bool:
    if not glob.has_magic(pattern) or "\0" in pattern:
        return False
    return any(glob.iglob(pattern, recursive=True))  # noqa: PTH207


def _private_may_hold(name: str) -> bool:
    from jtgraph.server.names import NameList
    from jtgraph.server.private import PrivateServer

    server = PrivateServer()
    listed = NameList(server.home)
    # While it runs, another client may have given a catalogue that name.
    return listed.may_hold(name) or (not listed.is_current() and server.running() is not None)


def _is_stored(name: str) -> bool:
    if _is_elsewhere():
        return _is_stored_elsewhere(name)
    if not _private_may_hold(name):
        return False
    import_driver()
    from jtgraph.server.names import NameList
    from jtgraph.server.private import PrivateServer
    from jtgraph.store.connect import private_names

    server = PrivateServer()
    listed = NameList(server.home)
    with suppress(StoreError):
        return name in private_names(server)
    if not listed.may_hold(name):
        return False
    with open_store() as store:
        if name in store:
            return True
    listed.remove(name)
    return False


def _is_stored_elsewhere(name: str) -> bool:
    import_driver()
    from jtgraph.store.connect import named_server_names
    from jtgraph.store.connection import UnreachableError

    try:
        return name in named_server_names(_env_file)
    except UnreachableError:
        if not _LIKE_A_PATH.search(name):
            raise
        notice(f'Neo4j does not answer, so "{name}" is taken as a file and not as a stored catalogue.')
        return False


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
