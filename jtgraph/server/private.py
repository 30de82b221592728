"""The private Neo4j, which serves whoever names no server of their own: starting it, stopping it, and its status."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import platformdirs

from jtgraph.files.atomic import write_private
from jtgraph.model.errors import ServerError, notice, progress
from jtgraph.server import disk, logs, process
from jtgraph.server.home import DEFAULT_HEAP, HEAP, Home, LastStart, chosen_heap, chosen_java_options
from jtgraph.server.jars import DEFAULT, Release, ensure_jars, holding
from jtgraph.server.jvm import AotCache, Java

USERNAME = "neo4j"

_PATIENCE = 180
_JOB = "start or stop Neo4j"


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

    def running(self) -> LastStart | None:
        """Return its run, if it takes connections. Its database may have failed all the same."""
        run = self.home.run()
        return run if run and run.pid and process.is_server(run.pid, self.home) and process.listens(run.port) else None

    def start(self) -> Endpoint:
        """Fetch, configure and start it, as far as that is needed."""
        run = self.running() or self._bring_up()
        if chosen_heap() not in (None, run.heap):
            notice(f"Neo4j is running with a heap of {run.heap}. {HEAP} takes effect after `jtgraph db stop`.")
        return Endpoint(run.uri, USERNAME, self.home.password())

    def _bring_up(self) -> LastStart:
        home = self.home
        home.create()
        with holding(home.lock_file, _JOB):
            if run := self.running():
                return run
            if self._end_stray():
                notice(f"{home.root} was moved while Neo4j ran, so Neo4j is started again in the new place.")
            run = _adopt(home) or _launch(Java(home, self.release))
        notice(f"a private Neo4j now runs at {run.uri}, and stays up for later commands. `jtgraph db stop` ends it.")
        return run

    def stop(self, *, failed: bool = False) -> bool:
        """End it, and return False if it was not running. `failed` says that its database no longer answers."""
        home = self.home
        if not home.folder.is_dir():
            # Its folder was moved or deleted, and a clean stop would write to the old place.
            pid = process.find(home)
            return pid is not None and not process.end(pid, home, patience=0)
        with holding(home.lock_file, _JOB):
            pid = process.find(home)
            if pid is None:
                return self._end_stray()
            progress("Stopping Neo4j")
            # After a write has failed, a clean stop writes half of it again, and the log can then no longer be read.
            # Windows has no signal that asks a process to stop.
            if failed or sys.platform == "win32" or logs.failure(home) or disk.is_full(home):
                process.end(pid, home, patience=0)
                return True
            if run := home.run():
                with suppress(OSError):
                    home.record(replace(run, pid=None))
            if not process.end(pid, home, patience=60):
                notice("Neo4j did not stop when asked, and was killed. It recovers its data at the next start.")
        return True

    def abandon(self, run: LastStart) -> None:
        """Kill a run whose database has failed, unless another command has already put a new one in its place."""
        home = self.home
        with holding(home.lock_file, _JOB):
            if run.pid and process.is_server(run.pid, home):
                full = _lacked_room(home)
                notice(f"the private Neo4j {'ran out of disk space' if full else 'failed'}, and must be restarted.")
                process.end(run.pid, home, patience=0)

    def _end_stray(self) -> bool:
        stray = process.stray(self.home)
        if stray:
            process.end(*stray, patience=0)
        return stray is not None

    def prepare_restart(self) -> None:
        """Build the start-up cache, if the last run ended before that was done in the background."""
        with suppress(OSError, ServerError):  # The cache is only a speed-up, and the jars may be gone.
            AotCache(Java(self.home, self.release)).build()

    def status(self, *, failed: bool = False) -> dict[str, object]:
        """Return what there is to know about it, the password aside. Nothing is started or written.

        `failed` says that its database was asked and did not answer, which a full disk may have kept out of the logs.
        """
        home, run = self.home, self.running()
        pid = run.pid if run else process.find(home)
        fault = logs.failure(home) or ("Its database does not answer." if failed else None)
        if fault and _lacked_room(home):
            fault = f"The disk that holds {home.root} ran out of space. {fault}"
        elif fault and logs.found_damage(home):
            fault = f"Its transaction log is damaged. The next start keeps a copy of it, and recovers. {fault}"
        if pid is None and (stray := process.stray(home)):
            pid, fault = stray[0], f"Its folder was moved from {stray[1].folder} while it ran."
        return {
            "status": "stopped" if pid is None else "failed" if fault else "running" if run else "busy",
            "fault": fault,
            "uri": run and run.uri,
            "username": USERNAME,
            "password_file": str(home.password_file),
            "neo4j": home.data_version(),
            "pid": pid,
            "heap": run and run.heap,
            "data": str(home.data),
            "logs": str(home.logs),
        }


def _adopt(home: Home) -> LastStart | None:
    """Wait for a server that is still starting, or stopping, after its command was interrupted."""
    pid, run = process.find(home), home.run()
    if pid is None:
        return None
    if run is None or not home.is_configured_for(run.port):
        process.end(pid, home, patience=0)  # Nothing says where it listens, and its folder may be gone.
        return None
    progress("Waiting for Neo4j")
    return _await_ready(home, replace(run, pid=pid), lambda: process.is_server(pid, home))


def _launch(java: Java) -> LastStart:
    home, last = java.home, java.home.run()
    heap, options = chosen_heap() or DEFAULT_HEAP, chosen_java_options()
    home.refuse_newer_data(java.release)
    java.check()
    _require_room(home, disk.SPARE + disk.NEW_STORE * home.is_new(), "to start Neo4j")
    ensure_jars(java.release.jars(), java.jars)
    if repeat := disk.repeated_tail(home):
        _keep_damaged_log(home, "discards only the write that failed")
        os.truncate(*repeat)
    cache = AotCache(java)
    run = _start_mending(java, heap, options, cache)
    if run is None and _lacked_room(home):
        raise ServerError(disk.filled_up(home))
    if run is None:
        raise ServerError(f"the private Neo4j could not start. {logs.last_words(home)}\n`jtgraph db logs` shows more.")
    if run.pid:
        cache.build_later(run.pid)
    if last and last.port != run.port:
        notice(f"port {last.port} is taken, so the private Neo4j has moved to {run.port}.")
    return run


def _start_mending(java: Java, heap: str, options: list[str], cache: AotCache) -> LastStart | None:
    """Start, and once more if a damaged transaction log or start-up cache may be what stopped it."""
    home, cached = java.home, cache.is_ready()
    first = options + (cache.using() if cached else cache.learning())
    run = _start(java, heap, first)
    if run is None and logs.found_damage(home):
        _keep_damaged_log(home, "discards the rest, which after a full disk is only the write that failed")
        return _start(java, heap, first, salvage=True)
    if run is None and cached and not logs.failure(home) and not disk.is_full(home):
        run = _start(java, heap, options + cache.learning())  # A damaged cache can crash the JVM.
        if run:
            cache.discard()
    elif cached and cache.was_refused():
        cache.discard()
    return run


def _keep_damaged_log(home: Home, loss: str) -> None:
    # With leave to cut the log, Neo4j does so at any error, so a disk that filled up meanwhile would cost good commits.
    _require_room(home, disk.salvage_size(home), "to recover Neo4j's transaction log")
    notice(
        f"Neo4j's transaction log is damaged, as happens when a disk fills up. A copy of it is kept in "
        f"{disk.copy_logs(home)}. Neo4j now recovers everything before the damage and {loss}. "
        "`jtgraph verify NAME` checks a catalogue."
    )


def _lacked_room(home: Home) -> bool:
    return logs.ran_out_of_room(home) or disk.is_full(home)


def _require_room(home: Home, needed: int, purpose: str) -> None:
    if message := disk.shortage(home, needed, purpose):
        raise ServerError(message)


def _start(java: Java, heap: str, options: list[str], *, salvage: bool = False, tries: int = 3) -> LastStart | None:
    home, last = java.home, java.home.run()
    run = LastStart(process.free_port(last.port if last else 0), heap)
    home.configure(java.release, run.port, salvage=salvage)
    _prepare_data(java)
    progress(f"Starting Neo4j {java.release.version}")
    home.record(run)
    server = java.start_server([f"-Xmx{heap}", *options])
    ready = _await_ready(home, replace(run, pid=server.pid), lambda: server.poll() is None)
    # Another program can take the port in the seconds before Neo4j opens it.
    if ready is None and tries > 1 and any("already in use" in line for line in logs.printed(home)):
        return _start(java, heap, options, salvage=salvage, tries=tries - 1)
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


def _await_ready(home: Home, run: LastStart, alive: Callable[[], bool]) -> LastStart | None:
    """Return the run once it is ready, or None if the server ends first. One whose database fails is killed."""
    deadline = time.monotonic() + _PATIENCE
    while alive():
        started = any(line.endswith(" Started.") for line in logs.printed(home))
        if run.pid and logs.failure(home):
            process.end(run.pid, home, patience=0)
            return None
        # The open port alone could be another program's.
        if started and process.listens(run.port):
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
