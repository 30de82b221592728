"""`jtgraph db`: manage the private Neo4j."""

import os
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from jtgraph.cli.common import (
    Format,
    FormatOption,
    Record,
    as_typed,
    clear_progress,
    command,
    emit,
    say,
)
from jtgraph.cli.connect import import_driver, warming_afterwards
from jtgraph.cli.help import TaskGroup
from jtgraph.model.errors import StoreError, notice
from jtgraph.views.text import printable

if TYPE_CHECKING:
    from jtgraph.server.private import Endpoint, PrivateServer

_HELP = """Manage the private Neo4j, which is used when NEO4J_URI is not set.

Examples:
    jtgraph db status
    jtgraph db stop
"""
app = typer.Typer(cls=TaskGroup, help=_HELP, no_args_is_help=True)

_ShowPassword = Annotated[bool, typer.Option("--show-password", help="Print the password too.")]


@command(app, connects=False)
def start(form: FormatOption = Format.TABLE) -> None:
    """Start the server. The first time, fetch it too.

    Examples:
        jtgraph db start
    """
    from jtgraph.server.private import PrivateServer

    server = PrivateServer()
    _bring_up(server)
    _report(form, server.status())


@command(app, connects=False)
def stop() -> None:
    """Stop the server. Its data stays.

    Examples:
        jtgraph db stop
    """
    from jtgraph.server.private import PrivateServer

    server = PrivateServer()
    was_ready = server.running()
    failed = _is_failed(server)
    if was_ready and not failed:
        from jtgraph.store.connect import private_names

        # The list of names answers from now on, and another client may have changed them.
        with suppress(StoreError):
            private_names(server)
    stopped = server.stop(failed=failed)
    say("The private Neo4j has stopped." if stopped else "The private Neo4j is not running.")
    if was_ready:
        with suppress(KeyboardInterrupt):
            server.prepare_restart()


@command(app, connects=False)
def status(show_password: _ShowPassword = False, form: FormatOption = Format.TABLE) -> None:
    """Show whether the server runs, and how another client can connect to it.

    Examples:
        jtgraph db status
        jtgraph db status --show-password
    """
    from jtgraph.server import disk
    from jtgraph.server.private import PrivateServer

    server = PrivateServer()
    facts = server.status(failed=_is_failed(server))
    if (free := disk.free(server.home)) < disk.SPARE:
        notice(f"the disk that holds {server.home.root} is full: {free / disk.MB:.1f} MB are free.")
    if show_password:
        facts["password"] = None if server.home.is_new() else server.home.password()
    _report(form, facts)


@command(app, connects=False)
def logs(
    lines: Annotated[int, typer.Option("--lines", min=1, metavar="N", help="How many of the last lines.")] = 100,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show what the server has logged since its last start.

    Examples:
        jtgraph db logs --lines 20
    """
    from jtgraph.server import logs as server_logs
    from jtgraph.server.private import PrivateServer

    found = server_logs.lines(PrivateServer().home)[-lines:]
    if not found:
        notice("the private Neo4j has logged nothing yet.")
    if form is not Format.TABLE:
        emit(form, [{"line": line} for line in found])
        return
    for line in found:
        print(printable(line.expandtabs(4)))


@command(app, connects=False)
def browser(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="P", help="The port to listen on; 0 takes a free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    show_password: _ShowPassword = False,
) -> None:
    """Open Neo4j Browser on the server. The first time, fetch it too.

    Examples:
        jtgraph db browser
    """
    from jtgraph.api.neo4j_browser import open_browser
    from jtgraph.server.private import PrivateServer

    _mention_other_server()
    endpoint = _bring_up(PrivateServer())
    with open_browser(endpoint, port=port, browser=not no_browser) as site, suppress(KeyboardInterrupt):
        clear_progress()
        print(site.url, flush=True)
        if show_password:
            print(f"password: {endpoint.password}", flush=True)
        else:
            say("Log in with the password that `jtgraph db status --show-password` prints.")
        say("Serving on this computer only. Press Ctrl-C to stop.")
        site.wait()


def _bring_up(server: "PrivateServer") -> "Endpoint":
    run = server.running()
    if run and _is_failed(server):
        server.abandon(run)
    with warming_afterwards():
        return server.start()


def _is_failed(server: "PrivateServer") -> bool:
    if not server.running():
        return False
    import_driver()
    from jtgraph.store.connect import is_failed

    return is_failed(server)


def _mention_other_server() -> None:
    if os.environ.get("NEO4J_URI"):
        notice("NEO4J_URI is set, so other commands use that server and not this one.")


def _report(form: Format, facts: Record) -> None:
    _mention_other_server()
    if form is not Format.TABLE:
        emit(form, [facts], document=facts)
        return
    clear_progress()
    for key, value in facts.items():
        if value is not None:
            print(f"{key.replace('_', ' '):<15}{printable(str(value))}")
    print(f"\n{as_typed(_next_step(facts))}")


def _next_step(facts: Record) -> str:
    if facts["status"] == "stopped":
        return "`jtgraph db start` starts it, as does any command that needs the store."
    if facts["status"] == "failed":
        return "`jtgraph db start` restarts it, as does any command that needs the store. `jtgraph db logs` shows more."
    if facts["status"] == "busy":
        return "It is starting or stopping. `jtgraph db logs` shows which."
    hint = "" if "password" in facts else "\n`jtgraph db status --show-password` prints the password."
    shell = f"cypher-shell -a {facts['uri']} -u {facts['username']}"
    return f"`jtgraph db browser` opens Neo4j Browser. Any other client can connect too, such as: {shell}{hint}"
