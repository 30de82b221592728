"""The private server's folder, and its configuration: on loopback, behind a password, and sending nothing out."""

import json
import os
import re
import secrets
import shlex
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path

from jtgraph.files.atomic import write_private
from jtgraph.model.errors import OptionError, ServerError
from jtgraph.server.jars import Release

LOOPBACK = "127.0.0.1"
HEAP = "JTGRAPH_HEAP"
DEFAULT_HEAP = "2g"
JAVA_OPTIONS = "JTGRAPH_JAVA_OPTIONS"
_COMMON = {
    "server.default_listen_address": LOOPBACK,
    "server.http.enabled": "false",
    "server.https.enabled": "false",
    "dbms.usage_report.enabled": "false",
    "client.allow_telemetry": "false",
    "dbms.security.auth_enabled": "true",
    # The password cannot be guessed, and a client with an old one must not lock the others out.
    "dbms.security.auth_max_failed_attempts": "0",
    # LOAD CSV would otherwise read any of the user's files.
    "server.directories.import": "import",
    "server.memory.pagecache.size": "512m",
    "db.tx_log.preallocate": "false",
    "db.tx_log.rotation.size": "32m",
    "db.tx_log.rotation.retention_policy": "keep_none",
}


def configuration(release: Release, port: int) -> str:
    """Return the text of neo4j.conf."""
    address = f"{LOOPBACK}:{port}"
    bolt = {"server.bolt.listen_address": address, "server.bolt.advertised_address": address}
    settings = {**_COMMON, **release.settings, **bolt}
    return "\n".join(["# Written anew at every start.", *(f"{key}={value}" for key, value in settings.items())])


def chosen_heap() -> str | None:
    """Return the user's limit on the heap, as Java spells it."""
    size = os.environ.get(HEAP, "").strip()
    if not size:
        return None
    match = re.fullmatch(r"([0-9]{1,9}) ?([mg])i?b?", size.lower())
    if not match or int(match[1]) * (1024 if match[2] == "g" else 1) < 256:
        raise OptionError(f'{HEAP} is "{size}", but must be a size of at least 256m, such as 512m or 4g.')
    return match[1] + match[2]


def chosen_java_options() -> list[str]:
    """Return the user's further options for the server's JVM."""
    try:
        return shlex.split(os.environ.get(JAVA_OPTIONS, ""), posix=os.name == "posix")
    except ValueError as error:
        raise OptionError(f"{JAVA_OPTIONS} has an open quote or escape. Write it as for a shell.") from error


@dataclass(frozen=True)
class Run:
    """The last start. It has a pid only while the server is known to be ready."""

    port: int
    heap: str
    pid: int | None = None

    @property
    def uri(self) -> str:
        return f"bolt://{LOOPBACK}:{self.port}"


class Home:
    def __init__(self, root: Path) -> None:
        self.root = root
        # A folder of our own, since the root may be one where the user keeps other things.
        self.folder = root / "server"
        self.conf = self.folder / "conf"
        self.data = self.folder / "data"
        self.logs = self.folder / "logs"
        self.console = self.logs / "console.log"
        self.lock_file = self.folder / "start.lock"
        self.password_file = self.folder / "password"
        self.run_file = self.folder / "run.json"
        self.version_file = self.data / "neo4j-version"
        self._unfinished = self.data / "unfinished"

    def create(self) -> None:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.folder.chmod(0o700)
            for folder in (self.conf, self.logs, self.folder / "import"):
                folder.mkdir(exist_ok=True)
        except OSError as error:
            raise ServerError(
                f"cannot write to {self.folder}: {error.strerror}. Set JTGRAPH_HOME to a folder of your own."
            ) from error

    def run(self) -> Run | None:
        try:
            found = json.loads(self.run_file.read_bytes())
            return Run(int(found["port"]), str(found["heap"]), found["pid"] and int(found["pid"]))
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def record(self, run: Run) -> None:
        write_private(self.run_file, json.dumps(asdict(run)))

    def password(self) -> str:
        if password := _read(self.password_file):
            return password
        raise ServerError(
            f"the private server's password is missing from {self.password_file}. Put it back, "
            "or set JTGRAPH_HOME to another folder to begin with an empty store."
        )

    def configure(self, release: Release, port: int) -> None:
        write_private(self.conf / "neo4j.conf", configuration(release, port))

    def is_new(self) -> bool:
        return self._unfinished.exists() or not (self.data.is_dir() and any(self.data.iterdir()))

    def begin_data(self) -> None:
        """Clear what a broken first start left. No client has been let in, so it holds nothing of the user's."""
        self.data.mkdir(exist_ok=True)
        self._unfinished.touch()
        for folder in filter(Path.is_dir, list(self.data.iterdir())):
            shutil.rmtree(folder)
        if not _read(self.password_file):
            write_private(self.password_file, secrets.token_hex(24))

    def finish_data(self) -> None:
        self._unfinished.unlink(missing_ok=True)

    def data_version(self) -> str | None:
        """Return the newest Neo4j that has opened the data."""
        return _read(self.version_file) or None

    def refuse_newer_data(self, release: Release) -> None:
        written = self.data_version()
        if written and _numbers(written) > _numbers(release.version):
            raise ServerError(
                f"the data in {self.data} was written by Neo4j {written}, and this jtgraph runs the older "
                f"{release.version}, which could damage it. Upgrade jtgraph, or set JTGRAPH_HOME to another folder."
            )

    def log_lines(self) -> list[str]:
        """Return what the server has printed since its last start."""
        return _read(self.console).splitlines()


def _read(file: Path) -> str:
    try:
        return file.read_text("utf-8", errors="replace").strip()
    except FileNotFoundError:
        return ""


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"[0-9]+", version)]
