"""Neo4j's releases and their jars: fetched by a Maven client, cached whole, and checked before every start."""

import hashlib
import logging
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from jtgraph.model.errors import LOG, ServerError, counted, notice, progress
from jtgraph.server.maven import MIRROR, Jar, copy_with_jgo, copy_with_mvn, find_mvn

_LOCKS = Path(__file__).parent / "locks"
BROWSER_VERSION = "5.24.0"
BROWSER_LOCK = _LOCKS / f"neo4j-browser-{BROWSER_VERSION}.txt"


@dataclass(frozen=True)
class Release:
    """A version of Neo4j. Its lock file lists its jars."""

    version: str
    main_class: str
    settings: Mapping[str, str] = field(hash=False)
    """Those that only this version knows. Neo4j refuses to start with any that it does not."""

    @property
    def lock_file(self) -> Path:
        return _LOCKS / f"neo4j-{self.version}.txt"

    def jars(self) -> list[Jar]:
        return _locked(self.lock_file)


DEFAULT = Release(
    "2026.08.1",
    "org.neo4j.server.Neo4jCommunity",
    {
        "server.fleet_discovery.enabled": "false",  # It would broadcast on the local network.
        "dbms.fleet_manager.enabled": "false",  # It would call home.
        "db.query.default_language": "CYPHER_25",
        "internal.dbms.bolt.netty_server_shutdown_quiet_period_duration": "0s",
    },
)
LONG_TERM = Release(
    "5.26.30",
    "org.neo4j.server.CommunityEntryPoint",
    {"internal.dbms.bolt.netty_server_shutdown_quiet_period": "0"},
)
RELEASES = (DEFAULT, LONG_TERM)


@contextmanager
def holding(file: Path, job: str) -> Iterator[None]:
    """Hold the lock on `file`, and say so if another command has it for that job."""
    import filelock  # Slow to import, and not needed while the server is up.

    lock = filelock.FileLock(file)
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        progress(f"Waiting for another jtgraph command to {job}")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def jar_folder(release: Release) -> Path:
    return _cache() / f"neo4j-{release.version}"


def browser_jar() -> Path:
    """Return the jar of Neo4j Browser, which is fetched if it is missing or damaged."""
    (jar,), folder = _locked(BROWSER_LOCK), _cache() / BROWSER_LOCK.stem
    ensure_jars([jar], folder, "Neo4j Browser")
    return folder / jar.name


def _cache() -> Path:
    cache = os.environ.get("JTGRAPH_CACHE") or platformdirs.user_cache_dir("jtgraph", appauthor=False)
    return Path(cache).expanduser().resolve()


def _locked(file: Path) -> list[Jar]:
    lines = (line.split() for line in file.read_text("ascii").splitlines() if not line.startswith("#"))
    return [Jar(sha256, *coordinates.split(":")) for sha256, coordinates in lines]


def sha256(file: Path) -> str | None:
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def ensure_jars(jars: Sequence[Jar], folder: Path, what: str = "Neo4j") -> None:
    """Fetch those that are missing or damaged. A whole cache is only read, so it may be shared."""
    if not _lacking(jars, folder):
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ServerError(
            f"cannot write to {folder}: {error.strerror}. Set JTGRAPH_CACHE to a folder of your own."
        ) from error
    with holding(folder / "fetch.lock", f"fetch {what}"):
        lacking = _lacking(jars, folder)
        for jar in lacking:
            if (folder / jar.name).exists():
                notice(f"{folder / jar.name} has the wrong SHA-256 sum, so it is fetched again.")
        for left in folder.glob("download-*"):
            _admit(lacking, left, folder)
        _fetch(_lacking(lacking, folder), folder, what)


def _lacking(jars: Sequence[Jar], folder: Path) -> list[Jar]:
    with ThreadPoolExecutor(4) as pool:
        sums = pool.map(sha256, [folder / jar.name for jar in jars])
        return [jar for jar, found in zip(jars, sums, strict=True) if found != jar.sha256]


def _fetch(jars: Sequence[Jar], folder: Path, what: str) -> None:
    if jars and (mvn := find_mvn()):
        progress(f"Fetching {what} with Maven: {counted(len(jars), 'jar')}, into {folder}")
        download = Path(tempfile.mkdtemp(prefix="download-", dir=folder))
        try:
            copy_with_mvn(mvn, jars, download)
            fault = "mvn gave jars with the wrong SHA-256 sum"
        except ServerError as error:
            fault = str(error)
        if jars := _admit(jars, download, folder):
            notice(f"{fault}, so {what} is fetched without it.")
    if not jars:
        return
    progress(f"Fetching {what}: {counted(len(jars), 'jar')}, into {folder}")
    download = Path(tempfile.mkdtemp(prefix="download-", dir=folder))
    try:
        copy_with_jgo(jars, download)
    finally:
        wrong = _admit(jars, download, folder)
    if wrong:
        raise ServerError(
            f"{wrong[0].name} came with the wrong SHA-256 sum, and was thrown away. Run the command again. "
            f"If that does not help, a mirror or proxy is changing the file: set {MIRROR} to another."
        )


def _admit(jars: Sequence[Jar], download: Path, folder: Path) -> list[Jar]:
    """Move the right jars of a download into the cache, and delete the rest of it. Return those still wanted."""
    wanted = []
    for jar in jars:
        if sha256(download / jar.path) == jar.sha256:
            (download / jar.path).replace(folder / jar.name)
        else:
            wanted.append(jar)
    shutil.rmtree(download, ignore_errors=True)
    return wanted


def _prefetch() -> None:
    """Fetch the default release for the set-up script. A failure is left to the command, which tries again."""
    logging.basicConfig(format="%(message)s")
    LOG.setLevel(logging.INFO)
    with suppress(ServerError, OSError, KeyboardInterrupt):
        ensure_jars(DEFAULT.jars(), jar_folder(DEFAULT))


if __name__ == "__main__":
    _prefetch()
