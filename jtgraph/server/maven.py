"""Downloading jars from a Maven repository: with `mvn`, or with `jgo`, which needs neither Maven nor Java."""

import os
import shutil
import subprocess
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path

from jtgraph.model.errors import ServerError, counted, progress, trace

MIRROR = "JTGRAPH_MAVEN_MIRROR"
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_ALONE = "<exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>"
_TIMEOUT = 30
_TICK = 5
"""Seconds between two lines of progress."""
_PAUSES = (0.5, 2.0, 5.0, 10.0)
"""Seconds before each further try, when the repository is busy or a download breaks off."""
_BUSY = (408, 429, 500, 502, 503, 504)


@dataclass(frozen=True)
class Jar:
    """A jar's Maven coordinates, and the sum that it must have."""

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


def find_mvn() -> str | None:
    """Return `mvn`, which knows the user's mirrors and proxies, unless our own setting names a mirror."""
    return None if os.environ.get(MIRROR) else shutil.which("mvn")


def copy_with_mvn(mvn: str, jars: Sequence[Jar], folder: Path, *, transitive: bool = False) -> None:
    """Download jars into `folder`, each at its place in a repository."""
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
    # Maven is done before Java's optimising compiler could pay for itself.
    environment = os.environ | {"MAVEN_OPTS": f"-XX:TieredStopAtLevel=1 {os.environ.get('MAVEN_OPTS', '')}"}
    try:
        with (folder / "mvn.log").open("wb") as log:
            maven = subprocess.Popen(
                command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        with maven:
            while not _ends(maven, _TICK):
                done = (folder / "mvn.log").read_bytes().count(b"Downloaded from")
                progress(f"Fetching with Maven: {counted(done, 'file')} so far")
    except OSError as error:
        raise ServerError(f"{mvn} cannot be run: {error.strerror}") from error
    if maven.returncode:
        # Maven's output may quote a mirror's address with its password, so it is not passed on.
        raise ServerError(f"mvn ended with status {maven.returncode}")


def _ends(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.poll() is not None


def copy_with_jgo(jars: Sequence[Jar], folder: Path) -> None:
    """Download jars into `folder`, each at its place in a repository."""
    from jgo.maven import MavenContext

    mirror = os.environ.get(MIRROR)
    context = MavenContext(
        repo_cache=folder, remote_repos={"mirror": mirror.rstrip("/")} if mirror else None, timeout=_TIMEOUT
    )
    repository = next(iter(context.remote_repos.values()))
    source = MIRROR if mirror else "Maven Central"

    def fetch(jar: Jar) -> None:
        trace(f"Fetching {jar.name}")
        for pause in (*_PAUSES, None):
            try:
                context.project(jar.group, jar.artifact).at_version(jar.version).artifact(jar.classifier).resolve()
                return
            except (OSError, RuntimeError, ValueError, IndexError) as error:
                (folder / jar.path).unlink(missing_ok=True)
                cause, may_pass = _diagnose(error, f"{repository}/{jar.path.as_posix()}")
            if pause is None or not may_pass:
                break
            progress(f"Trying {jar.name} again, since {cause}")
            time.sleep(pause)
        # Not raised from the error, whose text may hold the mirror's password.
        raise ServerError(
            f"cannot fetch {jar.name} from {source}: {cause}. Run the command again to go on from here, or set "
            f"{MIRROR} to the URL of a Maven repository that this machine can reach, or NEO4J_URI to a server of "
            "your own."
        )

    pool = ThreadPoolExecutor(6)
    try:
        for done, _ in enumerate(pool.map(fetch, jars), 1):
            if done % 25 == 0:
                progress(f"Fetching Neo4j: {done} of {len(jars)} jars")
    finally:
        pool.shutdown(cancel_futures=True)


def _diagnose(error: Exception, url: str) -> tuple[str, bool]:
    """Return why a download failed, and whether that may pass."""
    import requests

    if not isinstance(error, OSError):
        # jgo takes every status for a missing jar, and trips over a date in Retry-After. So ask for the status.
        try:
            with requests.get(url, stream=True, timeout=_TIMEOUT) as response:
                return _explain_status(response.status_code)
        except (OSError, ValueError) as second:
            error = second
    return _explain_error(error)


def _explain_error(error: Exception) -> tuple[str, bool]:
    from requests import exceptions

    proxy = "the proxy in HTTPS_PROXY, HTTP_PROXY or ALL_PROXY"
    if isinstance(error, exceptions.SSLError):
        advice = "If a proxy or a company's own authority signs it, set REQUESTS_CA_BUNDLE to that certificate"
        untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
        return f"its TLS certificate is not trusted. {advice}" if untrusted else "TLS failed", not untrusted
    if isinstance(error, exceptions.InvalidSchema) and "SOCKS" in str(error):
        return "a SOCKS proxy is set, which needs one more package: run `pip install PySocks`", False
    if isinstance(error, exceptions.ProxyError) or (
        isinstance(error, exceptions.ConnectionError) and "SOCKS" in str(error)
    ):
        return f"the connection through {proxy} failed", False
    if isinstance(error, ValueError):
        return f"{proxy} is no valid URL" if "prox" in repr(error).lower() else "that is no http or https URL", False
    if not isinstance(error, exceptions.RequestException):
        return getattr(error, "strerror", None) or type(error).__name__, False
    # A host that refuses, or is not known, is reported at once.
    absent = isinstance(error, exceptions.ConnectTimeout) or any(
        sign in str(error) for sign in ("NewConnectionError", "NameResolutionError")
    )
    return f"the connection failed ({type(error).__name__})", not absent


def _explain_status(status: int) -> tuple[str, bool]:
    if status == HTTPStatus.OK:
        return "the repository was busy or failing for a moment", True
    if status in _BUSY:
        return f"the repository is busy or failing (HTTP {status})", True
    if status in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
        return f"the repository does not have it (HTTP {status})", False
    return f"the repository or a proxy refuses access (HTTP {status})", False
