"""What every command shares: groups of options, messages, output formats, and errors."""

import csv
import dataclasses
import errno
import functools
import inspect
import json
import logging
import os
import shlex
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_type_hints

import typer

from jtgraph.cli.connect import EnvFile, using_env_file
from jtgraph.cli.help import GENERAL, Command
from jtgraph.model.errors import LOG, JtgraphError, naming_flags
from jtgraph.views.text import csv_cell, json_text, printable

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.status import Status


Function = Callable[..., None]
Name = Annotated[
    str,
    typer.Argument(
        metavar="NAME", help="The catalogue: its name in the store, a dump, or a data file.", show_default=False
    ),
]
StoredName = Annotated[str, typer.Argument(metavar="NAME", help="The stored catalogue.", show_default=False)]
SegmentName = Annotated[str | None, typer.Option("--segment", metavar="NAME", help="Use this segment alone.")]
_Verbose = Annotated[
    bool,
    typer.Option(
        "--verbose", help="Show each Cypher statement with its time, and tracebacks.", rich_help_panel=GENERAL
    ),
]

Record = Mapping[str, object]


class _Messages(logging.Handler):
    """On a terminal, progress is one line that the next replaces. Elsewhere each is a line of its own."""

    status: "Status | None" = None

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.levelno != logging.INFO or not sys.stderr.isatty():
            say(f"notice: {text}" if record.levelno >= logging.WARNING else text)
            return
        from rich.console import Console
        from rich.text import Text

        if self.status is None:
            self.status = Console(stderr=True).status("")
            self.status.start()
        self.status.update(Text(printable(text)))


_MESSAGES = _Messages()


def clear_progress() -> None:
    """Take the progress line away, before anything else is printed."""
    if _MESSAGES.status is not None:
        _MESSAGES.status.stop()
        _MESSAGES.status = None


def say(text: str) -> None:
    """Write a message that stays."""
    clear_progress()
    print("\n".join(map(printable, as_typed(text).split("\n"))), file=sys.stderr, flush=True)


def as_typed(text: str) -> str:
    """With the commands that it suggests begun as this one was, if that was through scripts/jtgraph."""
    if "JTGRAPH_PROGRAM" not in os.environ:
        return text
    from jtgraph.views.text import own_program

    # The user's own pip would install into another environment than the checkout's.
    text = text.replace("Install it: pip ", f"Install it: {shlex.quote(sys.executable)} -m pip ")
    return text.replace("`jtgraph ", f"`{shlex.quote(own_program())} ")


@contextmanager
def showing_messages(verbose: bool) -> Iterator[None]:
    level = LOG.level
    LOG.setLevel(logging.DEBUG if verbose else logging.INFO)
    LOG.addHandler(_MESSAGES)
    try:
        yield
    finally:
        clear_progress()
        LOG.removeHandler(_MESSAGES)
        LOG.setLevel(level)


def command(
    app: typer.Typer, name: str | None = None, *, connects: bool = True, cls: type[Command] = Command
) -> Callable[[Function], Function]:
    """Register a command. A parameter whose type is a dataclass stands for its fields, as options."""

    def register(function: Function) -> Function:
        parameters = inspect.signature(function, eval_str=True).parameters.values()
        groups: dict[str, Any] = {p.name: p.annotation for p in parameters if dataclasses.is_dataclass(p.annotation)}

        @functools.wraps(function)
        def run(*, verbose: bool, env_file: Path | None = None, **values: Any) -> None:
            with showing_messages(verbose), naming_flags(), using_env_file(env_file), _reporting(function, verbose):
                for key, group in groups.items():
                    values[key] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
                function(**values)
                sys.stdout.flush()

        flat = []
        for parameter in parameters:
            flat += _options(groups[parameter.name]) if parameter.name in groups else [parameter]
        if connects:
            flat.append(inspect.Parameter("env_file", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=EnvFile))
        flat.append(inspect.Parameter("verbose", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=_Verbose))
        run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in flat}
        # Given outright, since the list of commands would cut a long first line short.
        summary = (inspect.getdoc(function) or "").partition("\n")[0]
        app.command(name, short_help=summary, cls=cls)(run)
        return function

    return register


@contextmanager
def _reporting(function: Function, verbose: bool) -> Iterator[None]:
    """Turn a command's error into a message and the status 1."""
    try:
        yield
    except (JtgraphError, OSError, MemoryError) as error:
        if _is_closed_pipe(error):
            # The reader, such as `head`, has all that it wants. Python would flush again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return
        if verbose:
            traceback.print_exc()
        say(f"error: {_describe(error, function.__name__)}")
        raise typer.Exit(1) from error


def _options(group: Any) -> list[inspect.Parameter]:
    hints = get_type_hints(group, include_extras=True)
    return [
        inspect.Parameter(f.name, inspect.Parameter.KEYWORD_ONLY, default=f.default, annotation=hints[f.name])
        for f in dataclasses.fields(group)
    ]


def _is_closed_pipe(error: BaseException) -> bool:
    """Return whether the reader of our output has gone, which Windows reports as an invalid argument."""
    on_windows = sys.platform == "win32" and isinstance(error, OSError) and not error.filename
    return isinstance(error, BrokenPipeError) or (on_windows and getattr(error, "errno", None) == errno.EINVAL)


def _describe(error: BaseException, command_name: str) -> str:
    if isinstance(error, MemoryError):
        advice = "Raise --min-count, or lower --max-size or --families." if command_name == "mine" else "Free some."
        return f"out of memory. {advice}"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.", rich_help_panel=GENERAL)]


def emit(
    form: Format,
    records: Sequence[Record],
    *,
    document: object = None,
    view: "Callable[[], RenderableType] | None" = None,
) -> None:
    """Print a result. `records` serve every format, unless `document` is given for JSON or `view` for people."""
    clear_progress()
    if form is Format.JSON:
        print(json_text(records if document is None else document, indent=2))
    elif form is Format.CSV:
        _write_csv(records)
    elif view is not None:
        show(view())
    elif records:
        show(_table(records))


def show(renderable: "RenderableType") -> None:
    """Print for people. Strings are never read as markup."""
    from rich.console import Console

    class Piped(Console):
        def on_broken_pipe(self) -> None:
            raise BrokenPipeError(errno.EPIPE, "the reader closed the pipe")

    clear_progress()
    # Off a terminal nothing limits the width, and wrapped lines would defeat grep.
    console = Piped(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 200)
    console.print(renderable, crop=False)


def _columns(records: Iterable[Record]) -> list[str]:
    return list(dict.fromkeys(key for record in records for key in record))


def _text(value: object) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _write_csv(records: Sequence[Record]) -> None:
    columns = _columns(records)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    if columns:
        writer.writerow(map(csv_cell, columns))
    for record in records:
        values = (record.get(column) for column in columns)
        writer.writerow(_text(v) if isinstance(v, int | float) else csv_cell(_text(v)) for v in values)


def _table(records: Sequence[Record]) -> "RenderableType":
    from rich import box
    from rich.table import Table
    from rich.text import Text

    columns = _columns(records)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        numeric = all(isinstance(record.get(column), int | float | None) for record in records)
        table.add_column(Text(printable(column)), justify="right" if numeric else "left", overflow="fold")
    for record in records:
        values = (record.get(column) for column in columns)
        table.add_row(*(Text(f"{v:.7g}" if isinstance(v, float) else printable(_text(v))) for v in values))
    return table


def number_or_all(text: str | None, flag: str = "--limit", least: float = 1) -> int | Literal["all"] | None:
    """Return the value of an `N|all` option. A number below `least` is a mistake in the command line."""
    if text is None or text == "all":
        return None if text is None else "all"
    with suppress(ValueError):
        if int(text) >= least:
            return int(text)
    raise typer.BadParameter('give a whole number of 1 or more, or "all".', param_hint=flag)
