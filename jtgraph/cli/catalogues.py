"""Commands that manage stored catalogues."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from jtgraph.cli.command import Name, command
from jtgraph.cli.connecting import open_store
from jtgraph.cli.messages import clear_progress, say
from jtgraph.cli.output import Format, FormatOption, emit
from jtgraph.model.errors import StoreError
from jtgraph.views.text import printable

app = typer.Typer()

_Dump = Annotated[Path, typer.Argument(metavar="FILE", help="The dump: JSON, gzipped if its name ends in .gz.")]


@command(app, "list")
def list_catalogues(form: FormatOption = Format.TABLE) -> None:
    """List the stored catalogues."""
    with open_store() as store:
        records = store.list()
    if form is Format.TABLE:
        if not records:
            say("The store is empty: `jtgraph mine FILE` makes a catalogue.")
        unused = {key for key in ("segments", "replacement") if not any(record[key] for record in records)}
        records = [{key: value for key, value in record.items() if key not in unused} for record in records]
    emit(form, records)


@command(app)
def rename(
    old: Annotated[str, typer.Argument(metavar="OLD", help="The catalogue.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="Its new name.")],
) -> None:
    """Give a catalogue another name."""
    with open_store() as store:
        store.rename(old, new)
    say(f'Renamed "{old}" to "{new}".')


@command(app)
def drop(name: Name, yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False) -> None:
    """Delete a catalogue. On a terminal it asks first."""
    with open_store() as store:
        if not yes and sys.stdin.isatty() and name in store:
            clear_progress()
            typer.confirm(f'Drop catalogue "{printable(name)}" for good?', abort=True, err=True)
        store.drop(name)
    say(f'Dropped "{name}".')


@command(app)
def verify(name: Name, form: FormatOption = Format.TABLE) -> None:
    """Check a stored catalogue, and name what a hand edit broke."""
    with open_store() as store:
        faults = store.verify(name)
    document = {"name": name, "sound": not faults, "faults": faults}
    lines = faults or [f'Catalogue "{name}" is sound.']
    emit(form, [{"fault": fault} for fault in faults], document=document, view=lambda: "\n".join(map(printable, lines)))
    if faults:
        raise StoreError(f'catalogue "{name}" is broken. `mine --replace` or `load --replace` writes it anew.')


@command(app)
def dump(name: Name, file: _Dump) -> None:
    """Write a whole catalogue to a file, to keep it or move it to another server."""
    with open_store() as store:
        store.dump(name, file)
    say(f'Wrote "{name}" to {file}.')


@command(app)
def load(
    file: _Dump,
    name: Annotated[str | None, typer.Option("--name", metavar="NAME", help="Default: the name in the dump.")] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Take the place of a catalogue of that name.")] = False,
) -> None:
    """Store the catalogue of a dump."""
    from jtgraph.api.catalogue import load as open_dump

    # A file that is no dump must not cost the start of a server.
    dumped = open_dump(file)
    with open_store() as store:
        stored = store.save(dumped.name if name is None else name, dumped, replace=replace)
    say(f'Loaded "{stored.name}".')
