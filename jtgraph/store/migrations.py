"""The schema: numbered Cypher files, applied once each and recorded in the graph with their checksums."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from jtgraph.model.errors import StoreError, progress
from jtgraph.store.connection import Connection
from jtgraph.store.cypher_files import CYPHER, statement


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
