"""Opening a store: finding its server, and applying the migrations that its schema lacks.

Migrations are numbered Cypher files, applied once each and recorded in the graph with their checksums.
"""

import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

import neo4j

from jtgraph.model.errors import OptionError, StoreError, progress
from jtgraph.store.connection import CYPHER, Connection, statement

OLDEST_SERVER = (5, 23)
"""The first with `CALL (variables) { ... }`."""
_PATIENCE = 5.0
"""Seconds to wait for a connection. The driver's own default is a minute."""
_PRIVATE_PATIENCE = 15.0
"""The private server is known to be there, and its first answers after a start are slow."""
_IDLE = 2.0
"""A connection that has been idle for longer is tried before use, since the server may have gone meanwhile."""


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
    """The files `NUMBER_name.cypher`, in order. They are read as text, so line ends do not change a checksum."""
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
    """Neo4j commits each change of schema by itself, so a migration that is cut short simply runs again."""
    progress(f"Setting up the store ({migration.name})")
    for text in migration.statements:
        connection.run(migration.name, text, {}, write=True)
    for index in connection.read("read_indexes"):
        connection.read("await_index", name=index["name"])
    record = {"number": migration.number, "name": migration.name, "checksum": migration.checksum}
    connection.run("record_migration", statement("record_migration"), record, write=True)


def open_connection(
    target: str | neo4j.Driver | None, username: str | None, password: str | None, database: str | None
) -> Connection:
    """A connection that answers, to a store that is set up for this release."""
    connection = _connection_to(target, username, password, database)
    try:
        with connection.explaining():
            check_server(connection.driver.get_server_info().agent, connection.place)
        migrate(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def check_server(agent: str, place: str) -> None:
    """Refuse a server that is too old, which would otherwise complain of syntax errors."""
    version = re.match(r"Neo4j/(\d+)\.(\d+)", agent)
    if version and (int(version[1]), int(version[2])) < OLDEST_SERVER:
        raise StoreError(
            f"{place} has version {version[1]}.{version[2]}, and jtgraph needs {OLDEST_SERVER[0]}.{OLDEST_SERVER[1]} "
            "or later. Upgrade it, or unset NEO4J_URI to use a private server."
        )


def _connection_to(
    target: str | neo4j.Driver | None, username: str | None, password: str | None, database: str | None
) -> Connection:
    database = database or _setting("DATABASE")
    if isinstance(target, neo4j.Driver):
        return Connection(target, database, borrowed=True)
    if target is not None and not isinstance(target, str):
        raise OptionError(f"connect takes a URI or a neo4j.Driver, not a {type(target).__name__}.")
    if uri := target or _setting("URI"):
        password = password or _setting("PASSWORD")
        auth = (username or _setting("USERNAME") or "neo4j", password) if password else None
        # Messages leave out the URI's parameters, where some tools put a password.
        return Connection(_driver(uri, auth, _PATIENCE), database, f"Neo4j at {uri.partition('?')[0]}")

    from jtgraph.server.private import ensure_running

    endpoint = ensure_running()
    driver = _driver(endpoint.uri, (endpoint.username, endpoint.password), _PRIVATE_PATIENCE)
    return Connection(driver, place="the private Neo4j", private=True)


def _setting(name: str) -> str | None:
    return os.environ.get(f"NEO4J_{name}") or None


def _driver(uri: str, auth: tuple[str, str] | None, patience: float) -> neo4j.Driver:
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
