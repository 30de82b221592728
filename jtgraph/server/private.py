"""The private Neo4j, which serves whoever names no server of their own."""

import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import platformdirs

from jtgraph.model.errors import notice, progress
from jtgraph.server import process
from jtgraph.server.home import Home, Run
from jtgraph.server.locking import holding
from jtgraph.server.releases import DEFAULT, Release
from jtgraph.server.settings import HEAP, chosen_heap

USERNAME = "neo4j"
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
        from jtgraph.server import starting
        from jtgraph.server.java import Java

        self.home.create()
        with holding(self.home.lock_file, _JOB):
            if run := self.running():
                return run
            run = starting.adopt(self.home) or starting.launch(Java(self.home, self.release))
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
        from jtgraph.server.aot import AotCache
        from jtgraph.server.java import Java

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
