"""The `jtgraph` command. Heavy imports wait inside the commands, so that `--help` is quick."""

import copy
import gc
import inspect
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, ClassVar

import typer
from typer.models import TyperInfo

from jtgraph import __version__
from jtgraph.cli import admin, db, mine, patterns, predict, query, reading, show, tables
from jtgraph.cli.help import TaskGroup

_HELP = """Summarise 0/1 data and tables of categories as junction trees of itemsets, stored in Neo4j.

`mine` turns a file into a catalogue, and the other commands use that by its name.

Examples:
    jtgraph mine shop.csv
    jtgraph patterns shop
    jtgraph query shop pasta tomatoes
    jtgraph explore shop
"""


class _ByTask(TaskGroup):
    tasks: ClassVar = {
        "Make a catalogue": ("inspect", "mine", "add"),
        "Find what matters": ("patterns", "rules", "frequent", "drivers", "compare"),
        "Ask and predict": ("query", "suggest", "classify", "evaluate", "fill", "sample"),
        "Look and share": ("explore", "report", "show", "export"),
        "Use from an application": ("serve", "attach", "cypher"),
        "Manage the store": ("list", "rename", "drop", "sweep", "verify", "dump", "load", "db"),
    }


app = typer.Typer(
    cls=_ByTask,
    help=_HELP,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for group in (reading, mine, patterns, tables, query, predict, show, admin):
    app.add_typer(group.app)
app.add_typer(db.app, name="db")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"jtgraph {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def _without_options(group: TyperInfo) -> TyperInfo:
    """Return a group whose commands have only what the list of commands shows. Building their options takes 40 ms."""
    assert group.typer_instance is not None
    bare = copy.copy(group)
    bare.typer_instance = copy.copy(group.typer_instance)
    bare.typer_instance.registered_commands = []
    for own in group.typer_instance.registered_commands:
        assert own.callback is not None
        name, text = own.name or own.callback.__name__, own.help or inspect.getdoc(own.callback)
        bare.typer_instance.command(name, cls=own.cls, help=text, short_help=own.short_help)(lambda: None)
    return bare


@contextmanager
def _only_the_group_of(command: str) -> Iterator[None]:
    """Leave out the other groups of commands, which Typer would take 25 ms to build at every start."""
    every = app.registered_groups
    for info in every:
        commands = info.typer_instance.registered_commands if info.typer_instance and info.name != "db" else []
        if command in (own.name or getattr(own.callback, "__name__", None) for own in commands):
            app.registered_groups = [info]
    if command in ("", "-h", "--help"):
        app.registered_groups = [_without_options(info) for info in every]
    try:
        yield
    finally:
        app.registered_groups = every


def main() -> None:
    # Commands make many small objects and few cycles, so the default would spend half their time scanning.
    gc.set_threshold(200_000)
    # The thread that talks to Neo4j asks for the interpreter some twenty times a statement, while the search holds it.
    sys.setswitchinterval(0.0005)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets UTF-8, since on Windows its default is a code page that lacks most names.
            # A terminal that cannot show a name must not end the command.
            chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if chosen else "utf-8", errors="backslashreplace")
    with _only_the_group_of(sys.argv[1] if len(sys.argv) > 1 else ""):
        # On Windows, Typer would expand patterns, ~ and $ in every argument, names and formulas among them.
        app(prog_name="jtgraph", windows_expand_args=False)
