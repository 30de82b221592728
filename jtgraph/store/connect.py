"""Opening a store: finding its server, and applying the migrations that its schema lacks.

Migrations are numbered Cypher files, applied once each and recorded in the graph with their checksums.
"""

import codecs
import hashlib
import io
import os
import re
from contextlib import closing
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Self

import neo4j

from jtgraph.model.errors import InputError, OptionError, StoreError, progress
from jtgraph.server.names import NameList
from jtgraph.server.private import USERNAME, Endpoint, PrivateServer
from jtgraph.store.connection import CYPHER, DRIVER_ERRORS, Connection, UnreachableError, has_failed, statement
from jtgraph.store.names import read_names

OLDEST_SERVER = (5, 23)
"""The first with `CALL (variables) { ... }`."""
_PATIENCE = 5.0
"""Seconds to wait for a connection. The driver's own default is a minute."""
_PRIVATE_PATIENCE = 15.0
"""The private server is known to be there, and its first answers after a start are slow."""
_IDLE = 2.0
"""A connection that has been idle for longer is tried before use, since the server may have gone meanwhile."""
_NAMES = ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE")
_LONGEST_ENV_FILE = 2**20


@dataclass(frozen=True)
class Settings:
    """Where a server is, and how to log in. With no URI, it is the private one."""

    uri: str | None
    username: str | None
    password: str | None = field(repr=False)
    database: str | None

    @classmethod
    def read(cls, env_file: str | os.PathLike[str] | None = None) -> Self:
        """Return the settings in a file of `NAME=value` lines, and from the environment those that it does not name."""
        found = {**os.environ, **(_read_env_file(env_file) if env_file is not None else {})}
        return cls(*(found.get(name) or None for name in _NAMES))

    def environment(self) -> dict[str, str]:
        """Return them as another process would read them. An empty one overrides what that process inherits."""
        return {name: value or "" for name, value in zip(_NAMES, astuple(self), strict=True)}


def open_connection(
    target: str | neo4j.Driver | None,
    username: str | None,
    password: str | None,
    database: str | None,
    env_file: str | os.PathLike[str] | None = None,
) -> Connection:
    """Return a connection that answers, to a store that is set up for this release."""
    if not isinstance(target, str | neo4j.Driver | None):
        raise OptionError(f"connect takes a URI or a neo4j.Driver, not a {type(target).__name__}.")
    settings = Settings.read(env_file)
    database = database or settings.database
    if isinstance(target, neo4j.Driver):
        return _set_up(Connection(target, database, borrowed=True))
    if uri := target or settings.uri:
        chosen = Settings(uri, username or settings.username, password or settings.password, database)
        return _set_up(_named_connection(chosen))
    if env_file is not None:
        raise _names_no_server(env_file)
    return _open_private(PrivateServer())


def named_server_names(env_file: str | os.PathLike[str] | None) -> list[str]:
    """Return the catalogues' names on the server that the settings name. Nothing is set up or written there."""
    settings = Settings.read(env_file)
    if env_file is not None and settings.uri is None:
        raise _names_no_server(env_file)
    with closing(_named_connection(settings)) as connection:
        connection.probe()
        return read_names(connection)


def private_names(server: PrivateServer) -> list[str]:
    """Return the catalogues' names on the private server, which must be running, and bring its list up to date."""
    run = server.running()
    if run is None:
        raise UnreachableError("the private Neo4j has stopped.")
    with closing(_private_connection(server, Endpoint(run.uri, USERNAME, server.home.password()))) as connection:
        return read_names(connection)


def _named_connection(settings: Settings) -> Connection:
    # Messages leave out the URI's parameters, where some tools put a password.
    place = f"Neo4j at {str(settings.uri).partition('?')[0]}"
    return Connection(_driver(settings, _PATIENCE), settings.database, place, environment=settings.environment())


def _names_no_server(env_file: str | os.PathLike[str]) -> OptionError:
    return OptionError(f"{os.fspath(env_file)} names no server. It needs a line such as NEO4J_URI=neo4j+s://host.")


def rejoin() -> Connection:
    """Return a connection for a process that was left behind with a connection's `environment`. It starts nothing."""
    settings, server = Settings.read(), PrivateServer()
    run = server.running()
    if run and settings.uri in (None, run.uri):
        return _set_up(_private_connection(server, Endpoint(run.uri, USERNAME, server.home.password())))
    if settings.uri is None:
        raise UnreachableError("the private Neo4j has stopped.")
    return open_connection(None, None, None, None)


def _open_private(server: PrivateServer) -> Connection:
    """Return a connection to the private server, which is started if it is down, and again if its database failed."""
    run = server.running()
    try:
        return _set_up(_private_connection(server, server.start()))
    except StoreError as error:
        if run is None or not has_failed(error):
            raise
    server.abandon(run)
    return _set_up(_private_connection(server, server.start()))


def is_failed(server: PrivateServer) -> bool:
    """Return whether the private server runs, but says that its database is down. Nothing is started or written."""
    try:
        if run := server.running():
            driver = _driver(Settings(run.uri, USERNAME, server.home.password(), None), _PATIENCE)
            with driver, driver.session() as session:
                session.run("RETURN 1").consume()
    except (*DRIVER_ERRORS, StoreError) as error:
        return has_failed(error)
    return False


def check_server(agent: str, place: str) -> None:
    """Refuse a server that is too old, which would otherwise complain of syntax errors."""
    version = re.match(r"Neo4j/(\d+)\.(\d+)", agent)
    if version and (int(version[1]), int(version[2])) < OLDEST_SERVER:
        raise StoreError(
            f"{place} has version {version[1]}.{version[2]}, and jtgraph needs {OLDEST_SERVER[0]}.{OLDEST_SERVER[1]} "
            "or later. Upgrade it, or unset NEO4J_URI to use a private server."
        )


def _private_connection(server: PrivateServer, endpoint: Endpoint) -> Connection:
    # By its address, so that a process which is left behind never starts a server that was stopped meanwhile.
    settings = Settings(endpoint.uri, endpoint.username, endpoint.password, None)
    driver = _driver(settings, _PRIVATE_PATIENCE)
    return Connection(
        driver,
        place="the private Neo4j",
        home=server.home,
        environment=settings.environment() | {"JTGRAPH_HOME": str(server.home.root)},
    )


def _set_up(connection: Connection) -> Connection:
    try:
        if not connection.private:
            check_server(connection.probe(), connection.place)
        migrate(connection)
        if connection.home and not NameList(connection.home).is_complete():
            read_names(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def _read_env_file(path: str | os.PathLike[str]) -> dict[str, str | None]:
    from dotenv import dotenv_values

    name = os.fspath(path)
    try:
        with Path(name).expanduser().open("rb") as stream:
            data = stream.read(_LONGEST_ENV_FILE + 1)
        # Windows PowerShell saves text as UTF-16.
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read the connection settings in {name}: {error.strerror}.") from error
    except UnicodeError:
        # The error itself holds the file's bytes, and so the password.
        raise InputError(f"{name} is not UTF-8 text. It should hold lines such as NEO4J_URI=neo4j+s://host.") from None
    if len(data) > _LONGEST_ENV_FILE:
        raise InputError(f"{name} is too large for a file of connection settings.")
    # A dollar sign in a password stays as it is.
    found = dotenv_values(stream=io.StringIO(text, newline=None), interpolate=False)
    if "NEO4J_USER" in found:
        found.setdefault("NEO4J_USERNAME", found["NEO4J_USER"])
    if not any(key.startswith("NEO4J_") for key in found):
        raise InputError(f"{name} holds no connection settings. It needs a line such as NEO4J_URI=neo4j+s://host.")
    return found


def _driver(settings: Settings, patience: float) -> neo4j.Driver:
    uri = settings.uri or ""
    auth = (settings.username or "neo4j", settings.password) if settings.password else None
    # Neither message repeats the URI, and neither keeps the driver's error, since a password may be in it.
    if "@" in uri:
        raise OptionError("the Neo4j URI holds a user name or password. Put them in NEO4J_USERNAME and NEO4J_PASSWORD.")
    try:
        if not re.fullmatch(r"(bolt|neo4j)(\+s|\+ssc)?://([\w.-]+|\[[\w:.%]+\])(:\d{1,5})?/?(\?.*)?", uri):
            raise ValueError
        return neo4j.GraphDatabase.driver(
            uri,
            auth=auth,
            connection_timeout=patience,
            connection_acquisition_timeout=patience,
            liveness_check_timeout=_IDLE,
            telemetry_disabled=True,
        )
    except (neo4j.exceptions.ConfigurationError, ValueError):
        raise OptionError("the Neo4j URI must look like bolt://host:7687 or neo4j+s://host. Check NEO4J_URI.") from None


@dataclass(frozen=True)
class Migration:
    number: int
    name: str
    text: str

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()

    @property
    def statements(self) -> list[str]:
        return [part for part in re.split(r";$", self.text, flags=re.MULTILINE) if part.strip()]


def known_migrations(folder: Path) -> list[Migration]:
    """Return the files `NUMBER_name.cypher`, in order. They are read as text, so line ends do not change a checksum."""
    files = sorted(folder.glob("[0-9]*.cypher"))
    return [Migration(int(file.stem.partition("_")[0]), file.stem, file.read_text(encoding="utf-8")) for file in files]


def migrate(connection: Connection, folder: Path = CYPHER / "migrations") -> None:
    """Bring the store up to this release, or refuse one that a later release has been at."""
    pending = {migration.number: migration for migration in known_migrations(folder)}
    for applied in connection.read("read_migrations"):
        known = pending.pop(applied["number"], None)
        if known is None:
            raise StoreError(
                f"the store in {connection.place} was written by a newer release of jtgraph "
                f"(migration {applied['name'] or applied['number']}). Upgrade jtgraph to use it."
            )
        if known.checksum != applied["checksum"]:
            raise StoreError(
                f"migration {known.name} has another checksum than when it was applied to {connection.place}. "
                "Its file or its :JtMigration node was edited: reinstall jtgraph, or delete that node to apply it anew."
            )
    for migration in pending.values():
        _apply(connection, migration)


def _apply(connection: Connection, migration: Migration) -> None:
    """Apply a migration. Neo4j commits each change of schema by itself, so one that is cut short simply runs again."""
    progress(f"Setting up the store ({migration.name})")
    for text in migration.statements:
        connection.run(migration.name, text, {}, write=True)
    for index in connection.read("read_indexes"):
        connection.read("await_index", name=index["name"])
    record = {"number": migration.number, "name": migration.name, "checksum": migration.checksum}
    connection.run("record_migration", statement("record_migration"), record, write=True)
