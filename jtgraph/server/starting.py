"""Bring the server up, from whatever state the last command left. The caller holds the home's lock."""

import time
from collections.abc import Callable
from dataclasses import replace

from jtgraph.model.errors import ServerError, notice, progress
from jtgraph.server import process
from jtgraph.server.aot import AotCache
from jtgraph.server.home import Home, Run, write_private
from jtgraph.server.jars import ensure_jars
from jtgraph.server.java import Java
from jtgraph.server.settings import DEFAULT_HEAP, chosen_heap, chosen_java_options

_PATIENCE = 180


def adopt(home: Home) -> Run | None:
    """Wait for a server that is still starting, or stopping, after its command was interrupted."""
    pid, run = process.find(home), home.run()
    if pid is None:
        return None
    if run is None:
        process.end(pid, home, _PATIENCE)  # Nothing says where it listens.
        return None
    progress("Waiting for Neo4j")
    return _await_ready(home, replace(run, pid=pid), lambda: process.is_server(pid, home))


def launch(java: Java) -> Run:
    home, last = java.home, java.home.run()
    heap, options = chosen_heap() or DEFAULT_HEAP, chosen_java_options()
    home.refuse_newer_data(java.release)
    ensure_jars(java.release.jars(), java.jars)
    cache = AotCache(java)
    cached = cache.is_ready()
    run = _start(java, heap, options + (cache.using() if cached else cache.learning()))
    if run is None and cached:
        run = _start(java, heap, options + cache.learning())  # A damaged cache can crash the JVM.
        damaged = run is not None
    else:
        damaged = cached and cache.was_refused()
    if damaged:
        cache.discard()
    if run is None:
        raise ServerError(f"the private Neo4j stopped while starting. {_cause(home)}\n`jtgraph db logs` shows more.")
    if run.pid:
        cache.build_later(run.pid)
    if last and last.port != run.port:
        notice(f"port {last.port} is taken, so the private Neo4j has moved to {run.port}.")
    return run


def _start(java: Java, heap: str, options: list[str], tries: int = 3) -> Run | None:
    home, last = java.home, java.home.run()
    run = Run(process.free_port(last.port if last else 0), heap)
    home.configure(java.release, run.port)
    _prepare_data(java)
    progress(f"Starting Neo4j {java.release.version}")
    home.record(run)
    server = java.start_server([f"-Xmx{heap}", *options])
    ready = _await_ready(home, replace(run, pid=server.pid), lambda: server.poll() is None)
    # Another program can take the port in the seconds before Neo4j opens it.
    if ready is None and tries > 1 and any("already in use" in line for line in home.log_lines()):
        return _start(java, heap, options, tries - 1)
    return ready


def _prepare_data(java: Java) -> None:
    home, release = java.home, java.release
    if home.is_new():
        progress(f"Setting up Neo4j in {home.folder}")
        home.begin_data()
        java.set_password(home.password())
    home.password()  # Without it, a server would be of no use.
    # Before the start, since Neo4j may upgrade the files as it opens them.
    if home.data_version() != release.version:
        write_private(home.version_file, release.version)


def _await_ready(home: Home, run: Run, alive: Callable[[], bool]) -> Run | None:
    """None if the server ends first."""
    deadline = time.monotonic() + _PATIENCE
    while alive():
        # The open port alone could be another program's.
        if any(line.endswith(" Started.") for line in home.log_lines()) and process.listens(run.port):
            home.finish_data()
            home.record(run)
            return run
        if time.monotonic() > deadline:
            raise ServerError(
                f"the private Neo4j is not ready after {_PATIENCE} seconds. `jtgraph db logs` shows what it is doing. "
                "Run the command again to wait longer, or end it with `jtgraph db stop`."
            )
        time.sleep(0.05)
    return None


def _cause(home: Home) -> str:
    lines = [line.strip() for line in home.log_lines() if line.strip() and not line[0].isspace()]
    faults = [line for line in lines if line.startswith("Caused by") or " ERROR " in line]
    # Neo4j ends with its root cause, while a JVM that refuses to start begins with it.
    return faults[-1] if faults else " ".join(lines[-3:]) or "It printed nothing."
