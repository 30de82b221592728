"""The commands that count rows into a catalogue: mine and add."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, fields
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jtgraph.cli.common import Format, FormatOption, command, emit, say, show
from jtgraph.cli.connect import connection_flags, is_file, name_after, open_file, open_store
from jtgraph.cli.help import Command
from jtgraph.cli.reading import SOURCES, DataFile, Reading
from jtgraph.model.errors import option

if TYPE_CHECKING:
    from jtgraph.api.catalogue import Catalogue
    from jtgraph.api.store import Store
    from jtgraph.views.summary import Summary

app = typer.Typer()


class Score(StrEnum):
    BIC = "bic"
    AIC = "aic"
    MDL = "mdl"
    NONE = "none"


_COUNTS = "Counts and thresholds"
_TREES, _SEGMENTS = "The trees", "Segments"
_PAIRS = ("require", "forbid")
_WITH_CYPHER = {"group", "ignore_case", "names", "parameters", "skip_items"}
"""The reading options that apply to the rows of a query."""


class _TakingPairs(Command):
    """Typer has no repeatable option of two values, so `--require A B` is parsed as `--require=A --require=B`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        single: list[str] = []
        while args and args[0] != "--":
            flag, equals, first = args[0].partition("=")
            if flag not in [f"--{key}" for key in _PAIRS]:
                single, args = [*single, args[0]], args[1:]
                continue
            args = [first, *args[1:]] if equals else args[1:]
            if len(args) < 2 or args[1].startswith("--"):
                raise typer.BadParameter(f"{flag} takes two items, as in {flag} bread butter.", ctx)
            single, args = [*single, f"{flag}={args[0]}", f"{flag}={args[1]}"], args[2:]
        return super().parse_args(ctx, single + args)


@dataclass(frozen=True)
class Mining:
    score: Annotated[Score, typer.Option(help="The penalty that a link must outweigh.", rich_help_panel=_TREES)] = (
        Score.BIC
    )
    families: Annotated[
        str,
        typer.Option(
            metavar="N|all|auto",
            help="How many junction trees to mine. auto: stop when more counts would do better, and keep those.",
            rich_help_panel=_TREES,
        ),
    ] = "10"
    max_size: Annotated[int, typer.Option(metavar="N", help="The most items in a clique.", rich_help_panel=_TREES)] = 12
    min_support: Annotated[
        float | None,
        typer.Option(
            metavar="F", help="Use only itemsets that this share of the rows holds, 0 to 1.", rich_help_panel=_COUNTS
        ),
    ] = None
    min_count: Annotated[
        int | None,
        typer.Option(metavar="N", help="Use only itemsets that this many rows hold.", rich_help_panel=_COUNTS),
    ] = None
    max_candidates: Annotated[
        int,
        typer.Option(
            metavar="N", help="Store the frequent itemsets if there are at most this many.", rich_help_panel=_COUNTS
        ),
    ] = 100_000
    counts: Annotated[
        str,
        typer.Option(
            metavar="N|auto",
            help="How many exact counts to keep. auto: by the rows and items, up to 20,000.",
            rich_help_panel=_COUNTS,
        ),
    ] = "auto"
    variables: Annotated[
        bool, typer.Option("--variables", help="Treat each column of categories or bins as one variable.")
    ] = False
    refine: Annotated[
        bool, typer.Option("--refine", help="Improve each family by local search. Slower.", rich_help_panel=_TREES)
    ] = False
    segments: Annotated[
        str | None,
        typer.Option(
            metavar="N|auto", help="Learn a split of the rows, and mine each part too.", rich_help_panel=_SEGMENTS
        ),
    ] = None
    splits: Annotated[
        int | None,
        typer.Option(metavar="N", help="Learn this many splits, and average their models.", rich_help_panel=_SEGMENTS),
    ] = None
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN", help="Split the rows by this column, and mine each part too.", rich_help_panel=_SEGMENTS
        ),
    ] = None
    require: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A B", help="Link these two items in the first family. Repeatable.", rich_help_panel=_TREES
        ),
    ] = None
    forbid: Annotated[
        list[str] | None,
        typer.Option(metavar="A B", help="Never link these two items. Repeatable.", rich_help_panel=_TREES),
    ] = None
    seed: Annotated[int, typer.Option(metavar="N", help="Seeds --refine and --segments.", rich_help_panel=_TREES)] = 0

    def keywords(self) -> dict[str, Any]:
        """Return the options as keywords of `jtgraph.mine`, which checks them."""
        given = {f.name: value for f in fields(self) if (value := getattr(self, f.name)) is not None}
        counts = {key: int(given[key]) for key in ("families", "segments", "counts") if given.get(key, "").isdecimal()}
        pairs = {key: list(zip(given[key][::2], given[key][1::2], strict=True)) for key in _PAIRS if key in given}
        return given | counts | pairs


@dataclass(frozen=True)
class Origin:
    file: DataFile = None
    itemsets: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Mine from the output of mlxtend, SPMF, Borgelt or arules.", rich_help_panel=SOURCES
        ),
    ] = None
    rows: Annotated[
        int | None, typer.Option(metavar="N", help="The number of rows behind --itemsets.", rich_help_panel=SOURCES)
    ] = None
    catalogue: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="NAME", help="Mine from the candidates stored in a catalogue.", rich_help_panel=SOURCES
        ),
    ] = None
    cypher: Annotated[
        str | None,
        typer.Option(
            metavar="QUERY", help="Mine the (basket, item) rows that a query returns.", rich_help_panel=SOURCES
        ),
    ] = None
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Count on this Dask cluster. FILE is a pattern that its workers read.",
            rich_help_panel=SOURCES,
        ),
    ] = None

    def check(self, reading: Reading, mining: Mining) -> None:
        rows = self.file if reading.sql is None else reading.sql
        given = {"FILE": rows, "--itemsets": self.itemsets, "--from": self.catalogue, "--cypher": self.cypher}
        chosen = [key for key, value in given.items() if value is not None]
        if len(chosen) != 1:
            raise typer.BadParameter("give exactly one of FILE, --sql, --itemsets, --from and --cypher.")
        if rows is not None:
            reading.check_source(self.file)
        if reading.sql is not None and self.scheduler is not None:
            raise typer.BadParameter("--scheduler has its workers read files, so it cannot go with --sql.")
        allowed = {"--itemsets": {"encoding", "rows"}, "--cypher": {*_WITH_CYPHER, "by"}, "--from": set()}
        extras = {"rows": self.rows, "scheduler": self.scheduler, "by": mining.by}
        used = {*reading.keywords(), *(key for key, value in extras.items() if value is not None)}
        _refuse_idle(used - allowed.get(chosen[0], used - {"rows"}), chosen[0])

    def default_name(self, output: str | None) -> str:
        name = name_after(self.file or self.itemsets or "-") or name_after(output or "-")
        if name is None:
            raise typer.BadParameter("there is no file to name the catalogue after. Pass --name.")
        return name

    def read_file(self, reading: Reading, by: str | None) -> object:
        """Return the data, or None if it is in the store."""
        if self.cypher is not None:
            return None
        if self.catalogue is not None:
            return open_file(self.catalogue) if is_file(self.catalogue) else None
        if self.itemsets is not None:
            from jtgraph.reading.itemsets import read_itemsets

            return read_itemsets(self.itemsets, rows=self.rows, encoding=reading.encoding)
        if self.scheduler is not None:
            from jtgraph.api.cluster import distribute

            return distribute(self.file, self.scheduler, **reading.keywords())
        from jtgraph.cli.asking import read_aloud

        reading.check_source(self.file)
        return read_aloud(self.file, reading.keywords() | {"by": by})

    def read_store(self, store: "Store", reading: Reading, by: str | None) -> object:
        if self.catalogue is not None:
            return store[self.catalogue]
        from jtgraph.reading.read import read

        assert self.cypher is not None
        keywords = reading.keywords()
        baskets = store.baskets(self.cypher, keywords.pop("parameters", None), by=by)
        return read(baskets, by=by, **keywords)


def _refuse_idle(keywords: set[str], source: str) -> None:
    if keywords:
        raise typer.BadParameter(f"{option(min(keywords))} has no meaning with {source}.")


class _Preview:
    """Shows the first findings while mining goes on, and remembers them so that the end need not repeat them."""

    shown: "Summary | None" = None

    def if_read(self, form: Format) -> Callable[["Catalogue"], None] | None:
        """Return what shows the findings if a person reads the output. Programs get it all at the end."""
        return self._show if form is Format.TABLE and sys.stdout.isatty() else None

    def _show(self, so_far: "Catalogue") -> None:
        self.shown = so_far.show()
        show(self.shown.first_findings())


@command(app, cls=_TakingPairs)
def mine(
    origin: Origin,
    *,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The catalogue's name. Default: the file's stem.")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", metavar="FILE", help="Write a dump, such as shop.json.gz, and use no store."),
    ] = None,
    mining: Mining,
    replace: Annotated[
        bool, typer.Option("--replace", help="Take the place of a catalogue of this name, once the new one is whole.")
    ] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on with an unfinished catalogue, given the same data and options.")
    ] = False,
    reading: Reading,
    form: FormatOption = Format.TABLE,
) -> None:
    """Mine a catalogue of junction trees into the store, or into a dump.

    FILE may hold a basket a line, a line for each basket and item, or a table. `jtgraph inspect FILE`
    shows how it will be read. No option is needed to begin with.

    Examples:
        jtgraph mine shop.csv
        jtgraph mine survey.csv --variables --column age=cuts:30,40,60 --by region
        jtgraph mine orders.csv --basket order --item product --name june
    """
    origin.check(reading, mining)
    if replace and resume:
        raise typer.BadParameter("--replace starts again and --resume goes on. Pass one of them.")
    if output is not None and resume:
        raise typer.BadParameter("--resume goes on with a stored catalogue, and --output uses no store. Pass one.")
    name = origin.default_name(output) if name is None else name

    from jtgraph.api.catalogue import mine as mine_in_memory
    from jtgraph.api.dumps import check_output
    from jtgraph.model.options import Options

    options = mining.keywords()
    # Bad options and a bad file are reported before a server is fetched or started.
    Options(**options)
    if output is not None:
        check_output(output)
    data = origin.read_file(reading, mining.by)
    if mining.by is not None and (labels := getattr(data, "labels", None)):
        # An answer may have added the order of day and month.
        options["by"] = labels.column if labels.column.startswith(f"{mining.by}:") else mining.by

    early = _Preview()
    with ExitStack() as stack:
        if output is None:
            store = stack.enter_context(open_store())
            store.check_name(name, replace=replace, resume=resume)
            data = origin.read_store(store, reading, mining.by) if data is None else data
            catalogue = store.mine(name, data, replace=replace, resume=resume, preview=early.if_read(form), **options)
        else:
            data = origin.read_store(stack.enter_context(open_store()), reading, mining.by) if data is None else data
            catalogue = mine_in_memory(data, name=name, output=output, **options)
            say(f'Wrote "{name}" to {output}.')
        summary, flags = catalogue.show(), connection_flags()
        document = summary.to_json(tree=False) if form is Format.JSON else None
        view = partial(summary.findings, flags, dump=output, after=early.shown)
        emit(form, summary.to_records(), document=document, view=view)


@command(app)
def add(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The stored catalogue, or a dump.", show_default=False)],
    file: DataFile = None,
    *,
    cypher: Annotated[
        str | None,
        typer.Option(
            metavar="QUERY", help="Add the (basket, item) rows that a query returns.", rich_help_panel=SOURCES
        ),
    ] = None,
    again: Annotated[bool, typer.Option("--again", help="Add the rows even if they were counted before.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show what would happen, and change nothing.")] = False,
    reading: Reading,
    form: FormatOption = Format.TABLE,
) -> None:
    """Count more rows into a catalogue, without changing its trees.

    Examples:
        jtgraph add shop today.csv
        jtgraph add shop tomorrow.csv --dry-run
    """
    from jtgraph.api.dumps import holding_dump
    from jtgraph.views.added import added_view
    from jtgraph.views.documents import added_record

    keywords = reading.keywords()
    if (file is None and reading.sql is None) == (cypher is None):
        raise typer.BadParameter("give exactly one of FILE, --sql and --cypher.")
    if cypher is None:
        reading.check_source(file)
    else:
        _refuse_idle(keywords.keys() - _WITH_CYPHER, "--cypher")
    in_dump = is_file(name)
    with ExitStack() as stack:
        if cypher is not None or not in_dump:
            store = stack.enter_context(open_store())
        if in_dump:
            stack.enter_context(holding_dump(Path(name)))
        catalogue = open_file(name) if in_dump else store[name]
        data: object = file
        if cypher is not None:
            data = store.baskets(cypher, keywords.pop("parameters", None), by=catalogue.options.by)
        report = catalogue.add(data, again=again, dry_run=dry_run, **keywords)
        if in_dump and not dry_run:
            catalogue.dump(name)
    document = {"name": catalogue.name, **report.to_json()}
    emit(form, [added_record(catalogue.name, report)], document=document, view=lambda: added_view(name, report))
