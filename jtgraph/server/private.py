"""The private Neo4j, which serves whoever names no server of their own: starting it, stopping it, and its status."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import platformdirs

from jtgraph.files.atomic import write_private
from jtgraph.model.errors import ServerError, notice, progress
from jtgraph.server import process
from jtgraph.server.home import DEFAULT_HEAP, HEAP, Home, Run, chosen_heap, chosen_java_options
from jtgraph.server.jars import DEFAULT, Release, ensure_jars, holding
from jtgraph.server.jvm import AotCache, Java

_PATIENCE = 180

USERNAME = "neo4j"
_JOB = "start or stop Neo4j"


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


@dataclass(frozen=True)
class Endpoint:
    uri: str
    username: str
    password: str = field(repr=False)


class PrivateServer:
    """The server of one home folder, whichever process started it."""

    def __init__(self, root: Path | None = None, release: Release = DEFAULT) -> None:
        chosen = root or os.environ.get("JTGRAPH_HOME") or platformdirs.user_data_dir("jtgraph", appauthor=False)
        self.home = Home(Path(chosen).expanduser().resolve())
        self.release = release

    def running(self) -> Run | None:
        """Its run, if it is ready for clients."""
        run = self.home.run()
        return run if run and run.pid and process.is_server(run.pid, self.home) and process.listens(run.port) else None

    def start(self) -> Endpoint:
        """Fetch, configure and start it, as far as that is needed."""
        run = self.running() or self._bring_up()
        if chosen_heap() not in (None, run.heap):
            notice(f"Neo4j is running with a heap of {run.heap}. {HEAP} takes effect after `jtgraph db stop`.")
        return Endpoint(run.uri, USERNAME, self.home.password())

    def _bring_up(self) -> Run:
        self.home.create()
        with holding(self.home.lock_file, _JOB):
            if run := self.running():
                return run
            run = adopt(self.home) or launch(Java(self.home, self.release))
        notice(f"a private Neo4j now runs at {run.uri}, and stays up for later commands. `jtgraph db stop` ends it.")
        return run

    def stop(self) -> bool:
        """False if it was not running."""
        if not self.home.folder.is_dir() and process.find(self.home) is None:
            return False
        self.home.create()
        with holding(self.home.lock_file, _JOB):
            pid = process.find(self.home)
            if pid is None:
                return False
            if run := self.home.run():
                self.home.record(replace(run, pid=None))
            progress("Stopping Neo4j")
            if not process.end(pid, self.home, patience=60):
                notice("Neo4j did not stop when asked, and was killed. It recovers its data at the next start.")
        return True

    def prepare_restart(self) -> None:
        """Build the start-up cache, if the last run ended before that was done in the background."""
        with suppress(OSError):  # The cache is only a speed-up, and the jars may be gone.
            AotCache(Java(self.home, self.release)).build()

    def status(self) -> dict[str, object]:
        """What there is to know about it, the password aside. Nothing is started or written."""
        run = self.running()
        pid = run.pid if run else process.find(self.home)
        return {
            "status": "running" if run else "busy" if pid else "stopped",
            "uri": run and run.uri,
            "username": USERNAME,
            "password_file": str(self.home.password_file),
            "neo4j": self.home.data_version(),
            "pid": pid,
            "heap": run and run.heap,
            "data": str(self.home.data),
            "logs": str(self.home.logs),
        }


def ensure_running() -> Endpoint:
    """Where the user's private server listens. It is started if it is not up."""
    return PrivateServer().start()
