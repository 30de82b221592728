"""Catalogues that are kept in Neo4j."""

import os
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from jtgraph.api.catalogue import Catalogue
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import OptionError
from jtgraph.model.snapshot import Snapshot
from jtgraph.store import manage
from jtgraph.store.connect import open_connection
from jtgraph.store.connection import Connection
from jtgraph.store.revisions import current_head, is_named
from jtgraph.store.stored_source import StoredSource

if TYPE_CHECKING:
    import neo4j

    from jtgraph.api.job import Job
    from jtgraph.mining.add_rows import Added

Records = list[dict[str, Any]]
Faults = list[str]


class Store:
    """The catalogues of one database, by name. `connect` gives one; threads may share it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __getitem__(self, name: str) -> Catalogue:
        manage.check_spelling(name)
        current_head(self._connection, name)
        return Catalogue(StoredSource(self._connection, name))

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and is_named(self._connection, name)

    def __iter__(self) -> Iterator[str]:
        return iter(manage.names(self._connection))

    def list(self) -> Records:
        """A record for each catalogue: its name, status and sizes."""
        return manage.listing(self._connection)

    def check_name(self, name: str, *, replace: bool = False, resume: bool = False) -> None:
        """Fail now if `mine` could not write to this name, so that no time goes into reading data first."""
        if replace and resume:
            raise OptionError("--replace starts anew and --resume goes on. Pass one of them.")
        manage.check_name(self._connection, name, may_exist=replace or resume)

    def mine(
        self, name: str, data: object, *, replace: bool = False, resume: bool = False, **options: Any
    ) -> Catalogue:
        """Mine as `jtgraph.mine` does, and commit each round as it ends.

        With `replace`, a catalogue of that name answers until the new one is whole. With `resume`, a run that was cut
        short goes on, given the same data and options.
        """
        from jtgraph.api.job import Job, prepare

        self.check_name(name, replace=replace, resume=resume)
        job = data if isinstance(data, Job) else prepare(data, **options)
        self._run(name, job, replace=replace, resume=resume)
        return Catalogue(StoredSource(self._connection, name))

    def _run(self, name: str, job: "Job", *, replace: bool, resume: bool) -> Snapshot:
        """Gives what was stored, which spares a summary the work of reading it all back."""
        from jtgraph.store.checkpoints import store_rounds

        return store_rounds(self._connection, name, job, replace=replace, resume=resume)

    def save(self, name: str, catalogue: Catalogue, *, replace: bool = False) -> Catalogue:
        """Store a catalogue from memory, or copy one from any store, all or nothing."""
        if not isinstance(catalogue, Catalogue):
            raise OptionError(f"save takes a catalogue, not a {type(catalogue).__name__}. For data, use mine.")
        self.check_name(name, replace=replace)
        manage.save(self._connection, name, catalogue._source.snapshot(candidates=True), replace=replace)
        return Catalogue(StoredSource(self._connection, name))

    def add(self, name: str, data: object, *, again: bool = False, **reading: Any) -> "Added":
        """Count more rows into a catalogue, all or nothing. `again` allows rows that it has counted before."""
        return self[name].add(data, again=again, **reading)

    def rename(self, old: str, new: str) -> None:
        manage.rename(self._connection, old, new)

    def drop(self, name: str) -> None:
        """Delete a catalogue. After a crash, a second call finishes the work."""
        manage.drop(self._connection, name)

    def verify(self, name: str) -> Faults:
        """A sentence for each thing that a hand edit has broken; none if the catalogue is sound."""
        from jtgraph.store.verify import verify

        manage.check_spelling(name)
        return verify(self._connection, name)

    def dump(self, name: str, path: str | os.PathLike[str]) -> None:
        """Write a whole catalogue to a file."""
        self[name].dump(path)

    def load(self, path: str | os.PathLike[str], name: str | None = None, *, replace: bool = False) -> Catalogue:
        """Store a dump, all or nothing, under the name that it was dumped with unless `name` is given."""
        from jtgraph.api.catalogue import load

        if name is not None:
            self.check_name(name, replace=replace)
        dumped = load(Path(path))
        return self.save(dumped.name if name is None else name, dumped, replace=replace)

    def cypher(self, query: str, parameters: Mapping[str, Any] | None = None, *, write: bool = False) -> Records:
        """Run a query, which may only read unless `write` is set. The values are ready for JSON."""
        from jtgraph.store.user_cypher import run_cypher

        return run_cypher(self._connection, query, parameters, write=write)

    def recipe(self, recipe: str, /, **parameters: Any) -> Records:
        """Run one of the queries that come with jtgraph."""
        from jtgraph.store.user_cypher import run_recipe

        return run_recipe(self._connection, recipe, parameters)

    def baskets(self, query: str, parameters: Mapping[str, Any] | None = None, *, ignore_case: bool = False) -> DataSet:
        """Stream the (basket, item) rows of a reading query into a data set."""
        from jtgraph.reading.builder import from_pairs
        from jtgraph.store.user_cypher import stream_pairs

        with closing(stream_pairs(self._connection, query, parameters)) as pairs:
            return from_pairs(pairs, ignore_case=ignore_case, source="the Cypher query")

    def close(self) -> None:
        """A driver that the caller gave stays open."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Store: {self._connection.place}>"


def connect(
    target: "str | neo4j.Driver | None" = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
) -> Store:
    """Open the store at a URI or behind the caller's own driver.

    What is not given comes from NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE. With no URI there either,
    it is the private server, which is started if it is not up.
    """
    return Store(open_connection(target, username, password, database))
