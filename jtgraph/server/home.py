"""The private server's folder, and its configuration: on loopback, behind a password, and sending nothing out."""

import errno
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
    # Neo4j would plan a statement anew for each tenfold length of a name or a list.
    "internal.cypher.use_parameter_size": "false",
    "server.memory.pagecache.size": "512m",
    "db.tx_log.preallocate": "false",
    # Each checkpoint gives the room of older logs back, and shortens the recovery after a crash.
    "db.checkpoint.interval.time": "1m",
    "db.tx_log.rotation.size": "8m",
    "db.tx_log.rotation.retention_policy": "keep_none",
}
_SALVAGE = "internal.dbms.tx_log.fail_on_corrupted_log_files"


def configuration(release: Release, port: int, *, salvage: bool) -> str:
    """Return the text of neo4j.conf. With `salvage`, Neo4j may cut a transaction log where it is damaged."""
    address = f"{LOOPBACK}:{port}"
    bolt = {"server.bolt.listen_address": address, "server.bolt.advertised_address": address}
    settings = {**_COMMON, **release.settings, **bolt} | ({_SALVAGE: "false"} if salvage else {})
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
class LastStart:
    """The last start. It has a pid only while the server is known to be ready."""

    port: int
    heap: str
    pid: int | None = None

    @property
    def uri(self) -> str:
        return f"bolt://{LOOPBACK}:{self.port}"


class Home:
    """The folder of a private server, and the files in it."""

    def __init__(self, root: Path) -> None:
        self.root = root
        # A folder of our own, since the root may be one where the user keeps other things.
        self.folder = root / "server"
        self.conf = self.folder / "conf"
        self.data = self.folder / "data"
        self.logs = self.folder / "logs"
        self.console = self.logs / "console.log"
        self.debug_log = self.logs / "debug.log"
        self.conf_file = self.conf / "neo4j.conf"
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
            way_out = "Set JTGRAPH_HOME to a folder of your own."
            if error.errno == errno.ENOSPC:
                way_out = "Free some space on that disk, or set JTGRAPH_HOME to a folder on another."
            raise ServerError(f"cannot write to {self.folder}: {error.strerror}. {way_out}") from error

    def run(self) -> LastStart | None:
        """Return the last start, or None if its record is missing or damaged."""
        try:
            found = json.loads(self.run_file.read_bytes())
            port, heap, pid = found["port"], found["heap"], found["pid"]
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            return None
        sound = _is_within(port, 2**16) and isinstance(heap, str) and (pid is None or _is_within(pid, 2**31))
        return LastStart(port, heap, pid) if sound and heap.isprintable() else None

    def record(self, run: LastStart) -> None:
        write_private(self.run_file, json.dumps(asdict(run)))

    def password(self) -> str:
        if password := read_text(self.password_file):
            return password
        raise ServerError(
            f"the private server's password is missing from {self.password_file}. Put it back, "
            "or set JTGRAPH_HOME to another folder to begin with an empty store."
        )

    def configure(self, release: Release, port: int, *, salvage: bool = False) -> None:
        write_private(self.conf_file, configuration(release, port, salvage=salvage))

    def is_configured_for(self, port: int) -> bool:
        return f"server.bolt.listen_address={LOOPBACK}:{port}" in read_text(self.conf_file).splitlines()

    def is_salvaging(self) -> bool:
        return _SALVAGE in read_text(self.conf_file)

    def begin_logs(self) -> None:
        """Put the last run's logs aside, so that what they say is not taken for the next one's."""
        for log in (self.console, self.debug_log):
            if log.exists():
                log.replace(log.with_suffix(".previous.log"))

    def is_new(self) -> bool:
        return self._unfinished.exists() or not (self.data.is_dir() and any(self.data.iterdir()))

    def begin_data(self) -> None:
        """Clear what a broken first start left. No client has been let in, so it holds nothing of the user's."""
        self.data.mkdir(exist_ok=True)
        self._unfinished.touch()
        for folder in filter(Path.is_dir, list(self.data.iterdir())):
            shutil.rmtree(folder)
        if not read_text(self.password_file):
            write_private(self.password_file, secrets.token_hex(24))

    def finish_data(self) -> None:
        self._unfinished.unlink(missing_ok=True)

    def data_version(self) -> str | None:
        """Return the newest Neo4j that has opened the data."""
        return read_text(self.version_file) or None

    def refuse_newer_data(self, release: Release) -> None:
        written = self.data_version()
        if written and _numbers(written) > _numbers(release.version):
            raise ServerError(
                f"the data in {self.data} was written by Neo4j {written}, and this jtgraph runs the older "
                f"{release.version}, which could damage it. Upgrade jtgraph, or set JTGRAPH_HOME to another folder."
            )


def read_text(file: Path) -> str:
    """Return the text of a file, which is empty if there is none."""
    try:
        return file.read_text("utf-8", errors="replace").strip()
    except (FileNotFoundError, NotADirectoryError):
        return ""


def _is_within(value: object, end: int) -> bool:
    return type(value) is int and 0 < value < end


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"[0-9]{1,9}", version)]
