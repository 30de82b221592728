"""Catalogues that are kept in Neo4j."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import TYPE_CHECKING, Any, Literal, Never, Self, Unpack

from jtgraph.api.catalogue import Catalogue, Pairs, load, mining_keywords, source_or_data
from jtgraph.model.dataset import DataSet
from jtgraph.model.errors import OptionError, option
from jtgraph.model.source import MemorySource, Source
from jtgraph.store import manage
from jtgraph.store.connect import open_connection
from jtgraph.store.connection import Connection
from jtgraph.store.names import changing_names
from jtgraph.store.revisions import current_head, is_named
from jtgraph.store.stored_source import StoredSource

if TYPE_CHECKING:
    import neo4j
    from distributed import Client

    from jtgraph.patterns.changes import Comparison
    from jtgraph.reading.keywords import ReadKeywords
    from jtgraph.updating.add_rows import Added
    from jtgraph.web.app import Explorer
    from jtgraph.web.serving import Server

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
        """Return a record for each catalogue: its name, status and sizes."""
        return manage.listing(self._connection)

    def check_name(self, name: str, *, replace: bool = False, resume: bool = False) -> None:
        """Fail now if `mine` could not write to this name, so that no time goes into reading data first.

        Args:
            name: The name to check.
            replace: As in `mine`.
            resume: As in `mine`.
        """
        if replace and resume:
            raise OptionError(f"{option('replace')} starts anew and {option('resume')} goes on. Pass one of them.")
        manage.check_name(self._connection, name, may_exist=replace or resume)

    def mine(
        self,
        name: str,
        data: object,
        *,
        replace: bool = False,
        resume: bool = False,
        score: str = "bic",
        families: int | Literal["all", "auto"] = 10,
        max_size: int = 12,
        min_support: float | None = None,
        min_count: int | None = None,
        max_candidates: int = 100_000,
        counts: int | Literal["auto"] = "auto",
        variables: bool = False,
        refine: bool = False,
        segments: int | Literal["auto"] | None = None,
        splits: int | None = None,
        by: str | int | Iterable[object] | None = None,
        require: Pairs = (),
        forbid: Pairs = (),
        seed: int = 0,
        scheduler: "str | Client | None" = None,
        preview: Callable[[Catalogue], object] | None = None,
        **misspelt: Never,
    ) -> Catalogue:
        """Mine a catalogue into the store, and commit each round as it ends.

        Args:
            name: The catalogue's name.
            data: As in `jtgraph.mine`.
            replace: Take the place of a catalogue of this name, which answers until the new one is whole.
            resume: Go on with a run that was cut short, given the same data and options.
            score, families, max_size, min_support, min_count, max_candidates: As in `jtgraph.mine`.
            counts, variables, refine, segments, splits, by, require, forbid: As in `jtgraph.mine`.
            seed, scheduler, misspelt: As in `jtgraph.mine`.
            preview: Called with a copy in memory as soon as the kept counts and the first family are stored, unless
                the run ends there. Mining goes on when it returns.
        """
        keywords = mining_keywords(locals())
        from jtgraph.api.job import Job, prepare
        from jtgraph.store.checkpoints import store_rounds

        self.check_name(name, replace=replace, resume=resume)
        job = data if isinstance(data, Job) else prepare(source_or_data(data), **keywords, **misspelt)
        show = None if preview is None else lambda so_far: preview(Catalogue(MemorySource(name, so_far)))
        with changing_names(self._connection, name):
            snapshot = store_rounds(self._connection, name, job, replace=replace, resume=resume, preview=show)
        return Catalogue(StoredSource(self._connection, name), mined=snapshot)

    def save(self, name: str, catalogue: Catalogue, *, replace: bool = False) -> Catalogue:
        """Store a catalogue from memory, or copy one from any store, all or nothing.

        Args:
            name: The name to store it under.
            catalogue: The catalogue to copy.
            replace: Take the place of a catalogue of that name.
        """
        if not isinstance(catalogue, Catalogue):
            raise OptionError(f"save takes a catalogue, not a {type(catalogue).__name__}. For data, use mine.")
        self.check_name(name, replace=replace)
        with changing_names(self._connection, name):
            manage.save(self._connection, name, catalogue._source.snapshot(candidates=True), replace=replace)
        return Catalogue(StoredSource(self._connection, name))

    def add(
        self, name: str, data: object, *, again: bool = False, dry_run: bool = False, **reading: "Unpack[ReadKeywords]"
    ) -> "Added":
        """Count more rows into a catalogue, all or nothing.

        Args:
            name: The catalogue.
            data, again, dry_run, reading: As in `Catalogue.add`.
        """
        return self[name].add(data, again=again, dry_run=dry_run, **reading)

    def compare(
        self,
        name: str,
        other: str | None = None,
        *,
        segment: Sequence[str | int] | str | int = (),
        limit: int | Literal["all"] | None = None,
        chance: Literal["auto", "sizes", "independent"] = "auto",
    ) -> "Comparison":
        """Return what differs between two stored catalogues, or between two segments of one.

        Args:
            name: The first catalogue.
            other: The second, unless two segments of the first are compared.
            segment: Two segments: of `name`, or one of each catalogue. With `other`, one name serves for both.
            limit: How many items and how many patterns to return. By default all.
            chance: What chance means, as for `Catalogue.patterns`.
        """
        from jtgraph.patterns.compare import sides

        first, second = (self[n] if part is None else self[n].segment(part) for n, part in sides(name, other, segment))
        return first.compare(second, limit=limit, chance=chance)

    def rename(self, old: str, new: str) -> None:
        """Give a catalogue another name.

        Args:
            old: Its name now.
            new: A name that is free.
        """
        with changing_names(self._connection, old, new):
            manage.rename(self._connection, old, new)

    def drop(self, name: str, *, wait: bool = False, confirm: Callable[[], bool] | None = None) -> None:
        """Delete a catalogue. Its name is free at once, and a large one's nodes are deleted in the background.

        Args:
            name: The catalogue.
            wait: Return only when all its nodes are gone.
            confirm: Called after the notice of your own edges that will go. Nothing is dropped unless it returns True.
        """
        with changing_names(self._connection, name):
            manage.drop(self._connection, name, wait=wait, confirm=confirm)

    def sweep(self) -> None:
        """Return once the nodes of all dropped and replaced catalogues are deleted."""
        manage.sweep(self._connection)

    def attach(
        self, name: str, *, label: str | None = None, property: str | None = None, remove: bool = False
    ) -> dict[str, Any]:
        """Tie a catalogue's items to your own nodes with `STANDS_FOR` edges, and return what matched.

        The result has `label`, `property`, `items`, `matched`, `edges`, `unmatched` and `ambiguous`, or `removed`.

        Args:
            name: The catalogue.
            label: Your nodes' label.
            property: Their property that holds an item's name, as text or as a number.
            remove: Delete the ties instead: all, or those of the label and property given.
        """
        return manage.attach(self._connection, name, label, property, remove=remove)

    def verify(self, name: str) -> Faults:
        """Return a sentence for each thing that a hand edit has broken, and none if the catalogue is sound.

        Args:
            name: The catalogue.
        """
        from jtgraph.store.verify import verify

        manage.check_spelling(name)
        return verify(self._connection, name)

    def dump(self, name: str, path: str | os.PathLike[str]) -> None:
        """Write a whole catalogue to a file.

        Args:
            name: The catalogue.
            path: The file. A name that ends in .gz is gzipped.
        """
        self[name].dump(path)

    def load(self, path: str | os.PathLike[str], name: str | None = None, *, replace: bool = False) -> Catalogue:
        """Store a dump, all or nothing.

        Args:
            path: The dump.
            name: The name to store it under. By default the one that it was dumped with.
            replace: Take the place of a catalogue of that name.
        """
        if name is not None:
            self.check_name(name, replace=replace)
        dumped = load(path)
        return self.save(dumped.name if name is None else name, dumped, replace=replace)

    def explore(self, name: str, *, port: int = 0, browser: bool = True) -> "Explorer":
        """Serve the explorer for all the catalogues on loopback, in the background, until the result's `close()`.

        Args:
            name: The catalogue that the page opens with.
            port: The port to listen on. 0 takes a free one.
            browser: Open the page in the default browser.
        """
        from jtgraph.web.app import Explorer

        return Explorer(_Sources(self._connection), self[name].name, port=port, browser=browser)

    def serve(self, *, host: str = "127.0.0.1", port: int = 0) -> "Server":
        """Answer queries, suggestions, patterns and rules over HTTP, in the background, until the result's `close()`.

        Args:
            host: The address to listen on. Any but loopback needs a bearer token in JTGRAPH_TOKEN.
            port: The port to listen on. 0 takes a free one.
        """
        from jtgraph.web.json_api import serve

        return serve(_Sources(self._connection), self.list, host=host, port=port)

    def cypher(self, query: str, parameters: Mapping[str, Any] | None = None, *, write: bool = False) -> Records:
        """Run a Cypher query, and return its rows with values that are ready for JSON.

        Args:
            query: The query.
            parameters: The values of its `$parameters`.
            write: Let it change the graph.
        """
        from jtgraph.store.user_cypher import run_cypher

        return run_cypher(self._connection, query, parameters, write=write)

    def recipe(self, recipe: str, /, **parameters: Any) -> Records:
        """Run one of the queries that come with jtgraph, and return its rows.

        Args:
            recipe: Its name, as `jtgraph cypher --list` shows it.
            parameters: The values of the parameters that it declares.
        """
        from jtgraph.store.recipes import run_recipe

        return run_recipe(self._connection, recipe, parameters)

    def baskets(
        self,
        query: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        ignore_case: bool = False,
        by: str | None = None,
    ) -> DataSet:
        """Read rows from your own graph.

        Args:
            query: A reading query that returns a basket and an item in each row.
            parameters: The values of its `$parameters`.
            ignore_case: Merge names that differ only in case.
            by: A further column of the query, which holds each basket's segment. Pass it to `mine` too.
        """
        from jtgraph.reading.builder import from_pairs
        from jtgraph.reading.layouts.keys import given_labels
        from jtgraph.reading.read import read
        from jtgraph.store.user_cypher import stream_pairs

        values: dict[str, object] = {}
        with closing(stream_pairs(self._connection, query, parameters, by, values)) as pairs:
            data = from_pairs(pairs, ignore_case=ignore_case, source="the Cypher query")
        if by is None:
            return data
        labels = dataclasses.replace(given_labels(values.values(), data.lines), column=by)
        return read(dataclasses.replace(data, labels=labels), by=by, ignore_case=ignore_case)

    def close(self) -> None:
        """Close the connection. A driver that the caller gave stays open."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Store: {self._connection.place}>"


class _Sources(Mapping[str, Source]):
    """Whatever a store holds at the time of asking."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def __getitem__(self, name: str) -> Source:
        """Return a catalogue's source, which looks the name up when it is first read."""
        manage.check_spelling(name)
        return StoredSource(self._connection, name)

    def __iter__(self) -> Iterator[str]:
        return iter(manage.names(self._connection))

    def __len__(self) -> int:
        return len(manage.names(self._connection))


def connect(
    target: "str | neo4j.Driver | None" = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
    env_file: str | os.PathLike[str] | None = None,
) -> Store:
    """Open a store.

    With no URI here or in the environment, it is the private server, which is started if it is not up.

    Args:
        target: A URI such as `bolt://host:7687`, or your own `neo4j.Driver`. By default NEO4J_URI.
        username: By default NEO4J_USERNAME, or else "neo4j".
        password: By default NEO4J_PASSWORD.
        database: By default NEO4J_DATABASE, or else the server's own default.
        env_file: A file of `NEO4J_URI=...` lines, such as Aura hands out. It is read before the environment.
    """
    return Store(open_connection(target, username, password, database, env_file))
