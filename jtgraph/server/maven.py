"""Downloads, left to a Maven client. Each puts jars into a folder, laid out as in a repository."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from jtgraph.model.errors import ServerError, progress, trace
from jtgraph.server.releases import Jar

MIRROR = "JTGRAPH_MAVEN_MIRROR"
_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_ALONE = "<exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>"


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
