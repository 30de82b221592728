"""Neo4j's releases and their jars: fetched by a Maven client, cached whole, and checked before every start."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from jtgraph.model.errors import ServerError, notice, progress, trace

MIRROR = "JTGRAPH_MAVEN_MIRROR"
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_ALONE = "<exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>"


@dataclass(frozen=True)
class Jar:
    sha256: str
    group: str
    artifact: str
    version: str
    classifier: str = ""

    @property
    def name(self) -> str:
        return "-".join(filter(None, (self.artifact, self.version, self.classifier))) + ".jar"

    @property
    def path(self) -> Path:
        """Its place in a Maven repository."""
        return Path(*self.group.split("."), self.artifact, self.version, self.name)

    @property
    def line(self) -> str:
        """Its line in a lock file."""
        return f"{self.sha256}  " + ":".join(filter(None, (self.group, self.artifact, self.version, self.classifier)))


@dataclass(frozen=True)
class Release:
    version: str
    main_class: str
    settings: Mapping[str, str] = field(hash=False)
    """Those that only this version knows. Neo4j refuses to start with any that it does not."""

    @property
    def lock_file(self) -> Path:
        return Path(__file__).parent / "locks" / f"neo4j-{self.version}.txt"

    def jars(self) -> list[Jar]:
        lines = (line.split() for line in self.lock_file.read_text("ascii").splitlines() if not line.startswith("#"))
        return [Jar(sha256, *coordinates.split(":")) for sha256, coordinates in lines]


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


def find_mvn() -> str | None:
    """Maven knows the user's mirrors and proxies, so it comes first, unless our own setting names a mirror."""
    return None if os.environ.get(MIRROR) else shutil.which("mvn")


def copy_with_mvn(mvn: str, jars: Sequence[Jar], folder: Path, *, transitive: bool = False) -> None:
    dependencies = "".join(
        f"<dependency><groupId>{jar.group}</groupId><artifactId>{jar.artifact}</artifactId>"
        f"<version>{jar.version}</version><classifier>{jar.classifier}</classifier>"
        f"{'' if transitive else _ALONE}</dependency>"
        for jar in jars
    )
    (folder / "pom.xml").write_text(
        "<project><modelVersion>4.0.0</modelVersion><groupId>jtgraph</groupId><artifactId>server</artifactId>"
        f"<version>0</version><dependencies>{dependencies}</dependencies></project>"
    )
    options = ["-DincludeScope=runtime", "-Dmdep.useRepositoryLayout=true", "-DoutputDirectory=."]
    # Without -U, Maven would remember a failed download for a day.
    command = [mvn, "--batch-mode", "-U", _COPY, *options]
    try:
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
    except OSError as error:
        raise ServerError(f"{mvn} cannot be run: {error.strerror}") from error
    if done.returncode:
        # Maven's output may quote a mirror's address with its password, so it is not passed on.
        raise ServerError(f"mvn ended with status {done.returncode}")


def copy_with_jgo(jars: Sequence[Jar], folder: Path) -> None:
    from jgo.maven import MavenContext

    mirror = os.environ.get(MIRROR)
    context = MavenContext(
        repo_cache=folder, remote_repos={"mirror": mirror.rstrip("/")} if mirror else None, timeout=30
    )

    def fetch(jar: Jar) -> None:
        trace(f"Fetching {jar.name}")
        try:
            context.project(jar.group, jar.artifact).at_version(jar.version).artifact(jar.classifier).resolve()
        except (OSError, RuntimeError, ValueError) as error:
            (folder / jar.path).unlink(missing_ok=True)
            # The error's own text may hold the mirror's password.
            raise ServerError(
                f"cannot fetch {jar.name} from {MIRROR if mirror else 'Maven Central'}: {_cause(error)}. "
                f"Run the command again to go on from here, or set {MIRROR} to the URL of a Maven repository "
                "that this machine can reach, or NEO4J_URI to a server of your own."
            ) from None

    pool = ThreadPoolExecutor(6)
    try:
        for done, _ in enumerate(pool.map(fetch, jars), 1):
            if done % 25 == 0:
                progress(f"Fetching Neo4j: {done} of {len(jars)} jars")
    finally:
        pool.shutdown(cancel_futures=True)


def _cause(error: Exception) -> str:
    if isinstance(error, RuntimeError):
        return "the repository does not have it, or refuses access"
    if isinstance(error, ValueError):
        return "that is no http or https URL"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror
    return f"the connection failed ({type(error).__name__})"


def jar_folder(release: Release) -> Path:
    cache = os.environ.get("JTGRAPH_CACHE") or platformdirs.user_cache_dir("jtgraph", appauthor=False)
    return Path(cache).expanduser().resolve() / f"neo4j-{release.version}"


def sha256(file: Path) -> str | None:
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def ensure_jars(jars: Sequence[Jar], folder: Path) -> None:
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
    with holding(folder / "fetch.lock", "fetch Neo4j"):
        lacking = _lacking(jars, folder)
        for jar in lacking:
            if (folder / jar.name).exists():
                notice(f"{folder / jar.name} has the wrong SHA-256 sum, so it is fetched again.")
        for left in folder.glob("download-*"):
            _admit(lacking, left, folder)
        _fetch(_lacking(lacking, folder), folder)


def _lacking(jars: Sequence[Jar], folder: Path) -> list[Jar]:
    with ThreadPoolExecutor(4) as pool:
        sums = pool.map(sha256, [folder / jar.name for jar in jars])
        return [jar for jar, found in zip(jars, sums, strict=True) if found != jar.sha256]


def _fetch(jars: Sequence[Jar], folder: Path) -> None:
    if jars and (mvn := find_mvn()):
        progress(f"Fetching Neo4j with Maven: {len(jars)} jars, into {folder}")
        download = Path(tempfile.mkdtemp(prefix="download-", dir=folder))
        try:
            copy_with_mvn(mvn, jars, download)
            fault = "mvn gave jars with the wrong SHA-256 sum"
        except ServerError as error:
            fault = str(error)
        if jars := _admit(jars, download, folder):
            notice(f"{fault}, so Neo4j is fetched without it.")
    if not jars:
        return
    progress(f"Fetching Neo4j: {len(jars)} jars, into {folder}")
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
    """Move the right jars of a download into the cache, and delete the rest of it. Gives those still wanted."""
    wanted = []
    for jar in jars:
        if sha256(download / jar.path) == jar.sha256:
            (download / jar.path).replace(folder / jar.name)
        else:
            wanted.append(jar)
    shutil.rmtree(download, ignore_errors=True)
    return wanted
